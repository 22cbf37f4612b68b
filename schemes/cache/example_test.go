package cache_test

import (
	"context"
	"fmt"

	"streamsim/schemes"
	"streamsim/schemes/cache"
	"streamsim/sim"
)

// fifo evicts the chunk that came first.
type fifo struct{ chunks []int32 }

func (f *fifo) Hit(int32, float64) {}

func (f *fifo) Insert(a cache.Ask) { f.chunks = append(f.chunks, a.Chunk) }

func (f *fifo) Evict(cache.Ask) (chunk int32) {
	chunk, f.chunks = f.chunks[0], f.chunks[1:]
	return chunk
}

// A new cache is an evictor and a registration. Give the registry to experiments.New, and
// replay and size take its name as a policy.
func ExampleEvictor() {
	registry, err := schemes.Builtin().WithCache(cache.Policy{Name: "fifo", New: func(cache.Room) cache.Evictor { return new(fifo) }})
	if err != nil {
		panic(err)
	}
	// Three videos of one chunk each, and room for two.
	title := cache.Title{Length: 6, Weight: 1}
	config := cache.Config{Titles: []cache.Title{title, title, title}, Size: 12, Chunk: 6, Audit: true}
	var runs []sim.Request
	for i, video := range []int32{0, 1, 0, 2, 0, 1} {
		runs = append(runs, sim.Request{Time: 10 * float64(i), Video: video, Watch: sim.Forever})
	}
	for _, name := range []string{"fifo", "lru-chunks", "belady"} {
		policy, _ := registry.Caches().Lookup(name)
		engine := sim.NewEngine()
		c := policy.Start(engine, config)
		engine.Start(c, sim.Log(runs))
		if _, err := engine.Drain(context.Background()); err != nil {
			panic(err)
		}
		report := c.Report()
		fmt.Printf("%s fetched %g s and wrote %g s, with %d violations\n",
			name, report.Sent.Server, report.Written, report.Audit.Violations)
	}
	// Output:
	// fifo fetched 30 s and wrote 30 s, with 0 violations
	// lru-chunks fetched 24 s and wrote 24 s, with 0 violations
	// belady fetched 18 s and wrote 12 s, with 0 violations
}

package comparison

import (
	"fmt"
	"strings"
	"testing"

	"streamsim/experiments/internal/playback"
	"streamsim/schemes/cache"
)

// The log has 1000 runs, one for each video of 100 s, so with 1 ms chunks its work is 1e8 for each cache and size.
func TestSamplesByHand(t *testing.T) {
	var log strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&log, " %d,v%d", i, i)
	}
	c, _ := compare(t, configOf("lru"), "time,video"+log.String(), 200)
	c.Chunk, c.ChunkLength = 1e-3, 1e-3
	for _, test := range []struct {
		why, policy          string
		byName               bool
		caches, sizes, given int
		size                 float64
		want                 int
	}{
		{"memory alone decides for little work", "s3fifo", false, 3, 1, 0, 1e4, 5},
		{"a cache among four gets five million", "s3fifo", false, 4, 1, 0, 1e4, 20},
		{"unless it was named", "s3fifo", true, 4, 1, 0, 1e4, 5},
		{"or is LRU", "lru-chunks", false, 4, 1, 0, 1e4, 5},
		{"each of many sizes gets a million", "s3fifo", true, 1, 4, 0, 1e4, 100},
		{"a cache of 60 blocks gets 240", "s3fifo", true, 1, 4, 0, 6, 25},
		{"ten million are the most for that", "s3fifo", true, 1, 4, 0, 1, 13},
		{"but not for a cache of very few", "s3fifo", true, 1, 4, 0, 0.3, 7},
		{"the user decides", "s3fifo", false, 4, 4, 7, 1e4, 7},
		{"whole videos are never sampled", "lru", false, 4, 4, 7, 1e4, 0},
	} {
		policy, _ := cache.Builtin().Lookup(test.policy)
		c.ByName, c.Sizes, c.Stride, c.Caches = test.byName, make([]float64, test.sizes), test.given, make([]cache.Policy, test.caches)
		if got := c.sample(policy, test.size); got != (playback.Sample{Stride: test.want}) {
			t.Errorf("%s: %+v, want a stride of %d", test.why, got, test.want)
		}
	}
}

package cache

import (
	"cmp"
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamsim/model"
	"streamsim/sim"
)

// serveOnDemand runs lru-chunks on whole chunks, or lru if chunk is 0.
func serveOnDemand(config Config, chunk float64, requests []sim.Request) model.Load {
	name := "lru"
	if chunk > 0 {
		name, config.Chunk, config.FetchWhole = "lru-chunks", chunk, true
	}
	sent, _ := replay(builtin(name), config, requests)
	return sent
}

func builtin(name string) Policy {
	policy, _ := Builtin().Lookup(name)
	return policy
}

func replay(policy Policy, config Config, requests []sim.Request) (model.Load, Report) {
	e := sim.NewEngine()
	c := policy.Start(e, config)
	e.Start(c, sim.Log(requests))
	usage, _ := e.Drain(context.Background())
	return usage.Sent, c.Report()
}

func TestDemandCachesByHand(t *testing.T) {
	const a, b, c, small = 0, 1, 2, 3
	titles := []Title{{100, 1}, {100, 1}, {100, 1}, {100, 0.25}}
	leaves := func(time float64, video int32, watch float64) sim.Request {
		return sim.Request{Time: time, Video: video, Watch: watch}
	}
	stays := func(time float64, video int32) sim.Request { return leaves(time, video, sim.Forever) }
	for _, test := range []struct {
		name        string
		size, chunk float64
		requests    []sim.Request
		server      float64
	}{
		{"the least recently used goes", 200, 0,
			[]sim.Request{stays(0, a), stays(100, b), stays(200, a), stays(300, c), stays(400, a), stays(500, b)}, 400},
		{"a second viewer follows the fetch", 100, 0, []sim.Request{stays(0, a), stays(0, a), stays(30, a)}, 100},
		{"a video being watched stays", 100, 0, []sim.Request{stays(0, a), stays(50, b), stays(60, b), stays(70, a)}, 300},
		{"it can go the moment its viewer does", 100, 0, []sim.Request{stays(0, a), stays(100, b), stays(110, b)}, 200},
		{"a fetch stops and is resumed", 100, 0, []sim.Request{leaves(0, a, 30), leaves(500, a, 20), leaves(600, a, 70)}, 70},
		{"a video that cannot fit evicts nothing", 50, 0, []sim.Request{stays(0, small), stays(200, a), stays(400, small)}, 125},
		{"concurrent fetches of a chunk are joined", 10, 10, []sim.Request{stays(0, a), stays(0, a), stays(5, a)}, 100},
		{"a follower within the cache's reach hits", 60, 10, []sim.Request{stays(0, a), stays(25, a)}, 100},
		{"a scan flushes a smaller cache", 90, 10, []sim.Request{stays(0, a), stays(200, a)}, 200},
		{"whole chunks are fetched", 100, 30, []sim.Request{leaves(0, a, 31), leaves(200, a, 95), leaves(400, b, 0)}, 100},
		{"with no room every chunk misses", 0, 10, []sim.Request{stays(0, a), stays(1, small)}, 125},
	} {
		watched := 0.0
		for _, r := range test.requests {
			watched += min(r.Watch, 100) * titles[r.Video].Weight
		}
		got := serveOnDemand(Config{Titles: titles, Size: test.size}, test.chunk, test.requests)
		if want := (model.Load{Server: test.server, Proxy: watched}); got != want {
			t.Errorf("%s: sent %+v, want %+v", test.name, got, want)
		}
	}
}

// drawDemand draws numbers that floats hold exactly. Each request has its own
// fraction of a second, so that no two things happen at once.
func drawDemand(t *rapid.T) (Config, []sim.Request) {
	var cache Config
	for range rapid.IntRange(1, 6).Draw(t, "videos") {
		length, quarters := rapid.IntRange(1, 60).Draw(t, "length"), rapid.IntRange(1, 4).Draw(t, "weight")
		cache.Titles = append(cache.Titles, Title{float64(length), float64(quarters) / 4})
	}
	cache.Size = float64(rapid.IntRange(0, 150).Draw(t, "size"))
	var requests []sim.Request
	now := 0.0
	for _, gap := range rapid.SliceOfN(rapid.IntRange(0, 40), 1, 60).Draw(t, "gaps") {
		now += float64(gap) + 1.0/64
		requests = append(requests, sim.Request{
			Time:  now,
			Video: int32(rapid.IntRange(0, len(cache.Titles)-1).Draw(t, "video")),
			Watch: float64(rapid.IntRange(0, 90).Draw(t, "watch")),
		})
	}
	return cache, requests
}

func TestLRUAgainstBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cache, requests := drawDemand(t)
		held, until := make([]float64, len(cache.Titles)), make([]float64, len(cache.Titles))
		size := func(counts func(video int) bool) (total float64) {
			for video, title := range cache.Titles {
				if counts(video) {
					total += held[video] * title.Weight
				}
			}
			return total
		}
		want := 0.0
		for _, r := range requests {
			title := cache.Titles[r.Video]
			watched := min(r.Watch, title.Length)
			pinned := func(video int) bool { return video == int(r.Video) || until[video] > r.Time }
			missing := max(watched-held[r.Video], 0) * title.Weight
			if want += missing; missing > 0 && size(pinned)+missing <= cache.Size {
				for held[r.Video] = watched; size(func(int) bool { return true }) > cache.Size; {
					victim := -1
					for video := range held {
						if held[video] > 0 && !pinned(video) && (victim < 0 || until[video] < until[victim]) {
							victim = video
						}
					}
					held[victim] = 0
				}
			}
			if held[r.Video] > 0 && watched > 0 {
				until[r.Video] = max(until[r.Video], r.Time+watched)
			}
		}
		if got := serveOnDemand(cache, 0, requests).Server; got != want {
			t.Fatalf("fetched %v s, want %v s", got, want)
		}
	})
}

func TestChunkLRUAgainstBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cache, requests := drawDemand(t)
		chunk := float64(rapid.IntRange(1, 20).Draw(t, "chunk"))
		type piece struct {
			video      int32
			from, size float64
		}
		type get struct {
			time float64
			piece
		}
		var gets []get
		for _, r := range requests {
			title := cache.Titles[r.Video]
			for from := 0.0; from < min(r.Watch, title.Length); from += chunk {
				gets = append(gets, get{r.Time + from, piece{r.Video, from, min(chunk, title.Length-from) * title.Weight}})
			}
		}
		slices.SortFunc(gets, func(a, b get) int { return cmp.Compare(a.time, b.time) })
		var cached []piece
		want, used := 0.0, 0.0
		for _, g := range gets {
			if i := slices.Index(cached, g.piece); i >= 0 {
				cached = append(slices.Delete(cached, i, i+1), g.piece)
			} else if want += g.size; g.size <= cache.Size {
				for cached, used = append(cached, g.piece), used+g.size; used > cache.Size; {
					cached, used = cached[1:], used-cached[0].size
				}
			}
		}
		if got := serveOnDemand(cache, chunk, requests).Server; got != want {
			t.Fatalf("fetched %v s, want %v s", got, want)
		}
	})
}

func TestDemandCachesOfFullSizeFetchEachVideoOnce(t *testing.T) {
	cache := Config{Titles: []Title{{100.1, 1.0 / 3}, {0.3, 1}, {77.7, 0.7}}}
	var requests []sim.Request
	for i := range 9 {
		requests = append(requests, sim.Request{Time: 200 * float64(i), Video: int32(i % 3), Watch: sim.Forever})
	}
	for _, title := range cache.Titles {
		cache.Size += title.Length * title.Weight
	}
	for _, chunk := range []float64{0, 0.1, 6} {
		if got := serveOnDemand(cache, chunk, requests).Server; math.Abs(got-cache.Size) > 1e-9 {
			t.Errorf("chunks of %v s: fetched %v s, want %v s", chunk, got, cache.Size)
		}
	}
}

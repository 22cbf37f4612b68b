package comparison

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/playback"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/input"
	"streamsim/model"
	"streamsim/schemes"
	"streamsim/schemes/cache"
	"streamsim/sim"
)

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-6*(1+math.Abs(b)) }

// configOf names schemes, caches and the policies of plans, in any order.
func configOf(names ...string) Config {
	c := Config{Prices: model.Prices{Server: 1, Proxy: 0.5}, Rules: plan.Rules{Grain: 10}, Chunk: 1, Bin: 10}
	for _, name := range names {
		if scheme, found := schemes.Builtin().Lookup(name); found {
			c.Schemes = append(c.Schemes, tuned.New(scheme, c.Prices, false))
		} else if policy, found := cache.Builtin().Lookup(name); found {
			c.Caches = append(c.Caches, policy)
		} else {
			c.Plans = append(c.Plans, plan.Policy(name))
		}
	}
	return c
}

// compare plans and plays a log whose rows spaces separate. Its videos last 100 s.
func compare(t *testing.T, config Config, log string, sizes ...float64) (*Comparison, Set) {
	t.Helper()
	console := input.Console{Stdin: strings.NewReader(strings.ReplaceAll(log, " ", "\n"))}
	read, err := workload.Read(t.Context(), console, workload.Options{Files: new(input.Options), Logs: []string{"-"}, Length: 100},
		workload.Wanted{})
	if err != nil {
		t.Fatal(err)
	}
	w := read.Workload
	c, err := New(t.Context(), config, w, sizes)
	if err != nil {
		t.Fatal(err)
	}
	entries, err := c.Plan(t.Context(), replicate.Runner{}, false)
	if err != nil {
		t.Fatal(err)
	}
	set, err := c.Play(t.Context(), replicate.Runner{}, Set{Entries: entries})
	if err != nil {
		t.Fatal(err)
	}
	return c, set
}

// Proxy x serves a twice and b once, and proxy y serves b, which has half of a's bitrate, twice.
// That is 350 s at a's bitrate, in a log of 1000 s.
func TestScoresOfTwoProxiesByHand(t *testing.T) {
	const log = "time,video,bitrate,proxy 0,a,8Mbps,x 0,b,4Mbps,y 200,a,8Mbps,x 400,b,4Mbps,x 1000,b,4Mbps,y"
	c, set := compare(t, configOf("unicast", "optimal", "lru"), log, 100)
	for i, want := range []struct{ server, peakMbps, storage float64 }{
		{50, 4, 100},               // the plan holds a at x and b at y, and the fuller cache counts
		{200, 12, (100 + 50) / 2.}, // LRU fetches each video once at each proxy, and the mean cache counts
	} {
		s := c.Score(&set.Entries[i], 0)
		if s.Requests != 5 || !near(s.Server, want.server) || !near(s.Proxy, 350) || !near(s.Cost, (want.server+0.5*350)/1000) ||
			!near(s.ByteHitRatio, 1-want.server/350) || !near(s.ServerMbps.Peak, want.peakMbps) || !near(s.ProxyMbps.Peak, 12) ||
			!near(s.FirstFill, 150) || !near(s.Storage, want.storage) {
			t.Errorf("%s scores %+v, want %+v", set.Entries[i].Name(), s, want)
		}
	}
}

// A second proxy with the same viewers doubles the buffers of all, and leaves each proxy's storage as it was.
func TestStorageHasOneProxysShareOfTheBuffers(t *testing.T) {
	config := configOf("upatch", string(logplan.OnePrefix))
	config.Prefix, config.Schemes[0].Buffer = 10, 30
	log := "time,video,proxy"
	for proxies, name := range []string{"x", "y"} {
		log += fmt.Sprintf(" 0,a,%[1]s 20,a,%[1]s 500,a,%[1]s", name)
		c, set := compare(t, config, log, 0)
		s := c.Score(&set.Entries[0], 0)
		if each := s.Buffers.Peak / float64(proxies+1); !near(each, 30) || !near(s.Storage, 10+30) {
			t.Errorf("%d proxies: buffers of %v s in all, and storage of %v s", proxies+1, s.Buffers.Peak, s.Storage)
		}
	}
}

// No two viewings overlap, so a cache of whole videos is the textbook's list, and a unicast plan keeps
// the videos that the training asked for most.
func TestHeldOutCostsAgainstAListAndACount(t *testing.T) {
	const requests, trained, videos = 120, 60, 6
	log, random, asked := "time,video", sim.NewRand(sim.Seed{}), make([]int, requests)
	for i := range asked {
		asked[i] = min(random.IntN(videos), random.IntN(videos))
		log += fmt.Sprintf(" %d,v%d", 200*i, asked[i])
	}
	config := configOf("unicast", "optimal", "lru")
	config.Timing.TrainSeconds, config.Audit = 200*trained, true
	c, set := compare(t, config, log, 0, 100, 200, 300)
	costOf := func(misses int) float64 {
		return (100*float64(misses) + 0.5*100*(requests-trained)) / (200 * (requests - 1 - trained))
	}
	lruMisses := func(room int) (misses int) {
		var list []int
		for i, video := range asked {
			if at := slices.Index(list, video); at >= 0 {
				list = slices.Delete(list, at, at+1)
			} else if i >= trained {
				misses++
			}
			list = slices.Insert(list, 0, video)
			list = list[:min(len(list), room)]
		}
		return misses
	}
	var before, after [videos]int
	for i := range trained {
		before[asked[i]]++
		after[asked[trained+i]]++
	}
	ranking := []int{0, 1, 2, 3, 4, 5}
	slices.SortFunc(ranking, func(a, b int) int { return before[b] - before[a] })
	planMisses := requests - trained
	for room := range c.Sizes {
		for i, misses := range []int{planMisses, lruMisses(room)} {
			s := c.Score(&set.Entries[i], room)
			if !near(s.Cost, costOf(misses)) || !near(s.ByteHitRatio, 1-float64(misses)/(requests-trained)) || s.Audited == 0 {
				t.Errorf("%s with room for %d scores %+v, want %d misses", set.Entries[i].Name(), room, s, misses)
			}
		}
		planMisses -= after[ranking[room]]
	}
	costs, err := c.CostsAt(t.Context(), replicate.Runner{}, set.Entries[1], []float64{400, 500})
	if err != nil || !near(costs[0], costOf(lruMisses(4))) || !near(costs[1], costOf(lruMisses(5))) {
		t.Errorf("larger caches cost %v, %v; want %d and %d misses", costs, err, lruMisses(4), lruMisses(5))
	}
}

func namesOf(entries []Entry) string {
	var names []string
	for _, e := range entries {
		names = append(names, e.Scheme.Name+"/"+e.Label())
	}
	return strings.Join(names, ", ")
}

func TestEntriesStandInTheOrderAskedFor(t *testing.T) {
	const plans, caches = "upatch/whole, upatch/optimal, sbatch/whole, sbatch/optimal", "unicast/belady (bound), unicast/lru"
	config := configOf("upatch", "sbatch", "whole", "optimal", "belady", "lru")
	for first, want := range map[bool]string{false: plans + ", " + caches, true: caches + ", " + plans} {
		config.CachesFirst = first
		if _, set := compare(t, config, "time,video 0,a 500,a", 100); namesOf(set.Entries) != want {
			t.Errorf("%s, want %s", namesOf(set.Entries), want)
		}
	}
}

// The second viewer needs a patch of 20 s, which a buffer would have saved.
func TestBaselinesHaveNoCacheAndNoBuffer(t *testing.T) {
	config := configOf("upatch", "optimal", "whole", "lru")
	config.Schemes[0].Buffer, config.Schemes[0].Threshold = 30, 50
	c, set := compare(t, config, "time,video 0,a 20,a 500,a", 100)
	bare, err := c.Play(t.Context(), replicate.Runner{}, Set{TotalsOnly: c.Baselines(t.Context(), set.Entries)})
	if names := namesOf(bare.TotalsOnly); err != nil || names != "unicast/no cache, upatch/no cache" {
		t.Fatalf("%s, %v", names, err)
	}
	for i, server := range []float64{300, 220} {
		if got := bare.TotalsOnly[i].Traffic[0].Totals; got != (playback.Totals{Requests: 3, Server: server, Proxy: 300}) {
			t.Errorf("%s sends %+v, want %v s from the server", bare.TotalsOnly[i].Name(), got, server)
		}
	}
}

package logplan

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/schemes"
	"streamsim/sim"
)

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+math.Abs(b)) }

// requestFor asks for one scheme's plans in grains of 25 s, at the price of the server's streams alone.
func requestFor(t *testing.T, w *workload.Workload, timing Timing, name string, policy plan.Policy, sizes ...float64) Request {
	t.Helper()
	calendar, err := timing.Calendar(t.Context(), w)
	if err != nil {
		t.Fatal(err)
	}
	scheme, _ := schemes.Builtin().Lookup(name)
	return Request{
		Workload: w, Calendar: calendar, Schemes: []tuned.Scheme{tuned.New(scheme, model.Prices{Server: 1}, false)},
		Policies: []plan.Policy{policy}, Sizes: sizes, Rules: plan.Rules{Grain: 25},
	}
}

func schedulesOf(t *testing.T, r Request) []*Schedule {
	t.Helper()
	all, err := Fit(t.Context(), replicate.Runner{}, r)
	if err != nil {
		t.Fatal(err)
	}
	return all[0].Schedules
}

// unevenLog has three videos at two proxies. Proxy y is never asked for the one of the highest bitrate.
func unevenLog(seed uint64) string {
	sites := []string{"a,4Mbps,x", "b,2Mbps,x", "c,1Mbps,x", "b,2Mbps,y", "c,1Mbps,y"}
	log, random, now := "time,video,bitrate,proxy", sim.NewRand(sim.Seed{Base: seed}), 0.0
	for i := range 60 {
		site := i
		if i >= len(sites) {
			site = random.IntN(len(sites))
		}
		log += fmt.Sprintf(" %.3f,%s", now, sites[site])
		now += 10 * random.Exp()
	}
	return log
}

// leastCost tries every prefix, in grains of 25 s, at every site whose proxy has the room.
func leastCost(w *workload.Workload, size float64, cost func(prefixes []float64) float64) float64 {
	prefixes, used, least := make([]float64, len(w.Sites)), make([]float64, len(w.Proxies)), math.Inf(1)
	var try func(i int)
	try = func(i int) {
		if i == len(prefixes) {
			least = min(least, cost(prefixes))
			return
		}
		site := w.Sites[i]
		before := used[site.Proxy]
		for prefixes[i] = 0; prefixes[i] <= 100; prefixes[i] += 25 {
			if used[site.Proxy] = before + prefixes[i]*w.Weights[site.Video]; used[site.Proxy] <= size {
				try(i + 1)
			}
		}
		used[site.Proxy] = before
	}
	try(0)
	return least
}

// holdToBruteForce checks that each schedule fits, costs what it says, and costs the least.
func holdToBruteForce(t *testing.T, r Request, cost func(prefixes []float64) float64) {
	t.Helper()
	for i, s := range schedulesOf(t, r) {
		var prefixes []float64
		for _, h := range s.First {
			prefixes = append(prefixes, h.Prefix)
		}
		want := leastCost(r.Workload, r.Sizes[i], cost)
		if !near(cost(prefixes), want) || !near(s.Fitted, want) || r.Predict && !near(s.Predicted, want) || s.Fullest > r.Sizes[i] {
			t.Errorf("%s/%s in %v s: %+v costs %v, and the least is %v",
				r.Schemes[0].Name, r.Policies[0], r.Sizes[i], *s, cost(prefixes), want)
		}
	}
}

// requestsAt returns the runs of a site in a span, as those of a lone proxy.
func requestsAt(w *workload.Workload, site workload.Site, span workload.Span) (requests []sim.Request) {
	workload.Each(w.Store.All(), func(q sim.Request) {
		if q.Video == site.Video && q.Proxy == site.Proxy && q.Time >= span.From && q.Time < span.End() {
			q.Proxy = 0
			requests = append(requests, q)
		}
	})
	return requests
}

// replayed returns the mean streams that a scheme sends for some requests in some seconds.
func replayed(t *testing.T, scheme *tuned.Scheme, setting model.Setting, requests []sim.Request, seconds float64) model.Load {
	t.Helper()
	e := sim.NewEngine()
	e.Start(scheme.Machine(e, setting), sim.Log(requests))
	usage, err := e.Drain(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return usage.Sent.Times(1 / seconds)
}

func TestEachProxysPlanAgainstBruteForce(t *testing.T) {
	for seed, c := range []struct {
		scheme string
		policy plan.Policy
	}{
		{"unicast", plan.Optimal}, {"sbatch", plan.Optimal}, {"mpatch", plan.Optimal},
		{"sbatch", Measured}, {"upatch", Measured}, {"mmerge", Measured},
	} {
		w := load(t, unevenLog(uint64(seed)))
		r := requestFor(t, w, Timing{TrainShare: 0.75}, c.scheme, c.policy, 0, 20, 60, 110)
		scheme, past := &r.Schemes[0], r.Calendar.Epochs[0].Past
		scheme.Prices.Proxy, r.Predict = 0.5, c.policy == plan.Optimal
		costs := make([]map[float64]float64, len(w.Sites))
		for i, site := range w.Sites {
			requests := requestsAt(w, site, past)
			video := model.Video{Length: 100, Rate: float64(len(requests)) / past.Length()}
			costs[i] = map[float64]float64{}
			for prefix := 0.0; prefix <= 100; prefix += 25 {
				var load model.Load
				if setting := scheme.Setting(video, prefix); c.policy == Measured {
					load = replayed(t, scheme, setting, requests, past.Length())
				} else {
					load = scheme.Form.Load(setting)
				}
				costs[i][prefix] = w.Weights[site.Video] * scheme.Prices.Cost(load)
			}
		}
		holdToBruteForce(t, r, func(prefixes []float64) (cost float64) {
			for i, prefix := range prefixes {
				cost += costs[i][prefix]
			}
			return cost
		})
	}
}

func TestProxiesThatShareMulticastsAgainstBruteForce(t *testing.T) {
	w := load(t, unevenLog(9))
	r := requestFor(t, w, Timing{}, "mmpatch", plan.Optimal, 25, 50)
	r.Predict = true
	scheme, rates := &r.Schemes[0], make([]float64, len(w.Sites))
	for i, site := range w.Sites {
		rates[i] = float64(len(requestsAt(w, site, workload.Always()))) / w.End
	}
	holdToBruteForce(t, r, func(prefixes []float64) (cost float64) {
		classes := slices.Repeat([]model.ProxyClass{{Count: 1}}, 2*len(w.Videos))
		for i, site := range w.Sites {
			classes[2*site.Video+site.Proxy] = model.ProxyClass{Count: 1, Rate: rates[i], Prefix: prefixes[i]}
		}
		for video, weight := range w.Weights {
			cost += weight * scheme.Form.Load(scheme.Over(100, classes[2*video:2*video+2])).Server
		}
		return cost
	})
}

// The cache holds one video. In the second period b draws level with a, which does not pay for
// a refill, and in the third it leads by two viewings, which does.
func TestReallocationByHand(t *testing.T) {
	w := load(t, "time,video 0,a 1,a 2,a 1000,a 1001,a 1002,b 1003,b 2000,a 2001,b 2002,b 2003,b 3500,c")
	r := requestFor(t, w, Timing{Period: 1000}, "unicast", plan.Optimal, 100)
	r.Predict = true
	s := schedulesOf(t, r)[0]
	changes := map[int][]Change{0: {{At: 3000, Holding: Holding{0, 0.001}}}, 1: {{At: 3000, Holding: Holding{100, 0.003}}}}
	if !slices.Equal(s.First, []Holding{{100, 0.003}, {}, {}}) || !reflect.DeepEqual(s.Changes, changes) || s.Fullest != 100 {
		t.Errorf("the schedule is %+v", *s)
	}
	// The plans hold for 40%, 40% and 20% of the time, and leave 0, 0.2 and 0.1 streams. The refill adds 0.1.
	if !near(s.Predicted, 0.4*0.2+0.2*0.1) || !near(s.Fitted, 0.4*0.2+0.2*(0.1+0.1)) {
		t.Errorf("it predicts %v, and %v with the refill", s.Predicted, s.Fitted)
	}
	if fixed := s.Unchanged(); s.SameFor(w, fixed, 0) || !s.SameFor(w, fixed, 2) || fixed.FirstFill(w) != 100 {
		t.Errorf("without its changes it is %+v", *fixed)
	}
}

func TestAVideoStaysUntilItsRoomIsNeeded(t *testing.T) {
	w := load(t, "time,video 0,a 1,a 1000,b 1001,b 2500,c")
	s := schedulesOf(t, requestFor(t, w, Timing{Period: 1000}, "unicast", plan.Optimal, 250))[0]
	if want := []Holding{{100, 0.002}, {100, 0.002}, {}}; !slices.Equal(s.Latest, want) {
		t.Errorf("it ends with %v, want %v", s.Latest, want)
	}
}

func TestOnlyTheLargestCacheMustHoldTheMinimum(t *testing.T) {
	r := requestFor(t, load(t, "time,video 0,a 10,b"), Timing{}, "unicast", plan.Optimal, 59, 60)
	r.Rules.MinPrefix = 30
	if s := schedulesOf(t, r); s[0] != nil || s[1] == nil || s[1].Fullest != 60 {
		t.Errorf("the schedules are %+v and %+v", s[0], s[1])
	}
	r.Sizes = []float64{0, 59}
	if _, err := Fit(t.Context(), replicate.Runner{}, r); !errors.Is(err, plan.ErrTooSmall) {
		t.Errorf("the error is %v", err)
	}
}

func TestAGrainCutsAVideoIntoTwenty(t *testing.T) {
	for length, want := range map[float64]float64{5: 1, 39: 1, 40: 2, 100: 5, 599: 10, 600: 30, 1200: 60, model.Day: 60} {
		if got := GrainFor(length); got != want {
			t.Errorf("%v s has a grain of %v s, want %v", length, got, want)
		}
	}
}

func TestASearchThatIsCutShortSaysSo(t *testing.T) {
	log, random := "time,video,bitrate,proxy", sim.NewRand(sim.Seed{})
	for i := range 400 {
		video := random.IntN(30)
		log += fmt.Sprintf(" %d,v%d,%dkbps,p%d", i, video, 1000+video*video*7%900, i%2)
	}
	w := load(t, log)
	for _, scheme := range []string{"mpatch", "mmpatch"} { // each proxy alone, and both together
		for bytes, want := range map[float64]bool{0: false, 400: true} {
			r := requestFor(t, w, Timing{}, scheme, plan.Whole, 0.31*w.Total)
			if r.Rules.Search.Bytes = bytes; schedulesOf(t, r)[0].CutShort != want {
				t.Errorf("%s, with %v bytes for the search: cut short is not %t", scheme, bytes, want)
			}
		}
	}
}

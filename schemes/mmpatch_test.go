package schemes

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamsim/model"
	"streamsim/sim"
	"streamsim/sim/audit"
)

var wideNames = []string{"mmpatch", "mmpatch-dynamic"}

func TestMMPatchByHand(t *testing.T) {
	s := model.Setting{Length: 100, Threshold: 30, Proxies: &model.Proxies{
		Classes: []model.ProxyClass{{Count: 1, Prefix: 10}, {Count: 1, Prefix: 2}, {Count: 2, Prefix: 40}},
		Tree:    model.Tree{Beta: 0.75},
	}}
	requests := []sim.Request{
		{Time: 0, Watch: sim.Forever, Proxy: 0},  // the suffix is [10, 100)
		{Time: 5, Watch: sim.Forever, Proxy: 1},  // fetches a patch [2, 5), and [5, 10) that the suffix lacks
		{Time: 20, Watch: 4, Proxy: 2},           // its proxy relays [20, 24), and leaves
		{Time: 30, Watch: 50, Proxy: 2},          // at the window's end; it joins again for [30, 80)
		{Time: 31, Watch: sim.Forever, Proxy: 3}, // a new suffix, [40, 100)
	}
	const relayed, patches, fetched = 100 + 95 + 4 + 50 + 100, 5 + 4 + 30, 3 + 5
	for name, want := range map[string]struct {
		multicast float64
		joins     int64
	}{
		"mmpatch":         {3 * (90 + 60), 0},
		"mmpatch-dynamic": {1.5*(90-54) + 2.25*54 + 60, 5},
	} {
		usage, _ := playAudited(t, name, s, requests)
		if usage.Sent.Proxy != relayed+patches || math.Abs(usage.Sent.Server-want.multicast-fetched) > 1e-9 || usage.Joins != want.joins {
			t.Errorf("%s: %+v, want %+v", name, usage, want)
		}
	}
}

func TestMMPatchAtOneProxySendsWhatMPatchSends(t *testing.T) {
	mpatch, _ := Builtin().Lookup("mpatch")
	rapid.Check(t, func(t *rapid.T) {
		s := drawSetting(t, mpatch)
		s.Buffer = 0
		requests := drawRequests(t, s.Length, rapid.Bool().Draw(t, "leavers"))
		sent := func(name string, s model.Setting) (streams [][5]float64, load model.Load) {
			usage := play(t, name, s, requests, sim.Observer{Close: func(s sim.Stream) {
				if s.To > s.From {
					streams = append(streams, [5]float64{float64(s.Link), s.Origin, s.From, s.To, s.Weight()})
				}
			}})
			return streams, usage.Sent
		}
		want, wantLoad := sent("mpatch", s)
		s.Proxies = &model.Proxies{Classes: []model.ProxyClass{{Count: 1, Prefix: s.Prefix}}, Tree: model.Tree{Beta: 1}}
		for _, name := range wideNames {
			if got, load := sent(name, s); !slices.Equal(got, want) || load != wantLoad {
				t.Fatalf("%s sends %v, but mpatch %v", name, got, want)
			}
		}
	})
}

func TestEverySchemePassesTheAuditAtSeveralProxies(t *testing.T) {
	for _, scheme := range Builtin().All() {
		t.Run(scheme.Name, rapid.MakeCheck(func(t *rapid.T) {
			s := drawSetting(t, scheme)
			proxies := &model.Proxies{}
			for range rapid.IntRange(1, 3).Draw(t, "classes") {
				alone := s
				alone.Prefix = float64(rapid.IntRange(0, int(s.Length)).Draw(t, "prefix"))
				if scheme.Form.FitThreshold != nil {
					alone.Threshold = scheme.Form.FitThreshold(alone)
				}
				proxies.Classes = append(proxies.Classes, model.ProxyClass{
					Count: rapid.IntRange(1, 2).Draw(t, "count"), Prefix: alone.Prefix, Threshold: alone.Threshold,
					Buffer: min(s.Buffer, s.Length-alone.Prefix),
				})
			}
			s.Proxies = proxies
			requests := drawRequests(t, s.Length, rapid.Bool().Draw(t, "leavers"))
			at := make([][]sim.Request, proxies.Count())
			for i := range requests {
				proxy := rapid.IntRange(0, len(at)-1).Draw(t, "proxy")
				requests[i].Proxy, at[proxy] = int32(proxy), append(at[proxy], requests[i])
			}
			usage, _ := playAudited(t, scheme.Name, s, requests)
			if scheme.Wide {
				return
			}
			var sum model.Load
			for _, class := range proxies.Classes {
				for range class.Count {
					sum, at = sum.Plus(play(t, scheme.Name, class.Alone(s.Length), at[0]).Sent), at[1:]
				}
			}
			if math.Abs(sum.Server-usage.Sent.Server)+math.Abs(sum.Proxy-usage.Sent.Proxy) > 1e-6 {
				t.Fatalf("the proxies send %+v together, but %+v one by one", usage.Sent, sum)
			}
		}))
	}
}

func TestAuditCatchesAProxyOutsideItsGroup(t *testing.T) {
	s := model.Setting{Length: 100, Threshold: 30, Proxies: &model.Proxies{Classes: []model.ProxyClass{{Count: 3, Prefix: 10}}}}
	requests := []sim.Request{
		{Time: 0, Watch: sim.Forever},
		{Time: 15, Watch: sim.Forever, Proxy: 1},
		{Time: 20, Watch: sim.Forever, Proxy: 2},
	}
	for name, sabotage := range map[string]func(*sim.Group){
		"":                   func(*sim.Group) {},
		"joins late":         func(g *sim.Group) { g.Members[2].From++ },
		"leaves early":       func(g *sim.Group) { g.Members[0].To-- },
		"never joins":        func(g *sim.Group) { g.Members = g.Members[:2] },
		"is not standing":    func(g *sim.Group) { g.Standing, g.Members = 2, nil },
		"joins out of order": func(g *sim.Group) { slices.Reverse(g.Members) },
	} {
		auditor := audit.New(audit.PrefixCaches(s))
		play(t, "mmpatch-dynamic", s, requests, sim.Observer{Reach: func(_ uint64, g *sim.Group) { sabotage(g) }}, auditor.Observer())
		if report := auditor.Finish(); (report.Violations > 0) != (name != "") {
			t.Errorf("a proxy that %s: %+v", cmp.Or(name, "behaves"), report)
		}
	}
}

// warmProxies returns a scheme running at some proxies of two rates, and the total rate.
func warmProxies(tb testing.TB, name string, count int, perMinute float64) (*sim.Engine, float64) {
	scheme, _ := Builtin().Lookup(name)
	rate := perMinute / model.Minute
	s := model.Setting{Length: 120 * model.Minute, Proxies: &model.Proxies{Classes: []model.ProxyClass{
		{Count: count / 2, Rate: rate / 2, Prefix: 10 * model.Minute}, {Count: count / 2, Rate: 3 * rate / 2, Prefix: 10 * model.Minute},
	}}}
	s.Rate, s.Threshold = s.Proxies.Rate(), scheme.Form.BestThreshold(s, model.Prices{Server: 1, Proxy: 0.5})
	engine, seed := sim.NewEngine(), sim.Seed{Base: 1}
	engine.Start(scheme.Machine(engine, s), sim.Spread(sim.Poisson(sim.NewRand(seed), s.Rate), sim.NewRand(seed.For("proxy")), s.Proxies))
	advance(tb, engine, 200_000/s.Rate)
	return engine, s.Rate
}

func TestRequestsAtManyProxiesAllocateNothing(t *testing.T) {
	for _, name := range wideNames {
		engine, rate := warmProxies(t, name, 1000, 1)
		if allocations := testing.AllocsPerRun(5, func() { advance(t, engine, 10_000/rate) }); allocations > 0 {
			t.Errorf("%s allocates %v times in 10,000 requests", name, allocations)
		}
	}
}

// BenchmarkProxies times one request as BenchmarkRequest does, at a rate for each proxy.
func BenchmarkProxies(b *testing.B) {
	for _, name := range wideNames {
		for _, perMinute := range []float64{0.01, 1} {
			for _, count := range []int{10, 1000} {
				b.Run(fmt.Sprintf("%s/rate=%g/K=%d", name, perMinute, count), func(b *testing.B) {
					engine, rate := warmProxies(b, name, count, perMinute)
					timeRequests(b, engine, rate)
				})
			}
		}
	}
}

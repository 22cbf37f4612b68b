package plan

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/schemes"
	"streamsim/sim"
)

var wideSchemes = []string{"mmpatch", "mmpatch-dynamic"}

// network is a problem over several proxies.
type network struct {
	Problem
	caches []Cache
}

func newNetwork(videos int, length, grain, cp, beta float64) *network {
	n := &network{
		Problem: Problem{Videos: model.ZipfCatalog(videos, 1-0.271, model.Video{Length: length, Rate: 1}), Rules: Rules{Grain: grain}},
	}
	n.Scheme.Prices, n.Scheme.Tree.Beta = model.Prices{Server: 1, Proxy: cp}, beta
	return n
}

// add gives the network a class of proxies, whose demand may stray from the common
// popularity by a random factor for each video.
func (n *network) add(count int, perMinute float64, cache Cache, stray func() float64) *network {
	class := Class{Count: count}
	for _, video := range n.Videos {
		rate := video.Rate * perMinute / model.Minute
		if stray != nil {
			rate *= stray()
		}
		class.Rates = append(class.Rates, rate)
	}
	n.Classes, n.caches = append(n.Classes, class), append(n.caches, cache)
	return n
}

func (n *network) use(name string) {
	scheme, _ := schemes.Builtin().Lookup(name)
	tree := n.Scheme.Tree
	n.Scheme = tuned.New(scheme, n.Scheme.Prices, true)
	n.Scheme.Tree = tree
}

type proxyTester interface {
	Fatalf(format string, args ...any)
}

func (n *network) solve(t proxyTester, scheme string, policy Policy, method Method) Plan {
	n.use(scheme)
	n.Method = method
	planner, err := New(context.Background(), replicate.Runner{}, n.Problem, curves.Spec{})
	if err != nil {
		t.Fatalf("%v", err)
	}
	plan, err := planner.Plan(context.Background(), policy, n.caches...)
	if err != nil {
		t.Fatalf("%v", err)
	}
	for k, class := range plan.Classes {
		held := 0.0
		for _, setting := range plan.Settings {
			held += setting.Proxies.Classes[k].Prefix
		}
		if held > class.Capacity*(1+1e-12) || math.Abs(held-class.Used) > 1e-6 {
			t.Fatalf("%s: class %d holds %v s, and reports %+v", plan.Name(), k, held, class)
		}
	}
	return plan
}

func paperNetwork(perMinute, cp float64) *network {
	return newNetwork(100, 120*model.Minute, model.Minute, cp, 0.4).add(100, perMinute, Cache{Share: 0.01}, nil)
}

func TestSavingsOverUnicastPaths(t *testing.T) {
	for _, c := range []struct{ perMinute, cp, percent float64 }{{50, 0, 32.7}, {50, 0.3, 18.9}, {500, 0, 40.1}, {500, 0.3, 23.9}} {
		n := paperNetwork(c.perMinute, c.cp)
		shared := n.solve(t, "mmpatch", Optimal, AutoMethod)
		saved := 100 * (1 - shared.Cost/n.solve(t, "mpatch", Optimal, AutoMethod).Cost)
		if math.Abs(saved-c.percent) > 0.05 || !shared.Proved {
			t.Errorf("%+v: saves %.3f%%, proved %v", c, saved, shared.Proved)
		}
	}
}

func TestCriticalBetaBreaksEven(t *testing.T) {
	critical := func(n *network, scheme string) (beta, unicast float64) {
		unicast = n.solve(t, "mpatch", Optimal, AutoMethod).Cost
		n.use(scheme)
		beta, err := n.CriticalBeta(t.Context(), replicate.Runner{}, unicast, n.caches...)
		if err != nil {
			t.Fatal(err)
		}
		return beta, unicast
	}
	for _, scheme := range wideSchemes {
		n := newNetwork(20, 120*model.Minute, 2*model.Minute, 0.3, 0).add(30, 10, Cache{Share: 0.05}, nil)
		beta, unicast := critical(n, scheme)
		n.Scheme.Tree.Beta = beta
		if cost := n.solve(t, scheme, Optimal, AutoMethod).Cost; beta <= 0 || beta >= 1 || math.Abs(cost/unicast-1) > 1e-5 {
			t.Errorf("%s: at β = %v it costs %v, and unicast %v", scheme, beta, cost, unicast)
		}
	}
	// With everything cached, the common window only keeps proxies from their best threshold.
	if beta, _ := critical(newNetwork(3, 3600, 600, 1, 0).add(1, 100, Cache{Share: 1}, nil).add(1, 0.1, Cache{Share: 1}, nil),
		"mmpatch"); beta != 0 {
		t.Errorf("with nothing to multicast, the critical β is %v", beta)
	}
}

// The paper saw the same on its two classes.
func TestRatesAloneDoNotChangeThePrefixes(t *testing.T) {
	for _, scheme := range wideSchemes {
		n := newNetwork(5, 3600, 300, 0.3, 0).add(1, 0.02, Cache{Share: 0.2}, nil).add(2, 0.5, Cache{Share: 0.2}, nil)
		auto, exact := n.solve(t, scheme, Optimal, AutoMethod), n.solve(t, scheme, Optimal, ExactMethod)
		if auto.Method != EqualMethod || !auto.Proved || math.Abs(auto.Cost/exact.Cost-1) > 1e-9 {
			t.Errorf("%s: %s costs %v (proved: %v), the best %v", scheme, auto.Method, auto.Cost, auto.Proved, exact.Cost)
		}
	}
}

// The exact programme lets every proxy hold what it likes, and finds nothing better.
func TestEqualProxiesDoBestWithEqualPrefixes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := newNetwork(rapid.IntRange(1, 4).Draw(t, "videos"), 3600, 900, rapid.Float64Range(0, 1).Draw(t, "cp"),
			rapid.SampledFrom([]float64{0, 0.4, 0.7, 1}).Draw(t, "beta"))
		n.add(rapid.IntRange(2, 3).Draw(t, "proxies"), math.Pow(10, rapid.Float64Range(-3, 2).Draw(t, "rate")),
			Cache{Share: rapid.Float64Range(0, 0.7).Draw(t, "cache")}, nil)
		scheme := rapid.SampledFrom(wideSchemes).Draw(t, "scheme")
		equal, exact := n.solve(t, scheme, Optimal, EqualMethod), n.solve(t, scheme, Optimal, ExactMethod)
		if math.Abs(equal.Cost-exact.Cost) > 1e-8*exact.Cost {
			t.Fatalf("equal prefixes cost %v, the best %v", equal.Cost, exact.Cost)
		}
	})
}

// TestDescentAgainstExact logs the figures that docs/reference/proxies.md gives.
func TestDescentAgainstExact(t *testing.T) {
	cases := 40
	if os.Getenv("STREAMSIM_LONG") != "" {
		cases = 1000
	}
	random := sim.NewRand(sim.Seed{Purpose: "descent"})
	gaps := map[Method][]float64{}
	for i := range cases {
		proxies := 2 + i/2%2
		n := newNetwork(4+random.IntN(5), 120*model.Minute, float64(5*proxies)*model.Minute,
			random.Float64()*float64(random.IntN(2)), float64(random.IntN(2))*(0.5+random.Float64()/2))
		for range proxies {
			n.add(1, math.Pow(10, 3*random.Float64()-1.5), Cache{Share: 0.05 + 0.25*random.Float64()}, random.Exp)
		}
		scheme := wideSchemes[i%2]
		exact := n.solve(t, scheme, Optimal, ExactMethod).Cost
		for _, method := range []Method{DescentMethod, EqualMethod} {
			plan := n.solve(t, scheme, Optimal, method)
			if plan.Cost < exact*(1-1e-9) || plan.LowerBound > exact*(1+1e-9) {
				t.Errorf("case %d: %s costs %v with a bound of %v, but the exact answer is %v",
					i, method, plan.Cost, plan.LowerBound, exact)
			}
			gaps[method] = append(gaps[method], 100*(plan.Cost/exact-1))
		}
	}
	for _, method := range []Method{DescentMethod, EqualMethod} {
		found := slices.Sorted(slices.Values(gaps[method]))
		hits, _ := slices.BinarySearch(found, 1e-7)
		mean := stat.Mean(found, nil)
		t.Logf("%s: exact in %d of %d cases; %.3f%% above on average, %.2f%% at worst", method, hits, cases, mean, found[cases-1])
		if method == DescentMethod && mean > 0.2 {
			t.Errorf("the descent is %.3f%% above the exact answer on average", mean)
		}
	}
}

func TestEveryPolicyFitsEachProxy(t *testing.T) {
	n := newNetwork(12, 3600, 300, 0.2, 0).add(3, 5, Cache{Share: 0.1}, nil).
		add(2, 1, Cache{Share: 0.3}, sim.NewRand(sim.Seed{}).Exp).add(1, 0, Cache{Share: 1}, nil)
	for _, scheme := range append([]string{"upatch"}, wideSchemes...) {
		best := n.solve(t, scheme, Optimal, AutoMethod)
		for _, policy := range Policies() {
			plan, total := n.solve(t, scheme, policy, AutoMethod), 0.0
			form := n.Scheme.Form
			if !n.Scheme.Wide {
				form = form.Apart()
			}
			for _, setting := range plan.Settings {
				total += n.Scheme.Prices.Cost(form.Load(setting))
			}
			if math.Abs(total-plan.Cost) > 1e-9*total || costsMore(best.Cost, plan.Cost) || costsMore(plan.LowerBound, best.Cost) {
				t.Errorf("%s predicts %v over a bound of %v; its settings cost %v, and the optimum %v",
					plan.Name(), plan.Cost, plan.LowerBound, total, best.Cost)
			}
		}
	}
}

func BenchmarkProxies(b *testing.B) {
	random := sim.NewRand(sim.Seed{})
	unequal := newNetwork(10_000, 45*model.Minute, model.Minute, 0.5, 0)
	for k := range 10 {
		unequal.add(1, 300/float64(k+1), Cache{Share: 0.02}, random.Exp)
	}
	classes := newNetwork(100, 120*model.Minute, model.Minute, 0.3, 0).
		add(50, 50, Cache{Share: 0.01}, nil).add(50, 500, Cache{Share: 0.1}, nil)
	for _, n := range []*network{paperNetwork(50, 0.3), classes, unequal} {
		for _, scheme := range wideSchemes {
			b.Run(fmt.Sprintf("%s/videos=%d/classes=%d", scheme, len(n.Videos), len(n.Classes)), func(b *testing.B) {
				var plan Plan
				for b.Loop() {
					plan = n.solve(b, scheme, Optimal, AutoMethod)
				}
				b.ReportMetric(100*(plan.Cost/plan.LowerBound-1), "%over-bound")
			})
		}
	}
}

package formula

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"pgregory.net/rapid"

	"streamsim/model"
)

func wideForms() map[string]Form {
	return map[string]Form{"baseline": MMPatch(), "dynamic": MMPatchDynamic()}
}

func drawProxies(t *rapid.T, mostInClass int, highestRate float64) model.Setting {
	beta := rapid.SampledFrom([]float64{0, 0.05, 0.4, 1}).Draw(t, "beta")
	s := model.Setting{Length: 120, Proxies: &model.Proxies{Tree: model.Tree{Beta: beta}}}
	part := rapid.OneOf(rapid.SampledFrom([]float64{0, 10, 120}), rapid.Float64Range(0, 120))
	for k := range rapid.IntRange(1, 3).Draw(t, "classes") {
		class := model.ProxyClass{Count: rapid.IntRange(1, mostInClass).Draw(t, "count"), Prefix: part.Draw(t, "prefix")}
		if k == 0 || rapid.IntRange(0, 4).Draw(t, "busy") > 0 {
			class.Rate = highestRate * math.Pow(10, -rapid.Float64Range(0, 5).Draw(t, "rate"))
		}
		s.Proxies.Classes = append(s.Proxies.Classes, class)
	}
	s.Threshold = part.Draw(t, "threshold")
	return s
}

func TestMMPatchReference(t *testing.T) {
	s := model.Setting{Length: 120, Threshold: 20, Proxies: &model.Proxies{
		Classes: []model.ProxyClass{{Count: 10, Rate: 0.1, Prefix: 10}}, Tree: model.Tree{Beta: 0.4},
	}}
	if cost := (model.Prices{Server: 1, Proxy: 0.5}).Cost(MMPatch().Load(s)); math.Abs(cost-51.913772) > 5e-7 {
		t.Errorf("costs %.7f", cost)
	}
	if joins, want := MMPatchDynamic().Joins(s), (1+9*(1-math.Exp(-2)))/21; math.Abs(joins-want) > 1e-14 {
		t.Errorf("%v joins, want %v", joins, want)
	}
}

func TestMMPatchAtOneProxyIsMPatch(t *testing.T) {
	for name, form := range wideForms() {
		for _, threshold := range []float64{0, 5, 20, 120} {
			s := model.Setting{Length: 120, Prefix: 10, Rate: 1, Threshold: threshold}
			if got, want := form.Load(s), MPatch().Load(s); math.Abs(got.Server/want.Server-1) > 1e-13 || got.Proxy != want.Proxy {
				t.Errorf("%s at T = %v: %+v, want %+v", name, threshold, got, want)
			}
		}
	}
}

// serverByDefinition integrates what the server sends of each position, over every
// opener and every set of proxies that have had a request.
func serverByDefinition(s model.Setting, dynamic bool) (perCycle float64) {
	var proxies []model.ProxyClass
	breaks := []float64{0, s.Threshold, s.Length}
	for _, class := range s.Proxies.Classes {
		proxies, breaks = append(proxies, slices.Repeat([]model.ProxyClass{class}, class.Count)...), append(breaks, class.Prefix)
	}
	sent := func(p float64) (mean float64) {
		for _, proxy := range proxies {
			if p > proxy.Prefix {
				mean += proxy.Rate * max(s.Threshold-p, 0) // patches
			}
		}
		for set := range uint(1) << len(proxies) {
			for j, opener := range proxies {
				chance, streams := opener.Rate/s.Proxies.Rate()*float64(set>>j&1), 0.0
				for k, other := range proxies {
					if idle := math.Exp(-other.Rate * min(p, s.Threshold)); k != j && set>>k&1 == 0 {
						chance *= idle
					} else if k != j {
						if chance *= 1 - idle; p > other.Prefix {
							streams++
						}
					}
				}
				if p > opener.Prefix && dynamic {
					streams = s.Proxies.Tree.Unicasts(bits.OnesCount(set))
				} else if p > opener.Prefix {
					streams = s.Proxies.Tree.Unicasts(len(proxies))
				}
				mean += chance * streams
			}
		}
		return mean
	}
	slices.Sort(breaks)
	for i, to := range breaks[1:] {
		perCycle += quad.Fixed(sent, breaks[i], to, 40, nil, 0)
	}
	return perCycle
}

func TestMMPatchServerLoadByDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawProxies(t, 2, 0.5)
		for name, form := range wideForms() {
			want := serverByDefinition(s, name == "dynamic") * cyclesPerSecond(s.Proxies.Rate(), s.Threshold)
			if got := form.Load(s).Server; !(math.Abs(got-want) <= 1e-8*want+1e-11) {
				t.Fatalf("%s with %+v: %v, want %v", name, s.Proxies, got, want)
			}
		}
	})
}

// At β = 1 a group's price is its size, so a dynamic multicast costs what the proxies relay of it.
func TestLargeDynamicGroups(t *testing.T) {
	classes := []model.ProxyClass{{Count: 20_000, Rate: 0.05}, {Count: 3000, Rate: 2}}
	s := model.Setting{Length: 120, Threshold: 15, Proxies: &model.Proxies{Classes: classes, Tree: model.Tree{Beta: 1}}}
	if load := MMPatchDynamic().Load(s); !(math.Abs(load.Server/load.Proxy-1) < 1e-9) {
		t.Errorf("%+v", load)
	}
}

func TestMMPatchThresholdIsBest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawProxies(t, 40, 100)
		prices := rapid.SampledFrom([]model.Prices{{Server: 1}, {Server: 1, Proxy: 0.3}, {Proxy: 1}}).Draw(t, "prices")
		for name, form := range wideForms() {
			s.Threshold = form.BestThreshold(s, prices)
			best, other := prices.Cost(form.Load(s)), s
			if form.Prepare != nil {
				form = form.Prepare(s)
			}
			for other.Threshold = s.Length; other.Threshold > 1e-3; other.Threshold /= 1.05 {
				if cost := prices.Cost(form.Load(other)); !(best <= cost*(1+1e-8)+1e-9) {
					t.Fatalf("%s with %+v: T = %v costs %v, but T = %v costs %v", name, s.Proxies, s.Threshold, best, other.Threshold, cost)
				}
			}
		}
	})
}

// The cost rises after T = 64, and falls again before the end without getting as low.
func TestMMPatchThresholdLooksPastAFallingEnd(t *testing.T) {
	classes := []model.ProxyClass{{Count: 1, Rate: 0.001}, {Count: 2, Rate: 0.001, Prefix: 120}}
	s := model.Setting{Length: 120, Rate: 0.003, Proxies: &model.Proxies{Classes: classes}}
	if got := MMPatchDynamic().BestThreshold(s, model.Prices{Server: 1}); got > 80 {
		t.Errorf("threshold %v", got)
	}
}

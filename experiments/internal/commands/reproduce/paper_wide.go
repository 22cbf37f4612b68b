package reproduce

import (
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/plan"
	"streamsim/model"
	"streamsim/results"
)

const wideProxies = 100

func widePaper() paper {
	return paper{
		name: "wide-area-multicast", letter: "W", heading: "Wide-area multicast",
		source: `Wang, Sen, Adler and Towsley, "Using Multicast for Streaming Videos across Wide Area Networks"`,
		setting: "Each of K=100 proxies has the prefix-caching paper's catalogue and λ requests a minute. A multicast to all costs " +
			"100β unicasts, and pays below the critical β. The paper gives no MMPatch formula, so the predictions are streamsim's.",
		work: func(rp *reproduction) {
			p := newPlanner(rp)
			p.effectOfCache()
			p.againstUnicastPaths()
			p.criticalBetas()
			p.dynamicAgainstBaseline()
			p.unequalProxies()
			p.joinsAgainstRate()
			p.otherSettings()
		},
	}
}

func wideCaches() sweep {
	return sweep{[]float64{0, 1, 2, 3, 4, 5, 7, 10, 15, 20, 25, 30}, []float64{1, 10, 30}}
}

// widePrices returns the values of cp that the paper uses.
func widePrices() []float64 { return []float64{0, 0.3} }

func mmpatch(perMinute, cp, beta float64) system {
	return system{scheme: "mmpatch", proxies: wideProxies, perMinute: perMinute, cp: cp, beta: beta}
}

func dynamic(perMinute, cp float64) system { return mmpatch(perMinute, cp, 0).using("mmpatch-dynamic") }

// unicastPaths returns the same proxies with no multicast from the server.
func (s system) unicastPaths() system {
	s.scheme, s.beta = "mpatch", 0
	return s
}

// panel names the i-th part of a figure, as in "2a".
func panel(number, i int) string { return fmt.Sprintf("%d%c", number, 'a'+i) }

func (p planner) effectOfCache() {
	for i, cp := range widePrices() {
		f := p.figure(panel(2, i), fmt.Sprintf("Figure %s: what a cache saves (λ = 50/min, cp = %g)", panel(2, i), cp), "",
			cacheAxis(), percentAxis("saving over no cache"))
		for _, beta := range []float64{0.2, 0.4, 0.6, 0.8} {
			s := mmpatch(50, cp, beta)
			f.add(wideCaches().curve(fmt.Sprintf("β = %g", beta), func(cache float64) quantity {
				return p.least(s, cache).savingOver(p.least(s, 0))
			}))
		}
	}
	for i, cp := range []float64{0.3, 0} {
		p.allocationFigure(panel(3, i), fmt.Sprintf("Figure %s: optimal prefixes (λ = 50/min, β = 0.2, cp = %g)", panel(3, i), cp), "",
			mmpatch(50, cp, 0.2), 1, 5, 10, 20)
	}
}

func (p planner) againstUnicastPaths() {
	f := p.figure("4", "Figure 4: multicast against unicast (λ = 50/min, β = 0.4)", printedCaption, cacheAxis(), costAxis())
	for _, cp := range widePrices() {
		s := mmpatch(50, cp, 0.4)
		f.add(wideCaches().curve(fmt.Sprintf("multicast, cp = %g", cp), p.cost(s, plan.Optimal)),
			wideCaches().curve(fmt.Sprintf("unicast, cp = %g", cp), p.cost(s.unicastPaths(), plan.Optimal)))
	}
	f.add(wideCaches().unsimulated().curve("unicast as printed, cp = 0.3",
		p.cost(mmpatch(50, 0.3, 0).unicastPaths().asPrinted(), plan.Optimal)))

	for _, c := range []struct{ perMinute, cp, published float64 }{{50, 0, 32}, {50, 0.3, 19}, {500, 0, 40}, {500, 0.3, 24}} {
		s := mmpatch(c.perMinute, c.cp, 0.4)
		text := fmt.Sprintf("MMPatch's saving over MPatch at λ=%g, cp=%g, β=0.4, cache 1%%", c.perMinute, c.cp)
		saving := func(mpatch system) float64 { return p.least(s, 1).savingOver(p.least(mpatch, 1)).predicted }
		if c.cp == 0 { // the two formulas are then the same
			p.claim(text, about, c.published, inPercent, saving(s.unicastPaths()))
		} else {
			p.byFormula(text, about, c.published, s.unicastPaths(), saving)
		}
	}
}

func (p planner) criticalBetas() {
	found := map[choice]quantity{}
	critical := func(mpatch system, cache float64) quantity {
		return memoized(found, choice{system: mpatch, cache: cache}, func() quantity { return p.criticalBeta(mpatch, cache) })
	}
	f := p.figure("5", "Figure 5: the β at which multicast from the server stops paying",
		"Multicast is compared with MPatch by its exact formula. A point is the β at which the simulated costs of the two plans meet.",
		wideRateAxis(), results.Axis{Label: "critical β"})
	for _, cp := range widePrices() {
		for _, cache := range []float64{1, 10} {
			f.add(wideRates().curve(fmt.Sprintf("cp = %g, cache %g%%", cp, cache), func(perMinute float64) quantity {
				return critical(mmpatch(perMinute, cp, 0).unicastPaths(), cache)
			}))
		}
	}
	leastGain := func(mpatch system, cache, otherCache float64) float64 {
		return slices.Min(wideRates().predictions(func(perMinute float64) quantity {
			return critical(mpatch.at(perMinute), cache).gainOver(critical(mpatch.at(perMinute), otherCache))
		}))
	}
	free := mmpatch(50, 0, 0).unicastPaths()
	p.claim("Rise in critical β from λ=10 to 500 at cp=0, cache 1%",
		above, 0, inPercent, critical(free.at(500), 1).gainOver(critical(free.at(10), 1)).predicted)
	p.claim("Rise in critical β from cache 1% to 10% at cp=0", above, 0, inPercent, leastGain(free, 10, 1))
	p.byFormula("Rise in critical β from cache 10% to 1% at cp=0.3", above, 0, mmpatch(50, 0.3, 0).unicastPaths(),
		func(mpatch system) float64 { return leastGain(mpatch, 1, 10) })
}

func wideRates() sweep {
	return sweep{[]float64{10, 20, 50, 100, 200, 500}, []float64{10, 50, 500}}
}

func wideRateAxis() results.Axis {
	return results.Axis{Label: "requests at each proxy", Unit: "per minute", Log: true}
}

// criticalBeta returns the β at which MMPatch costs as much as MPatch at the same proxies.
func (p planner) criticalBeta(mpatch system, cache float64) quantity {
	s, unicast := mmpatch(mpatch.perMinute, mpatch.cp, 0), p.least(mpatch, cache)
	p.try(func() (err error) {
		s.beta, err = p.problem(s).CriticalBeta(p.ctx, p.runner, unicast.predicted, plan.Cache{Share: cache / 100})
		return err
	})
	return quantity{s.beta, func() estimate {
		// With prefixes and thresholds fixed, cost is linear in β: two runs give the line.
		critical := p.optimum(s, cache)
		if p.err != nil {
			return estimate{}
		}
		halved := p.assess(withBeta(critical.Plan, s.beta/2)).cost
		return unicast.minus(critical.cost).over(critical.cost.minus(halved)).scaled(s.beta/2, s.beta).simulate()
	}}
}

// withBeta returns a plan with its settings and cost at another price of multicast.
func withBeta(planned plan.Plan, beta float64) plan.Plan {
	planned.Settings, planned.Load = slices.Clone(planned.Settings), model.Load{}
	for i := range planned.Settings {
		setting := &planned.Settings[i]
		setting.Proxies = &model.Proxies{Classes: setting.Proxies.Classes, Tree: model.Tree{Beta: beta}}
		load := planned.Scheme.Form.Load(*setting)
		planned.Load.Server, planned.Load.Proxy = planned.Load.Server+load.Server, planned.Load.Proxy+load.Proxy
	}
	planned.Cost = planned.Scheme.Prices.Cost(planned.Load)
	return planned
}

func (p planner) dynamicAgainstBaseline() {
	const caption = "The paper describes this without a figure. Multicast is priced by the Chuang-Sirbu law."
	f := p.figure("dynamic", "Dynamic against baseline MMPatch", caption, cacheAxis(), percentAxis("dynamic's saving over baseline"))
	largest := map[float64]float64{}
	for _, perMinute := range []float64{10, 50} {
		for _, cp := range widePrices() {
			saving := func(cache float64) quantity {
				return p.least(dynamic(perMinute, cp), cache).savingOver(p.least(mmpatch(perMinute, cp, 0), cache))
			}
			f.add(wideCaches().curve(fmt.Sprintf("λ = %g/min, cp = %g", perMinute, cp), saving))
			largest[perMinute] = max(largest[perMinute], slices.Max(wideCaches().predictions(saving)))
		}
	}

	f = p.figure("joins", "Group joins under dynamic MMPatch (cache 10%)",
		"The grey line is one join for every request, which no scheme can exceed.",
		wideRateAxis(), results.Axis{Label: "joins at all proxies", Unit: "per minute", Log: true})
	mostJoins := 0.0
	for _, cp := range widePrices() {
		f.add(wideRates().curve(fmt.Sprintf("cp = %g", cp), func(perMinute float64) quantity {
			return p.optimum(dynamic(perMinute, cp), 10).joins
		}))
		mostJoins = max(mostJoins,
			slices.Max(wideCaches().predictions(func(cache float64) quantity { return p.optimum(dynamic(10, cp), cache).joins })))
	}
	f.add(wideRates().unsimulated().curve("", func(perMinute float64) quantity { return quantity{predicted: wideProxies * perMinute} }))

	p.claim("Chuang-Sirbu law's β for 100 proxies", about, 0.4, "", model.Tree{}.Unicasts(wideProxies)/wideProxies).in("dynamic")
	p.claim("Dynamic MMPatch's saving over baseline at λ=10", atMost, 10, inPercent, largest[10]).in("dynamic")
	p.claim("Dynamic MMPatch's share of baseline's cost at λ=50", about, 100, inPercent, 100-largest[50]).in("dynamic")
	p.claim("Most joins a minute under dynamic MMPatch at λ=10", about, 30000, "", mostJoins).
		because(fmt.Sprintf("A join needs a request, and there are only 1,000 requests a minute. "+
			"The paper may count the proxies twice, since 100 times streamsim's value is %s.",
			results.Count(wideProxies*int64(math.Round(mostJoins)))))
}

func (p planner) unequalProxies() {
	unequal := func(cp float64) system {
		s := mmpatch(50, cp, 0.4)
		s.busyPerMinute = 500
		return s
	}
	const caption = "The paper describes this without a figure. " +
		"Half of the proxies have 50 requests a minute and half have 500. The equal proxies have 275. The lines nearly coincide."
	shown := p.optimum(unequal(0.3), 10)
	p.prefixFigure("unequal-prefixes", "Unequal proxies: optimal prefixes (cache 10%, β = 0.4, cp = 0.3)", caption).add(
		prefixSeries("quiet proxies", shown.prefixes(0)), prefixSeries("busy proxies", shown.prefixes(1)),
		prefixSeries("equal proxies", p.optimum(mmpatch(275, 0.3, 0.4), 10).prefixes(0)))

	f := p.figure("unequal-cost", "Unequal proxies: cost (β = 0.4)", caption, cacheAxis(), costAxis())
	caches := sweep{[]float64{1, 2, 5, 10, 20}, []float64{1, 5, 20}}
	betweenClasses, withEqual := math.Inf(1), math.Inf(1)
	for _, cp := range widePrices() {
		equal := mmpatch(275, cp, 0.4)
		f.add(caches.curve(fmt.Sprintf("unequal, cp = %g", cp), p.cost(unequal(cp), plan.Optimal)),
			caches.curve(fmt.Sprintf("equal, cp = %g", cp), p.cost(equal, plan.Optimal)))
		for _, cache := range caches.all {
			best := p.optimum(unequal(cp), cache)
			betweenClasses = min(betweenClasses, overlap(best.prefixes(0), best.prefixes(1)))
			withEqual = min(withEqual, overlap(best.prefixes(1), p.optimum(equal, cache).prefixes(0)))
		}
	}
	p.claim("Overlap of unequal proxies' allocations at λ=50 and 500", about, 100, inPercent, betweenClasses).in("unequal-prefixes")
	p.claim("Overlap of unequal proxies' allocations with equal ones' at λ=275",
		about, 100, inPercent, withEqual).in("unequal-prefixes")

	// The exact dynamic program has a dimension for each proxy, and so needs a coarse grain.
	pair := choice{system: mmpatch(50, 0.3, 0.6), cache: 5, policy: plan.Optimal}
	pair.proxies, pair.grain = 2, 10*model.Minute
	exact := pair
	exact.method = plan.ExactMethod
	p.claim("Saving if two equal proxies cache unequally at λ=50, cache 5%, grain 10m", atMost, 0, inPercent,
		p.outcome(exact).cost.savingOver(p.outcome(pair).cost).predicted).in("")
}

func (p planner) joinsAgainstRate() {
	rates, least := wideRates().all, math.Inf(1)
	for _, cp := range widePrices() {
		for i := 1; i < len(rates); i++ {
			least = min(least, p.optimum(dynamic(rates[i], cp), 10).joins.gainOver(p.optimum(dynamic(rates[i-1], cp), 10).joins).predicted)
		}
	}
	p.claim("Rise in joins per step from λ=10 to 500 at cache 10%", above, 0, inPercent, least).in("joins")
}

// otherSettings are those in which the paper reports the same trends, without numbers.
func (p planner) otherSettings() {
	const caption = "The paper says only that the trends are like those for 100 proxies and θ = 0.271."
	byCache := p.figure("settings-cache", "Multicast in other settings, by cache (λ = 50/min, β = 0.4, cp = 0)",
		caption+" Like figure 4, this shows costs. As a share of the cost, the saving grows with the cache.",
		cacheAxis(), results.Axis{Label: "cost saved for each proxy", Unit: costAxis().Unit, FromZero: true})
	byRate := p.figure("settings-rate", "Multicast in other settings, by rate (cache 1%, β = 0.4, cp = 0)",
		caption, wideRateAxis(), percentAxis("multicast's saving over unicast"))
	for i, c := range []struct {
		name    string
		proxies int
		skew    skew
	}{
		{"K=100, θ=0.271", wideProxies, skew{}}, {"K=10", 10, skew{}},
		{"θ=0", wideProxies, withTheta(0)}, {"θ=0.5", wideProxies, withTheta(0.5)},
	} {
		costs := func(perMinute, cache float64) (multicast, unicast quantity) {
			s := mmpatch(perMinute, 0, 0.4)
			s.proxies, s.skew = c.proxies, c.skew
			return p.least(s, cache), p.least(s.unicastPaths(), cache)
		}
		saving := func(perMinute float64) quantity { return quantity.savingOver(costs(perMinute, 1)) }
		gap := func(cache float64) quantity { return quantity.minus(costs(50, cache)).scaled(-1/float64(c.proxies), 0) }
		byCache.add(sweep{wideCaches().all[1:], []float64{1, 10}}.curve(c.name, gap))
		byRate.add(sweep{[]float64{10, 50, 500}, []float64{10, 50}}.curve(c.name, saving))
		if i > 0 {
			inCost, asShare := p.claimTwice("Fall in multicast's saving from cache 1% to 30% at "+c.name,
				above, 0, inPercent, [2]string{"in cost", "as a share"},
				[2]float64{gap(30).savingOver(gap(1)).predicted, quantity.savingOver(costs(50, 30)).savingOver(saving(50)).predicted})
			inCost.in(byCache.name)
			asShare.in(byCache.name).because("The paper speaks of costs, but gives savings as shares. " +
				"At cp=0 the cost falls faster than the saving, whose share therefore grows.")
			p.claim("Rise in multicast's saving from λ=50 to 500 at "+c.name,
				above, 0, inPercent, saving(500).minus(saving(50)).predicted)
		}
	}
}

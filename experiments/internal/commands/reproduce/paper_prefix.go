package reproduce

import (
	"fmt"
	"slices"

	"streamsim/experiments/internal/plan"
	"streamsim/results"
)

func prefixPaper() paper {
	return paper{
		name: "prefix-caching", letter: "P", heading: "Prefix caching",
		source: `Wang, Sen, Adler and Towsley, "Optimal Proxy Cache Allocation for Efficient Streaming Media Distribution"`,
		setting: "One proxy has 100 two-hour videos, with θ = 0.271 and a one-minute grain. λ is requests a minute, and is 30 unless " +
			"stated. A stream costs 1 from the server, and cp from the proxy. MMerge's predictions come from simulated p_j tables.",
		work: func(rp *reproduction) {
			p := newPlanner(rp)
			p.againstWholeVideos()
			p.unicastSchemes()
			p.multicastSchemes()
			p.unicastAgainstMulticast()
			p.mixedBitrates()
			rp.unmeasurable("Worst packet loss under SBatch on an Internet testbed", about, 12, inPercent,
				"Streamsim does not model packet loss.")
			p.growthOfSaving("SBatch", system{scheme: "sbatch"})
			p.growthFigure()
			p.effectOfPrice()
		},
	}
}

// proxyCaches returns the sizes of cache for one proxy, in percent.
func proxyCaches() sweep {
	return sweep{append(steps(0, 9, 1), steps(10, 50, 2)...), []float64{1, 5, 10, 20, 30, 40, 50}}
}

// The paper's formula for MMerge is cp·Σ j·p_j + cs·Σ (j−v)⁺·p_j. These hold whatever the p_j are.
const (
	mmergeRises = "By the paper's own MMerge formula, a prefix never raises the cost. Yet these two numbers put proportional shares " +
		"at 0.85/0.8 = 106% or more of the uncached cost."
	mmergeIgnoresPrice = "In the paper's own MMerge formula, the cp term is the same for every prefix, so cp cannot change the optimum."
	mmergeUnknown      = "The paper's MMerge results contradict its own formula (see P9 and P24), " +
		"so it is not known how they were computed."
)

// printedCaption explains the line that has no simulated points.
const printedCaption = "The printed MPatch formula lacks a term, so its line has no simulated points."

func (p planner) againstWholeVideos() {
	upatch := system{scheme: "upatch", perMinute: 100}
	mmerge := upatch.using("mmerge")
	p.figure("4", "Figure 4: prefixes against whole videos (λ = 100/min, cp = 0)", "Each allocation is the best of its kind.",
		cacheAxis(), costAxis()).add(
		proxyCaches().curve("UPatch, prefixes", p.cost(upatch, plan.Optimal)),
		proxyCaches().curve("UPatch, whole videos", p.cost(upatch, plan.Whole)),
		proxyCaches().curve("MMerge, prefixes", p.cost(mmerge, plan.Optimal)),
		proxyCaches().curve("MMerge, whole videos", p.cost(mmerge, plan.Whole)))
	p.claim("UPatch's saving by prefixes over whole videos at λ=100, cp=0, cache 20%",
		about, 60, inPercent, p.savingOverPolicy(upatch, plan.Whole)(20).predicted)
	p.claim("MMerge's saving by prefixes over whole videos at λ=100, cp=0, cache 20%",
		about, 35, inPercent, p.savingOverPolicy(mmerge, plan.Whole)(20).predicted).
		because(mmergeUnknown)
}

// leftByCache returns the cost with a 10% cache, in percent of that with none.
func (p planner) leftByCache(s system) float64 {
	return p.least(s, 10).shareOf(p.least(s, 0)).predicted
}

// someCache returns the sizes of cache in which there is something to allocate.
func someCache() sweep { return sweep{all: proxyCaches().all[1:]} }

// growth returns how many points more the optimum saves over proportional shares at the
// paper's highest rate than at its lowest, as a function of the cache.
func (p planner) growth(s system, shares plan.Policy) func(cache float64) quantity {
	return func(cache float64) quantity {
		return p.savingOverPolicy(s.at(100), shares)(cache).minus(p.savingOverPolicy(s.at(10), shares)(cache))
	}
}

func (p planner) growthFigure() {
	f := p.figure("growth", "Rise in optimal's saving over proportional, from λ = 10 to 100/min",
		"The paper describes this without a figure, and does not say how shares are rounded to grains. "+
			"MMerge has cp = 0.5, and the others 0.",
		cacheAxis(), results.Axis{Label: "rise in the saving", Unit: "percentage points", FromZero: true})
	for _, c := range []struct {
		name string
		system
	}{{"SBatch", system{scheme: "sbatch"}}, {"UPatch", system{scheme: "upatch"}}, {"MMerge", system{scheme: "mmerge", cp: 0.5}}} {
		f.add(someCache().curve(c.name+", cache filled", p.growth(c.system, plan.Proportional)),
			someCache().curve(c.name+", rounded down", p.growth(c.system, plan.ProportionalDown)))
	}
}

// growthOfSaving records the claim that the optimum gains on proportional shares as the
// rate rises, under both ways to round them.
func (p planner) growthOfSaving(name string, s system) {
	least := func(shares plan.Policy) float64 { return slices.Min(someCache().predictions(p.growth(s, shares))) }
	filled, down := p.claimTwice("Rise in optimal's saving over proportional from λ=10 to 100, for "+name, above, 0, inPercent,
		[2]string{"cache filled", "rounded down"}, [2]float64{least(plan.Proportional), least(plan.ProportionalDown)})
	if filled.in("growth"); !down.in("growth").differs() {
		filled.because(
			"The paper does not say how it rounds proportional shares. " +
				"The claim holds if they are rounded down, but fails at some cache sizes if the rest is handed out.")
	}
}

// leastOverlap is that of two systems' optimal allocations, over the sizes of cache.
func (p planner) leastOverlap(a, b system) float64 {
	least := 100.0
	for _, cache := range someCache().all {
		least = min(least, overlap(p.optimum(a, cache).prefixes(0), p.optimum(b, cache).prefixes(0)))
	}
	return least
}

func (p planner) effectOfPrice() {
	free, priced := system{scheme: "mmerge", perMinute: 30}, system{scheme: "mmerge", perMinute: 30, cp: 0.1}
	f := p.prefixFigure("8b-prices", "MMerge's optimal prefixes at two prices (λ = 30/min, cache 10%)", "The lines coincide.")
	f.add(prefixSeries("cp = 0", p.optimum(free, 10).prefixes(0)), prefixSeries("cp = 0.1", p.optimum(priced, 10).prefixes(0)))
	p.claim("Least overlap of MMerge's allocations at cp=0 and 0.1",
		below, 100, inPercent, p.leastOverlap(free, priced)).because(mmergeIgnoresPrice)
}

// optimalAndProportional returns a scheme's curves under both policies.
func (p planner) optimalAndProportional(name string, s system) []results.Series {
	return slices.Concat(
		proxyCaches().curve(name+", optimal", p.cost(s, plan.Optimal)),
		proxyCaches().curve(name+", proportional", p.cost(s, plan.Proportional)))
}

func (p planner) unicastSchemes() {
	sbatch := system{scheme: "sbatch", perMinute: 30}
	upatch, priced := sbatch.using("upatch"), system{scheme: "upatch", perMinute: 30, cp: 0.5}
	logCost := costAxis()
	logCost.Log, logCost.FromZero = true, false
	p.figure("5", "Figure 5: unicast schemes (λ = 30/min, cp = 0)", "The scale of cost is logarithmic.", cacheAxis(), logCost).add(
		p.optimalAndProportional("SBatch", sbatch), p.optimalAndProportional("UPatch", upatch))
	p.allocationFigure("6a", "Figure 6a: UPatch's optimal prefixes (λ = 10/min, cp = 0)", "", upatch.at(10), 1, 10, 20, 50)
	p.allocationFigure("6b", "Figure 6b: UPatch's optimal prefixes (λ = 100/min, cp = 0)", "", upatch.at(100), 1, 10, 20, 50)

	p.claim("Share of SBatch's cost left by a 10% cache at cp=0", about, 17, inPercent, p.leftByCache(sbatch)).in("5")
	p.claim("Share of UPatch's cost left by a 10% cache at cp=0", about, 88, inPercent, p.leftByCache(upatch)).in("5").
		because(fmt.Sprintf("The published number seems to be for cp = 0.5, which gives %.1f%%.", p.leftByCache(priced)))
	p.claim("UPatch's saving over SBatch at cp=0, cache 1%",
		about, 69, inPercent, p.least(upatch, 1).savingOver(p.least(sbatch, 1)).predicted).in("5")
	p.growthOfSaving("UPatch", upatch)
	p.claim("Overlap of UPatch's allocations at cp=0 and 0.5", about, 100, inPercent, p.leastOverlap(upatch, priced)).in("6a")
	p.claim("Overlap of MPatch's and UPatch's allocations at cp=0",
		about, 100, inPercent, p.leastOverlap(upatch, upatch.using("mpatch"))).in("6a")
}

func (p planner) multicastSchemes() {
	mpatch := system{scheme: "mpatch", perMinute: 30, cp: 0.5}
	mmerge := mpatch.using("mmerge")
	p.figure("7", "Figure 7: multicast schemes (λ = 30/min, cp = 0.5)", printedCaption, cacheAxis(), costAxis()).add(
		p.optimalAndProportional("MPatch", mpatch), p.optimalAndProportional("MMerge", mmerge),
		proxyCaches().unsimulated().curve("MPatch as printed, optimal", p.cost(mpatch.asPrinted(), plan.Optimal)))

	p.claim("Optimal's saving over proportional for MMerge at cp=0.5, cache 1%",
		about, 20, inPercent, p.savingOverPolicy(mmerge, plan.Proportional)(1).predicted).
		because(mmergeRises)
	p.growthOfSaving("MMerge", mmerge)
	p.byFormula("Share of MPatch's cost left by a 10% cache at cp=0.5", about, 65, mpatch, p.leftByCache)
	p.claim("Share of MMerge's cost left by a 10% cache at cp=0.5", about, 85, inPercent, p.leftByCache(mmerge)).because(mmergeRises)
	printed, exact := p.byFormula("MPatch's best saving over MMerge at cp=0.5", above, 0, mpatch, func(s system) float64 {
		return slices.Max(proxyCaches().predictions(func(cache float64) quantity {
			return p.least(s, cache).savingOver(p.least(mmerge, cache))
		}))
	})
	printed.because(mmergeUnknown)
	exact.because(mmergeUnknown)

	cheap := system{scheme: "mpatch", perMinute: 30, cp: 0.1}
	p.allocationFigure("8a", "Figure 8a: MPatch's optimal prefixes (λ = 30/min, cp = 0.1)", "The exact formula is used.",
		cheap, 1, 10, 20, 50)
	p.allocationFigure("8a-printed", "Figure 8a by the printed formula (λ = 30/min, cp = 0.1)", "", cheap.asPrinted(), 1, 10, 20, 50)
	p.allocationFigure("8b", "Figure 8b: MMerge's optimal prefixes (λ = 30/min, cp = 0.1)", "", cheap.using("mmerge"), 1, 10, 20, 50)
}

func (p planner) unicastAgainstMulticast() {
	upatch := system{scheme: "upatch", perMinute: 10, cp: 0.1}
	mpatch := upatch.using("mpatch")
	draw := func(f *figure, over sweep, cost func(s system, x float64) quantity) {
		of := func(s system) func(float64) quantity { return func(x float64) quantity { return cost(s, x) } }
		f.add(over.curve("UPatch", of(upatch)), over.curve("MPatch", of(mpatch)), over.curve("MMerge", of(upatch.using("mmerge"))),
			over.unsimulated().curve("MPatch as printed", of(mpatch.asPrinted())))
	}
	draw(p.figure("9a", "Figure 9a: unicast against multicast (λ = 10/min, cp = 0.1)", printedCaption, cacheAxis(), costAxis()),
		proxyCaches(), p.least)
	draw(p.figure("9b", "Figure 9b: unicast against multicast (cache 10%, cp = 0.1)", printedCaption,
		results.Axis{Label: "requests", Unit: "per minute"}, costAxis()),
		sweep{steps(10, 100, 10), []float64{10, 40, 70, 100}}, func(s system, perMinute float64) quantity {
			return p.least(s.at(perMinute), 10)
		})

	saving := func(s system) float64 {
		return p.least(s, 10).savingOver(p.least(upatch.at(s.perMinute), 10)).predicted
	}
	p.byFormula("MPatch's saving over UPatch at λ=10, cp=0.1, cache 10%", about, 25, mpatch, saving)
	p.byFormula("MPatch's saving over UPatch at λ=100, cp=0.1, cache 10%", about, 61, mpatch.at(100), saving)
}

func (p planner) mixedBitrates() {
	const caption = "The paper describes these cases without a figure. " +
		"Bitrates are 50, 100, 200 or 1000 kbit/s. They are drawn at random, or ranked so that popular videos have the higher ones."
	caches := sweep{steps(2, 50, 2), []float64{10, 30, 50}}
	// extra holds how much more is saved than with equal bitrates, for each scheme and cache.
	extra := map[bitrates][]float64{}
	for _, c := range []struct {
		name string
		system
	}{
		{"SBatch", system{scheme: "sbatch", perMinute: 30}},
		{"UPatch", system{scheme: "upatch", perMinute: 30}},
		{"MPatch", system{scheme: "mpatch", perMinute: 30, cp: 0.5}},
		{"MMerge", system{scheme: "mmerge", perMinute: 30, cp: 0.5}},
	} {
		f := p.figure("bitrates-"+c.scheme, fmt.Sprintf("Mixed bitrates: %s (λ = 30/min, cp = %g)", c.name, c.cp), caption,
			cacheAxis(), percentAxis("optimal's saving over proportional"))
		equal := p.savingOverPolicy(c.system, plan.Proportional)
		f.add(caches.curve("equal bitrates", equal))
		for _, mix := range []bitrates{randomBitrates, rankedBitrates} {
			c.bitrates = mix
			mixed := p.savingOverPolicy(c.system, plan.Proportional)
			f.add(caches.curve(string(mix)+" bitrates", mixed))
			extra[mix] = append(extra[mix], caches.predictions(func(cache float64) quantity { return mixed(cache).minus(equal(cache)) })...)
		}
	}
	p.claim("Median rise in optimal's saving over proportional with random bitrates", above, 0, inPercent, median(extra[randomBitrates])).
		lacks("The paper does not give its draw of bitrates.")
	p.claim("Median rise in optimal's saving over proportional with ranked bitrates", above, 0, inPercent, median(extra[rankedBitrates]))
}

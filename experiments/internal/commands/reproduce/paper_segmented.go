package reproduce

import (
	"slices"

	"streamsim/experiments/internal/plan"
	"streamsim/model"
)

func segmentedPaper() paper {
	return paper{
		name: "segmented", letter: "S", heading: "Segmented caching",
		source: "The paper on proxy caching of segmented video with a dynamic cache",
		setting: "The paper has no evaluation, so its conclusions are tested in the prefix-caching setting, with UPatch, λ=30 and cp=0. " +
			"Each video has a one-minute start-up prefix and a two-minute dynamic buffer, whose mean use counts as cache.",
		work: func(rp *reproduction) {
			p := newPlanner(rp)
			p.segments()
			p.byteHits()
			p.dynamicBuffer()
			p.printedBatchPatching()
		},
	}
}

func segmentCaches() sweep {
	return sweep{append(steps(3, 9, 1), steps(10, 50, 2)...), []float64{5, 10, 20, 30, 40, 50}}
}

const segmentBuffer = 2 * model.Minute

func (p planner) segments() {
	caches := segmentCaches()
	upatch := system{scheme: "upatch", perMinute: 30}
	buffered := upatch
	buffered.buffer = segmentBuffer
	p.figure("policies", "Policies at equal storage (UPatch, λ = 30/min, cp = 0)",
		"Segments, with or without a buffer, lie almost on proportional shares.", cacheAxis(), costAxis()).add(
		caches.curve("optimal prefixes", p.cost(upatch, plan.Optimal)),
		caches.curve("segmented", p.cost(upatch, plan.Segmented)),
		caches.curve("segmented with a buffer", p.cost(buffered, plan.Segmented)),
		caches.curve("proportional", p.cost(upatch, plan.Proportional)),
		caches.curve("whole videos", p.cost(upatch, plan.Whole)))
	excess := func(s system, policy plan.Policy) func(float64) quantity {
		return func(cache float64) quantity { return p.cost(s, policy)(cache).gainOver(p.least(upatch, cache)) }
	}
	p.figure("excess", "Segments against optimal prefixes (UPatch, λ = 30/min, cp = 0)",
		"", cacheAxis(), percentAxis("cost above the optimum")).add(
		caches.curve("segmented", excess(upatch, plan.Segmented)),
		caches.curve("segmented with a buffer", excess(buffered, plan.Segmented)),
		caches.curve("proportional", excess(upatch, plan.Proportional)))
	p.figure("schemes", "The schemes on segments (λ = 30/min, cp = 0)",
		"At cp = 0, MPatch costs what UPatch does.", cacheAxis(), costAxis()).add(
		caches.curve("SBatch", p.cost(upatch.using("sbatch"), plan.Segmented)),
		caches.curve("UPatch", p.cost(upatch, plan.Segmented)),
		caches.curve("batch patching", p.cost(upatch.using("bpatch"), plan.Segmented)),
		caches.curve("MMerge", p.cost(upatch.using("mmerge"), plan.Segmented)))

	worstSaving := func(s system, rival plan.Policy) float64 {
		return slices.Min(caches.predictions(func(cache float64) quantity {
			return p.cost(s, plan.Segmented)(cache).savingOver(p.cost(upatch, rival)(cache))
		}))
	}
	p.claim("Saving of segments over optimal prefixes", above, 0, inPercent, worstSaving(upatch, plan.Optimal)).in("excess").
		because("A start-up prefix and a segment together are one prefix, so they can never beat the optimal prefix.")
	const noSetting = "The paper gives no catalogue, demand or size of buffer."
	p.claim("Saving of buffered segments over optimal prefixes",
		above, 0, inPercent, worstSaving(buffered, plan.Optimal)).in("excess").lacks(noSetting)
	p.claim("Saving of buffered segments over proportional shares",
		above, 0, inPercent, worstSaving(buffered, plan.Proportional)).in("excess").lacks(noSetting)
	p.claim("Saving of buffered segments over whole videos",
		above, 0, inPercent, worstSaving(buffered, plan.Whole)).in("policies").lacks(noSetting)
}

func (p planner) byteHits() {
	unicast, caches := system{scheme: "unicast", perMinute: 30}, sweep{segmentCaches().all, []float64{10, 40}}
	// With no sharing and cp = 0, the cost is what the cache misses.
	hits := func(policy plan.Policy) func(float64) quantity {
		return func(cache float64) quantity {
			return p.cost(unicast, policy)(cache).scaled(-100/(unicast.perMinute/model.Minute*videoLength), 100)
		}
	}
	p.figure("hits", "Byte hit ratio of the cache alone", "Every viewer has a stream of its own.",
		cacheAxis(), percentAxis("byte hit ratio")).add(
		caches.curve("whole videos", hits(plan.Whole)), caches.curve("segmented", hits(plan.Segmented)))
	p.claim("Lead of whole videos over segments in byte hit ratio", atMost, 0, inPercent,
		slices.Max(caches.predictions(func(cache float64) quantity { return hits(plan.Whole)(cache).minus(hits(plan.Segmented)(cache)) }))).
		because("Viewers stay to the end, so caching the most popular videos whole gives the most hits, unless all are equally popular.")
}

func (p planner) dynamicBuffer() {
	f := p.figure("buffer", "What the dynamic buffer saves each scheme on segments (λ = 30/min, cp = 0)",
		"Here the buffer comes on top of the cache, as in the paper. At cp = 0, MPatch's line is UPatch's.",
		cacheAxis(), percentAxis("server traffic saved"))
	caches := sweep{[]float64{3, 5, 10, 20, 30}, []float64{10}}
	for _, c := range []struct{ name, scheme string }{
		{"SBatch", "sbatch"}, {"UPatch", "upatch"}, {"MPatch", "mpatch"}, {"MMerge", "mmerge"}, {"batch patching", "bpatch"},
	} {
		plain := system{scheme: c.scheme, perMinute: 30}
		buffered := plain
		buffered.buffer, buffered.freeBuffer = segmentBuffer, true
		saving := func(cache float64) quantity {
			return p.cost(buffered, plan.Segmented)(cache).savingOver(p.cost(plain, plan.Segmented)(cache))
		}
		f.add(caches.curve(c.name, saving))
		p.claim("Server traffic saved by an extra buffer for "+c.name, above, 0, inPercent, slices.Min(caches.predictions(saving)))
	}
}

func (p planner) printedBatchPatching() {
	exact, caches := system{scheme: "bpatch", perMinute: 30}, segmentCaches()
	truth, printed := p.cost(exact, plan.Segmented), p.cost(exact.asPrinted(), plan.Segmented)
	// inPrintedWindows is what the windows of equation 8 really cost.
	inPrintedWindows := func(cache float64) (q quantity) {
		form := p.problem(exact).Scheme.Form
		for _, setting := range p.outcome(choice{system: exact.asPrinted(), cache: cache, policy: plan.Segmented}).Settings {
			q.predicted += form.Load(setting).Server
		}
		return q
	}
	p.figure("bpatch", "Batch patching on segments, as printed and exact (λ = 30/min, cp = 0)",
		"Equation 7 is not exact, so its line has no simulated points.", cacheAxis(), costAxis()).add(
		caches.curve("exact", truth), caches.unsimulated().curve("equation 7", printed),
		caches.unsimulated().curve("exact, in the windows of equation 8", inPrintedWindows))
	p.claim("Equation 7 as a share of batch patching's true traffic", about, 100, inPercent,
		slices.Min(caches.predictions(func(cache float64) quantity { return printed(cache).shareOf(truth(cache)) }))).
		because("Equation 7 counts half a video for each suffix, which is really the video less its prefix.")
	p.claim("Extra cost of equation 8's window over the best", atMost, 0, inPercent,
		slices.Max(caches.predictions(func(cache float64) quantity { return inPrintedWindows(cache).gainOver(truth(cache)) }))).
		because("Equation 8 counts the cached prefix as sent. Streamsim rounds its window down to whole slots.")
}

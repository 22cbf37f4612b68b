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
		setting: "The paper has no evaluation: " +
			"it concludes that its caching beats optimal prefixes, proportional shares and whole videos. " +
			"The setting here is that of the prefix-caching paper, with UPatch, λ = 30 a minute and cp = 0. Every video has a start-up " +
			"prefix of a minute. The dynamic buffer is two minutes for each video, and its mean use counts against the cache.",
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
	p.claim("Segments save over optimal prefixes", above, 0, inPercent, worstSaving(upatch, plan.Optimal)).in("excess").
		because("It cannot be, in any setting: " +
			"a start-up prefix and a segment together are one prefix, and the optimum is the best of all prefixes.")
	const noSetting = "The paper gives no catalogue, demand or size of buffer."
	p.claim("Segments with a buffer save over optimal prefixes",
		above, 0, inPercent, worstSaving(buffered, plan.Optimal)).in("excess").lacks(noSetting)
	p.claim("Segments with a buffer save over proportional shares",
		above, 0, inPercent, worstSaving(buffered, plan.Proportional)).in("excess").lacks(noSetting)
	p.claim("Segments with a buffer save over whole videos",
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
		cacheAxis(), percentAxis("video watched that is cached")).add(
		caches.curve("whole videos", hits(plan.Whole)), caches.curve("segmented", hits(plan.Segmented)))
	p.claim("Segments have the highest byte hit ratio: whole videos have more by, in points", atMost, 0, inPercent,
		slices.Max(caches.predictions(func(cache float64) quantity { return hits(plan.Whole)(cache).minus(hits(plan.Segmented)(cache)) }))).
		because("It cannot be, unless all videos are equally popular: " +
			"viewers stay to the end, so a cached second is hit most in the most popular video that is not yet whole.")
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
		p.claim("A buffer on top of the cache saves server traffic; "+c.name, above, 0, inPercent, slices.Min(caches.predictions(saving)))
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
		"No simulation lies on the line of equation 7.", cacheAxis(), costAxis()).add(
		caches.curve("exact", truth), caches.unsimulated().curve("equation 7", printed),
		caches.unsimulated().curve("exact, in the windows of equation 8", inPrintedWindows))
	p.claim("Equation 7 gives batch patching's traffic: its share of that", about, 100, inPercent,
		slices.Min(caches.predictions(func(cache float64) quantity { return printed(cache).shareOf(truth(cache)) }))).
		because("Equation 7 counts half a video for each full suffix, which is the video less its cached prefix.")
	p.claim("Equation 8 gives the best window: it costs more by", atMost, 0, inPercent,
		slices.Max(caches.predictions(func(cache float64) quantity { return inPrintedWindows(cache).gainOver(truth(cache)) }))).
		because("Equation 8 counts the cached prefix as sent, and is not a whole number of slots; streamsim rounds it down.")
}

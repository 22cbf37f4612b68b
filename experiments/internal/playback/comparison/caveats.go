package comparison

import (
	"context"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/schemes/cache"
	"streamsim/sim"
)

// Warnings returns what may make a played set mislead.
func (c *Comparison) Warnings(ctx context.Context, set Set) (warnings []string) {
	w := c.Workload
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if w.End-c.Scored.From < w.MedianLength {
		warn("the scored part of the log spans less than a video, so its rates and mean costs say little; the seconds sent are exact")
	}
	if c.Plans == nil && c.Timing.Period > 0 && !c.Timing.Trains() {
		warn("--reallocate is for plans; for caches that fill on demand, it only sets how long they warm up, as --train does")
	}
	for _, e := range set.Entries {
		if slices.ContainsFunc(e.Schedules, func(s *logplan.Schedule) bool { return s != nil && s.CutShort }) {
			warn("%s: a search for the best allocation stopped at its limit; --time-limit and --memory-limit let it go on", e.Name())
		}
	}
	for _, policy := range c.Plans {
		var wide []string
		for _, e := range set.Entries {
			if e.Policy == policy && e.Scheme.Wide && policy != logplan.OnePrefix {
				wide = append(wide, e.Name())
			}
		}
		if why := logplan.WhyAlone(w, c.Calendar, policy); why != "" && wide != nil && len(w.Proxies) > 1 {
			warn("%s: %s, each proxy is planned as if it were alone. The replay still shares the server's multicasts, "+
				"but a plan that counted on them might cost less", prose.Join(wide), why)
		}
	}
	if slices.ContainsFunc(set.Entries, func(e Entry) bool { return e.Scheme.Family() != schemes.FamilyUnicast }) {
		// With 5% tied, a merging scheme's traffic comes out about 1% too low.
		const fewestTies, leastShare = 10, 0.05
		if ties, runs := c.ties(ctx); ties >= fewestTies && float64(ties) >= leastShare*float64(runs) {
			warn("the log's times are coarse (steps of %s): %s of the requests come at the same instant as another "+
				"for the same video, which acts as free batching and understates the cost of schemes that share streams, "+
				"merging ones most; use finer times if the log has them",
				model.FormatDuration(w.Resolution), results.Percent(float64(ties)/float64(runs)))
		}
	}
	chunked := slices.ContainsFunc(c.Caches, cache.Policy.Chunked)
	if chunked && w.Segment > 0 && (c.Chunk > 2*w.Segment || c.Chunk < w.Segment/2) {
		warn("--chunk is %s, but the log's segments last %s, and a real cache holds those; leave the flag out",
			model.FormatDuration(c.Chunk), model.FormatDuration(w.Segment))
	}
	if set.Check != nil && set.Check.Error > 0.01 {
		warn("sampling moved the origin traffic of %s by %s; give a lower --sample", set.Check.Policy, results.Percent(set.Check.Error))
	}
	return warnings
}

// ties counts the scored runs, and those that start just as the one before at their site did.
func (c *Comparison) ties(ctx context.Context) (ties, runs int) {
	w := c.Workload
	last := slices.Repeat([]sim.Request{{Time: math.Inf(-1)}}, len(w.Proxies))
	for video := 0; video < w.Logged && ctx.Err() == nil; video++ {
		workload.Each(w.Requests(video, c.Scored), func(q sim.Request) {
			before := &last[q.Proxy]
			if before.Time == q.Time && before.Video == q.Video && before.From == q.From {
				ties++
			}
			*before, runs = q, runs+1
		})
	}
	return ties, runs
}

// Notes returns what the reader of a played set must know of how it was played.
func (c *Comparison) Notes(set Set) (notes []string) {
	w := c.Workload
	text := "Viewings are replayed at play speed. Real players fetch ahead in bursts, which these peaks and percentiles leave out."
	if w.Covered > 0 {
		text = "Plans, sharing and caches of chunks replay " + w.Coverage() + ". " + text
	}
	if notes = append(notes, text); set.Check != nil {
		notes = append(notes, set.Check.String())
	}
	var planned []schemes.Scheme
	for _, e := range set.Entries {
		if e.Bound() {
			notes = append(notes, fmt.Sprintf("%s knows the future, so no proxy can run it: "+
				"it is a bound on caches of chunks that serve by unicast.", e.Policy))
		}
		if e.OnDemand == nil {
			planned = append(planned, e.Scheme.Scheme)
		} else if e.OnDemand.Shares() {
			notes = append(notes, fmt.Sprintf("%s needs players that receive a second stream and buffer it.", e.Policy))
		}
	}
	if unshared := demand.UnsharedRuns(planned...); w.Store.HasRuns() && unshared != "" {
		notes = append(notes, unshared)
	}
	if unprinted := tuned.Unprinted(c.Schemes); unprinted != "" && planned != nil {
		notes = append(notes, unprinted)
	}
	wide := slices.ContainsFunc(planned, func(s schemes.Scheme) bool { return s.Wide })
	if wide && !w.Drawn.AsFormulasAssume() {
		notes = append(notes, "Schemes that multicast to several proxies are planned, and predicted, "+
			"for viewers who play straight through; --policy measured plans for these.")
	}
	if wide && len(w.Proxies) > 1 {
		notes = append(notes, tuned.DescribeTree(c.Schemes[0].Tree, len(w.Proxies)))
	}
	return notes
}

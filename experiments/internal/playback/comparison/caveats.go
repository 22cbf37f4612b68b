package comparison

import (
	"context"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/playback"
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
		warn("the scored period is shorter than a typical video, so rates and mean costs say little. The totals are not affected")
	}
	if c.Plans == nil && c.Timing.Period > 0 && !c.Timing.Trains() {
		warn("--reallocate is meant for plans. For on-demand caches it only sets how long they warm up, as --train does")
	}
	for _, e := range set.Entries {
		if slices.ContainsFunc(e.Schedules, func(s *logplan.Schedule) bool { return s != nil && s.CutShort }) {
			warn("the search for the best plan of %s stopped at its limit, so a better one may exist. "+
				"Raise --time-limit or --memory-limit to let it go on", e.Name())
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
			warn("%s, each edge cache is planned as if it were alone. The replay of %s still shares the origin's multicasts, "+
				"but a plan that counted on them might cost less", why, prose.And(wide))
		}
	}
	if slices.ContainsFunc(set.Entries, func(e Entry) bool { return e.Scheme.Family() != schemes.FamilyUnicast }) {
		// With 5% tied, a merging scheme's traffic comes out about 1% too low.
		const fewestTies, leastShare = 10, 0.05
		if ties, runs := c.ties(ctx); ties >= fewestTies && float64(ties) >= leastShare*float64(runs) {
			warn("the log's times go in steps of %s, so %s of the requests come at the same instant as another for the same video. "+
				"That acts as free batching, and makes schemes that share streams look too cheap. Use finer times if the log has them",
				model.FormatDuration(w.Resolution), results.Percent(float64(ties)/float64(runs)))
		}
	}
	chunked := slices.ContainsFunc(c.Caches, cache.Policy.Chunked)
	if chunked && w.Segment > 0 && (c.Chunk > 2*w.Segment || c.Chunk < w.Segment/2) {
		warn("--chunk is %s, but the log's segments last %s, and a real cache stores those. Leave the flag out to match them",
			model.FormatDuration(c.Chunk), model.FormatDuration(w.Segment))
	}
	return append(warnings, c.samplingWarnings(set)...)
}

// samplingWarnings names the row whose sample is least to be trusted, if its error could change a decision.
func (c *Comparison) samplingWarnings(set Set) []string {
	var worst playback.Sampling
	var row string
	for _, e := range set.Entries {
		for i, t := range e.Traffic {
			if t.Misleads && t.Error > worst.Error {
				worst, row = t.Sampling, fmt.Sprintf("%s with a cache of %s", e.Policy, results.Percent(c.Sizes[i]/c.Workload.Total))
			}
		}
	}
	if row == "" {
		return nil
	}
	return []string{worst.Warning(row, c.Stride != 1)}
}

// samplingNotes gives each policy's largest error.
func samplingNotes(set Set) []string {
	var errors playback.Errors
	for _, e := range set.Entries {
		var worst playback.Sampling
		for _, t := range e.Traffic {
			worst.Stride, worst.Error = max(worst.Stride, t.Stride), max(worst.Error, t.Error)
		}
		errors.Add(string(e.Policy), worst)
	}
	if !errors.Any() {
		return nil
	}
	return []string{errors.Note("the caches of chunks", "chunk") + " With --sample 1 they follow every chunk."}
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
	notes = append([]string{text}, samplingNotes(set)...)
	var planned []schemes.Scheme
	for _, e := range set.Entries {
		if e.Hindsight() {
			claim := "It is sampled here, so it only estimates the least origin traffic that a cache of chunks can have."
			if e.Bound() {
				claim = "Its total origin traffic is a lower bound for on-demand caches of chunks that share no streams."
			}
			notes = append(notes, fmt.Sprintf("The policy %s knows the future, so no real cache can run it. %s", e.Policy, claim))
		}
		if e.OnDemand == nil {
			planned = append(planned, e.Scheme.Scheme)
		} else if e.OnDemand.Shares() {
			notes = append(notes, fmt.Sprintf("The policy %s needs players that receive a second stream and buffer it.", e.Policy))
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
		notes = append(notes, "Schemes that multicast to several edge caches are planned and predicted as if every viewer "+
			"played straight through. With --policy measured, they are planned for the viewers as they are.")
	}
	if wide && len(w.Proxies) > 1 {
		notes = append(notes, tuned.DescribeTree(c.Schemes[0].Tree, len(w.Proxies)))
	}
	return notes
}

package copacc

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/model/copacc"
	"streamsim/results"
)

func (e *experiment) view(rows []row) results.Output {
	all := make([]result, len(rows))
	var wrong, forged []string
	var warnings []string
	for i, r := range rows {
		all[i] = e.result(r)
		name, judgement := e.grid.name(r.setting), all[i].judgement()
		if judgement.Verdict == results.Disagrees {
			wrong = append(wrong, fmt.Sprintf("%s (%s)", name, strings.Join(judgement.Named(results.Disagrees), ", ")))
		}
		if r.measured != nil && r.measured.total(colForgedPlayed) > 0 {
			forged = append(forged, name)
		}
		if lost := r.lostToGrain(copacc.SpaceOf(e.grain)); lost > 0.1 {
			warnings = append(warnings,
				fmt.Sprintf("%s: %.0f%% of the cache is less than a whole grain and stays empty; lower --grain", name, 100*lost))
		}
		if !all[i].splitProved() {
			warnings = append(warnings,
				fmt.Sprintf("%s: the search for the best split hit its limit, within %.2g%% of the bound", name, 100*all[i].splitGap()))
		}
	}
	output := e.metrics().Output(all, func(r result) string { return e.grid.name(r.setting) })
	output.Answer, output.Tables, output.Notes, output.Warnings = e.answer(all), e.tables(all), e.notes(rows), warnings
	if e.placement {
		output.Sheet = metric.NestedSheet(settingMetrics(), all, pieceMetrics(), result.pieces)
	}
	if forged != nil {
		output.Failure = "forged pieces reached viewers for " + strings.Join(forged, ", ")
	} else if wrong != nil {
		output.Failure = "the simulation disagrees with the prediction for " + strings.Join(wrong, ", ")
	}
	return output
}

// cost is the simulated share where no closed form describes the run.
func (r result) cost() float64 {
	if r.simulated() && r.verdict() == "" {
		return r.simulatedShare().Mean
	}
	return r.costShare()
}

func (r result) costText() string {
	if r.simulated() && r.verdict() == "" {
		return fmt.Sprintf("%s (± %.2g)", results.Percent(r.cost()), 100*r.simulatedShare().HalfWidth)
	}
	return results.Percent(r.cost())
}

func (e *experiment) answer(all []result) string {
	byCost := func(a, b result) int { return cmp.Compare(a.cost(), b.cost()) }
	best, worst := slices.MinFunc(all, byCost), slices.MaxFunc(all, byCost)
	text := fmt.Sprintf("%s costs %s of what unicast with no cache does", e.grid.name(best.setting), best.costText())
	if best.cost() < worst.cost() {
		text = fmt.Sprintf("%s costs least, %s of what unicast with no cache does, and %s most, %s",
			e.grid.name(best.setting), best.costText(), e.grid.name(worst.setting), worst.costText())
	}
	count := func(verdict results.Verdict) int {
		return len(slices.DeleteFunc(slices.Clone(all), func(r result) bool { return r.verdict() != verdict }))
	}
	switch m := best.measured; {
	case m == nil:
		return text + ". Nothing was simulated."
	case count(results.Disagrees) > 0:
		return fmt.Sprintf("By the closed forms, %s. But the simulation disagrees with them in %s.",
			text, prose.Plural(count(results.Disagrees), "row"))
	case e.simulation.protocol.Live():
		return fmt.Sprintf("%s. A viewer of %s waits %.3g s to start (95%% at most %.3g s), and stalls for %.3g s on average.",
			text, best.variant(), m.startUp.Mean(), m.startUp95.Mean(), m.stalled.Mean())
	case count(results.Inconclusive) > 0:
		return fmt.Sprintf("%s. The simulation is too short to confirm %s.", text, prose.Plural(count(results.Inconclusive), "row"))
	}
	return text + ". The simulation agrees."
}

func (e *experiment) notes(rows []row) []string {
	prices := e.network.prices
	notes := []string{fmt.Sprintf("A cost share of 1 is the cost of unicast with no cache: %s at cs = %g, cpp = %g, cp = %g.",
		results.Number(rows[0].baseline), prices.Server, prices.InterProxy, prices.Proxy)}
	if slices.Contains(e.grid.cooperation, "off") {
		notes = append(notes, "alone: the proxies do not cooperate.")
	}
	if e.simulation.skip {
		return notes
	}
	var requests float64
	var horizons []float64
	var replications []int
	for _, r := range rows {
		requests += r.measured.totals.sums[colRequests]
		horizons, replications = append(horizons, r.measured.horizon), append(replications, r.measured.cost.Len())
	}
	notes = append(notes, fmt.Sprintf("%.6g%% intervals from %s replications of %s; %s requests in all.", 100*e.simulation.Confidence,
		span(strconv.Itoa(slices.Min(replications)), strconv.Itoa(slices.Max(replications))),
		span(model.FormatDuration(slices.Min(horizons)), model.FormatDuration(slices.Max(horizons))), results.Count(int64(requests))))
	if p := e.simulation.protocol; p.Live() {
		notes = append(notes, fmt.Sprintf(
			"Messages take %.4g s, and the time-out is %.4g s. Counts are of all the replications, after a warm-up of %s each.",
			p.Delay, p.Timeout, model.FormatDuration(rows[0].measured.warmup)))
	}
	if !slices.ContainsFunc(rows, func(r row) bool { return !e.simulation.predicts(r) }) {
		notes = append(notes, view.DetectableErrorNote)
	} else {
		notes = append(notes, "A row has no verdict where clients leave, are found out or are shut out, or the warm-up is short: "+
			"the closed form knows none of that.")
	}
	if slices.ContainsFunc(rows, func(r row) bool { return r.measured.judgement.rareFates }) {
		notes = append(notes,
			"inconclusive: too few clients fail, survive or forge in these replications to trust the interval; raise --reps.")
	}
	if slices.ContainsFunc(rows, func(r row) bool {
		return r.measured.judgement.Verdict == results.Inconclusive && !r.measured.judgement.rareFates
	}) {
		notes = append(notes, "inconclusive: the interval is too wide to tell; raise --horizon or --reps.")
	}
	return notes
}

func span(low, high string) string {
	if low == high {
		return low
	}
	return low + " to " + high
}

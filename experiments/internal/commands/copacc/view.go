package copacc

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/measure/cooperative"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/model/copacc"
	"streamsim/results"
)

func (e *experiment) view(rows []cooperative.Scenario) results.Output {
	all := make([]result, len(rows))
	var wrong, forged, warnings []string
	for i, r := range rows {
		all[i] = e.result(r)
		name, judgement := e.grid.name(r.Setting), all[i].judgement()
		if judgement.Verdict == results.Disagrees {
			wrong = append(wrong, fmt.Sprintf("%s (%s)", name, strings.Join(judgement.Named(results.Disagrees), ", ")))
		}
		if r.Measured != nil && r.Measured.Total(cooperative.ColForgedPlayed) > 0 {
			forged = append(forged, name)
		}
		if lost := r.LostToGrain(copacc.SpaceOf(e.config.Grain)); lost > 0.1 {
			warnings = append(warnings,
				fmt.Sprintf("%s: %.0f%% of the cache is less than a whole grain and stays empty; lower --grain", name, 100*lost))
		}
		if !all[i].splitProved() {
			warnings = append(warnings,
				fmt.Sprintf("%s: the search for the best split hit its limit, within %.2g%% of the bound", name, 100*all[i].splitGap()))
		}
	}
	warnings = append(warnings, e.repairWarnings(all)...)
	output := e.metrics().Output(all, func(r result) string { return e.grid.name(r.Setting) })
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

// repairWarnings tells of the row in which repair lost most, if it lost beyond doubt in any.
func (e *experiment) repairWarnings(all []result) []string {
	const negligible = 1e-4 // of the cost
	lost := slices.DeleteFunc(slices.Clone(all), func(r result) bool {
		saving := r.repairSaving()
		return saving == nil || saving.Mean > -max(saving.HalfWidth, negligible)
	})
	if len(lost) == 0 {
		return nil
	}
	worst := slices.MinFunc(lost, func(a, b result) int { return cmp.Compare(a.repairSaving().Mean, b.repairSaving().Mean) })
	return []string{fmt.Sprintf("--repair does not pay in %s. With %s, the same requests cost %.2g%% more than they do without repair.",
		prose.Plural(len(lost), "row"), e.grid.name(worst.Setting), -100*worst.repairSaving().Mean)}
}

// cost is the simulated share where no closed form describes the run.
func (r result) cost() float64 {
	if r.simulated() && r.verdict() == "" {
		return r.simulatedShare().Mean
	}
	return r.CostShare()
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
	text := fmt.Sprintf("%s costs %s of what unicast with no cache does", e.grid.name(best.Setting), best.costText())
	if best.cost() < worst.cost() {
		text = fmt.Sprintf("%s costs least, %s of what unicast with no cache does, and %s most, %s",
			e.grid.name(best.Setting), best.costText(), e.grid.name(worst.Setting), worst.costText())
	}
	count := func(verdict results.Verdict) int {
		return len(slices.DeleteFunc(slices.Clone(all), func(r result) bool { return r.verdict() != verdict }))
	}
	switch m := best.Measured; {
	case m == nil:
		return text + ". Nothing was simulated."
	case count(results.Disagrees) > 0:
		return fmt.Sprintf("By the closed forms, %s. But the simulation disagrees with them in %s.",
			text, prose.Plural(count(results.Disagrees), "row"))
	case e.simulation.Protocol.Live():
		return fmt.Sprintf("%s. A viewer of %s waits %.3g s to start (95%% at most %.3g s), and stalls for %.3g s on average.",
			text, best.Variant(), m.StartUp.Mean(), m.StartUp95.Mean(), m.Stalled.Mean())
	case count(results.Inconclusive) > 0:
		return fmt.Sprintf("%s. The simulation is too short to confirm %s.", text, prose.Plural(count(results.Inconclusive), "row"))
	}
	return text + ". The simulation agrees."
}

func (e *experiment) notes(rows []cooperative.Scenario) []string {
	prices := e.config.Network.Prices
	notes := []string{fmt.Sprintf("A cost share of 1 is the cost of unicast with no cache: %s at cs = %g, cpp = %g, cp = %g.",
		results.Number(rows[0].Baseline), prices.Server, prices.InterProxy, prices.Proxy)}
	if slices.Contains(e.grid.cooperation, "off") {
		notes = append(notes, "alone: the proxies do not cooperate.")
	}
	if e.noVerify {
		return notes
	}
	var requests int64
	var horizons []float64
	var replications []int
	for _, r := range rows {
		requests += r.Measured.Total(cooperative.ColRequests)
		horizons, replications = append(horizons, r.Measured.Horizon), append(replications, r.Measured.Cost.Len())
	}
	notes = append(notes, fmt.Sprintf("%.6g%% intervals from %s replications of %s; %s requests in all.", 100*e.simulation.Confidence,
		span(strconv.Itoa(slices.Min(replications)), strconv.Itoa(slices.Max(replications))),
		span(model.FormatDuration(slices.Min(horizons)), model.FormatDuration(slices.Max(horizons))), results.Count(requests)))
	if p := e.simulation.Protocol; p.Live() {
		notes = append(notes, fmt.Sprintf(
			"Messages take %.4g s, and the time-out is %.4g s. Counts are of all the replications, after a warm-up of %s each.",
			p.Delay, p.Timeout, model.FormatDuration(rows[0].Measured.Warmup)))
	}
	if !slices.ContainsFunc(rows, func(r cooperative.Scenario) bool { return !r.Predictable() }) {
		notes = append(notes, view.DetectableErrorNote)
	} else {
		notes = append(notes, "A row has no verdict where clients leave, are found out or are shut out, or the warm-up is short: "+
			"the closed form knows none of that.")
	}
	if slices.ContainsFunc(rows, func(r cooperative.Scenario) bool { return r.Measured.RareStates }) {
		notes = append(notes,
			"inconclusive: too few clients fail, survive or forge in these replications to trust the interval; raise --reps.")
	}
	if slices.ContainsFunc(rows, func(r cooperative.Scenario) bool {
		return r.Measured.Judgement.Verdict == results.Inconclusive && !r.Measured.RareStates
	}) {
		notes = append(notes, "inconclusive: the interval is too wide to tell; raise --reps.")
	}
	return notes
}

func span(low, high string) string {
	if low == high {
		return low
	}
	return low + " to " + high
}

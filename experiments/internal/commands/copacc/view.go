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

// mostRows is how many a screen has room for, beside the answer and the notes.
const mostRows = 10

func (e *experiment) view(rows []cooperative.Scenario) results.Output {
	all := make([]result, len(rows))
	var wrong, forged, warnings []string
	coarse, mostLost := 0, 0.0
	for i, r := range rows {
		all[i] = e.result(r)
		name, judgement := e.grid.describe(r.Setting), all[i].judgement()
		if judgement.Verdict == results.Disagrees {
			wrong = append(wrong, fmt.Sprintf("%s (%s)", name, strings.Join(judgement.Named(results.Disagrees), ", ")))
		}
		if r.Measured != nil && r.Measured.Total(cooperative.ColForgedPlayed) > 0 {
			forged = append(forged, name)
		}
		if lost := r.LostToGrain(copacc.SpaceOf(e.config.Grain)); lost > 0.1 {
			coarse, mostLost = coarse+1, max(mostLost, lost)
		}
		if !all[i].splitProved() {
			warnings = append(warnings, fmt.Sprintf("With %s, the search for the best split of the cache stopped at its limit. "+
				"The best split may cost up to %.2g%% less.", name, 100*all[i].splitGap()))
		}
	}
	if coarse > 0 {
		warnings = append(warnings, fmt.Sprintf("In %s, up to %.0f%% of the cache stays empty, "+
			"because it is in parts smaller than one grain. Lower --grain.", prose.Plural(coarse, "row"), 100*mostLost))
	}
	output := e.metrics().Output(all, func(r result) string { return e.grid.name(r.Setting) })
	output.Answer, output.Tables, output.Warnings = e.answer(all), e.tables(all), append(e.repairWarnings(all), warnings...)
	output.Screen.Notes, output.Notes = e.screenNotes(all), slices.Concat(e.screenNotes(all), e.methodNotes(all))
	if e.placement && output.Tables[len(output.Tables)-1].Title == piecesTitle {
		output.Screen.Table = output.Tables[len(output.Tables)-1]
		output.Screen.Notes = []string{"A piece with no client is cached at the proxy itself."}
	} else if len(all) > mostRows {
		output.Screen.Table = e.sweepTable(all)
	} else {
		output.Screen.Notes = append(output.Screen.Notes, e.columnNotes(all)...)
	}
	if e.placement {
		output.Sheet = metric.NestedSheet(settingMetrics(), all, pieceMetrics(), result.pieces)
	}
	if forged != nil {
		output.Failure = "forged pieces reached viewers with " + prose.Few(forged)
	} else if wrong != nil {
		output.Failure = "the simulation disagrees with the prediction for " + prose.Few(wrong)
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
		prose.Plural(len(lost), "row"), e.grid.describe(worst.Setting), -100*worst.repairSaving().Mean)}
}

// cost is the simulated share where no closed form describes the run.
func (r result) cost() float64 {
	if r.simulated() && !r.judged() {
		return r.simulatedShare().Mean
	}
	return r.CostShare()
}

func (r result) costText() string {
	if r.simulated() && !r.judged() {
		return fmt.Sprintf("%s ± %.2g%%", results.Percent(r.cost()), 100*r.simulatedShare().HalfWidth)
	}
	return results.Percent(r.cost())
}

func (e *experiment) answer(all []result) string {
	byCost := func(a, b result) int { return cmp.Compare(a.cost(), b.cost()) }
	best, worst := slices.MinFunc(all, byCost), slices.MaxFunc(all, byCost)
	text := fmt.Sprintf("Delivery by %s costs %s of what unicast with no cache does.", e.grid.describe(best.Setting), best.costText())
	if best.cost() < worst.cost() {
		text = fmt.Sprintf("The cheapest delivery is %s, which costs %s of what unicast with no cache does. "+
			"The most expensive is %s, which costs %s.",
			e.grid.describe(best.Setting), best.costText(), e.grid.describe(worst.Setting), worst.costText())
	}
	count := func(verdict results.Verdict) int {
		return len(slices.DeleteFunc(slices.Clone(all), func(r result) bool { return r.verdict() != verdict }))
	}
	switch m := best.Measured; {
	case m == nil:
		return text + " This is a prediction, since nothing was simulated."
	case count(results.Disagrees) > 0:
		return fmt.Sprintf("%s That is the prediction, but the simulation disagrees with it in %s.",
			text, prose.Plural(count(results.Disagrees), "row"))
	case e.simulation.Protocol.Live():
		return fmt.Sprintf("%s With %s, a viewer waits %.3g s to start and stalls for %.3g s, on average. "+
			"The 95th percentile of the wait is %.3g s.", text, best.Variant(), m.StartUp.Mean(), m.Stalled.Mean(), m.StartUp95.Mean())
	case count(results.Inconclusive) > 0:
		return fmt.Sprintf("%s The simulation is too short to test the prediction in %s, so raise --reps.",
			text, prose.Plural(count(results.Inconclusive), "row"))
	}
	return text + " The simulation agrees with the prediction."
}

// screenNotes explain any table of costs.
func (e *experiment) screenNotes(all []result) []string {
	notes := []string{fmt.Sprintf("A cost share of 1 is the cost of unicast with no cache, which is %s %s. "+
		"A stream weighs %g from the server, %g between proxies and %g from a proxy to viewers.", results.Number(all[0].Baseline),
		view.CostUnit, e.config.Network.Prices.Server, e.config.Network.Prices.InterProxy, e.config.Network.Prices.Proxy)}
	if all[0].audit != nil { // one that fails is an error
		notes = append(notes, view.AuditPassed)
	}
	if slices.Contains(e.grid.cooperation, "off") {
		notes = append(notes, `The word "alone" means that the proxies do not share their caches.`)
	}
	return notes
}

// columnNotes explain the full table of costs.
func (e *experiment) columnNotes(all []result) (notes []string) {
	if e.noVerify {
		return nil
	}
	var requests int64
	var horizons []float64
	var replications []int
	for _, r := range all {
		requests += r.Measured.Total(cooperative.ColRequests)
		horizons, replications = append(horizons, r.Measured.Horizon), append(replications, r.Measured.Cost.Len())
	}
	if slices.ContainsFunc(all, func(r result) bool { return !r.judged() }) {
		notes = append(notes, "The prediction leaves out clients that come and go or are found to be faulty, and the cluster's start. "+
			"A row that has any of these gets no verdict.")
	}
	if slices.ContainsFunc(all, result.judged) {
		notes = append(notes, view.DetectableErrorNote)
	}
	if slices.ContainsFunc(all, func(r result) bool { return r.repairSaving() != nil }) {
		notes = append(notes, `The column "saved by repair" compares with a simulation of the same requests without --repair.`)
	}
	return append(notes, fmt.Sprintf("The %.6g%% confidence intervals come from %s replications of %s, with %s requests in all.",
		100*e.simulation.Confidence, span(strconv.Itoa(slices.Min(replications)), strconv.Itoa(slices.Max(replications))),
		span(model.FormatDuration(slices.Min(horizons)), model.FormatDuration(slices.Max(horizons))), results.Count(requests)))
}

func (e *experiment) methodNotes(all []result) []string {
	notes := e.columnNotes(all)
	if e.noVerify {
		return notes
	}
	if p := e.simulation.Protocol; p.Live() {
		notes = append(notes, fmt.Sprintf("A message takes %.4g s, and the time-out is %.4g s. Each replication has a warm-up of %s.",
			p.Delay, p.Timeout, model.FormatDuration(all[0].Measured.Warmup)))
	}
	if slices.ContainsFunc(all, func(r result) bool { return r.Measured.RareStates }) {
		notes = append(notes, "A row is inconclusive if so few clients fail, survive or forge that its confidence interval "+
			"cannot be trusted. Raise --reps.")
	}
	if slices.ContainsFunc(all, func(r result) bool { return r.verdict() == results.Inconclusive && !r.Measured.RareStates }) {
		notes = append(notes, "A row is inconclusive if its confidence interval is too wide to test the prediction. Raise --reps.")
	}
	return notes
}

func span(low, high string) string {
	if low == high {
		return low
	}
	return low + " to " + high
}

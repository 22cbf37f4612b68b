package check

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

type column = view.Column[result]

func (c *check) view(rows []row, all []result, trials []results.Trial) results.Output {
	metrics := c.metrics()
	output := metrics.Output(all, result.name)
	output.Answer = c.answer(all) + c.auditAnswer(all)
	output.Screen.Notes, output.Notes = c.notes(rows, all)
	main := table(c.Describe()+". Costs are in "+view.CostUnit+".", all, c.costColumns(all))
	for _, r := range all {
		main.Cues = append(main.Cues, results.Cue{Verdict: r.Verdict, Figure: diagramTitle(r.name())})
	}
	peaks, offline := metric.PeakTable("scheme", all, result.name, peaksOf), offlineTable(all, metrics)
	output.Tables = slices.DeleteFunc([]results.Table{
		main,
		claimsTable("Predictions beside the simulation, in streams", c.tests(all, true)),
		c.wrongTable(all, trials),
		table("Mean traffic on each path, in streams", all, metrics.Columns(loadColumns)),
		peaks,
		runTable(all, metrics),
		table("", all, append(metrics.Columns(joinColumns, detailColumns), view.AuditColumns(c.audit)...)),
		offline,
	}, func(t results.Table) bool { return len(t.Rows) == 0 })
	switch c.subject(all) {
	case ofClaims:
		output.Screen.Table = claimsTable(c.Describe()+". Values are in streams.", worstFirst(c.tests(all, true)))
	case ofPeaks:
		output.Screen.Table = peaks
	case ofOffline:
		output.Screen.Table = offline
	}
	if wrong := withQuantities(all, results.Disagrees); wrong != "" {
		output.Failure = "the simulation disagrees with the prediction for " + wrong
	}
	if note := tuned.Unprinted(c.Sharing.Chosen()); note != "" {
		output.Warnings = []string{note}
	}
	return output
}

// subject is what the one table on the screen shows.
type subject int

const (
	ofCosts subject = iota
	ofClaims
	ofPeaks
	ofOffline
)

// subject goes by what the flags ask for.
func (c *check) subject(all []result) subject {
	switch {
	case len(c.tests(all, true)) > 0:
		return ofClaims
	case slices.ContainsFunc(all, func(r result) bool { return r.peaks != nil }):
		return ofPeaks
	case slices.ContainsFunc(all, result.hasOffline):
		return ofOffline
	}
	return ofCosts
}

func (r result) hasOffline() bool { return r.bounds != nil && r.bounds.offline != nil }

// table leaves out the schemes that have nothing in any of the columns.
func table(title string, all []result, columns []column) results.Table {
	shown := slices.DeleteFunc(slices.Clone(all), func(r result) bool {
		return !slices.ContainsFunc(columns, func(c column) bool { return c.Cell(r) != "" })
	})
	return view.Table(title, shown, slices.Insert(columns, 0, view.Col("scheme", result.name))...)
}

// errorShare writes a relative error to two figures. It rounds up, so as not to claim too much.
func errorShare(share float64) string {
	if share < 1e-6 {
		return "0.0001%"
	}
	decimals := max(1-int(math.Floor(math.Log10(100*share))), 0)
	unit := math.Pow10(decimals)
	return fmt.Sprintf("%.*f%%", decimals, math.Ceil(100*share*unit)/unit)
}

func thresholdText(r result) string {
	thresholds := r.classThresholds()
	if thresholds == nil {
		return view.IfPresent(r.threshold(), model.FormatDuration)
	}
	low, high := slices.Min(thresholds), slices.Max(thresholds)
	return strings.Join(slices.Compact([]string{model.FormatDuration(low), model.FormatDuration(high)}), " to ")
}

func verdictText(r result) string {
	if wrong := r.Named(results.Disagrees); wrong != nil {
		return string(r.Verdict) + ": " + strings.Join(wrong, ", ")
	}
	return string(r.Verdict)
}

func (c *check) predictedCost(r result) string {
	if noise := c.tableNoise(r); noise != nil && *noise > 0 {
		return results.Estimate{Mean: *r.cost.Predicted, HalfWidth: *noise}.String()
	}
	return r.cost.Prediction()
}

func (c *check) costColumns(all []result) []column {
	metrics, otherDemand := c.metrics(), func(r result) bool { return r.otherDemand }
	predictions := []column{
		view.Col("predicted", c.predictedCost).When(func(r result) bool { return !r.otherDemand }),
		view.Col(c.predictedHeader(), c.predictedCost).When(otherDemand),
		view.Col("share of that", func(r result) string { return shareOfPrediction(r.cost) }).When(otherDemand),
	}
	predictions = append(predictions, metrics.Columns(verdictColumns)...)
	if c.claims.given() { // they have a table of their own
		predictions = nil
	}
	columns := slices.Concat(metrics.Columns(costColumn), predictions, metrics.Columns(versusColumn))
	if slices.ContainsFunc(all, func(r result) bool { return r.replications() != all[0].replications() }) {
		columns = append(columns, view.Col("replications", func(r result) string { return results.Count(int64(r.replications())) }))
	}
	return append(columns, view.Col("threshold", thresholdText))
}

func shareOfPrediction(e results.Estimate) string {
	if e.Predicted == nil {
		return ""
	}
	return shareOf(e.Mean, *e.Predicted)
}

func shareOf(part, whole float64) string {
	if whole == 0 {
		return ""
	}
	return results.Percent(part / whole)
}

// predictedHeader names the prediction for Poisson arrivals that play from start to end.
func (c *check) predictedHeader() string {
	switch {
	case c.measure.AsFormulasAssume():
		return "predicted"
	case c.measure.HasRuns():
		return "predicted for straight play"
	}
	return "predicted for Poisson"
}

// wrongTable gives the numbers of each quantity that disagreed.
func (c *check) wrongTable(all []result, trials []results.Trial) results.Table {
	t := results.Table{Title: "The quantities that disagree", Header: []string{"scheme", "quantity", "simulated", "predicted", "error"}}
	for i, r := range all {
		for k, finding := range r.Findings {
			if finding.Verdict != results.Disagrees || c.inQuestion(finding) || k >= len(trials[i].Comparisons) { // other tables have those
				continue
			}
			comparison := trials[i].Comparisons[k]
			measured := comparison.Measured.Estimate(c.measure.Confidence).Against(comparison.Predicted)
			predicted, off := measured.Prediction(), "-"
			if comparison.AtLeast {
				predicted = "at least " + predicted
			} else if comparison.Scale == 0 && measured.Mean != 0 {
				off = fmt.Sprintf("%+.3g%%", 100*(comparison.Predicted/measured.Mean-1))
			}
			t.Rows = append(t.Rows, []string{r.name(), finding.Name, measured.String(), predicted, off})
		}
	}
	return t
}

func runTable(all []result, metrics metric.Set[result]) results.Table {
	server := view.Col("server", func(r result) string { return r.server.String() }).When(func(r result) bool { return r.runs != nil })
	return table("Streams from the server, beside those of unicast and the lower bound for any scheme",
		all, append([]column{server}, metrics.Columns(runColumns)...))
}

func offlineTable(all []result, metrics metric.Set[result]) results.Table {
	compared := slices.DeleteFunc(slices.Clone(all), func(r result) bool { return !r.hasOffline() })
	streams := view.Col("simulated", func(r result) string { return r.proxy.String() })
	return table("Streams with no cache, beside the best off-line schedule for the same arrivals",
		compared, append([]column{streams}, metrics.Columns(offlineColumns, boundColumn)...))
}

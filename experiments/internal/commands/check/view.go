package check

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

type column = view.Column[result]

func (c *check) view(rows []row, all []result, trials []results.Trial) results.Output {
	output := results.Output{Results: all, Sheet: sheet(all), Measures: measures(all), Answer: c.answer(all), Notes: c.notes(rows, all)}
	main := table(c.Describe(), all, c.costColumns(all))
	for _, r := range all {
		main.Cues = append(main.Cues, results.Cue{Verdict: r.Verdict, Figure: diagramTitle(r.Scheme)})
	}
	output.Tables = slices.DeleteFunc([]results.Table{
		main,
		c.wrongTable(all, trials),
		table("The server's streams, beside unicast's closed form and the least that any scheme can use", all, runColumns()),
		table("", all, c.detailColumns()),
		table("Streams with no cache, beside the best schedule for the same arrivals and the bound for Poisson arrivals", all, offlineColumns()),
	}, func(t results.Table) bool { return len(t.Rows) == 0 })
	if wrong := withQuantities(all, results.Disagrees); wrong != "" {
		output.Failure = "the simulation disagrees with the prediction for " + wrong
	}
	if note := tuned.Unprinted(c.Sharing.Chosen()); note != "" {
		output.Warnings = []string{note}
	}
	return output
}

// table leaves out the schemes that have nothing in any of the columns.
func table(title string, all []result, columns []column) results.Table {
	shown := slices.DeleteFunc(slices.Clone(all), func(r result) bool {
		return !slices.ContainsFunc(columns, func(c column) bool { return c.Cell(r) != "" })
	})
	return view.Table(title, shown, slices.Insert(columns, 0, view.Col("scheme", func(r result) string { return r.Scheme }))...)
}

// errorShare writes a relative error to two figures. It rounds up, so as not to promise too much.
func errorShare(share float64) string {
	if share < 1e-6 {
		return "0.0001%"
	}
	decimals := max(1-int(math.Floor(math.Log10(100*share))), 0)
	unit := math.Pow10(decimals)
	return fmt.Sprintf("%.*f%%", decimals, math.Ceil(100*share*unit)/unit)
}

func predictedCost(r result) string {
	if r.TableNoise != nil {
		return results.Estimate{Mean: *r.Cost.Predicted, HalfWidth: *r.TableNoise}.String()
	}
	return r.Cost.Prediction()
}

func (c *check) costColumns(all []result) []column {
	only := func(applies bool, cell func(result) string) func(result) string {
		return func(r result) string {
			if applies != (r.PredictedFor == "") {
				return ""
			}
			return cell(r)
		}
	}
	columns := []column{
		view.Col("threshold", func(r result) string {
			if r.ClassThresholds == nil {
				return view.IfPresent(r.Threshold, model.FormatDuration)
			}
			low, high := slices.Min(r.ClassThresholds), slices.Max(r.ClassThresholds)
			return strings.Join(slices.Compact([]string{model.FormatDuration(low), model.FormatDuration(high)}), " to ")
		}),
		view.Col("cost", func(r result) string { return r.Cost.String() }),
		view.Col("predicted", only(true, predictedCost)),
		view.Col(c.predictedHeader(), only(false, predictedCost)),
		view.Col("of "+c.predictedHeader(), only(false, func(r result) string { return shareOf(r.Cost.Mean, *r.Cost.Predicted) })),
		view.Col("verdict", func(r result) string {
			if wrong := r.named(results.Disagrees); wrong != nil {
				return string(r.Verdict) + ": " + strings.Join(wrong, ", ")
			}
			return string(r.Verdict)
		}),
		view.Col("catches", func(r result) string { return view.IfPresent(r.Caught, errorShare) }),
		view.Col("server", func(r result) string { return r.Server.String() }),
		view.Col("proxy", func(r result) string { return r.Proxy.String() }),
	}
	if slices.ContainsFunc(all, func(r result) bool { return r.Replications != all[0].Replications }) {
		columns = append(columns, view.Col("reps", func(r result) string { return results.Count(int64(r.Replications)) }))
	}
	return columns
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
		return "straight play"
	}
	return "Poisson's"
}

// wrongTable gives the numbers of each quantity that disagreed.
func (c *check) wrongTable(all []result, trials []results.Trial) results.Table {
	t := results.Table{Title: "What disagrees", Header: []string{"scheme", "quantity", "measured", "predicted", "prediction off by"}}
	for i, r := range all {
		for k, finding := range r.Findings {
			if finding.Verdict != results.Disagrees {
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
			t.Rows = append(t.Rows, []string{r.Scheme, finding.Name, measured.String(), predicted, off})
		}
	}
	return t
}

func runColumns() []column {
	col := func(header string, cell func(result, runs) string) column {
		return view.Col(header, func(r result) string { return view.IfPresent(r.Runs, func(runs runs) string { return cell(r, runs) }) })
	}
	return []column{
		col("server", func(r result, _ runs) string { return r.Server.String() }),
		col("unicast's", func(_ result, runs runs) string { return results.Number(runs.Unicast) }),
		col("share of that", func(r result, runs runs) string { return shareOf(r.Server.Mean, runs.Unicast) }),
		col("√N bound", func(_ result, runs runs) string { return view.IfPresent(runs.Bound, results.Number) }),
		col("times that", func(r result, runs runs) string {
			if runs.Bound == nil || *runs.Bound == 0 {
				return ""
			}
			return fmt.Sprintf("%.2f", r.Server.Mean / *runs.Bound)
		}),
	}
}

func (c *check) detailColumns() []column {
	var columns []column
	beside := func(header string, of func(result) *results.Estimate) {
		columns = append(columns,
			view.Col(header, func(r result) string { return view.IfPresent(of(r), results.Estimate.String) }),
			view.Col(c.predictedHeader(), func(r result) string { return view.IfPresent(of(r), results.Estimate.Prediction) }))
	}
	beside("group joins a minute", func(r result) *results.Estimate { return r.Joins })
	beside("cost minus "+c.versus+"'s", func(r result) *results.Estimate { return r.Difference })
	beside("mean proxy buffer (s)", func(r result) *results.Estimate { return r.Buffer })
	columns = append(columns, view.Col("peak (s)", func(r result) string { return view.IfPresent(r.BufferPeak, results.Number) }))
	return append(columns, view.AuditColumns(func(r result) *measure.AuditResult { return r.Audit })...)
}

func offlineColumns() []column {
	col := func(header string, cell func(result, *bounds) string) column {
		return view.Col(header, func(r result) string {
			if r.Bounds == nil || r.Bounds.Offline == nil {
				return ""
			}
			return cell(r, r.Bounds)
		})
	}
	return []column{
		col("streams", func(r result, _ *bounds) string { return r.Proxy.String() }),
		col("off-line optimum", func(_ result, b *bounds) string { return b.Offline.String() }),
		col("over it by", func(_ result, b *bounds) string { return b.Excess.String() }),
		col("as a share", func(_ result, b *bounds) string { return shareOf(b.Excess.Mean, b.Offline.Mean) }),
		col("ln(N+1)", func(_ result, b *bounds) string { return results.Number(b.Logarithmic) }),
	}
}

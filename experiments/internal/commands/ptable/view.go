package ptable

import (
	"fmt"
	"math"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/results"
)

func (p *ptable) view(r result, replications int) results.Output {
	output := results.Output{
		Results: metrics().JSON([]result{r}), Sheet: r.sheet(), Measures: videoMetrics().Measures(r.shown(), r.subject),
		Answer: r.answer(), Tables: []results.Table{p.summary(r)},
	}
	output.Notes = []string{
		p.measure.Intervals(replications, r.requests),
		"This is a summary. --format csv gives every row, in the form that allocate --ptable reads.",
	}
	if !p.measure.AsFormulasAssume() {
		output.Notes = append(output.Notes, "Simulated with "+p.measure.Departure()+".")
	}
	return output
}

func (r result) answer() string {
	var total results.Estimate
	rows := 0
	for _, video := range r.videos { // each has random numbers of its own
		total.Mean, total.HalfWidth = total.Mean+video.Bandwidth.Mean, math.Hypot(total.HalfWidth, video.Bandwidth.HalfWidth)
		rows += len(video.Bins) + len(video.Positions)
	}
	return fmt.Sprintf("With no cache, %s needs %s streams for %s. The cost at any prefix follows from the %s measured.",
		r.scheme, total, prose.Plural(len(r.videos), "video"), prose.Plural(rows, "row"))
}

func (r result) title() string {
	if r.byPosition() {
		return "Positions that " + r.scheme + " sends"
	}
	return "Stream lengths of " + r.scheme
}

func (p *ptable) summary(r result) results.Table {
	title := r.title()
	if len(r.videos) > summaryRows {
		title += fmt.Sprintf(", the first %d of %s videos", summaryRows, results.Count(int64(len(r.videos))))
	}
	columns := []view.Column[videoTable]{
		view.Col("video", func(v videoTable) string { return v.ID }),
		view.Col("length", func(v videoTable) string { return model.FormatDuration(v.Length) }),
		view.Col("N = λL", func(v videoTable) string { return results.Number(v.Rate * v.Length) }),
	}
	columns = append(columns, videoMetrics().Columns(bandwidthColumn)...)
	if r.byPosition() {
		columns = append(columns,
			view.Col("unicast's", func(v videoTable) string {
				return results.Number(p.measure.Viewers(v.Length).Unicast(v.setting()).Server)
			}),
			view.Col("√N bound", func(v videoTable) string { return results.Number(p.measure.Viewers(v.Length).Bound(v.setting())) }))
	} else {
		columns = append(columns,
			view.Col("ln(N+1)", func(v videoTable) string { return results.Number(formula.MergingBound(v.setting())) }),
			view.Col("mean length", func(v videoTable) string { mean, _ := v.typicalLengths(); return model.FormatDuration(mean) }),
			view.Col("median length", func(v videoTable) string { _, median := v.typicalLengths(); return model.FormatDuration(median) }))
	}
	return view.Table(title, r.shown(), columns...)
}

func (v videoTable) setting() model.Setting { return model.Setting{Length: v.Length, Rate: v.Rate} }

func (v videoTable) typicalLengths() (mean, median float64) {
	streams := 0.0
	for _, b := range v.Bins {
		streams += b.P
	}
	if streams == 0 {
		return 0, 0
	}
	shorter := 0.0
	for _, b := range v.Bins {
		if shorter < streams/2 {
			median = b.Mean
		}
		shorter += b.P
	}
	return v.Bandwidth.Mean / streams, median
}

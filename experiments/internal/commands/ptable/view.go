package ptable

import (
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

func (p *ptable) view(r result) results.Output {
	output := results.Output{
		Results: metrics().JSON([]result{r}), Sheet: r.sheet(), Measures: videoMetrics().Measures(r.shown(), r.subject),
		Answer: r.answer(), Tables: []results.Table{p.summary(r)},
	}
	intervals := p.measure.Intervals(r.fewest, r.requests)
	if r.shared != nil {
		intervals = fmt.Sprintf("The %.6g%% confidence intervals include the error of interpolating among %s. "+
			"Each has at least %d replications, with %s requests in all.",
			100*p.measure.Confidence, prose.Plural(r.shared.Points, "shared table"), r.fewest, results.Count(r.requests))
	}
	notes := []string{
		"This is a summary. Use --format csv for the tables themselves, which allocate --ptable reads.",
		`The column "N" is the mean number of requests in one video length. The lower bound holds for any scheme that serves ` +
			"Poisson requests without delay.",
	}
	if !p.measure.AsFormulasAssume() {
		notes = append(notes, "The simulation has "+p.measure.Departure()+".")
	}
	output.Screen.Notes = append(notes, intervals)
	output.Notes = slices.Concat(output.Screen.Notes, r.binNotes())
	return output
}

// binNotes says how far the single bins can be trusted.
func (r result) binNotes() (notes []string) {
	if r.rough > r.rows/10 {
		notes = append(notes, fmt.Sprintf("%s of the %s bins have so few streams that their confidence interval reaches 0, "+
			"and empty bins are left out. Add --grain 1m for wider bins, with the empty ones listed.",
			results.Count(int64(r.rough)), results.Count(int64(r.rows))))
	}
	if r.BinPrecision > 0 {
		notes = append(notes, r.minor.note(r.drawn[0]))
	}
	return notes
}

func (r result) answer() string {
	var total results.Estimate
	for _, video := range r.videos {
		if total.Mean += video.Bandwidth.Mean; r.shared == nil { // each has random numbers of its own
			total.HalfWidth = math.Hypot(total.HalfWidth, video.Bandwidth.HalfWidth)
		} else {
			total.HalfWidth += video.Bandwidth.HalfWidth
		}
	}
	prefix := "any prefix"
	if r.Grain > 0 {
		prefix += " that is a multiple of " + model.FormatDuration(r.Grain)
	}
	return fmt.Sprintf("With no cache, %s needs %s streams for %s. The p_j tables give the cost of caching %s.",
		r.scheme, total, prose.Plural(len(r.videos), "video"), prefix)
}

func (r result) title() string {
	if r.byPosition() {
		return "How often " + r.scheme + " sends each position"
	}
	return "Stream lengths of " + r.scheme
}

func (p *ptable) summary(r result) results.Table {
	title := r.title()
	if len(r.videos) > summaryRows {
		title += ", for the first few of " + prose.Plural(len(r.videos), "video")
	}
	columns := []view.Column[videoTable]{
		view.Col("video", func(v videoTable) string { return v.ID }),
		view.Col("length", func(v videoTable) string { return model.FormatDuration(v.Length) }),
		view.Col("N", func(v videoTable) string { return results.Number(v.Rate * v.Length) }),
	}
	columns = append(columns, videoMetrics().Columns(bandwidthColumn)...)
	columns = append(columns, view.Col("lower bound (streams)", func(v videoTable) string {
		return results.Number(p.measure.Viewers(v.Length).Bound(v.setting()))
	}))
	if r.byPosition() {
		columns = append(columns, view.Col("unicast (streams)", func(v videoTable) string {
			return results.Number(p.measure.Viewers(v.Length).Unicast(v.setting()).Server)
		}))
	} else {
		columns = append(columns,
			view.Col("mean stream length", func(v videoTable) string { return model.FormatDuration(v.meanLength) }),
			view.Col("median stream length", func(v videoTable) string { return model.FormatDuration(v.medianLength) }).
				When(func(videoTable) bool { return r.Grain <= 1 }))
	}
	return view.Table(title, r.shown(), columns...)
}

func (v videoTable) setting() model.Setting { return model.Setting{Length: v.Length, Rate: v.Rate} }

func typicalLengths(t ptables.Table) (mean, median float64) {
	streams := 0.0
	for _, b := range t.Bins {
		streams += b.P
	}
	if streams == 0 {
		return 0, 0
	}
	shorter := 0.0
	for _, b := range t.Bins {
		if shorter < streams/2 {
			median = b.Mean
		}
		shorter += b.P
	}
	return t.Bandwidth.Mean / streams, median
}

package allocate

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strconv"

	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/results"
)

func curvesMetrics() metric.Set[*curvesResult] {
	return metric.List(
		metric.Of(func(r *curvesResult) *prediction { return &r.prediction }, predictionMetrics("")),
		metric.Count("cache_size", func(r *curvesResult) int64 { return r.Capacity }).NoCSV(),
		metric.Count("cache_used", func(r *curvesResult) int64 { return r.Used }).NoCSV(),
		metric.Data("videos", func(r *curvesResult) []chosenPoint { return r.Videos }),
	)
}

func presentCurves(all []*curvesResult, withFigure bool) results.Output {
	output := curvesMetrics().Output(all, (*curvesResult).name)
	output.Sheet = metric.NestedSheet(curvesMetrics(), all, metric.List(
		metric.Text("video", func(p chosenPoint) string { return p.ID }),
		metric.Count("size", func(p chosenPoint) int64 { return p.Size }),
		metric.Number("video_cost", func(p chosenPoint) float64 { return p.Cost }),
	), func(r *curvesResult) iter.Seq[chosenPoint] { return slices.Values(r.Videos) })
	output.Tables = []results.Table{
		view.Table("Costs and sizes are in the units of the file of curves.", all,
			view.Col("policy", func(r *curvesResult) string { return string(r.Policy) }),
			view.Col("cost at the smallest sizes", func(r *curvesResult) string { return exact(r.NoCacheCost) }),
			view.Col("cost", func(r *curvesResult) string { return exact(r.Cost) }),
			view.Col("cache saves", func(r *curvesResult) string { return saving(r.Cost, r.NoCacheCost) }),
			view.Col("cache used", func(r *curvesResult) string { return results.Count(r.Used) }),
			view.Col("lower bound", func(r *curvesResult) string { return exact(r.LowerBound) }),
			view.Col("above the optimum", func(r *curvesResult) string { return r.gap(r.optimumKnown) })),
		sizeTable(all),
	}
	if len(all) == 1 { // the answer has its cost
		output.Screen.Table = sizeTable(all)
	}
	if withFigure {
		output.Figures = []results.Figure{sizeFigure(all)}
	}
	return output
}

func curvesAnswer(all []*curvesResult) string {
	best := slices.MinFunc(all, func(a, b *curvesResult) int { return cmp.Compare(a.Cost, b.Cost) })
	text := fmt.Sprintf("In the file's units, the %s policy costs %s and uses %s of a cache of %s",
		best.Policy, exact(best.Cost), results.Count(best.Used), results.Count(best.Capacity))
	if best.Proved {
		return text + ". No allocation costs less."
	}
	return text + ". No allocation costs less than " + exact(best.LowerBound) + "."
}

// exact keeps enough figures to tell the optimum from a near miss.
func exact(cost float64) string { return strconv.FormatFloat(cost, 'g', 10, 64) }

// sizeTable lists the videos that the first policy gives most.
func sizeTable(all []*curvesResult) results.Table {
	videos := all[0].Videos
	shown, title := view.Ranking(len(videos), func(i int) float64 { return float64(videos[i].Size) }), "What to cache"
	if len(shown) > listedInFull {
		shown = shown[:listedInFull/2]
		title = fmt.Sprintf("What to cache (the %d largest; --format csv lists all)", len(shown))
	}
	columns := []view.Column[int]{view.Col("video", func(i int) string { return prose.Shorten(videos[i].ID, longestID) })}
	for _, r := range all {
		columns = append(columns,
			view.Col(string(r.Policy)+" size", func(i int) string { return results.Count(r.Videos[i].Size) }),
			view.Col("cost", func(i int) string { return exact(r.Videos[i].Cost) }))
	}
	return view.Table(title, shown, columns...)
}

func sizeFigure(all []*curvesResult) results.Figure {
	figure := results.Figure{
		Title: "What to cache",
		X:     results.Axis{Label: "video, by rank in the size chosen", Log: len(all[0].Videos) > ownSteps},
		Y:     results.Axis{Label: "size", FromZero: true},
	}
	for _, r := range all {
		size := func(i int) float64 { return float64(r.Videos[i].Size) }
		figure.Series = append(figure.Series, steps(string(r.Policy), view.Ranking(len(r.Videos), size), size))
	}
	return figure
}

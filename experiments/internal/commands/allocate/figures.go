package allocate

import (
	"fmt"
	"slices"

	"streamsim/experiments/internal/view"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// ownSteps is how many videos are drawn one by one. Beyond, neighbours in rank are
// averaged, in groups that keep the same width on a logarithmic axis.
const ownSteps = 200

func (v *report) figures() []results.Figure {
	figures := []results.Figure{v.prefixFigure()}
	if len(v.all) > 1 || v.policies == nil {
		figures = append(figures, v.costFigure())
	}
	return figures
}

// prefixFigure has a series for each compared result or, on a ladder, for each rendition
// in the cheapest.
func (v *report) prefixFigure() results.Figure {
	many := len(v.ranked) > ownSteps
	figure := results.Figure{
		Title:   "What to cache " + v.common(),
		Caption: "The plan is for " + v.describe() + ".",
		X:       results.Axis{Label: "video, by rank in popularity", Log: many},
		Y:       results.Axis{Label: "cached prefix", Unit: "min", FromZero: true},
	}
	if many {
		figure.Caption += " Towards the right, each step is the mean of several videos."
	}
	unequal := slices.ContainsFunc(v.videos, func(video model.Video) bool { return video.Length != v.videos[0].Length })
	if unequal {
		figure.Y.Label, figure.Y.Unit = "cached share of the video", "%"
	}
	add := func(name string, r *result, rung int) {
		figure.Series = append(figure.Series, steps(name, v.ranked, func(title int) float64 {
			i := title*v.rungs + rung
			if unequal {
				return 100 * r.Videos[i].Prefix / v.videos[i].Length
			}
			return r.Videos[i].Prefix / model.Minute
		}))
	}
	if v.rungs > 1 {
		best := v.cheapest()
		figure.Title = fmt.Sprintf("What to cache under %s by the %s policy", best.Scheme, best.Policy)
		for k, rung := range v.renditions.Ladder {
			add(ladder.Name(rung.Bitrate), best, k)
		}
		return figure
	}
	for _, r := range v.compared {
		if r.row.Scheme.Family() == schemes.FamilyUnicast && len(v.leading) > 1 && !unequal {
			figure.Caption += " Unicast caches whole videos, and is left out so that the other lines can be told apart."
			continue
		}
		add(v.label(r), r, 0)
	}
	return figure
}

// steps draws a value against the videos' rank, from 1.
func steps(name string, ranked []int, value func(video int) float64) results.Series {
	var points []results.Point
	for first := 0; first < len(ranked); {
		width := 1
		if len(ranked) > ownSteps {
			width += first / 10
		}
		group, sum := ranked[first:min(first+width, len(ranked))], 0.0
		for _, i := range group {
			sum += value(i)
		}
		points = append(points, results.Point{X: float64(first + 1), Y: sum / float64(len(group))})
		first += len(group)
	}
	points = append(points, results.Point{X: float64(len(ranked) + 1), Y: points[len(points)-1].Y})
	return results.Series{Name: name, Style: results.Steps, Points: points}
}

// costFigure draws all bars from one source, so that they compare: the simulation where the
// predictions do not hold, and the predictions otherwise.
func (v *report) costFigure() results.Figure {
	figure := results.Figure{
		Title:   "Predicted cost by scheme and policy",
		Caption: "The line above each scheme marks its predicted cost with no cache.",
		X:       results.Axis{Label: "scheme"},
		Y:       results.Axis{Label: "cost", Unit: view.CostUnit, FromZero: true},
	}
	if v.bySimulation() {
		figure.Title = "Simulated cost by scheme and policy"
		figure.Caption = "The predictions do not hold for this run, so only the policies that were simulated are drawn, " +
			"with their confidence intervals. Name others with --policy."
	}
	noCache := results.Series{Name: "no cache", Style: results.Segments}
	for x, r := range v.leading {
		figure.X.Categories = append(figure.X.Categories, r.Scheme)
		noCache.Points = append(noCache.Points,
			results.Point{X: float64(x) - 0.45, Y: r.NoCacheCost}, results.Point{X: float64(x) + 0.45, Y: r.NoCacheCost})
	}
	for _, policy := range v.shownPolicies() {
		series := results.Series{Name: string(policy), Style: results.Bars}
		for x, leading := range v.leading {
			switch r, found := v.under(leading, policy); {
			case found && !v.bySimulation():
				series.Points = append(series.Points, results.Point{X: float64(x), Y: r.Cost})
			case found && r.Simulated != nil:
				series.Points = append(series.Points, results.Point{X: float64(x), Y: r.Simulated.Mean, HalfWidth: r.Simulated.HalfWidth})
			}
		}
		if series.Points != nil {
			figure.Series = append(figure.Series, series)
		}
	}
	if !v.bySimulation() {
		figure.Series = append(figure.Series, noCache)
	}
	return figure
}

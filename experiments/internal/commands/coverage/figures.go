package coverage

import (
	"streamsim/experiments/internal/view"
	"streamsim/results"
)

func (c *coverage) figure(all []result) results.Figure {
	nominal := 100 * c.measure.Confidence
	level := []results.Point{{X: -0.5, Y: nominal}, {X: float64(len(all)) - 0.5, Y: nominal}}
	figure := results.Figure{
		Title:   "How often the confidence interval contains the true cost",
		Caption: "The intervals of a scheme are sound if its marker's own confidence interval reaches the line, or lies above it.",
		X:       results.Axis{Label: "scheme"},
		Y:       results.Axis{Label: "coverage", Unit: "%"},
		Series: []results.Series{
			{Name: "simulated", Style: results.Markers},
			{Name: "confidence level", Style: results.Line, Points: level},
		},
	}
	for i, r := range all {
		figure.X.Categories = append(figure.X.Categories, r.scheme)
		percent := view.InPercent(*c.share(r))
		figure.Series[0].Points = append(figure.Series[0].Points,
			results.Point{X: float64(i), Y: percent.Mean, HalfWidth: percent.HalfWidth})
	}
	return figure
}

package coverage

import "streamsim/results"

func (c *coverage) figure(all []result) results.Figure {
	nominal := 100 * c.measure.Confidence
	level := []results.Point{{X: -0.5, Y: nominal}, {X: float64(len(all)) - 0.5, Y: nominal}}
	figure := results.Figure{
		Title:   "How often the confidence interval contains the true cost",
		Caption: "Each dashed line is the confidence interval of a coverage. It should reach the confidence level.",
		X:       results.Axis{Label: "scheme"},
		Y:       results.Axis{Label: "coverage", Unit: "%"},
		Series: []results.Series{
			{Name: "simulated", Style: results.Markers},
			{Name: "confidence level", Style: results.Line, Points: level},
		},
	}
	for i, r := range all {
		figure.X.Categories = append(figure.X.Categories, r.scheme)
		x := float64(i)
		low, high := c.limits(r)
		figure.Series[0].Points = append(figure.Series[0].Points, results.Point{X: x, Y: 100 * r.covered.Mean()})
		figure.Series = append(figure.Series, results.Series{Style: results.Line, Points: []results.Point{{X: x, Y: low}, {X: x, Y: high}}})
	}
	return figure
}

package summary

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"streamsim/results"
)

const (
	// mostSeries is how many curves can be told apart in one figure.
	mostSeries = 10
	// mostPanels is how many figures one measure gets.
	mostPanels = 12
)

// panels draws few curves in one figure, and many in one for each value of the
// other swept parameters.
func panels(curves []*curve, x, y results.Axis) []results.Figure {
	low, high := math.Inf(1), math.Inf(-1)
	for _, c := range curves {
		for _, e := range c.estimates {
			low, high = min(low, e.Mean-e.HalfWidth), max(high, e.Mean)
		}
	}
	y.Log = low > 0 && high > 100*low && !slices.ContainsFunc(curves, func(c *curve) bool { return c.banded })
	title := capital(y.Label) + " against " + x.Label
	if len(curves) <= mostSeries {
		name := func(c *curve) string { return strings.Trim(c.subject+", "+c.others, ", ") }
		return []results.Figure{panel(title, curves, x, y, name)}
	}
	var order []string
	grouped := map[string][]*curve{}
	for _, c := range curves {
		if grouped[c.others] = append(grouped[c.others], c); len(grouped[c.others]) == 1 {
			order = append(order, c.others)
		}
	}
	var figures []results.Figure
	for _, others := range order[:min(len(order), mostPanels)] {
		ownTitle := strings.TrimSuffix(title+": "+others, ": ")
		figures = append(figures, panel(ownTitle, grouped[others], x, y, func(c *curve) string { return c.subject }))
	}
	if len(order) > mostPanels {
		figures[mostPanels-1].Caption += fmt.Sprintf("These are the first %d of %d figures. The file results.csv has every number.",
			mostPanels, len(order))
	}
	return figures
}

func panel(title string, curves []*curve, x, y results.Axis, name func(*curve) string) results.Figure {
	f := results.Figure{Title: title, X: x, Y: y}
	if len(curves) > mostSeries {
		f.Caption = fmt.Sprintf("The figure shows the first %d of %d curves. ", mostSeries, len(curves))
		curves = curves[:mostSeries]
	}
	level := commonLevel(curves)
	f.Y.FromZero = level == nil
	if level != nil && x.Categories == nil && !curves[0].banded {
		f.Caption += "The grey line is the prediction. Markers are moved apart a little, so that they do not hide each other. "
		f.Series = append(f.Series, results.Series{Style: results.Line, Points: level})
	}
	for i, c := range curves {
		markers, line := c.series(name(c))
		side := (float64(i)+0.5)/float64(len(curves)) - 0.5
		switch {
		case c.banded:
			line.Style, line.Points = results.Band, slices.Clone(markers.Points)
		case x.Categories != nil:
			line = strokes(line, 0.8*side, 0.35/float64(len(curves)))
			shift(markers.Points, 0.8*side, false)
		case level != nil:
			line.Points = nil
			shift(markers.Points, 0.4*side*leastGap(c.x, x.Log), x.Log)
		case len(line.Points) == 1: // it would be drawn as a marker, and pass for a result
			line.Points = nil
		}
		f.Series = append(f.Series, markers, line)
	}
	return f
}

// series returns the results, and a line through the predictions or, if there are
// none and nothing is random, through the results.
func (c *curve) series(name string) (markers, line results.Series) {
	markers, line = results.Series{Name: name, Style: results.Markers}, results.Series{Name: name, Style: results.Line}
	exact := true
	for i, e := range c.estimates {
		markers.Points = append(markers.Points, results.Point{X: c.x[i], Y: e.Mean, HalfWidth: e.HalfWidth})
		if e.Predicted != nil {
			line.Points = append(line.Points, results.Point{X: c.x[i], Y: *e.Predicted})
		}
		exact = exact && e.HalfWidth == 0
	}
	if exact && line.Points == nil {
		line.Points = slices.Clone(markers.Points)
	}
	return markers, line
}

// commonLevel returns the ends of a level line if every prediction is the same, as
// that of a coverage is. All the markers then crowd around it.
func commonLevel(curves []*curve) []results.Point {
	var xs, predictions []float64
	for _, c := range curves {
		for _, e := range c.estimates {
			if e.Predicted == nil {
				return nil
			}
			predictions = append(predictions, *e.Predicted)
		}
		xs = append(xs, c.x...)
	}
	if len(slices.Compact(predictions)) != 1 || slices.Min(xs) == slices.Max(xs) {
		return nil
	}
	return []results.Point{{X: slices.Min(xs), Y: predictions[0]}, {X: slices.Max(xs), Y: predictions[0]}}
}

// leastGap returns the least distance between sorted values, or 0 if there is one.
func leastGap(xs []float64, log bool) (least float64) {
	for i := 1; i < len(xs); i++ {
		gap := xs[i] - xs[i-1]
		if log {
			gap = math.Log(xs[i] / xs[i-1])
		}
		if i == 1 || gap < least {
			least = gap
		}
	}
	return least
}

func shift(points []results.Point, by float64, log bool) {
	for i := range points {
		if log {
			points[i].X *= math.Exp(by)
		} else {
			points[i].X += by
		}
	}
}

// strokes replaces a line across categories, whose slope would mean nothing, by a
// short level stroke at each.
func strokes(line results.Series, offset, halfLength float64) results.Series {
	s := results.Series{Name: line.Name, Style: results.Segments}
	for _, p := range line.Points {
		s.Points = append(s.Points,
			results.Point{X: p.X + offset - halfLength, Y: p.Y},
			results.Point{X: p.X + offset + halfLength, Y: p.Y})
	}
	return s
}

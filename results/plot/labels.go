package plot

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"streamsim/results"
)

const (
	labelRow     vg.Length = 12
	widestLabel  vg.Length = 120
	leaderLength vg.Length = 24
)

// labelsEnd reports whether a series has its label to the right of the axes.
func labelsEnd(s results.Series) bool {
	return s.Label != "" && s.Style != results.Markers && s.Style != results.Bars
}

// labelsWidth returns the room that the labels of lines need.
func labelsWidth(series []results.Series) (width vg.Length) {
	for _, s := range series {
		if labelsEnd(s) {
			width = max(width, leaderLength+sampleGap+textWidth(shorten(s.Label, smallSize, widestLabel), smallSize))
		}
	}
	return width
}

// drawLabels writes each label by its series' last point. Lines often end together, so a piece of
// each, in its own colour and dashes, leads to its label.
func (a area) drawLabels(series []results.Series, lookOf func(name string) look) {
	end := func(s results.Series) vg.Point { return a.at(s.Points[len(s.Points)-1].X, s.Points[len(s.Points)-1].Y) }
	var lines []results.Series
	for _, s := range series {
		if labelsEnd(s) {
			lines = append(lines, s)
		} else if s.Label != "" {
			a.labelPoint(end(s), s.Label)
		}
	}
	// Of lines that end together, the first comes out on top.
	slices.Reverse(lines)
	slices.SortStableFunc(lines, func(p, q results.Series) int { return cmp.Compare(end(p).Y, end(q).Y) })
	heights := make([]vg.Length, len(lines))
	for i, s := range lines {
		heights[i] = end(s).Y
	}
	style := textStyle(smallSize)
	style.YAlign = draw.YCenter
	for i, y := range spread(heights, a.Min.Y, a.Max.Y) {
		look := lookOf(lines[i].Name)
		a.StrokeLine2(look.line(), a.Max.X+leaderLength/3, y, a.Max.X+leaderLength, y)
		a.StrokeLine2(draw.LineStyle{Color: look.colour, Width: 0.3}, end(lines[i]).X, end(lines[i]).Y, a.Max.X+leaderLength/3, y)
		a.FillText(style, vg.Point{X: a.Max.X + leaderLength + sampleGap, Y: y + 1}, shorten(lines[i].Label, smallSize, widestLabel))
	}
}

// labelPoint writes under a point or, at the foot of the axes, over it.
func (a area) labelPoint(at vg.Point, label string) {
	label = shorten(label, smallSize, a.Max.X-a.Min.X)
	style, half := textStyle(smallSize), textWidth(label, smallSize)/2
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	y := at.Y - labelRow
	if y-labelRow/2 < a.Min.Y {
		y = at.Y + labelRow
	}
	a.FillText(style, vg.Point{X: min(max(at.X, a.Min.X+half), a.Max.X-half), Y: y}, label)
}

// spread moves some rising heights a row apart, and keeps them within bounds if they fit.
func spread(heights []vg.Length, low, high vg.Length) []vg.Length {
	for i := range heights {
		heights[i] = max(heights[i], low)
		low = heights[i] + labelRow
	}
	for i := range slices.Backward(heights) {
		heights[i] = min(heights[i], high)
		high = heights[i] - labelRow
	}
	return heights
}

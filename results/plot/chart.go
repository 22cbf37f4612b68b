package plot

import (
	"image/color"
	"math"
	"slices"
	"strings"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"streamsim/results"
)

// Sizes are in points. The width fills the text block of an A4 or letter page.
const (
	chartWidth vg.Length = 480
	axesHeight vg.Length = 260
	margin     vg.Length = 10
	innerWidth           = chartWidth - 2*margin
	titleLine  vg.Length = 15
	titleLines           = 3
)

// chart is a figure that has been measured and can be drawn.
type chart struct {
	figure results.Figure // with drawable points only
	x, y   scale
	title  []string
	legend legend
}

func newChart(f results.Figure) chart {
	all := f.Series
	f.Series = drawable(f)
	x, y := extents(f)
	return chart{
		figure: f,
		x:      newScale(f.X, x),
		y:      newScale(f.Y, y),
		title:  wrap(f.Title, titleSize, innerWidth, titleLines),
		legend: newLegend(all, f),
	}
}

func (ch chart) titleHeight() vg.Length { return vg.Length(len(ch.title)) * titleLine }

func (ch chart) height() vg.Length {
	return 2*margin + ch.titleHeight() + axesHeight + ch.legend.height()
}

func (ch chart) draw(c draw.Canvas) {
	c = draw.Crop(c, margin, -margin, margin, -margin)

	style := textStyle(titleSize)
	style.XAlign, style.YAlign = draw.XCenter, draw.YTop
	for i, line := range ch.title {
		c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y - vg.Length(i)*titleLine}, line)
	}
	ch.legend.draw(c)

	p := gonum.New()
	p.BackgroundColor = nil
	setUpAxis(&p.X, ch.x, innerWidth)
	setUpAxis(&p.Y, ch.y, axesHeight-4*labelSize)
	p.Y.Tick.Marker = padded(ch.y.ticks, 0)
	if ch.x.crowded() {
		p.X.Tick.Label.Rotation = math.Pi / 2
		p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = draw.XRight, draw.YCenter
		p.X.Tick.Marker = padded(ch.x.ticks, 1) // the library leaves no gap here
	}
	p.Add(ch)
	p.Draw(draw.Crop(c, 0, -labelsWidth(ch.figure.Series), ch.legend.height(), -ch.titleHeight()-margin/2))
}

// setUpAxis makes an axis run from 0 to 1. The scale maps the data onto that, so
// no range, however odd, reaches the library's own arithmetic.
func setUpAxis(a *gonum.Axis, s scale, room vg.Length) {
	a.Min, a.Max, a.Padding = 0, 1, 0
	a.Label.Text = strings.Join(wrap(s.label(), labelSize, room, 2), "\n")
	a.Label.TextStyle.Font, a.Label.TextStyle.Handler = sans(labelSize), textHandler()
	a.Label.Padding = 5
	a.Tick.Label.Font, a.Tick.Label.Handler = sans(smallSize), textHandler()
	a.Tick.Length = 4
	a.Tick.Marker = gonum.ConstantTicks(s.ticks)
}

// padded keeps labels that end at an axis clear of it. SVG places text by its start,
// so a viewer's wider font moves the end, and the further the longer the label is.
func padded(ticks []gonum.Tick, leastSpaces int) gonum.ConstantTicks {
	const growth = 0.15 // of digits, from Arial to DejaVu Sans or Verdana
	var widest vg.Length
	for _, t := range ticks {
		widest = max(widest, textWidth(t.Label, smallSize))
	}
	spaces := leastSpaces + int(math.Round(growth*float64(widest/textWidth(" ", smallSize))))
	ticks = slices.Clone(ticks)
	for i, t := range ticks {
		if !t.IsMinor() {
			ticks[i].Label += strings.Repeat(" ", spaces)
		}
	}
	return ticks
}

// Plot draws the grid and the data. It makes a chart a gonum plotter.
func (ch chart) Plot(c draw.Canvas, _ *gonum.Plot) {
	grid := draw.LineStyle{Color: color.Gray{Y: 228}, Width: 0.5}
	for _, t := range ch.x.ticks {
		if !t.IsMinor() && len(ch.figure.X.Categories) == 0 {
			c.StrokeLine2(grid, c.X(t.Value), c.Min.Y, c.X(t.Value), c.Max.Y)
		}
	}
	for _, t := range ch.y.ticks {
		if !t.IsMinor() {
			c.StrokeLine2(grid, c.Min.X, c.Y(t.Value), c.Max.X, c.Y(t.Value))
		}
	}
	if len(ch.figure.Series) == 0 {
		style := textStyle(labelSize)
		style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
		c.FillText(style, c.Center(), "nothing to show")
		return
	}
	a := area{c, ch.x, ch.y}
	a.drawSeries(ch.figure, ch.legend.lookOf)
	a.drawLabels(ch.figure.Series, ch.legend.lookOf)
}

// drawable returns the series without the points that the axes cannot show.
func drawable(f results.Figure) []results.Series {
	shown := func(p results.Point) bool { return fits(f.X, p.X) && fits(f.Y, p.Y) }
	var kept []results.Series
	for _, s := range f.Series {
		group := 1
		if s.Style == results.Segments {
			group = 2
		}
		var points []results.Point
		for i := 0; i+group <= len(s.Points); i += group {
			if shown(s.Points[i]) && shown(s.Points[i+group-1]) {
				points = append(points, s.Points[i:i+group]...)
			}
		}
		for i, p := range points {
			if !(p.HalfWidth > 0 && p.HalfWidth < largest) {
				points[i].HalfWidth = 0
			}
		}
		if len(points) == 1 && s.Style != results.Bars {
			s.Style = results.Markers // a line of one point would be invisible
		}
		if s.Points = points; len(points) > 0 {
			kept = append(kept, s)
		}
	}
	return kept
}

// extents returns what each axis must cover: points, intervals and whole bars.
func extents(f results.Figure) (x, y extent) {
	for _, s := range f.Series {
		for _, p := range s.Points {
			x.add(f.X, p.X)
			y.add(f.Y, p.Y)
			y.add(f.Y, p.Y-p.HalfWidth)
			y.add(f.Y, p.Y+p.HalfWidth)
		}
		if s.Style == results.Bars {
			y.add(f.Y, 0)
		}
	}
	y.labelled = slices.ContainsFunc(f.Series, func(s results.Series) bool { return s.Label != "" && !labelsEnd(s) })
	x.pad = barPitch(f.Series, func(v float64) float64 { return coordinate(f.X, v) }) / 2
	if showsValues(f) {
		y.hi += 0.1 * (y.hi - y.lo)
	}
	return x, y
}

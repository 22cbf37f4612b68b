package plot

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"streamsim/results"
)

const (
	markerRadius vg.Length = 2.6
	// grain is the distance under which two marks look like one. Merging them
	// keeps the file small however many points there are.
	grain vg.Length = 0.5
	// crowd is the number of marks from which they are drawn finer.
	crowd = 150
)

// area is the rectangle between the axes.
type area struct {
	draw.Canvas
	x, y scale
}

func (a area) at(x, y float64) vg.Point {
	return vg.Point{X: a.X(a.x.position(x)), Y: a.Y(a.y.position(y))}
}

// drawSeries draws bars first and markers last, so that large marks hide no small ones.
func (a area) drawSeries(f results.Figure, lookOf func(name string) look) {
	a.drawBars(f, lookOf)
	series := f.Series
	for _, s := range series {
		if s.Style == results.Band {
			a.drawBand(s.Points, lookOf(s.Name))
		}
	}
	for _, s := range series {
		switch s.Style {
		case results.Bars, results.Markers:
		case results.Segments:
			a.drawSegments(s.Points, lookOf(s.Name))
		default:
			a.drawLine(s.Points, lookOf(s.Name), s.Style == results.Steps)
		}
	}
	for _, s := range series {
		if s.Style == results.Markers {
			a.drawMarkers(s.Points, lookOf(s.Name))
		}
	}
}

func (a area) drawInterval(p results.Point, x, serif vg.Length, style draw.LineStyle) {
	if p.HalfWidth == 0 {
		return
	}
	lo, hi := a.at(p.X, p.Y-p.HalfWidth).Y, a.at(p.X, p.Y+p.HalfWidth).Y
	var path vg.Path
	for _, line := range [][4]vg.Length{{x, lo, x, hi}, {x - serif, lo, x + serif, lo}, {x - serif, hi, x + serif, hi}} {
		path.Move(vg.Point{X: line[0], Y: line[1]})
		path.Line(vg.Point{X: line[2], Y: line[3]})
	}
	a.SetLineStyle(style)
	a.Stroke(path)
}

func (a area) drawMarkers(points []results.Point, l look) {
	radius := markerRadius
	if len(points) > crowd {
		radius /= 2
		l.shape.corners = min(l.shape.corners, 6)
	}
	seen := marks{}
	for _, p := range points {
		at := a.at(p.X, p.Y)
		if seen.add(at, a.at(p.X, p.Y+p.HalfWidth)) {
			a.drawInterval(p, at.X, radius, l.thinLine())
			l.drawMarker(a.Canvas, at, radius)
		}
	}
}

func (a area) drawBand(points []results.Point, l look) {
	var upper, lower []vg.Point
	for _, p := range points {
		upper, lower = append(upper, a.at(p.X, p.Y+p.HalfWidth)), append(lower, a.at(p.X, p.Y-p.HalfWidth))
	}
	lower = thin(lower)
	slices.Reverse(lower)
	tint := color.NRGBAModel.Convert(l.colour).(color.NRGBA)
	tint.A = 60
	a.FillPolygon(tint, append(thin(upper), lower...))
}

func (a area) drawSegments(points []results.Point, l look) {
	style := l.line()
	if len(points) > 2*crowd {
		style.Width /= 2
	}
	a.SetLineStyle(style)
	seen := marks{}
	for pair := range slices.Chunk(points, 2) {
		from, to := a.at(pair[0].X, pair[0].Y), a.at(pair[1].X, pair[1].Y)
		if seen.add(from, to) {
			a.Stroke(vg.Path{{Type: vg.MoveComp, Pos: from}, {Type: vg.LineComp, Pos: to}})
		}
	}
}

func (a area) drawLine(points []results.Point, l look, steps bool) {
	var line []vg.Point
	for i, p := range points {
		if steps && i > 0 {
			line = append(line, a.at(p.X, points[i-1].Y))
		}
		line = append(line, a.at(p.X, p.Y))
	}
	style := l.line()
	if len(points) > 4*crowd {
		style.Width *= 0.7
	}
	a.StrokeLines(style, thin(line))
}

// thin replaces each run of points within one grain of width by its first,
// lowest, highest and last, which keeps every peak.
func thin(line []vg.Point) []vg.Point {
	var kept []vg.Point
	for len(line) > 0 {
		n, lo, hi := 1, 0, 0
		for ; n < len(line) && max(line[n].X-line[0].X, line[0].X-line[n].X) < grain; n++ {
			if line[n].Y < line[lo].Y {
				lo = n
			}
			if line[n].Y > line[hi].Y {
				hi = n
			}
		}
		for _, i := range slices.Compact([]int{0, min(lo, hi), max(lo, hi), n - 1}) {
			kept = append(kept, line[i])
		}
		line = line[n:]
	}
	return kept
}

// marks remembers what has been drawn, to the grain.
type marks map[[4]int32]bool

// add reports whether no mark between these two points was there yet.
func (m marks) add(p, q vg.Point) bool {
	key := [4]int32{int32(p.X / grain), int32(p.Y / grain), int32(q.X / grain), int32(q.Y / grain)}
	fresh := !m[key]
	m[key] = true
	return fresh
}

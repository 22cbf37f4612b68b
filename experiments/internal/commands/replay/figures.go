package replay

import (
	"cmp"
	"fmt"
	"slices"

	"streamsim/experiments/internal/playback/comparison"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/results"
	"streamsim/sim"
)

const (
	// Of more rows than this, only the best of each kind are drawn.
	rowsDrawn = 4
	// A longer timeline is drawn as the highest bin of each of this many stretches.
	mostStepsDrawn = 300
	// An earlier time, in seconds since 1970, counts from the start of some trace.
	year1980 = 315532800
)

func (s *summary) figures() []results.Figure {
	drawn := []*result{&s.reference}
	first := leaders(s.rows)
	for i := range s.rows {
		if r := &s.rows[i]; len(s.rows) <= rowsDrawn || slices.Contains(first, r) {
			drawn = append(drawn, r)
		}
	}
	fromOrigin := slices.Clone(drawn)
	plain, multicast := bestPlans(s.rows)
	if len(s.rows) > rowsDrawn && plain != nil && multicast != nil && !fetchesLess(multicast, plain) {
		fromOrigin = slices.DeleteFunc(fromOrigin, func(r *result) bool { return r == multicast }) // it would hide the other plan's line
	}
	figures := []results.Figure{s.bandwidthFigure("Origin traffic", sim.ServerLink, fromOrigin)}
	// Only multicast changes what viewers are sent by enough to be seen.
	toViewers := slices.DeleteFunc(drawn, func(r *result) bool { return r != &s.reference && !r.entry.Scheme.NeedsMulticast() })
	if len(toViewers) > 1 {
		figures = append(figures, s.bandwidthFigure("Traffic from the edge to viewers", sim.ProxyLink, toViewers))
	}
	return figures
}

// timeline is the time axis of a figure of bandwidth.
type timeline struct {
	origin float64 // the log's first request, in its own seconds
	scored workload.Span
	bin    float64
	bins   int64
}

// curve is the bandwidth of one row, in units of some Mbit/s.
type curve struct {
	name      string
	levels    []sim.Level
	unit, p95 float64
}

func (s *summary) bandwidthFigure(title string, link sim.Link, drawn []*result) results.Figure {
	t := timeline{origin: float64(s.Workload.Store.Origin()) / 1e6, scored: s.Scored, bin: s.Bin}
	var curves []curve
	for _, r := range drawn {
		traffic := r.entry.Traffic[0]
		name := r.shortName()
		if r == &s.reference {
			name += ", no cache"
		}
		t.bins = max(t.bins, s.Bins(traffic))
		curves = append(curves, curve{name, traffic.Levels(link), s.Workload.Bitrate() / 1e6, s.Mbps(traffic, link).P95})
	}
	figure := t.figure(title, curves)
	figure.Title += workload.Assumption(s.Workload.TopBitrate)
	figure.Caption += " After the log's last request, the remaining viewers play to their end."
	return figure
}

func (s *served) figures() []results.Figure {
	curves := []curve{{"no cache", s.Viewers.Levels, 1, s.Viewers.Mbps.P95}}
	for _, r := range s.results {
		curves = append(curves, curve{r.Name, r.Origin.Levels, 1, r.Origin.Mbps.P95})
	}
	t := timeline{float64(s.Trace.Origin) / 1000, s.Scored, s.Bin, s.Bins()}
	return []results.Figure{t.figure("Origin traffic of real servers", curves)}
}

// axis returns the axis, and the place on it of a time in the log.
func (t timeline) axis() (results.Axis, func(float64) float64) {
	if t.origin > year1980 {
		return results.Axis{Label: "time", Clock: true}, func(time float64) float64 { return t.origin + time }
	}
	unit, name := model.Hour, "h"
	if t.scored.To > 4*model.Day {
		unit, name = model.Day, "days"
	}
	return results.Axis{Label: "time since the log's first request", Unit: name}, func(time float64) float64 { return time / unit }
}

func (t timeline) figure(title string, curves []curve) results.Figure {
	stretch := (t.bins + mostStepsDrawn - 1) / mostStepsDrawn
	axis, place := t.axis()
	figure := results.Figure{
		Title:   fmt.Sprintf("%s, in bins of %s", title, model.FormatDuration(t.bin)),
		Caption: "The bandwidth is averaged over each bin.",
		X:       axis,
		Y:       results.Axis{Label: "bandwidth", Unit: "Mbit/s", FromZero: true},
	}
	if stretch > 1 {
		figure.Title += ": the highest of every " + model.FormatDuration(float64(stretch)*t.bin)
	}
	slices.SortStableFunc(curves, func(a, b curve) int { return cmp.Compare(b.p95, a.p95) }) // as the lines lie
	for _, c := range curves {
		points := make([]results.Point, (t.bins+stretch-1)/stretch+1)
		for i := range points {
			points[i].X = place(t.scored.From + float64(int64(i)*stretch)*t.bin)
		}
		for _, level := range c.levels {
			for i := level.First / stretch; i <= (level.First+level.Bins-1)/stretch; i++ {
				points[i].Y = max(points[i].Y, level.Streams*c.unit)
			}
		}
		name := fmt.Sprintf("%s (95th percentile: %s Mbit/s)", c.name, comparison.FormatMbps(c.p95))
		figure.Series = append(figure.Series, results.Series{Name: name, Style: results.Steps, Points: points})
	}
	return figure
}

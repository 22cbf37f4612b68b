package replay

import (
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
	plain, multicast := bestPlans(s.rows)
	leaders := []*result{bestOnline(s.rows), plain, multicast}
	for i := range s.rows {
		r := &s.rows[i]
		usual := !r.planned() && r.entry.OnDemand.LRU() && r.entry.OnDemand.Chunked()
		if len(s.rows) <= rowsDrawn || slices.Contains(leaders, r) || usual {
			drawn = append(drawn, r)
		}
	}
	// All that serve by unicast send viewers the same.
	toViewers := slices.DeleteFunc(slices.Clone(drawn), func(r *result) bool { return r != drawn[0] && r.ProxyMbps == drawn[0].ProxyMbps })
	return []results.Figure{
		s.bandwidthFigure("Server to proxy", sim.ServerLink, drawn),
		s.bandwidthFigure("Proxy to viewers", sim.ProxyLink, toViewers),
	}
}

// timeAxis returns the axis, and the place on it of a time in the log.
func (s *summary) timeAxis() (results.Axis, func(float64) float64) {
	if origin := float64(s.Workload.Store.Origin()) / 1e6; origin > year1980 {
		return results.Axis{Label: "time", Clock: true}, func(t float64) float64 { return origin + t }
	}
	unit, name := model.Hour, "h"
	if s.Scored.To > 4*model.Day {
		unit, name = model.Day, "days"
	}
	return results.Axis{Label: "time since the log's first request", Unit: name}, func(t float64) float64 { return t / unit }
}

func (s *summary) bandwidthFigure(title string, link sim.Link, drawn []*result) results.Figure {
	bins := int64(0)
	for _, r := range drawn {
		bins = max(bins, s.Bins(r.entry.Traffic[0]))
	}
	stretch := (bins + mostStepsDrawn - 1) / mostStepsDrawn
	axis, place := s.timeAxis()
	figure := results.Figure{
		Title:   fmt.Sprintf("%s, in bins of %s", title, model.FormatDuration(s.Bin)),
		Caption: "The legend gives each 95th percentile. After the log's last request, its viewers play to their end.",
		X:       axis,
		Y:       results.Axis{Label: "bandwidth", Unit: "Mbit/s", FromZero: true},
	}
	if stretch > 1 {
		figure.Title += ": the highest of every " + model.FormatDuration(float64(stretch)*s.Bin)
	}
	figure.Title += workload.Assumption(s.Workload.TopBitrate)
	for _, r := range drawn {
		traffic := r.entry.Traffic[0]
		points := make([]results.Point, (bins+stretch-1)/stretch+1)
		for i := range points {
			points[i].X = place(s.Scored.From + float64(int64(i)*stretch)*s.Bin)
		}
		for _, level := range traffic.Levels(link) {
			for i := level.First / stretch; i <= (level.First+level.Bins-1)/stretch; i++ {
				points[i].Y = max(points[i].Y, level.Streams*s.Workload.Bitrate()/1e6)
			}
		}
		name := fmt.Sprintf("%s (95%%: %s)", r.name(), comparison.FormatMbps(s.Mbps(traffic, link).P95))
		figure.Series = append(figure.Series, results.Series{Name: name, Style: results.Steps, Points: points})
	}
	return figure
}

package size

import (
	"slices"

	"streamsim/results"
)

func (s *sizing) figures() []results.Figure {
	var figures []results.Figure
	draw := func(title string, axis results.Axis, value func(*point) *float64) {
		if value(&s.rows[0].Points[0]) != nil {
			axis.FromZero = true
			figures = append(figures, s.figure(title, axis, value))
		}
	}
	draw("Money for a month", results.Axis{Label: "storage and origin traffic"}, func(p *point) *float64 {
		if p.bill == nil {
			return nil
		}
		return &p.Monthly
	})
	if len(figures) > 0 {
		figures[0].Caption = "A marker shows each cheapest size."
		figures[0].Series = append(figures[0].Series, s.cheapestMarkers()...)
	}
	if s.servers == nil {
		draw("Cost", results.Axis{Label: "cost", Unit: "streams"}, func(p *point) *float64 { return &p.Cost })
	}
	draw("The origin's 95th percentile", results.Axis{Label: "bandwidth", Unit: "Mbit/s"}, func(p *point) *float64 { return p.P95Mbps })
	draw("Byte hit ratio", results.Axis{Label: "share of " + s.whole(), Unit: "%"},
		func(p *point) *float64 { return new(100 * p.ByteHitRatio) })
	return figures
}

func (s *sizing) figure(title string, y results.Axis, value func(*point) *float64) results.Figure {
	// A logarithmic axis has no place for no cache, so it needs some other size.
	sizes := s.rows[0].Points
	log := slices.ContainsFunc(sizes, func(p point) bool { return p.CacheBytes > 0 && p.CacheBytes < sizes[len(sizes)-1].CacheBytes/20 })
	if s.servers != nil {
		title += ", under real servers"
	}
	figure := results.Figure{Title: title + s.assumption, X: results.Axis{Label: "cache", Unit: "GB", Log: log}, Y: y}
	for _, r := range s.standings() {
		series := results.Series{Name: r.legendName(), Style: results.Line}
		if len(r.Points) == 1 {
			series.Style = results.Markers
		}
		for i := range r.Points {
			series.Points = append(series.Points, results.Point{X: r.Points[i].CacheBytes / 1e9, Y: *value(&r.Points[i])})
		}
		figure.Series = append(figure.Series, series)
	}
	return figure
}

func (s *sizing) cheapestMarkers() (markers []results.Series) {
	for _, r := range s.standings() {
		best := results.Point{X: r.Best.CacheBytes / 1e9, Y: r.Best.Monthly}
		markers = append(markers, results.Series{Name: r.legendName(), Style: results.Markers, Points: []results.Point{best}})
	}
	return markers
}

func (r *result) legendName() string {
	if r.Bound {
		return r.label
	}
	return r.shortName()
}

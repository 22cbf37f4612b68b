package size

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

// figures draws the byte hit ratio beside the money or, without prices, beside the origin traffic.
func (s *sizing) figures() []results.Figure {
	var first results.Figure
	switch {
	case s.hasPrices():
		first = s.figure("Money for a month", results.Axis{Label: "bill", Unit: "your currency"},
			func(p *point) float64 { return p.Monthly })
		first.Y.Log = spansWidely(first.Series)
	case s.rows[0].Points[0].MonthP95Mbps != nil:
		first = s.figure("Origin traffic", results.Axis{Label: "95th percentile", Unit: "Mbit/s"},
			func(p *point) float64 { return *p.MonthP95Mbps })
	default:
		first = s.figure("Origin traffic", results.Axis{Label: "mean", Unit: "Mbit/s"}, func(p *point) float64 { return p.MonthMbps })
	}
	second := s.figure("Byte hit ratio", results.Axis{Label: "share of " + s.whole(), Unit: "%"},
		func(p *point) float64 { return 100 * p.ByteHitRatio })
	if best := s.standings()[0].Best; best != nil {
		// The leader's marker follows its line.
		first.Series[1].Label = fmt.Sprintf("cheapest: %s, %s a month", model.FormatBytes(best.CacheBytes), view.Money(best.Monthly))
		first.Caption = "The bill is for storage and origin traffic. A marker shows each policy's cheapest size. " +
			"Sizes far beyond those are left out."
	}
	return []results.Figure{first, second}
}

func (s *sizing) figure(title string, y results.Axis, value func(*point) float64) results.Figure {
	rows := s.few()
	last := lastDrawn(rows)
	largest, sizes := last.CacheBytes, rows[0].Points
	x, unit := results.Axis{Label: "cache size", Unit: "GB"}, 1e9
	if largest >= 2e12 {
		x.Unit, unit = "TB", 1e12
	}
	// A logarithmic axis has no place for no cache, which a bill is compared with.
	x.Log = !s.hasPrices() && slices.ContainsFunc(sizes, func(p point) bool { return p.CacheBytes > 0 && p.CacheBytes < largest/20 })
	if s.proxies > 1 {
		x.Label += " at each edge"
	}
	if y.FromZero = true; s.servers != nil {
		title += ", under real servers"
	} else if rows[0].Covered > 0 {
		title += ", for the log's viewings"
	}
	figure := results.Figure{Title: title + s.assumption, X: x, Y: y}
	for _, r := range rows {
		at := func(p *point) results.Point { return results.Point{X: p.CacheBytes / unit, Y: value(p)} }
		series := results.Series{Name: r.tableName(), Style: results.Line}
		for i := range r.Points {
			if p := &r.Points[i]; i == 0 || p.CacheShare <= last.CacheShare*(1+1e-9) {
				series.Points = append(series.Points, at(p))
			}
		}
		// With its buffers, a smaller share can take more storage than a larger one.
		slices.SortStableFunc(series.Points, func(a, b results.Point) int { return cmp.Compare(a.X, b.X) })
		if r.Multicast {
			series.Name += " (multicast)"
		}
		if len(series.Points) > 1 { // single points would hide each other's labels
			series.Label = series.Name
		}
		if figure.Series = append(figure.Series, series); r.Best != nil {
			marker := results.Series{Name: series.Name, Style: results.Markers, Points: []results.Point{at(r.Best)}}
			figure.Series = append(figure.Series, marker)
		}
	}
	return figure
}

// lastDrawn returns the largest size to draw. Far beyond the cheapest sizes, storage would dwarf all that matters.
func lastDrawn(rows []*result) *point {
	const beyondCheapest, fewestSizes = 2.5, 6
	leader := rows[0]
	if leader.Best == nil {
		return leader.at(1)
	}
	share := leader.Points[min(fewestSizes, len(leader.Points))-1].CacheShare
	for _, r := range rows {
		share = max(share, beyondCheapest*r.Best.CacheShare)
	}
	return leader.at(share)
}

// spansWidely reports whether a linear axis would flatten the lowest lines.
func spansWidely(all []results.Series) bool {
	least, most := math.Inf(1), 0.0
	for _, series := range all {
		for _, p := range series.Points {
			least, most = min(least, p.Y), max(most, p.Y)
		}
	}
	return least > 0 && most > 5*least
}

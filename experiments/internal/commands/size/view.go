package size

import (
	"cmp"
	"fmt"
	"slices"

	"streamsim/experiments/internal/playback/comparison"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

// Of more rows than this, only the first has a table of all its sizes.
const rowsInFull = 3

type column = view.Column[line]

func (s *sizing) tables() (tables []results.Table) {
	rows := s.standings()
	metrics := pointMetrics(rows[0].Best != nil, true)
	names := []column{
		view.Col("scheme", func(l line) string { return l.row.Scheme }),
		view.Col("policy", func(l line) string { return l.row.label }),
	}
	if rows[0].Best != nil && len(rows) > 1 {
		tables = append(tables, view.Table("The cheapest size of each, for "+s.subject,
			headlines(rows), slices.Concat(names, metrics.Columns(sizeColumns, costColumns, monthColumn))...))
	}
	if len(rows) > rowsInFull {
		tables = append(tables, view.Table("Cost · the origin's 95th percentile in Mbit/s · byte hit ratio (--format csv has every size)",
			headlines(rows), slices.Concat(names, glanceColumns(rows[0]))...))
		rows = rows[:1]
	}
	if s.servers != nil && len(rows) > 1 { // they differ little
		if rows[0].Best == nil {
			tables = append(tables, view.Table("Each real server, for "+s.subject,
				headlines(rows), slices.Concat(names[1:], metrics.Columns(sizeColumns, costColumns))...))
		}
		rows = rows[:1]
	}
	columns := append(metrics.Columns(sizeColumns, costColumns, billColumns, monthColumn), view.Col("", overCheapest))
	for _, r := range rows {
		tables = append(tables, view.Table(fmt.Sprintf("%s, for %s%s", r.name(), s.subject, s.assumption), r.lines(), columns...))
	}
	return tables
}

// overCheapest says how much more a size costs than the best of its row.
func overCheapest(l line) string {
	switch {
	case l.row.Best == nil:
		return ""
	case l.point == l.row.Best:
		return "cheapest"
	}
	return "+" + money(l.Monthly-l.row.Best.Monthly)
}

// glanceColumns shows a small, a middling and a large size.
func glanceColumns(leader *result) (columns []column) {
	var last *point
	for _, about := range []float64{0.01, typicalShare, 0.5} {
		p := leader.at(about)
		if p == last {
			continue
		}
		last = p
		columns = append(columns, view.Col(share(p), func(l line) string {
			own := l.row.at(p.CacheShare)
			if share(own) != share(p) {
				return ""
			}
			mark := ""
			if own.overfull() {
				mark = "*"
			}
			p95 := cmp.Or(view.IfPresent(own.P95Mbps, comparison.FormatMbps), "-")
			return fmt.Sprintf("%s%s · %s · %.0f%%", mark, comparison.FormatMbps(own.Cost), p95, 100*own.ByteHitRatio)
		}))
	}
	return columns
}

func (s *sizing) legend(prices model.Prices) []string {
	if s.servers != nil {
		return nil
	}
	text := fmt.Sprintf("cost is %g·server + %g·proxy (--cs, --cp), in mean streams; "+
		"byte hits is the share of the video watched that the origin does not send.", prices.Server, prices.Proxy)
	if s.rows[0].Best != nil {
		text += " Money is for storage and the origin's traffic alone, in the currency of the prices."
	}
	if s.rows[0].Best != nil {
		text += " " + s.standings()[0].certainty()
	}
	var holders []string
	for _, r := range s.rows {
		if slices.ContainsFunc(r.Points, func(p point) bool { return p.BufferBytes > 0 }) && !slices.Contains(holders, r.Scheme) {
			holders = append(holders, r.Scheme)
		}
	}
	if holders != nil {
		text += fmt.Sprintf(" Under %s, cache includes the buffers that come on top of its share.", prose.Join(holders))
		if len(s.rows) > rowsInFull {
			text += " A * marks where they add over 1%."
		}
	}
	return []string{text}
}

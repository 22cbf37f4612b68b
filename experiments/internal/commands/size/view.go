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

// line is one point of one row.
type line struct {
	row *result
	*point
}

type column = view.Column[line]

func (s *survey) tables() (tables []results.Table) {
	rows := s.standings()
	var headlines []line
	for _, r := range rows {
		p, _ := r.headline()
		headlines = append(headlines, line{r, p})
	}
	names := []column{
		view.Col("scheme", func(l line) string { return l.row.Scheme }),
		view.Col("policy", func(l line) string { return l.row.label }),
	}
	if rows[0].Best != nil && len(rows) > 1 {
		tables = append(tables, view.Table("The cheapest size of each, for "+s.subject, headlines, slices.Concat(names, pointColumns(), []column{monthColumn()})...))
	}
	if len(rows) > rowsInFull {
		tables = append(tables, view.Table("Cost · the origin's 95th percentile in Mbit/s · byte hit ratio (--format csv has every size)", headlines, slices.Concat(names, glanceColumns(rows[0]))...))
		rows = rows[:1]
	}
	for _, r := range rows {
		var lines []line
		for i := range r.Points {
			lines = append(lines, line{r, &r.Points[i]})
		}
		tables = append(tables, view.Table(fmt.Sprintf("%s, for %s%s", r.name(), s.subject, s.assumption), lines, slices.Concat(pointColumns(), billColumns())...))
	}
	return tables
}

func pointColumns() []column {
	return []column{
		view.Col("cache", func(l line) string { return model.FormatBytes(l.CacheBytes) }),
		view.Col("share", func(l line) string { return share(l.point) }),
		view.Col("cost", func(l line) string { return results.Number(l.Cost) }),
		view.Col("95% Mbit/s", func(l line) string { return view.IfPresent(l.P95Mbps, comparison.FormatMbps) }),
		view.Col("byte hits", func(l line) string { return results.Percent(l.ByteHitRatio) }),
	}
}

func monthColumn() column {
	return view.Col("a month", func(l line) string { return view.IfPresent(l.bill, func(b bill) string { return money(b.Monthly) }) })
}

func billColumns() []column {
	return []column{
		view.Col("storage", func(l line) string { return view.IfPresent(l.bill, func(b bill) string { return money(b.Storage) }) }),
		view.Col("traffic", func(l line) string {
			return view.IfPresent(l.bill, func(b bill) string { return money(b.Transfer + b.Transit) })
		}),
		monthColumn(),
		view.Col("", func(l line) string {
			switch {
			case l.row.Best == nil:
				return ""
			case l.point == l.row.Best:
				return "cheapest"
			}
			return "+" + money(l.Monthly-l.row.Best.Monthly)
		}),
	}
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
			return fmt.Sprintf("%s%s · %s · %.0f%%", mark, comparison.FormatMbps(own.Cost), cmp.Or(view.IfPresent(own.P95Mbps, comparison.FormatMbps), "-"), 100*own.ByteHitRatio)
		}))
	}
	return columns
}

func (s *survey) legend(prices model.Prices) []string {
	text := fmt.Sprintf("cost is %g·server + %g·proxy (--cs, --cp), in mean streams; byte hits is the share of the video watched that the origin does not send.", prices.Server, prices.Proxy)
	if s.rows[0].Best != nil {
		text += " Money is for storage and the origin's traffic alone, in the currency of the prices."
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

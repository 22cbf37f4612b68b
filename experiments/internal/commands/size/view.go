package size

import (
	"fmt"
	"slices"

	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

const (
	// Of more rows than this, only the best of each kind is on the screen and in the plots.
	fewRows = 4
	// screenRows is the length of the screen's table.
	screenRows = 9
)

type column = view.Column[line]

// few returns the rows that matter, the best first.
func (s *sizing) few() []*result {
	rows := s.standings()
	if len(rows) <= fewRows {
		return rows
	}
	type kind struct{ usual, online, shares, multicast bool }
	seen := map[kind]bool{}
	leader := rows[0]
	return slices.DeleteFunc(rows, func(r *result) bool {
		k := kind{r.usual, r.online, r.family != schemes.FamilyUnicast, r.Multicast}
		repeats := seen[k] || s.class(r) == clairvoyant
		seen[k] = true
		return repeats && r != leader
	})
}

func (s *sizing) columns(groups ...metric.Group) []column {
	return pointMetrics(s.hasPrices(), true).Columns(groups...)
}

func (s *sizing) hasPrices() bool { return s.rows[0].Best != nil }

// screen shows the size that the answer names, other sizes of its row, and the other rows that matter at one size each.
func (s *sizing) screen(prices model.Prices) results.Screen {
	rows := s.few()
	leader, others := rows[0], rows[1:]
	headline, _ := leader.headline()
	title, at := "Sizes of cache under "+leader.shortName(), "at about "+share(headline)
	columns, notes := s.columns(sizeColumns, trafficColumns, costColumn), s.costNote(prices)
	if s.hasPrices() {
		title, at = title+", the cheapest first", "at their cheapest"
		columns = slices.Concat(s.columns(sizeColumns, trafficColumns), s.columns(monthColumn), s.columns(billColumns))
		notes = []string{moneyNote + " " + leader.certainty()}
	}
	if len(others) > 0 {
		title += ", and then other policies " + at
	}
	if slices.ContainsFunc(rows, func(r *result) bool { return r.family != schemes.FamilyUnicast }) {
		note := "What stream sharing saves counts in the byte hit ratio."
		if slices.ContainsFunc(rows, func(r *result) bool { return r.Multicast }) {
			note += " A * marks a scheme that needs multicast."
		}
		notes = append(notes, note)
	}
	notes = append(notes, s.scoring...)
	if s.hindsight && slices.ContainsFunc(others, func(r *result) bool { return s.class(r) == flattered }) {
		notes = append(notes, "Plans start full and are fitted to the requests that they are scored on, which flatters them.")
	}
	name := view.Col("policy", func(l line) string {
		if l.row.Multicast {
			return l.row.tableName() + " *"
		}
		return l.row.tableName()
	})
	lines := slices.Concat(leader.sample(screenRows-len(others)), headlines(others))
	if slices.ContainsFunc(lines, func(l line) bool { return l.overfull() }) {
		notes = append(notes, `The column "cache" includes a scheme's buffers, but the column "share" may not.`)
	}
	return results.Screen{Table: view.Table(title, lines, slices.Insert(columns, 0, name)...), Notes: notes}
}

// sample returns at most n of a row's sizes: first its headline, and then both ends and some between.
func (r *result) sample(n int) []line {
	headline, _ := r.headline()
	all := r.lines()
	at := slices.IndexFunc(all, func(l line) bool { return l.point == headline })
	wanted := []*point{headline, all[0].point, all[len(all)-1].point}
	if r.Best != nil {
		wanted = append(wanted, all[max(at-2, 0)].point, all[min(at+2, len(all)-1)].point)
	}
	for _, share := range []float64{typicalShare, 0.01, 0.5, 0.05, 0.2} {
		wanted = append(wanted, r.at(share))
	}
	for _, l := range slices.Backward(all) {
		wanted = append(wanted, l.point)
	}
	chosen := map[*point]bool{}
	for i := 0; i < len(wanted) && len(chosen) < n; i++ {
		chosen[wanted[i]] = true
	}
	return append([]line{{r, headline}}, slices.DeleteFunc(all, func(l line) bool { return !chosen[l.point] || l.point == headline })...)
}

// tables has every row at one size, and then every size of the rows that matter.
func (s *sizing) tables() (tables []results.Table) {
	of, title := ", for "+s.subject+s.assumption, "Every policy at about the same size"
	if s.hasPrices() {
		title = "Every policy at its cheapest size"
	}
	if len(s.rows) > 1 {
		columns := s.columns(sizeColumns, trafficColumns, bytesColumn, costColumn, monthColumn)
		columns = slices.Insert(columns, 0, view.Col("policy", func(l line) string { return l.row.tableName() }))
		tables = append(tables, view.Table(title+of, headlines(s.standings()), columns...))
	}
	columns := append(s.columns(sizeColumns, trafficColumns, bytesColumn, costColumn, billColumns, monthColumn), view.Col("", overCheapest))
	for _, r := range s.few() {
		tables = append(tables, view.Table("Every size under "+r.tableName()+of, r.lines(), columns...))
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
	return "+" + view.Money(l.Monthly-l.row.Best.Monthly)
}

const moneyNote = "Money is in the currency of your prices."

// costNote is empty for real servers, whose tables have no cost.
func (s *sizing) costNote(prices model.Prices) []string {
	if s.servers != nil {
		return nil
	}
	return []string{view.CostNote(view.OriginAndEdge(), prices.Server, prices.Proxy)}
}

// legend explains all tables.
func (s *sizing) legend(prices model.Prices) []string {
	notes := append(s.costNote(prices), "The byte hit ratio is the share of "+s.whole()+" that the origin does not send. "+
		"Add --format csv to get every size of every policy.")
	if s.hasPrices() {
		notes = append(notes, moneyNote+" A month has 30 days. The bill is for storage and origin traffic alone, so plans and "+
			"thresholds are tuned to those, whatever --cs and --cp are. "+s.standings()[0].certainty())
	}
	if s.month != nil && s.month.whole != s.month.scored {
		notes = append(notes, "Hit ratios come from the scored period. The 95th percentiles and the money are scaled to the demand "+
			"of the whole log, because the scored period may be busier or quieter than the rest. That favours "+
			"schemes that share streams if it is busier, and counts against them if it is quieter.")
	}
	var holders []string
	for _, r := range s.rows {
		if slices.ContainsFunc(r.Points, func(p point) bool { return p.BufferBytes > 0 }) && !slices.Contains(holders, r.Scheme) {
			holders = append(holders, r.Scheme)
		}
	}
	if holders != nil {
		notes = append(notes, fmt.Sprintf(`Under %s, the column "cache" includes the buffers that the scheme needs.`, prose.And(holders)))
	}
	return notes
}

// tableName is the short name, and says so if the row knows the future.
func (r *result) tableName() string {
	if r.shortName() == string(r.Policy) {
		return r.label
	}
	return r.name()
}

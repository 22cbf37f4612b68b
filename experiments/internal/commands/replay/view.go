package replay

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/playback/comparison"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/results"
)

type column = view.Column[result]

// screen returns the rows that matter, with the notes that explain them.
func (s *summary) screen() results.Screen {
	// With more rows than this, only the answer's and the best of each policy that was named are shown.
	const mostRows = 8
	rows, first := []result{s.reference}, leaders(s.rows)
	for _, r := range first {
		rows = append(rows, *r)
	}
	for _, r := range standings(s.rows) {
		if !slices.ContainsFunc(rows, func(shown result) bool { return shown.entry == r.entry }) && (len(s.rows) <= mostRows ||
			s.ByName && !slices.ContainsFunc(rows, func(shown result) bool { return shown.Policy == r.Policy })) {
			rows = append(rows, r)
		}
	}
	return results.Screen{Notes: s.screenNotes(), Table: view.Table(s.title()+workload.Assumption(s.Workload.TopBitrate), rows,
		view.Col("cache", kindOf),
		view.Col("scheme/policy", func(r result) string { return r.shortName() }),
		view.Col("cost ("+view.CostUnit+")", func(r result) string { return results.Number(r.Cost) }),
		view.Col("byte hit ratio", func(r result) string { return results.Percent(r.ByteHitRatio) }),
		view.Col("origin mean (Mbit/s)", func(r result) string { return comparison.FormatMbps(r.ServerMbps.Mean) }),
		view.Col("origin p95 (Mbit/s)", func(r result) string { return comparison.FormatMbps(r.ServerMbps.P95) }),
	)}
}

func kindOf(r result) string {
	switch {
	case r.Policy == comparison.NoCache:
		return "none"
	case r.entry.Online():
		return "on demand"
	case !r.planned():
		return "hindsight"
	case r.entry.Scheme.NeedsMulticast():
		return "multicast plan"
	}
	return "plan"
}

func (s *summary) tables(ctx context.Context) []results.Table {
	rows, metrics := standings(s.rows), metrics(false)
	tables := []results.Table{
		rowTable(s.title(), rows, append(metrics.Columns(costColumns), rivalColumns(rows)...)...),
		rowTable(s.bandwidthTitle(), slices.Concat([]result{s.reference}, rows), metrics.Columns(bandwidthColumns)...),
		rowTable("Other costs (in "+view.CostUnit+"), and writes to the cache", rows, s.cacheColumns()...),
	}
	holders := slices.DeleteFunc(slices.Clone(rows), func(r result) bool {
		return r.Buffer == nil && r.Audit == nil && r.ClientBuffer == 0
	})
	if len(holders) > 0 {
		tables = append(tables, rowTable("Storage and buffers, in playing time", holders, metrics.Columns(storageColumns, auditColumns)...))
	}
	if plans := plansByCost(rows); len(plans) > 0 {
		tables = append(tables, s.allocationTable(ctx, plans))
	}
	return tables
}

// standings puts the on-demand caches first, then the plans, then bounds, each by cost.
func standings(rows []result) []result {
	class := func(r result) int { return slices.Index([]bool{r.entry.Online(), r.planned(), true}, true) }
	return slices.SortedStableFunc(slices.Values(rows), func(a, b result) int {
		return cmp.Or(class(a)-class(b), cmp.Compare(a.Cost, b.Cost))
	})
}

func rowTable(title string, rows []result, columns ...column) results.Table {
	return view.Table(title, rows, append([]column{
		view.Col("scheme", func(r result) string { return r.Scheme }),
		view.Col("policy", func(r result) string { return r.entry.Label() }),
	}, columns...)...)
}

func (s *summary) title() string {
	w, first, where := s.Workload, s.rows[0], ""
	if len(w.Proxies) > 1 {
		where = fmt.Sprintf(" at each of %d edges", len(w.Proxies))
	}
	cache := fmt.Sprintf("a cache of %s%s", w.Describe(first.CacheSeconds), where)
	if first.Policy == logplan.OnePrefix {
		cache = fmt.Sprintf("the first %s of every video cached%s, which takes %s",
			model.FormatDuration(s.Prefix), where, w.Describe(first.CacheSeconds))
	}
	subject := prose.Plural(first.Requests, "request")
	if w.Covered > 0 || s.runs > first.Requests {
		subject = prose.Plural(first.Requests, "viewing")
	}
	if w.Covered > 0 {
		subject += fmt.Sprintf(" (%.0f%% of the log's bytes)", 100*w.Covered)
	}
	if s.Calendar.HeldOut {
		return fmt.Sprintf("%s in the scored period of %s, with %s", subject, model.FormatDuration(s.Scored.Length()), cache)
	}
	return fmt.Sprintf("%s over %s, with %s", subject, model.FormatDuration(s.Scored.Length()), cache)
}

// rivalColumns holds the rows against the best on-demand cache, and against the kinds of
// LRU, which come closest to real servers.
func rivalColumns(rows []result) (columns []column) {
	versus := func(rival *result, cost func(result) float64) {
		columns = append(columns, view.Col("vs "+string(rival.Policy), func(r result) string {
			if r.entry == rival.entry {
				return ""
			}
			return difference(r.Cost, cost(r))
		}))
	}
	best := bestOnline(rows)
	if best != nil {
		versus(best, func(r result) float64 {
			if r.overfull() && r.EqualStorageCost == nil {
				return 0 // which shows no comparison, since it would be unfair
			}
			return r.against(best)
		})
	}
	for _, rival := range slices.SortedFunc(slices.Values(rows), func(a, b result) int { return cmp.Compare(a.Policy, b.Policy) }) {
		if rival.entry.Online() && rival.entry != best.entry && rival.entry.OnDemand.LRU() {
			versus(&rival, func(result) float64 { return rival.Cost })
		}
	}
	return columns
}

// difference writes how far a cost is above or below another.
func difference(cost, other float64) string {
	if other == 0 {
		return ""
	}
	text := results.Percent(cost/other - 1)
	if cost > other && text != "0.0%" {
		return "+" + text
	}
	return text
}

func (s *summary) bandwidthTitle() string {
	title := "Bandwidth in Mbit/s from the origin and from the edge, in bins of " + model.FormatDuration(s.Bin)
	if len(s.Workload.Proxies) > 1 {
		title += ", all edges together"
	}
	return title + workload.Assumption(s.Workload.TopBitrate)
}

func (s *summary) cacheColumns() []column {
	written := func(r result) string {
		if r.CacheSeconds == 0 || r.Written == 0 {
			return "0"
		}
		return fmt.Sprintf("%.1f×", r.Written/r.CacheSeconds/float64(len(s.Workload.Proxies)))
	}
	return append(metrics(false).Columns(forecastColumns, fillColumn),
		view.Col("writes", written),
		view.Col("refills", func(r result) string { return results.Percent(r.Refill / r.Server) }).
			When(func(r result) bool { return r.Reallocations > 0 && r.Server > 0 }))
}

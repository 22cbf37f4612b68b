package replay

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/results"
)

type column = view.Column[result]

func (s *summary) tables(ctx context.Context) []results.Table {
	rows, metrics := standings(s.rows), metrics(false)
	tables := []results.Table{
		rowTable(s.title(), rows, append(metrics.Columns(costColumns), rivalColumns(rows)...)...),
		rowTable(s.bandwidthTitle(), slices.Concat([]result{s.reference}, rows), metrics.Columns(bandwidthColumns)...),
		rowTable("Forecasts, and writes to the cache", rows, s.cacheColumns()...),
	}
	holders := slices.DeleteFunc(slices.Clone(rows), func(r result) bool {
		return r.Buffer == nil && r.Audit == nil && r.ClientBuffer == 0
	})
	if len(holders) > 0 {
		tables = append(tables, rowTable("", holders, metrics.Columns(storageColumns, auditColumns)...))
	}
	if plans := plansByCost(rows); len(plans) > 0 {
		tables = append(tables, s.allocationTable(ctx, plans))
	}
	return tables
}

// standings puts the on-line caches first, then the plans, then bounds, each by cost.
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
		where = fmt.Sprintf(" at each of %d proxies", len(w.Proxies))
	}
	cache := fmt.Sprintf("a cache of %s%s", w.Describe(first.CacheSeconds), where)
	if first.Policy == logplan.OnePrefix {
		cache = fmt.Sprintf("the first %s of every video cached%s, which takes %s",
			model.FormatDuration(s.Prefix), where, w.Describe(first.CacheSeconds))
	}
	requests, videos := prose.Plural(first.Requests, "request"), prose.Plural(s.titles, "video")
	if s.runs > first.Requests {
		requests += " (" + prose.Plural(s.runs, "run") + ")"
	}
	if s.renditions > 0 {
		videos += " (" + prose.Plural(s.renditions, "rendition") + ")"
	}
	if w.Covered > 0 {
		cache += fmt.Sprintf("; these viewings cover %.0f%% of the log's bytes", 100*w.Covered)
	}
	return fmt.Sprintf("%s for %s over %s; %s", requests, videos, model.FormatDuration(s.Scored.Length()), cache)
}

// rivalColumns holds the rows against the best on-line cache, and against the kinds of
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
	title := "Bandwidth in Mbit/s, over bins of " + model.FormatDuration(s.Bin)
	if len(s.Workload.Proxies) > 1 {
		title += ", all proxies together"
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
		view.Col("written", written),
		view.Col("refills", func(r result) string { return results.Percent(r.Refill / r.Server) }).
			When(func(r result) bool { return r.Reallocations > 0 && r.Server > 0 }))
}

package copacc

import (
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/measure/cooperative"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

type column = view.Column[result]

// table puts first the columns that tell the settings apart.
func table[R any](g *grid, title string, rows []R, of func(R) cooperative.Setting, columns ...view.Column[R]) results.Table {
	keys := []view.Column[R]{view.Col("delivery", func(r R) string { return of(r).Variant() })}
	for _, a := range g.swept {
		keys = append(keys, view.Col(string(a), func(r R) string { return percent(*a.in(new(of(r)))) }))
	}
	return view.Table(title, rows, append(keys, columns...)...)
}

func (e *experiment) resultTable(title string, all []result, columns ...column) results.Table {
	return table(&e.grid, title, all, func(r result) cooperative.Setting { return r.Setting }, columns...)
}

func (e *experiment) tables(all []result) []results.Table {
	metrics := e.metrics()
	tables := []results.Table{e.costTable(all)}
	add := func(wanted bool, title string, columns []column) {
		if wanted {
			tables = append(tables, e.resultTable(title, all, columns...))
		}
	}
	simulated, protocol, single := !e.noVerify, e.simulation.Protocol, e.grid.swept == nil
	add(simulated, "Buffers beside the caches, and the viewers' waiting in seconds", metrics.Columns(serviceColumns))
	tables = append(tables, e.partTable(all))
	add(simulated && single, "Messages: to organise the caches, then for each request", metrics.Columns(messageColumns))
	faulty := e.config.Forgery > 0 || protocol.Stay > 0 || single && e.grid.failure+e.midstream > 0
	add(simulated && faulty, "Transfers from clients", append(metrics.Columns(transferColumns),
		view.Col("cost of fetching again", func(r result) string { return r.simulatedPart(cooperative.ColRefetched).String() })))
	add(protocol.Live() && (faulty || protocol.Repair), "Clients, and the repair of what was lost with them",
		metrics.Columns(clientColumns, repairColumns))
	add(e.simulation.Audit, "", metrics.Columns(auditColumn))
	if e.placement {
		var pieces []placedPiece
		for _, r := range all {
			pieces = slices.AppendSeq(pieces, r.pieces())
		}
		of := func(p placedPiece) cooperative.Setting { return p.Setting }
		if pieces != nil {
			tables = append(tables, table(&e.grid, "Cached pieces", pieces, of, pieceMetrics().Columns(pieceColumns)...))
		}
	}
	return tables
}

func (e *experiment) costTable(all []result) results.Table {
	first := all[0]
	title := fmt.Sprintf("%s, %s with %s each, %.4g requests a minute in all", prose.Plural(len(first.System.Videos), "video"),
		prose.Plural(e.config.Network.Proxies, "proxy"), prose.Plural(e.config.Network.Clients, "client"), first.RequestRate()*model.Minute)
	for _, a := range []axis{byCache, byProxyShare, byFailure} {
		if !e.grid.sweeps(a) {
			title += fmt.Sprintf(", %s %s", strings.ReplaceAll(string(a), "-", " "), percent(*a.in(&first.Setting)))
		}
	}
	t := e.resultTable(title, all, append(e.metrics().Columns(costColumns, savingColumn, verdictColumn),
		view.DetectableError(result.judgement).When(result.simulated),
		view.Col("videos cached", countCached),
		view.Col("split", func(r result) string {
			if r.splitProved() {
				return "optimal"
			}
			return fmt.Sprintf("gap %.2g%%", 100*r.splitGap())
		}))...)
	for _, r := range all {
		t.Cues = append(t.Cues, results.Cue{Verdict: r.verdict()})
	}
	return t
}

func countCached(r result) string {
	cached := map[string]bool{}
	for _, v := range r.videos {
		if v.Prefix+v.PrefixOfSuffix > 0 {
			cached[v.ID] = true
		}
	}
	return results.Count(int64(len(cached)))
}

// shownLinks names the parts that add up to the cost.
func (e *experiment) shownLinks() (links []string) {
	for i := range cooperative.Parts {
		if i < cooperative.ColHandled || i == cooperative.ColHandled && e.config.Network.InternalPrice > 0 {
			links = append(links, metric.DefaultLabel(cooperative.PartName(i)))
		}
	}
	return links
}

func (e *experiment) partTable(all []result) results.Table {
	links := e.shownLinks()
	if e.noVerify || e.grid.swept != nil {
		var columns []column
		for i, link := range links {
			columns = append(columns, view.Col(link, func(r result) string { return results.Number(r.predictedPart(i)) }))
		}
		return e.resultTable("Predicted cost share on each kind of link", all, columns...)
	}
	t := results.Table{Title: "Cost share on each kind of link", Header: []string{"delivery", "link", "predicted", "simulated"}}
	for _, r := range all {
		for i, link := range links {
			t.Rows = append(t.Rows, []string{r.Variant(), link, r.simulatedPart(i).Prediction(), r.simulatedPart(i).String()})
		}
	}
	return t
}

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

const piecesTitle = "Cached pieces"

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
	tables := []results.Table{e.costTable(all), e.planTable(all)}
	add := func(wanted bool, title string, columns []column) {
		if wanted {
			tables = append(tables, e.resultTable(title, all, columns...))
		}
	}
	simulated, protocol, single := !e.noVerify, e.simulation.Protocol, e.grid.swept == nil
	add(simulated, "Video held in buffers, and how long viewers wait", metrics.Columns(serviceColumns))
	tables = append(tables, e.partTable(all))
	add(simulated && single, "Messages to organise the caches (election to index), and per request (lookup to upkeep)",
		metrics.Columns(messageColumns))
	faulty := e.config.Forgery > 0 || protocol.Stay > 0 || single && e.grid.failure+e.midstream > 0
	add(simulated && faulty, "Number of transfers from clients, in all replications", append(metrics.Columns(transferColumns),
		view.Col("cost share of refetching", func(r result) string { return r.simulatedPart(cooperative.ColRefetched).String() })))
	add(protocol.Live() && (faulty || protocol.Repair), "Clients that went missing in all replications, and the repair of their pieces",
		metrics.Columns(clientColumns, repairColumns))
	add(e.simulation.Audit, "", metrics.Columns(auditColumn))
	if e.placement {
		var pieces []placedPiece
		for _, r := range all {
			pieces = slices.AppendSeq(pieces, r.pieces())
		}
		of := func(p placedPiece) cooperative.Setting { return p.Setting }
		if pieces != nil {
			tables = append(tables, table(&e.grid, piecesTitle, pieces, of, pieceMetrics().Columns(pieceColumns)...))
		}
	}
	return tables
}

// describe gives the network, and the shares that are not swept.
func (e *experiment) describe(first result) string {
	title := fmt.Sprintf("%s, %s with %s each, %.4g requests a minute in all", prose.Plural(len(first.System.Videos), "video"),
		prose.Plural(e.config.Network.Proxies, "proxy"), prose.Plural(e.config.Network.Clients, "client"), first.RequestRate()*model.Minute)
	for _, a := range []axis{byCache, byProxyShare, byFailure} {
		if !e.grid.sweeps(a) {
			title += fmt.Sprintf(", %s %s", strings.ReplaceAll(string(a), "-", " "), percent(*a.in(&first.Setting)))
		}
	}
	return title
}

func (e *experiment) costTable(all []result) results.Table {
	t := e.resultTable(e.describe(all[0]), all, append(e.metrics().Columns(costColumns, savingColumn, verdictColumn),
		view.DetectableError(result.judgement).When(result.judged))...)
	for _, r := range all {
		t.Cues = append(t.Cues, results.Cue{Verdict: r.verdict()})
	}
	return t
}

func (e *experiment) planTable(all []result) results.Table {
	return e.resultTable("How the cache is split among the videos", all,
		view.Col("videos cached", countCached),
		view.Col("split", func(r result) string {
			if r.splitProved() {
				return "optimal"
			}
			return fmt.Sprintf("within %.2g%% of optimal", 100*r.splitGap())
		}))
}

// sweepTable has only the costs, so that a sweep fits the screen. Its columns are the deliveries
// or, if there is only one, the values of the last axis.
func (e *experiment) sweepTable(all []result) results.Table {
	down, width := e.grid.swept, len(e.grid.variants())
	header, at := result.Variant, func(row, column int) result { return all[column*len(all)/width+row] }
	if last := down[len(down)-1]; width == 1 {
		down, width = down[:len(down)-1], len(last.steps())
		header = func(r result) string { return string(last) + " " + percent(*last.in(&r.Setting)) }
		at = func(row, column int) result { return all[row*width+column] }
	}
	t := results.Table{Title: "Predicted cost shares for " + e.describe(all[0]), Rows: make([][]string, len(all)/width)}
	share := result.CostShare
	if !e.noVerify {
		t.Title, share = "Simulated cost shares for "+e.describe(all[0]), func(r result) float64 { return r.simulatedShare().Mean }
	}
	add := func(header string, cell func(row int) string) {
		t.Header = append(t.Header, header)
		for row := range t.Rows {
			t.Rows[row] = append(t.Rows[row], cell(row))
		}
	}
	for _, a := range down {
		add(string(a), func(row int) string { return percent(*a.in(new(at(row, 0).Setting))) })
	}
	for column := range width {
		add(header(at(0, column)), func(row int) string { return fmt.Sprintf("%.4f", share(at(row, column))) })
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
			t.Rows = append(t.Rows, []string{r.Variant(), link, results.Number(r.predictedPart(i)), r.simulatedPart(i).String()})
		}
	}
	return t
}

package copacc

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

// table gives each result the rows that cells makes, after the columns that tell
// the results apart.
func (e *experiment) table(title string, all []result, header []string, cells func(result) [][]string) results.Table {
	t := results.Table{Title: title, Header: []string{"delivery"}}
	for _, a := range e.grid.swept {
		t.Header = append(t.Header, string(a))
	}
	t.Header = append(t.Header, header...)
	for _, r := range all {
		key := []string{r.variant()}
		for _, a := range e.grid.swept {
			key = append(key, percent(*a.in(&r.setting)))
		}
		for _, row := range cells(r) {
			t.Rows = append(t.Rows, slices.Concat(key, row))
		}
	}
	return t
}

func (e *experiment) tables(rows []row, all []result) []results.Table {
	tables := []results.Table{e.costTable(rows, all)}
	add := func(wanted bool, title string, cells func(result) [][]string, header ...string) {
		if wanted {
			tables = append(tables, e.table(title, all, header, cells))
		}
	}
	simulated, protocol, single := !e.simulation.skip, e.simulation.protocol, e.grid.swept == nil
	add(simulated, "Buffers beside the caches, and the viewers' waiting in seconds", serviceCells,
		"in all proxies", "most at a viewer", "start-up", "95th percentile", "stalls a viewer", "stalled")
	tables = append(tables, e.partTable(all))
	add(simulated && single, "Messages: to organise the caches, then for each request", messageCells,
		"election", "report", "placement", "index", "lookup", "retrieval", "notice", "upkeep")
	faulty := e.forgers > 0 || protocol.Stay > 0 || single && e.grid.failure+e.midstream > 0
	add(simulated && faulty, "Transfers from clients", transferCells,
		"verified", "broken off", "unanswered", "rejected", "forged and played", "cost of fetching again")
	add(protocol.Live() && (faulty || protocol.Repair), "Clients, and the repair of what was lost with them", clientCells,
		"left", "struck off", "shut out", "pieces repaired", "repair streams", "its cost share")
	add(e.simulation.Audit, "", func(r result) [][]string {
		return [][]string{{"passed: " + results.Count(r.Simulated.Audit.Viewers) + " viewers"}}
	}, "audit")
	add(e.placement, "Cached pieces", pieceCells, "video", "from", "to", "proxy", "client")
	return tables
}

func (e *experiment) costTable(rows []row, all []result) results.Table {
	title := fmt.Sprintf("%s, %s with %s each, %.4g requests a minute in all", prose.Plural(len(rows[0].system.Videos), "video"),
		prose.Plural(e.network.proxies, "proxy"), prose.Plural(e.network.clients, "client"), rows[0].workload().requests*model.Minute)
	for _, a := range []axis{byCache, byProxyShare, byFailure} {
		if !e.grid.sweeps(a) {
			title += fmt.Sprintf(", %s %s", strings.ReplaceAll(string(a), "-", " "), percent(*a.in(&all[0].setting)))
		}
	}
	header := []string{"cost share", "simulated", "verdict", "catches", "videos cached", "split"}
	if e.simulation.skip {
		header = slices.Delete(header, 1, 4)
	} else if e.simulation.protocol.Live() {
		header[0] = "closed form"
	}
	t := e.table(title, all, header, func(r result) [][]string {
		cells := []string{results.Number(r.CostShare)}
		if r.Simulated != nil {
			cells = append(cells, r.Simulated.CostShare.String(), cmp.Or(string(r.Verdict), "-"), view.Caught(results.Judgement{Findings: r.Findings}))
		}
		cached := map[string]bool{}
		for _, v := range r.Videos {
			if v.Prefix+v.PrefixOfSuffix > 0 {
				cached[v.ID] = true
			}
		}
		split := "optimal"
		if !r.Split.Proved {
			split = fmt.Sprintf("gap %.2g%%", 100*r.Split.Gap)
		}
		return [][]string{append(cells, results.Count(int64(len(cached))), split)}
	})
	for _, r := range all {
		t.Cues = append(t.Cues, results.Cue{Verdict: r.Verdict})
	}
	return t
}

// shownParts returns the names of the parts that add up to the cost.
func (e *experiment) shownParts() (names, labels []string) {
	all := partNames()
	names = all[:colHandled]
	if e.network.internalPrice > 0 {
		names = all[:colHandled+1]
	}
	for _, name := range names {
		labels = append(labels, strings.ReplaceAll(name, "_", " "))
	}
	return names, labels
}

func (e *experiment) partTable(all []result) results.Table {
	names, labels := e.shownParts()
	if e.simulation.skip || e.grid.swept != nil {
		return e.table("Predicted cost share on each kind of link", all, labels, func(r result) [][]string {
			var cells []string
			for _, name := range names {
				cells = append(cells, results.Number(r.Parts[name]))
			}
			return [][]string{cells}
		})
	}
	return e.table("Cost share on each kind of link", all, []string{"link", "predicted", "simulated"}, func(r result) (rows [][]string) {
		for i, name := range names {
			rows = append(rows, []string{labels[i], r.estimate(name).Prediction(), r.estimate(name).String()})
		}
		return rows
	})
}

func serviceCells(r result) [][]string {
	s := r.Simulated
	return [][]string{{model.FormatDuration(s.Buffer.Mean), model.FormatDuration(s.ClientBuffer),
		plain(s.StartUp), plain(s.StartUp95), plain(s.Stalls), plain(s.Stalled)}}
}

// plain writes an estimate that never varied without trailing zeros.
func plain(e results.Estimate) string {
	if e.Relative() < 1e-9 {
		return fmt.Sprintf("%.4g", e.Mean)
	}
	return e.String()
}

func clientCells(r result) [][]string {
	c := r.Simulated.Clients
	return [][]string{{results.Count(c.Departed), results.Count(c.StruckOff), results.Count(c.ShutOut), results.Count(c.Repaired),
		plain(r.Simulated.Repair), plain(r.Simulated.RepairCost)}}
}

func messageCells(r result) [][]string {
	m := r.Simulated.Messages
	each := func(count int64) string {
		return strconv.FormatFloat(float64(count)/float64(max(r.Simulated.Requests, 1)), 'f', 2, 64)
	}
	return [][]string{{results.Count(m.Election), results.Count(m.Report), results.Count(m.Placement), results.Count(m.Index),
		each(m.Lookup), each(m.Retrieval), each(m.Notice), each(m.Upkeep)}}
}

func transferCells(r result) [][]string {
	t := r.Simulated.Transfers
	return [][]string{{results.Count(t.Verified), results.Count(t.Broken), results.Count(t.Unanswered), results.Count(t.Rejected), results.Count(t.ForgedPlayed),
		r.estimate(partNames()[colRefetched]).String()}}
}

func pieceCells(r result) (rows [][]string) {
	for _, v := range r.Videos {
		for _, piece := range v.Pieces {
			client := "-"
			if piece.Client > 0 {
				client = strconv.Itoa(piece.Client)
			}
			rows = append(rows, []string{v.ID, fmt.Sprintf("%.3fs", piece.From), fmt.Sprintf("%.3fs", piece.To), strconv.Itoa(piece.Proxy), client})
		}
	}
	return rows
}

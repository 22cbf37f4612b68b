package allocate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

// screenTable is the table of what the flags ask for.
func (v *report) screenTable() results.Table {
	if peaks := v.peakTable(); len(peaks.Rows) > 0 {
		return peaks
	}
	if len(v.all) == 1 && !v.byPolicy() { // the answer has its cost
		return v.prefixTable()
	}
	return v.costTable(true)
}

func (v *report) peakTable() results.Table {
	if len(v.all) == len(v.leading) {
		return metric.PeakTable("scheme", v.all, v.label, peaksOf)
	}
	return metric.PeakTable("plan", v.all, (*result).name, peaksOf)
}

func (v *report) tables() []results.Table {
	tables := []results.Table{v.costTable(false)}
	tables = append(tables, v.multicastTables()...)
	if !v.byPolicy() && len(v.policies) > 1 {
		tables = append(tables, v.policyTable())
	}
	if buffers := v.bufferTable(); len(buffers.Header) > 2 {
		tables = append(tables, buffers)
	}
	if details := v.detailTable(); len(details.Header) > 2 {
		tables = append(tables, details)
	}
	if peaks := v.peakTable(); len(peaks.Rows) > 0 {
		tables = append(tables, peaks)
	}
	return append(tables, v.prefixTable())
}

func schemeColumn() view.Column[*result] {
	return view.Col("scheme", func(r *result) string { return r.Scheme })
}

func policyColumn() view.Column[*result] {
	return view.Col("policy", func(r *result) string { return string(r.Policy) })
}

func simulatedCost(r *result) string { return view.IfPresent(r.Simulated, results.Estimate.String) }

// costTable has a row for each scheme or, if there is only one, for each policy. On the screen, where
// no other table has the policies that were named, it has a row for each scheme and policy.
func (v *report) costTable(onScreen bool) results.Table {
	first, rows, common := schemeColumn(), v.leading, v.common()
	if v.byPolicy() {
		first, rows, common = policyColumn(), nil, "under "+v.all[0].Scheme
		for _, policy := range v.shownPolicies() {
			if r, found := v.under(v.all[0], policy); found {
				rows = append(rows, r)
			}
		}
	} else if onScreen && len(v.all) > len(v.leading) {
		first, common = view.Col("scheme/policy", (*result).name), "from the cheapest up"
		rows = slices.SortedStableFunc(slices.Values(v.all), func(a, b *result) int { return cmp.Compare(v.cost(a), v.cost(b)) })
	}
	columns := slices.Concat([]view.Column[*result]{
		first,
		view.Col("predicted", func(r *result) string { return results.Number(r.Cost) }),
		view.Col("simulated", simulatedCost),
		view.Col("with no cache", func(r *result) string { return results.Number(r.NoCacheCost) }),
		view.Col("cache saves", func(r *result) string { return saving(r.Cost, r.NoCacheCost) }),
	}, v.metrics().Columns(hitColumn))
	if !onScreen {
		columns = append(columns, v.metrics().Columns(loadColumns)...)
	} else if v.versus != "" {
		columns = slices.Insert(columns, 3, view.Col("minus "+v.versus, func(r *result) string {
			return view.IfPresent(r.Difference, results.Estimate.String)
		}))
	}
	if slices.ContainsFunc(rows, func(r *result) bool { return !r.Proved }) {
		columns = append(columns, view.Col("above the optimum", v.gap))
	}
	return view.Table("Cost in "+view.CostUnit+" "+common+", for "+v.describe(), rows, columns...)
}

func (v *report) describe() string {
	rate, shortest, longest := 0.0, math.Inf(1), 0.0
	for _, video := range v.videos {
		rate, shortest, longest = rate+video.Rate, min(shortest, video.Length), max(longest, video.Length)
	}
	lengths := model.FormatDuration(longest)
	if shortest < longest {
		lengths = model.FormatDuration(shortest) + " to " + lengths
	}
	videos := prose.Plural(len(v.videos), "video")
	if v.renditions.Ladder != nil {
		videos = prose.Plural(len(v.ranked), "video")
		lengths += " in " + prose.Plural(v.rungs, "rendition")
	}
	return fmt.Sprintf("%s of %s at %.6g requests/min%s", videos, lengths, rate*model.Minute, v.describeProxies())
}

// storage writes seconds at the highest bitrate, as bytes if that is known.
func (v *report) storage(seconds float64) string {
	if v.top == 0 {
		return model.FormatDuration(seconds)
	}
	return model.FormatBytes(seconds * v.top / 8)
}

// saving writes by what share a cost is below another.
func saving(cost, other float64) string {
	if other <= 0 {
		return ""
	}
	return results.Percent(1 - cost/other)
}

// gap says how far the cost is above the optimum, or at most can be.
func (p prediction) gap(optimumKnown bool) string {
	var text string
	switch over := (p.Cost - p.LowerBound) / math.Abs(p.LowerBound); {
	case p.Proved:
		return "0 (proved)"
	case p.LowerBound == 0:
		text = "+" + results.Number(p.Cost)
	case over < 0.001:
		text = fmt.Sprintf("+%.2g%%", 100*over)
	default:
		text = "+" + results.Percent(over)
	}
	if !optimumKnown {
		return "≤ " + text
	}
	return text
}

// policyTable sets the policies after the first side by side.
func (v *report) policyTable() results.Table {
	columns := []view.Column[*result]{schemeColumn()}
	for _, policy := range v.shownPolicies()[1:] {
		add := func(header string, cell func(*result) string) {
			columns = append(columns, view.Col(header, func(leading *result) string {
				if r, found := v.under(leading, policy); found {
					return cell(r)
				}
				return ""
			}))
		}
		add(string(policy), func(r *result) string { return results.Number(r.Cost) })
		add("simulated", simulatedCost)
		add("above the optimum", v.gap)
	}
	return view.Table("Predicted cost of the other policies with the same cache, in "+view.CostUnit, v.leading, columns...)
}

func (v *report) gap(r *result) string {
	optimumKnown := slices.ContainsFunc(v.all, func(other *result) bool { return other.Scheme == r.Scheme && other.row.OptimumKnown })
	return r.gap(optimumKnown)
}

func (v *report) bufferTable() results.Table {
	charged := func(r *result) bool { return r.row.Charge != plan.Free }
	buffered := slices.DeleteFunc(slices.Clone(v.all), func(r *result) bool { return r.row.unbuffered == nil && !charged(r) })
	metrics := v.metrics()
	columns := []view.Column[*result]{
		schemeColumn(), policyColumn(), view.Col("cost", func(r *result) string { return results.Number(r.Cost) }),
	}
	storage := []view.Column[*result]{
		view.Col("prefixes", func(r *result) string { return v.storage(r.row.PrefixStorage()) }),
		view.Col("buffers charged", func(r *result) string { return v.storage(max(r.row.Used-r.row.PrefixStorage(), 0)) }).When(charged),
	}
	return view.Table("Storage in the proxy's buffers, and the cost if the same storage held only prefixes", buffered,
		slices.Concat(columns, metrics.Columns(withoutColumn), storage, metrics.Columns(bufferColumns))...)
}

func (v *report) detailTable() results.Table {
	reps := view.Col("replications", func(r *result) string { return results.Count(int64(r.row.measured.Cost.Len())) }).
		When(func(r *result) bool { return v.measure.Precision > 0 && r.Simulated != nil })
	columns := []view.Column[*result]{schemeColumn(), policyColumn(), reps}
	return view.Table("", v.all, slices.Concat(columns, v.metrics().Columns(detailColumns), view.AuditColumns(v.audit))...)
}

package allocate

import (
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

func (v *report) tables() []results.Table {
	tables := []results.Table{v.costTable()}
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
	return append(tables, v.prefixTable())
}

func schemeColumn() view.Column[result] {
	return view.Col("scheme", func(r result) string { return r.Scheme })
}

func policyColumn() view.Column[result] {
	return view.Col("policy", func(r result) string { return string(r.Policy) })
}

func delivered(r result) string { return view.IfPresent(r.Simulated, results.Estimate.String) }

// costTable has a row for each scheme or, if there is only one, for each policy.
func (v *report) costTable() results.Table {
	first, rows, common := schemeColumn(), v.leading, v.common()
	if v.byPolicy() {
		first, rows, common = policyColumn(), nil, fmt.Sprintf("under %s (%s with no cache)", v.all[0].Scheme, results.Number(v.all[0].NoCacheCost))
		for _, policy := range v.shownPolicies() {
			if r, found := v.under(v.all[0], policy); found {
				rows = append(rows, r)
			}
		}
	}
	unit, scale := "", 1.0
	if v.top > 0 {
		unit, scale = " Mbit/s", v.top/1e6
	}
	where := func(applies func(result) bool) func(string, func(result) string) view.Column[result] {
		return func(header string, cell func(result) string) view.Column[result] {
			return view.Col(header, func(r result) string {
				if !applies(r) {
					return ""
				}
				return cell(r)
			})
		}
	}
	planned := where(func(r result) bool { return r.row != nil }) // not a bare promise
	ofScheme := where(func(result) bool { return !v.byPolicy() })
	columns := []view.Column[result]{
		first,
		ofScheme("no cache", func(r result) string { return results.Number(r.NoCacheCost) }),
		view.Col("promised", func(r result) string { return results.Number(r.Cost) }),
		view.Col("delivered", delivered),
		ofScheme("cache saves", func(r result) string { return r.saving() }),
		planned("server"+unit, func(r result) string { return results.Number(scale * r.Server) }),
		planned("proxy"+unit, func(r result) string { return results.Number(scale * r.Proxy) }),
		planned("byte hits", func(r result) string { return results.Percent(r.ByteHits) }),
	}
	if slices.ContainsFunc(rows, func(r result) bool { return !r.Proved }) {
		columns = append(columns, view.Col("over optimum", v.gap))
	}
	return view.Table("Cost "+common+": "+v.describe(), rows, columns...)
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
		videos = prose.Plural(len(v.ranked), "title")
		lengths += " in " + prose.Plural(v.rungs, "rendition")
	}
	return fmt.Sprintf("%s of %s, %.6g req/min%s, cs = %g, cp = %g",
		videos, lengths, rate*model.Minute, v.describeProxies(), v.sharing.Prices.Server, v.sharing.Prices.Proxy)
}

// storage writes seconds at the highest bitrate, as bytes if that is known.
func (v *report) storage(seconds float64) string {
	if v.top == 0 {
		return model.FormatDuration(seconds)
	}
	return model.FormatBytes(seconds * v.top / 8)
}

func (p promise) saving() string {
	if p.NoCacheCost <= 0 {
		return ""
	}
	return results.Percent(1 - p.Cost/p.NoCacheCost)
}

// gap says how far the cost is above the optimum, or at most can be.
func (p promise) gap(optimumKnown bool) string {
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
	columns := []view.Column[result]{schemeColumn()}
	for _, policy := range v.shownPolicies()[1:] {
		add := func(header string, cell func(result) string) {
			columns = append(columns, view.Col(header, func(leading result) string {
				if r, found := v.under(leading, policy); found {
					return cell(r)
				}
				return ""
			}))
		}
		add(string(policy), func(r result) string { return results.Number(r.Cost) })
		add("delivered", delivered)
		add("over optimum", v.gap)
	}
	return view.Table("Cost promised by other policies, with the same cache:", v.leading, columns...)
}

func (v *report) gap(r result) string {
	optimumKnown := slices.ContainsFunc(v.all, func(other result) bool { return other.Scheme == r.Scheme && other.row.OptimumKnown })
	return r.gap(optimumKnown)
}

func (v *report) bufferTable() results.Table {
	buffered := slices.DeleteFunc(slices.Clone(v.all), func(r result) bool { return r.Unbuffered == nil && r.row.Charge == plan.Free })
	return view.Table("The proxy's buffers, and optimal prefix caching in the same storage without --buffer:", buffered,
		schemeColumn(), policyColumn(),
		view.Col("cost", func(r result) string { return results.Number(r.Cost) }),
		view.Col("without", func(r result) string { return view.IfPresent(r.Unbuffered, results.Number) }),
		view.Col("prefixes", func(r result) string { return v.storage(r.row.PrefixStorage()) }),
		view.Col("buffers charged", func(r result) string {
			if r.row.Charge == plan.Free {
				return ""
			}
			return v.storage(max(r.row.Used-r.row.PrefixStorage(), 0))
		}),
		view.Col("mean use", func(r result) string { return v.storage(r.held()) }),
		view.Col("sum of peaks", func(r result) string { return view.IfPresent(r.BufferPeak, v.storage) }))
}

func (v *report) detailTable() results.Table {
	return view.Table("", v.all, append([]view.Column[result]{
		schemeColumn(), policyColumn(),
		view.Col("reps", func(r result) string {
			if v.measure.Precision == 0 || r.Simulated == nil {
				return ""
			}
			return results.Count(int64(r.Replications))
		}),
		view.Col("minus "+v.versus, func(r result) string { return view.IfPresent(r.Difference, results.Estimate.String) }),
		view.Col("promised", func(r result) string { return view.IfPresent(r.Difference, results.Estimate.Prediction) }),
	}, view.AuditColumns(func(r result) *measure.AuditResult { return r.Audit })...)...)
}

package allocate

import (
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

// mostListedClasses is how many classes' prefixes fit in a table's cell.
const mostListedClasses = 4

// byClass writes each class's duration, or one if they are the same.
func byClass(all []float64) string {
	low, high := slices.Min(all), slices.Max(all)
	switch {
	case low == high:
		return model.FormatDuration(low)
	case len(all) > mostListedClasses:
		return model.FormatDuration(low) + " to " + model.FormatDuration(high)
	}
	texts := make([]string, len(all))
	for k, seconds := range all {
		texts[k] = model.FormatDuration(seconds)
	}
	return strings.Join(texts, " / ")
}

func (v *report) describeProxies() string {
	switch count := v.proxyCount(); {
	case len(v.classes) > 1:
		return fmt.Sprintf(" on average at %d proxies in %d classes", count, len(v.classes))
	case count > 1:
		return fmt.Sprintf(" at each of %d proxies", count)
	}
	return ""
}

func (v *report) multicastTables() []results.Table {
	wide := slices.DeleteFunc(slices.Clone(v.all), func(r *result) bool { return r.row.criticalBeta == nil })
	if len(wide) == 0 {
		return nil
	}
	columns := slices.Insert(v.metrics().Columns(multicastColumns), 0, schemeColumn())
	return []results.Table{view.Table("Multicast from the server, compared with the cost of mpatch at each proxy", wide, columns...)}
}

func criticalBetaText(beta float64) string {
	switch beta {
	case 0:
		return "never pays"
	case 1:
		return "always pays"
	}
	return fmt.Sprintf("%.3g", beta)
}

func (v *report) proxyNotes() (notes []string) {
	count := v.proxyCount()
	if count < 2 {
		return nil
	}
	notes = append(notes, fmt.Sprintf(
		"Costs are totals over the %d proxies. The cache size and the request rate are those of one proxy.", count))
	if slices.ContainsFunc(v.all, func(r *result) bool { return r.row.Scheme.Wide }) {
		notes = append(notes, tuned.DescribeTree(v.sharing.Tree, count)+
			" The critical β is the value of --beta below which multicast is cheaper than mpatch at each proxy.")
	}
	if v.anyRow(func(r *row) bool { return r.Scheme.Wide && r.FromCurves() }) {
		notes = append(notes,
			"All proxies hold the same prefixes. The critical β and the predicted joins are for viewers who play from start to end.")
	}
	if slices.ContainsFunc(v.all, func(r *result) bool { return r.row.Method == plan.DescentMethod && !r.Proved }) {
		notes = append(notes, "The plan was found by local search, and is compared with a lower bound. "+
			"That bound can lie well under the optimum, so the plan may be better than it looks.")
	}
	sampled := slices.ContainsFunc(v.classes, func(class plan.Class) bool { return class.Count > sampledProxies })
	if sampled && !v.noVerify && v.measure.Arrivals.IsPoisson() &&
		slices.ContainsFunc(v.all, func(r *result) bool { return !r.row.Scheme.Wide }) {
		notes = append(notes,
			fmt.Sprintf("A scheme for one proxy is simulated at %d proxies of each class, and scaled up to the rest.", sampledProxies))
	}
	return notes
}

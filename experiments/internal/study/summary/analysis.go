package summary

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

// checksAnAnalysis reports whether the study is about how close a prediction is, and not about what is measured.
func (r *Results) checksAnAnalysis() bool {
	return slices.ContainsFunc(r.Cells, func(c saved.Cell) bool {
		return c.Predictions != nil || r.Setting(c, "predict") != "" || r.Setting(c, "tolerance") != ""
	})
}

// tolerance returns the share by which all predictions may be off, or 0.
func (r *Results) tolerance() float64 {
	share, _ := model.ParseShare(r.Value("tolerance")) // none is an error, and 0
	return share
}

// analysis says where the predictions hold, and where they are furthest off. It is empty if none was judged.
func (r *Results) analysis() string {
	if len(r.Sweep) == 0 {
		return ""
	}
	x := r.abscissa()
	// The verdicts at each value of the parameter that runs along the figures.
	verdicts := map[string]map[results.Verdict]bool{}
	var worst *place
	for _, o := range r.outcomes {
		value := o.Values[x.index]
		if verdicts[value] == nil {
			verdicts[value] = map[results.Verdict]bool{}
		}
		if o.State != saved.Done {
			verdicts[value][""] = true
		}
		for _, m := range o.Measures {
			if m.Verdict == "" {
				continue
			}
			verdicts[value][m.Verdict] = true
			if off := m.PredictionError(); off != nil && (worst == nil || math.Abs(off.Mean) > math.Abs(worst.PredictionError().Mean)) {
				worst = &place{m, o.Cell}
			}
		}
	}
	if worst == nil {
		return ""
	}
	values := slices.SortedFunc(maps.Keys(verdicts), func(a, b string) int { return cmp.Compare(x.place[a], x.place[b]) })
	where := func(holds func(map[results.Verdict]bool) bool) string {
		return spans(values, x.axis.Categories == nil, func(value string) bool { return holds(verdicts[value]) })
	}
	holds := where(func(v map[results.Verdict]bool) bool { return v[results.Agrees] && len(v) == 1 })
	fails := where(func(v map[results.Verdict]bool) bool { return v[results.Disagrees] })
	partly := where(func(v map[results.Verdict]bool) bool { return v[results.Disagrees] && v[results.Agrees] })
	open := where(func(v map[results.Verdict]bool) bool { return v[results.Inconclusive] && !v[results.Disagrees] })

	verb, failing := "holds", "fails"
	if tolerance := r.Value("tolerance"); tolerance != "" {
		verb += " within " + tolerance
	}
	if partly != "" {
		failing = "fails in at least one cell"
	}
	var clauses []string
	for _, clause := range [][2]string{{verb, holds}, {failing, fails}, {"cannot yet be judged", open}} {
		if clause[1] != "" {
			clauses = append(clauses, fmt.Sprintf("%s at %s %s", clause[0], r.Sweep[x.index].Name, clause[1]))
		}
	}
	if holds == "" && partly == "" && open == "" {
		clauses = []string{verb + " nowhere in this range"}
	}
	return fmt.Sprintf("The prediction %s. It is furthest off in cell %d (%s), where the predicted %s is %s the simulated one.",
		strings.Join(clauses, ". It "), worst.cell.Number, r.where(*worst),
		r.measureLabel(worst.Name), view.OverOrUnder(*worst.PredictionError()))
}

// spans lists the values for which something holds. Of ordered ones, it gives only the ends of each run.
func spans(values []string, ordered bool, holds func(string) bool) string {
	const most = 5
	var list []string
	for from := 0; from < len(values); from++ {
		if !holds(values[from]) {
			continue
		}
		to := from
		for ordered && to+1 < len(values) && holds(values[to+1]) {
			to++
		}
		ends := slices.Compact([]string{saved.Shown(values[from]), saved.Shown(values[to])})
		list, from = append(list, strings.Join(ends, " to ")), to
	}
	if len(list) > most {
		return fmt.Sprintf("%s and %d more", prose.Join(list[:most-1]), len(list)-most+1)
	}
	return prose.And(list)
}

// errorCurves returns the errors of the curves' predictions, in percent.
func errorCurves(curves []*curve) (all []*curve) {
	for _, c := range curves {
		d := &curve{subject: c.subject, others: c.others}
		for i, e := range c.estimates {
			if off := e.PredictionError(); off != nil {
				d.x, d.estimates = append(d.x, c.x[i]), append(d.estimates, view.InPercent(*off).Against(0))
			}
		}
		all = append(all, d)
	}
	return all
}

// errorFigures draws the errors of a measure's predictions, or nothing if it has none. Those of
// an analysis stand in their bands, between the lines of any tolerance.
func (r *Results) errorFigures(curves []*curve, x results.Axis, label string) []results.Figure {
	off := errorCurves(curves)
	if !slices.ContainsFunc(off, func(c *curve) bool { return c.x != nil }) {
		return nil
	}
	banded := r.checksAnAnalysis() && x.Categories == nil
	for _, c := range off {
		c.banded = banded
	}
	figures := panels(off, x, results.Axis{Label: "error of the predicted " + label, Unit: "%"})
	figures[0].Caption += "The error is the prediction minus the simulated value, as a share of the simulated value. " +
		"Cells with the same seed use the same random numbers, so their errors tend to have the same sign. " +
		"A prediction that comes from a simulated table has a random error of its own. " +
		"The verdicts allow for that error, but these confidence intervals do not include it."
	if !r.checksAnAnalysis() {
		return figures
	}
	for i := range figures {
		figures[i].Series = append(figures[i].Series, view.ToleranceLines(figures[i], r.tolerance())...)
	}
	if r.tolerance() > 0 {
		figures[0].Caption += " The outer grey lines are the tolerance."
	}
	return figures
}

package summary

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/study/studyfile"
	"streamsim/results"
)

// abscissa is the swept parameter that runs along the x axis.
type abscissa struct {
	index int // in the sweep
	axis  results.Axis
	place map[string]float64
}

// abscissa picks the first parameter that has several numbers, or else the first. Points
// have no order of columns to speak of, so of theirs it takes the one with most values.
func (r *Results) abscissa() abscissa {
	x := abscissa{place: map[string]float64{}}
	x.index = max(0, slices.IndexFunc(r.Sweep, func(a studyfile.Axis) bool {
		_, numeric := studyfile.ReadQuantities(a.Values...)
		return numeric && len(a.Values) > 1
	}))
	for k, a := range r.Sweep {
		if _, numeric := studyfile.ReadQuantities(a.Values...); numeric && a.Listed && len(a.Values) > len(r.Sweep[x.index].Values) {
			x.index = k
		}
	}
	a := r.Sweep[x.index]
	q, numeric := studyfile.ReadQuantities(a.Values...)
	x.axis = results.Axis{Label: parameterWords(a.Name), Unit: spellUnit(q.Unit)}
	for i, value := range a.Values {
		if x.place[value] = float64(i); numeric {
			x.place[value] = q.Values[i] / q.Scale
		}
	}
	if !numeric {
		for _, value := range a.Values {
			x.axis.Categories = append(x.axis.Categories, saved.Shown(value))
		}
		return x
	}
	// Values that crowd toward the low end were spaced by a factor.
	sorted := slices.Sorted(slices.Values(q.Values))
	low, middle, high := sorted[0], sorted[(len(sorted)-1)/2], sorted[len(sorted)-1]
	x.axis.Log = len(sorted) > 2 && low > 0 && high >= 15*low && middle < high/3
	return x
}

// spellUnit writes a unit as it reads on an axis, where "m" would be metres.
func spellUnit(unit string) string {
	if per, isRate := strings.CutPrefix(unit, "/"); isRate {
		return "per " + spellUnit(per)
	}
	if unit == "m" {
		return "min"
	}
	return unit
}

// curve is the measures of one subject along the x axis.
type curve struct {
	subject, others string // others is the values of the other swept parameters
	x               []float64
	estimates       []results.Estimate
	banded          bool // its intervals are drawn as a band
}

// scattered reports whether most points share their other numbers with no point, so that those make no curves.
func (r *Results) scattered(x abscissa) bool {
	distinct := map[string]bool{}
	for _, c := range r.Cells {
		key := ""
		for k, a := range r.Sweep {
			if a.Listed && k != x.index {
				key += c.Values[k] + "\x00"
			}
		}
		distinct[key] = true
	}
	return r.Sweep[x.index].Listed && 2*len(distinct) > len(r.Cells)/r.CellsOfAPoint()
}

func (r *Results) curves(name string, x abscissa) []*curve {
	var curves []*curve
	known, scattered := map[[2]string]*curve{}, r.scattered(x)
	outcomes := slices.Clone(r.outcomes)
	slices.SortStableFunc(outcomes, func(a, b saved.Outcome) int {
		return cmp.Compare(x.place[a.Values[x.index]], x.place[b.Values[x.index]])
	})
	for _, o := range outcomes {
		for _, m := range readable(o.Measures) {
			if m.Name != name {
				continue
			}
			// A swept scheme or policy is in the subject already.
			named := func(value string) bool { return slices.Contains(strings.Split(m.Subject, "/"), value) }
			var others []string
			for k, a := range r.Sweep {
				_, numeric := studyfile.ReadQuantities(o.Values[k])
				if k != x.index && len(a.Values) > 1 && !(a.Listed && numeric && scattered) && (numeric || !named(o.Values[k])) {
					others = append(others, a.Name+" "+saved.Shown(o.Values[k]))
				}
			}
			key := [2]string{m.Subject, strings.Join(others, ", ")}
			if known[key] == nil {
				known[key] = &curve{subject: key[0], others: key[1]}
				curves = append(curves, known[key])
			}
			c := known[key]
			c.x, c.estimates = append(c.x, x.place[o.Values[x.index]]), append(c.estimates, m.Estimate)
		}
	}
	return curves
}

// figureGroup is the figures of one measure.
type figureGroup struct {
	name    string // of its files
	figures []results.Figure
}

// sweepFigures plots each measure against the sweep, but for those that it names as
// flat. The first one that is judged also gets the error of its prediction, where
// narrow intervals can be seen. In the check of an analysis, all that are judged do.
func (r *Results) sweepFigures() (groups []figureGroup, flat []string) {
	if len(r.Sweep) == 0 {
		return nil, nil
	}
	x, compared := r.abscissa(), false
	for _, q := range r.quantities() {
		curves, label := r.curves(q.name, x), r.measureLabel(q.name)
		if allFlat(curves) && !(q.judged && r.checksAnAnalysis()) {
			flat = append(flat, label)
			continue
		}
		groups = append(groups, figureGroup{q.name, panels(curves, x.axis, results.Axis{Label: label, Unit: q.unit})})
		if !q.judged || compared && !r.checksAnAnalysis() {
			continue
		}
		if figures := r.errorFigures(curves, x.axis, label); figures != nil {
			compared, groups = true, append(groups, figureGroup{q.name + " minus prediction", figures})
		}
	}
	return groups, flat
}

// allFlat reports whether there are curves of several points, and each repeats one
// number. Cells share their random numbers, so that holds for a simulated measure too
// if the parameter does not bear on it.
func allFlat(curves []*curve) bool {
	const rounding = 1e-9
	several := false
	for _, c := range curves {
		first := c.estimates[0].Mean
		if slices.ContainsFunc(c.estimates, func(e results.Estimate) bool { return math.Abs(e.Mean-first) > rounding*math.Abs(first) }) {
			return false
		}
		several = several || len(c.estimates) > 1
	}
	return several
}

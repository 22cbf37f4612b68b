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

const deviationNote = "Each difference is a share of the prediction. Cells with one seed share their random numbers, " +
	"so their errors tend to lie on one side. " +
	"The intervals leave out the noise of a prediction that is itself simulated; the verdicts allow for it."

// abscissa is the swept parameter that runs along the x axis.
type abscissa struct {
	index int // in the sweep
	axis  results.Axis
	place map[string]float64
}

// abscissa picks the first parameter that has several numbers, or else the first.
func (r *Results) abscissa() abscissa {
	x := abscissa{place: map[string]float64{}}
	x.index = max(0, slices.IndexFunc(r.Sweep, func(a studyfile.Axis) bool {
		_, numeric := studyfile.ReadQuantities(a.Values...)
		return numeric && len(a.Values) > 1
	}))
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
}

func (r *Results) curves(name string, x abscissa) []*curve {
	var curves []*curve
	known := map[[2]string]*curve{}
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
				if k != x.index && len(a.Values) > 1 && (numeric || !named(o.Values[k])) {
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
// flat. The first one that is judged also gets its distance from the prediction,
// where narrow intervals can be seen.
func (r *Results) sweepFigures() (groups []figureGroup, flat []string) {
	if len(r.Sweep) == 0 {
		return nil, nil
	}
	x, compared := r.abscissa(), false
	for _, q := range r.quantities() {
		curves, label := r.curves(q.name, x), r.measureLabel(q.name)
		if allFlat(curves) {
			flat = append(flat, label)
			continue
		}
		groups = append(groups, figureGroup{q.name, panels(curves, x.axis, results.Axis{Label: label, Unit: q.unit})})
		if off := deviations(curves); q.judged && !compared && slices.ContainsFunc(off, func(c *curve) bool { return c.x != nil }) {
			compared = true
			figures := panels(off, x.axis, results.Axis{Label: label + " minus prediction", Unit: "%"})
			figures[0].Caption += deviationNote
			groups = append(groups, figureGroup{q.name + " minus prediction", figures})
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

// deviations returns the curves as percentages above their predictions.
func deviations(curves []*curve) []*curve {
	var all []*curve
	for _, c := range curves {
		d := &curve{subject: c.subject, others: c.others}
		for i, e := range c.estimates {
			if e.Predicted != nil && *e.Predicted != 0 {
				percent := 100 / math.Abs(*e.Predicted)
				d.x = append(d.x, c.x[i])
				off := results.Estimate{Mean: (e.Mean - *e.Predicted) * percent, HalfWidth: e.HalfWidth * percent}
				d.estimates = append(d.estimates, off.Against(0))
			}
		}
		all = append(all, d)
	}
	return all
}

package check

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/results"
)

// mostErrorsInWords is the number of schemes up to which the answer repeats their errors from the table.
const mostErrorsInWords = 3

// tested is the prediction of one quantity for one scheme, with its outcome.
type tested struct {
	scheme   string
	quantity quantity
	results.Estimate
	results.Finding
}

// tests lists the predictions of cost and bandwidth that were judged: all of them, or those in question.
func (c *check) tests(all []result, inQuestion bool) (list []tested) {
	for _, r := range all {
		for q := range quantities {
			if finding := r.finding(q); finding.Verdict != "" && (!inQuestion || c.claims.inQuestion(q)) {
				list = append(list, tested{r.name(), q, *r.estimate(q), finding})
			}
		}
	}
	return list
}

func (t tested) size() float64 {
	return math.Abs(cmp.Or(t.PredictionError(), &results.Estimate{}).Mean)
}

// claimsAnswer says in words how the predictions in question fared, with each scheme's largest error.
func (c *check) claimsAnswer(all []result) (sentences []string) {
	whose, tolerance := "the prediction", fmt.Sprintf("%.6g%%", 100*c.claims.tolerance)
	if c.claims.given() {
		whose = "your prediction"
	}
	forms := []string{"The simulation contradicts %s for %s.", "This run is too short to judge %s for %s. Raise --reps.",
		"The simulation agrees with %s for %s."}
	if tolerance = strings.ReplaceAll(tolerance, "%", "%%"); c.claims.tolerance > 0 {
		forms = []string{
			"The simulation shows that %s is more than " + tolerance + " off for %s.",
			"This run cannot tell whether %s is within " + tolerance + " for %s. Raise --reps.",
			"The simulation shows that %s is within " + tolerance + " for %s.",
		}
	}
	detectable := 0.0
	for k, verdict := range []results.Verdict{results.Disagrees, results.Inconclusive, results.Agrees} {
		var parts []string
		for _, r := range all {
			own := c.claimed(r.Judgement)
			tests := slices.DeleteFunc(c.tests([]result{r}, true), func(t tested) bool { return t.Verdict != verdict })
			if own.Verdict != verdict || len(tests) == 0 {
				continue
			}
			worst := slices.MaxFunc(tests, func(a, b tested) int { return cmp.Compare(a.size(), b.size()) })
			part := r.name()
			if off := worst.PredictionError(); off != nil && len(all) <= mostErrorsInWords {
				part += fmt.Sprintf(" (it is %s the simulated %s)", view.OverOrUnder(*off), worst.quantity.label())
			}
			if parts = append(parts, part); verdict == results.Agrees && own.Caught() != nil {
				detectable = max(detectable, *own.Caught())
			}
		}
		if parts != nil {
			sentences = append(sentences, fmt.Sprintf(forms[k], whose, prose.And(parts)))
		}
	}
	if detectable > 0 && c.claims.tolerance == 0 {
		sentences = append(sentences, "An error of "+errorShare(detectable)+" would have been detected.")
	}
	return sentences
}

// worstFirst sorts tests so that those that agree come last.
func worstFirst(tests []tested) []tested {
	order := []results.Verdict{results.Disagrees, results.Inconclusive, results.Agrees}
	slices.SortStableFunc(tests, func(a, b tested) int { return slices.Index(order, a.Verdict) - slices.Index(order, b.Verdict) })
	return tests
}

// claimsTable has the predictions in question, with their errors.
func claimsTable(title string, tests []tested) results.Table {
	t := view.Table(title, tests,
		view.Col("scheme", func(t tested) string { return t.scheme }),
		view.Col("quantity", func(t tested) string { return t.Name }),
		view.Col("simulated", func(t tested) string { return t.Estimate.String() }),
		view.Col("predicted", func(t tested) string { return t.Prediction() }),
		view.Col("error", func(t tested) string { return view.IfPresent(t.PredictionError(), view.SignedError) }),
		view.Col("verdict", func(t tested) string { return string(t.Verdict) }),
		view.Col("detectable error", func(t tested) string { return view.IfPresent(t.Caught, errorShare) }))
	for _, test := range tests {
		t.Cues = append(t.Cues, results.Cue{Verdict: test.Verdict})
	}
	return t
}

// errorFigure draws how far each judged prediction is from the simulation, if any is.
func (c *check) errorFigure(all []result) []results.Figure {
	f := results.Figure{
		Title: "Error of each prediction",
		Caption: fmt.Sprintf("Each point is the prediction minus the simulated value, as a share of the simulated value, "+
			"with its %.6g%% confidence interval. The intervals leave out the noise of a prediction that comes from a p_j table.",
			100*c.measure.Confidence),
		X: results.Axis{Label: "scheme"},
		Y: results.Axis{Label: "error", Unit: "%"},
	}
	for _, t := range c.tests(all, c.claims.given()) {
		off := t.PredictionError()
		if off == nil {
			continue
		}
		if !slices.Contains(f.X.Categories, t.scheme) {
			f.X.Categories = append(f.X.Categories, t.scheme)
		}
		i := slices.IndexFunc(f.Series, func(s results.Series) bool { return s.Name == t.quantity.label() })
		if i < 0 {
			i, f.Series = len(f.Series), append(f.Series, results.Series{Name: t.quantity.label(), Style: results.Markers})
		}
		percent, x := view.InPercent(*off), float64(len(f.X.Categories)-1)+0.2*float64(t.quantity-serverQuantity)
		f.Series[i].Points = append(f.Series[i].Points, results.Point{X: x, Y: percent.Mean, HalfWidth: percent.HalfWidth})
	}
	if f.Series == nil {
		return nil
	}
	if c.claims.tolerance > 0 {
		f.Caption += " The outer grey lines are the tolerance."
	}
	f.Series = append(f.Series, view.ToleranceLines(f, c.claims.tolerance)...)
	return []results.Figure{f}
}

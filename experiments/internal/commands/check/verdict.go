package check

import (
	"cmp"
	"slices"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/verify"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// judge tests all that is predicted of each row. One of which nothing is has no verdict.
func (c *check) judge(runner replicate.Runner, rows []row) ([]results.Trial, []results.Judgement) {
	trials := make([]results.Trial, len(rows))
	for i, r := range rows {
		trials[i] = results.Trial{Requests: r.measured.Requests, Comparisons: slices.Concat(c.predictions(r), c.lowerBounds(r))}
	}
	judgements := runner.Assess(trials, c.measure.Confidence, c.alarmRate())
	// A wrong prediction for the scheme of --versus would make every difference disagree.
	exact := c.measure.AsFormulasAssume() && !c.claims.inQuestion(costQuantity)
	if versus := c.versusRow(rows); versus >= 0 && exact && judgements[versus].Verdict != results.Disagrees {
		for i, r := range rows {
			if i != versus {
				trials[i].Comparisons = append(trials[i].Comparisons, difference(r, rows[versus]))
			}
		}
		judgements = runner.Assess(trials, c.measure.Confidence, c.alarmRate())
	}
	for i, r := range rows {
		j := &judgements[i]
		_, predicted := c.prediction(r)
		switch *j = r.peaks.Judgement(*j); {
		case j.Verdict == results.Disagrees:
		case c.claims.given(): // a built-in prediction that is known too roughly says nothing of the user's
			j.Verdict = cmp.Or(c.claimed(*j).Verdict, results.Inconclusive)
		case !predicted && (r.peaks == nil || r.peaks.Findings == nil):
			j.Verdict = "" // to keep above a bound is no agreement
		}
	}
	return trials, judgements
}

// inQuestion reports whether a finding is about a prediction that the user gave, or gave a tolerance.
func (c *check) inQuestion(f results.Finding) bool {
	for q := range quantities {
		if f.Name == q.String() {
			return c.claims.inQuestion(q)
		}
	}
	return false
}

// claimed returns the part of a judgement that is about the predictions in question.
func (c *check) claimed(j results.Judgement) results.Judgement {
	return results.Worst(slices.DeleteFunc(slices.Clone(j.Findings), func(f results.Finding) bool { return !c.inQuestion(f) }))
}

func (c *check) versusRow(rows []row) int {
	return slices.IndexFunc(rows, func(r row) bool { return r.scheme.Name == c.versus })
}

// prediction returns a row's predicted load, and whether that is for the demand simulated.
func (c *check) prediction(r row) (load model.Load, applies bool) {
	if c.measure.HasRuns() && r.scheme.Family() == schemes.FamilyUnicast {
		return c.measure.Viewers(r.setting.Length).Unicast(r.setting), true
	}
	return r.predicted.Load, c.measure.AsFormulasAssume()
}

// predictions returns the user's, and the built-in ones that are for this demand and not replaced.
func (c *check) predictions(r row) (all []results.Comparison) {
	load, applies := c.prediction(r)
	p := r.predicted
	p.Load, p.Cost = load, r.scheme.Prices.Cost(load)
	for i, comparison := range p.Comparisons(r.measured) {
		switch q := quantity(i); {
		case q < quantities && r.claims[q] != nil:
			comparison.Predicted, comparison.Tolerance = r.claims[q].value, c.claims.tolerance
			comparison.Slack = c.unevenDemand(r) * comparison.Measured.Mean()
			if comparison.Simulated = comparison.Simulated.Times(r.claims[q].slope); r.claims[q].slope == 0 {
				comparison.Simulated = results.Sample{}
			}
		case !applies || !c.measure.Arrivals.IsPoisson():
			continue
		case !c.claims.given() && comparison.Name != verify.StartUp:
			comparison.Tolerance = c.claims.tolerance
		}
		all = append(all, comparison)
	}
	return all
}

// lowerBounds holds a row that has no closed form against what no scheme can beat.
func (c *check) lowerBounds(r row) (all []results.Comparison) {
	m := r.measured
	if bound, holds := c.bound(r, true); holds && (c.measure.HasRuns() || r.scheme.Merging()) {
		all = append(all, results.Comparison{
			Name: "server's bound", Measured: m.Server, Predicted: bound, Quantum: m.Quanta.Server, AtLeast: true,
		})
	}
	if bound, holds := c.bound(r, false); holds && r.scheme.Merging() {
		all = append(all, results.Comparison{
			Name: "proxy's bound", Measured: m.Proxy, Predicted: bound, Quantum: m.Quanta.Proxy, AtLeast: true,
		})
	}
	if r.optimum.Len() > 0 && c.measure.AsFormulasAssume() {
		all = append(all, results.Comparison{
			Name: "off-line optimum", Measured: m.PlainProxy.Minus(r.optimum), Quantum: m.Quanta.Proxy, AtLeast: true,
		})
	}
	return all
}

func difference(r, versus row) results.Comparison {
	tables, theirs := r.predicted.Tables, versus.predicted.Tables
	d := results.Comparison{
		Name:      "difference",
		Measured:  r.measured.Cost.Minus(versus.measured.Cost),
		Predicted: r.predicted.Cost - versus.predicted.Cost,
		Simulated: tables.Cost,
		Quantum:   max(r.measured.Quanta.Cost, versus.measured.Quanta.Cost, tables.Quanta.Cost, theirs.Quanta.Cost),
		Scale:     max(r.measured.Cost.Mean(), versus.measured.Cost.Mean()),
	}
	switch {
	case versus.tabled() && r.tabled():
		d.Simulated = tables.Cost.Minus(theirs.Cost)
	case versus.tabled():
		d.Simulated = theirs.Cost
	}
	return d
}

// bound returns the least bandwidth that can feed a row's viewers, with its prefixes or
// without, and whether that holds: a buffer, or a multicast to many proxies, can beat it.
func (c *check) bound(r row, cached bool) (total float64, holds bool) {
	if !c.measure.Arrivals.IsPoisson() || !c.measure.HasRuns() && c.measure.Retention.Leaves() ||
		cached && r.setting.Buffer > 0 || r.scheme.Wide && r.setting.AllProxies().Count() > 1 {
		return 0, false
	}
	viewers := c.measure.Viewers(r.setting.Length)
	for _, class := range r.setting.AllProxies().Classes {
		if !cached {
			class.Prefix = 0
		}
		total += float64(class.Count) * viewers.Bound(class.Alone(r.setting.Length))
	}
	return total, true
}

package check

import (
	"slices"

	"streamsim/experiments/internal/measure/replicate"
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
	judgements := runner.Assess(trials, c.measure.Confidence, c.falseAlarm)
	// A wrong prediction for the scheme of --versus would make every difference disagree.
	if versus := c.versusRow(rows); versus >= 0 && c.measure.AsFormulasAssume() && judgements[versus].Verdict != results.Disagrees {
		for i, r := range rows {
			if i != versus {
				trials[i].Comparisons = append(trials[i].Comparisons, difference(r, rows[versus]))
			}
		}
		judgements = runner.Assess(trials, c.measure.Confidence, c.falseAlarm)
	}
	for i, r := range rows {
		if _, predicted := c.prediction(r); !predicted && judgements[i].Verdict != results.Disagrees {
			judgements[i].Verdict = "" // to keep above a bound is no agreement
		}
	}
	return trials, judgements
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

func (c *check) predictions(r row) []results.Comparison {
	load, applies := c.prediction(r)
	if !applies || !c.measure.Arrivals.IsPoisson() { // other arrivals can be too skewed for the test
		return nil
	}
	p := r.predicted
	p.Load, p.Cost = load, r.scheme.Prices.Cost(load)
	return p.Comparisons(r.measured)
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
	case !versus.scheme.HasFormula() && !r.scheme.HasFormula():
		d.Simulated = tables.Cost.Minus(theirs.Cost)
	case !versus.scheme.HasFormula():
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

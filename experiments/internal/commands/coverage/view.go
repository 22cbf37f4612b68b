package coverage

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/results"
)

// falseAlarm is the chance, over all schemes, that sound intervals are called too narrow.
const falseAlarm = 0.01

func (c *coverage) view(all []result) results.Output {
	metrics := c.metrics()
	output := metrics.Output(all, func(r result) string { return r.scheme })
	output.Answer, output.Tables = c.answer(all), []results.Table{view.Table(c.Describe(), all, metrics.Columns(shown)...)}
	output.Notes = []string{
		`The column "coverage" is the share of the intervals that contained the true cost, with its own confidence interval. ` +
			`The column "bias" is the mean simulated cost minus the true cost.`,
		"The true cost comes from the scheme's formula or, if it has none, from far longer simulations.",
		view.CostNote(view.ServerAndProxy(), c.Sharing.Prices.Server, c.Sharing.Prices.Proxy) +
			" The bias and the half-width have that unit too.",
	}
	if !c.measure.AsFormulasAssume() {
		output.Notes = append(output.Notes, "The simulation has "+c.measure.Departure()+".")
	}
	return output
}

func (c *coverage) answer(all []result) string {
	byCoverage := func(a, b result) int { return cmp.Compare(a.covered.Mean(), b.covered.Mean()) }
	least := results.Percent(slices.MinFunc(all, byCoverage).covered.Mean())
	most := results.Percent(slices.MaxFunc(all, byCoverage).covered.Mean())
	if most != least {
		least += " to " + most
	}
	answer := fmt.Sprintf("Of %s independent %.6g%% confidence intervals, %s contained the true cost.",
		results.Count(int64(c.trials)), 100*c.measure.Confidence, least)
	var short []string
	for _, r := range all {
		due := distuv.Binomial{N: float64(len(r.trials)), P: c.measure.Confidence}
		if due.CDF(math.Round(r.covered.Mean()*due.N)) < falseAlarm/float64(len(all)) {
			short = append(short, r.scheme)
		}
	}
	if short == nil {
		return answer + " No scheme falls short of the confidence level by more than chance explains."
	}
	return answer + " That is too few for " + prose.And(short) + ". Try a longer --horizon or --warmup, or more --reps."
}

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
	output.Notes = []string{"The true cost is the closed form's or, where none applies, the mean of far longer runs on other seeds."}
	if !c.measure.AsFormulasAssume() {
		output.Notes = append(output.Notes, "Simulated with "+c.measure.Departure()+".")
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
	answer := fmt.Sprintf("Of %s independent %.6g%% intervals, %s held the true cost.",
		results.Count(int64(c.trials)), 100*c.measure.Confidence, least)
	var short []string
	for _, r := range all {
		due := distuv.Binomial{N: float64(len(r.trials)), P: c.measure.Confidence}
		if due.CDF(math.Round(r.covered.Mean()*due.N)) < falseAlarm/float64(len(all)) {
			short = append(short, r.scheme)
		}
	}
	if short == nil {
		return answer + " No scheme falls short by more than chance explains."
	}
	return answer + " That is too few for " + prose.Join(short) + "; try a longer --horizon or --warmup, or more --reps."
}

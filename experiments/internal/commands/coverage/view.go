package coverage

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"streamsim/experiments/internal/prose"
	"streamsim/results"
)

// falseAlarm is the chance, over all schemes, that sound intervals are called too narrow.
const falseAlarm = 0.01

func (c *coverage) view(all []result) results.Output {
	table := results.Table{
		Title:  c.Describe(),
		Header: []string{"scheme", "true cost", "covered (%)", "bias", "mean half-width", "mean samples"},
	}
	for _, r := range all {
		percent := results.Estimate{Mean: 100 * r.Coverage.Mean, HalfWidth: 100 * r.Coverage.HalfWidth}
		table.Rows = append(table.Rows, []string{r.Scheme, results.Number(r.TrueCost), percent.String(), r.Bias.String(),
			results.Number(r.MeanHalfWidth), fmt.Sprintf("%.1f", r.MeanSamples)})
	}
	return results.Output{Results: all, Answer: c.answer(all), Tables: []results.Table{table}, Sheet: sheet(all), Measures: measures(all),
		Notes: []string{"The true cost is the closed form's or, for a merging scheme, the mean of far longer runs on other seeds."}}
}

func (c *coverage) answer(all []result) string {
	byCoverage := func(a, b result) int { return cmp.Compare(a.Coverage.Mean, b.Coverage.Mean) }
	least, most := results.Percent(slices.MinFunc(all, byCoverage).Coverage.Mean), results.Percent(slices.MaxFunc(all, byCoverage).Coverage.Mean)
	if most != least {
		least += " to " + most
	}
	answer := fmt.Sprintf("Of %s independent %.6g%% intervals, %s held the true cost.", results.Count(int64(c.trials)), 100*c.measure.Confidence, least)
	var short []string
	for _, r := range all {
		due := distuv.Binomial{N: float64(r.Trials), P: c.measure.Confidence}
		if due.CDF(math.Round(r.Coverage.Mean*due.N)) < falseAlarm/float64(len(all)) {
			short = append(short, r.Scheme)
		}
	}
	if short == nil {
		return answer + " No scheme falls short by more than chance explains."
	}
	return answer + " That is too few for " + prose.Join(short) + "; try a longer --horizon or --warmup, or more --reps."
}

package coverage

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"streamsim/experiments/internal/metric"
	"streamsim/results"
)

// result tallies one scheme's trials.
type result struct {
	scheme string
	trials []trial
	truth  float64
	// covered is 1 for each interval that held the true cost, and 0 for the others.
	covered, bias, halfWidth results.Sample
}

func tally(scheme string, trials []trial, truth float64) result {
	r := result{scheme: scheme, trials: trials, truth: truth}
	for _, t := range trials {
		holds := 0.0
		if math.Abs(t.Mean-truth) <= t.HalfWidth+1e-12*truth {
			holds = 1
		}
		r.covered.Add(holds)
		r.bias.Add(t.Mean - truth)
		r.halfWidth.Add(t.HalfWidth)
	}
	return r
}

// share returns the share of the intervals that held the true cost. Its prediction is the confidence level.
func (c *coverage) share(r result) *results.Estimate {
	return new(r.covered.Estimate(c.measure.Confidence).Against(c.measure.Confidence))
}

// limits returns Clopper and Pearson's confidence interval of that share, in percent. Unlike the share's
// half-width, it stays within 100%, and has a width even if every interval held the true cost.
func (c *coverage) limits(r result) (low, high float64) {
	trials, tail := float64(len(r.trials)), (1-c.measure.Confidence)/2
	held := math.Round(r.covered.Mean() * trials)
	if high = 100; held < trials {
		high *= distuv.Beta{Alpha: held + 1, Beta: trials - held}.Quantile(1 - tail)
	}
	if held > 0 {
		low = 100 * distuv.Beta{Alpha: held, Beta: trials - held + 1}.Quantile(tail)
	}
	return low, high
}

const shown metric.Group = "shown"

// Labels implements [metric.Labelled].
func (c *coverage) Labels() metric.Labels { return c.metrics().Labels() }

func (c *coverage) metrics() metric.Set[result] {
	return metric.List(
		metric.Text("scheme", func(r result) string { return r.scheme }).In(shown),
		metric.Count("trials", func(r result) int { return len(r.trials) }),
		metric.Number("true_cost", func(r result) float64 { return r.truth }).In(shown),
		metric.Estimate("coverage", c.share).Measure().
			In(shown).Header("coverage (%)").Cell(func(r result) string {
			low, high := c.limits(r)
			return fmt.Sprintf("%.1f (%.1f to %.1f)", 100*r.covered.Mean(), low, high)
		}),
		metric.Estimate("bias", func(r result) *results.Estimate { return new(r.bias.Estimate(c.measure.Confidence)) }).
			NoPrediction().In(shown),
		metric.Number("mean_half_width", func(r result) float64 { return r.halfWidth.Mean() }).
			Label("mean half-width").Unit("streams").Measure().In(shown),
		metric.Number("mean_replications", func(r result) float64 { return meanSamples(r.trials) }).
			Label("mean replications").In(shown).Format(func(n float64) string { return fmt.Sprintf("%.1f", n) }),
	)
}

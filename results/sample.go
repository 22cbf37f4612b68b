// Package results holds what experiments produce: estimates with their
// intervals, verdicts, tables and figures, and the ways to write them out.
//
// One value from each replication goes into a [Sample], which gives an [Estimate]. [Assess]
// holds samples against predictions, and gives verdicts. A command gathers these, with its
// tables and figures, in an [Output], which is written as text, CSV or JSON.
package results

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Estimate is a measured mean with the half-width of its confidence interval.
type Estimate struct {
	Mean      float64  `json:"mean"`
	HalfWidth float64  `json:"half_width"`
	Predicted *float64 `json:"predicted,omitempty"`
}

// Against returns the estimate with a prediction beside it.
func (e Estimate) Against(predicted float64) Estimate {
	e.Predicted = &predicted
	return e
}

// Relative returns the half-width as a share of the mean. No width gives 0, even
// at a mean of 0.
func (e Estimate) Relative() float64 {
	if e.HalfWidth == 0 {
		return 0
	}
	return e.HalfWidth / math.Abs(e.Mean)
}

// PredictionError returns how far the prediction lies above the mean, as a share of the mean, with an
// interval that holds for every value of this one's. It is nil without a prediction, and if the mean may be 0.
func (e Estimate) PredictionError() *Estimate {
	least := math.Abs(e.Mean) - e.HalfWidth
	if e.Predicted == nil || !(least > 0) {
		return nil
	}
	ratio := *e.Predicted / e.Mean
	if !(math.Abs(ratio) < 1e200) {
		return nil
	}
	return &Estimate{Mean: ratio - 1, HalfWidth: math.Abs(ratio) * e.HalfWidth / least}
}

// Sample collects one value from each independent replication.
type Sample struct {
	values, weights []float64
	// Of a sample that a [Regression] made: the slopes fitted, and its quantum.
	fitted  int
	quantum float64
}

// Add records a replication's value.
func (s *Sample) Add(value float64) { s.AddRatio(value, 1) }

// AddRatio records a replication that measured a total over a positive extent,
// such as video sent over seconds simulated. The mean is then the ratio of the
// sums, whose bias, unlike that of the mean ratio, falls with more replications.
func (s *Sample) AddRatio(total, extent float64) {
	s.values = append(s.values, total/extent)
	s.weights = append(s.weights, extent)
}

// Len returns the number of replications.
func (s Sample) Len() int { return len(s.values) }

// Mean returns the mean, or 0 for an empty sample.
func (s Sample) Mean() float64 {
	if s.Len() == 0 {
		return 0
	}
	return stat.Mean(s.values, s.weights)
}

// Estimate returns the mean with its Student-t interval. With fewer than two
// replications there is no interval, and the half-width is 0.
func (s Sample) Estimate(confidence float64) Estimate {
	if s.Len() < 2 {
		return Estimate{Mean: s.Mean()}
	}
	return Estimate{Mean: s.Mean(), HalfWidth: halfWidth(confidence, s.standardError(), s.freedom(), s.quantum)}
}

// Controlled returns the sample without the noise that one control variate explains; see [Regression].
func (s Sample) Controlled(control Sample, quantum float64) Sample {
	return NewRegression(control).Apply(s, quantum)
}

// Times returns the sample with every value scaled by a factor.
func (s Sample) Times(factor float64) Sample {
	scaled := Sample{make([]float64, s.Len()), s.weights[:s.Len():s.Len()], s.fitted, math.Abs(factor) * s.quantum}
	for i, value := range s.values {
		scaled.values[i] = factor * value
	}
	return scaled
}

// Minus returns the paired differences from a sample that was run on the same
// random numbers, over the replications that both have.
func (s Sample) Minus(other Sample) Sample {
	n := min(s.Len(), other.Len())
	ours, theirs := s.first(n).linearised(), other.first(n).linearised()
	differences := Sample{fitted: max(s.fitted, other.fitted), quantum: max(s.quantum, other.quantum)}
	for i := range n {
		differences.Add(ours[i] - theirs[i])
	}
	return differences
}

// StudentT returns how many standard errors make the half-width of a two-sided
// interval.
func StudentT(confidence, degreesOfFreedom float64) float64 {
	return -distuv.StudentsT{Sigma: 1, Nu: degreesOfFreedom}.Quantile((1 - confidence) / 2)
}

// halfWidth adds to Student's interval an allowance for events that each move the mean
// by a quantum. One that is expected ln(2/α) times goes unseen with a chance of α/2.
func halfWidth(confidence, standardError, freedom, quantum float64) float64 {
	return math.Hypot(StudentT(confidence, freedom)*standardError, quantum*math.Log(2/(1-confidence)))
}

func (s Sample) freedom() float64 { return float64(max(s.Len()-1-s.fitted, 1)) }

func (s Sample) first(n int) Sample { return Sample{values: s.values[:n], weights: s.weights[:n]} }

func (s Sample) standardError() float64 {
	if s.Len() < 2 {
		return 0
	}
	return math.Sqrt(max(stat.Variance(s.linearised(), nil), 0) / float64(s.Len()))
}

// linearised returns values whose plain mean and standard error are those of the
// ratio of sums (the delta method).
func (s Sample) linearised() []float64 {
	mean, meanWeight := s.Mean(), stat.Mean(s.weights, nil)
	values := make([]float64, s.Len())
	for i, value := range s.values {
		values[i] = mean + (value-mean)*s.weights[i]/meanWeight
	}
	return values
}

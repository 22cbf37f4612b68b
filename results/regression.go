package results

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Regression takes out of samples the noise that control variates explain. A control has a value
// for each replication, and a true mean of 0. A sample's mean is then the intercept of the regression
// on them, and its interval is the intercept's (Lavenberg and Welch, "A Perspective on the Use of
// Control Variables to Increase the Efficiency of Monte Carlo Simulations"). The zero value changes nothing.
type Regression struct {
	terms []term
	// Stretched by this factor, the residuals' plain standard error is the intercept's.
	stretch float64
}

// term is what is left of a control after the regression on the earlier ones.
type term struct {
	control        int
	values, slopes []float64
	excess, spread float64 // the mean and the variance of the values
}

const (
	// A control adds nothing if the earlier ones leave less than this share of its variance.
	collinear = 1e-12
	// A term whose mean is this many standard errors from 0 owes that to events too rare to have
	// been seen. The intercept would lie far outside the data.
	implausible = 5
)

// NewRegression fits the controls in their order, and at most one for every two replications. It
// needs three replications, and passes over controls that do not vary or that repeat earlier ones.
func NewRegression(controls ...Sample) (r Regression) {
	leverage := 0.0
	for i, control := range controls {
		n := float64(control.Len())
		if n < 3 || len(r.terms) >= control.Len()/2 {
			break
		}
		t := term{control: i, values: control.linearised()}
		whole := stat.Variance(t.values, nil)
		for _, earlier := range r.terms {
			slope := stat.Covariance(t.values, earlier.values, nil) / earlier.spread
			floats.AddScaled(t.values, -slope, earlier.values)
			t.slopes = append(t.slopes, slope)
		}
		t.excess, t.spread = stat.MeanVariance(t.values, nil)
		distance := n * t.excess * t.excess / t.spread
		constant := math.Sqrt(t.spread) <= rounding*math.Abs(t.excess)
		if constant || t.spread <= collinear*whole || i > 0 && distance > implausible*implausible {
			continue
		}
		r.terms, leverage = append(r.terms, t), leverage+distance
		r.stretch = math.Sqrt((n - 1 + leverage) / (n - 1 - float64(len(r.terms))))
	}
	return r
}

// Slopes returns how many controls were fitted. Each costs a degree of freedom.
func (r Regression) Slopes() int { return len(r.terms) }

// Apply returns a sample of the same replications without the noise that the controls explain. What
// is left may all come from events too rare to have been seen, so the interval allows for a few
// that each move the mean by quantum.
func (r Regression) Apply(s Sample, quantum float64) Sample {
	if s.quantum = quantum; r.terms == nil {
		return s
	}
	mean, residuals := 0.0, s.linearised()
	for _, t := range r.terms {
		intercept, slope := stat.LinearRegression(t.values, residuals, nil, false)
		for i, value := range residuals {
			residuals[i] = value - intercept - slope*t.values[i]
		}
		mean += intercept
	}
	controlled := Sample{fitted: len(r.terms), quantum: quantum}
	for _, residual := range residuals {
		controlled.Add(mean + r.stretch*residual)
	}
	return controlled
}

// Adjust is Apply for a sample of which only the moments were kept: its mean, its variance, and its
// covariance with each control. It returns the mean and the variance that Apply's sample would have.
func (r Regression) Adjust(mean, variance float64, covariances []float64) (_, _ float64) {
	if r.terms == nil {
		return mean, variance
	}
	own := make([]float64, 0, len(r.terms))
	for _, t := range r.terms {
		covariance := covariances[t.control] - floats.Dot(t.slopes, own)
		mean, variance = mean-covariance/t.spread*t.excess, variance-covariance*covariance/t.spread
		own = append(own, covariance)
	}
	return mean, max(variance, 0) * r.stretch * r.stretch
}

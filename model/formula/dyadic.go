package formula

import (
	"math"

	"streamsim/model"
)

// Dyadic is [Merging] with the exact analysis of dyadic merging, which
// docs/background/closed-forms.md derives.
func Dyadic() Form {
	form := Merging()
	form.Analysis = func(s model.Setting) model.Load {
		n := s.Rate * s.Length
		return MergingLoad(s, func(prefix float64) model.Load {
			return model.Load{Server: dyadicBandwidth(n, s.Rate*prefix), Proxy: dyadicBandwidth(n, 0)}
		})
	}
	return form
}

// Below, time is counted in mean gaps between requests: the video's length is n, and its prefix v.
const (
	// An interval's cost depends on that of intervals shorter by u with the weight e^−u, so
	// only those within this distance matter.
	dyadicReach = 50
	// dyadicSteps is the steps in that distance. The error falls with its square.
	dyadicSteps = 4096
)

// dyadicBandwidth returns the streams that carry positions past the prefix. A cycle is one
// full stream with its descendants, and the wait for the next request.
func dyadicBandwidth(n, v float64) float64 {
	return (n - v + descendants(n/2, v, 1e-4*min(n, 1)).at(n/2)) / (n/2 + 1)
}

// tabulated is a function at evenly spaced points, and straight between them.
type tabulated struct {
	first, step float64
	values      []float64 // nil for a function that is 0 everywhere
}

func (t tabulated) at(x float64) float64 {
	if t.values == nil {
		return 0
	}
	position := max(x-t.first, 0) / t.step
	i := min(int(position), len(t.values)-2)
	return t.values[i] + (position-float64(i))*(t.values[i+1]-t.values[i])
}

// descendants returns C, the video past the prefix that all descendants of a stream send, for
// the intervals from a − dyadicReach to a. With G as in [childSends],
//
//	C(2h) = C(h) + G(h) + F(h),   F(h) = ∫₀ʰ e^(−u)·C(h−u) du.
//
// C grows as the square of a short interval, and is taken as 0 under negligible.
func descendants(a, v, negligible float64) tabulated {
	if a < negligible || 1.5*a <= v { // no descendant is longer than 1.5·a
		return tabulated{}
	}
	half := descendants(a/2, v, negligible)
	weighted := half.discounted()
	span := min(a, dyadicReach)
	c := tabulated{first: a - span, step: span / dyadicSteps, values: make([]float64, dyadicSteps+1)}
	for i := range c.values {
		h := (c.first + float64(i)*c.step) / 2
		c.values[i] = half.at(h) + childSends(h, v) + weighted.at(h)
	}
	return c
}

// discounted returns ∫ e^(−u)·t(x−u) du over all u > 0, with t level before its first point.
func (t tabulated) discounted() tabulated {
	if t.values == nil {
		return t
	}
	f := tabulated{t.first, t.step, make([]float64, len(t.values))}
	m0, m1, _ := exponentialMoments(t.step)
	f.values[0] = t.values[0]
	for i := 1; i < len(f.values); i++ {
		f.values[i] = (1-m0)*f.values[i-1] + m0*t.values[i] - m1/t.step*(t.values[i]-t.values[i-1])
	}
	return f
}

// childSends returns G(h), the expected video past the prefix that the child in the later half of
// an interval of 2h sends itself. If the first request of that half comes u after its start, and
// the last one w before its end, the child is 3h − u − 2w long. The integrals run over s = u + w.
func childSends(h, v float64) float64 {
	square := func(x float64) float64 { return positive(x) * positive(x) }
	sent := math.Exp(-h) * (square(2*h-v) - square(h-v)) / 2 // one request alone
	c := 3*h - v
	if c <= 0 {
		return sent
	}
	_, m1, m2 := exponentialMoments(min(h, c/2)) // the child passes the prefix for every w
	sent += c*m1 - 1.5*m2
	m0, m1, m2 := exponentialMoments(positive(min(h, c) - c/2)) // only for the smaller ones
	return sent + math.Exp(-c/2)*(c*c/4*m0-c*m1+m2)/2
}

// exponentialMoments returns the integrals of e^(−s), s·e^(−s) and s²·e^(−s) from 0 to x.
func exponentialMoments(x float64) (m0, m1, m2 float64) {
	m0 = -math.Expm1(-x)
	tail := math.Exp(-x)
	m1 = m0 - x*tail
	return m0, m1, 2*m1 - x*x*tail
}

package coverage

import (
	"math"
	"testing"
)

// If all of n intervals hold the truth, the lower limit p has p^n = 2.5%. If one of two does, (1-p)^2 = 97.5%.
func TestTheLimitsOfACoverageByHand(t *testing.T) {
	var c coverage
	c.measure.Confidence = 0.95
	for _, want := range []struct {
		means     []float64
		low, high float64
	}{
		{[]float64{1, 1, 1}, 100 * math.Cbrt(0.025), 100},
		{[]float64{2, 2, 2}, 0, 100 - 100*math.Cbrt(0.025)},
		{[]float64{1, 2}, 100 - 100*math.Sqrt(0.975), 100 * math.Sqrt(0.975)},
	} {
		trials := make([]trial, len(want.means))
		for i, mean := range want.means {
			trials[i].Mean = mean
		}
		if low, high := c.limits(tally("", trials, 1)); math.Abs(low-want.low)+math.Abs(high-want.high) > 1e-6 {
			t.Errorf("%v to %v, want %+v", low, high, want)
		}
	}
}

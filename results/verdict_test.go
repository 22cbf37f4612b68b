package results

import (
	"math"
	"testing"
)

// The true value is 100 within 0.1, at the test's confidence.
func TestAToleranceMustBeProvedEitherWay(t *testing.T) {
	var measured Sample
	for i := range 400 {
		measured.Add(100 + 0.5*float64(2*(i%2)-1))
	}
	for predicted, want := range map[float64]Verdict{
		94.8: Disagrees, 94.95: Inconclusive, 95.05: Inconclusive, 95.2: Agrees, 100: Agrees,
		104.8: Agrees, 104.95: Inconclusive, 105.05: Inconclusive, 105.2: Disagrees, -100: Disagrees,
	} {
		trial := Trial{Requests: 1000, Comparisons: []Comparison{{Measured: measured, Predicted: predicted, Tolerance: 0.05}}}
		if got := Judge([]Trial{trial}, 0.95, 0.001)[0]; got != want {
			t.Errorf("%v %s, want %s", predicted, got, want)
		}
	}
	off := Estimate{Mean: 100, HalfWidth: 20}.Against(80).PredictionError()
	if math.Abs(off.Mean+0.2) > 1e-12 || math.Abs(off.HalfWidth-0.2) > 1e-12 { // 80 is right if the truth is 80
		t.Errorf("the error is %+v", off)
	}
	if off := (Estimate{Mean: 1, HalfWidth: 1}).Against(1).PredictionError(); off != nil {
		t.Errorf("an error of %+v, as a share of what may be 0", off)
	}
}

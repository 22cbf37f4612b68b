package results

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func sampleOf(values ...float64) (s Sample) {
	for _, value := range values {
		s.Add(value)
	}
	return s
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-4 }

func TestIntervalUsesStudentsT(t *testing.T) {
	// The standard error is 1/√3, and t for two degrees of freedom is 4.30265.
	if got := sampleOf(1, 2, 3).Estimate(0.95); got.Mean != 2 || !near(got.HalfWidth, 4.30265/math.Sqrt(3)) {
		t.Errorf("estimate %+v", got)
	}
}

func TestRatiosAreSummedBeforeDividing(t *testing.T) {
	var s Sample
	s.AddRatio(1, 1)
	s.AddRatio(9, 3)
	// The residuals are ∓1.5 over a mean extent of 2; t for one degree of freedom is 12.7062.
	if got := s.Estimate(0.95); got.Mean != 2.5 || !near(got.HalfWidth, 0.75*12.7062) {
		t.Errorf("estimate %+v", got)
	}
}

func TestPairingCancelsCommonNoise(t *testing.T) {
	if got := sampleOf(11, 52, 33, 99).Minus(sampleOf(10, 51, 32)).Estimate(0.95); !near(got.Mean, 1) || !near(got.HalfWidth, 0) {
		t.Errorf("difference %+v, want 1 ± 0", got)
	}
}

func normalSample(random *rand.Rand, n int, mean, deviation float64) (s Sample) {
	for range n {
		s.Add(mean + deviation*random.NormFloat64())
	}
	return s
}

func TestVerdicts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	tight, loose := normalSample(random, 30, 100, 1), normalSample(random, 30, 100, 80)
	trial := func(requests int64, comparisons ...Comparison) Trial { return Trial{comparisons, requests} }
	for name, c := range map[string]struct {
		trial Trial
		want  Verdict
	}{
		"true":   {trial(1e6, Comparison{Measured: tight, Predicted: 100}), Agrees},
		"2% off": {trial(1e6, Comparison{Measured: tight, Predicted: 102}), Disagrees},
		"off in a second figure": {
			trial(1e6, Comparison{Measured: tight, Predicted: 100}, Comparison{Measured: tight, Predicted: 102}), Disagrees,
		},
		"within a table's noise": {
			trial(1e6, Comparison{Measured: tight, Predicted: 102, Simulated: normalSample(random, 30, 102, 6)}), Agrees,
		},
		"far off, but on 3 samples": {trial(1e6, Comparison{Measured: sampleOf(99.9, 100, 100.1), Predicted: 101}), Inconclusive},
		"too wide":                  {trial(1e6, Comparison{Measured: loose, Predicted: 100}), Inconclusive},
		"wide but plainly wrong":    {trial(1e6, Comparison{Measured: loose, Predicted: 1000}), Disagrees},
		"no request came":           {trial(0, Comparison{Measured: sampleOf(0, 0, 0), Predicted: 1}), Inconclusive},
		"zero, as predicted":        {trial(1e6, Comparison{Measured: sampleOf(0, 0, 0)}), Agrees},
		"constant, but not right":   {trial(1e6, Comparison{Measured: sampleOf(1, 1, 1), Predicted: 1.001}), Disagrees},
		"a rare event went unseen":  {trial(1e6, Comparison{Measured: sampleOf(1, 1, 1), Predicted: 1.001, Quantum: 0.001}), Agrees},
		"predicted NaN":             {trial(1e6, Comparison{Measured: tight, Predicted: math.NaN()}), Disagrees},
		"predicted infinity":        {trial(1e6, Comparison{Measured: tight, Predicted: math.Inf(1)}), Disagrees},
		"measured NaN":              {trial(1e6, Comparison{Measured: sampleOf(1, math.NaN(), 1), Predicted: 1}), Disagrees},
		"a margin of NaN":           {trial(1e6, Comparison{Measured: tight, Predicted: 102, Quantum: math.NaN()}), Inconclusive},
		"a second figure too wide": {
			trial(1e6, Comparison{Measured: tight, Predicted: 100}, Comparison{Measured: loose, Predicted: 100}), Inconclusive,
		},
		"a wide but minor part":       {trial(1e6, Comparison{Measured: loose, Predicted: 100, Scale: 1e4}), Agrees},
		"5% off, hidden by a quantum": {trial(1e6, Comparison{Measured: tight, Predicted: 105, Quantum: 1}), Inconclusive},
		"zero but for rounding": {
			trial(1e6, Comparison{Measured: sampleOf(0, 0, 0), Predicted: 4e-17}, Comparison{Measured: tight, Predicted: 100}), Agrees,
		},
		"not zero, as predicted": {trial(1e6, Comparison{Measured: tight}), Disagrees},
		"within the slack":       {trial(1e6, Comparison{Measured: tight, Predicted: 102, Slack: 2}), Agrees},
		"over a bound":           {trial(1e6, Comparison{Measured: tight, Predicted: 50, AtLeast: true}), Agrees},
		"under a bound":          {trial(1e6, Comparison{Measured: tight, Predicted: 102, AtLeast: true}), Disagrees},
		"nothing predicted":      {trial(1e6), ""},
	} {
		if got := Judge([]Trial{c.trial}, 0.95, 0.001)[0]; got != c.want {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

// Row by row at 10%, more than half of these runs would raise an alarm.
func TestFalseAlarmsAreControlledOverAllRows(t *testing.T) {
	const runs, rows, falseAlarm = 1000, 8, 0.1
	random := rand.New(rand.NewPCG(3, 4))
	alarms := 0
	for range runs {
		trials := make([]Trial, rows)
		for i := range trials {
			table := normalSample(random, 5, 100, 2)
			trials[i] = Trial{[]Comparison{{Measured: normalSample(random, 10, 100, 1), Predicted: table.Mean(), Simulated: table}}, 1e6}
		}
		if slices.Contains(Judge(trials, 0.95, falseAlarm), Disagrees) {
			alarms++
		}
	}
	if alarms == 0 || alarms > runs*falseAlarm {
		t.Errorf("%d false alarms in %d runs, want some, and at most 100", alarms, runs)
	}
}

func TestTheErrorNamedIsTheSmallestCaught(t *testing.T) {
	measured := normalSample(rand.New(rand.NewPCG(5, 6)), 30, 100, 1)
	assess := func(predicted float64) Judgement {
		return Assess([]Trial{{[]Comparison{{Name: "cost", Measured: measured, Predicted: predicted}}, 1e6}}, 0.95, 0.001)[0]
	}
	caught := 100 * *assess(100).Caught()
	for factor, want := range map[float64]int{0.99: 1, 1.01: 2} {
		if got := slices.Concat(assess(100+factor*caught).Named(Disagrees), assess(100-factor*caught).Named(Disagrees)); len(got) != want {
			t.Errorf("errors of %v times ±%v: %q disagree, want %d", factor, caught, got, want)
		}
	}
}

func TestAControlGivesTheInterceptAndItsInterval(t *testing.T) {
	// The line is 0.7 + 2.2x, with residuals 0.3, 0.1, −1.1 and 0.7. So s² is 0.9, and the
	// intercept's variance is 0.9·(1/4 + 1.5²/5), with two degrees of freedom.
	control := sampleOf(0, 1, 2, 3)
	if got := sampleOf(1, 3, 4, 8).Controlled(control, 0).Estimate(0.95); !near(got.Mean, 0.7) ||
		!near(got.HalfWidth, 4.30265*math.Sqrt(0.63)) {
		t.Errorf("estimate %+v", got)
	}
	if got := sampleOf(5, 7, 9, 11).Controlled(control, 0.1).Estimate(0.95); !near(got.Mean, 5) || !near(got.HalfWidth, 0.1*math.Log(40)) {
		t.Errorf("estimate %+v where no noise is left", got)
	}
	if got := sampleOf(1, 2, 3).Controlled(sampleOf(-1, -1, -1), 0).Estimate(0.95); got.Mean != 2 ||
		!near(got.HalfWidth, 4.30265/math.Sqrt(3)) {
		t.Errorf("estimate %+v with a constant control", got)
	}
}

package measure

import (
	"math"
	"testing"

	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/sim"
)

// strayControls returns the controls whose mean over many short runs is not 0. The requests
// come at some multiple of the rate that the controls assume.
func strayControls(t *testing.T, name string, setting model.Setting, horizon, multiple float64) (stray []int) {
	o := Defaults()
	o.Estimator, o.Warmup = Gaps, setting.Length/3
	scheme, _ := schemes.Builtin().Lookup(name)
	var samples [GapControls]results.Sample
	for replication := range 5000 {
		r, err := o.Start(t.Context(), scheme, setting, sim.Seed{Replication: replication}, sim.Observer{})
		if err != nil {
			t.Fatal(err)
		}
		r.gaps.Rate /= multiple
		usage, _ := r.Measure(t.Context(), horizon, nil)
		for k, control := range usage.Controls {
			samples[k].Add(control)
		}
	}
	for k, sample := range samples {
		if e := sample.Estimate(0.9999); !(math.Abs(e.Mean) <= e.HalfWidth) {
			stray = append(stray, k)
		}
	}
	return stray
}

// The runs are so short that their ends are most of them, and a windowed one stops at a time of the arrivals' choosing.
func TestControlsHaveAMeanOfZero(t *testing.T) {
	for _, name := range []string{"mpatch", "dyadic", "mmerge"} {
		for _, rate := range []float64{0.005, 0.06} {
			if stray := strayControls(t, name, model.Setting{Length: 100, Prefix: 10, Rate: rate, Threshold: 40}, 30, 1); stray != nil {
				t.Errorf("%s at %v a second: controls %v", name, rate, stray)
			}
		}
	}
	busy := model.Setting{Length: 100, Prefix: 10, Rate: 0.06, Threshold: 40}
	if stray := strayControls(t, "mpatch", busy, 30, 1.3); len(stray) != GapControls {
		t.Errorf("at the wrong rate, only controls %v stray", stray)
	}
}

func TestControlsByHand(t *testing.T) {
	g := gaps{
		Setting: model.Setting{Length: 10, Prefix: 1, Rate: 0.5}, limits: [gapLimits]float64{2}, window: 3, windowOpened: math.Inf(-1),
		source: sim.Log([]sim.Request{{Time: 1}, {Time: 3.5}, {Time: 6}, {Time: 9}}),
	}
	// The windows are from 1 to 4, and from 6 on. The gaps are 1, 2.5 and 2.5, and one of age 2 is open.
	got := g.through(8)
	for k, want := range map[int]float64{
		ofRequests:    10 * (3 - 4),
		ofWindows:     10 * (2 - 0.5*3),
		ofOffsets:     2.5 - 0.5*(9+4)/2,
		ofLateOffsets: 1.5 - 0.5*(4+1)/2,
		ofGaps:        1 + 2 + 2 + 2 - 4*2*(1-math.Exp(-1)),
	} {
		if math.Abs(got[k]-want) > 1e-12 {
			t.Errorf("control %d is %v, want %v", k, got[k], want)
		}
	}
}

func TestATaperedRunKeepsItsTimeAndItsRequests(t *testing.T) {
	scheme, _ := schemes.Builtin().Lookup("mmerge")
	var usages []Usage
	for _, estimator := range []Estimator{Plain, Gaps} {
		o := Defaults()
		o.Estimator = estimator
		r, _ := o.Start(t.Context(), scheme, model.Setting{Length: 100, Rate: 1}, sim.Seed{}, sim.Observer{})
		since, weight, weighted := r.Now(), 1.0, 0.0
		weigh := func(next float64) { since, weight, weighted = r.Now(), next, weighted+weight*(r.Now()-since) }
		usage, _ := r.Measure(t.Context(), 5000, weigh)
		if weigh(0); math.Abs(weighted-5000) > 1e-9 || math.Abs(usage.Seconds-5000) > 1e-9 {
			t.Errorf("%s: %v seconds, which weigh %v", estimator, usage.Seconds, weighted)
		}
		usages = append(usages, usage)
	}
	if plain, tapered := usages[0], usages[1]; plain.Requests != tapered.Requests || plain.Sent == tapered.Sent {
		t.Errorf("plain %+v, and tapered %+v", plain, tapered)
	}
}

package verify

import (
	"strings"
	"testing"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// steady returns a sample with next to no noise.
func steady(mean float64) (s results.Sample) {
	for i := range 30 {
		s.Add(mean * (1 + 1e-5*float64(i%3-1)))
	}
	return s
}

func TestOnlyMeasuredCurvesMayBeOnePercentOff(t *testing.T) {
	m := costs.Measurement{Cost: steady(150), Server: steady(100), Proxy: steady(100)}
	for _, c := range []struct {
		server     float64
		fromCurves bool
		want       results.Verdict
	}{
		{100, false, results.Agrees}, {100.1, false, results.Disagrees},
		{100.9, true, results.Agrees}, {99.1, true, results.Agrees}, {101.1, true, results.Disagrees}, {98.9, true, results.Disagrees},
	} {
		p := Prediction{Cost: 150, Load: model.Load{Server: c.server, Proxy: 100}, FromCurves: c.fromCurves}
		trial := results.Trial{Comparisons: p.Comparisons(m), Requests: 1e6}
		if got := results.Assess([]results.Trial{trial}, 0.95, falseAlarm)[0].Verdict; got != c.want {
			t.Errorf("%+v: %s", c, got)
		}
	}
}

func TestAPlanThatPromisesTooMuchIsNamed(t *testing.T) {
	scheme, _ := schemes.Builtin().Lookup("upatch")
	problem := plan.Problem{
		Videos: model.Catalog{{Length: 600, Rate: 0.1}, {Length: 300, Rate: 0.02}}, Rules: plan.Rules{Grain: 30},
		Scheme: tuned.New(scheme, model.Prices{Server: 1, Proxy: 0.5}, false),
	}
	spec := curves.Spec{Options: measure.Defaults()}
	spec.Options.Horizon = 20 * model.Hour
	planner, err := plan.New(t.Context(), replicate.Runner{}, problem, spec)
	if err != nil {
		t.Fatal(err)
	}
	honest, err := planner.Plan(t.Context(), plan.Optimal, plan.Cache{Share: 0.2})
	if err != nil {
		t.Fatal(err)
	}
	boastful := honest
	boastful.Load.Server *= 0.95
	outcomes, _, err := Plans(t.Context(), replicate.Runner{}, spec, []*plan.Plan{&honest, &boastful})
	if err != nil {
		t.Fatal(err)
	}
	if o := outcomes[0]; o.Verdict != results.Agrees || o.Warnings != nil {
		t.Errorf("the true prediction: %s, %q", o.Verdict, o.Warnings)
	}
	if o := outcomes[1]; o.Verdict != results.Disagrees || !strings.Contains(strings.Join(o.Warnings, ""), "the predicted server load") {
		t.Errorf("the false one: %s, %q", o.Verdict, o.Warnings)
	}
}

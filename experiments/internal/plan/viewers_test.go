package plan

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/model"
	"streamsim/sim/arrival"
)

// viewers returns the options that words such as "resume=30% seeks=2" describe.
func viewers(t *testing.T, line string) measure.Options {
	t.Helper()
	o := measure.Defaults()
	for word := range strings.FieldsSeq(line) {
		var err error
		switch name, value, _ := strings.Cut(word, "="); name {
		case "retention":
			o.Retention, err = arrival.ParseRetention(value)
		case "resume":
			o.Habits.Resume, err = model.ParseShare(value)
		case "seeks":
			o.Habits.Seeks, err = arrival.ParseFrequency(value)
		case "pauses":
			o.Habits.PauseLength = model.Minute
			o.Habits.Pauses, err = arrival.ParseFrequency(value)
		case "reps":
			o.Reps, err = strconv.Atoi(value)
		case "horizon":
			o.Horizon, err = model.ParseDuration(value)
		default:
			t.Fatal("unknown:", word)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return o
}

func planFor(t *testing.T, p Problem, options measure.Options, tables curves.Tables, share float64) Plan {
	t.Helper()
	return allocate(t, plannerFor(t, p, curves.Spec{Options: options, Tables: tables}), Cache{Share: share}, Optimal)
}

func simulate(t *testing.T, plan Plan, options measure.Options) costs.Measurement {
	t.Helper()
	measured, _, err := costs.Measure(t.Context(), replicate.Runner{}, options, plan.Subject())
	if err != nil {
		t.Fatal(err)
	}
	return measured[0]
}

// predictionError returns the largest relative error in a plan's cost and two loads.
func predictionError(plan Plan, m costs.Measurement) float64 {
	return max(math.Abs(plan.Cost/m.Cost.Mean()-1), math.Abs(plan.Load.Server/m.Server.Mean()-1),
		math.Abs(plan.Load.Proxy/m.Proxy.Mean()-1))
}

// unlikeVideos last from 5 minutes to 2 hours, at the paper's rates.
func unlikeVideos(n int) model.Catalog {
	videos := paperVideos(n)
	for i := range videos {
		videos[i].Length = math.Round(300 * math.Pow(24, math.Mod(float64(i)*math.Phi, 1)))
	}
	return videos
}

const leavers = "retention=2m:60%,20m:25%,120m:10%"

func TestViewersGetWhatWasPredicted(t *testing.T) {
	for _, c := range []struct{ scheme, flags string }{
		{"mpatch", leavers}, {"sbatch", "resume=30% pauses=1"}, {"mmerge", "seeks=1 retention=50%:0%"},
		{"unicast", "resume=50% " + leavers},
	} {
		options := viewers(t, c.flags+" reps=10")
		plan := planFor(t, problem(c.scheme, unlikeVideos(12)), options, curves.SharedTables, 0.1)
		if off := predictionError(plan, simulate(t, plan, options)); off > 0.015 {
			t.Errorf("%s, %s: the prediction is %.2f%% off", c.scheme, c.flags, 100*off)
		}
	}
}

func TestAPlanForTheViewersBeatsOneForTheFormulas(t *testing.T) {
	options, p := viewers(t, "resume=100% reps=2"), problem("upatch", paperVideos(10))
	theirs, blind := planFor(t, p, options, "", 0.2), planFor(t, p, measure.Defaults(), "", 0.2)
	if got, other := simulate(t, theirs, options).Server.Mean(), simulate(t, blind, options).Server.Mean(); got > 0.85*other {
		t.Errorf("the server sends %v, and %v under a plan that ignores the viewers", got, other)
	}
}

// Viewers who listen ahead keep streams running past the place where the last of them leaves.
func TestCurvesHoldAroundACliff(t *testing.T) {
	options := viewers(t, "retention=20m:100%,20m:0% reps=2 horizon=500h")
	for _, scheme := range []string{"unicast", "upatch", "mpatch", "mmerge"} {
		p := problem(scheme, model.Catalog{{Length: 7200, Rate: 1.0 / 60}})
		planner := plannerFor(t, p, curves.Spec{Options: options, Tables: curves.SharedTables})
		for _, minutes := range []float64{5, 17, 20, 23, 28} {
			plan := allocate(t, planner, Cache{Seconds: 60 * minutes}, Optimal)
			if got := simulate(t, plan, options).Server.Mean(); math.Abs(got-plan.Load.Server) > 0.01*plan.NoCacheLoad.Server {
				t.Errorf("%s, %v minutes: the server sent %v for a prediction of %v", scheme, minutes, got, plan.Load.Server)
			}
		}
	}
}

// TestViewerCurvesError gives the figure in docs/background/allocation-methods.md.
func TestViewerCurvesError(t *testing.T) {
	if os.Getenv("STREAMSIM_LONG") == "" {
		t.Skip("a long run; set STREAMSIM_LONG=1")
	}
	for _, flags := range []string{leavers, "resume=100%", "resume=30% seeks=45% pauses=73%"} {
		for _, scheme := range []string{"sbatch", "upatch", "bpatch", "mpatch", "mmerge"} {
			options := viewers(t, flags+" reps=10")
			plan := planFor(t, problem(scheme, unlikeVideos(100)), options, curves.SharedTables, 0.1)
			m := simulate(t, plan, options)
			off := predictionError(plan, m)
			t.Logf("%s, %s: cost %+.2f%% (±%.2f%%), worst %.2f%%", flags, scheme, 100*(plan.Cost/m.Cost.Mean()-1),
				100*m.Cost.Estimate(0.95).Relative(), 100*off)
			if off > 0.01 {
				t.Fail()
			}
		}
	}
}

func TestViewersWhoLeaveAtOnceCostNothing(t *testing.T) {
	for _, scheme := range []string{"unicast", "upatch", "mmerge"} {
		if plan := planFor(t, problem(scheme, paperVideos(2)), viewers(t, "retention=0s:0%"), curves.SharedTables, 0.1); plan.Cost != 0 ||
			plan.NoCacheCost != 0 {
			t.Errorf("%s costs %v, and %v with no cache", scheme, plan.Cost, plan.NoCacheCost)
		}
	}
}

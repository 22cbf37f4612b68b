package logplan

import (
	"fmt"
	"testing"

	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/sim"
)

// seekingLog has viewers of one video, most of whom start past its beginning and leave before its end.
func seekingLog() string {
	log, random, now := "time,video,start_position,watch", sim.NewRand(sim.Seed{}), 0.0
	for range 80 {
		log += fmt.Sprintf(" %.3f,a,%d,%d", now, max(random.IntN(120)-30, 0), 1+random.IntN(100))
		now += 6 * random.Exp()
	}
	return log
}

// curveOf returns a scheme's load at a prefix as the planner gets it, in grains of 10 s, and as a replay gives it.
func curveOf(t *testing.T, name string, coarse bool) (planned, played func(prefix float64) model.Load) {
	w := load(t, seekingLog())
	r := requestFor(t, w, Timing{TrainShare: 0.8}, name, Measured)
	r.Rules.Grain = 10
	scheme, past := &r.Schemes[0], r.Calendar.Epochs[0].Past
	video := model.Video{Length: 100, Rate: 0.1}
	all := &replays{fitter: &fitter{Request: &r, w: w, scheme: *scheme}, past: past, coarse: coarse}
	planned = func(prefix float64) model.Load {
		loads, settings := make([]model.Load, 1), []model.Setting{scheme.Setting(video, prefix)}
		if err := all.source(model.Catalog{video}, []int{0})(t.Context(), 0, settings, loads); err != nil {
			t.Fatal(err)
		}
		return loads[0]
	}
	return planned, func(prefix float64) model.Load {
		return replayed(t, scheme, scheme.Setting(video, prefix), requestsAt(w, workload.Site{}, past), past.Length())
	}
}

func TestOneRunGivesAMergingSchemesWholeCurve(t *testing.T) {
	for _, name := range []string{"mmerge", "dyadic"} {
		planned, played := curveOf(t, name, true)
		for prefix := 0.0; prefix <= 100; prefix += 10 {
			if got, want := planned(prefix), played(prefix); !near(got.Server, want.Server) || !near(got.Proxy, want.Proxy) {
				t.Errorf("%s with %v s cached: %+v, and a replay gives %+v", name, prefix, got, want)
			}
		}
	}
}

func TestACoarseCurveIsStraightBetweenDoublings(t *testing.T) {
	planned, played := curveOf(t, "upatch", true)
	server := func(prefix float64) float64 { return played(prefix).Server }
	for prefix, want := range map[float64]float64{
		0: server(0), 10: server(10), 20: server(20), 30: (server(20) + server(40)) / 2, 40: server(40),
		50: 0.75*server(40) + 0.25*server(80), 80: server(80), 90: server(80) / 2, 100: 0,
	} {
		if got := planned(prefix).Server; !near(got, want) {
			t.Errorf("%v streams with %v s cached, want %v", got, prefix, want)
		}
	}
	if fine, _ := curveOf(t, "upatch", false); !near(fine(50).Server, server(50)) || near(planned(50).Server, server(50)) {
		t.Errorf("a replay gives %v, the fine curve %v and the coarse one %v", server(50), fine(50).Server, planned(50).Server)
	}
}

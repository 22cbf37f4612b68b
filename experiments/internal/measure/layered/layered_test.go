package layered

import (
	"fmt"
	"strings"
	"testing"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model/fgs"
	"streamsim/results"
)

func TestWrongPlansAreDetected(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(*fgs.Plan)
		want  string
	}{
		"nothing":            {func(*fgs.Plan) {}, "agrees"},
		"predicted backbone": {func(p *fgs.Plan) { p.BackboneShare *= 0.97 }, "disagrees"},
		"predicted utility":  {func(p *fgs.Plan) { p.Utility *= 1.005 }, "disagrees"},
		"a slower class":     {func(p *fgs.Plan) { p.Videos[0].Rates[1] *= 0.9 }, "disagrees"},
		"a lost piece":       {func(p *fgs.Plan) { p.Videos[0].Cached = p.Videos[0].Cached[1:] }, "disagrees"},
		"over the bandwidth": {func(p *fgs.Plan) { p.Videos[0].Rates[0] *= 2 }, "audit failed"},
		"half a base layer":  {func(p *fgs.Plan) { p.Videos[0].Cached[1].Bitrate = 64e3 }, "splits the base layer"},
	} {
		videos := []fgs.Video{fgs.PaperVideo(fgs.PaperMix("uniform"))}
		plan, err := fgs.Solve(t.Context(), fgs.Problem{Videos: videos, Cache: 0.3, Eta: 0.15}, fgs.Optimal)
		if err != nil {
			t.Fatal(err)
		}
		c.spoil(&plan)
		subject, options := Subject{name, videos, plan}, measure.Defaults()
		options.Audit = true
		measured, _, err := Simulate(t.Context(), replicate.Runner{}, options, subject)
		if err != nil {
			if !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s: %v", name, err)
			}
		} else if got := results.Judge([]results.Trial{subject.Trial(measured[0])}, 0.95, 0.001)[0]; string(got) != c.want {
			t.Errorf("%s: %s", name, got)
		}
	}
}

// A class that is never seen holds 2% of the traffic here. Its absence is no evidence against the plan.
func TestARareWideClassRaisesNoAlarm(t *testing.T) {
	video := fgs.PaperVideo([]float64{1 - 1e-6, 1e-6})
	video.Classes[1].Bandwidth = 2e4 * video.Base
	plan, err := fgs.Solve(t.Context(), fgs.Problem{Videos: []fgs.Video{video}, Eta: 1}, fgs.Optimal)
	if err != nil {
		t.Fatal(err)
	}
	subject := Subject{"rare", []fgs.Video{video}, plan}
	measured, _, err := Simulate(t.Context(), replicate.Runner{}, measure.Defaults(), subject)
	if got := results.Judge([]results.Trial{subject.Trial(measured[0])}, 0.95, 0.001)[0]; err != nil || got != results.Inconclusive {
		t.Errorf("%s, %v: %v against %v", got, err, measured[0].BackboneShare.Estimate(0.95), plan.BackboneShare)
	}
}

func BenchmarkClient(b *testing.B) {
	videos := []fgs.Video{fgs.PaperVideo(fgs.PaperMix("uniform"))}
	plan, err := fgs.Solve(b.Context(), fgs.Problem{Videos: videos, Cache: 0.1, Eta: 1}, fgs.Optimal)
	if err != nil {
		b.Fatal(err)
	}
	for _, audited := range []bool{false, true} {
		b.Run(fmt.Sprintf("audit=%t", audited), func(b *testing.B) {
			b.ReportAllocs()
			options := measure.Options{Horizon: float64(b.N) / videos[0].Rate, Audit: audited}
			subject := Subject{"optimal", videos, plan}
			if err := subject.addVideo(b.Context(), options, 0, replicate.Unit{}, make([]float64, columns)); err != nil {
				b.Fatal(err)
			}
		})
	}
}

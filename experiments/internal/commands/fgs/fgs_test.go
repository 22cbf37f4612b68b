package fgs

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/metric"
	"streamsim/results"
	"streamsim/schemes"
)

func run(flags string) ([]result, error) {
	instance := Kind().Instance(schemes.Builtin())
	for _, flag := range strings.Fields(flags) {
		name, value, _ := strings.Cut(flag, "=")
		if err := instance.Params.Assign(name, value); err != nil {
			return nil, err
		}
	}
	output, err := instance.Run(context.Background(), commands.Env{})
	all := metric.Results[result](output.Results)
	return all, err
}

func TestSimulationAgreesWithTheReferenceValues(t *testing.T) {
	for _, c := range []struct {
		flags                string
		backbones, utilities []float64
	}{
		{"cache=10%", []float64{0.753820, 0.761290, 0.868421, 0.932088}, []float64{1, 1, 1, 1}},
		{"cache=30%", []float64{0.448217, 0.464516, 0.644737, 0.796265}, []float64{1, 1, 1, 1}},
		{"cache=20% mix=s-narrow", []float64{0.393888, 0.4, 0.736842, 0.694397}, []float64{1, 1, 1, 1}},
		{"policy=optimal cache=30% eta=0.15", []float64{0.15}, []float64{0.881523}},
		{"policy=optimal cache=30% eta=0.15 keep-order=true", []float64{0.15}, []float64{0.874661}},
		{"policy=optimal cache=10% eta=0.05 mix=s-narrow", []float64{0.05}, []float64{0.804951}},
		{"policy=optimal cache=50% eta=0.25", []float64{0.25}, []float64{0.996875}},
	} {
		all, err := run(c.flags + " audit=true")
		if err != nil || len(all) != len(c.backbones) {
			t.Fatalf("%s: %d results, %v", c.flags, len(all), err)
		}
		for i, r := range all {
			if math.Abs(r.Plan.BackboneShare-c.backbones[i]) > 5e-7 || math.Abs(r.Plan.Utility-c.utilities[i]) > 5e-7 ||
				r.Plan.Utility == 1 && r.simulatedUtility.Mean != 1 || r.Verdict != results.Agrees ||
				r.Measured.AuditedViewers != r.Measured.Requests {
				t.Errorf("%s: %+v, simulated %+v", c.flags, r, r.simulatedShare)
			}
		}
	}
}

func TestRandomPlansPassTheAuditAndMeetTheirPrediction(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "flag") }
		flags := strings.Join([]string{
			pick("", "mix=s-wide", "classes=5Mbps,400kbps,400kbps mix=0.5,0.2,0.3 base=100kbps", "classes=1Mbps"),
			pick("", "leave=100%", "leave=0", "preview=1s", "audience=0:40%,5%:100%,30%:0,35%:60%,90%:10%"),
			pick("videos=1", "videos=4 zipf=0", "videos=9 zipf=2"),
			pick("keep-order=true", ""),
			fmt.Sprintf("cache=%d%% eta=%d%%", rapid.IntRange(0, 100).Draw(t, "cache"), rapid.IntRange(0, 100).Draw(t, "eta")),
			"audit=true horizon=2h false-alarm=0.000001%",
		}, " ")
		all, err := run(flags)
		if err != nil && !strings.Contains(err.Error(), "The least budget") {
			t.Fatal(flags, err)
		}
		if i := slices.IndexFunc(all, func(r result) bool { return r.Verdict == results.Disagrees }); i >= 0 {
			t.Fatalf("%s: %+v, simulated %+v", flags, all[i], all[i].simulatedShare)
		}
	})
}

// Only a video that is almost never requested is left out of the cache, so the run
// sees no traffic at all. That is no evidence against the plan.
func TestUnseenTrafficIsInconclusive(t *testing.T) {
	all, err := run("policy=optimal videos=5 zipf=10 cache=99% horizon=10h")
	if err != nil || all[0].Plan.BackboneShare == 0 || all[0].simulatedShare.Mean != 0 || all[0].Verdict != results.Inconclusive {
		t.Errorf("%+v, %v", all, err)
	}
}

func TestACatalogueGivesEachVideoItsMix(t *testing.T) {
	backbone := func(catalog, flags string) float64 {
		path := filepath.Join(t.TempDir(), "videos.csv")
		if err := os.WriteFile(path, []byte(catalog), 0o666); err != nil {
			t.Fatal(err)
		}
		all, err := run("policy=optimal classes=1Mbps,3Mbps rate=2/s leave=0 horizon=1h catalog=" + path + " " + flags)
		if err != nil || all[0].Verdict != results.Agrees {
			t.Fatal(err, all)
		}
		return all[0].backbone / 1e6
	}
	// Each video has a request a second, for 100 s at a mean of 1.2, 2.8 or by --mix 2 Mbit/s.
	const head = "id,length,views,mix\n"
	for _, c := range []struct {
		rows, flags string
		want        float64
	}{
		{"a,100s,1,0.9;0.1\nb,100s,1,90% 10%\n", "cache=0%", 240},
		{"a,100s,1,\"0.1,0.9\"\nb,100s,1,\n", "cache=0%", 280 + 200},
		// The cache holds both base layers, and the rest of the video that wide clients watch.
		{"a,100s,1,0.9|0.1\nb,100s,1,0.1|0.9\n", "cache=50MB", 20},
	} {
		if got := backbone(head+c.rows, c.flags); math.Abs(got-c.want) > 1e-9 {
			t.Errorf("%q: %v Mbit/s, want %v", c.rows, got, c.want)
		}
	}
}

package allocate

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/commands/ptable"
	"streamsim/experiments/internal/metric"
	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/results"
	"streamsim/schemes"
)

// runKind runs an experiment with flags as on the command line.
func runKind(t testing.TB, k commands.Kind, registry schemes.Registry, flags ...string) results.Output {
	t.Helper()
	instance := k.Instance(registry)
	for i, flag := range flags {
		name, isFlag := strings.CutPrefix(flag, "--")
		if !isFlag {
			continue
		}
		value := "true"
		if i+1 < len(flags) && !strings.HasPrefix(flags[i+1], "--") {
			value = flags[i+1]
		}
		if err := instance.Params.Assign(name, value); err != nil {
			t.Fatal(err)
		}
	}
	output, err := instance.Run(t.Context(), commands.Env{})
	if err != nil {
		t.Fatal(err)
	}
	return output
}

func run(t testing.TB, flags ...string) results.Output {
	t.Helper()
	return runKind(t, Kind(), schemes.Builtin(), flags...)
}

func writeFile(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input.csv")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

const mixedCatalog = `title,seconds,bitrate,views
"=SUM(1,2)",5400.5,8Mbps,900
Short,45,1Mbps,300
Unwatched,600,4Mbps,0
Episode,1317,2500kbps,450
`

func resultsOf(output results.Output) []*result { return metric.Results[*result](output.Results) }

func TestEveryPlanMeetsItsPrediction(t *testing.T) {
	output := run(t, "--catalog", writeFile(t, []byte(mixedCatalog)), "--rate", "2/min", "--cache", "900MB",
		"--policy", "optimal,whole,proportional,segmented", "--reps", "10")
	if output.Warnings != nil {
		t.Error(output.Warnings)
	}
	for _, r := range resultsOf(output) {
		bytes := 0.0
		for _, v := range r.Videos {
			bytes += *v.Bytes
		}
		if bytes > 900e6 || r.Cost < r.LowerBound || math.Abs(r.Simulated.Mean-r.Cost) > 3*r.Simulated.HalfWidth ||
			r.Simulated.Relative() > 0.02 {
			t.Errorf("%s: %v bytes, predicted %v, bound %v, simulated %v", r.name(), bytes, r.Cost, r.LowerBound, r.Simulated)
		}
	}
}

func TestWrongFormulaIsExposed(t *testing.T) {
	flattering, _ := schemes.Builtin().Lookup("sbatch")
	flattering.Name = "flattering"
	flattering.Form.Load = func(s model.Setting) model.Load { return formula.SBatch().Load(s).Times(0.97) }
	registry, err := schemes.Builtin().With(flattering)
	if err != nil {
		t.Fatal(err)
	}
	warnings := runKind(t, Kind(), registry, "--scheme", "sbatch,flattering", "--horizon", "20h").Warnings
	if len(warnings) != 1 || !strings.HasPrefix(warnings[0], "flattering/optimal: the predicted cost") {
		t.Errorf("got %q", warnings)
	}
}

func TestPTableIsReadBackWithoutLoss(t *testing.T) {
	flags := []string{"--catalog", writeFile(t, []byte(mixedCatalog)), "--rate", "2/min", "--reps", "4", "--seed", "9"}
	for _, scheme := range []string{"mmerge", "dyadic", "mmerge --resume 50%", "ermt --retention 50%:0%"} {
		flags := append(append(slices.Clone(flags), "--scheme"), strings.Fields(scheme)...)
		var file bytes.Buffer
		if err := runKind(t, ptable.Kind(), schemes.Builtin(), flags...).Write(&file, results.FormatCSV); err != nil {
			t.Fatal(err)
		}
		spot, read := run(t, flags...), run(t, append(flags, "--ptable", writeFile(t, file.Bytes()))...)
		want, got := resultsOf(spot)[0], resultsOf(read)[0]
		want.row, got.row = nil, nil
		if !reflect.DeepEqual(got, want) || read.Warnings != nil {
			t.Errorf("%s: got %+v and %q, want %+v", scheme, got, read.Warnings, want)
		}
	}
}

// Reserved in full, a buffer does part of what as much prefix would do.
func TestReservedBufferLosesToPrefixes(t *testing.T) {
	flags := []string{"--scheme", "upatch,mpatch", "--no-verify"}
	plain := resultsOf(run(t, flags...))
	for i, r := range resultsOf(run(t, append(flags, "--buffer", "5m")...)) {
		if *r.row.unbuffered != plain[i].Cost || r.Cost <= plain[i].Cost || r.Used > r.Capacity || r.row.PrefixStorage() >= r.row.Used {
			t.Errorf("%s: cost %v, without buffer %v (want %v), %v of %v used",
				r.name(), r.Cost, *r.row.unbuffered, plain[i].Cost, r.Used, r.Capacity)
		}
	}
}

func TestPairedDifferenceIsSharperThanItsParts(t *testing.T) {
	all := resultsOf(run(t, "--scheme", "upatch", "--policy", "optimal,proportional", "--versus", "optimal", "--horizon", "20h"))
	d := all[1].Difference
	if all[0].Difference != nil || math.Abs(d.Mean-*d.Predicted) > 2*d.HalfWidth || d.HalfWidth > all[1].Simulated.HalfWidth/4 {
		t.Errorf("difference %v, predicted %v; cost %v", d, *d.Predicted, all[1].Simulated)
	}
}

func TestPublishedOptimaThroughTheCommand(t *testing.T) {
	const folder = "../../../../../shared/data/curves"
	list, err := os.ReadFile(filepath.Join(folder, "optima.csv"))
	if err != nil {
		t.Skip("the public knapsack instances are not beside the repository:", err)
	}
	for _, line := range strings.Fields(string(list))[1:] {
		fields := strings.Split(line, ",")
		r := metric.Results[*curvesResult](run(t, "--curves", filepath.Join(folder, fields[0]), "--cache", fields[1]).Results)[0]
		if fmt.Sprint(r.Cost) != fields[2] || !r.Proved || r.Used > r.Capacity {
			t.Errorf("%s: got %+v", line, r.prediction)
		}
	}
}

func TestControlledEstimatorIsNarrower(t *testing.T) {
	flags := []string{"--scheme", "upatch", "--videos", "10", "--reps", "10", "--horizon", "20h"}
	plain, controlled := resultsOf(run(t, flags...))[0], resultsOf(run(t, append(flags, "--estimator", "controlled")...))[0]
	if controlled.row.verdict != results.Agrees || controlled.Simulated.HalfWidth > plain.Simulated.HalfWidth/5 {
		t.Errorf("%s at %v, and plain %v", controlled.row.verdict, controlled.Simulated, plain.Simulated)
	}
}

// The server's load is a sixth of the cost, and the buffer is no part of it.
func TestEveryPredictedQuantityIsJudged(t *testing.T) {
	for want, spoil := range map[string]func(*formula.Form){
		"server load": func(f *formula.Form) {
			f.Load = func(s model.Setting) model.Load {
				load := formula.BPatch().Load(s)
				return model.Load{Server: 1.03 * load.Server, Proxy: load.Proxy - 0.06*load.Server}
			}
		},
		"buffer": func(f *formula.Form) {
			f.MeanBuffer = func(s model.Setting) float64 { return 0.9 * formula.BPatch().MeanBuffer(s) }
		},
	} {
		wrong, _ := schemes.Builtin().Lookup("bpatch")
		wrong.Name = "wrong"
		spoil(&wrong.Form)
		registry, err := schemes.Builtin().With(wrong)
		if err != nil {
			t.Fatal(err)
		}
		output := runKind(t, Kind(), registry, "--scheme", "bpatch,wrong", "--videos", "20", "--rate", "6/min", "--horizon", "50h")
		all := resultsOf(output)
		if all[0].row.verdict != results.Agrees || all[1].row.verdict != results.Disagrees ||
			!strings.Contains(output.Warnings[0], "the predicted "+want) ||
			!strings.Contains(output.Answer, "contradicts the predicted cost of wrong") {
			t.Errorf("%s: %s, %s; %q; %s", want, all[0].row.verdict, all[1].row.verdict, output.Warnings, output.Answer)
		}
	}
}

func TestBuffersOfBatchingAndMergingMeetTheirPrediction(t *testing.T) {
	for _, tables := range []string{"own", "shared"} {
		output := run(t, "--scheme", "sbatch,mmerge", "--buffer", "3m", "--videos", "2", "--rate", "1/min", "--reps", "10", "--tables",
			tables)
		for _, r := range resultsOf(output) {
			if r.row.verdict != results.Agrees || r.row.Buffer == 0 || math.Abs(r.Buffer.Mean/r.row.Buffer-1) > 0.02 ||
				output.Warnings != nil {
				t.Errorf("%s: %s; buffers %v for %v; %q", r.name(), r.row.verdict, r.Buffer, r.row.Buffer, output.Warnings)
			}
		}
	}
}

func TestByteHitRatioByHand(t *testing.T) {
	// Of 120 minutes, everyone watches 60 and half watch the rest. The cache holds the first 30.
	r := resultsOf(run(t, "--scheme", "unicast", "--videos", "1", "--rate", "1/min", "--cache", "25%", "--retention",
		"60m:100%,60m:50%"))[0]
	if hits := r.SimulatedByteHits; math.Abs(r.ByteHits-1.0/3) > 1e-12 || math.Abs(hits.Mean-1.0/3) > 2*hits.HalfWidth {
		t.Errorf("predicted %v, simulated %v; want a third", r.ByteHits, hits)
	}
}

func TestProxiesPlanForViewersWhoLeave(t *testing.T) {
	output := run(t, "--scheme", "mmerge,mmpatch", "--proxies", "3", "--retention", "30m:40%", "--videos", "1", "--rate", "1/min",
		"--reps", "20")
	for _, r := range resultsOf(output) {
		if r.row.verdict != results.Agrees || math.Abs(r.Simulated.Mean/r.Cost-1) > 0.01 {
			t.Errorf("%s: predicted %v, simulated %v: %s", r.name(), r.Cost, r.Simulated, r.row.verdict)
		}
	}
}

func TestBuffersBeyondTheirChargeGetAWarning(t *testing.T) {
	modest, _ := schemes.Builtin().Lookup("upatch")
	modest.Name = "modest"
	modest.Form.MeanBuffer = func(s model.Setting) float64 { return formula.UPatch().MeanBuffer(s) / 2 }
	registry, err := schemes.Builtin().With(modest)
	if err != nil {
		t.Fatal(err)
	}
	warnings := runKind(t, Kind(), registry, "--scheme", "upatch,modest", "--buffer", "3m", "--buffer-charge", "mean", "--videos", "2",
		"--reps", "3").Warnings
	if len(warnings) == 0 || !strings.HasPrefix(warnings[0], "modest/optimal: its buffers held") {
		t.Errorf("got %q", warnings)
	}
}

// A short run's noise must not lift the optimal policy's bar above another's.
func TestTheBarsOfCostComeFromOneSource(t *testing.T) {
	for arrivals, simulated := range map[string]bool{"poisson": false, "bursty": true} {
		a := Kind().Instance(schemes.Builtin())
		flags := map[string]string{"scheme": "unicast", "videos": "10", "horizon": "5h", "reps": "3", "arrivals": arrivals}
		for name, value := range flags {
			if err := a.Params.Assign(name, value); err != nil {
				t.Fatal(err)
			}
		}
		output, err := a.Run(t.Context(), commands.Env{Figures: true})
		if err != nil {
			t.Fatal(err)
		}
		optimal, series := resultsOf(output)[0], output.Figures[1].Series
		if simulated && (len(series) != 1 || series[0].Points[0].Y != optimal.Simulated.Mean) ||
			!simulated && (series[0].Points[0].Y != optimal.Cost || series[1].Points[0].Y < optimal.Cost) {
			t.Errorf("%s: %+v", arrivals, series)
		}
	}
}

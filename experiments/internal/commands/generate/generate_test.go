package generate

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/experiments/internal/workload/input"
	"streamsim/experiments/internal/workload/synthetic"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/sim"
	"streamsim/sim/arrival"
)

func generate(ctx context.Context, tb testing.TB, env commands.Env, flags string) (results.Output, error) {
	instance := Kind().Instance(schemes.Builtin())
	for _, flag := range strings.Fields(flags) {
		name, value, _ := strings.Cut(flag, "=")
		if err := instance.Params.Assign(name, value); err != nil {
			tb.Fatal(err)
		}
	}
	return instance.Run(ctx, env)
}

// Each video's rows must be the requests of its own source, to the millisecond.
func TestTheLogReadsBackAsTheDemandThatMadeIt(t *testing.T) {
	t.Chdir(t.TempDir())
	var demand demand.Demand
	demand.Arrivals, _ = arrival.ParseProcess("bursty")
	demand.Retention, _ = arrival.ParseRetention("50%:40%")
	for _, name := range []string{"log.csv", "log.csv.gz", "log.csv.zst"} {
		const flags = "catalog-out=videos.csv videos=20 horizon=3h length=10m,1h bitrate=3Mbps,8Mbps " +
			"arrivals=bursty retention=50%:40% proxies=3"
		if _, err := generate(t.Context(), t, commands.Env{}, "out="+name+" "+flags); err != nil {
			t.Fatal(err)
		}
		catalog, err := input.ReadCatalog(t.Context(), input.File{Path: "videos.csv"},
			input.Format{}, input.Units{}, input.CatalogColumns{})
		if err != nil || catalog.Weighting != input.Rates || catalog.Videos.TopBitrate() != 8e6 {
			t.Fatalf("the catalogue read as %v, %v", catalog, err)
		}
		log, err := input.ReadLog(t.Context(), input.File{Path: name}, input.Format{},
			input.Units{}, input.LogOptions{}, input.Known{Catalog: catalog.Videos})
		if err != nil || len(log.Proxies) != 3 || len(log.Videos) != 20 {
			t.Fatalf("%s read as %+v, %v", name, log, err)
		}
		start := float64(log.Requests.Origin()/1e3-synthetic.Origin) / 1e3
		for number, v := range log.Videos {
			place := slices.IndexFunc(catalog.Videos, func(entry model.Video) bool { return entry.ID == v.ID })
			cursor := log.Requests.Video(number, 0, math.Inf(1))
			got, want := make([]sim.Request, cursor.Len()), make([]sim.Request, cursor.Len()+1)
			cursor.Fill(got)
			demand.Requests(sim.Seed{Base: 1, Purpose: "log", Video: place}, catalog.Videos[place].Rate, v.Length).Fill(want)
			for i, r := range got {
				if math.Abs(start+r.Time-want[i].Time) > 1e-3 || math.Abs(r.Watch-min(want[i].Watch, v.Length)) > 1e-3 {
					t.Fatalf("%s, %s: request %d is %+v, want %+v", name, v.ID, i, r, want[i])
				}
			}
			if want[len(got)].Time < 3*3600 {
				t.Errorf("%s, %s: a request is missing", name, v.ID)
			}
		}
	}
}

func TestAStoppedRunLeavesTheOldFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"log.csv", "videos.csv"} {
		if err := os.WriteFile(name, []byte("old"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	var env commands.Env
	env.Progress = func(float64) { cancel() }
	if _, err := generate(ctx, t, env, "out=log.csv catalog-out=videos.csv requests=1000000"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	entries, _ := os.ReadDir(".")
	for _, entry := range entries {
		if text, _ := os.ReadFile(entry.Name()); string(text) != "old" || len(entries) != 2 {
			t.Errorf("%s holds %d new bytes", entry.Name(), len(text))
		}
	}
}

func BenchmarkGenerate(b *testing.B) {
	b.Chdir(b.TempDir())
	for b.Loop() {
		if _, err := generate(b.Context(), b, commands.Env{}, "out=log.csv videos=10000 rate=40/s requests=2000000"); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(2*float64(b.N)/b.Elapsed().Seconds(), "Mrows/s")
}

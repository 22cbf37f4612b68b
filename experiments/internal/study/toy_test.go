package study

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/study/summary"
	"streamsim/results"
	"streamsim/results/store"
	"streamsim/schemes"
)

// toy is an experiment of two stages, the second of which depends on the first.
type toy struct {
	*fixture
	plan         replicate.Plan
	prefix, rate float64
	alarm        float64
	colours      []string
	files        []string
	name, out    string
	audit        bool
}

func (e *toy) Declare(s *params.Set, _ schemes.Registry) {
	flags.Replications(s, &e.plan)
	s.Duration(&e.prefix, "prefix", "10m", "", params.Parts())
	s.Rate(&e.rate, "rate", "1/min", "", params.Rates())
	s.Share(&e.alarm, "false-alarm", "0.1%", "", params.Range{Min: "0.000001%", Max: "50%"})
	params.Choices(s, &e.colours, "colour", "red", "", "red", "blue")
	s.Files(&e.files, "log", "")
	s.Text(&e.name, "name", "toy", "")
	s.OutputFile(&e.out, "plan-out", "").Omit()
	s.Bool(&e.audit, "audit", "")
	s.Check(func() error {
		if e.prefix > 7200 {
			return errors.New("--prefix is longer than the video")
		}
		return nil
	})
}

func (*toy) Labels() metric.Labels {
	return metric.Labels{"server_p95_mbps": "95th percentile of server traffic"}
}

func (e *toy) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	if e.name == e.broken {
		return results.Output{}, errors.New("the audit failed")
	}
	estimate := results.Estimate{Mean: e.prefix + 1}
	for range 2 {
		var sample results.Sample
		base := estimate.Mean
		_, err := env.Run(ctx, e.plan, replicate.Job{
			Key: replicate.Fingerprint([]float64{base}),
			Simulate: func(_ context.Context, u replicate.Unit) ([]float64, error) {
				if e.simulated.Add(1); e.during != nil {
					e.during()
				}
				return []float64{base * (1 + float64(u.Replication*7919%101)/303)}, nil
			},
			Collect:  func(row []float64) { sample.Add(row[0]) },
			Relative: func() float64 { return sample.Estimate(e.plan.Confidence).Relative() },
		})
		if err != nil {
			return results.Output{}, err
		}
		estimate = sample.Estimate(e.plan.Confidence)
	}
	var figures []results.Figure
	if env.Figures {
		line := results.Series{Style: results.Line, Points: []results.Point{{}, {X: 1, Y: e.prefix}}}
		figures = []results.Figure{{Title: e.name, Series: []results.Series{line}}}
	}
	return results.Output{
		Figures: figures,
		Answer:  "The toy is " + e.name + ".",
		Results: []results.Estimate{estimate},
		Measures: []results.Measure{
			{Subject: e.name, Name: "cost", Unit: "streams", Estimate: estimate.Against(e.prefix), Verdict: results.Agrees},
			{Subject: e.name, Name: "server_p95_mbps", Unit: "Mbit/s", Estimate: results.Estimate{Mean: e.rate}}}[:1+e.extra],
		Sheet: results.Sheet{Header: []string{"name", "loss"}, Rows: slices.Values([][]results.Cell{
			{results.Text(e.name), results.Float(-estimate.Mean)},
		})},
	}, nil
}

// fixture is a scratch folder with a study file, and counts what is simulated.
type fixture struct {
	*testing.T
	dir       string
	simulated atomic.Int64
	during    func() // called by each replication
	broken    string // the name for which the experiment fails
	extra     int    // 1 for a second measure, which depends on the rate alone
	fixes     []commands.Correction
	mutex     sync.Mutex
	said      string
}

func newFixture(t *testing.T, study string) *fixture {
	b := &fixture{T: t, dir: t.TempDir()}
	b.write("study.yaml", study)
	return b
}

func (b *fixture) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *fixture) write(name, text string) {
	b.must(os.WriteFile(filepath.Join(b.dir, name), []byte(text), 0o666))
}

func (b *fixture) folder() store.Folder { return store.Folder(filepath.Join(b.dir, "out")) }

func (b *fixture) request() Request {
	notify := func(message string) {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		b.said += message + "\n"
	}
	return Request{
		File: filepath.Join(b.dir, "study.yaml"), Folder: b.folder(),
		Kinds: []commands.Kind{{Name: "toy", Corrections: b.fixes, New: func() commands.Experiment { return &toy{fixture: b} }}},
		Env:   commands.Env{Runner: replicate.Runner{Workers: 1, Notify: notify}},
	}
}

// run runs the study, and returns how many replications that took.
func (b *fixture) run() int {
	b.Helper()
	b.simulated.Store(0)
	b.must(b.try(b.Context()))
	return int(b.simulated.Load())
}

func (b *fixture) try(ctx context.Context) error {
	_, err := b.request().Run(ctx)
	return err
}

func (b *fixture) results() *summary.Results {
	b.Helper()
	held, err := saved.ReadDesign(b.folder(), b.request().Kinds, b.request().Registry)
	b.must(err)
	r, err := summary.Read(b.Context(), b.folder(), held)
	b.must(err)
	return r
}

func (b *fixture) output() results.Output { return b.results().Output() }

func render(t *testing.T, o results.Output, format results.Format) string {
	t.Helper()
	var buf bytes.Buffer
	if err := o.Write(&buf, format); err != nil {
		t.Fatal(err)
	}
	return buf.String()
}

// wantUnbroken compares the results with those of one run into a new folder.
func (b *fixture) wantUnbroken() {
	b.Helper()
	fresh := &fixture{T: b.T, dir: b.TempDir()}
	for _, name := range []string{"study.yaml", "log.csv"} {
		if data, err := os.ReadFile(filepath.Join(b.dir, name)); err == nil {
			fresh.write(name, string(data))
		}
	}
	fresh.run()
	got, want := render(b.T, b.output(), results.FormatJSON), render(b.T, fresh.output(), results.FormatJSON)
	if got != want || b.output().Failure != "" {
		b.Errorf("got %s\nwant %s", got, want)
	}
}

func wantText(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is not in:\n%s", part, got)
		}
	}
}

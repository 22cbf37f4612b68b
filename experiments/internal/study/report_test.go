package study

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/study/summary"
	"streamsim/results"
)

func (b *fixture) read(name string) string {
	b.Helper()
	data, err := os.ReadFile(filepath.Join(b.dir, name))
	b.must(err)
	return string(data)
}

func (b *fixture) report() *summary.Results {
	b.Helper()
	r := b.results()
	b.must(r.WriteReport(b.Context()))
	return r
}

// firstRelease copies a fixture that was written by the first release. Its second cell has a journal but no
// result. Never make it again: add another when a format changes.
func firstRelease(t *testing.T) *fixture {
	b := &fixture{T: t, dir: t.TempDir()}
	b.must(os.CopyFS(b.dir, os.DirFS("testdata/format1")))
	return b
}

func TestFormat1IsStillRead(t *testing.T) {
	b := firstRelease(t)
	r := b.report()
	if got, want := b.read("out/results.csv"), b.read("results.csv"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	wantText(t, r.Output().Failure, "cell 2 (prefix 2m, rate 1/min): missing, with 6 replications saved")

	if n := b.run(); n != 0 || b.output().Failure != "" {
		t.Errorf("simulated %d; %s", n, b.output().Failure)
	}
	wantText(t, b.said, "already has 1 of 2 cells")
	wantText(t, render(t, b.output(), results.FormatTable), "Version 0.1.0 made 1 cell, so")
}

func TestReportKeepsTextAsText(t *testing.T) {
	b := newFixture(t, "title: <b>T</b>\nkind: toy\nsweep: {name: ['=1+1', '-5', '<i>']}")
	b.run()
	b.report()
	wantText(t, b.read("out/report.html"), "<h1>&lt;b&gt;T&lt;/b&gt;</h1>", ">&lt;i&gt;</td>", "The study is complete")
	wantText(t, b.read("out/results.csv"), "\n1,'=1+1,'=1+1,cost,")
	wantText(t, b.read("out/details.csv"), "cell,sweep_name,name,loss\n1,'=1+1,'=1+1,-8", "\n2,'-5,'-5,-8")
}

func TestThePageLeadsWithTheAnswerAndHasNoFlatPlot(t *testing.T) {
	b := newFixture(t, "kind: toy\nparameters: {reps: 2}\nsweep: {prefix: [1m, 2m]}")
	b.extra = 1
	b.run()
	b.report()
	rest := b.read("out/report.html")
	for _, next := range []string{
		"The study is complete. The simulation agrees", "(toy, prefix 1m) to ", "<table", "95th percentile of server traffic",
		"no figure, because the prefix does not change them: 95th", "<svg", "The toy is toy.", "kind: toy",
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, next); !found {
			t.Fatalf("%q is missing, or too early", next)
		}
	}
	b.wantPlots("cost-1 cost-minus-prediction-1")
	wantText(t, b.read("out/plots/cost-1.svg"), "prefix (min)")
	wantText(t, b.read("out/plots/cost-minus-prediction-1.pdf")[:4], "%PDF")
}

func (b *fixture) wantPlots(want string) {
	b.Helper()
	names, err := b.folder().List("plots")
	b.must(err)
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, filepath.Ext(name))
	}
	if got := strings.Join(slices.Compact(names), " "); got != want {
		b.Errorf("plots = %s, want %s", got, want)
	}
}

func TestAReportLeavesNoPlotOfAnEarlierOne(t *testing.T) {
	b := newFixture(t, "kind: toy\nfigures: true\nparameters: {reps: 2}\nsweep: {prefix: [1m, 2m]}")
	b.run()
	b.report()
	b.write("out/plots/mine-1.svg", "")
	b.wantPlots("cell-1-1 cell-2-1 cost-1 cost-minus-prediction-1 mine-1")
	b.write("study.yaml", "kind: toy\nparameters: {reps: 2, prefix: 2m}")
	b.run()
	if answer := b.report().Output().Answer; answer != "The toy is toy." {
		t.Errorf("answer = %q", answer)
	}
	b.wantPlots("cell-1-1 mine-1")
}

func TestACellThatIsUnderWayShowsInterimEstimates(t *testing.T) {
	b := newFixture(t, "kind: toy\nparameters: {log: log.csv}\nsweep: {prefix: [1m, 2m]}")
	b.write("log.csv", "time\n1\n")
	b.must(b.request().RunShard(b.Context(), 1, 4))
	report := func() results.Output {
		held, err := saved.ReadDesign(b.folder(), b.request().Kinds, b.request().Registry)
		b.must(err)
		output, err := Report(b.Context(), b.folder(), held, b.request().Env)
		b.must(err)
		return output
	}
	// One cell is whole, as a log's cells are not shared. The other is stopped in its second stage.
	ctx, interrupt := context.WithCancel(b.Context())
	b.simulated.Store(0)
	b.during = func() {
		if b.simulated.Load() == 40 {
			interrupt()
		}
	}
	if err := b.try(ctx); err == nil {
		t.Fatal("the study was not interrupted")
	}
	output := report()
	if simulated := b.simulated.Load(); simulated != 40 || !output.Partial || output.Failure == "" {
		t.Errorf("%d replications after the report, which is partial: %t, with failure %q", simulated, output.Partial, output.Failure)
	}
	wantText(t, render(t, output, results.FormatTable), "toy (interim)", "results for 1 of 2 cells", "(1 verdict)")
	wantText(t, render(t, output, results.FormatCSV), ",partial\n", ",true\n", ",false\n")
	b.write("log.csv", "time\n2\n")
	wantText(t, report().Failure, "no interim estimate, because log.csv has changed")
	b.write("log.csv", "time\n1\n")
	b.run()
	b.wantUnbroken()
	if output := report(); output.Partial || strings.Contains(render(t, output, results.FormatCSV), "partial") {
		t.Error("the finished study is marked as partial")
	}
}

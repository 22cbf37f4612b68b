package study

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/study/summary"
	"streamsim/results"
)

func TestAChangedSweepKeepsEveryCellThatStillApplies(t *testing.T) {
	b := newFixture(t, "")
	for _, step := range []struct {
		rest  string
		cells int // that are new
	}{
		{", prefix: 1m}", 1},
		{"}\nsweep: {prefix: [1m, 2m]}", 1},
		{"}\nsweep: {prefix: [30s, 60s, 2m]}", 1},
		{"}\nsweep: {prefix: [5m]}", 1},
		{"}\nsweep: {seed: [1, 2], prefix: [1m, 5m]}", 2},
		{", prefix: 5m, seed: 2}", 0},
	} {
		b.write("study.yaml", "kind: toy\nparameters: {reps: 10"+step.rest)
		if n := b.run(); n != 20*step.cells {
			t.Errorf("%q simulated %d", step.rest, n)
		}
		b.wantUnbroken()
	}
	wantText(t, b.said, "cell 1: the result is made again from the saved replications, "+
		"because the chance of a false alarm is shared among 2 cells, not 1")
}

func TestCorrectingACellLeavesTheOthersAlone(t *testing.T) {
	b := newFixture(t, strings.Replace(sweep, "2m", "3h", 1))
	b.run()
	b.must(os.RemoveAll(b.folder().Path("journals")))
	b.write("study.yaml", sweep)
	if n := b.run(); n != 20 {
		t.Errorf("simulated %d", n)
	}
	b.wantUnbroken()
}

func TestARunHasItsOwnCellsWhateverAnotherDoes(t *testing.T) {
	b := newFixture(t, sweep)
	other := &fixture{T: t, dir: b.dir}
	b.during = func() {
		if b.simulated.Load() == 25 {
			b.write("study.yaml", strings.Replace(sweep, "10", "4", 1))
			other.run()
		}
	}
	ran, err := b.request().Run(t.Context())
	b.must(err)
	own, err := summary.Read(t.Context(), b.folder(), ran)
	b.must(err)
	alone := newFixture(t, sweep)
	alone.run()
	if got, want := render(t, own.Output(), results.FormatJSON), render(t, alone.output(), results.FormatJSON); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	wantText(t, b.said, "Another run has changed the study")
}

func TestATaskRunsTheStudyOfItsRound(t *testing.T) {
	b := newFixture(t, "kind: toy\nparameters: {reps: 2, log: log.csv}")
	b.write("log.csv", "a")
	b.run()
	b.must(b.folder().Put(submissionName("r"), submission{"kind: toy\nparameters: {reps: 5, log: log.csv}", b.results().Files}))
	b.simulated.Store(0)
	b.must(b.request().RunTask(t.Context(), 1, 1, "r"))
	if n := b.simulated.Load(); n != 3+5 {
		t.Errorf("simulated %d", n)
	}
	b.write("log.csv", "b")
	wantText(t, fmt.Sprint(b.request().RunTask(t.Context(), 1, 1, "r")), "log.csv changed")
}

// correction touches the cells that have one prefix.
func correction(release, prefix string, keeps bool) []commands.Correction {
	return []commands.Correction{{
		Release: release, Reason: "it was wrong", KeepsReplications: keeps,
		Touches: func(s *params.Set) bool { return s.Lookup("prefix").String() == prefix },
	}}
}

// In the first release's folder, cell 1 is done, and cell 2 has all its 6 replications.
func TestACorrectionRedoesOnlyWhatItTouches(t *testing.T) {
	for _, c := range []struct {
		prefix    string
		keeps     bool
		simulated int
		said      string
	}{
		{"9m", false, 0, "1 of 2 cells, and 6 replications kept"},
		{"1m", true, 0, "cell 1: the result is made again from the saved replications, because it was wrong (corrected in 0.2.0)"},
		{"1m", false, 6, "cell 1: the work is redone, because it was wrong"},
		{"2m", false, 6, "cell 2: the work is redone, because it was wrong"},
	} {
		b := firstRelease(t)
		b.fixes = correction("0.2.0", c.prefix, c.keeps)
		warned := strings.Contains(fmt.Sprint(b.output().Warnings), "corrected in 0.2.0, because it was wrong")
		if warned != (c.prefix == "1m") {
			t.Errorf("%+v: warnings = %q", c, b.output().Warnings)
		}
		if n, again := b.run(), b.run(); n != c.simulated || again != 0 || b.output().Warnings != nil || b.output().Failure != "" {
			t.Errorf("%+v: simulated %d, then %d; %q", c, n, again, b.output().Warnings)
		}
		wantText(t, b.said, c.said)
	}
}

func TestTheFirstReleasesFolderGrows(t *testing.T) {
	b := firstRelease(t)
	original := b.read("study.yaml")
	for _, step := range []struct {
		old, new  string
		simulated int
	}{{"from: 1m", "from: 2m", 0}, {"to: 2m", "to: 3m", 6}, {"reps: 3", "reps: 4", 2 * (1 + 4)}} {
		b.write("study.yaml", strings.Replace(strings.Replace(original, step.old, step.new, 1), "{from: 2m, to: 2m, step: 1m}", "[2m]", 1))
		if n := b.run(); n != step.simulated {
			t.Errorf("%s simulated %d", step.new, n)
		}
		b.wantUnbroken()
	}
}

func TestALaterVersionKeepsTheWork(t *testing.T) {
	b := newFixture(t, sweep)
	b.run()
	m := b.results().Manifest
	m.Version = "0.10.0"
	b.must(b.folder().Put("study.json", m))
	if n := b.run(); n != 0 {
		t.Errorf("simulated %d", n)
	}
	wantText(t, b.said, "last run by version 0.10.0, which may correct")
	b.fixes = correction("0.10.0", "2m", false)
	if n := b.run(); n != 20 {
		t.Errorf("simulated %d", n)
	}
	wantText(t, b.said, "cell 2: the work is redone, because it was wrong")
}

func TestTheAdviceAfterAnInputChangesWorks(t *testing.T) {
	b := newFixture(t, strings.Replace(sweep, "{reps", "{log: log.csv, reps", 1))
	b.write("log.csv", "a")
	b.during = func() {
		if b.simulated.Load() == 25 {
			b.write("log.csv", "longer")
		}
	}
	said := fmt.Sprint(b.try(t.Context()))
	if wantText(t, said, "log.csv changed while the study ran", "another --out", "put back"); strings.Contains(said, "same command") {
		t.Errorf("it advises what is refused: %s", said)
	}
	b.during = nil
	b.write("log.csv", "a")
	if n := b.run(); n != 40 {
		t.Errorf("simulated %d", n)
	}
	b.wantUnbroken()
}

func TestEachFileOfALogIsDigested(t *testing.T) {
	b := newFixture(t, "kind: toy\nparameters: {reps: 2}\nsweep: {log: [logs, [a.csv, b.csv], a.csv]}")
	b.must(os.Mkdir(filepath.Join(b.dir, "logs"), 0o777))
	for _, name := range []string{"logs/1.csv", "a.csv", "b.csv"} {
		b.write(name, "time,video\n")
	}
	b.run()
	for name, cells := range map[string]int{"logs/1.csv": 1, "logs/2.csv": 1, "b.csv": 1, "a.csv": 2} {
		b.write(name, "time,video\n1,a\n")
		if n := b.run(); n != 4*cells {
			t.Errorf("a change of %s simulated %d", name, n)
		}
	}
	text := render(t, b.output(), results.FormatJSON)
	if wantText(t, strings.Join(strings.Fields(text), ""), `"log":["a.csv","b.csv"]`); strings.Contains(text, b.dir) {
		t.Errorf("the results have a path of this run: %s", text)
	}
	b.write("study.yaml", string(b.output().Inputs))
	if n := b.run(); n != 0 {
		t.Errorf("the inputs as a study simulated %d", n)
	}
}

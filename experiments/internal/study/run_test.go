package study

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"streamsim/model"
	"streamsim/results"
)

// sweep has 3 cells of 2 stages of 10 replications.
const sweep = "kind: toy\nparameters: {reps: 10}\nsweep: {prefix: [1m, 2m, 3m]}\n"

func TestAStoppedRunGoesOn(t *testing.T) {
	for _, stopAt := range []int64{1, 15, 20, 59} {
		b := newFixture(t, sweep)
		ctx, stop := context.WithCancel(t.Context())
		b.during = func() {
			if b.simulated.Load() == stopAt {
				stop()
			}
		}
		if err := b.try(ctx); !errors.Is(err, context.Canceled) {
			t.Fatalf("error = %v", err)
		}
		wantText(t, b.output().Failure, "cell 3 (prefix 3m): missing")
		if n := b.run(); n != 60-int(stopAt) {
			t.Errorf("stopped at %d, then simulated %d", stopAt, n)
		}
		if n := b.run(); n != 0 {
			t.Errorf("a finished study simulated %d", n)
		}
		b.wantUnbroken()
	}
}

func TestRaisingTheReplicationsKeepsTheEarlierOnes(t *testing.T) {
	b := newFixture(t, sweep)
	b.run()
	b.write("study.yaml", strings.Replace(sweep, "10", "14", 1))
	// The second stage starts from another mean, so none of it can be kept.
	if n := b.run(); n != 3*(4+14) {
		t.Errorf("simulated %d", n)
	}
	b.wantUnbroken()
	b.write("study.yaml", sweep)
	if n := b.run(); n != 0 {
		t.Errorf("going back simulated %d", n)
	}
	b.wantUnbroken()
}

func TestShardsDoEachReplicationOnce(t *testing.T) {
	for _, study := range []string{sweep, "kind: toy\nparameters: {precision: 2%}"} {
		total := newFixture(t, study).run()
		for _, shards := range []int{1, 2, 3, 7} {
			b := newFixture(t, study)
			for shard := shards; shard >= 1; shard-- {
				before := b.simulated.Load()
				b.must(b.request().RunShard(t.Context(), shard, shards))
				if b.simulated.Load() == before || (b.output().Failure == "") != (shard == 1) {
					t.Errorf("shard %d/%d had no work, or ended the study too soon or not at all", shard, shards)
				}
			}
			if n := int(b.simulated.Load()); n != total {
				t.Errorf("%d shards simulated %d, not %d", shards, n, total)
			}
			b.wantUnbroken()
		}
	}
}

// With no time to go on alone, each later stage is left to another round of tasks.
func TestRoundsSpreadLaterStages(t *testing.T) {
	b := newFixture(t, "kind: toy\nparameters: {precision: 1%}")
	r, err := b.request().open(t.Context())
	b.must(err)
	var work [3]int64
	for round := 0; b.output().Failure != ""; round++ {
		if round > 10 {
			t.Fatal("the rounds do not end")
		}
		for i := range work {
			b.must(r.runShard(t.Context(), i+1, len(work), fmt.Sprint(round), time.Nanosecond))
			work[i] += b.simulated.Swap(0)
		}
	}
	if least, most := slices.Min(work[:]), slices.Max(work[:]); least < 100 || most > least+10 {
		t.Errorf("the shards simulated %v", work)
	}
	b.wantUnbroken()
}

func TestShardsAtOnce(t *testing.T) {
	for _, shards := range []int{2, 8} {
		b := newFixture(t, sweep)
		var wg sync.WaitGroup
		for shard := 1; shard <= shards; shard++ {
			wg.Go(func() {
				if err := b.request().RunShard(t.Context(), shard, shards); err != nil {
					t.Error(err)
				}
			})
		}
		wg.Wait()
		b.wantUnbroken()
	}
}

func TestAnotherStudyIsRefused(t *testing.T) {
	const study = "kind: toy\nparameters: {log: log.csv}\nsweep: {prefix: [1m]}\n"
	for _, c := range []struct{ file, text, want string }{
		{"study.yaml", strings.Replace(study, "{log", "{seed: 2, log", 1), "seed is 1 in the folder and 2 now"},
		{"study.yaml", "kind: toy\nparameters: {log: log.csv, prefix: 2m}", "prefix is swept in the folder and 2m now"},
		{"study.yaml", strings.Replace(study, "{log", "{rate: 1/min, log", 1), "rate is not set in the folder and 1/min now"},
		{"log.csv", "b", "the SHA-256 of log.csv"},
		{"study.yaml", "# the same\ntitle: new\n" + strings.Replace(study, "{log", "{seed: 1, log", 1), ""},
	} {
		b := newFixture(t, study)
		b.write("log.csv", "a")
		b.run()
		b.write(c.file, c.text)
		if c.want == "" {
			if n := b.run(); n != 0 {
				t.Errorf("a new title simulated %d", n)
			}
			b.wantUnbroken()
			continue
		}
		before := render(t, b.output(), results.FormatJSON)
		err := b.try(t.Context())
		if _, ok := errors.AsType[*model.InputError](err); !ok || before != render(t, b.output(), results.FormatJSON) {
			t.Fatalf("error = %v, or the folder changed", err)
		}
		wantText(t, err.Error(), "holds another study", c.want)
	}
}

func TestReorderingASweepKeepsEachCellsResult(t *testing.T) {
	b := newFixture(t, "kind: toy\nsweep: {name: [1m, 2m], prefix: [1m, 2m]}")
	b.run()
	b.write("study.yaml", "kind: toy\nsweep: {prefix: [1m, 2m], name: [1m, 2m]}")
	if n := b.run(); n != 0 {
		t.Errorf("simulated %d", n)
	}
	b.wantUnbroken()
}

func TestDamagedFilesAreNamedAndRedone(t *testing.T) {
	for pattern, redone := range map[string]int{"study.json": 0, "cells/*": 0, "journals/*/*": 20} {
		b := newFixture(t, sweep)
		b.run()
		paths, _ := filepath.Glob(b.folder().Path(pattern))
		data, err := os.ReadFile(paths[0])
		b.must(err)
		data[len(data)/2] ^= 1
		b.must(os.WriteFile(paths[0], data, 0o666))
		if pattern == "cells/*" {
			wantText(t, b.output().Failure, paths[0]+" is damaged")
		}
		if n := b.run(); n != redone {
			t.Errorf("%s: simulated %d", pattern, n)
		}
		wantText(t, b.said, paths[0]+" is damaged")
		b.wantUnbroken()
	}
}

func TestAFailingCellSinksNoOther(t *testing.T) {
	b := newFixture(t, "kind: toy\nsweep: {name: [a, b, c]}")
	b.broken = "a"
	b.run()
	wantText(t, b.output().Failure, "no result for 1 of 3 cells", "cell 1 (name a): failed: the audit failed")
	wantText(t, render(t, b.output(), results.FormatCSV), "\n2,b,b,cost", "\n3,c,c,cost")
	wantText(t, fmt.Sprint(b.request().RunShard(t.Context(), 1, 1)), "cell 1 (name a): failed")
	b.broken = ""
	b.run()
	b.wantUnbroken()
}

func TestFalseAlarmsAreSharedAmongCells(t *testing.T) {
	b := newFixture(t, "kind: toy\nsweep: {seed: [1, 2, 3, 4]}")
	b.run()
	wantText(t, render(t, b.output(), results.FormatJSON), `"false-alarm": "0.025%"`)
}

func TestTheInputsOfTheJSONAreAStudy(t *testing.T) {
	b := newFixture(t, "kind: toy\nparameters: {colour: [red, blue]}\nsweep: {reps: [3, 4], prefix: {from: 0, to: 2m, step: 1m}}")
	b.run()
	b.write("study.yaml", string(b.output().Inputs))
	if n := b.run(); n != 0 {
		t.Errorf("simulated %d", n)
	}
}

package experiments_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"streamsim/experiments"
	"streamsim/results"
	"streamsim/schemes"
)

// configured returns the experiment of a line such as "check reps=3".
func configured(t *testing.T, line string) *experiments.Experiment {
	t.Helper()
	words := strings.Fields(line)
	e, err := experiments.New(words[0], schemes.Builtin())
	for _, word := range words[1:] {
		name, value, _ := strings.Cut(word, "=")
		err = errors.Join(err, e.Set(name, value))
	}
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// interruptedAt returns a context that ends when a stage has come so far, and options to run with it.
func interruptedAt(t *testing.T, share float64) (context.Context, experiments.Options) {
	ctx, interrupt := context.WithCancel(t.Context())
	t.Cleanup(interrupt)
	return ctx, experiments.Options{Workers: 1, Partial: true, Progress: func(done float64) {
		if done >= share && done < 1 {
			interrupt()
		}
	}}
}

func printed(t *testing.T, output results.Output, format results.Format) string {
	t.Helper()
	var text bytes.Buffer
	if err := output.Write(&text, format); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func wantMarked(t *testing.T, output results.Output, word string) {
	t.Helper()
	for format, mark := range map[results.Format]string{
		results.FormatTable: word, results.FormatCSV: ",partial\n", results.FormatJSON: "\n  \"partial\": true",
	} {
		if text := printed(t, output, format); !strings.Contains(text, mark) || strings.Contains(text, "agrees") {
			t.Errorf("the %s lacks %q, or has a verdict:\n%.2000s", format, mark, text)
		}
	}
}

func TestAnInterruptedCheckIsThatOfFewerReplicationsWithoutItsVerdict(t *testing.T) {
	const line = "check scheme=mpatch,mmerge formula=printed horizon=50h reps="
	ctx, options := interruptedAt(t, 0.02)
	output, err := configured(t, line+"5000").Run(ctx, options)
	rows, _ := experiments.CheckResults(output)
	if !errors.Is(err, context.Canceled) || len(rows) != 2 || output.Failure != "" {
		t.Fatalf("error %v, failure %q, rows %v", err, output.Failure, rows)
	}
	wantMarked(t, output, "Partial result")
	whole, err := configured(t, line+strconv.Itoa(rows[0].Replications)).Run(t.Context(), experiments.Options{})
	want, _ := experiments.CheckResults(whole)
	if err != nil || whole.Partial || want[0].Verdict != results.Disagrees || !reflect.DeepEqual(rows[0].Cost, want[0].Cost) {
		t.Errorf("%v: the partial run gave %+v, and a whole one %+v", err, rows[0], want[0])
	}
	if merging := rows[1]; merging.Cost.HalfWidth == 0 || merging.Cost.Predicted != nil {
		t.Errorf("mmerge should have an estimate and no prediction: %+v", merging)
	}
}

func TestEveryCommandThatReplicatesHasAPartialResult(t *testing.T) {
	for line, want := range map[string]string{
		"check scheme=upatch batches=1000 horizon=1000000h":              "of 1000 batches",
		"ptable length=10m horizon=20h reps=5000":                        "Stream lengths",
		"allocate videos=3 scheme=mpatch horizon=2h reps=5000":           "Cost in weighted streams under mpatch",
		"allocate videos=3 scheme=mmerge horizon=2h reps=5000":           "mmerge, video 3",
		"size videos=3 scheme=mpatch bitrate=4Mbps horizon=5h reps=5000": "server_p95",
		"fgs horizon=20h reps=5000":                                      "Backbone traffic",
		"copacc videos=3 clients=5 horizon=10m reps=5000":                "cost share",
		"coverage scheme=upatch,mmerge horizon=5h reps=3 trials=10000":   "coverage (%)",
	} {
		t.Run(line, func(t *testing.T) {
			ctx, options := interruptedAt(t, 0.02)
			output, err := configured(t, line).Run(ctx, options)
			if text := printed(t, output, results.FormatTable); !errors.Is(err, context.Canceled) || !strings.Contains(text, want) {
				t.Fatalf("error %v, and no %q in:\n%s", err, want, text)
			}
			wantMarked(t, output, "Partial result")
		})
	}
}

func TestThereIsNoPartialResultUnaskedOrFromOneReplication(t *testing.T) {
	for line, asked := range map[string]bool{"check scheme=upatch reps=1000": false, "check scheme=upatch reps=3 horizon=100000h": true} {
		ctx, options := interruptedAt(t, 0.4)
		options.Partial = asked
		if output, err := configured(t, line).Run(ctx, options); !errors.Is(err, context.Canceled) || output.Results != nil {
			t.Errorf("%s: error %v, results %v", line, err, output.Results)
		}
	}
}

func TestASavedRunGoesOnAndPrintsTheSameBytes(t *testing.T) {
	const line = "check scheme=upatch,mmerge horizon=20h reps="
	folder, said := t.TempDir(), ""
	ctx, options := interruptedAt(t, 0.3)
	options.Notify = func(message string) { said += message + "\n" }
	stopped, err := configured(t, line+"200").Save(ctx, folder, options)
	if !errors.Is(err, context.Canceled) || !stopped.Partial || !strings.Contains(said, "Finished work is saved") {
		t.Fatalf("error %v after saying %q", err, said)
	}
	report, err := experiments.StudyReport(t.Context(), folder)
	page, _ := os.ReadFile(filepath.Join(folder, "report.html"))
	if _, missing := os.Stat(filepath.Join(folder, "cells")); err != nil || missing == nil || !bytes.Contains(page, []byte("are interim")) {
		t.Errorf("error %v; a partial result must be in the page, and not among the cells", err)
	}
	wantMarked(t, report, "(interim)")
	cell, err := experiments.StudyCell(t.Context(), folder, 1)
	interim, _ := experiments.CheckResults(cell)
	if err != nil || cell.Failure == "" || interim == nil {
		t.Fatalf("error %v, failure %q", err, cell.Failure)
	}
	fewer, _ := configured(t, line+strconv.Itoa(interim[0].Replications)).Run(t.Context(), experiments.Options{})
	if want, _ := experiments.CheckResults(fewer); !reflect.DeepEqual(interim[0].Cost, want[0].Cost) {
		t.Errorf("the interim cost is %v, and that of as many replications %v", interim[0].Cost, want[0].Cost)
	}
	for _, step := range []struct{ reps, says string }{{"200", "kept"}, {"200", "nothing to run"}, {"210", "kept"}} {
		said = ""
		got, err := configured(t, line+step.reps).Save(t.Context(), folder, experiments.Options{Notify: options.Notify})
		want, _ := configured(t, line+step.reps).Run(t.Context(), experiments.Options{})
		for _, format := range []results.Format{results.FormatTable, results.FormatCSV, results.FormatJSON} {
			if err != nil || printed(t, got, format) != printed(t, want, format) || !strings.Contains(said, step.says) {
				t.Errorf("%s replications as %s: error %v after saying %q\n%s", step.reps, format, err, said, printed(t, got, format))
			}
		}
	}
}

func TestAStudyOfOneLongRunDoesNotClaimToHaveSavedIt(t *testing.T) {
	dir, said := t.TempDir(), ""
	study := experiments.Study{File: filepath.Join(dir, "s.yaml"), Folder: filepath.Join(dir, "out"), Registry: schemes.Builtin()}
	const source = "kind: check\nparameters: {scheme: upatch, batches: 20, horizon: 1000000h}"
	if err := os.WriteFile(study.File, []byte(source), 0o666); err != nil {
		t.Fatal(err)
	}
	ctx, options := interruptedAt(t, 0.02)
	options.Notify = func(message string) { said += message + "\n" }
	err := study.Run(ctx, options)
	before, after, _ := strings.Cut(said, "Nothing is saved")
	if !errors.Is(err, context.Canceled) || !strings.Contains(before, "starts again if it is interrupted") || after == "" {
		t.Errorf("error %v after saying %q", err, said)
	}
}

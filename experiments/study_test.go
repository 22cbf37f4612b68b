package experiments

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"streamsim/results"
	"streamsim/schemes"
)

// smallStudies has quick parameters for each kind, as "name=value" words. Those with
// several stages are the test of their journal keys. A study must refuse those with none.
func smallStudies() map[string]string {
	return map[string]string{
		"check":     "scheme=upatch,mmerge versus=upatch horizon=10h",
		"ptable":    "videos=2 length=2m horizon=2h",
		"allocate":  "scheme=mpatch,mmerge policy=optimal,whole videos=3 length=20m cache=40% rate=1/min horizon=5h",
		"replay":    "log=LOG length=10m scheme=upatch,mpatch cache=50%",
		"size":      "log=LOG length=10m scheme=upatch cache=10%,50% storage-price=0.02/GB transfer-price=0.01/GB",
		"fgs":       "horizon=2h cache=30%",
		"copacc":    "videos=4 proxies=2 clients=5 length=10m rate=2/min horizon=1h",
		"coverage":  "scheme=upatch rate=0.1/min horizon=5h trials=60",
		"generate":  "",
		"reproduce": "",
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func everyFormat(t *testing.T, output results.Output) string {
	var buf bytes.Buffer
	for _, format := range []results.Format{results.FormatTable, results.FormatCSV, results.FormatJSON} {
		must(t, output.Write(&buf, format))
	}
	return buf.String()
}

// Each kind is run in shards, then again with more replications, and must give what
// its own command gives.
func TestAStudyOfEachKindMatchesItsCommand(t *testing.T) {
	dir := t.TempDir()
	log := "time,video\n"
	for i := range 300 {
		log += fmt.Sprintf("%d,v%d\n", i*i%7919, i%7%3)
	}
	must(t, os.WriteFile(filepath.Join(dir, "log.csv"), []byte(log), 0o666))
	for _, k := range kinds() {
		t.Run(k.Name, func(t *testing.T) {
			words, listed := smallStudies()[k.Name]
			if !listed {
				t.Fatal("add this kind to smallStudies")
			}
			s := Study{filepath.Join(dir, k.Name+".yaml"), filepath.Join(dir, k.Name), schemes.Builtin()}
			replicated := k.Instance(s.Registry).Params.Lookup("reps") != nil
			var command *Experiment
			for _, reps := range []string{"reps=3", "reps=5"} {
				if !replicated {
					reps = ""
				}
				command, _ = New(k.Name, s.Registry)
				text := "kind: " + k.Name + "\nfigures: false\nparameters:\n"
				for word := range strings.FieldsSeq(words + " " + reps) {
					name, value, _ := strings.Cut(word, "=")
					value = strings.Replace(value, "LOG", filepath.Join(dir, "log.csv"), 1)
					text += fmt.Sprintf("  %s: %q\n", name, value)
					must(t, command.Set(name, value))
				}
				must(t, os.WriteFile(s.File, []byte(text), 0o666))
				for shard := 1; shard <= 2; shard++ {
					err := s.RunShard(t.Context(), Shard{Index: shard, Count: 2}, Options{})
					if words == "" && err != nil && strings.Contains(err.Error(), "unknown kind") {
						return
					}
					must(t, err)
				}
			}
			want, err := command.Run(t.Context(), Options{})
			must(t, err)
			got, err := StudyCell(t.Context(), s.Folder, 1)
			must(t, err)
			if got, want := everyFormat(t, got), everyFormat(t, want); got != want {
				t.Errorf("got\n%.3000s\nwant\n%.3000s", got, want)
			}
			if len(got.Measures) == 0 {
				t.Error("there are no measures for a sweep to compare")
			}
		})
	}
}

// Each swept value must reach its cell, and must not be served another's replications.
func TestSweptCellsMatchTheirCommands(t *testing.T) {
	for _, c := range []struct{ kind, words, swept, values string }{
		{"check", "scheme=upatch horizon=10h reps=12", "estimator", "plain controlled"},
		{"check", "scheme=mpatch length=20m horizon=5h reps=3 seeks=1 pauses=1", "resume", "0% 50%"},
		{"coverage", "scheme=upatch rate=0.1/min horizon=5h trials=20", "reps", "3 5"},
		{"size", "videos=3 length=20m rate=1/min scheme=unicast horizon=5h reps=3 transfer-price=0.01/GB", "storage-price", "0.02/GB 2/GB"},
		{"allocate", "scheme=upatch videos=3 length=20m rate=1/min horizon=5h reps=3", "ladder", "1Mbps:50%,2Mbps:50% 1Mbps:20%,2Mbps:80%"},
	} {
		dir := t.TempDir()
		s := Study{filepath.Join(dir, "study.yaml"), filepath.Join(dir, "out"), schemes.Builtin()}
		values := strings.Fields(c.values)
		text := fmt.Sprintf("kind: %s\nparameters: {%s}\nsweep: {%s: [%q, %q]}", c.kind,
			strings.NewReplacer(" ", ", ", "=", ": ").Replace(c.words), c.swept, values[0], values[1])
		must(t, os.WriteFile(s.File, []byte(text), 0o666))
		must(t, s.Run(t.Context(), Options{}))
		for i, value := range values {
			command, _ := New(c.kind, s.Registry)
			for word := range strings.FieldsSeq(c.words + " " + c.swept + "=" + value) {
				name, value, _ := strings.Cut(word, "=")
				must(t, command.Set(name, value))
			}
			want, err := command.Run(t.Context(), Options{})
			must(t, err)
			got, err := StudyCell(t.Context(), s.Folder, i+1)
			must(t, err)
			if !slices.EqualFunc(got.Measures, want.Measures,
				func(a, b results.Measure) bool { return a.Mean == b.Mean && a.HalfWidth == b.HalfWidth }) {
				t.Errorf("%s %s: got %v, want %v", c.swept, value, got.Measures, want.Measures)
			}
		}
	}
}

// The figure of a check has runs of its own at a prefix of 0: shorter, and never audited.
func TestAFiguresRunsAreNotTakenForTheChecks(t *testing.T) {
	for _, parameters := range []string{"rate: 10/min, horizon: 40h", "rate: 0.1/min, horizon: 10h, audit: true"} {
		dir := t.TempDir()
		run := func(folder string, reps int) string {
			s := Study{filepath.Join(dir, "study.yaml"), filepath.Join(dir, folder), schemes.Builtin()}
			text := fmt.Sprintf("kind: check\nparameters: {scheme: sbatch, prefix: 0m, reps: %d, %s}", reps, parameters)
			must(t, os.WriteFile(s.File, []byte(text), 0o666))
			must(t, s.Run(t.Context(), Options{}))
			output, err := StudyCell(t.Context(), s.Folder, 1)
			must(t, err)
			return everyFormat(t, output)
		}
		run("extended", 3)
		if got, want := run("extended", 5), run("fresh", 5); got != want {
			t.Errorf("got\n%.1000s\nwant\n%.1000s", got, want)
		}
	}
}

// A cap that is hit gives a count that is known beforehand. The loose precision is met by the first replications.
func TestAnIntervalStudyShowsTheReplicationsOfEachCell(t *testing.T) {
	for _, kind := range []string{"check", "allocate", "fgs", "copacc"} {
		dir := t.TempDir()
		s := Study{filepath.Join(dir, "study.yaml"), filepath.Join(dir, "out"), schemes.Builtin()}
		text := "kind: " + kind + "\nsweep: {precision: [50%, 0.001%]}\nparameters:\n  reps: 10\n  max-reps: 13\n  " +
			strings.NewReplacer(" ", "\n  ", "=", ": ").Replace(smallStudies()[kind])
		must(t, os.WriteFile(s.File, []byte(text), 0o666))
		output, err := s.Finish(t.Context(), nil, Options{})
		must(t, err)
		for _, table := range []results.Table{output.Screen.Table, output.Tables[0]} {
			var got []string
			for _, row := range table.Rows {
				got = append(got, row[0]+":"+row[slices.Index(table.Header, "replications")])
			}
			if got = slices.Compact(got); !slices.Equal(got, []string{"1:10", "2:13"}) {
				t.Errorf("%s: the cells and their replications are %v", kind, got)
			}
		}
	}
}

func TestExampleStudiesAreValid(t *testing.T) {
	paths, _ := filepath.Glob("../examples/*.yaml")
	if len(paths) < 4 {
		t.Errorf("examples = %v", paths)
	}
	for _, path := range paths {
		output, err := Study{File: path, Registry: schemes.Builtin()}.Preview(t.Context(), Options{})
		if err != nil || strings.Contains(everyFormat(t, output), "invalid") {
			t.Errorf("%s: %v", path, err)
		}
	}
}

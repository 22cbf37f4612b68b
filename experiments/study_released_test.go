package experiments

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/study/saved"
	"streamsim/results"
	"streamsim/results/store"
	"streamsim/schemes"
)

// release is a folder in testdata, everything in which that version wrote. Never make one
// again: add another for a later release. Each NAME.yaml has its result folder NAME, and
// NAME.results.csv is what the release reported from it. Most studies with a sweep had shards
// 1 to 3 of 4, and so have one cell done and half the replications of the other.
type release struct {
	version string
	studies int
	// viewers is the parameters, if any, of those for whom p_j.csv was measured.
	viewers string
}

func releases() []release {
	return []release{{"0.1.0", 11, ""}, {"0.2.0", 22, "resume=30%"}}
}

func (r release) folder() string { return "testdata/folders-" + r.version }

// copyStudies returns the release's studies, in a folder that a test may change.
func (r release) copyStudies(t *testing.T) (studies []Study) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(r.folder())))
	files, _ := filepath.Glob(filepath.Join(dir, "*.yaml"))
	if len(files) != r.studies {
		t.Fatalf("studies = %v", files)
	}
	for _, file := range files {
		studies = append(studies, Study{file, strings.TrimSuffix(file, ".yaml"), schemes.Builtin()})
	}
	return studies
}

// watched is an experiment that notes which replications it finds in its journal.
type watched struct {
	commands.Experiment
	replicate.Journal
	found *sync.Map
	// renamed is the start of the keys that it asks for by another name.
	renamed string
}

func (w watched) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	w.Journal = env.Journal
	env.Journal = w
	return w.Experiment.Run(ctx, env)
}

func (w watched) Load(key string, replication int) ([]float64, bool) {
	if w.renamed != "" && strings.HasPrefix(key, w.renamed) {
		key += "-renamed"
	}
	row, found := w.Journal.Load(key, replication)
	if found {
		w.found.Store(fmt.Sprint(key, " ", replication), true)
	}
	return row, found
}

// resume runs a study, and returns an error unless it makes just the missing cells, from what was saved.
func (r release) resume(t *testing.T, s Study, renamed string) error {
	todo, least, most := r.workLeft(t, store.Folder(s.Folder))
	if runtime.GOARCH != "amd64" {
		least = 0 // keys hold computed numbers, which round otherwise
	}
	q := s.request(Options{})
	var found []*sync.Map
	var mutex sync.Mutex
	for i, k := range q.Kinds {
		q.Kinds[i].New = func() commands.Experiment {
			mutex.Lock()
			defer mutex.Unlock()
			found = append(found, new(sync.Map))
			return watched{Experiment: k.New(), found: found[len(found)-1], renamed: renamed}
		}
	}
	before, _ := q.Folder.List("cells")
	_, err := q.Run(t.Context())
	must(t, err)
	after, _ := q.Folder.List("cells")
	used := 0
	for _, keys := range found {
		for range keys.Range {
			used++
		}
	}
	if cells := len(after) - len(before); cells != todo || used < least || used > most {
		return fmt.Errorf("made %d cells from %d saved replications; want %d from %d to %d: a key has changed without a Correction",
			cells, used, todo, least, most)
	}
	return nil
}

func TestReleasedFoldersReportWholeAndResume(t *testing.T) {
	for _, r := range releases() {
		for _, s := range r.copyStudies(t) {
			t.Run(r.version+"/"+filepath.Base(s.Folder), func(t *testing.T) {
				wantReportedWhole(t, s.Folder)
				fresh := Study{s.File, s.Folder + "-fresh", s.Registry}
				want, err := fresh.Finish(t.Context(), nil, Options{})
				must(t, err)
				// A finished cell never opens its journal, so the keys of a run's later
				// stages are tried only by a folder that has lost its cells.
				journalsOnly := Study{s.File, s.Folder + "-journals", s.Registry}
				must(t, os.CopyFS(journalsOnly.Folder, os.DirFS(s.Folder)))
				must(t, os.RemoveAll(filepath.Join(journalsOnly.Folder, "cells")))
				for _, s := range []Study{s, journalsOnly} {
					must(t, r.resume(t, s, ""))
					got, err := s.Finish(t.Context(), nil, Options{})
					must(t, err)
					if strings.Contains(got.Failure, "no result") {
						t.Error(got.Failure)
					}
					wantRowsAmong(t, got.Sheet, want.Sheet)
				}
			})
		}
	}
}

// This also shows that the folders have every kind of job that is kept in a journal.
func TestAChangedJournalKeyIsNoticed(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("keys hold computed numbers, which round otherwise here")
	}
	r := releases()[1]
	for key, name := range map[string]string{
		"cost-": "batches", "table-": "tables", "timed-positions-": "ptable", "start-": "merging",
		"offline": "merging", "percentile-": "size", "coverage-": "trials", "fgs-": "fgs", "copacc-": "copacc",
	} {
		s := Study{filepath.Join(r.folder(), name+".yaml"), t.TempDir(), schemes.Builtin()}
		must(t, os.CopyFS(s.Folder, os.DirFS(filepath.Join(r.folder(), name))))
		must(t, os.RemoveAll(filepath.Join(s.Folder, "cells")))
		if r.resume(t, s, key) == nil {
			t.Errorf("%s resumes whole without its keys %s…", name, key)
		}
	}
}

func wantReportedWhole(t *testing.T, folder string) {
	output, err := StudyResults(t.Context(), folder)
	must(t, err)
	var got strings.Builder
	must(t, output.Sheet.Write(&got))
	if want, _ := os.ReadFile(folder + ".results.csv"); got.String() != string(want) {
		t.Errorf("reported\n%swant\n%s", &got, want)
	}
}

// workLeft returns the cells to make, and the range of the saved replications that they must use.
func (r release) workLeft(t *testing.T, folder store.Folder) (cells, least, most int) {
	held, err := saved.ReadDesign(folder, kinds(), schemes.Builtin())
	must(t, err)
	for _, c := range held.Cells {
		fixes := held.CorrectionsSince(r.version, c)
		if len(fixes) == 0 && saved.Has(folder, c.ResultName()) {
			continue
		}
		journal, err := folder.OpenJournal(c.JournalName())
		must(t, err)
		switch cells++; {
		case len(fixes) == 0:
			least, most = least+journal.Len(), most+journal.Len()
		case !slices.ContainsFunc(fixes, func(fix commands.Correction) bool { return !fix.KeepsReplications }):
			least, most = least+min(journal.Len(), 1), most+journal.Len()
		}
	}
	return cells, least, most
}

// wantRowsAmong lets a fresh run have more measures than a kept cell, but no other numbers or verdicts.
func wantRowsAmong(t *testing.T, kept, fresh results.Sheet) {
	same := func(a, b results.Cell) bool {
		x, errX := strconv.ParseFloat(a.String(), 64)
		y, errY := strconv.ParseFloat(b.String(), 64)
		return a == b || a.String() == "" || errX == nil && errY == nil && math.Abs(x-y) <= 1e-9*math.Abs(x)
	}
	rows := slices.Collect(fresh.Rows)
	for row := range kept.Rows {
		if !slices.ContainsFunc(rows, func(other []results.Cell) bool { return slices.EqualFunc(row, other, same) }) {
			t.Errorf("a fresh run does not give %v: a result has changed without a Correction", row)
		}
	}
}

func TestAReleasedTableStillAllocates(t *testing.T) {
	for _, r := range releases() {
		t.Run(r.version, r.wantSameAllocation)
	}
}

func (r release) wantSameAllocation(t *testing.T) {
	const parameters = "catalog=videos.csv rate=3/min scheme=mmerge grain=10s cache=30% policy=optimal ptable=p_j.csv no-verify=true "
	t.Chdir(r.folder())
	e, err := New("allocate", schemes.Builtin())
	must(t, err)
	for word := range strings.FieldsSeq(parameters + r.viewers) {
		name, value, _ := strings.Cut(word, "=")
		must(t, e.Set(name, value))
	}
	output, err := e.Run(t.Context(), Options{})
	must(t, err)
	var now bytes.Buffer
	must(t, output.Write(&now, results.FormatJSON))
	then, err := os.ReadFile("p_j.allocation.json")
	must(t, err)
	var got, want struct {
		Results []struct {
			Cost   float32 // which hides rounding
			Videos []struct {
				ID     string
				Prefix float64 `json:"prefix_seconds"`
			}
		}
	}
	must(t, errors.Join(json.Unmarshal(now.Bytes(), &got), json.Unmarshal(then, &want)))
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

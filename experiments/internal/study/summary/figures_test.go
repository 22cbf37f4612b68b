package summary

import (
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/study/studyfile"
	"streamsim/results"
)

func TestFiguresFollowTheSweep(t *testing.T) {
	r := &Results{Manifest: &saved.Manifest{Sweep: []studyfile.Axis{
		{Name: "colour", Values: []string{"red", "blue"}}, {Name: "prefix", Values: []string{"100m", "60s", "10m"}},
	}}}
	for k, colour := range r.Sweep[0].Values {
		for i, prefix := range r.Sweep[1].Values {
			seconds := []float64{6000, 60, 600}[i]
			cell := saved.Cell{Values: []string{colour, prefix}}
			cost := results.Estimate{Mean: seconds + float64(k), HalfWidth: 2}.Against(seconds)
			r.outcomes = append(r.outcomes, saved.Outcome{Cell: cell, Result: saved.Result{Measures: []results.Measure{
				{Subject: "toy", Name: "cost", Unit: "streams", Estimate: cost},
				{Subject: "toy", Name: "no_cache_cost", Estimate: results.Estimate{Mean: float64(k)}},
			}}})
		}
	}
	r.labels = metric.Labels{"no_cache_cost": "cost with no cache"}
	groups, flat := r.sweepFigures()
	f := groups[0].figures[0]
	if f.X.Label != "prefix" || f.X.Unit != "min" || !f.X.Log || f.Y.Unit != "weighted streams" || len(f.Series) != 4 {
		t.Fatalf("figure = %+v", f)
	}
	markers, line := f.Series[2], f.Series[3]
	want := []results.Point{{X: 1, Y: 60}, {X: 10, Y: 600}, {X: 100, Y: 6000}}
	if line.Name != "toy, colour blue" || !slices.Equal(line.Points, want) {
		t.Errorf("predictions = %+v", line)
	}
	if markers.Points[0] != (results.Point{X: 1, Y: 61, HalfWidth: 2}) {
		t.Errorf("markers = %+v", markers)
	}
	if len(groups) != 1 || !slices.Equal(flat, []string{"cost with no cache"}) {
		t.Errorf("%d measures are drawn, and %q are not", len(groups), flat)
	}
}

func TestBytesAreShownInGigabytesAndKeptInTheCSV(t *testing.T) {
	r := &Results{Manifest: &saved.Manifest{
		Sweep: []studyfile.Axis{{Name: "storage-price", Values: []string{"2/GB"}}},
		Cells: []saved.Cell{{Number: 1, Values: []string{"2/GB"}}},
	}}
	r.outcomes = []saved.Outcome{{Cell: r.Cells[0], State: saved.Done, Result: saved.Result{Measures: []results.Measure{
		{Subject: "lru", Name: "cache_bytes", Unit: "B", Estimate: results.Estimate{Mean: 9.42e9}},
	}}}}
	for format, want := range map[results.Format]string{
		results.FormatTable: " 9.4200 ",
		results.FormatCSV:   "\n1,2/GB,2e-09,lru,cache_bytes,B,9420000000,",
	} {
		var text strings.Builder
		if err := r.Output().Write(&text, format); err != nil || !strings.Contains(text.String(), want) {
			t.Errorf("%q is not in %s (%v)", want, &text, err)
		}
	}
}

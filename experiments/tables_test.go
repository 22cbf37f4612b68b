package experiments

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"streamsim/results"
	"streamsim/schemes"
)

// planFromTables makes a catalogue's tables, and plans from the file that they were written to.
func planFromTables(t *testing.T, catalogue, flags string) (PTableResult, AllocateResult) {
	output, err := tryWith(t, schemes.Builtin(), "ptable "+catalogue+" "+flags)
	must(t, err)
	tables, err := PTableResults(output)
	must(t, err)
	var text strings.Builder
	must(t, output.Write(&text, results.FormatCSV))
	path := filepath.Join(t.TempDir(), "tables.csv")
	must(t, os.WriteFile(path, []byte(text.String()), 0o666))
	warnings := output.Warnings
	output, err = tryWith(t, schemes.Builtin(), "allocate scheme=mmerge policy=optimal no-verify=true ptable="+path+" "+catalogue)
	must(t, err)
	if warnings = append(warnings, output.Warnings...); len(warnings) > 0 {
		t.Errorf("%s: %q", flags, warnings)
	}
	plans, err := AllocateResults(output)
	must(t, err)
	return tables[0], plans[0]
}

// costUnder prices a plan by some tables, with cs = 1 and cp = 0.5.
func costUnder(tables PTableResult, plan AllocateResult) (cost float64) {
	for i, video := range tables.Videos {
		for _, bin := range video.Ranges {
			cost += bin.P * (0.5*bin.MeanSeconds + max(bin.MeanSeconds-plan.Videos[i].PrefixSeconds, 0))
		}
	}
	return cost
}

func TestAGrainLosesNothingAtItsEdges(t *testing.T) {
	const catalogue = "videos=3 length=630s rate=3/min"
	_, seconds := planFromTables(t, catalogue, "reps=3 horizon=50h")
	tables, minutes := planFromTables(t, catalogue, "reps=3 horizon=50h grain=1m")
	if math.Abs(minutes.Cost/seconds.Cost-1) > 1e-12 || math.Abs(costUnder(tables, seconds)/seconds.Cost-1) > 1e-12 {
		t.Errorf("the plans cost %v and %v", seconds.Cost, minutes.Cost)
	}
}

func TestAPlanFromSharedTablesCostsAsMuchAsOneFromOwn(t *testing.T) {
	catalogues := []string{"videos=8 rate=2/min"}
	if os.Getenv("STREAMSIM_LONG") != "" {
		catalogues = append(catalogues, "videos=100", "videos=1000", "catalog=../examples/ptables-videos.csv rate=10/min")
	}
	for _, catalogue := range catalogues {
		tables, own := planFromTables(t, catalogue, "grain=1m precision=0.3%")
		_, shared := planFromTables(t, catalogue, "grain=1m precision=0.5% tables=shared")
		promised, priced := shared.Cost/own.Cost-1, costUnder(tables, shared)/costUnder(tables, own)-1
		t.Logf("%s: it promises %+.3f%%, and costs %+.3f%% by the videos' own tables", catalogue, 100*promised, 100*priced)
		if math.Abs(promised) > 0.003 || math.Abs(priced) > 0.003 {
			t.Error("that is over 0.3%")
		}
	}
}

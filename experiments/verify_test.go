package experiments

import (
	"os"
	"slices"
	"strings"
	"testing"

	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// withFormula returns the built-in schemes and "mine", which is one of them with another formula.
func withFormula(t *testing.T, name string, load func(right schemes.Scheme, s model.Setting) model.Load) schemes.Registry {
	right, _ := schemes.Builtin().Lookup(name)
	mine := right
	mine.Name, mine.Form.Load = "mine", func(s model.Setting) model.Load { return load(right, s) }
	registry, err := schemes.Builtin().With(mine)
	must(t, err)
	return registry
}

func TestEveryCommandNoticesAWrongFormula(t *testing.T) {
	for _, factor := range []float64{1, 0.9} {
		registry := withFormula(t, "upatch", func(right schemes.Scheme, s model.Setting) model.Load {
			load := right.Form.Load(s)
			load.Server *= factor
			return load
		})
		for _, line := range []string{"check", "allocate videos=5", "size videos=5 cache=0%,10%,50%",
			"size videos=5 storage-price=9/GB transfer-price=0.01/GB"} {
			output, err := try(registry, line+" scheme=mine")
			must(t, err)
			noticed := output.Failure != "" || slices.ContainsFunc(output.Warnings, func(w string) bool {
				return strings.HasPrefix(w, "mine/optimal")
			})
			if noticed != (factor != 1) {
				t.Errorf("%s, with %v times the server's load: failure %q, warnings %q", line, factor, output.Failure, output.Warnings)
			}
		}
	}
}

func TestSizeNoticesTablesOfOtherViewers(t *testing.T) {
	t.Chdir(t.TempDir())
	for viewers, want := range map[string]bool{"": false, " retention=2m:30%": true} {
		tables, err := try(schemes.Builtin(), "ptable videos=3 length=30m rate=3/min reps=5"+viewers)
		must(t, err)
		var text strings.Builder
		must(t, tables.Sheet.Write(&text))
		must(t, os.WriteFile("p.csv", []byte(text.String()), 0o666))
		if _, said := warned(t, "size videos=3 length=30m rate=3/min scheme=mmerge cache=10% ptable=p.csv",
			"Is --ptable for"); said != want {
			t.Errorf("tables made with%s: a warning: %t", viewers, said)
		}
	}
}

// A merging scheme starts empty, with or without a formula. The load comes from a long run of ermt.
func TestAMergingSchemeWithAFormulaIsWarmedUp(t *testing.T) {
	for load, want := range map[float64]results.Verdict{11.655: results.Agrees, 11.4: results.Disagrees} {
		registry := withFormula(t, "ermt", func(schemes.Scheme, model.Setting) model.Load { return model.Load{Server: load, Proxy: load} })
		output, err := try(registry, "check scheme=mine rate=10/min length=100m prefix=0")
		must(t, err)
		if got := output.Measures[0]; got.Verdict != want {
			t.Errorf("a prediction of %v: %+v", load, got)
		}
	}
}

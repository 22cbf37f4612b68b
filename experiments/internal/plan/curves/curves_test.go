package curves

import (
	"cmp"
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/schemes"
)

func builtin(name string) tuned.Scheme {
	scheme, _ := schemes.Builtin().Lookup(name)
	return tuned.New(scheme, model.Prices{Server: 1, Proxy: 0.5}, false)
}

func TestWhichOriginSuits(t *testing.T) {
	var resuming measure.Options
	resuming.Habits.Resume = 0.5
	for name, c := range map[string]struct {
		scheme string
		videos int
		spec   Spec
		want   Origin
	}{
		"a formula":          {"upatch", 1000, Spec{File: new(File), Tables: SharedTables}, FromFormula},
		"few videos":         {"mmerge", 500, Spec{}, FromOwnTables},
		"many videos":        {"mmerge", 501, Spec{}, FromSharedTables},
		"many, each its own": {"ermt", 501, Spec{Tables: OwnTables}, FromOwnTables},
		"many plans":         {"dyadic", 1, Spec{Reuse: Grid{}}, FromSharedTables},
		"a file":             {"mmerge", 1, Spec{File: new(File), Options: resuming}, FromFile},
		"viewers who resume": {"upatch", 1, Spec{Options: resuming}, FromViewers},
		"tables by position": {"mmerge", 1, Spec{Options: resuming}, FromOwnTables},
		"too many for those": {"mmerge", 501, Spec{Options: resuming}, FromViewers},
		"equal proxies":      {"mmpatch", 1, Spec{Options: resuming}, FromViewers},
		"any proxies":        {"mmpatch", 1, Spec{Options: resuming, Reuse: Grid{}}, FromFormula},
		"the caller's own":   {"mmerge", 1, Spec{Given: closedForm(nil)}, FromCaller},
	} {
		if got := c.spec.Origin(Subject{Videos: make(model.Catalog, c.videos), Scheme: builtin(c.scheme)}); got != c.want {
			t.Errorf("%s: origin %d, want %d", name, got, c.want)
		}
	}
}

func TestACallersFormulaIsNotTakenToFall(t *testing.T) {
	mine := builtin("sbatch")
	if !fallsWithPrefix(mine) {
		t.Error("sbatch is not taken to fall")
	}
	if mine.Name = "mine"; fallsWithPrefix(mine) {
		t.Error("a copy of it, whose formula may be any, is")
	}
}

func TestASurchargeAddsToTheServersLoad(t *testing.T) {
	of := Subject{Videos: model.Catalog{{Length: 100, Rate: 2}}, Scheme: builtin("unicast")}
	c, err := Spec{Surcharge: func(_ int, prefix float64) float64 { return 3 * prefix }}.Curves(t.Context(), replicate.Runner{}, of)
	loads := make([]model.Load, 1)
	err = cmp.Or(err, c.Loads(t.Context(), 0, []model.Setting{of.Scheme.Setting(of.Videos[0], 10)}, loads))
	if want := (model.Load{Server: 2*90 + 30, Proxy: 200}); err != nil || loads[0] != want || c.Falling {
		t.Errorf("%+v, falling %t, %v; want %+v on a curve that may rise", loads[0], c.Falling, err, want)
	}
}

func TestDescendFindsAVertex(t *testing.T) {
	for _, vertex := range []float64{-1.3, 0.1, 2} {
		if got, _ := descend(0, func(x float64) (float64, error) { return 5 + (x-vertex)*(x-vertex), nil }); math.Abs(got-vertex) > 1e-9 {
			t.Errorf("got %v, want %v", got, vertex)
		}
	}
}

func TestClosedFormsThatAreTakenToFallDo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		prices := model.Prices{Server: float64(rapid.IntRange(0, 20).Draw(t, "cs")), Proxy: float64(rapid.IntRange(0, 20).Draw(t, "cp"))}
		video := model.Video{Length: 7200, Rate: math.Exp(rapid.Float64Range(-12, 2).Draw(t, "log rate"))}
		printed := rapid.Bool().Draw(t, "printed")
		threshold := rapid.OneOf(rapid.Just(float64(tuned.BestThreshold)), rapid.Float64Range(0, 8000)).Draw(t, "threshold")
		for _, scheme := range schemes.Builtin().All() {
			s, before := tuned.New(scheme, prices, printed), math.Inf(1)
			s.Threshold = threshold
			for prefix := 0.0; prefix <= video.Length && fallsWithPrefix(s) && !scheme.Merging(); prefix += 120 {
				cost := prices.Cost(s.Form.Load(s.Setting(video, prefix)))
				if cost > before*(1+1e-13)+1e-300 {
					t.Fatalf("%s costs %v at %v s, and %v before", scheme.Name, cost, prefix, before)
				}
				before = cost
			}
		}
	})
}

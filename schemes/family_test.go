package schemes

import (
	"testing"

	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/sim"
)

func TestEveryBuiltinSchemeDeclaresItsFamily(t *testing.T) {
	want := map[string]Family{
		"unicast": FamilyUnicast, "sbatch": FamilyBatching, "bpatch": FamilyBatchPatching,
		"upatch": FamilyPatching, "mpatch": FamilyPatching, "mmpatch": FamilyPatching, "mmpatch-dynamic": FamilyPatching,
		"mmerge": FamilyMerging, "ermt": FamilyMerging, "dyadic": FamilyMerging,
	}
	for _, s := range Builtin().All() {
		if s.Family() == "" || s.Family() != want[s.Name] {
			t.Errorf("%s is of the family %q, want %q", s.Name, s.Family(), want[s.Name])
		}
	}
}

func TestTheFamilyGoesWithTheMachine(t *testing.T) {
	registered := func(s Scheme) Scheme {
		s.Name = "mine"
		registry, err := Builtin().With(s)
		if err != nil {
			t.Fatal(err)
		}
		s, _ = registry.Lookup("mine")
		return s
	}
	ermt, _ := Builtin().Lookup("ermt")
	if s := registered(Scheme{New: ermt.New, Form: formula.Unicast()}); !s.Merging() || !s.HasFormula() {
		t.Errorf("a merging machine with a formula: merging %t, formula %t", s.Merging(), s.HasFormula())
	}
	other, _ := Builtin().Lookup("unicast")
	other.New = func(e *sim.Engine, s model.Setting) sim.Machine { return struct{ sim.Machine }{newUPatch(e, s)} }
	if s := registered(other); s.Family() != "" || s.Merging() {
		t.Errorf("a copy of unicast with a machine that declares nothing: family %q, merging %t", s.Family(), s.Merging())
	}
	choosy := Scheme{
		New: func(_ *sim.Engine, s model.Setting) sim.Machine { panic(s.Proxies.Count()) }, Form: formula.MMPatch(), Wide: true,
	}
	if s := registered(choosy); s.Family() != "" {
		t.Errorf("a machine that needs proxies is of the family %q", s.Family())
	}
	if other.Form.Load = nil; !registered(other).Merging() {
		t.Error("a scheme without a formula is not taken to be merging")
	}
}

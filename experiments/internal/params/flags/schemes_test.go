package flags

import (
	"cmp"
	"strings"
	"testing"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/tuned"
	"streamsim/schemes"
)

func TestWhichSchemesTheFlagsChoose(t *testing.T) {
	for flags, want := range map[string]string{
		"buffer=5m":                            "upatch mpatch bpatch",
		"buffer=5m scheme=sbatch,dyadic":       "sbatch dyadic",
		"formula=printed scheme=mpatch,bpatch": "mpatch bpatch",
		"formula=printed scheme=mpatch,sbatch": "mpatch sbatch --formula printed changes nothing for sbatch, " +
			"since the papers print no wrong formula there.",
	} {
		var o Schemes
		var set params.Set
		o.Declare(&set, schemes.Builtin())
		for flag := range strings.FieldsSeq(flags) {
			name, value, _ := strings.Cut(flag, "=")
			if err := set.Assign(name, value); err != nil {
				t.Fatal(err)
			}
		}
		got := ""
		for _, scheme := range o.Chosen() {
			got += scheme.Name + " "
		}
		if err := set.Validate(); err != nil || strings.TrimSpace(got+tuned.Unprinted(o.Chosen())) != want {
			t.Errorf("%s: %q, %v; want %q", flags, got+tuned.Unprinted(o.Chosen()), err, want)
		}
	}
}

func TestACallersSchemeRunsWithABuffer(t *testing.T) {
	mine, _ := schemes.Builtin().Lookup("sbatch")
	mine.Name = "mine"
	registry, err := schemes.Builtin().With(mine)
	var o Schemes
	var set params.Set
	o.Declare(&set, registry)
	if err = cmp.Or(err, set.Assign("buffer", "1m")); err != nil || o.chosenNames() != "upatch, mpatch, bpatch, mine" {
		t.Errorf("%s, %v", o.chosenNames(), err)
	}
}

package flags

import (
	"reflect"
	"testing"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/params"
)

func TestTheFlagsDefaultsAreThoseOfCallersWithoutFlags(t *testing.T) {
	var declared measure.Options
	if Simulation(new(params.Set), &declared); !reflect.DeepEqual(declared, measure.Defaults()) {
		t.Errorf("the flags give %+v, and Defaults %+v", declared, measure.Defaults())
	}
}

package reproduce

import (
	"errors"
	"slices"
	"testing"

	"streamsim/experiments/internal/commands"
	command "streamsim/experiments/internal/commands/copacc"
	"streamsim/model/copacc"
	"streamsim/results"
	"streamsim/schemes"
)

// The report says that its setting is the defaults of simrun copacc.
func TestTheClusterIsTheCommandsDefault(t *testing.T) {
	instance := command.Kind().Instance(schemes.Builtin())
	if err := errors.Join(instance.Params.Assign("delivery", "multicast"), instance.Params.Assign("no-verify", "true")); err != nil {
		t.Fatal(err)
	}
	output, err := instance.Run(t.Context(), commands.Env{})
	if err != nil {
		t.Fatal(err)
	}
	want := output.Measures[slices.IndexFunc(output.Measures, func(m results.Measure) bool { return m.Name == "cost_share" })].Mean
	planned, err := cluster{delivery: copacc.Multicast, cache: 20, proxyShare: 50}.plan(t.Context())
	if err != nil || planned.CostShare() != want {
		t.Errorf("got %v and %v, want %v", planned.CostShare(), err, want)
	}
}

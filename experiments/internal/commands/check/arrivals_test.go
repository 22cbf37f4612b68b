package check

import (
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/metric"
	"streamsim/schemes"
)

// This holds the finding in docs/background/findings.md, at the rate where it is plainest.
func TestPoissonIsConservativeOnlyForClusteredDemand(t *testing.T) {
	for arrivals, dearer := range map[string]bool{"even": true, "bursty": false, "heavy": false, "daily": false, "flash": false} {
		instance := Kind().Instance(schemes.Builtin())
		for _, flag := range [][2]string{{"arrivals", arrivals}, {"rate", "0.09/min"}, {"horizon", "30d"}, {"reps", "10"}} {
			if err := instance.Params.Assign(flag[0], flag[1]); err != nil {
				t.Fatal(err)
			}
		}
		output, err := instance.Run(t.Context(), commands.Env{})
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range metric.Results[result](output.Results)[1:] { // unicast shares nothing
			excess := r.server.Mean - *r.server.Predicted
			if r.Verdict != "" || dearer && excess <= r.server.HalfWidth || !dearer && excess >= -r.server.HalfWidth {
				t.Errorf("%s, %s: server %v against Poisson's %v, verdict %q", arrivals, r.name(), r.server, *r.server.Predicted, r.Verdict)
			}
		}
	}
}

package plan

import (
	"math"
	"testing"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
)

// Some 1000 unicast streams are under way, give or take 32. A run has only 200 of them by the end of so short
// a horizon, unless that begins after the warm-up.
func TestAPercentileLeavesOutTheWarmUp(t *testing.T) {
	plan := allocate(t, plannerOf(t, problem("unicast", model.Catalog{{Length: 1000, Rate: 1}}), ""), Cache{}, Optimal)
	options := shortRuns()
	options.Horizon = 200
	if got, err := plan.Percentile(t.Context(), replicate.Runner{}, options, 10); err != nil || math.Abs(got.Mean-1000) > 2*32 {
		t.Errorf("%v, %v", got, err)
	}
}

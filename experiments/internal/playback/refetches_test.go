package playback

import (
	"fmt"
	"testing"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/workload"
)

// The prefix grows from nothing to 60 s at time 200, and is fetched at play speed. The viewer comes at 210.
func TestOnlyAViewerAheadOfAFillNeedsARefetch(t *testing.T) {
	for from, again := range map[float64]float64{0: 0, 9: 0, 10: 0, 11: 49, 45: 15, 70: 0} {
		batch := Batch{Scope: scopeOf(t, fmt.Sprintf("time,video,start_position 0,a,99 210,a,%v", from), workload.Options{})}
		schedule := &logplan.Schedule{
			First:   []logplan.Holding{{}},
			Changes: map[int][]logplan.Change{0: {{At: 200, Holding: logplan.Holding{Prefix: 60}}}},
		}
		got := &batch.AddPlanned(Planned{Series: seriesOf("unicast", schedule), Audit: true})[0]
		err := batch.Play(t.Context(), replicate.Runner{})
		suffixes := 1 + 100 - max(from, 60)
		if err != nil || got.Written != 60 || got.Refill != 60+again || got.Server != suffixes+60+again {
			t.Errorf("from %v s: %+v, %v; want %v s fetched again", from, got.Totals, err, again)
		}
	}
}

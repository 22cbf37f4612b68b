package cache

import (
	"cmp"
	"slices"
	"testing"

	"streamsim/sim"
)

func TestEventsComeInOrderHoweverMany(t *testing.T) {
	random, queue := sim.NewRand(sim.Seed{}), newEventList(100)
	var waiting []event // sorted
	now, most := 0.0, 0
	for i := range 40_000 {
		// The list swells and drains twice. Some events tie, and some lie beyond the calendar.
		if share := [...]float64{0.6, 0.38}[i/10_000%2]; len(waiting) == 0 || random.Float64() < share {
			added := event{now + float64(random.Uint64()%1000)/4, &player{number: int64(i)}}
			at := slices.IndexFunc(append(waiting, event{added.due + 1, nil}), added.before)
			waiting = slices.Insert(waiting, at, added)
			queue.pushOther(added)
			most = max(most, queue.later.count)
			continue
		}
		if now = queue.due(); now != waiting[0].due || queue.popOther() != waiting[0] {
			t.Fatalf("step %d: the event at %v came before that at %v", i, now, waiting[0].due)
		}
		waiting = waiting[1:]
	}
	if most < largeHeap {
		t.Errorf("the calendar held only %d events", most)
	}
}

func TestActiveRunsAreFoundHoweverTheyCluster(t *testing.T) {
	random := sim.NewRand(sim.Seed{})
	var v videoViewers
	for origin := 0.0; len(v.active) < 300; origin += [...]float64{0, 1, 1, 500}[random.Uint64()%4] {
		v.active = append(v.active, activeRun{origin: origin})
		for _, asked := range []float64{-1, origin, origin + 1, float64(random.Uint64() % uint64(origin+1))} {
			want, _ := slices.BinarySearchFunc(v.active, asked, func(s activeRun, origin float64) int {
				return cmp.Compare(s.origin, origin)
			})
			if got := v.firstFrom(asked); got != want {
				t.Fatalf("of %d active runs, %v is at %d, want %d", len(v.active), asked, got, want)
			}
		}
	}
}

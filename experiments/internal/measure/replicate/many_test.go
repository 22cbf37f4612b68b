package replicate

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
)

// evenShard owns the even replications, and has none saved.
type evenShard struct{ saved chan string }

func (evenShard) Load(string, int) ([]float64, bool)          { return nil, false }
func (evenShard) Owns(_ string, replication int) bool         { return replication%2 == 0 }
func (s evenShard) Save(key string, _ int, _ []float64) error { s.saved <- key; return nil }

func imprecise(int) Job {
	return Job{
		Simulate: func(context.Context, Unit) ([]float64, error) { return []float64{1}, nil },
		Collect:  func([]float64) {},
		Relative: func() float64 { return 1 },
	}
}

func TestManyJobsAreFinishedInOrderAndByEveryShard(t *testing.T) {
	var done []int
	many := Many{Count: 25, AtOnce: 4, Requests: func(int) float64 { return 1 }, Job: imprecise, Done: func(i int) {
		done = append(done, i)
	}}
	warnings, err := Runner{}.RunMany(t.Context(), Plan{Reps: 2, Precision: 0.1, MaxReps: 2}, many)
	if err != nil || len(done) != 25 || !slices.IsSorted(done) || len(warnings) != 21 || !strings.HasSuffix(warnings[20], "5 more") {
		t.Errorf("done %v, with warnings %q and error %v", done, warnings, err)
	}
	shard := evenShard{make(chan string, 50)}
	if _, err = (Runner{Journal: shard}).RunMany(t.Context(), Plan{Reps: 2}, many); !errors.Is(err, ErrIncomplete) ||
		len(shard.saved) != 25 {
		t.Errorf("a shard saved %d replications of its 25, with error %v", len(shard.saved), err)
	}
}

func TestOnlyASlowRunIsAdvised(t *testing.T) {
	for requests, advised := range map[float64]bool{1e3: false, 1e7: true} {
		job, said := imprecise(0), ""
		job.Requests, job.Advice = requests, func() string { return "hurry" }
		_, err := Runner{Notify: func(message string) { said += message }}.Run(t.Context(),
			Plan{Reps: 10, Precision: 0.1, MaxReps: 20}, job)
		if err != nil || strings.HasSuffix(said, "; hurry") != advised {
			t.Errorf("%g requests: said %q, %v", requests, said, err)
		}
	}
}

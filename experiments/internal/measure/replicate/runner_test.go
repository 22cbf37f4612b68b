package replicate

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"streamsim/model"
	"streamsim/results"
	"streamsim/sim"
)

// noisyJob has parts whose sum depends on the order in which they are added.
func noisyJob(collected *[]float64, simulated *atomic.Int64) Job {
	return Job{
		Name: "noisy", Key: "noisy", Parts: 5,
		Simulate: func(_ context.Context, u Unit) ([]float64, error) {
			simulated.Add(1)
			return []float64{math.Exp(10 * sim.NewRand(sim.Seed{Replication: u.Replication, Video: u.Part}).Float64())}, nil
		},
		Collect:  func(row []float64) { *collected = append(*collected, row[0]) },
		Relative: func() float64 { return 1 / math.Sqrt(float64(len(*collected))) },
	}
}

func runNoisy(runner Runner, plan Plan) (collected []float64, parts int64, warnings []string, err error) {
	var simulated atomic.Int64
	warnings, err = runner.Run(context.Background(), plan, noisyJob(&collected, &simulated))
	return collected, simulated.Load(), warnings, err
}

func TestWorkersDoNotChangeTheNumbers(t *testing.T) {
	one, _, _, _ := runNoisy(Runner{Workers: 1}, Plan{Reps: 300})
	many, _, _, err := runNoisy(Runner{Workers: 9}, Plan{Reps: 300})
	if err != nil || len(one) != 300 || !slices.Equal(one, many) {
		t.Errorf("%d replications on one worker differ from those on nine; %v", len(one), err)
	}
}

func TestPrecisionAddsReplicationsUpToTheCap(t *testing.T) {
	plan := Plan{Reps: 10, Precision: 0.05, MaxReps: 1000}
	if got, _, warnings, _ := runNoisy(Runner{}, plan); len(got) < 400 || len(got) > 450 || warnings != nil {
		t.Errorf("%d replications, warnings %q; 400 are needed", len(got), warnings)
	}
	plan.MaxReps = 100
	if got, _, warnings, _ := runNoisy(Runner{}, plan); len(got) != 100 || len(warnings) != 1 ||
		!strings.Contains(warnings[0], "precision not reached") {
		t.Errorf("%d replications, warnings %q; want the cap", len(got), warnings)
	}
}

type memoryJournal struct {
	rows     sync.Map
	onlyEven bool
}

func (j *memoryJournal) Load(_ string, replication int) ([]float64, bool) {
	row, found := j.rows.Load(replication)
	numbers, _ := row.([]float64)
	return numbers, found
}

func (j *memoryJournal) Save(_ string, replication int, row []float64) error {
	j.rows.Store(replication, row)
	return nil
}

func (j *memoryJournal) Owns(_ string, replication int) bool {
	return !j.onlyEven || replication%2 == 0
}

func TestAJournalSparesWhatIsDone(t *testing.T) {
	journal := &memoryJournal{onlyEven: true}
	if _, parts, _, err := runNoisy(Runner{Journal: journal}, Plan{Reps: 10}); !errors.Is(err, ErrIncomplete) || parts != 5*5 {
		t.Fatalf("a shard simulated %d parts, %v", parts, err)
	}
	journal.onlyEven = false
	got, parts, _, err := runNoisy(Runner{Journal: journal}, Plan{Reps: 12})
	if want, _, _, _ := runNoisy(Runner{}, Plan{Reps: 12}); err != nil || parts != 7*5 || !slices.Equal(got, want) {
		t.Errorf("resuming simulated %d parts, %v, and gave %v; want %v", parts, err, got, want)
	}
}

func TestLongRunsAreAnnouncedAndEndlessOnesRefused(t *testing.T) {
	started := errors.New("started")
	var said string
	runner := Runner{Workers: 2, Notify: func(message string) { said = message }}
	job := Job{Requests: 2e12, Simulate: func(context.Context, Unit) ([]float64, error) { return nil, started }}
	if _, err := runner.Run(context.Background(), Plan{Reps: 30}, job); err != started || !strings.Contains(said, "3 days") {
		t.Errorf("error %v after saying %q", err, said)
	}
	job.Requests = 1e20
	if _, err := runner.Run(context.Background(), Plan{Reps: 30}, job); !errors.As(err, new(*model.InputError)) {
		t.Errorf("error %v, want a refusal", err)
	}
}

func TestAPanicFailsOnlyItsRun(t *testing.T) {
	job := Job{Simulate: func(context.Context, Unit) ([]float64, error) { panic("broken scheme") }}
	if _, err := (Runner{}).Run(context.Background(), Plan{Reps: 3}, job); err == nil || !strings.Contains(err.Error(), "broken scheme") {
		t.Errorf("error %v", err)
	}
}

func TestAStoppedRunTakesNoReplicationThatOvertookAnother(t *testing.T) {
	stop, interrupt := context.WithCancel(t.Context())
	var got []float64
	var watched Estimate
	job := Job{
		Name: "job",
		Simulate: func(ctx context.Context, u Unit) ([]float64, error) {
			if u.Replication == 3 {
				<-ctx.Done()
			}
			return []float64{float64(u.Replication)}, ctx.Err()
		},
		Collect:  func(row []float64) { got = append(got, row[0]) },
		Estimate: func() results.Estimate { return results.Estimate{Mean: got[len(got)-1]} },
	}
	runner := Runner{Workers: 2, Partial: &Partial{Stop: stop}, Watch: func(e Estimate) {
		if watched = e; e.Replications == 3 {
			interrupt()
		}
	}}
	if _, err := runner.Run(t.Context(), Plan{Reps: 20}, job); err != nil || !slices.Equal(got, []float64{0, 1, 2}) || watched.Mean != 2 {
		t.Errorf("error %v, collected %v, showed %v", err, got, watched)
	}
	if _, err := runner.Run(t.Context(), Plan{Reps: 20}, job); !errors.Is(err, ErrTooFew) {
		t.Errorf("a later stage gave %v", err)
	}
}

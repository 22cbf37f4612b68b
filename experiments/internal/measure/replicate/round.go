package replicate

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// Replications that each worker may run ahead of the oldest unfinished one. It
// bounds the memory of rows that wait to be collected.
const lookAhead = 16

// A running estimate is renewed every watchEvery, and stays with one job for ticksPerJob of those.
const watchEvery, ticksPerJob = 250 * time.Millisecond, 12

// replication is on its way from the workers to the collector.
type replication struct {
	*span
	number int
	saved  bool // in the journal, before this run
	parts  [][]float64
	left   atomic.Int64
	row    []float64
	done   chan struct{}
}

type task struct {
	*replication
	part int
}

func (r Runner) workers() int {
	if r.Workers > 0 {
		return r.Workers
	}
	return runtime.GOMAXPROCS(0)
}

// runRound returns [ErrIncomplete] if replications were left to others, or stopped.
func (r Runner) runRound(ctx context.Context, round []span) error {
	group, ctx := errgroup.WithContext(ctx)
	simulating := ctx
	if r.Partial != nil {
		var stop func()
		simulating, stop = context.WithCancel(r.Partial.Stop)
		defer stop()
		defer context.AfterFunc(ctx, stop)()
		if simulating.Err() == nil && slices.ContainsFunc(round, func(s span) bool { return s.job.Head != nil }) {
			r.Partial.useful.Store(true)
		}
	}
	ordered := make(chan *replication, lookAhead*r.workers())
	tasks := make(chan task, lookAhead*r.workers())
	_, seconds := workOf(round)
	progress := r.NewStage(seconds)

	group.Go(func() error {
		defer close(ordered)
		defer close(tasks)
		return r.dispatch(ctx, simulating, round, ordered, tasks, progress)
	})
	for range r.workers() {
		group.Go(func() error {
			for t := range tasks {
				// The collector tells a stop from the end of ctx.
				if err := r.perform(simulating, t, progress); err != nil && !errors.Is(err, simulating.Err()) {
					return err
				}
			}
			return nil
		})
	}
	group.Go(func() error { return r.collect(ctx, simulating, round, ordered) })
	err := group.Wait()
	progress.Finish()
	if err != nil {
		return err
	}
	for _, s := range round {
		if s.job.collected < s.to {
			err = ErrIncomplete
		}
		if s.head != nil {
			s.job.Collect(s.head)
			s.job.collected++
		}
	}
	return err
}

// dispatch queues each replication for the collector and, unless the journal has it, its parts
// for the workers. The jobs take turns, so that all have estimates from early on.
func (r Runner) dispatch(
	ctx, simulating context.Context, round []span, ordered chan<- *replication, tasks chan<- task, progress *Stage,
) error {
	var waiting []*span
	for i := range round {
		waiting = append(waiting, &round[i])
	}
	for turn := 0; len(waiting) > 0 && (simulating.Err() == nil || r.Journal != nil); turn++ {
		waiting = slices.DeleteFunc(waiting, func(s *span) bool { return s.from+turn >= s.to })
		for _, s := range waiting {
			rep := &replication{span: s, number: s.from + turn, done: make(chan struct{})}
			if r.Journal != nil {
				rep.row, rep.saved = r.Journal.Load(s.job.Key, rep.number)
			}
			switch {
			case ctx.Err() != nil:
				return ctx.Err()
			case rep.saved:
				close(rep.done)
				progress.Add(s.job.coreSeconds())
			case simulating.Err() != nil:
				continue
			case r.Journal != nil && !r.Journal.Owns(s.job.Key, rep.number):
				progress.Add(s.job.coreSeconds())
				continue
			default:
				rep.parts = make([][]float64, max(s.job.Parts, 1))
				rep.left.Store(int64(len(rep.parts)))
			}
			parts := len(rep.parts)
			if err := send(ctx, ordered, rep); err != nil {
				return err
			}
			for part := range parts {
				if err := send(ctx, tasks, task{rep, part}); err != nil {
					return err
				}
			}
		}
	}
	return ctx.Err()
}

// collect hands each replication to its job, and meanwhile shows the jobs' estimates in turn.
func (r Runner) collect(ctx, simulating context.Context, round []span, ordered <-chan *replication) error {
	var tick <-chan time.Time
	if r.Watch != nil {
		tick = time.Tick(watchEvery)
	}
	ticks := 0
	for rep := range ordered {
		for !rep.finished() && simulating.Err() == nil {
			select {
			case <-rep.done:
			case <-simulating.Done():
			case <-tick:
				if job := round[ticks/ticksPerJob%len(round)].job; job.Estimate != nil && job.collected >= job.fewest {
					r.Watch(job.estimate())
				}
				ticks++
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if rep.gap = rep.gap || !rep.finished(); rep.saved || !rep.gap {
			rep.job.Collect(rep.row)
			if rep.job.collected++; r.Partial != nil && rep.job.collected >= rep.job.fewest {
				r.Partial.useful.Store(true)
			}
		}
	}
	return nil
}

func (rep *replication) finished() bool {
	select {
	case <-rep.done:
		return true
	default:
		return false
	}
}

func send[T any](ctx context.Context, queue chan<- T, item T) error {
	select {
	case queue <- item:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// perform simulates a part. Whoever finishes a replication's last part saves it
// at once, without waiting for earlier replications.
func (r Runner) perform(ctx context.Context, t task, progress *Stage) (err error) {
	defer Contain(&err)
	if err := ctx.Err(); err != nil {
		return err
	}
	unreported := t.job.coreSeconds() / float64(len(t.parts))
	report := func(requests int64) {
		seconds := min(float64(requests)/max(t.job.Requests, 1)*t.job.coreSeconds(), unreported)
		unreported -= seconds
		progress.Add(seconds)
	}
	if t.parts[t.part], err = t.job.Simulate(ctx, Unit{t.number, t.part, report}); err != nil {
		if t.job.Head != nil {
			t.head = t.job.Head(t.parts[t.part])
		}
		return err
	}
	progress.Add(unreported)
	if t.left.Add(-1) > 0 {
		return nil
	}
	t.row = t.job.combine(t.parts)
	if r.Journal != nil {
		if err := r.Journal.Save(t.job.Key, t.number, t.row); err != nil {
			return err
		}
	}
	close(t.done)
	return nil
}

func (j *Job) combine(parts [][]float64) []float64 {
	total := parts[0]
	for _, part := range parts[1:] {
		if j.Combine != nil {
			j.Combine(total, part)
			continue
		}
		for i, x := range part {
			total[i] += x
		}
	}
	return total
}

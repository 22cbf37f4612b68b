package replicate

import (
	"context"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Replications that each worker may run ahead of the oldest unfinished one. It
// bounds the memory of rows that wait to be collected.
const lookAhead = 16

// replication is on its way from the workers to the collector.
type replication struct {
	job    *Job
	number int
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

func (r Runner) runRound(ctx context.Context, round []span) error {
	group, ctx := errgroup.WithContext(ctx)
	ordered := make(chan *replication, lookAhead*r.workers())
	tasks := make(chan task, lookAhead*r.workers())
	_, seconds := workOf(round)
	progress := r.NewStage(seconds)
	complete := true

	group.Go(func() (err error) {
		defer close(ordered)
		defer close(tasks)
		complete, err = r.dispatch(ctx, round, ordered, tasks, progress)
		return err
	})
	for range r.workers() {
		group.Go(func() error {
			for t := range tasks {
				if err := r.perform(ctx, t, progress); err != nil {
					return err
				}
			}
			return nil
		})
	}
	group.Go(func() error {
		for rep := range ordered {
			select {
			case <-rep.done:
				rep.job.Collect(rep.row)
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return nil
	})
	err := group.Wait()
	progress.Finish()
	if err == nil && !complete {
		return ErrIncomplete
	}
	return err
}

// dispatch queues each replication for the collector and, unless the journal has
// it, its parts for the workers.
func (r Runner) dispatch(
	ctx context.Context, round []span, ordered chan<- *replication, tasks chan<- task, progress *Stage,
) (complete bool, err error) {
	complete = true
	for _, s := range round {
		for number := s.from; number < s.to; number++ {
			rep := &replication{job: s.job, number: number, done: make(chan struct{})}
			saved := false
			if r.Journal != nil {
				rep.row, saved = r.Journal.Load(s.job.Key, number)
			}
			switch {
			case saved:
				close(rep.done)
				progress.Add(s.job.coreSeconds())
			case r.Journal != nil && !r.Journal.Owns(s.job.Key, number):
				complete = false
				progress.Add(s.job.coreSeconds())
				continue
			default:
				rep.parts = make([][]float64, max(s.job.Parts, 1))
				rep.left.Store(int64(len(rep.parts)))
			}
			parts := len(rep.parts)
			if err := send(ctx, ordered, rep); err != nil {
				return false, err
			}
			for part := range parts {
				if err := send(ctx, tasks, task{rep, part}); err != nil {
					return false, err
				}
			}
		}
	}
	return complete, nil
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

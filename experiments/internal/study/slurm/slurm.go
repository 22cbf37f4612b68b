// Package slurm runs numbered tasks as Slurm job arrays, through the commands
// that every site has: sbatch, squeue, scancel and scontrol. A [Job] and its task numbers
// go in, and an error comes out unless every task has done its work.
//
// The steps are to submit arrays within the site's limits, to poll the queue until they have
// left it, to ask the job which tasks were lost, and to submit those again.
package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"streamsim/experiments/internal/prose"
)

// Job is a command that is run once for each of some task numbers.
type Job struct {
	// Name must be the same for the same work, and differ otherwise. Tasks are
	// found in the queue by it, so a submitter that was killed leaves no orphans.
	Name string
	// Command returns the program and arguments of a task.
	Command func(task int) []string
	// LogDir is an absolute path that exists on every node, and receives each task's output.
	LogDir string
	// Options are passed to sbatch as they are. See [CheckOptions].
	Options []string
	// AtOnce is the most tasks that may run at once, or 0 for any number.
	AtOnce int
	// Retries is how often a lost task is submitted again.
	Retries int
	// Lost returns those of the tasks that have not done their work. The work
	// decides, not the exit status, which a site without accounting forgets.
	// An error ends the job.
	Lost func(tasks []int) ([]int, error)
	// Note tells the user what is going on.
	Note func(format string, args ...any)
}

const (
	firstPoll   = 250 * time.Millisecond
	slowestPoll = 30 * time.Second
	// outage is how long the controller may stay silent before we give up.
	outage = 10 * time.Minute
)

// LostError lists the tasks that were still lost after every retry.
type LostError struct{ Tasks []int }

func (e *LostError) Error() string {
	return fmt.Sprintf("tasks %v were lost at every attempt", e.Tasks)
}

// Adopt waits for any tasks of the job that an earlier submitter left in the queue.
func (j Job) Adopt(ctx context.Context) error {
	q, err := j.queued(ctx)
	if err != nil || q.tasks == 0 {
		return err
	}
	j.Note("waiting for %d tasks that were submitted earlier", q.tasks)
	err = j.wait(ctx)
	if _, stuck := errors.AsType[*StuckError](err); stuck {
		// This submitter may ask for something else.
		j.Note("cancelling the earlier tasks: %v", err)
		if err = j.cancel(ctx); err == nil {
			err = j.wait(ctx)
		}
	}
	return j.cancelIfStopped(ctx, err)
}

// Run submits the tasks, waits for them, and retries those that are lost. If ctx
// ends first, or they can never start, it takes them out of the queue.
func (j Job) Run(ctx context.Context, tasks []int) error {
	return j.cancelIfStopped(ctx, j.run(ctx, tasks))
}

func (j Job) run(ctx context.Context, tasks []int) error {
	limit := arrayLimit(ctx)
	for retry := 0; ; retry++ {
		for rest := tasks; len(rest) > 0; {
			sent, err := j.submitAll(ctx, rest, limit)
			if sent == 0 {
				return err
			}
			if err != nil && ctx.Err() == nil {
				// Sites cap the jobs that a user may have queued.
				j.Note("the other tasks must wait until these have ended: %v", err)
			}
			if err := j.wait(ctx); err != nil {
				return err
			}
			rest = rest[sent:]
		}
		var err error
		if tasks, err = j.Lost(tasks); err != nil || len(tasks) == 0 {
			return err
		}
		if retry >= j.Retries {
			return &LostError{tasks}
		}
		j.Note("tasks %v were lost, and are submitted again (retry %d of %d)", tasks, retry+1, j.Retries)
	}
}

// submitAll submits arrays of at most limit tasks until one is refused, and
// returns how many tasks were accepted.
func (j Job) submitAll(ctx context.Context, tasks []int, limit int) (sent int, err error) {
	for array := range slices.Chunk(tasks, limit) {
		id, err := j.submit(ctx, array)
		if err != nil {
			return sent, err
		}
		j.Note("submitted job %s, an array of %s", id, prose.Plural(len(array), "task"))
		if sent += len(array); j.AtOnce > 0 {
			break // Slurm's limit holds for each array apart
		}
	}
	return sent, nil
}

// wait returns when none of the job's tasks is in the queue. It asks ever less
// often, as the controller is shared.
func (j Job) wait(ctx context.Context) error {
	start, told, suspected := time.Now(), map[string]bool{}, ""
	for answered := start; ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(max(time.Since(start)/10, firstPoll), slowestPoll)):
		}
		q, err := j.queued(ctx)
		switch {
		case err != nil && time.Since(answered) > outage:
			return err
		case err != nil:
			continue
		case q.tasks == 0:
			return nil
		}
		answered = time.Now()
		// Twice in a row, since a reason can linger from before the scheduler's last pass.
		reason, advice := q.permanentReason()
		if reason != "" && reason == suspected {
			return &StuckError{reason, advice}
		}
		suspected = reason
		for _, reason := range q.reasons {
			if !told[reason] && q.waiting == q.tasks {
				told[reason] = true
				j.Note("no task is running yet, and Slurm gives the reason %s", reason)
			}
		}
	}
}

func (j Job) cancelIfStopped(ctx context.Context, err error) error {
	if _, stuck := errors.AsType[*StuckError](err); !stuck && ctx.Err() == nil {
		return err
	}
	cause := cmp.Or(ctx.Err(), err)
	grace, stop := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
	defer stop()
	if err := j.cancel(grace); err != nil {
		j.Note("the tasks may still be running. Stop them with scancel --name %s", j.Name)
		return errors.Join(cause, err)
	}
	j.Note("cancelled the tasks")
	return cause
}

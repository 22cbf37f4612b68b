package replicate

import (
	"context"
	"errors"
	"fmt"
)

// Many is jobs that are too many to keep in memory together, such as one for each video.
type Many struct {
	Count, AtOnce int
	// Requests and Effort are those of each [Job], which need not be made to tell them.
	Requests func(i int) float64
	Effort   float64
	// Job makes a job when its turn comes, and Done is called for each, in order, once it is
	// complete. Job i+AtOnce is not made before job i is done.
	Job  func(i int) Job
	Done func(i int)
}

// mostWarnings is how many jobs that miss their precision are named.
const mostWarnings = 20

// RunMany is Run for jobs that are made and finished a group at a time.
func (r Runner) RunMany(ctx context.Context, plan Plan, many Many) (warnings []string, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	all := Job{Effort: many.Effort}
	for i := range many.Count {
		all.Requests += many.Requests(i)
	}
	// A single group speaks for itself, round by round.
	group, before, size := r, 0.0, 0.0
	if many.Count > many.AtOnce {
		if err := r.announce([]span{{job: &all, to: plan.Reps}}); err != nil {
			return nil, err
		}
		if group.Notify = nil; r.Progress != nil {
			defer r.Progress(1)
			group.Progress = func(share float64) { r.Progress(min((before+share*size)/all.Requests, 0.9999)) }
		}
	}
	var incomplete error
	jobs, missed := make([]Job, 0, many.AtOnce), 0
	for first := 0; first < many.Count; first += many.AtOnce {
		jobs, before, size = jobs[:0], before+size, 0
		for i := first; i < min(first+many.AtOnce, many.Count); i++ {
			jobs, size = append(jobs, many.Job(i)), size+many.Requests(i)
		}
		more, err := group.Run(ctx, plan, jobs...)
		if errors.Is(err, ErrIncomplete) { // a shard must still do its share of the other groups
			incomplete = err
			continue
		} else if err != nil {
			return nil, err
		}
		warnings, missed = append(warnings, more[:min(len(more), mostWarnings-len(warnings))]...), missed+len(more)
		for i := range jobs {
			many.Done(first + i)
		}
	}
	if missed > len(warnings) {
		warnings = append(warnings, fmt.Sprintf("precision not reached for %d more", missed-len(warnings)))
	}
	return warnings, incomplete
}

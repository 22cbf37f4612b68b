package replicate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"streamsim/model"
	"streamsim/results"
)

// Job is one thing to replicate.
type Job struct {
	// Name is for messages.
	Name string
	// Key tells this job's replications from all others of the same experiment
	// in a journal. It must change with anything computed that they depend on,
	// such as an allocation made from a measured table; see [Fingerprint].
	Key string
	// Parts is the number of pieces of a replication that can run in parallel,
	// such as groups of videos; 0 means 1. It must not depend on the workers.
	Parts int
	// Requests is how many one replication is expected to simulate, and Effort
	// the time for each, relative to a batching scheme's; 0 means 1.
	Requests, Effort float64

	// Simulate runs one part of one replication, on any goroutine.
	Simulate func(context.Context, Unit) ([]float64, error)
	// Combine adds a part's numbers to those of the earlier parts; nil sums them.
	Combine func(total, part []float64)
	// Collect receives each replication's numbers, one at a time and in order.
	Collect func(row []float64)
	// Relative returns the relative half-width of what has been collected. If it
	// is nil, the job ignores the plan's precision.
	Relative func() float64
	// Advice, if not nil, may name a quicker way to the precision. It is asked when
	// reaching that is slow, or fails.
	Advice func() string
	// Estimate, if not nil, returns the main Quantity of what has been collected, to be shown before the end.
	Estimate func() results.Estimate
	Quantity string

	// Head, if not nil, is for a job that is one long run of one part. It returns what Collect can
	// use of the numbers that Simulate gave with the error of being stopped, or nil.
	Head func(unfinished []float64) []float64

	// collected counts the replications so far, and fewest is how many an interval needs.
	collected, fewest int
}

// Divide sets the job's Parts and Requests, from those of each of n items, such as
// videos. Items are grouped until a part has about partRequests, so that handing it to a
// worker costs little. Part p has the items from starts[p] to just before starts[p+1].
func (j *Job) Divide(n int, partRequests float64, requests func(item int) float64) (starts []int) {
	starts, inPart := []int{0}, 0.0
	for i := range n {
		if inPart >= partRequests {
			starts, inPart = append(starts, i), 0
		}
		more := requests(i)
		inPart, j.Requests = inPart+more, j.Requests+more
	}
	j.Parts = len(starts)
	return append(starts, n)
}

// Unit is one part of one replication.
type Unit struct {
	Replication, Part int
	// Progress suits sim.Observer.Progress. Short units need not call it.
	Progress func(requests int64)
}

// Journal keeps finished replications, so that a run can be resumed, extended or
// shared among processes. It is called from several goroutines.
type Journal interface {
	// Load returns a replication's numbers, exactly as they were saved.
	Load(key string, replication int) (row []float64, found bool)
	Save(key string, replication int, row []float64) error
	// Owns reports whether this process is to simulate a replication that is missing.
	Owns(key string, replication int) bool
}

// ErrIncomplete says that this process did its share, and that replications which
// belong to others are missing.
var ErrIncomplete = errors.New("replications of other shards are missing")

// Runner runs jobs. Its zero value uses all cores, silently.
type Runner struct {
	Workers int
	Journal Journal
	// Progress is told which share of the current round of work is done.
	Progress func(share float64)
	// Notify is told, before a long run starts, how long it may take.
	Notify func(message string)
	// Hint is added to that notice, where the run has replications to lose.
	Hint string
	// Watch is told a job's running estimate a few times a second.
	Watch func(Estimate)
	// Partial, if not nil, lets a run end with fewer replications than were planned.
	Partial *Partial
}

// span is the replications of a job that one round runs.
type span struct {
	job      *Job
	from, to int
	// gap tells that one was stopped. Later ones that were quicker are no fair sample.
	gap bool
	// head is what can be used of a job's only run, if that was stopped.
	head []float64
}

// Run replicates the jobs according to the plan. It returns a warning for each
// job that hit the cap before its precision.
func (r Runner) Run(ctx context.Context, plan Plan, jobs ...Job) (warnings []string, err error) {
	warnings, err = r.runRounds(ctx, plan, jobs)
	if r.Partial == nil {
		return warnings, err
	}
	if errors.Is(err, ErrIncomplete) {
		r.Partial.cut.Store(true)
		err = nil
	}
	return warnings, cmp.Or(err, r.Partial.record(jobs))
}

func (r Runner) runRounds(ctx context.Context, plan Plan, jobs []Job) (warnings []string, err error) {
	round := make([]span, len(jobs))
	for i := range jobs {
		jobs[i].collected, jobs[i].fewest = 0, min(plan.Reps, 2)
		round[i] = span{job: &jobs[i], to: plan.Reps}
	}
	for len(round) > 0 {
		if err := r.announce(round); err != nil {
			return nil, err
		}
		if err := r.runRound(ctx, round); err != nil {
			return nil, err
		}
		var next []span
		for _, done := range round {
			if plan.Precision == 0 || done.job.Relative == nil {
				continue
			}
			relative := done.job.Relative()
			if to := plan.Next(done.to, relative); to > done.to {
				next = append(next, span{job: done.job, from: done.to, to: to})
				if done.from == 0 {
					r.adviseIfSlow(plan, done, relative)
				}
			} else if relative > plan.Precision {
				warnings = append(warnings, fmt.Sprintf(
					"%s: precision not reached: the cap of %d replications gave ±%.3g%%, not ±%.3g%%; "+
						"raise --max-reps, which keeps any saved work%s",
					done.job.Name, done.to, 100*relative, 100*plan.Precision, done.job.advice()))
			}
		}
		round = next
	}
	return warnings, nil
}

// adviseIfSlow passes on a job's advice if its first round shows that there is far to go.
func (r Runner) adviseIfSlow(plan Plan, first span, relative float64) {
	needed := float64(first.to) * math.Pow(relative/plan.Precision, 2)
	if min(needed, float64(plan.MaxReps))*first.job.coreSeconds() < slowTime {
		return
	}
	if advice := first.job.advice(); advice != "" {
		r.Say(fmt.Sprintf("%s: ±%.3g%% needs about %.2g requests%s",
			first.job.Name, 100*plan.Precision, needed*first.job.Requests, advice))
	}
}

// advice returns the job's advice as the end of a sentence.
func (j *Job) advice() string {
	if j.Advice != nil {
		if advice := j.Advice(); advice != "" {
			return "; " + advice
		}
	}
	return ""
}

const (
	// A rough time for one request of a batching scheme on one core. It is a
	// constant so that the same command is refused, or not, on every machine.
	secondsPerRequest = 10e-9
	slowTime          = 1 // second of one core
	noticeableTime    = 10 * model.Minute
	mostCoreTime      = 3650 * model.Day
)

func (j *Job) coreSeconds() float64 {
	return max(j.Requests, 1) * cmp.Or(j.Effort, 1) * secondsPerRequest
}

// workOf returns the requests of a round, and their expected time on one core.
func workOf(round []span) (requests, seconds float64) {
	for _, s := range round {
		requests += float64(s.to-s.from) * s.job.Requests
		seconds += float64(s.to-s.from) * s.job.coreSeconds()
	}
	return requests, seconds
}

// announce says how long a round will take, if that is long, or refuses it.
func (r Runner) announce(round []span) error {
	requests, seconds := workOf(round)
	if seconds > mostCoreTime {
		return model.BadInput("about %.2g requests would take over ten years of one core; lower --rate, --horizon or --reps", requests)
	}
	if wall := seconds / float64(r.workers()); wall > noticeableTime && !r.Stopped() {
		notice := fmt.Sprintf("this run simulates about %.2g requests and will take roughly %s on %d workers; Ctrl-C stops it",
			requests, roughly(wall), r.workers())
		if round[0].to > 1 {
			notice += r.Hint
		}
		r.Say(notice)
	}
	return nil
}

func roughly(seconds float64) string {
	switch {
	case seconds >= 2*model.Day:
		return fmt.Sprintf("%.0f days", seconds/model.Day)
	case seconds >= 2*model.Hour:
		return fmt.Sprintf("%.0f hours", seconds/model.Hour)
	}
	return fmt.Sprintf("%.0f minutes", seconds/model.Minute)
}

// Say tells the user something at once, such as how a file was understood.
func (r Runner) Say(message string) {
	if r.Notify != nil {
		r.Notify(message)
	}
}

package replicate

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"streamsim/results"
)

// ErrTooFew says that a run was cut short before some job had enough replications for an interval.
var ErrTooFew = errors.New("too few replications are done for an estimate")

// mostEstimates is how many of the latest jobs' estimates a [Partial] keeps.
const mostEstimates = 40

// Partial lets an experiment make do with some of its replications. A [Runner] that has one does
// not fail when it is told to stop, or when its journal leaves replications to others. It collects
// those that are done and returns, so that the experiment goes on to its result as usual.
type Partial struct {
	// Stop, once it ends, keeps any more from being simulated.
	Stop context.Context

	cut, useful atomic.Bool
	mutex       sync.Mutex
	estimates   []Estimate
}

// Estimate is what the replications of a job have given so far.
type Estimate struct {
	results.Measure
	Replications int `json:"replications"`
}

func (e Estimate) String() string {
	return fmt.Sprintf("%s: %s %s (%d done)", e.Subject, e.Name, e.Estimate, e.Replications)
}

// Cut reports whether replications were left out, or verdicts withheld.
func (p *Partial) Cut() bool { return p.cut.Load() }

// Useful reports whether any job may have enough replications for an interval.
func (p *Partial) Useful() bool { return p.useful.Load() }

// Estimates returns those of the latest jobs, for an experiment that could not reach its own result.
func (p *Partial) Estimates() []Estimate {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.estimates[max(len(p.estimates)-mostEstimates, 0):]
}

// record notes where some jobs ended. It returns [ErrTooFew] if one has no interval.
func (p *Partial) record(jobs []Job) (err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	room := mostEstimates
	for i := range jobs {
		if job := &jobs[i]; job.collected < job.fewest {
			err = ErrTooFew
		} else if room--; room >= 0 && job.Estimate != nil {
			p.estimates = append(p.estimates, job.estimate())
		}
	}
	return err
}

func (j *Job) estimate() Estimate {
	return Estimate{results.Measure{Subject: j.Name, Name: j.Quantity, Estimate: j.Estimate()}, j.collected}
}

// Stopped reports whether the result will be a partial one. No file is to be written from it.
func (r Runner) Stopped() bool {
	return r.Partial != nil && (r.Partial.cut.Load() || r.Partial.Stop.Err() != nil)
}

// Assess is [results.Assess], except that a partial result is inconclusive. Whoever stops a run, or
// looks at it again and again, may have chosen the moment by its estimates, and no false-alarm rate holds then.
func (r Runner) Assess(trials []results.Trial, confidence, falseAlarm float64) []results.Judgement {
	if r.Stopped() {
		r.Partial.cut.Store(true)
		withheld := make([]results.Trial, len(trials))
		for i, trial := range trials {
			withheld[i].Comparisons = trial.Comparisons // a trial of no requests is inconclusive
		}
		trials = withheld
	}
	return results.Assess(trials, confidence, falseAlarm)
}

package flags

import (
	"cmp"
	"errors"
	"fmt"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/params"
)

const (
	mostReps = 1_000_000
	// A variance judged from fewer replications is often too low by luck, and
	// stopping on it would spoil the interval's coverage.
	fewestRepsForPrecision = 10
	// Each control takes two replications, and the first five do most of the good.
	fewestRepsForGaps = 10
)

// Replications adds --seed, --reps, --confidence, --precision and --max-reps.
func Replications(s *params.Set, p *replicate.Plan) (reps *params.Param) {
	s.Seed(&p.Seed)
	reps = s.Int(&p.Reps, "reps", "30", "independent replications", 2, mostReps)
	s.Fraction(&p.Confidence, "confidence", "0.95", "level of the confidence intervals", params.Range{Min: "0.5", Max: "0.999999"})
	s.Share(&p.Precision, "precision", "", "add replications until the confidence interval's half-width is "+
		"this share of the mean, such as 0.1%",
		params.Range{Min: "0.000001%", Max: "100%"})
	maxReps := s.Int(&p.MaxReps, "max-reps", "10000", "the most replications that --precision may take", 2, mostReps)
	s.Check(func() error {
		fixed := p.Precision == 0 && !s.Given("bin-precision")
		switch {
		case fixed && maxReps.Given():
			return errors.New("--max-reps has no effect without --precision")
		case fixed:
			maxReps.Omit()
		case p.MaxReps < p.Reps && reps.Given() && maxReps.Given():
			return fmt.Errorf("--max-reps %d is less than --reps %d", p.MaxReps, p.Reps)
		default:
			if reps.Given() {
				p.MaxReps = max(p.MaxReps, p.Reps)
			}
			p.Reps = min(max(p.Reps, fewestRepsForPrecision), p.MaxReps)
		}
		return nil
	})
	return reps
}

// Simulation adds the flags of [Replications], --horizon and --warmup.
func Simulation(s *params.Set, o *measure.Options) (reps, horizon *params.Param) {
	reps = Replications(s, &o.Plan)
	horizon = s.Duration(&o.Horizon, "horizon", "150h", "simulated time of each replication, after its warm-up",
		params.Range{Min: "1s", Max: "1e8d"})
	s.DurationOr(&o.Warmup, "warmup", "auto", measure.AutoWarmup,
		"simulated time that is discarded at the start of each replication; auto is as long as the scheme needs",
		params.Range{Min: "0", Max: "1e8d"})
	return reps, horizon
}

// OfSimulation lists the flags of [Simulation] that a script may pass to every command alike.
func OfSimulation() []string { return []string{"reps", "confidence", "horizon", "warmup"} }

// Audit adds --audit.
func Audit(s *params.Set, o *measure.Options) {
	s.Bool(&o.Audit, "audit", "prove that every viewer could play the video from the streams sent")
}

// Peak adds --peak.
func Peak(s *params.Set, target *bool) {
	s.Bool(target, "peak", "also give the 95th, 99th and 99.9th percentiles of the number of streams at one moment")
}

// Batches adds --batches.
func Batches(s *params.Set, o *measure.Options) {
	s.Int(&o.Batches, "batches", "", "simulate --horizon once, and take the confidence interval from this many batch means", 2, 10_000)
	s.Replaces("batches", "reps")
	s.Check(func() error {
		if o.Batches > 0 && o.Precision > 0 {
			return errors.New("--precision adds replications, so it cannot go with --batches; leave out --batches")
		}
		return nil
	})
}

// Estimator adds --estimator.
func Estimator(s *params.Set, o *measure.Options) {
	p := params.Choice(s, &o.Estimator, "estimator", string(measure.Plain),
		"how means are estimated; controlled narrows the confidence intervals by allowing for the number of requests "+
			"in each replication, and gaps also allows for their times",
		measure.Plain, measure.Controlled, measure.Gaps)
	p.Omit() // a run without it is described as it always was
	s.Check(func() error {
		fewest := map[measure.Estimator]int{measure.Controlled: 3, measure.Gaps: fewestRepsForGaps}[o.Estimator]
		switch samples := cmp.Or(o.Batches, o.Reps); {
		case o.Estimator == measure.Plain:
		case !o.Controllable():
			return fmt.Errorf("--estimator %s needs Poisson arrivals; leave out --arrivals", o.Estimator)
		case samples < fewest:
			return fmt.Errorf("--estimator %s needs at least %d --reps or --batches for its regression, and has %d",
				o.Estimator, fewest, samples)
		}
		return nil
	})
}

// FalseAlarm adds --false-alarm, the argument of [results.Assess].
func FalseAlarm(s *params.Set, target *float64) {
	s.Share(target, "false-alarm", "0.1%", "chance that any correct prediction in the run gets the verdict disagrees",
		params.Range{Min: "0.000001%", Max: "50%"})
}

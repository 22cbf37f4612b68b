// Package measure runs one video under synthetic demand. [Options], a scheme, a setting and a seed
// go in. It checks the limits, connects the scheme's machine to its requests and to any audit, and
// simulates the warm-up; out comes a [Run] that is ready to be metered. Packages costs and ptables,
// below it, replicate such runs into costs and into p_j tables.
package measure

import (
	"cmp"
	"fmt"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/model"
	"streamsim/results"
	"streamsim/sim"
)

// AutoWarmup, as a warm-up, asks for what the scheme needs.
const AutoWarmup = -1

const (
	// SetupRequests is how many requests take as long as setting up a video does.
	SetupRequests = 100
	// WarmupLengths is the usual warm-up: a merging scheme forgets its empty start within a few video lengths.
	WarmupLengths = 8
	// Past this many video lengths, float64 times get too coarse for the video.
	mostLengthsInHorizon = 1e11
	// The audit holds the streams of a few video lengths in memory.
	mostAuditedPerLength = 1e6
	// Requests in one video's length, which a machine may have to keep track of.
	mostPerLength = 1e10
)

// Options says how to simulate.
type Options struct {
	replicate.Plan
	demand.Demand
	Horizon float64
	Warmup  float64 // or AutoWarmup
	Audit   bool
	// Batches, if not 0, replaces the replications by one run cut in so many parts.
	Batches int
	// MostProxies, if not 0, is how many independent proxies are simulated of a class.
	// They stand for the rest.
	MostProxies int
	// Estimator is empty where the user has no choice, and then means Plain.
	Estimator Estimator

	unsettled bool // see [Options.For]
}

// Estimator is the way from replications to an estimate.
type Estimator string

// The estimators.
const (
	Plain Estimator = "plain"
	// Controlled takes out the noise that comes from drawing more or fewer requests than
	// were due. It uses the arrival rate, and no formula.
	Controlled Estimator = "controlled"
	// Gaps also takes out the noise that comes from when the requests came; see [Run.Measure].
	Gaps Estimator = "gaps"
)

// Controls returns how many control variates an estimator has.
func (e Estimator) Controls() int {
	switch e {
	case Controlled:
		return 1
	case Gaps:
		return GapControls
	}
	return 0
}

// Controllable reports whether the viewings of a run, less those that were due, have a mean
// of 0 wherever the run stops.
func (o *Options) Controllable() bool { return o.Arrivals.IsPoisson() }

// Defaults returns the options of a command that is given no flags.
func Defaults() Options {
	return Options{
		Plan:    replicate.Plan{Seed: 1, Reps: 30, Confidence: 0.95, MaxReps: 10_000},
		Horizon: 150 * model.Hour,
		Warmup:  AutoWarmup,
	}
}

// Runs returns the plan in force, which under Batches is for one run.
func (o *Options) Runs() replicate.Plan {
	plan := o.Plan
	if o.Batches > 0 {
		plan.Reps = 1
	}
	return plan
}

// Sampled returns how many of a class's proxies are simulated.
func (o *Options) Sampled(proxies int) int { return min(proxies, cmp.Or(o.MostProxies, proxies)) }

// Source returns the requests for a video in one run.
func (o *Options) Source(seed sim.Seed, setting model.Setting) sim.Source {
	return o.SourceFrom(0, seed, setting)
}

// SourceFrom is Source without the viewers who come before a time.
func (o *Options) SourceFrom(opens float64, seed sim.Seed, setting model.Setting) sim.Source {
	source := o.Viewings(seed, setting.Rate, setting.Length)
	if opens > 0 {
		source = &opening{source, opens}
	}
	if setting.Proxies != nil {
		source = sim.Spread(source, sim.NewRand(seed.For("proxy")), setting.Proxies)
	}
	return o.Demand.Runs(source, seed, setting.Length)
}

// WarmupFor returns the time to throw away. A windowed machine under Poisson arrivals
// needs none: it starts in the same state in which each of its cycles starts. Runs that
// start anywhere have no such cycles.
func (o *Options) WarmupFor(merging bool, setting model.Setting) float64 {
	switch {
	case o.Warmup != AutoWarmup:
		return o.Warmup
	case merging, o.unsettled, !o.Arrivals.IsPoisson(), o.HasRuns():
		return WarmupLengths * o.ViewingSpan(setting.Length)
	}
	return 0
}

// ExpectedRequests returns how many a run of a video is expected to simulate.
func (o *Options) ExpectedRequests(merging bool, setting model.Setting) float64 {
	return setting.Rate * o.RunsPerViewing(setting.Length) * (o.WarmupFor(merging, setting) + max(o.Horizon, setting.Length))
}

// Check refuses a video that cannot be simulated accurately with these options.
func (o *Options) Check(setting model.Setting) error {
	perLength := setting.Rate * setting.Length * o.RunsPerViewing(setting.Length)
	switch {
	case (o.Horizon+max(o.Warmup, 0))/setting.Length > mostLengthsInHorizon:
		return model.BadInput("--horizon and --warmup add up to over %.0g video lengths; use more --reps instead", mostLengthsInHorizon)
	case perLength > mostPerLength:
		return model.BadInput("--rate gives %.3g requests in one video's length; the limit is %.0g", perLength, mostPerLength)
	case o.Audit && perLength > mostAuditedPerLength:
		return model.BadInput("--audit can follow %.0g requests in one video's length, and --rate gives %.3g",
			mostAuditedPerLength, perLength)
	}
	return o.Admit(setting.Rate, setting.Length)
}

// Describe says in words how much was simulated for an estimate of n samples.
func (o *Options) Describe(n int) string {
	if n < o.Batches {
		return fmt.Sprintf("the first %d of %d batches of one simulation of %s", n, o.Batches, model.FormatDuration(o.Horizon))
	} else if o.Batches > 0 {
		return fmt.Sprintf("one simulation of %s in %d batches", model.FormatDuration(o.Horizon), n)
	}
	return fmt.Sprintf("%d replications of %s", n, model.FormatDuration(o.Horizon))
}

// Intervals says what a table's intervals rest on, given the fewest samples of any row.
func (o *Options) Intervals(fewest int, requests int64) string {
	atLeast := ""
	if o.Precision > 0 {
		atLeast = "at least "
	}
	controlled := map[Estimator]string{
		Controlled: " The number of requests serves as a control variate.",
		Gaps:       " The number of requests and the gaps between them serve as control variates.",
	}[o.Estimator]
	return fmt.Sprintf("± marks a %.6g%% confidence interval from %s%s (%s requests in all).%s",
		100*o.Confidence, atLeast, o.Describe(fewest), results.Count(requests), controlled)
}

// Poisson returns these options with the demand that the formulas assume.
func (o *Options) Poisson() Options {
	plain := *o
	plain.Demand = demand.Demand{}
	return plain
}

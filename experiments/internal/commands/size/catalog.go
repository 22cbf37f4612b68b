package size

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/verify"
	"streamsim/experiments/internal/view"
	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// catalog is a catalogue, with what every scheme's sizing needs of it.
type catalog struct {
	videos  model.Catalog
	bitrate float64   // the highest, known or assumed
	total   float64   // seconds at that bitrate
	watched float64   // mean streams
	sizes   []float64 // in seconds
	spec    curves.Spec
}

// sizeCatalog plans every size from one set of curves for each scheme.
func (z *size) sizeCatalog(ctx context.Context, env commands.Env) (none sizing, _ error) {
	c, err := z.readCatalog(ctx, env)
	if err != nil {
		return none, err
	}
	s := sizing{
		proxies: 1, subject: prose.Plural(len(ladder.Titles(c.videos)), "video"), assumption: workload.Assumption(c.videos.TopBitrate()),
	}
	s.demand, s.assumed = z.describeDemand(c, s.subject)
	policies, sharing := z.compared.Named, z.compared.Sharing
	if policies == nil {
		policies = []plan.Policy{plan.Optimal}
	}
	sharing.ManyProxies = false
	var sizers []*sizer
	for _, scheme := range sharing.Chosen() {
		problem := plan.Problem{Videos: c.videos, Scheme: z.prices.tune(scheme), Rules: z.compared.Rules}
		planner, err := plan.New(ctx, env.Runner, problem, c.spec)
		if err != nil {
			return none, err
		}
		s.warnings = append(s.warnings, planner.Warnings...)
		for _, policy := range policies {
			one := &sizer{size: z, env: env, catalog: c, scheme: problem.Scheme, planner: planner, policy: policy}
			// Every prediction is for Poisson arrivals, but unicast sends the same under any.
			one.simulates = !z.measure.Arrivals.IsPoisson() && scheme.Family() != schemes.FamilyUnicast
			if err := one.run(ctx); err != nil {
				return none, err
			}
			sizers = append(sizers, one)
		}
		if note := z.measure.UnsharedRuns(scheme.Scheme); note != "" {
			s.notes = append(s.notes, note)
		}
	}
	if note := tuned.Unprinted(sharing.Chosen()); note != "" {
		s.notes = append(s.notes, note)
	}
	if err := z.verify(ctx, env, c, sizers); err != nil {
		return none, err
	}
	for _, one := range sizers {
		s.rows, s.warnings = append(s.rows, one.result), slices.Concat(s.warnings, one.warnings, one.missed)
	}
	s.notes = append(z.catalogNotes(c.spec.Options), s.notes...)
	if z.prices.given && z.library.Path != "" && slices.Contains(s.assumed, "--rate "+z.library.RateFlag.String()) {
		s.warnings = append(s.warnings, fmt.Sprintf("the catalogue does not say how often its videos are requested, so the bill is "+
			"for the default of %s in all. Give your own --rate", z.library.RateFlag))
	}
	if period, horizon := z.measure.Arrivals.Period(), c.spec.Options.Horizon; period > 0 && !isWhole(horizon, period, nearlyWhole) {
		s.warnings = append(s.warnings, fmt.Sprintf("the --arrivals repeat every %s, but a replication lasts %s, so the 95th "+
			"percentiles and the traffic of shared streams may be far off. Make --horizon a multiple of that period",
			lasting(period), lasting(horizon)))
	}
	return s, nil
}

// describeDemand returns a sentence on the demand, and a list of what nobody gave.
func (z *size) describeDemand(c catalog, subject string) (sentence string, assumed []string) {
	rate := 0.0
	for _, video := range c.videos {
		rate += video.Rate
	}
	if assumed = z.library.Defaults(); c.videos.TopBitrate() == 0 {
		assumed = append(assumed, assumedBitrate())
	}
	if !z.arrivalsFlag.Given() {
		assumed = append(assumed, "steady Poisson arrivals")
	}
	if !z.measure.Retention.Leaves() {
		assumed = append(assumed, assumedStaying)
	}
	return fmt.Sprintf("The demand is %s viewings a month of %s.", view.Money(rate*plan.Month), subject), assumed
}

// verify simulates the plan that stands for each result. Where that contradicts the prediction, it sizes
// again with every size simulated.
func (z *size) verify(ctx context.Context, env commands.Env, c catalog, sizers []*sizer) error {
	// The few replications of a percentile could prove almost no prediction wrong.
	const fewestReps = 8
	sizers = slices.DeleteFunc(slices.Clone(sizers), func(one *sizer) bool {
		return z.noVerify || !verify.Applies(one.leading, z.measure.Demand)
	})
	var plans []*plan.Plan
	for _, one := range sizers {
		plans = append(plans, one.leading)
	}
	spec := c.spec
	spec.Options.Reps, spec.Options.Precision, spec.Options.Warmup = max(spec.Options.Reps, fewestReps), 0, measure.AutoWarmup
	// The simulation's own warnings would be about numbers that size does not show.
	outcomes, _, err := verify.Plans(ctx, env.Runner, spec, plans)
	if errors.Is(err, replicate.ErrTooFew) { // a partial result has no verdicts
		return nil
	}
	for i := 0; i < len(outcomes) && err == nil; i++ {
		one := sizers[i]
		if one.missed = outcomes[i].Warnings; outcomes[i].Verdict == results.Disagrees {
			one.missed = append(one.missed, "the traffic of "+one.result.name()+" is therefore simulated at every size, and not predicted")
			one.simulates = true
			err = one.run(ctx)
		}
	}
	return err
}

func (z *size) readCatalog(ctx context.Context, env commands.Env) (c catalog, err error) {
	if c.videos, err = z.library.Catalog(ctx, env.Console()); err != nil {
		return c, err
	}
	if c.videos, err = z.renditions.Apply(c.videos, z.library.Path); err != nil {
		return c, err
	}
	if c.spec, err = z.tables.Spec(ctx, env.Console(), &z.library.Files, z.options(c.videos)); err != nil {
		return c, err
	}
	for i, weight := range c.videos.Weights() {
		c.total += weight * c.videos[i].Length
	}
	c.bitrate = cmp.Or(c.videos.TopBitrate(), workload.AssumedBitrate)
	c.sizes = z.capacities(c.total, c.bitrate, 0)
	c.watched, err = z.measure.StreamsWatched(ctx, c.videos)
	return c, err
}

// options says how to simulate a catalogue. A busy one under steady demand gets less, unless the
// flags say how much: its bandwidth varies so little that a short run is as precise.
func (z *size) options(videos model.Catalog) measure.Options {
	const enoughRequests, fewestBins, shortReps = 500_000, 60, 2
	o, rate := z.measure, 0.0
	for _, video := range videos {
		rate += video.Rate
	}
	chosen := z.repsFlag.Given() || z.horizonFlag.Given() || o.Precision > 0 || z.noVerify
	if chosen || !o.Arrivals.IsPoisson() || rate*o.Horizon < enoughRequests {
		return o
	}
	hours := math.Ceil(max(enoughRequests/rate, fewestBins*z.compared.Bin) / model.Hour)
	o.Reps, o.Horizon = shortReps, hours*model.Hour
	z.repsFlag.Record(strconv.Itoa(o.Reps))
	z.horizonFlag.Record(fmt.Sprintf("%gh", hours))
	return o
}

func (z *size) catalogNotes(o measure.Options) []string {
	text := "Each plan starts with a full cache, and is made for steady Poisson arrivals."
	if !z.noVerify {
		text += fmt.Sprintf(" Its 95th percentile is simulated in %s of %s.",
			prose.Plural(o.Reps, "replication"), model.FormatDuration(o.Horizon))
	}
	if !o.Arrivals.IsPoisson() {
		text += " If it shares streams, its mean traffic under these --arrivals is simulated too."
	}
	return []string{
		text, "A catalogue has no order of requests, so on-demand caches need a log. On real logs they often beat a plan.",
	}
}

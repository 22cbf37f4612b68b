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
	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
	"streamsim/results"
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
	policies, sharing := z.compared.Named, z.compared.Sharing
	if policies == nil {
		policies = []plan.Policy{plan.Optimal}
	}
	sharing.ManyProxies = false
	var leading []*plan.Plan
	for _, scheme := range sharing.Chosen() {
		problem := plan.Problem{Videos: c.videos, Scheme: scheme, Rules: z.compared.Rules}
		planner, err := plan.New(ctx, env.Runner, problem, c.spec)
		if err != nil {
			return none, err
		}
		s.warnings = append(s.warnings, planner.Warnings...)
		for _, policy := range policies {
			sizer := &sizer{size: z, env: env, catalog: c, problem: problem, planner: planner, policy: policy}
			r, warnings, err := sizer.result(ctx)
			if err != nil {
				return none, err
			}
			leading = append(leading, &sizer.leading)
			s.rows, s.warnings = append(s.rows, r), append(s.warnings, warnings...)
		}
		if note := z.measure.UnsharedRuns(scheme.Scheme); note != "" {
			s.notes = append(s.notes, note)
		}
	}
	if note := tuned.Unprinted(sharing.Chosen()); note != "" {
		s.notes = append(s.notes, note)
	}
	s.notes = append(z.catalogNotes(s.rows, c.spec.Options), s.notes...)
	missed, err := z.verify(ctx, env, c.spec, leading)
	s.warnings = append(s.warnings, missed...)
	return s, err
}

// verify simulates some plans, and warns of those that miss their predictions.
func (z *size) verify(ctx context.Context, env commands.Env, spec curves.Spec, plans []*plan.Plan) (warnings []string, _ error) {
	// The few replications of a percentile could prove almost no prediction wrong.
	const fewestReps = 8
	plans = slices.DeleteFunc(plans, func(p *plan.Plan) bool { return z.noVerify || !verify.Applies(p, spec.Options.Demand) })
	spec.Options.Reps, spec.Options.Precision, spec.Options.Warmup = max(spec.Options.Reps, fewestReps), 0, measure.AutoWarmup
	// The simulation's own warnings would be about numbers that size does not show.
	outcomes, _, err := verify.Plans(ctx, env.Runner, spec, plans)
	if errors.Is(err, replicate.ErrTooFew) { // a partial result has no verdicts
		return nil, nil
	}
	for _, outcome := range outcomes {
		warnings = append(warnings, outcome.Warnings...)
	}
	return warnings, err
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

// sizer sizes one scheme under one policy.
type sizer struct {
	*size
	catalog catalog
	env     commands.Env
	problem plan.Problem
	planner *plan.Planner
	policy  plan.Policy
	// leading is the plan that stands for the result: the cheapest, or else that of a typical size.
	leading plan.Plan
}

func (z *sizer) result(ctx context.Context) (r result, warnings []string, _ error) {
	scheme := z.problem.Scheme
	r = result{Scheme: scheme.Name, Policy: z.policy, Multicast: scheme.NeedsMulticast(), family: scheme.Family(), label: string(z.policy)}
	for i, seconds := range z.catalog.sizes {
		cache := plan.Cache{Seconds: seconds}
		if seconds == z.catalog.total {
			cache = plan.Cache{Share: 1}
		}
		planned, err := z.planner.Plan(ctx, z.policy, cache)
		if errors.Is(err, plan.ErrTooSmall) && i < len(z.catalog.sizes)-1 {
			continue
		} else if err != nil {
			return r, nil, err
		}
		if z.leading.Settings == nil || z.leading.Capacity < typicalShare*(1-1e-9)*planned.Catalog {
			z.leading = planned
		}
		p, err := z.point(ctx, &planned, nil)
		if err != nil {
			return r, nil, err
		}
		if r.Points = append(r.Points, p); warnings == nil {
			warnings = planned.Warnings()
		}
	}
	if !z.prices.given {
		return r, warnings, nil
	}
	best, exact, err := z.cheapest(ctx, slices.ContainsFunc(r.Points, func(p point) bool { return p.BufferBytes > 0 }))
	if r.Exact = &exact; err == nil {
		at, found := slices.BinarySearchFunc(r.Points, best, func(a, b point) int { return cmp.Compare(a.CacheShare, b.CacheShare) })
		if !found {
			r.Points = slices.Insert(r.Points, at, best)
		} else if z.prices.bill(&best, 1).Monthly < z.prices.bill(&r.Points[at], 1).Monthly {
			r.Points[at] = best
		}
	}
	return r, warnings, err
}

// cheapest returns the point of least money among all sizes. Buffers that the plans so
// far got for nothing have to be bought too.
func (z *sizer) cheapest(ctx context.Context, freeBuffers bool) (_ point, exact bool, err error) {
	problem, planner := z.problem, z.planner
	if freeBuffers {
		problem.Charge = plan.Mean
		if planner, err = plan.New(ctx, z.env.Runner, problem, z.catalog.spec); err != nil {
			return point{}, false, err
		}
	}
	tariff := plan.MonthlyTariff(z.prices.storage, z.prices.transfer, z.catalog.bitrate)
	var best plan.CheapestPlan
	var p95 *results.Estimate
	if z.prices.transit > 0 {
		p95 = new(results.Estimate)
		best, *p95, err = planner.CheapestWithTransit(ctx, z.policy, tariff, z.prices.transit*z.catalog.bitrate,
			z.catalog.spec.Options, z.compared.Bin)
	} else {
		best, err = planner.Cheapest(ctx, z.policy, tariff)
	}
	if err != nil {
		return point{}, false, err
	}
	z.leading = best.Plan
	p, err := z.point(ctx, &best.Plan, p95)
	return p, best.Exact, err
}

// point sums up a plan, and simulates its percentile unless that is given.
func (z *sizer) point(ctx context.Context, planned *plan.Plan, p95 *results.Estimate) (point, error) {
	beyond, mbps := 0.0, z.catalog.bitrate/1e6 // buffers that the cache has no room for
	if planned.Charge == plan.Free && planned.Buffer > 0 {
		beyond = max(planned.Used+planned.Buffer-planned.Capacity, 0)
	}
	p := point{
		CacheBytes: (planned.Capacity + beyond) * z.catalog.bitrate / 8, CacheShare: planned.Capacity / planned.Catalog,
		BufferBytes: beyond * z.catalog.bitrate / 8,
		Cost:        planned.Cost, ByteHitRatio: planned.ByteHitRatio(z.catalog.watched), ServerMbps: planned.Load.Server * mbps,
	}
	if z.noVerify {
		return p, nil
	}
	if p95 == nil {
		simulated, err := planned.Percentile(ctx, z.env.Runner, z.catalog.spec.Options, z.compared.Bin)
		if err != nil {
			return p, err
		}
		p95 = &simulated
	}
	p.P95Mbps, p.P95HalfWidth = new(p95.Mean*mbps), new(p95.HalfWidth*mbps)
	return p, nil
}

func (z *size) catalogNotes(rows []result, o measure.Options) []string {
	text := "Each plan is for steady Poisson arrivals at the catalogue's rates, and starts full."
	if !z.noVerify {
		text += fmt.Sprintf(" Its 95th percentile is simulated, in %s of %s.", prose.Plural(o.Reps, "run"), model.FormatDuration(o.Horizon))
	}
	switch {
	case !z.prices.given:
	case z.prices.transit > 0:
		text += " A percentile is no sum over videos, so the cheapest size is the best of some simulated candidates."
	case slices.ContainsFunc(rows, func(r result) bool { return !*r.Exact }):
		text += " The cheapest size is exact for optimal and whole, and the best of ever finer grids for the others."
	default:
		text += " The cheapest size is exact, among all sizes."
	}
	return []string{
		text, "A catalogue has no order of requests, so caches that fill on demand need a log. On real logs they often beat a plan.",
	}
}

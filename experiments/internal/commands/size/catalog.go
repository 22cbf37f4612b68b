package size

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
	"streamsim/results"
)

// stock is a catalogue, with what every scheme's sizing needs of it.
type stock struct {
	videos  model.Catalog
	bitrate float64   // the highest, known or assumed
	total   float64   // seconds at that bitrate
	watched float64   // mean streams
	sizes   []float64 // in seconds
}

// surveyCatalog plans every size from one set of curves for each scheme.
func (z *size) surveyCatalog(ctx context.Context, env commands.Env) (none survey, _ error) {
	st, err := z.stock(ctx, env)
	if err != nil {
		return none, err
	}
	if err := z.shortenRuns(st.videos); err != nil {
		return none, err
	}
	s := survey{proxies: 1, subject: prose.Plural(len(ladder.Titles(st.videos)), "video"), assumption: workload.Assumption(st.videos.TopBitrate())}
	policies, sharing := z.compared.Named, &z.compared.Sharing
	if policies == nil {
		policies = []plan.Policy{plan.Optimal}
	}
	sharing.ManyProxies = false
	for _, scheme := range sharing.Chosen() {
		problem := plan.Problem{Videos: st.videos, Scheme: scheme, Rules: z.compared.Rules}
		if err := problem.Check(plan.Cache{}); err != nil {
			return none, err
		}
		curves, warnings, err := z.predict(ctx, env, problem)
		if err != nil {
			return none, err
		}
		s.warnings = append(s.warnings, warnings...)
		for _, policy := range policies {
			sizer := &sizer{size: z, env: env, stock: st, problem: problem, curves: curves, policy: policy}
			r, warnings, err := sizer.result(ctx)
			if err != nil {
				return none, err
			}
			s.rows, s.warnings = append(s.rows, r), append(s.warnings, warnings...)
		}
		if note := z.measure.UnsharedRuns(scheme.Scheme); note != "" {
			s.notes = append(s.notes, note)
		}
	}
	s.notes = append(z.catalogNotes(s.rows), s.notes...)
	return s, nil
}

// predict returns a scheme's curves, from the file of p_j tables if that is the scheme's.
func (z *size) predict(ctx context.Context, env commands.Env, problem plan.Problem) (_ *plan.Curves, warnings []string, _ error) {
	if z.ptablePath == "" || !problem.Scheme.Merging() {
		return problem.PredictCurves(ctx, env.Runner, z.measure, z.tables)
	}
	tables, err := z.library.Files.PTables(ctx, env.Console(), z.ptablePath)
	if err != nil {
		return nil, nil, err
	}
	source, warnings, err := plan.FromFile(tables, z.ptablePath, problem.Videos, z.measure.Demand)
	if err != nil {
		return nil, nil, err
	}
	curves, err := problem.Curves(ctx, env.Runner, source)
	return curves, warnings, err
}

func (z *size) stock(ctx context.Context, env commands.Env) (st stock, err error) {
	if st.videos, err = z.library.Catalog(ctx, env.Console()); err != nil {
		return st, err
	}
	if st.videos, err = z.renditions.Apply(st.videos, z.library.Path); err != nil {
		return st, err
	}
	for i, weight := range st.videos.Weights() {
		st.total += weight * st.videos[i].Length
	}
	st.bitrate = cmp.Or(st.videos.TopBitrate(), workload.AssumedBitrate)
	st.sizes = z.capacities(st.total, st.bitrate, 0)
	st.watched, err = plan.Watched(ctx, z.measure.Demand, st.videos)
	return st, err
}

// shortenRuns simulates less of a busy catalogue under steady demand, unless the flags say
// how much. Its bandwidth varies so little that a short run is as precise.
func (z *size) shortenRuns(videos model.Catalog) error {
	const enoughRequests, fewestBins = 500_000, 60
	rate := 0.0
	for _, video := range videos {
		rate += video.Rate
	}
	if slices.ContainsFunc([]string{"reps", "horizon", "precision", "no-verify"}, z.params.Given) || !z.measure.Arrivals.IsPoisson() || rate*z.measure.Horizon < enoughRequests {
		return nil
	}
	hours := math.Ceil(max(enoughRequests/rate, fewestBins*z.compared.Bin) / model.Hour)
	return cmp.Or(z.params.Assign("reps", "2"), z.params.Assign("horizon", fmt.Sprintf("%gh", hours)))
}

// sizer sizes one scheme under one policy.
type sizer struct {
	*size
	stock   stock
	env     commands.Env
	problem plan.Problem
	curves  *plan.Curves
	policy  plan.Policy
}

func (z *sizer) result(ctx context.Context) (r result, warnings []string, _ error) {
	scheme := z.problem.Scheme
	r = result{Scheme: scheme.Name, Policy: z.policy, Multicast: scheme.NeedsMulticast(), label: string(z.policy)}
	for i, seconds := range z.stock.sizes {
		cache := plan.Cache{Seconds: seconds}
		if seconds == z.stock.total {
			cache = plan.Cache{Share: 1}
		}
		planned, err := z.curves.Allocate(ctx, cache, z.policy)
		if errors.Is(err, plan.ErrTooSmall) && i < len(z.stock.sizes)-1 {
			continue
		} else if err != nil {
			return r, nil, err
		}
		p, err := z.point(ctx, &planned, z.problem.Charged(), nil)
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
	problem, curves := z.problem, z.curves
	if freeBuffers {
		problem.Charge = plan.Mean
		if curves, _, err = z.predict(ctx, z.env, problem); err != nil {
			return point{}, false, err
		}
	}
	tariff := plan.MonthlyTariff(z.prices.storage, z.prices.transfer, z.stock.bitrate)
	var best plan.Bargain
	var p95 *results.Estimate
	if z.prices.transit > 0 {
		p95 = new(results.Estimate)
		best, *p95, err = curves.CheapestWithTransit(ctx, z.policy, tariff, z.prices.transit*z.stock.bitrate, z.measure, z.compared.Bin)
	} else {
		best, err = curves.Cheapest(ctx, z.policy, tariff)
	}
	if err != nil {
		return point{}, false, err
	}
	p, err := z.point(ctx, &best.Plan, problem.Charged(), p95)
	return p, best.Exact, err
}

// point sums up a plan, and simulates its percentile unless that is given.
func (z *sizer) point(ctx context.Context, planned *plan.Plan, charge plan.Charge, p95 *results.Estimate) (point, error) {
	beyond, mbps := 0.0, z.stock.bitrate/1e6 // buffers that the cache has no room for
	if charge == plan.Free && planned.Buffer > 0 {
		beyond = max(planned.Used+planned.Buffer-planned.Capacity, 0)
	}
	p := point{
		CacheBytes: (planned.Capacity + beyond) * z.stock.bitrate / 8, CacheShare: planned.Capacity / planned.Catalog, BufferBytes: beyond * z.stock.bitrate / 8,
		Cost: planned.Cost, ByteHitRatio: planned.ByteHitRatio(z.stock.watched), ServerMbps: planned.Load.Server * mbps,
	}
	if z.noVerify {
		return p, nil
	}
	if p95 == nil {
		simulated, err := planned.Percentile(ctx, z.env.Runner, z.measure, z.compared.Bin)
		if err != nil {
			return p, err
		}
		p95 = &simulated
	}
	p.P95Mbps, p.P95HalfWidth = new(p95.Mean*mbps), new(p95.HalfWidth*mbps)
	return p, nil
}

func (z *size) catalogNotes(rows []result) []string {
	text := "Each plan is for steady Poisson arrivals at the catalogue's rates, and starts full."
	if !z.noVerify {
		text += fmt.Sprintf(" Its 95th percentile is simulated, in %s of %s.", prose.Plural(z.measure.Reps, "run"), model.FormatDuration(z.measure.Horizon))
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
	return []string{text, "A catalogue has no order of requests, so caches that fill on demand need a log. On real logs they often beat a plan."}
}

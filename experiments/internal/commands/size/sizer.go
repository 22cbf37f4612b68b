package size

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/results"
)

// sizer sizes one scheme under one policy, for a catalogue.
type sizer struct {
	*size
	catalog catalog
	env     commands.Env
	scheme  tuned.Scheme
	planner *plan.Planner
	policy  plan.Policy
	// simulates tells that the predictions do not hold, so that each size's mean traffic is simulated.
	simulates bool

	result result
	// leading is the plan that stands for the result: the cheapest, or else that of a typical size.
	leading *plan.Plan
	// warnings are those of the sizing, and missed those of the leading plan's verification.
	warnings, missed []string
}

// run makes the result afresh.
func (z *sizer) run(ctx context.Context) error {
	z.leading, z.warnings = nil, nil
	z.result = result{
		Scheme: z.scheme.Name, Policy: z.policy, Multicast: z.scheme.NeedsMulticast(), family: z.scheme.Family(), label: string(z.policy),
		estimated: z.planner.Origin != curves.FromFormula,
	}
	for i, seconds := range z.catalog.sizes {
		cache := plan.Cache{Seconds: seconds}
		if seconds == z.catalog.total {
			cache = plan.Cache{Share: 1}
		}
		planned, err := z.planner.Plan(ctx, z.policy, cache)
		if errors.Is(err, plan.ErrTooSmall) && i < len(z.catalog.sizes)-1 {
			z.result.cramped = true
			continue
		} else if err != nil {
			return err
		}
		if z.leading == nil || z.leading.Capacity < typicalShare*(1-1e-9)*planned.Catalog {
			z.leading = &planned
		}
		p, err := z.point(ctx, &planned)
		if err != nil {
			return err
		}
		if z.result.Points = append(z.result.Points, p); z.warnings == nil {
			z.warnings = planned.Warnings()
		}
	}
	if !z.prices.given {
		return nil
	}
	best, err := z.cheapest(ctx)
	if err == nil {
		z.add(best)
	}
	return err
}

// add puts the cheapest point among the listed ones.
func (z *sizer) add(best point) {
	r := &z.result
	at, found := slices.BinarySearchFunc(r.Points, best, func(a, b point) int { return cmp.Compare(a.CacheShare, b.CacheShare) })
	if !found {
		r.Points = slices.Insert(r.Points, at, best)
	} else if z.money(best) < z.money(r.Points[at]) {
		r.Points[at] = best
	}
	const notable = 0.05
	noise := z.money(point{MonthMbps: best.halfWidth, MonthP95Mbps: best.P95HalfWidth})
	if noise > notable*z.money(best) {
		z.warnings = append(z.warnings, fmt.Sprintf("the simulated bill of %s is only known to within %s. Raise --reps or --horizon",
			r.name(), results.Percent(noise/z.money(best))))
	}
}

func (z *sizer) money(p point) float64 { return z.prices.bill(&p, 1).Monthly }

// cheapest returns the point of least money among all sizes, as far as that can be found.
func (z *sizer) cheapest(ctx context.Context) (point, error) {
	tariff := plan.MonthlyTariff(z.prices.storage, z.prices.transfer, z.catalog.bitrate)
	if z.prices.transit == 0 && !z.simulates {
		best, err := z.planner.Cheapest(ctx, z.policy, tariff)
		if err != nil {
			return point{}, err
		}
		z.leading, z.result.Exact = &best.Plan, new(best.Exact && !z.scheme.Misprinted())
		return z.point(ctx, z.leading)
	}
	predicted, simulated := tariff.Origin, z.prices.transit*z.catalog.bitrate
	if z.simulates {
		predicted, simulated = 0, predicted+simulated
	}
	points := map[float64]point{} // by capacity
	best, err := z.planner.CheapestBy(ctx, z.policy,
		func(factor float64) plan.Tariff {
			return plan.Tariff{Storage: tariff.Storage, Origin: predicted + factor*simulated}
		},
		func(candidate *plan.Plan) (_ float64, err error) {
			points[candidate.Capacity], err = z.point(ctx, candidate)
			return z.money(points[candidate.Capacity]), err
		})
	if err != nil {
		return point{}, err
	}
	z.leading, z.result.Exact = best, new(false)
	return points[best.Capacity], nil
}

// point sums up a plan, and simulates what is not predicted.
func (z *sizer) point(ctx context.Context, planned *plan.Plan) (point, error) {
	c, prices := &z.catalog, z.compared.Sharing.Prices
	mbps, billed, halfWidth := c.bitrate/1e6, *planned, 0.0
	// A plan that saves nothing shares no stream, whatever the arrivals are.
	simulated := z.simulates && planned.ByteHitRatio(c.watched) != 0
	if options := c.spec.Options; simulated {
		options.Warmup = measure.AutoWarmup
		measured, _, err := costs.Measure(ctx, z.env.Runner, options, planned.Subject())
		if err != nil {
			return point{}, err
		}
		server := measured[0].Server.Estimate(options.Confidence)
		billed.Load, halfWidth = model.Load{Server: server.Mean, Proxy: measured[0].Proxy.Mean()}, server.HalfWidth
	}
	if simulated || z.scheme.Prices != prices {
		billed.Cost = prices.Cost(billed.Load)
	}
	p := point{
		CacheBytes: (planned.Capacity + planned.Overflow()) * c.bitrate / 8, CacheShare: planned.Capacity / planned.Catalog,
		BufferBytes: planned.Overflow() * c.bitrate / 8, Cost: billed.Cost, ByteHitRatio: billed.ByteHitRatio(c.watched),
		ServerMbps: billed.Load.Server * mbps, halfWidth: halfWidth * mbps,
	}
	if !z.noVerify {
		p95, err := planned.Percentile(ctx, z.env.Runner, c.spec.Options, z.compared.Bin)
		if err != nil {
			return p, err
		}
		p.P95Mbps, p.P95HalfWidth = new(p95.Mean*mbps), new(p95.HalfWidth*mbps)
	}
	p.MonthMbps, p.MonthP95Mbps = p.ServerMbps, p.P95Mbps
	return p, nil
}

package plan

import (
	"context"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/model"
)

// CriticalBeta returns the fixed β at which the optimal plan of a Wide scheme costs as
// much as some plan with no multicast from the server. It is 1 if the scheme is cheaper
// at any β, and 0 if it is not even when a multicast costs no more than one unicast.
//
// It finds the β at which one plan's prefixes break even, which the best prefixes for
// that β can only raise, and repeats until they do not.
func (p Problem) CriticalBeta(ctx context.Context, runner replicate.Runner, unicastCost float64, caches ...Cache) (float64, error) {
	// What is left after a step is of the order of its square.
	const mostPlans, closeEnough = 12, 2e-3
	p.Method = AutoMethod
	lowest := 1 / float64(p.Proxies())
	beta := lowest
	for range mostPlans {
		p.Scheme.Tree.Beta = beta
		planner, err := New(ctx, runner, p, curves.Spec{})
		if err != nil {
			return 0, err
		}
		plan, err := planner.Plan(ctx, Optimal, caches...)
		if err != nil {
			return 0, err
		}
		if !costsMore(unicastCost, plan.Cost) {
			if beta == lowest {
				beta = 0
			}
			break
		}
		from := beta
		if beta, err = p.breakEven(ctx, runner, plan, unicastCost); err != nil || beta == 1 || beta-from < closeEnough {
			return beta, err
		}
	}
	return beta, nil
}

// breakEven returns the β, up to 1, at which a plan's prefixes cost more than they do
// now by the margin to a target. Thresholds follow β. The cost is close to linear in
// it, so false position takes a few steps.
func (p *Problem) breakEven(ctx context.Context, runner replicate.Runner, plan Plan, target float64) (float64, error) {
	priced, costs := *p, make([]float64, len(p.Videos))
	excess := func(beta float64) (sum float64, err error) {
		priced.Scheme.Tree = model.Tree{Beta: beta}
		err = runner.Each(ctx, len(costs), func(_ context.Context, i int) error {
			_, load := priced.pricer(p.Classes, i)(func(k int) float64 { return plan.Settings[i].Proxies.Classes[k].Prefix })
			costs[i] = plan.Weights[i] * p.Scheme.Prices.Cost(load)
			return nil
		})
		for _, cost := range costs {
			sum += cost
		}
		return sum - target, err
	}
	low, high, under := p.Scheme.Tree.Beta, 1.0, plan.Cost-target
	over, err := excess(high)
	if err != nil || over <= 0 {
		return 1, err
	}
	// Halving the value at the end that stays (the Illinois rule) moves both ends in.
	for step, side := 0, 0; step < 40 && high-low > 1e-7 && under < -1e-9*target; step++ {
		beta := low + (high-low)*under/(under-over)
		found, err := excess(beta)
		switch {
		case err != nil:
			return 0, err
		case found <= 1e-9*target:
			if low, under = beta, found; side < 0 {
				over /= 2
			}
			side = -1
		default:
			if high, over = beta, found; side > 0 {
				under /= 2
			}
			side = 1
		}
	}
	return low, nil
}

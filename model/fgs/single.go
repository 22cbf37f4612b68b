package fgs

import (
	"context"
	"math"

	"streamsim/model/fgs/internal/knapsack"
)

// solveApart solves MU-SV for each video, on an even split of the cache.
func solveApart(ctx context.Context, p Problem, cache float64, assignments []Assignment) error {
	each := cache
	if len(p.Videos) > 1 {
		each = evenSplit(p.Videos, cache)
	}
	for k := range p.Videos {
		v, feasible := &p.Videos[k], true
		switch {
		case !p.AnyOrder || v.Rate == 0:
			feasible = v.solveAlone(&assignments[k], each, p.Eta)
		case v.solveInAnyOrder(&assignments[k], each, p.Eta):
		case leastEta(p.Videos[k:k+1], Optimal, each, blank(p.Videos[k:k+1])) > p.Eta+rounding:
			feasible = false
		default:
			alone := p
			alone.Videos = p.Videos[k : k+1]
			if err := solveJointly(ctx, alone, scalable, each, p.Eta*v.Demand(), assignments[k:k+1]); err != nil {
				return err
			}
		}
		if k%1024 == 1023 && ctx.Err() != nil {
			return ctx.Err()
		}
		if !feasible {
			return &BudgetError{leastEta(p.Videos, Baseline, cache, blank(p.Videos))}
		}
	}
	return nil
}

// solveAlone solves MU-SV with the rates in order, and reports whether it is feasible.
//
// The best rates are the classes' bandwidths cut off at one common limit, so
// only that limit is sought. Any price of cache bounds it from above (see
// affordable). Starting from no limit, the price of the last bit cached gives
// a lower limit, which gives a lower price, and so on. This is Newton's method
// on a convex, piecewise linear function, so it ends on the exact answer.
func (v *Video) solveAlone(a *Assignment, cache, eta float64) bool {
	var room [32]knapsack.Item // enough for usual videos to stay off the heap
	cells, demand := room[:0], v.Demand()
	var cut knapsack.Cut
	for limit, price := v.Top(), math.Inf(1); ; {
		v.capRates(a.Rates, limit)
		cells = scalable.appendCells(cells[:0], v, a.Rates)
		if cut = knapsack.Fill(cells, cache); cut.Worth >= price || cut.Worth == 0 {
			break
		}
		price = cut.Worth
		lower, ok := v.affordable(price, eta*demand+price*cache, rounding*demand)
		if !ok {
			return false
		}
		if lower >= limit {
			break
		}
		limit = lower
	}
	a.Cached = scalable.pieces(v, a.Rates, cut)
	return true
}

// affordable returns the highest limit on the rates that a budget pays for, when
// the cache is not a constraint but costs price a bit. It reports whether
// it covers the base layer, give or take slack.
func (v *Video) affordable(price, budget, slack float64) (limit float64, ok bool) {
	limit = v.Base
	if budget -= limit * v.slabCost(v.Rate, price); budget <= slack {
		return limit, budget >= -slack
	}
	var room [16]float64
	costs, readers := room[:0], 0.0
	for i := len(v.Classes) - 1; i >= 0; i-- {
		readers += v.requests(i)
		costs = append(costs, v.slabCost(readers, price))
	}
	for i, c := range v.Classes {
		cost := costs[len(costs)-1-i]
		whole := cost * (c.Bandwidth - limit)
		if whole > budget+slack {
			return limit + max(budget, 0)/cost, true
		}
		budget, limit = budget-whole, c.Bandwidth
	}
	return limit, true
}

package fgs

import (
	"context"
	"math"

	"streamsim/model/fgs/internal/knapsack"
)

// solveJointly solves a feasible MU-MV or MU-REP, for a cache in bits and a
// budget in bit/s.
//
// At any price of cache, backbone + price·stored ≤ budget + price·cache follows
// from the two constraints, and with that one alone the problem is a fractional
// knapsack whose utility is at least the optimum. Bisection finds two adjacent
// floating-point prices at which its solution stores too much and too little.
// The blend of the two that just fills the cache meets both constraints and
// keeps that utility, so it is optimal.
func solveJointly(ctx context.Context, p Problem, c coding, cache, budget float64, assignments []Assignment) error {
	for k := range p.Videos {
		p.Videos[k].capRates(assignments[k].Rates, math.Inf(1))
	}
	c.fill(p.Videos, assignments, cache)
	if score(p.Videos, assignments).BackboneShare <= p.Eta+rounding {
		return nil
	}

	r := relaxation{videos: p.Videos, coding: c, anyOrder: p.AnyOrder, cache: cache, budget: budget}
	low, high := r.priceRange()
	for math.Float64bits(high)-math.Float64bits(low) > 1 {
		if err := ctx.Err(); err != nil {
			return err
		}
		// Positive floats are ordered as their bits are.
		middle := math.Float64frombits((math.Float64bits(low) + math.Float64bits(high)) / 2)
		if r.solve(middle, assignments) > cache {
			low = middle
		} else {
			high = middle
		}
	}
	over := blank(p.Videos)
	most, least := r.solve(low, over), r.solve(high, assignments)
	part := 0.0
	if most > least {
		part = min(1, max(0, (cache-least)/(most-least)))
	}
	for k, a := range assignments {
		for i, rate := range over[k].Rates {
			a.Rates[i] += part * (rate - a.Rates[i])
		}
		p.Videos[k].tidyRates(a.Rates)
	}
	c.fill(p.Videos, assignments, cache)
	return nil
}

// A relaxation is the problem with its two constraints merged by a price of cache.
type relaxation struct {
	videos        []Video
	coding        coding
	anyOrder      bool
	cache, budget float64
	raises        raiseKnapsack
	cells         []knapsack.Item
}

// priceRange returns a price at which all that is watched is cached, and one
// at which nothing is.
func (r *relaxation) priceRange() (low, high float64) {
	low = math.Inf(1)
	for _, v := range r.videos {
		high = max(high, v.Rate)
		for _, c := range v.Classes {
			for _, s := range v.Segments {
				if worth := v.Rate * c.Share * s.Audience; worth > 0 {
					low = lesser(low, worth)
				}
			}
		}
	}
	return low / 2, high * 2
}

// solve sets the best rates at a price, and returns the bits that they store.
func (r *relaxation) solve(price float64, assignments []Assignment) float64 {
	budget := r.budget + price*r.cache
	for k := range r.videos {
		switch v := &r.videos[k]; {
		case r.coding == replicas:
			budget -= r.raises.offerReplicas(k, v, price, r.anyOrder)
		case r.anyOrder:
			budget -= r.raises.offerLayersInAnyOrder(k, v, price)
		default:
			budget -= r.raises.offerLayers(k, v, price)
		}
	}
	r.raises.takeBest(r.videos, assignments, budget)
	stored := 0.0
	for k := range r.videos {
		r.cells = r.coding.appendCells(r.cells[:0], &r.videos[k], assignments[k].Rates)
		for _, cell := range r.cells {
			if cell.Worth > price {
				stored += cell.Size
			}
		}
	}
	return stored
}

// Package split divides two caches among items: it picks one option for each
// item so that both capacities hold and the total cost is least. That is the
// two-dimensional dynamic programme of Ip, Liu and Lui (COPACC, section 2.1).
// It assumes nothing about the costs.
//
// The plain table has a cell for every item and every pair of amounts used, and
// tries every option in each. Here a Lagrangian bound rules out nearly all
// options and cells first, and the programme runs on those that are left.
//
// Each item's options and the capacities go in, and a [Solution] comes out. [Solve] finds the
// Lagrange multipliers (relax.go), then fills the table within a margin of their bound
// (table.go), and widens the margin until it holds the optimum or the effort is spent.
package split

import (
	"context"
	"math"
)

// Use is an amount of each cache, in whole grains.
type Use struct{ P, Q int32 }

func (u Use) plus(v Use) Use    { return Use{u.P + v.P, u.Q + v.Q} }
func (u Use) minus(v Use) Use   { return Use{u.P - v.P, u.Q - v.Q} }
func (u Use) within(v Use) bool { return u.P <= v.P && u.Q <= v.Q }

// Option is one way to cache an item.
type Option struct {
	Use
	Cost float64
}

// Solution is a choice that fits, and a cost that no such choice can beat.
type Solution struct {
	Choice     []Option // one for each item
	Cost       float64
	LowerBound float64 // equals Cost when the choice is proved optimal
}

// tolerance is the gap, as a share of the costs' scale, that counts as rounding.
const tolerance = 1e-11

// Solve chooses an option for each item. Each item's first option must use
// nothing, and the items' largest uses must add up to less than 2³⁰. After about
// effort steps of the programme it settles for its best choice so far.
func Solve(ctx context.Context, items [][]Option, capacity Use, effort int) (Solution, error) {
	relaxed, err := relax(ctx, items, capacity)
	if err != nil {
		return Solution{}, err
	}
	best := Solution{LowerBound: relaxed.bound}
	best.Choice = fill(items, relaxed.fitting, capacity)
	best.Cost = total(best.Choice)
	rounding := tolerance * relaxed.scale

	// Each round looks at the choices within margin of the bound. It either finds
	// the optimum among them, or shows that the optimum lies beyond them.
	for margin := rounding; best.Cost-best.LowerBound > rounding && effort > 0; margin *= 4 {
		last := relaxed.bound+margin >= best.Cost
		table := newTable(items, capacity, relaxed, min(margin, best.Cost-relaxed.bound+rounding))
		// Where many options tie, a narrow pass usually meets the bound at once.
		for width := 1; best.Cost-best.LowerBound > rounding && effort > 0; width *= 16 {
			choice, complete := table.run(ctx, width, &effort)
			if err := ctx.Err(); err != nil {
				return Solution{}, err
			}
			if choice != nil && total(choice) < best.Cost {
				best.Choice, best.Cost = choice, total(choice)
			}
			if complete {
				best.LowerBound = min(best.Cost, relaxed.bound+margin)
				break
			}
		}
		if last {
			break
		}
	}
	if best.Cost-best.LowerBound <= rounding {
		best.LowerBound = best.Cost
	}
	return best, nil
}

// fill improves a choice that fits, letting each item in turn take its cheapest
// option within the room that the others leave.
func fill(items [][]Option, choice []Option, capacity Use) []Option {
	room := capacity
	for _, o := range choice {
		room = room.minus(o.Use)
	}
	for i, options := range items {
		room = room.plus(choice[i].Use)
		for _, o := range options {
			if o.within(room) && o.Cost < choice[i].Cost {
				choice[i] = o
			}
		}
		room = room.minus(choice[i].Use)
	}
	return choice
}

func total(choice []Option) float64 {
	sum := 0.0
	for _, o := range choice {
		sum += o.Cost
	}
	return sum
}

// spread returns the largest difference between two options of one item, and
// the sum over the items of the largest cost in magnitude.
func spread(items [][]Option) (widest, scale float64) {
	for _, options := range items {
		low, high := math.Inf(1), math.Inf(-1)
		for _, o := range options {
			low, high = min(low, o.Cost), max(high, o.Cost)
		}
		widest = max(widest, high-low)
		scale += max(math.Abs(low), math.Abs(high))
	}
	return widest, scale
}

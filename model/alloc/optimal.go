package alloc

import (
	"cmp"
	"context"
	"math"
)

// Limits bound the search of a hard instance. They count steps, not seconds, so
// the same input gives the same answer on any machine. A zero field takes its
// default.
type Limits struct {
	// Work is the number of partial solutions that may be looked at. The
	// default, 300 million, takes a few seconds. Unless all costs are whole
	// numbers, it falls to 10 million more once the gap is under 10⁻⁹ of the cost.
	Work int64
	// States is the number of partial solutions that may be held at once. Each
	// takes up to 400 bytes; the default is about a million.
	States int
}

const (
	defaultWork   = 300e6
	finishingWork = 10e6
	negligibleGap = 1e-9
	defaultStates = 1 << 20
	maxStates     = 1 << 26 // keeps the traceback's indices within 32 bits
	firstWidth    = 16
	widening      = 8
)

// Optimal chooses the points of least total cost whose sizes add up to at most
// capacity. It fails with an [*InfeasibleError] if none do.
//
// If a limit is reached or ctx ends first, it returns the best solution found,
// with a lower bound and without an error.
func Optimal(ctx context.Context, curves []Curve, capacity int64, limits Limits) (Solution, error) {
	r, err := relax(curves, capacity)
	if err != nil {
		return Solution{}, err
	}
	base := r.baseSolution()
	s := newSearch(ctx, r, cmp.Or(limits.Work, defaultWork))
	// Narrow passes are quick, and each leaves a better solution to prune the
	// next with. A pass that never has to drop a state is exact.
	widest := min(max(cmp.Or(limits.States, defaultStates), 1), maxStates)
	for width := min(firstWidth, widest); !s.proved(); width = min(width*widening, widest) {
		if !s.pass(width) || width == widest {
			break
		}
		if limits.Work == 0 && !r.wholeCost && s.best-s.bound <= negligibleGap*math.Abs(base.Cost) {
			s.work = min(s.work, finishingWork)
		}
	}
	for _, change := range s.changes {
		base.Choice[change.video] = int(change.point)
	}
	best := solutionOf(curves, base.Choice)
	best.LowerBound, best.Proved, best.Price = best.Cost, s.proved(), r.price
	if !best.Proved {
		best.LowerBound -= s.best - s.bound
	}
	return best, nil
}

// tolerance returns the gain too small to search for.
func (r *relaxation) tolerance() float64 {
	total, spread := 0.0, 0.0
	for i, v := range r.videos {
		curve := r.curves[i]
		total += math.Abs(curve[v.base].Cost)
		if r.wholeCost {
			for _, p := range curve {
				spread = max(spread, math.Abs(p.Cost-curve[v.base].Cost))
			}
		}
	}
	if r.wholeCost {
		// A gain is at least 1; the margin covers rounding in the bounds.
		return max(0, 0.999-1e-13*spread)
	}
	return 1e-12 * total
}

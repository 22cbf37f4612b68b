// Package alloc divides a cache among videos. Each video brings a [Curve], the
// cost of every amount of it that may be cached, and an allocator chooses one
// point of each curve so that the sizes fit. Nothing is assumed of a curve's
// shape. The problem is that of Wang, Sen, Adler and Towsley, "Optimal Proxy
// Cache Allocation for Efficient Streaming Media Distribution", section III: a
// multiple-choice knapsack.
//
// Curves and a capacity go in, and a [Solution] comes out, with a lower bound on any
// other. [Optimal] solves the linear relaxation on the curves' convex hulls (relax.go), keeps
// the videos whose reduced costs leave them a choice (core.go), and searches those by
// dynamic programming in ever wider passes (search.go). [Whole] and [Proportional] are the
// simpler rules to compare it with.
package alloc

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Point is one way to cache a video.
type Point struct {
	Size int64   // storage taken, in any unit; not negative
	Cost float64 // at most 1e100 in magnitude
}

// Curve lists the ways to cache one video. Its points may come in any order
// and may repeat a size; it need not have one of size 0.
type Curve []Point

// Solution is a choice of one point from every curve.
type Solution struct {
	Choice []int // for each curve, the index of its chosen point
	Size   int64
	Cost   float64
	// LowerBound is a cost that no choice of points that fits can get under.
	LowerBound float64
	// Proved tells that the solution is the best there is: exactly so if all
	// costs are whole numbers, and otherwise to one part in 10¹². LowerBound
	// then equals Cost.
	Proved bool
	// Price is the cost that the last unit of cache saves, if videos may blend
	// points. Only [Optimal] and [Whole] set it.
	Price float64
}

// InfeasibleError reports that even the smallest points do not fit.
type InfeasibleError struct {
	Capacity int64
	Least    uint64 // the smallest capacity that would do, or the largest uint64 if it is beyond that
}

// Error gives the capacity and the least that would do.
func (e *InfeasibleError) Error() string {
	return fmt.Sprintf("a cache of %d is too small: the smallest sizes add up to %d", e.Capacity, e.Least)
}

// maxCost keeps sums of costs, and their products with sizes, finite.
const maxCost = 1e100

// spareRoom checks the curves, and returns the capacity left once every video
// has its smallest point.
func spareRoom(curves []Curve, capacity int64) (int64, error) {
	var least uint64
	for i, curve := range curves {
		if len(curve) == 0 {
			return 0, fmt.Errorf("curve %d has no points", i+1)
		}
		smallest := curve[0].Size
		for _, p := range curve {
			if p.Size < 0 || !(math.Abs(p.Cost) <= maxCost) {
				return 0, fmt.Errorf("curve %d has size %d and cost %g; a size must not be negative, nor a cost beyond ±%g",
					i+1, p.Size, p.Cost, maxCost)
			}
			smallest = min(smallest, p.Size)
		}
		least += min(uint64(smallest), math.MaxUint64-least)
	}
	if capacity < 0 || least > uint64(capacity) {
		return 0, &InfeasibleError{capacity, least}
	}
	return capacity - int64(least), nil
}

// solutionOf adds up a choice, and leaves the bound to the caller.
func solutionOf(curves []Curve, choice []int) Solution {
	s := Solution{Choice: choice}
	costs := make([]float64, len(curves))
	for i, j := range choice {
		s.Size += curves[i][j].Size
		costs[i] = curves[i][j].Cost
	}
	s.Cost = floats.SumCompensated(costs)
	return s
}

package plan

import (
	"context"
	"math"
	"slices"
	"sort"

	"streamsim/model/alloc"
)

// The curves of a large catalogue are too many to keep, and an allocator needs few of
// their points. This file picks those out; docs/background/allocation-methods.md shows why the
// optimum among them is still proved.

// shortlist is some points of each video, and the steps that they stand at.
type shortlist struct {
	points []alloc.Curve
	steps  [][]int32
}

func newShortlist(videos int) shortlist {
	return shortlist{make([]alloc.Curve, videos), make([][]int32, videos)}
}

// set gives a video the points at some steps.
func (l shortlist) set(video int, steps []int32, point func(k int) alloc.Point) {
	l.steps[video], l.points[video] = slices.Clone(steps), make(alloc.Curve, len(steps))
	for k := range steps {
		l.points[video][k] = point(k)
	}
}

// toSteps turns a choice among the listed points into one of steps.
func (l shortlist) toSteps(choice []int) {
	for i, k := range choice {
		choice[i] = int(l.steps[i][k])
	}
}

// pruningBound passes the points whose cost + price·size is within slack of their video's
// least, at some price of storage from low to high.
type pruningBound struct{ low, high, slack float64 }

// cheapestAt returns the first point of least cost + price·size, and that sum.
func cheapestAt(curve alloc.Curve, price float64) (best int, least float64) {
	least = math.Inf(1)
	for k, p := range curve {
		if sum := p.Cost + price*float64(p.Size); sum < least {
			best, least = k, sum
		}
	}
	return best, least
}

// pass appends the steps that pass, and that of the smallest point, which keeps every
// capacity feasible that was. It leaves out a point that the one before it beats.
func (s pruningBound) pass(steps []int32, curve alloc.Curve) []int32 {
	small, leastAtHigh := cheapestAt(curve, s.high)
	large, leastAtLow := cheapestAt(curve, s.low)
	from, to, smallest := curve[small].Size, curve[large].Size, 0
	for k, p := range curve {
		if p.Size < curve[smallest].Size {
			smallest = k
		}
	}
	last := alloc.Point{Size: math.MaxInt64}
	for k, p := range curve {
		switch size := float64(p.Size); {
		case p.Size >= last.Size && p.Cost >= last.Cost:
			continue
		case k == smallest:
		case p.Size <= from && p.Cost+s.high*size > leastAtHigh+s.slack:
			continue
		case p.Size >= to && p.Cost+s.low*size > leastAtLow+s.slack && p.Size > from:
			continue
		}
		steps, last = append(steps, int32(k)), p
	}
	return steps
}

// optimumOfMany guesses the price of storage from a sample, and searches among the points
// that pass a pruning bound around it. It widens the bound until no other point could do better.
func (c *costCurves) optimumOfMany(ctx context.Context, capacity int64) (alloc.Solution, error) {
	const firstErrors, widening, slackInSteps = 3, 4, 0.01
	guess, err := c.sample(ctx, capacity)
	if err != nil {
		return alloc.Solution{}, err
	}
	errors, fillable := float64(firstErrors), capacity-capacity%c.unit(ctx)
	s := pruningBound{low: guess.price(ctx, errors), high: guess.price(ctx, -errors)}
	if s.low < prohibitivePrice {
		s.slack = slackInSteps * s.low * guess.stepSize
	}
	for {
		list, err := c.prune(ctx, s)
		if err != nil {
			return alloc.Solution{}, err
		}
		best, err := c.problem.Search.Run(ctx, alloc.Optimal, list.points, capacity)
		if err != nil {
			return best, err
		}
		// Any allocation with a point that was left out costs slack more than this bound.
		price := min(max(best.Price, s.low), s.high)
		gap := list.gapToBound(best, fillable, price)
		if gap <= s.slack+1e-12*best.Cost {
			list.toSteps(best.Choice)
			return best, nil
		}
		if price == best.Price {
			s.slack = 2 * gap
			continue
		}
		errors *= widening
		s.low, s.high = min(s.low, guess.price(ctx, errors)), max(s.high, guess.price(ctx, -errors))
		if errors > firstErrors*widening { // the sample misleads
			s.low, s.high = min(s.low, best.Price), max(s.high, best.Price)
		}
	}
}

// prune returns the points that pass a pruning bound.
func (c *costCurves) prune(ctx context.Context, s pruningBound) (shortlist, error) {
	list := newShortlist(len(c.weights))
	return list, c.eachVideo(ctx, func(q *query, i int) (err error) {
		var curve alloc.Curve
		if c.falling {
			curve, err = q.sweep(i, s)
		} else {
			curve, err = q.curve(i)
		}
		if err != nil {
			return err
		}
		q.steps = s.pass(q.steps[:0], curve)
		list.set(i, q.steps, func(k int) alloc.Point { return curve[q.steps[k]] })
		for k := 0; k < len(q.steps) && c.falling; k++ {
			list.steps[i][k] = q.swept.steps[q.steps[k]]
		}
		return nil
	})
}

// sweep returns the points of a falling curve that might pass a pruning bound, and leaves their steps
// in the query. Going down from the whole video, no point costs less than the last one seen,
// so it skips all whose size alone then makes them too costly.
func (q *query) sweep(video int, s pruningBound) (alloc.Curve, error) {
	of, swept := q.problem.Videos[video], &q.swept
	grid := q.problem.prefixGrid(of.Length)
	probes, err := q.at(video, 0, grid.steps/8, grid.steps/3)
	if err != nil {
		return nil, err
	}
	k, _ := cheapestAt(probes, s.low)
	best := probes[k]
	swept.steps, swept.points = swept.steps[:0], swept.points[:0]
	for step := grid.steps - 1; ; {
		if err := q.askAt(video, step); err != nil {
			return nil, err
		}
		p := q.points[0]
		if swept.steps, swept.points = append(swept.steps, int32(step)), append(swept.points, p); step == 0 {
			break
		}
		if p.Cost+s.low*float64(p.Size) < best.Cost+s.low*float64(best.Size) {
			best = p
		}
		tooCostly := func(step int) bool {
			more, saved := float64(q.units.size(of, grid.prefix(step))-best.Size), best.Cost-p.Cost+s.slack
			return s.low*more > saved && s.high*more > saved
		}
		if step--; tooCostly(step) {
			step = max(sort.Search(step, tooCostly)-1, 0)
		}
	}
	slices.Reverse(swept.steps)
	slices.Reverse(swept.points)
	return swept.points, nil
}

// unit returns a number that divides the sizes of all points. No plan can fill what a
// capacity has beyond a multiple of it, and a bound should not count on that.
func (c *costCurves) unit(ctx context.Context) (unit int64) {
	if c.problem.Charged() != Free {
		return 1
	}
	seen := map[[2]float64]bool{}
	for _, video := range c.problem.Videos {
		if unit == 1 || ctx.Err() != nil {
			return 1
		}
		if kind := [2]float64{video.Length, video.Bitrate}; !seen[kind] {
			seen[kind] = true
			for step, grid := 0, c.problem.prefixGrid(video.Length); step < grid.steps; step++ {
				unit = gcd(c.units.size(video, grid.prefix(step)), unit)
			}
		}
	}
	return max(unit, 1)
}

// gapToBound returns how far a solution's own lower bound is above Lagrange's at a price.
// It adds up differences, which keeps their precision.
func (l shortlist) gapToBound(s alloc.Solution, capacity int64, price float64) float64 {
	gap := s.LowerBound - s.Cost + price*float64(capacity-s.Size)
	for i, curve := range l.points {
		k, _ := cheapestAt(curve, price)
		chosen := curve[s.Choice[i]]
		gap += chosen.Cost - curve[k].Cost + price*float64(chosen.Size-curve[k].Size)
	}
	return gap
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

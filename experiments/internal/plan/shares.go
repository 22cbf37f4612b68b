package plan

import (
	"cmp"
	"context"
	"slices"
	"sort"

	"streamsim/model"
	"streamsim/model/alloc"
)

func bySize(v model.Video) float64 { return v.Rate * v.Length }

// claims turns each video's claim on playing time into one on storage.
func (c *costCurves) claims(seconds func(model.Video) float64) []float64 {
	claims := make([]float64, len(c.weights))
	for i, video := range c.problem.Videos {
		claims[i] = seconds(video) * c.weights[i]
	}
	return claims
}

// roundedDown gives each video the largest point within its share.
func (c *costCurves) roundedDown(ctx context.Context, capacity int64, claims []float64) (alloc.Solution, error) {
	const within = 1
	list, err := c.aroundShares(ctx, capacity, 0, claims)
	if err != nil {
		return alloc.Solution{}, err
	}
	s := alloc.Solution{Choice: make([]int, len(claims))}
	for i, points := range list.points {
		s.Choice[i], s.Size, s.Cost = int(list.steps[i][within]), s.Size+points[within].Size, s.Cost+points[within].Cost
	}
	return s, nil
}

// inProportion gives every video a first step, and divides the rest of the cache by claims.
func (c *costCurves) inProportion(ctx context.Context, capacity int64, first int, claims []float64) (alloc.Solution, error) {
	if c.points == nil {
		list, err := c.aroundShares(ctx, capacity, first, claims)
		if err != nil {
			return alloc.Solution{}, err
		}
		s, err := alloc.Proportional(list.points, claims, capacity)
		list.toSteps(s.Choice)
		return s, err
	}
	started := make([]alloc.Curve, len(c.points))
	for i, curve := range c.points {
		started[i] = curve[first:]
	}
	s, err := alloc.Proportional(started, claims, capacity)
	for i := range s.Choice {
		s.Choice[i] += first
	}
	return s, err
}

// aroundShares lists the only points that a division by claims can choose, as
// [query.around] does for each video's share.
func (c *costCurves) aroundShares(ctx context.Context, capacity int64, first int, claims []float64) (shortlist, error) {
	smallest, spans, least := make([]int64, len(claims)), make([]int64, len(claims)), int64(0)
	err := c.eachVideo(ctx, func(q *query, i int) error {
		points, err := q.around(i, first, 0)
		if err == nil {
			smallest[i], spans[i] = points[0].Size, points[3].Size-points[0].Size
		}
		return err
	})
	for _, size := range smallest {
		least += size
	}
	if err == nil && least > capacity {
		err = &alloc.InfeasibleError{Capacity: capacity, Least: uint64(least)}
	}
	if err != nil {
		return shortlist{}, err
	}
	shares, list := alloc.Shares(claims, spans, capacity-least), newShortlist(len(claims))
	return list, c.eachVideo(ctx, func(q *query, i int) error {
		points, err := q.around(i, first, smallest[i]+int64(min(shares[i], float64(spans[i]))))
		if err == nil {
			list.set(i, q.steps, func(k int) alloc.Point { return points[k] })
		}
		return err
	})
}

// around returns four of a video's points, from the first step on, and leaves their steps in
// the query: the smallest, the largest up to a size, the smallest above it, and the largest.
func (q *query) around(video, first int, size int64) (alloc.Curve, error) {
	of, last := q.problem.Videos[video], q.lastStep(video)
	grid := q.problem.prefixGrid(of.Length)
	// Unless buffers are charged, sizes rise with the step and are known without the source.
	n, stepAt := last-first+1, func(k int) int { return first + k }
	sizeAt := func(k int) int64 { return q.units.size(of, grid.prefix(first+k)) }
	if q.problem.Charged() != Free {
		curve, err := q.curve(video)
		if err != nil {
			return nil, err
		}
		order := make([]int, n)
		for k := range order {
			order[k] = first + k
		}
		slices.SortStableFunc(order, func(a, b int) int {
			return cmp.Or(cmp.Compare(curve[a].Size, curve[b].Size), cmp.Compare(curve[a].Cost, curve[b].Cost))
		})
		order = slices.CompactFunc(order, func(a, b int) bool { return curve[a].Size == curve[b].Size })
		n, stepAt, sizeAt = len(order), func(k int) int { return order[k] }, func(k int) int64 { return curve[order[k]].Size }
	}
	above := sort.Search(n, func(k int) bool { return sizeAt(k) > size })
	steps := [...]int{stepAt(0), stepAt(max(above-1, 0)), stepAt(min(above, n-1)), stepAt(n - 1)}
	q.steps = q.steps[:0]
	for _, step := range steps {
		q.steps = append(q.steps, int32(step))
	}
	return q.at(video, steps[:]...)
}

package plan

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"streamsim/model"
	"streamsim/model/alloc"
)

// Policy is a way to divide the cache. All policies choose among the same prefixes.
type Policy string

// The policies.
const (
	// Optimal has the least cost.
	Optimal Policy = "optimal"
	// Whole has the least cost when videos are cached whole or not at all.
	Whole Policy = "whole"
	// Proportional gives a video cache in proportion to its size times its popularity.
	Proportional Policy = "proportional"
	// Segmented gives every video a start-up prefix, and then playing time in
	// proportion to its popularity.
	Segmented Policy = "segmented"
	// ProportionalDown is Proportional with every share rounded down, and the rest
	// unused. It is another reading of the prefix-caching paper, and not in [Policies].
	ProportionalDown Policy = "proportional-down"
)

// Policies returns all the policies, Optimal first.
func Policies() []Policy { return []Policy{Optimal, Whole, Proportional, Segmented} }

// ErrTooSmall is in the input error for a cache that cannot hold the minimum
// prefixes and the buffers.
var ErrTooSmall = errors.New("--cache is too small")

// choose returns a step for each video.
func (c *costCurves) choose(ctx context.Context, policy Policy, capacity int64) (s alloc.Solution, err error) {
	switch policy {
	case Optimal:
		return c.optimum(ctx, capacity)
	case Whole:
		s, err = c.whole(ctx, capacity)
	case Proportional:
		s, err = c.inProportion(ctx, capacity, 0, c.claims(bySize))
	case ProportionalDown:
		s, err = c.roundedDown(ctx, capacity, c.claims(bySize))
	case Segmented:
		// Without a minimum, the start-up prefix is the first grain.
		first := 0
		if c.problem.MinPrefix == 0 {
			first = 1
		}
		s, err = c.inProportion(ctx, capacity, first, c.claims(func(v model.Video) float64 { return v.Rate }))
	default:
		err = fmt.Errorf("no policy %q", policy)
	}
	return s, c.explain(err, policy)
}

func (c *costCurves) optimum(ctx context.Context, capacity int64) (best alloc.Solution, err error) {
	c.mutex.Lock()
	best, known := c.optima[capacity]
	c.mutex.Unlock()
	switch {
	case known:
		return best, nil
	case c.points == nil:
		best, err = c.optimumOfMany(ctx, capacity)
	default:
		best, err = c.problem.Search.Run(ctx, alloc.Optimal, c.points, capacity)
	}
	if err != nil {
		return best, c.explain(err, Optimal)
	}
	if !c.problem.Search.accepts(best) {
		// A search that was cut short must still not lose to a simpler policy.
		for _, policy := range Policies()[1:] {
			if other, err := c.choose(ctx, policy, capacity); err == nil {
				best = Cheaper(best, other)
			}
		}
		if err := ctx.Err(); err != nil {
			return best, err
		}
	}
	const mostKeptChoices = 2_000_000
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.optima == nil || len(c.optima)*len(best.Choice) >= mostKeptChoices {
		c.optima = map[int64]alloc.Solution{}
	}
	c.optima[capacity] = best
	return best, nil
}

// whole offers the first and last steps. With a buffer charged, those need not be
// the smallest and largest points, which alloc.Whole would take.
func (c *costCurves) whole(ctx context.Context, capacity int64) (alloc.Solution, error) {
	ends := make([]alloc.Curve, len(c.weights))
	err := c.eachVideo(ctx, func(q *query, i int) error {
		points, err := q.at(i, 0, c.lastStep(i))
		ends[i] = slices.Clone(points)
		return err
	})
	if err != nil {
		return alloc.Solution{}, err
	}
	s, err := c.problem.Search.Run(ctx, alloc.Whole, ends, capacity)
	for i := range s.Choice {
		s.Choice[i] *= c.lastStep(i)
	}
	return s, err
}

// explain words an allocator's refusal in terms of the flags.
func (c *costCurves) explain(err error, policy Policy) error {
	tight, ok := errors.AsType[*alloc.InfeasibleError](err)
	if !ok {
		return err
	}
	var needs string
	switch {
	case c.problem.MinPrefix > 0:
		needs = "--min-prefix " + model.FormatDuration(c.problem.MinPrefix)
	case policy == Segmented:
		needs = "segmented's start-up prefix of one --grain (see --min-prefix)"
	}
	if c.problem.Charged() != Free {
		if needs != "" {
			needs += " and "
		}
		needs += "the --buffer"
	}
	share := func(units float64) float64 { return 100 * units / float64(c.units.total) }
	return model.BadInput("%w for %s of every video: it holds %.4g%% of the catalogue, and that takes %.4g%%",
		ErrTooSmall, needs, share(float64(tight.Capacity)), share(float64(tight.Least)))
}

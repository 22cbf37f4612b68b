package plan

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/model/alloc"
)

// Plan is what to cache, and what the curves promise for it. Loads and costs are
// in streams of the highest bitrate, and storage in seconds at that bitrate.
type Plan struct {
	Scheme tuned.Scheme
	Policy Policy
	// Settings holds each video's prefix, threshold and buffer, and Stored what it
	// takes from the cache, with any charge for the buffer.
	Settings []model.Setting
	Stored   []float64
	// Weights holds each video's bitrate over the highest. Plans share it.
	Weights []float64

	Used, Capacity, Catalog float64
	// Buffer is what the proxy's buffers hold on average, whether or not it is charged.
	Buffer float64

	Load, NoCacheLoad model.Load
	Cost, NoCacheCost float64
	// LowerBound is a cost that no policy can get under with these prefixes and
	// this cache. OptimumKnown tells that it is the optimum itself, and Proved that
	// this plan reaches it.
	LowerBound           float64
	OptimumKnown, Proved bool
	// CutShort tells that a limit stopped the policy's own search, leaving a gap.
	CutShort bool
}

// Allocate divides a cache by a policy.
func (c *Curves) Allocate(ctx context.Context, cache Cache, policy Policy) (Plan, error) {
	if err := cache.Check(c.problem.Videos); err != nil {
		return Plan{}, err
	}
	if len(c.weights) <= fewVideos {
		return c.allocate(ctx, c.ruler.capacity(cache), policy)
	}
	// The allocators sort and relax a large catalogue for seconds before they look at ctx.
	var plan Plan
	done := make(chan error, 1)
	go func() {
		var err error
		defer func() { done <- err }()
		defer replicate.Contain(&err)
		plan, err = c.allocate(ctx, c.ruler.capacity(cache), policy)
	}()
	select {
	case err := <-done:
		return plan, err
	case <-ctx.Done():
		return Plan{}, ctx.Err()
	}
}

func (c *Curves) allocate(ctx context.Context, capacity int64, policy Policy) (Plan, error) {
	chosen, err := c.choose(ctx, policy, capacity)
	if err != nil {
		return Plan{}, err
	}
	best, err := c.optimum(ctx, capacity)
	if err == nil && capacity == c.ruler.total {
		chosen.Choice, err = c.fillUp(ctx, chosen.Choice)
	}
	if err != nil {
		return Plan{}, err
	}
	plan, err := c.planOf(ctx, policy, chosen.Choice)
	plan.Capacity, plan.Cost = c.ruler.seconds(capacity), chosen.Cost
	plan.LowerBound, plan.OptimumKnown = min(best.LowerBound, chosen.Cost), best.Proved
	plan.Proved = best.Proved && !dearer(chosen.Cost, best.Cost)
	plan.CutShort = LeavesGap(chosen) && !c.problem.Search.accepts(chosen) && (policy == Optimal || policy == Whole)
	return plan, err
}

// planOf returns the plan that gives each video a rung, in a cache that just holds it.
// It claims no bound.
func (c *Curves) planOf(ctx context.Context, policy Policy, rungs []int) (Plan, error) {
	p := &c.problem
	plan := Plan{
		Scheme: p.Scheme, Policy: policy, Weights: c.weights, Catalog: c.ruler.seconds(c.ruler.total),
		Settings: make([]model.Setting, len(rungs)), Stored: make([]float64, len(rungs)),
		NoCacheLoad: c.noCache, NoCacheCost: p.Scheme.Prices.Cost(c.noCache),
	}
	var used atomic.Int64
	loads := make([]model.Load, len(rungs))
	err := c.eachVideo(ctx, func(q *query, i int) error {
		if err := q.askAt(i, rungs[i]); err != nil {
			return err
		}
		plan.Settings[i], plan.Stored[i], loads[i] = q.settings[0], c.ruler.seconds(q.points[0].Size), q.loads[0]
		used.Add(q.points[0].Size)
		return nil
	})
	plan.Used, plan.Load = c.ruler.seconds(used.Load()), c.total(loads)
	for i := 0; i < len(rungs) && p.Scheme.Buffered() && err == nil; i++ {
		plan.Buffer += c.weights[i] * p.Scheme.Form.MeanBuffer(plan.Settings[i])
	}
	plan.Capacity, plan.Cost = plan.Used, p.Scheme.Prices.Cost(plan.Load)
	return plan, err
}

// fillUp is for a cache that has room for everything. It caches whole the videos
// that an allocator left out only because they would save nothing.
func (c *Curves) fillUp(ctx context.Context, choice []int) ([]int, error) {
	choice = slices.Clone(choice)
	return choice, c.eachVideo(ctx, func(q *query, i int) error {
		points, err := q.at(i, choice[i], c.lastRung(i))
		if err == nil && !dearer(points[1].Cost, points[0].Cost) {
			choice[i] = c.lastRung(i)
		}
		return err
	})
}

// dearer reports whether one cost is above another by more than rounding.
func dearer(cost, than float64) bool { return cost > than*(1+1e-12) }

// Name returns the scheme and the policy, as in "upatch/optimal".
func (p *Plan) Name() string { return p.Scheme.Name + "/" + string(p.Policy) }

// ByteHitRatio returns the share of the video watched that the server does not send,
// given the mean streams being [Watched]. Sharing raises it as caching does.
func (p *Plan) ByteHitRatio(watched float64) float64 {
	if watched == 0 {
		return 0
	}
	// Rounding alone must not make unicast with no cache differ from 0.
	if ratio := 1 - p.Load.Server/watched; math.Abs(ratio) > 1e-12 {
		return ratio
	}
	return 0
}

// Subject returns what to simulate in order to verify the plan.
func (p *Plan) Subject() costs.Subject {
	return costs.Subject{Name: p.Name(), Scheme: p.Scheme.Scheme, Prices: p.Scheme.Prices, Videos: p.Settings, Weights: p.Weights}
}

// Warnings returns what the user should know of a search that was cut short.
func (p *Plan) Warnings() []string {
	if !p.CutShort {
		return nil
	}
	return LimitWarnings(p.Name(), p.Policy, alloc.Solution{Cost: p.Cost, LowerBound: p.LowerBound})
}

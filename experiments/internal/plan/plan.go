package plan

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"streamsim/experiments/internal/cancelable"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/model/alloc"
)

// Plan is what to cache, and what the curves predict for it. Loads and costs are
// in streams of the highest bitrate, and storage in seconds at that bitrate. With several proxies,
// costs and loads are totals, and storage is that of the mean proxy.
type Plan struct {
	Scheme tuned.Scheme
	Policy Policy
	Origin curves.Origin // of its loads
	Charge Charge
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

	// Classes are those of the problem or, by [ExactMethod], single proxies. Each setting then has
	// Proxies, with every class's prefix.
	Classes []ClassUse
	Method  Method // that found the plan; empty if the proxies share nothing
}

// plan divides one cache by a policy.
func (c *costCurves) plan(ctx context.Context, cache Cache, policy Policy) (Plan, error) {
	allocate := func() (Plan, error) { return c.allocate(ctx, c.units.capacity(cache), policy) }
	if len(c.weights) <= fewVideos {
		return allocate()
	}
	// The allocators sort and relax a large catalogue for seconds before they look at ctx.
	return cancelable.Run(ctx, allocate)
}

func (c *costCurves) allocate(ctx context.Context, capacity int64, policy Policy) (Plan, error) {
	chosen, err := c.choose(ctx, policy, capacity)
	if err != nil {
		return Plan{}, err
	}
	best, err := c.optimum(ctx, capacity)
	if err == nil && capacity == c.units.total {
		chosen.Choice, err = c.fillUp(ctx, chosen.Choice)
	}
	if err != nil {
		return Plan{}, err
	}
	plan, err := c.planOf(ctx, policy, chosen.Choice)
	plan.Capacity, plan.Cost = c.units.seconds(capacity), chosen.Cost
	plan.LowerBound, plan.OptimumKnown = min(best.LowerBound, chosen.Cost), best.Proved
	plan.Proved = best.Proved && !costsMore(chosen.Cost, best.Cost)
	plan.CutShort = LeavesGap(chosen) && !c.problem.Search.accepts(chosen) && (policy == Optimal || policy == Whole)
	return plan, err
}

// planOf returns the plan that gives each video a step, in a cache that just holds it.
// It claims no bound.
func (c *costCurves) planOf(ctx context.Context, policy Policy, steps []int) (Plan, error) {
	p := &c.problem
	plan := Plan{
		Scheme: p.Scheme, Policy: policy, Charge: p.Charged(),
		Weights: c.weights, Catalog: c.units.seconds(c.units.total),
		Settings: make([]model.Setting, len(steps)), Stored: make([]float64, len(steps)),
		NoCacheLoad: c.noCache, NoCacheCost: p.Scheme.Prices.Cost(c.noCache),
	}
	var used atomic.Int64
	loads := make([]model.Load, len(steps))
	err := c.eachVideo(ctx, func(q *query, i int) error {
		if err := q.askAt(i, steps[i]); err != nil {
			return err
		}
		plan.Settings[i], plan.Stored[i], loads[i] = q.settings[0], c.units.seconds(q.points[0].Size), q.loads[0]
		used.Add(q.points[0].Size)
		return nil
	})
	plan.Used, plan.Load = c.units.seconds(used.Load()), c.total(loads)
	for i := 0; i < len(steps) && p.Scheme.Buffered() && err == nil; i++ {
		plan.Buffer += c.weights[i] * p.Scheme.Form.MeanBuffer(plan.Settings[i])
	}
	plan.Capacity, plan.Cost = plan.Used, p.Scheme.Prices.Cost(plan.Load)
	return plan, err
}

// fillUp is for a cache that has room for everything. It caches whole the videos
// that an allocator left out only because they would save nothing.
func (c *costCurves) fillUp(ctx context.Context, choice []int) ([]int, error) {
	choice = slices.Clone(choice)
	return choice, c.eachVideo(ctx, func(q *query, i int) error {
		points, err := q.at(i, choice[i], c.lastStep(i))
		if err == nil && !costsMore(points[1].Cost, points[0].Cost) {
			choice[i] = c.lastStep(i)
		}
		return err
	})
}

// costsMore reports whether one cost is above another by more than rounding.
func costsMore(cost, than float64) bool { return cost > than*(1+1e-12) }

// Name returns the scheme and the policy, as in "upatch/optimal".
func (p *Plan) Name() string { return p.Scheme.Name + "/" + string(p.Policy) }

// ByteHitRatio returns the share of the video watched that the server does not send,
// given the mean streams being watched. Sharing raises it as caching does.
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

// FromCurves reports whether the plan's loads were measured, and not taken from the closed form.
func (p *Plan) FromCurves() bool { return p.Origin != curves.FromFormula }

// Proxies returns the number of proxies.
func (p *Plan) Proxies() (count int) {
	for _, class := range p.Classes {
		count += class.Count
	}
	return max(count, 1)
}

// Joins returns how many times a second a proxy joins a multicast group, or nil if none ever does.
func (p *Plan) Joins() *float64 {
	if p.Scheme.Form.Joins == nil {
		return nil
	}
	joins := 0.0
	for _, setting := range p.Settings {
		joins += p.Scheme.Form.Joins(setting)
	}
	return &joins
}

// PrefixStorage returns what the prefixes take, without any buffers.
func (p *Plan) PrefixStorage() (seconds float64) {
	for i, setting := range p.Settings {
		seconds += p.Weights[i] * MeanPrefix(setting)
	}
	return seconds
}

// Overflow returns the storage that buffers take beyond the cache, on average.
func (p *Plan) Overflow() float64 {
	if p.Charge != Free || p.Buffer == 0 {
		return 0
	}
	return max(p.Used+p.Buffer-p.Capacity, 0)
}

// MeanPrefix returns what the mean proxy holds of a video.
func MeanPrefix(s model.Setting) float64 {
	if s.Proxies == nil {
		return s.Prefix
	}
	mean, count := s.Prefix, float64(s.Proxies.Count())
	for _, class := range s.Proxies.Classes {
		mean += (class.Prefix - s.Prefix) * float64(class.Count) / count
	}
	return mean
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

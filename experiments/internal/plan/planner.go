package plan

import (
	"context"
	"slices"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/model"
)

// MaxClasses is the most kinds of proxies in one plan.
const MaxClasses = 100

// Class is some proxies that see the same demand.
type Class struct {
	Count int
	Rates []float64 // for each video, at each of the proxies
}

// ClassUse is the storage at each proxy of a class.
type ClassUse struct {
	Count          int
	Used, Capacity float64
}

// sizes returns the storage that each step of each video takes.
func (p *Problem) sizes(r storageUnits) [][]int64 {
	sizes := make([][]int64, len(p.Videos))
	for i, video := range p.Videos {
		grid := p.prefixGrid(video.Length)
		sizes[i] = make([]int64, grid.steps)
		for step := range grid.steps {
			sizes[i][step] = r.size(video, grid.prefix(step))
		}
	}
	return sizes
}

// Planner divides the caches of one problem. It is safe for concurrent use.
type Planner struct {
	// Origin says where its loads came from, and Warnings what may be wrong with them.
	Origin   curves.Origin
	Warnings []string

	problem Problem
	runner  replicate.Runner
	// Proxies that share the server's multicasts are searched jointly, from the costs of holding
	// the same prefix at all. Any others have their own costs, class by class.
	common *costCurves
	own    []*costCurves
}

// New makes the cost curves of a problem, as a specification says.
func New(ctx context.Context, runner replicate.Runner, p Problem, spec curves.Spec) (c *Planner, err error) {
	if err := p.checkSize(); err != nil {
		return nil, err
	}
	c = &Planner{problem: p, runner: runner}
	if p.Scheme.Wide && p.Classes != nil && !p.plansEqualPrefixes(spec) {
		c.common, err = c.commonCurves(ctx)
		return c, err
	}
	classes := p.Classes
	if classes == nil {
		classes = []Class{{Count: 1}}
	}
	for _, class := range classes {
		if err := c.addClass(ctx, class, spec); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// plansEqualPrefixes reports whether a Wide scheme is planned from curves measured for its
// viewers. Those need the same prefixes at all proxies, since unequal ones have too many combinations.
func (p *Problem) plansEqualPrefixes(spec curves.Spec) bool {
	return !spec.Options.PlaysThrough() && len(p.Classes) == 1 && p.Method != ExactMethod && p.Method != DescentMethod
}

// addClass makes the costs of one proxy of a class or, under a Wide scheme, of all together.
func (c *Planner) addClass(ctx context.Context, class Class, spec curves.Spec) error {
	alone, together := c.problem, 0
	if class.Rates != nil {
		if alone.Scheme.Wide {
			together = class.Count
		}
		alone = alone.withRates(class.Rates, max(together, 1))
	}
	// A class's tables get as many requests as a simulation of its plan has.
	spec.Options.Horizon *= float64(spec.Options.Sampled(class.Count))
	subject := alone.CurvesSubject()
	subject.Proxies = together
	found, err := spec.Curves(ctx, c.runner, subject)
	if err != nil {
		return err
	}
	if found.MeanBuffer != nil {
		alone.Scheme.Form.MeanBuffer = found.MeanBuffer
	}
	own, err := alone.costCurves(ctx, c.runner, found.Loads, alone.Scheme.Prices, alone.keepsPoints(subject.Points))
	if err != nil {
		return err
	}
	own.falling = found.Falling && alone.Charged() == Free
	c.own, c.Origin, c.Warnings = append(c.own, own), found.Origin, append(c.Warnings, found.Warnings...)
	return nil
}

// withRates returns the problem of one proxy that gets the requests of some, each with these rates.
func (p Problem) withRates(rates []float64, proxies int) Problem {
	p.Videos, p.Classes = slices.Clone(p.Videos), nil
	for i := range p.Videos {
		p.Videos[i].Rate = rates[i] * float64(proxies)
	}
	return p
}

// Plan divides the cache of each proxy by a policy, given one size for each class.
func (c *Planner) Plan(ctx context.Context, policy Policy, caches ...Cache) (plan Plan, err error) {
	if err := c.problem.checkCaches(caches); err != nil {
		return plan, err
	}
	switch p := &c.problem; {
	case c.common != nil:
		plan, err = c.planJointly(ctx, caches, policy)
	case p.Classes != nil && !p.Scheme.Wide:
		plan, err = c.planApart(ctx, caches, policy)
	default:
		plan, err = c.own[0].plan(ctx, caches[0], policy)
		if p.Classes != nil {
			plan.Classes = []ClassUse{{p.Proxies(), plan.Used, plan.Capacity}}
			if policy == Optimal {
				plan.Method = EqualMethod
			}
		}
	}
	plan.Origin = c.Origin
	return plan, err
}

// planApart adds up the plans of proxies that share nothing.
func (c *Planner) planApart(ctx context.Context, caches []Cache, policy Policy) (Plan, error) {
	total := c.emptyPlan(policy, c.own[0])
	total.Proved, total.OptimumKnown = true, true
	for k, own := range c.own {
		plan, err := own.plan(ctx, caches[k], policy)
		if err != nil {
			return Plan{}, err
		}
		count := float64(c.problem.Classes[k].Count)
		total.Load, total.NoCacheLoad = total.Load.Plus(plan.Load.Times(count)), total.NoCacheLoad.Plus(plan.NoCacheLoad.Times(count))
		total.Cost, total.NoCacheCost = total.Cost+count*plan.Cost, total.NoCacheCost+count*plan.NoCacheCost
		total.LowerBound, total.Buffer = total.LowerBound+count*plan.LowerBound, total.Buffer+count/float64(c.problem.Proxies())*plan.Buffer
		total.Proved, total.CutShort = total.Proved && plan.Proved, total.CutShort || plan.CutShort
		total.OptimumKnown = total.OptimumKnown && plan.OptimumKnown
		c.addStorage(&total, ClassUse{c.problem.Classes[k].Count, plan.Used, plan.Capacity}, plan.Stored)
		for i, alone := range plan.Settings {
			setting := &total.Settings[i]
			if k == 0 {
				*setting, setting.Proxies = alone, new(model.Proxies)
			}
			setting.Proxies.Classes = append(setting.Proxies.Classes, model.ProxyClass{
				Count: c.problem.Classes[k].Count, Rate: alone.Rate, Prefix: alone.Prefix,
				Threshold: alone.Threshold, RunThreshold: alone.RunThreshold, Buffer: alone.Buffer,
			})
			setting.Rate, setting.Buffer = setting.Proxies.Rate(), max(setting.Buffer, alone.Buffer)
		}
	}
	return total, nil
}

func (c *Planner) emptyPlan(policy Policy, like *costCurves) Plan {
	videos := len(c.problem.Videos)
	return Plan{
		Scheme: c.problem.Scheme, Policy: policy, Weights: like.weights, Catalog: like.units.seconds(like.units.total),
		Settings: make([]model.Setting, videos), Stored: make([]float64, videos), Charge: c.problem.Charged(),
	}
}

func (c *Planner) addStorage(plan *Plan, use ClassUse, stored []float64) {
	share := float64(use.Count) / float64(c.problem.Proxies())
	plan.Classes = append(plan.Classes, use)
	plan.Used, plan.Capacity = plan.Used+share*use.Used, plan.Capacity+share*use.Capacity
	for i, seconds := range stored {
		plan.Stored[i] += share * seconds
	}
}

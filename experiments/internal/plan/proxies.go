package plan

import (
	"context"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/model/alloc/joint"
)

// MaxClasses is the most kinds of proxies in one plan.
const MaxClasses = 100

// Class is some proxies that see the same demand.
type Class struct {
	Count int
	Rates []float64 // for each video, at each of the proxies
}

// ProxyPlan is a plan for several proxies. Each of its Settings has Proxies, with
// every class's prefix. Costs and loads are totals, and storage is the mean proxy's.
type ProxyPlan struct {
	Plan
	// Classes are those that were asked for or, by [ExactMethod], single proxies.
	Classes []ClassUse
	Method  Method // that found it; empty if the proxies share nothing
}

// ClassUse is the storage at each proxy of a class.
type ClassUse struct {
	Count          int
	Used, Capacity float64
}

// ProxyCurves is what [Curves] is for one proxy.
type ProxyCurves struct {
	problem Problem
	runner  replicate.Runner
	classes []Class
	// A Wide scheme has the costs of holding the same prefix at every proxy, and any
	// other scheme each class's own curves.
	common *Curves
	own    []*Curves
	// equal replaces them for [Problem.OverEqual].
	equal *Curves
}

// A class takes memory for each video in every plan.
const mostVideosTimesClasses = 20_000_000

// CheckOver refuses classes that are too many for the videos, or a table too large
// for [ExactMethod]. It is quick, so that a caller can ask before making curves.
func (p *Problem) CheckOver(classes []Class, caches []Cache, method Method) error {
	if len(p.Videos)*len(classes) > mostVideosTimesClasses {
		return model.BadInput("--proxy-classes: %d classes times %d videos is over the limit of %d", len(classes), len(p.Videos), mostVideosTimesClasses)
	}
	if method != ExactMethod {
		return nil
	}
	ruler := newRuler(p.Videos)
	problem := joint.Problem{Sizes: p.sizes(ruler)}
	for k, class := range classes {
		problem.Capacities = append(problem.Capacities, slices.Repeat([]int64{ruler.capacity(caches[k])}, class.Count)...)
	}
	if table := problem.Table(); !table.Within(joint.Largest()) {
		return model.BadInput("--method exact needs %s for %d proxies, and its limits are %s; raise --grain, lower --cache, or use --method auto",
			table, len(problem.Capacities), joint.Largest())
	}
	return nil
}

// sizes returns the storage that each rung of each video takes.
func (p *Problem) sizes(r ruler) [][]int64 {
	sizes := make([][]int64, len(p.Videos))
	for i, video := range p.Videos {
		ladder := p.ladder(video.Length)
		sizes[i] = make([]int64, ladder.rungs)
		for rung := range ladder.rungs {
			sizes[i][rung] = r.size(video, ladder.prefix(rung))
		}
	}
	return sizes
}

// Over prepares plans for some classes of proxies. The rates of the problem's own
// videos play no part. If the scheme is not Wide, each class is a problem of one
// proxy, for which sourceOf gives the source; nil means the closed form.
func (p *Problem) Over(ctx context.Context, runner replicate.Runner, classes []Class, sourceOf func(class int, alone *Problem) (Source, error)) (_ *ProxyCurves, err error) {
	c := &ProxyCurves{problem: *p, runner: runner, classes: classes}
	if p.Scheme.Wide {
		c.common, err = c.commonCurves(ctx)
		return c, err
	}
	for k, class := range classes {
		alone := p.withRates(class.Rates)
		source := alone.ClosedForm()
		if sourceOf != nil {
			if source, err = sourceOf(k, alone); err != nil {
				return nil, err
			}
		}
		curves, err := alone.Curves(ctx, runner, source)
		if err != nil {
			return nil, err
		}
		c.own = append(c.own, curves)
	}
	return c, nil
}

// OverEqual is [Problem.Over] for a Wide scheme at equal proxies whose viewers need measured
// curves. It gives all proxies the same prefixes, and its plans are proved among such plans.
func (p *Problem) OverEqual(ctx context.Context, runner replicate.Runner, class Class, options measure.Options, tables Tables) (_ *ProxyCurves, err error) {
	together := p.withRates(class.Rates)
	for i := range together.Videos {
		together.Videos[i].Rate *= float64(class.Count)
	}
	together.proxies = class.Count
	c := &ProxyCurves{problem: *p, runner: runner, classes: []Class{class}}
	c.equal, _, err = together.PredictCurves(ctx, runner, options, tables)
	return c, err
}

// spread divides a setting's requests among some equal proxies, unless that is 0.
func spread(scheme *tuned.Scheme, s model.Setting, proxies int) model.Setting {
	if proxies == 0 {
		return s
	}
	return scheme.Over(s.Length, []model.ProxyClass{{Count: proxies, Rate: s.Rate / float64(proxies), Prefix: s.Prefix}})
}

func (p *Problem) withRates(rates []float64) *Problem {
	alone := *p
	alone.Videos = slices.Clone(p.Videos)
	for i := range alone.Videos {
		alone.Videos[i].Rate = rates[i]
	}
	return &alone
}

// Allocate divides the cache of each proxy, given one size for each class. The method
// matters only to the optimal policy of a Wide scheme.
func (c *ProxyCurves) Allocate(ctx context.Context, caches []Cache, policy Policy, method Method) (ProxyPlan, error) {
	if c.equal != nil {
		plan, err := c.equal.Allocate(ctx, caches[0], policy)
		found := ProxyPlan{Plan: plan, Classes: []ClassUse{{c.count(), plan.Used, plan.Capacity}}}
		if policy == Optimal {
			found.Method = EqualMethod
		}
		return found, err
	}
	if c.problem.Scheme.Wide {
		return c.allocateTogether(ctx, caches, policy, method)
	}
	total := c.emptyPlan(policy, c.own[0])
	total.Proved, total.OptimumKnown = true, true
	for k, curves := range c.own {
		plan, err := curves.Allocate(ctx, caches[k], policy)
		if err != nil {
			return ProxyPlan{}, err
		}
		count := float64(c.classes[k].Count)
		total.Load, total.NoCacheLoad = total.Load.Plus(plan.Load.Times(count)), total.NoCacheLoad.Plus(plan.NoCacheLoad.Times(count))
		total.Cost, total.NoCacheCost = total.Cost+count*plan.Cost, total.NoCacheCost+count*plan.NoCacheCost
		total.LowerBound, total.Buffer = total.LowerBound+count*plan.LowerBound, total.Buffer+count/float64(c.count())*plan.Buffer
		total.Proved, total.CutShort = total.Proved && plan.Proved, total.CutShort || plan.CutShort
		total.OptimumKnown = total.OptimumKnown && plan.OptimumKnown
		c.addStorage(&total, ClassUse{c.classes[k].Count, plan.Used, plan.Capacity}, plan.Stored)
		for i, alone := range plan.Settings {
			setting := &total.Settings[i]
			if k == 0 {
				*setting, setting.Proxies = alone, new(model.Proxies)
			}
			setting.Proxies.Classes = append(setting.Proxies.Classes, model.ProxyClass{
				Count: c.classes[k].Count, Rate: alone.Rate, Prefix: alone.Prefix,
				Threshold: alone.Threshold, RunThreshold: alone.RunThreshold, Buffer: alone.Buffer,
			})
			setting.Rate, setting.Buffer = setting.Proxies.Rate(), max(setting.Buffer, alone.Buffer)
		}
	}
	return total, nil
}

func (c *ProxyCurves) emptyPlan(policy Policy, like *Curves) ProxyPlan {
	videos := len(c.problem.Videos)
	return ProxyPlan{Plan: Plan{
		Scheme: c.problem.Scheme, Policy: policy, Weights: like.weights, Catalog: like.ruler.seconds(like.ruler.total),
		Settings: make([]model.Setting, videos), Stored: make([]float64, videos),
	}}
}

func (c *ProxyCurves) addStorage(plan *ProxyPlan, use ClassUse, stored []float64) {
	share := float64(use.Count) / float64(c.count())
	plan.Classes = append(plan.Classes, use)
	plan.Used, plan.Capacity = plan.Used+share*use.Used, plan.Capacity+share*use.Capacity
	for i, seconds := range stored {
		plan.Stored[i] += share * seconds
	}
}

func (c *ProxyCurves) count() (proxies int) {
	for _, class := range c.classes {
		proxies += class.Count
	}
	return proxies
}

package plan

import (
	"context"
	"math"
	"slices"

	"streamsim/model"
	"streamsim/model/alloc"
	"streamsim/model/alloc/joint"
)

// Method is a way to look for the best prefixes of proxies that share the server's
// multicasts. Empty means AutoMethod.
type Method string

// The methods.
const (
	// AutoMethod stops at equal prefixes if they are proved best, and else takes
	// ExactMethod for a few single proxies whose table is tiny, or DescentMethod.
	AutoMethod Method = "auto"
	// EqualMethod gives all proxies the same prefixes, within the smallest cache.
	EqualMethod Method = "equal"
	// ExactMethod is the paper's dynamic program, with a dimension for each proxy.
	ExactMethod Method = "exact"
	// DescentMethod gives the proxies of a class the same prefixes.
	DescentMethod Method = "descent"
)

const (
	// What the search may keep of the videos' prepared closed forms.
	mostPreparedBytes = 300e6
	// Up to this many videos times classes, the descent is made from both starts.
	mostForTwoDescents = 5000
	// With several classes, a class's own knapsack gives only a start and a bound.
	classWork = 2_000_000
)

// pricer gives one video's setting and load at any prefixes.
type pricer func(prefix func(class int) float64) (model.Setting, model.Load)

func (p *Problem) pricer(classes []Class, video int) pricer {
	scheme, length := p.Scheme, p.Videos[video].Length
	proxies := make([]model.ProxyClass, len(classes))
	for k, class := range classes {
		proxies[k] = model.ProxyClass{Count: class.Count, Rate: class.Rates[video]}
	}
	if scheme.Form.Prepare != nil {
		scheme.Form = scheme.Form.Prepare(model.Setting{Length: length, Proxies: &model.Proxies{Classes: proxies, Tree: scheme.Tree}})
	}
	return func(prefix func(int) float64) (model.Setting, model.Load) {
		for k := range proxies {
			proxies[k].Prefix = prefix(k)
		}
		setting := scheme.Over(length, proxies)
		return setting, scheme.Form.Load(setting)
	}
}

// commonCurves returns the costs of holding the same prefix at every proxy.
func (c *Planner) commonCurves(ctx context.Context) (*costCurves, error) {
	bare := c.problem
	bare.Scheme.Threshold = 0 // spares the search for one proxy's threshold
	source := func(_ context.Context, video int, settings []model.Setting, loads []model.Load) error {
		price := c.problem.pricer(c.problem.Classes, video)
		for i, setting := range settings {
			_, loads[i] = price(func(int) float64 { return setting.Prefix })
		}
		return nil
	}
	return bare.costCurves(ctx, c.runner, source, bare.Scheme.Prices, true)
}

// classCurves returns a class's part of the common curves, by its share of each video's
// requests. Unequal prefixes never cost less than the sum of these parts (see
// docs/background/allocation-methods.md), so their optima add up to a bound.
func (c *Planner) classCurves(k int) *costCurves {
	part := &costCurves{
		problem: c.problem.withRates(c.problem.Classes[k].Rates, 1), runner: c.runner,
		units: c.common.units, weights: c.common.weights, points: c.common.points,
	}
	if len(c.problem.Classes) == 1 {
		return part
	}
	part.points = make([]alloc.Curve, len(c.common.points))
	for i, curve := range c.common.points {
		total := 0.0
		for _, class := range c.problem.Classes {
			total += float64(class.Count) * class.Rates[i]
		}
		share := float64(c.problem.Classes[k].Count) * c.problem.Classes[k].Rates[i] / max(total, math.SmallestNonzeroFloat64)
		part.points[i] = slices.Clone(curve)
		for step := range curve {
			part.points[i][step].Cost *= share
		}
	}
	return part
}

// search is one allocation for a Wide scheme under way.
type search struct {
	*Planner
	classes    []Class // split into single proxies by the exact method
	capacities []int64
	steps      [][]int // by video, then by class
	bound      float64
	cutShort   bool
}

func (c *Planner) planJointly(ctx context.Context, caches []Cache, policy Policy) (Plan, error) {
	s := &search{Planner: c, classes: c.problem.Classes}
	for _, cache := range caches {
		s.capacities = append(s.capacities, c.common.units.capacity(cache))
	}
	equal, err := c.common.optimum(ctx, slices.Min(s.capacities))
	if err != nil {
		return Plan{}, err
	}
	var method Method
	if err = s.eachClass(ctx, policy); err == nil && policy == Optimal {
		method, err = s.optimise(ctx, c.problem.Method, equal)
	}
	if err != nil {
		return Plan{}, err
	}
	plan, err := s.plan(ctx, policy)
	plan.Method = method
	return plan, err
}

// eachClass lets every class apply a policy to its own part of the cost, and finds
// the lower bound.
func (s *search) eachClass(ctx context.Context, policy Policy) error {
	s.steps = s.repeat(make([]int, len(s.problem.Videos)))
	for k, capacity := range s.capacities {
		part := s.classCurves(k)
		var best alloc.Solution
		var err error
		if len(s.classes) == 1 {
			best, err = s.common.optimum(ctx, capacity)
			s.cutShort = policy == Optimal && !best.Proved
		} else {
			best, err = alloc.Optimal(ctx, part.points, capacity, alloc.Limits{Work: classWork})
		}
		s.bound += best.LowerBound
		if err == nil && policy != Optimal {
			best, err = part.choose(ctx, policy, capacity)
			s.cutShort = s.cutShort || policy == Whole && !best.Proved
		}
		if err != nil {
			return err
		}
		if capacity == s.common.units.total {
			if best.Choice, err = part.fillUp(ctx, best.Choice); err != nil {
				return err
			}
		}
		for i, step := range best.Choice {
			s.steps[i][k] = step
		}
	}
	return nil
}

// optimise replaces the classes' own choices by the best that a method finds, and
// returns the method that did.
func (s *search) optimise(ctx context.Context, method Method, equal alloc.Solution) (Method, error) {
	roomForAll := slices.Min(s.capacities) == s.common.units.total
	var err error
	if roomForAll {
		if equal.Choice, err = s.common.fillUp(ctx, equal.Choice); err != nil {
			return method, err
		}
	}
	if method == "" || method == AutoMethod {
		switch {
		case len(s.classes) == 1 || roomForAll || !costsMore(equal.Cost, s.bound):
			method = EqualMethod
		case s.problem.Proxies() == len(s.classes) && s.joint().Table().Within(joint.Table{Cells: 1e6, Costs: 1e5, Steps: 1e8}):
			method = ExactMethod
		default:
			method = DescentMethod
		}
	}
	switch method {
	case EqualMethod:
		s.steps = s.repeat(equal.Choice)
	case ExactMethod:
		err = s.solveExactly(ctx)
	case DescentMethod:
		err = s.descend(ctx, s.repeat(equal.Choice), equal.Cost)
	}
	return method, err
}

func (s *search) solveExactly(ctx context.Context) error {
	var proxies []Class
	var capacities []int64
	for k, class := range s.classes {
		proxies = append(proxies, slices.Repeat([]Class{{1, class.Rates}}, class.Count)...)
		capacities = append(capacities, slices.Repeat(s.capacities[k:k+1], class.Count)...)
	}
	s.classes, s.capacities = proxies, capacities
	best, err := joint.Exact(ctx, s.joint())
	s.steps, s.bound, s.cutShort = best.Rungs, best.Cost, false
	return err
}

// descend starts from equal prefixes and from the classes' own choices or, in a large
// problem, from the cheaper of the two.
func (s *search) descend(ctx context.Context, equal [][]int, equalCost float64) error {
	starts := [][][]int{equal, s.steps}
	if len(s.steps)*len(s.classes) > mostForTwoDescents {
		own, err := s.plan(ctx, Optimal)
		if err != nil {
			return err
		}
		if starts = starts[:1]; own.Cost < equalCost {
			starts[0] = s.steps
		}
	}
	problem, least := s.joint(), math.Inf(1)
	for _, start := range starts {
		found, err := joint.Descend(ctx, problem, start)
		if err != nil {
			return err
		}
		if found.Cost < least {
			s.steps, least = found.Rungs, found.Cost
		}
	}
	return nil
}

// repeat gives every class the same steps.
func (s *search) repeat(choice []int) [][]int {
	steps := make([][]int, len(choice))
	for i, step := range choice {
		steps[i] = slices.Repeat([]int{step}, len(s.classes))
	}
	return steps
}

func (s *search) joint() joint.Problem {
	p := &s.problem
	sizes := p.sizes(s.common.units)
	kept := make([]pricer, min(len(sizes), mostPreparedBytes/(2000*len(s.classes)+32*s.problem.Proxies())))
	return joint.Problem{Sizes: sizes, Capacities: s.capacities, Each: s.runner.Each, Cost: func(video int) func([]int) float64 {
		var price pricer
		if video >= len(kept) {
			price = p.pricer(s.classes, video)
		} else if price = kept[video]; price == nil {
			price = p.pricer(s.classes, video)
			kept[video] = price
		}
		grid := p.prefixGrid(p.Videos[video].Length)
		return func(steps []int) float64 {
			_, load := price(func(k int) float64 { return grid.prefix(steps[k]) })
			return s.common.weights[video] * p.Scheme.Prices.Cost(load)
		}
	}}
}

// plan prices the search's steps.
func (s *search) plan(ctx context.Context, policy Policy) (Plan, error) {
	p, units := &s.problem, s.common.units
	plan, loads := s.emptyPlan(policy, s.common), make([]model.Load, len(p.Videos))
	err := s.runner.Each(ctx, len(loads), func(_ context.Context, i int) error {
		grid := p.prefixGrid(p.Videos[i].Length)
		plan.Settings[i], loads[i] = p.pricer(s.classes, i)(func(k int) float64 { return grid.prefix(s.steps[i][k]) })
		return nil
	})
	stored := make([]float64, len(loads))
	for k, class := range s.classes {
		used := int64(0)
		for i, curve := range s.common.points {
			size := curve[s.steps[i][k]].Size
			used, stored[i] = used+size, units.seconds(size)
		}
		s.addStorage(&plan, ClassUse{class.Count, units.seconds(used), units.seconds(s.capacities[k])}, stored)
	}
	plan.Load, plan.NoCacheLoad = s.common.total(loads), s.common.noCache
	plan.Cost, plan.NoCacheCost = p.Scheme.Prices.Cost(plan.Load), p.Scheme.Prices.Cost(plan.NoCacheLoad)
	plan.LowerBound, plan.CutShort = s.bound, s.cutShort
	if plan.Proved = !costsMore(plan.Cost, s.bound); plan.Proved {
		plan.LowerBound, plan.OptimumKnown = plan.Cost, true
	}
	return plan, err
}

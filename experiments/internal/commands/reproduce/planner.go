package reproduce

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/verify"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/sim"
)

// The catalogue of Wang, Sen, Adler and Towsley.
const (
	videos      = 100
	videoLength = 120 * model.Minute
)

// bitrates is a way to give the videos their bitrates. Empty means the same for all.
type bitrates string

const (
	randomBitrates bitrates = "random"
	rankedBitrates bitrates = "ranked" // the more popular, the higher
)

// skew is the popularity's θ, kept so that the zero value is the usual one.
type skew struct{ minusUsual float64 }

const usualTheta = 0.271

func withTheta(theta float64) skew { return skew{theta - usualTheta} }

// zipfCatalog returns that catalogue, with so many requests a second in all.
func zipfCatalog(s skew, rate float64) model.Catalog {
	return model.ZipfCatalog(videos, 1-(usualTheta+s.minusUsual), model.Video{Length: videoLength, Rate: rate})
}

// system is that catalogue under some demand, scheme and prices.
type system struct {
	scheme     string
	printed    bool    // with the closed form as published
	perMinute  float64 // requests at each proxy
	cp         float64
	bitrates   bitrates
	skew       skew
	buffer     float64 // charged to the cache at its mean use, unless it is free
	freeBuffer bool
	grain      float64 // 0 for a minute

	proxies int     // 0 for one
	beta    float64 // 0 for the Chuang-Sirbu law
	// busyPerMinute, if not 0, is the rate at the second half of the proxies.
	busyPerMinute float64
	method        plan.Method
}

func (s system) using(scheme string) system { s.scheme = scheme; return s }
func (s system) asPrinted() system          { s.printed = true; return s }
func (s system) at(perMinute float64) system {
	s.perMinute = perMinute
	return s
}

// choice is a system's cache, in percent of the catalogue, and how it is divided.
type choice struct {
	system
	cache  float64
	policy plan.Policy
}

// outcome is a choice's plan, with its cost and its multicast joins a minute.
type outcome struct {
	plan.Plan
	cost, joins quantity
}

// planner plans and simulates systems, each curve, plan and run only once.
type planner struct {
	*reproduction
	tables   curves.Grid // MMerge's p_j tables, shared by all rates
	planners map[system]*plan.Planner
	outcomes map[choice]outcome
}

func newPlanner(rp *reproduction) planner {
	return planner{rp, curves.Grid{}, map[system]*plan.Planner{}, map[choice]outcome{}}
}

func (p planner) catalog(s system) model.Catalog {
	catalog := zipfCatalog(s.skew, s.perMinute/model.Minute)
	levels, random := []float64{1000e3, 200e3, 100e3, 50e3}, sim.NewRand(sim.Seed{Base: p.seed, Purpose: "bitrates"})
	for i := range catalog {
		switch s.bitrates {
		case randomBitrates:
			catalog[i].Bitrate = levels[random.IntN(len(levels))]
		case rankedBitrates:
			catalog[i].Bitrate = levels[i*len(levels)/videos]
		}
	}
	return catalog
}

// problem is that of one proxy, unless the proxies share the server's multicasts.
func (p planner) problem(s system) plan.Problem {
	scheme, _ := schemes.Builtin().Lookup(s.scheme)
	problem := plan.Problem{
		Videos: p.catalog(s),
		Scheme: tuned.New(scheme, model.Prices{Server: 1, Proxy: s.cp}, s.printed),
		Rules:  plan.Rules{Grain: cmp.Or(s.grain, model.Minute), Method: s.method},
	}
	if scheme.Wide {
		problem.Classes, problem.Scheme.Tree.Beta = p.classes(s), s.beta
	}
	if problem.Scheme.Buffer = s.buffer; s.freeBuffer {
		problem.Charge = plan.Free
	} else if s.buffer > 0 {
		// These are only ever segmented, and the search for their unused optimum is long.
		problem.Charge, problem.Search.Bytes = plan.Mean, 1e5
	}
	return problem
}

func (p planner) classes(s system) []plan.Class {
	class := func(count int, perMinute float64) plan.Class {
		c := plan.Class{Count: count}
		for _, video := range p.catalog(s.at(perMinute)) {
			c.Rates = append(c.Rates, video.Rate)
		}
		return c
	}
	if s.busyPerMinute > 0 {
		return []plan.Class{class(s.proxies/2, s.perMinute), class(s.proxies/2, s.busyPerMinute)}
	}
	return []plan.Class{class(s.proxies, s.perMinute)}
}

func (p planner) outcome(c choice) outcome {
	return memoized(p.outcomes, c, func() outcome {
		o := outcome{cost: infeasible(), joins: infeasible()}
		p.try(func() (err error) {
			problem := p.problem(c.system)
			if p.planners[c.system] == nil {
				spec := curves.Spec{Options: p.options(1), Reuse: p.tables}
				if p.planners[c.system], err = plan.New(p.ctx, p.runner, problem, spec); err != nil {
					return err
				}
			}
			caches := slices.Repeat([]plan.Cache{{Share: c.cache / 100}}, max(len(problem.Classes), 1))
			planned, err := p.planners[c.system].Plan(p.ctx, c.policy, caches...)
			if err == nil {
				o = p.assess(planned)
			} else if !errors.Is(err, plan.ErrTooSmall) {
				return err
			}
			return nil
		})
		if !o.Scheme.Wide && c.proxies > 0 {
			o.cost = o.cost.scaled(float64(c.proxies), 0)
		}
		return o
	})
}

// assess sets a plan's predictions beside a simulation of it.
func (p planner) assess(planned plan.Plan) outcome {
	rate, joins := 0.0, *cmp.Or(planned.Joins(), new(0.0))
	for _, setting := range planned.Settings {
		rate += setting.Rate
	}
	simulate := sync.OnceValue(func() (m costs.Measurement) {
		p.try(func() error {
			options := p.options(rate)
			run, _, err := costs.Measure(p.ctx, p.runner, options, planned.Subject())
			if err == nil {
				m = run[0]
				p.checked(fmt.Sprintf("%s with a %.3g%% cache", planned.Name(), 100*planned.Capacity/planned.Catalog),
					verify.Trial(&planned, m))
			}
			return err
		})
		return m
	})
	return outcome{
		Plan:  planned,
		cost:  simulable(planned.Cost, func() results.Sample { return simulate().Cost }),
		joins: simulable(joins, func() results.Sample { return simulate().Joins }).scaled(model.Minute, 0),
	}
}

func (p planner) optimum(s system, cache float64) outcome {
	return p.outcome(choice{system: s, cache: cache, policy: plan.Optimal})
}

// cost returns a policy's cost as a function of the cache.
func (p planner) cost(s system, policy plan.Policy) func(cache float64) quantity {
	return func(cache float64) quantity { return p.outcome(choice{system: s, cache: cache, policy: policy}).cost }
}

// least is the cost of the optimal allocation.
func (p planner) least(s system, cache float64) quantity { return p.optimum(s, cache).cost }

// savingOverPolicy returns what the optimal allocation saves over another, as a function of the cache.
func (p planner) savingOverPolicy(s system, policy plan.Policy) func(cache float64) quantity {
	return func(cache float64) quantity { return p.least(s, cache).savingOver(p.cost(s, policy)(cache)) }
}

// prefixes returns the minutes cached of each video, at a class of proxies.
func (o outcome) prefixes(class int) []float64 {
	minutes := make([]float64, videos)
	for i, setting := range o.Settings {
		minutes[i] = setting.AllProxies().Classes[class].Prefix / model.Minute
	}
	return minutes
}

// overlap returns the percentage of one allocation that another has too.
func overlap(a, b []float64) float64 {
	common, all := 0.0, 0.0
	for i := range a {
		common, all = common+min(a[i], b[i]), all+a[i]
	}
	return 100 * common / all
}

func prefixSeries(name string, minutes []float64) []results.Series {
	series := results.Series{Name: name, Style: results.Line}
	for i, prefix := range minutes {
		series.Points = append(series.Points, results.Point{X: float64(i + 1), Y: prefix})
	}
	return []results.Series{series}
}

func (p planner) prefixFigure(name, title, caption string) *figure {
	return p.figure(name, title, caption,
		results.Axis{Label: "video, by popularity"}, results.Axis{Label: "cached prefix", Unit: "minutes", FromZero: true})
}

// allocationFigure draws the optimal prefixes for some sizes of cache.
func (p planner) allocationFigure(name, title, caption string, s system, caches ...float64) {
	f := p.prefixFigure(name, title, caption)
	for _, cache := range caches {
		f.add(prefixSeries(fmt.Sprintf("cache %g%%", cache), p.optimum(s, cache).prefixes(0)))
	}
}

// byFormula records a claim that rests on MPatch twice: by the closed form that
// was published, and by the one that agrees with simulation.
func (p planner) byFormula(
	text string, r relation, published float64, mpatch system, measure func(mpatch system) float64,
) (printed, exact *claim) {
	printed = p.claim(text+" (printed)", r, published, inPercent, measure(mpatch.asPrinted()))
	exact = p.claim(text+" (exact)", r, published, inPercent, measure(mpatch))
	if !printed.differs() {
		exact.because(
			"The claim needs the printed MPatch formula, which omits the prefix that late viewers take from the proxy.")
	}
	return printed, exact
}

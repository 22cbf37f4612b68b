package fgs

import (
	"context"
	"fmt"
	"math"

	"streamsim/model"
)

// Problem is a set of videos that share a cache and a backbone.
type Problem struct {
	Videos []Video
	Cache  float64 // as a share of the videos' total [Video.Volume]
	Eta    float64 // backbone budget, as a share of their total [Video.Demand]; 1 never binds

	// AnyOrder drops the paper's rule that no class is served more slowly than
	// a narrower one. Mean utility can then be a little higher.
	AnyOrder bool
}

// Policy is a rule for what to cache.
type Policy string

// The policies. MaxLen, MaxRate and Baseline give every video the same number
// of bits, and pass on what a short one cannot use.
const (
	// Optimal chooses cache and rates together: the paper's MU-SV and MU-MV.
	Optimal Policy = "optimal"
	// MaxLen caches as much of the video's length as it can, at one rate.
	MaxLen Policy = "maxlen"
	// MaxRate caches the beginning of the video at the top rate.
	MaxRate Policy = "maxrate"
	// Replicated is the optimum with a separate stream for each class: MU-REP.
	Replicated Policy = "replicated"
	// Baseline holds each video to the share Eta of its own demand, and is
	// optimal within the video.
	Baseline Policy = "baseline"
)

// BudgetError says that the backbone budget cannot carry even the base layer.
type BudgetError struct {
	LeastEta float64 // the smallest [Problem.Eta] that can
}

// Error gives the least feasible budget, rounded up so that it can be used as it is.
func (e *BudgetError) Error() string {
	scale := math.Pow10(5 - int(math.Floor(math.Log10(max(e.LeastEta, tiny)))))
	return fmt.Sprintf("the backbone budget cannot carry the base layer. The least budget (eta) that can is %.6g",
		math.Ceil(e.LeastEta*(1-rounding/2)*scale)/scale)
}

// Solve returns the plan of the highest utility that the policy allows within
// the budget, exact up to rounding. Where every client can have its full
// bandwidth, it is the one with the least backbone traffic. A budget too small
// for the base layer gives a [*BudgetError].
func Solve(ctx context.Context, p Problem, policy Policy) (Plan, error) {
	cache, demand, err := p.totals()
	if err != nil {
		return Plan{}, err
	}
	assignments := blank(p.Videos)
	if policy == Baseline || policy == Optimal && len(p.Videos) == 1 {
		if err := solveApart(ctx, p, cache, assignments); err != nil {
			return Plan{}, err
		}
		return score(p.Videos, assignments), nil
	}
	if err := policy.validate(); err != nil {
		return Plan{}, err
	}
	least := leastEta(p.Videos, policy, cache, assignments)
	if p.Eta < least-rounding {
		return Plan{}, &BudgetError{least}
	}
	if policy == MaxLen || policy == MaxRate {
		raiseOverFixedCache(p, assignments, (p.Eta-least)*demand)
	} else if err := solveJointly(ctx, p, policy.coding(), cache, p.Eta*demand, assignments); err != nil {
		return Plan{}, err
	}
	return score(p.Videos, assignments), nil
}

// LeastEta returns the smallest budget with which the policy can give every
// client the base layer. It ignores p.Eta.
func LeastEta(p Problem, policy Policy) (float64, error) {
	p.Eta = 1
	cache, _, err := p.totals()
	if err == nil {
		err = policy.validate()
	}
	if err != nil {
		return 0, err
	}
	return leastEta(p.Videos, policy, cache, blank(p.Videos)), nil
}

// leastEta fills the cache of blank assignments, and returns the budget they need.
func leastEta(videos []Video, policy Policy, cache float64, assignments []Assignment) float64 {
	switch policy {
	case Baseline:
		least, each := 0.0, evenSplit(videos, cache)
		for k := range videos {
			if v := &videos[k]; v.Rate > 0 {
				scalable.fill(videos[k:k+1], assignments[k:k+1], each)
				least = max(least, v.backbone(assignments[k])/v.Demand())
			}
		}
		return least
	case MaxLen, MaxRate:
		fillBlindly(videos, policy, cache, assignments)
	default:
		policy.coding().fill(videos, assignments, cache)
	}
	return score(videos, assignments).BackboneShare
}

func (p Policy) validate() error {
	switch p {
	case Optimal, MaxLen, MaxRate, Replicated, Baseline:
		return nil
	}
	return model.BadInput("there is no caching policy %q", string(p))
}

func (p Policy) coding() coding {
	if p == Replicated {
		return replicas
	}
	return scalable
}

// totals checks the problem, and returns its cache in bits and its demand in bit/s.
func (p Problem) totals() (cache, demand float64, err error) {
	if !(p.Cache >= 0 && p.Cache <= huge && p.Eta >= 0 && p.Eta <= huge) {
		return 0, 0, model.BadInput("the cache (%g) and eta (%g) must be finite and not negative", p.Cache, p.Eta)
	}
	volume := 0.0
	for k := range p.Videos {
		v := &p.Videos[k]
		if err := v.validate(); err != nil {
			return 0, 0, model.BadInput("video %q: %w", v.ID, err)
		}
		volume += v.Volume()
		demand += v.Demand()
	}
	if demand == 0 {
		return 0, 0, model.BadInput("no video has any requests")
	}
	return p.Cache * volume, demand, nil
}

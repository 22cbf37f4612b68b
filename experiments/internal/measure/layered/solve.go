// Package layered plans a cache of scalable video, simulates the plans, and tests what their clients
// got against what the plans predicted.
//
// An [fgs.Problem] goes in, and an [Outcome] for each caching policy comes out, in three steps:
//
//  1. [Solver.Solve] plans under each policy.
//  2. [Simulate] replicates each plan, a video at a time, and meters its backbone traffic and its clients' utility.
//  3. [Subject.Trial] sets those against the plan's predictions, to be judged.
//
// [Verify] takes the last two steps for all the outcomes.
package layered

import (
	"context"
	"errors"
	"fmt"

	"streamsim/experiments/internal/cancelable"
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/model/fgs"
	"streamsim/results"
)

// ByGrains stands for the paper's grain algorithm among the policies.
const ByGrains fgs.Policy = "grains"

// Solver says under which policies to plan.
type Solver struct {
	Policies []fgs.Policy // nil for all that apply, except ByGrains
	Grains   int          // into how many ByGrains cuts the volume and the traffic
}

// Outcome is one policy's plan and, once it is verified, its measurement and verdict.
type Outcome struct {
	Policy   fgs.Policy
	Plan     fgs.Plan
	LeastEta float64 // the smallest backbone budget that the policy can keep to
	Measured Measurement
	results.Judgement
}

// Solve plans under each policy. One that was not named is left out,
// with a warning, if it cannot keep to a budget that the optimum can.
func (s Solver) Solve(
	ctx context.Context, runner replicate.Runner, problem fgs.Problem,
) (outcomes []Outcome, warnings []string, err error) {
	policies := s.Policies
	if policies == nil {
		policies = []fgs.Policy{fgs.Optimal, fgs.MaxLen, fgs.MaxRate, fgs.Replicated}
		if len(problem.Videos) > 1 {
			policies = append(policies, fgs.Baseline)
		}
	}
	all, failures := make([]Outcome, len(policies)), make([]error, len(policies))
	err = runner.Each(ctx, len(policies), func(ctx context.Context, i int) error {
		all[i], failures[i] = cancelable.Run(ctx, func() (Outcome, error) { return s.solveOne(ctx, problem, policies[i]) })
		return ctx.Err()
	})
	if err != nil {
		return nil, nil, err
	}
	for i, err := range failures {
		overBudget := errors.As(err, new(*fgs.BudgetError))
		switch {
		case err == nil:
			outcomes = append(outcomes, all[i])
		case overBudget && s.Policies == nil && i > 0:
			warnings = append(warnings, fmt.Sprintf("The policy %s is left out, because %v", policies[i], err))
		case overBudget:
			return nil, nil, model.BadInput("--eta %g is too small for %s: %w", problem.Eta, policies[i], err)
		case policies[i] == ByGrains:
			return nil, nil, model.BadInput("--policy grains with --grains %d: %w", s.Grains, err)
		default:
			return nil, nil, err
		}
	}
	return outcomes, warnings, nil
}

func (s Solver) solveOne(ctx context.Context, problem fgs.Problem, policy fgs.Policy) (r Outcome, err error) {
	r.Policy = policy
	if policy == ByGrains {
		grain := 1 / float64(s.Grains)
		r.Plan, err = fgs.SolveByGrains(ctx, problem, fgs.Grains{Cache: grain, Backbone: grain})
		policy = fgs.Optimal
	} else {
		r.Plan, err = fgs.Solve(ctx, problem, policy)
	}
	if err == nil {
		r.LeastEta, err = fgs.LeastEta(problem, policy)
	}
	return r, err
}

// Verify simulates the outcomes' plans, and fills in their measurements and verdicts.
func Verify(
	ctx context.Context, runner replicate.Runner, o measure.Options, falseAlarm float64, videos []fgs.Video, outcomes []Outcome,
) (warnings []string, err error) {
	subjects := make([]Subject, len(outcomes))
	for i, r := range outcomes {
		subjects[i] = Subject{Name: string(r.Policy), Videos: videos, Plan: r.Plan}
	}
	measured, warnings, err := Simulate(ctx, runner, o, subjects...)
	if err != nil {
		return nil, err
	}
	trials := make([]results.Trial, len(outcomes))
	err = runner.Each(ctx, len(trials), func(ctx context.Context, i int) (err error) {
		trials[i], err = cancelable.Run(ctx, func() (results.Trial, error) { return subjects[i].Trial(measured[i]), nil })
		return err
	})
	for i, judgement := range runner.Assess(trials, o.Confidence, falseAlarm) {
		outcomes[i].Measured, outcomes[i].Judgement = measured[i], judgement
	}
	return warnings, err
}

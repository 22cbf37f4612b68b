package fgs

import (
	"context"
	"errors"
	"fmt"

	"streamsim/experiments/internal/cancelable"
	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/layered"
	"streamsim/model"
	"streamsim/model/fgs"
	"streamsim/results"
)

// row is one policy's part of the experiment.
type row struct {
	policy   fgs.Policy
	plan     fgs.Plan
	leastEta float64
	measured layered.Measurement
	results.Judgement
}

// cacheShare returns the cache as a share of the videos at their top rates. Past
// a copy for each class, more makes no difference.
func (e *experiment) cacheShare(videos []fgs.Video) float64 {
	top := 0.0
	for k := range videos {
		top = max(top, videos[k].Top())
	}
	return min(e.cache.ShareOf(total(videos, (*fgs.Video).Volume), top, 1), maxClasses)
}

func (e *experiment) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	videos, err := e.videos(ctx, env)
	if err != nil {
		return results.Output{}, err
	}
	problem := fgs.Problem{Videos: videos, Cache: e.cacheShare(videos), Eta: e.eta, AnyOrder: !e.keepOrder}
	rows, warnings, err := e.solve(ctx, env, problem)
	if err != nil {
		return results.Output{}, err
	}
	if !e.noVerify {
		var capped []string
		if rows, capped, err = e.verify(ctx, env, videos, rows); err != nil {
			return results.Output{}, err
		}
		warnings = append(warnings, capped...)
	}
	output, err := cancelable.Run(ctx, func() (results.Output, error) { return e.view(problem, e.results(videos, rows)), nil })
	if err != nil {
		return results.Output{}, err
	}
	output.Warnings = warnings
	if env.Figures {
		output.Figures, err = e.figures(ctx, env, problem, rows)
	}
	return output, err
}

// solve plans under each policy. One that the user did not name is left out,
// with a warning, if it cannot keep to a budget that the optimum can.
func (e *experiment) solve(ctx context.Context, env commands.Env, problem fgs.Problem) (rows []row, warnings []string, err error) {
	policies := e.policies
	if policies == nil {
		policies = []fgs.Policy{fgs.Optimal, fgs.MaxLen, fgs.MaxRate, fgs.Replicated}
		if len(problem.Videos) > 1 {
			policies = append(policies, fgs.Baseline)
		}
	}
	all, failures := make([]row, len(policies)), make([]error, len(policies))
	err = env.Each(ctx, len(policies), func(ctx context.Context, i int) error {
		all[i], failures[i] = cancelable.Run(ctx, func() (row, error) { return e.solveOne(ctx, problem, policies[i]) })
		return ctx.Err()
	})
	if err != nil {
		return nil, nil, err
	}
	for i, err := range failures {
		overBudget := errors.As(err, new(*fgs.BudgetError))
		switch {
		case err == nil:
			rows = append(rows, all[i])
		case overBudget && e.policies == nil && i > 0:
			warnings = append(warnings, fmt.Sprintf("%s is left out: %v", policies[i], err))
		case overBudget:
			return nil, nil, model.BadInput("--eta %g is too small for %s: %w", e.eta, policies[i], err)
		case policies[i] == byGrains:
			return nil, nil, model.BadInput("--policy grains with --grains %d: %w", e.grains, err)
		default:
			return nil, nil, err
		}
	}
	return rows, warnings, nil
}

func (e *experiment) solveOne(ctx context.Context, problem fgs.Problem, policy fgs.Policy) (r row, err error) {
	r.policy = policy
	if policy == byGrains {
		grain := 1 / float64(e.grains)
		r.plan, err = fgs.SolveByGrains(ctx, problem, fgs.Grains{Cache: grain, Backbone: grain})
		policy = fgs.Optimal
	} else {
		r.plan, err = fgs.Solve(ctx, problem, policy)
	}
	if err == nil {
		r.leastEta, err = fgs.LeastEta(problem, policy)
	}
	return r, err
}

// verify returns the rows with their measurements and verdicts.
func (e *experiment) verify(ctx context.Context, env commands.Env, videos []fgs.Video, planned []row) (rows []row, warnings []string, err error) {
	subjects := make([]layered.Subject, len(planned))
	for i, r := range planned {
		subjects[i] = layered.Subject{Name: string(r.policy), Videos: videos, Plan: r.plan}
	}
	measured, warnings, err := layered.Simulate(ctx, env.Runner, e.measure, subjects...)
	if err != nil {
		return nil, nil, err
	}
	trials := make([]results.Trial, len(planned))
	err = env.Each(ctx, len(trials), func(ctx context.Context, i int) (err error) {
		trials[i], err = cancelable.Run(ctx, func() (results.Trial, error) { return subjects[i].Trial(measured[i]), nil })
		return err
	})
	for i, judgement := range results.Assess(trials, e.measure.Confidence, e.falseAlarm) {
		r := planned[i]
		r.measured, r.Judgement = measured[i], judgement
		rows = append(rows, r)
	}
	return rows, warnings, err
}

func total(videos []fgs.Video, of func(*fgs.Video) float64) float64 {
	sum := 0.0
	for k := range videos {
		sum += of(&videos[k])
	}
	return sum
}

func requestRate(v *fgs.Video) float64 { return v.Rate }

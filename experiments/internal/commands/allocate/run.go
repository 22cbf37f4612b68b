// Package allocate divides a cache among videos for each scheme and policy, and
// then simulates each allocation to see whether it delivers what it promised.
package allocate

import (
	"context"
	"errors"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/workload/input"
	"streamsim/model"
	"streamsim/results"
)

// Kind returns the allocate experiment.
func Kind() commands.Kind {
	return commands.Kind{Name: "allocate", New: func() commands.Experiment { return new(allocate) }, Corrections: corrections()}
}

// workload is what the flags and files say is to be planned.
type workload struct {
	videos  model.Catalog // with the rates of the mean proxy
	watched float64       // streams, at all proxies
	tables  input.PTables // of --ptable
	network
}

// row is one scheme under one policy.
type row struct {
	plan.Plan
	charge plan.Charge
	// fromCurves tells that the promise was measured, not taken from a closed form.
	fromCurves bool
	// unbuffered is the optimum with the same storage and no --buffer.
	unbuffered *float64
	// others holds what the remaining policies promise, if --policy named none.
	others   []promise
	warnings []string

	measured *costs.Measurement // nil with --no-verify
	verdict  results.Verdict    // empty if the promise is for other demand

	// The rest is for several proxies.
	classes                   []plan.ClassUse
	method                    plan.Method
	criticalBeta, unicastCost *float64
}

func (a *allocate) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	if a.curvesPath != "" {
		return a.runCurves(ctx, env)
	}
	w, err := a.load(ctx, env)
	if err != nil {
		return results.Output{}, err
	}
	var rows []row
	for _, scheme := range a.schemes() {
		planned, err := a.planScheme(ctx, env, w, scheme)
		if err != nil {
			return results.Output{}, err
		}
		rows = append(rows, planned...)
	}
	if rows, err = a.withCriticalBetas(ctx, env, w, rows); err != nil {
		return results.Output{}, err
	}
	var warnings []string
	for _, r := range rows {
		warnings = append(warnings, r.warnings...)
	}
	if !a.noVerify {
		var more []string
		if rows, more, err = a.verify(ctx, env, rows); err != nil {
			return results.Output{}, err
		}
		warnings = append(warnings, more...)
	}
	output := a.newReport(w, a.results(w, rows)).output(env.Figures)
	output.Warnings = warnings
	return output, ctx.Err()
}

// load reads the files, and refuses at once what cannot be planned.
func (a *allocate) load(ctx context.Context, env commands.Env) (w workload, err error) {
	if w.videos, err = a.library.Catalog(ctx, env.Console()); err != nil {
		return w, err
	}
	if w.videos, err = a.renditions.Apply(w.videos, a.library.Path); err != nil {
		return w, err
	}
	if err := (&plan.Problem{Videos: w.videos, Rules: a.rules}).Check(a.cache); err != nil {
		return w, err
	}
	if w.network, w.videos, err = a.placeProxies(w.videos); err != nil {
		return w, err
	}
	if a.ptablePath != "" {
		if w.tables, err = a.library.Files.PTables(ctx, env.Console(), a.ptablePath); err != nil {
			return w, err
		}
	}
	w.watched, err = plan.Watched(ctx, a.measure.Demand, w.videos)
	w.watched *= float64(max(a.proxyCount(), 1))
	return w, err
}

// planScheme returns a row for each policy.
func (a *allocate) planScheme(ctx context.Context, env commands.Env, w workload, scheme tuned.Scheme) (rows []row, _ error) {
	problem := plan.Problem{Videos: w.videos, Scheme: scheme, Rules: a.rules}
	unbuffered, err := a.withoutBuffer(ctx, env, w, problem)
	if err != nil {
		return nil, err
	}
	planBy, warnings, err := a.planner(ctx, env, w, problem, a.measure)
	if err != nil {
		return nil, err
	}
	for _, policy := range a.chosenPolicies() {
		r, err := planBy(policy)
		if err != nil {
			return nil, err
		}
		r.charge, r.unbuffered, r.fromCurves = problem.Charged(), unbuffered, scheme.Merging() || a.measuresCurves(w, problem, a.measure.Demand)
		r.warnings, warnings = append(warnings, r.Warnings()...), nil
		rows = append(rows, r)
	}
	if a.policies != nil {
		return rows, nil
	}
	// The other policies stand beside the optimum. Simulating them would take several times as long.
	for _, policy := range plan.Policies()[1:] {
		r, err := planBy(policy)
		if errors.Is(err, plan.ErrTooSmall) {
			continue
		} else if err != nil {
			return nil, err
		}
		rows[0].others, rows[0].warnings = append(rows[0].others, promiseOf(&r.Plan)), append(rows[0].warnings, r.Warnings()...)
	}
	return rows, nil
}

// planner divides the cache for one scheme.
type planner func(plan.Policy) (row, error)

// planner plans for the options' viewers, and returns what to warn of.
func (a *allocate) planner(ctx context.Context, env commands.Env, w workload, problem plan.Problem, options measure.Options) (_ planner, warnings []string, err error) {
	source := func(problem *plan.Problem, options measure.Options) (source plan.Source, err error) {
		var more []string
		if a.readsTables(problem.Scheme) {
			source, more, err = plan.FromFile(w.tables, a.ptablePath, problem.Videos, options.Demand)
		} else {
			source, more, err = problem.Predict(ctx, env.Runner, options, a.pjTables)
		}
		warnings = append(warnings, more...)
		return source, err
	}
	if w.classes != nil {
		var curves *plan.ProxyCurves
		if problem.Scheme.Wide && a.measuresCurves(w, problem, options.Demand) {
			curves, err = problem.OverEqual(ctx, env.Runner, w.classes[0], optionsOf(w.classes[0], options), a.pjTables)
		} else {
			curves, err = problem.Over(ctx, env.Runner, w.classes, func(k int, alone *plan.Problem) (plan.Source, error) {
				return source(alone, optionsOf(w.classes[k], options))
			})
		}
		return func(policy plan.Policy) (row, error) {
			planned, err := curves.Allocate(ctx, w.caches, policy, a.method)
			return row{Plan: planned.Plan, classes: planned.Classes, method: planned.Method}, err
		}, warnings, err
	}
	var curves *plan.Curves
	if !a.readsTables(problem.Scheme) {
		curves, warnings, err = problem.PredictCurves(ctx, env.Runner, options, a.pjTables)
	} else if loads, refusal := source(&problem, options); refusal != nil {
		return nil, nil, refusal
	} else {
		curves, err = problem.Curves(ctx, env.Runner, loads)
	}
	return func(policy plan.Policy) (row, error) {
		planned, err := curves.Allocate(ctx, a.cache, policy)
		return row{Plan: planned}, err
	}, warnings, err
}

// optimum returns the least cost of a problem, for a comparison.
func (a *allocate) optimum(ctx context.Context, env commands.Env, w workload, problem plan.Problem, options measure.Options) (*float64, error) {
	planBy, _, err := a.planner(ctx, env, w, problem, options)
	if err != nil {
		return nil, err
	}
	best, err := planBy(plan.Optimal)
	return new(best.Cost), err
}

// withoutBuffer returns the cost of optimal prefix caching in the same storage, or
// nil if the scheme has no buffer to compare it with.
func (a *allocate) withoutBuffer(ctx context.Context, env commands.Env, w workload, problem plan.Problem) (*float64, error) {
	if problem.Scheme.Buffer == 0 || !problem.Scheme.Buffered() {
		return nil, nil
	}
	problem.Charge, problem.Scheme.Buffer = problem.Charged(), 0
	return a.optimum(ctx, env, w, problem, a.measure)
}

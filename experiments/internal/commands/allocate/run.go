// Package allocate is the command that divides a cache among videos. A catalogue, its proxies and
// a size of cache go in. It plans for each scheme and policy, and simulates each plan; out come
// the prefixes, with their predicted and simulated costs.
package allocate

import (
	"context"
	"errors"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/verify"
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
	classes []plan.Class  // nil without --proxies and --proxy-classes
	caches  []plan.Cache  // of each class, or of the one proxy
	spec    curves.Spec
}

// row is one scheme under one policy.
type row struct {
	plan.Plan
	// unbuffered is the optimum with the same storage and no --buffer.
	unbuffered *float64
	// others holds what the remaining policies predict, if --policy named none.
	others   []*prediction
	measured *verify.Outcome // nil with --no-verify
	verdict  results.Verdict // empty if the prediction is for other demand

	criticalBeta, unicastCost *float64 // for several proxies that share multicasts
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
	var warnings []string
	for _, scheme := range a.schemes() {
		planned, more, err := a.planScheme(ctx, env, w, scheme)
		if err != nil {
			return results.Output{}, err
		}
		rows, warnings = append(rows, planned...), append(warnings, more...)
	}
	if rows, err = a.withCriticalBetas(ctx, env, w, rows); err != nil {
		return results.Output{}, err
	}
	if !a.noVerify {
		more, err := a.simulate(ctx, env, w, rows)
		if err != nil {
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
	if w, err = a.placeProxies(w); err != nil {
		return w, err
	}
	if w.spec, err = a.pjTables.Spec(ctx, env.Console(), &a.library.Files, a.measure); err != nil {
		return w, err
	}
	w.watched, err = a.measure.StreamsWatched(ctx, w.videos)
	w.watched *= float64(max(a.proxyCount(), 1))
	return w, err
}

func (a *allocate) problem(w workload, scheme tuned.Scheme) plan.Problem {
	return plan.Problem{Videos: w.videos, Scheme: scheme, Rules: a.rules, Classes: w.classes}
}

// planScheme returns a row for each policy, and what to warn of.
func (a *allocate) planScheme(ctx context.Context, env commands.Env, w workload, scheme tuned.Scheme) ([]row, []string, error) {
	problem := a.problem(w, scheme)
	unbuffered, err := withoutBuffer(ctx, env, w, problem)
	if err != nil {
		return nil, nil, err
	}
	planner, err := plan.New(ctx, env.Runner, problem, w.spec)
	if err != nil {
		return nil, nil, err
	}
	var rows []row
	warnings := planner.Warnings
	for i, policy := range a.shownPolicies() {
		// Without --policy, the others stand beside the optimum. Simulating them would take several times as long.
		beside := a.policies == nil && i > 0
		planned, err := planner.Plan(ctx, policy, w.caches...)
		switch {
		case beside && errors.Is(err, plan.ErrTooSmall):
			continue
		case err != nil:
			return nil, nil, err
		case beside:
			rows[0].others = append(rows[0].others, new(predictionOf(&planned)))
		default:
			rows = append(rows, row{Plan: planned, unbuffered: unbuffered})
		}
		warnings = append(warnings, planned.Warnings()...)
	}
	return rows, warnings, nil
}

// optimum returns the least cost of a problem, for a comparison.
func optimum(ctx context.Context, env commands.Env, w workload, problem plan.Problem) (*float64, error) {
	planner, err := plan.New(ctx, env.Runner, problem, w.spec)
	if err != nil {
		return nil, err
	}
	best, err := planner.Plan(ctx, plan.Optimal, w.caches...)
	return new(best.Cost), err
}

// withoutBuffer returns the cost of optimal prefix caching in the same storage, or
// nil if the scheme has no buffer to compare it with.
func withoutBuffer(ctx context.Context, env commands.Env, w workload, problem plan.Problem) (*float64, error) {
	if problem.Scheme.Buffer == 0 || !problem.Scheme.Buffered() {
		return nil, nil
	}
	problem.Charge, problem.Scheme.Buffer = problem.Charged(), 0
	return optimum(ctx, env, w, problem)
}

// simulate gives each row its measurement and verdict, and returns what to warn of.
func (a *allocate) simulate(ctx context.Context, env commands.Env, w workload, rows []row) ([]string, error) {
	plans := make([]*plan.Plan, len(rows))
	for i := range rows {
		plans[i] = &rows[i].Plan
	}
	simulate := verify.Plans
	if a.peak {
		simulate = verify.PlansWithPeaks
	}
	outcomes, warnings, err := simulate(ctx, env.Runner, w.spec, plans)
	for i := range outcomes {
		rows[i].measured, rows[i].verdict = &outcomes[i], outcomes[i].Verdict
		warnings = append(warnings, outcomes[i].Warnings...)
	}
	return warnings, err
}

package allocate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input"
	"streamsim/model"
	"streamsim/model/alloc"
	"streamsim/results"
)

// curvesResult is one policy's allocation on the curves of a file.
type curvesResult struct {
	prediction
	Capacity, Used int64
	Videos         []chosenPoint
	optimumKnown   bool
}

type chosenPoint struct {
	ID   string  `json:"id"`
	Size int64   `json:"size"`
	Cost float64 `json:"cost"`
}

// outline is what the policies and the table need to know of some curves.
type outline struct {
	bare    float64   // the cost with every video at its smallest size
	largest float64   // the size with every video at its largest
	savings []float64 // the most that each video can save
}

func outlineOf(curves []alloc.Curve) outline {
	o := outline{savings: make([]float64, len(curves))}
	bySize := func(a, b alloc.Point) int { return cmp.Or(cmp.Compare(a.Size, b.Size), cmp.Compare(a.Cost, b.Cost)) }
	for i, curve := range curves {
		bare := slices.MinFunc(curve, bySize).Cost
		o.bare += bare
		o.largest += float64(slices.MaxFunc(curve, bySize).Size)
		for _, p := range curve {
			o.savings[i] = max(o.savings[i], bare-p.Cost)
		}
	}
	return o
}

func (a *allocate) runCurves(ctx context.Context, env commands.Env) (results.Output, error) {
	file, err := a.library.Files.Curves(ctx, env.Console(), a.curvesPath)
	if err != nil {
		return results.Output{}, err
	}
	shape, capacity := outlineOf(file.Points), a.plainCache
	if a.cache.Share > 0 {
		// The factor keeps 7% of 100 from rounding down to 6.
		size := a.cache.Share * shape.largest * (1 + 1e-15)
		if size >= math.MaxInt64 {
			return results.Output{}, model.BadInput("--cache: that share of the largest sizes in %s is over 2^63", a.curvesPath)
		}
		capacity = int64(size)
	}
	solved, err := a.solveCurves(ctx, file.Points, shape, capacity)
	if tight, ok := errors.AsType[*alloc.InfeasibleError](err); ok {
		return results.Output{},
			model.BadInput("--cache %d is too small: every video must take one of its points, and the smallest sizes in %s add up to %d",
				capacity, a.curvesPath, tight.Least)
	} else if err != nil {
		return results.Output{}, err
	}

	best := solved[plan.Optimal]
	var all []*curvesResult
	var warnings []string
	for _, policy := range a.chosenPolicies() {
		s := solved[policy]
		if plan.LeavesGap(s) {
			warnings = append(warnings, plan.LimitWarnings(string(policy), policy, s)...)
		}
		all = append(all, &curvesResult{
			prediction: prediction{"curves", policy, s.Cost, shape.bare, min(best.LowerBound, s.Cost), best.Proved && s.Cost <= best.Cost},
			Capacity:   capacity, Used: s.Size, Videos: chosenPoints(file, s), optimumKnown: best.Proved,
		})
	}
	output := presentCurves(all, env.Figures)
	output.Tables[0].Title = fmt.Sprintf("%s from %s, a cache of %s:",
		prose.Plural(len(file.Videos), "video"), a.curvesPath, results.Count(capacity))
	output.Answer, output.Warnings = curvesAnswer(all), warnings
	return output, nil
}

// solveCurves always finds the optimum, since every policy's bound comes from it.
func (a *allocate) solveCurves(
	ctx context.Context, curves []alloc.Curve, shape outline, capacity int64,
) (map[plan.Policy]alloc.Solution, error) {
	best, err := a.rules.Search.Run(ctx, alloc.Optimal, curves, capacity)
	if err != nil {
		return nil, err
	}
	solved := map[plan.Policy]alloc.Solution{}
	for _, policy := range a.chosenPolicies() {
		switch policy {
		case plan.Whole:
			solved[policy], err = a.rules.Search.Run(ctx, alloc.Whole, curves, capacity)
		case plan.Proportional:
			// With unicast, what a video can save is its size times its popularity.
			solved[policy], err = alloc.Proportional(curves, shape.savings, capacity)
		default:
			continue
		}
		if err != nil {
			return nil, err
		}
		best = plan.Cheaper(best, solved[policy])
	}
	solved[plan.Optimal] = best
	return solved, nil
}

func chosenPoints(file input.Curves, s alloc.Solution) []chosenPoint {
	chosen := make([]chosenPoint, len(s.Choice))
	for i, j := range s.Choice {
		chosen[i] = chosenPoint{file.Videos[i], file.Points[i][j].Size, file.Points[i][j].Cost}
	}
	return chosen
}

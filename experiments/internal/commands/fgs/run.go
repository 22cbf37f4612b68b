package fgs

import (
	"context"

	"streamsim/experiments/internal/cancelable"
	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/layered"
	"streamsim/model/fgs"
	"streamsim/results"
)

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
	rows, warnings, err := e.solver.Solve(ctx, env.Runner, problem)
	if err != nil {
		return results.Output{}, err
	}
	if !e.noVerify {
		capped, err := layered.Verify(ctx, env.Runner, e.measure, e.falseAlarm, videos, rows)
		if err != nil {
			return results.Output{}, err
		}
		warnings = append(warnings, capped...)
	}
	output, err := cancelable.Run(ctx, func() (results.Output, error) { return e.view(problem, e.results(videos, rows)), nil })
	if err != nil {
		return results.Output{}, err
	}
	output.Warnings = warnings
	if env.Draws() {
		output.Figures, err = e.figures(ctx, env, problem, rows)
	}
	return output, err
}

func total(videos []fgs.Video, of func(*fgs.Video) float64) float64 {
	sum := 0.0
	for k := range videos {
		sum += of(&videos[k])
	}
	return sum
}

func requestRate(v *fgs.Video) float64 { return v.Rate }

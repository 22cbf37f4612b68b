package logplan

import (
	"context"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
)

// A log that is shorter than a video can show any rate. A measured table
// stops at this many requests in a video's length, unless more really came.
const mostTabledPerLength = 1e4

// poisson asks for the loads of steady arrivals of the viewers that were drawn, at rates
// that were seen in a stretch of the log.
func (f *fitter) poisson(past workload.Span) curves.Spec {
	options := measure.Defaults()
	options.Seed, options.Demand = f.w.Seed, f.w.Drawn
	options.Reps, options.Horizon = 1, past.Length() // curves need be no more precise than the rates
	return curves.Spec{Options: options, Reuse: f.grid, MostRate: func(video model.Video) float64 {
		return max(video.Rate*past.Length(), mostTabledPerLength) / video.Length
	}}
}

// predict returns the cost of some holdings under Poisson arrivals at their rates.
func (f *fitter) predict(ctx context.Context, past workload.Span, holdings []Holding) (cost float64, err error) {
	// Proxies that share the server's streams are predicted together, others each alone.
	var videos model.Catalog
	var settings []model.Setting
	var weights []float64
	for number, video := range f.w.Videos {
		held := workload.OfVideo(f.w, holdings, number)
		together := 1
		if f.scheme.Wide {
			together = max(len(held), 1)
		}
		for held := range slices.Chunk(held, together) {
			if slices.ContainsFunc(held, Holding.isAskedFor) {
				setting := Setting(f.w, &f.scheme, number, held)
				video.Rate = setting.Rate
				videos, settings, weights = append(videos, video), append(settings, setting), append(weights, f.w.Weights[number])
			}
		}
	}
	problem := plan.Problem{Videos: videos, Scheme: f.scheme, Rules: f.Rules}
	found, err := f.poisson(past).Curves(ctx, f.runner, problem.CurvesSubject())
	load := make([]model.Load, 1)
	for i := 0; i < len(videos) && err == nil; i++ {
		err = found.Loads(ctx, i, settings[i:i+1], load)
		cost += weights[i] * f.scheme.Prices.Cost(load[0])
	}
	return cost, err
}

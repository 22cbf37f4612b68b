package logplan

import (
	"context"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
)

// A log that is shorter than a video can show any rate. A measured table
// stops at this many requests in a video's length, unless more really came.
const mostTabledPerLength = 1e4

// poissonSource returns the loads of steady arrivals of the viewers that were drawn. It
// gives the problem the buffers that it measures.
func (f *fitter) poissonSource(ctx context.Context, problem *plan.Problem, past workload.Span) (plan.Source, error) {
	options := measure.Defaults()
	options.Seed, options.Demand = f.w.Seed, f.w.Drawn
	options.Reps, options.Horizon = 1, past.Length() // curves need be no more precise than the rates
	if videos := problem.Videos; f.scheme.Merging() || problem.Measures(options.Demand) {
		problem.Videos = slices.Clone(videos)
		defer func() { problem.Videos = videos }()
		for i, video := range videos {
			problem.Videos[i].Rate = min(video.Rate, max(video.Rate*past.Length(), mostTabledPerLength)/video.Length)
		}
	}
	return f.knots.ForViewers(ctx, f.runner, options, problem)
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
	source, err := f.poissonSource(ctx, &plan.Problem{Videos: videos, Scheme: f.scheme, Rules: f.Rules}, past)
	load := make([]model.Load, 1)
	for i := 0; i < len(videos) && err == nil; i++ {
		err = source(ctx, i, settings[i:i+1], load)
		cost += weights[i] * f.scheme.Prices.Cost(load[0])
	}
	return cost, err
}

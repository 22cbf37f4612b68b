package fgs

import (
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/cancelable"
	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/layered"
	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/model/fgs"
	"streamsim/results"
)

// curvePoints is how many problems are solved for one policy's curve.
const curvePoints = 25

func (e *experiment) figures(ctx context.Context, env commands.Env, problem fgs.Problem, rows []layered.Outcome) ([]results.Figure, error) {
	tradeOff, err := e.tradeOff(ctx, env, problem, rows)
	return []results.Figure{tradeOff, profile(problem.Videos, rows)}, err
}

// tradeOff draws utility against the budget or, with no budget, the backbone
// against the cache.
func (e *experiment) tradeOff(ctx context.Context, env commands.Env, problem fgs.Problem, rows []layered.Outcome) (results.Figure, error) {
	figure := results.Figure{
		Title:   "Backbone traffic when every client gets its full rate",
		Caption: "Lines are predictions. Markers are this run's plans.",
		X:       results.Axis{Label: "cache", Unit: "% of the videos at their top rate", FromZero: true},
		Y:       results.Axis{Label: "backbone traffic", Unit: "share of that with no cache", FromZero: true},
	}
	if !e.noVerify {
		figure.Caption = fmt.Sprintf("Lines are predictions. Markers are simulations of this run's plans, "+
			"with %.6g%% confidence intervals.", 100*e.measure.Confidence)
	}
	if e.eta < 1 {
		figure.Title = "Utility under a backbone budget"
		figure.X, figure.Y = figure.Y, results.Axis{Label: "mean utility", Unit: "rate as a share of bandwidth"}
	}
	for _, r := range rows {
		if r.Policy != layered.ByGrains {
			curve := make([]results.Point, curvePoints)
			err := env.Each(ctx, curvePoints, func(ctx context.Context, i int) (err error) {
				curve[i], err = cancelable.Run(ctx, func() (results.Point, error) {
					return e.curvePoint(ctx, problem, r, float64(i)/(curvePoints-1))
				})
				return err
			})
			if err != nil {
				return figure, err
			}
			figure.Series = append(figure.Series, results.Series{Name: string(r.Policy), Style: results.Line, Points: curve})
		}
		marker, sample := results.Point{X: 100 * problem.Cache, Y: r.Plan.BackboneShare}, r.Measured.BackboneShare
		if e.eta < 1 {
			marker, sample = results.Point{X: e.eta, Y: r.Plan.Utility}, r.Measured.Utility
		}
		if estimate := sample.Estimate(e.measure.Confidence); sample.Len() > 0 {
			marker.Y, marker.HalfWidth = estimate.Mean, estimate.HalfWidth
		}
		figure.Series = append(figure.Series,
			results.Series{Name: string(r.Policy), Style: results.Markers, Points: []results.Point{marker}})
	}
	return figure, nil
}

// curvePoint solves the problem a share of the way along a policy's curve.
func (e *experiment) curvePoint(ctx context.Context, problem fgs.Problem, r layered.Outcome, along float64) (results.Point, error) {
	along *= along // the curves bend most near their start
	if e.eta == 1 {
		problem.Cache = along * max(problem.Cache, 1)
		plan, err := fgs.Solve(ctx, problem, r.Policy)
		return results.Point{X: 100 * problem.Cache, Y: plan.BackboneShare}, err
	}
	problem.Eta = r.LeastEta + along*(1-r.LeastEta)
	plan, err := fgs.Solve(ctx, problem, r.Policy)
	return results.Point{X: problem.Eta, Y: plan.Utility}, err
}

// profile draws what each policy caches of the most requested video.
func profile(videos []fgs.Video, rows []layered.Outcome) results.Figure {
	k := mostRequested(videos, 1)[0]
	figure := results.Figure{
		Title:   "What is cached of video " + prose.Shorten(videos[k].ID, longestID),
		Caption: "The area under a line is the cache that the video takes. Under replicated, the rates of its streams are added up.",
		X:       results.Axis{Label: "position in the video", Unit: "min"},
		Y:       results.Axis{Label: "cached rate", Unit: "kbit/s", FromZero: true},
	}
	for _, r := range rows {
		pieces, edges := describeVideo(&videos[k], r.Plan.Videos[k]).Cached, []float64{0, videos[k].Length()}
		for _, p := range pieces {
			edges = append(edges, p.From, p.To)
		}
		slices.Sort(edges)
		series, edges := results.Series{Name: string(r.Policy), Style: results.Steps}, slices.Compact(edges)
		for i, edge := range edges {
			point, inside := results.Point{X: edge / model.Minute}, edges[min(i, len(edges)-2)] // the last point only ends the last step
			for _, p := range pieces {
				if p.From <= inside && inside < p.To {
					point.Y += p.Bitrate / 1e3
				}
			}
			series.Points = append(series.Points, point)
		}
		figure.Series = append(figure.Series, series)
	}
	return figure
}

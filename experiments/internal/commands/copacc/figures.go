package copacc

import (
	"context"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/model/copacc"
	"streamsim/results"
)

// sketch is a figure to be drawn: a predicted curve along an axis through each of
// some settings.
type sketch struct {
	title, label string
	axis         axis
	values       []float64
	through      []setting
	name         func(setting) string
}

// withSteps returns the values that an axis is swept over and some more, in order.
func withSteps(a axis, more ...float64) []float64 {
	return slices.Compact(slices.Sorted(slices.Values(append(a.steps(), more...))))
}

func (p planner) sketches() []sketch {
	variants := p.grid.variants()
	caches := withSteps(byCache, p.grid.cache, 0.01, 0.025, 0.15)
	sketches := []sketch{{"Cost against cache", "cache, as a share of the catalogue", byCache, caches, variants, setting.variant}}
	if p.network.clients == 0 {
		return sketches
	}
	// The paper shows failures under suffix multicast.
	shown := variants[max(0, slices.IndexFunc(variants, func(s setting) bool { return s.Delivery == copacc.SuffixMulticast }))]
	failures := withSteps(byFailure, shown.Failure, 0.6, 0.85, 0.9, 0.95)
	return append(sketches,
		sketch{"Cost against client failures, " + shown.variant(), "probability that a client fails", byFailure, failures,
			byProxyShare.vary([]setting{shown}, withSteps(byProxyShare, shown.ProxyShare)),
			func(s setting) string { return percent(s.ProxyShare) + " at proxies" }},
		sketch{"Cost against the proxies' share, " + shown.variant(), "share of the cache at proxies",
			byProxyShare, withSteps(byProxyShare, shown.ProxyShare, 0.05, 0.1),
			byFailure.vary([]setting{shown}, byFailure.steps()), func(s setting) string { return percent(s.Failure) + " fail" }})
}

// figures draws the closed forms as curves, and the simulated rows that lie on them as points.
func (p planner) figures(ctx context.Context, env commands.Env, rows []row) ([]results.Figure, error) {
	var figures []results.Figure
	for _, s := range p.sketches() {
		predicted, err := p.rows(ctx, env, s.axis.vary(s.through, s.values))
		if err != nil {
			return nil, err
		}
		figure := results.Figure{Title: s.title, X: results.Axis{Label: s.label, Unit: "%"}, Y: costAxis(),
			Caption: "Lines are closed forms. Points are simulated, with their intervals."}
		for curve := range slices.Chunk(predicted, len(s.values)) {
			figure.Series = append(figure.Series, p.series(s, curve, rows)...)
		}
		figures = append(figures, figure)
	}
	if p.grid.swept == nil {
		figures = append(figures, p.partFigure(rows))
	}
	return figures, nil
}

// series returns one curve, and its simulated points if there are any.
func (p planner) series(s sketch, curve, rows []row) []results.Series {
	line := results.Series{Name: s.name(curve[0].setting), Style: results.Line}
	for _, r := range curve {
		line.Points = append(line.Points, results.Point{X: 100 * *s.axis.in(&r.setting), Y: r.costShare()})
	}
	points := results.Series{Name: line.Name, Style: results.Markers}
	for _, r := range rows {
		x := *s.axis.in(&r.setting)
		if r.measured != nil && s.axis.vary([]setting{curve[0].setting}, []float64{x})[0] == r.setting {
			cost := r.measured.cost.Estimate(p.simulation.Confidence)
			points.Points = append(points.Points, results.Point{X: 100 * x, Y: cost.Mean, HalfWidth: cost.HalfWidth})
		}
	}
	if points.Points == nil {
		return []results.Series{line}
	}
	return []results.Series{line, points}
}

func (p planner) partFigure(rows []row) results.Figure {
	labels := p.shownLinks()
	figure := results.Figure{Title: "Cost on each kind of link", X: results.Axis{Label: "link", Categories: labels}, Y: costAxis()}
	for _, r := range rows {
		bars := results.Series{Name: r.variant(), Style: results.Bars}
		for part := range labels {
			cost := results.Estimate{Mean: r.partShares(r.predicted)[part]}
			if r.measured != nil {
				cost = r.measured.parts[part].Estimate(p.simulation.Confidence)
			}
			bars.Points = append(bars.Points, results.Point{X: float64(part), Y: cost.Mean, HalfWidth: cost.HalfWidth})
		}
		figure.Series = append(figure.Series, bars)
	}
	return figure
}

func costAxis() results.Axis {
	return results.Axis{Label: "cost over unicast with no cache", FromZero: true}
}

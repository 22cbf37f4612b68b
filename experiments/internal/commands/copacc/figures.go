package copacc

import (
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/cooperative"
	"streamsim/model/copacc"
	"streamsim/results"
)

// figureSpec is a figure to be drawn: a predicted curve along an axis through each of
// some settings.
type figureSpec struct {
	title, label string
	axis         axis
	values       []float64
	through      []cooperative.Setting
	name         func(cooperative.Setting) string
}

// withSteps returns the values that an axis is swept over and some more, in order.
func withSteps(a axis, more ...float64) []float64 {
	return slices.Compact(slices.Sorted(slices.Values(append(a.steps(), more...))))
}

func (p planner) specs() []figureSpec {
	variants := p.grid.variants()
	caches := withSteps(byCache, p.grid.cache, 0.01, 0.025, 0.15)
	specs := []figureSpec{
		{"Cost against cache", "cache as a share of the catalogue", byCache, caches, variants, cooperative.Setting.Variant},
	}
	if p.config.Network.Clients == 0 {
		return specs
	}
	// The paper shows failures under suffix multicast.
	shown := variants[max(0, slices.IndexFunc(variants, func(s cooperative.Setting) bool { return s.Delivery == copacc.SuffixMulticast }))]
	failures := withSteps(byFailure, shown.Failure, 0.6, 0.85, 0.9, 0.95)
	return append(specs,
		figureSpec{"Cost against client failures, " + shown.Variant(), "probability that a client fails", byFailure, failures,
			byProxyShare.vary([]cooperative.Setting{shown}, withSteps(byProxyShare, shown.ProxyShare)),
			func(s cooperative.Setting) string { return percent(s.ProxyShare) + " at proxies" }},
		figureSpec{"Cost against the proxies' share of the cache, " + shown.Variant(), "share of the cache at proxies",
			byProxyShare, withSteps(byProxyShare, shown.ProxyShare, 0.05, 0.1),
			byFailure.vary([]cooperative.Setting{shown}, byFailure.steps()), func(s cooperative.Setting) string {
				return percent(s.Failure) + " of clients fail"
			}})
}

// figures draws the closed forms as curves, and the simulated rows that lie on them as points.
func (p planner) figures(ctx context.Context, env commands.Env, rows []cooperative.Scenario) ([]results.Figure, error) {
	var figures []results.Figure
	for _, s := range p.specs() {
		predicted, err := p.rows(ctx, env, s.axis.vary(s.through, s.values))
		if err != nil {
			return nil, err
		}
		figure := results.Figure{Title: s.title, X: results.Axis{Label: s.label, Unit: "%"}, Y: costAxis(),
			Caption: p.caption("Lines are predicted costs.", "Lines are predicted costs. Points are simulated")}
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
func (p planner) series(s figureSpec, curve, rows []cooperative.Scenario) []results.Series {
	line := results.Series{Name: s.name(curve[0].Setting), Style: results.Line}
	for _, r := range curve {
		line.Points = append(line.Points, results.Point{X: 100 * *s.axis.in(&r.Setting), Y: r.CostShare()})
	}
	points := results.Series{Name: line.Name, Style: results.Markers}
	for _, r := range rows {
		x := *s.axis.in(&r.Setting)
		if r.Measured != nil && s.axis.vary([]cooperative.Setting{curve[0].Setting}, []float64{x})[0] == r.Setting {
			cost := r.Measured.Cost.Estimate(p.simulation.Confidence)
			points.Points = append(points.Points, results.Point{X: 100 * x, Y: cost.Mean, HalfWidth: cost.HalfWidth})
		}
	}
	if points.Points == nil {
		return []results.Series{line}
	}
	return []results.Series{line, points}
}

func (p planner) partFigure(rows []cooperative.Scenario) results.Figure {
	labels := p.shownLinks()
	figure := results.Figure{Title: "Cost on each kind of link", X: results.Axis{Label: "link", Categories: labels}, Y: costAxis(),
		Caption: p.caption("Bars are predicted costs.", "Bars are simulated costs")}
	for _, r := range rows {
		bars := results.Series{Name: r.Variant(), Style: results.Bars}
		for part := range labels {
			cost := results.Estimate{Mean: r.PartShares(r.Predicted)[part]}
			if r.Measured != nil {
				cost = r.Measured.Parts[part].Estimate(p.simulation.Confidence)
			}
			bars.Points = append(bars.Points, results.Point{X: float64(part), Y: cost.Mean, HalfWidth: cost.HalfWidth})
		}
		figure.Series = append(figure.Series, bars)
	}
	return figure
}

func (p planner) caption(predicted, simulated string) string {
	if p.noVerify {
		return predicted
	}
	return fmt.Sprintf("%s, with %.6g%% confidence intervals.", simulated, 100*p.simulation.Confidence)
}

func costAxis() results.Axis {
	return results.Axis{Label: "cost", Unit: "share of unicast with no cache", FromZero: true}
}

package check

import (
	"context"
	"fmt"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/verify"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

const (
	curvePoints, simulatedPoints = 61, 7
	// A figure's own runs are short, so that drawing a long check does not take
	// several times as long again.
	figureReps, figureRequests = 10, 20_000
)

// figures returns the cost against the prefix, and a diagram of each scheme.
func (c *check) figures(ctx context.Context, env commands.Env, rows []row) ([]results.Figure, error) {
	diagrams, err := c.diagrams(ctx, rows)
	if err != nil || c.Sharing.Prices.Server == 0 { // a prefix saves only the server's streams
		return diagrams, err
	}
	short := c.measure
	short.Reps, short.Precision, short.Batches, short.Audit = figureReps, 0, 0, false
	short.Horizon = min(short.Horizon, max(figureRequests/(rows[0].setting.Rate*short.RunsPerViewing(c.Video.Length)), 5*c.Video.Length))
	lines := "the predictions for Poisson arrivals and viewers who play from start to end"
	q, claimed := c.claims.overPrefixes()
	if claimed {
		lines = "your prediction"
	}
	cost := results.Figure{
		Title: "Cost against the cached prefix",
		Caption: fmt.Sprintf("The lines are %s. The points are simulated, with %.6g%% confidence intervals from %s.",
			lines, 100*short.Confidence, short.Describe(short.Reps)),
		X: results.Axis{Label: "cached prefix", Unit: "min"},
		Y: results.Axis{Label: "cost", Unit: view.CostUnit, Log: len(rows) > 1 && c.Sharing.Prices.Proxy > 0, FromZero: true},
	}
	switch { // an image has no caption
	case claimed:
		cost.Title = "Your prediction of the " + q.label() + " against the cached prefix"
		cost.Y = results.Axis{Label: q.label(), Unit: "streams", FromZero: true}
	case !c.measure.AsFormulasAssume():
		cost.Title += " (lines: " + c.predictedHeader() + ")"
	case c.claims.given():
		cost.Title += " (lines: built-in prediction)"
	}
	for _, r := range rows {
		predicted, err := c.predictedCurve(ctx, env, short.Poisson(), r)
		if err != nil {
			return nil, err
		}
		simulated, err := c.simulatedCurve(ctx, env, short, r, q)
		if err != nil {
			return nil, err
		}
		cost.Series = append(cost.Series,
			results.Series{Name: r.scheme.Name, Style: results.Line, Points: predicted},
			results.Series{Name: r.scheme.Name, Style: results.Markers, Points: simulated})
	}
	return append([]results.Figure{cost}, diagrams...), nil
}

// prefixes spreads n prefixes over the video, closer where the curves bend most.
func (c *check) prefixes(n int) []float64 {
	prefixes := make([]float64, n)
	for i := range prefixes {
		share := float64(i) / float64(n-1)
		prefixes[i] = share * share * c.Video.Length
	}
	return prefixes
}

// predictedCurve leaves out the prefixes at which the user's formula has no value.
func (c *check) predictedCurve(ctx context.Context, env commands.Env, options measure.Options, r row) (points []results.Point, _ error) {
	prefixes := c.prefixes(curvePoints)
	loads, err := c.predictedLoads(ctx, env, options, r, prefixes)
	if err != nil {
		return nil, err
	}
	q, claimed := c.claims.overPrefixes()
	for i, prefix := range prefixes {
		if !claimed {
			points = append(points, results.Point{X: prefix / model.Minute, Y: r.scheme.Prices.Cost(loads[i])})
			continue
		}
		r.setting, r.predicted.Load = c.Setting(r.scheme, prefix), loads[i]
		builtin, _ := c.prediction(r)
		if own, err := c.claims.evaluate(q, r.scheme, r.setting, builtin); err == nil {
			points = append(points, results.Point{X: prefix / model.Minute, Y: own.value})
		}
	}
	return points, nil
}

func (c *check) predictedLoads(ctx context.Context, env commands.Env, o measure.Options, r row, prefixes []float64) ([]model.Load, error) {
	loads := make([]model.Load, len(prefixes))
	if exact := verify.ExactLoad(r.scheme.Scheme); exact != nil {
		for i := 0; i < len(prefixes) && ctx.Err() == nil; i++ {
			loads[i] = exact(c.Setting(r.scheme, prefixes[i]))
		}
		return loads, ctx.Err()
	}
	for k, class := range r.setting.AllProxies().Classes {
		own := make([]model.Setting, len(prefixes))
		for i, prefix := range prefixes {
			own[i] = c.Setting(r.scheme, prefix).AllProxies().Classes[k].Alone(c.Video.Length)
		}
		tabled, _, err := costs.FromTables(ctx, env.Runner, o, r.scheme.Scheme, r.scheme.Prices, own...)
		if err != nil {
			return nil, err
		}
		for i, m := range tabled {
			loads[i] = loads[i].Plus(model.Load{Server: m.Server.Mean(), Proxy: m.Proxy.Mean()}.Times(float64(class.Count)))
		}
	}
	return loads, nil
}

func (c *check) simulatedCurve(ctx context.Context, env commands.Env, options measure.Options, r row, q quantity) ([]results.Point, error) {
	prefixes := c.prefixes(simulatedPoints)
	subjects := make([]costs.Subject, len(prefixes))
	for i, prefix := range prefixes {
		subjects[i] = c.Subject(r.scheme, prefix)
	}
	measured, _, err := costs.Measure(ctx, env.Runner, options, subjects...)
	if err != nil {
		return nil, err
	}
	points := make([]results.Point, len(prefixes))
	for i, prefix := range prefixes {
		cost := q.sample(measured[i]).Estimate(options.Confidence)
		points[i] = results.Point{X: prefix / model.Minute, Y: cost.Mean, HalfWidth: cost.HalfWidth}
	}
	return points, nil
}

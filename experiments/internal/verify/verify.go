// Package verify holds predictions against simulations, for every command that has both. A
// [Prediction], or a plan, and a measurement go in. It pairs each predicted quantity with its
// sample, allows for the prediction's own noise and for rare events, and tests them together;
// out come comparisons for [results.Assess], or a verdict on each plan.
package verify

import (
	"context"
	"errors"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// curveError is how far a prediction from measured tables or curves may be off for reasons
// that a simulation's own noise does not show.
const curveError = 0.01

// StartUp names the test of a merging scheme's empty start.
const StartUp = "start-up"

// Prediction is what some videos under one scheme should cost, in streams of the highest bitrate.
type Prediction struct {
	Cost float64
	Load model.Load
	// Buffer is the mean seconds of video in buffers, and Joins the multicast joins in a second.
	// Each is nil if it is not predicted.
	Buffer, Joins *float64

	// Tables, if not empty, is the replications of a p_j table whose means are the prediction.
	Tables costs.Measurement
	// FromCurves tells that the prediction was measured about as precisely as its simulation
	// is, and perhaps interpolated.
	FromCurves bool
	// Missing tells that a run was cut short before it had made the tables, so that nothing is predicted.
	Missing bool

	// startBias is how far a merging scheme's simulated cost is off because each run starts empty.
	startBias     results.Sample
	tolerableBias float64
	// These, if not 0, are what errors are shares of, in place of the quantity itself.
	costScale, serverScale, bufferScale float64
}

// Comparisons holds every predicted quantity against its measurement: the cost, the server's
// bandwidth and the proxy's, and then any others.
func (p Prediction) Comparisons(m costs.Measurement) []results.Comparison {
	t := p.Tables
	all := []results.Comparison{
		{Name: "cost", Measured: m.Cost, Predicted: p.Cost, Scale: p.costScale,
			Simulated: t.Cost, Quantum: max(m.Quanta.Cost, t.Quanta.Cost)},
		{Name: "server", Measured: m.Server, Predicted: p.Load.Server, Scale: p.serverScale,
			Simulated: t.Server, Quantum: max(m.Quanta.Server, t.Quanta.Server)},
		{Name: "proxy", Measured: m.Proxy, Predicted: p.Load.Proxy,
			Simulated: t.Proxy, Quantum: max(m.Quanta.Proxy, t.Quanta.Proxy)},
	}
	for i := 0; i < len(all) && p.FromCurves; i++ {
		c := &all[i]
		c.Simulated, c.Slack = c.Measured, curveError*max(c.Predicted, c.Scale)
	}
	if p.startBias.Len() > 0 {
		all = append(all, results.Comparison{
			Name: StartUp, Measured: p.startBias, Quantum: m.Quanta.Cost, Scale: m.Cost.Mean(), Slack: p.tolerableBias,
		})
	}
	if p.Buffer != nil {
		all = append(all, results.Comparison{
			Name: "buffer", Measured: m.Buffer, Predicted: *p.Buffer, Quantum: m.Quanta.Buffer, Scale: p.bufferScale,
		})
	}
	if p.Joins != nil {
		all = append(all, results.Comparison{
			Name: "joins", Measured: m.Joins.Times(model.Minute), Predicted: *p.Joins * model.Minute,
			Quantum: m.Quanta.Joins * model.Minute,
		})
	}
	return all
}

// ExactLoad returns a scheme's closed form, or else its numerical analysis, or nil.
func ExactLoad(scheme schemes.Scheme) func(model.Setting) model.Load {
	if scheme.HasFormula() {
		return scheme.Form.Load
	}
	return scheme.Form.Analysis
}

// OneVideo predicts a setting that has been measured, for Poisson arrivals that play from start
// to end. It takes the [ExactLoad] or, where there is none, p_j tables on other seeds.
func OneVideo(
	ctx context.Context, runner replicate.Runner, o measure.Options, subject costs.Subject, m costs.Measurement,
) (p Prediction, warnings []string, err error) {
	scheme, setting := subject.Scheme, subject.Videos[0]
	if exact := ExactLoad(scheme); exact != nil {
		p.Load = exact(setting)
	} else {
		p.Tables, warnings, err = costs.TotalFromTables(ctx, runner, o.Poisson(), scheme, subject.Prices, setting)
		if errors.Is(err, replicate.ErrTooFew) {
			return Prediction{Missing: true}, nil, nil
		} else if err != nil {
			return p, nil, err
		}
		p.Load = model.Load{Server: p.Tables.Server.Mean(), Proxy: p.Tables.Proxy.Mean()}
	}
	p.Cost = subject.Prices.Cost(p.Load)
	if scheme.Buffered() {
		if held := scheme.Form.MeanBuffer(setting); held != 0 || setting.Buffer > 0 || m.Buffer.Mean() > 0 {
			p.Buffer = &held
		}
	}
	if scheme.Form.Joins != nil {
		p.Joins = new(scheme.Form.Joins(setting))
	}
	if scheme.Merging() && o.AsFormulasAssume() {
		p.tolerableBias = m.Cost.Estimate(o.Confidence).HalfWidth // a bias within the interval is no fault
		p.startBias, err = costs.StartBias(ctx, runner, o, subject, m.Cost.Len())
	}
	if errors.Is(err, replicate.ErrTooFew) { // only a verdict needs the bias
		err = nil
	}
	return p, warnings, err
}

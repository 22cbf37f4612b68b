package costs

import (
	"cmp"
	"context"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/results"
	"streamsim/sim"
)

// mostOfflinePerLength bounds the off-line dynamic program, whose table takes about
// 10·N² bytes on each worker.
const mostOfflinePerLength = 3000

// Offline measures the least bandwidth that any merging schedule needs with no cache,
// on the same arrivals that [Measure] gives to a merging scheme. Over a stretch
// of time, that is the optimum of the requests up to its end less the optimum of
// those before its start.
func Offline(
	ctx context.Context, runner replicate.Runner, o measure.Options, video model.Video,
) (bandwidth results.Sample, warnings []string, err error) {
	setting, perLength := model.Setting{Length: video.Length, Rate: video.Rate}, video.Rate*video.Length
	if perLength > mostOfflinePerLength {
		return bandwidth, nil, model.BadInput("--offline can follow %d requests in one video's length, and --rate gives %.4g",
			mostOfflinePerLength, perLength)
	}
	batches := max(o.Batches, 1)
	batchTime := o.Horizon / float64(batches)
	warnings, err = runner.Run(ctx, o.Runs(), replicate.Job{
		Name:     "the off-line optimum",
		Key:      "offline",
		Requests: o.ExpectedRequests(true, setting),
		Effort:   1 + perLength,
		Simulate: func(ctx context.Context, unit replicate.Unit) ([]float64, error) {
			optimum := &offlineMachine{formula.OfflineMerging{Length: video.Length}, ctx, false}
			engine := sim.NewEngine(sim.Observer{Progress: unit.Progress})
			engine.Start(optimum, o.Source(options{Options: o}.costSeed(unit.Replication, 0), setting))
			_, err := engine.Advance(ctx, o.WarmupFor(true, setting))
			row := make([]float64, batches)
			for i := 0; i < batches && err == nil; i++ {
				before := optimum.Cost()
				_, err = engine.Advance(ctx, batchTime)
				row[i] = (optimum.Cost() - before) / batchTime
			}
			if optimum.overrun {
				return nil, model.BadInput("--offline can follow about %d requests in one video's length, "+
					"and --arrivals brings bursts of far more", mostOfflinePerLength)
			}
			return row, cmp.Or(err, ctx.Err())
		},
		Collect: func(row []float64) {
			for _, value := range row {
				bandwidth.Add(value)
			}
		},
		Quantity: "bandwidth",
		Estimate: func() results.Estimate { return bandwidth.Estimate(o.Confidence) },
		Relative: func() float64 { return bandwidth.Estimate(o.Confidence).Relative() },
	})
	return bandwidth, warnings, err
}

// offlineMachine sends nothing: it only shows the requests to the dynamic program.
type offlineMachine struct {
	formula.OfflineMerging
	ctx     context.Context // a request can take so long that the engine looks too seldom
	overrun bool
}

func (m *offlineMachine) Request(r sim.Request) {
	if m.overrun = m.overrun || m.Pending() > 2*mostOfflinePerLength; !m.overrun && m.ctx.Err() == nil {
		m.Add(r.Time)
	}
}

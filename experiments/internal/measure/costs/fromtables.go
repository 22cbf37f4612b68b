package costs

import (
	"context"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/schemes"
)

// FromTables predicts the cost of settings of one length and rate from p_j tables, one for each
// replication, so that the prediction's own noise is known. They get at least the warm-up
// that the scheme needs: a prediction must not share the bias of a run that is short of it.
func FromTables(
	ctx context.Context, runner replicate.Runner, o measure.Options, scheme schemes.Scheme, prices model.Prices, settings ...model.Setting,
) ([]Measurement, []string, error) {
	video := model.Video{Length: settings[0].Length, Rate: settings[0].Rate}
	// Tables have no batch means: one long run is matched by as many short ones.
	split := options{Options: o}
	if o.Batches > 0 {
		split.Reps, split.Horizon, split.Batches = o.Batches, o.Horizon/float64(o.Batches), 0
	}
	lengthened := o.Warmup != measure.AutoWarmup && o.Warmup < measure.WarmupLengths*video.Length
	if lengthened {
		split.Warmup = measure.AutoWarmup
	}
	if err := split.Check(settings[0]); err != nil {
		return nil, nil, err
	}
	tallies := make([]*tally, len(settings))
	for i, setting := range settings {
		tallies[i] = split.newTally(Subject{Scheme: scheme, Prices: prices, Videos: []model.Setting{setting}})
	}
	job := ptables.CurveJob(split.Options, scheme, video, func(table ptables.Replication) {
		row := split.newRow()
		for i, setting := range settings {
			sent := table.Sent(setting.Prefix)
			if setting.Buffer > 0 {
				perSecond := func(prefix float64) model.Load { return table.Sent(prefix).Times(1 / table.Seconds) }
				sent = formula.MergingLoad(setting, perSecond).Times(table.Seconds)
			}
			row[colExtent], row[colServer], row[colProxy], row[colRequests] = table.Seconds, sent.Server, sent.Proxy, table.Requests
			copy(row[colControls:], table.Controls)
			tallies[i].collect(row)
		}
	})
	if lengthened {
		job.Key += "-warm"
	}
	job.Relative, job.Advice = tallies[0].relative, tallies[0].advice
	job.Quantity, job.Estimate = "cost", tallies[0].cost
	warnings, err := runner.Run(ctx, split.Plan, job)
	if err != nil {
		return nil, nil, err
	}
	predicted := make([]Measurement, len(settings))
	for i, t := range tallies {
		predicted[i] = t.measurement()
	}
	return predicted, warnings, nil
}

// TotalFromTables is [FromTables] for one setting, which may have several proxies.
func TotalFromTables(
	ctx context.Context, runner replicate.Runner, o measure.Options, scheme schemes.Scheme, prices model.Prices, setting model.Setting,
) (total Measurement, warnings []string, err error) {
	for _, class := range setting.AllProxies().Classes {
		tabled, more, err := FromTables(ctx, runner, o, scheme, prices, class.Alone(setting.Length))
		if err != nil {
			return total, nil, err
		}
		// The classes' tables share their seeds, so they are added in pairs.
		one, count := tabled[0], float64(class.Count)
		total.Cost = plus(total.Cost, one.Cost.Times(count))
		total.Server = plus(total.Server, one.Server.Times(count))
		total.Proxy = plus(total.Proxy, one.Proxy.Times(count))
		total.Quanta = total.Quanta.atLeast(one.Quanta.times(count))
		warnings = append(warnings, more...)
	}
	return total, warnings, nil
}

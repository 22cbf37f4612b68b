package plan

import (
	"context"
	"math"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/results"
	"streamsim/sim"
)

// A percentile needs so many bins to differ from the peak, and each takes memory.
const fewestBins, mostBins = 20, 1_000_000

// Percentile simulates a plan for one proxy, and returns the 95th percentile of the server's
// bandwidth as transit is billed: the highest mean in a bin of some seconds, once the top 5%
// are left out. It is the mean over the replications, in streams of the highest bitrate.
// All plans for the same videos see the same requests.
func (p *Plan) Percentile(ctx context.Context, runner replicate.Runner, options measure.Options, bin float64) (results.Estimate, error) {
	if bins := options.Horizon / bin; bins < fewestBins || bins > mostBins {
		return results.Estimate{}, model.BadInput("--horizon holds %.3g bins of %s, but a 95th percentile needs from %d to %d",
			bins, model.FormatDuration(bin), fewestBins, mostBins)
	}
	bins := int(options.Horizon / bin)
	numbers := append([]float64{options.Horizon, options.Warmup, bin}, p.Weights...)
	longest := 0.0
	for _, s := range p.Settings {
		if err := options.Admit(s.Rate, s.Length); err != nil {
			return results.Estimate{}, err
		}
		numbers = append(numbers, s.Length, s.Prefix, s.Rate, s.Threshold, s.RunThreshold, s.Buffer)
		longest = max(longest, options.ViewingSpan(s.Length))
	}
	// All videos share one clock, so that a daily cycle peaks in all of them at once.
	warmup := options.Warmup
	if warmup == measure.AutoWarmup {
		warmup = measure.WarmupLengths * longest // streams that began earlier must have been drawn too
	}
	skipped := int(math.Ceil(warmup / bin))
	end := float64(skipped+bins) * bin

	name := p.Name() + " with a cache of " + results.Percent(p.Capacity/p.Catalog)
	job := replicate.Job{Name: name, Key: "percentile-" + p.Scheme.Name + "-" + replicate.Fingerprint(numbers), Effort: 4}
	starts := job.Divide(len(p.Settings), max(100_000, 10*float64(bins)), func(i int) float64 {
		return 100 + p.Settings[i].Rate*end*options.RunsPerViewing(p.Settings[i].Length)
	})
	job.Simulate = func(ctx context.Context, unit replicate.Unit) ([]float64, error) {
		timeline := sim.NewTimeline(0, bin)
		for i := starts[unit.Part]; i < starts[unit.Part+1]; i++ {
			e := sim.NewEngine(sim.Observer{Progress: unit.Progress})
			e.Record(timeline, p.Weights[i])
			seed := sim.Seed{Base: options.Seed, Purpose: "percentile", Replication: unit.Replication, Video: i}
			e.Start(p.Scheme.Machine(e, p.Settings[i]), options.Source(seed, p.Settings[i]))
			if _, err := e.Advance(ctx, end); err != nil {
				return nil, err
			}
			e.Finish()
		}
		row := make([]float64, bins)
		for _, level := range timeline.Levels(sim.ServerLink) {
			from := level.First - int64(skipped)
			for k := max(from, 0); k < min(from+level.Bins, int64(bins)); k++ {
				row[k] = level.Streams
			}
		}
		return row, nil
	}
	var sample results.Sample
	job.Collect = func(row []float64) { sample.Add(slices.Sorted(slices.Values(row))[bins-1-bins/20]) }
	job.Quantity, job.Estimate = "server_p95_streams", func() results.Estimate { return sample.Estimate(options.Confidence) }
	if _, err := runner.Run(ctx, options.Plan, job); err != nil {
		return results.Estimate{}, err
	}
	return sample.Estimate(options.Confidence), nil
}

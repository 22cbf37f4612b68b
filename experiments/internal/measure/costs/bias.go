package costs

import (
	"context"
	"fmt"
	"math"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/results"
	"streamsim/sim"
)

// summed reports whether a replication adds up the rates of several runs.
func (o options) summed(subject Subject) bool {
	return len(subject.Videos) != 1 || o.separate(subject.Scheme, subject.Videos[0])
}

// unbiasedHorizon returns the options' horizon, or a longer one if a measurement needs it.
// A sum of runs that each end with their own window is a mean of ratios, whose bias does
// not fall with more replications. It must be small beside the interval.
func (o options) unbiasedHorizon(subject Subject, m Measurement) float64 {
	if m.Cost.Mean() == 0 || !o.summed(subject) || o.HasRuns() {
		return o.Horizon
	}
	first := subject.Videos[0]
	if o.separate(subject.Scheme, first) {
		first = first.Proxies.Classes[0].Alone(first.Length)
	}
	noise, batch := max(m.Cost.Estimate(o.Confidence).Relative(), 1e-9), o.Horizon/float64(max(o.Batches, 1))
	// Evenly spaced arrivals can leave no noise at all. No verdict rests on them, so a bias that no table shows will do.
	harmless := 0.0
	if !o.Arrivals.IsPoisson() {
		harmless = 1e-6
	}
	if o.ratioBias(subject, batch) <= max(noise/2, harmless) || !measure.Windowed(subject.Scheme, first) {
		return o.Horizon
	}
	factor := 2.0
	for o.ratioBias(subject, factor*batch) > max(noise/math.Sqrt(factor)/4, harmless) {
		factor *= 2
	}
	return factor * o.Horizon
}

// ratioBias returns about the relative bias of a sum of rates. A request within a window w
// of the horizon H adds both a stream and time, which gives (w/H)²/2 where requests are rare,
// and less as more of them share a window. Each run weighs as its full streams do.
func (o options) ratioBias(subject Subject, horizon float64) float64 {
	var bias, total float64
	add := func(s model.Setting, weight, pooled float64) {
		window := min(s.Prefix+s.Threshold, s.Length)
		if subject.Scheme.Merging() {
			window = s.Length / 2
		}
		sharing := 1 + s.Rate*window
		weight *= s.Rate * s.Length / sharing
		bias, total = bias+weight*min(window*window/(2*horizon*horizon*sharing*pooled), 1), total+weight
	}
	for i, video := range subject.Videos {
		if !o.separate(subject.Scheme, video) {
			add(video, subject.Weight(i), 1)
			continue
		}
		for _, class := range video.Proxies.Classes {
			add(class.Alone(video.Length), subject.Weight(i)*float64(class.Count), float64(o.Sampled(class.Count)))
		}
	}
	return bias / total
}

const (
	// A start shows in the first few video lengths that are measured.
	startLengths = 4
	// fewestStarts is the least number of runs in a test of the start.
	fewestStarts = 10
)

// StartBias estimates how far the cost of one video under a merging scheme, measured in n
// samples, is off because each run starts empty. In runs on other seeds it compares the first
// stretch after the warm-up with one much later. A random wait between the two makes the later
// one fair even if the streams keep the beat with which they began.
func StartBias(ctx context.Context, runner replicate.Runner, o measure.Options, subject Subject, n int) (bias results.Sample, err error) {
	length := subject.Videos[0].Length
	stretch := min(o.Horizon, startLengths*length)
	share := stretch / o.Horizon // of a run, that the stretch is
	// So many runs make this about as precise as the cost.
	if o.Batches > 0 {
		n = 1
	}
	plan := replicate.Plan{Reps: max(int(math.Ceil(float64(n)*share)), fewestStarts)}
	o.Audit = false

	classes := subject.Videos[0].AllProxies().Classes
	early, late := make([]results.Sample, len(classes)), make([]results.Sample, len(classes))
	jobs := make([]replicate.Job, len(classes))
	for i, class := range classes {
		setting := class.Alone(length)
		fingerprint := replicate.Fingerprint(measure.AppendSetting([]float64{stretch, o.Warmup}, setting))
		jobs[i] = replicate.Job{
			Name:     subject.name() + "'s start",
			Key:      fmt.Sprintf("start-%s-%d-%s", subject.Scheme.Name, i, fingerprint),
			Requests: setting.Rate*(o.WarmupFor(true, setting)+2*stretch+(measure.WarmupLengths+1)*length) + measure.SetupRequests,
			Effort:   o.Effort(subject.Scheme),
			Simulate: func(ctx context.Context, unit replicate.Unit) (row []float64, err error) {
				seed := sim.Seed{Base: o.Seed, Purpose: "start", Replication: unit.Replication, Video: i}
				r, err := o.Start(ctx, subject.Scheme, setting, seed, sim.Observer{Progress: unit.Progress})
				wait := (measure.WarmupLengths + 2*sim.NewRand(seed.For("wait")).Float64()) * length
				for _, seconds := range []float64{stretch, wait, stretch} {
					if err != nil {
						break
					}
					var usage sim.Usage
					usage, err = r.Advance(ctx, seconds)
					row = append(row, subject.Prices.Cost(usage.Sent), usage.Seconds)
				}
				return row, err
			},
			Collect: func(row []float64) {
				early[i].AddRatio(row[0], row[1])
				late[i].AddRatio(row[4], row[5])
			},
		}
	}
	if _, err := runner.Run(ctx, plan, jobs...); err != nil {
		return bias, err
	}
	for i, class := range classes {
		bias = plus(bias, early[i].Minus(late[i]).Times(share*float64(class.Count)))
	}
	return bias, nil
}

// plus adds a sample to a sum, which may be empty, replication by replication.
func plus(sum, s results.Sample) results.Sample {
	if sum.Len() == 0 {
		return s
	}
	return s.Minus(sum.Times(-1))
}

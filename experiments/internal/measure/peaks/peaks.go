// Package peaks measures how many streams run at one moment. Subjects, each some videos under one
// scheme, and [measure.Options] go in. In each replication it plays all the videos on one clock, and
// counts their streams at evenly spaced moments; out comes a [Distribution] for each link.
package peaks

import (
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/sim"
)

const (
	// A replication looks at so many moments for each request, or in the length of the video that is asked
	// for, whichever is less. Closer ones would see much the same streams.
	momentsPerRequest, momentsPerLength = 2, 256
	// The upper limit is why memory does not grow with the horizon.
	fewestMoments, mostMoments = 1 << 12, 1 << 18
	// Each video opens at a random time within so many of its lengths, before its warm-up. Busy videos
	// start their full streams like clocks, and would stay in step if they opened together.
	openingLengths = 8
)

// Measurement is the streams on each kind of link, at all proxies together and in units of the highest bitrate.
type Measurement struct{ Server, Proxy Distribution }

// Measure measures the subjects, on other random numbers than their costs.
func Measure(ctx context.Context, runner replicate.Runner, o measure.Options, subjects ...costs.Subject) ([]Measurement, error) {
	o.Audit = false
	measured, jobs := make([]Measurement, len(subjects)), make([]replicate.Job, len(subjects))
	for i, subject := range subjects {
		for _, video := range subject.Videos {
			if err := o.Check(video); err != nil {
				return nil, err
			}
		}
		jobs[i] = newRun(o, subject).job(&measured[i])
	}
	_, err := runner.Run(ctx, o.Runs(), jobs...)
	return measured, err
}

// run is what all replications of a subject have in common.
type run struct {
	measure.Options
	subject          costs.Subject
	start, requests  float64 // start is the time from which streams are counted
	batches, moments int     // the moments are those of one batch
}

func newRun(o measure.Options, subject costs.Subject) *run {
	r := &run{Options: o, subject: subject, batches: max(o.Batches, 1)}
	var perSecond, playing float64
	for _, video := range subject.Videos {
		r.start = max(r.start, r.warmup(video)+openingLengths*video.Length)
		perSecond, playing = perSecond+video.Rate*o.RunsPerViewing(video.Length), playing+video.Rate*video.Length
	}
	r.requests = perSecond*(r.start+o.Horizon) + measure.SetupRequests*float64(len(subject.Videos))
	moments := perSecond * o.Horizon * min(momentsPerRequest, momentsPerLength/playing)
	r.moments = int(min(max(moments, fewestMoments), mostMoments))/r.batches + 1
	return r
}

// warmup is needed by every scheme here: the streams of earlier requests must be running.
func (r *run) warmup(video model.Setting) float64 {
	return max(r.Warmup, measure.WarmupLengths*r.ViewingSpan(video.Length))
}

func (r *run) job(into *Measurement) replicate.Job {
	numbers := append([]float64{r.Horizon, r.Warmup, float64(r.Batches)}, r.subject.Weights...)
	for _, video := range r.subject.Videos {
		numbers = append(measure.AppendSetting(numbers, video), video.RunThreshold)
	}
	return replicate.Job{
		Name:     r.subject.Scheme.Name + "'s peaks",
		Key:      fmt.Sprintf("peak-%s-%s", r.subject.Scheme.Name, replicate.Fingerprint(numbers)),
		Requests: r.requests,
		Effort:   r.Effort(r.subject.Scheme) + 5,
		Simulate: r.simulate,
		Collect: func(row []float64) {
			for range r.batches {
				row = into.Server.collect(row)
			}
			for range r.batches {
				row = into.Proxy.collect(row)
			}
		},
	}
}

func (r *run) simulate(ctx context.Context, unit replicate.Unit) (row []float64, err error) {
	moments := r.batches * r.moments
	timeline := sim.NewTimeline(r.start, r.Horizon/float64(moments))
	for i, video := range r.subject.Videos {
		seed := sim.Seed{Base: r.Seed, Purpose: "peak", Replication: unit.Replication, Video: i}
		opens := r.start - r.warmup(video) - openingLengths*video.Length*sim.NewRand(seed.For("opening")).Float64()
		engine := sim.NewEngine(sim.Observer{Progress: unit.Progress})
		engine.Record(timeline, r.subject.Weight(i))
		engine.Start(r.subject.Scheme.Machine(engine, video), r.SourceFrom(opens, seed, video))
		if _, err := engine.Advance(ctx, r.start+r.Horizon); err != nil {
			return nil, err
		}
		engine.Finish() // a stream is recorded when it is closed
	}
	for _, link := range []sim.Link{sim.ServerLink, sim.ProxyLink} {
		for batch := range slices.Chunk(timeline.Moments(link, moments), r.moments) {
			row = appendHistogram(row, batch)
		}
	}
	return row, nil
}

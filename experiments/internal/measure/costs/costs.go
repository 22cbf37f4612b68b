// Package costs measures what schemes cost under synthetic demand. Subjects, each some videos
// under one scheme, and [measure.Options] go in. It replicates each video's run, adds up the
// metered bandwidths, and lengthens the horizon if that sum would be biased; out comes a
// [Measurement] of each subject, with a sample of every quantity.
package costs

import (
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/sim"
)

// Subject is some videos under one scheme, whose costs are added up.
type Subject struct {
	Name   string // for messages; empty for the scheme's
	Scheme schemes.Scheme
	Prices model.Prices
	Videos []model.Setting
	// Weights holds each video's bitrate over the highest; nil means 1 for all.
	Weights []float64
}

func (s Subject) name() string {
	if s.Name == "" {
		return s.Scheme.Name
	}
	return s.Name
}

// Weight returns what one stream of a video counts as.
func (s Subject) Weight(video int) float64 {
	if s.Weights == nil {
		return 1
	}
	return s.Weights[video]
}

// Measurement is what the replications of a [Subject] gave.
type Measurement struct {
	Cost, Server, Proxy results.Sample
	// Buffer is the mean seconds of video in the proxy's buffers. BufferPeak is
	// the most, where --buffer is used; for several videos, the sum of their peaks.
	Buffer     results.Sample
	BufferPeak float64
	// Joins is how many times a second a proxy joined a multicast group.
	Joins  results.Sample
	Quanta Quanta
	// PlainProxy is Proxy by the plain estimator, for pairing with a sample that has no other.
	PlainProxy results.Sample
	// Requests counts those of the measured time, without the warm-up.
	Requests int64
	// Replications holds each replication, or each batch, by the plain estimator. They were
	// run with the given Horizon, or a longer one.
	Replications []Replication
	Horizon      float64
	// AuditedViewers and ClientBuffer, the largest in seconds, come from the audit.
	AuditedViewers int64
	ClientBuffer   float64
}

// Replication is the mean load over some simulated seconds, and the requests in them.
type Replication struct {
	Requests      int64
	Seconds       float64
	Server, Proxy float64
}

// Quanta is how far one rare event would move each mean of a [Measurement].
type Quanta struct{ Cost, Server, Proxy, Buffer, Joins float64 }

func (q Quanta) times(factor float64) Quanta {
	return Quanta{q.Cost * factor, q.Server * factor, q.Proxy * factor, q.Buffer * factor, q.Joins * factor}
}

func (q Quanta) atLeast(other Quanta) Quanta {
	return Quanta{
		max(q.Cost, other.Cost), max(q.Server, other.Server), max(q.Proxy, other.Proxy), max(q.Buffer, other.Buffer),
		max(q.Joins, other.Joins),
	}
}

// options adds this package's steps to the options of a run.
type options struct {
	measure.Options
	// follow, if not nil, is given each stream as it is metered.
	follow func(sim.Stream)
}

// The numbers of one replication, or of one batch.
const (
	colExtent = iota // what the next four, and the controls, are divided by
	colServer
	colProxy
	colHeld
	colJoins
	colRequests
	colBufferPeak
	colAudited
	colClientBuffer
	colControls // the estimator's; the first is the video asked for, less what was due
)

func (o options) columns() int { return colControls + o.Estimator.Controls() }

func (o options) newRow() []float64 { return make([]float64, o.columns()*max(o.Batches, 1)) }

// A part of a replication has about this many requests.
const partRequests = 100_000

// Measure measures the subjects. All of them see the same arrivals for the same
// video and replication, and none that a p_j table sees.
func Measure(ctx context.Context, runner replicate.Runner, given measure.Options, subjects ...Subject) ([]Measurement, []string, error) {
	o := options{Options: given}
	measured, warnings, err := o.measure(ctx, runner, subjects)
	if err != nil {
		return nil, nil, err
	}
	longer := o
	for i, subject := range subjects {
		longer.Horizon = max(longer.Horizon, o.unbiasedHorizon(subject, measured[i]))
	}
	if longer.Horizon == o.Horizon {
		return measured, warnings, nil
	}
	measured, warnings, err = longer.measure(ctx, runner, subjects)
	return measured, append(warnings,
		fmt.Sprintf("--horizon %s is too short to add up several videos or proxies without bias, so the run was repeated with %s",
			model.FormatDuration(o.Horizon), model.FormatDuration(longer.Horizon))), err
}

func (o options) measure(ctx context.Context, runner replicate.Runner, subjects []Subject) ([]Measurement, []string, error) {
	var err error
	tallies, jobs := make([]*tally, len(subjects)), make([]replicate.Job, len(subjects))
	for i, subject := range subjects {
		tallies[i] = o.newTally(subject)
		if jobs[i], err = o.of(ctx, subject).costJob(subject, tallies[i]); err != nil {
			return nil, nil, err
		}
	}
	warnings, err := runner.Run(ctx, o.Runs(), jobs...)
	if err != nil {
		return nil, nil, err
	}
	var measured []Measurement
	for _, t := range tallies {
		measured = append(measured, t.measurement())
	}
	return measured, warnings, nil
}

// of returns the options for one subject.
func (o options) of(ctx context.Context, subject Subject) options {
	if len(subject.Videos) > 0 {
		o.Options = o.For(ctx, subject.Scheme, subject.Videos[0])
	}
	return o
}

func (o options) costJob(subject Subject, into *tally) (replicate.Job, error) {
	job := replicate.Job{Name: subject.name(), Effort: o.Effort(subject.Scheme),
		Combine: o.combine, Collect: into.collect, Relative: into.relative, Advice: into.advice, Quantity: "cost", Estimate: into.cost}
	// One experiment may measure a subject in several ways, as check does for its figure.
	numbers := append([]float64{o.Horizon, o.Warmup, float64(o.Batches)}, subject.Weights...)
	for _, video := range subject.Videos {
		if err := o.Check(video); err != nil {
			return job, err
		}
		if numbers = measure.AppendSetting(numbers, video); o.HasRuns() {
			numbers = append(numbers, video.RunThreshold)
		}
	}
	job.Key = fmt.Sprintf("cost-%s-%t-%s", subject.Scheme.Name, o.Audit, replicate.Fingerprint(numbers))
	if o.Estimator.Controls() > 0 {
		job.Key += "-" + string(o.Estimator)
	}
	if o.HasRuns() {
		job.Key += "-runs"
	}
	if o.WarmsUpAFormula(subject.Scheme) {
		job.Key += "-warm" // 0.2.0 saved such a scheme's replications without a warm-up
	}
	starts := job.Divide(len(subject.Videos), partRequests, func(i int) float64 { return o.work(subject.Scheme, subject.Videos[i]) })
	job.Simulate = func(ctx context.Context, unit replicate.Unit) ([]float64, error) {
		row := o.newRow()
		for video := starts[unit.Part]; video < starts[unit.Part+1]; video++ {
			if err := o.addVideo(ctx, row, subject, video, unit); err != nil {
				return row, err
			}
		}
		return row, nil
	}
	// An audit, and a buffer's peak, are known only at the end of a run.
	if o.Batches > 0 && !o.summed(subject) && !o.Audit && subject.Videos[0].Buffer == 0 {
		job.Head = o.finishedBatches
	}
	return job, nil
}

// finishedBatches returns the start of a run that was stopped, if that is enough for an interval.
func (o options) finishedBatches(row []float64) []float64 {
	for len(row) > 0 && row[len(row)-o.columns()+colExtent] == 0 {
		row = row[:len(row)-o.columns()]
	}
	if len(row) < 2*o.columns() {
		return nil
	}
	return row
}

// Repeat measures one video as [Measure] does, with the same rule for stopping at a precision,
// but on the calling goroutine and from a given replication on.
func Repeat(ctx context.Context, given measure.Options, subject Subject, first int) (Measurement, error) {
	o := options{Options: given}.of(ctx, subject)
	if err := o.Check(subject.Videos[0]); err != nil {
		return Measurement{}, err
	}
	t := o.newTally(subject)
	for done, wanted := 0, o.Runs().Reps; done < wanted; wanted = o.Next(done, t.relative()) {
		for ; done < wanted; done++ {
			row := o.newRow()
			if err := o.addVideo(ctx, row, subject, 0, replicate.Unit{Replication: first + done}); err != nil {
				return Measurement{}, err
			}
			t.collect(row)
		}
	}
	return t.measurement(), nil
}

func (o options) costSeed(replication, video int) sim.Seed {
	return sim.Seed{Base: o.Seed, Purpose: "cost", Replication: replication, Video: video}
}

// addVideo simulates a video and adds its numbers to a row.
func (o options) addVideo(ctx context.Context, row []float64, subject Subject, video int, unit replicate.Unit) error {
	seed := o.costSeed(unit.Replication, video)
	if o.separate(subject.Scheme, subject.Videos[video]) {
		return o.addProxies(ctx, row, subject, seed, unit.Progress)
	}
	return o.addRun(ctx, row, subject, subject.Videos[video], len(subject.Videos) == 1, seed, unit.Progress)
}

// addRun simulates a setting and adds its numbers to a row, which may be its alone.
func (o options) addRun(
	ctx context.Context, row []float64, subject Subject, setting model.Setting, alone bool, seed sim.Seed, progress func(int64),
) error {
	observer, warm := sim.Observer{Progress: progress}, false
	if o.follow != nil {
		observer.Close = func(s sim.Stream) {
			if warm {
				o.follow(s)
			}
		}
	}
	r, err := o.Start(ctx, subject.Scheme, setting, seed, observer)
	if err != nil {
		return err
	}
	warm = true
	weight := subject.Weight(seed.Video)
	for batch := range slices.Chunk(row, o.columns()) {
		usage, err := r.Measure(ctx, o.Horizon/float64(max(o.Batches, 1)), nil)
		if err != nil {
			return err
		}
		// Each video runs to the end of its own window, so several can be added
		// only as rates. One alone keeps its time, for a ratio of sums.
		scale := weight / usage.Seconds
		batch[colExtent] = 1
		if alone {
			scale, batch[colExtent] = weight, usage.Seconds
		}
		batch[colServer] += scale * usage.Sent.Server
		batch[colProxy] += scale * usage.Sent.Proxy
		batch[colHeld] += scale * usage.Held
		batch[colJoins] += scale / weight * float64(usage.Joins)
		batch[colRequests] += float64(usage.Requests)
		if o.Estimator == measure.Controlled {
			batch[colControls] += scale * setting.Length * (float64(usage.Requests) - setting.Rate*usage.Seconds)
		}
		for k, control := range usage.Controls {
			batch[colControls+k] += scale * control
		}
	}
	report, err := r.Audit(seed)
	row[colBufferPeak] += weight * r.Occupancy.Peak()
	row[colAudited] += float64(report.Viewers)
	row[colClientBuffer] = max(row[colClientBuffer], report.LargestBuffer)
	return err
}

func (o options) combine(total, part []float64) {
	for i, x := range part {
		if column := i % o.columns(); column == colExtent || column == colClientBuffer {
			total[i] = max(total[i], x)
		} else {
			total[i] += x
		}
	}
}

// Work returns the requests in one replication of a subject's first video, which is
// what [Repeat] simulates, and their effort, as [replicate.Job] counts them.
func Work(o measure.Options, subject Subject) (requests, effort float64) {
	return options{Options: o}.work(subject.Scheme, subject.Videos[0]), o.Effort(subject.Scheme)
}

// Package ptables measures p_j tables, which say how many streams of each length a merging scheme
// starts in a second. A scheme, some videos and [measure.Options] go in. It sorts the streams of
// each replication into bins, by length or, where viewers start anywhere, by position, and adds up
// the replications; out comes a [Table] for each video, with an interval for each bin.
package ptables

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// Binning says how wide the bins are, and how well they must be known.
type Binning struct {
	// Grain is the width of a bin. If it is 0, lengths have a bin for each second that had a stream.
	Grain float64
	// BinPrecision, if not 0, is the relative half-width that the bandwidth and [Table.WorstBin] must reach.
	BinPrecision float64
	// JudgedWidth, if not 0, is the width to which bins are joined before they are held to that.
	JudgedWidth float64
}

// Shortfall returns how many times too wide a table's intervals are, at worst, for the
// targets: BinPrecision, and a precision for the bandwidth. Either may be 0, for none.
func (b Binning) Shortfall(t Table, precision float64) (times float64) {
	if precision > 0 {
		times = t.Bandwidth.Relative() / precision
	}
	if b.BinPrecision > 0 {
		times = max(times, max(t.WorstBin(), t.Bandwidth.Relative())/b.BinPrecision)
	}
	return times
}

// videosAtOnce is how many videos have their sums in memory at one time.
const videosAtOnce = 256

// Each measures the table of each video under a merging scheme, and hands them over
// in order. A video's random numbers depend on its place in the catalogue. It refuses
// tables that would not fit in memory together.
func Each(
	ctx context.Context, runner replicate.Runner, o measure.Options, binning Binning, scheme schemes.Scheme, videos model.Catalog,
	take func(int, Table),
) (warnings []string, err error) {
	if len(videos) == 0 {
		return nil, nil
	}
	counter := newCounter(o, scheme, videos[0])
	counter.Binning, counter.Precision = binning, cmp.Or(binning.BinPrecision, o.Precision)
	if err := counter.admit(videos); err != nil {
		return nil, err
	}
	requests := func(i int) float64 { return counter.requests(videos[i]) }
	var sums [videosAtOnce]tableSums
	job := func(i int) replicate.Job {
		job, sum := counter.job(videos[i], i, cmp.Or(binning.Grain, 1)), &sums[i%videosAtOnce]
		*sum = tableSums{} // a shard leaves some unfinished
		job.Collect = func(row []float64) { sum.add(counter.read(row, videos[i].Rate)) }
		job.Quantity, job.Estimate = "bandwidth", func() results.Estimate { return sum.estimate(counter, videos[i]) }
		job.Relative = func() float64 { return sum.estimate(counter, videos[i]).Relative() }
		if binning.BinPrecision > 0 {
			job.Relative = func() float64 {
				t := sum.table(counter, videos[i])
				if binning.JudgedWidth > 0 {
					t.Bins = t.Joined(videos[i].Length, binning.JudgedWidth)
				}
				return binning.BinPrecision * binning.Shortfall(t, o.Precision)
			}
		}
		return job
	}
	return runner.RunMany(ctx, counter.Plan, replicate.Many{
		Count: len(videos), AtOnce: videosAtOnce, Requests: requests, Effort: counter.Effort(scheme), Job: job,
		Done: func(i int) {
			take(i, sums[i%videosAtOnce].table(counter, videos[i]))
			sums[i%videosAtOnce] = tableSums{}
		},
	})
}

// mostTableBytes bounds the memory of all tables together. The garbage collector may
// leave as much again in use.
const mostTableBytes, bytesPerVideo, bytesPerRow = 2e9, 300, 32

// admit refuses tables that could not be measured, or would not fit in memory.
func (c *counter) admit(videos model.Catalog) error {
	rows := 0.0
	for _, video := range videos {
		if err := c.Check(model.Setting{Length: video.Length, Rate: video.Rate}); err != nil {
			return err
		}
		rows += c.expectedRows(video)
	}
	if bytes := bytesPerVideo*float64(len(videos)) + bytesPerRow*rows; bytes > mostTableBytes {
		return model.BadInput("the tables of %s videos would have about %.2g rows and take %.3g GB, but the limit is %g GB. "+
			"Use fewer --videos or a wider --grain, or share tables among them with --tables shared",
			results.Count(int64(len(videos))), rows, bytes/1e9, mostTableBytes/1e9)
	}
	return nil
}

// expectedRows returns about the most rows that a video's table will have.
func (c *counter) expectedRows(video model.Video) float64 {
	if c.HasRuns() {
		bins, _ := c.positionBins(video.Length, video.Rate)
		return float64(bins)
	}
	if c.Grain > 0 {
		return 1.5 * float64(BinCount(video.Length, c.Grain)) // these rows have more numbers
	}
	perReplication, replications := video.Rate*c.Horizon, float64(c.Reps)
	if c.Precision > 0 { // a Poisson count of n is known to 2/√n
		replications = min(max(4/(c.Precision*c.Precision*perReplication), replications), float64(c.MaxReps))
	}
	// Only a stream that is cut short adds a row, and a lone one is not.
	short := 1.0
	if c.AsFormulasAssume() {
		short = min(video.Rate*video.Length, 1)
	}
	return min(math.Ceil(video.Length), 1+short*perReplication*replications)
}

// tableKey names the replications of a table in a journal.
func tableKey(kind string, scheme schemes.Scheme, index int, setting model.Setting, width, horizon float64) string {
	return fmt.Sprintf("%s-%s-%d-%s", kind, scheme.Name, index,
		replicate.Fingerprint(measure.AppendSetting([]float64{width, horizon}, setting)))
}

// curveBins is the number of bins behind a [CurveJob]. It keeps the error of a prefix
// that falls inside a bin under 10⁻⁷ of the load, whatever the video's length.
const curveBins = 7200

// Replication is the p_j table of one replication.
type Replication struct {
	Requests, Seconds float64
	// Sent gives the seconds of video sent on each path, had a prefix been cached.
	Sent func(prefix float64) model.Load
	// Controls are the estimator's control variates.
	Controls []float64
}

// CurveJob returns a job that hands over the table of each replication of one video.
func CurveJob(o measure.Options, scheme schemes.Scheme, video model.Video, collect func(Replication)) replicate.Job {
	counter := newCounter(o, scheme, video)
	job := counter.job(video, 0, video.Length/curveBins)
	job.Name = scheme.Name + "'s p_j table"
	job.Collect = func(row []float64) {
		counted := counter.read(row, video.Rate)
		collect(Replication{counted.requests, counted.seconds, counted.lengths(video.Length).Curve(), counted.controls})
	}
	return job
}

package playback

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"streamsim/experiments/internal/prose"
	"streamsim/results"
)

// Sampling says how far a row's origin traffic can be trusted.
type Sampling struct {
	Stride int // one chunk or object in so many was followed; 1 or less if the row is exact
	// The traffic of a replay in full lies within the share Error of the row's own, with 95% confidence.
	// P95Error is the same for the 95th percentile of its bandwidth. Either is 1 if the sample tells nothing.
	Error, P95Error float64
	// Misleads tells that the error is worth a warning. A large error in next to no traffic is not.
	Misleads bool
}

// Caveat returns a sentence that says so of a row, with a space before it. It is "" for an exact row.
func (s Sampling) Caveat(row string) string { return s.caveat("origin traffic", row, s.Error) }

// P95Caveat is [Sampling.Caveat] for where the 95th percentile is what counts.
func (s Sampling) P95Caveat(row string) string { return s.caveat("95th percentile", row, s.P95Error) }

func (s Sampling) caveat(figure, row string, share float64) string {
	if s.Stride <= 1 {
		return ""
	}
	return fmt.Sprintf(" The %s of %s comes from a sample, and may be off by %s.", figure, row, amount(share))
}

// amount rounds an error up, so that a small one does not read as none.
func amount(share float64) string {
	if share >= 1 {
		return "100% or more"
	}
	return results.Percent(math.Ceil(share*1000) / 1000)
}

// Warning tells the user of a row's error, and whether a denser sample can be had.
func (s Sampling) Warning(row string, avoidable bool) string {
	text := fmt.Sprintf("the origin traffic of %s may be off by %s, because it comes from a sample of 1 in %s",
		row, amount(s.Error), results.Count(int64(s.Stride)))
	if avoidable {
		text += ". A lower --sample takes longer and errs less"
	}
	return text
}

// Errors gathers the errors of some rows for a note.
type Errors struct {
	rows   []string
	stride int
}

// Add takes a row, unless it is exact.
func (e *Errors) Add(row string, s Sampling) {
	if s.Stride > 1 {
		e.rows, e.stride = append(e.rows, amount(s.Error)+" for "+row), max(e.stride, s.Stride)
	}
}

// Any reports whether some row was sampled.
func (e *Errors) Any() bool { return e.rows != nil }

// Note says how thinly some caches followed their chunks or objects, and what that may have done.
func (e *Errors) Note(caches, item string) string {
	return fmt.Sprintf("To save time, %s followed as few as 1 %s in %s. Their origin traffic may be off by "+
		"%s (with 95%% confidence). The JSON has the error of each sampled result.",
		caches, item, results.Count(int64(e.stride)), prose.And(e.rows))
}

// Subsamples is how many thinner samples are replayed beside each sample.
const Subsamples = 4

// studentT is the 97.5% quantile of Student's t with Subsamples − 1 degrees of freedom.
const studentT = 3.182

// Reading is the origin's traffic in one replay, and the 95th percentile of its bandwidth.
type Reading struct{ Traffic, P95 float64 }

// Evidence is what a sample's error is worked out from.
type Evidence struct {
	Sample     Reading
	Subsamples [Subsamples]Reading // of the same policy and size
	Thinning   float64             // how many times thinner each of those is
	NoCache    Reading             // exact
	// Unit is the traffic that one miss stands for in the sample, and Held the number of those that its cache holds.
	Unit, Held float64
	// Skew is the share by which the sample is known to misjudge the demand.
	Skew float64
}

// Sampling returns the errors of a sample. Each is the sum of these parts:
//
//   - Chance. A sample's variance is in proportion to its thinning r, so the standard error is the standard
//     deviation of the subsamples over √r.
//   - Bias. What a sampled cache would like to hold comes and goes in whole blocks, which a real one does not
//     feel. With n blocks held that is a share 1/√n of the room, so the bias grows at least as √r. The subsamples'
//     mean then differs from the sample by at least √r − 1 times the sample's bias.
//   - The skew of the demand, which all samples may share, as when they all skip the first seconds of a video.
//   - Three misses, which a sample that saw none may have overlooked (the rule of three).
//
// A cache that holds only a few blocks fails alike in all samples. Nothing is then known of its error.
func (e Evidence) Sampling(stride int) Sampling {
	if e.NoCache.Traffic == 0 {
		return Sampling{Stride: stride}
	}
	off, total := e.errorOf(func(r Reading) float64 { return r.Traffic })
	_, p95 := e.errorOf(func(r Reading) float64 { return r.P95 })
	// A few bins are known no better than their sum.
	return Sampling{stride, total, max(p95, total), total > 0.05 && off > 0.01*e.NoCache.Traffic}
}

// errorOf returns the error of one figure, in its own unit and as a share of it.
func (e Evidence) errorOf(figure func(Reading) float64) (off, share float64) {
	const fewestHeld = 16
	if e.Held < fewestHeld {
		return math.Inf(1), 1
	}
	var thin []float64
	for _, r := range e.Subsamples {
		thin = append(thin, figure(r))
	}
	mean, deviation := stat.MeanStdDev(thin, nil)
	sample, root, unit := figure(e.Sample), math.Sqrt(e.Thinning), e.Unit*figure(e.NoCache)/e.NoCache.Traffic
	switch off = studentT*deviation/root + math.Abs(mean-sample)/(root-1) + math.Abs(e.Skew)*sample + 3*unit; {
	case off == 0: // the link is idle in 95% of the bins
		return 0, 0
	case off < sample:
		return off, off / sample
	}
	return off, 1
}

package ptables

import (
	"math"

	"streamsim/model"
	"streamsim/results"
)

// Table is the measured table of one video under a merging scheme.
type Table struct {
	// Bins ascend. They sort streams by length or, if streams can start past 0, by position.
	Bins       []Bin
	ByPosition bool
	// Bandwidth is that of the scheme with no cache, Σ j·p_j. A target precision
	// applies to it.
	Bandwidth    results.Estimate
	Replications int
	Requests     int64
	// Quantum is what one stream adds to a bin's P. If it is 0, intervals are Student's alone.
	Quantum float64
	// Normal is the standard normal quantile for the intervals' confidence.
	Normal float64
}

// Bin counts the streams whose length is in (From, To] seconds, or the sends of those positions.
type Bin struct {
	From, To float64
	P        float64 // streams or sends a second
	Mean     float64 // the seconds of video in each
	Noise    float64 // the half-width of Student's interval on P
	Bias     float64 // the most that P may be off for other reasons
}

// BinCount returns how many bins of a width a video has. The last may be narrower, but is
// never a sliver that only rounding made.
func BinCount(length, width float64) int { return int(math.Ceil(length / width * (1 - 1e-14))) }

// EmptyBins returns all the bins of a width for a video's streams. Their means are their middles.
func EmptyBins(length, width float64) []Bin {
	bins := make([]Bin, BinCount(length, width))
	for i := range bins {
		from, to := float64(i)*width, float64(i+1)*width
		if i == len(bins)-1 {
			to = length
		}
		bins[i] = Bin{From: from, To: to, Mean: (from + to) / 2}
	}
	return bins
}

// SetMean sets the streams' mean length, which rounding must not carry out of the bin.
func (b *Bin) SetMean(seconds float64) {
	b.Mean = min(max(seconds, math.Nextafter(b.From, b.To)), b.To)
}

// Fewer streams than this tell too little of their own variance.
const trustedStreams = 30

// Interval returns the ends of a bin's confidence interval. Student's fails for rare streams,
// whose count is skewed and often 0. So the ends are quantiles of gamma distributions with the
// bin's mean and variance, the upper one with a stream more (Fay and Feuer's interval). That
// is the exact interval for a Poisson count, and tends to Student's as the count grows.
func (t Table) Interval(b Bin) (low, high float64) {
	low, high = b.P-b.Noise, b.P+b.Noise
	if t.Quantum > 0 {
		streams, deviation := b.P/t.Quantum, b.Noise/t.Normal/t.Quantum
		variance := max(deviation*deviation, min(streams, trustedStreams))
		low = t.Quantum * gammaQuantile(streams, variance, -t.Normal)
		high = max(t.Quantum*gammaQuantile(streams+1, variance+1, t.Normal), high)
	}
	return max(low-b.Bias, 0), high + b.Bias
}

// gammaQuantile is Wilson and Hilferty's approximation, by which the cube root is normal.
func gammaQuantile(mean, variance, normal float64) float64 {
	if mean == 0 {
		return 0
	}
	spread := math.Sqrt(variance) / (3 * mean)
	root := max(1-spread*spread+normal*spread, 0)
	return mean * root * root * root
}

// HalfWidth returns that of the narrowest interval around P that holds the bin's own.
func (t Table) HalfWidth(b Bin) float64 {
	if t.Quantum == 0 {
		return b.Noise
	}
	low, high := t.Interval(b)
	return max(high-b.P, b.P-low)
}

// minorShare is how small a bin must be, beside the mean bin, to be exempt from a target precision.
const minorShare = 0.1

// Minor returns a test for the bins that a target precision exempts: those that have under a tenth
// of the mean bin's streams, and of its bandwidth too. Rare bins would take for ever, and matter little.
func (t Table) Minor() func(Bin) bool {
	var streams, bandwidth float64
	for _, b := range t.Bins {
		streams, bandwidth = streams+b.P, bandwidth+b.P*b.Mean
	}
	share := minorShare / float64(len(t.Bins))
	return func(b Bin) bool { return b.P == 0 || b.P < share*streams && b.P*b.Mean < share*bandwidth }
}

// WorstBin returns the largest relative half-width of the bins that are not [Table.Minor].
func (t Table) WorstBin() (relative float64) {
	minor := t.Minor()
	for _, b := range t.Bins {
		if !minor(b) {
			relative = max(relative, t.HalfWidth(b)/b.P)
		}
	}
	return relative
}

// Joined returns the bins of a video of some length, joined to a multiple of their width. It takes the
// counts of different lengths as independent, and the sends of neighbouring positions as moving together.
func (t Table) Joined(length, width float64) []Bin {
	wide := EmptyBins(length, width)
	for _, b := range t.Bins {
		into := &wide[min(int((b.From+b.To)/2/width), len(wide)-1)]
		if share := (b.To - b.From) / (into.To - into.From); t.ByPosition {
			into.P, into.Noise, into.Mean = into.P+share*b.P, into.Noise+share*b.Noise, into.To-into.From
		} else {
			into.P, into.Noise, into.Bias = into.P+b.P, math.Hypot(into.Noise, b.Noise), into.Bias+b.Bias
		}
	}
	return wide
}

// Lengths returns the bins of a table by length, without the empty ones.
func (t Table) Lengths() model.LengthTable {
	lengths := make(model.LengthTable, 0, len(t.Bins))
	for _, b := range t.Bins {
		if b.P > 0 {
			lengths = append(lengths, model.LengthBin{J: int(math.Ceil(b.To)), P: b.P, HalfWidth: t.HalfWidth(b), Mean: b.Mean})
		}
	}
	return lengths
}

// Positions returns the bins of a table by position.
func (t Table) Positions() model.PositionTable {
	positions := make(model.PositionTable, len(t.Bins))
	for i, b := range t.Bins {
		positions[i] = model.PositionBin{From: b.From, To: b.To, Sends: b.P, HalfWidth: t.HalfWidth(b)}
	}
	return positions
}

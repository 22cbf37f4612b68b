package peaks

import (
	"maps"
	"math"
	"slices"

	"streamsim/results"
)

// widestFactor is how roughly a share of the time may be known, if the highest level seen is to end an interval.
const widestFactor = 3

// commonShare is a share of the time of which even a short run sees several spells.
const commonShare = 0.04

// Distribution is the share of the time in which a link carried each number of streams. It keeps
// sums over the replications, so it does not grow with them.
type Distribution struct {
	samples int
	steps   map[float64]step
}

// step is what one level adds, summed over the replications, to the share of the time spent at
// that level or higher, and to the square of that share.
type step struct{ share, square float64 }

// appendHistogram appends the number of levels among some moments and then, from the
// highest down, each level with its share of them.
func appendHistogram(row, moments []float64) []float64 {
	counts := map[float64]int{}
	for from, to := 0, 0; from < len(moments); from = to {
		for to < len(moments) && moments[to] == moments[from] {
			to++
		}
		counts[rounded(moments[from])] += to - from
	}
	row = append(row, float64(len(counts)))
	for _, level := range slices.Backward(slices.Sorted(maps.Keys(counts))) {
		row = append(row, level, float64(counts[level])/float64(len(moments)))
	}
	return row
}

// rounded keeps the whole part of a level, and four figures of a small one. Streams
// of unlike bitrates would otherwise give every moment a level of its own.
func rounded(level float64) float64 {
	unit := 1.0
	for level*unit < 1000 && unit < 1e6 {
		unit *= 10
	}
	return math.Round(level*unit) / unit
}

// collect adds the histogram at the start of a row, and returns the rest.
func (d *Distribution) collect(row []float64) []float64 {
	if d.samples++; d.steps == nil {
		d.steps = map[float64]step{}
	}
	end, above := 1+2*int(row[0]), 0.0
	for pair := range slices.Chunk(row[1:end], 2) {
		level, share := pair[0], pair[1]
		sum := d.steps[level]
		d.steps[level] = step{sum.share + share, sum.square + share*(2*above+share)}
		above += share
	}
	return row[end:]
}

// Quantile returns the least number of streams that is exceeded for at most a share of the time.
//
// The interval is Woodruff's ("Confidence Intervals for Medians and Other Position Measures"): that of the
// share, read back through the distribution. The share is small and skewed, so its interval is taken on a
// logarithmic scale. The half-width is the longer of the two sides. If the run saw too few peaks to
// give the interval an upper end, it is not bounded.
func (d *Distribution) Quantile(exceeded, confidence float64) (_ results.Estimate, bounded bool) {
	levels := slices.Sorted(maps.Keys(d.steps))
	slices.Reverse(levels)
	n := float64(d.samples)
	// find also returns the sums for the time at that level or higher.
	find := func(share float64) (level float64, sum step) {
		for _, level = range levels {
			sum.share, sum.square = sum.share+d.steps[level].share, sum.square+d.steps[level].square
			if sum.share > n*share*(1+1e-9) {
				break
			}
		}
		return level, sum
	}
	quantile, sum := find(exceeded)
	if d.samples < 2 {
		return results.Estimate{Mean: quantile}, false
	}
	// The time above a level comes in rare spells, so its variance is about proportional to its mean.
	// The ratio of the two is taken where more spells were seen, too, since a few may all be short.
	_, deeper := find(max(2*exceeded, commonShare))
	dispersion := max(sum.dispersion(n), deeper.dispersion(n))
	factor := math.Exp(results.StudentT(confidence, n-1) * math.Sqrt(dispersion/(n*exceeded)))
	low, _ := find(exceeded * factor)
	high, _ := find(exceeded / factor)
	return results.Estimate{Mean: quantile, HalfWidth: max(quantile-low, high-quantile)}, high < levels[0] || factor < widestFactor
}

// dispersion returns the variance of a replication's share, over p·(1−p) for its mean p.
func (s step) dispersion(n float64) float64 {
	mean := s.share / n
	if mean > 1-1e-9 {
		return 0
	}
	return max(s.square-n*mean*mean, 0) / (n - 1) / (mean * (1 - mean))
}

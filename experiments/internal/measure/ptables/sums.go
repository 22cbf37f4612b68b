package ptables

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"streamsim/experiments/internal/measure"
	"streamsim/model"
	"streamsim/results"
)

// tableSums adds up the replications of one table. Each estimate is a ratio of sums, since
// replications that end with a window differ in length.
type tableSums struct {
	bins             []binSum // in order; empty ones may be left out
	weights, squares float64  // of the replications' weights
	bandwidth        results.Sample
	requests         int64
	// controls has a sample of each control variate, and weighted the sum of each times the weights.
	controls []results.Sample
	weighted products
}

// products holds the sum, over the replications, of some number times each control.
type products [measure.GapControls]float64

func (p *products) add(x float64, controls []float64) {
	for k, control := range controls {
		p[k] += x * control
	}
}

type binSum struct {
	index                     int
	streams, squares, seconds float64
	weighted                  float64      // streams, each times its replication's weight
	products                  *[2]products // of the streams and of the seconds, if there are controls
}

func (b *binSum) add(streams, seconds float64, of *count) {
	b.streams += streams
	b.squares += streams * streams
	b.seconds += seconds
	b.weighted += streams * of.weight
	if of.controls != nil {
		if b.products == nil {
			b.products = new([2]products)
		}
		b.products[0].add(streams, of.controls)
		b.products[1].add(seconds, of.controls)
	}
}

// Once one bin in denseAt has streams, a place for each is worth its memory.
const denseAt = 16

func (s *tableSums) add(c count) {
	if len(c.bins) > 0 {
		span := int(c.bins[len(c.bins)-3]) + 1
		if len(s.bins) > 0 {
			span = max(span, s.bins[len(s.bins)-1].index+1)
		}
		if max(len(s.bins), len(c.bins)/3)*denseAt >= span {
			s.addDense(c, span)
		} else {
			s.addSparse(c)
		}
	}
	seconds := 0.0
	for i := 2; i < len(c.bins); i += 3 {
		seconds += c.bins[i]
	}
	s.weights, s.squares = s.weights+c.weight, s.squares+c.weight*c.weight
	s.bandwidth.AddRatio(seconds/c.seconds*c.weight, c.weight)
	s.requests += int64(c.requests)
	if s.controls == nil && c.controls != nil {
		s.controls = make([]results.Sample, len(c.controls))
	}
	for k, control := range c.controls {
		s.controls[k].Add(control)
	}
	s.weighted.add(c.weight, c.controls)
}

// estimate returns the bandwidth. Where controls may leave no noise, it allows for a few more full streams.
func (s *tableSums) estimate(c *counter, video model.Video) results.Estimate {
	if s.controls == nil || video.Rate == 0 {
		return s.bandwidth.Estimate(c.Confidence)
	}
	return results.NewRegression(s.controls...).Apply(s.bandwidth, video.Length/(s.weights*c.Horizon)).Estimate(c.Confidence)
}

// covariances returns those of each control with a replication's total, less its share of the sum.
func (s *tableSums) covariances(sum float64, of products) []float64 {
	for k := range of {
		of[k] = (of[k] - sum/s.weights*s.weighted[k]) / float64(s.bandwidth.Len()-1)
	}
	return of[:]
}

// addDense first gives each of the first span bins its own place, if they have none.
func (s *tableSums) addDense(c count, span int) {
	if sparse := s.bins; len(sparse) < span {
		s.bins = make([]binSum, span)
		for i := range s.bins {
			s.bins[i].index = i
		}
		for _, sum := range sparse {
			s.bins[sum.index] = sum
		}
	}
	for i := 0; i < len(c.bins); i += 3 {
		s.bins[int(c.bins[i])].add(c.bins[i+1], c.bins[i+2], &c)
	}
}

func (s *tableSums) addSparse(c count) {
	known := len(s.bins)
	for bin := range slices.Chunk(c.bins, 3) {
		i, found := slices.BinarySearchFunc(s.bins[:known], int(bin[0]), func(sum binSum, index int) int { return sum.index - index })
		if !found {
			i, s.bins = len(s.bins), append(s.bins, binSum{index: int(bin[0])})
		}
		s.bins[i].add(bin[1], bin[2], &c)
	}
	// The new bins are merged in from the back.
	fresh := slices.Clone(s.bins[known:])
	for to := len(s.bins) - 1; len(fresh) > 0; to-- {
		if last := fresh[len(fresh)-1]; known > 0 && s.bins[known-1].index > last.index {
			s.bins[to], known = s.bins[known-1], known-1
		} else {
			s.bins[to], fresh = last, fresh[:len(fresh)-1]
		}
	}
}

func (s *tableSums) table(c *counter, video model.Video) Table {
	n := float64(s.bandwidth.Len())
	t := Table{
		Bins: s.emptyBins(c, video), ByPosition: c.HasRuns(),
		Bandwidth: s.estimate(c, video), Replications: s.bandwidth.Len(), Requests: s.requests,
		Quantum: 1 / (s.weights * c.Horizon), Normal: -distuv.UnitNormal.Quantile((1 - c.Confidence) / 2),
	}
	regression := results.NewRegression(s.controls...)
	critical := results.StudentT(c.Confidence, n-1-float64(regression.Slopes()))
	place, load, owed := -1, 0.0, 0.0
	for _, sum := range s.bins {
		if sum.streams == 0 {
			continue
		}
		if place++; c.listsEmptyBins() {
			place = sum.index
		}
		// The half-width is the delta method's.
		bin, each := &t.Bins[place], sum.streams/s.weights
		unequal := 2*each*(sum.streams-sum.weighted) + each*each*(s.squares-s.weights) // 0 if all weigh 1
		variance := max(sum.squares-sum.streams*sum.streams/s.weights+unequal, 0) / (n - 1)
		streams, seconds := sum.streams, sum.seconds
		if regression.Slopes() > 0 {
			streams, variance = regression.Adjust(streams/n, variance, s.covariances(streams, sum.products[0]))
			seconds, _ = regression.Adjust(seconds/n, 0, s.covariances(seconds, sum.products[1]))
			// A rare bin's intercept may be under 0. The next bins make up for that, or long streams would gain.
			each, owed = max(streams-owed, 0)*n/s.weights, max(owed-streams, 0)
		}
		bin.P, bin.Noise = each/c.Horizon, critical*math.Sqrt(variance/n)/(s.weights/n*c.Horizon)
		if !t.ByPosition && streams > 0 {
			bin.SetMean(seconds / streams)
		}
		load += bin.P * bin.Mean
	}
	// That, and keeping each mean inside its bin, must not change the bandwidth.
	for i := 0; i < len(t.Bins) && regression.Slopes() > 0 && load > 0; i++ {
		bin, scale := &t.Bins[i], max(t.Bandwidth.Mean, 0)/load
		bin.P, bin.Bias = scale*bin.P, math.Abs(1-scale)*bin.P
	}
	return t
}

// emptyBins returns the bins that a table will list, with their edges.
func (s *tableSums) emptyBins(c *counter, video model.Video) []Bin {
	if !c.listsEmptyBins() {
		bins := make([]Bin, 0, len(s.bins))
		for _, sum := range s.bins {
			if sum.streams > 0 {
				bins = append(bins, Bin{From: float64(sum.index), To: min(float64(sum.index+1), video.Length)})
			}
		}
		return bins
	}
	if !c.HasRuns() {
		return EmptyBins(video.Length, c.Grain)
	}
	count, span := c.positionBins(video.Length, video.Rate)
	bins := make([]Bin, count)
	edge := func(i int) float64 { return min(span*float64(i)/float64(count), video.Length) }
	for i := range bins {
		bins[i] = Bin{From: edge(i), To: edge(i + 1), Mean: edge(i+1) - edge(i)}
	}
	return bins
}

package ptables

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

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
}

type binSum struct {
	index                     int
	streams, squares, seconds float64
	weighted                  float64 // streams, each times its replication's weight
}

func (b *binSum) add(streams, seconds, weight float64) {
	b.streams += streams
	b.squares += streams * streams
	b.seconds += seconds
	b.weighted += streams * weight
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
		s.bins[int(c.bins[i])].add(c.bins[i+1], c.bins[i+2], c.weight)
	}
}

func (s *tableSums) addSparse(c count) {
	known := len(s.bins)
	for bin := range slices.Chunk(c.bins, 3) {
		i, found := slices.BinarySearchFunc(s.bins[:known], int(bin[0]), func(sum binSum, index int) int { return sum.index - index })
		if !found {
			i, s.bins = len(s.bins), append(s.bins, binSum{index: int(bin[0])})
		}
		s.bins[i].add(bin[1], bin[2], c.weight)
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
		Bandwidth: s.bandwidth.Estimate(c.Confidence), Replications: s.bandwidth.Len(), Requests: s.requests,
		Quantum: 1 / (s.weights * c.Horizon), Normal: -distuv.UnitNormal.Quantile((1 - c.Confidence) / 2),
	}
	if t.ByPosition && c.Grain == 0 {
		t.Quantum = 0 // these half-widths are released numbers
	}
	critical, place := results.StudentT(c.Confidence, n-1), -1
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
		bin.P, bin.Noise = each/c.Horizon, critical*math.Sqrt(variance/n)/(s.weights/n*c.Horizon)
		if !t.ByPosition {
			bin.SetMean(sum.seconds / sum.streams)
		}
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

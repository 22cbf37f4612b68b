package ptables

import (
	"math"
	"slices"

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
	t := Table{Bandwidth: s.bandwidth, Requests: s.requests}
	s.bins = slices.DeleteFunc(s.bins, func(sum binSum) bool { return sum.streams == 0 })
	n := float64(s.bandwidth.Len())
	critical := results.StudentT(c.Confidence, n-1)
	// rate returns a bin's streams a second, with the delta method's half-width.
	rate := func(sum binSum) (mean, halfWidth float64) {
		each := sum.streams / s.weights
		unequal := 2*each*(sum.streams-sum.weighted) + each*each*(s.squares-s.weights) // 0 if all weigh 1
		variance := max(sum.squares-sum.streams*sum.streams/s.weights+unequal, 0) / (n - 1)
		return each / c.Horizon, critical * math.Sqrt(variance/n) / (s.weights / n * c.Horizon)
	}
	if c.HasRuns() {
		// Empty bins are kept, so that the table shows the video's length.
		t.Positions = make(model.PositionTable, positionBins(video))
		edge := func(i int) float64 { return min(video.Length*float64(i)/float64(len(t.Positions)), video.Length) }
		for i := range t.Positions {
			t.Positions[i] = model.PositionBin{From: edge(i), To: edge(i + 1)}
		}
		for _, sum := range s.bins {
			bin := &t.Positions[sum.index]
			bin.Sends, bin.HalfWidth = rate(sum)
		}
		return t
	}
	t.Bins = make(model.LengthTable, len(s.bins))
	for i, sum := range s.bins {
		bin, j := &t.Bins[i], float64(sum.index+1)
		// Rounding must not carry the mean out of its bin, or past the video's end.
		bin.J, bin.Mean = sum.index+1, min(max(sum.seconds/sum.streams, math.Nextafter(j-1, j)), j, video.Length)
		bin.P, bin.HalfWidth = rate(sum)
	}
	return t
}

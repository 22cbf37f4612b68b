package cache

import (
	"math"

	"streamsim/schemes/internal/fast"
)

// retention learns where runs start and end, from those that are over, for videos of
// about one length. It looks at some points of a video, which lie closer near the start,
// where most viewers leave.
type retention struct {
	// At each point: the runs for which it is the first, those for which it is the first
	// that they miss, and the sum of the starts of the former less that of the latter.
	entered, left, starts [points + 1]float64
	runs, refitAt         float64

	curve [points]retentionPoint
}

const points = 64

type retentionPoint struct {
	covered float64 // the share of runs that play it
	start   float64 // where those start on average, as a share of the video
	// A run at one point gets to a later one with the ratio of their survivals.
	survival float64
}

// pointNear returns the point nearest to a share of the video.
func pointNear(share float64) int { return min(int(points*math.Sqrt(share)), points-1) }

// pointAfter returns the first point from a share of the video on, or points.
func pointAfter(share float64) int { return int(points*math.Sqrt(share) + 0.5) }

// lengthClass is the same for videos whose lengths differ by up to about 1.4 times.
func lengthClass(length float64) int {
	_, exponent := math.Frexp(length * length)
	return exponent
}

// newRetention starts as if one viewer had watched everything.
func newRetention() *retention {
	r := new(retention)
	r.count(span{0, 1})
	return r
}

// count takes a run, in shares of its video.
func (r *retention) count(run span) {
	first, end := pointAfter(run.from), pointAfter(run.to)
	if first < end {
		r.entered[first]++
		r.left[end]++
		r.starts[first] += run.from
		r.starts[end] -= run.from
	}
	if r.runs++; r.runs >= r.refitAt {
		r.refitAt = r.runs + fast.Min(r.runs/16, 1024)
		r.fit()
	}
}

// fit makes the estimate of Kaplan and Meier, with late entry.
func (r *retention) fit() {
	playing, starts, survival := 0.0, 0.0, 1.0
	for i := range r.curve {
		if r.left[i] > 0 {
			survival *= 1 - r.left[i]/playing
		}
		playing, starts = playing+r.entered[i]-r.left[i], starts+r.starts[i]
		r.curve[i] = retentionPoint{playing / r.runs, starts / playing, survival}
	}
}

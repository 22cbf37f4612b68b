// Package plan decides what to cache. A [Problem] and a [curves.Spec] go in. [New] gets each
// video's cost at every prefix that it may have, and the [Planner] then divides a cache of any
// size by any policy, or finds the size that costs least money; out comes a [Plan], with its
// predicted cost and a bound on the best.
package plan

import (
	"math"

	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
)

// Problem is what stays the same across cache sizes and policies.
type Problem struct {
	Videos model.Catalog
	Scheme tuned.Scheme
	Rules
	// Classes are the proxies, whose rates replace those of the videos. If it is nil, there is
	// one proxy, and a plan's settings list none.
	Classes []Class
}

// Rules says which prefixes a video may have, and what takes room in the cache.
type Rules struct {
	// Grain is a playing time, the same for every bitrate. A prefix is a whole
	// number of grains, or the whole video, which pays only for what it has.
	Grain float64
	// MinPrefix is the least that any policy caches of a video. It need not be a
	// whole number of grains.
	MinPrefix float64
	Charge    Charge
	Search    Search
	Method    Method // of the optimal policy, where proxies share the server's multicasts
}

// Charge says how much of the proxy's buffers counts against the cache. If it is
// empty, that is Peak for a scheme that was given a buffer, and otherwise Free.
type Charge string

// The charges.
const (
	Peak Charge = "peak" // each video reserves the most that it can hold
	Mean Charge = "mean" // its mean use, as if the videos shared one pool
	Free Charge = "none"
)

// Proxies returns the number of proxies.
func (p *Problem) Proxies() (count int) {
	for _, class := range p.Classes {
		count += class.Count
	}
	return max(count, 1)
}

// CurvesSubject returns what the curves of one proxy are wanted for.
func (p *Problem) CurvesSubject() curves.Subject {
	points, _ := p.countPoints()
	return curves.Subject{Videos: p.Videos, Scheme: p.Scheme, Points: points, Grain: p.Grain}
}

// Charged returns the charge in force.
func (p *Problem) Charged() Charge {
	switch {
	case !p.Scheme.Buffered():
		return Free
	case p.Charge != "":
		return p.Charge
	case p.Scheme.Buffer > 0:
		return Peak
	}
	return Free
}

// stored returns the seconds of a video that a setting takes from the cache.
func (p *Problem) stored(s model.Setting, charge Charge) float64 {
	if charge == Free {
		return s.Prefix
	}
	return p.withBuffer(s, charge)
}

func (p *Problem) withBuffer(s model.Setting, charge Charge) float64 {
	buffer := p.Scheme.Form.MeanBuffer(s)
	if charge == Peak && buffer > 0 {
		buffer = s.Buffer
		// Batch patching holds video even when given no buffer. Each slot of its
		// threshold has at most one patch under way, delayed by at most a slot.
		if s.Buffer = 0; p.Scheme.Form.MeanBuffer(s) > 0 {
			buffer += s.Threshold
		}
	}
	// Beyond the video's length, caching all of it is both smaller and cheaper.
	return min(s.Prefix+buffer, s.Length)
}

// prefixGrid is the prefixes that one video may have, in rising order: the minimum,
// every multiple of the grain above it, and the whole video.
type prefixGrid struct {
	least, length, grain float64
	skipped              float64 // grains up to the least
	steps                int
}

func (r *Rules) prefixGrid(length float64) prefixGrid {
	const slop = 1e-9 // of a grain, so that 0.3 s is three grains of 0.1 s
	l := prefixGrid{least: min(r.MinPrefix, length), length: length, grain: r.Grain, steps: 1}
	if l.least < length {
		l.skipped = math.Floor(l.least/l.grain + slop)
		l.steps += int(min(max(math.Ceil(length/l.grain-slop)-l.skipped, 1), math.MaxInt32-1))
	}
	return l
}

func (l prefixGrid) prefix(step int) float64 {
	switch step {
	case l.steps - 1:
		return l.length
	case 0:
		return l.least
	}
	// Whole nanoseconds, so that three grains of 0.1 s print as 0.3.
	return math.Round((l.skipped+float64(step))*l.grain*1e9) / 1e9
}

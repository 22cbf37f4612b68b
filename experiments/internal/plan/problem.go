// Package plan decides what to cache. A [Problem] and a [Source] of loads give
// [Curves], each video's cost at every prefix that it may have; these give a [Plan]
// for any cache size and policy.
package plan

import (
	"math"

	"streamsim/experiments/internal/tuned"
	"streamsim/model"
)

// Problem is what stays the same across cache sizes and policies.
type Problem struct {
	Videos model.Catalog
	Scheme tuned.Scheme
	Rules

	proxies int // if not 0, so many equal ones share the videos' requests under a Wide scheme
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

// ladder is the prefixes that one video may have, in rising order: the minimum,
// every multiple of the grain above it, and the whole video.
type ladder struct {
	least, length, grain float64
	skipped              float64 // grains up to the least
	rungs                int
}

func (r *Rules) ladder(length float64) ladder {
	const slop = 1e-9 // of a grain, so that 0.3 s is three grains of 0.1 s
	l := ladder{least: min(r.MinPrefix, length), length: length, grain: r.Grain, rungs: 1}
	if l.least < length {
		l.skipped = math.Floor(l.least/l.grain + slop)
		l.rungs += int(min(max(math.Ceil(length/l.grain-slop)-l.skipped, 1), math.MaxInt32-1))
	}
	return l
}

func (l ladder) prefix(rung int) float64 {
	switch rung {
	case l.rungs - 1:
		return l.length
	case 0:
		return l.least
	}
	// Whole nanoseconds, so that three grains of 0.1 s print as 0.3.
	return math.Round((l.skipped+float64(rung))*l.grain*1e9) / 1e9
}

package sim

import (
	"cmp"
	"slices"
)

// Occupancy finds the most video that proxies' buffers held at once. Its Keep
// method serves as [Observer.Keep].
type Occupancy struct {
	// Length is the video's.
	Length float64
	// Lag is how late a machine may report a hold. None may start more than
	// Length and Lag together before one that was reported earlier.
	Lag float64

	breakpoints      []breakpoint // not yet passed
	sweepAt          int
	time, slope      float64
	level, peakLevel float64
}

// breakpoint is a change in the speed at which the buffers fill.
type breakpoint struct{ time, slope float64 }

// Keep takes a hold into account.
func (o *Occupancy) Keep(h Hold) {
	first, last := h.Origin+h.From, h.Origin+h.To
	o.breakpoints = append(o.breakpoints,
		breakpoint{first, 1}, breakpoint{last, -1},
		breakpoint{first + h.Delay, -1}, breakpoint{last + h.Delay, 1})
	if len(o.breakpoints) > o.sweepAt {
		o.sweep(first - o.Length - o.Lag)
		o.sweepAt = 2*len(o.breakpoints) + 64
	}
}

// Peak returns the highest level, in seconds of video, once the run is over.
func (o *Occupancy) Peak() float64 {
	o.sweep(Forever)
	return o.peakLevel
}

func (o *Occupancy) sweep(limit float64) {
	slices.SortFunc(o.breakpoints, func(a, b breakpoint) int { return cmp.Compare(a.time, b.time) })
	passed := 0
	for ; passed < len(o.breakpoints) && o.breakpoints[passed].time < limit; passed++ {
		next := o.breakpoints[passed]
		o.level += o.slope * (next.time - o.time)
		o.time, o.slope = next.time, o.slope+next.slope
		o.peakLevel = max(o.peakLevel, o.level)
	}
	o.breakpoints = slices.Delete(o.breakpoints, 0, passed)
}

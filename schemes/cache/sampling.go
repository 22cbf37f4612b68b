package cache

import (
	"math"

	"streamsim/sim"
)

const (
	// A followed chunk takes up to about 40 bytes, cached or not.
	mostChunks = 2e7
	// A sample is dense enough if the cache holds so many followed chunks, or a title has so
	// many on average.
	enoughHeld, enoughPerTitle = 150, 6
)

// StrideFor returns the least [Config.Stride] at which runs that play so many seconds in
// all make about budget requests for chunks. It allows more where the sample would be too
// thin for the cache, and fewer where the titles' chunks would take too much memory.
func (c Config) StrideFor(runs, seconds, budget float64) int {
	length, size, longest := 0.0, 0.0, 0.0
	for _, t := range c.Titles {
		length, size, longest = length+t.Length, size+t.Length*t.Weight, max(longest, t.Length)
	}
	if size == 0 {
		return 1
	}
	stride := 1.0
	if chunks := seconds / c.Chunk; chunks > budget {
		runs = max(runs, 1)
		stride = math.Ceil(chunks / runs / max(1, math.Floor(budget/runs)))
	}
	if held := c.Size / size * length / c.Chunk; held >= 1 {
		stride = min(stride, math.Floor(max(held/enoughHeld, length/c.Chunk/float64(len(c.Titles))/enoughPerTitle)))
	}
	stride = max(stride, math.Ceil(length/c.Chunk/mostChunks))
	return int(max(1, min(stride, math.Ceil(longest/c.Chunk))))
}

// noRoom passes every run on as it is. That is what any policy does with no room, and it takes
// one step for a run, so no sample is needed.
type noRoom struct {
	empty sim.Machine
	*proxy
	countsWhole bool // it reports [Report.WholeChunks]
}

func (m noRoom) Request(r sim.Request) {
	run, length := m.watched(r), m.Titles[r.Video].Length
	if run.empty() {
		return
	}
	m.empty.Request(r)
	whole := span{math.Floor(run.from/roundingMargin/m.Chunk) * m.Chunk, math.Ceil(run.to*roundingMargin/m.Chunk) * m.Chunk}
	if m.countsWhole {
		m.report.WholeChunks += whole.within(span{0, length}).length() * m.flowOf(r).scoreWeight
	}
}

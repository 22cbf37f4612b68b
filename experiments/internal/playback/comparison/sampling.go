package comparison

import (
	"math"
	"slices"

	"streamsim/experiments/internal/playback"
	"streamsim/schemes/cache"
)

// Work is counted in requests for chunks, so that the choice of a sample depends on no clock and no machine.
const (
	// This much takes a core about half a minute, and is not sampled. That holds for all caches and sizes together.
	// At a few sizes, it holds for each cache that was asked for by name, and for LRU.
	exactWork = 3e8
	fewSizes  = 3
	// A sampled cache gets this much at each of a few sizes, and manySizesWork at each of more.
	fewSizesWork, manySizesWork = 5e6, 1e6
	// A cache that holds few blocks errs most, so it gets more work in order to hold more.
	ampleHeld, workForAmple = 200, 1e7
	scantHeld, workForScant = 32, 1e8
	// A sample leaves out videos only if its cache still holds this many blocks.
	thinnedHeld = 250
	// A sample and its subsamples take about as long as a full replay unless its stride is at least this.
	leastStride = 4
)

// sample returns the chunks that a cache follows at a size. Samples differ by powers of two, so that sizes can share them.
func (c *Comparison) sample(policy cache.Policy, size float64) playback.Sample {
	if !policy.Chunked() {
		return playback.Sample{}
	}
	densest := playback.Sample{Stride: max(c.strideFor(math.Inf(1)), c.Stride)} // as memory allows
	chunks, runs, work := c.played/c.Chunk, float64(c.Workload.Store.Len()), float64(fewSizesWork)
	rows := len(c.Sizes) * len(slices.DeleteFunc(slices.Clone(c.Caches), func(p cache.Policy) bool { return !p.Chunked() }))
	if len(c.Sizes) > fewSizes {
		work = manySizesWork
	}
	if len(c.Sizes) <= fewSizes && (c.ByName || policy.LRU()) || size == 0 && policy.Shares() {
		rows = 1
	}
	if c.Stride > 0 || chunks*float64(rows) <= exactWork {
		return densest
	}
	m := playback.Sample{Stride: c.strideFor(work)}
	if size == 0 {
		return m
	}
	held := func(m playback.Sample) float64 { return size / c.GrainOf(m).Block }
	for m.Stride > densest.Stride {
		denser, blocks := max((m.Stride+1)/2, densest.Stride), held(m)
		if more := chunks / float64(denser); (blocks >= ampleHeld || more > workForAmple) && (blocks >= scantHeld || more > workForScant) {
			break
		}
		m.Stride = denser
	}
	if m.Stride < leastStride {
		return densest
	}
	// Even one chunk of each run may be more work than there is time for.
	for thinning := 2; !policy.Shares() && runs/float64(thinning) >= work; thinning *= 2 {
		if thinner := (playback.Sample{Stride: m.Stride, Thinning: thinning}); held(thinner) >= thinnedHeld {
			m = thinner
		}
	}
	return m
}

// strideFor returns the stride at which all proxies together do some work, or more if they would not fit in memory.
func (c *Comparison) strideFor(work float64) int {
	config := cache.Config{Chunk: c.Chunk}
	for proxy := range c.Workload.Proxies {
		config.Titles = append(config.Titles, playback.Titles(c.Workload, proxy)...)
	}
	return config.StrideFor(float64(c.Workload.Store.Len()), c.played, work)
}

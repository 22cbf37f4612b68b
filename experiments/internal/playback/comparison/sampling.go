package comparison

import (
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/playback"
	"streamsim/experiments/internal/prose"
	"streamsim/schemes/cache"
)

const (
	// A sampled cache follows about this many requests for chunks, and at least one for each
	// run. Runs that average under shortRun chunks need two to stay within 1%.
	chunkBudget, shortRun = 5e6, 50
	// A cache that was asked for by name is not sampled up to this many. Nor is LRU,
	// which release 0.1.0 ran in full up to there, so that its numbers stay.
	mostChunksInFull = 3e8
	// Many sizes together follow this many times the chunks of one, and each at least
	// leastChunkBudget, which takes a few milliseconds.
	sizesWorth, leastChunkBudget = 3, 2e5
)

// stride returns how many chunks each followed one stands for.
func (c *Comparison) stride(policy cache.Policy, size float64) int {
	if !policy.Chunked() {
		return 1
	}
	chunks := c.played / c.Chunk
	budget := min(chunks, chunkBudget)
	if runs := float64(c.Workload.Store.Len()); chunks < shortRun*runs {
		budget = max(budget, 2*runs)
	}
	switch {
	case len(c.Sizes) > sizesWorth:
		budget = max(budget*sizesWorth/float64(len(c.Sizes)), leastChunkBudget)
	case chunks <= mostChunksInFull && (c.ByName || policy.LRU()):
		budget = chunks
	}
	if c.Stride > 0 || budget >= chunks {
		budget = math.Inf(1)
	}
	return max(c.strideFor(size, budget), c.Stride)
}

// strideFor returns one stride for all proxies: the finest that any needs to be
// accurate, unless together they would not fit in memory.
func (c *Comparison) strideFor(size, budget float64) int {
	w := c.Workload
	config, accurate := cache.Config{Size: size, Chunk: c.Chunk}, math.MaxInt
	var all []cache.Title
	for proxy := range w.Proxies {
		if config.Titles = playback.Titles(w, proxy); len(config.Titles) > 0 {
			accurate = min(accurate, config.StrideFor(float64(w.Store.Len()), c.played, budget))
			all = append(all, config.Titles...)
		}
	}
	config.Titles = all
	return max(accurate, config.StrideFor(0, 0, 1))
}

// Of a log several times as long, the check takes only this many requests.
const requestsChecked = 1_000_000

// SampleCheck is the error of sampling as measured on the log at hand: the cache that
// errs most is played again on another sample.
type SampleCheck struct {
	Policy        string
	Least, Most   int // strides in the comparison
	Stride, Other int // of the two runs
	Only          int // requests that they played, if not all
	// Error is the share by which the server's traffic differs between them.
	Error float64
}

// addSampleCheck adds that second run, and returns what gives the result once it has been
// played. Caches that time their chunks err most, and they come last in the registry.
// Small caches err more than large ones.
func (c *Comparison) addSampleCheck(batch *playback.Batch, entries []Entry) func() *SampleCheck {
	check := &SampleCheck{Least: math.MaxInt}
	var checked *Entry
	size := 0
	for _, policy := range c.Registry.All() {
		at := slices.IndexFunc(entries, func(e Entry) bool { return e.OnDemand != nil && e.OnDemand.Name == policy.Name })
		if at < 0 {
			continue
		}
		for i, stride := range slices.Backward(entries[at].Strides) {
			if stride > 1 && c.Sizes[i] > 0 {
				checked, size = &entries[at], i
				check.Least, check.Most = min(check.Least, stride), max(check.Most, stride)
			}
		}
	}
	if checked == nil {
		return func() *SampleCheck { return nil }
	}
	check.Policy, check.Stride = checked.OnDemand.Name, checked.Strides[size]
	// A thinner sample takes less time, and overstates the error. It will not do where it
	// would be too thin, unless memory allows no denser one.
	check.Other = check.Stride / 2
	if 2*check.Stride <= c.strideFor(c.Sizes[size], 0) || check.Other < c.strideFor(c.Sizes[size], math.Inf(1)) {
		check.Other = 2 * check.Stride
	}
	config := cache.Config{Size: c.Sizes[size], Chunk: c.Chunk, Stride: check.Other}
	if c.Workload.Store.Len() > 3*requestsChecked {
		check.Only = requestsChecked
	}
	sampled := checked.Traffic[size]
	other := batch.AddOnDemand(playback.OnDemand{Policy: *checked.OnDemand, Config: config, Only: check.Only})
	if config.Stride = check.Stride; check.Only > 0 {
		sampled = batch.AddOnDemand(playback.OnDemand{Policy: *checked.OnDemand, Config: config, Only: check.Only})
	}
	return func() *SampleCheck {
		if sampled.Server != other.Server {
			check.Error = math.Abs(sampled.Server-other.Server) / max(sampled.Server, other.Server)
		}
		return check
	}
}

// String says how the caches were sampled, and what that did.
func (s *SampleCheck) String() string {
	stride := fmt.Sprint(s.Most)
	if s.Least < s.Most {
		stride = "up to " + stride
	}
	part := ""
	if s.Only > 0 {
		part = ", over the first " + prose.Plural(s.Only, "request")
	}
	return fmt.Sprintf("Caches of chunks were sampled: they followed 1 chunk in %s, scaled to match. The measured error is %.2f%%: "+
		"so far apart is the origin traffic of %s at 1 in %d and at 1 in %d%s. --sample 1 follows all.",
		stride, 100*s.Error, s.Policy, s.Stride, s.Other, part)
}

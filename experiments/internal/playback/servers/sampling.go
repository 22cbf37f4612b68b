package servers

import (
	"context"
	"math"
	"math/bits"
	"sync"

	"streamsim/experiments/internal/playback"
	"streamsim/experiments/internal/workload/trace"
)

const (
	// exactWork is how many requests a server's replays may serve in all, before they are sampled.
	// That takes a core about a quarter of a minute.
	exactWork = 2e8
	// A sampled replay keeps at least this many requests, and a cache that holds so many objects of the mean size.
	fewestSampled, fewestHeld = 1e6, 4000
)

// strideFor returns how many objects each followed one stands for at a size, which is one of some replays.
func (c *Comparison) strideFor(server Server, settings Settings, size float64, replays int) int {
	t := c.Trace
	if c.Stride > 0 || replays <= 1 || float64(replays)*float64(t.Len) <= exactWork {
		return c.Stride
	}
	held := server.room(settings.smallestCache(size)) / max(c.Viewers.Bytes/float64(c.Requests), float64(t.Largest)*4/fewestHeld)
	// Powers of two let the sizes share their samples.
	return 1 << max(bits.Len(uint(min(float64(t.Len)/fewestSampled, held/fewestHeld)))-1, 0)
}

// smallestCache returns the size of the proxies' caches or of the shield, whichever is less and not 0.
func (s *Settings) smallestCache(size float64) float64 {
	if s.Shield > 0 && (size == 0 || s.Shield < size) {
		return s.Shield
	}
	return size
}

// sample is the requests for some of a log's objects. Unless it has them all, it comes with what its error is
// worked out from.
type sample struct {
	*trace.Trace
	parts []*trace.Trace
	// sent and bypassed are its estimates of the scored bytes that went to viewers, and past the cache.
	sent, bypassed float64
}

// samples makes each sample once.
type samples struct {
	mutex sync.Mutex
	made  map[sampleKey]*sample
}

type sampleKey struct {
	of     *trace.Trace
	stride int
}

func (c *Comparison) sample(ctx context.Context, of *trace.Trace, stride int) *sample {
	c.samples.mutex.Lock()
	defer c.samples.mutex.Unlock()
	key := sampleKey{of, max(stride, of.Stride)}
	if s := c.samples.made[key]; s != nil {
		return s
	}
	s := &sample{Trace: of.Sample(ctx, key.stride)}
	if c.samples.made[key] = s; s.Stride == 1 {
		return s
	}
	for part := range playback.Subsamples {
		s.parts = append(s.parts, s.Part(ctx, part, playback.Subsamples))
	}
	sent, bypassed := c.newMeter(s.Trace), c.newMeter(s.Trace)
	for batch := range s.Batches(ctx) {
		for i := range batch {
			r := &batch[i]
			if sent.add(r.Millis, s.Sent(r)); s.Bypasses(r) {
				bypassed.add(r.Millis, s.Sent(r))
			}
		}
	}
	s.sent, s.bypassed = sent.flow().Bytes, bypassed.flow().Bytes
	return s
}

// estimate gives what a server does with a sample at each of some rising sizes, and how far that can be trusted.
func (c *Comparison) estimate(ctx context.Context, s *sample, server Server, settings Settings, sizes []float64) []Traffic {
	curve, evidence := c.curveOn(ctx, s.Trace, server, settings, sizes), make([]playback.Evidence, len(sizes))
	for k, part := range s.parts {
		for i, traffic := range c.curveOn(ctx, part, server, settings, sizes) {
			evidence[i].Subsamples[k] = traffic.Origin.reading()
		}
	}
	for i, e := range evidence {
		if curve[i].Stride = 1; s.Stride == 1 {
			continue
		}
		e.Sample, e.NoCache, e.Thinning = curve[i].Origin.reading(), c.Viewers.reading(), playback.Subsamples
		e.Unit = c.typical * s.Scale()
		e.Held = server.room(settings.smallestCache(sizes[i])) / e.Unit
		// What bypasses the cache comes from the origin in full, however well the rest is cached.
		e.Skew = math.Abs(s.sent/c.Viewers.Bytes-1) + math.Abs(s.bypassed-c.bypassed)/max(e.Sample.Traffic, e.Unit)
		curve[i].Sampling = e.Sampling(s.Stride)
	}
	return curve
}

func (f *Flow) reading() playback.Reading { return playback.Reading{Traffic: f.Bytes, P95: f.Mbps.P95} }

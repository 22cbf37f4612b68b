package servers

import (
	"context"
	"math"
	"math/bits"
	"sync"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/trace"
	"streamsim/model"
)

const (
	// exactBudget is how many requests a server's replays may serve in all, before they are sampled.
	// That takes about a second.
	exactBudget = 4e7
	// A sampled replay keeps at least this many requests, and a cache that holds so many objects of the mean size.
	fewestSampled, fewestHeld = 1e6, 4000
	// mostSeconds is the longest log that the caches' clocks can count.
	mostSeconds = math.MaxUint32
)

// Config says which servers take part, and how they are scored.
type Config struct {
	Servers []Server
	ByName  bool // the user chose them
	Settings
	Timing logplan.Timing
	Bin    float64
	Stride int // one object in so many is followed; 0 to choose by the log's size
}

// Comparison is a log's requests, and what the log itself says of the part that is scored.
type Comparison struct {
	Config
	Trace   *trace.Trace
	Scored  workload.Span
	HeldOut bool

	Requests int64
	Viewers  Flow // what was sent to them
	// Observed is the byte hit ratio that the log records, or nil if it does not say which requests hit.
	Observed *float64

	// These are bytes: those of the rows that say what the cache did, of the rows that bypassed it, of ranges,
	// of the ranges with no place, and those by which whole answers fell short of their object's size.
	said, bypassed, ranged, unplaced, short float64

	samples *samples
}

// New divides a log's time into what warms the caches and what is scored, and adds up the latter.
func New(ctx context.Context, config Config, t *trace.Trace) (*Comparison, error) {
	span := float64(t.Span) / 1000
	if span > mostSeconds {
		return nil, model.BadInput("the log spans %s, and the limit is 136 years; see --time-unit, --since and --until",
			model.FormatDuration(span))
	}
	split, err := config.Timing.Split(span)
	if err != nil {
		return nil, err
	}
	c := &Comparison{
		Config: config, Trace: t, HeldOut: split > 0, Scored: workload.Span{From: split, To: span, Last: true},
		samples: &samples{whole: t, byStride: map[int]*trace.Trace{}},
	}
	if span == 0 {
		c.Scored.To = config.Bin // requests that all come at once are taken as those of one bin
	}
	viewers, hits := c.newMeter(t), 0.0
	viewers.scale = 1 // even a sampled trace has every request
	for batch := range t.Batches(ctx) {
		for i := range batch {
			r := &batch[i]
			if r.Millis < viewers.from {
				continue
			}
			sent := t.Sent(r)
			viewers.add(r.Millis, sent)
			if c.Requests++; r.Cache != access.NotSaid {
				c.said += float64(sent)
			}
			switch {
			case r.Cache == access.Hit:
				hits += float64(sent)
			case t.Bypasses(r):
				c.bypassed += float64(sent)
			}
			if r.Ranged {
				c.ranged += float64(sent)
			} else if r.Entry != trace.Unfollowed {
				c.short += float64(t.Entries[r.Entry].Size - sent)
			}
		}
	}
	c.unplaced = min(float64(t.UnplacedBytes), c.ranged)
	if c.Viewers = viewers.flow(); t.Cached && c.said > 0 {
		c.Observed = new(hits / c.said)
	}
	return c, ctx.Err()
}

// Bins returns how many the scored part has.
func (c *Comparison) Bins() int64 { return int64((float64(c.Trace.Span)/1000-c.Scored.From)/c.Bin) + 1 }

// HitRatio returns the share of the bytes sent to viewers that a flow spares its link.
func (c *Comparison) HitRatio(f Flow) float64 { return 1 - f.Bytes/c.Viewers.Bytes }

// Bytes returns the size of a cache. A share is one of all the log's objects, except that 100% also has
// room for what the server adds to each. A playing time is at a bitrate.
func (c *Comparison) Bytes(server Server, cache plan.Cache, bitrate float64) float64 {
	if cache.Share == 1 {
		return server.sizeToHold(c.Trace)
	}
	return cache.Share*float64(c.Trace.Bytes) + cache.Bytes + cache.Seconds*bitrate/8
}

// sizeToHold returns the size of a cache that never has to evict.
func (s *Server) sizeToHold(t *trace.Trace) float64 {
	counted, room := make([]bool, t.Objects), 0.0
	for _, e := range t.Entries[trace.Unfollowed+1:] {
		if !counted[e.Object] && t.Follows(&e) {
			counted[e.Object], room = true, room+t.Scale()*float64(s.footprint(e.Size))
		}
	}
	size := room
	for s.room(size) < room {
		size += math.Ceil(room - s.room(size))
	}
	return size
}

// Curve returns what a server does at each of some rising sizes.
func (c *Comparison) Curve(ctx context.Context, runner replicate.Runner, server Server, sizes []float64) ([]Traffic, error) {
	curve := make([]Traffic, len(sizes))
	// From some size on, one pass does for all.
	common, first := c.samples.at(ctx, c.Stride), len(sizes)
	for first > 0 && inOnePass(common, server, c.Settings, sizes[first-1]) {
		first--
	}
	stage := runner.NewStage(float64(first + 1))
	defer stage.Finish()
	err := runner.Each(ctx, first+1, func(ctx context.Context, job int) error {
		if i := job - 1; i >= 0 {
			curve[i] = c.at(ctx, server, c.Settings, sizes[i], first)
		} else if first < len(sizes) {
			copy(curve[first:], c.stackCurve(ctx, common, server, c.Settings, sizes[first:]))
		}
		stage.Add(1)
		return ctx.Err()
	})
	for i := range curve {
		curve[i].Held = min(curve[i].Written, sizes[i]*float64(c.Trace.Proxies))
	}
	return curve, err
}

// at replays one size, as one of some replays.
func (c *Comparison) at(ctx context.Context, server Server, settings Settings, size float64, replays int) Traffic {
	if size == 0 && settings.Shield == 0 {
		return Traffic{Fetched: c.Viewers, Origin: c.Viewers, Stride: 1}
	}
	stride, t := c.Stride, c.Trace
	if stride == 0 && replays > 1 && float64(replays)*float64(t.Len) > exactBudget {
		held := server.room(settings.smallestCache(size)) / max(c.Viewers.Bytes/float64(c.Requests), float64(t.Largest)*4/fewestHeld)
		// Powers of two let the sizes share their samples.
		stride = 1 << max(bits.Len(uint(min(float64(t.Len)/fewestSampled, held/fewestHeld)))-1, 0)
	}
	traffic := c.replay(ctx, c.samples.at(ctx, stride), server, settings, size)
	if size == 0 {
		traffic.Fetched = c.Viewers
	}
	return traffic
}

// smallestCache returns the size of the proxies' caches or of the shield, whichever is less and not 0.
func (s *Settings) smallestCache(size float64) float64 {
	if s.Shield > 0 && (size == 0 || s.Shield < size) {
		return s.Shield
	}
	return size
}

// samples makes each sample of a trace once.
type samples struct {
	whole    *trace.Trace
	mutex    sync.Mutex
	byStride map[int]*trace.Trace
}

func (s *samples) at(ctx context.Context, stride int) *trace.Trace {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if stride = max(stride, s.whole.Stride); s.byStride[stride] == nil {
		s.byStride[stride] = s.whole.Sample(ctx, stride)
	}
	return s.byStride[stride]
}

// SizeObserved returns the size at which a server's proxies would have the byte hit ratio that the
// log records, to about 1%. It is nil if the log records none, or if no size is enough.
func (c *Comparison) SizeObserved(ctx context.Context, server Server) *float64 {
	const halvings, doublings = 11, 20
	settings := c.Settings
	settings.Shield = 0
	reaches := func(size float64) bool {
		return c.HitRatio(c.at(ctx, server, settings, size, 4*halvings).Fetched) >= *c.Observed-1e-12
	}
	high := server.sizeToHold(c.Trace)
	switch {
	case c.Observed != nil && *c.Observed == 0:
		return new(0.0)
	case c.Observed == nil || !reaches(high):
		return nil
	}
	low := high / (1 << doublings)
	for range halvings {
		if middle := math.Sqrt(low * high); reaches(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return new(math.Ceil(high))
}

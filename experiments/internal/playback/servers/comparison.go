package servers

import (
	"context"
	"math"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/playback"
	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/trace"
	"streamsim/model"
)

// mostSeconds is the longest log that the caches' clocks can count.
const mostSeconds = math.MaxUint32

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
	// typical is the bytes of the request in which the mean byte was sent.
	typical float64

	samples *samples
}

// New divides a log's time into what warms the caches and what is scored, and adds up the latter.
func New(ctx context.Context, config Config, t *trace.Trace) (*Comparison, error) {
	span := float64(t.Span) / 1000
	if span > mostSeconds {
		return nil, model.BadInput("the log spans %s, but the limit is 136 years. Check --time-unit, or give --since and --until",
			model.FormatDuration(span))
	}
	split, err := config.Timing.Split(span)
	if err != nil {
		return nil, err
	}
	c := &Comparison{
		Config: config, Trace: t, HeldOut: split > 0, Scored: workload.Span{From: split, To: span, Last: true},
		samples: &samples{made: map[sampleKey]*sample{}},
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
			c.typical += float64(sent) * float64(sent)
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
	c.Viewers = viewers.flow()
	if c.typical /= max(c.Viewers.Bytes, 1); t.Cached && c.said > 0 {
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
	common := c.sample(ctx, c.Trace, c.Stride)
	first := firstInOnePass(common.Trace, server, c.Settings, sizes)
	stage := runner.NewStage(float64(first + 1))
	defer stage.Finish()
	err := runner.Each(ctx, first+1, func(ctx context.Context, job int) error {
		switch i := job - 1; {
		case i < 0:
			copy(curve[first:], c.estimate(ctx, common, server, c.Settings, sizes[first:]))
		case sizes[i] == 0 && c.Shield == 0:
			curve[i] = Traffic{Fetched: c.Viewers, Origin: c.Viewers, Sampling: playback.Sampling{Stride: 1}}
		default:
			own := c.sample(ctx, c.Trace, c.strideFor(server, c.Settings, sizes[i], first))
			if curve[i] = c.estimate(ctx, own, server, c.Settings, sizes[i:i+1])[0]; sizes[i] == 0 {
				curve[i].Fetched = c.Viewers
			}
		}
		stage.Add(1)
		return ctx.Err()
	})
	for i := range curve {
		curve[i].Held = min(curve[i].Written, sizes[i]*float64(c.Trace.Proxies))
	}
	return curve, err
}

// curveOn gives what a server does with a trace at each of some rising sizes.
func (c *Comparison) curveOn(ctx context.Context, t *trace.Trace, server Server, settings Settings, sizes []float64) (curve []Traffic) {
	first := len(sizes)
	if len(sizes) > 1 { // for one size, a replay is quicker
		first = firstInOnePass(t, server, settings, sizes)
	}
	for _, size := range sizes[:first] {
		curve = append(curve, c.replay(ctx, t, server, settings, size))
	}
	if first < len(sizes) {
		curve = append(curve, c.stackCurve(ctx, t, server, settings, sizes[first:])...)
	}
	return curve
}

// SizeObserved returns the size at which a server's proxies would have the byte hit ratio that the
// log records, to about 1%. It is nil if the log records none, or if no size is enough.
func (c *Comparison) SizeObserved(ctx context.Context, server Server) *float64 {
	const halvings, doublings = 11, 20
	settings := c.Settings
	settings.Shield = 0
	reaches := func(size float64) bool {
		t := c.sample(ctx, c.Trace, c.strideFor(server, settings, size, 4*halvings)).Trace
		return c.HitRatio(c.replay(ctx, t, server, settings, size).Fetched) >= *c.Observed-1e-12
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

package playback

import (
	"cmp"
	"math"
	"slices"

	"streamsim/model"
	"streamsim/sim"
)

// Totals is what the meters and the audit found for the scored viewers. Video is counted
// in seconds at the highest bitrate.
type Totals struct {
	Requests, Joins int64
	Server, Proxy   float64
	Refill          float64 // the part of Server that re-allocation caused
	Written         float64 // to the caches
	Held            float64 // in proxies' buffers, times the seconds it stayed

	// For caches that fill on demand: see [streamsim/schemes/cache.Report].
	FirstFill, WholeChunks float64

	Audited      int64 // runs, those that play on from before the scored span included
	ClientBuffer float64
}

func (t *Totals) add(more Totals) {
	*t = Totals{
		t.Requests + more.Requests, t.Joins + more.Joins, t.Server + more.Server, t.Proxy + more.Proxy,
		t.Refill + more.Refill, t.Written + more.Written, t.Held + more.Held,
		t.FirstFill + more.FirstFill, t.WholeChunks + more.WholeChunks,
		t.Audited + more.Audited, max(t.ClientBuffer, more.ClientBuffer),
	}
}

// count adds what a meter measured.
func (t *Totals) count(u sim.Usage, weight float64) {
	t.add(Totals{Requests: u.Requests, Joins: u.Joins, Server: weight * u.Sent.Server, Proxy: weight * u.Sent.Proxy, Held: weight * u.Held})
}

// less returns what was measured beyond a part of it.
func (t Totals) less(part Totals) Totals {
	beyond := func(all, part float64) float64 {
		if all-part <= 1e-12*part { // rounding
			return 0
		}
		return all - part
	}
	t.Requests, t.Joins = t.Requests-part.Requests, max(t.Joins-part.Joins, 0)
	t.Server, t.Proxy = beyond(t.Server, part.Server), beyond(t.Proxy, part.Proxy)
	t.Refill, t.Held = beyond(t.Refill, part.Refill), beyond(t.Held, part.Held)
	return t
}

// Traffic is one row's totals, and how they spread over time.
type Traffic struct {
	Totals
	Sampling
	timeline *sim.Timeline // nil if it was not asked for
	buffers  *sim.Timeline // minutes of video held, as if they were streams on bufferLink
	recorder *sim.Engine   // of buffers
}

const bufferLink = sim.ProxyLink

func (s *Scope) newTraffic(timed, buffered bool) (fresh Traffic) {
	if timed {
		if fresh.timeline = sim.NewTimeline(s.Scored.From, s.BinWidth); s.OriginOnly {
			fresh.timeline.KeepEndOnly(sim.ProxyLink) // which sets the number of bins
		}
	}
	if buffered {
		fresh.buffers = sim.NewTimeline(s.Scored.From, s.BinWidth)
	}
	return fresh
}

func (t *Traffic) newEngine(weight float64, observers ...sim.Observer) *sim.Engine {
	e := sim.NewEngine(observers...)
	if t.timeline != nil {
		e.Record(t.timeline, weight)
	}
	return e
}

// bufferObserver records each hold as if it had come and gone at once, at the time of
// its middle position. That keeps its size and how long it stays.
func (t *Traffic) bufferObserver(weight float64) sim.Observer {
	if t.recorder == nil {
		t.recorder = sim.NewEngine()
	}
	t.recorder.Record(t.buffers, weight/model.Minute)
	return sim.Observer{Keep: func(h sim.Hold) {
		t.recorder.Send(&sim.Stream{Link: bufferLink, Origin: h.Origin + (h.From+h.To)/2, To: h.Delay, Band: sim.Band{High: h.To - h.From}})
	}}
}

func (t *Traffic) mergeTimelines(part *Traffic) {
	if t.timeline != nil {
		t.timeline.Merge(part.timeline)
	}
	if t.buffers != nil {
		t.buffers.Merge(part.buffers)
	}
}

// Levels returns the streams on a link in each bin of the scored span.
func (t *Traffic) Levels(link sim.Link) []sim.Level { return t.timeline.Levels(link) }

// Bins returns how many bins a row's figures cover: those of the scored span, and on
// to the end of the last stream.
func (s *Scope) Bins(t *Traffic) int64 {
	return max(int64(math.Ceil(s.Scored.Length()/s.BinWidth)), 1, binsOf(t.Levels(sim.ServerLink)), binsOf(t.Levels(sim.ProxyLink)))
}

// Mbps sums up the bandwidth on a link.
func (s *Scope) Mbps(t *Traffic, link sim.Link) Summary {
	return Summarise(t.Levels(link), s.Bins(t), s.Workload.Bitrate()/1e6)
}

// Buffers sums up the seconds of video in all proxies' buffers together.
func (s *Scope) Buffers(t *Traffic) Summary {
	if t.buffers == nil {
		return Summary{}
	}
	levels := t.buffers.Levels(bufferLink)
	return Summarise(levels, max(s.Bins(t), binsOf(levels)), model.Minute)
}

// Summary sums up a quantity over its bins.
type Summary struct {
	Mean float64
	P95  float64
	Peak float64
}

// Summarise scales the levels of a number of bins, of which those not listed are idle.
// The 95th percentile is the highest bin left without the top 5%, as transit is billed.
func Summarise(levels []sim.Level, bins int64, scale float64) (b Summary) {
	levels = slices.Clone(levels)
	slices.SortStableFunc(levels, func(p, q sim.Level) int { return cmp.Compare(q.Streams, p.Streams) })
	above := int64(0)
	for _, level := range levels {
		if above <= bins/20 && bins/20 < above+level.Bins {
			b.P95 = scale * level.Streams
		}
		b.Peak = max(b.Peak, scale*level.Streams)
		b.Mean += scale * level.Streams * float64(level.Bins) / float64(bins)
		above += level.Bins
	}
	return b
}

// binsOf returns the number of bins that some levels cover.
func binsOf(levels []sim.Level) int64 {
	if len(levels) == 0 {
		return 0
	}
	return levels[len(levels)-1].First + levels[len(levels)-1].Bins
}

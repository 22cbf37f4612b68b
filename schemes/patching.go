package schemes

import (
	"cmp"

	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// patching is batching and patching for runs from any position. A run joins the nearest
// stream ahead of it if the gap is small enough, and gets the gap on its own channel.
// Otherwise it starts a stream that others can join. For runs from the start this is
// what a [window] does.
type patching struct {
	sharedStreams
	rule joinRule
}

// joinRule says how far ahead of a run a stream may be.
type joinRule int

const (
	nothingFetched joinRule = iota // the proxy has all of the gap
	shortFetch                     // its uncached part is within the threshold
	shortGap                       // all of it is within the threshold
)

// patching closes the window, and returns a machine that goes on with its stream:
// the proxy's multicast if there is one, or else the suffix.
func (w *window) patching(rule joinRule, multicast *sim.Stream) *patching {
	m := &patching{rule: rule, sharedStreams: sharedStreams{
		engine: w.engine, Setting: w.Setting, multicast: multicast != nil, lastJoin: w.Length, keptFor: w.span,
	}}
	m.RunThreshold = cmp.Or(w.RunThreshold, w.Threshold)
	if rule == nothingFetched || m.RunThreshold == 0 {
		m.lastJoin = w.span
	}
	if multicast == nil {
		multicast = &w.suffix
	}
	if w.CloseWindow(); w.suffix.To > 0 {
		m.adopt(multicast, w.suffix.Receiver)
	}
	return m
}

func (m *patching) Request(r sim.Request) {
	m.arrive(&r)
	m.serve(&r)
}

func (m *patching) serve(r *sim.Request) {
	if r.From > m.lastJoin+m.slack || r.From >= m.Length {
		sendAlone(m.engine, r, m.Prefix, m.Length)
		return
	}
	origin := r.Origin()
	s, place := m.ahead(origin)
	position := r.From // of the stream, now
	if s != nil && r.Time-s.origin <= m.furthest(s, r.From)+m.slack {
		position = fast.Max(position, r.Time-s.origin)
	} else {
		s = m.start(place, origin, position)
	}
	reach := m.extend(s, r.Watch)
	if m.multicast {
		m.listen(s, r.Time, sim.Forever)
	} else {
		position = fast.Max(position, m.Prefix)
		m.engine.Deliver(s.origin, position, reach)
	}
	own, atProxy := fast.Min(position, r.End(m.Length)), m.Prefix
	if origin-s.origin <= m.keptFor+m.slack {
		atProxy = s.kept
	}
	m.engine.Fetch(origin, fast.Max(r.From, atProxy), own)
	m.engine.Deliver(origin, r.From, own)
}

// furthest returns the last position at which a run from another can join a stream.
func (m *patching) furthest(s *shared, from float64) float64 {
	threshold := m.Threshold
	if from > 0 {
		threshold = m.RunThreshold
	}
	switch m.rule {
	case nothingFetched:
		return fast.Max(from, s.kept)
	case shortFetch:
		return fast.Max(from, m.Prefix) + threshold
	}
	return from + threshold
}

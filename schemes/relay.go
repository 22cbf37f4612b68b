package schemes

import (
	"math"

	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// relay is a stream of a merging scheme: a multicast
// whose uncached part the proxy fetches just in time. It is kept small, because
// machines move it about; what only observers need is apart.
type relay struct {
	start  float64
	traced *tracedRelay // nil unless the engine is traced
}

type tracedRelay struct {
	relayStreams
	party   int     // the viewer who started it
	written float64 // how far the party's schedule has been given
}

type relayStreams struct{ multicast, feed sim.Stream }

// relays opens and closes the relays of one video at one proxy.
type relays struct {
	engine         *sim.Engine
	length, prefix float64
	// streams stands for whichever relay is at hand, when none needs its own identity.
	streams relayStreams
}

func newRelays(e *sim.Engine, s model.Setting) relays {
	return relays{e, s.Length, s.Prefix, relayStreams{
		multicast: sim.Stream{Link: sim.ProxyLink, Multicast: true},
		feed:      sim.Stream{Link: sim.ServerLink, From: s.Prefix},
	}}
}

func (p *relays) open(s *relay, origin, from float64, proxy int32) {
	if s.start = origin; p.engine.Traced() {
		p.announce(s, from, proxy)
	}
}

func (p *relays) announce(s *relay, from float64, proxy int32) {
	t := &tracedRelay{p.streams, p.engine.Viewer(), p.engine.Now()}
	t.multicast.From, t.feed.From = from, fast.Max(from, p.prefix)
	t.multicast.Origin, t.multicast.Sender = s.start, int(proxy)
	t.feed.Origin, t.feed.Receiver = s.start, int(proxy)
	p.engine.Open(&t.multicast)
	p.engine.Open(&t.feed)
	s.traced = t
}

// startAt sets the first position of the relays that are closed next.
func (p *relays) startAt(from float64) {
	if from != p.streams.multicast.From {
		p.streams.multicast.From, p.streams.feed.From = from, fast.Max(from, p.prefix)
	}
}

func (p *relays) close(s *relay, stop float64) {
	streams, length := &p.streams, fast.Min(stop-s.start, p.length)
	if s.traced != nil {
		streams = &s.traced.relayStreams
	}
	streams.multicast.Origin, streams.multicast.To = s.start, length
	streams.feed.Origin, streams.feed.To = s.start, length
	p.engine.Close(&streams.multicast)
	p.engine.Close(&streams.feed)
}

// writeSchedule records that a traced relay's viewers have listened, up to now, to
// it and to their target, which may be nil.
func (p *relays) writeSchedule(s, target *relay, now float64) {
	t := s.traced
	p.engine.Listen(t.party, &t.multicast, t.written, now)
	if target != nil {
		p.engine.Listen(t.party, &target.traced.multicast, t.written, now)
	}
	t.written = now
}

// earlier returns whichever of two streams stops first, and when. Of two that stop
// together it is the younger, so that a merge completes before its target stops; early
// is [sim.Engine.Early] of 1. Times are compared by their bits, which the compiler does
// without a branch.
func earlier(older int, olderStop float64, younger int, youngerStop, early float64) (int, float64) {
	first, stop := older, math.Float64bits(olderStop)
	if bits := math.Float64bits(youngerStop); math.Float64bits(youngerStop*early) <= stop {
		first, stop = younger, bits
	}
	return first, math.Float64frombits(stop)
}

// grow adds an entry to a list and returns it, with whatever it last held. Filling it
// in place is much faster than appending one that was built elsewhere.
func grow[T any](list *[]T) *T {
	n := len(*list)
	if n == cap(*list) {
		*list = append(*list, *new(T))
	}
	*list = (*list)[:n+1]
	return &(*list)[n]
}

package schemes

import (
	"slices"

	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// shared is a stream that runs from anywhere can join, and that goes on for as long as
// one of them needs it. There is no moment at which all such streams are over, so a
// measurement flushes them instead: it closes what has been committed so far, and a
// later viewer's extension is a new piece of the same origin.
type shared struct {
	origin   float64
	from, to float64 // the piece that has not been metered
	kept     float64 // the proxy's buffer keeps it from the prefix's end up to here
	traced   *pieces // nil unless the engine is traced

	// Its place in a dyadic tree.
	parent      *shared
	intervalEnd float64
	dropped     bool
}

type pieces struct {
	relayStreams
	isOpen  bool
	flushed []sim.Stream // multicasts that may still be running
}

// sharedStreams is the shared streams of one video at one proxy.
type sharedStreams struct {
	engine *sim.Engine
	model.Setting
	multicast bool    // the proxy multicasts each stream, besides fetching it
	lastJoin  float64 // the last position at which a stream can be joined
	keptFor   float64 // how long the buffer keeps a position

	proxy      int
	now, slack float64 // of the request being served; times within slack are a tie
	pinned     *shared // not to be dropped, and good to join once it has played out

	list     []*shared // by origin, so from the video's end to its start
	spare    []*shared
	sweepAt  int
	untraced relayStreams // stands for whichever stream is being closed
}

// arrive must be called first for each request. It drops the streams that are over.
func (l *sharedStreams) arrive(r *sim.Request) {
	l.proxy, l.now = int(r.Proxy), r.Time
	l.slack = tieWidth(l.engine, r.Time, l.Length)
	if len(l.list) <= l.sweepAt && (len(l.list) == 0 || l.now-l.list[0].origin <= l.lastJoin+l.slack) {
		return
	}
	live := l.list[:0]
	for _, s := range l.list {
		if s.parent != nil && s.parent.dropped {
			s.parent = nil
		}
		if s == l.pinned || l.running(s) && l.now-s.origin <= l.lastJoin+l.slack {
			live = append(live, s)
			continue
		}
		l.flush(s)
		s.dropped, l.spare = true, append(l.spare, s)
	}
	l.list, l.sweepAt = live, 2*len(live)+8
}

func (l *sharedStreams) running(s *shared) bool { return l.now-s.origin+l.slack < s.to }

func (l *sharedStreams) playsOut(s *shared) bool { return s.to+l.slack >= l.Length }

// ahead returns the nearest running stream that a run of an origin can play, or nil,
// and the place in the list for a stream of that origin.
func (l *sharedStreams) ahead(origin float64) (nearest *shared, place int) {
	origin += l.slack
	for high := len(l.list); place < high; {
		if middle := (place + high) / 2; l.list[middle].origin <= origin {
			place = middle + 1
		} else {
			high = middle
		}
	}
	for i := place - 1; i >= 0; i-- {
		if s := l.list[i]; l.running(s) || s == l.pinned && l.playsOut(s) {
			return s, place
		}
	}
	return nil, place
}

// start adds a stream that is now at a position, and that nobody needs yet.
func (l *sharedStreams) start(place int, origin, position float64) *shared {
	var s *shared
	if n := len(l.spare) - 1; n >= 0 {
		s, l.spare = l.spare[n], l.spare[:n]
	} else {
		s = new(shared)
	}
	*s = shared{origin: origin, from: position, to: position, kept: l.Prefix}
	if position <= l.Prefix+l.slack {
		// No patch of a viewer from the start reaches past keptFor.
		s.kept = fast.Max(l.Prefix, fast.Min(l.Prefix+l.Buffer, l.keptFor))
	}
	if l.engine.Traced() {
		s.traced = new(pieces)
	}
	l.list = slices.Insert(l.list, place, s)
	return s
}

// adopt takes over a stream that a machine for viewers from the start has closed.
// Streams must come oldest first.
func (l *sharedStreams) adopt(closed *sim.Stream, proxy int) *shared {
	l.proxy = proxy
	s := l.start(len(l.list), closed.Origin, 0)
	s.from, s.to = closed.To, closed.To
	if s.traced != nil && l.multicast {
		s.traced.flushed = []sim.Stream{*closed}
	}
	return s
}

// extend keeps a stream running for some seconds from now, and returns the position
// that it will then have reached.
func (l *sharedStreams) extend(s *shared, seconds float64) float64 {
	reach := fast.Min(l.Length, l.now-s.origin+seconds)
	if reach > s.to {
		if s.to = reach; s.traced != nil && !s.traced.isOpen {
			l.openPiece(s)
		}
	}
	return reach
}

func (l *sharedStreams) describe(s *shared, into *relayStreams) {
	multicast, feed := &into.multicast, &into.feed
	multicast.Link, multicast.Multicast, multicast.Sender = sim.ProxyLink, true, l.proxy
	multicast.Origin, multicast.From, multicast.To = s.origin, s.from, s.to
	feed.Link, feed.Receiver = sim.ServerLink, l.proxy
	feed.Origin, feed.From, feed.To = s.origin, fast.Max(s.from, l.Prefix), s.to
}

func (l *sharedStreams) openPiece(s *shared) {
	t := s.traced
	l.describe(s, &t.relayStreams)
	if t.isOpen = true; l.multicast {
		l.engine.Open(&t.multicast)
	}
	l.engine.Open(&t.feed)
}

// listen tunes the viewer being served to a multicast.
func (l *sharedStreams) listen(s *shared, since, until float64) {
	t := s.traced
	if t == nil {
		return
	}
	for len(t.flushed) > 0 && t.flushed[0].Origin+t.flushed[0].To < l.now {
		t.flushed = t.flushed[1:]
	}
	for i := range t.flushed {
		l.engine.Listen(l.engine.Viewer(), &t.flushed[i], since, until)
	}
	if t.isOpen {
		l.engine.Listen(l.engine.Viewer(), &t.multicast, since, until)
	}
}

// flush meters what has been committed of a stream.
func (l *sharedStreams) flush(s *shared) {
	if s.to <= s.from {
		return
	}
	streams := &l.untraced
	if s.traced != nil {
		streams, s.traced.isOpen = &s.traced.relayStreams, false
	}
	l.describe(s, streams)
	if l.multicast {
		if l.engine.Close(&streams.multicast); s.traced != nil {
			s.traced.flushed = append(s.traced.flushed, streams.multicast)
		}
	}
	l.engine.Close(&streams.feed)
	l.engine.Keep(sim.Hold{Proxy: l.proxy, Origin: s.origin, From: streams.feed.From, To: fast.Min(s.kept, s.to), Delay: l.keptFor})
	s.from = s.to
}

func (l *sharedStreams) WindowEnd(now float64) float64 { return now }

func (l *sharedStreams) CloseWindow() {
	for _, s := range l.list {
		l.flush(s)
	}
}

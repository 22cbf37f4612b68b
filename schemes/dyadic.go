package schemes

import (
	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// dyadic is the dyadic merging algorithm (Coffman, Jelenković and Momčilović, "The
// Dyadic Stream Merging Algorithm"). A full stream takes the requests of the next
// half of the video's length. Each stream cuts its interval at 1/2, 1/4, 1/8 and so
// on from its start; the first request in each piece becomes its child, and takes
// the rest of that piece as its own interval.
//
// A viewer who came at z walks up the tree two streams at a time. It needs a stream
// until 2z − p, where p is the start of that stream's parent.
type dyadic struct {
	relays
	path []branch // from the full stream down to the youngest
}

type branch struct {
	relay
	intervalEnd float64
	stop        float64 // as far as any viewer so far needs it
}

func newDyadic(e *sim.Engine, s model.Setting) sim.Machine {
	return &dyadic{relays: newRelays(e, s)}
}

func (m *dyadic) Request(r sim.Request) { m.PlayFromStart(r.Time, r.Watch, r.Proxy) }

func (m *dyadic) PlayFromStart(now, watch float64, proxy int32) {
	early, late := m.engine.Early(now), m.engine.Late(now)
	m.closeBelow(m.depthFor(early, late))
	intervalEnd := now + m.length/2
	if len(m.path) > 0 {
		parent := &m.path[len(m.path)-1]
		intervalEnd = pieceEnd(parent.start, parent.intervalEnd, now, late-now)
	}
	youngest := grow(&m.path)
	m.open(&youngest.relay, now, 0, proxy)
	youngest.intervalEnd, youngest.stop = intervalEnd, now

	leaves := now + watch
	until := m.path[0].start + m.length
	for i := range m.path {
		s := &m.path[i]
		s.stop = fast.Max(s.stop, fast.Min(until, leaves))
		if m.engine.Traced() {
			since := now
			if i+1 < len(m.path) {
				since += now - m.path[i+1].start
			}
			m.engine.Listen(m.engine.Viewer(), &s.traced.multicast, since, until)
		}
		until = now + (now - s.start)
	}
}

// pieceEnd returns the end of the piece of an interval that holds an origin. Times
// within slack are a tie.
func pieceEnd(start, end, origin, slack float64) float64 {
	piece := end - start
	for offset := origin - start - slack; offset > 0 && offset <= piece/2; {
		piece /= 2
	}
	return start + piece
}

// depthFor returns how many streams of the path a request can descend from: those
// whose interval holds it, and that have not stopped.
func (m *dyadic) depthFor(early, late float64) int {
	depth := 0
	for depth < len(m.path) && early <= m.path[depth].intervalEnd && late < m.path[depth].stop {
		depth++
	}
	return depth
}

func (m *dyadic) closeBelow(depth int) {
	for i := depth; i < len(m.path); i++ {
		m.close(&m.path[i].relay, m.path[i].stop)
	}
	m.path = m.path[:depth]
}

func (m *dyadic) WindowEnd(now float64) float64 {
	if len(m.path) == 0 {
		return now
	}
	return max(now, min(m.path[0].intervalEnd, m.path[0].stop))
}

func (m *dyadic) CloseWindow() { m.closeBelow(0) }

func (m *dyadic) ForRuns() sim.Machine {
	runs := &dyadicRuns{sharedStreams{engine: m.engine, multicast: true, lastJoin: m.length}}
	runs.Length, runs.Prefix = m.length, m.prefix
	var parent *shared
	for i := range m.path {
		b := &m.path[i]
		m.close(&b.relay, b.stop)
		closed := &m.streams.multicast
		if b.traced != nil {
			closed = &b.traced.multicast
		}
		s := runs.adopt(closed, closed.Sender)
		s.parent, s.intervalEnd, parent = parent, b.intervalEnd, s
	}
	return runs
}

// dyadicRuns is dyadic for runs from any position, with origins in the place of
// arrival times. These come in any order, so the whole tree stays open.
type dyadicRuns struct{ sharedStreams }

func (m *dyadicRuns) Request(r sim.Request) {
	if m.arrive(&r); r.From >= m.Length {
		return
	}
	origin := r.Origin()
	parent, place := m.ahead(origin)
	for parent != nil && (origin > parent.intervalEnd+m.slack || !m.running(parent)) {
		parent = parent.parent
	}
	s := m.start(place, origin, r.From)
	if s.parent, s.intervalEnd = parent, origin+m.Length/2; parent != nil {
		s.intervalEnd = pieceEnd(parent.origin, parent.intervalEnd, origin, m.slack)
	}
	// A viewer hears each stream from when it has caught the one before last.
	for since := 0.0; s != nil; s = s.parent {
		until := sim.Forever
		if s.parent != nil && m.running(s.parent) {
			until = origin - s.parent.origin
		}
		m.extend(s, fast.Min(until, r.Watch))
		m.listen(s, r.Time+since, r.Time+until)
		if since = origin - s.origin; until == sim.Forever {
			break
		}
	}
}

package copacc

import (
	"streamsim/model/copacc"
	"streamsim/sim"
)

// instant is a time too short to count as a wait.
const instant = 1e-9

// viewer is a request that is being served. Its times, but for came and origin, count
// from origin, so that they stay exact late in a long run.
type viewer struct {
	*home
	number int
	came   float64
	origin float64 // when it starts to play, if every piece comes in time
	pieces int     // in its head
	rest   float64 // the origin of its batch's rest

	clock   float64 // when the home proxy asks for the next piece
	late    float64 // how far behind origin the playing has fallen
	startUp float64
	// The first channel has run from position unmetered to sent since it last paused.
	unmetered, sent float64
	viewerLog       *viewerLog // under an audit
}

func (v *viewer) audited() *viewerLog {
	if v == nil {
		return nil
	}
	return v.viewerLog
}

// lookUpTime is how long after a request its home proxy knows where the pieces are. It
// includes the time that video takes back to the viewer.
func (m *Machine) lookUpTime(h *home) float64 {
	if h.directory != h.number {
		return 2 * m.protocol.trip()
	}
	return m.protocol.trip()
}

// firstWait is how long after that a viewer can start, so that honest clients are never late.
func (m *Machine) firstWait(h *home) float64 {
	p := &m.protocol
	wait := max(0, p.trip()-h.endOf(h.pieces))
	for k := 0; k < h.pieces && h.sources[k].From < p.lead(); k++ {
		s, need := &h.sources[k], 0.0
		if s.Proxy != h.number {
			need = p.trip()
		}
		if s.unlisted {
			need = p.trip()
		} else if s.Client != copacc.AtProxy && !s.gone {
			need += p.trip() + min(p.Block, s.To-s.From)
		}
		wait = max(wait, need-s.From)
	}
	return wait
}

// admit acts on the directory's answer: it sets when the viewer starts, and puts it in a batch.
func (m *Machine) admit(v *viewer) {
	h := v.home
	if h.directory != h.number {
		m.counts.Lookups += 2
	}
	lookUp, wait := m.lookUpTime(h), m.firstWait(h)
	v.origin, v.pieces = v.came+lookUp+wait, h.route.pieces
	if m.auditor != nil {
		v.viewerLog = &viewerLog{video: m.video, proxy: h.number, came: v.came}
	}
	if m.delivery != copacc.Unicast {
		if v.origin > h.batch.closes {
			m.openBatch(h, v.origin)
		}
		rest := h.batch.rest
		if rest.Origin > v.origin { // the batch's first viewer had longer to wait
			v.origin, wait = rest.Origin, wait+rest.Origin-v.origin
		}
		v.pieces, v.rest = h.batch.pieces, rest.Origin
		if !rest.Multicast {
			rest.Receiver = v.number
			m.send(v, &rest)
		} else if m.engine.Listen(v.number, &rest, v.came, sim.Forever); m.auditor != nil {
			m.auditor.tuned(v.viewerLog)
		}
	}
	v.clock, v.startUp = -wait, lookUp+wait
}

// finish is for a viewer whose head has all been asked for.
func (m *Machine) finish(v *viewer) {
	from, buffer := v.endOf(v.pieces), 0.0
	if m.delivery == copacc.Unicast {
		m.replace(v, from, m.length, v.clock)
	} else {
		buffer = min(v.origin-v.rest+v.late, m.length-from)
		m.counts.ClientBuffer = max(m.counts.ClientBuffer, buffer)
	}
	if m.meterChannel(v); from == 0 {
		m.start(v)
	}
	if m.auditor != nil {
		m.auditor.played(v.viewerLog, v.startUp, v.origin+v.late, buffer)
	}
}

// deliver sends the viewer some video on its first channel. The home proxy has it from
// the origin ready on: it holds what is early, and the viewer waits for what is late.
func (m *Machine) deliver(v *viewer, from, to, ready float64) {
	wait := ready - v.late
	if wait > instant || from != v.sent {
		m.meterChannel(v)
		v.unmetered = from
	}
	if v.sent = to; wait > instant {
		if v.late = ready; from == 0 {
			v.startUp += wait
		} else {
			m.counts.Stalls++
			m.counts.Stalled += wait
		}
	} else if wait < -instant {
		m.keep(v, sim.Hold{Proxy: v.home.number, Origin: v.origin + ready, From: from, To: to, Delay: -wait})
	}
	if m.auditor != nil {
		m.auditor.relayed(v.viewerLog, v.channel(from, to))
	}
}

// channel returns a stretch of the viewer's first channel.
func (v *viewer) channel(from, to float64) sim.Stream {
	return sim.Stream{
		Origin: v.origin + v.late, From: from, To: to,
		Link: sim.ProxyLink, Sender: v.home.number, Receiver: v.number, Tariff: v.ViewerTariff,
	}
}

// meterChannel meters as one stream all that was delivered since the last call.
func (m *Machine) meterChannel(v *viewer) {
	if v.sent <= v.unmetered {
		return
	}
	if v.unmetered == 0 && v.pieces > 0 {
		m.start(v)
	}
	s := v.channel(v.unmetered, v.sent)
	s.Band, v.unmetered = m.band, v.sent
	if m.engine.Send(&s); m.auditor != nil {
		m.auditor.watched(v.viewerLog, s)
	}
}

func (m *Machine) start(v *viewer) {
	if v.startUp > 0 && m.started != nil {
		m.started(v.startUp)
	}
}

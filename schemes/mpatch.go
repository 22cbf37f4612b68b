package schemes

import (
	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// mpatch multicasts the whole video from the proxy. A viewer who comes within the
// threshold listens to that, and gets the start that it missed by unicast.
type mpatch struct {
	window
	full sim.Stream
}

func newMPatch(e *sim.Engine, s model.Setting) sim.Machine {
	return &mpatch{newWindow(e, s, s.Threshold), sim.Stream{Link: sim.ProxyLink, Multicast: true}}
}

func (m *mpatch) Request(r sim.Request) { m.PlayFromStart(r.Time, r.Watch, r.Proxy) }

func (m *mpatch) PlayFromStart(now, watch float64, proxy int32) {
	if !m.admits(now) {
		m.CloseWindow()
		m.open(now, proxy)
		m.full.Origin, m.full.Sender = now, int(proxy)
		m.engine.Open(&m.full)
	}
	m.join(now, watch)
	m.engine.Listen(m.engine.Viewer(), &m.full, now, sim.Forever)
	missed := fast.Min(now-m.full.Origin, watch)
	m.engine.Fetch(now, m.Prefix+m.Buffer, missed)
	m.engine.Deliver(now, 0, missed)
}

func (m *mpatch) CloseWindow() {
	if m.isOpen {
		m.full.To = m.suffix.To
		m.engine.Close(&m.full)
	}
	m.window.CloseWindow()
}

func (m *mpatch) ForRuns() sim.Machine {
	m.CloseWindow()
	return m.patching(shortGap, &m.full)
}

package schemes

import (
	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// unicast shares nothing: each viewer has its own stream, and its own fetch of the
// part that is not cached.
type unicast struct {
	engine *sim.Engine
	model.Setting
}

func newUnicast(e *sim.Engine, s model.Setting) sim.Machine { return &unicast{e, s} }

func (m *unicast) Request(r sim.Request) { m.PlayFromStart(r.Time, r.Watch, r.Proxy) }

func (m *unicast) PlayFromStart(now, watch float64, _ int32) {
	watched := fast.Min(m.Length, watch)
	m.engine.Fetch(now, m.Prefix, watched)
	m.engine.Deliver(now, 0, watched)
}

func (m *unicast) ForRuns() sim.Machine { return (*unicastRuns)(m) }

type unicastRuns unicast

func (m *unicastRuns) Request(r sim.Request) { sendAlone(m.engine, &r, m.Prefix, m.Length) }

// sendAlone sends a run its own stream, from the cached prefix where that covers it.
func sendAlone(e *sim.Engine, r *sim.Request, prefix, length float64) {
	origin, end := r.Origin(), r.End(length)
	e.Fetch(origin, fast.Max(prefix, r.From), end)
	e.Deliver(origin, r.From, end)
}

package schemes

import (
	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// upatch is sbatch with a longer window. A viewer who comes after the suffix has
// started gets what it missed on its own channel, right after the prefix.
type upatch struct{ window }

func newUPatch(e *sim.Engine, s model.Setting) sim.Machine {
	return &upatch{newWindow(e, s, s.Prefix+s.Threshold)}
}

func (m *upatch) Request(r sim.Request) { m.PlayFromStart(r.Time, r.Watch, r.Proxy) }

func (m *upatch) PlayFromStart(now, watch float64, proxy int32) {
	if !m.admits(now) {
		m.CloseWindow()
		m.open(now, proxy)
	}
	shared := fast.Max(m.Prefix, now-m.suffix.Origin)
	own := fast.Min(shared, watch)
	m.engine.Fetch(now, m.Prefix+m.Buffer, own)
	m.engine.Deliver(now, 0, own)
	m.engine.Deliver(m.suffix.Origin, shared, m.join(now, watch))
}

func (m *upatch) ForRuns() sim.Machine { return m.patching(shortFetch, nil) }

package schemes

import (
	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// sbatch fetches the suffix as late as the first viewer allows, and forwards it by
// unicast to everyone who has asked by then. Each plays the prefix meanwhile.
type sbatch struct{ window }

func newSBatch(e *sim.Engine, s model.Setting) sim.Machine {
	if s.Buffer > 0 {
		s.Threshold = s.Buffer
		return &bufferedSBatch{upatch{newWindow(e, s, s.Prefix+s.Buffer)}}
	}
	return &sbatch{newWindow(e, s, s.Prefix)}
}

func (m *sbatch) ForRuns() sim.Machine { return m.patching(nothingFetched, nil) }

func (m *sbatch) Request(r sim.Request) { m.PlayFromStart(r.Time, r.Watch, r.Proxy) }

func (m *sbatch) PlayFromStart(now, watch float64, proxy int32) {
	if !m.admits(now) {
		m.CloseWindow()
		m.open(now, proxy)
	}
	m.engine.Deliver(now, 0, fast.Min(m.Prefix, watch))
	m.engine.Deliver(m.suffix.Origin, m.Prefix, m.join(now, watch))
}

// bufferedSBatch keeps the start of the suffix, which lengthens the window by as much:
// it is upatch whose patches all come out of the buffer.
type bufferedSBatch struct{ upatch }

func (m *bufferedSBatch) ForRuns() sim.Machine { return m.patching(nothingFetched, nil) }

package schemes

import (
	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// buffered gives a merging scheme a buffer. A request that finds it empty makes the
// proxy fetch the start of the suffix, just in time for a viewer from 0, and keep each
// position for one video's length. The scheme's streams meanwhile pass for streams with
// a longer prefix, and are otherwise the same.
type buffered struct {
	engine *sim.Engine
	model.Setting
	merging      sim.Machine
	filled, last float64 // the origins of the latest fetch, and of the one before
}

// withBuffer makes a merging scheme's machine use [model.Setting.Buffer].
func withBuffer(build func(*sim.Engine, model.Setting) sim.Machine) func(*sim.Engine, model.Setting) sim.Machine {
	return func(e *sim.Engine, s model.Setting) sim.Machine {
		if s.Buffer = min(s.Buffer, s.Length-s.Prefix); s.Buffer <= 0 {
			return build(e, s)
		}
		longer := s
		longer.Prefix, longer.Buffer = s.Prefix+s.Buffer, 0
		// The machine for runs has no windows of its own to wait for.
		return &buffered{e, s, forRuns(e, longer, build(e, longer)), -sim.Forever, -sim.Forever}
	}
}

func (m *buffered) Request(r sim.Request) {
	slack := tieWidth(m.engine, r.Time, m.Length)
	if end := m.Prefix + m.Buffer; r.From+slack < end {
		if r.Time > m.filled+m.Length+slack {
			m.last, m.filled = m.filled, r.Time
			m.engine.Fetch(r.Time, m.Prefix, end)
			m.engine.Keep(sim.Hold{Proxy: int(r.Proxy), Origin: r.Time, From: m.Prefix, To: end, Delay: m.Length})
		}
		// A run can be ahead of the latest fetch, and too late for the one before.
		if origin := r.Origin(); origin+slack < m.filled && (origin > m.last+m.Length+slack || origin+slack < m.last) {
			m.engine.Fetch(origin, fast.Max(m.Prefix, r.From), end)
		}
	}
	m.merging.Request(r)
}

func (m *buffered) ForRuns() sim.Machine { return m }

// WindowEnd is that of the buffer's cycle, which is too regular to be cut anywhere. A scheme
// that has cycles of its own keeps nearly in step with those, so that a measurement would always
// begin at one point of them and end at another. It is better cut at a random time.
func (m *buffered) WindowEnd(now float64) float64 {
	if _, windowed := m.merging.(sim.Windowed); windowed {
		return now
	}
	return max(now, m.filled+m.Length)
}

func (m *buffered) CloseWindow() {
	if windowed, ok := m.merging.(sim.Windowed); ok {
		windowed.CloseWindow()
	}
}

package schemes

import (
	"streamsim/model"
	"streamsim/sim"
)

// SharesRuns reports whether the scheme's own machine serves runs from any position,
// as a [sim.Resumable] does. If not, [Scheme.Machine] lets it have only the runs that
// start at 0, and sends the others by unicast, from the prefix where that covers them.
func (s Scheme) SharesRuns() bool {
	_, ok := s.specimen().(sim.Resumable)
	return ok
}

// forRuns returns what serves any run in a machine's place.
func forRuns(e *sim.Engine, setting model.Setting, machine sim.Machine) sim.Machine {
	if resumable, ok := machine.(sim.Resumable); ok {
		return resumable.ForRuns()
	}
	m := &fromStart{machine: machine, engine: e, setting: setting}
	m.windowed, _ = machine.(sim.Windowed)
	return m
}

// fromStart shields a machine that knows only viewers who start at 0.
type fromStart struct {
	machine  sim.Machine
	windowed sim.Windowed // nil if the machine is not
	engine   *sim.Engine
	setting  model.Setting
}

func (m *fromStart) Request(r sim.Request) {
	if r.From == 0 {
		m.machine.Request(r)
		return
	}
	sendAlone(m.engine, &r, m.prefixAt(int(r.Proxy)), m.setting.Length)
}

func (m *fromStart) prefixAt(proxy int) float64 {
	if m.setting.Proxies != nil {
		for _, class := range m.setting.Proxies.Classes {
			if proxy -= class.Count; proxy < 0 {
				return class.Prefix
			}
		}
	}
	return m.setting.Prefix
}

func (m *fromStart) WindowEnd(now float64) float64 {
	if m.windowed == nil {
		return now
	}
	return m.windowed.WindowEnd(now)
}

func (m *fromStart) CloseWindow() {
	if m.windowed != nil {
		m.windowed.CloseWindow()
	}
}

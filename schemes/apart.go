package schemes

import (
	"streamsim/model"
	"streamsim/sim"
)

// Machine returns the state machine of one video at all the proxies of a setting,
// which tells them apart by [sim.Request.Proxy]. Unless the scheme is Wide, each
// proxy runs it on its own. The machine serves any run: see [Scheme.SharesRuns].
func (s Scheme) Machine(e *sim.Engine, setting model.Setting) sim.Machine {
	e.ChangeForRuns(func(m sim.Machine) sim.Machine { return forRuns(e, setting, m) })
	if setting.Proxies == nil || s.Wide {
		return s.New(e, setting)
	}
	classes := setting.Proxies.Classes
	if setting.Proxies.Count() == 1 {
		return s.New(e, classes[0].Alone(setting.Length))
	}
	m := &apart{engine: e, scheme: s, length: setting.Length}
	for i := range classes {
		for range classes[i].Count {
			m.proxies = append(m.proxies, independentProxy{class: &classes[i]})
		}
	}
	return m
}

// apart runs a machine at each proxy. Their windows never end together, so a
// measurement cuts them short; a run to the end of a log is exact.
type apart struct {
	engine  *sim.Engine
	scheme  Scheme
	length  float64
	proxies []independentProxy
	started []*independentProxy
	forRuns bool
	sweepAt float64
}

type independentProxy struct {
	class   *model.ProxyClass
	machine sim.Machine // made at its first request
}

func (m *apart) Request(r sim.Request) {
	if r.Time >= m.sweepAt {
		m.closeEnded(r.Time)
	}
	proxy := &m.proxies[r.Proxy]
	if proxy.machine == nil {
		m.start(proxy)
	}
	proxy.machine.Request(r)
}

func (m *apart) start(proxy *independentProxy) {
	setting := proxy.class.Alone(m.length)
	if proxy.machine = m.scheme.New(m.engine, setting); m.forRuns {
		proxy.machine = forRuns(m.engine, setting, proxy.machine)
	}
	m.started = append(m.started, proxy)
}

func (m *apart) ForRuns() sim.Machine {
	for _, proxy := range m.started {
		proxy.machine = forRuns(m.engine, proxy.class.Alone(m.length), proxy.machine)
	}
	m.forRuns = true
	return m
}

// closeEnded closes the windows of proxies that have gone quiet. An observer would
// otherwise have to remember all that the others have sent since.
func (m *apart) closeEnded(now float64) {
	longAgo := now - m.length
	for _, proxy := range m.started {
		machine, windowed := proxy.machine.(sim.Windowed)
		// Asked from further back, since a slotted machine always answers with a slot's end.
		if windowed && longAgo > 0 && machine.WindowEnd(longAgo-m.length) <= longAgo {
			machine.CloseWindow()
		}
	}
	m.sweepAt = now + m.length
}

func (m *apart) WindowEnd(now float64) float64 { return now }

func (m *apart) CloseWindow() {
	for _, proxy := range m.started {
		if machine, ok := proxy.machine.(sim.Windowed); ok {
			machine.CloseWindow()
		}
	}
}

package schemes

import (
	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// mmpatch is mpatch over many proxies, which share one window and one multicast of
// the suffix (Wang, Sen, Adler and Towsley, "Using Multicast for Streaming Videos
// across Wide Area Networks", section IV). The suffix starts where the prefix of the
// proxy that opens the window ends. In the baseline it reaches every proxy; in the
// dynamic variant, a proxy is in its group only while it has viewers in the window.
type mmpatch struct {
	window
	group    sim.Group
	proxies  []proxyState
	branches []proxyBranch // of this window, in order of opening
}

type proxyState struct {
	prefix float64
	branch int // its latest; left over from another window unless that one names it
}

// proxyBranch is one proxy's multicast of the window's stream to its viewers.
type proxyBranch struct {
	multicast sim.Stream
	// lacking fetches what lies between the proxy's prefix and the suffix. It is
	// opened only if it starts before the suffix.
	lacking sim.Stream
}

func newMMPatch(e *sim.Engine, s model.Setting) sim.Machine {
	m := newDynamicMMPatch(e, s).(*mmpatch)
	m.group.Standing = len(m.proxies)
	return m
}

func newDynamicMMPatch(e *sim.Engine, s model.Setting) sim.Machine {
	proxies := s.AllProxies()
	m := &mmpatch{window: newWindow(e, s, s.Threshold), group: sim.Group{Tree: proxies.Tree}}
	m.suffix.Multicast = true
	m.proxies = make([]proxyState, 0, proxies.Count())
	for _, class := range proxies.Classes {
		for range class.Count {
			m.proxies = append(m.proxies, proxyState{prefix: class.Prefix})
		}
	}
	return m
}

func (m *mmpatch) Request(r sim.Request) { m.PlayFromStart(r.Time, r.Watch, r.Proxy) }

func (m *mmpatch) PlayFromStart(now, watch float64, proxy int32) {
	site := &m.proxies[proxy]
	if !m.admits(now) {
		m.CloseWindow()
		m.suffix.From = site.prefix
		m.open(now, proxy)
	}
	offset := now - m.suffix.Origin
	if i := site.branch; i >= len(m.branches) || m.branches[i].multicast.Sender != int(proxy) ||
		m.branches[i].multicast.To <= m.engine.Late(now)-m.suffix.Origin {
		site.branch = len(m.branches)
		m.openBranch(int(proxy), site.prefix, offset)
	}
	multicast := &m.branches[site.branch].multicast
	multicast.Extend(m.join(now, watch))
	m.engine.Listen(m.engine.Viewer(), multicast, now, sim.Forever)
	missed := fast.Min(offset, watch)
	m.engine.Fetch(now, site.prefix, missed)
	m.engine.Deliver(now, 0, missed)
}

func (m *mmpatch) openBranch(proxy int, prefix, offset float64) {
	branch := grow(&m.branches)
	multicast, lacking := &branch.multicast, &branch.lacking
	multicast.Link, multicast.Multicast, multicast.Sender = sim.ProxyLink, true, proxy
	multicast.Origin, multicast.From, multicast.To = m.suffix.Origin, offset, offset
	m.engine.Open(multicast)
	if lacking.From = fast.Max(prefix, offset); lacking.From < m.suffix.From {
		lacking.Link, lacking.Receiver, lacking.Origin = sim.ServerLink, proxy, m.suffix.Origin
		m.engine.Open(lacking)
	}
}

func (m *mmpatch) CloseWindow() {
	if !m.isOpen {
		return
	}
	m.isOpen, m.end = false, -1
	m.group.Members = m.group.Members[:0]
	for i := range m.branches {
		multicast, lacking := &m.branches[i].multicast, &m.branches[i].lacking
		m.engine.Close(multicast)
		if lacking.From < m.suffix.From {
			lacking.To = fast.Min(multicast.To, m.suffix.From)
			m.engine.Close(lacking)
		}
		if m.group.Standing == 0 {
			m.group.Members = append(m.group.Members, sim.Member{Proxy: multicast.Sender, From: multicast.From, To: multicast.To})
		}
	}
	m.branches = m.branches[:0]
	m.engine.CloseGroup(&m.suffix, &m.group)
}

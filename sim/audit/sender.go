package audit

import (
	"slices"

	"streamsim/sim"
)

type hold struct {
	sim.Hold
	checked bool
}

func (a *Auditor) keep(h sim.Hold) {
	if h.Delay > a.system.Length+a.tolerance {
		a.report.violate("proxy %d buffers video for %.3fs, longer than it lasts", h.Proxy, h.Delay)
	}
	a.holds = append(a.holds, timed[hold]{h.Origin, hold{Hold: h}})
}

// checkSenders checks that what was sent or buffered with an origin before limit
// was there to send or buffer.
func (a *Auditor) checkSenders(limit float64) {
	sortByTime(a.inbound)
	sortByTime(a.holds)
	for i := range a.holds[:before(a.holds, limit)] {
		if h := &a.holds[i].value; !h.checked {
			h.checked = true
			a.have.want(Span{h.From, h.To}, a.tolerance)
			if !a.canForward(h.Proxy, h.Origin, sim.ProxyLink) {
				a.reportMissing("proxy", h.Proxy, "buffers", h.Origin)
			}
		}
	}
	later := a.unchecked[:0]
	for _, number := range a.unchecked {
		if s := a.streams.at(number); s.Origin < limit {
			a.checkSender(s)
		} else {
			later = append(later, number)
		}
	}
	a.unchecked = later
	a.inbound = slices.Delete(a.inbound, 0, before(a.inbound, limit-2*a.tolerance))
	a.holds = slices.DeleteFunc(a.holds, func(h timed[hold]) bool { return h.time+h.value.Delay+a.tolerance < limit })
}

func (a *Auditor) checkSender(s *stream) {
	a.have.want(Span{s.From, s.To}, a.tolerance)
	if s.Link == sim.PeerLink {
		if a.system.PeerHad != nil {
			a.have.addAll(a.system.PeerHad(s.Stream))
		}
		if !a.have.whole() {
			a.reportMissing("peer", s.Sender, "sends", s.Origin)
		}
		return
	}
	// A buffer may have been filled by another proxy, so it serves viewers only.
	if !a.canForward(s.Sender, s.Origin, s.Link) && !(s.Link == sim.ProxyLink && a.buffers(s.Sender, s.Origin)) {
		a.reportMissing("proxy", s.Sender, "sends", s.Origin)
	}
}

// canForward reports whether a proxy can pass on what is wanted, with a given origin and over
// a link: from its cache, and from what reaches it at the same moment on earlier links.
func (a *Auditor) canForward(proxy int, origin float64, over sim.Link) bool {
	if a.have.addAll(a.system.Cached(proxy)); a.have.whole() {
		return true
	}
	a.feed = beforeNear(a.inbound, origin-a.tolerance, a.feed)
	for _, in := range a.inbound[a.feed:] {
		if in.time > origin+a.tolerance {
			break
		}
		if s := a.streams.at(in.value); s.Link < over {
			if s.addReceived(proxy, &a.have); a.have.whole() {
				return true
			}
		}
	}
	return false
}

// buffers reports whether a proxy's buffer has the rest of what is wanted.
func (a *Auditor) buffers(proxy int, origin float64) bool {
	for i := before(a.holds, origin+a.tolerance) - 1; i >= 0; i-- {
		if h := &a.holds[i].value; h.Proxy == proxy && origin <= h.Origin+h.Delay+a.tolerance {
			if a.have.add(Span{h.From, h.To}); a.have.whole() {
				return true
			}
		}
	}
	return false
}

func (a *Auditor) reportMissing(node string, number int, verb string, origin float64) {
	missing := a.have.gap()
	a.report.violate("%s %d %s %s at %.3fs without having it", node, number, verb, missing, origin+missing.From)
}

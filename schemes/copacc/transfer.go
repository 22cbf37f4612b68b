package copacc

import (
	"math"

	"streamsim/model/copacc"
	"streamsim/sim"
)

// discarded is the receiver of a transfer of which no block passes verification. It is
// metered, but no proxy may pass it on.
const discarded = -1

// retrieve brings one piece to the viewer. Times count from the viewer's origin.
func (m *Machine) retrieve(v *viewer, s *source) {
	if m.auditor != nil {
		m.auditor.nextPiece(v.viewerLog)
	}
	if s.unlisted {
		m.replace(v, s.From, s.To, v.clock)
		return
	}
	answered := v.clock
	if s.Proxy != v.home.number {
		m.counts.Retrievals += s.parts
		answered += m.protocol.trip()
	}
	switch {
	case s.Client == copacc.AtProxy:
		ready := max(v.late, answered-s.From)
		m.pass(v, s, s.From, s.To, ready, ready)
	case s.gone, s.client != nil && (s.client.markedDown || s.client.stored != s.pieceSet):
		m.notify(v, s)
		m.replace(v, s.From, s.To, answered)
	default:
		m.upload(v, s, answered)
	}
}

// upload has a client send its piece to its own proxy, a block ahead of the viewer. That
// proxy passes on each block once it has all of it and has found it valid. The server
// takes over from the first bad block, or from a break, once that could be known.
func (m *Machine) upload(v *viewer, s *source, asked float64) {
	p := &m.protocol
	block := p.Block
	if length := s.To - s.From; length < block {
		block = length
	}
	origin := -block - p.Margin
	if soonest := asked + p.trip() - s.From; soonest > origin {
		origin = soonest
	}
	stream := sim.Stream{
		Origin: v.origin + origin, From: s.From, To: s.To,
		Link: sim.PeerLink, Sender: s.number, Receiver: s.Proxy, Tariff: s.tariff,
	}
	if m.peers.tracksStops() {
		stream.To = m.peers.reach(transfer{s.number, stream.Origin}, &s.Piece)
	}
	valid := s.honest
	if s.forges {
		valid = s.forged
	}
	if s.client != nil {
		stream.To = s.client.sendUntil(stream)
	}
	m.counts.Retrievals += s.parts
	if stream.To < s.To || valid < s.To {
		m.recoverFrom(v, s, stream, origin, valid)
		return
	}
	m.counts.Verifications += s.parts
	m.send(v, &stream)
	m.pass(v, s, s.From, s.To, origin, origin+block)
}

// recoverFrom is the rest of upload for a transfer that stops early, or is valid only up to a position.
func (m *Machine) recoverFrom(v *viewer, s *source, stream sim.Stream, origin, valid float64) {
	p, stop := &m.protocol, stream.To
	if stop == s.From {
		m.counts.Unanswered++
	} else if m.counts.Verifications++; stop < s.To {
		m.counts.Broken++
	}
	// A break shows after a time-out. The part of a block that came before it is then checked
	// against a digest of just that part, which the server is asked for.
	known := origin + stop + p.Timeout
	good, fragmentChecked := min(stop, valid), known+p.trip()
	whole := good
	if p.Block > 0 {
		whole = s.From + math.Floor((good-s.From)/p.Block)*p.Block
	}
	rejected := valid < stop
	if rejected {
		m.counts.Rejected++
		m.counts.Refetched += (s.To - valid) * v.ServerTariff
		whole, known = valid, fragmentChecked
		if end := min(valid+p.Block, s.To); end <= stop {
			if known = origin + end; s.client != nil {
				stream.To = min(stop, end+p.Delay) // the proxy hangs up
			}
		}
		if valid == s.From {
			stream.Receiver = discarded
		}
	}
	m.send(v, &stream)
	if rejected && p.Block > 0 {
		m.keep(v, sim.Hold{Proxy: s.Proxy, Origin: stream.Origin, From: valid, To: min(valid+p.Block, stop), Delay: known - origin - valid})
	}
	if s.client != nil {
		m.cluster.suspect(s.client, v.origin+known, rejected)
	}
	if whole > s.From {
		m.pass(v, s, s.From, whole, origin, origin+p.Block)
	}
	if good > whole {
		m.pass(v, s, whole, good, origin, fragmentChecked-whole)
	}
	if m.notify(v, s) {
		known += p.Delay
	}
	m.replace(v, good, s.To, known)
}

// pass takes part of a piece from its proxy to the viewer. That proxy has it from the
// origin arrived on, and may let it go from the origin cleared on.
func (m *Machine) pass(v *viewer, s *source, from, to, arrived, cleared float64) {
	if m.counts.Handled += to - from; s.forges {
		m.counts.ForgedPlayed++
	}
	if cleared > arrived {
		m.keep(v, sim.Hold{Proxy: s.Proxy, Origin: v.origin + arrived, From: from, To: to, Delay: cleared - arrived})
	}
	if home := v.home.number; s.Proxy != home {
		m.send(v, &sim.Stream{
			Origin: v.origin + cleared, From: from, To: to,
			Link: sim.InterProxyLink, Sender: s.Proxy, Receiver: home, Tariff: v.ProxyTariffs[s.Proxy],
		})
	}
	m.deliver(v, from, to, cleared)
}

// notify tells the home proxy that a piece will not come whole, and reports whether that took a message.
func (m *Machine) notify(v *viewer, s *source) bool {
	remote := s.Proxy != v.home.number
	if remote {
		m.counts.Notices++
	}
	return remote
}

// replace has the server send part of the video just in time, or as soon as it can when
// asked at a given time.
func (m *Machine) replace(v *viewer, from, to, asked float64) {
	if to <= from {
		return
	}
	ready := asked + m.protocol.trip() - from
	if ready < v.late+instant {
		ready = v.late
	}
	m.send(v, &sim.Stream{
		Origin: v.origin + ready, From: from, To: to,
		Link: sim.ServerLink, Receiver: v.home.number, Tariff: v.ServerTariff,
	})
	m.deliver(v, from, to, ready)
}

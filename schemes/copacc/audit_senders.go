package copacc

import (
	"math"
	"slices"
	"sort"

	"streamsim/model/copacc"
	"streamsim/sim"
	"streamsim/sim/audit"
)

// supply is what the proxies have of one piece, for one viewer.
type supply struct {
	owner *viewerLog
	spans []availableSpan
	// replaceable is when the server can first make up for a client's fault in the piece.
	replaceable float64
	faulty      audit.Span
}

// availableSpan is video that a proxy can send with any origin from first to last, if that is not
// before cleared.
type availableSpan struct {
	proxy int
	audit.Span
	first, last, cleared float64
}

// heldCopy is a piece that was copied to a client.
type heldCopy struct {
	video int
	audit.Span
	since float64
}

// nextPiece forgets the supply so far, which keeps the checks short.
func (a *Auditor) nextPiece(v *viewerLog) { a.supply = supply{owner: v, spans: a.spans[:0]} }

// add puts a span in a viewer's supply. Viewers share nothing but a batch's rest.
func (a *Auditor) add(v *viewerLog, l availableSpan) {
	if a.owner != v {
		a.nextPiece(v)
	}
	a.spans = append(a.spans, l)
}

func (a *Auditor) receive(v *viewerLog, s sim.Stream) {
	a.add(v, availableSpan{s.Receiver, span(s), s.Origin, s.Origin, s.Origin})
}

// pieceAt returns the planned piece that holds a position, as a proxy's viewers see it.
func (a *Auditor) pieceAt(proxy, video int, position float64) (piece copacc.Piece, found bool) {
	layout := a.plan.Layouts[proxy][video]
	if k := sort.Search(len(layout), func(k int) bool { return layout[k].To > position }); k < len(layout) {
		return layout[k], true
	}
	return piece, false
}

// uploaded checks a client's stream, and works out when its proxy can know what it got.
func (a *Auditor) uploaded(v *viewerLog, s sim.Stream) {
	piece, found := a.pieceAt(v.proxy, v.video, s.From)
	if !found || piece.Client == copacc.AtProxy || s.From != piece.From || s.To > piece.To {
		a.violate("client %d sends %s, which is no client's piece", s.Sender, span(s))
		return
	}
	sender, proxy, leaves := a.peers.holding(piece), piece.Proxy, math.Inf(1)
	has := sender.number == s.Sender
	if a.cluster != nil {
		cl := &a.cluster.clients[s.Sender]
		sender, proxy, leaves = cl.peer, cl.proxy, cl.leaves
	}
	if copies, replaced := a.copies[s.Sender]; replaced {
		has = slices.ContainsFunc(copies, func(c heldCopy) bool {
			return c.video == v.video && c.From == piece.From && c.To == piece.To && c.since <= s.Origin+s.From+a.slack(v)
		})
	}
	if s.To > s.From && (!has || sender.gone || s.To > a.peers.lastStop || s.Origin+s.To > leaves+a.slack(v)) {
		a.violate("client %d sends %s at %.3fs without having it, or being there", s.Sender, span(s), s.Origin+s.From)
	}

	p := &a.protocol
	whole, silence := s.To, s.Origin+s.To+p.Timeout
	if s.To < piece.To && p.Block > 0 {
		whole = s.From + p.Block*math.Floor((s.To-s.From)/p.Block+instant)
	}
	known, blocks, fragment := silence, s.Origin+min(p.Block, whole-s.From), silence+2*p.Delay-whole
	if sender.forges && s.To > s.From {
		if known = blocks + s.From; whole == s.From {
			known = fragment + whole
		}
		blocks, fragment = math.Inf(1), math.Inf(1)
	}
	a.add(v, availableSpan{proxy, audit.Span{From: s.From, To: whole}, s.Origin, s.Origin, blocks})
	a.add(v, availableSpan{proxy, audit.Span{From: whole, To: s.To}, s.Origin, s.Origin, fragment})
	if a.replaceable, a.faulty = known+2*p.Delay, (audit.Span{From: piece.From, To: piece.To}); proxy != v.proxy {
		a.replaceable += p.Delay
	}
}

func (a *Auditor) fetched(v *viewerLog, s sim.Stream) {
	a.receive(v, s)
	if start := s.Origin + s.From; s.From < a.faulty.To && s.To > a.faulty.From && start < a.replaceable-a.slack(v) {
		a.violate("the server replaces %s at %.3fs, but cannot have been asked before %.3fs", span(s), start, a.replaceable)
	}
}

// kept lets a proxy send later what it has now.
func (a *Auditor) kept(v *viewerLog, h sim.Hold) {
	for _, l := range a.spans {
		if a.owner == v && l.proxy == h.Proxy && l.first-a.slack(v) <= h.Origin && h.Origin <= l.last+a.slack(v) {
			part := audit.Span{From: max(l.From, h.From), To: min(l.To, h.To)}
			a.add(v, availableSpan{l.proxy, part, h.Origin, h.Origin + h.Delay, l.cleared})
		}
	}
}

// relayed checks that a proxy had what it sent, and had verified it.
func (a *Auditor) relayed(v *viewerLog, s sim.Stream) {
	slack := a.slack(v)
	if a.owner != v {
		a.nextPiece(v)
	}
	for position := s.From; position < s.To-slack; {
		reach, unverified := position, false
		if piece, found := a.pieceAt(v.proxy, v.video, position); found && piece.Client == copacc.AtProxy && piece.Proxy == s.Sender {
			reach = piece.To
		}
		if b := a.batches[place{v.video, s.Sender}]; b != nil && b.fetched.Origin == s.Origin && b.fetched.From <= position {
			reach = max(reach, b.fetched.To)
		}
		for _, l := range a.spans {
			if l.proxy == s.Sender && l.From <= position+slack && position < l.To && l.first-slack <= s.Origin && s.Origin <= l.last+slack {
				if s.Origin >= l.cleared-slack {
					reach = max(reach, l.To)
				} else {
					unverified = true
				}
			}
		}
		if reach == position {
			fault := "without having it, or holding it in a metered buffer"
			if unverified {
				fault = "before it was verified"
			}
			a.violate("proxy %d passes on position %.3fs at %.3fs %s", s.Sender, position, s.Origin+position, fault)
			return
		}
		position = reach
	}
}

// copied records a piece that is sent to a client. The first of a piece set wipes its cache.
func (a *Auditor) copied(number int, first bool, video int, s sim.Stream) {
	cl := &a.cluster.clients[number]
	if first {
		a.copies[number] = nil
	}
	if end := s.Origin + s.To; end <= cl.leaves+instant {
		a.copies[number] = append(a.copies[number], heldCopy{video, span(s), end})
	}
	size := 0.0
	for _, c := range a.copies[number] {
		size += (c.To - c.From) * a.weights[c.video]
	}
	// Space is in whole milliseconds, and each piece is rounded to them.
	if size > cl.Space.Seconds()+0.001*float64(len(a.copies[number])) {
		a.violate("client %d is given %.3fs of video, and has room for %.3fs", number, size, cl.Space.Seconds())
	}
}

package copacc

import (
	"cmp"
	"math"
	"slices"

	"streamsim/model/copacc"
	"streamsim/sim"
)

// pieceSet is the pieces that the plan gives one client. They are lost, and placed again, together.
type pieceSet struct {
	pieces []indexedPiece
	size   copacc.Space
	// The piece that saves most gives its rank, so a video's later pieces rank lower.
	saving float64
	rank   int
	holder *client // as the coordinator has it

	losses  int  // times that it has been left without a holder
	forGood bool // its last holder is not expected back
}

// indexedPiece is a piece in the index.
type indexedPiece struct {
	*source
	route   *route
	machine *Machine
	index   int // in the route
}

func (s *source) moveTo(cl *client) {
	s.client, s.Proxy, s.Client, s.tariff = cl, cl.proxy, cl.index, cl.Tariff
	s.peer = peer{number: cl.number, forges: cl.forges} // whether it is gone has to be found out
}

// mostCandidates limits how many clients or piece sets of one kind are weighed for a repair.
const mostCandidates = 16

// repairer is what a coordinator knows of its ring's clients. The plan leaves little or no room
// to spare, so a lost piece set mostly borrows the room of a lesser one, until its client is back.
type repairer struct {
	*coordinator
	cluster          *Cluster
	hosted, unhosted byRank
	idle             []*client // with nothing assigned
}

// byRank is a set of piece sets, the best first.
type byRank []*pieceSet

func (b byRank) find(set *pieceSet) (int, bool) {
	return slices.BinarySearchFunc(b, set, func(p, q *pieceSet) int { return p.rank - q.rank })
}

func (b *byRank) add(set *pieceSet) {
	at, _ := b.find(set)
	*b = slices.Insert(*b, at, set)
}

func (b *byRank) remove(set *pieceSet) {
	if at, found := b.find(set); found {
		*b = slices.Delete(*b, at, at+1)
	}
}

// assignPlanned gives the clients of a ring their piece sets.
func (c *Cluster) assignPlanned(coord *coordinator) {
	l := &repairer{coordinator: coord, cluster: c}
	for video, m := range c.machines {
		route, savings := m.homes[coord.members[0]].route, coord.entries[video].savings
		for k := range route.sources {
			s := &route.sources[k]
			if s.Client == copacc.AtProxy {
				continue
			}
			cl := &c.clients[s.number]
			if cl.stored == nil {
				cl.stored = &pieceSet{holder: cl, saving: math.Inf(-1)}
				l.hosted = append(l.hosted, cl.stored)
			}
			set := cl.stored
			s.moveTo(cl)
			s.pieceSet, cl.assigned, cl.own = set, set, set
			set.pieces = append(set.pieces, indexedPiece{s, route, m, k})
			set.size = min(cl.Space, set.size+copacc.SpaceOf((s.To-s.From)*m.band.High))
			if savings != nil {
				set.saving = max(set.saving, savings[k])
			}
		}
		route.findHead()
	}
	slices.SortStableFunc(l.hosted, func(p, q *pieceSet) int { return cmp.Compare(q.saving, p.saving) })
	for rank, set := range l.hosted {
		set.rank = rank
	}
	for _, j := range coord.members {
		for _, p := range c.machines[0].peers.byProxy[j] {
			cl := &c.clients[p.number]
			if cl.repairer = l; cl.stored == nil && cl.Space > 0 {
				l.idle = append(l.idle, cl)
			}
		}
	}
}

// lose acts on the news that a client was marked as down. Where clients come and go, one that has
// failed looks like one that is away. It is given up after a long silence, unless it has come back before.
func (l *repairer) lose(cl *client) {
	const absencesToGiveUp = 5
	set, p := cl.assigned, l.protocol
	if set == nil {
		l.idle = slices.DeleteFunc(l.idle, func(other *client) bool { return other == cl })
		return
	}
	l.evict(set)
	set.losses++
	set.forGood = cl.banned || p.Stay == 0
	if l.place(set); set.forGood || cl.returned {
		return
	}
	losses := set.losses
	after(l.engine, absencesToGiveUp*p.Away, func() {
		l.tell(func() {
			if set.holder == nil && set.losses == losses {
				set.forGood = true
				l.place(set)
			}
		})
	})
}

// place lends a piece set the client on which it gains most, if it gains on any. The candidates
// are idle clients, and those whose own sets rank lowest.
func (l *repairer) place(set *pieceSet) {
	var best *client
	most, tried := 0.0, 0
	try := func(host *client) (more bool) {
		if host.Space >= set.size {
			if gain := l.gain(set, host); gain > most*(1+instant) {
				best, most = host, gain
			}
			tried++
		}
		return tried < mostCandidates
	}
	for _, host := range l.idle {
		if !try(host) {
			break
		}
	}
	tried = 0
	for _, other := range slices.Backward(l.hosted) {
		if other.holder.own == other && !try(other.holder) {
			break
		}
	}
	if best == nil {
		return
	}
	l.idle = slices.DeleteFunc(l.idle, func(other *client) bool { return other == best })
	l.lend(set, best)
}

// lend puts a piece set on a client, in place of the one that it holds.
func (l *repairer) lend(set *pieceSet, host *client) {
	if victim := host.assigned; victim != nil {
		l.evict(victim)
		victim.losses++
		victim.forGood = set.forGood
	}
	l.assign(set, host)
}

// offer lends a client to the best of the lost piece sets that gains on it, and reports whether one does.
func (l *repairer) offer(host *client) bool {
	for _, set := range l.unhosted[:min(len(l.unhosted), mostCandidates)] {
		if set.size <= host.Space && l.gain(set, host) > 0 {
			l.lend(set, host)
			return true
		}
	}
	return false
}

// regain acts on the news that a client is back. It goes on with what it stores, unless that has another
// holder or was only on loan for an absence.
func (l *repairer) regain(cl *client) {
	cl.returned = true
	switch set := cl.stored; {
	case set == nil || set.holder != nil || set != cl.own && cl.own != nil && !set.forGood:
		l.release(cl)
	case set == cl.own:
		l.hold(set, cl) // its proxy has told the index
		l.offer(cl)
	default:
		l.assign(set, cl)
	}
}

// release gives a client that holds nothing its own piece set back, which frees the client that stood
// in for it. Either may then be lent to a set that is lost.
func (l *repairer) release(cl *client) {
	if set := cl.own; set != nil {
		standIn := set.holder
		if standIn != nil {
			l.evict(set)
		}
		if l.assign(set, cl); standIn != nil {
			l.release(standIn)
		}
	}
	if !l.offer(cl) && cl.own == nil {
		l.idle = append(l.idle, cl)
	}
}

func (l *repairer) evict(set *pieceSet) {
	set.holder.assigned, set.holder = nil, nil
	l.hosted.remove(set)
	l.unhosted.add(set)
}

func (l *repairer) hold(set *pieceSet, cl *client) {
	set.holder, cl.assigned = cl, set
	l.unhosted.remove(set)
	l.hosted.add(set)
}

// assign orders a client's proxy to put a piece set on it.
func (l *repairer) assign(set *pieceSet, cl *client) {
	c := l.cluster
	l.hold(set, cl)
	c.upkeep.Messages++
	after(c.engine, c.protocol.Delay, func() {
		switch {
		case cl.markedDown: // the coordinator is about to hear of it
		case cl.assigned != set: // a later order is on its way
		case cl.stored == set:
			c.publish(set, cl, true)
		default:
			c.copy(set, cl)
		}
	})
}

// copy brings a set's pieces from the server, side by side and at play speed. They replace
// what the client had, once it has sent what it was asked for.
func (c *Cluster) copy(set *pieceSet, cl *client) {
	cl.copies++
	proxy, attempt := &c.system.Proxies[cl.proxy], cl.copies
	start := max(c.engine.Now()+c.protocol.trip(), cl.busyUntil)
	giveUp := func() {
		if cl.copies != attempt {
			return
		}
		if c.markDown(cl); c.present(cl) {
			c.rejoin(cl)
		}
	}
	if !c.present(cl) { // it does not answer, and so keeps what it has
		c.engine.NewTimer(giveUp).Set(start + c.protocol.Timeout)
		return
	}
	if cl.stored != nil {
		c.publish(cl.stored, cl, false)
	}
	cl.stored = nil
	done := start
	for i, piece := range set.pieces {
		m := piece.machine
		down := sim.Stream{
			Origin: start - piece.From, From: piece.From,
			Link: sim.ServerLink, Receiver: cl.proxy, Tariff: proxy.ServerTariff, Band: m.band,
		}
		// The proxy sends on for a time-out after the client has left.
		down.To = min(piece.To, max(start, cl.leaves)+c.protocol.Timeout-down.Origin)
		on := down
		on.Link, on.Sender, on.Tariff = sim.ProxyLink, cl.proxy, cl.Tariff
		c.engine.Send(&down)
		c.engine.Send(&on)
		c.upkeep.RepairServer += (down.To - down.From) * down.Weight()
		c.upkeep.RepairProxy += (on.To - on.From) * on.Weight()
		if done = max(done, start+piece.To-piece.From); m.auditor != nil {
			m.auditor.copied(cl.number, i == 0, m.video, on)
		}
	}
	if cl.leaves < done {
		c.engine.NewTimer(giveUp).Set(max(start, cl.leaves) + c.protocol.Timeout)
		return
	}
	c.engine.NewTimer(func() {
		if cl.copies != attempt {
			return
		}
		c.upkeep.Repaired += int64(len(set.pieces))
		if cl.stored = set; !cl.markedDown && cl.assigned == set {
			c.publish(set, cl, true)
		}
	}).Set(done)
}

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

// repairer is what a coordinator knows of its ring's clients. It keeps the best piece sets on
// those that are there, since the plan leaves little or no room to spare.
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
			s.pieceSet, cl.assigned = set, set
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

// lose finds a new place for the piece set of a client that was marked as down: on an idle client,
// or else in place of a piece set of low rank, if the closed form says that this pays.
func (l *repairer) lose(cl *client) {
	set := cl.assigned
	if set == nil {
		l.idle = slices.DeleteFunc(l.idle, func(other *client) bool { return other == cl })
		return
	}
	l.evict(set)
	if at := slices.IndexFunc(l.idle, func(other *client) bool { return other.Space >= set.size }); at >= 0 {
		host := l.idle[at]
		l.idle = slices.Delete(l.idle, at, at+1)
		l.assign(set, host)
		return
	}
	const mostCandidates = 16
	var victim *pieceSet
	least, candidates := l.loss(set), 0
	for _, other := range slices.Backward(l.hosted) {
		if other.holder.Space < set.size {
			continue
		}
		set.holder = other.holder // the victim is missed beside the piece set that replaces it
		if loss := l.loss(other); loss < least*(1-instant) {
			victim, least = other, loss
		}
		set.holder = nil
		if candidates++; candidates == mostCandidates {
			break
		}
	}
	if victim != nil {
		host := victim.holder
		l.evict(victim)
		l.cluster.publish(victim, host, false)
		l.assign(set, host)
	}
}

// loss returns what it costs to be without a piece set, beside the others that have a place.
func (l *repairer) loss(set *pieceSet) (loss float64) {
	for _, piece := range set.pieces {
		others := 0.0
		for k := len(piece.route.sources) - 1; k >= 0 && others == 0; k-- {
			if s := &piece.route.sources[k]; k != piece.index && (s.pieceSet == nil || s.pieceSet.holder != nil) {
				others = s.To
			}
		}
		loss += piece.machine.band.High * l.cluster.system.Loss(l.members, piece.machine.video, piece.Piece, others)
	}
	return loss
}

// regain gives a client that is back its own piece set, if that has no other place, or else
// the best one that has none.
func (l *repairer) regain(cl *client) {
	if cl.stored != nil && cl.stored.holder == nil {
		l.assign(cl.stored, cl)
	} else if at := slices.IndexFunc(l.unhosted, func(set *pieceSet) bool { return set.size <= cl.Space }); at >= 0 {
		l.assign(l.unhosted[at], cl)
	} else {
		l.idle = append(l.idle, cl)
	}
}

func (l *repairer) evict(set *pieceSet) {
	set.holder.assigned, set.holder = nil, nil
	l.hosted.remove(set)
	l.unhosted.add(set)
}

// assign orders a client's proxy to put a piece set on it.
func (l *repairer) assign(set *pieceSet, cl *client) {
	c := l.cluster
	set.holder, cl.assigned = cl, set
	l.unhosted.remove(set)
	l.hosted.add(set)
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
	cl.stored = nil
	cl.copies++
	proxy, attempt := &c.system.Proxies[cl.proxy], cl.copies
	start := max(c.engine.Now()+c.protocol.trip(), cl.busyUntil)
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
		c.engine.NewTimer(func() {
			if cl.copies != attempt {
				return
			}
			if c.markDown(cl); c.present(cl) {
				c.rejoin(cl)
			}
		}).Set(max(start, cl.leaves) + c.protocol.Timeout)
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

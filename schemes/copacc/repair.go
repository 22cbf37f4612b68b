package copacc

import (
	"cmp"
	"math"
	"slices"

	"streamsim/model/copacc"
	"streamsim/sim"
)

// shelf is the pieces that the plan gives one client. They are lost, and placed again, together.
type shelf struct {
	pieces []shelved
	size   copacc.Space
	// The piece that saves most gives its rank, so a video's later pieces rank lower.
	saving float64
	rank   int
	holder *client // as the coordinator has it
}

// shelved is a piece in the index.
type shelved struct {
	*source
	route   *route
	machine *Machine
	index   int // in the route
}

func (s *source) moveTo(cl *client) {
	s.client, s.Proxy, s.Client, s.tariff = cl, cl.proxy, cl.index, cl.Tariff
	s.peer = peer{number: cl.number, forges: cl.forges} // whether it is gone has to be found out
}

// ledger is what a coordinator knows of its ring's clients. It keeps the best shelves on
// those that are there, since the plan leaves little or no room to spare.
type ledger struct {
	*coordinator
	cluster          *Cluster
	housed, homeless byRank
	idle             []*client // with nothing assigned
}

// byRank is a set of shelves, the best first.
type byRank []*shelf

func (b byRank) find(sh *shelf) (int, bool) {
	return slices.BinarySearchFunc(b, sh, func(p, q *shelf) int { return p.rank - q.rank })
}

func (b *byRank) add(sh *shelf) {
	at, _ := b.find(sh)
	*b = slices.Insert(*b, at, sh)
}

func (b *byRank) remove(sh *shelf) {
	if at, found := b.find(sh); found {
		*b = slices.Delete(*b, at, at+1)
	}
}

// stock gives the clients of a ring their shelves.
func (c *Cluster) stock(office *coordinator) {
	l := &ledger{coordinator: office, cluster: c}
	for video, m := range c.machines {
		route, savings := m.homes[office.members[0]].route, office.entries[video].savings
		for k := range route.sources {
			s := &route.sources[k]
			if s.Client == copacc.AtProxy {
				continue
			}
			cl := &c.clients[s.number]
			if cl.stored == nil {
				cl.stored = &shelf{holder: cl, saving: math.Inf(-1)}
				l.housed = append(l.housed, cl.stored)
			}
			sh := cl.stored
			s.moveTo(cl)
			s.shelf, cl.assigned = sh, sh
			sh.pieces = append(sh.pieces, shelved{s, route, m, k})
			sh.size = min(cl.Space, sh.size+copacc.SpaceOf((s.To-s.From)*m.band.High))
			if savings != nil {
				sh.saving = max(sh.saving, savings[k])
			}
		}
		route.settle()
	}
	slices.SortStableFunc(l.housed, func(p, q *shelf) int { return cmp.Compare(q.saving, p.saving) })
	for rank, sh := range l.housed {
		sh.rank = rank
	}
	for _, j := range office.members {
		for _, p := range c.machines[0].peers.byProxy[j] {
			cl := &c.clients[p.number]
			if cl.ledger = l; cl.stored == nil && cl.Space > 0 {
				l.idle = append(l.idle, cl)
			}
		}
	}
}

// lose finds a new place for the shelf of a client that was struck off: on an idle client,
// or else in place of a shelf of low rank, if the closed form says that this pays.
func (l *ledger) lose(cl *client) {
	sh := cl.assigned
	if sh == nil {
		l.idle = slices.DeleteFunc(l.idle, func(other *client) bool { return other == cl })
		return
	}
	l.evict(sh)
	if at := slices.IndexFunc(l.idle, func(other *client) bool { return other.Space >= sh.size }); at >= 0 {
		host := l.idle[at]
		l.idle = slices.Delete(l.idle, at, at+1)
		l.assign(sh, host)
		return
	}
	const mostCandidates = 16
	var victim *shelf
	least, candidates := l.loss(sh), 0
	for _, other := range slices.Backward(l.housed) {
		if other.holder.Space < sh.size {
			continue
		}
		sh.holder = other.holder // the victim is missed beside the shelf that replaces it
		if loss := l.loss(other); loss < least*(1-instant) {
			victim, least = other, loss
		}
		sh.holder = nil
		if candidates++; candidates == mostCandidates {
			break
		}
	}
	if victim != nil {
		host := victim.holder
		l.evict(victim)
		l.cluster.publish(victim, host, false)
		l.assign(sh, host)
	}
}

// loss returns what it costs to be without a shelf, beside the others that have a place.
func (l *ledger) loss(sh *shelf) (loss float64) {
	for _, piece := range sh.pieces {
		others := 0.0
		for k := len(piece.route.sources) - 1; k >= 0 && others == 0; k-- {
			if s := &piece.route.sources[k]; k != piece.index && (s.shelf == nil || s.shelf.holder != nil) {
				others = s.To
			}
		}
		loss += piece.machine.band.High * l.cluster.system.Loss(l.members, piece.machine.video, piece.Piece, others)
	}
	return loss
}

// regain gives a client that is back its own shelf, if that has no other place, or else
// the best one that has none.
func (l *ledger) regain(cl *client) {
	if cl.stored != nil && cl.stored.holder == nil {
		l.assign(cl.stored, cl)
	} else if at := slices.IndexFunc(l.homeless, func(sh *shelf) bool { return sh.size <= cl.Space }); at >= 0 {
		l.assign(l.homeless[at], cl)
	} else {
		l.idle = append(l.idle, cl)
	}
}

func (l *ledger) evict(sh *shelf) {
	sh.holder.assigned, sh.holder = nil, nil
	l.housed.remove(sh)
	l.homeless.add(sh)
}

// assign orders a client's proxy to put a shelf on it.
func (l *ledger) assign(sh *shelf, cl *client) {
	c := l.cluster
	sh.holder, cl.assigned = cl, sh
	l.homeless.remove(sh)
	l.housed.add(sh)
	c.upkeep.Messages++
	after(c.engine, c.protocol.Delay, func() {
		switch {
		case cl.struck: // the coordinator is about to hear of it
		case cl.assigned != sh: // a later order is on its way
		case cl.stored == sh:
			c.publish(sh, cl, true)
		default:
			c.copy(sh, cl)
		}
	})
}

// copy brings a shelf's pieces from the server, side by side and at play speed. They replace
// what the client had, once it has sent what it was asked for.
func (c *Cluster) copy(sh *shelf, cl *client) {
	cl.stored = nil
	cl.copies++
	proxy, attempt := &c.system.Proxies[cl.proxy], cl.copies
	start := max(c.engine.Now()+c.protocol.trip(), cl.busyUntil)
	done := start
	for i, piece := range sh.pieces {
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
			if c.strike(cl); c.present(cl) {
				c.greet(cl)
			}
		}).Set(max(start, cl.leaves) + c.protocol.Timeout)
		return
	}
	c.engine.NewTimer(func() {
		if cl.copies != attempt {
			return
		}
		c.upkeep.Repaired += int64(len(sh.pieces))
		if cl.stored = sh; !cl.struck && cl.assigned == sh {
			c.publish(sh, cl, true)
		}
	}).Set(done)
}

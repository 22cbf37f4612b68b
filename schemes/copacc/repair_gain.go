package copacc

import (
	"math"

	"streamsim/model"
	"streamsim/model/copacc"
)

const (
	// payBackTime is how far a coordinator looks ahead, since it trusts no popularity for longer.
	payBackTime = 24 * model.Hour
	// trusted is the share of a saving that counts. The closed form is of a steady state, which churn does not allow.
	trusted = 0.75
)

// gain returns the cost that is expected to be saved by putting a lost piece set on a host, less what that costs.
// The set saves from when its copy is complete until its last holder is back or the host leaves. The host's own
// set is missed for all that time, and then has to be copied back.
func (l *repairer) gain(set *pieceSet, host *client) float64 {
	var leaving, returning float64 // rates
	present := 1.0                 // a client's share of the time
	if p := l.protocol; p.Stay > 0 {
		leaving, returning, present = 1/p.Stay, 1/p.Away, p.Stay/(p.Stay+p.Away)
	}
	// All these times are exponential, so a loan outlasts its copy with probability exp(-seconds*ending).
	ending := leaving + returning + 1/payBackTime
	lasts := 1 / ending
	if set.forGood { // A host that leaves brings the set back with it.
		ending, lasts = leaving, present*payBackTime
	}
	price, seconds := l.copying(set, host)
	if host.stored == set {
		price, seconds = 0, 0
	}
	saves, _ := l.saving(set, host, leaving)
	gain := trusted*saves*lasts*math.Exp(-seconds*ending) - price
	victim := host.assigned
	if victim == nil || gain <= 0 {
		return gain
	}
	set.holder = host // the victim is missed beside the piece set that replaces it
	missed, underWay := l.saving(victim, host, 0)
	set.holder, missed = nil, max(0, missed)
	if gain -= missed*lasts + max(0, underWay); set.forGood {
		return gain
	}
	price, seconds = l.copying(victim, host)
	return gain - (price+missed*seconds)*math.Exp(seconds*leaving) // a copy starts again if the host leaves
}

// copying returns what it costs to copy a piece set from the server to a client, and how long it takes.
func (l *repairer) copying(set *pieceSet, to *client) (price, seconds float64) {
	system := &l.cluster.system
	for _, piece := range set.pieces {
		seconds = max(seconds, piece.To-piece.From)
	}
	perSecond := system.Prices.Cost(model.Load{Server: system.Proxies[to.proxy].ServerTariff, Proxy: to.Tariff})
	return perSecond * set.size.Seconds(), seconds + 2*l.protocol.trip()
}

// saving returns what a piece set saves each second on a client that leaves at a given rate, beside the
// other sets that have a holder.
//
// A piece that ends its video's head makes the head longer, and new viewers then count on it. Those who find that
// the client has left need the server's unicast instead. So do all who are on their way to the piece if it is
// evicted, and underWay is what that costs.
func (l *repairer) saving(set *pieceSet, on *client, leaving float64) (perSecond, underWay float64) {
	system := &l.cluster.system
	for _, piece := range set.pieces {
		others, m := 0.0, piece.machine
		for k := len(piece.route.sources) - 1; k >= 0 && others == 0; k-- {
			if s := &piece.route.sources[k]; k != piece.index && (s.pieceSet == nil || s.pieceSet.holder != nil) {
				others = s.To
			}
		}
		placed := piece.Piece
		placed.Proxy, placed.Client = on.proxy, on.index
		hole := m.band.High * system.Loss(l.members, m.video, placed, m.length)
		comes := 1 - m.peers.midstream/2 // the share of the piece, on average
		if others < piece.To && m.delivery != copacc.Unicast {
			comes *= math.Exp(-piece.From * leaving)
			underWay += hole * piece.From
		}
		perSecond += m.band.High*system.Loss(l.members, m.video, placed, others) - (1-comes)*hole
	}
	return perSecond, underWay
}

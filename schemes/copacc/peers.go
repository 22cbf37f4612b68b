package copacc

import (
	"streamsim/model/copacc"
	"streamsim/sim"
)

// Peers is how the clients behave in one run: which are gone for good, which forge,
// and where their transfers break off. Proxies learn of it only by asking them.
type Peers struct {
	byProxy   [][]peer
	midstream float64
	random    *sim.Rand
	stops     map[transfer][]float64 // kept only for a Witness, until it asks
	lastStop  float64
}

type peer struct {
	number       int // among all the clients
	gone, forges bool
}

// NewPeers draws the clients' fates. Under one seed, a client that fails at some
// probability also fails at every higher one. The result serves one goroutine.
func NewPeers(system copacc.System, faults copacc.Faults, seed sim.Seed) *Peers {
	fates := sim.NewRand(seed.For("fates"))
	p := &Peers{midstream: faults.Midstream, lastStop: sim.Forever, random: sim.NewRand(seed.For("breaks"))}
	number := 0
	for _, proxy := range system.Proxies {
		peers := make([]peer, len(proxy.Clients))
		for k := range peers {
			peers[k] = peer{number, fates.Float64() < faults.Failure, fates.Float64() < faults.Forgery}
			number++
		}
		p.byProxy = append(p.byProxy, peers)
	}
	return p
}

func (p *Peers) holding(piece copacc.Piece) peer { return p.byProxy[piece.Proxy][piece.Client] }

// transfer names a client's stream for the requests of one instant.
type transfer struct {
	peer   int
	origin float64
}

// tracksStops reports whether transfers need to go through reach.
func (p *Peers) tracksStops() bool { return p.midstream > 0 || p.stops != nil }

// reach returns the position at which one transfer of a piece stops.
func (p *Peers) reach(t transfer, piece *copacc.Piece) float64 {
	stop := piece.To
	if p.midstream > 0 {
		// Given that u is below the probability, its ratio to it is uniform again.
		if u := p.random.Float64(); u < p.midstream {
			stop = piece.From + (piece.To-piece.From)*u/p.midstream
		}
	}
	if p.stops != nil {
		p.stops[t] = append(p.stops[t], stop)
	}
	p.lastStop = stop
	return stop
}

package cooperative

import (
	"streamsim/model"
	"streamsim/model/copacc"
)

// Network is the proxies, their clients and the prices of their links.
type Network struct {
	Proxies       int
	Clients       int // at each proxy
	Prices        model.Prices
	InternalPrice float64
	Locality      float64  // the share of a proxy's requests that follow a ranking of its own
	Topology      Topology // unless there are ProxyTariffs

	ProxySizes, ProxyDemand, ClientSizes                      Pattern
	ServerTariffs, ViewerTariffs, ClientTariffs, ProxyTariffs Pattern
}

// Topology is how the proxies are joined. Each hop costs the price between proxies.
type Topology string

// The topologies.
const (
	Mesh Topology = "mesh"
	Ring Topology = "ring"
	Line Topology = "line"
)

// Pattern is a list of numbers that repeats for as long as needed. An empty one
// is all ones.
type Pattern []float64

func (p Pattern) at(i int) float64 {
	if len(p) == 0 {
		return 1
	}
	return p[i%len(p)]
}

// shares divides 1 among n by the pattern.
func (p Pattern) shares(n int) []float64 {
	shares, total := make([]float64, n), 0.0
	for i := range shares {
		total += p.at(i)
	}
	for i := range shares {
		shares[i] = p.at(i) / total
	}
	return shares
}

func (n *Network) proxyTariff(from, to int) float64 {
	hops := max(from-to, to-from)
	switch {
	case n.ProxyTariffs != nil:
		return n.ProxyTariffs[to*n.Proxies+from]
	case n.Topology == Ring:
		hops = min(hops, n.Proxies-hops)
	case n.Topology == Mesh:
		hops = min(hops, 1)
	}
	return float64(hops)
}

// system builds the network for a setting. The videos' rates are those of the
// whole cluster.
func (n *Network) system(videos model.Catalog, at Setting) copacc.System {
	s := copacc.System{Videos: videos, Prices: n.Prices, InternalPrice: n.InternalPrice, Delivery: at.Delivery, Cooperate: at.Cooperation}
	total := at.Cache * Storage(videos)
	atProxies := apportion(total*at.ProxyShare, n.ProxySizes.shares(n.Proxies))
	atClients := apportion(total*(1-at.ProxyShare), n.ClientSizes.shares(n.Proxies*n.Clients))
	for j, demand := range n.ProxyDemand.shares(n.Proxies) {
		p := copacc.Proxy{Space: atProxies[j], ServerTariff: n.ServerTariffs.at(j), ViewerTariff: n.ViewerTariffs.at(j)}
		// A proxy's own ranking is the common one, started further down the catalogue.
		shift := len(videos) - j*len(videos)/n.Proxies
		for i, v := range videos {
			p.Rates = append(p.Rates, demand*((1-n.Locality)*v.Rate+n.Locality*videos[(i+shift)%len(videos)].Rate))
		}
		for from := range n.Proxies {
			p.ProxyTariffs = append(p.ProxyTariffs, n.proxyTariff(from, j))
		}
		for k := j * n.Clients; k < (j+1)*n.Clients; k++ {
			p.Clients = append(p.Clients, copacc.Client{Space: atClients[k], Tariff: n.ClientTariffs.at(k)})
		}
		s.Proxies = append(s.Proxies, p)
	}
	return s
}

// Storage returns the size of a catalogue, in seconds at its highest bitrate.
func Storage(videos model.Catalog) float64 {
	total := 0.0
	for i, weight := range videos.Weights() {
		total += weight * videos[i].Length
	}
	return total
}

// apportion divides seconds of cache by shares. It rounds the running total, so
// that the parts add up to the whole.
func apportion(seconds float64, shares []float64) []copacc.Space {
	parts := make([]copacc.Space, len(shares))
	given, sum := copacc.Space(0), 0.0
	for i, share := range shares {
		sum += share
		parts[i] = copacc.SpaceOf(seconds*sum) - given
		given += parts[i]
	}
	return parts
}

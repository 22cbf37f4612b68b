package copacc

import (
	"fmt"
	"slices"

	"streamsim/experiments/internal/measure/cooperative"
	"streamsim/experiments/internal/params"
)

const (
	mostProxies = 1000
	mostClients = 1_000_000 // in all
)

func declareNetwork(s *params.Set, n *cooperative.Network) {
	s.Int(&n.Proxies, "proxies", "4", "number of proxies", 1, mostProxies)
	s.Int(&n.Clients, "clients", "200", "number of clients with a cache at each proxy", 0, mostClients)
	s.Float(&n.Prices.Server, "cs", "1", "price of a stream from the server to a proxy", params.Range{Min: "1e-12", Max: "1e9"})
	s.Float(&n.Prices.InterProxy, "cpp", "0.3", "price of a stream from one proxy to another", params.PriceRange())
	s.Float(&n.Prices.Proxy, "cp", "0.1", "price of a stream from a proxy to viewers", params.PriceRange())
	peerPrice := s.Float(&n.Prices.Peer, "cpeer", "",
		"price of a stream from a client's cache to its proxy (default: --cp)", params.PriceRange())
	s.Float(&n.InternalPrice, "cin", "0", "price of handling a stream of cached video inside a proxy", params.PriceRange())
	s.Check(func() error {
		if !peerPrice.Given() {
			n.Prices.Peer = n.Prices.Proxy
		}
		if n.Proxies*n.Clients > mostClients {
			return fmt.Errorf("--clients is per proxy, so --proxies %d makes %d in all, but the limit is %d",
				n.Proxies, n.Proxies*n.Clients, mostClients)
		}
		return nil
	})

	proxies := func() (int, string) { return n.Proxies, "proxies" }
	clients := func() (int, string) { return n.Proxies * n.Clients, "clients" }
	weights, tariffs := params.Range{Min: "1e-6", Max: "1e6", OrZero: true}, params.Range{Min: "1e-6", Max: "1e6"}
	declarePattern(s, &n.ProxySizes, "proxy-sizes",
		"relative cache sizes of the proxies, such as 1,2,4 (a short list is repeated)", weights, proxies)
	declarePattern(s, &n.ProxyDemand, "proxy-demand", "relative request rates of the proxies", weights, proxies)
	declarePattern(s, &n.ClientSizes, "client-sizes", "relative cache sizes of the clients, starting with those of the first proxy",
		weights, clients)
	declareFraction(s, &n.Locality, "locality", "0%",
		"share of each proxy's requests that follow its own order of popularity, and not the common one")
	declarePattern(s, &n.ServerTariffs, "server-tariffs", "factor by which --cs is multiplied at each proxy", tariffs, proxies)
	declarePattern(s, &n.ViewerTariffs, "viewer-tariffs", "factor by which --cp is multiplied at each proxy", tariffs, proxies)
	declarePattern(s, &n.ClientTariffs, "client-tariffs", "factor by which --cpeer is multiplied at each client", tariffs, clients)
	params.Choice(s, &n.Topology, "topology", "mesh", "how the proxies are linked, where each hop costs --cpp",
		cooperative.Mesh, cooperative.Ring, cooperative.Line)
	declarePattern(s, &n.ProxyTariffs, "proxy-tariffs",
		"factor by which --cpp is multiplied for each pair of proxies. "+
			"List those from every proxy to the first, then those to the second, and so on",
		weights, func() (int, string) { return n.Proxies * n.Proxies, "pairs of proxies" })
	s.Replaces("proxy-tariffs", "topology")
	s.Check(func() error { return checkProxyTariffs(n) })
}

// declarePattern adds a flag for a pattern over as many things as count gives.
func declarePattern(s *params.Set, p *cooperative.Pattern, name, usage string, within params.Range, count func() (int, string)) {
	s.Custom(name, "", usage, params.TypeList, func(text string) (err error) {
		if *p, err = params.ParseList(text, params.ParseNumber, within); err != nil {
			return err
		}
		if slices.Max(*p) == 0 {
			return fmt.Errorf("%q has no number above 0", text)
		}
		return nil
	})
	s.Check(func() error {
		if n, things := count(); len(*p) > n {
			return fmt.Errorf("--%s has %d numbers for %d %s", name, len(*p), n, things)
		}
		return nil
	})
}

func checkProxyTariffs(n *cooperative.Network) error {
	if len(n.ProxyTariffs) > 0 && len(n.ProxyTariffs) != n.Proxies*n.Proxies {
		return fmt.Errorf("--proxy-tariffs has %d numbers, and %d proxies need %d", len(n.ProxyTariffs), n.Proxies, n.Proxies*n.Proxies)
	}
	for at, tariff := range n.ProxyTariffs {
		if to, from := at/n.Proxies, at%n.Proxies; (tariff == 0) != (to == from) {
			return fmt.Errorf("--proxy-tariffs gives %g from proxy %d to proxy %d. "+
				"The factor must be 0 from a proxy to itself, and over 0 between two proxies", tariff, from+1, to+1)
		}
	}
	return nil
}

// declareFraction adds a flag for a probability or share, as 25% or as 0.25.
func declareFraction(s *params.Set, target *float64, name, defaultText, usage string) *params.Param {
	return s.Custom(name, defaultText, usage, params.TypeShare,
		params.Bounded(target, params.ParseFraction, params.Range{Min: "0%", Max: "100%"}))
}

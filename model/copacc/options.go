package copacc

import (
	"context"
	"fmt"
	"math"

	"streamsim/model"
	"streamsim/model/copacc/internal/split"
)

// maxOptions limits the pairs of sizes, over all videos, at 16 bytes each.
const maxOptions = 40_000_000

// pool is a cluster's caches taken as two: a piece is as likely to lie in one
// unit of their space as in another.
type pool struct {
	cluster
	grain                Space
	atProxies, atClients Space
	clientSpace          []Space // by member
	upload               float64 // the mean price of a client's link
	clientGrains         float64 // the mean size of the client that holds a unit
}

func (c cluster) pool(grain Space) pool {
	p := pool{cluster: c, grain: grain, clientSpace: make([]Space, len(c.members))}
	for n, j := range c.members {
		for _, client := range c.Proxies[j].Clients {
			p.clientSpace[n] += client.Space
			p.upload += float64(client.Space) * c.Prices.Peer * client.Tariff
			p.clientGrains += float64(client.Space) * float64(client.Space) / float64(grain)
		}
		p.atProxies += c.Proxies[j].Space
		p.atClients += p.clientSpace[n]
	}
	p.upload /= float64(max(1, p.atClients))
	p.clientGrains /= float64(max(1, p.atClients))
	return p
}

// grains returns how many grains a whole video takes.
func (p pool) grains(video int) Space { return (p.size(video) + p.grain - 1) / p.grain }

// options prices every prefix and prefix-of-suffix of every video, and returns the
// room for them.
func (p pool) options(ctx context.Context) ([][]split.Option, split.Use, error) {
	roomP, roomQ := p.atProxies/p.grain, p.atClients/p.grain
	if p.faults.Failure == 1 {
		roomQ = 0
	}
	count := 0.0
	for i := range p.Videos {
		count += pairs(p.grains(i), roomP, roomQ)
	}
	if count > maxOptions {
		return nil, split.Use{}, fmt.Errorf("there are %.3g ways to split single videos, and the limit is %.3g; %w",
			count, float64(maxOptions), ErrGrainTooFine)
	}
	// No choice can use more grains than there are options.
	capacity := split.Use{P: int32(min(float64(roomP), count)), Q: int32(min(float64(roomQ), count))}
	items := make([][]split.Option, len(p.Videos))
	for i := range items {
		if err := ctx.Err(); err != nil {
			return nil, capacity, err
		}
		items[i] = p.videoOptions(i, capacity)
	}
	return items, capacity, nil
}

// videoOptions gives the cost of [System.Predict] at the pool's mean prices. Where
// clients fail, it takes the pieces to be of the clients' mean size.
func (p pool) videoOptions(video int, capacity split.Use) []split.Option {
	var fromProxy, fromClient, fromServer float64 // for a second of space
	for n, j := range p.members {
		fetch := p.fetchCost(video, j)
		fromProxy += fetch * float64(p.Proxies[j].Space) / float64(max(1, p.atProxies))
		fromClient += fetch * float64(p.clientSpace[n]) / float64(max(1, p.atClients))
		fromServer += p.Proxies[j].Rates[video] * p.Prices.Server * p.Proxies[j].ServerTariff
	}
	// uncached[n] is the cost when the rest starts after n grains and all before it
	// comes by unicast from the server. What caches serve is a saving on that.
	most := int32(min(p.grains(video), Space(capacity.P+capacity.Q)))
	uncached := make([]float64, most+1)
	for n := range uncached {
		head := min(p.size(video), Space(n)*p.grain)
		uncached[n] = p.restCost(video, head) + fromServer*head.Seconds()
	}
	sent, useful := p.faults.delivered()
	perPrefix, perMiddle := fromProxy-fromServer, sent*p.rate(video)*p.upload+useful*(fromClient-fromServer)

	// With the probability lost, the last step grains are gone, and the rest starts
	// where it would without them.
	step := int32(min(max(1, math.Round(p.clientGrains)), maxOptions))
	lost := math.Pow(p.faults.Failure, max(1, 1/p.clientGrains))
	expected := make([]float64, most+1)
	options := make([]split.Option, 0, int(pairs(Space(most), Space(capacity.P), Space(capacity.Q))))
	for np := range min(most, capacity.P) + 1 {
		expected[0] = uncached[np]
		for nq := range min(most-np, capacity.Q) + 1 {
			expected[nq] = (1-lost)*uncached[np+nq] + lost*expected[max(0, nq-step)]
			use := split.Use{P: np, Q: nq}
			prefix, middle := p.parts(video, use, p.grain)
			options = append(options, split.Option{Use: use, Cost: expected[nq] + perPrefix*prefix.Seconds() + perMiddle*middle.Seconds()})
		}
	}
	return options
}

// pairs counts the whole p ≤ maxP and q ≤ maxQ with p + q ≤ sum.
func pairs(sum, maxP, maxQ Space) float64 {
	n, p, q := float64(sum), float64(min(sum, maxP)), float64(min(sum, maxQ))
	corner := max(0, p+q-n)
	return (p+1)*(q+1) - corner*(corner+1)/2
}

// restCost returns the cost of a video's rest from the server, and of all of it to
// the viewers.
func (p pool) restCost(video int, head Space) float64 {
	cost := 0.0
	for _, home := range p.members {
		proxy := p.Proxies[home]
		server, viewer := p.Delivery.rest(proxy.Rates[video], p.Videos[video].Length, p.position(video, head))
		cost += p.Prices.Cost(model.Load{Server: server * proxy.ServerTariff, Proxy: viewer * proxy.ViewerTariff})
	}
	return cost * p.weights[video]
}

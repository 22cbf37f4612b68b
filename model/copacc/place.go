package copacc

import (
	"context"
	"fmt"

	"streamsim/model/copacc/internal/transport"
)

// maxArcs limits a placement's videos times classes of cache, at 8 bytes each.
const maxArcs = 50_000_000

// class is a set of caches that placement cannot tell apart: one proxy, or those
// of its clients that share a price. Placing on classes is just as exact, and
// keeps the problem small however many clients there are.
type class struct {
	proxy  int
	price  float64 // of the link to the proxy, for what is sent on it
	useful float64 // the share of a piece that arrives
	caches []cache // those with room left
}

type cache struct {
	client int
	room   Space
}

// place solves the paper's problems PA and SA: it lays out prefixes and
// prefixes-of-suffixes of the given sizes.
func (c cluster) place(ctx context.Context, prefixes, middles []Space) ([]Layout, error) {
	var proxies, clients []class
	sent, useful := c.faults.delivered()
	for _, j := range c.members {
		proxies = append(proxies, class{proxy: j, useful: 1, caches: []cache{{AtProxy, c.Proxies[j].Space}}})
		byTariff := map[float64]int{}
		for k, client := range c.Proxies[j].Clients {
			if client.Space == 0 {
				continue
			}
			at, seen := byTariff[client.Tariff]
			if !seen {
				at, byTariff[client.Tariff] = len(clients), len(clients)
				clients = append(clients, class{proxy: j, price: sent * c.Prices.Peer * client.Tariff, useful: useful})
			}
			clients[at].caches = append(clients[at].caches, cache{k, client.Space})
		}
	}
	if len(c.Videos)*max(len(proxies), len(clients)) > maxArcs {
		return nil, fmt.Errorf("%d videos on %d classes of client are too many to place; %w",
			len(c.Videos), len(clients), ErrTooManyTariffs)
	}
	layouts, placed := make([]Layout, len(c.Videos)), make([]Space, len(c.Videos))
	if err := c.extend(ctx, layouts, placed, prefixes, proxies); err != nil {
		return nil, err
	}
	return layouts, c.extend(ctx, layouts, placed, middles, clients)
}

// extend adds the given amounts of each video to its layout, on the classes where
// they cost least. placed is the space that each layout takes so far.
func (c cluster) extend(ctx context.Context, layouts []Layout, placed, amounts []Space, classes []class) error {
	supply, room := make([]int64, len(amounts)), make([]int64, len(classes))
	for i, amount := range amounts {
		supply[i] = int64(amount)
	}
	for n, class := range classes {
		for _, cache := range class.caches {
			room[n] += int64(cache.room)
		}
	}
	// The classes of one proxy are asked about in a row, and share these two sums.
	var rate, fetch float64
	last := [2]int{-1, -1}
	shipments, err := transport.Solve(ctx, supply, room, func(video, n int) float64 {
		if at := [2]int{video, classes[n].proxy}; at != last {
			last, rate, fetch = at, c.rate(video), c.fetchCost(video, classes[n].proxy)
		}
		return fetch*classes[n].useful + rate*classes[n].price
	})
	for _, s := range shipments {
		video, class := s.Source, &classes[s.Sink]
		for left := Space(s.Amount); left > 0; {
			next := &class.caches[0]
			size := min(left, next.room)
			from, to := c.position(video, placed[video]), c.position(video, placed[video]+size)
			layouts[video] = append(layouts[video], Piece{from, to, class.proxy, next.client})
			placed[video] += size
			left -= size
			if next.room -= size; next.room == 0 {
				class.caches = class.caches[1:]
			}
		}
	}
	return err
}

// Package copacc runs cooperating proxies and their clients' caches on the event
// engine, after Ip, Liu and Lui's COPACC. [Protocol.Deploy] prepares a plan. A [Machine]
// then serves one video's requests or, where messages take time and clients come and
// go, a [Cluster] serves them all. The paper only names its three protocols;
// docs/reference/copacc.md describes our design of them.
//
// A system, its plan and requests go in. Streams on the engine and [Counts] come out. Deploy
// signs the pieces and elects a coordinator. For each request, the home proxy looks the video
// up (viewer.go), then retrieves, verifies and relays each piece, and has the server replace
// what fails (transfer.go). A cluster also places lost pieces again (repair.go).
package copacc

import (
	"context"
	"crypto/sha256"
	"encoding/binary"

	"streamsim/model/copacc"
	"streamsim/sim"
)

// Deployment is a plan that the server has signed, on rings of proxies. It does not
// change, so parallel runs share it.
type Deployment struct {
	system   copacc.System
	protocol Protocol
	rings    []*ring
	setup    Setup
}

// Setup counts the messages that organised the caches.
type Setup struct {
	Elections int64 // held, not messages
	Election  int64 // candidacies and announcements round the ring
	Report    int64 // a proxy's caches and demand, to the coordinator
	Placement int64 // what to store: coordinator to proxy, and proxy to client
	Index     int64 // a video's index entry, from the coordinator to its directory
}

// ring is the proxies that share their caches.
type ring struct {
	members   []int
	ranks     []int   // by place in the ring
	entries   []entry // by video
	indexedAt []int64 // how many of them each place is the directory of
	holders   int64   // clients that have something to store
}

// entry is what the index says about one video.
type entry struct {
	directory int // the proxy that keeps it
	layout    copacc.Layout
	verified  []verifiedTo // on each piece; nil if no client holds any
	savings   []float64    // under repair, of a second of each piece if it were the last
}

// Deploy is [Protocol.Deploy] for protocols that take no time at all.
func Deploy(system copacc.System, plan copacc.Plan, seed sim.Seed, coordinatorFailures int) *Deployment {
	d, _ := Protocol{}.Deploy(context.Background(), system, plan, seed, coordinatorFailures) // only a context can stop it
	return d
}

// Deploy has the server sign the plan's pieces, and plays the organisation once: a
// coordinator is elected and hands out the plan, then fails the given number of times,
// and each successor does the same. The seed gives the proxies' ranks and the server's key.
func (p Protocol) Deploy(
	ctx context.Context, system copacc.System, plan copacc.Plan, seed sim.Seed, coordinatorFailures int,
) (*Deployment, error) {
	d := &Deployment{system: system, protocol: p}
	for j := range system.Proxies {
		if j == 0 || !system.Cooperate {
			d.rings = append(d.rings, &ring{})
		}
		last := d.rings[len(d.rings)-1]
		last.members = append(last.members, j)
	}
	server, random := newSigner(seed, p.Block), sim.NewRand(seed.For("ranks"))
	for _, r := range d.rings {
		r.ranks, r.indexedAt = shuffled(len(r.members), random), make([]int64, len(r.members))
		layouts := plan.Layouts[r.members[0]]
		r.holders = holdingClients(layouts)
		for video, layout := range layouts {
			verified, err := server.signAndVerify(ctx, video, layout)
			if err != nil {
				return nil, err
			}
			place := directory(system.Videos[video].ID, len(r.members))
			r.indexedAt[place]++
			r.entries = append(r.entries, entry{r.members[place], layout, verified, d.savings(r, video, layout)})
		}
		engine := sim.NewEngine()
		c := coordinator{ring: r, engine: engine, protocol: &p, setup: &d.setup, indexed: func() {}, pendingFailures: coordinatorFailures}
		c.elect(nobody)
		engine.Finish()
	}
	return d, nil
}

// savings returns what the coordinator goes by when there is no room for every piece.
func (d *Deployment) savings(r *ring, video int, layout copacc.Layout) []float64 {
	if !d.protocol.Repair {
		return nil
	}
	savings := make([]float64, len(layout))
	for k, piece := range layout {
		if piece.Client != copacc.AtProxy {
			savings[k] = d.system.Loss(r.members, video, piece, piece.From) / (piece.To - piece.From)
		}
	}
	return savings
}

// Setup returns the messages that Deploy sent.
func (d *Deployment) Setup() Setup { return d.setup }

// directory returns the place in a ring of the proxy that indexes a video.
func directory(videoID string, places int) int {
	sum := sha256.Sum256([]byte(videoID))
	return int(binary.BigEndian.Uint64(sum[:]) % uint64(places))
}

// holdingClients counts the clients that have something to store.
func holdingClients(layouts []copacc.Layout) (count int64) {
	holds := map[int][]bool{}
	for _, layout := range layouts {
		for _, piece := range layout {
			if piece.Client == copacc.AtProxy {
				continue
			}
			if more := piece.Client + 1 - len(holds[piece.Proxy]); more > 0 {
				holds[piece.Proxy] = append(holds[piece.Proxy], make([]bool, more)...)
			}
			if seen := &holds[piece.Proxy][piece.Client]; !*seen {
				*seen, count = true, count+1
			}
		}
	}
	return count
}

// shuffled returns the numbers below n in random order.
func shuffled(n int, random *sim.Rand) []int {
	order := make([]int, n)
	for i := range order {
		j := random.IntN(i + 1)
		order[i] = order[j]
		order[j] = i
	}
	return order
}

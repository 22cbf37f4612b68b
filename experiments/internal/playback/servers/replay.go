package servers

import (
	"context"

	"streamsim/experiments/internal/workload/trace"
)

// caches is some caches of one size, each a queue of the objects that it holds.
type caches struct {
	Server
	Settings
	// nodes has one for each object that any of them may hold, and then the head of each queue.
	nodes     []node
	free      []int64 // the room left in each
	size      int64
	firstHead uint32
	fetched   uint32 // only keeps the compiler from dropping [caches.fetch]
}

type node struct {
	newer, older uint32
	size         int64
	last         uint32 // the second of its last request
	uses         uint16 // since it entered the queue; 0 while it is outside
	stored       bool   // false while it has too few uses, and takes no room
}

func newCaches(server Server, settings Settings, count, objects int, size float64) *caches {
	c := &caches{Server: server, Settings: settings, size: int64(size), firstHead: uint32(objects)}
	c.nodes, c.free = make([]node, objects+count), make([]int64, count)
	for i := range count {
		head := uint32(objects + i)
		c.nodes[head].newer, c.nodes[head].older, c.free[i] = head, head, c.size
	}
	return c
}

func (c *caches) unlink(n *node) { c.nodes[n.newer].older, c.nodes[n.older].newer = n.older, n.newer }

func (c *caches) linkNewest(cache uint16, object uint32) {
	head := c.firstHead + uint32(cache)
	n, newest := &c.nodes[object], c.nodes[head].older
	n.newer, n.older = head, newest
	c.nodes[newest].newer, c.nodes[head].older = object, object
}

func (c *caches) drop(cache uint16, n *node) {
	if c.unlink(n); n.stored {
		c.free[cache] += c.footprint(n.size)
	}
	n.uses, n.stored = 0, false
}

// fetch reads the nodes that some requests will need. Waiting for memory is most of a replay's
// time, and the processor waits for many reads at once if none depends on another.
func (c *caches) fetch(batch []trace.Request) {
	sum := c.fetched
	for i := range batch {
		sum += c.nodes[batch[i].Entry].newer
	}
	for i := 0; i < len(batch) && !c.fifo; i++ {
		n := &c.nodes[batch[i].Entry]
		sum += c.nodes[n.newer].older + c.nodes[n.older].newer
	}
	c.fetched = sum
}

// outcome is what a cache did with a request.
type outcome uint8

const (
	hit    outcome = iota
	stored         // it fetched the whole object, and kept it
	passed         // it passed the request on as it was
)

func (c *caches) request(cache uint16, object, second uint32, ranged bool) outcome {
	n := &c.nodes[object]
	if n.uses > 0 && c.expired(n.last, second) {
		c.drop(cache, n)
	}
	n.last = second
	if n.stored {
		if !c.fifo {
			c.unlink(n)
			c.linkNewest(cache, object)
		}
		return hit
	}
	room := c.footprint(n.size)
	if ranged && c.passesRanges || room > c.size {
		return passed
	}
	if n.uses > 0 {
		c.unlink(n)
	}
	c.linkNewest(cache, object)
	if n.uses++; int(n.uses) < c.MinUses {
		return passed
	}
	for c.free[cache] < room {
		c.drop(cache, &c.nodes[c.nodes[c.firstHead+uint32(cache)].newer])
	}
	c.free[cache] -= room
	n.stored = true
	return stored
}

// replay sends a trace through a cache of one size at each proxy, and their misses through any shield.
func (c *Comparison) replay(ctx context.Context, t *trace.Trace, server Server, settings Settings, size float64) Traffic {
	scale := t.Scale()
	edges := newCaches(server, settings, t.Proxies, len(t.Entries), server.room(size)/scale)
	var shield *caches
	if settings.Shield > 0 {
		shield = newCaches(server, settings, 1, t.Objects, server.room(settings.Shield)/scale)
	}
	for i := trace.Unfollowed + 1; i < len(t.Entries); i++ {
		e := &t.Entries[i]
		if edges.nodes[i].size = e.Size; shield != nil {
			shield.nodes[e.Object].size = e.Size
		}
	}
	fetched, origin, written := c.newMeter(t), c.newMeter(t), int64(0)
	for batch := range t.Batches(ctx) {
		edges.fetch(batch)
		for i := range batch {
			r, proxy, did := &batch[i], uint16(0), passed
			if t.Proxies > 1 {
				proxy = t.Entries[r.Entry].Proxy
			}
			second, bypasses := uint32(r.Millis/1000), t.Bypasses(r)
			if !bypasses {
				if did = edges.request(proxy, r.Entry, second, r.Ranged); did == hit {
					continue
				}
			}
			bytes := edges.nodes[r.Entry].size
			if did == passed {
				bytes = t.Sent(r)
			} else if r.Millis >= fetched.from {
				written += bytes
			}
			if fetched.add(r.Millis, bytes); shield == nil {
				continue
			}
			behind := passed
			if !bypasses {
				behind = shield.request(0, t.Entries[r.Entry].Object, second, r.Ranged && did == passed)
			}
			if behind == stored {
				bytes = edges.nodes[r.Entry].size
			}
			if behind != hit {
				origin.add(r.Millis, bytes)
			}
		}
	}
	traffic := Traffic{Fetched: fetched.flow(), Written: scale * float64(written)}
	if traffic.Origin = traffic.Fetched; shield != nil {
		traffic.Origin = origin.flow()
	}
	return traffic
}

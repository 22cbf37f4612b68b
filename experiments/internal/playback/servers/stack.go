package servers

import (
	"context"
	"slices"

	"streamsim/experiments/internal/workload/trace"
)

// stacks holds, for each proxy, the objects in the order of their last use. An LRU cache of any size
// holds as many of the latest as fit, so an object's depth in bytes tells at which sizes it is a hit
// (Mattson and others, "Evaluation Techniques for Storage Hierarchies").
type stacks struct {
	items   []item // by entry
	proxies []stack
}

type item struct {
	size       int64
	slot, last uint32 // slot is 0 until its first use; last is the second of its latest
}

// stack gives each use the next slot, and sums the room of the objects by their latest slots in a Fenwick tree.
type stack struct {
	entries []uint32 // by slot, from 1
	tree    []int64
	total   int64
}

func (s *stack) add(slot uint32, room int64) {
	for i := int(slot); i < len(s.tree); i += i & -i {
		s.tree[i] += room
	}
	s.total += room
}

// use moves an entry to the top. It returns the room that it took together with all above it, or -1 at its first use.
func (all *stacks) use(server *Server, proxy uint16, entry uint32) (depth int64) {
	s, it := &all.proxies[proxy], &all.items[entry]
	room := server.footprint(it.size)
	if depth = -1; it.slot > 0 {
		depth = s.total
		for i := it.slot - 1; i > 0; i &= i - 1 {
			depth -= s.tree[i]
		}
		s.add(it.slot, -room)
		it.slot = 0
	}
	if len(s.entries) >= len(s.tree) {
		all.compact(server, s)
	}
	it.slot, s.entries = uint32(len(s.entries)), append(s.entries, entry)
	s.add(it.slot, room)
	return depth
}

// compact drops the slots of uses that are no object's latest, and makes room for half as many again as are left.
func (all *stacks) compact(server *Server, s *stack) {
	const fewestFree = 64
	kept := 1
	for slot := 1; slot < len(s.entries); slot++ {
		if it := &all.items[s.entries[slot]]; it.slot == uint32(slot) {
			it.slot, s.entries[kept] = uint32(kept), s.entries[slot]
			kept++
		}
	}
	slots := kept + kept/2 + fewestFree
	s.entries, s.tree = slices.Grow(s.entries, 1)[:kept], slices.Grow(s.tree[:0], slots)[:slots]
	clear(s.tree)
	for slot := 1; slot < slots; slot++ {
		if slot < kept {
			s.tree[slot] += server.footprint(all.items[s.entries[slot]].size)
		}
		if parent := slot + slot&-slot; parent < slots {
			s.tree[parent] += s.tree[slot]
		}
	}
}

// inOnePass reports whether a size can be part of [Comparison.stackCurve]: whether the cache
// holds all that a smaller one does.
func inOnePass(t *trace.Trace, server Server, settings Settings, size float64) bool {
	return !server.fifo && !server.passesRanges && settings.MinUses <= 1 && settings.Shield == 0 &&
		server.footprint(t.Largest) <= int64(server.room(size)/t.Scale())
}

// stackCurve gives what [Comparison.replay] does at each of some rising sizes, from one pass.
func (c *Comparison) stackCurve(ctx context.Context, t *trace.Trace, server Server, settings Settings, sizes []float64) []Traffic {
	all := stacks{make([]item, len(t.Entries)), make([]stack, t.Proxies)}
	for i, e := range t.Entries {
		all.items[i].size = e.Size
	}
	rooms, meters := make([]int64, len(sizes)), make([]*meter, len(sizes))
	for i, size := range sizes {
		rooms[i], meters[i] = int64(server.room(size)/t.Scale()), c.newMeter(t)
	}
	// missed[k] is the bytes in the current bin that the k smallest sizes fetch.
	missed, bypassed, clock := make([]int64, len(sizes)+1), c.newMeter(t), c.newMeter(t)
	flush := func() {
		bytes := int64(0)
		for k := len(sizes); k > 0; k-- {
			bytes += missed[k]
			meters[k-1].add(clock.latest, bytes)
		}
		clear(missed)
	}
	for batch := range t.Batches(ctx) {
		for i := range batch {
			r, k, bytes := &batch[i], len(sizes), int64(0)
			if t.Bypasses(r) {
				bytes = t.Sent(r)
				bypassed.add(r.Millis, bytes)
			} else {
				proxy, it, second := uint16(0), &all.items[r.Entry], uint32(r.Millis/1000)
				if t.Proxies > 1 {
					proxy = t.Entries[r.Entry].Proxy
				}
				if depth := all.use(&server, proxy, r.Entry); depth >= 0 && !settings.expired(it.last, second) {
					k, _ = slices.BinarySearch(rooms, depth)
				}
				it.last, bytes = second, it.size
			}
			if r.Millis >= clock.binEnd {
				flush()
			}
			if r.Millis >= clock.from {
				clock.add(r.Millis, 0)
				missed[k] += bytes
			}
		}
	}
	flush()
	curve, unstored := make([]Traffic, len(sizes)), bypassed.flow().Bytes
	for i, m := range meters {
		fetched := m.flow()
		curve[i] = Traffic{Fetched: fetched, Origin: fetched, Written: fetched.Bytes - unstored, Stride: t.Stride}
	}
	return curve
}

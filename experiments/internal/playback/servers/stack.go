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
	fetched uint32
}

type item struct {
	size       int64
	slot, last uint32 // slot is 0 until its first use; last is the second of its latest
}

// stack gives each use the next slot, from 1. It marks the depth of each size, in place of adding up every object's.
type stack struct {
	entries []uint32 // by slot
	rooms   []int64  // by slot: what its object takes, or 0 if that has been used again
	marks   []mark   // by rising size
}

// mark is the oldest slot that a cache of some size holds, and the room that it has left.
type mark struct {
	oldest uint32
	free   int64
}

func newStacks(t *trace.Trace, server *Server, sizes []float64) stacks {
	all := stacks{items: make([]item, len(t.Entries)), proxies: make([]stack, t.Proxies)}
	for i, e := range t.Entries {
		all.items[i].size = e.Size
	}
	for i := range all.proxies {
		s := &all.proxies[i]
		s.entries, s.rooms = make([]uint32, 1), make([]int64, 1)
		for _, size := range sizes {
			s.marks = append(s.marks, mark{1, int64(server.room(size) / t.Scale())})
		}
	}
	return all
}

// use moves an entry to the top. It returns how many of the sizes, from the smallest, did not hold it.
func (all *stacks) use(server *Server, proxy uint16, entry uint32) (missed int) {
	s, it := &all.proxies[proxy], &all.items[entry]
	if len(s.rooms) == cap(s.rooms) {
		all.compact(s)
	}
	room, old := server.footprint(it.size), it.slot
	s.rooms[old] = 0
	it.slot, s.entries, s.rooms = uint32(len(s.rooms)), append(s.entries, entry), append(s.rooms, room)
	for rooms := s.rooms; missed < len(s.marks) && old < s.marks[missed].oldest; missed++ {
		m := s.marks[missed]
		for m.free -= room; m.free < 0; m.oldest++ {
			m.free += rooms[m.oldest]
		}
		s.marks[missed] = m
	}
	return missed
}

// compact drops the slots of uses that are no object's latest, and makes room for at least half as many again as are left.
func (all *stacks) compact(s *stack) {
	const fewestFree = 64
	kept, next := 1, len(s.marks)-1
	for slot := 1; slot < len(s.rooms); slot++ {
		for ; next >= 0 && int(s.marks[next].oldest) == slot; next-- {
			s.marks[next].oldest = uint32(kept)
		}
		if s.rooms[slot] > 0 {
			all.items[s.entries[slot]].slot, s.entries[kept], s.rooms[kept] = uint32(kept), s.entries[slot], s.rooms[slot]
			kept++
		}
	}
	s.entries, s.rooms = s.entries[:kept], s.rooms[:kept]
	if cap(s.rooms) < kept+kept/2+fewestFree {
		s.entries, s.rooms = slices.Grow(s.entries, kept+fewestFree), slices.Grow(s.rooms, kept+fewestFree)
	}
}

// inOnePass reports whether a size can be part of [Comparison.stackCurve]: whether the cache
// holds all that a smaller one does.
func inOnePass(t *trace.Trace, server Server, settings Settings, size float64) bool {
	return !server.fifo && !server.passesRanges && settings.MinUses <= 1 && settings.Shield == 0 &&
		server.footprint(t.Largest) <= int64(server.room(size)/t.Scale())
}

func firstInOnePass(t *trace.Trace, server Server, settings Settings, sizes []float64) int {
	first := len(sizes)
	for first > 0 && inOnePass(t, server, settings, sizes[first-1]) {
		first--
	}
	return first
}

// stackCurve gives what [Comparison.replay] does at each of some rising sizes, from one pass.
func (c *Comparison) stackCurve(ctx context.Context, t *trace.Trace, server Server, settings Settings, sizes []float64) []Traffic {
	all, meters := newStacks(t, &server, sizes), make([]*meter, len(sizes))
	for i := range sizes {
		meters[i] = c.newMeter(t)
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
		for i := range batch { // see [caches.fetch]
			all.fetched += all.items[batch[i].Entry].slot
		}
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
				if smaller := all.use(&server, proxy, r.Entry); !settings.expired(it.last, second) {
					k = smaller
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
		curve[i] = Traffic{Fetched: fetched, Origin: fetched, Written: fetched.Bytes - unstored}
	}
	return curve
}

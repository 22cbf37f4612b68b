package cache

import (
	"slices"

	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// belady fetches the least that any cache of chunks can, serving by unicast. That is what
// Belady's rule (1966) achieves by keeping what is needed soonest, if it may decline a
// chunk and keep a part of one. Parts make it exact for chunks of unequal size.
//
// It needs no look ahead, only hindsight. Keeping video from one request to the next is
// an interval that takes room. Taking the intervals in the order of their ends, each
// that still fits, and into the room that fell free last, keeps the most (Carlisle and
// Lloyd, 1995). So each request can tell whether its chunk should have been kept.
//
// Only the scored runs count, so it spends no room on hits for the runs of the training. What
// those fetch costs nothing, and may be kept for the scored ones.
type belady struct {
	*players
	// training serves the runs of the training as if they were alone, and sends the engine their
	// misses. Without it, all that they play would show in the bandwidth. It is nil with no training.
	training  *belady
	freeSpace *freeSpace
	// The last accesses to the parts of a chunk are apart and in order. The first stands at the chunk's own
	// number, since most chunks have only one.
	accesses []lastAccess
	spare    []int32
	old, new []lastAccess // of the chunk being served
}

// lastAccess is the latest request for a part of a chunk.
type lastAccess struct {
	span
	kept   float32 // the share of it that was in the cache already
	moment int32   // in freeSpace; 0 for an entry that is not in use
	next   int32   // 0 for none
	scored bool
}

func newBelady(p *proxy) sim.Machine {
	b := emptyBelady(p)
	if b.startAudit(b.layouts, true); p.ScoreFrom > 0 {
		alone := newProxy(p.engine, p.Config)
		alone.lead, p.hidesTraining = b.players, true
		b.training = emptyBelady(alone)
	}
	return b
}

func emptyBelady(p *proxy) *belady {
	b := &belady{players: newPlayers(p)}
	b.server, b.accesses, b.freeSpace = b, make([]lastAccess, b.chunks), newFreeSpace(p.size, b.chunks/4)
	return b
}

func (b *belady) serve(p *player, now float64, chunk, part span) {
	free := b.training != nil && p.scoreWeight == 0
	if free {
		b.training.sendMissedOf(p, b.training.serveFor(p, span{}, now, chunk, part))
	}
	if b.freeSpace.full() {
		b.forget()
	}
	if b.FetchWhole {
		part = chunk
	}
	fresh, lacking, kept := lastAccess{span: part, scored: p.scoreWeight > 0}, part, int64(0)
	b.new = b.new[:0]
	for _, old := range b.remove(p.first + p.next) {
		if common := old.within(part); !common.empty() && !free {
			hit, size := b.keep(p, &old, chunk, common)
			b.fetch(p, chunk, span{lacking.from, hit.from})
			lacking.from, kept = hit.to, kept+size
			fresh.kept += float32(hit.length() / part.length())
		}
		before, after := old, old
		before.to, after.from = fast.Min(old.to, part.from), fast.Max(old.from, part.to)
		if !before.empty() {
			b.new = append(b.new, before)
		}
		if !after.empty() {
			b.new = append(b.new, after)
		}
	}
	b.fetch(p, chunk, lacking)
	b.deliver(p, part)
	fresh.moment = b.freeSpace.add(kept)
	b.put(p.first+p.next, fresh)
	b.leastFree = b.freeSpace.neverUsed()
}

// keep decides how much of a part was kept since its last access, and returns that.
func (b *belady) keep(p *player, old *lastAccess, chunk, part span) (hit span, size int64) {
	wanted := p.layout.size(p.standsFor(p.next, chunk, part))
	if hit, size = part, b.freeSpace.take(old.moment, wanted); size < wanted {
		hit.to = part.from + part.length()*float64(size)/float64(wanted)
	}
	if b.auditor != nil {
		b.auditor.Kept(p.audited(hit))
	}
	if old.scored {
		b.report.Written += fast.Max(0, float64(size)-float64(old.kept)*float64(wanted)) / ticksPerSecond
	}
	return hit, size
}

// remove takes out the last accesses to a chunk.
func (b *belady) remove(chunk int32) []lastAccess {
	b.old = b.old[:0]
	for s := &b.accesses[chunk]; s.moment != 0; s = &b.accesses[s.next] {
		b.old = append(b.old, *s)
		if s.moment = 0; s.next == 0 {
			break
		}
		b.spare = append(b.spare, s.next)
	}
	return b.old
}

// put gives a chunk the accesses in b.new, and a fresh one in its place among them.
func (b *belady) put(chunk int32, fresh lastAccess) {
	place := len(b.new)
	for place > 0 && b.new[place-1].from >= fresh.to {
		place--
	}
	b.new = slices.Insert(b.new, place, fresh)
	at := chunk
	for i, s := range b.new {
		if s.next = 0; i+1 < len(b.new) {
			s.next = b.newAccess()
		}
		b.accesses[at], at = s, s.next
	}
}

func (b *belady) newAccess() (at int32) {
	last := len(b.spare) - 1
	if last < 0 {
		b.accesses = append(b.accesses, lastAccess{})
		return int32(len(b.accesses) - 1)
	}
	at, b.spare = b.spare[last], b.spare[:last]
	return at
}

// forget bounds the memory, by dropping the moments that no access names.
func (b *belady) forget() {
	named := make([]int32, len(b.freeSpace.room))
	for i := range b.accesses {
		named[b.accesses[i].moment] = 1
	}
	b.freeSpace.renumber(named)
	for i := range b.accesses {
		b.accesses[i].moment = named[b.accesses[i].moment]
	}
}

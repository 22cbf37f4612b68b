package cache

import (
	"fmt"

	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// Evictor chooses the chunks that a cache keeps. It sees requests one by one, in order
// of time, and so nothing of the future.
type Evictor interface {
	// Hit tells of a request for a chunk that is in the cache.
	Hit(chunk int32, now float64)
	// Evict is called on a miss until there is room. It forgets a chunk that is in the
	// cache and returns it, or returns the chunk asked for to let that pass unstored.
	Evict(Ask) (chunk int32)
	// Insert tells that a chunk that missed is now in the cache.
	Insert(Ask)
}

// Room is what an [Evictor] has to manage.
type Room struct {
	Chunks int   // of all videos, numbered from 0; those of a video are in a row
	Size   int64 // of the cache, in the unit of [Ask.Size]
}

// Ask is a request for a chunk that is not in the cache.
type Ask struct {
	Chunk, Video int32
	Size         int64   // at most the cache's
	Time         float64 // of the request
}

// chunkCache serves players from the chunks that an evictor keeps.
//
// A chunk is in the cache from the moment its fetch starts, so concurrent requests join
// that fetch. Like any other stream, the fetch covers only what its viewer watches. The
// chunk takes its full room all the same, and a later viewer fetches the rest.
type chunkCache struct {
	*players
	evictor Evictor
	// By chunk.
	fill    []fill
	sizes   []int64
	partial map[int32]span // what the partly filled chunks hold
}

type fill uint8

const (
	absent fill = iota
	partlyFilled
	filled
)

func newChunkCache(p *proxy, newEvictor func(Room) Evictor) sim.Machine {
	c := emptyChunkCache(p)
	c.evictor = newEvictor(Room{c.chunks, c.size})
	return c
}

// emptyChunkCache returns a cache that still lacks its evictor.
func emptyChunkCache(p *proxy) *chunkCache {
	c := &chunkCache{players: newPlayers(p)}
	c.startAudit(c.layouts, false)
	c.server, c.fill, c.sizes, c.partial = c, make([]fill, c.chunks), make([]int64, c.chunks), map[int32]span{}
	return c
}

func (c *chunkCache) serve(p *player, now float64, chunk, part span) {
	fill := c.fill[p.first+p.next]
	if fill == absent {
		c.miss(p, now, chunk, part, c.FetchWhole)
		return
	}
	if c.evictor.Hit(p.first+p.next, now); fill == partlyFilled {
		c.complete(p, chunk, part)
	}
	c.deliver(p, part)
}

// miss fetches the part of a chunk that is played, or the whole, and offers it to the evictor.
func (c *chunkCache) miss(p *player, now float64, chunk, part span, whole bool) {
	block := p.standsFor(p.next, chunk, chunk)
	a, fetched, scoredSize := Ask{p.first + p.next, p.video, p.size(block), now}, part, block.length()*p.scoreWeight
	if whole {
		fetched = chunk
	}
	c.fetch(p, chunk, fetched)
	c.deliver(p, part)
	if c.report.WholeChunks += scoredSize; !c.makeRoom(a) {
		return
	}
	c.take(a.Size)
	if c.fill[a.Chunk], c.sizes[a.Chunk] = filled, a.Size; fetched != chunk {
		c.fill[a.Chunk], c.partial[a.Chunk], scoredSize = partlyFilled, fetched, p.scoredSize(chunk, fetched)
	}
	c.report.Written += scoredSize
	if c.auditor != nil {
		c.auditor.Store(p.audited(fetched))
	}
	c.evictor.Insert(a)
}

// makeRoom reports whether the chunk is to be stored.
func (c *chunkCache) makeRoom(a Ask) bool {
	if a.Size > c.size {
		return false
	}
	for c.free < a.Size {
		victim := c.evictor.Evict(a)
		if victim == a.Chunk {
			return false
		}
		if victim < 0 || int(victim) >= len(c.fill) || c.fill[victim] == absent {
			panic(fmt.Sprintf("cache: the policy evicts chunk %d, which is not in the cache", victim))
		}
		if c.fill[victim] == partlyFilled {
			delete(c.partial, victim)
		}
		c.fill[victim], c.free = absent, c.free+c.sizes[victim]
		if c.auditor != nil {
			c.auditEviction(victim)
		}
	}
	return true
}

// complete fetches what a partly filled chunk lacks. A chunk holds one stretch of video,
// so what does not touch that passes unstored.
func (c *chunkCache) complete(p *player, chunk, part span) {
	number := p.first + p.next
	held := c.partial[number]
	touches := part.from <= held.to && held.from <= part.to
	for _, lacking := range [...]span{part.within(span{chunk.from, held.from}), part.within(span{held.to, chunk.to})} {
		if lacking.empty() {
			continue
		}
		if c.fetch(p, chunk, lacking); touches {
			held = span{fast.Min(held.from, lacking.from), fast.Max(held.to, lacking.to)}
			c.report.Written += p.scoredSize(chunk, lacking)
			if c.auditor != nil {
				c.auditor.Store(p.audited(lacking))
			}
		}
	}
	if c.partial[number] = held; held == chunk {
		c.fill[number] = filled
		delete(c.partial, number)
	}
}

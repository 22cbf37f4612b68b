package cache

import (
	"cmp"

	"streamsim/sim"
)

// nextViewer evicts the chunk that must wait longest for a hit, as its [reusePredictor] predicts
// from the past alone. That may be the chunk just fetched. The idea of timing a chunk's
// next use by the viewers behind it is AViC's (Akhtar et al., CoNEXT 2019).
//
// Predictions go stale. One that has become better is caught when its chunk is about to be
// evicted. One that has become worse, as a viewer left or a video cooled, is caught by a
// round of all cached chunks, which takes a step every few requests.
type nextViewer struct {
	reusePredictor
	counts  bool // it is the first of the caches that share the predictor, and counts the requests for all
	cache   *chunkCache
	chunks  []rankedChunk
	ranking ranking
	round   queue[int32]
	asked   int
	missed  rank // of the chunk that missed; 0 until it is known
}

type rankedChunk struct {
	video   int32
	rank    rank // 0 if it is not cached
	inRound bool
}

const requestsPerStep = 4

func newNextViewer(p *proxy) sim.Machine { return startNextViewer(p).cache }

func startNextViewer(p *proxy) *nextViewer {
	c := emptyChunkCache(p)
	// The caches of one lead see the same viewers, so they learn of them together.
	tracked := cmp.Or(p.lead, c.players)
	predictor, shared := tracked.tracker.(*reusePredictor)
	if !shared {
		predictor = newReusePredictor(c.layouts, c.chunks)
		tracked.tracker = predictor
	}
	n := &nextViewer{
		reusePredictor: *predictor, cache: c, counts: !shared,
		chunks: make([]rankedChunk, c.chunks), ranking: newRanking(c.chunks),
	}
	n.outlook = n.popularity.newOutlook()
	c.evictor, c.server = n, n
	return n
}

func (n *nextViewer) serve(p *player, now float64, chunk, part span) {
	n.count(p, now)
	n.cache.serve(p, now, chunk, part)
}

// count takes note of a request, before it is served.
func (n *nextViewer) count(p *player, now float64) {
	if n.counts {
		n.requests[p.first+p.next]++
	}
	n.missed = 0
	if n.asked++; n.asked == requestsPerStep {
		n.asked = 0
		n.step(now)
	}
}

func (n *nextViewer) step(now float64) {
	for n.round.len > 0 {
		chunk := n.round.pop()
		if c := &n.chunks[chunk]; c.rank == 0 {
			c.inRound = false
			continue
		}
		// The chunk being asked for is not judged as if its request were over.
		if p := n.cache.served; chunk != p.first+p.next {
			n.rerank(chunk, now)
		}
		n.round.push(chunk)
		return
	}
}

func (n *nextViewer) predict(video, chunk int32, now float64) rank {
	return rankOf(n.wait(video, chunk, now, n.cache.served))
}

func (n *nextViewer) rerank(chunk int32, now float64) rank {
	c := &n.chunks[chunk]
	if fresh := n.predict(c.video, chunk, now); fresh != c.rank {
		n.ranking.remove(chunk)
		n.ranking.add(chunk, fresh)
		c.rank = fresh
	}
	return c.rank
}

func (n *nextViewer) Hit(chunk int32, now float64) { n.rerank(chunk, now) }

func (n *nextViewer) Evict(a Ask) int32 {
	if n.missed == 0 {
		n.missed = n.predict(a.Video, a.Chunk, a.Time)
	}
	for {
		chunk, stale := n.ranking.last()
		n.outlook.lookAhead(stale.seconds())
		if n.missed >= stale {
			return a.Chunk
		}
		if n.rerank(chunk, a.Time) >= stale {
			n.ranking.remove(chunk)
			n.chunks[chunk].rank = 0
			return chunk
		}
	}
}

func (n *nextViewer) Insert(a Ask) {
	if n.missed == 0 {
		n.missed = n.predict(a.Video, a.Chunk, a.Time)
	}
	c := &n.chunks[a.Chunk]
	if !c.inRound {
		n.round.push(a.Chunk)
	}
	*c = rankedChunk{a.Video, n.missed, true}
	n.ranking.add(a.Chunk, n.missed)
}

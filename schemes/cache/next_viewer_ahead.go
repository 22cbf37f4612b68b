package cache

import (
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// nextViewerAhead is [nextViewer] with shared fetches. A chunk that misses also goes, as it
// comes, to the viewers behind it whose second channel is free. They keep it until it is due
// and never ask for it, so the cache need not hold it for them.
type nextViewerAhead struct {
	*nextViewer
	listeners []*player // of the chunk being fetched
}

// leastChance is that of reaching a chunk, below which a viewer is not sent it ahead: what
// is never played is wasted on the proxy's path.
const leastChance = 0.5

func newNextViewerAhead(p *proxy) sim.Machine {
	n := &nextViewerAhead{nextViewer: startNextViewer(p)}
	n.cache.server, n.prefetches = n, true
	return n.cache
}

func (n *nextViewerAhead) serve(p *player, now float64, chunk, part span) {
	n.count(p, now)
	cached := n.cache.fill[p.first+p.next] != absent
	switch {
	case p.prefetched.has(p.next):
		if p.prefetched.unplayed -= p.standsFor(p.next, chunk, chunk).length(); cached {
			n.rerank(p.first+p.next, now)
		}
	case cached || part.from > chunk.from:
		n.cache.serve(p, now, chunk, part)
	default:
		n.chooseListeners(p, now, chunk)
		// A fetch that others listen to does not stop when its first viewer leaves.
		n.cache.miss(p, now, chunk, part, n.cache.FetchWhole || len(n.listeners) > 0)
		for _, listener := range n.listeners {
			n.sendAhead(listener, p, chunk)
		}
	}
}

// chooseListeners lists the viewers who are to get a player's next chunk with it.
func (n *nextViewerAhead) chooseListeners(p *player, now float64, chunk span) {
	n.listeners = n.listeners[:0]
	v := &n.videos[p.video]
	point, length := v.pointOf(chunk), p.standsFor(p.next, chunk, chunk).length()
	for _, s := range v.behind(p.next, chunk.from, now, p) {
		if v.chance(now-s.origin, point) < leastChance {
			break
		}
		if e := &s.player.prefetched; s.player != p && s.player.next <= p.next && !e.has(p.next) && e.busyUntil <= now+sameTime {
			e.add(p.next)
			e.unplayed += length
			e.busyUntil = now + fast.Max(chunk.length(), length-p.jitter())
			n.listeners = append(n.listeners, s.player)
		}
	}
}

// sendAhead gives a listener the chunk that is being fetched for another player.
func (n *nextViewerAhead) sendAhead(listener, p *player, chunk span) {
	c, f, sent := n.cache, listener.flow, p.standsFor(p.next, chunk, chunk)
	f.origin = p.origin
	leaves := listener.origin + listener.run.to
	sent.to = fast.Min(sent.to, leaves-f.origin)
	c.send(sim.ProxyLink, f, sent)
	if c.auditor != nil {
		c.auditor.Send(listener.number, f.audited(chunk))
	}
	if f.scoreWeight > 0 && !sent.empty() {
		unsent := p.standsFor(p.next, chunk, chunk).to - sent.to
		c.report.ClientBuffer = fast.Max(c.report.ClientBuffer, listener.unplayed(f.origin+sent.to, unsent))
	}
}

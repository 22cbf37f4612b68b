package cache

import (
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// prefetched is what a player was sent before it was due.
type prefetched struct {
	chunks    []uint64 // a bit for each followed chunk
	busyUntil float64  // its second channel
	unplayed  float64  // the chunks that are not yet due
}

func (e *prefetched) has(i int32) bool {
	return int(i>>6) < len(e.chunks) && e.chunks[i>>6]>>(i&63)&1 != 0
}

func (e *prefetched) add(i int32) {
	for int(i>>6) >= len(e.chunks) {
		e.chunks = append(e.chunks, 0)
	}
	e.chunks[i>>6] |= 1 << (i & 63)
}

// unplayed returns what a player will hold unplayed at a time, when its second channel
// falls silent with some of the last chunk unsent.
func (p *player) unplayed(at, unsent float64) float64 {
	held, position := p.prefetched.unplayed-unsent, at-p.origin
	for i := max(0, p.next-1); i < p.count; i++ {
		chunk := p.span(i)
		had := p.standsFor(i, chunk, chunk)
		if had.from >= position && i >= p.next {
			break
		}
		if !p.prefetched.has(i) {
			continue
		}
		if i < p.next {
			held += had.length()
		}
		held -= fast.Max(0, fast.Min(had.to, position)-had.from)
	}
	return held
}

// sendOwn sends what a player played and had not been sent ahead.
func (m *players) sendOwn(p *player) {
	own := p.run
	for i := range int32(64 * len(p.prefetched.chunks)) {
		if p.prefetched.has(i) {
			chunk := p.span(i)
			had := p.standsFor(i, chunk, chunk)
			m.send(sim.ProxyLink, p.flow, own.within(span{0, had.from}))
			own.from = fast.Max(own.from, had.to)
		}
	}
	m.send(sim.ProxyLink, p.flow, own)
}

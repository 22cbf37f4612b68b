package cache

import (
	"math"

	"streamsim/schemes/internal/fast"
)

// ranking sorts chunks by a time, to within about 5%, at a constant cost for each change.
type ranking struct {
	// A ring for each rank. The first items are the chunks, and the rest join the rings' ends.
	links []struct{ previous, next int32 }
	worst rank // no chunk ranks higher
}

// rank is a time's exponent and first bits, from 1 for the shortest.
type rank int16

const (
	rankBits       = 4
	ranks          = 40 << rankBits
	rankShift      = 52 - rankBits
	shortestRanked = 1.0 / 16 // seconds
)

func rankOf(seconds float64) rank {
	above := math.Float64bits(fast.Max(shortestRanked, seconds)) - math.Float64bits(shortestRanked)
	return rank(min(above>>rankShift+1, ranks-1))
}

func (r rank) seconds() float64 {
	return math.Float64frombits(math.Float64bits(shortestRanked) + uint64(r-1)<<rankShift)
}

func newRanking(chunks int) ranking {
	r := ranking{links: make([]struct{ previous, next int32 }, chunks+ranks)}
	for i := chunks; i < len(r.links); i++ {
		r.links[i].previous, r.links[i].next = int32(i), int32(i)
	}
	return r
}

func (r *ranking) ends(of rank) int32 { return int32(len(r.links)-ranks) + int32(of) }

func (r *ranking) add(chunk int32, at rank) {
	ends := r.ends(at)
	last := r.links[ends].previous
	r.links[chunk].previous, r.links[chunk].next = last, ends
	r.links[last].next, r.links[ends].previous = chunk, chunk
	r.worst = max(r.worst, at)
}

func (r *ranking) remove(chunk int32) {
	link := r.links[chunk]
	r.links[link.previous].next, r.links[link.next].previous = link.next, link.previous
}

// last returns a chunk of the highest rank. There must be one.
func (r *ranking) last() (int32, rank) {
	for ; ; r.worst-- {
		if ends := r.ends(r.worst); r.links[ends].next != ends {
			return r.links[ends].next, r.worst
		}
	}
}

package cache

import (
	"math/bits"
	"slices"
)

// freeSpace is a cache's room, by the moment since which it has been free. Moments are
// numbered in order of time; 0 is the start.
type freeSpace struct {
	room []int64
	// levels[0] has a bit for each moment with room, and each further level one for each
	// word of the last that is not 0.
	levels       [][]uint64
	leastMoments int
}

// newFreeSpace returns an empty cache's room. It is full after no fewer than some moments.
func newFreeSpace(size int64, leastMoments int) *freeSpace {
	v := &freeSpace{leastMoments: leastMoments + 64}
	v.reset([]int64{size})
	return v
}

// reset leaves space for twice as many moments again, which pays for a renumbering.
func (v *freeSpace) reset(room []int64) {
	v.room, v.levels = slices.Grow(room, 2*len(room)+v.leastMoments), nil
	for words := cap(v.room); words > 1; {
		words = (words + 63) / 64
		v.levels = append(v.levels, make([]uint64, words))
	}
	for moment, size := range room {
		if size > 0 {
			v.mark(moment)
		}
	}
}

func (v *freeSpace) full() bool { return len(v.room) == cap(v.room) }

func (v *freeSpace) neverUsed() int64 { return v.room[0] }

// add returns a new moment, at which some room falls free.
func (v *freeSpace) add(size int64) int32 {
	moment := len(v.room)
	if v.room = append(v.room, size); size > 0 {
		v.mark(moment)
	}
	return int32(moment)
}

// take uses room that has been free since a moment, the latest first, and returns how much
// of the wanted there was.
func (v *freeSpace) take(since int32, wanted int64) (taken int64) {
	for moment := int(since); taken < wanted; {
		if moment = v.latest(0, moment); moment < 0 {
			break
		}
		size := min(wanted-taken, v.room[moment])
		taken += size
		if v.room[moment] -= size; v.room[moment] == 0 {
			v.unmark(moment)
		}
	}
	return taken
}

// latest returns a level's last bit up to i, or -1.
func (v *freeSpace) latest(level, i int) int {
	words, at := v.levels[level], i>>6
	if word := words[at] << (63 - i&63); word != 0 {
		return i - bits.LeadingZeros64(word)
	}
	if at == 0 {
		return -1
	}
	if at = v.latest(level+1, at-1); at < 0 {
		return -1
	}
	return at<<6 + bits.Len64(words[at]) - 1
}

func (v *freeSpace) mark(i int) {
	for _, words := range v.levels {
		words[i>>6] |= 1 << (i & 63)
		i >>= 6
	}
}

func (v *freeSpace) unmark(i int) {
	for _, words := range v.levels {
		if words[i>>6] &^= 1 << (i & 63); words[i>>6] != 0 {
			return
		}
		i >>= 6
	}
}

// renumber keeps the moments for which named is not 0, and writes their new numbers there.
// The room of any other passes to the next that is kept.
func (v *freeSpace) renumber(named []int32) {
	room, passed := v.room[:1], int64(0)
	named[0] = 0
	for moment := 1; moment < len(named); moment++ {
		if passed += v.room[moment]; named[moment] != 0 {
			named[moment], room, passed = int32(len(room)), append(room, passed), 0
		}
	}
	v.reset(append(room, passed))
}

package requests

import (
	"encoding/binary"
	"math/bits"
)

// A varint buffer is an append-only sequence of variable-length numbers, kept in a
// chain of small blocks. Blocks hold no pointers, are never copied to grow and
// are reused once read, so a log of any size makes no garbage and costs the
// collector nothing to scan.

const (
	blockBytes = 124 // with its link, a block is two cache lines
	slabBlocks = 4096
)

type block struct {
	data [blockBytes]byte
	next uint32
}

// arena owns the blocks of all buffers. Block 0 stands for "none".
type arena struct {
	// Slices, since an array pointer is checked for nil by reading the slab's first
	// byte, which costs a second cache miss.
	slabs [][]block
	last  uint32
	free  uint32 // head of the chain of released blocks
}

func (a *arena) at(id uint32) *block { return &a.slabs[id/slabBlocks][id%slabBlocks] }

func (a *arena) take() uint32 {
	if id := a.free; id != 0 {
		a.free = a.at(id).next
		return id
	}
	a.last++
	if int(a.last/slabBlocks) == len(a.slabs) {
		a.slabs = append(a.slabs, make([]block, slabBlocks))
	}
	return a.last
}

func (a *arena) release(id uint32) {
	a.at(id).next, a.free = a.free, id
}

// position is a place in a buffer, for writing or reading.
type position struct {
	block, offset uint32
}

func (a *arena) newBuffer() position { return position{block: a.take()} }

// put writes x, which must be under 2⁵⁶, at p and advances p. A number of n bytes
// starts with n−1 zero bits and a one. Unlike a flag in every byte, that is
// written and read as one word, with no branch on its size to mispredict.
func (a *arena) put(p *position, x uint64) {
	if p.offset > blockBytes-8 {
		a.extend(p)
	}
	size := uint32(bits.Len64(x|1)+6) / 7
	binary.LittleEndian.PutUint64(a.at(p.block).data[p.offset:], (x<<1|1)<<((size-1)&7))
	p.offset += size
}

func (a *arena) extend(p *position) {
	next := a.take()
	a.at(p.block).next = next
	*p = position{block: next}
}

// get reads the number at p and advances p.
func (a *arena) get(p *position) uint64 {
	if p.offset > blockBytes-8 {
		*p = position{block: a.at(p.block).next}
	}
	word := binary.LittleEndian.Uint64(a.at(p.block).data[p.offset:])
	size := uint32(bits.TrailingZeros64(word)&7) + 1
	p.offset += size
	return word >> size & (1<<(7*size&63) - 1)
}

// The two lowest bits of a length of time name its unit, which shortens the
// whole seconds and milliseconds that most logs hold.
const (
	inMicros = iota
	inMillis
	inSeconds
	inSecondsThenMicros // for centuries, which one number cannot hold in microseconds
)

func (a *arena) putTime(p *position, micros int64) {
	switch x := uint64(micros); {
	case x%1e6 == 0:
		a.put(p, x/1e6<<2|inSeconds)
	case x%1e3 == 0:
		a.put(p, x/1e3<<2|inMillis)
	case x < 1<<54:
		a.put(p, x<<2) // inMicros
	default:
		a.put(p, x/1e6<<2|inSecondsThenMicros)
		a.put(p, x%1e6)
	}
}

func (a *arena) getTime(p *position) int64 {
	x := a.get(p)
	micros := int64(x>>2) * [4]int64{1, 1e3, 1e6, 1e6}[x&3]
	if x&3 == inSecondsThenMicros {
		micros += int64(a.get(p))
	}
	return micros
}

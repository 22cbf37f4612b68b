package cache

import (
	"fmt"
	"math"

	"streamsim/schemes/internal/fast"
)

// layout is how a title is cut into the chunks that are followed.
//
// Under sampling, the title is divided into equal blocks, and one chunk of each stands
// for all of it: it takes the block's room, and a miss fetches the block. Every title so
// keeps its exact size, however short it is.
type layout struct {
	Title
	first, count int32   // its chunks' numbers in the cache
	chunk        float64 // playing time
	block        float64 // 0 if all chunks are followed
	phase        float64 // where in its block the followed chunk lies, from 0 to 1
}

// roundingMargin keeps rounding from making a chunk that nobody watches.
const roundingMargin = 1 - 1e-12

func (c Config) chunksOf(t Title) (all, followed float64) {
	all = math.Ceil(t.Length * roundingMargin / c.Chunk)
	return all, math.Ceil(all / float64(max(c.Stride, 1)))
}

// layouts cuts all titles, and returns the number of chunks.
func (c Config) layouts() ([]layout, int) {
	layouts, total := make([]layout, len(c.Titles)), 0.0
	for i, title := range c.Titles {
		all, followed := c.chunksOf(title)
		layouts[i] = layout{Title: title, first: int32(total), count: int32(followed), chunk: c.Chunk}
		if followed < all {
			// Steps of the golden ratio spread the phases evenly over any range of titles.
			layouts[i].block = title.Length / followed
			_, layouts[i].phase = math.Modf(0.5 + c.Phase + float64(i)*(math.Phi-1))
		}
		if total += followed; !(total < math.MaxInt32) {
			panic(fmt.Sprintf("cache: too many chunks of %v s; set Config.Chunk, and Config.Stride from StrideFor", c.Chunk))
		}
	}
	return layouts, int(total)
}

// span returns the i-th followed chunk.
func (c *layout) span(i int32) span {
	at := float64(i)
	if c.block > 0 {
		at = math.Floor((at + c.phase) * c.block / c.chunk)
	}
	return span{at * c.chunk, fast.Min((at+1)*c.chunk, c.Length)}
}

// after returns the first followed chunk that ends after a position, or count.
func (c *layout) after(position float64) int32 {
	i := max(0, int32(position/fast.Max(c.block, c.chunk))-1)
	for i < c.count && c.span(i).to*roundingMargin <= position {
		i++
	}
	return i
}

// standsFor returns what a part of the i-th followed chunk, whole, stands for.
func (c *layout) standsFor(i int32, whole, part span) span {
	if c.block == 0 {
		return part
	}
	return c.scaleToBlock(i, whole, part)
}

func (c *layout) scaleToBlock(i int32, whole, part span) span {
	from, to := float64(i), float64(i+1)
	if part != whole {
		from, to = from+(part.from-whole.from)/whole.length(), to-(whole.to-part.to)/whole.length()
	}
	return span{from * c.block, to * c.block}
}

// jitter is how much sooner than one block after the last a followed chunk may be due.
func (c *layout) jitter() float64 { return fast.Min(c.block, c.chunk) }

// size returns the room that a part of the title takes.
func (c *layout) size(s span) int64 { return c.ticks(s.to) - c.ticks(s.from) }

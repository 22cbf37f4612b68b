package requests

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"
	"sync"
)

// ToTheEnd is the Watch of a viewer who does not leave.
const ToTheEnd = math.MaxUint32

// runRows is how many rows are sorted at a time.
const runRows = 1 << 19

// Row is a request as a log gives it: one run of a viewing.
type Row struct {
	Micros int64  // time, in microseconds within 2⁵⁹ (18,000 years) of any origin
	Video  uint32 // videos are numbered densely from 0
	Watch  uint32 // milliseconds, or ToTheEnd
	Proxy  uint32
	Start  Start // zero for a viewing from the video's start
}

// Start says where in its video a row starts to play, and whether it continues a
// viewing. The two share a word, so that a Row is no wider for having them.
type Start uint32

// MaxFrom is the latest position that a Start holds, in milliseconds: over 24 days.
const MaxFrom = math.MaxInt32

// StartAt returns the start of a run at a position of up to MaxFrom milliseconds. It
// continues a viewing if it follows a seek, a pause or a change of rendition.
func StartAt(millis uint32, continues bool) Start {
	start := Start(min(millis, MaxFrom) << 1)
	if continues {
		start |= 1
	}
	return start
}

// Millis returns the position.
func (s Start) Millis() uint32 { return uint32(s >> 1) }

// Continues reports whether an earlier row began the viewing.
func (s Start) Continues() bool { return s&1 != 0 }

// Layout says which optional parts of a request are kept.
type Layout struct {
	Watch, Proxy, Start bool
}

// Builder collects rows in any order. It is a merge sort whose runs are
// packed in varint buffers, so the rows are never all held at full width.
type Builder struct {
	runRows int
	pending []Row
	videos  uint32

	// While the caller reads on, one goroutine makes a run of the previous rows.
	// The fields below are its own until sealed has been waited for.
	sealed         sync.WaitGroup
	store          *Store
	sealing, spare []Row
	runs           []*run
	rows           int // in runs
}

// run is a varint buffer of rows in time order, and the row that is next to be merged.
type run struct {
	head  Row
	at    position
	left  int // rows after head
	index int
}

// NewBuilder returns an empty builder.
func NewBuilder(layout Layout) *Builder {
	return &Builder{store: &Store{layout: layout}, runRows: runRows}
}

// Add takes one request.
func (b *Builder) Add(row Row) {
	b.videos = max(b.videos, row.Video+1)
	if len(b.pending) == cap(b.pending) { // in few steps, which leaves little garbage
		b.pending = slices.Grow(b.pending, min(15*len(b.pending)+128, b.runRows-len(b.pending)))
	}
	b.pending = append(b.pending, row)
	if len(b.pending) == b.runRows {
		b.handOver()
	}
}

func (b *Builder) handOver() {
	b.sealed.Wait()
	b.sealing, b.pending = b.pending, b.sealing[:0]
	b.sealed.Go(b.seal)
}

// seal turns the rows handed over into a run.
func (b *Builder) seal() {
	if len(b.sealing) == 0 {
		return
	}
	if !slices.IsSortedFunc(b.sealing, func(a, b Row) int { return cmp.Compare(a.Micros, b.Micros) }) {
		b.spare = slices.Grow(b.spare[:0], len(b.sealing))[:len(b.sealing)]
		sortByTime(b.sealing, b.spare)
	}
	b.rows += len(b.sealing)
	s := b.store
	end := s.arena.newBuffer()
	b.runs = append(b.runs, &run{head: b.sealing[0], at: end, left: len(b.sealing) - 1, index: len(b.runs)})
	for i := range b.sealing[1:] {
		row := &b.sealing[i+1]
		s.arena.put(&end, uint64(row.Video))
		s.write(&end, row, b.sealing[i].Micros)
	}
}

// sortByTime is a radix sort from the highest digit, which keeps simultaneous rows in their order. After one
// pass through memory, each part fits in the processor's cache. Spare is as long as rows.
func sortByTime(rows, spare []Row) {
	const few, widest = 16, 11
	least, most, sorted := rows[0].Micros, rows[0].Micros, true
	for i := range rows {
		sorted = sorted && rows[i].Micros >= most
		least, most = min(least, rows[i].Micros), max(most, rows[i].Micros)
	}
	if sorted {
		return
	}
	digit := min(bits.Len(uint(len(rows))), widest)
	shift := max(bits.Len64(uint64(most-least))-digit, 0)
	var room [1 << widest]int32
	ends, total := room[:1<<digit], int32(0)
	for i := range rows {
		ends[(rows[i].Micros-least)>>shift]++
	}
	for d, count := range ends {
		ends[d], total = total, total+count
	}
	for i := range rows {
		end := &ends[(rows[i].Micros-least)>>shift]
		spare[*end] = rows[i]
		*end++
	}
	start := int32(0)
	for _, end := range ends {
		if end-start > few {
			sortByTime(spare[start:end], rows[start:end])
		}
		start = end
	}
	for i, row := range spare { // the short parts are sorted by insertion, on the way back
		for ; i > 0 && rows[i-1].Micros > row.Micros; i-- {
			rows[i] = rows[i-1]
		}
		rows[i] = row
	}
}

// Finish sorts the requests and returns them. With dropRepeats it leaves out
// those that [Store.Repeats] counts. The builder cannot be used again.
func (b *Builder) Finish(ctx context.Context, dropRepeats bool) (*Store, error) {
	b.handOver()
	b.sealed.Wait()
	b.pending, b.sealing, b.spare = nil, nil, nil
	s := b.store
	s.videos = make([]track, b.videos)
	if len(b.runs) == 0 {
		return s, nil
	}
	s.origin = math.MaxInt64
	for _, r := range b.runs {
		s.origin = min(s.origin, r.head.Micros)
	}
	merged, spare := merge(ctx, *s, b.runs)
	w, written := newWriter(s, dropRepeats), 0
	few := min(max(1, b.rows/50), (b.rows-1)/2)
	for c := range merged {
		for end, n := range [2]int{few, b.rows - 1 - few} {
			if i := n - written; i >= 0 && i < len(c.rows) {
				s.bulk[end] = c.rows[i].Micros - s.origin
			}
		}
		for _, id := range c.emptied {
			s.arena.release(id)
		}
		for rows := range slices.Chunk(c.rows, 64) {
			w.addAll(rows)
		}
		written += len(c.rows)
		spare <- c
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	w.close()
	return s, nil
}

// Package requests holds a request log in memory, sorted by time, in a few bytes a request. Each [Row] goes
// in, in any order, and a [Store] comes out:
//
//  1. [Builder.Add] sorts the rows a batch at a time, and packs each batch into a varint buffer.
//  2. [Builder.Finish] merges the batches into a buffer for each video.
//  3. The store serves one video's requests over any range of time, and all requests in time order.
//     Simultaneous requests keep the order in which they were added.
//
// Times are seconds after the first request. Watch times are as logged, so they
// may be 0 or exceed the length; where unknown they are [sim.Forever].
package requests

import (
	"iter"
	"sort"

	"streamsim/sim"
)

// markEvery is how many requests of a video lie between two places from which
// reading can start.
const markEvery = 256

// Store is a sorted log. It never changes, so goroutines may share it.
type Store struct {
	layout         Layout
	arena          arena
	videos         []track
	order          position // the video of every request, in time order
	origin, span   int64    // microseconds
	bulk           [2]int64
	count, repeats int
	continued      int   // rows that begin no viewing
	starts         Start // of all rows, ORed together
}

// track is one video's varint buffer.
type track struct {
	start position
	count int
	marks []mark // marks[i] follows (i+1)·markEvery requests
}

// mark is a place in a video's buffer, and the time of the request before it.
type mark struct {
	at     position
	micros int64
}

// Len returns the number of requests, which are runs.
func (s *Store) Len() int { return s.count }

// Viewings returns the number of requests that begin a viewing.
func (s *Store) Viewings() int { return s.count - s.continued }

// HasRuns reports whether any row continues a viewing, or starts inside its video.
func (s *Store) HasRuns() bool { return s.starts != 0 }

// Layout says whether requests carry watch times, proxies and start positions.
func (s *Store) Layout() Layout { return s.layout }

// Origin returns the first request's time as it was added, in microseconds.
func (s *Store) Origin() int64 { return s.origin }

// Span returns the time of the last request. The first is at 0.
func (s *Store) Span() float64 { return seconds(s.span) }

// Bulk returns the range of time that is left without the earliest and the
// latest 2% of the requests, or one of each if that is more.
func (s *Store) Bulk() (from, to float64) { return seconds(s.bulk[0]), seconds(s.bulk[1]) }

// Repeats returns how many rows were equal in every part to the previous
// request for their video.
func (s *Store) Repeats() int { return s.repeats }

// Count returns how many requests a video has with from ≤ time < to, without
// reading them all.
func (s *Store) Count(video int, from, to float64) int {
	c := s.Video(video, from, to)
	return c.Len()
}

// CountViewings is Count without the requests that continue a viewing.
func (s *Store) CountViewings(video int, from, to float64) int {
	c := s.Video(video, from, to)
	viewings := c.Len()
	if s.continued > 0 {
		for row := range c.Rows() {
			viewings -= int(row.Start & 1)
		}
	}
	return viewings
}

// Video returns a cursor over a video's requests with from ≤ time < to. Pass
// +Inf as to for the rest of the log.
func (s *Store) Video(video int, from, to float64) Cursor {
	c := s.seek(video, from)
	c.left = max(0, c.left-s.seek(video, to).left)
	return c
}

// seek returns a cursor over a video's requests from a time on.
func (s *Store) seek(video int, from float64) Cursor {
	t := &s.videos[video]
	c := Cursor{store: s, at: t.start, left: t.count, row: Row{Video: uint32(video)}}
	if from > s.Span() {
		c.left = 0
		return c
	}
	if passed := sort.Search(len(t.marks), func(i int) bool { return seconds(t.marks[i].micros) >= from }); passed > 0 {
		c.at, c.row.Micros = t.marks[passed-1].at, t.marks[passed-1].micros
		c.left -= passed * markEvery
	}
	for ahead := c; c.left > 0; c = ahead {
		s.read(&ahead.at, &ahead.row)
		if ahead.left--; seconds(ahead.row.Micros) >= from {
			break
		}
	}
	return c
}

// All returns a source of every request, in time order.
func (s *Store) All() sim.Source { return s.merged() }

func (s *Store) merged() *merged {
	all := &merged{store: s, order: s.order, left: s.count, marks: make([]mark, len(s.videos))}
	for i := range all.marks {
		all.marks[i].at = s.videos[i].start
	}
	return all
}

// Rows returns every row in time order, with times counted from [Store.Origin].
func (s *Store) Rows() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		m := s.merged()
		for range s.count {
			if !yield(m.next(int32(s.arena.get(&m.order)))) {
				return
			}
		}
	}
}

// merged reads on in whichever video's buffer the store's order names next.
type merged struct {
	store *Store
	order position
	left  int
	marks []mark

	touched byte // kept so that the reads behind it are
}

func (m *merged) HasRuns() bool { return m.store.HasRuns() }

func (m *merged) Fill(batch []sim.Request) int {
	batch = batch[:min(len(batch), m.left)]
	for i := range batch {
		batch[i].Video = int32(m.store.arena.get(&m.order))
	}
	// Reading a byte of each buffer first lets the cache misses overlap.
	touched := byte(0)
	for i := range batch {
		at := m.marks[batch[i].Video].at
		touched += m.store.arena.at(at.block).data[min(at.offset, blockBytes-1)]
	}
	m.touched = touched
	for i := range batch {
		video := batch[i].Video
		mark := &m.marks[video]
		row := Row{Micros: mark.micros, Video: uint32(video)}
		m.store.read(&mark.at, &row)
		mark.micros = row.Micros
		batch[i] = m.store.request(&row)
	}
	m.left -= len(batch)
	return len(batch)
}

// next reads a video's next row. Fill does the same in place, as it is not inlined.
func (m *merged) next(video int32) Row {
	mark := &m.marks[video]
	row := Row{Micros: mark.micros, Video: uint32(video)}
	m.store.read(&mark.at, &row)
	mark.micros = row.Micros
	return row
}

// Cursor reads one video's requests in time order and allocates nothing. A
// copy reads on independently, so keep one to go over a range again.
type Cursor struct {
	store *Store
	at    position
	left  int
	row   Row
}

// Len returns the number of requests not yet read.
func (c *Cursor) Len() int { return c.left }

// HasRuns makes a *Cursor a [sim.RunSource].
func (c *Cursor) HasRuns() bool { return c.store.HasRuns() }

// Fill makes a *Cursor a [sim.Source].
func (c *Cursor) Fill(batch []sim.Request) int {
	batch = batch[:min(len(batch), c.left)]
	for i := range batch {
		c.store.read(&c.at, &c.row)
		batch[i] = c.store.request(&c.row)
	}
	c.left -= len(batch)
	return len(batch)
}

// Rows returns the rows not yet read, with times counted from [Store.Origin]. It
// does not move the cursor.
func (c Cursor) Rows() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for c := c; c.left > 0; c.left-- {
			if c.store.read(&c.at, &c.row); !yield(c.row) {
				return
			}
		}
	}
}

// write puts a row, but for its video, after one whose time was previous.
func (s *Store) write(at *position, row *Row, previous int64) {
	s.arena.putTime(at, row.Micros-previous)
	if s.layout.Watch {
		s.arena.put(at, uint64(row.Watch+1)) // ToTheEnd wraps round to a single byte
	}
	if s.layout.Proxy {
		s.arena.put(at, uint64(row.Proxy))
	}
	if s.layout.Start {
		s.arena.put(at, uint64(row.Start))
	}
}

// read replaces row by the one that was written after it.
func (s *Store) read(at *position, row *Row) {
	row.Micros += s.arena.getTime(at)
	if s.layout.Watch {
		row.Watch = uint32(s.arena.get(at)) - 1
	}
	if s.layout.Proxy {
		row.Proxy = uint32(s.arena.get(at))
	}
	if s.layout.Start {
		row.Start = Start(s.arena.get(at))
	}
}

func (s *Store) request(row *Row) sim.Request {
	watch := sim.Forever
	if s.layout.Watch && row.Watch != ToTheEnd {
		watch = float64(row.Watch) / 1e3
	}
	from := 0.0
	if s.layout.Start {
		from = float64(row.Start.Millis()) / 1e3
	}
	return sim.Request{Time: seconds(row.Micros), Watch: watch, Video: int32(row.Video),
		Proxy: int32(row.Proxy), From: from, Continues: row.Start.Continues()}
}

func seconds(micros int64) float64 { return float64(micros) / 1e6 }

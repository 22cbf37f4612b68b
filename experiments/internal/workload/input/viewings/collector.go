// Package viewings turns the rows that one viewing leaves in a log (segments, byte ranges or a player's
// events) back into runs of play. Each [Row] goes in, in any order, and each [Run] comes out:
//
//  1. [Collector.Add] sorts rows a batch at a time, and joins those that follow each other into pieces, so
//     that memory grows with the runs and not with the rows.
//  2. [Collector.FindSound] and [Collector.Switches] find what the pieces show of the tracks.
//  3. [Collector.Settle] finds how long each track's segments play.
//  4. [Collector.Runs] puts each viewer's pieces together.
package viewings

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
)

// Kind is what a row is.
type Kind uint8

// The kinds of row. Those from Play on are events.
const (
	Segment Kind = iota
	Part         // a segment with no number
	Range        // a part of a file
	Whole        // all of a file, which always starts a viewing
	Played       // a run, as the log has it
	Play
	Resume // like Play, but never the start of a second viewing
	Beat   // still there
	Seek
	Pause
	Stop
)

// Unknown stands for a position that a row does not give.
const Unknown = -1

// Row is one row of a log.
type Row struct {
	Kind    Kind
	Session bool   // Viewer is one player, and not an address that several may share
	Viewer  uint64 // a hash
	Micros  int64
	// From and To are a segment's number, a range's bytes, or positions in milliseconds.
	From, To int64
	Bytes    int64 // sent; 0 if unknown
	// Track numbers, from 0, what the row is of: a series of segments, a file, or a title.
	Track uint32
	Video uint32 // the title in its rendition; only for events and runs
	Proxy uint32
}

// Run is a stretch of play.
type Run struct {
	Micros      int64
	From, Watch float64 // seconds; Watch is +Inf for a viewer who stays to the end
	Bytes       int64   // that were sent for it; 0 if unknown
	Video       uint32
	Proxy       uint32
	Continues   bool // a viewing that an earlier run began
}

// piece is rows of one viewer and track that follow each other.
type piece struct {
	viewer       uint64
	start, end   int64 // the times of its first row and its last
	first, last  int64 // where it begins and ends, as Row's From and To
	bytes        int64
	track, video uint32
	proxy, order uint32 // order is its first row's place in the log, which may wrap round
	rows         uint32
	kind         Kind
	session      bool
}

// family is the kind whose rules apply to a piece.
func (p *piece) family() Kind {
	if p.kind == Whole || p.kind == Part {
		return Range
	}
	return min(p.kind, Play)
}

func compareGroups(a, b *piece) int {
	switch {
	case a.viewer != b.viewer:
		return cmp.Compare(a.viewer, b.viewer)
	case a.family() != b.family():
		return cmp.Compare(a.family(), b.family())
	}
	return cmp.Compare(a.track, b.track)
}

func compareTimes(a, b *piece) int {
	switch {
	case a.start != b.start:
		return cmp.Compare(a.start, b.start)
	case (a.kind == Whole) != (b.kind == Whole): // a browser asks for all of a file first
		return cmp.Compare(b.kind, a.kind)
	case a.first != b.first && a.kind < Play:
		return cmp.Compare(a.first, b.first)
	}
	return cmp.Compare(a.order, b.order)
}

func compare(a, b piece) int {
	if c := compareGroups(&a, &b); c != 0 {
		return c
	}
	return compareTimes(&a, &b)
}

// groups calls do with each stretch of pieces that are the same in some way.
func groups(pieces []piece, same func(a, b *piece) bool, do func([]piece)) {
	for len(pieces) > 0 {
		n := 1
		for n < len(pieces) && same(&pieces[0], &pieces[n]) {
			n++
		}
		do(pieces[:n])
		pieces = pieces[n:]
	}
}

func sameGroup(a, b *piece) bool  { return compareGroups(a, b) == 0 }
func sameViewer(a, b *piece) bool { return a.viewer == b.viewer && a.family() == b.family() }

const (
	second = int64(1e6)
	// longestSilence is the longest that a player is silent while it plays.
	longestSilence = 320 * second
	batchRows      = 1 << 17
)

func seconds(micros int64) float64 { return float64(micros) / 1e6 }
func micros(seconds float64) int64 { return int64(math.Round(seconds * 1e6)) }

// Options are what the user has said.
type Options struct {
	Segment float64 // a segment's seconds; 0 to infer them
	Gap     float64 // the seconds of silence that end a viewing
}

// Collector takes rows, and gives runs at the end.
type Collector struct {
	options   Options
	batchRows int
	pending   []piece
	added     uint32

	// While the caller reads on, one goroutine joins the previous batch. The
	// fields below are its own until joined has been waited for.
	joined      sync.WaitGroup
	batch       []piece
	sorted      []piece
	open, spare []piece      // those that the next batch may extend, in order
	closed      [256][]piece // by the viewer's first byte
	active      []int
	tracks      []trackFacts // of segments and files
	pace        paces        // of all numbered segments
	counts      Counts
}

// Counts tell what became of the rows.
type Counts struct {
	Repeats    Amount // segments asked for again, or only to probe a track
	Probes     Amount // ranges that only looked at a file
	Companions Amount // of a track that is played beside another
	Strays     Amount // segments far beyond all others of their title
	Idle       int    // events outside any play
	Paced      int    // viewings of a file whose watch time is the span of their ranges
}

// Amount is some rows, and the bytes that they sent.
type Amount struct {
	Rows  int
	Bytes int64
}

func (a *Amount) add(p *piece) { a.Rows, a.Bytes = a.Rows+int(p.rows), a.Bytes+p.bytes }

// NewCollector returns an empty collector.
func NewCollector(options Options) *Collector {
	return &Collector{options: options, batchRows: batchRows}
}

// Add takes one row.
func (c *Collector) Add(row Row) {
	if c.added++; len(c.pending) == cap(c.pending) { // in few steps, which leaves little garbage
		c.pending = slices.Grow(c.pending, min(15*len(c.pending)+128, c.batchRows-len(c.pending)))
	}
	c.pending = append(c.pending, piece{viewer: row.Viewer, start: row.Micros, end: row.Micros, first: row.From, last: row.To,
		bytes: row.Bytes, track: row.Track, video: row.Video, proxy: row.Proxy, order: c.added, rows: 1,
		kind: row.Kind, session: row.Session})
	if len(c.pending) >= c.batchRows {
		c.handOver()
	}
}

func (c *Collector) handOver() {
	c.joined.Wait()
	c.batchRows = max(c.batchRows, min(len(c.open)/2, 8*batchRows)) // so that carrying the open pieces stays a small part of the work
	c.batch, c.pending = c.pending, c.batch[:0]
	c.joined.Go(c.joinBatch)
}

// sortBatch deals the rows out by their viewer's first bits, which leaves most of them in order.
func (c *Collector) sortBatch() (earliest, latest int64) {
	const bits = 14
	var ends [1 << bits]int32
	earliest, latest = math.MaxInt64, math.MinInt64
	for i := range c.batch {
		ends[c.batch[i].viewer>>(64-bits)]++
		earliest, latest = min(earliest, c.batch[i].start), max(latest, c.batch[i].start)
	}
	total := int32(0)
	for i, n := range ends {
		ends[i], total = total, total+n
	}
	c.sorted = slices.Grow(c.sorted[:0], len(c.batch))[:len(c.batch)]
	for i := range c.batch {
		end := &ends[c.batch[i].viewer>>(64-bits)]
		c.sorted[*end] = c.batch[i]
		*end++
	}
	start := int32(0)
	for _, end := range ends {
		slices.SortFunc(c.sorted[start:end], compare)
		start = end
	}
	return earliest, latest
}

func (c *Collector) joinBatch() {
	if len(c.batch) == 0 {
		return
	}
	earliest, latest := c.sortBatch()
	c.learn(c.sorted)
	open, next := c.open, c.spare[:0]
	carry := func(before *piece) {
		for ; len(open) > 0 && (before == nil || compareGroups(&open[0], before) < 0); open = open[1:] {
			if p := &open[0]; p.end >= earliest-longestSilence && p.start <= latest+longestSilence {
				next = append(next, *p)
			} else {
				c.close(p)
			}
		}
	}
	groups(c.sorted, sameGroup, func(rows []piece) {
		carry(&rows[0])
		start := len(next)
		for ; len(open) > 0 && sameGroup(&open[0], &rows[0]); open = open[1:] {
			if p := &open[0]; p.end < earliest-longestSilence || p.start > latest+longestSilence {
				c.close(p)
				continue
			}
			for ; len(rows) > 1 && compareTimes(&rows[0], &open[0]) < 0; rows = rows[1:] {
				next = append(next, rows[0])
			}
			next = append(next, open[0])
		}
		next = append(next, rows...)
		if group := next[start:]; !slices.IsSortedFunc(group, compare) {
			slices.SortFunc(group, compare)
		}
		next = next[:start+len(c.join(next[start:]))]
	})
	carry(nil)
	c.open, c.spare = next, c.open
}

func (c *Collector) close(p *piece) {
	if p.kind <= Whole {
		c.tracks[p.track].learnPiece(p)
	}
	c.closed[p.viewer>>56] = append(c.closed[p.viewer>>56], *p)
}

// join joins, in place, the pieces of one viewer and track, which are in order of time.
func (c *Collector) join(group []piece) []piece {
	switch group[0].family() {
	case Segment:
		return c.joinSegments(group)
	case Range:
		return c.joinRanges(group)
	case Play:
		return joinBeats(group)
	}
	return group
}

// Flush ends the adding of rows.
func (c *Collector) Flush() {
	c.handOver()
	c.joined.Wait()
	for i := range c.open {
		c.close(&c.open[i])
	}
	c.pending, c.batch, c.sorted, c.open, c.spare = nil, nil, nil, nil, nil
}

// Runs gives the runs of all viewings, after Flush. The tracks are those of the
// segments and files, once [Collector.Settle] has completed them.
func (c *Collector) Runs(ctx context.Context, tracks []Track, emit func(Run)) (Counts, error) {
	for i, shard := range c.closed {
		slices.SortFunc(shard, compare)
		groups(shard, sameViewer, func(pieces []piece) {
			switch family := pieces[0].family(); {
			case ctx.Err() != nil:
			case family <= Range:
				c.playTracks(ctx, pieces, tracks, emit)
			case family == Played:
				groups(pieces, sameGroup, func(group []piece) { c.playRuns(group, emit) })
			default:
				groups(pieces, sameGroup, func(group []piece) { c.playEvents(group, emit) })
			}
		})
		if c.closed[i] = nil; ctx.Err() != nil {
			return Counts{}, ctx.Err()
		}
	}
	return c.counts, nil
}

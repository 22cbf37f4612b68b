package viewings

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
)

const (
	// together is how far apart a player starts, or stops, to fetch the tracks of one title.
	together = 8 * second
	// before and after bound the pieces that one is held against, where thousands share an address.
	before, after = 32, 256
)

// eachPiece calls do with every piece of segments or ranges, and with its viewer's pieces from around that time, in order.
func (c *Collector) eachPiece(ctx context.Context, do func(p *piece, around []piece)) {
	for _, shard := range c.closed {
		slices.SortFunc(shard, func(a, b piece) int {
			if a.viewer != b.viewer {
				return cmp.Compare(a.viewer, b.viewer)
			}
			return compareTimes(&a, &b)
		})
		groups(shard, func(a, b *piece) bool { return a.viewer == b.viewer }, func(pieces []piece) {
			for i := 0; i < len(pieces) && ctx.Err() == nil; i++ {
				end := i + 1
				for end < min(i+after, len(pieces)) && pieces[end].start <= pieces[i].end+together {
					end++
				}
				if pieces[i].kind <= Range {
					do(&pieces[i], pieces[max(i-before, 0):end])
				}
			}
		})
	}
}

// crowded reports whether so many others are under way when a piece begins that any likeness may be chance.
func (p *piece) crowded(around []piece) bool {
	others := 0
	for i := range around {
		if q := &around[i]; q.start < p.start-together && q.end > p.start+together {
			others++
		}
	}
	return others >= 3 || len(around) > before && p.start-around[0].start < settling
}

// lesser reports whether a track would be the sound, if it were fetched beside another. Rows has those of each series.
func (t *Track) lesser(other *Track, rows []int) bool {
	sized := t.Bytes > 0 && other.Bytes > 0
	switch {
	case t.Series == other.Series:
		return false
	case t.SeemsSide != other.SeemsSide: // the picture of slides may be smaller than their sound
		side, picture := t, other
		if other.SeemsSide {
			side, picture = other, t
		}
		return (side.Bytes <= 4*picture.Bytes || !sized) == t.SeemsSide
	case t.Title != other.Title:
		return sized && 2*t.Bytes <= other.Bytes
	case sized && math.Abs(t.Bytes-other.Bytes) > 0.05*max(t.Bytes, other.Bytes):
		return t.Bytes < other.Bytes
	case 10*max(rows[t.Series], rows[other.Series]) > 11*min(rows[t.Series], rows[other.Series]): // one sound goes with all pictures
		return rows[t.Series] > rows[other.Series]
	}
	return t.Series > other.Series
}

// idle returns how long a piece of ranges with no positions cannot have been playing. It goes on after a stretch in another rendition.
func (c *Collector) idle(p *piece) int64 {
	if each := cmp.Or(c.options.Segment, c.tracks[p.track].pace.seconds); p.kind == Range && p.first == Unknown && each > 0 {
		return max(p.end-p.start-int64(p.rows)*micros(each), 0)
	}
	return 0
}

// accompanies reports whether a piece is fetched beside larger ones for most of its time, and starts or stops with
// them. Where names do not tie the tracks together, or others share the address, it must do both.
func (c *Collector) accompanies(p *piece, around []piece, tracks []Track, rows []int) bool {
	track, crowded := &tracks[p.track], p.crowded(around)
	covered, gap := int64(0), (p.end-p.start)/int64(p.rows)+second
	var starts, stops, akin bool
	for i := range around {
		q, other := &around[i], &tracks[around[i].track]
		if q.kind > Range || q.start > p.end+2*atOnce || q.end < p.start-2*atOnce || !track.lesser(other, rows) ||
			!track.Numbered && !track.Parts && min(p.rows, q.rows) < 4 {
			continue
		}
		if step := c.tracks[q.track].stride(); track.Numbered && !track.SeemsSide &&
			(follows(p.last, q.first, step) || follows(q.last, p.first, step)) {
			continue // a change of rendition
		} else if p.kind == Part && p.rows > 1 && (q.end <= p.start || q.start >= p.end) && p.end > p.start {
			continue // likewise
		}
		if kin := track.Title == other.Title || track.SeemsSide; kin || !crowded {
			covered += max(min(p.end, q.end)-max(p.start, q.start)-c.idle(q), 0) + gap
			starts, stops = starts || abs(q.start-p.start) <= together, stops || abs(q.end-p.end) <= together
			akin = akin || kin
		}
	}
	return 2*(covered-c.idle(p)) >= p.end-p.start-c.idle(p) &&
		(starts && stops || (starts || stops) && akin && (!crowded || track.SeemsSide))
}

// FindSound marks, after Flush, the tracks that are nearly always fetched beside a larger one. Packagers
// often give sound no name but a number, and the name of a picture may well speak of sound.
func (c *Collector) FindSound(ctx context.Context, tracks []Track) {
	rows, beside := make([]int, len(tracks)), make([]int, len(tracks))
	for _, shard := range c.closed {
		for _, p := range shard {
			rows[tracks[p.track].Series] += int(p.rows)
		}
	}
	c.eachPiece(ctx, func(p *piece, around []piece) {
		if len(around) > 1 && c.accompanies(p, around, tracks, rows) {
			beside[tracks[p.track].Series] += int(p.rows)
		}
	})
	for i := range tracks {
		t := &tracks[i]
		if n, all := beside[t.Series], rows[t.Series]; n > 0 && (10*n >= 6*all || t.SeemsSide && 4*n >= all) {
			t.Companion = true
		}
	}
}

// Switches returns, after FindSound, the pairs of series between which viewers move in the middle of a viewing.
func (c *Collector) Switches(ctx context.Context, tracks []Track) [][2]uint32 {
	const byChance = 50 // pieces, of which one may seem to go on with another title's
	moves, pieces := map[[2]uint32]int{}, make([]int, len(tracks))
	c.eachPiece(ctx, func(p *piece, around []piece) {
		to := &tracks[p.track]
		if pieces[to.Series]++; len(around) == 1 || to.Companion || !to.Numbered && !to.Parts || p.crowded(around) {
			return
		}
		if from := c.movedFrom(p, around, tracks); from != nil {
			moves[[2]uint32{min(from.Series, to.Series), max(from.Series, to.Series)}]++
		}
	})
	maps.DeleteFunc(moves, func(pair [2]uint32, n int) bool { return n*byChance < min(pieces[pair[0]], pieces[pair[1]]) })
	return slices.SortedFunc(maps.Keys(moves), func(a, b [2]uint32) int { return slices.Compare(a[:], b[:]) })
}

// movedFrom returns the other track that a piece goes on from, if any: at the next number, or while one sound plays on.
func (c *Collector) movedFrom(p *piece, around []piece, tracks []Track) (from *Track) {
	const liveNumbers = 1e5 // beyond which channels may count in step with each other
	to, sounds, soundGoesOn := &tracks[p.track], 0, false
	for i := range around {
		if q := &around[i]; tracks[q.track].Companion && q.start <= p.start+together && q.end >= p.start {
			sounds, soundGoesOn = sounds+1, q.start < p.start-atOnce/2
		}
	}
	for i := range around {
		q, other := &around[i], &tracks[around[i].track]
		if q.start > p.start || q == p || q.kind != p.kind || other.Companion || !other.Numbered && !other.Parts {
			continue
		}
		step, silence := max(c.tracks[p.track].stride(), c.tracks[q.track].stride()), p.start-q.end
		next := to.Numbered && follows(q.last, p.first, step) && p.first/step < liveNumbers
		switch {
		case next && other.Series == to.Series:
			return nil // it goes on from its own track
		case other.Series == to.Series:
		case next && silence >= -atOnce && silence <= 2*settling && !q.goesOn(around, step, p),
			sounds == 1 && soundGoesOn && silence <= together && (silence >= -atOnce || to.Parts),
			to.Parts && p.rows > probed && (q.end > p.end && c.idle(q) >= p.end-p.start || p.fillsGap(q, around)):
			from = other
		}
	}
	return from
}

// fillsGap reports whether a piece comes just after another, whose track goes on just after it.
func (p *piece) fillsGap(q *piece, around []piece) bool {
	return p.start >= q.end && p.start-q.end <= together && slices.ContainsFunc(around, func(next piece) bool {
		return next.track == q.track && next.start >= p.end && next.start-p.end <= together
	})
}

// goesOn reports whether a piece is continued in its own track as soon as by a rival.
func (p *piece) goesOn(around []piece, step int64, rival *piece) bool {
	return slices.ContainsFunc(around, func(q piece) bool {
		return q.track == p.track && follows(p.last, q.first, step) && abs(q.start-rival.start) <= together
	})
}

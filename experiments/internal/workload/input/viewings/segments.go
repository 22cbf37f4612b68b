package viewings

import (
	"cmp"
	"context"
	"slices"
)

const (
	// atOnce is how far apart two requests may be logged that were made together.
	atOnce = 2 * second
	// settling is how long a player may take to find its rendition.
	settling = 30 * second
	// mostCandidates bounds the pieces that a row is tried against, where thousands share an address.
	mostCandidates = 2048
)

// follows reports whether a segment comes next. Ticks may differ by less than a segment.
func follows(last, next, step int64) bool { return next > last && next-last < 2*step }

func (p *piece) segments(step int64) int64 { return (p.last-p.first+step/2)/step + 1 }

// inTime reports whether a player that began a piece at its first request could
// still be playing when it asks for the next segment. Otherwise it has paused.
func inTime(p *piece, next, step, each int64) bool {
	gap := next - p.end
	return gap <= each+max(each, 3*second) || gap <= longestSilence && next <= p.start+(p.segments(step)+1)*each
}

// joinSegments gives each piece to the one that it continues. Several may be open at
// once, since viewers can share an address.
func (c *Collector) joinSegments(group []piece) []piece {
	// Until the pace is known a short one stands in, which can only leave pieces to be joined later.
	const provisional = 2
	facts := &c.tracks[group[0].track]
	step, each := facts.stride(), micros(cmp.Or(c.options.Segment, facts.pace.or(cmp.Or(c.pace.seconds, provisional))))
	joined, active := group[:0], c.active[:0]
	for _, p := range group {
		var next, repeated, precedes *piece
		kept := active[:0]
		for _, i := range active[max(len(active)-mostCandidates, 0):] {
			a := &joined[i]
			if !inTime(a, p.start, step, each) {
				continue
			}
			switch kept = append(kept, i); {
			case follows(a.last, p.first, step) && p.start >= a.end-2*atOnce:
				if next == nil || a.likelier(next) {
					next = a
				}
			case p.first == p.last && p.first == a.last && p.start-a.end <= atOnce && p.start >= a.end:
				repeated = a
			case follows(p.last, a.first, step) && p.end-a.start <= atOnce:
				precedes = a
			}
		}
		switch active = kept; {
		case next != nil:
			next.last, next.end, next.rows, next.bytes = p.last, max(next.end, p.end), next.rows+p.rows, next.bytes+p.bytes
		case repeated != nil:
			c.counts.Repeats.add(&p)
		case precedes != nil:
			precedes.first, precedes.rows, precedes.bytes = p.first, precedes.rows+p.rows, precedes.bytes+p.bytes
		default:
			active, joined = append(active, len(joined)), append(joined, p)
		}
	}
	c.active = active
	return joined
}

// likelier reports whether p rather than other goes on: a viewer rather than a
// stray retry, and then the one last heard of.
func (p *piece) likelier(other *piece) bool {
	if stray := p.rows <= probed; stray != (other.rows <= probed) {
		return !stray
	}
	if p.rows <= probed && p.rows != other.rows {
		return p.rows > other.rows
	}
	return p.end > other.end
}

// playTracks puts together the segments, or the ranges, of one viewer.
func (c *Collector) playTracks(ctx context.Context, pieces []piece, tracks []Track, emit func(Run)) {
	kept, numbered := pieces[:0], pieces[0].kind == Segment
	groups(pieces, sameGroup, func(group []piece) {
		track := &tracks[group[0].track]
		if track.Companion {
			for i := range group {
				c.counts.Companions.add(&group[i])
			}
			return
		}
		for _, p := range c.join(group) {
			if p.video = track.Video; numbered {
				p.first, p.last = track.place(p.first), track.place(p.last)
			}
			if numbered && p.rows <= probed && p.first > track.limit {
				c.counts.Strays.add(&p)
			} else {
				kept = append(kept, p)
			}
		}
	})
	slices.SortFunc(kept, func(a, b piece) int {
		return cmp.Or(cmp.Compare(tracks[a.track].Title, tracks[b.track].Title), compareTimes(&a, &b))
	})
	groups(kept, func(a, b *piece) bool { return tracks[a.track].Title == tracks[b.track].Title }, func(title []piece) {
		switch each := tracks[title[0].track].Seconds; {
		case ctx.Err() != nil:
		case numbered:
			c.playTitle(c.withoutStrays(title, micros(each)), each, emit)
		default:
			c.playRanges(title, tracks, emit)
		}
	})
}

// withoutStrays drops the short pieces that were not played.
func (c *Collector) withoutStrays(pieces []piece, each int64) []piece {
	const near, longestProbe = 64, 6
	for i := range pieces {
		p := &pieces[i]
		if p.last-p.first >= longestProbe {
			continue
		}
		if p.samples(pieces[max(i-near, 0):min(i+near, len(pieces))]) {
			c.counts.Repeats.add(p)
			p.rows = 0
		}
		// A player that is finding its rendition leaves short pieces too, but each goes on where another ended.
		goesOn := slices.ContainsFunc(pieces[i:min(i+near, len(pieces))], func(next piece) bool {
			return next.first == p.last+1 && next.start-p.end <= each+atOnce
		})
		for j := max(i-near, 0); j < min(i+near, len(pieces)) && p.rows > 0; j++ {
			other := &pieces[j]
			longer := cmp.Or(cmp.Compare(other.last-other.first, p.last-p.first), cmp.Compare(i, j)) > 0
			if j != i && other.rows > 0 && (longer && p.retries(other, each) || !goesOn && p.probesFor(other, longer)) {
				c.counts.Repeats.add(p)
				p.rows = 0
			}
		}
	}
	return slices.DeleteFunc(pieces, func(p piece) bool { return p.rows == 0 })
}

// retries reports whether p has a segment or two that another piece has at about that time.
func (p *piece) retries(other *piece, each int64) bool {
	const buffer = 30 * second
	if p.last-p.first >= probed || p.first < other.first || p.last > other.last {
		return false
	}
	// The other fetched it no earlier than it began, and no later than it was due.
	due := min(other.start+(p.first-other.first)*each, other.end)
	earliest := max(other.start, min(due, other.end-(other.last-p.first)*each)-buffer)
	if p.first == 0 && p.last > 0 && !p.session { // later than this, it is a second viewer who soon left
		return abs(p.start-other.start) <= atOnce
	}
	return p.start >= earliest-atOnce && p.start <= due+2*each+atOnce
}

// samples reports whether p is one of a player's looks at a title's first, middle and last segment, as Shaka Player takes them.
func (p *piece) samples(others []piece) bool {
	start, twin := false, false
	for i := range others {
		if q := &others[i]; abs(q.start-p.start) <= 2*atOnce && q != p {
			start = start || q.first == 0
			twin = twin || q.first == q.last && q.first > probed && min(abs(q.first-2*p.first), abs(p.first-2*q.first)) <= probed
		}
	}
	return p.first == p.last && start && twin
}

// probesFor reports whether p is a look at a title's first segments, by a player that
// then starts further on, or in another rendition.
func (p *piece) probesFor(other *piece, longer bool) bool {
	if p.first > 1 || p.end-p.start > atOnce || other.start < p.start-atOnce/2 || other.start > p.end+atOnce/2 {
		return false
	}
	return other.first > p.last+1 || longer && other.video != p.video && other.first <= p.last
}

// viewing is one that may go on.
type viewing struct {
	run   Run   // the latest
	last  int64 // segment
	heard int64 // when it was fetched
	began int64
}

func (v *viewing) playedUntil() int64 { return v.run.Micros + micros(v.run.Watch) }

// playTitle makes viewings of one viewer's pieces of one title, in order of time.
func (c *Collector) playTitle(pieces []piece, each float64, emit func(Run)) {
	var open []viewing
	for i := range pieces {
		p := &pieces[i]
		open = slices.DeleteFunc(open, func(v viewing) bool {
			over := p.start-max(v.playedUntil(), v.heard) > micros(c.options.Gap) ||
				len(open) > mostCandidates && v.heard < p.start-longestSilence
			if over {
				emit(v.run)
			}
			return over
		})
		run := Run{Micros: p.start, From: float64(p.first) * each, Watch: float64(p.last-p.first+1) * each,
			Bytes: p.bytes, Video: p.video, Proxy: p.proxy}
		switch v, next := continued(open, p); {
		case v == nil:
			open = append(open, viewing{run, p.last, p.end, p.start})
		case next && v.run.Video == p.video && p.start <= v.playedUntil()+micros(each):
			v.run.Watch, v.run.Bytes, v.last, v.heard = v.run.Watch+run.Watch, v.run.Bytes+run.Bytes, p.last, p.end
		default:
			// It plays once all that was fetched before it has. A seek cuts off up to a segment.
			if run.Continues = true; next || v.playedUntil() > p.start+micros(each)+atOnce {
				run.Micros = max(run.Micros, min(v.playedUntil(), p.start+longestSilence))
			}
			emit(v.run)
			*v = viewing{run, p.last, p.end, v.began}
		}
	}
	for _, v := range open {
		emit(v.run)
	}
}

// continued returns the viewing that a piece belongs to, if any, and whether it
// has that viewing's next segment. Where viewers may share an address, a piece
// from the title's start is a new viewing, unless a player begins again in another rendition; and so
// is one that overlaps all others.
func continued(open []viewing, p *piece) (best *viewing, next bool) {
	for i := range open {
		v := &open[i]
		restarts := p.video != v.run.Video && p.start-v.began <= settling && p.start >= v.heard
		if !p.session && (p.first == 0 && !restarts || p.start < v.heard-atOnce) {
			continue
		}
		if isNext := p.first == v.last+1; best == nil || isNext && !next || isNext == next && v.heard > best.heard {
			best, next = v, isNext
		}
	}
	return best, next
}

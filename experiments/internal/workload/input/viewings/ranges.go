package viewings

import (
	"cmp"
	"math"
	"slices"
)

const (
	// rangeSilence is the longest between two ranges of one run.
	rangeSilence = 120 * second
	// opening is how long a player takes to look at a file's head and index.
	opening = 10 * second
)

// joinRanges joins ranges that go on where others ended, or, where the log does
// not say which bytes they were, that come soon after each other.
func (c *Collector) joinRanges(group []piece) []piece {
	// A log counts bytes that were still on their way when the player hung up, and headers too.
	const unread, skipped = 4 << 20, 64 << 10
	joined := group[:0]
	for _, p := range group {
		if p.last > c.furthest[p.track] {
			c.furthest[p.track] = p.last
		}
		var before *piece
		for i := len(joined) - 1; i >= max(len(joined)-64, 0) && p.kind != Whole; i-- {
			a := &joined[i]
			if p.start-a.end > rangeSilence || (a.first == Unknown) != (p.first == Unknown) {
				continue
			}
			if p.first == Unknown || p.first == a.first && p.start-a.start <= opening {
				before = cmp.Or(before, a)
				break
			}
			if p.first > a.first && p.first >= a.last-unread && p.first <= a.last+skipped &&
				(before == nil || abs(a.last-p.first) < abs(before.last-p.first)) {
				before = a
			}
		}
		if before == nil {
			joined = append(joined, p)
		} else {
			before.last, before.end, before.rows = max(before.last, p.last), max(before.end, p.end), before.rows+p.rows
		}
	}
	return joined
}

func abs(n int64) int64 { return max(n, -n) }

// playRanges makes viewings of one viewer's pieces of one file.
func (c *Collector) playRanges(pieces []piece, file FileFacts, emit func(Run)) {
	file.Bytes = max(file.Bytes, float64(c.furthest[pieces[0].track]))
	for len(pieces) > 0 {
		n, heard, played := 1, pieces[0].end, pieces[0].pacedSeconds()
		for ; n < len(pieces); n++ {
			p := &pieces[n]
			again := p.first == 0 && !p.session && p.start-pieces[0].start > opening || p.first == Unknown && played >= file.Seconds
			if p.kind == Whole || again || p.start-heard > micros(c.options.Gap) {
				break
			}
			heard, played = max(heard, p.end), played+p.pacedSeconds()
		}
		if slices.ContainsFunc(pieces[:n], func(p piece) bool { return p.first == Unknown }) {
			c.playByPace(pieces[:n], emit)
		} else {
			playByBytes(pieces[:n], file, emit)
		}
		pieces = pieces[n:]
	}
}

// pacedSeconds is how long ranges that are fetched at the pace of play last: their
// span, and as long for the last as for the others. It is 0 if they show no pace.
func (p *piece) pacedSeconds() float64 {
	if p.rows < 4 || p.end-p.start < 3*opening {
		return 0
	}
	return seconds(p.end-p.start) * float64(p.rows) / float64(p.rows-1)
}

func (p *piece) toTheEnd() Run {
	return Run{Micros: p.start, Watch: math.Inf(1), Video: p.video, Proxy: p.proxy}
}

func (c *Collector) playByPace(viewing []piece, emit func(Run)) {
	if slices.ContainsFunc(viewing, func(p piece) bool { return p.pacedSeconds() == 0 }) {
		emit(viewing[0].toTheEnd())
		return
	}
	c.counts.Paced++
	position := 0.0
	for i, p := range viewing {
		emit(Run{Micros: p.start, From: position, Watch: p.pacedSeconds(), Video: p.video, Proxy: p.proxy, Continues: i > 0})
		position += p.pacedSeconds()
	}
}

// playByBytes takes a file's bytes to be spread evenly over its length.
func playByBytes(viewing []piece, file FileFacts, emit func(Run)) {
	if len(viewing) == 1 && viewing[0].kind == Whole && viewing[0].rows == 1 ||
		slices.ContainsFunc(viewing, func(p piece) bool { return p.last <= p.first }) {
		emit(viewing[0].toTheEnd())
		return
	}
	longest := slices.MaxFunc(viewing, func(a, b piece) int { return cmp.Compare(a.last-a.first, b.last-b.first) })
	perByte, continues := file.Seconds/file.Bytes, false
	for _, p := range viewing {
		size := float64(p.last - p.first)
		atEdge := p.first == 0 || float64(p.last) >= 0.999*file.Bytes
		if probe := atEdge && p.end-viewing[0].start <= opening && size < 0.03*file.Bytes; probe && p != longest {
			continue
		}
		emit(Run{
			Micros: p.start, From: float64(p.first) * perByte, Watch: size * perByte, Video: p.video, Proxy: p.proxy, Continues: continues,
		})
		continues = true
	}
}

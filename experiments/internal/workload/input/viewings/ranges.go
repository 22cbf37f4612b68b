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
	// HeadBytes is the most that a player fetches only to look at a file's type, or to set up a track.
	HeadBytes = 2000
)

// File is what is known of a file; 0 is unknown. Its bytes are taken to be spread evenly over its length.
type File struct {
	Seconds, Bytes float64
	Sure           bool // Bytes is more than the most that any viewer took
}

// Watch returns the seconds that some bytes of the file hold. It is +Inf for all of it, or if that is not known.
func (f File) Watch(bytes int64) float64 {
	if share := float64(bytes) / f.Bytes; bytes > 0 && f.Seconds > 0 && share < 0.99 {
		return share * f.Seconds
	}
	return math.Inf(1)
}

// IsProbe reports whether a viewing is too short to be one.
func (f File) IsProbe(watch float64) bool { return watch < min(1, f.Seconds/100) }

// joinRanges joins ranges that go on where others ended, or, where the log does
// not say which bytes they were, that come soon after each other.
func (c *Collector) joinRanges(group []piece) []piece {
	// A log counts bytes that were still on their way when the player hung up, and headers too.
	const unread, skipped = 4 << 20, 64 << 10
	joined := group[:0]
	for _, p := range group {
		var before *piece
		for i := len(joined) - 1; i >= max(len(joined)-64, 0) && p.kind != Whole; i-- {
			a := &joined[i]
			if p.start-a.end > rangeSilence || (a.first == Unknown) != (p.first == Unknown) {
				continue
			}
			if p.kind == Part && a.rows > 1 && 2*(p.start-a.end-second) > 5*(a.end-a.start)/int64(a.rows-1) {
				break // the viewer may have been in another rendition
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
			before.bytes += p.bytes
		}
	}
	return joined
}

func abs(n int64) int64 { return max(n, -n) }

// playRanges makes viewings of one viewer's pieces of one title.
func (c *Collector) playRanges(pieces []piece, tracks []Track, emit func(Run)) {
	for len(pieces) > 0 {
		first, n := &pieces[0], 1
		track, starting := &tracks[first.track], opening
		if track.Parts {
			starting = settling
		}
		_, played := track.span(first)
		for heard, all := first.end, 0.98*track.File.Seconds; n < len(pieces); n++ {
			p := &pieces[n]
			_, watch := tracks[p.track].span(p)
			hadAll := all > 0 && played >= all && !math.IsInf(played, 1)
			again := p.atStart() && !p.session && p.start-first.start > starting ||
				p.first == Unknown && hadAll && (watch >= all || seconds(p.start-first.start) > played)
			if p.kind == Whole || again || p.start-heard > micros(c.options.Gap) {
				break
			}
			heard, played = max(heard, p.end), played+watch
		}
		c.playViewing(pieces[:n], tracks, played, emit)
		pieces = pieces[n:]
	}
}

func (p *piece) atStart() bool { return p.first >= 0 && p.first <= HeadBytes }

// pacedSeconds is how long ranges that are fetched at the pace of play last: their
// span, and as long for the last as for the others. It is 0 if they show no pace.
func (p *piece) pacedSeconds() float64 {
	if p.rows < 4 || p.end-p.start < 3*opening {
		return 0
	}
	return seconds(p.end-p.start) * float64(p.rows) / float64(p.rows-1)
}

// byPace reports whether nothing better than their pace shows how long a piece's ranges play.
func (t *Track) byPace(p *piece) bool {
	return p.first == Unknown && !t.bySegments() && (!t.File.Sure || p.bytes == 0) && p.pacedSeconds() > 0
}

func (t *Track) bySegments() bool { return t.Parts && t.Seconds > 0 && !t.File.Sure }

// span returns where a piece of ranges starts, or Unknown, and its seconds, which are +Inf if nothing shows them.
func (t *Track) span(p *piece) (from, watch float64) {
	bytes, perByte := p.bytes, t.File.Seconds/t.File.Bytes
	if p.first != Unknown && p.last > p.first && (bytes == 0 || bytes > p.last-p.first-HeadBytes || !t.Parts) {
		bytes = p.last - p.first
	}
	switch watch = float64(bytes) * perByte; {
	case t.bySegments():
		watch, perByte = float64(p.rows)*t.Seconds, t.Seconds/max(t.Bytes, 1)
	case t.byPace(p):
		watch = p.pacedSeconds()
	case bytes == 0 || t.File.Bytes == 0 || t.File.Seconds == 0:
		return Unknown, math.Inf(1)
	}
	if p.first == Unknown {
		return Unknown, watch
	} else if p.atStart() {
		return 0, watch
	}
	return float64(p.first) * perByte, watch
}

// playViewing gives the runs of one viewing, whose pieces play for some seconds in all.
func (c *Collector) playViewing(viewing []piece, tracks []Track, played float64, emit func(Run)) {
	first := &viewing[0]
	file, last := tracks[first.track].File, Run{Micros: first.start, Watch: math.Inf(1), Video: first.video, Proxy: first.proxy}
	byBytes := first.first == Unknown && !tracks[first.track].byPace(first) || first.kind == Whole && first.rows == 1
	switch {
	case math.IsInf(played, 1):
		emit(last)
		return
	case len(viewing) == 1 && byBytes && !tracks[first.track].Parts && math.Abs(played-file.Seconds) <= 0.01*file.Seconds:
		last.Bytes = first.bytes
		emit(last)
		return
	case tracks[first.track].byPace(first):
		c.counts.Paced++
	}
	longest := slices.MaxFunc(viewing, func(a, b piece) int { return cmp.Compare(a.last-a.first, b.last-b.first) })
	last.Watch = 0
	for i := range viewing {
		p, track := &viewing[i], &tracks[viewing[i].track]
		from, watch := track.span(p)
		atEdge := p.atStart() || p.first > 0 && float64(p.last) >= 0.999*file.Bytes
		if index := atEdge && !track.Parts && p.end-first.start <= opening && watch < 0.03*file.Seconds; index && *p != longest ||
			file.IsProbe(played) {
			c.counts.Probes.add(p)
			continue
		}
		// Ranges with no position go on from the last, and any more than the file holds must have been after a seek.
		for left, length := watch, track.File.Seconds; left > 1e-3; {
			run := Run{Micros: p.start, From: from, Watch: left, Video: p.video, Proxy: p.proxy, Continues: last.Watch > 0}
			if from == Unknown {
				if run.From = last.From + last.Watch; length >= 1 && left < 100*length && !track.byPace(p) {
					run.Watch = min(left, length)
					run.From = min(run.From, length-run.Watch)
				}
			}
			if until := last.Micros + micros(last.Watch); until > p.start+settling || track.Parts {
				run.Micros = max(run.Micros, until)
			}
			run.Bytes = int64(float64(p.bytes) * run.Watch / watch)
			left -= run.Watch
			goesOn := from == Unknown && run.Video == last.Video && run.From == last.From+last.Watch && run.Continues
			if goesOn && track.Parts && run.Micros <= last.Micros+micros(last.Watch+track.Seconds) {
				last.Watch, last.Bytes = last.Watch+run.Watch, last.Bytes+run.Bytes
				continue
			} else if run.Continues {
				emit(last)
			}
			last = run
		}
	}
	if last.Watch > 0 {
		emit(last)
	}
}

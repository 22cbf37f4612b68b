package viewings

import "math"

// plays reports whether a position can have been reached from another, at half to double speed.
func plays(from, to float64, elapsed int64) bool {
	const slack = 3
	return to-from >= 0.4*seconds(elapsed)-slack && to-from <= 2.1*seconds(elapsed)+slack
}

func position(millis int64) float64 { return float64(millis) / 1e3 }

// joinBeats folds heartbeats into the event before them, while they all play or all stand still.
func joinBeats(group []piece) []piece {
	joined := group[:1]
	for _, p := range group[1:] {
		a := &joined[len(joined)-1]
		gap := p.start - a.end
		unplaced := p.first == Unknown && a.last == Unknown
		still := a.first == p.last && a.last == p.first && a.kind == Beat
		moving := a.last != Unknown && p.first > a.last && (a.rows == 1 || a.last > a.first) &&
			plays(position(a.last), position(p.first), gap)
		if p.kind == Beat && a.kind < Pause && p.video == a.video && gap >= 0 && gap <= longestSilence && (unplaced || still || moving) {
			a.last, a.end, a.rows = p.last, p.end, a.rows+p.rows
		} else {
			joined = append(joined, p)
		}
	}
	return joined
}

// player follows the events of one viewer and title.
type player struct {
	emit             func(Run)
	viewing, playing bool
	stopped          bool // the last viewing said so, and heartbeats since then are late ones
	begun            bool // a run of this viewing has been given
	run              Run
	at               int64   // when it was last heard of
	position         float64 // at that time
}

func (c *Collector) playEvents(pieces []piece, emit func(Run)) {
	// A player with no heartbeat is silent from its start to its stop.
	const longestPlay, startUp = 12 * 3600 * second, 5 * second
	y := player{emit: emit}
	for i := range pieces {
		p := &pieces[i]
		silence := micros(c.options.Gap)
		if y.playing && p.kind >= Seek {
			silence = max(silence, longestPlay)
		}
		if p.start-y.at > silence {
			y.leave()
			y.stopped = false
		}
		placed := p.first != Unknown
		onCourse := !placed || plays(y.position, position(p.first), p.start-y.at)
		if again := p.kind == Play && y.playing && !p.session && p.start-y.run.Micros > startUp; again && (!placed || p.first == 0) {
			y.leave()
		}
		switch moves := p.last > p.first; {
		case !y.playing && (p.kind <= Resume || p.kind <= Seek && moves || p.kind == Beat && !placed && !y.viewing && !y.stopped):
			y.begin(p)
		case !y.playing:
			if c.counts.Idle += int(p.rows); p.kind == Stop && y.viewing {
				c.counts.Idle--
				y.leave()
				y.stopped = true
			} else if y.at = p.end; placed {
				y.position = position(p.last)
			}
			continue
		case p.kind >= Pause:
			y.advance(p.start, p.first, onCourse)
			if y.halt(); p.kind == Stop {
				y.leave()
				y.stopped = true
			}
			continue
		case p.kind == Seek && placed && math.Abs(position(p.first)-y.position-seconds(p.start-y.at)) > 1, !onCourse && p.kind != Beat:
			y.advance(p.start, Unknown, false)
			y.halt()
			y.begin(p)
		case !onCourse && position(p.first) == y.position && !moves: // stalled, or paused without a word
			y.halt()
			y.at = p.end
			continue
		case !onCourse:
			y.halt()
			y.begin(p)
		default:
			if y.advance(p.start, p.first, true); p.video != y.run.Video && p.video != p.track {
				y.halt()
				y.begin(p)
			}
		}
		y.advance(p.end, p.last, true)
	}
	y.leave()
}

func (y *player) begin(p *piece) {
	if p.first != Unknown {
		y.position = position(p.first)
	} else if !y.viewing {
		y.position = 0
	}
	video := p.video
	if video == p.track && y.viewing { // the event names no rendition
		video = y.run.Video
	}
	y.run = Run{Micros: p.start, From: y.position, Video: video, Proxy: p.proxy, Continues: y.begun}
	y.viewing, y.playing, y.stopped, y.at = true, true, false, p.start
}

// advance plays on to a time, and to the position given then if that is to be believed.
func (y *player) advance(to, millis int64, believed bool) {
	if millis != Unknown && believed {
		y.position = max(position(millis), y.run.From)
	} else {
		y.position += seconds(max(to-y.at, 0))
	}
	y.at = max(y.at, to)
}

func (y *player) halt() {
	if y.run.Watch = y.position - y.run.From; y.run.Watch > 0 {
		y.emit(y.run)
		y.begun = true
	}
	y.playing = false
}

// leave ends a viewing. One of which nothing was heard after its start plays to the end.
func (y *player) leave() {
	const startUp = 5 * second
	switch {
	case y.playing && !y.begun && y.at-y.run.Micros <= startUp:
		y.run.Watch = math.Inf(1)
		y.emit(y.run)
		y.begun = true
	case y.playing:
		y.halt()
	}
	if y.viewing && !y.begun {
		y.emit(y.run)
	}
	y.viewing, y.playing, y.begun = false, false, false
}

// playRuns marks the runs of one session and title that continue a viewing.
func (c *Collector) playRuns(pieces []piece, emit func(Run)) {
	until := int64(math.MinInt64 / 2)
	for _, p := range pieces {
		run := Run{Micros: p.start, From: position(p.first), Watch: math.Inf(1),
			Video: p.video, Proxy: p.proxy, Continues: p.start-until <= micros(c.options.Gap)}
		if until = max(until, p.start); p.last != Unknown {
			run.Watch = position(p.last - p.first)
			until = max(until, p.start+micros(run.Watch))
		}
		emit(run)
	}
}

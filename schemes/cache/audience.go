package cache

import (
	"math"
	"slices"
)

// audience is what a proxy knows of its viewers: who is where in each video, and how
// earlier ones came and left. From that it predicts when a chunk is needed.
type audience struct {
	videos     []videoAudience
	requests   []uint32 // by chunk: the runs that have played it
	popularity *popularity
	retentions map[int]*retention // by length class
	getsAhead  bool               // unless so, a prediction need not wait for each player's memory
}

type videoAudience struct {
	*cut
	seats     []seat // of the runs under way, the one furthest ahead first
	runs      float64
	retention *retention
	perSecond float64 // of the video, as a share of it
}

type seat struct {
	origin float64
	player *player
}

const (
	// A chunk's own requests count as much as its length class once its video had so many runs.
	pooledRuns = 16
	// The viewers behind a chunk who are weighed, beyond which it hardly matters.
	viewersWeighed = 4
	// Up to so many seats lie in a few lines of the CPU's cache.
	fewSeats = 16
)

// sameTime is far above the rounding of any time, and far below any chunk.
const sameTime = 1e-5

func newAudience(cuts []cut, chunks int) *audience {
	a := &audience{
		videos: make([]videoAudience, len(cuts)), requests: make([]uint32, chunks),
		popularity: newPopularity(len(cuts)), retentions: map[int]*retention{},
	}
	for i := range cuts {
		class := lengthClass(cuts[i].Length)
		if a.retentions[class] == nil {
			a.retentions[class] = newRetention()
		}
		a.videos[i] = videoAudience{cut: &cuts[i], retention: a.retentions[class], perSecond: 1 / cuts[i].Length}
	}
	return a
}

func (a *audience) arrive(p *player, now float64) {
	a.popularity.count(p.video, now)
	v := &a.videos[p.video]
	v.runs++
	v.seats = slices.Insert(v.seats, v.seatFrom(math.Nextafter(p.origin, math.Inf(1))), seat{p.origin, p})
}

func (a *audience) leave(p *player, reached float64) {
	v := &a.videos[p.video]
	v.retention.count(span{math.Floor(p.run.from/v.chunk) * v.chunk / v.Length, reached / v.Length})
	i := v.seatFrom(p.origin)
	for v.seats[i].player != p {
		i++
	}
	// Most leave from one end or the other, so the shorter side moves.
	if 2*i < len(v.seats)-1 {
		copy(v.seats[1:], v.seats[:i])
		v.seats = v.seats[1:]
	} else {
		v.seats = slices.Delete(v.seats, i, i+1)
	}
}

// seatFrom returns the first seat of an origin or a later one.
func (v *videoAudience) seatFrom(origin float64) int {
	low, high := 0, len(v.seats)
	// Arrivals are spread about evenly, so a guess spares a crowd most of its cache misses.
	if high > fewSeats && origin > v.seats[0].origin && origin <= v.seats[high-1].origin {
		first, last := v.seats[0].origin, v.seats[high-1].origin
		guess := int((origin - first) / (last - first) * float64(high-1))
		for step := 4; low <= guess && guess < high; step *= 2 {
			if v.seats[guess].origin < origin {
				low, guess = guess+1, guess+step
			} else {
				high, guess = guess, guess-step
			}
		}
	}
	for low < high {
		if middle := (low + high) >> 1; v.seats[middle].origin < origin {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// behind returns the runs that have yet to ask for the i-th chunk, which starts at a
// position, the nearest first. The one being served has asked.
func (v *videoAudience) behind(i int32, position, now float64, served *player) []seat {
	seats := v.seats[v.seatFrom(now-position-sameTime):]
	for len(seats) > 0 && seats[0].origin < now-position+sameTime &&
		(seats[0].player.next > i || seats[0].player == served && served.next == i) {
		seats = seats[1:]
	}
	return seats
}

func (v *videoAudience) pointOf(chunk span) *retentionPoint {
	return &v.retention.curve[pointNear((chunk.from+chunk.to)/2*v.perSecond)]
}

// chance returns the chance that a run at one position gets to another.
func (v *videoAudience) chance(from float64, to *retentionPoint) float64 {
	return to.survival / v.retention.curve[pointNear(greater(0, from)*v.perSecond)].survival
}

// wait returns how long a chunk must be kept for each hit that this brings.
//
// If a viewer behind it is sure to come, that is the time until then. With nobody behind,
// it is the time until a run starts that will play it, and then gets there. In between,
// the cache may wait for some of the viewers behind and give up if they have all left:
// the result is the least ratio of expected time to the chance of a hit, as in a Gittins
// index.
func (a *audience) wait(video, chunk int32, now float64, served *player) float64 {
	v := &a.videos[video]
	i := chunk - v.first
	at := v.span(i)
	point := v.pointOf(at)
	behind := v.behind(i, at.from, now, served)

	best, spent, waited, unhit, weighed := math.Inf(1), 0.0, 0.0, 1.0, 0
	for _, s := range behind {
		if a.getsAhead && s.player.early.has(i) {
			continue
		}
		due := s.origin + at.from - now
		chance := v.chance(now-s.origin, point)
		// One who leaves does so half way, on average.
		spent, waited = spent+unhit*(due-waited)*(1+chance)/2, due
		unhit *= 1 - chance
		best = lesser(best, spent/(1-unhit))
		if weighed++; weighed == viewersWeighed || unhit < 0.1 {
			return best
		}
	}
	covered := (float64(a.requests[chunk]) + pooledRuns*point.covered) / (v.runs - float64(len(behind)) + pooledRuns)
	newcomer := a.popularity.gap(video, now)/covered + greater(0, at.from-point.start*v.Length)
	return lesser(best, spent+unhit*greater(0, newcomer-waited))
}

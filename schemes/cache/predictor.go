package cache

import (
	"math"
	"slices"

	"streamsim/schemes/internal/fast"
)

// reusePredictor is what a proxy knows of its viewers: who is where in each video, and how
// earlier ones came and left. From that it predicts when a chunk is needed.
type reusePredictor struct {
	videos     []videoViewers
	requests   []uint32 // by chunk: the runs that have played it
	popularity *popularity
	retentions map[int]*retention // by length class
	outlook    *outlook           // of the cache that asks
	prefetches bool               // unless so, a prediction need not wait for each player's memory
}

type videoViewers struct {
	*layout
	active    []activeRun // the runs under way, the one furthest ahead first
	runs      float64
	retention *retention
	perSecond float64 // of the video, as a share of it
}

type activeRun struct {
	origin float64
	player *player
}

const (
	// A chunk's own requests count as much as its length class once its video had so many runs.
	pooledRuns = 16
	// The viewers behind a chunk who are weighed, beyond which it hardly matters.
	viewersWeighed = 4
	// Up to so many active runs lie in a few lines of the CPU's cache.
	fewActive = 16
)

// sameTime is far above the rounding of any time, and far below any chunk.
const sameTime = 1e-5

func newReusePredictor(layouts []layout, chunks int) *reusePredictor {
	a := &reusePredictor{
		videos: make([]videoViewers, len(layouts)), requests: make([]uint32, chunks),
		popularity: newPopularity(len(layouts)), retentions: map[int]*retention{},
	}
	for i := range layouts {
		class := lengthClass(layouts[i].Length)
		if a.retentions[class] == nil {
			a.retentions[class] = newRetention()
		}
		a.videos[i] = videoViewers{layout: &layouts[i], retention: a.retentions[class], perSecond: 1 / layouts[i].Length}
	}
	return a
}

func (a *reusePredictor) arrive(p *player, now float64) {
	a.popularity.count(p.video, now)
	v := &a.videos[p.video]
	v.runs++
	v.active = slices.Insert(v.active, v.firstFrom(math.Nextafter(p.origin, math.Inf(1))), activeRun{p.origin, p})
}

func (a *reusePredictor) leave(p *player, reached float64) {
	v := &a.videos[p.video]
	v.retention.count(span{math.Floor(p.run.from/v.chunk) * v.chunk / v.Length, reached / v.Length})
	i := v.firstFrom(p.origin)
	for v.active[i].player != p {
		i++
	}
	// Most leave from one end or the other, so the shorter side moves.
	if 2*i < len(v.active)-1 {
		copy(v.active[1:], v.active[:i])
		v.active = v.active[1:]
	} else {
		v.active = slices.Delete(v.active, i, i+1)
	}
}

// firstFrom returns the first active run of an origin or a later one.
func (v *videoViewers) firstFrom(origin float64) int {
	low, high := 0, len(v.active)
	if high == 0 || origin > v.active[high-1].origin { // as for most newcomers
		return high
	}
	// Arrivals are spread about evenly, so a guess spares a long list most of its cache misses.
	if high > fewActive && origin > v.active[0].origin {
		first, last := v.active[0].origin, v.active[high-1].origin
		guess := int((origin - first) / (last - first) * float64(high-1))
		for step := 4; low <= guess && guess < high; step *= 2 {
			if v.active[guess].origin < origin {
				low, guess = guess+1, guess+step
			} else {
				high, guess = guess, guess-step
			}
		}
	}
	for low < high {
		if middle := (low + high) >> 1; v.active[middle].origin < origin {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// behind returns the runs that have yet to ask for the i-th chunk, which starts at a
// position, the nearest first. The one being served has asked.
func (v *videoViewers) behind(i int32, position, now float64, served *player) []activeRun {
	active := v.active[v.firstFrom(now-position-sameTime):]
	for len(active) > 0 && active[0].origin < now-position+sameTime &&
		(active[0].player.next > i || active[0].player == served && served.next == i) {
		active = active[1:]
	}
	return active
}

func (v *videoViewers) pointOf(chunk span) *retentionPoint {
	return &v.retention.curve[pointNear((chunk.from+chunk.to)/2*v.perSecond)]
}

// chance returns the chance that a run at one position gets to another.
func (v *videoViewers) chance(from float64, to *retentionPoint) float64 {
	return to.survival / v.retention.curve[pointNear(fast.Max(0, from)*v.perSecond)].survival
}

// wait returns how long a chunk must be kept for each hit that this brings.
//
// If a viewer behind it is sure to come, that is the time until then. With nobody behind,
// it is the time until a run starts that will play it, and then gets there. In between,
// the cache may wait for some of the viewers behind and give up if they have all left:
// the result is the least ratio of expected time to the chance of a hit, as in a Gittins
// index.
func (a *reusePredictor) wait(video, chunk int32, now float64, served *player) float64 {
	v := &a.videos[video]
	i := chunk - v.first
	at := v.span(i)
	point := v.pointOf(at)
	behind := v.behind(i, at.from, now, served)

	best, spent, waited, missChance, weighed := math.Inf(1), 0.0, 0.0, 1.0, 0
	for _, s := range behind {
		if a.prefetches && s.player.prefetched.has(i) {
			continue
		}
		due := s.origin + at.from - now
		chance := v.chance(now-s.origin, point)
		// One who leaves does so half way, on average.
		spent, waited = spent+missChance*(due-waited)*(1+chance)/2, due
		missChance *= 1 - chance
		best = fast.Min(best, spent/(1-missChance))
		if weighed++; weighed == viewersWeighed || missChance < 0.1 {
			return best
		}
	}
	covered := (float64(a.requests[chunk]) + pooledRuns*point.covered) / (v.runs - float64(len(behind)) + pooledRuns)
	newcomer := a.outlook.gap(video, now)/covered + fast.Max(0, at.from-point.start*v.Length)
	return fast.Min(best, spent+missChance*fast.Max(0, newcomer-waited))
}

package cache

import (
	"math"

	"streamsim/schemes/internal/fast"
)

// popularity predicts how often each video will be asked for.
//
// A video's share of the next runs is a weighted sum of its past runs, counted with
// several memories from short to long. Memories are measured in runs and not in time, so
// a quiet night forgets nothing. The weights are those that would have predicted the
// recent past best, by on-line expectation maximisation. Videos with few runs have weights
// of their own, since one run promises less than half of what two do. A burst that will
// be over long before the horizon counts for little.
type popularity struct {
	videos []videoCounts
	// A count is stored times the growth of its memory, so that none is touched to decay.
	growth, step perMemory
	tiers        [tiers]tier
	runs         int64

	lastRun, meanGap float64
	gapWeight        float64 // of the latest gap in meanGap
	outlooks         []*outlook
}

// outlook is the popularity as one cache needs it: over the time for which that keeps a chunk.
type outlook struct {
	*popularity
	horizon float64          // the seconds for which predictions are to hold
	lasting [tiers]perMemory // each tier's weights, averaged over the horizon
}

// Times here are counted in runs.
const (
	memories       = 6
	shortestMemory = 64
	memoryRatio    = 6
	tiers          = 6
	weightMemory   = 2048
	gapMemory      = 256
	runsPerFit     = 16
	runsPerReset   = 1 << 14 // well before growth overflows
)

// leastShare keeps a video that is long forgotten from dividing by 0.
const leastShare = 1e-30

type perMemory [memories]float64

type videoCounts struct {
	counts perMemory
	tier   int
}

// tier is the videos whose longest count lies between two powers of 2.
type tier struct {
	counts   perMemory // of all its videos, times growth
	exposure perMemory // those counts, summed over runs
	credit   perMemory // the runs that each memory explains
	weight   perMemory // for stored counts
}

func newPopularity(videos int) *popularity {
	p := &popularity{videos: make([]videoCounts, videos), gapWeight: 1}
	for m := range memories {
		p.growth[m], p.step[m] = 1, math.Exp(runsPerFit/(shortestMemory*math.Pow(memoryRatio, float64(m))))
	}
	return p
}

func (p *popularity) newOutlook() *outlook {
	o := &outlook{popularity: p}
	p.outlooks = append(p.outlooks, o)
	return o
}

func (v *videoCounts) share(weight *perMemory) (share float64) {
	for m := range memories {
		share += weight[m] * v.counts[m]
	}
	return share
}

// gap returns the expected time to a video's next run. The silence since the last run of
// any video is evidence too.
func (p *outlook) gap(video int32, now float64) float64 {
	v := &p.videos[video]
	return (p.meanGap + (now-p.lastRun)*p.gapWeight) / (v.share(&p.lasting[v.tier]) + leastShare)
}

// lookAhead moves the horizon a little toward a time.
func (p *outlook) lookAhead(seconds float64) {
	const inertia = 256
	p.horizon += (fast.Min(seconds, p.meanGap*float64(p.runs)) - p.horizon) / inertia
}

func (p *popularity) count(video int32, now float64) {
	if p.runs > 0 {
		p.gapWeight = 1 / fast.Min(float64(p.runs), gapMemory)
		p.meanGap += (now - p.lastRun - p.meanGap) * p.gapWeight
	}
	p.runs, p.lastRun = p.runs+1, now

	v := &p.videos[video]
	was, perShare := &p.tiers[v.tier], 1/(v.share(&p.tiers[v.tier].weight)+leastShare)
	_, exponent := math.Frexp(v.counts[memories-1]/p.growth[memories-1] + 1.25)
	v.tier = min(exponent-1, tiers-1)
	is := &p.tiers[v.tier]
	for m := range memories {
		was.credit[m] += was.weight[m] * v.counts[m] * perShare
		was.counts[m] -= v.counts[m]
		v.counts[m] += p.growth[m]
		is.counts[m] += v.counts[m]
	}
	if p.runs%runsPerFit == 0 {
		p.age()
		p.fit(runsPerFit)
	} else if p.runs < runsPerFit {
		p.fit(0)
	}
}

func (p *popularity) age() {
	for m := range memories {
		p.growth[m] *= p.step[m]
	}
	if p.runs%runsPerReset != 0 {
		return
	}
	for i := range p.videos {
		for m := range memories {
			p.videos[i].counts[m] /= p.growth[m]
		}
	}
	for m := range memories {
		for i := range p.tiers {
			p.tiers[i].counts[m] /= p.growth[m]
		}
		p.growth[m] = 1
	}
}

// fit sets each weight to the runs that its memory explained over its exposure, after
// some more runs.
func (p *popularity) fit(runs float64) {
	fade := 1 - runs/weightMemory
	for m := range memories {
		// Until there is evidence, each memory explains as much as any other.
		total := 1.0
		for i := range p.tiers {
			total += p.tiers[i].counts[m] / p.growth[m]
		}
		for i := range p.tiers {
			t := &p.tiers[i]
			t.credit[m] *= fade
			t.exposure[m] = t.exposure[m]*fade + runs*fast.Max(0, t.counts[m])/p.growth[m]
			t.weight[m] = (t.credit[m] + 1) / (t.exposure[m] + memories*total) / p.growth[m]
		}
	}
	for _, o := range p.outlooks {
		horizon, memory := fast.Min(float64(p.runs), o.horizon/p.meanGap), float64(shortestMemory)
		for m := range memories {
			for i := range p.tiers {
				o.lasting[i][m] = p.tiers[i].weight[m] / (1 + horizon/2/memory)
			}
			memory *= memoryRatio
		}
	}
}

package viewings

import (
	"cmp"
	"math"
	"slices"
)

// A player that has filled its buffer fetches segments as fast as it plays them, one
// at a time or in bursts. So the time from the head of one burst to that of the next,
// over the segments between them, is a segment's playing time.

// mostSamples is how many viewings of a track are measured.
const mostSamples = 48

// sample is the pace of some segments.
type sample struct {
	seconds, segments float64 // seconds is for each
	filling           bool    // the player may never have had to wait for room in its buffer
}

// Pace is the playing time of a segment, and what it was inferred from.
type Pace struct {
	Seconds float64
	Gaps    int  // between requests; 0 if it was given
	Filling bool // every player may only have been filling its buffer
}

// paces holds samples, and what they say together.
type paces struct {
	samples []sample
	seconds float64 // 0 if unknown
	used    int     // the samples that seconds rests on
	gaps    float64 // in those near it
	settled bool
}

func (p *paces) add(s sample, most int) {
	if len(p.samples) < most {
		p.samples = append(p.samples, s)
	}
}

// weight lets no one viewer, who may watch at double speed, outvote several.
func (s sample) weight() float64 { return min(s.segments, 30) }

func (p *paces) evidence() Pace {
	return Pace{p.seconds, int(p.gaps), p.seconds > 0 && !slices.ContainsFunc(p.samples, sample.waited)}
}

func (s sample) waited() bool { return !s.filling }

// median is that of the players that had to wait, if any did.
func (p *paces) median() float64 {
	slices.SortFunc(p.samples, func(a, b sample) int { return cmp.Compare(a.seconds, b.seconds) })
	left, anyWaited := 0.0, slices.ContainsFunc(p.samples, sample.waited)
	for _, s := range p.samples {
		if s.waited() == anyWaited {
			left += s.weight() / 2
		}
	}
	for _, s := range p.samples {
		if s.waited() != anyWaited {
			continue
		}
		if left -= s.weight(); left <= 0 {
			return s.seconds
		}
	}
	return 0
}

// update takes the mean of the samples near the median, as a whole or half number of seconds if it is near one.
func (p *paces) update() {
	if len(p.samples) == p.used {
		return
	}
	median, total, segments := p.median(), 0.0, 0.0
	for _, s := range p.samples {
		if math.Abs(s.seconds-median) <= 0.1*median+1.5/s.segments {
			total, segments = total+s.seconds*s.segments, segments+s.segments
		}
	}
	mean := total / segments
	p.seconds, p.used, p.gaps = math.Round(mean*100)/100, len(p.samples), segments
	for _, round := range []float64{math.Round(2*mean) / 2, math.Round(mean)} {
		if math.Abs(mean-round) <= 0.02*mean+1/segments {
			p.seconds = round
		}
	}
}

// or returns the pace if several viewings show it to differ from the usual one, and else that.
func (p *paces) or(usual float64) float64 {
	if p.settled {
		return p.seconds
	}
	agreeing, segments := 0, 0.0
	for _, s := range p.samples {
		if math.Abs(s.seconds-p.seconds) <= 0.1*p.seconds {
			agreeing, segments = agreeing+1, segments+s.segments
		}
	}
	// A faster pace may be that of a buffer being filled, or of one viewer at double speed.
	speed, watched := usual/p.seconds, segments*p.seconds
	believed := speed < 1 || agreeing >= 2 && watched >= 30 || speed > 2.05 && watched >= 120
	if believed && 2*agreeing > len(p.samples) && segments >= 6 && math.Abs(p.seconds-usual) > 0.08*usual+2/segments {
		return p.seconds
	}
	return usual
}

// paceScratch is room for measuring, kept from one viewer to the next.
type paceScratch struct {
	chains []chain
	cycles paces
}

// chain is the times of segments that follow each other.
type chain struct {
	last  int64
	times []int64
}

func (c chain) heard() int64 { return c.times[len(c.times)-1] }

// brokenAt reports whether a steady chain has been silent for several turns.
func (c chain) brokenAt(now int64) bool {
	last := c.heard() - c.times[max(len(c.times)-2, 0)]
	return last > 3*second/2 && now-c.heard() > 3*last
}

// likelier reports whether c rather than other goes on: the one last heard of, unless that is only a retry.
func (c chain) likelier(other chain) bool {
	if apart := c.heard() - other.heard(); abs(apart) > 2*atOnce {
		return apart > 0
	}
	return len(c.times) > len(other.times)
}

// anyStep is the step of rows that have no numbers, each of which follows the last.
const anyStep = 0

// measure takes a sample from each chain among the rows of one viewer and track.
// There are several chains at once where viewers share an address.
func (s *paceScratch) measure(rows []piece, step int64, take func(sample)) {
	const mostChains = 32
	s.chains = s.chains[:0]
	for _, row := range rows {
		i := -1
		for j, c := range s.chains {
			next := follows(c.last, row.first, step) || step == anyStep && !c.brokenAt(row.start)
			if next && row.start-c.heard() < longestSilence && (i < 0 || c.likelier(s.chains[i])) {
				i = j
			}
		}
		if i < 0 {
			if len(s.chains) == mostChains {
				s.sampleChain(s.chains[0].times, take)
				s.chains = slices.Delete(s.chains, 0, 1)
			}
			i, s.chains = len(s.chains), append(s.chains, chain{})
		}
		s.chains[i] = chain{row.first, append(s.chains[i].times, row.start)}
	}
	for _, c := range s.chains {
		s.sampleChain(c.times, take)
	}
}

// meanGap leaves out the longest gap, since it may be a pause. There are at least three times.
func meanGap(times []int64) int64 {
	widest := int64(0)
	for i := 1; i < len(times); i++ {
		widest = max(widest, times[i]-times[i-1])
	}
	return (times[len(times)-1] - times[0] - widest) / int64(len(times)-2)
}

// afterFilling cuts off the times at which a player filled its buffer, if it then went on far more slowly.
// The buffer is full where the player is furthest ahead of its mean pace.
func afterFilling(times []int64) []int64 {
	last, full, lead := len(times)-1, 0, 0.0
	for i, at := range times {
		if ahead := float64(i)*float64(times[last]-times[0])/float64(last) - float64(at-times[0]); ahead > lead {
			full, lead = i, ahead
		}
	}
	if full >= 4 && last-full >= 3 && 5*(times[full]-times[0])/int64(full) < 2*meanGap(times[full:]) {
		return times[full:]
	}
	return times
}

func (s *paceScratch) sampleChain(times []int64, take func(sample)) {
	const shortest, longest = 0.9, 60 // seconds; anything faster is a download
	if len(times) < 3 {
		return
	}
	whole := times
	times = afterFilling(times)
	mean, hurried := meanGap(times), len(times) < len(whole)
	s.cycles.samples = s.cycles.samples[:0]
	for i, head := 1, 0; i < len(times); i++ {
		if gap := times[i] - times[i-1]; 4*gap < 3*mean || gap < second/2 {
			hurried = hurried || 4*gap < mean
			continue
		}
		if head > 0 {
			n := float64(i - head)
			s.cycles.samples = append(s.cycles.samples, sample{seconds: seconds(times[i]-times[head]) / n, segments: n})
		}
		head = i
	}
	median, total, segments := s.cycles.median(), 0.0, 0.0
	for _, c := range s.cycles.samples {
		if math.Abs(c.seconds-median) <= 0.3*median+2/c.segments {
			total, segments = total+c.seconds*c.segments, segments+c.segments
		}
	}
	if pace := total / segments; pace >= shortest && pace <= longest {
		// A player that has once been faster was held back by its buffer, and so was one that kept on for long.
		brief := whole[len(whole)-1]-whole[0] < 60*second
		take(sample{pace, segments, brief && (pace < 1.9 || pace < 3.9 && !hurried)})
	}
}

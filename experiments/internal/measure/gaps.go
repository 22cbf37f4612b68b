package measure

import (
	"context"
	"math"

	"streamsim/model"
	"streamsim/schemes"
	"streamsim/sim"
)

// controls are the control variates of the [Gaps] estimator, in seconds, the most useful first. Each is a
// sum over the requests, less what Poisson arrivals make due. They are martingales, so their means
// are exactly 0 over any stretch of a run, even one that ends when a window does.
type controls [GapControls]float64

// GapControls is how many control variates the [Gaps] estimator has.
const GapControls = ofPairs + 1

const (
	ofRequests = iota // the video's length, for each request
	// The next three follow windows as long as the scheme's, each opened by a request that finds none.
	ofWindows                          // the video's length, for each window
	ofOffsets                          // how far into its window a request came
	ofLateOffsets                      // the part of that which is past the prefix
	ofGaps                             // the gap before a request, up to each of the limits
	ofPairs       = ofGaps + gapLimits // the shorter of the last two gaps, up to the video's length
	gapLimits     = 4
)

// gaps draws a run's arrival times a second time, from the same seed. That keeps the
// controls apart from the scheme, and costs a run without them nothing.
type gaps struct {
	model.Setting
	source  sim.Source
	batch   [64]sim.Request
	waiting []sim.Request
	limits  [gapLimits]float64
	window  float64 // its length, or 0 for a scheme that has none
	tapered bool

	sums                        controls // without what was due
	last, lastGap, windowOpened float64
}

func (o *Options) newGaps(ctx context.Context, scheme schemes.Scheme, setting model.Setting, seed sim.Seed) *gaps {
	g := &gaps{Setting: setting, source: o.Arrivals.Source(seed, setting.Rate), windowOpened: math.Inf(-1)}
	for i, limit := range [...]float64{1 / setting.Rate, 0.3 / setting.Rate, setting.Length / 2, 3 / setting.Rate} {
		g.limits[i] = min(limit, setting.Length) // requests that are further apart share nothing
	}
	// A run with one request at its start, and no time of its own, lasts for one window.
	engine := sim.NewEngine()
	engine.Start(scheme.Machine(engine, setting), sim.Log([]sim.Request{{Watch: sim.Forever}}))
	usage, _ := engine.Advance(ctx, 0) // the run itself will find that it is cancelled
	g.window, g.tapered = usage.Seconds, scheme.Merging() && !Windowed(scheme, setting)
	return g
}

// through returns the controls from time 0 to a time that is no earlier than the last call's.
func (g *gaps) through(now float64) controls {
	if g.Rate == 0 {
		return controls{}
	}
	for ; ; g.waiting = g.waiting[1:] {
		if len(g.waiting) == 0 {
			g.waiting = g.batch[:g.source.Fill(g.batch[:])]
		}
		if g.waiting[0].Time > now {
			return g.centred(now)
		}
		g.add(g.waiting[0].Time)
	}
}

func (g *gaps) add(now float64) {
	gap := now - g.last
	g.sums[ofRequests]++
	for i, limit := range &g.limits {
		g.sums[ofGaps+i] += min(gap, limit)
	}
	gap = min(gap, g.Length)
	g.sums[ofPairs] += min(gap, g.lastGap)
	g.last, g.lastGap = now, gap
	if offset := now - g.windowOpened; offset > g.window {
		g.sums[ofWindows]++
		g.windowOpened = now
	} else {
		g.sums[ofOffsets] += offset
		g.sums[ofLateOffsets] += max(offset-g.Prefix, 0)
	}
}

// centred takes from the sums what was due. The gap that is still open counts with what
// it is expected to add, given its age.
func (g *gaps) centred(now float64) (c controls) {
	requests, age := g.sums[ofRequests], now-g.last
	c[ofRequests] = g.Length * (requests - g.Rate*now)
	for i, limit := range g.limits {
		c[ofGaps+i] = g.sums[ofGaps+i] + meanGap(g.Rate, age, limit) - (requests+1)*meanGap(g.Rate, 0, limit)
	}
	// The open gap is in two pairs. The shorter of two gaps is one at twice the rate.
	age = min(age, g.Length)
	nextPair := meanGap(g.Rate, 0, age) + math.Exp(-g.Rate*age)*meanGap(2*g.Rate, 0, g.Length-age)
	c[ofPairs] = g.sums[ofPairs] + meanGap(g.Rate, age, g.lastGap) + nextPair - (requests+1)*meanGap(2*g.Rate, 0, g.Length)
	if g.window > 0 {
		// All windows but the last have run their full length.
		full, open := g.sums[ofWindows]-1, min(now-g.windowOpened, g.window)
		area := func(from float64) float64 {
			whole, part := max(g.window-from, 0), max(open-from, 0)
			return (full*whole*whole + part*part) / 2
		}
		c[ofWindows] = g.Length * (g.sums[ofWindows] - g.Rate*(now-full*g.window-open))
		c[ofOffsets], c[ofLateOffsets] = g.sums[ofOffsets]-g.Rate*area(0), g.sums[ofLateOffsets]-g.Rate*area(g.Prefix)
	}
	return c
}

// meanGap returns the mean of min(gap, limit), for an exponential gap that has lasted for some time already.
func meanGap(rate, age, limit float64) float64 {
	return min(age, limit) - math.Expm1(-rate*max(limit-age, 0))/rate
}

// A merging scheme's measurement fades in and out over taperLengths video lengths, in taperSteps steps,
// but over no more than mostTaper of the time at each end.
const taperLengths, taperSteps, mostTaper = 4, 16, 0.125

// Usage is what was measured over a stretch of a run. Only the [Gaps] estimator has controls.
type Usage struct {
	sim.Usage
	Controls []float64
}

// Measure is Advance with the run's estimator. Under [Gaps] it also finds the controls, and it gives less
// weight to the two ends of a merging scheme's run: whether a full stream stops just inside an end or just outside
// is noise that no control explains, and most of a busy video's. The weights are fixed beforehand and
// have a mean of 1, so they add no bias. Each is passed to weigh, if that is not nil, as it comes into force.
func (r *Run) Measure(ctx context.Context, seconds float64, weigh func(weight float64)) (total Usage, err error) {
	if r.gaps == nil {
		total.Usage, err = r.Advance(ctx, seconds)
		return total, err
	}
	steps, ramp := 0, 0.0
	if r.gaps.tapered {
		steps, ramp = taperSteps, min(taperLengths*r.gaps.Length, mostTaper*seconds)
	}
	total.Controls = make([]float64, GapControls)
	before := r.gaps.through(r.Now())
	for step := range 2*steps + 1 {
		duration, weight := seconds-2*ramp, seconds/(seconds-ramp)
		if step != steps {
			duration, weight = ramp/taperSteps, weight*(float64(min(step, 2*steps-step))+0.5)/taperSteps
		}
		if weigh != nil {
			weigh(weight)
		}
		usage, err := r.Advance(ctx, duration)
		if err != nil {
			return total, err
		}
		total.Seconds, total.Requests, total.Joins = total.Seconds+usage.Seconds, total.Requests+usage.Requests, total.Joins+usage.Joins
		total.Sent, total.Held = total.Sent.Plus(usage.Sent.Times(weight)), total.Held+weight*usage.Held
		after := r.gaps.through(r.Now())
		for i := range after {
			total.Controls[i] += weight * (after[i] - before[i])
		}
		before = after
	}
	return total, nil
}

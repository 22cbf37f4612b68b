// Package sim is the event engine: a clock with timers, sources of requests,
// streams on the links of a network, and the meter that measures them. It knows
// no scheme. A [Machine] turns requests into streams; an [Observer] can follow
// them, as the delivery audit does.
//
// Requests go in, from a [Source], and a [Usage] comes out. The [Engine] draws a batch of
// requests, fires the timers that are due before each, and gives it to the machine. The
// machine opens and closes streams, and the meter adds up each one as it is closed.
package sim

import (
	"context"
	"math"
	"slices"
)

// Machine is a scheme's state machine.
type Machine interface {
	// Request serves a viewer, through the engine that the machine was made for.
	Request(Request)
}

// Windowed is a machine whose viewers share streams only within a window, after
// which it behaves as new. Measuring from one window's end to another counts
// whole cycles, which removes start-up and end effects.
type Windowed interface {
	Machine
	// WindowEnd returns the first time, not before now, after which a request
	// shares nothing with those seen so far. A machine that keeps time in slots
	// returns the end of one, even when idle.
	WindowEnd(now float64) float64
	// CloseWindow closes all open streams. The next request opens a window.
	CloseWindow()
}

const (
	// Requests are drawn in batches, which keeps the source's call and the
	// meter's compensated sums off the per-request path. Batches start small
	// because most videos of a large catalogue see few requests.
	firstBatch, fullBatch = 8, 256
	// Batches between looks at the context and reports of progress.
	batchesPerPause = 64
	// Viewers who leave can cut a window short and open another, over and over.
	// A measurement waits for at most this many.
	maxWindowWaits = 64
)

// Engine runs one machine on one source. It is not safe for concurrent use;
// parallel runs each have their own.
type Engine struct {
	clock
	meter meter

	machine  Machine
	source   Source
	batch    []Request
	waiting  []Request // the part of batch not yet served
	batches  int
	served   int64
	reported int64 // of served, to the observers
	lastRead reading

	early, late float64 // see [Engine.Early] and [Engine.Late]

	fromStart   fromStart             // the machine, if it is one and has not been changed
	forRuns     func(Machine) Machine // nil once the machine has been changed
	mayHaveRuns bool
	continued   int64 // of served, the runs that continue a viewing

	observers []Observer
	traced    bool      // some observer follows single streams
	followed  bool      // traced, or recording a timeline
	proxy     int       // of the request being served, when traced
	unicasts  []unicast // sent and not yet passed on, when followed
	streams   uint64

	timeline       *Timeline
	timelineWeight float64
}

// reading is where the previous measurement ended.
type reading struct {
	time     float64
	viewings int64
}

// NewEngine returns an engine at time 0. Make a machine for it, then call Start.
func NewEngine(observers ...Observer) *Engine {
	e := &Engine{clock: clock{due: math.Inf(1)}, observers: observers, early: 1, late: 1, forRuns: ownForRuns}
	for _, o := range observers {
		e.traced = e.traced || o.followsStreams()
	}
	e.followed = e.traced
	return e
}

// Start connects the machine to its source of requests.
func (e *Engine) Start(machine Machine, source Source) {
	e.machine, e.source, e.batch = machine, source, nil
	e.expectTies()
	e.expectRuns()
}

// Now returns the simulated time.
func (e *Engine) Now() float64 { return e.now }

// Advance simulates the given number of seconds more, and returns what the meter
// measured since the last call. A stream counts, whole, when it is closed. A
// [Windowed] machine runs on to the end of its window, and the usage says how
// long that was.
func (e *Engine) Advance(ctx context.Context, seconds float64) (Usage, error) {
	err := e.runThrough(ctx, e.now+seconds)
	for waits := 0; err == nil && waits < maxWindowWaits && e.windowEnd() > e.now; waits++ {
		err = e.runThrough(ctx, e.windowEnd())
	}
	e.closeWindow()
	return e.read(), err
}

func (e *Engine) windowEnd() float64 {
	if machine, ok := e.machine.(Windowed); ok {
		return machine.WindowEnd(e.now)
	}
	return e.now
}

func (e *Engine) closeWindow() {
	if machine, ok := e.machine.(Windowed); ok {
		machine.CloseWindow()
	}
}

// Drain serves every request left in a finite source, then does as Finish.
func (e *Engine) Drain(ctx context.Context) (Usage, error) {
	if err := e.serveThrough(ctx, Forever); err != nil {
		return Usage{}, err
	}
	return e.Finish(), nil
}

// Finish takes no more requests, lets every stream run to its end, and returns
// what the meter measured since the last Advance. The machine must stop setting
// timers once it is idle.
func (e *Engine) Finish() Usage {
	e.fireThrough(Forever)
	e.closeWindow()
	return e.read()
}

func (e *Engine) runThrough(ctx context.Context, limit float64) error {
	if err := e.serveThrough(ctx, limit); err != nil {
		return err
	}
	e.fireThrough(limit)
	e.now = limit
	return nil
}

// serveThrough serves the requests up to and including a time.
func (e *Engine) serveThrough(ctx context.Context, limit float64) error {
	for {
		n := len(e.waiting)
		for n > 0 && e.waiting[n-1].Time > limit {
			n--
		}
		if e.mayHaveRuns {
			e.serveRuns(e.waiting[:n])
		} else {
			e.serve(e.waiting[:n])
		}
		if e.waiting = e.waiting[n:]; len(e.waiting) > 0 {
			return nil
		}
		e.meter.fold()
		if e.batches%batchesPerPause == 0 || e.traced || e.forRuns == nil {
			e.reportProgress()
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		if !e.refill() {
			return nil
		}
	}
}

func (e *Engine) refill() bool {
	if e.batches++; len(e.batch) < fullBatch {
		e.batch = make([]Request, min(max(firstBatch, 4*len(e.batch)), fullBatch))
		if e.followed {
			e.unicasts = slices.Grow(e.unicasts, 2*len(e.batch))
		}
	} else if source, plain := e.source.(*poisson); plain {
		source.retime(e.batch)
		e.waiting = e.batch
		return true
	}
	e.waiting = e.batch[:e.source.Fill(e.batch)]
	return len(e.waiting) > 0
}

func (e *Engine) serve(requests []Request) {
	switch {
	case e.traced:
		e.serveTraced(requests)
		return
	case e.fromStart != nil:
		e.serveFromStart(requests)
	default:
		for i := range requests {
			r := &requests[i]
			if e.due <= r.Time {
				e.fireThrough(r.Time)
			}
			e.now = r.Time
			e.machine.Request(*r)
		}
	}
	e.served += int64(len(requests))
	e.recordUnicasts()
}

// serveFromStart is the hot loop.
func (e *Engine) serveFromStart(requests []Request) {
	machine := e.fromStart
	for i := range requests {
		r := &requests[i]
		if e.due <= r.Time {
			e.fireThrough(r.Time)
		}
		e.now = r.Time
		machine.PlayFromStart(r.Time, r.Watch, r.Proxy)
	}
}

// serveTraced is serve with each request announced to the observers.
func (e *Engine) serveTraced(requests []Request) {
	for i := range requests {
		r := &requests[i]
		e.fireThrough(r.Time)
		e.proxy = int(r.Proxy)
		for i := range e.observers {
			if o := &e.observers[i]; o.Request != nil {
				o.Request(e.Viewer(), *r)
			}
		}
		e.now = r.Time
		e.machine.Request(*r)
		e.traceUnicasts()
		e.served++
	}
}

func (e *Engine) read() Usage {
	usage := e.meter.take()
	viewings := e.served - e.continued
	usage.Seconds, usage.Requests = e.now-e.lastRead.time, viewings-e.lastRead.viewings
	e.lastRead = reading{e.now, viewings}
	return usage
}

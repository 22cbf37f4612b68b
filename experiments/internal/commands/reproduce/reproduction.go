package reproduce

import (
	"context"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/results"
)

// A simulated point has this many replications, of about this many requests each.
const replications, requestsPerReplication = 8, 150_000

// findings is what the work on one paper gave.
type findings struct {
	figures []*figure
	claims  []*claim
	checks  []check
}

// reproduction is the work on one paper. It keeps its first error, after which
// solvers and simulations return zeros at once, so that a paper's file can read as a list of
// figures and claims.
type reproduction struct {
	ctx    context.Context
	runner replicate.Runner
	seed   uint64
	// onFigure is called as each figure is begun.
	onFigure func()

	err error
	findings
}

// try does some work unless earlier work has failed.
func (rp *reproduction) try(work func() error) {
	if rp.err == nil {
		rp.err = rp.ctx.Err()
	}
	if rp.err == nil {
		rp.err = work()
	}
}

// options returns how to simulate so many requests a second.
func (rp *reproduction) options(rate float64) measure.Options {
	o := measure.Defaults()
	o.Seed, o.Reps, o.Horizon = rp.seed, replications, requestsPerReplication/rate
	return o
}

// figure begins a figure, to which the caller adds series.
func (rp *reproduction) figure(name, title, caption string, x, y results.Axis) *figure {
	rp.figures = append(rp.figures, &figure{name, results.Figure{Title: title, Caption: caption, X: x, Y: y}})
	rp.onFigure()
	return rp.figures[len(rp.figures)-1]
}

// claim records a published number beside the measured one, as shown by the latest figure.
func (rp *reproduction) claim(text string, r relation, published float64, unit string, measured float64) *claim {
	c := &claim{Claim: text, Relation: r, Published: published, Unit: unit, Measured: &measured}
	if rp.claims = append(rp.claims, c); rp.figures != nil {
		c.Figure = rp.figures[len(rp.figures)-1].name
	}
	return c
}

// claimTwice records a claim under two interpretations, which are named after its text.
func (rp *reproduction) claimTwice(
	text string, r relation, published float64, unit string, interpretations [2]string, measured [2]float64,
) (first, second *claim) {
	first = rp.claim(text+" ("+interpretations[0]+")", r, published, unit, measured[0])
	second = rp.claim(text+" ("+interpretations[1]+")", r, published, unit, measured[1])
	second.variant = "b"
	return first, second
}

// unmeasurable records a published number that streamsim cannot measure, and why.
func (rp *reproduction) unmeasurable(text string, r relation, published float64, unit, why string) {
	rp.claims = append(rp.claims, &claim{Claim: text, Relation: r, Published: published, Unit: unit, lacking: why})
}

// memoized returns what was computed for a key, computing it the first time.
func memoized[K comparable, V any](memo map[K]V, key K, compute func() V) V {
	value, known := memo[key]
	if !known {
		value = compute()
		memo[key] = value
	}
	return value
}

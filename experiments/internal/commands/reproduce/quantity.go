package reproduce

import (
	"math"
	"sync"

	"streamsim/results"
)

const confidence = 0.95

// quantity is a number that a solver has predicted, and that can be simulated.
type quantity struct {
	predicted float64 // NaN where there is no feasible plan
	simulate  func() estimate
}

// estimate is a simulated value.
type estimate struct {
	results.Estimate
	// spread varies over the replications as the value does; its mean may be another.
	spread results.Sample
}

func newEstimate(mean float64, spread results.Sample) estimate {
	return estimate{results.Estimate{Mean: mean, HalfWidth: spread.Estimate(confidence).HalfWidth}, spread}
}

func infeasible() quantity { return quantity{predicted: math.NaN()} }

// simulable pairs a prediction with its simulation, which is run only if it is asked for.
func simulable(predicted float64, simulate func() results.Sample) quantity {
	return quantity{predicted, sync.OnceValue(func() estimate {
		sample := simulate()
		return newEstimate(sample.Mean(), sample)
	})}
}

// scaled returns factor·q + offset.
func (q quantity) scaled(factor, offset float64) quantity {
	return quantity{factor*q.predicted + offset, func() estimate {
		r := q.simulate()
		return newEstimate(factor*r.Mean+offset, r.spread.Times(factor))
	}}
}

// minus and over pair the replications, which share their random numbers.
func (q quantity) minus(other quantity) quantity {
	return quantity{q.predicted - other.predicted, func() estimate {
		a, b := q.simulate(), other.simulate()
		return newEstimate(a.Mean-b.Mean, a.spread.Minus(b.spread))
	}}
}

// over returns a ratio, with an interval by the delta method.
func (q quantity) over(other quantity) quantity {
	return quantity{q.predicted / other.predicted, func() estimate {
		a, b := q.simulate(), other.simulate()
		ratio := a.Mean / b.Mean
		return newEstimate(ratio, a.spread.Minus(b.spread.Times(ratio)).Times(1/b.Mean))
	}}
}

// shareOf, savingOver and gainOver are in percent of the other quantity.
func (q quantity) shareOf(other quantity) quantity    { return q.over(other).scaled(100, 0) }
func (q quantity) savingOver(other quantity) quantity { return q.over(other).scaled(-100, 100) }
func (q quantity) gainOver(other quantity) quantity   { return q.over(other).scaled(100, -100) }

// sweep is the values of one parameter: where a curve is computed, and where it is
// also simulated.
type sweep struct{ all, simulated []float64 }

// steps returns from, from+step and so on, up to and including to.
func steps(from, to, step float64) (values []float64) {
	for x := from; x <= to; x += step {
		values = append(values, x)
	}
	return values
}

// predictions returns a quantity's predicted value at each point of the sweep.
func (s sweep) predictions(at func(x float64) quantity) []float64 {
	values := make([]float64, len(s.all))
	for i, x := range s.all {
		values[i] = at(x).predicted
	}
	return values
}

// curve returns a line of predictions, and simulated points of the same name.
func (s sweep) curve(name string, at func(x float64) quantity) []results.Series {
	line, points := results.Series{Name: name, Style: results.Line}, results.Series{Name: name, Style: results.Markers}
	for i, y := range s.predictions(at) {
		if !math.IsNaN(y) {
			line.Points = append(line.Points, results.Point{X: s.all[i], Y: y})
		}
	}
	for _, x := range s.simulated {
		if q := at(x); !math.IsNaN(q.predicted) {
			r := q.simulate()
			points.Points = append(points.Points, results.Point{X: x, Y: r.Mean, HalfWidth: r.HalfWidth})
		}
	}
	if points.Points == nil {
		return []results.Series{line}
	}
	return []results.Series{line, points}
}

// unsimulated returns the sweep for a line without points.
func (s sweep) unsimulated() sweep { return sweep{all: s.all} }

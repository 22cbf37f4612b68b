package curves

import (
	"context"
	"math"

	"streamsim/experiments/internal/tuned"
	"streamsim/model"
)

// thresholdScale fits the closed forms' best thresholds to other viewers, by the logarithms of factors.
type thresholdScale struct {
	// fromStart is for Threshold, at prefixes that are even in the square root of their share.
	fromStart [tunedPrefixes]float64
	runs      float64 // for RunThreshold
}

const tunedPrefixes = 4

// mostTuned is the share of a video at the last of those prefixes.
const mostTuned = 0.64

// apply returns a setting with its threshold scaled, as far as the scheme allows.
func (t *thresholdScale) apply(scheme *tuned.Scheme, s model.Setting) model.Setting {
	if *t == (thresholdScale{}) {
		return s
	}
	at := min(math.Sqrt(s.Prefix/s.Length/mostTuned), 1) * (tunedPrefixes - 1)
	below := min(int(at), tunedPrefixes-2)
	s.Threshold = min(s.Threshold*math.Exp(between(t.fromStart[below], t.fromStart[below+1], at-float64(below))), s.Length)
	s.RunThreshold = min(s.RunThreshold*math.Exp(t.runs), s.Length)
	if scheme.Form.FitThreshold != nil {
		s.Threshold = scheme.Form.FitThreshold(s)
	}
	return s
}

// tune finds the scale of least cost, in short runs on viewers of their own, so that a
// lucky choice does not flatter the curve. It leaves alone a threshold that was given.
func (s calibration) tune(ctx context.Context) (best thresholdScale, err error) {
	if !s.tuned || !s.scheme.HasThreshold() || s.scheme.Threshold != tuned.BestThreshold {
		return best, nil
	}
	span := s.options.ViewingSpan(s.video.Length)
	s.seed, s.watched, s.options.Warmup, s.options.Horizon = s.seed.For("threshold"), 0, 2*span, s.options.Horizon/4
	costAt := func(k int, fromStart, runs float64) (float64, error) {
		s.scale = thresholdScale{[...]float64{fromStart, fromStart, fromStart, fromStart}, runs}
		load, _, err := s.simulate(ctx, mostTuned*math.Pow(float64(k)/(tunedPrefixes-1), 2))
		return s.scheme.Prices.Cost(load), err
	}
	if !s.options.Habits.Straight() {
		best.runs, err = descend(0, func(runs float64) (float64, error) { return costAt(1, 0, runs) })
	}
	for k := 0; k < tunedPrefixes && err == nil && s.options.Habits.Resume < 1; k++ {
		best.fromStart[k], err = descend(best.fromStart[max(k-1, 0)], func(fromStart float64) (float64, error) {
			return costAt(k, fromStart, best.runs)
		})
	}
	return best, err
}

// descend walks downhill from a start, and returns the vertex of the parabola through the
// lowest point and its neighbours.
func descend(at float64, cost func(float64) (float64, error)) (float64, error) {
	const step, farthest = 0.4, 3.0 // factors of 1.5 and 20
	var costs [3]float64
	var err error
	for k := 0; k < len(costs) && err == nil; k++ {
		costs[k], err = cost(at + step*float64(k-1))
	}
	for err == nil && math.Abs(at) < farthest {
		switch below, here, above := costs[0], costs[1], costs[2]; {
		case below < here && below <= above:
			at, costs = at-step, [...]float64{0, below, here}
			costs[0], err = cost(at - step)
		case above < here:
			at, costs = at+step, [...]float64{here, above, 0}
			costs[2], err = cost(at + step)
		case below > here && above > here:
			return at + step*(below-above)/(2*(below-2*here+above)), nil
		default: // level, as where the threshold is at its limit
			return at, nil
		}
	}
	return at, err
}

package curves

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"

	"streamsim/model"
)

// prefixSample is what a scheme did at one prefix.
type prefixSample struct {
	root        float64 // the cube root of the share cached
	server, log float64 // the load, and the logarithm of its share of the guide
	proxy, held float64
}

// tryPrefixes simulates some prefixes on the same viewers. Between them it follows how often
// each position is watched, which is known exactly, and interpolates only the server's share of
// that.
func (s calibration) tryPrefixes(ctx context.Context) (profile, error) {
	// A stream runs on for viewers who listen ahead, even where none will ever watch.
	const ahead = 0.02
	watched := s.played(0)
	guide := func(cached float64) float64 { return s.played(cached) + ahead*watched*(1-cached) }
	var samples []prefixSample
	var lifted float64
	try := func(place int, root float64) error {
		cached := root * root * root
		load, held, err := s.simulate(ctx, cached)
		if samples == nil {
			lifted = max(lift*load.Server, 1e-100)
		}
		log := math.Log((load.Server + lifted*(1-cached)) / guide(cached))
		samples = slices.Insert(samples, place, prefixSample{root, load.Server, log, load.Proxy, held})
		return err
	}
	for place, root := range s.firstRoots() {
		if err := try(place, root); err != nil {
			return nil, err
		}
	}
	for range mostFurtherPrefixes {
		k, worst := sharpestBend(samples)
		if worst < tolerableMiss*samples[0].server {
			break
		}
		if err := try(k+1, (samples[k].root+samples[k+1].root)/2); err != nil {
			return nil, err
		}
	}
	log, proxy, held := through(samples, func(t prefixSample) float64 { return t.log }),
		through(samples, func(t prefixSample) float64 { return t.proxy }), through(samples, func(t prefixSample) float64 { return t.held })
	return func(cached float64) (model.Load, float64) {
		root := math.Cbrt(cached)
		return model.Load{Server: max(guide(cached)*math.Exp(log(root))-lifted*(1-cached), 0), Proxy: proxy(root)}, held(root)
	}, nil
}

// firstRoots returns the cube roots of the shares to cache first: even steps, and each cliff
// in the audience, since a best prefix tends to end at one.
func (s calibration) firstRoots() (roots []float64) {
	const cliffHeight, cliffWidth, apart = 0.1, 0.02, 1e-4
	for step := range simulatedSteps + 1 {
		roots = append(roots, math.Cbrt(nearlyWhole)*float64(step)/simulatedSteps)
	}
	staying := s.options.Viewers(s.video.Length).Staying
	for k := 1; k < len(staying); k++ {
		top, foot := staying[k-1], staying[k]
		if at := foot.Seconds / s.video.Length; top.Share-foot.Share >= cliffHeight &&
			at-top.Seconds/s.video.Length < cliffWidth && at < nearlyWhole {
			roots = append(roots, math.Cbrt(at))
		}
	}
	slices.Sort(roots)
	return slices.CompactFunc(roots, func(a, b float64) bool { return math.Abs(a-b) < apart })
}

// sharpestBend returns the place of the sample after which the curve bends most, and about how far a straight
// line to the next would miss the server's load.
func sharpestBend(samples []prefixSample) (place int, worst float64) {
	slope := func(k int) float64 {
		k = min(max(k, 0), len(samples)-2)
		return (samples[k+1].log - samples[k].log) / (samples[k+1].root - samples[k].root)
	}
	for k := range len(samples) - 1 {
		bend := max(math.Abs(slope(k)-slope(k-1)), math.Abs(slope(k+1)-slope(k)))
		if miss := bend * (samples[k+1].root - samples[k].root) / 8 * samples[k].server; miss > worst {
			place, worst = k, miss
		}
	}
	return place, worst
}

// through returns a cubic spline through the samples' values that does not overshoot them.
func through(samples []prefixSample, value func(prefixSample) float64) func(root float64) float64 {
	roots, values := make([]float64, len(samples)), make([]float64, len(samples))
	for k, t := range samples {
		roots[k], values[k] = t.root, value(t)
	}
	var spline interp.FritschButland
	_ = spline.Fit(roots, values) // it panics on bad input, and returns no error
	return spline.Predict
}

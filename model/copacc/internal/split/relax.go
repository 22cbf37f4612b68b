package split

import (
	"context"
	"math"
	"slices"
)

// prices is the price of a grain of each cache: the two Lagrange multipliers.
type prices struct{ p, q float64 }

func (r prices) on(u Use) float64 { return r.p*float64(u.P) + r.q*float64(u.Q) }

// relaxation is the problem with its capacities replaced by prices. Any choice
// costs the bound, plus what each of its options costs at those prices above the
// item's floor, plus the price of the room left unused.
type relaxation struct {
	prices  prices
	bound   float64
	floors  []float64 // each item's least cost, with its use of the caches priced
	fitting []Option  // the cheapest choice seen that fits
	scale   float64
}

// cuts shrinks the region of prices to (5/9)^cuts of its area at most, which is
// past the precision of a float64.
const cuts = 160

const cutsPerPruning = 8

// relax finds the prices that give the highest bound. The bound is concave in the
// prices and the overuse of the caches is its slope, so each trial rules out a
// half-plane; trials at the centroid of what is left close in fastest.
func relax(ctx context.Context, items [][]Option, capacity Use) (relaxation, error) {
	top, scale := spread(items)
	best := relaxation{bound: math.Inf(-1), scale: scale, floors: make([]float64, len(items))}
	for _, options := range items {
		best.fitting = append(best.fitting, options[0])
	}
	// At a price of top, nothing is worth caching.
	region := []prices{{0, 0}, {top, 0}, {top, top}, {0, top}}
	choice, floors := make([]Option, len(items)), make([]float64, len(items))
	for trial, n := (prices{}), 0; n < cuts && len(region) > 0; n++ {
		if err := ctx.Err(); err != nil {
			return best, err
		}
		bound, used := -trial.on(capacity), Use{}
		for i, options := range items {
			choice[i], floors[i] = cheapest(options, trial)
			bound += floors[i]
			used = used.plus(choice[i].Use)
		}
		if bound > best.bound {
			best.prices, best.bound = trial, bound
			copy(best.floors, floors)
		}
		if used.within(capacity) && total(choice) < total(best.fitting) {
			copy(best.fitting, choice)
		}
		if total(best.fitting)-best.bound <= tolerance*scale {
			break
		}
		region = clip(region, trial, used.minus(capacity))
		if n%cutsPerPruning == cutsPerPruning-1 {
			items = pruneDominated(items, choice, region)
		}
		trial = centroid(region)
	}
	return best, nil
}

func cheapest(options []Option, r prices) (Option, float64) {
	at, least := 0, math.Inf(1)
	for k, o := range options {
		if cost := o.Cost + r.on(o.Use); cost < least {
			at, least = k, cost
		}
	}
	return options[at], least
}

// pruneDominated returns the items without most options that cost more than a rival at every
// price near the region, which later trials then need not look at.
func pruneDominated(items [][]Option, rivals []Option, region []prices) [][]Option {
	low, high := prices{math.Inf(1), math.Inf(1)}, prices{}
	for _, corner := range region {
		low, high = prices{min(low.p, corner.p), min(low.q, corner.q)}, prices{max(high.p, corner.p), max(high.q, corner.q)}
	}
	kept := slices.Clone(items)
	var left []Option
	for i, options := range items {
		left = left[:0]
		for _, o := range options {
			more, bestCase := o.minus(rivals[i].Use), low
			if more.P < 0 {
				bestCase.p = high.p
			}
			if more.Q < 0 {
				bestCase.q = high.q
			}
			if o == rivals[i] || o.Cost+bestCase.on(more) <= rivals[i].Cost {
				left = append(left, o)
			}
		}
		if len(left) <= len(options)/4 { // a larger copy is not worth its memory
			kept[i] = slices.Clone(left)
		}
	}
	return kept
}

// clip keeps the part of a convex polygon that lies uphill of a point.
func clip(polygon []prices, at prices, slope Use) []prices {
	height := func(r prices) float64 { return prices{r.p - at.p, r.q - at.q}.on(slope) }
	var kept []prices
	for k, a := range polygon {
		b := polygon[(k+1)%len(polygon)]
		ha, hb := height(a), height(b)
		if ha >= 0 {
			kept = append(kept, a)
		}
		if ha > 0 && hb < 0 || ha < 0 && hb > 0 {
			t := ha / (ha - hb)
			kept = append(kept, prices{a.p + t*(b.p-a.p), a.q + t*(b.q-a.q)})
		}
	}
	return kept
}

// centroid returns the centre of a convex polygon. It is never negative, for a
// negative price would give no valid bound.
func centroid(polygon []prices) prices {
	if len(polygon) == 0 {
		return prices{}
	}
	origin := polygon[0]
	var area float64
	var moment, mean prices
	for k, corner := range polygon {
		next := polygon[(k+1)%len(polygon)]
		a, b := prices{corner.p - origin.p, corner.q - origin.q}, prices{next.p - origin.p, next.q - origin.q}
		triangle := math.Abs(a.p*b.q - a.q*b.p)
		area += triangle
		moment = prices{moment.p + triangle*(a.p+b.p)/3, moment.q + triangle*(a.q+b.q)/3}
		mean = prices{mean.p + a.p/float64(len(polygon)), mean.q + a.q/float64(len(polygon))}
	}
	if area > 0 {
		mean = prices{moment.p / area, moment.q / area}
	}
	return prices{max(0, origin.p+mean.p), max(0, origin.q+mean.q)}
}

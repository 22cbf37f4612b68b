package plan

import (
	"context"
	"math"
	"slices"

	"streamsim/model/alloc"
	"streamsim/sim"
)

// sample is the whole curves of some videos, from all along the catalogue.
type sample struct {
	curves []alloc.Curve
	// capacity is their part of the cache, and spread the standard error of that.
	capacity, spread float64
	stepSize         float64 // the mean size from one step to the next
}

func (c *costCurves) sample(ctx context.Context, capacity int64) (s sample, err error) {
	const fewest, share, mostPoints = 2000, 32, 2_000_000
	videos := len(c.weights)
	points, _ := c.problem.countPoints()
	n := min(max(min(videos/share, int(mostPoints*int64(videos)/points)), fewest), videos)
	// One from each stretch, at random, since a fixed stride could meet one rendition only.
	random, chosen := sim.NewRand(sim.Seed{Purpose: "sample of curves"}), make([]int, n)
	for k := range chosen {
		from, to := int(int64(k)*int64(videos)/int64(n)), int(int64(k+1)*int64(videos)/int64(n))
		chosen[k] = from + random.IntN(to-from)
	}
	s.curves = make([]alloc.Curve, n)
	err = c.each(ctx, n, func(q *query, k int) error {
		curve, err := q.curve(chosen[k])
		s.curves[k] = slices.Clone(curve)
		return err
	})
	if err != nil {
		return s, err
	}
	part, largest := float64(capacity)/float64(c.units.total), 0.0
	for _, curve := range s.curves {
		whole := float64(curve[len(curve)-1].Size)
		s.capacity, s.stepSize, largest = s.capacity+part*whole, s.stepSize+whole/float64(len(curve)*n), max(largest, whole)
	}
	price, squares := s.price(ctx, 0), largest*largest
	for _, curve := range s.curves {
		k, _ := cheapestAt(curve, price)
		squares += math.Pow(float64(curve[k].Size)-part*float64(curve[len(curve)-1].Size), 2)
	}
	s.spread = math.Sqrt(squares)
	return s, nil
}

// prohibitivePrice is a price of storage at which every video takes its smallest point.
const prohibitivePrice = 1e200

// price returns the price of storage at which the sample fills its part of the cache,
// give or take some standard errors.
func (s sample) price(ctx context.Context, errors float64) float64 {
	capacity := min(s.capacity+errors*s.spread, math.MaxInt64/2)
	relaxed, err := alloc.Optimal(ctx, s.curves, int64(max(capacity, -1)), alloc.Limits{Work: 1})
	if err != nil {
		return prohibitivePrice
	}
	return relaxed.Price
}

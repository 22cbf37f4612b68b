package fgs

import (
	"math"

	"streamsim/model/fgs/internal/knapsack"
)

// A raise is an offer to serve some neighbouring classes of a video faster.
type raise struct {
	video, from, to int     // classes from ≤ i < to
	height          float64 // bit/s
	gain, cost      float64 // for each bit/s: utility a second, and backbone bit/s
}

func (r *raise) worth() float64 {
	if r.cost == 0 {
		return math.Inf(1)
	}
	return r.gain / r.cost
}

// A raiseKnapsack collects raises and takes the best. It keeps its memory between rounds.
type raiseKnapsack struct {
	raises []raise
	items  []knapsack.Item
}

func (m *raiseKnapsack) offer(r raise) {
	if r.height > 0 {
		m.raises = append(m.raises, r)
	}
}

// takeBest sets the rates to the base rate plus the best raises that a budget pays for,
// and empties the knapsack.
func (m *raiseKnapsack) takeBest(videos []Video, assignments []Assignment, budget float64) {
	m.items = m.items[:0]
	for i := range m.raises {
		r := &m.raises[i]
		m.items = append(m.items, knapsack.Item{Worth: r.worth(), Size: r.cost * r.height})
	}
	cut := knapsack.Fill(m.items, budget)
	for k := range videos {
		videos[k].capRates(assignments[k].Rates, videos[k].Base)
	}
	for i := range m.raises {
		r := &m.raises[i]
		height, rates := cut.Taken(r.worth())*r.height, assignments[r.video].Rates[r.from:r.to]
		for j := range rates {
			rates[j] += height
		}
	}
	for k := range videos {
		videos[k].tidyRates(assignments[k].Rates)
	}
	m.raises = m.raises[:0]
}

// floor returns the bitrate above which only class i and those over it can receive.
func (v *Video) floor(i int) float64 {
	if i == 0 {
		return v.Base
	}
	return v.Classes[i-1].Bandwidth
}

// requests returns class i's requests a second.
func (v *Video) requests(i int) float64 { return v.Rate * v.Classes[i].Share }

// gain returns the utility a second that class i gets from one more bit/s.
func (v *Video) gain(i int) float64 { return v.requests(i) / v.Classes[i].Bandwidth }

// offerLayers offers the layers of a scalable video at a price of cache, and
// returns the cost of its base layer. A layer goes to all the classes that can
// receive it or to none: the order of the rates only allows leaving out the
// narrowest, who gain the most from it and share the cost of caching it.
func (m *raiseKnapsack) offerLayers(k int, v *Video, price float64) float64 {
	readers, gain, cost := 0.0, 0.0, 0.0
	for i := len(v.Classes) - 1; i >= 0; i-- {
		readers += v.requests(i)
		gain, cost = gain+v.gain(i), v.slabCost(readers, price)
		m.offer(raise{k, i, len(v.Classes), v.Classes[i].Bandwidth - v.floor(i), gain, cost})
	}
	return v.Base * cost
}

// offerLayersInAnyOrder is offerLayers without the order of the rates. A layer
// then goes to the narrowest classes that can receive it first. Later classes
// add less to its cost once it is cached, so one that is a better buy than
// those before it is pooled with them.
func (m *raiseKnapsack) offerLayersInAnyOrder(k int, v *Video, price float64) float64 {
	var room [16]raise
	for first, c := range v.Classes {
		pools, readers, paid := room[:0], 0.0, 0.0
		for i := first; i < len(v.Classes); i++ {
			readers += v.requests(i)
			cost := v.slabCost(readers, price)
			pool := raise{k, i, i + 1, c.Bandwidth - v.floor(first), v.gain(i), cost - paid}
			for len(pools) > 0 && pools[len(pools)-1].worth() <= pool.worth() {
				before := pools[len(pools)-1]
				pools = pools[:len(pools)-1]
				pool.from, pool.gain, pool.cost = before.from, pool.gain+before.gain, pool.cost+before.cost
			}
			pools, paid = append(pools, pool), cost
		}
		for _, pool := range pools {
			m.offer(pool)
		}
	}
	return v.Base * v.slabCost(v.Rate, price)
}

// offerReplicas is offerLayers for separate streams. In order, a class cannot
// pass the one above it, so where it is the better buy of the two they are
// pooled, from its own bandwidth down, and rise together.
func (m *raiseKnapsack) offerReplicas(k int, v *Video, price float64, anyOrder bool) float64 {
	var room [16]raise
	pools, base := room[:0], 0.0
	for i := len(v.Classes) - 1; i >= 0; i-- {
		pool := raise{k, i, i + 1, 0, v.gain(i), v.slabCost(v.requests(i), price)}
		base += v.Base * pool.cost
		for !anyOrder && len(pools) > 0 && pools[len(pools)-1].worth() <= pool.worth() {
			above := pools[len(pools)-1]
			pools = pools[:len(pools)-1]
			above.height = v.Classes[above.from].Bandwidth - v.Classes[i].Bandwidth
			m.offer(above)
			pool.to, pool.gain, pool.cost = above.to, pool.gain+above.gain, pool.cost+above.cost
		}
		pools = append(pools, pool)
	}
	for _, pool := range pools {
		pool.height = v.Classes[pool.from].Bandwidth - v.Base
		m.offer(pool)
	}
	return base
}

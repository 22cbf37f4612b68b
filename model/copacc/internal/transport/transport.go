// Package transport solves transportation problems exactly, in whole numbers,
// by the network simplex method.
//
// Supplies, capacities and the cost of each route go in, and the amount on each route comes
// out. The solver balances the problem, starts from a spanning tree, and pivots in one arc
// after another until none has a negative reduced cost.
package transport

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// Shipment is an amount that a source sends to a sink.
type Shipment struct {
	Source, Sink int
	Amount       int64
}

// Solve sends every supply to sinks of limited room at the least total cost,
// price(source, sink) being the cost of one unit. The room must suffice. The
// shipments come sorted by source, then sink, and there are fewer of them than
// sources and sinks together.
func Solve(ctx context.Context, supply, room []int64, price func(source, sink int) float64) ([]Shipment, error) {
	sources, sinks := positive(supply), positive(room)
	if len(sources) == 0 {
		return nil, nil
	}
	// One more source fills the spare room at no cost.
	p := problem{sources: len(sources) + 1, sinks: len(sinks)}
	p.price = make([]float64, p.sources*p.sinks)
	amounts := make([]int64, p.sources, p.sources+p.sinks)
	for i, source := range sources {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		amounts[i] = supply[source]
		amounts[len(sources)] -= supply[source]
		for j, sink := range sinks {
			p.price[i*p.sinks+j] = price(source, sink)
		}
	}
	for _, sink := range sinks {
		amounts = append(amounts, room[sink])
		amounts[len(sources)] += room[sink]
	}
	if amounts[len(sources)] < 0 {
		panic("transport: more supply than room")
	}
	basis, err := p.solve(ctx, amounts)
	if err != nil {
		return nil, err
	}
	var shipments []Shipment
	for v, n := range basis {
		if source, sink := min(v, n.parent), max(v, n.parent); n.flow > 0 && source < len(sources) {
			shipments = append(shipments, Shipment{sources[source], sinks[sink-p.sources], n.flow})
		}
	}
	slices.SortFunc(shipments, func(a, b Shipment) int { return cmp.Or(a.Source-b.Source, a.Sink-b.Sink) })
	return shipments, nil
}

// positive lists the indices of the positive amounts.
func positive(amounts []int64) []int {
	var indices []int
	for i, amount := range amounts {
		if amount > 0 {
			indices = append(indices, i)
		}
	}
	return indices
}

// problem is balanced. Its nodes are the sources, then the sinks.
type problem struct {
	sources, sinks int
	price          []float64 // by source, then sink
}

// solve pivots until no arc is worth bringing in. It searches the arcs a block
// at a time, and takes the best of the first block that has one.
func (p problem) solve(ctx context.Context, amounts []int64) (tree, error) {
	top := max(slices.Max(p.price), -slices.Min(p.price))
	if top > 0 {
		for arc := range p.price {
			p.price[arc] /= top
		}
	}
	const rounding = 1e-13
	t := newTree(p.sources, amounts)
	block := int(math.Sqrt(float64(len(p.price)))) + 1
	source, sink := 0, 0
	for idle := 0; idle < len(p.price); {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		from, to, gain := -1, -1, -rounding
		for range block {
			if reduced := p.price[source*p.sinks+sink] + t[source].potential - t[p.sources+sink].potential; reduced < gain {
				from, to, gain = source, sink, reduced
			}
			if sink++; sink == p.sinks {
				source, sink = (source+1)%p.sources, 0
			}
		}
		if idle += block; from >= 0 {
			t.pivot(from, p.sources+to, p.price[from*p.sinks+to])
			idle = 0
		}
	}
	return t, nil
}

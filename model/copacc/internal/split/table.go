package split

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// maxCells limits the cells that one pass holds, and so its memory.
const maxCells = 2_000_000

// table is the dynamic programme, kept to the choices that cost at most margin
// above the relaxation's bound.
type table struct {
	rows     []row
	capacity Use
	prices   prices
	margin   float64
}

// row is one item.
type row struct {
	options     []Option
	excess      []float64 // of each option with its use priced, over the item's floor
	least, most Use       // what the later items can use between them
}

// cell is the cheapest way found to use some amount of the caches on the items so far.
type cell struct {
	used           Use
	excess         float64
	parent, option int32
}

func newTable(items [][]Option, capacity Use, relaxed relaxation, margin float64) table {
	t := table{make([]row, len(items)), capacity, relaxed.prices, margin}
	var least, most Use
	for i := len(items) - 1; i >= 0; i-- {
		r := row{least: least, most: most}
		low, high := Use{math.MaxInt32, math.MaxInt32}, Use{}
		for _, o := range items[i] {
			if excess := o.Cost + t.prices.on(o.Use) - relaxed.floors[i]; excess <= margin {
				r.options, r.excess = append(r.options, o), append(r.excess, excess)
				low, high = Use{min(low.P, o.P), min(low.Q, o.Q)}, Use{max(high.P, o.P), max(high.Q, o.Q)}
			}
		}
		t.rows[i], least, most = r, least.plus(low), most.plus(high)
	}
	return t
}

// run fills the table, keeping at most width cells in a row and drawing on
// effort. It returns the best choice that it found, if any, and whether it
// covered every choice within the margin.
func (t table) run(ctx context.Context, width int, effort *int) (choice []Option, complete bool) {
	complete = true
	cells, held := [][]cell{{{}}}, 0
	for i, r := range t.rows {
		var next []cell
		index := map[Use]int{}
		for parent, from := range cells[i] {
			if *effort -= len(r.options); held+len(next) > maxCells || ctx.Err() != nil {
				*effort = 0
			}
			if *effort <= 0 {
				return nil, false
			}
			for k, o := range r.options {
				c := cell{from.used.plus(o.Use), from.excess + r.excess[k], int32(parent), int32(k)}
				if !c.used.plus(r.least).within(t.capacity) || t.lowerBound(r, c) > t.margin {
					continue
				}
				if at, seen := index[c.used]; !seen {
					index[c.used] = len(next)
					next = append(next, c)
				} else if c.excess < next[at].excess {
					next[at] = c
				}
			}
		}
		if len(next) == 0 {
			return nil, complete
		}
		if len(next) > width {
			next, complete = t.narrow(i, next, width), false
		}
		cells, held = append(cells, next), held+len(next)
	}
	return t.trace(cells), complete
}

// lowerBound is the least that a choice through c can cost above the bound: its
// excess so far, and the price of room that the later items cannot fill.
func (t table) lowerBound(r row, c cell) float64 {
	idle := t.capacity.minus(c.used).minus(r.most)
	return c.excess + t.prices.on(Use{max(0, idle.P), max(0, idle.Q)})
}

// narrow keeps the most promising cells of row i. Among near ties it prefers
// those that fill the caches at an even pace, which leaves the later items the
// most ways to fill them exactly.
func (t table) narrow(i int, cells []cell, width int) []cell {
	r, done := t.rows[i], float64(i+1)/float64(len(t.rows))
	rank := func(c cell) float64 {
		behind := math.Hypot(float64(c.used.P)-done*float64(t.capacity.P), float64(c.used.Q)-done*float64(t.capacity.Q))
		return t.lowerBound(r, c) + t.margin*behind/float64(1+t.capacity.P+t.capacity.Q)
	}
	if width == 1 {
		return []cell{slices.MinFunc(cells, func(a, b cell) int { return cmp.Compare(rank(a), rank(b)) })}
	}
	slices.SortFunc(cells, func(a, b cell) int { return cmp.Compare(rank(a), rank(b)) })
	return slices.Clone(cells[:width])
}

// trace follows the best cell of the last row back to the first.
func (t table) trace(cells [][]cell) []Option {
	c := slices.MinFunc(cells[len(t.rows)], func(a, b cell) int {
		return cmp.Compare(t.lowerBound(row{}, a), t.lowerBound(row{}, b))
	})
	choice := make([]Option, len(t.rows))
	for i := len(t.rows) - 1; i >= 0; i-- {
		choice[i] = t.rows[i].options[c.option]
		c = cells[i][c.parent]
	}
	return choice
}

// Package blend finds the best weighted mean of plans under two limits, by the
// simplex method on three rows. The caller generates the plans, one at a time,
// from the current prices (Dantzig and Wolfe's decomposition).
//
// Each plan goes in as its gain and its use of the two limits. It is pivoted in if it pays
// at the current prices, which gives new prices. The weights of at most three plans come out.
package blend

// Plan is a vertex that can be blended. Its numbers should be of the order of 1.
type Plan struct {
	Gain float64
	Use  [2]float64 // of each limit
}

const (
	tolerance     = 1e-13 // the gain or price that is put down to rounding
	smallestPivot = 1e-10 // a smaller one would blow that rounding up
)

// Blend is a feasible basis: three slots, each a plan or the slack of a limit.
type Blend struct {
	Weights [3]float64
	gains   [3]float64
	inverse [3][3]float64
}

// Start returns the blend that has only a plan within the limits, in slot 2.
func Start(first Plan, limits [2]float64) Blend {
	return Blend{
		Weights: [3]float64{max(0, limits[0]-first.Use[0]), max(0, limits[1]-first.Use[1]), 1},
		gains:   [3]float64{2: first.Gain},
		inverse: [3][3]float64{{1, 0, -first.Use[0]}, {0, 1, -first.Use[1]}, {0, 0, 1}},
	}
}

func (b *Blend) dual(row int) float64 {
	return b.gains[0]*b.inverse[0][row] + b.gains[1]*b.inverse[1][row] + b.gains[2]*b.inverse[2][row]
}

// Prices returns what a unit of each limit is worth.
func (b *Blend) Prices() [2]float64 { return [2]float64{b.dual(0), b.dual(1)} }

// Loosen leaves part of a limit unused if its price is negative. It returns the
// slot whose plan made way, or −1 if there is no such limit.
func (b *Blend) Loosen() int {
	for row, price := range b.Prices() {
		if price < -tolerance {
			var slack [3]float64
			slack[row] = 1
			return b.pivot(0, slack)
		}
	}
	return -1
}

// Add takes in a plan and returns its slot, or −1 if it would gain nothing. The
// blend is optimal once the best plan at its prices gains nothing.
func (b *Blend) Add(p Plan) int {
	if p.Gain-b.dual(0)*p.Use[0]-b.dual(1)*p.Use[1]-b.dual(2) <= tolerance {
		return -1
	}
	return b.pivot(p.Gain, [3]float64{p.Use[0], p.Use[1], 1})
}

func (b *Blend) pivot(gain float64, column [3]float64) int {
	var direction [3]float64
	slot := -1
	for i := range direction {
		row := &b.inverse[i]
		direction[i] = row[0]*column[0] + row[1]*column[1] + row[2]*column[2]
		if direction[i] > smallestPivot && (slot < 0 || b.Weights[i]*direction[slot] < b.Weights[slot]*direction[i]) {
			slot = i
		}
	}
	if slot < 0 {
		return -1
	}
	scale, own := 1/direction[slot], &b.inverse[slot]
	own[0], own[1], own[2] = own[0]*scale, own[1]*scale, own[2]*scale
	b.Weights[slot], b.gains[slot] = b.Weights[slot]*scale, gain
	for i, d := range direction {
		if row := &b.inverse[i]; i != slot {
			row[0], row[1], row[2] = row[0]-d*own[0], row[1]-d*own[1], row[2]-d*own[2]
			b.Weights[i] -= d * b.Weights[slot]
		}
	}
	return slot
}

package schemes

import "streamsim/sim"

// tieWidth returns how far apart two origins or positions can be, at a time, and still
// count as one. They are differences of times, so their own size says nothing of that.
func tieWidth(e *sim.Engine, now, length float64) float64 { return e.Late(now+length) - (now + length) }

// atLeast returns 1 if a ≥ b, and else 0, without a branch that could not be predicted.
func atLeast(a, b int) int {
	if a >= b {
		return 1
	}
	return 0
}

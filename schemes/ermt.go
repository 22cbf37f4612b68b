package schemes

// lookahead is how many streams' merges are played forward for a stream that did not
// start at 0. There are √N streams then, and to foresee them all gains under 1%.
const lookahead = 3

// earliestReachable is the rule of ermt (Eager, Vernon and Zahorjan, "Optimal and
// Efficient Merging Schedules for Video-on-Demand Servers"). New or newly merged viewers
// listen to the closest stream that they would catch before it stops, if no more
// requests came. A stream that plays to the end need not be caught: it leaves them the rest.
//
// It returns the plan of stream i if its viewers aim at a given time, by playing the
// streams ahead forward. One that it cannot reach will merge undisturbed, which in turn
// makes that one's target aim again and run longer.
func (m *pursuit) earliestReachable(i int, aimed float64) plan {
	running, late := m.running[:i+1], m.engine.Late(1)
	start := running[i].start
	for j := i - 1; j >= 0; j-- {
		candidate := &running[j]
		expected := candidate.plan
		if candidate.madeFor == m.forecasts {
			if candidate.stale {
				candidate.forecast, candidate.stale = m.earliestReachable(j, candidate.merge), false
			}
			expected = candidate.forecast
		}
		caught, stops := aimed+(start-candidate.start), expected.end*late
		if caught <= stops || stops >= candidate.start+m.length && caught*late < start+m.length {
			return plan{caught, j}
		}
		if expected.target != noTarget && (i-j <= lookahead || running[i].from == 0) {
			if next := &running[expected.target]; next.madeFor != m.forecasts || expected.end > next.merge {
				next.madeFor, next.merge, next.stale = m.forecasts, expected.end, true
			}
		}
	}
	return plan{start + m.length, noTarget}
}

package schemes

// lookahead is how many streams' merges are played forward for a stream that did not
// start at 0. There are √N streams then, and to foresee them all gains under 1%.
const lookahead = 3

// forecast is the latest merge into a stream that is foreseen, and what it would do then.
type forecast struct {
	plan
	madeFor uint64
	merge   float64
	stale   bool
}

// earliestReachable is the rule of ermt (Eager, Vernon and Zahorjan, "Optimal and
// Efficient Merging Schedules for Video-on-Demand Servers"). New or newly merged viewers
// listen to the closest stream that they would catch before it stops, if no more
// requests came. A stream that plays to the end need not be caught: it leaves them the rest.
//
// It returns the plan of stream i if its viewers aim at a given time, by playing the
// streams ahead forward. One that it cannot reach will merge undisturbed, which in turn
// makes that one's target aim again and run longer.
func (m *pursuit) earliestReachable(i int, aimed float64) plan {
	for len(m.forecasts) <= i {
		grow(&m.forecasts)
	}
	running, forecasts, late := m.running[:i+1], m.forecasts[:i+1], m.engine.Late(1)
	start := running[i].start
	for j := i - 1; j >= 0; j-- {
		candidate := &running[j]
		expected := candidate.plan
		if f := &forecasts[j]; f.madeFor == m.choices {
			if f.stale {
				f.plan, f.stale = m.earliestReachable(j, f.merge), false
			}
			expected = f.plan
		}
		caught, stops := aimed+(start-candidate.start), expected.end*late
		if caught <= stops || stops >= candidate.start+m.length && caught*late < start+m.length {
			return plan{caught, i - j}
		}
		if expected.ahead != noTarget && (i-j <= lookahead || running[i].from == 0) {
			if next := &forecasts[j-expected.ahead]; next.madeFor != m.choices || expected.end > next.merge {
				next.madeFor, next.merge, next.stale = m.choices, expected.end, true
			}
		}
	}
	return plan{start + m.length, noTarget}
}

package plan

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"streamsim/model/alloc"
)

// Search limits the exact allocators on a hard instance. The zero value takes the
// default limits, which count steps and so give the same answer on any machine.
type Search struct {
	Seconds float64 // of wall-clock time; replaces the limit on steps
	Bytes   float64
	// Gap, if above 0, accepts a quick solution whose cost is within this share of the bound.
	Gap float64
}

// Solver is [alloc.Optimal] or [alloc.Whole].
type Solver func(context.Context, []alloc.Curve, int64, alloc.Limits) (alloc.Solution, error)

// Run runs a solver within the limits. Reaching one is no error, but the end of ctx is.
func (s Search) Run(ctx context.Context, solve Solver, curves []alloc.Curve, capacity int64) (alloc.Solution, error) {
	const bytesPerState, quickStates = 400, 16
	if s.Gap > 0 {
		quick, err := solve(ctx, curves, capacity, alloc.Limits{States: quickStates})
		if err != nil || s.accepts(quick) {
			return quick, cmp.Or(err, ctx.Err())
		}
	}
	limits, timed := alloc.Limits{States: int(s.Bytes / bytesPerState)}, ctx
	if s.Seconds > 0 {
		var cancel context.CancelFunc
		timed, cancel = context.WithTimeout(ctx, time.Duration(s.Seconds*float64(time.Second)))
		defer cancel()
		limits.Work = 1 << 62
	}
	solution, err := solve(timed, curves, capacity, limits)
	if err != nil {
		return solution, err
	}
	return solution, ctx.Err()
}

// accepts reports whether a solution is as good as was asked for.
func (s Search) accepts(found alloc.Solution) bool {
	return found.Proved || s.Gap > 0 && found.Cost-found.LowerBound <= s.Gap*math.Abs(found.Cost)
}

// Cheaper returns the optimal search's solution, with another's choice if that
// costs less, as it may when the search was cut short.
func Cheaper(best, other alloc.Solution) alloc.Solution {
	if !best.Proved && other.Cost < best.Cost {
		best.Choice, best.Size, best.Cost = other.Choice, other.Size, other.Cost
	}
	return best
}

// LeavesGap reports whether a solution is far enough from its bound to be worth a word.
func LeavesGap(s alloc.Solution) bool { return s.Cost-s.LowerBound > 1e-9*math.Abs(s.Cost) }

// LimitWarnings returns what to say of a solution that leaves a gap, if its policy
// searches at all.
func LimitWarnings(name string, policy Policy, s alloc.Solution) []string {
	const remedy = "Raise --time-limit or --memory-limit to let it go on"
	switch policy {
	case Optimal:
		return []string{fmt.Sprintf("%s: the search stopped at its limit. Its cost of %.10g weighted streams is at most %.3g "+
			"above the optimum. %s", name, s.Cost, s.Cost-s.LowerBound, remedy)}
	case Whole:
		return []string{name + ": the search stopped at its limit, so a better choice of whole videos may exist. " + remedy}
	}
	return nil
}

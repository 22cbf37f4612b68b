package alloc

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// search improves on a relaxation's base points by dynamic programming over the
// core. Its states are the partial solutions that no other beats in both size
// and cost, so their number does not depend on the unit of size. Every cost in
// it is counted from that of the base points.
type search struct {
	*relaxation
	ctx       context.Context
	work      int64 // steps left
	untilPoll int64 // steps before ctx is looked at again
	tolerance float64
	core      []candidate

	best    float64 // cost of the best solution known
	changes []link  // where that solution leaves the base points
	bound   float64 // no solution costs less

	// The pass under way.
	width     int
	dropped   float64 // least bound of the states dropped for lack of width
	traceback traceback
	found     link // end of the best solution's traceback, if this pass found it

	// Buffers.
	states, merged, spare []state
	front                 []int32
	scratch               []option
	ranks                 []float64
}

// state is a choice of points for the videos visited so far. Lists of states
// run by rising size and falling cost.
type state struct {
	free      int64 // room left for the videos not yet visited
	cost      float64
	traceback int32 // its changes before the current video
	point     int32 // the current video's point, or none for its base point
}

const pollEvery = 1 << 16

func newSearch(ctx context.Context, r *relaxation, work int64) *search {
	s := &search{relaxation: r, ctx: ctx, work: work, tolerance: r.tolerance(), bound: -r.price * float64(r.slack)}
	if !s.proved() {
		s.core = s.findCore()
	}
	return s
}

// target returns the cost that a solution must get under to be worth finding.
func (s *search) target() float64 { return s.best - s.tolerance }

// gap returns the distance from the relaxation's cost to the target.
func (s *search) gap() float64 { return s.target() + s.price*float64(s.slack) }

func (s *search) proved() bool { return s.bound >= s.target() }

// spend counts steps, and reports whether the search may go on.
func (s *search) spend(steps int) bool {
	s.work -= int64(steps)
	if s.untilPoll -= int64(steps); s.untilPoll < 0 {
		if s.untilPoll = pollEvery; s.ctx.Err() != nil {
			s.work = -1
		}
	}
	return s.work >= 0
}

// pass visits the core once, keeping about width states, and reports whether it
// got to the end.
func (s *search) pass(width int) bool {
	s.core = slices.DeleteFunc(s.core, func(c candidate) bool { return c.penalty >= s.gap() })
	ahead := s.remainders()
	s.width, s.dropped, s.found = width, math.Inf(1), link{previous: none, video: none}
	s.traceback.reset(width)
	s.states = append(s.states[:0], state{free: s.slack + ahead[0].held, traceback: none, point: none})
	finished := true
	for k := 0; finished && k < len(s.core) && len(s.states) > 0 && !s.proved(); k++ {
		finished = s.visit(s.core[k].video, ahead[k].held-ahead[k+1].held, ahead[k+1])
	}
	if s.found.video != none {
		s.changes = s.traceback.follow(s.found)
	}
	if finished {
		s.bound = max(s.bound, min(s.dropped, s.best))
	}
	return finished
}

// visit extends every state by each of a video's options, and reports whether
// the limits allowed it.
func (s *search) visit(video int32, baseSize int64, ahead remainder) bool {
	options := s.options(video)
	slices.SortFunc(options, func(a, b option) int {
		return cmp.Or(cmp.Compare(a.penalty, b.penalty), cmp.Compare(a.point, b.point))
	})
	// No state reached by an option can cost less than this plus its penalty.
	floor := math.Inf(1)
	for _, st := range s.states {
		floor = min(floor, st.cost-s.price*float64(st.free-baseSize-ahead.held))
	}
	s.merged = s.merged[:0]
	cutoff := math.Inf(1)
	s.merge(video, option{point: none, size: baseSize}, ahead, cutoff)
	for _, o := range options {
		if least := floor + o.penalty; least >= min(s.target(), cutoff) {
			s.dropped = min(s.dropped, least)
			break
		}
		if !s.spend(len(s.states) + len(s.merged)) {
			return false
		}
		s.merge(video, o, ahead, cutoff)
		if len(s.merged) > 2*s.width {
			cutoff = s.narrow(ahead)
		}
	}
	s.states, s.merged = s.merged, s.states
	return s.spend(len(s.curves[video])+len(s.states)) && s.traceback.record(video, s.states, &s.found)
}

// merge adds to s.merged what the states become under an option, leaving out
// whatever is beaten, or has a bound that reaches the target or the cutoff.
func (s *search) merge(video int32, o option, ahead remainder, cutoff float64) {
	old, out := s.merged, s.spare[:0]
	cheapest := math.Inf(1)
	for _, st := range s.states {
		if st.free < o.size {
			break
		}
		st.free, st.cost, st.point = st.free-o.size, st.cost+o.cost, o.point
		if st.cost < s.best && st.free >= ahead.held {
			s.best, s.found = st.cost, link{st.traceback, video, o.point}
		}
		bound := s.boundOf(st, ahead)
		if bound >= s.target() {
			continue
		}
		if bound > cutoff {
			s.dropped = min(s.dropped, bound)
			continue
		}
		for len(old) > 0 && (old[0].free > st.free || old[0].free == st.free && old[0].cost <= st.cost) {
			if old[0].cost < cheapest {
				out, cheapest = append(out, old[0]), old[0].cost
			}
			old = old[1:]
		}
		if st.cost < cheapest {
			out, cheapest = append(out, st), st.cost
		}
	}
	for len(old) > 0 && old[0].cost >= cheapest {
		old = old[1:]
	}
	s.merged, s.spare = append(out, old...), s.merged
}

// boundOf returns the least that a state can come to cost if at least one more
// video leaves its base point.
func (s *search) boundOf(st state, ahead remainder) float64 {
	unused, slope := float64(st.free-ahead.held), ahead.grow
	if unused < 0 {
		slope = ahead.shrink
	}
	bySlope, byPenalty := st.cost-slope*unused, st.cost-s.price*unused+ahead.penalty
	if bySlope > byPenalty { // the built-in max is slower, as it must mind NaN
		return bySlope
	}
	return byPenalty
}

// narrow keeps the s.width most promising of the merged states, and returns the
// rank of the last one kept.
func (s *search) narrow(ahead remainder) float64 {
	// Where the bounds tie, as when all videos save alike, prefer a near fit.
	rank := func(st state) float64 {
		return s.boundOf(st, ahead) + 1e-9*s.price*math.Abs(float64(st.free-ahead.held))
	}
	s.ranks = s.ranks[:0]
	for _, st := range s.merged {
		s.ranks = append(s.ranks, rank(st))
	}
	slices.Sort(s.ranks)
	const sortSteps = 10 // sorting a state takes about as long as merging ten
	s.spend(sortSteps * len(s.ranks))
	last := s.ranks[s.width-1]
	below, _ := slices.BinarySearch(s.ranks, last)
	ties := s.width - below
	s.merged = slices.DeleteFunc(s.merged, func(st state) bool {
		r := rank(st)
		if r == last {
			ties--
		}
		if r < last || r == last && ties >= 0 {
			return false
		}
		s.dropped = min(s.dropped, s.boundOf(st, ahead))
		return true
	})
	return last
}

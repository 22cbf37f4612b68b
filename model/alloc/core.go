package alloc

import (
	"cmp"
	"math"
	"slices"
)

// option is a point that a video might move to from its base point.
type option struct {
	point int32
	size  int64   // beyond the video's smallest
	cost  float64 // beyond the base point's
	// penalty is the reduced cost, cost + price·(size − base size). A solution
	// costs at least the relaxation plus its points' penalties, so a point whose
	// penalty exceeds the gap is ruled out.
	penalty float64
}

// candidate is a video that might leave its base point.
type candidate struct {
	video   int32
	penalty float64 // the least of its options'
}

// remainder sums up the videos that a pass has yet to visit.
type remainder struct {
	held    int64   // what their base points take beyond their smallest
	grow    float64 // the highest of theirs
	shrink  float64 // the lowest of theirs
	penalty float64 // the lowest of theirs
}

// options lists in s.scratch a video's points that the gap does not rule out.
func (s *search) options(video int32) []option {
	curve, v := s.curves[video], s.videos[video]
	base, gap := curve[v.base], s.gap()
	s.front, s.scratch = efficient(s.front, curve, s.room), s.scratch[:0]
	for _, j := range s.front {
		p := curve[j]
		cost := p.Cost - base.Cost
		if penalty := cost + s.price*float64(p.Size-base.Size); penalty < gap && int(j) != v.base {
			s.scratch = append(s.scratch, option{j, p.Size - v.smallest, cost, penalty})
		}
	}
	return s.scratch
}

// findCore lists the videos that have options, in the order of visiting: by
// turns the one that gains most from more cache and the one that loses least
// from less (Pisinger, "A minimal algorithm for the multiple-choice knapsack
// problem").
func (s *search) findCore() []candidate {
	var growers []candidate
	for i := range s.videos {
		c := candidate{int32(i), math.Inf(1)}
		options := s.options(c.video)
		for _, o := range options {
			c.penalty = min(c.penalty, o.penalty)
		}
		if len(options) > 0 {
			growers = append(growers, c)
		}
	}
	shrinkers := slices.Clone(growers)
	slices.SortFunc(growers, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(s.videos[b.video].grow, s.videos[a.video].grow), cmp.Compare(a.video, b.video))
	})
	slices.SortFunc(shrinkers, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(s.videos[a.video].shrink, s.videos[b.video].shrink), cmp.Compare(b.video, a.video))
	})
	core, listed := make([]candidate, 0, len(growers)), make([]bool, len(s.videos))
	for k := range growers {
		for _, c := range [...]candidate{growers[k], shrinkers[k]} {
			if !listed[c.video] {
				core, listed[c.video] = append(core, c), true
			}
		}
	}
	return core
}

// remainders returns the remainder from each place in the core, and from its end.
func (s *search) remainders() []remainder {
	ahead := make([]remainder, len(s.core)+1)
	ahead[len(s.core)] = remainder{shrink: math.Inf(1), penalty: math.Inf(1)}
	for k, c := range slices.Backward(s.core) {
		v, next := s.videos[c.video], ahead[k+1]
		ahead[k] = remainder{
			held:    next.held + s.curves[c.video][v.base].Size - v.smallest,
			grow:    max(next.grow, v.grow),
			shrink:  min(next.shrink, v.shrink),
			penalty: min(next.penalty, c.penalty),
		}
	}
	return ahead
}

package sim

import (
	"slices"

	"streamsim/model"
)

// Group is the proxies that a multicast from the server reaches. A machine keeps
// one, and fills it anew for each stream.
type Group struct {
	Tree model.Tree
	// Standing is the number of proxies, from proxy 0 on, that get every stream
	// without joining.
	Standing int
	// Members is the other proxies, in the order in which they joined.
	Members []Member

	unicasts []float64 // the price of Standing+i proxies, as far as it was needed
	leaves   []float64
}

// Member is a proxy that is in a group while a range of positions goes out.
type Member struct {
	Proxy    int
	From, To float64
}

// CloseGroup is Close for a multicast from the server. The meter prices each moment
// of it by the size of the group, sets its Tariff to the mean, and counts a join for
// each member that got some of it. A stream that never reaches anyone counts as a unicast.
func (e *Engine) CloseGroup(s *Stream, g *Group) {
	if s.To > s.From {
		unicastSeconds := 0.0
		e.meter.joins += g.sweep(s.From, s.To, func(from, to, unicasts float64) {
			unicastSeconds += (to - from) * unicasts
			if e.timeline != nil {
				e.timeline.add(ServerLink, s.Origin+from, s.Origin+to, e.timelineWeight*unicasts)
			}
		})
		s.Tariff = unicastSeconds / (s.To - s.From)
	}
	e.meter.measure(s)
	if !e.traced {
		return
	}
	for _, o := range e.observers {
		if o.Reach != nil {
			o.Reach(s.ID, g)
		}
		if o.Close != nil {
			o.Close(*s)
		}
	}
}

// sweep cuts a range of positions into stretches of one group size, and gives each with
// its price. Only members that leave before the end need sorting.
func (g *Group) sweep(from, to float64, segment func(from, to, unicasts float64)) (joins int64) {
	present := func(m Member) bool { return m.To > m.From && m.To > from && m.From < to }
	g.leaves = g.leaves[:0]
	for _, m := range g.Members {
		if m.To < to && present(m) {
			g.leaves = append(g.leaves, m.To)
		}
	}
	slices.Sort(g.leaves)
	for len(g.unicasts) <= len(g.Members) {
		g.unicasts = append(g.unicasts, g.Tree.Unicasts(g.Standing+len(g.unicasts)))
	}

	position, size, leaves := from, 0, g.leaves
	advance := func(until float64) {
		for ; len(leaves) > 0 && leaves[0] <= until; leaves = leaves[1:] {
			segment(position, leaves[0], g.unicasts[size])
			position, size = leaves[0], size-1
		}
		segment(position, until, g.unicasts[size])
		position = until
	}
	for _, m := range g.Members {
		if present(m) {
			if m.From > position {
				advance(m.From)
			}
			size, joins = size+1, joins+1
		}
	}
	advance(to)
	return joins
}

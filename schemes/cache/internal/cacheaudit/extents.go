package cacheaudit

import (
	"slices"
	"sort"
)

// extents is parts of one video, apart and in order.
type extents []extent

type extent struct {
	Span
	since  float64 // the origin of the stream that brought it
	moment int     // in the history, when it last passed
}

func common(a, b Span) Span { return Span{From: max(a.From, b.From), To: min(a.To, b.To)} }

func (s extents) find(span Span) (first, end int) {
	first = sort.Search(len(s), func(i int) bool { return s[i].To > span.From })
	for end = first; end < len(s) && s[end].From < span.To; {
		end++
	}
	return first, end
}

func (s extents) overlapping(span Span) extents {
	first, end := s.find(span)
	return s[first:end]
}

// put adds an extent in the place of whatever it overlaps.
func (s *extents) put(p extent) { s.replace(p.Span, p) }

func (s *extents) remove(span Span) { s.replace(span) }

func (s *extents) replace(span Span, with ...extent) {
	first, end := s.find(span)
	parts := make([]extent, 0, 3)
	if first < end && (*s)[first].From < span.From {
		parts = append(parts, (*s)[first])
		parts[0].To = span.From
	}
	parts = append(parts, with...)
	if first < end && (*s)[end-1].To > span.To {
		parts = append(parts, (*s)[end-1])
		parts[len(parts)-1].From = span.To
	}
	*s = slices.Replace(*s, first, end, parts...)
}

package trace

import (
	"cmp"
	"container/heap"
	"context"
	"slices"
)

// runLength is how many requests are sorted at once, before they are packed.
const runLength = 1 << 17

// sorter puts requests in order of time, and those of one time in the order in which they came.
type sorter struct {
	waiting []Request
	runs    [][][]byte // each a list of pages
}

func (s *sorter) add(r Request) {
	if s.waiting = append(s.waiting, r); len(s.waiting) == runLength {
		s.flush()
	}
}

func (s *sorter) flush() {
	var run packed
	if slices.IsSortedFunc(s.waiting, func(a, b Request) int { return cmp.Compare(a.Millis, b.Millis) }) {
		for _, r := range s.waiting {
			run.add(r)
		}
	} else {
		type place struct{ millis, index int64 }
		order := make([]place, len(s.waiting))
		for i, r := range s.waiting {
			order[i] = place{r.Millis, int64(i)}
		}
		slices.SortFunc(order, func(a, b place) int {
			if a.millis != b.millis {
				return cmp.Compare(a.millis, b.millis)
			}
			return int(a.index - b.index)
		})
		for _, p := range order {
			run.add(s.waiting[p.index])
		}
	}
	if s.waiting = s.waiting[:0]; run.pages != nil {
		s.runs = append(s.runs, run.pages)
	}
}

// cursor is what is left of a run.
type cursor struct {
	number      int
	batch, rest []Request
	pages       [][]byte
}

type cursors []*cursor

func (c cursors) Len() int      { return len(c) }
func (c cursors) Swap(i, j int) { c[i], c[j] = c[j], c[i] }
func (c cursors) Less(i, j int) bool {
	a, b := c[i].rest[0].Millis, c[j].rest[0].Millis
	return a < b || a == b && c[i].number < c[j].number
}
func (*cursors) Push(any) { panic("a merge gains no runs") }
func (c *cursors) Pop() any {
	*c = (*c)[:len(*c)-1]
	return nil
}

// merge fills a trace with the requests, counting time from the first. The runs' pages are used
// again as they are read, so that the log is never held twice.
func (s *sorter) merge(ctx context.Context, into *Trace) error {
	s.flush()
	out := &into.packed
	turn := func(c *cursor) {
		c.batch = unpack(c.batch[:0], c.pages[0])
		c.rest, out.spare, c.pages = c.batch, append(out.spare, c.pages[0]), c.pages[1:]
	}
	open := make(cursors, len(s.runs))
	for i, pages := range s.runs {
		open[i] = &cursor{number: i, pages: pages}
		turn(open[i])
	}
	if heap.Init(&open); len(open) > 0 {
		into.Origin = open[0].rest[0].Millis
	}
	for len(open) > 0 {
		c := open[0]
		r := c.rest[0]
		r.Millis -= into.Origin
		out.add(r)
		into.Len, into.Span, c.rest = into.Len+1, r.Millis, c.rest[1:]
		if len(c.rest) == 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			if len(c.pages) == 0 {
				heap.Pop(&open)
				continue
			}
			turn(c)
		}
		heap.Fix(&open, 0)
	}
	out.spare, s.runs, s.waiting = nil, nil, nil
	return nil
}

package alloc

import "slices"

// none stands for no link, no video or no point.
const none = -1

// link records that a video took a point other than its base point, after the
// changes that end at the previous link.
type link struct{ previous, video, point int32 }

// traceback holds the changes of all states as one tree, since most share a past.
// A link comes after its previous link.
type traceback struct {
	links   []link
	sweepAt int // length at which links that no state needs are swept out
	limit   int
}

func (t *traceback) reset(width int) {
	const linksPerState, smallTraceback = 8, 1 << 12
	*t = traceback{links: t.links[:0], sweepAt: smallTraceback, limit: max(linksPerState*width, 1<<20)}
}

// record moves the points that the states took for a video into the traceback, and
// reports whether the traceback is within its limit. It keeps best's past too.
func (t *traceback) record(video int32, states []state, best *link) bool {
	for i := range states {
		if st := &states[i]; st.point != none {
			t.links = append(t.links, link{st.traceback, video, st.point})
			st.traceback = int32(len(t.links) - 1)
		}
	}
	if len(t.links) < t.sweepAt {
		return true
	}
	t.sweep(states, best)
	t.sweepAt = max(t.sweepAt, min(2*len(t.links), t.limit+t.limit/4))
	return len(t.links) <= t.limit
}

func (t *traceback) sweep(states []state, best *link) {
	const needed = 0
	moved := slices.Repeat([]int32{none}, len(t.links))
	mark := func(at int32) {
		for ; at != none && moved[at] != needed; at = t.links[at].previous {
			moved[at] = needed
		}
	}
	renumber := func(at *int32) {
		if *at != none {
			*at = moved[*at]
		}
	}
	for _, st := range states {
		mark(st.traceback)
	}
	mark(best.previous)
	kept := t.links[:0]
	for at, l := range t.links {
		if moved[at] == needed {
			renumber(&l.previous)
			moved[at], kept = int32(len(kept)), append(kept, l)
		}
	}
	t.links = kept
	for i := range states {
		renumber(&states[i].traceback)
	}
	renumber(&best.previous)
}

// follow returns a link and all that came before it.
func (t *traceback) follow(end link) []link {
	path := []link{end}
	for at := end.previous; at != none; at = t.links[at].previous {
		path = append(path, t.links[at])
	}
	return path
}

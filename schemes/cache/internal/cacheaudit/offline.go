package cacheaudit

// history is how the room in use changed from moment to moment. In an offline cache, any
// moment at which an extent last passed can still change.
type history struct {
	moments []moment
	limit   int // of moments, at which those that cannot change are joined
}

type moment struct {
	change float64
	// higher is how far the use rose, before the next moment, above where that finds it.
	higher float64
}

// Kept notes that the cache turns out to have held a span since it last passed, and lets it
// pass now as if it were fetched.
func (a *Auditor) Kept(s Stream) {
	seen, now := 0.0, a.moment()
	for _, p := range a.videos[s.Video].held.overlapping(s.Span) {
		part := common(p.Span, s.Span)
		size := max(0, a.size(s.Video, part)-2*a.system.Grain)
		a.history.moments[p.moment].change += size
		a.history.moments[now].change -= size
		seen += part.To - part.From
	}
	if seen < s.To-s.From-a.tolerance() {
		a.violate("%s of video %d is kept without having been fetched", s.Span, s.Video)
	}
	a.passing = append(a.passing, s)
}

// pass notes that an offline cache may keep a stream from now on.
func (a *Auditor) pass(s Stream) {
	a.videos[s.Video].held.put(extent{Span: s.Span, moment: a.moment()})
}

func (a *Auditor) moment() int {
	h := &a.history
	if len(h.moments) >= h.limit {
		a.joinMoments()
	}
	h.moments = append(h.moments, moment{})
	return len(h.moments) - 1
}

// joinMoments bounds the memory, by joining each moment that no extent names to the one before.
func (a *Auditor) joinMoments() {
	h := &a.history
	numbers, count := make([]int, len(h.moments)), 0
	for _, v := range a.videos {
		for _, p := range v.held {
			numbers[p.moment] = 1
		}
		count += len(v.held)
	}
	joined := h.moments[:0]
	for i, m := range h.moments {
		if last := len(joined) - 1; last >= 0 && numbers[i] == 0 {
			joined[last] = moment{joined[last].change + m.change, max(joined[last].higher-m.change, m.higher)}
		} else {
			numbers[i], joined = len(joined), append(joined, m)
		}
	}
	for _, v := range a.videos {
		for i := range v.held {
			v.held[i].moment = numbers[v.held[i].moment]
		}
	}
	h.moments, h.limit = joined, 3*count+len(a.videos)+16
}

func (h *history) peak() (peak float64) {
	used := 0.0
	for _, m := range h.moments {
		used += m.change
		peak = max(peak, used+m.higher)
	}
	return peak
}

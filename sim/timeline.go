package sim

import (
	"maps"
	"slices"
)

const (
	// Bins are kept in pages, and only where a stream starts or ends, so neither
	// long streams nor idle gaps cost anything.
	pageBins = 32
	// Pages that are found without the map: four weeks of five-minute bins.
	recentPages = 256
	// A timeline counts in whole fractions of a stream. Its sums are then the same
	// in any order, and come back to exactly 0 when a link falls idle.
	fullStream = 1 << 32
)

// Timeline is the bandwidth on each kind of link over time, as its mean in bins of
// equal width. It is not safe for concurrent use: give each worker its own, and
// merge them.
type Timeline struct {
	start, binsPerSecond float64
	links                [links]pages
}

type pages struct {
	all    map[int64]*page
	recent [recentPages]*page
	// With endOnly, a stream is kept only if it lasts beyond end, the latest so far.
	endOnly bool
	end     float64
}

type page struct {
	number int64
	bins   [pageBins]bin
}

type bin struct {
	step   int64 // streams that start in the bin, less those that end in it
	before int64 // the same, each times the share of the bin that lies before it does
}

// Level is a run of bins that have the same mean bandwidth.
type Level struct {
	First, Bins int64 // bins are numbered from 0
	Streams     float64
}

// NewTimeline returns an empty timeline whose first bin begins at start.
func NewTimeline(start, binWidth float64) *Timeline {
	return &Timeline{start: start, binsPerSecond: 1 / binWidth}
}

// KeepEndOnly saves the work of following a link. Its [Timeline.Levels] then end in the right bin, and tell nothing else.
func (t *Timeline) KeepEndOnly(link Link) { t.links[link].endOnly, t.links[link].end = true, t.start }

// Record makes the engine add the streams that are closed from now on to a timeline,
// each as weight times its own. It costs much less than tracing. What goes out before
// the timeline begins is left out.
func (e *Engine) Record(t *Timeline, weight float64) {
	e.timeline, e.timelineWeight, e.followed = t, weight, true
}

func (e *Engine) record(s *Stream) {
	if s.To > s.From {
		e.timeline.add(s.Link, s.Origin+s.From, s.Origin+s.To, e.timelineWeight*s.Weight())
	}
}

func (e *Engine) recordUnicasts() {
	for _, u := range e.unicasts {
		e.meter.positions.add(u.link, u.from, u.to, 1)
		if e.timeline != nil {
			e.timeline.add(u.link, u.origin+u.from, u.origin+u.to, e.timelineWeight)
		}
	}
	e.unicasts = e.unicasts[:0]
}

func (t *Timeline) add(link Link, begin, end, weight float64) {
	if p := &t.links[link]; p.endOnly {
		if end <= p.end || end <= begin {
			return
		}
		p.end = end
	}
	weight *= fullStream
	t.links[link].step((begin-t.start)*t.binsPerSecond, weight)
	t.links[link].step((end-t.start)*t.binsPerSecond, -weight)
}

// step changes the bandwidth from a moment on, which is counted in bins.
func (p *pages) step(at, change float64) {
	if at < 0 {
		at = 0
	}
	i := uint64(int64(at))
	number := int64(i / pageBins)
	found := p.recent[i/pageBins%recentPages]
	if found == nil || found.number != number {
		found = p.find(number)
	}
	b := &found.bins[i%pageBins]
	b.step += int64(change)
	b.before += int64(change * (at - float64(int64(i))))
}

func (p *pages) find(number int64) *page {
	found := p.all[number]
	if found == nil {
		if p.all == nil {
			p.all = map[int64]*page{}
		}
		found = &page{number: number}
		p.all[number] = found
	}
	p.recent[number%recentPages] = found
	return found
}

// Merge adds another timeline, of the same start and bin width, to t.
func (t *Timeline) Merge(other *Timeline) {
	for link := range other.links {
		for number, from := range other.links[link].all {
			into := t.links[link].find(number)
			for i, b := range from.bins {
				into.bins[i].step += b.step
				into.bins[i].before += b.before
			}
		}
	}
}

// Moments returns the streams on a kind of link at the end of each of the first n bins. Unlike
// a bin's mean, that is how many were running at once.
func (t *Timeline) Moments(link Link, n int) []float64 {
	moments, running := make([]float64, n), int64(0)
	for first := 0; first < n; first += pageBins {
		page := t.links[link].all[int64(first/pageBins)]
		for i := range min(pageBins, n-first) {
			if page != nil {
				running += page.bins[i].step
			}
			moments[first+i] = float64(max(running, 0)) / fullStream
		}
	}
	return moments
}

// Levels returns the mean number of streams on a kind of link in every bin, from the
// first to the last in which anything was sent there.
func (t *Timeline) Levels(link Link) []Level {
	var levels []Level
	next := int64(0) // the first bin not yet listed
	list := func(through, sum int64) {
		streams := float64(max(sum, 0)) / fullStream
		switch last := len(levels) - 1; {
		case through < next:
			return
		case last >= 0 && levels[last].Streams == streams:
			levels[last].Bins += through + 1 - next
		default:
			levels = append(levels, Level{next, through + 1 - next, streams})
		}
		next = through + 1
	}
	running, all := int64(0), t.links[link].all
	for _, number := range slices.Sorted(maps.Keys(all)) {
		list(number*pageBins-1, running)
		for i, b := range all[number].bins {
			running += b.step
			list(number*pageBins+int64(i), running-b.before)
		}
	}
	if last := len(levels) - 1; last >= 0 && levels[last].Streams == 0 {
		levels = levels[:last]
	}
	return levels
}

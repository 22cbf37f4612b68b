package input

import (
	"cmp"
	"context"
	"math"
	"slices"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/viewings"
	"streamsim/model"
)

// runList collects a log's runs, in a store no wider than they need.
type runList struct {
	builder   *requests.Builder
	layout    requests.Layout
	collector *viewings.Collector // nil while every row has been a run
	collected [viewings.Play + 1]int
}

func (r *runList) add(ctx context.Context, row requests.Row) error {
	if watch, start := row.Watch != requests.ToTheEnd, row.Start != 0; watch && !r.layout.Watch || start && !r.layout.Start {
		if err := r.widen(ctx, requests.Layout{Watch: watch, Start: start}); err != nil {
			return err
		}
	}
	r.builder.Add(row)
	return nil
}

// widen makes room for more parts of a request.
func (r *runList) widen(ctx context.Context, more requests.Layout) error {
	wider := requests.Layout{Watch: r.layout.Watch || more.Watch, Proxy: r.layout.Proxy || more.Proxy, Start: r.layout.Start || more.Start}
	if r.builder == nil {
		r.builder, r.layout = requests.NewBuilder(wider), wider
	}
	if wider == r.layout {
		return nil
	}
	return r.rewrite(ctx, wider, func(*requests.Row) bool { return true })
}

// rewrite passes every run, in order of time, through a function that may change it or leave it out.
func (r *runList) rewrite(ctx context.Context, layout requests.Layout, keep func(*requests.Row) bool) error {
	store, err := r.builder.Finish(ctx, false)
	watched := r.layout.Watch
	if r.builder, r.layout = requests.NewBuilder(layout), layout; err != nil {
		return err
	}
	n := 0
	for row := range store.Rows() {
		if row.Micros += store.Origin(); !watched {
			row.Watch = requests.ToTheEnd
		}
		if keep(&row) {
			r.builder.Add(row)
		}
		if n++; n%(1<<16) == 0 && ctx.Err() != nil {
			break
		}
	}
	return ctx.Err()
}

// collect takes a row that is a part of a viewing.
func (b *logBuilder) collect(row viewings.Row) {
	if b.runs.collector == nil {
		b.runs.collector = viewings.NewCollector(viewings.Options{Segment: b.options.Segment, Gap: b.options.ViewingGap})
	}
	b.runs.collected[min(row.Kind, viewings.Play)]++
	b.runs.collector.Add(row)
}

// playViewings adds the runs of the rows that were collected.
func (b *logBuilder) playViewings() error {
	c := b.runs.collector
	if b.options.Segment > 0 && len(b.web.tracks) == 0 {
		b.Notef("warning: --segment has no effect, since no path is that of a numbered segment")
	}
	if c == nil {
		return nil
	}
	c.Flush()
	tracks, err := b.settleTracks()
	if err != nil {
		return err
	}
	b.videos.matchCatalog(b.known.Catalog, b.web.paths)
	file := func(video uint32) viewings.FileFacts {
		facts, entry := *b.videos.factsOf(video), b.videos.entry(video)
		seconds := cmp.Or(entry.Length, facts.length, b.known.Length, maxLength) // a video with no length is refused later
		if !facts.sized {
			facts.bytes = max(facts.bytes, seconds*cmp.Or(entry.Bitrate, facts.bitrate)/8)
		}
		return viewings.FileFacts{Seconds: seconds, Bytes: facts.bytes}
	}
	ranged := b.runs.collected[viewings.Range] > 0
	counts, playErr := c.Runs(b.ctx, tracks, file, func(run viewings.Run) {
		row := requests.Row{Micros: run.Micros, Video: run.Video, Proxy: run.Proxy, Watch: requests.ToTheEnd,
			Start: requests.StartAt(uint32(min(math.Round(run.From*1e3), requests.MaxFrom)), run.Continues)}
		if facts := b.videos.factsOf(run.Video); !math.IsInf(run.Watch, 1) {
			if row.Watch = uint32(math.Round(min(run.Watch, maxLength) * 1e3)); !ranged || facts.segmented {
				facts.watched = max(facts.watched, min(run.From+run.Watch, maxLength))
			}
		}
		if b.options.Watch == "none" {
			row.Watch = requests.ToTheEnd
		}
		if err == nil && (b.options.Watch != "none" || !run.Continues) {
			err = b.runs.add(b.ctx, row)
		}
	})
	b.tally.viewings = counts
	return cmp.Or(playErr, err)
}

// settleTracks gives each series of segments its title, its rendition and its segments' length.
func (b *logBuilder) settleTracks() ([]viewings.Track, error) {
	w := &b.web
	if len(w.tracks) == 0 {
		return nil, nil
	}
	templates, tracks := make([]string, len(w.tracks)), make([]viewings.Track, len(w.tracks))
	for i, t := range w.tracks {
		templates[i] = t.template
	}
	read := w.layout.Tracks(templates, func() bool { return b.ctx.Err() == nil })
	if err := b.ctx.Err(); err != nil {
		return nil, err
	}
	for i, t := range w.tracks {
		title := uint32(t.title)
		if t.title == absent {
			title = b.videos.qualified(b.videos.add(read[i].Title), t.host)
		}
		tracks[i] = viewings.Track{Title: title, Video: title, Seconds: t.seconds, Bytes: float64(t.bytes) / float64(max(t.sized, 1))}
		if name := cmp.Or(t.rendition, read[i].Rendition); name != "" {
			tracks[i].Video = b.videos.inRendition(title, []byte(name))
		}
	}
	usual, err := b.runs.collector.Settle(tracks)
	if err != nil {
		return nil, b.Errorf("%s is a segment, but %w; give a segment's playing time, as in --segment 6s", w.tracks[0].example, err)
	}
	for i, t := range w.tracks {
		if b.options.Rendition == "none" {
			tracks[i].Video = tracks[i].Title
		}
		if facts := b.videos.factsOf(tracks[i].Video); !tracks[i].Companion {
			facts.merge(t.facts.rowFacts)
			facts.segmented, facts.stated = true, max(facts.stated, t.bitrate)
			facts.sentBits, facts.sentSeconds = facts.sentBits+8*float64(t.bytes), facts.sentSeconds+float64(t.sized)*tracks[i].Seconds
		}
	}
	b.reportSegments(tracks, usual)
	return tracks, nil
}

func (b *logBuilder) reportSegments(tracks []viewings.Track, usual float64) {
	shown := max(0, slices.IndexFunc(tracks[:min(len(tracks), examples)], func(t viewings.Track) bool { return !t.Companion }))
	title, rendition := b.videos.titleOf(tracks[shown].Video)
	example := b.web.tracks[shown].example + " is a segment of the title " + b.videos.list[title]
	if rendition != "" {
		example += ", in the rendition " + rendition
	}
	b.Notef("%s (if not, see --video-pattern)", example)
	others, live := map[uint32]bool{}, map[uint32]bool{}
	source := "inferred from the pace of requests; --segment sets it"
	for i, t := range tracks {
		if t.Seconds != usual {
			others[t.Title] = true
		}
		if t.Live {
			live[t.Title] = true
		}
		if b.web.tracks[i].seconds > 0 {
			source = "as the players' CMCD says"
		}
	}
	if len(others) > 0 {
		source = "another time in " + prose.Plural(len(others), "title") + "; " + source
	}
	if b.options.Segment == 0 {
		b.Notef("a segment plays for %s (%s)", model.FormatDuration(usual), source)
	}
	if len(live) > 0 {
		b.Notef("warning: the segments of %s are numbered like a live stream's, so positions count from the earliest one seen",
			prose.Plural(len(live), "title"))
	}
}

// sortRuns returns the store, and for each of its videos the number that it had while
// the log was read. Those differ where some were no videos after all, or were never played.
func (b *logBuilder) sortRuns() (store *requests.Store, used []uint32, err error) {
	renumber := b.runs.collector != nil || len(b.videos.variants) > 0
	for _, kind := range b.web.standIns {
		renumber = renumber || !b.web.standsIn(kind)
	}
	if renumber {
		numbers := make([]uint32, len(b.videos.list)) // from 1
		err = b.runs.rewrite(b.ctx, b.runs.layout, func(row *requests.Row) bool {
			if kind, standsIn := b.web.standIns[row.Video]; standsIn && !b.web.standsIn(kind) {
				b.tally.leaveOut(reasonFor(kind), []byte(b.videos.list[row.Video]))
				return false
			}
			if numbers[row.Video] == 0 {
				used = append(used, row.Video)
				numbers[row.Video] = uint32(len(used))
			}
			row.Video = numbers[row.Video] - 1
			return true
		})
	} else {
		used = make([]uint32, len(b.videos.list))
		for i := range used {
			used[i] = uint32(i)
		}
	}
	if err != nil {
		return nil, nil, err
	}
	store, err = b.runs.builder.Finish(b.ctx, b.options.DropRepeats)
	return store, used, err
}

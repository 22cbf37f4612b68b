package web

import (
	"cmp"
	"slices"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/titles"
	"streamsim/experiments/internal/workload/input/viewings"
	"streamsim/model"
)

const sideTrack, absent, examples = -1, -1, 16

// track is a series of segments, as its rows have described it.
type track struct {
	template         string
	example          string // a path; only the first few tracks have one
	title            int64  // as numbered among the videos, if a column or a pattern gives it; else absent
	host             uint32
	rendition        string // if a column gives it
	bytes, sized     int64  // sent in all, and the rows that say so
	seconds, bitrate float64
	facts            titles.Facts
}

// settleTracks gives each series of segments its title, its rendition and its segments' length.
func (w *Reader) settleTracks() ([]viewings.Track, error) {
	if len(w.tracks) == 0 {
		return nil, nil
	}
	templates, tracks := make([]string, len(w.tracks)), make([]viewings.Track, len(w.tracks))
	for i, t := range w.tracks {
		templates[i] = t.template
	}
	read := w.layout.Tracks(templates, func() bool { return w.ctx.Err() == nil })
	if err := w.ctx.Err(); err != nil {
		return nil, err
	}
	for i, t := range w.tracks {
		title := uint32(t.title)
		if t.title == absent {
			title = w.list.Qualified(w.list.Add(read[i].Title), t.host)
		}
		tracks[i] = viewings.Track{Title: title, Video: title, Seconds: t.seconds, Bytes: float64(t.bytes) / float64(max(t.sized, 1))}
		if name := cmp.Or(t.rendition, read[i].Rendition); name != "" {
			tracks[i].Video = w.list.InRendition(title, []byte(name))
		}
	}
	usual, err := w.collector.Settle(tracks)
	if err != nil {
		return nil, w.list.Errorf("%s is a segment, but %w; give a segment's playing time, as in --segment 6s", w.tracks[0].example, err)
	}
	for i, t := range w.tracks {
		if w.options.NoRenditions {
			tracks[i].Video = tracks[i].Title
		}
		if facts := w.list.FactsOf(tracks[i].Video); !tracks[i].Companion {
			facts.Merge(t.facts.Length, t.facts.Bitrate)
			facts.Segmented, facts.Stated = true, max(facts.Stated, t.bitrate)
			facts.SentBits, facts.SentSeconds = facts.SentBits+8*float64(t.bytes), facts.SentSeconds+float64(t.sized)*tracks[i].Seconds
		}
	}
	w.reportSegments(tracks, usual)
	return tracks, nil
}

func (w *Reader) reportSegments(tracks []viewings.Track, usual float64) {
	shown := max(0, slices.IndexFunc(tracks[:min(len(tracks), examples)], func(t viewings.Track) bool { return !t.Companion }))
	title, rendition := w.list.TitleOf(tracks[shown].Video)
	example := w.tracks[shown].example + " is a segment of the title " + w.list.List[title]
	if rendition != "" {
		example += ", in the rendition " + rendition
	}
	w.list.Notef("%s (if not, see --video-pattern)", example)
	others, live := map[uint32]bool{}, map[uint32]bool{}
	source := "inferred from the pace of requests; --segment sets it"
	for i, t := range tracks {
		if t.Seconds != usual {
			others[t.Title] = true
		}
		if t.Live {
			live[t.Title] = true
		}
		if w.tracks[i].seconds > 0 {
			source = "as the players' CMCD says"
		}
	}
	if len(others) > 0 {
		source = "another time in " + prose.Plural(len(others), "title") + "; " + source
	}
	if w.options.Segment == 0 {
		w.list.Notef("a segment plays for %s (%s)", model.FormatDuration(usual), source)
	}
	if len(live) > 0 {
		w.list.Notef("warning: the segments of %s are numbered like a live stream's, so positions count from the earliest one seen",
			prose.Plural(len(live), "title"))
	}
}

// Package web rebuilds viewings from a server's plain requests. Each [access.Request] goes in, and runs of
// play come out into a [titles.List].
package web

import (
	"cmp"
	"context"
	"regexp"
	"strings"

	"github.com/cespare/xxhash/v2"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/leftout"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/titles"
	"streamsim/experiments/internal/workload/input/viewings"
)

// Options are what the user has said.
type Options struct {
	viewings.Options
	Pattern               *regexp.Regexp // keeps the rows whose video matches; its first group is the id
	Length                float64        // of videos that have no other
	NoHosts, NoRenditions bool           // they do not tell videos apart
}

// Reader is an [access.Sink].
type Reader struct {
	ctx     context.Context
	options Options
	list    *titles.List
	leftOut *leftout.Tally

	naming                  media.Naming
	layout                  media.Layout
	files, segments, ranges bool // the log has such requests
	patternPicksStarts      bool // --video-pattern keeps only some segment of each video
	tracks                  []track
	trackNumbers            map[string]int32 // by template, host and title; sideTrack for sound and subtitles
	standIns                map[uint32]media.Kind
	anonymous               int                 // ranges with no viewer and no position
	collector               *viewings.Collector // nil while every row has been a run
	collected               [viewings.Whole + 1]int

	// Of the current part.
	fields     access.Fields
	namesVideo bool // the path is the video; otherwise another column is
	keepsQuery bool // it is part of the video's id

	// Of the current row.
	partial    bool
	lastHost   []byte
	hostNumber uint32
	hints      media.Hints
	scratch    []byte
}

// NewReader returns a reader that has seen no request.
func NewReader(ctx context.Context, options Options, list *titles.List, leftOut *leftout.Tally) *Reader {
	return &Reader{ctx: ctx, options: options, list: list, leftOut: leftOut, trackNumbers: map[string]int32{}}
}

// viewerOf returns a hash of who made a request, and whether that is a session: the one in
// its column, or else the one that the request names. An address may be several viewers.
func viewerOf(r *access.Request, session []byte) (viewer uint64, isSession bool) {
	if len(r.Session) > 0 {
		session = r.Session
	}
	if len(session) > 0 {
		return xxhash.Sum64(session), true
	}
	return r.Viewer, false
}

// match applies --video-pattern to a row's video.
func (w *Reader) match(text []byte) (id []byte, grouped, matches bool) {
	pattern := w.options.Pattern
	if pattern.NumSubexp() == 0 {
		return text, false, pattern.Match(text)
	}
	if match := pattern.FindSubmatch(text); match != nil {
		return match[1], true, true
	}
	return nil, false, false
}

func reasonFor(kind media.Kind) leftout.Reason {
	switch kind {
	case media.Playlist:
		return leftout.Playlist
	case media.Init:
		return leftout.Init
	case media.Side, media.Sound:
		return leftout.Side
	}
	return leftout.NotVideo
}

// collect takes a row that is a part of a viewing.
func (w *Reader) collect(row viewings.Row) {
	if w.collector == nil {
		w.collector = viewings.NewCollector(w.options.Options)
	}
	w.collected[row.Kind]++
	w.collector.Add(row)
}

// Finish adds the runs of the rows that were collected, and says what they were made of.
func (w *Reader) Finish() error {
	if w.options.Segment > 0 && len(w.tracks) == 0 {
		w.list.Notef("warning: --segment has no effect, since no path is that of a numbered segment")
	}
	for video, kind := range w.standIns {
		if !w.standsIn(kind) {
			w.list.Dropped[video] = reasonFor(kind)
		}
	}
	if len(w.list.Dropped) < len(w.standIns) {
		w.list.Notef("requests for playlists, pages or sound count as viewings, for want of any for their video; " +
			"--video-pattern picks out the right ones")
	}
	if w.anonymous > 0 {
		w.list.Notef("warning: no column says who asked, so each of %s counts as a viewing; see --session-column",
			prose.Plural(w.anonymous, "byte range"))
	}
	if w.collector == nil {
		return nil
	}
	w.collector.Flush()
	tracks, err := w.settleTracks()
	if err != nil {
		return err
	}
	w.list.MatchCatalog()
	file := func(video uint32) viewings.FileFacts {
		facts, entry := *w.list.FactsOf(video), w.list.Entry(video)
		seconds := cmp.Or(entry.Length, facts.Length, w.options.Length, columns.MaxLength) // a video with no length is refused later
		if !facts.Sized {
			facts.Bytes = max(facts.Bytes, seconds*cmp.Or(entry.Bitrate, facts.Bitrate)/8)
		}
		return viewings.FileFacts{Seconds: seconds, Bytes: facts.Bytes}
	}
	counts, playErr := w.collector.Runs(w.ctx, tracks, file, func(run viewings.Run) {
		if err == nil {
			err = w.list.AddRun(run, w.collected[viewings.Range] == 0 || w.list.FactsOf(run.Video).Segmented)
		}
	})
	w.report(counts)
	return cmp.Or(playErr, err)
}

func (w *Reader) report(counts viewings.Counts) {
	w.leftOut.Rows[leftout.Side] += counts.Companions
	w.leftOut.Rows[leftout.Retried] += counts.Repeats
	var parts []string
	for kind, noun := range [...]string{viewings.Segment: "segment", viewings.Range: "byte range", viewings.Whole: "whole file"} {
		if rows := w.collected[kind]; rows > 0 {
			parts = append(parts, prose.Plural(rows, noun))
		}
	}
	w.list.Notef("put viewings together from %s (--viewings-out writes them)", strings.Join(parts, ", "))
	if counts.Paced > 0 {
		w.list.Notef("the log does not say which bytes were sent, so the watch time of %s is the span of their requests; "+
			"any others play to the end", prose.Plural(counts.Paced, "viewing"))
	}
}

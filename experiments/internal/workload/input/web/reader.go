// Package web rebuilds viewings from a server's plain requests. Each [access.Request] goes in, and runs of
// play come out into a [titles.List]:
//
//  1. [Reader.Add] has package media say what a request names. Requests of a new shape wait until it has been learned.
//  2. Segments and ranges go to package viewings. A whole file is a viewing by itself, and waits in a journal.
//  3. [Reader.Finish] finds the tracks' titles and the files' sizes, and adds the runs.
//  4. [Reader.Check] holds the bytes of the result against those of the log.
package web

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/leftout"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/titles"
	"streamsim/experiments/internal/workload/input/viewings"
)

const (
	// windowRows is how many requests are held to learn a shape from.
	windowRows = 1 << 13
	// leastVideo is the size that some response must reach for a log's bytes to be those of video.
	leastVideo = 8000
)

// Options are what the user has said.
type Options struct {
	viewings.Options
	titles.Known
	Pattern               *media.Pattern
	NoHosts, NoRenditions bool // they do not tell videos apart
}

// Reader is an [access.Sink].
type Reader struct {
	ctx     context.Context
	options Options
	list    *titles.List
	leftOut *leftout.Tally
	part    access.Part // the current one

	naming    media.Naming
	layout    media.Layout
	window    window
	tracks    trackList
	collector *viewings.Collector
	journal   journal

	files, segments, ranges bool // the log has such requests
	patternPicksStarts      bool // --video-pattern keeps only some segment of each video
	sent, largest           int64
	segment                 float64 // the usual seconds of one
	unsized                 int     // requests that do not say what they sent
	anonymous               int     // ranges with no viewer and no position
	collected               [viewings.Whole + 1]int

	// Of the current row.
	lastHost   []byte
	hostNumber uint32
	hints      media.Hints
	key        []byte // its template, and then what else tells its track from others
}

// fetch is what is known of a request besides its own fields.
type fetch struct {
	name             media.Name
	said             media.Kind // by CMCD, or by the user; Other if not
	match            media.Match
	fields           access.Fields
	host, proxy      uint32
	seconds, bitrate float64 // by CMCD
	session          bool    // the request's Viewer is one
	named, keepQuery bool    // its Stated.Video is the title; its whole URL is
	bySize           bool    // nothing but its size makes it a video
}

// NewReader returns a reader that has seen no request.
func NewReader(ctx context.Context, options Options, list *titles.List, leftOut *leftout.Tally) *Reader {
	return &Reader{ctx: ctx, options: options, list: list, leftOut: leftOut, collector: viewings.NewCollector(options.Options)}
}

// Begin reports whether a part's paths are worth reading.
func (w *Reader) Begin(part access.Part) (bool, error) {
	w.part = part
	namesVideo := !part.Fields.Has(access.HasVideo)
	worthIt := w.segments || namesVideo && part.Fields.Has(access.HasMethod|access.HasStatus) ||
		w.options.Pattern != nil && w.options.Pattern.Numbers()
	worthIt = worthIt || headHasParts(part, namesVideo)
	w.list.Paths = w.list.Paths || worthIt && namesVideo
	return worthIt, nil
}

// headHasParts reports whether a part's first rows are for segments, for ranges, or for files with queries that name the video.
func headHasParts(part access.Part, namesVideo bool) bool {
	var head window
	var naming media.Naming
	for r := range part.Head {
		if r.Served() {
			r.Viewer, _ = viewerOf(r, nil)
			naming.Read(nil, r) // which takes note of playlists
			head.add(r, &fetch{})
		}
	}
	naming.Learn(head.requests)
	return slices.ContainsFunc(head.requests, func(r access.Request) bool {
		_, name := naming.Read(nil, &r)
		return name.Kind == media.Segment || r.Status == 206 && (name.Kind == media.File || name.Kind == media.Other) ||
			namesVideo && name.Kind == media.File && len(r.Query) > 0
	})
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

// Add takes a request.
func (w *Reader) Add(r *access.Request) (err error) {
	if w.sent += max(r.Bytes, 0); !r.Succeeded() {
		w.leaveOut(leftout.Failed, r)
		return nil
	} else if r.Method != access.Get {
		w.leaveOut(leftout.NotGET, r)
		return nil
	}
	if w.hints.Read(r.Query); len(r.CMCD) > 0 {
		w.hints.ReadCMCD(r.CMCD)
	}
	if at := bytes.IndexByte(r.Path, ';'); at > 0 && bytes.IndexByte(r.Path[at:], '=') > 0 && bytes.IndexByte(r.Path[at:], '/') < 0 {
		r.Path = r.Path[:at] // a parameter such as jsessionid
	}
	f := fetch{said: w.hints.Kind, fields: w.part.Fields, seconds: w.hints.Seconds, bitrate: w.hints.Bitrate,
		named: w.part.Fields.Has(access.HasVideo), keepQuery: w.part.KeepQuery}
	r.Viewer, f.session = viewerOf(r, w.hints.Session)
	if w.options.Pattern != nil && !w.applyPattern(r, &f) {
		w.leaveOut(leftout.Unmatched, r)
		return nil
	}
	w.read(r, &f)
	if f.name.Kind == media.Playlist {
		w.layout.SawPlaylist(r.Path, r.Query, w.hints.Session)
	}
	isVideo := f.name.Kind >= media.File
	if f.named && isVideo && len(bytes.TrimSpace(r.Stated.Video)) == 0 {
		_, err := w.list.Number(r.Stated.Video)
		return err
	}
	if !isVideo && (!w.standsIn(f.name.Kind) && !f.name.Unsure || f.named && cell.Missing(r.Stated.Video) || len(r.Path) == 0) {
		w.leaveOut(reasonFor(f.name.Kind), r)
		return nil
	}
	if f.proxy, err = w.list.Proxy(r.Edge); err != nil && !isVideo && !w.standsIn(f.name.Kind) {
		w.leaveOut(reasonFor(f.name.Kind), r)
		return nil
	} else if err != nil {
		return err
	}
	if !w.options.NoHosts && w.options.Pattern == nil && !f.named {
		if !bytes.Equal(r.Host, w.lastHost) {
			w.lastHost = append(w.lastHost[:0], r.Host...)
			w.hostNumber = w.list.Qualifier(bytes.ToLower(access.BareHost(r.Host)))
		}
		f.host = w.hostNumber
	}
	if isVideo || w.standsIn(f.name.Kind) {
		w.list.CountTime(r.Micros)
	}
	if isVideo {
		w.largest, w.ranges = max(w.largest, r.Bytes), w.ranges || f.name.Kind == media.File && isRange(r)
	}
	if !f.name.Unsure && len(w.window.requests) == 0 {
		return w.take(r, &f)
	}
	if w.window.add(r, &f); len(w.window.requests) == windowRows {
		return w.release()
	}
	return nil
}

func isRange(r *access.Request) bool {
	return r.Status == 206 || r.Status == access.Unknown && r.Range.From >= 0
}

// applyPattern reports whether --video-pattern keeps a request, and takes what its groups say.
func (w *Reader) applyPattern(r *access.Request, f *fetch) (matches bool) {
	text := r.URL
	if f.named {
		text = r.Stated.Video
	}
	if f.match, matches = w.options.Pattern.Match(text); !matches && !f.named && !f.keepQuery && len(r.Path) != len(text) {
		text = r.Path
		f.match, matches = w.options.Pattern.Match(text)
	}
	if f.match.Title != nil {
		r.Stated.Video, f.named = f.match.Title, true
	}
	if len(f.match.Rendition) > 0 {
		r.Stated.Rendition = f.match.Rendition
	}
	r.URL = text
	return matches
}

// read finds what a request names, and leaves its template in key.
func (w *Reader) read(r *access.Request, f *fetch) {
	w.key, f.name = w.naming.Read(w.key[:0], r)
	if f.bySize = false; f.said != media.Other {
		f.name.Kind, f.name.Unsure = f.said, false
	}
	switch kind, pattern := f.name.Kind, w.options.Pattern; {
	case pattern != nil && f.match.Number >= 0 && f.said == media.Other && kind != media.Init:
		w.key, f.name = f.match.Template(w.key[:0], r.URL, r.Path), media.Name{Kind: media.Segment, Number: f.match.Number}
	case pattern != nil && kind == media.Segment && !f.fields.Has(access.HasVideo) && w.picksStarts(r, f.name):
		w.key, f.name = append(w.key[:0], r.Path...), media.Name{Kind: media.Asset}
	case kind == media.Other && (isRange(r) || r.Bytes >= 1<<20), kind == media.Download && pattern != nil && pattern.NamesTypeOf(r.Path):
		f.name.Kind, f.bySize = media.File, !isRange(r) && pattern == nil && !f.named
	}
	if f.keepQuery && f.name.Kind != media.Segment {
		w.key = append(w.key[:0], r.URL...)
	}
}

// picksStarts reports whether --video-pattern, which has kept a segment, would not keep a later one.
func (w *Reader) picksStarts(r *access.Request, name media.Name) bool {
	if before, after, _ := bytes.Cut(w.key, []byte("#")); !w.segments && !w.patternPicksStarts && name.Number >= 0 &&
		bytes.HasPrefix(r.Path, before) && bytes.HasSuffix(r.Path, after) && len(r.Path) > len(before)+len(after) {
		later := fmt.Appendf(nil, "%s%0*d%s", before, len(r.Path)-len(before)-len(after), name.Number+3, after)
		_, matches := w.options.Pattern.Match(bytes.Replace(r.URL, r.Path, later, 1))
		w.patternPicksStarts = !matches
	}
	return w.patternPicksStarts
}

// standsIn reports whether a kind of request still counts as a viewing, for want of a better one.
func (w *Reader) standsIn(kind media.Kind) bool {
	picked := w.options.Pattern != nil
	switch kind {
	case media.Playlist:
		return !w.segments && !w.ranges
	case media.Asset, media.Init, media.Side:
		return !w.segments && !w.ranges && picked
	}
	return !w.segments && (!w.files || picked)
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

func (w *Reader) leaveOut(why leftout.Reason, r *access.Request) {
	w.leaveOutAll(why, viewings.Amount{Rows: 1, Bytes: max(r.Bytes, 0)}, func() string { return string(r.Path) })
}

// leaveOutAll counts some rows. The first of a reason that is a guess serves as its example.
func (w *Reader) leaveOutAll(why leftout.Reason, amount viewings.Amount, example func() string) {
	if amount.Rows > 0 && w.leftOut.Rows[why] == 0 && (why == leftout.Side || why == leftout.NotVideo) {
		w.leftOut.Add(why, []byte(media.Redact(example(), "")))
		amount.Rows--
	}
	w.leftOut.Rows[why] += amount.Rows
	w.leftOut.Bytes[why] += amount.Bytes
}

// release learns the shapes in the window, and takes its requests.
func (w *Reader) release() error {
	w.naming.Learn(w.window.requests)
	for i := range w.window.requests {
		r, f := &w.window.requests[i], &w.window.fetches[i]
		w.read(r, f)
		if err := w.take(r, f); err != nil {
			w.window.clear()
			return err
		}
	}
	w.window.clear()
	return nil
}

// take passes on a request that has been read.
func (w *Reader) take(r *access.Request, f *fetch) error {
	kind, partial := f.name.Kind, isRange(r)
	w.segments, w.files = w.segments || kind == media.Segment, w.files || kind == media.File
	w.ranges = w.ranges || kind == media.File && (partial || f.name.Offset >= 0)
	switch {
	case kind < media.File && !w.standsIn(kind):
		w.leaveOut(reasonFor(kind), r)
		return nil
	case kind == media.File && w.largest >= leastVideo && !f.fields.Has(access.HasWatch) &&
		(r.Bytes == 0 || partial && r.Bytes > 0 && r.Bytes <= viewings.HeadBytes && r.Range.From <= 0):
		w.leaveOut(leftout.Probed, r)
		return nil
	}
	number, t, err := w.trackOf(r, f)
	if err != nil {
		return err
	} else if t.isSound {
		w.leaveOut(leftout.Side, r)
		return nil
	}
	if w.tracks.count(t, r, f); r.Bytes == access.Unknown {
		w.unsized++
	}
	row := viewings.Row{Kind: viewings.Range, Session: f.session, Viewer: r.Viewer, Micros: r.Micros,
		From: viewings.Unknown, To: viewings.Unknown, Bytes: max(r.Bytes, 0), Track: number, Proxy: f.proxy}
	switch {
	case kind == media.Segment && f.name.Number >= 0:
		row.Kind, row.From, row.To = viewings.Segment, f.name.Number, f.name.Number
	case kind == media.Segment:
		row.Kind = viewings.Part
	case f.name.Offset >= 0 && kind == media.File:
		row.From, t.byQuery = f.name.Offset, true
	case partial:
		row.From, row.To = r.Range.From, r.Range.To
	default:
		row.Kind, row.From = viewings.Whole, 0
	}
	if kind <= media.File {
		if row.From >= 0 && row.Bytes > 0 && (row.To < 0 || row.From+row.Bytes < row.To) { // the player hung up early
			row.To = row.From + row.Bytes
		}
		unknown := !f.fields.Has(access.HasViewer) && !f.session && (row.From == viewings.Unknown || row.Kind == viewings.Whole)
		if alone := !w.ranges || kind != media.File || f.fields.Has(access.HasWatch); alone || unknown {
			if !alone && row.Kind == viewings.Range {
				w.anonymous++
			}
			w.journal.add(row, &r.Stated)
			w.list.TallyWatch(&r.Stated)
			return nil
		}
		if row.Kind == viewings.Range {
			t.reach = max(t.reach, r.Range.To, row.To)
		}
	}
	w.collected[row.Kind]++
	w.collector.Add(row)
	return nil
}

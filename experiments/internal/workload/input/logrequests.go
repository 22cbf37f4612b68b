package input

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/experiments/internal/workload/input/viewings"
)

// webFacts is what a log's requests have shown so far.
type webFacts struct {
	naming media.Naming
	layout media.Layout

	paths                   bool // some videos are paths
	files, segments, ranges bool // it has such requests
	patternPicksStarts      bool // --video-pattern keeps only some segment of each video

	tracks       []track
	trackNumbers map[string]int32 // by template, host and title; sideTrack for sound and subtitles
	standIns     map[uint32]media.Kind
	anonymous    int // ranges with no viewer and no position
}

const sideTrack, examples = -1, 16

// track is a series of segments, as its rows have described it.
type track struct {
	template         string
	example          string // a path; only the first few tracks have one
	title            int64  // as numbered among the videos, if a column or a pattern gives it; else absent
	host             uint32
	rendition        string // if a column gives it
	bytes, sized     int64  // sent in all, and the rows that say so
	seconds, bitrate float64
	facts            videoFacts
}

// standsIn reports whether a kind of path still counts as a video, for want of a better one.
func (w *webFacts) standsIn(kind media.Kind) bool {
	if kind == media.Playlist {
		return !w.segments && !w.ranges
	}
	return !w.segments && !w.files
}

// sniffPaths learns from a table's first rows how its paths are named, and reports whether they are worth reading.
func (l *logReader) sniffPaths() bool {
	h, w := &l.http, &l.log.web
	type series struct {
		viewer   uint64
		template string
	}
	type fetch struct{ number, micros int64 }
	var kinds [media.Segment + 1]int
	var rows, queries, partial, numberedFiles, inTurn, small int
	last, times, asNumbered := map[series]fetch{}, l.time, media.Naming{NumberedMP4: true}
	for cells := range l.Head() {
		if rows++; rows > sampleRows {
			break
		}
		url, _, path, query, isGET := h.address(cells)
		if why, err := l.sift(cells); why != kept || err != nil || !isGET {
			continue
		}
		name := w.naming.Read(path)
		if kinds[name.Kind]++; name.Kind == media.File && len(query) > 0 {
			queries++
		}
		if h.partial && (name.Kind == media.File || name.Kind == media.Other) {
			partial++
		}
		if name.Kind == media.Segment && l.log.pattern != nil {
			l.tryPattern(url, path, name)
		}
		if sent := count(cells, h.sent); name.Kind == media.Segment &&
			(!bytes.HasSuffix(path, []byte("ts")) || sent > 0 && sent < 32<<20 || h.sent == absent && l.viewers.known()) {
			small++
		}
		if numbered := asNumbered.Read(path); numbered.Kind == media.Segment {
			viewer, _ := l.viewers.of(cells, nil)
			micros, _ := times.micros(cells) // a bad time is reported when its row is read
			key := series{viewer, string(numbered.Template(nil, path))}
			before, met := last[key]
			follows := met && micros-before.micros < 60e6 &&
				(numbered.Number == before.number+1 || kinds[media.Init] > 0 && numbered.Number > before.number)
			switch last[key] = (fetch{numbered.Number, micros}); {
			case name.Kind == media.Segment && follows:
				small++
			case name.Kind == media.File && follows && l.viewers.known():
				inTurn++
				fallthrough
			case name.Kind == media.File:
				numberedFiles++
			}
		}
	}
	if 2*inTurn > numberedFiles && inTurn >= 2 {
		w.naming.NumberedMP4 = true
		kinds[media.Segment], kinds[media.File] = kinds[media.Segment]+numberedFiles, kinds[media.File]-numberedFiles
	} else if kinds[media.Segment] > 0 && small+kinds[media.Playlist] == 0 && !w.segments {
		w.naming.WholeTS, kinds[media.Segment], kinds[media.File] = true, 0, kinds[media.File]+kinds[media.Segment]
	} else if small > 0 {
		w.naming.WholeTS = false
	}
	worthIt := kinds[media.Segment] > 0 || partial > 0 || h.namesVideo && (h.isWeb() || queries > 0) || w.segments
	if worthIt {
		w.paths = w.paths || h.namesVideo
		w.files = w.files || kinds[media.File] > 0
		w.segments = w.segments || kinds[media.Segment] > 0 && (l.log.pattern == nil || !h.namesVideo)
		w.ranges = w.ranges || partial > 0
		h.onlyFiles = kinds[media.File] > 0 && !w.segments
	}
	return worthIt
}

// tryPattern finds whether --video-pattern, if it keeps a segment, would keep a later one.
func (l *logReader) tryPattern(url, path []byte, name media.Name) {
	w := &l.log.web
	if !l.http.namesVideo || w.segments || w.patternPicksStarts {
		return
	}
	number := bytes.IndexByte(name.Template(nil, path), '#')
	width := len(path) - len(name.Template(nil, path)) + 1
	later := fmt.Appendf(bytes.Clone(path[:number]), "%0*d%s", width, name.Number+3, path[number+width:])
	for _, text := range [][]byte{url, path} {
		if l.log.pattern.Match(text) {
			w.patternPicksStarts = !l.log.pattern.Match(bytes.Replace(text, path, later, 1))
			w.segments = !w.patternPicksStarts
			return
		}
	}
}

// request takes a row of a web server's log.
func (l *logReader) request(cells [][]byte, micros int64) error {
	h, b := &l.http, l.log
	url, host, path, query, isGET := h.address(cells)
	if !isGET {
		b.tally.leftOut[notGET]++
		return nil
	}
	h.hints.Read(query)
	for _, column := range h.cmcd {
		h.hints.ReadCMCD(cells[column])
	}
	name := b.web.naming.Read(path)
	if h.hints.Kind != media.Other {
		name.Kind = h.hints.Kind
	}
	id, named := cells[l.video], !h.namesVideo
	if h.namesVideo && !h.keepsQuery {
		id = path
	}
	if b.pattern != nil {
		text := id
		if h.namesVideo {
			text = url
		}
		picked, grouped, matches := l.match(text)
		if !matches && len(text) != len(id) {
			picked, grouped, matches = l.match(id)
		}
		if !matches {
			b.tally.leftOut[unmatched]++
			return nil
		}
		if grouped {
			id, named = picked, true
		}
		if name.Kind == media.Segment {
			l.tryPattern(url, path, name)
		}
		if !b.web.segments && name.Kind != media.File && (name.Kind != media.Other || !h.partial) { // the user has picked out the starts
			name.Kind, h.partial = media.File, false
		}
	}
	if !h.ignoresHost && !bytes.Equal(host, h.lastHost) {
		h.lastHost = append(h.lastHost[:0], host...)
		h.hostNumber = b.videos.qualifiers.number(bytes.ToLower(media.BareHost(host)))
	}
	sent := count(cells, h.sent)
	switch name.Kind {
	case media.Segment:
		return l.segment(cells, micros, path, name, sent, id, named)
	case media.File:
		b.web.files = b.web.files || b.pattern == nil
		return l.file(cells, micros, id, sent, media.File)
	case media.Playlist:
		b.web.layout.SawPlaylist(path)
	case media.Other:
		if len(h.hints.Video) > 0 && !named && !h.keepsQuery {
			l.scratch = append(append(append(l.scratch[:0], path...), '?'), h.hints.Video...)
			id = l.scratch
		}
		if h.partial || sent >= 1<<20 || h.mime != absent && bytes.HasPrefix(cells[h.mime], []byte("video/")) {
			return l.file(cells, micros, id, sent, media.File)
		}
	}
	if standsIn := name.Kind == media.Playlist || name.Kind == media.Other || name.Kind == media.Sound; standsIn &&
		b.web.standsIn(name.Kind) && !cell.Missing(id) {
		return l.file(cells, micros, id, sent, name.Kind)
	}
	b.tally.leaveOut(reasonFor(name.Kind), path)
	return nil
}

// file takes a request for a whole video or a range of its bytes, or for what stands in for one.
func (l *logReader) file(cells [][]byte, micros int64, id []byte, sent int64, kind media.Kind) error {
	h, b := &l.http, l.log
	row, before := requests.Row{Micros: micros}, len(b.videos.list)
	title, err := l.identify(cells, id, &row)
	if err != nil {
		return err
	}
	if kind != media.File && int(row.Video) >= before {
		if b.web.standIns == nil {
			b.web.standIns = map[uint32]media.Kind{}
		}
		b.web.standIns[row.Video] = kind
	} else if kind == media.File && len(b.web.standIns) > 0 {
		delete(b.web.standIns, row.Video)
	}
	part := viewings.Row{Kind: viewings.Whole, Micros: micros, From: viewings.Unknown,
		To: viewings.Unknown, Track: row.Video, Video: row.Video, Proxy: row.Proxy}
	size := count(cells, h.size)
	if h.span != absent && len(cells[h.span]) > 0 {
		var whole int64
		part.From, part.To, whole = media.ByteRange(cells[h.span])
		if size = max(size, whole); h.spanEnd != absent && part.From >= 0 {
			part.To = count(cells, h.spanEnd) + 1
		}
	}
	if h.partial || h.status == absent && part.From >= 0 {
		part.Kind, b.web.ranges = viewings.Range, b.web.ranges || kind == media.File
	} else {
		part.From, part.To = 0, viewings.Unknown
	}
	if !b.web.ranges || kind == media.Playlist || l.watches.column != absent {
		return l.run(cells, title, row)
	}
	if !l.viewers.known() && h.hints.Session == nil && (part.From == viewings.Unknown || part.Kind == viewings.Whole) {
		if part.Kind == viewings.Range {
			b.web.anonymous++
		}
		return l.run(cells, title, row)
	}
	if size > 0 || part.To > 0 {
		facts := b.videos.factsOf(row.Video)
		facts.bytes, facts.sized = max(facts.bytes, float64(size), float64(part.To)), facts.sized || size > 0
	}
	if part.From >= 0 && sent > 0 && (part.To < 0 || part.From+sent < part.To) { // the player hung up early
		part.To = part.From + sent
	}
	part.Viewer, part.Session = l.viewers.of(cells, h.hints.Session)
	b.collect(part)
	return nil
}

// segment takes a request for one. If named is set, id is its title.
func (l *logReader) segment(cells [][]byte, micros int64, path []byte, name media.Name, sent int64, id []byte, named bool) (err error) {
	h, b, w := &l.http, l.log, &l.log.web
	row := viewings.Row{Kind: viewings.Segment, Micros: micros, From: name.Number, To: name.Number}
	var seen rowFacts
	if l.described {
		if _, seen, err = l.facts(cells); err != nil {
			return err
		}
	}
	l.scratch = name.Template(l.scratch[:0], path)
	template := len(l.scratch)
	l.scratch = binary.LittleEndian.AppendUint32(l.scratch, h.hostNumber)
	if named {
		l.scratch = append(l.scratch, id...)
	}
	if l.rendition != absent {
		l.scratch = append(append(l.scratch, 0), cells[l.rendition]...)
	}
	number, known := w.trackNumbers[string(l.scratch)]
	if !known && media.IsSide(string(l.scratch[:template])) {
		number = sideTrack
	}
	if number != sideTrack {
		if row.Proxy, err = l.proxyOf(cells); err != nil {
			return err
		}
	}
	if !known {
		if len(w.trackNumbers) == maxVideos {
			return table.LimitError("there are over " + strconv.Itoa(maxVideos) + " series of segments; --video-pattern can keep fewer")
		}
		if number != sideTrack {
			t := track{template: l.Text(l.scratch[:template]), title: absent, host: h.hostNumber}
			if named {
				title, err := b.videos.number(id)
				if err != nil {
					return err
				}
				t.title = int64(title)
			}
			if l.rendition != absent && !cell.Missing(cells[l.rendition]) {
				t.rendition = cell.Text(cells[l.rendition])
			}
			if len(w.tracks) < examples {
				t.example = cell.Text(path)
			}
			number, w.tracks = int32(len(w.tracks)), append(w.tracks, t)
		}
		w.trackNumbers = orEmpty(w.trackNumbers)
		w.trackNumbers[string(l.scratch)] = number
	}
	if number == sideTrack {
		b.tally.leaveOut(sideRow, path)
		return nil
	}
	t := &w.tracks[number]
	if t.seconds, t.bitrate = max(t.seconds, h.hints.Seconds), max(t.bitrate, h.hints.Bitrate); sent > 0 {
		t.bytes, t.sized = t.bytes+sent, t.sized+1
	}
	if l.described {
		t.facts.merge(seen)
	}
	w.segments, row.Track = true, uint32(number)
	row.Viewer, row.Session = l.viewers.of(cells, h.hints.Session)
	b.tally.countTime(micros, l.Line())
	b.collect(row)
	return nil
}

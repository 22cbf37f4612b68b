package web

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/leftout"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/experiments/internal/workload/input/viewings"
)

// standsIn reports whether a kind of path still counts as a video, for want of a better one.
func (w *Reader) standsIn(kind media.Kind) bool {
	if kind == media.Playlist {
		return !w.segments && !w.ranges
	}
	return !w.segments && !w.files
}

// Begin learns from a part's first rows how its paths are named, and reports whether they are worth reading.
func (w *Reader) Begin(part access.Part) (bool, error) {
	w.fields, w.keepsQuery, w.namesVideo = part.Fields, part.KeepQuery, !part.Fields.Has(access.HasVideo)
	type series struct {
		viewer   uint64
		template string
	}
	type fetch struct{ number, micros int64 }
	var kinds [media.Segment + 1]int
	var queries, partial, numberedFiles, inTurn, small int
	last, asNumbered := map[series]fetch{}, media.Naming{NumberedMP4: true}
	for r := range part.Head {
		if !r.Served() {
			continue
		}
		url, path, query := r.URL, r.Path, r.Query
		name := w.naming.Read(path)
		if kinds[name.Kind]++; name.Kind == media.File && len(query) > 0 {
			queries++
		}
		if r.Status == 206 && (name.Kind == media.File || name.Kind == media.Other) {
			partial++
		}
		if name.Kind == media.Segment && w.options.Pattern != nil {
			w.tryPattern(url, path, name)
		}
		if sent := r.Bytes; name.Kind == media.Segment &&
			(!bytes.HasSuffix(path, []byte("ts")) || sent > 0 && sent < 32<<20 || !w.fields.Has(access.HasBytes) && w.fields.Has(access.HasViewer)) {
			small++
		}
		if numbered := asNumbered.Read(path); numbered.Kind == media.Segment {
			viewer, _ := viewerOf(r, nil)
			micros := r.Micros
			key := series{viewer, string(numbered.Template(nil, path))}
			before, met := last[key]
			follows := met && micros-before.micros < 60e6 &&
				(numbered.Number == before.number+1 || kinds[media.Init] > 0 && numbered.Number > before.number)
			switch last[key] = (fetch{numbered.Number, micros}); {
			case name.Kind == media.Segment && follows:
				small++
			case name.Kind == media.File && follows && w.fields.Has(access.HasViewer):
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
	worthIt := kinds[media.Segment] > 0 || partial > 0 || w.namesVideo && (w.fields.Has(access.HasMethod|access.HasStatus) || queries > 0) || w.segments
	if worthIt {
		w.list.Paths = w.list.Paths || w.namesVideo
		w.files = w.files || kinds[media.File] > 0
		w.segments = w.segments || kinds[media.Segment] > 0 && (w.options.Pattern == nil || !w.namesVideo)
		w.ranges = w.ranges || partial > 0
	}
	return worthIt, nil
}

// tryPattern finds whether --video-pattern, if it keeps a segment, would keep a later one.
func (w *Reader) tryPattern(url, path []byte, name media.Name) {
	if !w.namesVideo || w.segments || w.patternPicksStarts {
		return
	}
	number := bytes.IndexByte(name.Template(nil, path), '#')
	width := len(path) - len(name.Template(nil, path)) + 1
	later := fmt.Appendf(bytes.Clone(path[:number]), "%0*d%s", width, name.Number+3, path[number+width:])
	for _, text := range [][]byte{url, path} {
		if w.options.Pattern.Match(text) {
			w.patternPicksStarts = !w.options.Pattern.Match(bytes.Replace(text, path, later, 1))
			w.segments = !w.patternPicksStarts
			return
		}
	}
}

// Add takes a request.
func (w *Reader) Add(r *access.Request) error {
	if !r.Succeeded() {
		w.leftOut.Add(leftout.Failed, nil)
		return nil
	} else if r.Method != access.Get {
		w.leftOut.Add(leftout.NotGET, nil)
		return nil
	}
	url, host, path := r.URL, r.Host, r.Path
	w.partial = r.Status == 206
	if w.hints.Read(r.Query); len(r.CMCD) > 0 {
		w.hints.ReadCMCD(r.CMCD)
	}
	name := w.naming.Read(path)
	if w.hints.Kind != media.Other {
		name.Kind = w.hints.Kind
	}
	id, named := r.Stated.Video, !w.namesVideo
	if w.namesVideo && w.keepsQuery {
		id = url
	} else if w.namesVideo {
		id = path
	}
	if w.options.Pattern != nil {
		text := id
		if w.namesVideo {
			text = url
		}
		picked, grouped, matches := w.match(text)
		if !matches && len(text) != len(id) {
			picked, grouped, matches = w.match(id)
		}
		if !matches {
			w.leftOut.Add(leftout.Unmatched, nil)
			return nil
		}
		if grouped {
			id, named = picked, true
		}
		if name.Kind == media.Segment {
			w.tryPattern(url, path, name)
		}
		if !w.segments && name.Kind != media.File && (name.Kind != media.Other || !w.partial) { // the user has picked out the starts
			name.Kind, w.partial = media.File, false
		}
	}
	if !w.options.NoHosts && w.options.Pattern == nil && w.namesVideo && !bytes.Equal(host, w.lastHost) {
		w.lastHost = append(w.lastHost[:0], host...)
		w.hostNumber = w.list.Qualifier(bytes.ToLower(access.BareHost(host)))
	}
	sent := max(r.Bytes, 0)
	switch name.Kind {
	case media.Segment:
		return w.segment(r, path, name, sent, id, named)
	case media.File:
		w.files = w.files || w.options.Pattern == nil
		return w.file(r, id, sent, media.File)
	case media.Playlist:
		w.layout.SawPlaylist(path)
	case media.Other:
		if len(w.hints.Video) > 0 && !named && !w.keepsQuery {
			w.scratch = append(append(append(w.scratch[:0], path...), '?'), w.hints.Video...)
			id = w.scratch
		}
		if w.partial || sent >= 1<<20 || bytes.HasPrefix(r.ContentType, []byte("video/")) {
			return w.file(r, id, sent, media.File)
		}
	}
	if standsIn := name.Kind == media.Playlist || name.Kind == media.Other || name.Kind == media.Sound; standsIn &&
		w.standsIn(name.Kind) && !cell.Missing(id) {
		return w.file(r, id, sent, name.Kind)
	}
	w.leftOut.Add(reasonFor(name.Kind), path)
	return nil
}

// file takes a request for a whole video or a range of its bytes, or for what stands in for one.
func (w *Reader) file(r *access.Request, id []byte, sent int64, kind media.Kind) error {
	row, before := requests.Row{Micros: r.Micros}, len(w.list.List)
	r.Stated.Video = id
	_, err := w.list.Identify(&r.Stated, w.hostNumber, r.Edge, &row)
	if err != nil {
		return err
	}
	if kind != media.File && int(row.Video) >= before {
		if w.standIns == nil {
			w.standIns = map[uint32]media.Kind{}
		}
		w.standIns[row.Video] = kind
	} else if kind == media.File && len(w.standIns) > 0 {
		delete(w.standIns, row.Video)
	}
	part := viewings.Row{Kind: viewings.Whole, Micros: r.Micros, From: viewings.Unknown,
		To: viewings.Unknown, Track: row.Video, Video: row.Video, Proxy: row.Proxy}
	size := max(r.Range.Size, 0)
	part.From, part.To = r.Range.From, r.Range.To
	if w.partial || r.Status == access.Unknown && part.From >= 0 {
		part.Kind, w.ranges = viewings.Range, w.ranges || kind == media.File
	} else {
		part.From, part.To = 0, viewings.Unknown
	}
	if !w.ranges || kind == media.Playlist || w.fields.Has(access.HasWatch) {
		return w.list.AddRow(row)
	}
	if !w.fields.Has(access.HasViewer) && w.hints.Session == nil && (part.From == viewings.Unknown || part.Kind == viewings.Whole) {
		if part.Kind == viewings.Range {
			w.anonymous++
		}
		return w.list.AddRow(row)
	}
	if size > 0 || part.To > 0 {
		facts := w.list.FactsOf(row.Video)
		facts.Bytes, facts.Sized = max(facts.Bytes, float64(size), float64(part.To)), facts.Sized || size > 0
	}
	if part.From >= 0 && sent > 0 && (part.To < 0 || part.From+sent < part.To) { // the player hung up early
		part.To = part.From + sent
	}
	part.Viewer, part.Session = viewerOf(r, w.hints.Session)
	w.collect(part)
	return nil
}

// segment takes a request for one. If named is set, id is its title.
func (w *Reader) segment(r *access.Request, path []byte, name media.Name, sent int64, id []byte, named bool) (err error) {
	row := viewings.Row{Kind: viewings.Segment, Micros: r.Micros, From: name.Number, To: name.Number}
	w.scratch = name.Template(w.scratch[:0], path)
	template := len(w.scratch)
	w.scratch = binary.LittleEndian.AppendUint32(w.scratch, w.hostNumber)
	if named {
		w.scratch = append(w.scratch, id...)
	}
	if r.Stated.Rendition != nil {
		w.scratch = append(append(w.scratch, 0), r.Stated.Rendition...)
	}
	number, known := w.trackNumbers[string(w.scratch)]
	if !known && media.IsSide(string(w.scratch[:template])) {
		number = sideTrack
	}
	if number != sideTrack {
		if row.Proxy, err = w.list.Proxy(r.Edge); err != nil {
			return err
		}
	}
	if !known {
		if len(w.trackNumbers) == columns.MaxVideos {
			return table.LimitError("there are over " + strconv.Itoa(columns.MaxVideos) + " series of segments; --video-pattern can keep fewer")
		}
		if number != sideTrack {
			t := track{template: w.list.Text(w.scratch[:template]), title: absent, host: w.hostNumber}
			if named {
				title, err := w.list.Number(id)
				if err != nil {
					return err
				}
				t.title = int64(title)
			}
			if r.Stated.Rendition != nil {
				t.rendition = cell.Text(r.Stated.Rendition)
			}
			if len(w.tracks) < examples {
				t.example = cell.Text(path)
			}
			number, w.tracks = int32(len(w.tracks)), append(w.tracks, t)
		}
		w.trackNumbers[string(w.scratch)] = number
	}
	if number == sideTrack {
		w.leftOut.Add(leftout.Side, path)
		return nil
	}
	t := &w.tracks[number]
	if t.seconds, t.bitrate = max(t.seconds, w.hints.Seconds), max(t.bitrate, w.hints.Bitrate); sent > 0 {
		t.bytes, t.sized = t.bytes+sent, t.sized+1
	}
	t.facts.Merge(r.Stated.Length, r.Stated.Bitrate)
	w.segments, row.Track = true, uint32(number)
	row.Viewer, row.Session = viewerOf(r, w.hints.Session)
	w.list.CountTime(r.Micros)
	w.collect(row)
	return nil
}

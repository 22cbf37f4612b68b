package web

import (
	"cmp"
	"encoding/binary"
	"path"
	"strconv"
	"strings"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/experiments/internal/workload/input/titles"
	"streamsim/experiments/internal/workload/input/viewings"
)

// examples is how many of the first tracks keep a path to show.
const examples = 16

// trackList numbers the files and the series of segments.
type trackList struct {
	list     []track
	numbers  map[string]uint32
	examples []string
	pictures viewings.Amount // the segments that are not named like sound
}

// track is a file or a series of segments, as its rows have described it.
type track struct {
	media.Track
	trackName
	sent, sized      viewings.Amount // all rows; those that say what they sent
	kind             media.Kind
	numbered         bool
	seemsSide        bool
	isVideo          bool // by more than its size
	isSound          bool // it is left out as it comes
	seconds, bitrate float64
	facts            *titles.Facts // if columns give any

	// Of a file.
	size, reach, largest int64 // as the server states it; the furthest byte asked for; the largest response
	whole, twice         bool  // that was no range; there were two such
	byQuery              bool  // its query gives the ranges
}

// trackName is what tells apart tracks of one template.
type trackName struct {
	title     int32 // its number among the videos, if a column or a pattern gives it; else -1
	host      uint32
	rendition string // likewise
}

// trackOf finds a request's track, whose template is in key.
func (w *Reader) trackOf(r *access.Request, f *fetch) (uint32, *track, error) {
	l, template, segment := &w.tracks, len(w.key), f.name.Kind == media.Segment
	if f.host != 0 || f.named || r.Stated.Rendition != nil || segment && f.name.Number < 0 {
		w.key = append(binary.LittleEndian.AppendUint32(append(w.key, 0), f.host), r.Stated.Rendition...)
		w.key = append(append(w.key, 0), r.Stated.Video...)
	}
	if number, known := l.numbers[string(w.key)]; known {
		return number, &l.list[number], nil
	}
	if len(l.list) == columns.MaxVideos {
		return 0, nil, table.LimitError("there are over " + strconv.Itoa(columns.MaxVideos) +
			" files and series of segments; --video-pattern can keep fewer")
	}
	key := string(w.key)
	t := track{trackName: trackName{title: -1, host: f.host, rendition: cell.Text(r.Stated.Rendition)}, kind: f.name.Kind}
	if t.Track = (media.Track{Template: w.list.Text(w.key[:template]), Viewer: r.Viewer, Micros: r.Micros}); t.Template == key {
		t.Template = key // one copy will do
	}
	if f.named {
		title, err := w.list.Number(r.Stated.Video)
		if err != nil {
			return 0, nil, err
		}
		t.title = int32(title)
	}
	t.numbered, t.seemsSide = segment && f.name.Number >= 0, segment && media.SeemsSide(t.Template)
	if l.numbers == nil {
		l.numbers = map[string]uint32{}
	}
	if len(l.list) < examples {
		l.examples = append(l.examples, cell.Text(r.Path))
	}
	l.numbers[key], l.list = uint32(len(l.list)), append(l.list, t)
	return uint32(len(l.list) - 1), &l.list[len(l.list)-1], nil
}

func add(a *viewings.Amount, b viewings.Amount) { a.Rows, a.Bytes = a.Rows+b.Rows, a.Bytes+b.Bytes }
func mean(a viewings.Amount) float64            { return float64(a.Bytes) / float64(max(a.Rows, 1)) }

// count takes what a row says of its track.
func (l *trackList) count(t *track, r *access.Request, f *fetch) {
	const enough = 32 // segments, to go by their size
	row := viewings.Amount{Rows: 1, Bytes: max(r.Bytes, 0)}
	if add(&t.sent, row); r.Stated.Length > 0 || r.Stated.Bitrate > 0 {
		t.facts = cmp.Or(t.facts, &titles.Facts{})
		t.facts.Merge(r.Stated.Length, r.Stated.Bitrate)
	}
	t.kind, t.Shared = max(t.kind, f.name.Kind), t.Shared || r.Viewer != t.Viewer || r.Viewer == 0
	t.seconds, t.bitrate = max(t.seconds, f.seconds), max(t.bitrate, f.bitrate)
	t.isVideo = t.isVideo || f.name.Kind >= media.File && !f.bySize
	if r.Bytes > 0 {
		add(&t.sized, row)
	}
	switch {
	case t.kind != media.Segment:
		t.size = max(t.size, r.Range.Size)
		t.offer(r.Bytes, !isRange(r) && f.name.Offset < 0, false)
		if t.Bytes, t.Varies = t.size, t.size > 0; t.size == 0 && t.whole {
			t.Bytes = t.largest
		}
		return
	case t.sized.Rows == 2 && r.Bytes > 0:
		t.Varies = max(r.Bytes-t.Bytes, t.Bytes-r.Bytes) > t.Bytes/100
	}
	if r.Bytes > 0 && (t.Bytes == 0 || f.name.Number < t.Number) {
		t.Number, t.Bytes = f.name.Number, r.Bytes
	}
	if !t.seemsSide && r.Bytes > 0 {
		add(&l.pictures, row)
	} else if t.sized.Rows == enough && t.numbered {
		t.isSound = l.looksLikeSound(t)
	}
}

// offer takes a response's bytes, which may be the file's size. Some logs count the headers too.
func (t *track) offer(bytes int64, whole, twice bool) {
	if slack := min(viewings.HeadBytes, bytes/100); bytes > t.largest+slack {
		t.largest, t.whole, t.twice = bytes, whole, twice
	} else if bytes >= t.largest-slack && bytes > 0 {
		t.largest, t.whole, t.twice = max(t.largest, bytes), t.whole || whole, true
	}
}

// looksLikeSound reports whether a track is both named like sound and far smaller than the log's pictures.
func (l *trackList) looksLikeSound(t *track) bool {
	const mostSound = 500e3 // bytes in a segment: ten seconds at 400 kbit/s
	return t.seemsSide && t.sized.Rows > 0 && mean(t.sized) <= min(mean(l.pictures)/3, mostSound)
}

// mergeSeries drops the tokens from the templates. The first of the tracks that are then alike takes over what all have shown.
func (w *Reader) mergeSeries() []viewings.Track {
	type seriesKey struct {
		template string
		trackName
		segments bool
	}
	list, firsts := w.tracks.list, map[seriesKey]uint32{}
	tracks, addresses := make([]viewings.Track, len(list)), make([]*media.Track, 0, len(list))
	for i := range list {
		if t := &list[i]; t.kind >= media.File || w.standsIn(t.kind) {
			addresses = append(addresses, &t.Track)
		}
	}
	changed := w.layout.DropTokens(w.ctx, addresses, w.options.Catalog != nil)
	for i := range list {
		t, series := &list[i], uint32(i)
		if key := (seriesKey{t.Template, t.trackName, t.kind == media.Segment}); changed {
			if first, met := firsts[key]; met {
				series = first
				list[first].merge(t)
			} else {
				firsts[key] = series
			}
		}
		tracks[i].Series = series
	}
	return tracks
}

func (t *track) merge(other *track) {
	add(&t.sized, other.sized)
	t.isVideo = t.isVideo || other.isVideo
	t.offer(other.largest, other.whole, other.twice)
	t.kind, t.size, t.reach = max(t.kind, other.kind), max(t.size, other.size), max(t.reach, other.reach)
	t.seconds, t.bitrate = max(t.seconds, other.seconds), max(t.bitrate, other.bitrate)
}

// findParts marks the files that players read as a playlist directs, a segment at a time. Most has each series' longest stretch.
func (w *Reader) findParts(tracks []viewings.Track, most []viewings.Amount) {
	listed, piecemeal := w.layout.Folders(), map[string]bool{}
	near := func(t *track) string {
		folder := path.Dir(t.Template)
		if !listed[folder] {
			folder = path.Dir(folder)
		}
		return folder
	}
	for i := 0; i < len(tracks) && w.ranges; i++ {
		if t := &w.tracks.list[i]; t.numbered { // they are what the playlist lists
			piecemeal[near(t)] = false
		} else if _, decided := piecemeal[near(t)]; !decided && listed[near(t)] && t.kind == media.File && most[i].Rows > 2 {
			piecemeal[near(t)] = true
		}
	}
	for i := range tracks {
		t := &w.tracks.list[tracks[i].Series]
		ranged := w.ranges && t.kind == media.File && !t.whole && t.largest < media.LargestSegment
		tracks[i].Numbered = t.numbered
		tracks[i].Parts = t.kind == media.Segment && !t.numbered ||
			ranged && (piecemeal[near(t)] || t.byQuery || media.IsFragmented(t.Template))
	}
}

// findTitles gives each track its title and its rendition, and finds those that are sound.
func (w *Reader) findTitles(tracks []viewings.Track) {
	var templates []string
	list, places := w.tracks.list, make([]uint32, len(tracks)) // of each series among the templates
	for i, t := range tracks {
		if (t.Numbered || t.Parts) && t.Series == uint32(i) {
			places[i], templates = uint32(len(templates)), append(templates, list[i].Template)
		}
	}
	byName, guessed := w.layout.ByName(w.ctx, templates), map[string]uint32{}
	for i := range tracks {
		t, series := &tracks[i], &list[tracks[i].Series]
		t.Bytes, t.Seconds, t.Title = mean(series.sized), series.seconds, t.Series
		if t.Numbered || t.Parts {
			title := byName[places[t.Series]].Title
			if series.title >= 0 {
				title = w.list.List[series.title]
			}
			guessed[title] = cmp.Or(guessed[title], t.Series+1)
			t.Title, t.SeemsSide = guessed[title]-1, series.seemsSide || t.Parts && media.SeemsSide(series.Template)
			t.Companion = list[i].isSound || w.tracks.looksLikeSound(series)
		}
	}
	w.collector.FindSound(w.ctx, tracks)
	switches := w.collector.Switches(w.ctx, tracks)
	for i, pair := range switches {
		switches[i] = [2]uint32{places[pair[0]], places[pair[1]]}
	}
	found := w.layout.JoinRenditions(w.ctx, templates, byName, switches)
	for i := range tracks {
		t, series := &tracks[i], &list[tracks[i].Series]
		if t.Companion || series.kind < media.File && !w.standsIn(series.kind) {
			w.list.Sparse = true
			continue
		}
		place := media.Place{Title: series.Template}
		if t.Numbered || t.Parts {
			place = found[places[t.Series]]
		}
		if t.Title = uint32(series.title); series.title < 0 {
			t.Title = w.list.Qualified(w.list.Add(cmp.Or(strings.TrimSpace(place.Title), "/")), series.host)
		}
		if t.Video = t.Title; cmp.Or(series.rendition, place.Rendition) != "" && !w.options.NoRenditions {
			t.Video = w.list.InRendition(t.Title, []byte(cmp.Or(series.rendition, place.Rendition)))
		}
		if series.kind == media.File && t.Parts {
			w.list.Files[t.Video] = series.Template
		}
		if facts := list[i].facts; facts != nil {
			w.list.FactsOf(t.Video).MergeAll(facts)
		}
		if t.Numbered || t.Parts {
			facts := w.list.FactsOf(t.Video)
			facts.Segmented, facts.Stated = true, max(facts.Stated, series.bitrate)
		}
	}
}

// fileOf finds a file's length and size. Most is the most that a viewer fetched of it at a stretch.
func (w *Reader) fileOf(t *track, video uint32, parts bool, most int64) viewings.File {
	const probe = 1 << 20 // no file is taken to be smaller on the word of its ranges
	facts, entry := w.list.FactsOf(video), w.list.Entry(video)
	file := viewings.File{Seconds: cmp.Or(entry.Length, facts.Length, w.options.Length), Sure: true}
	own := file.Seconds * cmp.Or(entry.Bitrate, facts.Bitrate) / 8
	declared, largest, seen := cmp.Or(own, file.Seconds*w.options.Bitrate/8), float64(t.largest), float64(max(t.largest, t.reach))
	// The largest response is the whole file if it was no range, or if two viewers stopped there.
	complete := !parts && 2*t.largest >= most && (t.whole && (t.twice || own == 0) || t.twice && largest >= max(probe, declared/10))
	switch facts.Pooled = entry.Length == 0 && facts.Length == 0 && !parts; {
	case t.kind != media.File:
		file.Sure = false
	case t.size > 0:
		file.Bytes = max(float64(t.size), float64(t.reach))
	case w.largest < leastVideo:
		file.Bytes, file.Sure = max(float64(t.reach), own*min(float64(t.reach), 1)), false
	case complete:
		file.Bytes = seen
	case declared > 0 && (!parts || own > 0):
		file.Bytes = max(declared, seen)
	case max(t.reach, most, t.largest) >= probe:
		file.Bytes, file.Sure = max(seen, float64(most)*(1-min(float64(t.reach), 1))), false
	default:
		file.Bytes, file.Sure = file.Seconds*titles.AssumedBitrate/8, false
	}
	file.Sure = file.Sure && file.Seconds > 0
	return file
}

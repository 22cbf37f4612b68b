// Package titles is the last stage of a log's reader. Runs of play go in, with what their rows say of their
// videos, and a [Log] comes out:
//
//  1. A [List] numbers titles, renditions and proxies, and keeps the [Facts] of each video.
//  2. [List.Finish] sorts the runs, gives each video its length and bitrate, and warns of what looks wrong.
package titles

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"regexp"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/leftout"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/model"
)

// Known is what is known of a log's videos from elsewhere.
type Known struct {
	// Catalog gives lengths and bitrates by id, and outranks the log's columns.
	Catalog model.Catalog
	// Length is for videos that have no other. If it is set, a length column is
	// read only where the user names one.
	Length float64
	// Bitrate is for all videos, if the files give none.
	Bitrate float64
}

// AssumedBitrate turns streams into Mbit/s and bytes where nothing gives a bitrate.
const AssumedBitrate = 4e6

// Options are what the user has said.
type Options struct {
	Known
	LengthNamed        bool // the column of lengths is no guess
	NoWatch, NoBitrate bool // the log's are not to be used
	DropRepeats        bool
}

// Log is a request log in memory.
type Log struct {
	Requests *requests.Store
	// Videos are those requested, as Requests numbers them. Each has a positive
	// length, and its mean rate over the whole log (0 if that spans no time).
	Videos model.Catalog
	// Proxies are as Requests numbers them; nil without a proxy column.
	Proxies []string
	// Resolution is the step of the log's clock in seconds: 60 if every time is a
	// whole minute, else 1, 0.001 or 0.000001.
	Resolution float64
	// Segment is the usual seconds of a segment; 0 if the log has none.
	Segment float64
	// CoveredShare is the bytes that the viewings account for, over those that the log's requests sent; 0 if unknown.
	CoveredShare float64
}

// Bytes returns what the runs play, with a bitrate for videos that have none, or else the assumed one.
func (log *Log) Bytes(bitrate float64) (bytes float64) {
	for i, video := range log.Videos {
		seconds := float64(log.Requests.Count(i, 0, math.Inf(1))) * video.Length
		if layout := log.Requests.Layout(); layout.Watch || layout.Start {
			runs := log.Requests.Video(i, 0, math.Inf(1))
			seconds = 0
			for run := range runs.Rows() {
				seconds += max(min(float64(run.Watch)/1e3, video.Length-float64(run.Start.Millis())/1e3), 0)
			}
		}
		bytes += seconds * cmp.Or(video.Bitrate, bitrate, AssumedBitrate) / 8
	}
	return bytes
}

// List holds the videos and the runs of a log that is being read.
type List struct {
	table.File // names the whole log
	videoList
	Paths        bool   // some videos are paths
	LengthColumn string // the name of one, if any
	Sparse       bool   // some videos may have no runs

	ctx     context.Context
	options Options
	leftOut *leftout.Tally

	part         *columns.Reader // that is being read
	partName     *string
	fields, seen access.Fields  // of that part, and of any
	proxies      *columns.Names // nil without such a column

	builder *requests.Builder
	layout  requests.Layout // no wider than the runs need
	joined  bool            // some runs were put together from several rows
	tally   tally
	listed  int // titles in the catalogue
}

// NewList returns an empty list.
func NewList(ctx context.Context, log table.File, options Options, leftOut *leftout.Tally) *List {
	l := &List{File: log, videoList: newVideoList(), ctx: ctx, options: options, leftOut: leftOut}
	l.tally.first.micros, l.tally.last.micros = math.MaxInt64, math.MinInt64
	return l
}

// Begin starts a part of the log. Errors about names point to its columns of videos and of proxies.
func (l *List) Begin(part *columns.Reader, video, proxy int, fields access.Fields) error {
	if l.part != nil && fields.Has(access.HasEdge) != (l.proxies != nil) {
		return part.Errorf("only some parts of the log name an edge; --proxy-column none ignores them all")
	}
	if fields.Has(access.HasEdge) {
		if l.proxies == nil {
			l.proxies = columns.NewNames(part, proxy, columns.MaxProxies)
		}
		l.proxies.ReadFrom(part, proxy)
	}
	l.ReadFrom(part, video)
	l.part, l.partName, l.fields, l.seen = part, new(part.Name()), fields, l.seen|fields
	return l.widen(requests.Layout{Watch: fields.Has(access.HasWatch), Proxy: l.proxies != nil})
}

// Text returns a name from the current row as text.
func (l *List) Text(raw []byte) string { return l.part.Text(raw) }

// Proxy numbers the proxy that a row names.
func (l *List) Proxy(name []byte) (uint32, error) {
	if l.proxies == nil {
		return 0, nil
	}
	proxy, err := l.proxies.Number(name)
	if err != nil {
		return 0, fmt.Errorf("%w; --proxy-column none ignores the column", err)
	}
	return proxy, nil
}

// Identify fills in a run, which has its time, from what its row states. It returns the video's title.
func (l *List) Identify(stated *access.Stated, qualifier uint32, proxy []byte, run *requests.Row) (title uint32, err error) {
	if l.proxies != nil && len(stated.Video) > 0 { // so that a bad row leaves no proxy behind
		if run.Proxy, err = l.Proxy(proxy); err != nil {
			return 0, err
		}
	}
	if title, err = l.Number(stated.Video); err != nil {
		return 0, err
	}
	title = l.Qualified(title, qualifier)
	if run.Video, run.Watch = title, requests.ToTheEnd; stated.Rendition != nil {
		run.Video = l.InRendition(title, stated.Rendition)
	}
	if stated.Placed || stated.Continues {
		run.Start = requests.StartAt(uint32(math.Round(stated.Start*1e3)), stated.Continues)
	}
	if l.fields.Has(access.HasLength|access.HasBitrate|access.HasWatch) || stated.Watched {
		l.takeFacts(stated, run)
	}
	l.CountTime(run.Micros)
	return title, nil
}

func (l *List) takeFacts(stated *access.Stated, run *requests.Row) {
	if l.FactsOf(run.Video).Merge(stated.Length, stated.Bitrate); stated.Watched {
		run.Watch = uint32(stated.Watch*1e3 + 0.5)
	}
	l.Reach(run.Video, stated.Watch, run.Start)
	l.TallyWatch(stated)
}

// Reach takes a run whose watch time a column gave. Its video is at least as long as its end.
func (l *List) Reach(video uint32, watch float64, start requests.Start) {
	if facts, end := l.FactsOf(video), watch+float64(start.Millis())/1e3; watch > 0 && end > facts.Watched {
		facts.Watched = end
	}
}

// TallyWatch counts a row whose watch time is odd.
func (l *List) TallyWatch(stated *access.Stated) {
	switch {
	case !l.fields.Has(access.HasWatch):
	case !stated.Watched:
		l.tally.watchless++
	case stated.Watch < 0.0005:
		l.tally.unwatched++
	case stated.Length > 0 && stated.Start+stated.Watch > stated.Length:
		l.tally.overlong++
	}
}

// HasWatchTimes reports whether a column gives them.
func (l *List) HasWatchTimes() bool { return l.seen.Has(access.HasWatch) }

// NoWatch reports whether the user wants every viewer to stay to the end.
func (l *List) NoWatch() bool { return l.options.NoWatch }

// MatchCatalog finds each video's entry, once all have been numbered.
func (l *List) MatchCatalog() { l.matchCatalog(l.options.Catalog, l.Paths) }

// Finish returns the log, once all runs have been added.
func (l *List) Finish() (*Log, error) {
	store, used, err := l.sortRuns()
	if err != nil {
		return nil, err
	}
	switch left := l.leftOut; {
	case store.Len() == 0 && left.Rows[leftout.NotVideo]+left.Rows[leftout.Side] > 0:
		advice := "--video-pattern . takes every path for a video"
		if numbered := `(?P<number>\d+)\.\w+`; regexp.MustCompile(numbered + `"`).MatchString(left.String()) { // in an example
			advice = "if those are segments of video, give --video-pattern '" + numbered + "$'; if not, " + advice
		}
		return nil, l.Errorf("no requests are left, after leaving out %s; %s", left, advice)
	case store.Len() == 0 && left.Rows[leftout.Internal] > 0:
		return nil, l.Errorf("no requests are left, after leaving out %s; "+
			"to keep the CDN's own, give --where with the column that marks them", left)
	case store.Len() == 0:
		return nil, l.Errorf("no requests are left, after leaving out %s", left)
	}
	l.leftOut.Report(l.File, "The counts leave")
	log := &Log{Requests: store, Resolution: l.tally.resolution()}
	if l.proxies != nil {
		log.Proxies = l.proxies.List
	}
	log.Videos, err = l.describeVideos(store, used)
	return log, err
}

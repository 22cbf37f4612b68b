package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/model"
)

// LogOptions say how to read a request log. Columns go by name or by number
// from 1; those left empty are guessed, and "none" leaves an optional one out.
type LogOptions struct {
	Time                                 string // COL or DATE+TIME
	Video, Length, Watch, Bitrate, Proxy string
	Start, Rendition, Session, Event     string
	Host, Count                          string
	TimeUnit, WatchUnit, StartUnit       string
	DateOrder                            string   // dmy, mdy or ymd
	VideoPattern                         string   // keeps the rows whose video matches; its first group is the id
	Since, Until                         string   // keep the rows with Since ≤ time < Until
	Where                                []string // keep the rows with COL=VALUE or COL!=VALUE
	DropRepeats                          bool
	Segment                              float64 // a segment's seconds; 0 to infer them
	ViewingGap                           float64 // the seconds of silence that end a viewing; 0 for the usual
}

// usualViewingGap is the silence after which web analytics ends a visit.
const usualViewingGap = 30 * model.Minute

// Known is what is known of a log's videos from elsewhere.
type Known struct {
	// Catalog gives lengths and bitrates by id, and outranks the log's columns.
	Catalog model.Catalog
	// Length is for videos that have no other. If it is set, a length column is
	// read only where LogOptions names one.
	Length float64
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
}

// logBuilder is one log, as far as its tables have been read.
type logBuilder struct {
	File    // names them all
	ctx     context.Context
	format  Format
	units   Units
	options LogOptions
	known   Known
	pattern *regexp.Regexp

	videos  videoList
	proxies *names // nil without such a column
	runs    runList
	web     webFacts
	tally   tally
	rows    table.Tally

	tables       int
	described    []string
	passedOver   []error        // about files that are no logs
	dateOrder    cell.DateOrder // as an earlier table has shown it
	lengthColumn string         // the name of one, if any
	byRendition  bool           // a column names renditions
}

// ReadLog reads a request log, in any order of time.
func ReadLog(ctx context.Context, file File, format Format, units Units, options LogOptions, known Known) (*Log, error) {
	return readLogs(ctx, file, []string{file.Path}, format, units, options, known)
}

// readLogs reads files and folders as one log. The path in console is not used.
func readLogs(
	ctx context.Context, console File, paths []string, format Format, units Units, options LogOptions, known Known,
) (*Log, error) {
	files, err := Files(paths...)
	if err != nil {
		return nil, err
	}
	if options.Length == "" && known.Length > 0 {
		options.Length = "none"
	}
	options.ViewingGap = cmp.Or(options.ViewingGap, usualViewingGap)
	b := &logBuilder{File: console, ctx: ctx, format: format, units: units, options: options, known: known, videos: newVideoList()}
	if b.Path = paths[0]; len(paths) > 1 && len(files) > 1 {
		b.Path = fmt.Sprintf("%s and %d more", b.Name(), len(paths)-1)
	}
	if options.VideoPattern != "" {
		if b.pattern, err = regexp.Compile(options.VideoPattern); err != nil {
			return nil, model.BadInput("--video-pattern: %w", err)
		}
	}
	b.tally.first.micros, b.tally.last.micros = math.MaxInt64, math.MinInt64
	for i, file := range withProgress(console, files) {
		if err := b.readFile(file, len(files) > 1, !slices.Contains(paths, files[i])); err != nil {
			return nil, err
		}
	}
	return b.finish()
}

// withProgress returns files that report their progress as a share of all their bytes.
func withProgress(console File, paths []string) []File {
	files, total := make([]File, len(paths)), 0.0
	for i, path := range paths {
		files[i] = console
		files[i].Path = path
		if info, err := os.Stat(path); err == nil && console.Progress != nil && info.Size() > 0 {
			before, size := total, float64(info.Size())
			total += size
			files[i].Progress = func(share float64) { console.Progress((before + share*size) / total) }
		}
	}
	return files
}

// readFile reads every table in a file. Rotation leaves empty files, and a folder or
// an archive may hold others that are no logs; those are passed over.
func (b *logBuilder) readFile(file File, oneOfMany, inFolder bool) error {
	source := table.NewSource(b.ctx, file, b.format.options(b.options.roles().all()), &b.rows)
	defer source.Close()
	for {
		t, err := source.Next()
		if err == nil && !t.Empty() {
			err = b.readTable(t)
		} else if err == nil {
			err = t.Each(func([][]byte) error { return nil }) // it may be cut off, or have other fields further down
		}
		switch _, foreign := errors.AsType[table.ForeignError](err); {
		case err == io.EOF:
			return nil
		case errors.Is(err, table.ErrEmpty) && (oneOfMany || source.Packed()):
		case foreign && (inFolder || source.Packed()):
			b.passedOver = append(b.passedOver, err)
		case err != nil:
			return err
		}
	}
}

func (b *logBuilder) readTable(t *table.Table) error {
	const mostDescribed = 4
	l := &logReader{reader: newReader(t, b.format), log: b}
	if err := l.settle(); err != nil {
		return err
	}
	if text := t.Description(l.meaning); !slices.Contains(b.described, text) && len(b.described) < mostDescribed {
		b.described = append(b.described, text)
		t.Notef("%s", text)
	}
	if err := l.checkUsable(); err != nil {
		return err
	}
	b.tables++
	b.tally.file = new(t.Name())
	err := t.Each(l.row)
	b.dateOrder = cmp.Or(l.time.times.Order, b.dateOrder)
	b.tally.forms |= l.time.times.Seen
	b.tally.inDays = b.tally.inDays || l.time.times.Unit == model.Day
	return err
}

func (b *logBuilder) finish() (log *Log, err error) {
	if b.tables == 0 && len(b.passedOver) > 0 {
		return nil, b.passedOver[0]
	}
	if len(b.passedOver) > 0 {
		b.Notef("warning: passed over %s that could not be read as a log; the first is %v",
			prose.Plural(len(b.passedOver), "file"), b.passedOver[0])
	}
	if err := b.rows.Report(b.File); err != nil {
		return nil, err
	}
	if b.tables > 1 {
		b.Notef("read %s as one log", prose.Plural(b.tables, "part"))
	}
	if err := b.playViewings(); err != nil {
		return nil, err
	}
	log = &Log{Resolution: b.tally.resolution()}
	var used []uint32
	if log.Requests, used, err = b.sortRuns(); err != nil {
		return nil, err
	}
	if b.proxies != nil {
		log.Proxies = b.proxies.list
	}
	if err := b.reportLeftOut(log.Requests.Len()); err != nil {
		return nil, err
	}
	if log.Videos, err = b.describeVideos(log.Requests, used); err != nil {
		return nil, err
	}
	b.report(log)
	return log, nil
}

package flags

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/workload/input"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/schema"
	"streamsim/experiments/internal/workload/input/table"
)

// declareFormat declares what any file needs. [Catalog] and [Log] include it, and may be combined.
func declareFormat(s *params.Set, f *input.Options) {
	if s.Lookup("delimiter") != nil {
		return
	}
	first := len(s.All())
	checked(s, &f.Format.Delimiter, "delimiter", "what separates a file's columns, if not detected: comma, semicolon, tab, space, pipe",
		table.Separator)
	checked(s, &f.Format.Encoding, "encoding", "a file's character encoding, if not UTF-8 or UTF-16, such as windows-1251", table.Encoding)
	params.Choice(s, &f.Format.Decimal, "decimal", "", "a file's decimal mark, if not detected", "point", "comma")
	s.Bool(&f.Format.SkipBadRows, "skip-bad-rows", "count and leave out the rows of a file that cannot be read")
	declared := slices.Clone(s.All()[first:])
	s.Check(func() error {
		files, piped := 0, 0
		for _, p := range s.All() {
			if p.Type == params.TypeFile && p.Given() {
				if files++; p.String() == "-" {
					piped++
				}
			}
		}
		if piped > 1 {
			return errors.New("only one file can be standard input (-)")
		}
		if i := slices.IndexFunc(declared, (*params.Param).Given); i >= 0 && files == 0 {
			return fmt.Errorf("--%s says how to read a file, and none is given", declared[i].Name)
		}
		return nil
	})
}

// Catalog declares what a catalogue needs. Its file is the parameter "catalog".
func Catalog(s *params.Set, f *input.Options) {
	declared := []*params.Param{
		s.Text(&f.CatalogColumns.ID, "catalog-id", "", "the catalogue's column of ids or names, by name or number (guessed)"),
		s.Text(&f.CatalogColumns.Length, "catalog-length", "", "the catalogue's column of lengths (guessed)"),
		s.Text(&f.CatalogColumns.Bitrate, "catalog-bitrate", "", "the catalogue's column of bitrates, or none (guessed)"),
		s.Text(&f.CatalogColumns.Weight, "catalog-weight", "", "the catalogue's column of views or request rates, or none (guessed)"),
	}
	s.Check(func() error {
		if i := slices.IndexFunc(declared, (*params.Param).Given); i >= 0 && !s.Given("catalog") {
			return fmt.Errorf("--%s has no effect without --catalog", declared[i].Name)
		}
		return nil
	})
	declareUnits(s, f)
}

// CatalogMix adds a catalogue's column of client mixes, after Catalog. If
// the file has one, read gets its cell for each video, in order.
func CatalogMix(s *params.Set, f *input.Options, read func(cell string) error) {
	f.CatalogColumns.ReadMix = read
	mix := s.Text(&f.CatalogColumns.Mix, "catalog-mix", "",
		"the catalogue's column of each video's mix of client classes, or none (guessed)")
	s.Check(func() error {
		if mix.Given() && !s.Given("catalog") {
			return errors.New("--catalog-mix has no effect without --catalog")
		}
		return nil
	})
}

// Log declares what a request log needs.
func Log(s *params.Set, f *input.Options) {
	log := &f.LogOptions
	checked(s, &log.Layout, "log-format", "the layout of the log's lines, as nginx's log_format gives it (detected)",
		table.ParseLayout).Type = params.TypeText
	s.Text(&log.Time, "time", "", "the log's column of times, by name or number, or DATE+TIME for two (guessed)")
	s.Text(&log.Video, "video", "", "the log's column of video ids (guessed)")
	s.Text(&log.Length, "length-column", "", "the log's column of video lengths, or none (guessed)")
	s.Text(&log.Watch, "watch-column", "", "the log's column of the time each viewer watched, or none (guessed)")
	s.Text(&log.Bitrate, "bitrate-column", "", "the log's column of bitrates, or none (guessed)")
	s.Text(&log.Proxy, "proxy-column", "", "the log's column that names each request's edge, or none (guessed)")
	s.Text(&log.Start, "start-column", "", "the log's column of the position at which a row starts to play, or none (guessed)")
	s.Text(&log.Rendition, "rendition-column", "",
		"the log's column of renditions, or none to join each video's (guessed, or taken from paths)")
	s.Text(&log.Session, "session-column", "", "the log's column that tells one player's rows from another's, or none (guessed)")
	s.Text(&log.Event, "event-column", "", "the log's column of events such as play and pause, or none (guessed)")
	s.Text(&log.Host, "host-column", "", "the log's column of hosts, or none if a path is one video on all hosts (guessed)")
	s.Text(&log.Count, "count-column", "", "give none if each row is one viewing, although a column such as views suggests totals")
	s.Duration(&log.Segment, "segment", "", "the playing time of an HLS or DASH segment (inferred)", params.Range{Min: "0.1s", Max: "10m"})
	s.Duration(&log.ViewingGap, "viewing-gap", "", "idle time after which a viewer's next request starts a new viewing (default: 30m)",
		params.Range{Min: "1s", Max: "30d"})
	s.Texts(&log.Where, "where", "keep only rows with COLUMN=VALUE, or COLUMN!=VALUE; repeat it for more columns or values")
	s.OutputFile(&f.ViewingsOut, "viewings-out", "write the viewings to this CSV file, with a row for each uninterrupted stretch of play")
	s.Check(func() error {
		if log.Layout != "" && f.Format.Delimiter != "" && !s.Given("catalog") {
			return errors.New("--delimiter has no effect with --log-format, which says what separates the cells")
		}
		for _, condition := range log.Where {
			if _, _, _, err := schema.ParseCondition(condition); err != nil {
				return fmt.Errorf("--where: %w", err)
			}
		}
		return nil
	})
	params.Choice(s, &log.DateOrder, "date-order", "", "how to read a date such as 01/02/2024", "dmy", "mdy", "ymd")
	timeUnit(s, &log.TimeUnit, "time-unit", "times")
	timeUnit(s, &log.WatchUnit, "watch-unit", "watch times")
	timeUnit(s, &log.StartUnit, "start-unit", "positions")
	checked(s, &log.VideoPattern, "video-pattern", "keep only rows whose video matches this regular expression; "+
		"its first group, or one named title, is the video's name, and others may be named rendition and number",
		regexp.Compile).Type = params.TypeText
	s.Text(&log.Since, "since", "", "leave out requests before this time, such as 2024-01-31T18:00:00")
	s.Text(&log.Until, "until", "", "leave out requests from this time on")
	s.Bool(&log.DropRepeats, "drop-repeats", "leave out rows that repeat the one before for the same video, time included")
	declareUnits(s, f)
}

func declareUnits(s *params.Set, f *input.Options) {
	if s.Lookup("length-unit") == nil {
		timeUnit(s, &f.Units.Length, "length-unit", "lengths")
		unit(s, &f.Units.Bitrate, "bitrate-unit", "bitrates", "bps, kbps or Mbps", cell.BitrateUnit)
	}
	declareFormat(s, f)
}

func timeUnit(s *params.Set, target *string, name, column string) {
	unit(s, target, name, column, "ns, us, ms, s, min, h or d", cell.TimeUnit)
}

func unit(s *params.Set, target *string, name, column, examples string, size func(string) float64) {
	checked(s, target, name, "unit of plain numbers in a column of "+column+": "+examples, func(text string) (float64, error) {
		if size(text) == 0 {
			return 0, fmt.Errorf("%q is not %s", text, examples)
		}
		return size(text), nil
	})
}

// checked declares a text that parse must accept.
func checked[T any](s *params.Set, target *string, name, usage string, parse func(string) (T, error)) *params.Param {
	return s.Custom(name, "", usage, params.TypeName, func(text string) error {
		_, err := parse(text)
		*target = text
		return err
	})
}

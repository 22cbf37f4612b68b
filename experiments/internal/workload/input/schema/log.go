// Package schema finds what the columns of a log mean, and reads its rows as typed values. A [table.Table]
// goes in, and a [Schema] comes out, which gives each row as an [access.Request] or as a [Play].
//
// A column's name is only a hint. Its values must bear it out, and what one part of a [Log] shows holds for
// the others. Where the values allow two readings, the error names the flag that settles it.
package schema

import (
	"iter"
	"slices"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/leftout"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/model"
)

const absent = columns.Absent

// Options are what the user has said of a log's columns and rows. Columns go by name or by number
// from 1; those left empty are guessed, and "none" leaves an optional one out.
type Options struct {
	Time                                 string // COL or DATE+TIME
	Video, Length, Watch, Bitrate, Proxy string
	Start, Rendition, Session, Event     string
	Host, Count                          string
	TimeUnit, WatchUnit, StartUnit       string
	DateOrder                            string   // dmy, mdy or ymd
	Layout                               string   // of the lines, as a log_format of nginx
	Since, Until                         string   // keep the rows with Since ≤ time < Until
	Where                                []string // keep the rows with COL=VALUE or COL!=VALUE
}

// Log is what the parts of one log have in common.
type Log struct {
	Format  columns.Format
	Units   columns.Units
	Options Options
	LeftOut *leftout.Tally
	// Parts opens the log's tables afresh, to look at their first rows. It may leave some out.
	Parts iter.Seq[*table.Table]

	forms  cell.Form // of the times that were read
	inDays bool      // times were a spreadsheet's
	found  map[question][]byte
	warned []string // formats of the warnings given
}

// TableOptions says how to open the log's files.
func (l *Log) TableOptions() (options table.Options, err error) {
	if options = l.Format.Options(l.Options.roles().all()); l.Options.Layout != "" {
		if options.Layout, err = table.ParseLayout(l.Options.Layout); err != nil {
			return options, model.BadInput("--log-format: %w", err)
		}
	}
	return options, nil
}

// question is a search for some kind of value in the columns of one name.
type question struct{ kind, column string }

// witness returns a value of some kind from a column, or nil. It looks in this table's head, and then in those
// of the log's other parts, so that a quiet day's file is read like a busy one's. The long search is made once.
func (s *Schema) witness(kind string, column int, holds func(value []byte) bool) []byte {
	q := question{kind, s.Columns[column]}
	search := func(t *table.Table) []byte {
		if column := slices.Index(t.Columns, q.column); column >= 0 {
			for cells := range t.Head() {
				if !cell.Missing(cells[column]) && holds(cells[column]) {
					return slices.Clone(cells[column])
				}
			}
		}
		return nil
	}
	values := s.Sample(column, 100)
	value, asked := s.log.found[q]
	if i := slices.IndexFunc(values, holds); i >= 0 {
		value = values[i]
	} else if !asked {
		if value = search(s.Table); value == nil {
			for t := range s.log.Parts {
				if value = search(t); value != nil {
					break
				}
			}
		}
	}
	if s.log.found == nil {
		s.log.found = map[question][]byte{}
	}
	s.log.found[q] = value
	return value
}

// varies reports whether a column holds two values or more, anywhere in the log.
func (s *Schema) varies(column int) bool {
	first := s.witness("any", column, func([]byte) bool { return true })
	return first != nil && s.witness("another", column, func(value []byte) bool { return string(value) != string(first) }) != nil
}

// warnOnce gives a warning, unless another part of the log has had it.
func (s *Schema) warnOnce(format string, args ...any) {
	if !slices.Contains(s.log.warned, format) {
		s.log.warned = append(s.log.warned, format)
		s.File().Warnf(format, args...)
	}
}

// Dated reports whether the log's times can be written as dates, and whether those are known to be UTC.
func (l *Log) Dated() (dated, utc bool) { return !l.inDays, l.forms&(cell.Zoned|cell.Count) != 0 }

// WarnOfTimes tells of ways to write times that lose something.
func (l *Log) WarnOfTimes(file table.File) {
	for _, warning := range []struct {
		applies bool
		text    string
	}{
		{l.forms&cell.Rounded != 0, "some times are written like 1.65E+12, so a spreadsheet may have rounded them"},
		{l.forms&cell.Zoned != 0 && l.forms&cell.Local != 0, "some times have a zone and some have none, which were taken as UTC"},
		{l.forms == cell.DateOnly, "the times are dates only, so each day's requests all arrive at midnight (see --time DATE+TIME)"},
		{l.forms&cell.ClockOnly != 0, "times with no date were taken as times of one day (see --time DATE+TIME)"},
	} {
		if warning.applies {
			file.Warnf("%s", warning.text)
		}
	}
}

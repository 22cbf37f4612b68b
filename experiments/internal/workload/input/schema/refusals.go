package schema

import (
	"bytes"
	"iter"
	"slices"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/model"
)

// timedRows yields the first rows whose times can be read, with those.
func (s *Schema) timedRows() iter.Seq2[int64, [][]byte] {
	return func(yield func(int64, [][]byte) bool) {
		times := s.time
		for _, cells := range s.Rows(columns.SampleRows) {
			if micros, err := times.micros(cells); err == nil && !yield(micros, cells) {
				return
			}
		}
	}
}

// refuseClock catches a watch_time that says when a video was watched, and not for how long: it
// keeps step with the row's time, in whichever zone, or is longer than people watch.
func (s *Schema) refuseClock() error {
	column := s.stated.watches.Column
	isClock := s.Mostly(func(value []byte) bool { return bytes.Count(value, []byte(":")) > 0 })
	if column == absent || s.options.Watch != "" || !isClock(column) {
		return nil
	}
	const quarterHour = 900
	rows, inStep, long, numbers := 0, 0, 0, s.Numbers
	for micros, cells := range s.timedRows() {
		seconds, err := numbers.Duration(cells[column], 1)
		if bytes.Count(cells[column], []byte(":")) == 1 && int64(seconds) == micros/60e6%(24*60) { // as hh:mm
			seconds = float64(micros / 1e6 % (24 * 3600))
		}
		if rows++; err != nil || seconds > 5*model.Hour {
			long++
		}
		if err == nil && seconds >= model.Hour && (int64(seconds)-micros/1e6)%quarterHour == 0 && micros/1e6%quarterHour != 0 {
			inStep++
		}
	}
	if 2*max(inStep, long) <= rows {
		return nil
	}
	advice := ""
	if s.time.second == absent && s.timeForm(s.time.first) == cell.DateOnly {
		advice = "--time " + columns.AsArgument(s.Columns[s.time.first]+"+"+s.Columns[column]) + " if it is, or "
	}
	for _, other := range s.Free(func(c int) bool { return isClock(c) && s.timeForm(c)&wholeTime == 0 }) {
		advice += "--watch-column " + columns.AsArgument(s.Columns[other]) + " if that is how long it was watched, or "
	}
	return s.Errorf("column %s looks like the time of day at which a video was watched; give %s--watch-column none",
		s.Columns[column], advice)
}

// CheckViewings refuses, before it is read, a table from which no viewings can be replayed.
func (s *Schema) CheckViewings() error {
	if err := s.refuseTotals(); err != nil {
		return err
	}
	// Five seconds is long for a response, and short for a video.
	if c := s.stated.lengths.Column; c != absent && s.options.Length == "" && s.Stems[c] == "duration" {
		if typical := s.Typical(c) * s.stated.lengths.Unit; typical > 0 && typical < 5 {
			return s.Errorf("column %s is around %.3g s, so it may be a response time; give the videos' length (--length 45m), "+
				"or --length-column %s if that is it", s.Columns[c], typical, columns.AsArgument(s.Columns[c]))
		}
	}
	return nil
}

// refuseTotals catches a report with a count for each video and day, which says nothing of when anyone came.
func (s *Schema) refuseTotals() error {
	counts := func(c int) bool {
		return s.IsFree(c) && slices.ContainsFunc(s.PlainNumbers(c), func(x float64) bool { return x > 1 })
	}
	column, err := s.Chosen(columns.Role{Label: "count", Flag: "--count-column", Given: s.options.Count},
		columns.CountNames+" count sessions viewers", counts)
	if column == absent || err != nil {
		return err
	}
	step := int64(model.Hour * 1e6)
	if !columns.HasWord("views viewcount", s.Stems[column]) { // which may be each video's count so far
		step = model.Minute * 1e6
	}
	for micros := range s.timedRows() {
		if micros%step != 0 && s.options.Count == "" {
			return nil
		}
	}
	length := " --length 45m"
	if s.Pick(columns.LengthNames+" duration", nil) != absent {
		length = ""
	}
	return s.Errorf("column %s holds totals, and a replay needs the time of each viewing; plan from the totals with "+
		"simrun allocate --catalog %s --catalog-weight %s%s, or give --count-column none if each row is one viewing",
		s.Columns[column], columns.AsArgument(s.Name()), columns.AsArgument(s.Columns[column]), length)
}

package input

import (
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/model"
	"streamsim/results"
)

const (
	// maxLength bounds a video's length, in seconds.
	maxLength = 30 * model.Day
	// maxBitrate bounds a bitrate, in bit/s.
	maxBitrate = 1e12
)

// measure is a column of quantities, and what a plain number in it counts.
type measure struct {
	column int
	unit   float64
}

// headerUnit returns the unit that a column's name ends in, if any, with the word for it.
func (r *reader) headerUnit(column int, unitOf func(string) float64) (float64, string) {
	parts := words(r.Columns[column])
	for i, word := range slices.Backward(parts) {
		if unit := unitOf(word); unit != 0 && (i > 0 || len(word) > 1) {
			return unit, word
		}
	}
	return 0, ""
}

// plainNumbers returns the numbers at a column's top that have no unit.
func (r *reader) plainNumbers(column int) (values []float64) {
	numbers := r.numbers
	for _, text := range r.sample(column, sampleRows) {
		if x, err := numbers.Float(text); err == nil {
			values = append(values, x)
		}
	}
	return values
}

// typical returns the median of those that are positive, or 0.
func (r *reader) typical(column int) float64 {
	values := slices.DeleteFunc(r.plainNumbers(column), func(x float64) bool { return x <= 0 })
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// durations settles the unit of a column of lengths or watch times: by the
// flag, the header, or else as seconds if that is believable.
func (r *reader) durations(column int, given, flag string) (measure, error) {
	if column == absent {
		return measure{column: absent}, nil
	}
	unit, word := cell.TimeUnit(given), given
	if unit == 0 {
		unit, word = r.headerUnit(column, cell.TimeUnit)
	}
	typical := r.typical(column)
	switch {
	case unit == 0 && typical > 5*model.Hour:
		return measure{}, r.Errorf("column %s holds numbers around %.0f, which as seconds is %s; say what they count with %s s or %s ms",
			r.Columns[column], typical, model.FormatDuration(typical), flag, flag)
	case unit == 0:
		unit, word = 1, "s"
	}
	if typical == 0 {
		word = ""
	}
	r.explain(column, word)
	return measure{column, unit}, nil
}

// bitrates settles the unit of a column of bitrates. Only bit/s can be told by size.
func (r *reader) bitrates(column int, given string) (measure, error) {
	if column == absent {
		return measure{column: absent}, nil
	}
	unit, word := cell.BitrateUnit(given), given
	if unit == 0 {
		unit, word = r.headerUnit(column, cell.BitrateUnit)
	}
	if typical := r.typical(column); unit == 0 && typical > 0 && typical < 1e5 {
		return measure{}, r.Errorf("column %s holds bitrates around %g with no unit; give --bitrate-unit kbps, Mbps or bps",
			r.Columns[column], typical)
	} else if unit == 0 {
		if unit = 1; typical > 0 {
			word = "bit/s"
		}
	}
	r.explain(column, word)
	return measure{column, unit}, nil
}

// length reads a row's length, which is 0 if the row has none.
func (r *reader) length(m measure, cells [][]byte) (float64, error) {
	if m.column == absent || cell.Missing(cells[m.column]) {
		return 0, nil
	}
	seconds, err := r.numbers.Duration(cells[m.column], m.unit)
	if err == nil && seconds > maxLength {
		err = fmt.Errorf("the length %s is over the limit of %s (see --length-unit)",
			cell.Quote(cells[m.column]), model.FormatDuration(maxLength))
	}
	return seconds, table.In(m.column, err)
}

// bitrate reads a row's bitrate, which is 0 if the row has none.
func (r *reader) bitrate(m measure, cells [][]byte) (float64, error) {
	if m.column == absent || cell.Missing(cells[m.column]) {
		return 0, nil
	}
	bitrate, err := r.numbers.Bitrate(cells[m.column], m.unit)
	if err == nil && bitrate > maxBitrate {
		err = fmt.Errorf("the bitrate %s is over the limit of 1000Gbps (see --bitrate-unit)", cell.Quote(cells[m.column]))
	}
	return bitrate, table.In(m.column, err)
}

// amount reads a number from 0 to a bound that keeps sums of them finite.
func (r *reader) amount(column int, text []byte) (float64, error) {
	x, err := r.numbers.Float(text)
	if err == nil && (x < 0 || x > maxAmount) {
		err = fmt.Errorf("%s is not between 0 and %g", cell.Quote(text), maxAmount)
	}
	return x, table.In(column, err)
}

const maxAmount = 1e100

// id reads a cell that names something. It drops the apostrophes that keep a
// spreadsheet from taking a name for a formula, so that an id is the same in a
// user's file and in one that simrun wrote.
func (r *reader) id(column int, raw []byte) (string, error) {
	id := strings.TrimSpace(cell.PlainSpaces(r.Text(raw)))
	for bare := results.UnguardText(id); bare != id; bare = results.UnguardText(id) {
		id = strings.TrimSpace(bare)
	}
	if strings.Trim(id, "\x00") == "" {
		return "", table.In(column, fmt.Errorf("the %s is missing", r.taken[column].label))
	}
	return id, nil
}

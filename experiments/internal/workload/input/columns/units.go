package columns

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
	// MaxLength bounds a video's length, in seconds.
	MaxLength = 30 * model.Day
	// MaxBitrate bounds a bitrate, in bit/s.
	MaxBitrate = 1e12
)

// Measure is a column of quantities, and what a plain number in it counts.
type Measure struct {
	Column int
	Unit   float64
}

// HeaderUnit returns the unit that a column's name ends in, if any, with the word for it.
func (r *Reader) HeaderUnit(column int, unitOf func(string) float64) (float64, string) {
	parts := Words(r.Columns[column])
	for i, word := range slices.Backward(parts) {
		if unit := unitOf(word); unit != 0 && (i > 0 || len(word) > 1) {
			return unit, word
		}
	}
	return 0, ""
}

// PlainNumbers returns the numbers at a column's top that have no unit.
func (r *Reader) PlainNumbers(column int) (values []float64) {
	numbers := r.Numbers
	for _, text := range r.Sample(column, SampleRows) {
		if x, err := numbers.Float(text); err == nil {
			values = append(values, x)
		}
	}
	return values
}

// Typical returns the median of those that are positive, or 0.
func (r *Reader) Typical(column int) float64 {
	values := slices.DeleteFunc(r.PlainNumbers(column), func(x float64) bool { return x <= 0 })
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// Durations settles the unit of a column of lengths or watch times: by the
// flag, the header, or else as seconds if that is believable.
func (r *Reader) Durations(column int, given, flag string) (Measure, error) {
	if column == Absent {
		return Measure{Column: Absent}, nil
	}
	unit, word := cell.TimeUnit(given), given
	if unit == 0 {
		unit, word = r.HeaderUnit(column, cell.TimeUnit)
	}
	typical := r.Typical(column)
	switch {
	case unit == 0 && typical > 5*model.Hour:
		return Measure{}, r.Errorf("column %s holds numbers around %.0f, which as seconds is %s; say what they count with %s s or %s ms",
			r.Columns[column], typical, model.FormatDuration(typical), flag, flag)
	case unit == 0:
		unit, word = 1, "s"
	}
	if typical == 0 {
		word = ""
	}
	r.Explain(column, word)
	return Measure{column, unit}, nil
}

// Bitrates settles the unit of a column of bitrates. Only bit/s can be told by size.
func (r *Reader) Bitrates(column int, given string) (Measure, error) {
	if column == Absent {
		return Measure{Column: Absent}, nil
	}
	unit, word := cell.BitrateUnit(given), given
	if unit == 0 {
		unit, word = r.HeaderUnit(column, cell.BitrateUnit)
	}
	if typical := r.Typical(column); unit == 0 && typical > 0 && typical < 1e5 {
		return Measure{}, r.Errorf("column %s holds bitrates around %g with no unit; give --bitrate-unit kbps, Mbps or bps",
			r.Columns[column], typical)
	} else if unit == 0 {
		if unit = 1; typical > 0 {
			word = "bit/s"
		}
	}
	r.Explain(column, word)
	return Measure{column, unit}, nil
}

// Length reads a row's length, which is 0 if the row has none.
func (m Measure) Length(numbers *cell.Numbers, cells [][]byte) (float64, error) {
	if m.Column == Absent || cell.Missing(cells[m.Column]) {
		return 0, nil
	}
	seconds, err := numbers.Duration(cells[m.Column], m.Unit)
	if err == nil && seconds > MaxLength {
		err = fmt.Errorf("the length %s is over the limit of %s (see --length-unit)",
			cell.Quote(cells[m.Column]), model.FormatDuration(MaxLength))
	}
	return seconds, table.In(m.Column, err)
}

// Bitrate reads a row's bitrate, which is 0 if the row has none.
func (m Measure) Bitrate(numbers *cell.Numbers, cells [][]byte) (float64, error) {
	if m.Column == Absent || cell.Missing(cells[m.Column]) {
		return 0, nil
	}
	bitrate, err := numbers.Bitrate(cells[m.Column], m.Unit)
	if err == nil && bitrate > MaxBitrate {
		err = fmt.Errorf("the bitrate %s is over the limit of 1000Gbps (see --bitrate-unit)", cell.Quote(cells[m.Column]))
	}
	return bitrate, table.In(m.Column, err)
}

// Amount reads a number from 0 to a bound that keeps sums of them finite.
func (r *Reader) Amount(column int, text []byte) (float64, error) {
	x, err := r.Numbers.Float(text)
	if err == nil && (x < 0 || x > MaxAmount) {
		err = fmt.Errorf("%s is not between 0 and %g", cell.Quote(text), MaxAmount)
	}
	return x, table.In(column, err)
}

// MaxAmount is that bound.
const MaxAmount = 1e100

// ID reads a cell that names something. It drops the apostrophes that keep a
// spreadsheet from taking a name for a formula, so that an id is the same in a
// user's file and in one that simrun wrote.
func (r *Reader) ID(column int, raw []byte) (string, error) {
	id := strings.TrimSpace(cell.PlainSpaces(r.Text(raw)))
	for bare := results.UnguardText(id); bare != id; bare = results.UnguardText(id) {
		id = strings.TrimSpace(bare)
	}
	if strings.Trim(id, "\x00") == "" {
		return "", table.In(column, fmt.Errorf("the %s is missing", r.Taken[column].Label))
	} else if cell.IsSheetError(id) {
		return "", table.In(column, fmt.Errorf("the %s is %s, a spreadsheet's error", r.Taken[column].Label, id))
	}
	return id, nil
}

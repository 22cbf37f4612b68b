// Package columns gives meanings to the columns of a table of any kind. A [table.Table] goes in, with the
// [Role] that each column might have, and a [Reader] comes out that knows which column has which, and what
// its numbers count. A column's name is a hint, which its first rows must bear out.
package columns

import (
	"context"
	"slices"
	"strings"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/table"
)

// Format settles what cannot be told from a file of any kind. The zero value
// leaves everything to be detected.
type Format struct {
	Delimiter   string // comma, semicolon, tab, space or pipe
	Encoding    string
	Decimal     string // point or comma
	SkipBadRows bool
}

// Units says what plain numbers count, where the header does not.
type Units struct {
	Length  string // such as s, ms or min
	Bitrate string // such as kbps
}

// SampleRows is how many rows decide a column's unit and the decimal mark.
const SampleRows = 5000

// Reader is a table whose columns are being given their meanings.
type Reader struct {
	*table.Table
	format           Format
	Numbers          cell.Numbers
	Stems, LastStems []string // of the columns' names, and of their parts after the last dot
	Taken            map[int]Role
	head             [][][]byte // the first rows, as many as have been sampled
	wholeHead        bool       // there are no more to sample
	Meaning          []string   // for the user: what each column was taken for
}

// Options are those for a file that may have columns in the given roles.
func (f Format) Options(roles []Role) table.Options {
	return table.Options{Delimiter: f.Delimiter, Encoding: f.Encoding, SkipBadRows: f.SkipBadRows, Known: func(name string) bool {
		return slices.ContainsFunc(roles, func(r Role) bool { return r.recognises(name) })
	}}
}

// Open starts to read a file that may have columns in the given roles.
func Open(ctx context.Context, file table.File, format Format, roles ...Role) (*Reader, error) {
	t, err := table.Open(ctx, file, format.Options(roles))
	if err != nil {
		return nil, err
	}
	return NewReader(t, format), nil
}

// NewReader takes a table none of whose columns has a meaning yet.
func NewReader(t *table.Table, format Format) *Reader {
	r := &Reader{Table: t, format: format, Taken: map[int]Role{}}
	for _, name := range t.Columns {
		r.Stems, r.LastStems = append(r.Stems, Stem(name)), append(r.LastStems, Stem(name[strings.LastIndexByte(name, '.')+1:]))
	}
	return r
}

// Alias lets a column, if there is one, go by a name that its content has shown. With rename, it has no other.
func (r *Reader) Alias(column int, name string, rename bool) {
	if column == Absent {
		return
	}
	if r.LastStems[column] = Stem(name); rename {
		r.Columns[column], r.Stems[column] = name, Stem(name)
	}
}

// Rows returns the first rows, as many as there are of those asked for.
func (r *Reader) Rows(rows int) [][][]byte {
	if len(r.head) < rows && !r.wholeHead {
		r.head, r.wholeHead = r.head[:0], true
		for cells := range r.Head() {
			if r.head = append(r.head, table.Clone(cells)); len(r.head) == max(rows, 1000) {
				r.wholeHead = false
				break
			}
		}
	}
	return r.head[:min(rows, len(r.head))]
}

// Sample returns a column's first values that are not missing.
func (r *Reader) Sample(column, most int) [][]byte {
	values := make([][]byte, 0, min(most, 100))
	for _, cells := range r.Rows(min(SampleRows, 10*most)) {
		if cell.Missing(cells[column]) {
			continue
		}
		if values = append(values, cells[column]); len(values) == most {
			break
		}
	}
	return values
}

// Mostly returns a test of whether over half of a column's first values hold.
func (r *Reader) Mostly(holds func(value []byte) bool) func(column int) bool {
	return func(column int) bool {
		values, failed := r.Sample(column, 100), 0
		for _, value := range values {
			if !holds(value) {
				if failed++; 2*failed >= len(values) {
					return false
				}
			}
		}
		return len(values) > 0
	}
}

// SettleDecimal finds the decimal mark from the columns that hold numbers.
func (r *Reader) SettleDecimal(columns ...int) {
	switch r.format.Decimal {
	case "point":
		r.Numbers.Mark = '.'
	case "comma":
		r.Numbers.Mark = ','
	}
	commas := false
	for _, column := range columns {
		if column == Absent {
			continue
		}
		for _, value := range r.Sample(column, SampleRows) {
			r.Numbers.Observe(value)
			commas = commas || slices.Contains(value, ',')
		}
	}
	if r.Numbers.Mark == 0 && r.PointByDefault && !commas {
		r.Numbers.Mark = '.'
	}
	if r.Numbers.Mark == ',' {
		r.Meaning = append(r.Meaning, "decimal comma")
	}
}

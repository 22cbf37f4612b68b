// Package input reads the files that users bring: request logs, catalogues, cost curves and p_j tables.
//
// A [File] goes in, with what the user said of its format and units. A [Log], a [Catalog], [Curves] or
// [PTables] comes out, with a note of how the file was understood. Mistakes are a [model.InputError].
//
//  1. Package table turns the file into rows of cells.
//  2. The columns are given their meanings, by their names and their first rows.
//  3. Package cell reads each row's values.
//
// A log takes two more steps:
//
//  4. Requests for segments or byte ranges, and players' events, are joined into runs of play by packages
//     media and viewings.
//  5. Package requests sorts the runs, and each video is given its length and bitrate.
package input

import (
	"context"
	"math"
	"slices"
	"strings"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/table"
)

// File names what is read, and where reports about it go.
type File = table.File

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

// sampleRows is how many rows decide a column's unit and the decimal mark.
const sampleRows = 5000

// reader is a table whose columns are being given their meanings.
type reader struct {
	*table.Table
	format           Format
	numbers          cell.Numbers
	stems, lastStems []string // of the columns' names, and of their parts after the last dot
	taken            map[int]role
	head             [][][]byte // the first rows, as many as have been sampled
	wholeHead        bool       // there are no more to sample
	meaning          []string   // for the user: what each column was taken for
}

// options are those for a file that may have columns in the given roles.
func (f Format) options(roles []role) table.Options {
	return table.Options{Delimiter: f.Delimiter, Encoding: f.Encoding, SkipBadRows: f.SkipBadRows, Known: func(name string) bool {
		return slices.ContainsFunc(roles, func(r role) bool { return r.recognises(name) })
	}}
}

// open starts to read a file that may have columns in the given roles.
func open(ctx context.Context, file File, format Format, roles ...role) (*reader, error) {
	t, err := table.Open(ctx, file, format.options(roles))
	if err != nil {
		return nil, err
	}
	return newReader(t, format), nil
}

func newReader(t *table.Table, format Format) *reader {
	r := &reader{Table: t, format: format, taken: map[int]role{}}
	for _, name := range t.Columns {
		r.stems, r.lastStems = append(r.stems, stem(name)), append(r.lastStems, stem(name[strings.LastIndexByte(name, '.')+1:]))
	}
	return r
}

// sample returns a column's first values that are not missing.
func (r *reader) sample(column, most int) (values [][]byte) {
	rows := min(sampleRows, 10*most)
	if len(r.head) < rows && !r.wholeHead {
		r.head, r.wholeHead = r.head[:0], true
		for cells := range r.Head() {
			if r.head = append(r.head, table.Clone(cells)); len(r.head) == max(rows, 1000) {
				r.wholeHead = false
				break
			}
		}
	}
	for _, cells := range r.head[:min(rows, len(r.head))] {
		if !cell.Missing(cells[column]) && len(values) < most {
			values = append(values, cells[column])
		}
	}
	return values
}

// settleDecimal finds the decimal mark from the columns that hold numbers.
func (r *reader) settleDecimal(columns ...int) {
	switch r.format.Decimal {
	case "point":
		r.numbers.Mark = '.'
	case "comma":
		r.numbers.Mark = ','
	}
	commas := false
	for _, column := range columns {
		if column == absent {
			continue
		}
		for _, value := range r.sample(column, sampleRows) {
			r.numbers.Observe(value)
			commas = commas || slices.Contains(value, ',')
		}
	}
	if r.numbers.Mark == 0 && r.PointByDefault && !commas {
		r.numbers.Mark = '.'
	}
	if r.numbers.Mark == ',' {
		r.meaning = append(r.meaning, "decimal comma")
	}
}

// isTotal reports whether a name is one that spreadsheets and reports give to a row of sums.
func isTotal(name string) bool {
	return len(name) < 20 &&
		hasStem("total totals sum grandtotal gesamt summe gesamtergebnis totale totaal totalt razem итого всего 合計 总计 합계", name)
}

// sumsTheRest reports whether a value is the sum of the others in its column, given the sum of all.
func sumsTheRest(value, sum float64) bool {
	return value > 0 && math.Abs(2*value-sum) <= 1e-3*sum
}

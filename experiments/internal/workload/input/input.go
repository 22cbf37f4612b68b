// Package input reads the files that users bring: request logs, catalogues, cost curves and p_j tables.
//
// A [File] goes in, with what the user said of its format and units. A [Log], a [Catalog], [Curves] or
// [PTables] comes out, with an [Account] of how the file was read. Mistakes are a [model.InputError].
//
// Package table turns a file into rows of cells, package columns finds what each column means, and package
// cell reads the values. For a log, this package only joins these stages:
//
//	files → table → schema ─┬→ access.Request → web ─┬→ titles → requests.Store
//	                        └→ schema.Play → plays ──┘
package input

import (
	"math"

	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/experiments/internal/workload/input/titles"
)

type (
	// File names what is read, and where reports about it go.
	File = table.File
	// Format settles what cannot be told from a file of any kind.
	Format = columns.Format
	// Units says what plain numbers count, where the header does not.
	Units = columns.Units
	// Known is what is known of a log's videos from elsewhere.
	Known = titles.Known
)

// isTotal reports whether a name is one that spreadsheets and reports give to a row of sums.
func isTotal(name string) bool {
	return len(name) < 20 &&
		columns.HasStem("total totals sum grandtotal gesamt summe gesamtergebnis totale totaal totalt razem итого всего 合計 总计 합계", name)
}

// sumsTheRest reports whether a value is the sum of the others in its column, given the sum of all.
func sumsTheRest(value, sum float64) bool {
	return value > 0 && math.Abs(2*value-sum) <= 1e-3*sum
}

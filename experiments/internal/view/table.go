// Package view builds tables for people, out of columns that may not apply.
package view

import (
	"cmp"
	"slices"

	"streamsim/results"
)

// Column is one column of a table whose rows are of type R.
type Column[R any] struct {
	Header string
	Cell   func(R) string // empty where the row has no value
}

// Col returns a column.
func Col[R any](header string, cell func(R) string) Column[R] { return Column[R]{header, cell} }

// When returns the column with values only in the rows for which something holds.
func (c Column[R]) When(holds func(R) bool) Column[R] {
	return Col(c.Header, func(r R) string {
		if !holds(r) {
			return ""
		}
		return c.Cell(r)
	})
}

// Table leaves out the columns in which no row has a value, and writes "-" for
// the other missing values.
func Table[R any](title string, rows []R, columns ...Column[R]) results.Table {
	t := results.Table{Title: title, Rows: make([][]string, len(rows))}
	for _, column := range columns {
		if !slices.ContainsFunc(rows, func(r R) bool { return column.Cell(r) != "" }) {
			continue
		}
		t.Header = append(t.Header, column.Header)
		for i, r := range rows {
			t.Rows[i] = append(t.Rows[i], cmp.Or(column.Cell(r), "-"))
		}
	}
	return t
}

// IfPresent formats a value that may be absent.
func IfPresent[T any](value *T, format func(T) string) string {
	if value == nil {
		return ""
	}
	return format(*value)
}

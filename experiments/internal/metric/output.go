package metric

import (
	"cmp"
	"iter"
	"slices"

	"streamsim/experiments/internal/view"
	"streamsim/results"
)

// Output returns the JSON, the CSV and the measures of some results. A study knows each by its subject.
func (s Set[R]) Output(all []R, subject func(R) string) results.Output {
	return results.Output{Results: s.JSON(all), Sheet: s.Sheet(all), Measures: s.Measures(all, subject)}
}

// Sheet has a row for each result.
func (s Set[R]) Sheet(all []R) results.Sheet {
	return results.Sheet{Header: s.header(), Rows: slices.Values(s.rows(all))}
}

// rows reads the results at once, since a getter may look at parameters that a caller changes later.
func (s Set[R]) rows(all []R) [][]results.Cell {
	rows := make([][]results.Cell, len(all))
	for i, r := range all {
		rows[i] = s.appendCells(nil, r)
	}
	return rows
}

// NestedSheet has a row for each item of each result, which repeats the result's own cells.
// The items are read only as the sheet is written, so they must not depend on the parameters.
func NestedSheet[R, V any](outer Set[R], all []R, inner Set[V], items func(R) iter.Seq[V]) results.Sheet {
	header, own := append(outer.header(), inner.header()...), outer.rows(all)
	return results.Sheet{Header: header, Rows: func(yield func([]results.Cell) bool) {
		row := make([]results.Cell, 0, len(header))
		for i, r := range all {
			repeated := append(row, own[i]...)
			for item := range items(r) {
				if !yield(inner.appendCells(repeated, item)) {
					return
				}
			}
		}
	}}
}

func (s Set[R]) header() (names []string) {
	for _, m := range s {
		names = append(names, m.columns...)
	}
	return names
}

func (s Set[R]) appendCells(row []results.Cell, r R) []results.Cell {
	for i := range s {
		m := &s[i] // not a copy: a sheet can have millions of rows
		for column := range m.columns {
			var cell results.Cell
			if m.applies(r) {
				cell = m.cell(r, column)
			}
			row = append(row, cell)
		}
	}
	return row
}

// Measures returns the numbers that a study sets side by side.
func (s Set[R]) Measures(all []R, subject func(R) string) (list []results.Measure) {
	ranked := slices.SortedStableFunc(slices.Values(s), func(a, b Metric[R]) int { return cmp.Compare(a.rank, b.rank) })
	for _, r := range all {
		for _, m := range ranked {
			if m.measure != nil && m.applies(r) && m.measure(r) != nil {
				list = append(list, results.Measure{
					Subject: subject(r), Name: m.name, Unit: m.unit, Estimate: *m.measure(r), Verdict: m.verdict(r),
				})
			}
		}
	}
	return list
}

// Labels holds the labels of a command's measures by their names, which is all that a stored cell has.
type Labels map[string]string

// Labelled is an experiment that has measures.
type Labelled interface {
	// Labels needs no parameters to be declared or set.
	Labels() Labels
}

// Labels returns those of the measures.
func (s Set[R]) Labels() Labels {
	labels := Labels{}
	for _, m := range s {
		if m.measure != nil {
			labels[m.name] = m.label
		}
	}
	return labels
}

// Columns returns the table columns of some groups, one group after another.
func (s Set[R]) Columns(groups ...Group) (columns []view.Column[R]) {
	for _, group := range groups {
		for _, m := range s {
			if m.group != group {
				continue
			}
			columns = append(columns, view.Col(cmp.Or(m.header, m.label), m.text).When(m.applies))
			if m.predictionHeader != "" {
				prediction := func(r R) string { return m.estimate(r).Prediction() }
				columns = append(columns, view.Col(m.predictionHeader, prediction).When(m.applies))
			}
		}
	}
	return columns
}

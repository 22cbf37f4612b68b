package summary

import (
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/study/studyfile"
	"streamsim/results"
)

// cellColumns returns the header of the columns that say which cell a row is from,
// and what fills them. A value with a unit stands as written, and as a plain number.
func (r *Results) cellColumns() (header []string, fill func(saved.Cell) []results.Cell) {
	header = []string{"cell"}
	fields := make([]map[string][]results.Cell, len(r.Sweep))
	for k, a := range r.Sweep {
		name := strings.ReplaceAll(a.Name, "-", "_")
		q, numeric := studyfile.ReadQuantities(a.Values...)
		if header = append(header, name); numeric && q.Column != "" {
			header = append(header, name+q.Column)
		}
		fields[k] = map[string][]results.Cell{}
		for i, value := range a.Values {
			if fields[k][value] = []results.Cell{results.Text(saved.Shown(value))}; numeric && q.Column != "" {
				fields[k][value] = append(fields[k][value], results.Float(q.Values[i]))
			}
		}
	}
	return header, func(c saved.Cell) []results.Cell {
		row := []results.Cell{results.Int(int64(c.Number))}
		for k, value := range c.Values {
			row = append(row, fields[k][value]...)
		}
		return row
	}
}

// tidySheet has one measure a row. A last column tells the interim ones, if there are any.
func (r *Results) tidySheet() results.Sheet {
	header, fill := r.cellColumns()
	header = append(header, "subject", "measure", "unit", "mean", "half_width", "predicted", "verdict")
	if r.interimCells() != nil {
		header = append(header, "partial")
	}
	return results.Sheet{
		Header: header,
		Rows: func(yield func([]results.Cell) bool) {
			for _, o := range r.shown() {
				for _, m := range o.Measures {
					names := []results.Cell{results.Text(m.Subject), results.Text(m.Name), results.Text(m.Unit)}
					marks := []results.Cell{results.Text(string(m.Verdict)), results.Text(strconv.FormatBool(o.Partial))}
					if !yield(slices.Concat(fill(o.Cell), names, m.Cells(), marks)[:len(header)]) {
						return
					}
				}
			}
		},
	}
}

// detailSheet stacks the CSV of each cell's own command. Without a sweep it is just
// that CSV, which other commands can read.
func (r *Results) detailSheet() results.Sheet {
	if len(r.Sweep) == 0 {
		return r.shown()[0].Sheet()
	}
	var own []string
	for _, o := range r.shown() {
		for _, name := range o.Sheet().Header {
			if !slices.Contains(own, name) {
				own = append(own, name)
			}
		}
	}
	header, fill := r.cellColumns()
	for i, name := range header {
		if slices.Contains(own, name) {
			header[i] = "sweep_" + name
		}
	}
	return results.Sheet{Header: slices.Concat(header, own), Rows: func(yield func([]results.Cell) bool) {
		for _, o := range r.shown() {
			sheet := o.Sheet()
			row := append(fill(o.Cell), make([]results.Cell, len(own))...)
			for fields := range sheet.Rows {
				for i, name := range sheet.Header[:min(len(fields), len(sheet.Header))] {
					row[len(header)+slices.Index(own, name)] = fields[i]
				}
				if !yield(row) {
					return
				}
			}
		}
	}}
}

package summary

import (
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/saved"
	"streamsim/results"
)

// Preview lists cells that have a state but no results. Its Failure names those that are invalid.
func Preview(m *saved.Manifest, outcomes []saved.Outcome) results.Output {
	r := &Results{Manifest: m, outcomes: outcomes}
	header := slices.Concat([]string{"cell"}, r.sweptNames(), []string{"state", "problem"})
	table := results.Table{Header: header}
	var rows [][]results.Cell
	var invalid []string
	for _, o := range outcomes {
		texts := append(leadingFields(o.Cell), string(o.State), o.Why)
		row := make([]results.Cell, len(texts))
		for i, text := range texts {
			row[i] = results.Text(text)
		}
		table.Rows, rows = append(table.Rows, texts), append(rows, row)
		if o.State == saved.Invalid {
			invalid = append(invalid, r.Label(o.Cell)+": "+o.Why)
		}
	}
	answer := "The study is valid: " + m.Size() + "."
	if invalid != nil {
		answer = fmt.Sprintf("%d of %s cannot run.", len(invalid), prose.Plural(len(m.Cells), "cell"))
	}
	if done := r.count(saved.Done); done > 0 {
		answer += fmt.Sprintf(" The folder has %d done, and %d to do.", done, r.count(saved.Missing))
	}
	return results.Output{
		Version: m.Version, Inputs: r.inputs(), Results: r.jsonCells(), Answer: answer, Tables: []results.Table{table},
		Sheet: results.Sheet{Header: header, Rows: slices.Values(rows)}, Failure: strings.Join(abridge(invalid, mostNamed), "\n"),
	}
}

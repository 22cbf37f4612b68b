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
	var rows [][]results.Cell
	var invalid byMessage
	for _, o := range outcomes {
		texts := append(leadingFields(o.Cell), string(o.State), o.Why)
		row := make([]results.Cell, len(texts))
		for i, text := range texts {
			row[i] = results.Text(text)
		}
		rows = append(rows, row)
		if o.State == saved.Invalid {
			invalid.add(o.Why, o.Cell)
		}
	}
	answer := "The study is valid."
	if n := r.count(saved.Invalid); n > 0 {
		answer = fmt.Sprintf("%d of %s cannot run.", n, prose.Plural(len(m.Cells), "cell"))
	}
	answer += " " + m.Size()
	if done := r.count(saved.Done); done > 0 {
		answer += fmt.Sprintf(" The folder has results for %s, which leaves %d to do.", prose.Plural(done, "cell"), r.count(saved.Missing))
	}
	return results.Output{
		Version: m.Version, Inputs: r.inputs(), Results: r.jsonCells(), Answer: answer, Tables: []results.Table{r.states()},
		Sheet: results.Sheet{Header: header, Rows: slices.Values(rows)}, Failure: strings.Join(abridge(invalid.lines(m), mostNamed), "\n"),
	}
}

// states lists the cells for people. The Failure says what is wrong with those that are invalid.
func (r *Results) states() results.Table {
	table := results.Table{Header: slices.Concat([]string{"cell"}, r.sweptNames(), []string{"state"})}
	for _, o := range r.outcomes {
		state := string(o.State)
		if o.State == saved.Missing {
			state = "to do"
		}
		table.Rows = append(table.Rows, append(leadingFields(o.Cell), state))
	}
	return table
}

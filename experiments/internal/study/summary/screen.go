package summary

import (
	"slices"
	"strings"

	"streamsim/results"
)

// screen returns the main table, made narrow enough to keep its verdicts, and the notes that explain it.
func (r *Results) screen() results.Screen {
	if len(r.Sweep) == 0 {
		return results.Screen{Table: r.shown()[0].Screen.Table, Notes: r.shown()[0].Screen.Notes}
	}
	main, _ := r.headline()
	paired := slices.ContainsFunc(main, func(q measured) bool { return q.name == pairedDifference })
	crowded := r.checksAnAnalysis() && r.seeksPrecision()
	table := r.table(main, r.seeksPrecision())
	switch subjects := 1 + len(r.Sweep); {
	case crowded && hasOneValue(table, subjects): // the answer names it
		table = withoutColumn(table, subjects)
	case crowded || paired:
		table = r.table(withoutPredictions(main), r.seeksPrecision())
	}
	notes := []string{strings.TrimSpace("A cell is one combination of the study's parameters. " + r.intervalNote(main))}
	return results.Screen{Table: disagreeingFirst(table), Notes: append(notes, r.columnNotes(main)...)}
}

func hasOneValue(t results.Table, column int) bool {
	return !slices.ContainsFunc(t.Rows, func(row []string) bool { return row[column] != t.Rows[0][column] })
}

func withoutColumn(t results.Table, column int) results.Table {
	t.Header = slices.Delete(t.Header, column, column+1)
	for i, row := range t.Rows {
		t.Rows[i] = slices.Delete(row, column, column+1)
	}
	return t
}

// disagreeingFirst keeps those rows of a long table in view, since the screen cuts its last ones.
func disagreeingFirst(t results.Table) results.Table {
	const usuallyShown = 10
	var wrong, rest [][]string
	for i, cue := range t.Cues {
		if cue.Verdict == results.Disagrees {
			wrong = append(wrong, t.Rows[i])
		} else {
			rest = append(rest, t.Rows[i])
		}
	}
	if len(t.Rows) <= usuallyShown || wrong == nil || rest == nil {
		return t
	}
	return results.Table{Title: "Results, with the rows that disagree first", Header: t.Header, Rows: append(wrong, rest...)}
}

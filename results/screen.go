package results

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"github.com/clipperhouse/displaywidth"
)

// The size of a screen, and what is kept of a table that does not fit it.
const (
	screenLines, screenWidth = 30, 100
	fewestRows, widestCell   = 4, 32
)

// Screen is the part of an [Output] that matters most. [FormatScreen] writes it under the answer.
// Where it has no table, the output's first stands in, and where it has nothing, the output's notes do too.
type Screen struct {
	// Table has its most important rows and columns first, since the last ones go if it does not fit.
	Table Table    `json:"table,omitzero"`
	Notes []string `json:"notes,omitempty"`
	// Taken is the number of lines that the run prints besides its output and warnings.
	Taken int `json:"-"`
}

// writeScreen leaves room for the warnings and the failure, which are never cut.
func (o Output) writeScreen(w *bufio.Writer) error {
	whole, notes := o.Screen.Table, o.Screen.Notes
	hasMore := whole.Header != nil || len(o.Tables) > 1 || notes != nil && !slices.Equal(notes, o.Notes)
	if whole.Header == nil && len(o.Tables) > 0 {
		whole = o.Tables[0]
	}
	if o.Screen.Table.Header == nil && notes == nil {
		notes = o.Notes
	}
	table := whole
	table.Rows = table.Rows[:min(len(table.Rows), screenLines)]
	table = table.narrowed()
	for room := screenLines - o.linesBeside(); ; {
		shown := Output{Answer: o.Answer, Notes: slices.Clone(notes)}
		if table.Header != nil {
			shown.Tables = []Table{table}
		}
		if rest := theRest(whole, table, hasMore); rest != "" {
			shown.Notes = append(shown.Notes, rest)
		}
		var text strings.Builder
		if err := shown.writeTables(&text); err != nil {
			return err
		}
		switch fits := strings.Count(text.String(), "\n") <= room; {
		case !fits && len(table.Rows) > fewestRows:
			table.Rows = table.Rows[:len(table.Rows)-1]
		case !fits && len(notes) > 0:
			notes, hasMore = notes[:len(notes)-1], true
		default:
			_, err := w.WriteString(text.String())
			return err
		}
	}
}

// linesBeside counts the lines that go to standard error.
func (o Output) linesBeside() int {
	lines := o.Screen.Taken
	for _, message := range append(slices.Clip(o.Warnings), o.Failure) {
		if message != "" {
			lines += 1 + strings.Count(Wrap("simrun: warning: "+message), "\n")
		}
	}
	return lines
}

// theRest tells what a screen leaves out, if anything.
func theRest(whole, shown Table, hasMore bool) string {
	var cut []string
	if len(shown.Rows) < len(whole.Rows) {
		cut = append(cut, fmt.Sprintf("%d of %s rows", len(shown.Rows), Count(int64(len(whole.Rows)))))
	}
	if len(shown.Header) < len(whole.Header) {
		cut = append(cut, fmt.Sprintf("%d of %d columns", len(shown.Header), len(whole.Header)))
	}
	switch {
	case cut != nil:
		return "The table shows " + strings.Join(cut, " and ") + ". Add --details to see everything."
	case hasMore:
		return "Add --details to see all tables and notes."
	}
	return ""
}

// narrowed fits a table to the screen's width. It shortens long cells, and then drops the last columns.
func (t Table) narrowed() Table {
	for shortened := false; t.width(t.headerLines()) > screenWidth && len(t.Header) > 1; shortened = true {
		if shortened {
			t.Header = t.Header[:len(t.Header)-1]
		}
		t.Rows = slices.Clone(t.Rows)
		for i, row := range t.Rows {
			t.Rows[i] = slices.Clone(row[:min(len(row), len(t.Header))])
			for k, cell := range t.Rows[i] {
				t.Rows[i][k] = displaywidth.TruncateString(cell, widestCell, "…")
			}
		}
	}
	return t
}

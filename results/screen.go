package results

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"github.com/clipperhouse/displaywidth"
)

// The size of a screen, and what is kept of an output that does not fit it.
const (
	screenLines, screenWidth = 30, 100
	widestCell               = 32
	// Rows are cut down to usualRows, then notes to keptNotes, then rows to fewestRows, then the other notes,
	// and last all rows but the first.
	usualRows, keptNotes, fewestRows = 10, 3, 4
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

// ScreenWarnings returns the warnings to print beside [FormatScreen]. They take their room from the table and
// the notes. Only if that is not enough do the last ones give way to a count of them.
func (o Output) ScreenWarnings() []string {
	all := o.Warnings
	for kept := min(len(all)-1, screenLines); kept > 0; kept-- {
		if text, err := o.screen(); err != nil || strings.Count(text, "\n")+o.linesBeside() <= screenLines {
			break
		}
		o.Warnings = append(all[:kept:kept], fmt.Sprintf("The screen shows %d of %d warnings. Add --details to see all.", kept, len(all)))
	}
	return o.Warnings
}

func (o Output) writeScreen(w *bufio.Writer) error {
	o.Warnings = o.ScreenWarnings()
	text, err := o.screen()
	if err == nil {
		_, err = w.WriteString(text)
	}
	return err
}

// screen leaves room for the warnings and the failure.
func (o Output) screen() (string, error) {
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
			return "", err
		}
		switch fits := strings.Count(text.String(), "\n") <= room; {
		case !fits && len(table.Rows) > fewestRows && (len(table.Rows) > usualRows || len(notes) <= keptNotes):
			table.Rows = table.Rows[:len(table.Rows)-1]
		case !fits && len(notes) > 0:
			notes, hasMore = notes[:len(notes)-1], true
		case !fits && len(table.Rows) > 1:
			table.Rows = table.Rows[:len(table.Rows)-1]
		default:
			return text.String(), nil
		}
	}
}

// linesBeside counts the lines that go to standard error.
func (o Output) linesBeside() int {
	lines := o.Screen.Taken + MessageLines(o.Failure)
	for _, warning := range o.Warnings {
		lines += MessageLines("warning: " + warning)
	}
	return lines
}

// MessageLines counts the lines that a notice or a failure takes on a screen, after the program's name.
func MessageLines(message string) (lines int) {
	margin := "simrun: "
	for line := range strings.Lines(message) {
		lines += 1 + strings.Count(Wrap(margin+line), "\n")
		margin = "  "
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
				t.Rows[i][k] = withoutMiddle(cell)
			}
		}
	}
	return t
}

// withoutMiddle shortens a long cell. It keeps the end, where the names of a series' episodes differ.
func withoutMiddle(cell string) string {
	if displaywidth.String(cell) <= widestCell {
		return cell
	}
	end := []rune(cell)
	for end = end[max(len(end)-widestCell/2, 0):]; displaywidth.String(string(end)) > widestCell/2; {
		end = end[1:]
	}
	return displaywidth.TruncateString(cell, widestCell/2, "…") + string(end)
}

package results

import (
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/clipperhouse/displaywidth"
	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/tw"
)

// Table is for people to read: its numbers are already rounded.
type Table struct {
	Title  string     `json:"title,omitempty"`
	Header []string   `json:"header"`
	Rows   [][]string `json:"rows"`
	// Cues, if there are any, go with the Rows. Only a report shows them.
	Cues []Cue `json:"cues,omitempty"`
}

// Cue sets a row of a [Table] apart.
type Cue struct {
	// Verdict colours the row, as a claim that holds, that differs or that is open.
	Verdict Verdict `json:"verdict,omitempty"`
	// Figure is the title of a figure on the same page, to which the row links.
	Figure string `json:"figure,omitempty"`
}

// Numeric reports whether a column holds numbers, which line up on the right.
func (t Table) Numeric(column int) bool {
	for _, row := range t.Rows {
		if column < len(row) {
			if text := strings.TrimLeft(row[column], "+-±<≤ "); text != "" && (text[0] < '0' || text[0] > '9') {
				return false
			}
		}
	}
	return true
}

func (t Table) write(w io.Writer) error {
	if t.Title != "" {
		fmt.Fprintln(w, Wrap(t.Title))
	}
	alignment := make([]tw.Align, len(t.Header))
	for column := range alignment {
		alignment[column] = tw.AlignLeft
		if t.Numeric(column) {
			alignment[column] = tw.AlignRight
		}
	}
	table := tablewriter.NewTable(w,
		tablewriter.WithHeaderAutoFormat(tw.Off),
		tablewriter.WithHeaderAutoWrap(tw.WrapNone),
		tablewriter.WithRowAutoWrap(tw.WrapNone),
		// The library would otherwise take the width of "±" from the locale.
		tablewriter.WithEastAsian(tw.Off),
		tablewriter.WithHeaderAlignmentConfig(tw.CellAlignment{PerColumn: alignment}),
		tablewriter.WithRowAlignmentConfig(tw.CellAlignment{PerColumn: alignment}))
	table.Header(t.headerLines())
	for _, row := range t.Rows {
		if err := table.Append(printableCells(row)); err != nil {
			return err
		}
	}
	return table.Render()
}

// headerLines returns the headers. If the table is too wide for a screen, those that
// are wider than their columns' cells are broken in two, as evenly as their words allow.
func (t Table) headerLines() []string {
	headers := printableCells(t.Header)
	if t.width(headers) <= screenWidth {
		return headers
	}
	for column, header := range headers {
		for i, r := range header {
			if r != ' ' {
				continue
			}
			if broken := header[:i] + "\n" + header[i+1:]; t.columnWidth(column, broken) < t.columnWidth(column, headers[column]) {
				headers[column] = broken
			}
		}
	}
	return headers
}

func (t Table) width(headers []string) int {
	const padding = len("| ") + len(" ")
	width := len("|")
	for column, header := range headers {
		width += padding + t.columnWidth(column, header)
	}
	return width
}

func (t Table) columnWidth(column int, header string) int {
	first, second, _ := strings.Cut(header, "\n")
	width := max(displaywidth.String(first), displaywidth.String(second))
	for _, row := range t.Rows {
		if column < len(row) {
			width = max(width, displaywidth.String(Printable(row[column])))
		}
	}
	return width
}

// Printable replaces control characters, so that a video's title cannot break a
// line or steer the terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, text)
}

func printableCells(cells []string) []string {
	clean := make([]string, len(cells))
	for i, cell := range cells {
		clean[i] = Printable(cell)
	}
	return clean
}

// Wrap makes a text [Printable], and breaks it between words to fit a screen. Later lines are indented.
func Wrap(text string) string {
	var wrapped strings.Builder
	column := len(text) - len(strings.TrimLeft(text, " "))
	wrapped.WriteString(text[:column])
	for i, word := range strings.Fields(Printable(text)) {
		width := displaywidth.String(word)
		if i > 0 && column+1+width > screenWidth {
			wrapped.WriteString("\n  ")
			column = 2
		} else if i > 0 {
			wrapped.WriteByte(' ')
			column++
		}
		wrapped.WriteString(word)
		column += width
	}
	return wrapped.String()
}

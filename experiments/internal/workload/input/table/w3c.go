package table

import (
	"bytes"
	"slices"
	"strings"
)

// The W3C extended log format names its columns in a #Fields directive, which may
// come again with others. IIS separates cells by spaces; CloudFront and Wowza by tabs.

// fieldsOf returns the names in a line that is a #Fields directive, or nil.
func fieldsOf(line []byte) []string {
	if names, found := bytes.CutPrefix(line, []byte("#Fields:")); found &&
		len(bytes.Fields(names)) >= 2 && !bytes.ContainsAny(names, ",;") {
		return strings.Fields(string(names))
	}
	return nil
}

func (t *Table) sniffW3C() bool {
	head := t.scanner.data
	at := bytes.Index(head, []byte("#Fields:"))
	if at < 0 || at > 0 && head[at-1] != '\n' && head[at-1] != '\r' {
		return false
	}
	line, _, _ := cutLine(head[at:], true)
	if t.nextFields = fieldsOf(line); t.nextFields == nil {
		return false
	}
	t.traits, t.w3c = append(t.traits, "W3C extended log"), true
	t.beginFields() // rows above the first directive were cut from a log like those below it
	return true
}

// beginFields makes t the table that starts at its current row.
func (t *Table) beginFields() {
	t.Columns, t.nextFields, t.IDFirst = t.nextFields, nil, false
	t.Named, t.PointByDefault = true, true
	t.scanner.syntax = w3cRows{len(t.Columns)}
	if len(t.scanner.data) < maxRowBytes && t.scanner.end == nil {
		t.scanner.fill()
	}
}

// otherFields returns the names in a line if it starts a table with other columns.
func (t *Table) otherFields(line []byte) []string {
	if !t.w3c {
		return nil
	}
	if names := fieldsOf(line); !slices.Equal(names, t.Columns) {
		return names
	}
	return nil
}

type w3cRows struct{ width int }

func (w w3cRows) split(data []byte, final bool, r *record) (int, error) {
	line, size, err := cutLine(data, final)
	if err != nil {
		return 0, err
	}
	if r.cells = splitAt(r.cells, line, '\t'); len(r.cells) < w.width {
		if spaced := splitWords(r.cells[len(r.cells):], line, false); len(r.cells) == 1 || len(spaced) == w.width {
			r.cells = append(r.cells[:0], spaced...)
		}
	}
	return size, nil
}

package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// sniffRows is how many rows decide a file's syntax and header.
const sniffRows = 200

// maxColumns bounds the work of guessing. JSON keys beyond it are passed over.
const maxColumns = 2000

// separators are in the order that settles ties: commas and spaces also occur
// inside numbers and titles, and the others seldom do.
const separators = "\t;|, "

func separatorName(separator byte) string {
	return [...]string{"tab", "semicolon", "pipe", "comma", "space"}[strings.IndexByte(separators, separator)]
}

// Separator returns the character that a --delimiter value names or is.
func Separator(name string) (byte, error) {
	for _, separator := range []byte(separators) {
		if name == string(separator) || strings.EqualFold(name, separatorName(separator)) || name == `\t` && separator == '\t' {
			return separator, nil
		}
	}
	return 0, fmt.Errorf("%q is not comma, semicolon, tab, space or pipe", name)
}

// openText finds the syntax and the columns of a text, and moves to its first row of data.
func (t *Table) openText(text io.Reader) error {
	t.scanner = newScanner(text)
	err := t.sniff()
	if end := t.scanner.end; err != nil && end != nil && end != io.EOF {
		return damaged(end)
	}
	return err
}

func (t *Table) sniff() error {
	head := t.scanner.data
	line, _, _ := cutLine(head[:min(len(head), 1024)], true)
	switch {
	case len(bytes.TrimSpace(head)) == 0:
		return ErrEmpty
	case bytes.Count(head[:min(len(head), 1024)], []byte{0}) > 1 &&
		(len(line) < 8 || bytes.ContainsFunc(line, func(c rune) bool { return c < '\t' })):
		return Foreign(errors.New("this is not a text file (if it is, name its --encoding)"))
	}
	if name := t.source.options.Delimiter; name != "" {
		separator, err := Separator(name)
		if err != nil {
			return fmt.Errorf("--delimiter: %w", err)
		}
		if (separator == ' ' || separator == '\t') && t.sniffW3C() {
			return t.checkWidth()
		}
		return t.sniffDelimited([]byte{separator})
	}
	for _, recognised := range []func() bool{t.sniffJSON, t.sniffW3C, t.sniffProducer, t.sniffAccessLog} {
		if recognised() {
			return t.checkWidth()
		}
	}
	if bytes.HasPrefix(head, []byte(`{"`)) {
		return Foreign(errors.New("most of its lines are not JSON objects, though it starts like one (if they are, name its --encoding)"))
	}
	return t.sniffDelimited([]byte(separators))
}

func (t *Table) checkWidth() error {
	switch {
	case len(t.Columns) < 2:
		return Foreign(errors.New("found no rows of two or more columns (see --delimiter and --encoding)"))
	case len(t.Columns) > maxColumns:
		return fmt.Errorf("there are %d columns; the limit is %d", len(t.Columns), maxColumns)
	}
	return nil
}

// mostlyParses reports whether a syntax reads at least half of the first lines.
func (t *Table) mostlyParses(syntax splitter) bool {
	s, r := t.scanner.ahead(syntax), record{}
	good, bad := 0, 0
	for good+bad < 5*sniffRows {
		more, err := s.next(&r)
		switch {
		case !more || good == 0 && bad == sniffRows:
			return good > 0 && good >= bad
		case err == nil && len(r.cells) > 0:
			good++
		case err != nil && !isComment(r.raw):
			bad++
		}
	}
	return good >= bad
}

func (t *Table) sniffJSON() bool {
	label := "JSON Lines"
	if shape := shapeOf(t.scanner.data); shape != notADocument {
		document := io.MultiReader(bytes.NewReader(t.scanner.data), t.scanner.source)
		t.scanner = newScanner(t.background(func(to io.Writer) error { return writeRecords(to, document, shape) }))
		label, t.place = "JSON", "record"
	}
	syntax := &jsonLines{columns: map[string]int{}, learning: true}
	if !t.mostlyParses(syntax) {
		return false
	}
	syntax.learning = false
	t.scanner.syntax, t.Columns, t.Named, t.PointByDefault = syntax, syntax.names, true, true
	t.traits = append(t.traits, label)
	return true
}

func (t *Table) sniffAccessLog() bool {
	if !t.mostlyParses(accessLog{}) {
		return false
	}
	t.scanner.syntax, t.Columns, t.Named, t.PointByDefault = accessLog{}, accessLogColumns(), true, true
	t.traits = append(t.traits, "web-server access log")
	return true
}

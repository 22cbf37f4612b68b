package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"streamsim/experiments/internal/workload/input/cell"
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
	options := &t.source.options
	if options.Delimiter != "" && options.Layout == nil {
		separator, err := Separator(options.Delimiter)
		if err != nil {
			return fmt.Errorf("--delimiter: %w", err)
		}
		if (separator == ' ' || separator == '\t') && t.sniffW3C() {
			return t.checkWidth()
		}
		return t.sniffDelimited([]byte{separator})
	}
	lines, traits := t.scanner, t.traits
	err := t.sniffTable()
	if err == nil && !t.w3c && (!t.serverLines || t.keyed) {
		if column := t.wrappedColumn(); column >= 0 {
			t.unwrap(column)
			return t.sniff()
		}
	}
	if _, fits := t.scanner.syntax.(*Layout); options.Layout == nil || fits {
		return err
	}
	if t.place == "line" { // the user's format may be one of JSON
		if t.scanner, t.traits = lines, traits; t.sniffPrefixed(t.sniffServer) {
			return t.checkWidth()
		}
	}
	return Foreign(t.whyNoLayout())
}

// sniffTable tries the formats, those with the surest marks first.
func (t *Table) sniffTable() error {
	head := t.scanner.data
	if t.sniffJSONDocument() || t.sniffW3C() || t.sniffPrefixed(func() bool { return t.sniffJSONLines("JSON Lines") || t.sniffServer() }) {
		return t.checkWidth()
	}
	if bytes.HasPrefix(head, []byte(`{"`)) {
		return Foreign(errors.New("most of its lines are not JSON objects, though it starts like one (if they are, name its --encoding)"))
	}
	// Other prefixes are much like the first cells of a row.
	if t.sniffPrefixed(func() bool {
		p := t.scanner.prefixes
		return len(p) == 1 && (p[0].name == "Kubernetes" || p[0].name == "syslog") && t.sniffDelimited([]byte(separators)) == nil
	}) {
		return nil
	}
	return t.sniffDelimited([]byte(separators))
}

// sniffServer tries the formats in which servers write a request a line.
func (t *Table) sniffServer() bool {
	if layout := t.source.options.Layout; layout != nil {
		return t.adoptLines("as --log-format says", layout, layout.columns())
	}
	for _, p := range producers {
		layout, _ := ParseLayout(p.layout) // a test holds them
		if layout.optional, layout.padded = p.optional, true; !t.startsWithHeader() && t.adoptLines(p.name, layout, layout.columns()) {
			return true
		}
	}
	common := func() bool { return t.adoptLines("web-server access log", accessLog{}, accessLogColumns()) }
	return t.mostlyParses(accessLog{strict: true}) && common() || t.sniffLabelled() || t.sniffWords() || common()
}

// whyNoLayout says why the lines are not in the user's format.
func (t *Table) whyNoLayout() error {
	for _, line := range t.firstLines() {
		if _, err := t.source.options.Layout.split(line, true, new(record)); err != nil && !isMessage(line) {
			return fmt.Errorf("most lines are not as --log-format says; in %s, %w", cell.Quote(line), err)
		}
	}
	return errors.New("no line is as --log-format says")
}

// startsWithHeader reports whether someone has put names above a producer's rows.
func (t *Table) startsWithHeader() bool {
	line, _, _ := cutLine(t.scanner.data, true)
	return bytes.Count(line, []byte(" "))+bytes.Count(line, []byte("|")) >= 9 &&
		!isComment(line) && !isMessage(line) && !bytes.ContainsAny(line, "0123456789")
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
		case err != nil && !isComment(r.raw) && !isMessage(r.raw):
			bad++
		}
	}
	return good >= bad
}

// adoptLines takes a syntax of one row a line, if it reads most of them.
func (t *Table) adoptLines(name string, syntax splitter, columns []string) bool {
	if !t.mostlyParses(syntax) {
		return false
	}
	t.scanner.syntax, t.Columns, t.Named, t.PointByDefault, t.serverLines = syntax, columns, true, true, true
	t.traits = append(t.traits, name)
	return true
}

// adoptKeys is adoptLines for rows that name their values.
func (t *Table) adoptKeys(name string, syntax splitter, k *keys) bool {
	k.columns, k.learning = map[string]int{}, true
	if !t.adoptLines(name, syntax, nil) {
		return false
	}
	k.learning, t.Columns, t.keyed = false, k.names, true
	return true
}

func (t *Table) sniffJSONLines(name string) bool {
	syntax := new(jsonLines)
	return t.adoptKeys(name, syntax, &syntax.keys)
}

func (t *Table) sniffJSONDocument() bool {
	shape := shapeOf(t.scanner.data)
	if shape == notADocument {
		return false
	}
	document := io.MultiReader(bytes.NewReader(t.scanner.data), t.scanner.source)
	t.scanner, t.place = newScanner(t.background(func(to io.Writer) error { return writeRecords(to, document, shape) })), "record"
	return t.sniffJSONLines("JSON")
}

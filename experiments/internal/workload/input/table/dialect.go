package table

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/cell"
)

// headerRows is how far down a header is looked for.
const headerRows = 30

// sniffDelimited reads the head with each of some separators, and keeps the best.
func (t *Table) sniffDelimited(candidates []byte) error {
	var best dialect
	for _, separator := range candidates {
		if l := t.tryDialect(separator, t.source.options.Known); l.beats(best) {
			best = l
		}
	}
	if best.width >= 2 {
		t.adopt(best)
	}
	return t.checkWidth()
}

// dialect is one way to read the head of a delimited file.
type dialect struct {
	separator byte
	width     int      // the usual number of cells
	regular   int      // rows that have it
	sound     bool     // nearly all rows have it, and a number or a time among them
	ragged    bool     // the header's last name stands for a list of any length
	names     []string // nil without a header
	known     int      // names that the caller recognises
	header    int      // the header's line
	above     int      // lines of text passed over
	start     scanner  // at the first row of data
}

func (l dialect) beats(other dialect) bool {
	switch {
	case l.width < 2 || other.width < 2:
		return l.width >= 2
	case l.separator == ' ' && other.sound:
		return false
	case l.known != other.known && max(l.known, other.known) >= 2:
		return l.known > other.known
	case l.separator == ' ': // titles and dates hold spaces, so these must do far better
		return l.regular > 2*other.regular
	}
	return l.regular > other.regular
}

// sampled is a row of the head, with the scanner before and after it.
type sampled struct {
	cells         []string // without trailing empty ones
	width, values int      // all its cells; those that hold a number or a time
	torn          bool     // the separator has cut something in brackets or quotes apart
	line          int
	before, after scanner
}

func newSampled(cells [][]byte) sampled {
	row := sampled{width: len(cells)}
	for _, c := range cells {
		row.cells = append(row.cells, cell.Text(c))
		if _, isTime := cell.IsTime(c); isTime || cell.IsNumber(c) {
			row.values++
		} else if _, err := new(cell.Numbers).Duration(c, 1); err == nil {
			row.values++
		}
	}
	for len(row.cells) > 0 && row.cells[len(row.cells)-1] == "" {
		row.cells = row.cells[:len(row.cells)-1]
	}
	return row
}

func isBalanced(text []byte) bool {
	return bytes.Count(text, []byte("(")) == bytes.Count(text, []byte(")")) && bytes.Count(text, []byte(`"`))%2 == 0
}

// sampleHead returns the first rows that hold anything, and the last comment above them.
func (t *Table) sampleHead(separator byte) (rows []sampled, comment sampled) {
	s, r := t.scanner.ahead(newDelimited(separator)), record{}
	for tries := 0; len(rows) < sniffRows && tries < 50*sniffRows; tries++ {
		before := s
		more, err := s.next(&r)
		if !more {
			break
		}
		row := newSampled(r.cells)
		row.line, row.before, row.after = r.line, before, s
		row.torn = separator != ' ' && isBalanced(r.raw) && slices.ContainsFunc(r.cells, func(c []byte) bool { return !isBalanced(c) })
		switch hashID := len(rows) > 0 && row.values > 0; {
		case isComment(r.raw) && !hashID:
			if r.breaks > 0 { // a quote in a comment means nothing
				s = before
				s.skipLine(&r)
			}
			if len(rows) == 0 {
				comment, comment.cells = row, commentedNames(r.raw, separator)
			}
		case err == nil && len(row.cells) > 0:
			rows = append(rows, row)
		}
	}
	return rows, comment
}

// commentedNames reads a comment as a header, as gnuplot, NumPy and the W3C
// extended log format write it.
func commentedNames(line []byte, separator byte) []string {
	line, w3c := bytes.CutPrefix(bytes.TrimLeft(line, "#/ \t"), []byte("Fields:"))
	if w3c {
		separator = ' '
	}
	var r record
	if _, err := newDelimited(separator).split(line, true, &r); err != nil {
		return nil
	}
	var names []string
	for _, part := range newSampled(r.cells).cells { // a name may explain its values, as in "op [get: 0, put: 1]"
		if last := len(names) - 1; last >= 0 &&
			strings.Count(names[last], "[")+strings.Count(names[last], "(") > strings.Count(names[last], "]")+
				strings.Count(names[last], ")") {
			names[last] += string(separator) + part
		} else {
			names = append(names, part)
		}
	}
	return names
}

// tryDialect reads the head with one separator.
func (t *Table) tryDialect(separator byte, known func(string) bool) dialect {
	rows, comment := t.sampleHead(separator)
	l := dialect{separator: separator}
	l.measure(rows)
	if l.width < 2 {
		return l
	}
	isData := func(row sampled) bool {
		return (row.width == l.width || l.ragged) && row.values > 0 && len(row.cells) >= 2
	}
	data := slices.IndexFunc(rows, isData)
	header := l.findHeader(rows, data, known)
	switch {
	case header < 0 && data >= 0:
		l.start, l.above = rows[data].before, data
		if n := countFunc(comment.cells, known); n > 0 && len(comment.cells) == l.width {
			l.names, l.known, l.header = comment.cells, n, comment.line
		}
		if slices.ContainsFunc(rows[:data], func(row sampled) bool {
			return row.values > 0 && len(row.cells) >= 2 || row.width == l.width && isSpoilt(row, rows[data:])
		}) {
			l.start, l.above = rows[0].before, 0 // not a title: a bad row, to be reported
		}
		return l
	case header < 0:
		header = slices.IndexFunc(rows, func(row sampled) bool { return row.width == l.width })
	}
	l.names, l.header, l.above, l.start = rows[header].cells, rows[header].line, header, rows[header].after
	if l.ragged && slices.ContainsFunc(rows[header:], func(row sampled) bool { return row.width == len(l.names)-1 }) {
		l.names = l.names[:len(l.names)-1] // the list may be empty
	}
	if data >= 0 && data < header && header+1 < len(rows) && rows[data].values == rows[header+1].values &&
		len(rows[data].cells) == len(rows[header].cells) && data+1 < header && isData(rows[header-1]) && l.width > 2 {
		l.start, l.above = rows[data].before, data // the file was cut from a longer one, and joined to the next
	}
	return l
}

// measure finds the usual width. Only tabs, which no title holds, may make rows of many widths.
func (l *dialect) measure(rows []sampled) {
	counts, lengths, valued := map[int]int{}, map[int]bool{}, 0
	for _, row := range rows {
		if row.values > 0 {
			valued, lengths[len(row.cells)] = valued+1, true
		}
		if row.torn {
			continue
		}
		if counts[row.width]++; row.width >= 2 && counts[row.width] >= l.regular {
			l.width, l.regular = row.width, counts[row.width]
		}
	}
	if l.width < 2 && len(rows) > 0 && rows[0].torn {
		l.width = rows[0].width
	}
	if l.separator == '\t' && len(rows) > 2 && rows[0].values == 0 && len(rows[0].cells) >= 3 && len(lengths) > 1 {
		longer := 0
		for _, row := range rows[1:] {
			if len(row.cells) > len(rows[0].cells) {
				longer++
			}
		}
		if l.ragged = longer >= 2 && 4*longer >= len(rows); l.ragged {
			l.regular = len(rows)
		}
	}
	l.sound = l.width >= 2 && 10*l.regular >= 9*len(rows) && 2*valued >= len(rows)
}

// findHeader returns the row with the most names that the caller knows; failing
// that, the last row of words above the first of data; failing that, -1.
func (l *dialect) findHeader(rows []sampled, data int, known func(string) bool) int {
	header := -1
	for i, row := range rows[:min(len(rows), headerRows)] {
		// Among data, a header is that of a file which was joined on: it has the full width, and shares no word with them.
		badRow := data >= 0 && i > data &&
			(row.values > 0 || i > 1 && rows[i-1].values > 0 && (row.width < l.width && !l.ragged || isSpoilt(row, rows)))
		if n := countFunc(row.cells, known); n >= 2 && n > l.known && !badRow {
			header, l.known = i, n
		}
	}
	for i := data - 1; header < 0 && i >= 0; i-- {
		if rows[i].values == 0 && (len(rows[i].cells) >= len(rows[data].cells) || l.ragged && i == 0) && !isSpoilt(rows[i], rows[data:]) {
			header = i
		}
	}
	return header
}

// isSpoilt reports whether a row of words is one of data that has lost its
// numbers: it says that a value is missing, or has a word that the data have too.
func isSpoilt(row sampled, data []sampled) bool {
	for column, text := range row.cells {
		if text != "" && (cell.Missing([]byte(text)) || slices.ContainsFunc(data, func(other sampled) bool {
			return other.values > 0 && column < len(other.cells) && other.cells[column] == text
		})) {
			return true
		}
	}
	return false
}

func countFunc[T any](items []T, holds func(T) bool) (n int) {
	for _, item := range items {
		if holds(item) {
			n++
		}
	}
	return n
}

func (t *Table) adopt(l dialect) {
	t.scanner.syntax, t.scanner.data, t.scanner.lines = l.start.syntax, l.start.data, l.start.lines
	t.Columns, t.Named, t.PointByDefault = l.names, l.names != nil, l.separator == ','
	if t.ragged = l.ragged; !t.sheet {
		t.traits = append(t.traits, separatorName(l.separator)+"-separated")
	}
	if t.Named {
		t.traits = append(t.traits, fmt.Sprintf("header on %s %d", t.place, l.header))
	} else {
		t.traits = append(t.traits, "no header")
		filled := 0
		rows, _ := t.sampleHead(l.separator)
		for _, row := range rows {
			if row.width == l.width {
				filled = max(filled, len(row.cells))
			}
		}
		t.Columns = make([]string, filled)
	}
	for i, name := range t.Columns {
		if name == "" {
			t.Columns[i] = strconv.Itoa(i + 1)
		}
	}
	if l.above > 0 {
		t.traits = append(t.traits, prose.Plural(l.above, "line")+" of heading skipped")
	}
}

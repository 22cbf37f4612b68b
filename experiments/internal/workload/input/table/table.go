// Package table reads rows and columns from a file as people have it. A [File] goes in, and a [Table] of
// named columns comes out for each table in it. What the columns mean is left to the caller.
//
//  1. A [Source] unpacks the file, if it is compressed or an archive.
//  2. The first bytes show the encoding and the format: delimited text, JSON, Parquet, a workbook, or the
//     log of a web server or a CDN. What Docker, syslog or a shipper has wrapped round the lines comes off first.
//  3. [Table.Head] gives the first rows to look at, and [Table.Each] gives them all. A [Tally] counts the bad ones.
package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/cell"
)

// Options settle what cannot be told from the file.
type Options struct {
	Delimiter   string
	Encoding    string
	SkipBadRows bool
	Layout      *Layout                // of the lines, if the user has given one
	Known       func(name string) bool // recognises a column's name, to find the header by
}

// Table is an open file, ready to give its rows once.
type Table struct {
	Columns        []string // names, or "1", "2", … where there are none
	Named          bool     // the file names its columns
	PointByDefault bool     // its syntax makes a decimal comma unlikely
	// IDFirst is set by the caller if the first column is free text. A whole row
	// that starts like "#1 hit" is then data, not a comment.
	IDFirst bool

	file    File
	source  *Source
	closers []io.Closer
	scanner scanner
	record  record
	steps   int
	traits  []string // how the file was understood
	place   string   // what its rows are counted in: lines, rows or records

	alone       bool     // it was opened as the only table of its file
	sheet       bool     // it is from a workbook, and has no separator to speak of
	ragged      bool     // rows may go on past the last column
	serverLines bool     // a row is a line, and a server's messages may stand between them
	keyed       bool     // its rows name their values
	w3c         bool     // directives may change its columns
	nextFields  []string // the columns that follow it
}

// Open opens a file that holds one table, and works out its format. Close it after use.
func Open(ctx context.Context, file File, options Options) (*Table, error) {
	source := NewSource(ctx, file, options, new(Tally))
	t, err := source.Next()
	if err == io.EOF {
		err = file.Errorf("the archive holds no files")
	}
	if err != nil {
		source.Close()
		return nil, err
	}
	t.alone = true
	return t, nil
}

// Close releases the file of a table that Open gave.
func (t *Table) Close() { t.source.Close() }

func (t *Table) release() {
	for _, closer := range slices.Backward(t.closers) {
		_ = closer.Close() // nothing was written
	}
	t.closers = nil
}

// Name returns the name of the table's file, within its archive if it has one.
func (t *Table) Name() string { return t.file.Name() }

// Errorf returns an input error about the file as a whole.
func (t *Table) Errorf(format string, args ...any) error { return t.file.Errorf(format, args...) }

// File returns the table's file, for notes about it.
func (t *Table) File() File { return t.file }

// Description says how the file was understood: its format, then roles.
func (t *Table) Description(roles []string) string {
	return strings.Join(t.traits, ", ") + "; " + strings.Join(roles, ", ") + "."
}

// Describe tells the user the table's Description.
func (t *Table) Describe(roles []string) { t.file.Notef(Columns, "%s", t.Description(roles)) }

// Line returns the line on which the current row starts.
func (t *Table) Line() int { return t.record.line }

// Text returns a cell of the current row as text, and says so the first time
// that it has to assume a code page.
func (t *Table) Text(raw []byte) string {
	if !t.source.tally.legacyText && !utf8.Valid(raw) {
		t.source.tally.legacyText = true
		t.file.Warnf("line %d is not UTF-8 and was read as Windows-1252, giving %s. If that is wrong, give --encoding",
			t.Line(), cell.Quote(raw))
	}
	return cell.Text(raw)
}

// Head yields the well-formed rows among the first 8 MB, without using them up.
func (t *Table) Head() iter.Seq[[][]byte] {
	return func(yield func([][]byte) bool) {
		s, r := t.scanner.ahead(t.scanner.syntax), record{}
		for {
			more, err := s.next(&r)
			if !more || t.otherFields(r.raw) != nil ||
				err == nil && !isBlank(r.cells) && t.fits(r.cells) && (!isComment(r.raw) || t.hasHashID(r.cells)) && !yield(r.cells) {
				return
			}
		}
	}
}

// Clone returns cells that stay valid.
func Clone(cells [][]byte) [][]byte {
	text, clones := bytes.Join(cells, nil), make([][]byte, len(cells))
	for i, c := range cells {
		clones[i], text = text[:len(c):len(c)], text[len(c):]
	}
	return clones
}

// columnError is an error in one cell.
type columnError struct {
	column int
	err    error
}

func (e columnError) Error() string { return e.err.Error() }
func (e columnError) Unwrap() error { return e.err }

// In marks an error, if there is one, as that of a column of the current row.
func In(column int, err error) error {
	if err == nil {
		return nil
	}
	return columnError{column, err}
}

// Each calls use with the cells of every row, which are valid during the call.
// An error from use marks the row as bad: it ends the reading, or is counted
// if bad rows are skipped. A [cell.AmbiguousError] or [LimitError] always ends it.
func (t *Table) Each(use func(cells [][]byte) error) error {
	for {
		if more, err := t.step(use); !more {
			return err
		}
	}
}

// step reads one row, and reports whether to go on.
func (t *Table) step(use func(cells [][]byte) error) (bool, error) {
	r := &t.record
	if t.steps++; t.steps%(1<<14) == 1 {
		if t.source.reportProgress(); t.source.ctx.Err() != nil {
			return false, t.source.ctx.Err()
		}
	}
	more, err := t.scanner.next(r)
	switch {
	case !more:
		return false, t.finish()
	case t.w3c && isComment(r.raw):
		if t.nextFields = t.otherFields(r.raw); t.nextFields != nil {
			return false, t.finish()
		}
		return true, nil
	case isComment(r.raw) && t.passComment(err), err == nil && isBlank(r.cells):
		return true, nil
	case err != nil && t.serverLines && isMessage(r.raw):
		t.source.tally.messages++
		return true, nil
	case err == nil && !t.fits(r.cells):
		err = fmt.Errorf("the row has %s, where the table has %d", prose.Plural(len(r.cells), "cell"), len(t.Columns))
	case err == nil:
		err = use(r.cells)
	}
	err = t.count(err)
	return err == nil, err
}

// LimitError reports a file that is larger in some way than can be held.
type LimitError string

// Error returns the message.
func (e LimitError) Error() string { return string(e) }

// passComment decides whether the current row, which starts like a comment, is one.
func (t *Table) passComment(err error) bool {
	r := &t.record
	if err == nil && t.hasHashID(r.cells) {
		t.source.tally.hashRows++
		return false
	}
	if err == nil && r.breaks > 0 { // a quote in a comment means nothing: give back the lines after it
		t.scanner.data, t.scanner.lines = r.raw[:len(r.raw)+len(t.scanner.data)], r.line-1
		t.scanner.skipLine(r)
	}
	t.source.tally.comments++
	return true
}

// hasHashID reports whether a row that starts like a comment is data.
func (t *Table) hasHashID(cells [][]byte) bool {
	return t.IDFirst && t.fits(cells) && len(cells[0]) > 1 && cells[0][1] != ' ' && slices.ContainsFunc(cells[1:], startsWithDigit)
}

func startsWithDigit(text []byte) bool { return len(text) > 0 && text[0]-'0' <= 9 }

// isComment knows the fence round a table that was pasted from Markdown, too.
func isComment(line []byte) bool {
	for len(line) > 0 && line[0] == ' ' {
		line = line[1:]
	}
	return len(line) > 0 && line[0] == '#' || len(line) > 2 && (string(line[:3]) == "// " || string(line[:3]) == "```")
}

// isBlank is true of empty cells, and of the end-of-file mark of DOS.
func isBlank(cells [][]byte) bool {
	for _, c := range cells {
		if len(c) > 1 || len(c) == 1 && c[0] != 0x1a {
			return false
		}
	}
	return true
}

// fits reports whether a row has every column, and nothing beyond them.
func (t *Table) fits(cells [][]byte) bool {
	return len(cells) == len(t.Columns) || len(cells) > len(t.Columns) && (t.ragged || isBlank(cells[len(t.Columns):]))
}

// count takes the outcome of the current row, and returns an error if reading must stop.
func (t *Table) count(err error) error {
	r, tally := &t.record, t.source.tally
	if err == nil {
		tally.good++
		return nil
	}
	if t.Named && t.fits(r.cells) && slices.EqualFunc(r.cells[:len(t.Columns)], t.Columns, func(c []byte, name string) bool {
		return len(c) == 0 || cell.Text(c) == name
	}) && !slices.ContainsFunc(r.cells, startsWithDigit) {
		return nil // the header again, where files were joined
	}
	place := t.place + " " + strconv.Itoa(r.line)
	if inColumn, ok := errors.AsType[columnError](err); ok {
		place += ", column " + t.Columns[inColumn.column]
	}
	_, ambiguous := errors.AsType[cell.AmbiguousError](err)
	_, tooLarge := errors.AsType[LimitError](err)
	switch {
	case ambiguous || tooLarge:
		return t.Errorf("%s: %w", place, err)
	case !t.source.options.SkipBadRows:
		return t.Errorf("%s: %w (--skip-bad-rows leaves such rows out)", place, err)
	}
	if tally.bad++; tally.bad == 1 {
		tally.firstBad, tally.firstBadFile = place+": "+err.Error(), t.Name()
	}
	return nil
}

// finish reports how reading ended.
func (t *Table) finish() error {
	if err := t.source.ctx.Err(); err != nil {
		return err
	}
	if end := t.scanner.end; end != io.EOF && t.nextFields == nil {
		if !t.source.options.SkipBadRows {
			return t.Errorf("%s %d: %w; --skip-bad-rows uses the rows before it", t.place, t.Line(), damaged(end))
		}
		t.file.Warnf("%s %d: %v; the rest is lost", t.place, t.Line(), damaged(end))
		t.source.broken = true
	}
	if !t.alone {
		return nil
	}
	if _, err := t.source.Next(); err != io.EOF {
		return t.source.file.Errorf("it holds several tables, and only a log may; unpack the one to read")
	}
	return t.source.tally.Report(t.file)
}

// Empty reports whether the table ends before any row, good or bad.
func (t *Table) Empty() bool {
	for s, r := t.scanner.ahead(t.scanner.syntax), new(record); ; {
		switch more, err := s.next(r); {
		case !more:
			return s.end != nil
		case t.otherFields(r.raw) != nil:
			return true
		case !isComment(r.raw) && (err != nil || !isBlank(r.cells)), !t.w3c && isComment(r.raw):
			return false
		}
	}
}

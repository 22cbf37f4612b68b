package table

import (
	"bytes"
	"errors"
	"io"
)

const (
	// headBytes is how much of a file is looked at to understand it.
	headBytes = 8 << 20
	// maxRowBytes bounds a row, so that an unclosed quote cannot swallow the file.
	maxRowBytes = 1 << 20
)

var (
	errShort    = errors.New("the row goes on past the buffer")
	errLongRow  = errors.New("the row is longer than 1 MB")
	errUnclosed = errors.New("a quote is never closed")
)

// A splitter cuts one kind of text into cells.
type splitter interface {
	// split reads the row that data starts with into r.cells, leaving data as it
	// is, and returns the row's size with its line end. It returns errShort if
	// data holds only a part of the row, unless data is all there is. With any
	// other error the size is ignored and the row is taken to be one line.
	split(data []byte, final bool, r *record) (size int, err error)
}

// record is one row. Its cells are valid until the next is read.
type record struct {
	cells   [][]byte
	raw     []byte
	line    int      // where it starts
	breaks  int      // line breaks inside its quotes
	scratch []byte   // cells that had to be unescaped
	words   [][]byte // of a row that names its values
	key     []byte   // of JSON, with its parents
}

// scanner reads records through a buffer. A copy with no source reads ahead in
// what is buffered without disturbing the original.
type scanner struct {
	source   io.Reader
	buffer   []byte
	data     []byte // the unread part of buffer
	end      error  // io.EOF, or why reading stopped; nil while there is more
	lines    int    // lines read
	syntax   splitter
	stamped  bool     // the time that starts a line's prefix is its last cell
	prefixes []prefix // come off each line before it is split
	// moving, if set, is called before the buffer is filled again.
	moving func()
}

// newScanner buffers the head of a file.
func newScanner(source io.Reader) scanner {
	s := scanner{source: source}
	for size := 1 << 14; size <= headBytes && s.end == nil; size *= 8 {
		s.buffer = make([]byte, size)
		s.fill()
	}
	return s
}

func (s *scanner) fill() {
	if s.moving != nil {
		s.moving()
	}
	n := copy(s.buffer, s.data)
	for n < len(s.buffer) && s.end == nil {
		var read int
		read, s.end = s.source.Read(s.buffer[n:])
		n += read
	}
	s.data = s.buffer[:n]
}

// ahead returns a scanner over what is buffered.
func (s *scanner) ahead(syntax splitter) scanner {
	return scanner{data: s.data, end: s.end, lines: s.lines, syntax: syntax, prefixes: s.prefixes, stamped: s.stamped}
}

// next reads a record, or returns false at the end. An error is the record's own.
func (s *scanner) next(r *record) (bool, error) {
	for {
		r.cells, r.scratch, r.breaks, r.line = r.cells[:0], r.scratch[:0], 0, s.lines+1
		skip, size, err := 0, 0, errShort
		for len(s.data) > 0 && s.data[0] == 0 { // a crash or a rotation leaves a hole before a line
			s.data = s.data[1:]
		}
		if len(s.data) > 0 {
			window := s.data[:min(len(s.data), maxRowBytes)]
			if s.prefixes != nil {
				skip = prefixSize(window, s.prefixes)
			}
			size, err = s.syntax.split(window[skip:], s.end == io.EOF && len(window) == len(s.data), r)
		}
		switch {
		case err == nil:
			if s.stamped && len(r.cells) > 0 {
				r.cells = append(r.cells, firstWord(s.data[:skip]))
			}
			r.raw, s.data = s.data[skip:skip+size], s.data[skip+size:]
			s.lines += 1 + r.breaks
			return true, nil
		case err != errShort:
			s.data = s.data[skip:]
			s.skipLine(r)
			return true, err
		case len(s.data) >= maxRowBytes:
			if err = errLongRow; bytes.ContainsAny(s.data[:maxRowBytes-1], "\r\n") {
				err = errUnclosed
			}
			s.skipLine(r)
			return true, err
		case s.end != nil || s.source == nil:
			return false, nil
		}
		s.fill()
	}
}

// skipLine passes over one line, however long, and leaves it in r.raw if it fits.
func (s *scanner) skipLine(r *record) {
	s.lines++
	for {
		_, size, err := cutLine(s.data, s.end != nil || s.source == nil)
		if err == nil {
			r.raw, s.data = s.data[:size], s.data[size:]
			return
		}
		s.data = s.data[len(s.data)-1:] // it may be the CR of a CRLF
		s.fill()
	}
}

// cutLine returns the first line, and its size with its end.
func cutLine(data []byte, final bool) (line []byte, size int, err error) {
	end := 0
	for end < len(data) { // in steps, so that a file with only CRs is not searched to its end for an LF
		step := data[end:min(end+1024, len(data))]
		n := bytes.IndexByte(step, '\n')
		if n < 0 {
			n = len(step)
		}
		if cr := bytes.IndexByte(step[:n], '\r'); cr >= 0 {
			n = cr
		}
		if end += n; n < len(step) {
			break
		}
	}
	size, err = pastLineEnd(data, end, final)
	return data[:end], size, err
}

// pastLineEnd steps over the LF, CRLF, CR or end of file at data[i].
func pastLineEnd(data []byte, i int, final bool) (int, error) {
	switch {
	case i < len(data) && data[i] == '\n':
		return i + 1, nil
	case i+1 < len(data) && data[i+1] == '\n':
		return i + 2, nil
	case i+1 < len(data) || final:
		return min(i+1, len(data)), nil
	}
	return 0, errShort
}

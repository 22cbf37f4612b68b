package table

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"

	"streamsim/model"
)

// File names what is read, and where reports about it go.
type File struct {
	Path     string              // "-" is standard input
	Stdin    io.Reader           // nil means os.Stdin
	Note     func(Note)          // takes what there is to say of how the file was read; may be nil
	Progress func(share float64) // takes the share that is read, if the size is known, and 1 at the end; may be nil
}

// Name returns the file's name for messages.
func (f File) Name() string {
	if f.Path == "-" {
		return "standard input"
	}
	return f.Path
}

// Errorf returns an input error about the file as a whole.
func (f File) Errorf(format string, args ...any) error {
	return model.BadInput("%s: %w", f.Name(), fmt.Errorf(format, args...))
}

// ErrEmpty is the cause of an error about a file with nothing in it.
var ErrEmpty = errors.New("the file is empty")

// ForeignError is the cause of an error about a file that is whole, but is not
// of the kind that is wanted. Among many files, such a one can be passed over.
type ForeignError struct{ error }

// Foreign marks an error as a ForeignError.
func Foreign(err error) error { return ForeignError{err} }

// Unwrap returns the error that was marked.
func (e ForeignError) Unwrap() error { return e.error }

// deepestArchive bounds archives within archives.
const deepestArchive = 3

// Source gives the tables in one file: a single one, or one for each file in an
// archive, and a further one wherever a W3C log changes its fields.
type Source struct {
	ctx     context.Context
	file    File
	options Options
	tally   *Tally

	started  bool
	broken   bool      // the user was told that the rest of a table is lost, and its archive may end there
	own      io.Closer // the file or pipe itself
	size     int64     // 0 if unknown
	read     atomic.Int64
	archives []openArchive
	current  *Table
}

type openArchive struct {
	holder *Table // names it, and has what unpacks it
	next   archive
}

// NewSource prepares to read a file. Its tables count their rows in tally. Close it after use.
func NewSource(ctx context.Context, file File, options Options, tally *Tally) *Source {
	return &Source{ctx: ctx, file: file, options: options, tally: tally}
}

// Packed reports whether the last table, or error, came from within an archive.
func (s *Source) Packed() bool { return len(s.archives) > 0 }

// Next returns the next table, which ends the use of the one before, or io.EOF.
// After an error about one file of an archive it goes on with the next.
func (s *Source) Next() (*Table, error) {
	if t := s.current; t != nil && t.nextFields != nil {
		t.beginFields()
		return t, nil
	}
	for {
		if s.current != nil {
			s.current.release()
		}
		t := &Table{file: s.file, source: s, place: "line"}
		s.current = t
		raw, err := s.nextFile(t)
		if err == io.EOF {
			return nil, err
		}
		var members archive
		if err == nil {
			members, err = t.open(raw)
		}
		switch {
		case s.ctx.Err() != nil:
			return nil, s.ctx.Err()
		case err != nil:
			return nil, t.Errorf("%w", err)
		case members == nil:
			return t, nil
		case len(s.archives) == deepestArchive:
			return nil, t.Errorf("archives are nested over %d deep", deepestArchive)
		}
		s.archives, s.current = append(s.archives, openArchive{t, members}), nil
	}
}

// nextFile opens the file itself or the next in its archive, and gives t its name.
func (s *Source) nextFile(t *Table) (io.Reader, error) {
	if !s.started {
		s.started = true
		return s.openBytes()
	}
	for len(s.archives) > 0 {
		inner := s.archives[len(s.archives)-1]
		name, raw, err := inner.next()
		if t.file.Path = inner.holder.file.Name(); err == nil {
			t.file.Path += "/" + name
			return raw, nil
		} else if err != io.EOF && !s.broken {
			return nil, damaged(err)
		}
		inner.holder.release()
		s.archives = s.archives[:len(s.archives)-1]
	}
	return nil, io.EOF
}

// Close releases the file.
func (s *Source) Close() {
	if s.own != nil {
		_ = s.own.Close() // first, since what unpacks it may be waiting for it; nothing was written
	}
	if s.current != nil {
		s.current.release()
	}
	for _, inner := range slices.Backward(s.archives) {
		inner.holder.release()
	}
	if s.size > 0 && s.file.Progress != nil {
		s.file.Progress(1)
	}
}

func (s *Source) reportProgress() {
	if read := s.read.Load(); s.size > 0 && s.file.Progress != nil {
		s.file.Progress(float64(read) / float64(max(s.size, read)+1))
	}
}

func (s *Source) openBytes() (io.Reader, error) {
	if s.file.Path == "-" {
		if s.file.Stdin != nil {
			return s.interruptible(s.file.Stdin), nil
		}
		return s.interruptible(os.Stdin), nil
	}
	file, err := os.Open(s.file.Path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, pathErr.Err
	}
	s.own = file
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("this is a folder, not a file")
	case !info.Mode().IsRegular():
		return s.interruptible(file), nil
	}
	s.size = info.Size()
	return io.NewSectionReader(countedFile{file, &s.read}, 0, s.size), nil
}

// countedFile adds up what is read from a file, by whichever goroutine.
type countedFile struct {
	file io.ReaderAt
	read *atomic.Int64
}

func (c countedFile) ReadAt(into []byte, offset int64) (int, error) {
	n, err := c.file.ReadAt(into, offset)
	c.read.Add(int64(n))
	return n, err
}

// interruptible lets Ctrl-C end a read that waits on a terminal or a pipe.
func (s *Source) interruptible(from io.Reader) io.Reader {
	if _, inMemory := from.(interface{ Len() int }); inMemory {
		return from
	}
	reader, writer := io.Pipe()
	file := s.own
	s.own = closeFunc(func() {
		_ = reader.Close() // it cannot fail
		if file != nil {
			_ = file.Close() // nothing was written
		}
	})
	stop := context.AfterFunc(s.ctx, func() { writer.CloseWithError(s.ctx.Err()) })
	go func() {
		defer stop()
		_, err := io.CopyBuffer(writer, struct{ io.Reader }{from}, make([]byte, 1<<18))
		writer.CloseWithError(err)
	}()
	return reader
}

type closeFunc func()

func (f closeFunc) Close() error {
	f()
	return nil
}

// peekable buffers a reader. It ends with its context, and repeats its first
// error, which a Peek would otherwise swallow.
func peekable(ctx context.Context, from io.Reader) *bufio.Reader {
	return bufio.NewReaderSize(&stickyReader{ctx: ctx, from: from}, 1<<16)
}

type stickyReader struct {
	ctx  context.Context
	from io.Reader
	err  error
}

func (s *stickyReader) Read(into []byte) (n int, err error) {
	if s.err == nil {
		s.err = s.ctx.Err()
	}
	if s.err == nil {
		n, s.err = s.from.Read(into)
	}
	return n, s.err
}

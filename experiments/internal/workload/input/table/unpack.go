package table

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"
)

// archive returns its next file, or io.EOF.
type archive func() (name string, content io.Reader, err error)

// compression is known by a file's first bytes, so that pipes and misnamed files work.
type compression struct {
	name   string
	marks  func(head []byte) bool
	expand func(to io.Writer, from *bufio.Reader) error
}

var compressions = []compression{
	{"gzip", startsWith("\x1f\x8b"), expandGzip},
	{"zstd", func(head []byte) bool { // a frame, or any of the 16 kinds that are skipped
		return startsWith("\x28\xb5\x2f\xfd")(head) || len(head) >= 4 && head[0]>>4 == 5 && string(head[1:4]) == "\x2a\x4d\x18"
	}, expandZstd},
	{"bzip2", func(head []byte) bool {
		return startsWith("BZh")(head) && len(head) >= 10 && startsWith("1AY&SY", "\x17rE8P\x90")(head[4:]) // a block, or the end
	},
		func(to io.Writer, from *bufio.Reader) error { return copyAll(to, bzip2.NewReader(from)) }},
	{"xz", startsWith("\xfd7zXZ\x00"), func(to io.Writer, from *bufio.Reader) error { return copyAll(to, newXZReader(from)) }},
}

func startsWith(marks ...string) func([]byte) bool {
	return func(head []byte) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) })
	}
}

func copyAll(to io.Writer, from io.Reader) error {
	_, err := io.Copy(to, from)
	return err
}

// expandGzip reads members that were joined, and the zeros with which tapes and some servers pad them.
func expandGzip(to io.Writer, from *bufio.Reader) error {
	for member := new(gzip.Reader); ; {
		if err := member.Reset(from); err != nil {
			return err
		}
		member.Multistream(false)
		if err := copyAll(to, struct{ io.Reader }{member}); err != nil {
			return err
		}
		skipZeros(from)
		if _, err := from.Peek(1); err == io.EOF {
			return nil
		}
	}
}

func skipZeros(from *bufio.Reader) {
	for {
		if c, err := from.ReadByte(); err != nil {
			return // it comes back with the next read
		} else if c != 0 {
			_ = from.UnreadByte() // it was just read
			return
		}
	}
}

func expandZstd(to io.Writer, from *bufio.Reader) error {
	const longestWindow = 1 << 31 // that of zstd --long=31
	reader, err := zstd.NewReader(from, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(longestWindow))
	if err != nil {
		return err
	}
	defer reader.Close()
	return copyAll(to, reader)
}

func newXZReader(from io.Reader) io.Reader {
	const largestDictionary = 1536 << 20               // the most that xz writes
	reader, _ := xz.NewReader(from, largestDictionary) // an error comes back with the first read
	return reader
}

// unsupportedError is about a file that may well be whole, but uses a feature that is not read.
type unsupportedError struct{ error }

func unsupported(format string, args ...any) error {
	return unsupportedError{fmt.Errorf(format, args...)}
}

// damaged explains an error from unpacking a file. Damage is the cause, unless a limit or a missing feature is.
func damaged(err error) error {
	_, tooLarge := errors.AsType[LimitError](err)
	_, isUnsupported := errors.AsType[unsupportedError](err)
	switch {
	case tooLarge || isUnsupported:
		return err
	case errors.Is(err, xz.ErrMemlimit), errors.Is(err, zstd.ErrWindowSizeExceeded):
		return LimitError("its window is over the limit of 1.5 GB for xz and 2 GB for zstd; unpack it first")
	case errors.Is(err, xz.ErrOptions), errors.Is(err, xz.ErrUnsupportedCheck):
		return unsupported("it uses a filter or a check of xz that is not supported; unpack it first")
	case errors.Is(err, zstd.ErrUnknownDictionary):
		return unsupported("it was packed with a separate zstd dictionary; unpack it first")
	}
	return fmt.Errorf("the file is cut off or damaged (%w)", err)
}

// open makes t the table in a file's bytes, or returns the archive that they are.
func (t *Table) open(raw io.Reader) (archive, error) {
	const mostLayers = 3
	ctx := t.source.ctx
	from := peekable(ctx, raw)
	head, _ := from.Peek(512) // a shorter file is simply none of these
	for range mostLayers {
		i := slices.IndexFunc(compressions, func(c compression) bool { return c.marks(head) })
		if i < 0 {
			break
		}
		packed := from
		t.traits = append(t.traits, compressions[i].name)
		raw = t.background(func(to io.Writer) error { return compressions[i].expand(to, packed) })
		from = peekable(ctx, raw)
		head, _ = from.Peek(512)
	}
	switch {
	case isTar(head):
		return tarArchive(from), nil
	case startsWith("\xd0\xcf\x11\xe0")(head):
		return nil, Foreign(errors.New("this is a workbook in the old .xls format, or one with a password; save it as .xlsx or CSV"))
	case startsWith("PARE\x15", "PARE\x00")(head):
		return nil, errors.New("this Parquet file is encrypted")
	case startsWith("PK\x03\x04", "PK\x05\x06", "PK\x07\x08", "PK00PK")(head):
		whole, err := t.seekable(raw, from)
		if err != nil {
			return nil, err
		}
		return t.openZip(whole)
	case startsWith("PAR1\x15", "PAR1\x00")(head):
		whole, err := t.seekable(raw, from)
		if err != nil {
			return nil, err
		}
		return nil, t.openParquet(whole)
	}
	text, err := t.decode(from, t.source.options.Encoding)
	if err != nil {
		return nil, err
	}
	return nil, t.openText(text)
}

// seekable returns a file whose index is at its end. One that comes through a
// pipe or out of an archive is first copied to a temporary file.
func (t *Table) seekable(raw io.Reader, buffered *bufio.Reader) (*io.SectionReader, error) {
	if file, ok := raw.(*io.SectionReader); ok {
		return io.NewSectionReader(file.Outer()), nil
	}
	file, err := os.CreateTemp("", "simrun-*")
	if err != nil {
		return nil, fmt.Errorf("it needs a temporary copy: %w", err)
	}
	t.closers = append(t.closers, closeFunc(func() { _, _ = file.Close(), os.Remove(file.Name()) }))
	size, err := io.Copy(file, buffered)
	if err != nil {
		return nil, fmt.Errorf("copying it to a temporary file: %w", err)
	}
	return io.NewSectionReader(file, 0, size), nil
}

// isHidden is true of dot files, and of the copies of their attributes that macOS packs.
func isHidden(name string) bool {
	return slices.ContainsFunc(strings.Split(name, "/"), func(part string) bool {
		return part == "__MACOSX" || strings.HasPrefix(part, ".") && part != "." && part != ".."
	})
}

func isTar(head []byte) bool {
	const markAt = 257
	return len(head) > markAt && startsWith("ustar\x00", "ustar  \x00")(head[markAt:])
}

// unended makes an error of the end of its input. Package tar would take it for the zeros that close an archive.
type unended struct{ io.Reader }

func (u unended) Read(into []byte) (int, error) {
	n, err := u.Reader.Read(into)
	if err == io.EOF && n == 0 {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

func tarArchive(from *bufio.Reader) archive {
	files := tar.NewReader(unended{from})
	return func() (string, io.Reader, error) {
		for {
			header, err := files.Next()
			if err == io.EOF {
				skipZeros(from)
				if head, _ := from.Peek(512); isTar(head) { // archives were joined
					files = tar.NewReader(unended{from})
					continue
				}
				// The checksum of a compressed archive comes after its last file.
				if err := copyAll(io.Discard, from); err != nil {
					return "", nil, err
				}
			}
			if err != nil {
				return "", nil, err
			}
			if header.FileInfo().Mode().IsRegular() && header.Typeflag != tar.TypeXGlobalHeader && !isHidden(header.Name) {
				return strings.TrimPrefix(header.Name, "./"), files, nil
			}
		}
	}
}

func (t *Table) openZip(whole *io.SectionReader) (archive, error) {
	index, err := zip.NewReader(whole, whole.Size())
	if err != nil {
		return nil, damaged(err)
	}
	index.RegisterDecompressor(zipBzip2, func(from io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(from)) })
	index.RegisterDecompressor(zipXZ, func(from io.Reader) io.ReadCloser { return io.NopCloser(newXZReader(from)) })
	index.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor())
	has := func(name string) bool {
		return slices.ContainsFunc(index.File, func(f *zip.File) bool { return f.Name == name })
	}
	switch {
	case has("xl/workbook.xml"):
		return nil, t.openWorkbook(index)
	case has("[Content_Types].xml"), has("mimetype") && has("content.xml"):
		return nil, Foreign(errors.New("this is an office document other than an .xlsx workbook; save it as .xlsx or CSV"))
	}
	// What zip took from standard input has the mode of a pipe or a terminal.
	files := slices.DeleteFunc(index.File, func(f *zip.File) bool { return f.Mode()&(fs.ModeDir|fs.ModeSymlink) != 0 || isHidden(f.Name) })
	slices.SortStableFunc(files, func(a, b *zip.File) int { return strings.Compare(a.Name, b.Name) })
	return func() (string, io.Reader, error) {
		if len(files) == 0 {
			return "", nil, io.EOF
		}
		file := files[0]
		files = files[1:]
		content, err := openMember(file)
		return file.Name, content, err
	}, nil
}

// The numbers of zip's methods of compression.
const zipDeflate64, zipBzip2, zipLZMA, zipXZ, zipPPMd = 9, 12, 14, 95, 98

func openMember(file *zip.File) (io.Reader, error) {
	if file.Flags&1 != 0 {
		return nil, unsupported("%s has a password", file.Name)
	}
	content, err := file.Open() // it holds nothing that needs closing
	if errors.Is(err, zip.ErrAlgorithm) {
		name := map[uint16]string{zipDeflate64: " (Deflate64)", zipLZMA: " (LZMA)", zipPPMd: " (PPMd)"}[file.Method]
		return nil, unsupported("%s uses zip's method %d%s, which is not supported; unpack it first", file.Name, file.Method, name)
	}
	return content, err
}

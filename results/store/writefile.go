package store

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// partialPrefix starts the name of a file that is still being written.
const partialPrefix = ".partial-"

// WriteFile gives path the bytes that write produces, whole or not at all: if
// write fails, the disk fills or the process dies, path keeps what it had. The
// writer is buffered. A symbolic link is followed. A device, a pipe or a descriptor such
// as /dev/fd/3 is written directly. If that pipe is standard output, its reader may stop
// early, as head does: write then gets an error, and WriteFile returns none. Any other
// error from write is wrapped.
func WriteFile(path string, write func(io.Writer) error) error {
	if err := writeFile(path, write); err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	return nil
}

func writeFile(path string, write func(io.Writer) error) error {
	old, err := os.Stat(path)
	exists := err == nil
	if exists && (!old.Mode().IsRegular() || isDescriptor(path, old)) {
		return writeDirectly(path, old, write)
	}
	path = Resolve(path)
	partial, err := writePartial(filepath.Dir(path), write)
	if err != nil {
		return err
	}
	if exists {
		// Best effort: some file systems have no modes.
		_ = os.Chmod(partial, old.Mode().Perm())
	}
	if err := rename(partial, path); err != nil {
		os.Remove(partial)
		return cause(err)
	}
	return nil
}

func writeDirectly(path string, info fs.FileInfo, write func(io.Writer) error) error {
	mode := os.O_WRONLY
	if info.Mode().IsRegular() {
		mode |= os.O_APPEND
		for _, stream := range []*os.File{os.Stdout, os.Stderr} {
			if isOpenAs(info, stream) { // which would otherwise write over this from its own position
				return fill(stream, write)
			}
		}
	}
	f, err := os.OpenFile(path, mode, 0)
	if err != nil {
		return cause(err)
	}
	if err = fill(f, write); errors.Is(err, syscall.EPIPE) && isOpenAs(info, os.Stdout) {
		err = nil
	}
	return errors.Join(err, f.Close())
}

// createPartial makes a new file in dir. The name is random, so writers on different machines never meet.
func createPartial(dir string) (*os.File, error) {
	return os.OpenFile(filepath.Join(dir, partialPrefix+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// writePartial writes and syncs a new file in dir, and returns its path.
func writePartial(dir string, write func(io.Writer) error) (string, error) {
	f, err := createPartial(dir)
	if err != nil {
		return "", cause(err)
	}
	if err = fill(f, write); err == nil {
		err = cause(f.Sync())
	}
	if closeErr := f.Close(); err == nil {
		err = cause(closeErr)
	}
	if err != nil {
		os.Remove(f.Name())
		return "", err
	}
	return f.Name(), nil
}

func fill(f *os.File, write func(io.Writer) error) error {
	w := bufio.NewWriterSize(namelessWriter{f}, 64<<10)
	if err := write(w); err != nil {
		return err
	}
	return w.Flush()
}

// namelessWriter keeps the partial file's name out of error messages.
type namelessWriter struct{ f *os.File }

func (w namelessWriter) Write(p []byte) (int, error) {
	n, err := w.f.Write(p)
	return n, cause(err)
}

// cause strips the operation and the file name from an error of package os.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}

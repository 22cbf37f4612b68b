// Package store keeps results on disk so that no crash leaves half of one.
//
// Any number of processes, on any number of machines, may share a [Folder].
// There are no locks, and so none to go stale: a document is replaced in one
// step, and each process appends only to journal files of its own.
//
// Documents go in by name, and lists of numbers by key, and a later process reads the same
// back. A document is written to a partial file with its checksum, and then renamed. Numbers
// are appended to a [Journal] as checksummed records, of which a reader takes the whole ones.
package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"streamsim/model"
)

// format is the version of the layout of documents.
const format = 1

// Folder is the path of a folder of checksummed documents and journals. Names
// inside it are separated by slashes on every system.
type Folder string

// DamagedError names a file whose bytes are not those that were written.
type DamagedError struct{ Path string }

// Error names the file.
func (e *DamagedError) Error() string { return e.Path + " is damaged" }

// envelope is a document as it is stored.
type envelope struct {
	Format  int             `json:"format"`
	SHA256  string          `json:"sha256"` // of Content without white space
	Content json.RawMessage `json:"content"`
}

func (e envelope) intact() bool {
	if checksum(e.Content) == e.SHA256 {
		return true
	}
	var compact bytes.Buffer // someone may have indented the file to read it
	return json.Compact(&compact, e.Content) == nil && checksum(compact.Bytes()) == e.SHA256
}

// Path returns the path of a file in the folder.
func (f Folder) Path(name string) string { return filepath.Join(string(f), filepath.FromSlash(name)) }

// Put stores content as a JSON document, in place of any of that name.
func (f Folder) Put(name string, content any) error {
	write, err := f.prepare(name, content)
	if err != nil {
		return err
	}
	return WriteFile(f.Path(name), write)
}

// PutFirst is [Folder.Put], except that it leaves an existing document alone.
// Of several processes that try at once, one wins.
func (f Folder) PutFirst(name string, content any) error {
	write, err := f.prepare(name, content)
	if err != nil {
		return err
	}
	path := f.Path(name)
	partial, err := writePartial(filepath.Dir(path), write)
	if err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	defer os.Remove(partial)
	if os.Link(partial, path) == nil {
		return nil
	}
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	return rename(partial, path) // the file system has no hard links
}

// prepare makes the document's folder, and returns what writes the document.
func (f Folder) prepare(name string, content any) (func(io.Writer) error, error) {
	data, err := json.Marshal(content)
	if err != nil {
		return nil, fmt.Errorf("write %s: %w", f.Path(name), err)
	}
	// By hand, since the encoder would copy the content, which can be large, twice more.
	head := fmt.Sprintf(`{"format":%d,"sha256":"%s","content":`, format, checksum(data))
	write := func(w io.Writer) error {
		_, err := io.Copy(w, io.MultiReader(strings.NewReader(head), bytes.NewReader(data), strings.NewReader("}\n")))
		return err
	}
	return write, os.MkdirAll(filepath.Dir(f.Path(name)), 0o777)
}

// Get reads a document into content. The error is [fs.ErrNotExist] if there is
// none, and a [*DamagedError] if it fails its checksum.
func (f Folder) Get(name string, content any) error {
	path := f.Path(name)
	data, err := readFile(path)
	if err != nil {
		return err
	}
	var e envelope
	if json.Unmarshal(data, &e) != nil || e.Format < 1 || !e.intact() {
		return &DamagedError{path}
	}
	if e.Format > format {
		return model.BadInput("%s has format %d, and this version of the program reads up to %d", path, e.Format, format)
	}
	if err := json.Unmarshal(e.Content, content); err != nil {
		return fmt.Errorf("read %s: %w", path, err)
	}
	return nil
}

// List returns the sorted names in a subfolder ("." for the folder itself),
// without hidden files such as unfinished writes. A missing folder is empty.
func (f Folder) List(dir string) ([]string, error) {
	entries, err := os.ReadDir(f.Path(dir))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var names []string
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), ".") {
			names = append(names, e.Name())
		}
	}
	return names, err
}

func checksum(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

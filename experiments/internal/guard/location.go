package guard

import (
	"io/fs"
	"os"
	"path/filepath"

	"streamsim/experiments/internal/workload/input"
	"streamsim/results/store"
)

// location is where a regular file is or will be, under whichever name. The zero value is
// nowhere: a device, a pipe or a folder, which writing does not replace.
type location struct {
	found   fs.FileInfo // the file, or else the nearest folder above it that exists
	missing string      // the path from that folder to the file
	real    string      // the file's path without symbolic links; empty for an open stream
}

func locate(path string) location {
	l := location{real: store.Resolve(path)}
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			return location{}
		}
		l.found = info
		return l
	}
	for path = l.real; path != filepath.Dir(path); path = filepath.Dir(path) {
		l.missing = filepath.Join(filepath.Base(path), l.missing)
		if info, err := os.Stat(filepath.Dir(path)); err == nil {
			l.found = info
			return l
		}
	}
	return location{}
}

// locateStream finds the file, if any, behind a reader or a writer.
func locateStream(stream any) location {
	if file, ok := stream.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return location{found: info}
		}
	}
	return location{}
}

func (l location) isNowhere() bool { return l.found == nil }

func (l location) isEmpty() bool { return !l.isNowhere() && l.found.Size() == 0 }

func (l location) is(other location) bool {
	return l.missing == other.missing && os.SameFile(l.found, other.found)
}

// isVisibleIn reports whether reading a folder would find the file, at any depth.
func (l location) isVisibleIn(folder fs.FileInfo) bool {
	var below fs.FileInfo
	for path := l.real; !l.isNowhere() && !input.Hidden(filepath.Base(path)); {
		path = filepath.Join(path, "..") // unlike Dir, this goes on above the working folder
		info, err := os.Stat(path)
		switch {
		case err != nil && below == nil: // a folder that is yet to be made
			if path == filepath.Dir(path) {
				return false
			}
		case os.SameFile(info, folder):
			return true
		case err != nil || os.SameFile(info, below):
			return false
		}
		below = info
	}
	return false
}

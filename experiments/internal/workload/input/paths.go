package input

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"streamsim/model"
)

// Files returns the files that a list of paths stands for, in the order in which
// they are read. A folder stands for all the files under it, by name, except
// hidden ones. A file that is named twice is listed once.
func Files(paths ...string) ([]string, error) {
	var files []string
	listed := map[string]bool{}
	add := func(path string) {
		key := path
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			key, _ = filepath.Abs(resolved) // without a working folder, no relative path resolves
		}
		if !listed[key] {
			listed[key], files = true, append(files, path)
		}
	}
	for _, path := range paths {
		if info, err := os.Stat(path); path == "-" || err != nil || !info.IsDir() {
			add(path) // its reader reports what is wrong with it
			continue
		}
		found, err := filesUnder(path)
		if err != nil {
			return nil, model.BadInput("%s: %w", path, err)
		}
		for _, file := range found {
			add(file)
		}
	}
	if len(files) == 0 {
		return nil, model.BadInput("no file is named")
	}
	return files, nil
}

func filesUnder(folder string) ([]string, error) {
	entries, err := Entries(folder)
	files := slices.DeleteFunc(entries, func(path string) bool {
		info, err := os.Stat(path)
		return err != nil || !info.Mode().IsRegular()
	})
	if err == nil && len(files) == 0 {
		err = errors.New("the folder holds no files")
	}
	return files, err
}

// Entries returns the paths under a folder that are read if they lead to a regular file.
func Entries(folder string) (paths []string, err error) {
	err = fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		switch hidden := err == nil && Hidden(filepath.Base(name)); {
		case hidden && entry.IsDir():
			return fs.SkipDir
		case err == nil && !hidden && !entry.IsDir():
			paths = append(paths, filepath.Join(folder, filepath.FromSlash(name)))
		}
		return err
	})
	return paths, err
}

// Hidden reports whether a file or subfolder of this name is left out when its folder is read.
func Hidden(name string) bool { return strings.HasPrefix(name, ".") && name != "." && name != ".." }

package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"streamsim/model"
)

// mostLinks ends the following of symbolic links that form a loop.
const mostLinks = 40

// nowhere takes the place of a ".." in a folder that is missing, so that the path stays inside it.
const nowhere = "…"

// Resolve returns the path, without symbolic links, of the file that [WriteFile] writes
// for path. Neither that file nor its folder need exist. A ".." does not lead out of a missing folder.
func Resolve(path string) string {
	links := 0
	return resolve(path, &links)
}

func resolve(path string, links *int) string {
	if real, err := filepath.EvalSymlinks(path); err == nil {
		return real
	} else if !errors.Is(err, fs.ErrNotExist) {
		return filepath.Clean(path) // it cannot be written either
	}
	const separator = string(filepath.Separator)
	dir, name := filepath.Split(path) // unlike Dir, it keeps a ".." that follows a link
	if parent := strings.TrimRight(filepath.FromSlash(dir), separator); parent != filepath.VolumeName(dir) {
		dir = resolve(parent, links) + separator
	}
	target, err := os.Readlink(dir + name)
	if name == ".." { // of a folder that is missing, where the system finds nothing either
		name = nowhere
	}
	if err != nil || *links == mostLinks {
		return filepath.Clean(dir + name)
	}
	if *links++; !filepath.IsAbs(target) {
		target = dir + target
	}
	return resolve(target, links)
}

// CheckPath returns an input error if [WriteFile] cannot write to path, or would
// replace a read-only file. It leaves nothing behind. Call it before long work.
func CheckPath(path string) error {
	if problem := whyUnwritable(path); problem != "" {
		return model.BadInput("cannot write %s: %s", path, problem)
	}
	return nil
}

// whyUnwritable says what is wrong with a path and what to do, or is empty.
func whyUnwritable(path string) string {
	info, err := os.Stat(path)
	exists := err == nil
	switch {
	case exists && info.IsDir():
		return "it is a folder; name a file"
	case exists && !info.Mode().IsRegular():
		return ""
	case exists && isReadOnly(path, info):
		return "the file is read-only; make it writable, or name another"
	case exists && isDescriptor(path, info):
		return ""
	}
	named, _ := filepath.Split(path)
	dir := filepath.Dir(Resolve(path))
	for _, dir := range []string{Resolve(named + "."), dir} {
		switch info, err := os.Stat(dir); {
		case errors.Is(err, fs.ErrNotExist):
			dir, _, _ = strings.Cut(dir, string(filepath.Separator)+nowhere)
			return fmt.Sprintf("there is no folder %s; make it, or name another", dir)
		case err == nil && !info.IsDir():
			return fmt.Sprintf("%s is a file, not a folder; name another", dir)
		}
	}
	if !exists && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Sprintf("%v; name another", cause(err))
	}
	// Only a trial knows of access lists, read-only mounts and the superuser.
	trial, err := createPartial(dir)
	if err == nil {
		err = errors.Join(trial.Close(), os.Remove(trial.Name()))
	}
	if err != nil {
		return fmt.Sprintf("no file can be made in the folder %s (%v); make it writable, or name another", dir, cause(err))
	}
	return ""
}

// isReadOnly goes by the mode too, since the superuser can open any file.
func isReadOnly(path string, info fs.FileInfo) bool {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err == nil {
		f.Close() // nothing was written
	}
	return errors.Is(err, fs.ErrPermission) || info.Mode().Perm()&0o222 == 0
}

// isDescriptor reports whether a path such as /dev/fd/3 stands for an open file that is to be added
// to. Standard output's own file is replaced, so that it does not get the printed results too,
// unless it has no name.
func isDescriptor(path string, info fs.FileInfo) bool {
	if !regexp.MustCompile(`^/dev/std(out|err)$|^/(dev|proc/self)/fd/\d+$`).MatchString(path) {
		return false
	}
	named, _ := os.Stat(Resolve(path)) // nil is the same as no file
	return !isOpenAs(info, os.Stdout) || !os.SameFile(info, named)
}

func isOpenAs(info fs.FileInfo, f *os.File) bool {
	open, _ := f.Stat() // nil is the same as no file
	return os.SameFile(info, open)
}

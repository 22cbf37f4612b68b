package guard

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"streamsim/results/store"
)

// target is one file that is written, or stands for those that are yet to be named in a folder.
type target struct {
	location
	flag, path string
	inFolder   bool   // the run makes the folders on its path
	pattern    string // of the names that it stands for
}

// unnamed is the name of a target that stands for others.
const unnamed = "…"

func (f Files) targets() (all []target) {
	for _, out := range f.Outputs {
		if out.Contents == nil {
			all = append(all, target{location: locate(out.Path), flag: out.Flag, path: out.Path})
		}
		for _, content := range out.Contents {
			all = append(all, out.targetsOf(content)...)
		}
	}
	return all
}

// Existing returns the paths of the regular files that the output would replace.
func (out Output) Existing() (paths []string) {
	for _, t := range (Files{Outputs: []Output{out}}).targets() {
		if !t.isNowhere() && t.missing == "" {
			paths = append(paths, t.path)
		}
	}
	return paths
}

// targetsOf returns the targets for one item of a folder's contents.
func (out Output) targetsOf(content string) (all []target) {
	subfolder, name := filepath.Split(filepath.FromSlash(content))
	add := func(name, pattern string) {
		path := filepath.Join(out.Path, subfolder, name)
		all = append(all, target{locate(path), out.Flag, path, true, pattern})
	}
	if name != "" && !strings.ContainsAny(name, "*?[") {
		add(name, "")
		return all
	}
	if name != "" {
		entries, _ := os.ReadDir(filepath.Join(out.Path, subfolder)) // a folder that is missing has none
		for _, entry := range entries {
			if matches(name, entry.Name()) {
				add(entry.Name(), "")
			}
		}
	}
	add(unnamed, name)
	return all
}

func matches(pattern, name string) bool {
	matched, _ := filepath.Match(pattern, name) // the patterns are the program's own
	return matched
}

func (t target) collidesWith(other target) bool {
	if t.flag == other.flag { // the files of one folder, which only links can join
		return t.is(other.location) && t.path != other.path
	}
	return t.is(other.location) || t.takes(other.location) || other.takes(t.location)
}

// takes reports whether the target needs the place of a file that does not exist yet: as one of
// the names that it stands for, or as a folder on its path.
func (t target) takes(file location) bool {
	if !t.inFolder || !os.SameFile(t.found, file.found) || file.missing == "" {
		return false
	}
	folder, name := filepath.Split(file.missing)
	return t.missing == folder+unnamed && matches(t.pattern, name) || strings.HasPrefix(t.missing, file.missing+string(filepath.Separator))
}

// mayReplaceStdout reports whether the file of standard output holds nothing to lose, and the user
// named standard output itself, or only the folder that the file is in.
func (t target) mayReplaceStdout() bool {
	return t.isEmpty() && (t.inFolder || slices.Contains([]string{"/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"}, t.path))
}

// checkWritable looks again if a folder on the target's path has appeared meanwhile, since the
// shards of a study start together and make the same folders.
func (t target) checkWritable() error {
	for {
		first := t.firstToMake()
		if err := store.CheckPath(first); err == nil || t.firstToMake() == first {
			return err
		}
	}
}

// firstToMake returns the target's path, or the first of the folders that will be made for it.
func (t target) firstToMake() string {
	path := t.path
	for t.inFolder && path != filepath.Dir(path) {
		if _, err := os.Lstat(filepath.Dir(path)); err == nil {
			break
		}
		path = filepath.Dir(path)
	}
	return path
}

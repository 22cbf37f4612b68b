// Package guard keeps a run from destroying a file, or from finding at its end that it cannot
// write one. The run's inputs, its outputs and its standard streams go in, and an input error
// comes out if it must not start. The steps are to list the files that each folder stands for,
// to locate each file by its identity and not its name, to compare each output with the inputs
// and the other outputs, and to try whether each output can be written.
package guard

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"

	"streamsim/experiments/internal/workload/input"
	"streamsim/model"
)

// Files is all that one run reads and writes.
type Files struct {
	Inputs  []Input
	Outputs []Output
	Stdin   io.Reader // what an input named "-" reads; nil for the process's own
	Stdout  io.Writer // where the results will be printed; nil for nowhere
}

// Input is a file that is read, a folder of such files, or "-".
type Input struct {
	Role string // such as "the log"
	Path string
	// Confirm, if not nil, tells whether a path that was only guessed is the input. It may be
	// slow, and is asked only if an output would change the path.
	Confirm func() bool
}

// Output is a file that is written, or a folder that is made if it is missing.
type Output struct {
	Flag string // such as "--out"
	Path string
	// Contents is nil for a file. For a folder it lists what is written there, with slashes: files,
	// whose last element may be a pattern of [path.Match], and subfolders, which end in a slash.
	Contents []string
}

// Check returns an input error if outputs overlap, as in [Files.CheckOverlap], or if one
// cannot be written. It leaves nothing behind.
func (f Files) Check() error {
	targets := f.targets()
	if err := f.checkOverlap(targets); err != nil {
		return err
	}
	for _, t := range targets {
		if err := t.checkWritable(); err != nil {
			return model.BadInput("%s: %w", t.flag, err)
		}
	}
	return nil
}

// CheckOverlap returns an input error if an output or standard output would change an input,
// or if two of them are one file. Devices and pipes overlap with nothing.
func (f Files) CheckOverlap() error { return f.checkOverlap(f.targets()) }

func (f Files) checkOverlap(targets []target) error {
	stdout := locateStream(f.Stdout)
	if len(targets) == 0 && stdout.isNowhere() {
		return nil
	}
	for _, in := range f.Inputs {
		if err := f.checkInput(in, targets, stdout); err != nil && (in.Confirm == nil || in.Confirm()) {
			return err
		}
	}
	for i, t := range targets {
		if t.is(stdout) && !t.mayReplaceStdout() {
			return model.BadInput("%s: %s is the file to which standard output goes; name another file for one of them", t.flag, t.path)
		}
		for _, other := range targets[:i] {
			if t.collidesWith(other) {
				return model.BadInput("%s: %s is the same file as %s of %s; give each output a file of its own",
					t.flag, t.path, other.path, other.flag)
			}
		}
	}
	return nil
}

func (f Files) checkInput(in Input, targets []target, stdout location) error {
	if in.Path == "-" {
		stdin := locateStream(cmp.Or[io.Reader](f.Stdin, os.Stdin))
		return checkFile(stdin, in.Role+" on standard input", targets, stdout)
	}
	paths := []string{in.Path}
	if folder, err := os.Stat(in.Path); err == nil && folder.IsDir() {
		if i := slices.IndexFunc(targets, func(t target) bool { return t.isVisibleIn(folder) }); i >= 0 {
			return model.BadInput("%s: %s is in %s, whose files are all read as %s; write outside that folder",
				targets[i].flag, targets[i].path, in.Path, in.Role)
		}
		paths, _ = input.Entries(in.Path) // its reader reports what is wrong with it
		if stdout.isEmpty() {
			stdout = location{} // the shell has just made that file, and there is nothing in it to read
		}
	}
	for _, path := range paths {
		if err := checkFile(locate(path), fmt.Sprintf("%s, %s", in.Role, path), targets, stdout); err != nil {
			return err
		}
	}
	return nil
}

// checkFile is given one file that is read, and words for it.
func checkFile(file location, words string, targets []target, stdout location) error {
	if file.is(stdout) {
		return model.BadInput("standard output goes to %s; redirect it to a file that is not read", words)
	}
	for _, t := range targets {
		if !t.is(file) {
			continue
		}
		remedy := "name another file"
		if t.inFolder {
			remedy = "move it out of that folder"
		}
		return model.BadInput("%s: writing %s would replace %s; %s", t.flag, t.path, words, remedy)
	}
	return nil
}

package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/study/studyfile"
	workload "streamsim/experiments/internal/workload/input"
	"streamsim/model"
	"streamsim/results/store"
)

// input is a file that a study reads, or a folder of them.
type input struct {
	name   string // as the study gives it
	path   string // absolute
	sha256 string
	stamps []fileStamp // when it was read
}

// fileStamp is what shows, without reading it, that a file has changed.
type fileStamp struct {
	path           string
	size, modified int64
}

// readInputs digests the files and folders that the study names.
func readInputs(ctx context.Context, s *studyfile.Study) (inputs []input, _ error) {
	seen := map[string]bool{}
	if s.PointsFile != "" {
		in, err := digestInput(ctx, s.PointsFile, s.InputPath(s.PointsFile), false)
		if err != nil {
			return nil, cmp.Or(ctx.Err(), model.BadInput("%s:%d: points: %w", s.Path, s.Lines["points"], err))
		}
		seen[in.name], inputs = true, append(inputs, in)
	}
	for _, p := range s.Params().All() {
		for _, name := range filesNamed(s, p) {
			if seen[name] {
				continue
			}
			in, err := digestInput(ctx, name, s.InputPath(name), p.Several())
			if err != nil {
				err = model.BadInput("%s:%d: %s: %w (paths are relative to the study file)", s.Path, s.Lines[p.Name], p.Name, err)
				return nil, cmp.Or(ctx.Err(), err)
			}
			seen[name], inputs = true, append(inputs, in)
		}
	}
	return inputs, nil
}

// filesNamed returns the input files that the study gives to a parameter, in any cell.
func filesNamed(s *studyfile.Study, p *params.Param) (names []string) {
	if p.Type != params.TypeFile {
		return nil
	}
	if value, set := s.Fixed[p.Name]; set {
		return studyfile.Split(p, value)
	}
	if i := slices.IndexFunc(s.Sweep, func(a studyfile.Axis) bool { return a.Name == p.Name }); i >= 0 {
		for _, value := range s.Sweep[i].Values {
			if value != "" {
				names = append(names, studyfile.Split(p, value)...)
			}
		}
	}
	return names
}

// digestInput gives a file its SHA-256, and a folder that of a list of its files' sums and names.
func digestInput(ctx context.Context, name, path string, mayBeFolder bool) (in input, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return in, err
	}
	if info.IsDir() && !mayBeFolder {
		return in, fmt.Errorf("%s is not a plain file", path)
	}
	in.name = name
	if in.path, err = filepath.Abs(path); err != nil {
		return in, err
	}
	if in.stamps, err = stampsOf(in.path); err != nil {
		return in, err
	}
	list := sha256.New()
	for _, file := range in.stamps {
		if in.sha256, err = digestFile(ctx, file.path); err != nil {
			return in, err
		}
		fmt.Fprintf(list, "%s  %s\n", in.sha256, filepath.ToSlash(strings.TrimPrefix(file.path, in.path+string(filepath.Separator))))
	}
	if info.IsDir() {
		in.sha256 = fmt.Sprintf("%x", list.Sum(nil))
	}
	return in, nil
}

func stampsOf(path string) (stamps []fileStamp, _ error) {
	paths, err := workload.Files(path)
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			return nil, err
		}
		if !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%s is not a plain file", path)
		}
		stamps = append(stamps, fileStamp{path, info.Size(), info.ModTime().UnixNano()})
	}
	return stamps, nil
}

func digestFile(ctx context.Context, path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	digest := sha256.New()
	for err == nil {
		if _, err = io.CopyN(digest, f, 16<<20); err == nil {
			err = ctx.Err()
		}
	}
	if err != io.EOF {
		return "", err
	}
	return fmt.Sprintf("%x", digest.Sum(nil)), nil
}

func (r *runner) inputsOf(c saved.Cell) []input {
	if r.inputs == nil {
		return nil
	}
	names := r.FilesOf(c)
	return slices.DeleteFunc(slices.Clone(r.inputs), func(in input) bool { return !slices.Contains(names, in.name) })
}

// checkInputs returns a [*changedError] if one is no longer what was digested.
func (r *runner) checkInputs(inputs []input) error {
	for _, in := range inputs {
		if now, err := stampsOf(in.path); err != nil || !slices.Equal(now, in.stamps) {
			return r.inputChanged(in.name)
		}
	}
	return nil
}

func (r *runner) inputChanged(name string) error {
	return &changedError{r.Paths[name], r.Flag, r.folder}
}

// changedError says that an input changed under a run, and how to go on.
type changedError struct {
	path, flag string
	folder     store.Folder
}

func (e *changedError) Error() string {
	return fmt.Sprintf("%s changed while the study ran, so the results made since the change are not kept.\n"+
		"To study the file as it is now, give another %s.\n"+
		"To go on with the work that is saved in %s, first put back the file's old contents.", e.path, e.flag, e.folder)
}

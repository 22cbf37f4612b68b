package study

import (
	"cmp"
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/guard"
	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/study/studyfile"
	"streamsim/experiments/internal/study/summary"
	"streamsim/results"
	"streamsim/results/store"
)

const studyFileRole, inputRole = "the study file", "the study's input"

// checkOutputs refuses a result folder in which the run or a later report would change an input.
func (q Request) checkOutputs(s *studyfile.Study) error {
	inputs := []guard.Input{{Role: studyFileRole, Path: s.Path}}
	if s.PointsFile != "" {
		inputs = append(inputs, guard.Input{Role: inputRole, Path: s.InputPath(s.PointsFile)})
	}
	for _, p := range s.Params().All() {
		for _, name := range filesNamed(s, p) {
			inputs = append(inputs, guard.Input{Role: inputRole, Path: s.InputPath(name)})
		}
	}
	if q.Folder == "" {
		return q.Env.Files(inputs, nil).Check()
	}
	if err := cmp.Or(q.Env.Files(inputs, q.outputs()).CheckOverlap(), q.Env.Files(nil, nil).Check()); err != nil {
		return err
	}
	report := guard.Output{Flag: q.flag(), Path: string(q.Folder), Contents: summary.Contents()}
	return guard.Files{Inputs: inputs, Outputs: []guard.Output{report}}.CheckOverlap()
}

func (q Request) outputs() []guard.Output {
	return []guard.Output{{Flag: q.flag(), Path: string(q.Folder), Contents: saved.Contents()}}
}

// checkWritable refuses a result folder that cannot be written, unless it holds this very study, finished.
func (q Request) checkWritable(d saved.Design) error {
	there, err := saved.ReadManifest(q.Folder)
	if err == nil && d.Is(there) && !slices.ContainsFunc(d.Cells, func(c saved.Cell) bool { return !saved.Has(q.Folder, c.ResultName()) }) {
		return nil
	}
	return guard.Files{Outputs: q.outputs()}.Check()
}

// Cell returns one cell of the study in a folder, counted from 1.
func Cell(ctx context.Context, folder store.Folder, held saved.Design, number int, env commands.Env) (results.Output, error) {
	if err := checkInputsKept(ctx, folder, held.Manifest, env, nil); err != nil {
		return results.Output{}, err
	}
	return summary.ReadCell(ctx, folder, held, number, estimator(ctx, folder, held, env))
}

// checkInputsKept refuses outputs, standard output among them, that would change what a folder's study has read.
func checkInputsKept(ctx context.Context, folder store.Folder, m *saved.Manifest, env commands.Env, outputs []guard.Output) error {
	var changed []string
	for _, out := range outputs {
		changed = append(changed, out.Existing()...)
	}
	if stdout, isFile := env.Stdout.(*os.File); isFile {
		changed = append(changed, guard.Output{Path: store.Resolve(stdout.Name())}.Existing()...)
	}
	manifest := guard.Input{Role: "the study's manifest", Path: saved.ManifestPath(folder)}
	inputs := slices.Concat([]guard.Input{manifest}, guessInputs(ctx, folder, m), inputsAmong(ctx, changed, m))
	return env.Files(inputs, outputs).CheckOverlap()
}

// Report returns the results of the study in a folder, and writes its report there. If only
// the writing is not possible, the output comes with the error.
func Report(ctx context.Context, folder store.Folder, held saved.Design, env commands.Env) (results.Output, error) {
	report := guard.Output{Flag: "report", Path: string(folder), Contents: summary.Contents()}
	if err := checkInputsKept(ctx, folder, held.Manifest, env, []guard.Output{report}); err != nil {
		return results.Output{}, err
	}
	r, err := Read(ctx, folder, held, env)
	if err != nil {
		return results.Output{}, err
	}
	if err := env.Files(nil, []guard.Output{report}).Check(); err != nil {
		return r.Output(), err
	}
	return r.Output(), r.WriteReport(ctx)
}

// placesOf returns where a study's input may be. A manifest has names that start from the
// study file, but does not say where that is.
func placesOf(folder store.Folder, name string) []string {
	if filepath.IsAbs(name) {
		return []string{name}
	}
	return []string{filepath.Clean(name), folder.Path(name), folder.Path("../" + name)}
}

// holdsInput reports whether a path has the contents of one of a study's inputs.
func holdsInput(ctx context.Context, m *saved.Manifest, name, path string) bool {
	in, err := digestInput(ctx, name, path, true)
	return err == nil && in.sha256 == m.Files[name]
}

// guessInputs returns the files that may be a study's inputs.
func guessInputs(ctx context.Context, folder store.Folder, m *saved.Manifest) (inputs []guard.Input) {
	for _, name := range slices.Sorted(maps.Keys(m.Files)) {
		for _, path := range placesOf(folder, name) {
			confirm := func() bool { return filepath.IsAbs(name) || holdsInput(ctx, m, name, path) }
			inputs = append(inputs, guard.Input{Role: inputRole, Path: path, Confirm: confirm})
		}
	}
	return inputs
}

// inputsAmong returns those of some files that hold the bytes of the study file or of an input.
func inputsAmong(ctx context.Context, paths []string, m *saved.Manifest) (inputs []guard.Input) {
	digests := slices.Collect(maps.Values(m.Files))
	for _, path := range paths {
		if source, err := studyfile.ReadSource(path); err == nil && source == m.Source {
			inputs = append(inputs, guard.Input{Role: studyFileRole, Path: path})
		} else if len(digests) > 0 {
			if digest, err := digestFile(ctx, path); err == nil && slices.Contains(digests, digest) {
				inputs = append(inputs, guard.Input{Role: inputRole, Path: path})
			}
		}
	}
	return inputs
}

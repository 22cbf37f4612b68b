package study

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/study/summary"
	"streamsim/results/store"
)

// Read returns what a folder holds of a study, with interim estimates for the cells that are under way.
func Read(ctx context.Context, folder store.Folder, held saved.Design, env commands.Env) (*summary.Results, error) {
	r, err := summary.Read(ctx, folder, held)
	if err != nil {
		return nil, err
	}
	r.AddInterim(estimator(ctx, folder, held, env))
	return r, ctx.Err()
}

// spectator reads a journal, and leaves what it lacks to others.
type spectator struct{ *store.Journal }

func (spectator) Owns(string, int) bool { return false }

// estimator runs cells on their saved replications alone. What else a cell computes, such as a plan, is made again.
func estimator(ctx context.Context, folder store.Folder, held saved.Design, env commands.Env) summary.Estimator {
	if held.Paths == nil {
		held.Paths = map[string]string{}
	}
	return func(c saved.Cell) (interim saved.Result, _ error) {
		invalidates := func(fix commands.Correction) bool { return !fix.KeepsReplications }
		if held.Experiment.New == nil || slices.ContainsFunc(held.CorrectionsSince(held.Version, c), invalidates) {
			return interim, fmt.Errorf("its replications are from version %s", held.Version)
		}
		for _, name := range held.FilesOf(c) {
			for _, path := range placesOf(folder, name) {
				if held.Paths[name] == "" && holdsInput(ctx, held.Manifest, name, path) {
					held.Paths[name], _ = filepath.Abs(path)
				}
			}
			if held.Paths[name] == "" {
				return interim, fmt.Errorf("%s has changed or was not found. Run simrun report in the study file's folder", name)
			}
		}
		instance, err := held.Instance(c)
		if err != nil {
			return interim, err
		}
		kept, err := folder.OpenJournal(c.JournalName())
		if err != nil {
			return interim, err
		}
		runner := replicate.Runner{Workers: env.Workers, Progress: env.Progress, Journal: spectator{kept}}
		output, err := instance.Interim(ctx, commands.Env{Runner: runner})
		if err != nil {
			return interim, err
		}
		output.Failure = ""
		data, err := saved.EncodeResult(output, held.Paths)
		if err != nil {
			return interim, err
		}
		err = json.Unmarshal(data, &interim)
		return interim, err
	}
}

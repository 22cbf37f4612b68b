// Package study runs an experiment over a sweep of its parameters, into a result
// folder that survives any interruption and that many machines can share. A study file and
// a folder go in, and a result for each cell of the sweep comes out in that folder.
//
// The steps are to parse the file, to check the outputs, to digest the inputs, to name each
// cell's files, to claim the folder, and to run the cells that it lacks: all of them, one
// shard's share, or each shard as a Slurm task. [Report] then writes the folder's report.
package study

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"streamsim/experiments/internal/cancelable"
	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/saved"
	"streamsim/model"
	"streamsim/results"
	"streamsim/results/store"
	"streamsim/schemes"
)

// Request says which study to run, and where.
type Request struct {
	File     string
	Folder   store.Folder
	Kinds    []commands.Kind
	Registry schemes.Registry
	Env      commands.Env
}

// flag returns the one that named the folder.
func (q Request) flag() string {
	if q.File == SaveFlag {
		return SaveFlag
	}
	return "--out"
}

// Run does all the work that the folder lacks, and returns the study that it ran. Cells
// that fail are recorded there, and are an error only if every cell fails on a mistake
// of the user's.
func (q Request) Run(ctx context.Context) (saved.Design, error) {
	r, err := q.open(ctx)
	if err != nil {
		return saved.Design{}, err
	}
	if err := r.runCells(ctx, r.Cells, unsplit()); err != nil {
		return r.Design, err
	}
	return r.Design, r.conclude()
}

// runCells does this process's part of the cells.
func (r *runner) runCells(ctx context.Context, cells []saved.Cell, part partition) error {
	todo, err := r.pendingCells(ctx, cells)
	if err != nil {
		return err
	}
	r.progress.begin(len(todo), func(from int) string { return r.forecast(ctx, todo[from:], part).String() })
	for i := 0; i < len(todo) && err == nil; i++ {
		r.progress.start(i)
		err = r.runCell(ctx, todo[i], part)
	}
	r.progress.finish()
	if _, changed := errors.AsType[*changedError](err); changed || err == nil {
		return err
	} else if ctx.Err() != nil {
		r.env.Say(r.Kept(r.folder))
		return err
	}
	return fmt.Errorf("%w\n%s", err, r.Kept(r.folder))
}

// pendingCells returns the cells that need work. It names and removes damaged files.
func (r *runner) pendingCells(ctx context.Context, cells []saved.Cell) (todo []saved.Cell, err error) {
	replications := map[string]int{} // by journal, which cells may share
	for _, c := range cells {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		journal, err := r.folder.OpenJournal(c.JournalName())
		if err != nil {
			return nil, err
		}
		damaged := journal.Damaged()
		err = r.folder.Get(c.ResultName(), new(struct{}))
		if saved.IsDamaged(err) {
			damaged = append(damaged, r.folder.Path(c.ResultName()))
		} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		if err != nil || damaged != nil {
			todo, replications[c.Journal] = append(todo, c), journal.Len()
		}
		for _, path := range damaged {
			r.env.Say(fmt.Sprintf("%s is damaged, so that part of %s is redone.", path, r.Label(c)))
			if err := saved.Remove(path); err != nil {
				return nil, err
			}
		}
	}
	kept := 0
	for _, n := range replications {
		kept += n
	}
	done := fmt.Sprintf("%d of %s", len(cells)-len(todo), prose.Plural(len(cells), "cell"))
	switch begun := prose.Plural(kept, "replication") + " kept"; {
	case len(todo) == len(cells) && kept == 0:
	case todo == nil:
		r.env.Say("There is nothing to run, because the folder already has the results.")
	case len(todo) == len(cells):
		r.env.Say("The folder has " + begun + " from an earlier run.")
	case kept == 0:
		r.env.Say("The folder already has " + done + ".")
	default:
		r.env.Say("The folder already has " + done + ", and " + begun + " for the rest.")
	}
	return todo, nil
}

// runCell does this process's part of a cell. An error is one that stops the whole run.
func (r *runner) runCell(ctx context.Context, c saved.Cell, part partition) error {
	return r.record(ctx, c, part, func(kept replicate.Journal) (results.Output, error) {
		env := r.env
		env.Journal, env.Progress = kept, r.progress.advance
		env.Notify = func(message string) { r.progress.sayOnce(r.about(c), saved.WithNames(message, r.Paths)) }
		output, err := r.compute(ctx, c, env)
		output.Screen.Taken = 0 // the cell will be printed without those lines, whose number depends on where the study is kept
		return output, err
	})
}

// record gives a run the cell's journal. It then stores the cell's result or its failure,
// unless the run was interrupted, or other shards have yet to do their parts.
func (r *runner) record(ctx context.Context, c saved.Cell, part partition, run func(replicate.Journal) (results.Output, error)) error {
	if err := saved.Remove(r.folder.Path(c.FailureName())); err != nil {
		return err
	}
	kept, err := r.folder.OpenJournal(c.JournalName())
	if err != nil {
		return err
	}
	output, runErr := run(journal{kept, part})
	if err := kept.Close(); err != nil {
		return err
	}
	var content json.RawMessage
	if runErr == nil {
		content, runErr = cancelable.RunWithGrace(ctx, func() (json.RawMessage, error) { return saved.EncodeResult(output, r.Paths) })
	}
	if err := r.checkInputs(r.inputsOf(c)); err != nil {
		return errors.Join(err, kept.Discard(), r.folder.Put(c.FailureName(), saved.Failure{Error: "an input changed while it ran"}))
	}
	switch {
	case runErr == nil:
		return r.folder.Put(c.ResultName(), content)
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(runErr, replicate.ErrIncomplete):
		return nil
	}
	_, badInput := errors.AsType[*model.InputError](runErr)
	return r.folder.Put(c.FailureName(), saved.Failure{Error: runErr.Error(), BadInput: badInput})
}

// about starts a message that is about one cell of several.
func (r *runner) about(c saved.Cell) string {
	if len(r.Cells) == 1 {
		return ""
	}
	return fmt.Sprintf("cell %d: ", c.Number)
}

func (r *runner) compute(ctx context.Context, c saved.Cell, env commands.Env) (results.Output, error) {
	instance, err := r.Instance(c)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return results.Output{}, err
	}
	env.Figures = r.Figures
	return instance.Run(ctx, env)
}

func (r *runner) finished(c saved.Cell) bool {
	return r.folder.Get(c.ResultName(), new(struct{})) == nil
}

// conclude ends a run of all the cells. It returns an error if each failed on bad input.
func (r *runner) conclude() error {
	if there, err := saved.ReadManifest(r.folder); err == nil && !r.SameCells(there) {
		r.env.Say(fmt.Sprintf("Another run has changed the study in %s, and simrun report now shows that study. "+
			"Run this one again to get it back.", r.folder))
	}
	var f saved.Failure
	for _, c := range slices.Backward(r.Cells) {
		if f = (saved.Failure{}); r.folder.Get(c.FailureName(), &f) != nil || !f.BadInput {
			return nil
		}
	}
	return r.file.Locate(f.Error)
}

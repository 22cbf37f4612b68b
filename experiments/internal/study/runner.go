package study

import (
	"cmp"
	"context"
	"fmt"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/study/studyfile"
	"streamsim/results/store"
)

// widestTitle keeps the first notice of a run to a line or two.
const widestTitle = 80

// runner does the work of one process.
type runner struct {
	saved.Design
	file     *studyfile.Study
	inputs   []input
	folder   store.Folder
	env      commands.Env
	progress *progress
}

// prepare reads the study from source, and says how large it is.
func (q Request) prepare(ctx context.Context, source string) (*runner, error) {
	s, err := studyfile.Parse(q.File, source, q.Kinds, q.Registry)
	if err != nil {
		return nil, err
	}
	if err := q.checkOutputs(s); err != nil {
		return nil, err
	}
	q.Env.Stdout, q.Env.Outputs = nil, nil // no cell need check them again
	q.Env.Salvage = false                  // a cell's result is whole, or is not stored
	inputs, err := readInputs(ctx, s)
	if err != nil {
		return nil, err
	}
	paths, digests := map[string]string{}, map[string]string{}
	for _, in := range inputs {
		paths[in.name], digests[in.name] = in.path, in.sha256
	}
	r := &runner{saved.NewDesign(s, paths, digests), s, inputs, q.Folder, q.Env, newProgress(q.Env)}
	r.Flag = q.flag()
	if err := r.checkSomeCellIsValid(ctx); err != nil {
		return nil, err
	}
	if q.File != SaveFlag {
		q.Env.Say(fmt.Sprintf("The study %q has %s.", prose.Shorten(r.Title, widestTitle), r.Extent()))
	}
	if unsaved := r.Unsaved(); unsaved != "" {
		q.Env.Say(unsaved)
	}
	return r, r.NameFiles(ctx, q.Folder, q.Env.Runner)
}

// read is prepare, for the text in the study's file.
func (q Request) read(ctx context.Context) (*runner, error) {
	source, err := studyfile.ReadSource(q.File)
	if err != nil {
		return nil, err
	}
	return q.prepare(ctx, source)
}

// open reads the study and claims its folder.
func (q Request) open(ctx context.Context) (*runner, error) {
	r, err := q.read(ctx)
	if err != nil {
		return nil, err
	}
	return r, q.claim(ctx, r)
}

func (q Request) claim(ctx context.Context, r *runner) error {
	if err := q.checkWritable(r.Design); err != nil {
		return err
	}
	return r.Claim(ctx, r.folder, r.env.Say)
}

// checkSomeCellIsValid tells a mistake in the file from a corner of the sweep that
// makes no sense, which only fails its own cells.
func (r *runner) checkSomeCellIsValid(ctx context.Context) error {
	var first error
	for _, c := range r.Cells {
		_, err := r.Instance(c)
		if err == nil || ctx.Err() != nil {
			return ctx.Err()
		}
		first = cmp.Or(first, err)
	}
	return r.file.Locate(first.Error())
}

// replicated reports whether a cell's work can be shared among shards.
func (r *runner) replicated() bool { return r.file.Params().Lookup("reps") != nil && !r.ReplaysALog() }

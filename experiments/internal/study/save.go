package study

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	"go.yaml.in/yaml/v3"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/study/saved"
	"streamsim/model"
	"streamsim/results"
)

// SaveFlag names the folder of [Request.Save].
const SaveFlag = "--save"

// Save runs an experiment as the one cell of a study, and returns what the experiment alone would.
// The request needs no File. Its parameters stand for one, with paths from the working folder.
func (q Request) Save(ctx context.Context, kind string, single commands.Instance) (output results.Output, _ error) {
	env := q.Env
	r, err := q.openSingle(ctx, kind, single)
	if err != nil {
		return output, cmp.Or(single.Params.Validate(), err) // a mistake in the flags is told as it is without a folder
	}
	cell := r.Cells[0]
	todo, err := r.pendingCells(ctx, r.Cells)
	if err != nil {
		return output, err
	}
	if kept, err := saved.ReadOutcome(ctx, r.folder, cell); todo == nil && err == nil && standsFor(kept.Result, single) {
		return kept.Output(), nil
	}
	var runErr error
	err = r.record(ctx, cell, unsplit(), func(kept replicate.Journal) (results.Output, error) {
		env.Journal = kept
		output, runErr = single.Run(ctx, env)
		return output, runErr
	})
	if ctx.Err() != nil {
		kept := r.Kept(r.folder)
		env.Say(kept)
		output.Screen.Taken += results.MessageLines(kept)
	}
	return output, cmp.Or(err, runErr)
}

// openSingle claims the folder for a study of the experiment's parameters.
func (q Request) openSingle(ctx context.Context, kind string, single commands.Instance) (*runner, error) {
	inputs, outputs := single.Files()
	for _, in := range inputs {
		if info, err := os.Stat(in.Path); in.Path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			return nil, model.BadInput("%s: %s must be a file that can be read again, not standard input or a pipe", SaveFlag, in.Role)
		} else if err != nil {
			return nil, model.BadInput("%s: %w", in.Role, err)
		}
	}
	if there, err := saved.ReadManifest(q.Folder); err == nil && len(there.Cells) > 1 {
		return nil, model.BadInput("%s: %s holds the study %q, which has several cells. Name another folder",
			SaveFlag, q.Folder, there.Title)
	}
	given := map[string]any{} // a text, or a list of them
	for _, p := range single.Params.All() {
		if p.Given() && p.Several() {
			given[p.Name] = p.Values()
		} else if p.Given() && !p.Output {
			given[p.Name] = p.String()
		}
	}
	source, err := yaml.Marshal(map[string]any{"title": "simrun " + kind, "kind": kind, "figures": q.Env.Figures, "parameters": given})
	if err != nil {
		return nil, err
	}
	q.File, q.Env.Outputs = SaveFlag, slices.Concat(outputs, q.Env.Outputs)
	r, err := q.prepare(ctx, string(source))
	if err != nil {
		return nil, err
	}
	return r, q.claim(ctx, r)
}

// standsFor reports whether a stored result has the very bytes that a run would print. It has not if
// either run writes files of its own, or if storing it has escaped characters that JSON can leave alone.
func standsFor(kept saved.Result, single commands.Instance) bool {
	writes := slices.ContainsFunc(single.Params.All(), func(p *params.Param) bool {
		return p.Output && (p.Given() || bytes.Contains(kept.Inputs, fmt.Appendf(nil, "%q:", p.Name)))
	})
	escape := []byte(`\u`)
	return kept.Version == commands.Version() && !writes && !bytes.Contains(kept.Results, escape) && !bytes.Contains(kept.Inputs, escape)
}

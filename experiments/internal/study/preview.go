package study

import (
	"context"
	"slices"

	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/study/summary"
	"streamsim/results"
)

// Preview checks the study and its folder, if it has one, and lists the cells. If there
// is someone to tell, it also times a few for a moment. It writes nothing.
func (q Request) Preview(ctx context.Context) (results.Output, error) {
	r, err := q.read(ctx)
	if err == nil && q.Folder != "" {
		err = q.checkWritable(r.Design)
	}
	if err == nil && q.Folder != "" {
		var there *saved.Manifest
		if there, err = r.CheckFolder(ctx, q.Folder); there != nil && err == nil {
			err = r.Explain(ctx, q.Folder, there, q.Env.Say)
		}
	}
	if err != nil {
		return results.Output{}, err
	}
	outcomes := make([]saved.Outcome, len(r.Cells))
	err = q.Env.Each(ctx, len(r.Cells), func(_ context.Context, i int) error {
		o := &outcomes[i]
		o.Cell, o.State = r.Cells[i], saved.Missing
		if _, err := r.Instance(o.Cell); err != nil {
			o.State, o.Why = saved.Invalid, err.Error()
		} else if q.Folder != "" && r.finished(o.Cell) {
			o.State = saved.Done
		}
		return nil
	})
	if err != nil {
		return results.Output{}, err
	}
	todo := slices.DeleteFunc(slices.Clone(r.Cells), func(c saved.Cell) bool { return outcomes[c.Number-1].State != saved.Missing })
	if len(todo) > 0 && q.Env.Notify != nil {
		f := r.forecast(ctx, todo, unsplit())
		for number, err := range f.mistakes {
			outcomes[number-1].State, outcomes[number-1].Why = saved.Invalid, err.Error()
		}
		if len(f.mistakes) < f.probed && ctx.Err() == nil {
			q.Env.Say(f.String())
		}
	}
	return summary.Preview(r.Manifest, outcomes), ctx.Err()
}

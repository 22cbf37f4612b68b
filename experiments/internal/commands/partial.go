package commands

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/results"
)

// An interrupted run may take a hundredth of its time so far to sum up, within these bounds.
const shortestGrace, longestGrace = 500 * time.Millisecond, 10 * time.Second

// Grace returns how long an interrupted run, which began at some time, may take to sum up.
func Grace(began time.Time) time.Duration {
	return min(max(time.Since(began)/100, shortestGrace), longestGrace)
}

// runUntilInterrupted is [Instance.Run], but for what happens when ctx ends. Then the experiment
// has a moment to make its result from the replications that are done.
func (i Instance) runUntilInterrupted(ctx context.Context, env Env) (results.Output, error) {
	began := time.Now()
	env.Partial = &replicate.Partial{Stop: ctx}
	work, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() {
		if env.Partial.Useful() {
			time.AfterFunc(Grace(began), cancel)
		} else {
			cancel()
		}
	})()
	output, err := i.run(work, env)
	if ctx.Err() == nil {
		return output, err
	}
	output, err = i.partial(output, err, env.Partial)
	if err != nil && !errors.Is(err, replicate.ErrTooFew) && work.Err() == nil {
		env.Say(err.Error()) // such as a failed audit, which the interruption must not hide
	}
	return output, ctx.Err()
}

// Interim returns the partial result of the replications in env's journal, which must own no others.
func (i Instance) Interim(ctx context.Context, env Env) (results.Output, error) {
	env.Partial = &replicate.Partial{Stop: context.Background()}
	output, err := i.run(ctx, env)
	if ctx.Err() != nil {
		return results.Output{}, ctx.Err()
	}
	return i.partial(output, err, env.Partial)
}

// partial marks what a run that was cut short has returned. If it did not get as far as its own
// result, the estimates of its jobs stand in.
func (i Instance) partial(output results.Output, err error, p *replicate.Partial) (results.Output, error) {
	answer := "Partial result, from the replications that are done, and with no verdict."
	switch estimates := p.Estimates(); {
	case err != nil && !errors.Is(err, replicate.ErrTooFew) && !errors.Is(err, context.Canceled):
		return results.Output{}, err
	case !p.Useful(), err != nil && len(estimates) == 0:
		return results.Output{}, replicate.ErrTooFew
	case err != nil:
		output = estimatesOutput(estimates)
		output.Version, output.Inputs = Version(), i.Params.Inputs()
		answer = "Partial result: too little is done for the usual one. These are the latest estimates that were made on the way."
	case !p.Cut():
		answer = "Partial result: every replication is done, but the run did not end. " + output.Answer
	}
	output.Partial, output.Answer, output.Figures = true, answer, nil
	output.Sheet = withPartialColumn(output.Sheet)
	return output, nil
}

func estimatesOutput(estimates []replicate.Estimate) results.Output {
	output := results.Output{Results: estimates}
	table := results.Table{Header: []string{"subject", "measure", "estimate", "replications"}}
	var rows [][]results.Cell
	for _, e := range estimates {
		output.Measures = append(output.Measures, e.Measure)
		table.Rows = append(table.Rows, []string{e.Subject, e.Name, e.Estimate.String(), strconv.Itoa(e.Replications)})
		rows = append(rows, []results.Cell{
			results.Text(e.Subject), results.Text(e.Name), results.Float(e.Mean), results.Float(e.HalfWidth),
			results.Int(int64(e.Replications)),
		})
	}
	output.Tables = []results.Table{table}
	output.Sheet = results.Sheet{Header: []string{"subject", "name", "mean", "half_width", "replications"}, Rows: slices.Values(rows)}
	return output
}

// withPartialColumn marks every row, so that none that is copied out passes for a whole result.
func withPartialColumn(sheet results.Sheet) results.Sheet {
	return results.Sheet{Header: append(slices.Clip(sheet.Header), "partial"), Rows: func(yield func([]results.Cell) bool) {
		var marked []results.Cell
		for row := range sheet.Rows {
			if marked = append(append(marked[:0], row...), results.Text("true")); !yield(marked) {
				return
			}
		}
	}}
}

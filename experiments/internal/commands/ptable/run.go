package ptable

import (
	"context"
	"errors"
	"fmt"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

func (p *ptable) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	videos, err := p.library.Catalog(ctx, env.Console())
	if err != nil {
		return results.Output{}, err
	}
	scheme, _ := p.registry.Lookup(p.scheme) // the flag takes only registered names
	r, tabulate := result{Binning: p.binning, scheme: p.scheme}, p.measureOwn
	if p.tables == curves.SharedTables {
		tabulate = p.measureShared
	}
	warnings, err := tabulate(ctx, env.Runner, scheme, videos, &r)
	if err != nil {
		return results.Output{}, err
	}
	output := p.view(r)
	for _, note := range r.binNotes() {
		env.Say(note) // the usual format has no notes
		output.Screen.Taken += results.MessageLines(note)
	}
	output.Warnings = warnings
	if note := p.measure.UnsharedRuns(scheme); note != "" {
		output.Warnings = append(output.Warnings, note)
	}
	if env.Figures {
		output.Figures = []results.Figure{r.figure()}
	}
	return output, nil
}

func (p *ptable) measureOwn(
	ctx context.Context, runner replicate.Runner, scheme schemes.Scheme, videos model.Catalog, r *result,
) (warnings []string, err error) {
	warnings, err = ptables.Each(ctx, runner, p.measure, p.binning, scheme, videos, func(i int, t ptables.Table) { r.add(videos, i, t) })
	if errors.Is(err, replicate.ErrTooFew) && len(r.videos) > 0 {
		return []string{fmt.Sprintf("Only the first %d of %d videos have tables.", len(r.videos), len(videos))}, nil
	}
	return warnings, err
}

// measureShared keeps no video's rows. They are made from the grid as they are written.
func (p *ptable) measureShared(
	ctx context.Context, runner replicate.Runner, scheme schemes.Scheme, videos model.Catalog, r *result,
) (warnings []string, err error) {
	if r.shared, err = curves.MeasureShared(ctx, runner, p.measure, p.binning, scheme, videos); err != nil {
		return nil, err
	}
	r.requests = r.shared.Requests
	missed, worst := 0, 0.0
	for i, video := range videos {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		t := r.shared.Summary(video)
		if p.binning.BinPrecision > 0 || i < summaryRows || isDrawn(i, len(videos)) {
			t = r.shared.Table(video)
		}
		r.add(videos, i, t)
		if times := p.binning.Shortfall(t, p.measure.Precision); times > 1 {
			missed, worst = missed+1, max(worst, times)
		}
	}
	if missed > 0 {
		warnings = append(warnings, fmt.Sprintf("The precision was not reached for %s, with half-widths of up to %.3g times the target. "+
			"Raise --max-reps. If that does not help, the error comes from interpolation, so use --tables own.",
			prose.Plural(missed, "video"), worst))
	}
	return warnings, nil
}

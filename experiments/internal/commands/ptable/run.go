package ptable

import (
	"context"
	"errors"
	"fmt"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/results"
)

func (p *ptable) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	videos, err := p.library.Catalog(ctx, env.Console())
	if err != nil {
		return results.Output{}, err
	}
	scheme, _ := p.registry.Lookup(p.scheme) // the flag takes only registered names
	r := result{Binning: p.binning, scheme: p.scheme}
	warnings, err := ptables.Each(ctx, env.Runner, p.measure, p.binning, scheme, videos, func(i int, t ptables.Table) { r.add(videos, i, t) })
	if errors.Is(err, replicate.ErrTooFew) && len(r.videos) > 0 {
		warnings = []string{fmt.Sprintf("only the first %d of %d videos have tables", len(r.videos), len(videos))}
	} else if err != nil {
		return results.Output{}, err
	}
	output := p.view(r)
	for _, note := range r.binNotes() {
		env.Say(note) // the usual format has no notes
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

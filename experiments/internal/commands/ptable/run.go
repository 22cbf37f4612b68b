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
	r, fewest, done := result{scheme: p.scheme}, 0, 0
	warnings, err := ptables.Each(ctx, env.Runner, p.measure, scheme, videos, func(i int, table ptables.Table) {
		if i == 0 {
			r.videos, fewest = make([]videoTable, len(videos)), table.Bandwidth.Len()
		}
		r.videos[i], done = newVideoTable(videos[i], table, p.measure.Confidence), i+1
		r.requests, fewest = r.requests+table.Requests, min(fewest, table.Bandwidth.Len())
	})
	if errors.Is(err, replicate.ErrTooFew) && done > 0 {
		r.videos, warnings = r.videos[:done], []string{fmt.Sprintf("only the first %d of %d videos have tables", done, len(videos))}
	} else if err != nil {
		return results.Output{}, err
	}
	output := p.view(r, fewest)
	output.Warnings = warnings
	if note := p.measure.UnsharedRuns(scheme); note != "" { // the usual format has no notes
		output.Warnings = append(output.Warnings, note)
	}
	if env.Figures {
		output.Figures = []results.Figure{r.figure()}
	}
	return output, nil
}

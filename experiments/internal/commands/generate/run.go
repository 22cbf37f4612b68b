package generate

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/workload/synthetic"
	"streamsim/model"
	"streamsim/results"
)

// A log of more rows than this is announced before it is written.
const noticeableRows = 20e6

func (g *generator) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	videos, err := g.catalog(ctx, env)
	if err != nil {
		return results.Output{}, err
	}
	g.config.Videos, g.config.Requests, g.config.Describe = videos, int64(g.requests), g.catalogOut == ""
	log, err := synthetic.New(g.config)
	if err != nil {
		return results.Output{}, err
	}
	if rows, bytes := log.ExpectedSize(); rows > mostRows {
		return results.Output{}, model.BadInput("--rate and --horizon give about %.2g rows, but the limit is %.0g", rows, float64(mostRows))
	} else if rows > noticeableRows {
		env.Say(fmt.Sprintf("The log will have about %.0f million rows, or %.1f GB before any compression. Ctrl-C stops the writing.",
			rows/1e6, bytes/1e9))
	}
	var counted synthetic.Summary
	var cutOff error
	err = g.writeBoth(videos, func(w io.Writer) error {
		counted, cutOff = log.Write(ctx, w, env.Progress)
		return cutOff
	})
	if err == nil && cutOff != nil && env.Figures {
		// The reader of standard output has had enough, but a plot or a page must show the whole log.
		if log, err = synthetic.New(g.config); err == nil {
			counted, err = log.Write(ctx, io.Discard, env.Progress)
		}
	}
	if err != nil {
		return results.Output{}, err
	}
	output := result{Summary: counted, log: g.logPath, catalog: g.catalogOut}.output()
	if env.Figures {
		output.Figures = []results.Figure{rateFigure(counted, g.config.Demand.Arrivals.String())}
	}
	return output, nil
}

func (g *generator) catalog(ctx context.Context, env commands.Env) (model.Catalog, error) {
	videos, err := g.library.Catalog(ctx, env.Console())
	if len(videos) > mostVideos {
		return nil, model.BadInput("--catalog has %d videos, but generate takes at most %d", len(videos), mostVideos)
	}
	if err = cmp.Or(err, ctx.Err()); err != nil || g.library.Path != "" {
		return videos, err
	}
	synthetic.DrawVideos(videos, g.lengths, g.bitrates, g.config.Seed)
	return videos, ctx.Err()
}

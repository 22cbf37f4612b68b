package generate

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"streamsim/experiments/internal/commands"
	"streamsim/model"
	"streamsim/results"
	"streamsim/sim"
)

// A log of more rows than this is announced before it is written.
const noticeableRows = 20e6

func (g *generator) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	videos, err := g.catalog(ctx, env)
	if err != nil {
		return results.Output{}, err
	}
	audience, err := g.audience(videos)
	if err != nil {
		return results.Output{}, err
	}
	format := g.format(audience)
	if rows := format.expectedRows(); rows > mostRows {
		return results.Output{}, model.BadInput("--rate and --horizon give about %.2g rows; the limit is %.0g", rows, float64(mostRows))
	} else if rows > noticeableRows {
		env.Say(fmt.Sprintf("writing about %.0f million rows, some %.1f GB before any compression; Ctrl-C stops it", rows/1e6, rows*float64(format.rowBytes())/1e9))
	}
	var counted tally
	err = g.writeBoth(videos, func(w io.Writer) (err error) {
		counted, err = writeLog(ctx, w, audience, format, env.Progress)
		return err
	})
	if err != nil {
		return results.Output{}, err
	}
	output := g.summarise(len(videos), counted).output()
	if env.Figures {
		output.Figures = []results.Figure{rateFigure(counted, audience.horizon, g.Arrivals.String())}
	}
	return output, nil
}

func (g *generator) catalog(ctx context.Context, env commands.Env) (model.Catalog, error) {
	videos, err := g.library.Catalog(ctx, env.Console())
	if len(videos) > mostVideos {
		return nil, model.BadInput("--catalog has %d videos; the limit here is %d", len(videos), mostVideos)
	}
	if err = cmp.Or(err, ctx.Err()); err != nil || g.library.Path != "" {
		return videos, err
	}
	lengths, bitrates := sim.NewRand(sim.Seed{Base: g.seed, Purpose: "lengths"}), sim.NewRand(sim.Seed{Base: g.seed, Purpose: "bitrates"})
	for i := range videos {
		videos[i].ID = "v" + videos[i].ID
		videos[i].Length = g.lengths[lengths.IntN(len(g.lengths))]
		if g.bitrates != nil {
			videos[i].Bitrate = g.bitrates[bitrates.IntN(len(g.bitrates))]
		}
	}
	return videos, ctx.Err()
}

// audience says who watches, and for how long the log is expected to go on.
func (g *generator) audience(videos model.Catalog) (audience, error) {
	a := audience{videos: videos, demand: g.Demand, ladder: g.ladder, proxies: g.proxies, seed: g.seed, limit: int64(g.requests), horizon: g.horizon}
	rate, longest := 0.0, 0.0
	for _, v := range videos {
		rate, longest = rate+v.Rate, max(longest, v.Length)
	}
	if a.limit > 0 {
		a.horizon = float64(a.limit) / rate
	}
	if a.horizon > longestSpan {
		return a, model.BadInput("--requests would take %s at this --rate; the limit is %s", model.FormatDuration(a.horizon), model.FormatDuration(longestSpan))
	}
	// All videos' viewers are followed at once.
	span := min(longest, a.horizon)
	if underWay := rate * span; g.segment > 0 && underWay > mostPlayers {
		return a, model.BadInput("--segment can follow %.0g viewers at once, and --rate gives %.3g", mostPlayers, underWay)
	}
	return a, g.Admit(rate, span)
}

func (g *generator) format(a audience) logFormat {
	if g.segment > 0 {
		return newSegmentRows(a, g.segment)
	}
	return newRunRows(a, g.catalogOut == "")
}

package copacc

import (
	"cmp"
	"context"
	"errors"
	"runtime"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/cooperative"
	"streamsim/model"
	"streamsim/model/copacc"
	"streamsim/results"
)

const (
	// mostDemands limits videos times proxies.
	mostDemands = 1_000_000
	// mostPlanners limits the plans made at once, as a large one takes much memory.
	mostPlanners = 4
)

func (e *experiment) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	planner, err := e.load(ctx, env)
	if err != nil {
		return results.Output{}, err
	}
	rows, err := planner.rows(ctx, env, planner.grid.settings())
	if err != nil {
		return results.Output{}, err
	}
	var warnings []string
	if !e.noVerify {
		if rows, warnings, err = e.simulation.Run(ctx, env.Runner, rows...); err != nil {
			return results.Output{}, err
		}
	}
	output := e.view(rows)
	output.Warnings = append(output.Warnings, warnings...)
	if env.Draws() {
		output.Figures, err = planner.figures(ctx, env, rows)
	}
	return output, err
}

// planner plans each setting once, for the tables and the figures.
type planner struct {
	*experiment
	grid    grid // with the size of the cache
	planned map[cooperative.Setting]cooperative.Scenario
}

// load makes the catalogue, with the rates of the whole cluster, and sizes the cache by it.
func (e *experiment) load(ctx context.Context, env commands.Env) (planner, error) {
	library := e.library
	library.Like.Rate *= float64(e.config.Network.Proxies)
	videos, err := library.Catalog(ctx, env.Console())
	if err != nil {
		return planner{}, err
	}
	if len(videos)*e.config.Network.Proxies > mostDemands {
		return planner{}, model.BadInput("--videos or --catalog gives %d videos and --proxies is %d, but their product may be at most %d",
			len(videos), e.config.Network.Proxies, mostDemands)
	}
	e.config.Videos = videos
	return planner{e, e.grid.sized(videos), map[cooperative.Setting]cooperative.Scenario{}}, e.grid.size.Check(videos)
}

// rows plans the settings side by side.
func (p planner) rows(ctx context.Context, env commands.Env, settings []cooperative.Setting) ([]cooperative.Scenario, error) {
	rows := make([]cooperative.Scenario, len(settings))
	env.Workers = min(cmp.Or(env.Workers, runtime.GOMAXPROCS(0)), mostPlanners)
	err := env.Each(ctx, len(rows), func(ctx context.Context, i int) (err error) {
		if r, known := p.planned[settings[i]]; known {
			rows[i] = r
		} else {
			rows[i], err = p.config.Plan(ctx, settings[i])
		}
		return err
	})
	switch {
	case errors.Is(err, copacc.ErrGrainTooFine):
		return nil, model.BadInput("--grain %s: %w", p.grainFlag, err)
	case errors.Is(err, copacc.ErrTooManyTariffs):
		return nil, model.BadInput("--client-tariffs: %w", err)
	}
	for _, r := range rows {
		p.planned[r.Setting] = r
	}
	return rows, err
}

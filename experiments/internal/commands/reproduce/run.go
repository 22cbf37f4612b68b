package reproduce

import (
	"context"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/results"
)

func (e *experiment) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	chosen := slices.DeleteFunc(papers(), func(p paper) bool { return e.papers != nil && !slices.Contains(e.papers, p.name) })
	chapters, err := reproduceAll(ctx, env.Runner, e.seed, chosen)
	if err != nil {
		return results.Output{}, err
	}
	simulated := judge(chapters)
	if err := writeFolder(ctx, e.dir, chapters, page(e.seed, chapters, simulated)); err != nil {
		return results.Output{}, err
	}
	env.Say("The report is in " + reportPath(e.dir))
	return present(chapters, simulated, env.Figures), nil
}

func reproduceAll(ctx context.Context, runner replicate.Runner, seed uint64, papers []paper) ([]chapter, error) {
	progress := runner.NewStage(float64(len(papers)))
	defer progress.Finish()
	// One paper leaves cores idle while it plans, so they run side by side, unless the workers are limited.
	parallel := replicate.Runner{Workers: min(runner.Workers, 1)}
	chapters := make([]chapter, len(papers))
	err := parallel.Each(ctx, len(papers), func(ctx context.Context, i int) (err error) {
		rp, done := &reproduction{ctx: ctx, runner: replicate.Runner{Workers: runner.Workers}, seed: seed}, 0.0
		// How many figures are to come is not known, so each takes less of the bar.
		rp.onFigure = func() {
			progress.Add((1 - done) / 8)
			done += (1 - done) / 8
		}
		chapters[i], err = papers[i].reproduce(rp)
		progress.Add(1 - done)
		return err
	})
	return chapters, err
}

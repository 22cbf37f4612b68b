package check

import (
	"context"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/verify"
	"streamsim/model"
	"streamsim/results"
)

// row is one scheme's part of a check.
type row struct {
	scheme    tuned.Scheme
	setting   model.Setting
	measured  costs.Measurement
	predicted verify.Prediction // for Poisson arrivals that play from start to end
	optimum   results.Sample    // with --offline, the bandwidth of the best merging schedule
}

func (c *check) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	rows, warnings, err := c.simulate(ctx, env.Runner)
	if err != nil {
		return results.Output{}, err
	}
	trials, judgements := c.judge(env.Runner, rows)
	output := c.view(rows, c.results(rows, judgements), trials)
	output.Warnings = append(warnings, output.Warnings...)
	if env.Draws() {
		output.Figures, err = c.figures(ctx, env, rows)
	}
	return output, err
}

func (c *check) simulate(ctx context.Context, runner replicate.Runner) (rows []row, warnings []string, err error) {
	var subjects []costs.Subject
	for _, scheme := range c.Sharing.Chosen() {
		subject := c.Subject(scheme, c.Prefix)
		rows, subjects = append(rows, row{scheme: scheme, setting: subject.Videos[0]}), append(subjects, subject)
	}
	var optimum results.Sample
	var offlineWarnings []string
	if c.offline { // first, since it has the tightest limit
		if optimum, offlineWarnings, err = costs.Offline(ctx, runner, c.measure, c.Video); err != nil {
			return nil, nil, err
		}
	}
	measured, warnings, err := costs.Measure(ctx, runner, c.measure, subjects...)
	if err != nil {
		return nil, nil, err
	}
	for i := range rows {
		r := &rows[i]
		var more []string
		if r.predicted, more, err = verify.OneVideo(ctx, runner, c.measure, subjects[i], measured[i]); err != nil {
			return nil, nil, err
		}
		if r.measured = measured[i]; r.scheme.Merging() {
			r.optimum = optimum
		}
		warnings = append(warnings, more...)
	}
	return rows, slices.Concat(warnings, offlineWarnings), nil
}

// buffers reports whether the scheme was given a buffer, used one, or was predicted to.
func (r row) buffers() bool {
	return r.setting.Buffer > 0 || r.measured.Buffer.Mean() > 0 || r.predicted.Buffer != nil
}

package check

import (
	"context"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/results"
)

// row is one scheme's part of a check.
type row struct {
	scheme   tuned.Scheme
	setting  model.Setting
	measured costs.Measurement
	// predicted is for Poisson arrivals that play from start to end. It comes from the
	// closed form or, for a merging scheme, is the mean of tabled.
	predicted model.Load
	tabled    costs.Measurement
	// A merging scheme also has the bias that an empty start gave its cost and, with
	// --offline, the bandwidth of the best schedule.
	startBias, optimum results.Sample
}

func (c *check) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	rows, warnings, err := c.simulate(ctx, env.Runner)
	if err != nil {
		return results.Output{}, err
	}
	trials, judgements := c.judge(rows)
	output := c.view(rows, c.results(rows, judgements), trials)
	output.Warnings = append(warnings, output.Warnings...)
	if env.Figures {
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
		if r.measured = measured[i]; !r.scheme.Merging() {
			r.predicted = r.scheme.Form.Load(r.setting)
			continue
		}
		tabled, more, err := costs.TotalFromTables(ctx, runner, c.measure.Poisson(), r.scheme.Scheme, r.scheme.Prices, r.setting)
		if err == nil && c.measure.AsFormulasAssume() {
			r.startBias, err = costs.StartBias(ctx, runner, c.measure, subjects[i], r.measured.Cost.Len())
		}
		if err != nil {
			return nil, nil, err
		}
		r.tabled, r.predicted, r.optimum = tabled, model.Load{Server: tabled.Server.Mean(), Proxy: tabled.Proxy.Mean()}, optimum
		warnings = append(warnings, more...)
	}
	return rows, slices.Concat(warnings, offlineWarnings), nil
}

// buffers reports whether the scheme was given a buffer, used one, or was predicted to.
func (r row) buffers() bool {
	return r.setting.Buffer > 0 || r.measured.Buffer.Mean() > 0 || r.scheme.Buffered() && r.scheme.Form.MeanBuffer(r.setting) != 0
}

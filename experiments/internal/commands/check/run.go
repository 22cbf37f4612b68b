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
	claims    [quantities]*claim
	peaks     *verify.Peaks // nil without --peak
}

func (c *check) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	rows, warnings, err := c.simulate(ctx, env.Runner)
	if err != nil {
		return results.Output{}, err
	}
	trials, judgements := c.judge(env.Runner, rows)
	all := c.results(rows, judgements)
	output := c.view(rows, all, trials)
	output.Warnings = append(warnings, output.Warnings...)
	if env.Draws() {
		if output.Figures, err = c.figures(ctx, env, rows); err != nil {
			return output, err
		}
		output.Figures = append(c.errorFigure(all), output.Figures...)
	}
	if !env.Stopped() {
		err = c.export(ctx, rows)
	}
	return output, err
}

// chosen returns the schemes. Beside other demand than it is for, an analysis gives way to the p_j
// tables, so that a seed keeps its numbers.
func (c *check) chosen() []tuned.Scheme {
	chosen := c.Sharing.Chosen()
	for i := 0; i < len(chosen) && !c.measure.AsFormulasAssume(); i++ {
		chosen[i].Form.Analysis = nil
	}
	return chosen
}

func (c *check) subjects() (subjects []costs.Subject) {
	for _, scheme := range c.chosen() {
		subjects = append(subjects, c.Subject(scheme, c.Prefix))
	}
	return subjects
}

// alarmRate is the false-alarm rate of the means, and of the peaks.
func (c *check) alarmRate() float64 {
	if c.peak {
		return verify.ShareFalseAlarm(c.falseAlarm, c.measure, c.subjects())
	}
	return c.falseAlarm
}

func (c *check) simulate(ctx context.Context, runner replicate.Runner) (rows []row, warnings []string, err error) {
	subjects := c.subjects()
	for i, scheme := range c.chosen() {
		rows = append(rows, row{scheme: scheme, setting: subjects[i].Videos[0]})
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
		if r.claims, err = c.claimsFor(*r); err != nil {
			return nil, nil, err
		}
		warnings = append(warnings, more...)
	}
	if c.peak {
		peaks, err := verify.MeasurePeaks(ctx, runner, c.measure, c.alarmRate(), subjects...)
		if err != nil {
			return nil, nil, err
		}
		for i := range rows {
			rows[i].peaks = peaks[i]
		}
		warnings = append(warnings, verify.RoughPeaks(peaks, func(i int) string { return rows[i].scheme.Name })...)
	}
	return rows, slices.Concat(warnings, offlineWarnings), nil
}

// tabled reports whether the built-in prediction comes from p_j tables.
func (r row) tabled() bool { return verify.ExactLoad(r.scheme.Scheme) == nil }

// buffers reports whether the scheme was given a buffer, used one, or was predicted to.
func (r row) buffers() bool {
	return r.setting.Buffer > 0 || r.measured.Buffer.Mean() > 0 || r.predicted.Buffer != nil
}

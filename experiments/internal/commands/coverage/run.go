package coverage

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

const (
	// Trials are saved, and handed to workers, in groups.
	trialsPerGroup = 25
	// Trials are this many replications apart, so that no two share random numbers.
	trialStride = 1 << 20
	// With no closed form, the true cost is taken from runs that add up to this
	// many trials. Their noise, a twentieth of a trial's, moves coverage by 0.03%.
	referenceTrials = 400
)

// trial is the interval that one run of check would have printed.
type trial struct {
	results.Estimate
	samples float64
}

func (c *coverage) Run(ctx context.Context, env commands.Env) (results.Output, error) {
	chosen := c.Sharing.Chosen()
	trials := make([][]trial, len(chosen))
	jobs := make([]replicate.Job, len(chosen))
	for i, scheme := range chosen {
		jobs[i] = c.job(scheme, &trials[i])
	}
	groups := (c.trials + trialsPerGroup - 1) / trialsPerGroup
	if _, err := env.Run(ctx, replicate.Plan{Reps: groups}, jobs...); err != nil {
		return results.Output{}, err
	}
	var all []result
	var warnings []string
	for i, scheme := range chosen {
		switch truth, err := c.trueCost(ctx, env, scheme, trials[i]); {
		case errors.Is(err, replicate.ErrTooFew) && all != nil:
			warnings = append(warnings, "The scheme "+scheme.Name+" is left out, since the simulation of its true cost had not finished.")
		case err != nil:
			return results.Output{}, err
		default:
			all = append(all, tally(scheme.Name, trials[i], truth))
		}
	}
	output := c.view(all)
	output.Warnings = warnings
	if note := tuned.Unprinted(c.Sharing.Chosen()); note != "" {
		output.Warnings = append(warnings, note)
	}
	if env.Figures {
		output.Figures = []results.Figure{c.figure(all)}
	}
	return output, nil
}

func (c *coverage) job(scheme tuned.Scheme, into *[]trial) replicate.Job {
	subject := c.Subject(scheme, c.Prefix)
	requests, effort := costs.Work(c.measure, subject)
	plan := c.measure.Runs()
	key := "coverage-" + scheme.Name
	if c.measure.Estimator.Controls() > 0 {
		key += "-" + string(c.measure.Estimator)
	}
	numbers := []float64{float64(plan.Reps), float64(plan.MaxReps), plan.Precision, plan.Confidence, float64(c.trials)}
	// Without a closed form, what the trials cover is known only at the end.
	quantity, estimate := "cost", func() results.Estimate { return tally("", *into, 0).bias.Estimate(plan.Confidence) }
	if truth, known := c.closedForm(scheme); known {
		quantity, estimate = "coverage", func() results.Estimate { return *c.share(tally("", *into, truth)) }
	}
	return replicate.Job{
		Name:     scheme.Name,
		Quantity: quantity,
		Estimate: estimate,
		Key:      key + "-" + replicate.Fingerprint(numbers),
		Requests: requests * float64(plan.Reps) * trialsPerGroup,
		Effort:   effort,
		Simulate: func(ctx context.Context, unit replicate.Unit) (row []float64, err error) {
			first := unit.Replication * trialsPerGroup
			for number := first; number < min(first+trialsPerGroup, c.trials); number++ {
				t, err := c.runTrial(ctx, subject, number)
				if err != nil {
					return nil, err
				}
				row = append(row, t.Mean, t.HalfWidth, t.samples)
			}
			return row, nil
		},
		Collect: func(row []float64) {
			for numbers := range slices.Chunk(row, 3) {
				*into = append(*into, trial{results.Estimate{Mean: numbers[0], HalfWidth: numbers[1]}, numbers[2]})
			}
		},
	}
}

// runTrial measures as check does, with the same rule for stopping at a precision.
func (c *coverage) runTrial(ctx context.Context, subject costs.Subject, number int) (trial, error) {
	measured, err := costs.Repeat(ctx, c.measure, subject, number*trialStride)
	return trial{measured.Cost.Estimate(c.measure.Confidence), float64(measured.Cost.Len())}, err
}

// closedForm returns the true cost, if a formula gives it for this demand.
func (c *coverage) closedForm(scheme tuned.Scheme) (cost float64, known bool) {
	switch setting := c.Setting(scheme, c.Prefix); {
	case scheme.HasFormula() && c.measure.AsFormulasAssume():
		return scheme.Prices.Cost(scheme.Form.Load(setting)), true
	case scheme.HasFormula() && scheme.Family() == schemes.FamilyUnicast:
		return scheme.Prices.Cost(c.measure.Viewers(setting.Length).Unicast(setting)), true
	}
	return 0, false
}

// trueCost returns the closed form's cost or, where there is none, that of much
// longer runs on other seeds, in which start-up effects vanish.
func (c *coverage) trueCost(ctx context.Context, env commands.Env, scheme tuned.Scheme, trials []trial) (float64, error) {
	if cost, known := c.closedForm(scheme); known {
		return cost, nil
	}
	trialTime := c.measure.Horizon
	if c.measure.Batches == 0 {
		trialTime *= meanSamples(trials)
	}
	long := measure.Defaults()
	long.Seed, long.Estimator = c.measure.Seed, c.measure.Estimator // or its noise would not be small beside a trial's
	long.Horizon = math.Max(trialTime*referenceTrials/float64(long.Reps), 1000*c.Video.Length)
	var reference []costs.Measurement
	var err error
	if c.measure.AsFormulasAssume() {
		reference, _, err = costs.FromTables(ctx, env.Runner, long, scheme.Scheme, scheme.Prices, c.Setting(scheme, c.Prefix))
	} else {
		long.Demand, long.Seed = c.measure.Demand, ^long.Seed
		reference, _, err = costs.Measure(ctx, env.Runner, long, c.Subject(scheme, c.Prefix))
	}
	if err != nil {
		return 0, fmt.Errorf("simulating the true cost of %s over %s: %w", scheme.Name, model.FormatDuration(long.Horizon), err)
	}
	return reference[0].Cost.Mean(), nil
}

func meanSamples(trials []trial) (mean float64) {
	for _, t := range trials {
		mean += t.samples
	}
	return mean / float64(len(trials))
}

// Package coverage is the command that finds how often a confidence interval holds the true cost.
//
// One video, some schemes and a number of trials go in, and each scheme's coverage, bias and mean half-width
// come out. It measures the cost once for each trial, as check does. It then takes the true cost from the
// closed form or, for a merging scheme, from much longer runs, and counts the intervals that hold it.
package coverage

import (
	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/schemes"
)

// Kind returns the coverage experiment.
func Kind() commands.Kind {
	return commands.Kind{Name: "coverage", New: func() commands.Experiment { return new(coverage) }, Corrections: []commands.Correction{{
		Release:           "0.2.0",
		Reason:            "the true cost of a merging scheme that works in windows came from biased tables",
		Touches:           commands.MayTableWindows,
		KeepsReplications: true,
	}, {
		Release: "0.2.0",
		Reason:  "--formula printed did nothing for bpatch, nor --buffer for sbatch and the merging schemes",
		Touches: commands.IgnoredAFlag,
	}, commands.BufferedDyadic()}}
}

type coverage struct {
	flags.OneVideo
	measure measure.Options
	trials  int
}

func (c *coverage) Declare(s *params.Set, registry schemes.Registry) {
	c.OneVideo.Declare(s, registry)
	s.Int(&c.trials, "trials", "1000", "how many times to repeat the simulation, each of which gives one confidence interval", 2, 1_000_000)
	flags.Simulation(s, &c.measure)
	flags.Demand(s, &c.measure.Demand)
	s.Lookup("arrivals").Omit() // a run without it is described as it always was
	flags.Batches(s, &c.measure)
	flags.Estimator(s, &c.measure)
}

// Package ptable is the command that measures the p_j tables of a merging scheme: how many of its streams
// have each length or, if they start anywhere, how often each position is sent.
//
// A scheme, some videos and their demand go in, and a table for each video comes out. It makes or reads the
// catalogue, has package ptables simulate each video, and presents the tables.
package ptable

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/schemes"
)

// Kind returns the ptable experiment.
func Kind() commands.Kind {
	return commands.Kind{Name: "ptable", New: func() commands.Experiment { return new(ptable) }, Corrections: []commands.Correction{
		{Release: "0.2.0", Reason: "the p_j tables of a scheme that works in windows were biased", Touches: commands.MayTableWindows},
		{Release: "0.2.0", Reason: "rounding decided between events that fall together", Touches: commands.MayTie},
		commands.MisreadTables(),
		{
			Release: "0.3.0", Reason: "the half-widths of rare bins were too narrow", KeepsReplications: true,
			Touches: func(*params.Set) bool { return true },
		},
	}}
}

// mostRepsForBins replaces the usual --max-reps, since a bin has few of a table's streams.
const mostRepsForBins = 100_000

type ptable struct {
	binning  ptables.Binning
	library  flags.Videos
	measure  measure.Options
	registry schemes.Registry
	scheme   string
	tables   curves.Tables
}

func (p *ptable) Declare(s *params.Set, registry schemes.Registry) {
	p.registry = registry
	var merging []string
	usual := ""
	for _, scheme := range registry.All() {
		if scheme.Merging() {
			merging = append(merging, scheme.Name)
		}
	}
	if len(merging) > 0 {
		usual = merging[max(slices.Index(merging, flags.UsualMergingScheme), 0)]
	}
	params.Choice(s, &p.scheme, "scheme", usual, "the merging scheme", merging...)
	s.Check(func() error {
		if p.scheme == "" {
			return errors.New("ptable needs a merging scheme, and the registry has none")
		}
		return nil
	})
	p.library.Declare(s, "1")
	flags.Simulation(s, &p.measure)
	flags.Demand(s, &p.measure.Demand)
	flags.Estimator(s, &p.measure)
	s.Duration(&p.binning.Grain, "grain", "",
		"width of the bins, such as 1m. Empty bins are then listed too (default: bins of 1s, without the empty ones)",
		params.Range{Min: "1s", Max: "2d"})
	s.Share(&p.binning.BinPrecision, "bin-precision", "",
		"add replications until every bin's half-width is this share of its p. Bins with very few streams are exempt",
		params.Range{Min: "0.001%", Max: "100%"})
	s.Check(func() error {
		if maxReps := s.Lookup("max-reps"); p.binning.BinPrecision > 0 && !maxReps.Given() {
			p.measure.MaxReps = max(p.measure.Reps, mostRepsForBins)
			maxReps.Record(strconv.Itoa(p.measure.MaxReps))
		}
		return nil
	})
	params.Choice(s, &p.tables, "tables", string(curves.OwnTables),
		"whether to simulate each video's own table, or to interpolate among a few dozen shared tables, which is faster",
		curves.OwnTables, curves.SharedTables).Omit()
	s.Check(func() error {
		if p.tables != curves.SharedTables {
			return nil
		}
		if !p.measure.AsFormulasAssume() {
			return fmt.Errorf("--tables shared needs a table to depend only on N, the number of requests in one video length. "+
				"With %s it does not", p.measure.Departure())
		}
		s.Unused("with --tables shared, whose tables each get the time that they need", "horizon", "warmup")
		return nil
	})
}

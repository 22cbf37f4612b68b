// Package ptable is the command that measures the p_j tables of a merging scheme: how many of its streams
// have each length or, if they start anywhere, how often each position is sent.
//
// A scheme, some videos and their demand go in, and a table for each video comes out. It makes or reads the
// catalogue, has package ptables simulate each video, and presents the tables.
package ptable

import (
	"errors"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/schemes"
)

// Kind returns the ptable experiment.
func Kind() commands.Kind {
	return commands.Kind{Name: "ptable", New: func() commands.Experiment { return new(ptable) }, Corrections: []commands.Correction{
		{Release: "0.2.0", Reason: "the p_j tables of a scheme that works in windows were biased", Touches: commands.MayTableWindows},
		{Release: "0.2.0", Reason: "rounding decided between events that fall together", Touches: commands.MayTie},
		commands.MisreadTables(),
	}}
}

type ptable struct {
	library  flags.Videos
	measure  measure.Options
	registry schemes.Registry
	scheme   string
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
}

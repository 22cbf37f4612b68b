// Package fgs is the command for a cache of scalable (fine-grained scalable, FGS) video. Its flags describe
// the videos, the classes of clients, the cache and the backbone budget. Package layered plans under each
// policy and verifies the plans by simulation, and the results come out as metrics, tables and figures.
package fgs

import (
	"errors"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/layered"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/plan"
	"streamsim/model/fgs"
	"streamsim/schemes"
)

// Kind returns the fgs experiment.
func Kind() commands.Kind {
	return commands.Kind{Name: "fgs", New: func() commands.Experiment { return new(experiment) }, Corrections: []commands.Correction{{
		Release:           "0.2.0",
		Reason:            "verdicts did not allow for rare clients, nor ask for precision in both quantities",
		KeepsReplications: true,
		Touches:           func(s *params.Set) bool { return s.Lookup("no-verify").String() != "true" },
	}, {
		Release: "0.2.0", Reason: "a catalogue's column of client mixes was ignored", KeepsReplications: true,
		Touches: func(s *params.Set) bool { return s.Given("catalog") },
	}, commands.MisreadTables()}}
}

type experiment struct {
	workload
	cache      plan.Cache
	eta        float64
	keepOrder  bool
	solver     layered.Solver
	show       int
	noVerify   bool
	measure    measure.Options
	falseAlarm float64
}

func (e *experiment) Declare(s *params.Set, _ schemes.Registry) {
	e.workload.declare(s)
	flags.Cache(s, &e.cache, "10%")
	e.eta = 1
	s.Custom("eta", "", "budget for the backbone, as a share of its traffic with no cache. Clients' rates are lowered to fit it",
		params.TypeFloat, params.Bounded(&e.eta, params.ParseFraction, params.Range{Min: "0", Max: "1"}))
	s.Bool(&e.keepOrder, "keep-order", "never give a class a lower rate than one with less bandwidth, as the paper demands")
	params.Choices(s, &e.solver.Policies, "policy", "", "caching policies to compare (default: all that apply, except grains)",
		fgs.Optimal, fgs.MaxLen, fgs.MaxRate, fgs.Replicated, fgs.Baseline, layered.ByGrains)
	grains := s.Int(&e.solver.Grains, "grains", "200",
		"number of steps into which --policy grains, the paper's algorithm, divides the videos' size and the traffic", 1, 1_000_000)
	s.Int(&e.show, "show", "5", "how many of the most requested videos the tables of --details list", 0, maxVideos)
	s.Bool(&e.noVerify, "no-verify", "print the plans and their predictions only, and do not simulate")
	flags.Simulation(s, &e.measure)
	flags.Audit(s, &e.measure)
	flags.FalseAlarm(s, &e.falseAlarm)
	s.Replaces("no-verify", "audit", "precision")
	s.Refuse("fgs's clients do not resume, seek or pause. Use --audience to say which parts they watch", "resume", "seeks", "pauses")
	s.Refuse("a scalable video has no renditions. Give the clients' bandwidths with --classes and --mix. "+
		"--policy replicated keeps a separate stream for each class",
		"ladder")
	s.Check(func() error {
		if slices.Contains(e.solver.Policies, layered.ByGrains) {
			return nil
		}
		if grains.Omit(); grains.Given() {
			return errors.New("--grains has no effect without --policy grains")
		}
		return nil
	})
}

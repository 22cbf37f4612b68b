// Package check simulates one video and holds each scheme's measured cost against
// its prediction.
package check

import (
	"errors"
	"fmt"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/tuned"
	"streamsim/schemes"
)

// Kind returns the check experiment.
func Kind() commands.Kind {
	return commands.Kind{Name: "check", New: func() commands.Experiment { return new(check) }, Corrections: []commands.Correction{{
		Release:           "0.2.0",
		Reason:            "verdicts left some predicted quantities untested, and misjudged rare events",
		Touches:           commands.HadVerdicts,
		KeepsReplications: true,
	}, {
		Release: "0.2.0",
		Reason:  "predictions from p_j tables were biased by windows or a short warm-up, and sums over proxies by a short horizon",
		Touches: func(s *params.Set) bool {
			return commands.MayTableWindows(s) || s.Given("warmup") || s.Given("proxies") || s.Given("proxy-classes")
		},
		KeepsReplications: true, // those that replace the biased ones have other keys
	}, {
		Release:           "0.2.0",
		Reason:            "--formula printed did nothing for bpatch, nor --buffer for sbatch and the merging schemes",
		Touches:           commands.IgnoredAFlag,
		KeepsReplications: true, // a replication's key holds its threshold and buffer
	}, {
		Release: "0.2.0",
		Reason:  "rounding decided between events that fall together",
		Touches: commands.MayTie,
	}, {
		Release:           "0.3.0",
		Reason:            "a scheme of the caller's own had no warm-up if it had a formula",
		Touches:           commands.NamesOwnScheme,
		KeepsReplications: true, // those with a warm-up have other keys
	}, {
		Release:           "0.3.0",
		Reason:            "dyadic was compared with another simulation of itself, and not with its analysis",
		Touches:           func(s *params.Set) bool { return commands.MayTableWindows(s) && commands.HadVerdicts(s) },
		KeepsReplications: true,
	}, commands.BufferedDyadic()}}
}

type check struct {
	flags.OneVideo
	measure    measure.Options
	falseAlarm float64
	versus     string
	offline    bool
	claims     claims
	peak       bool

	replicationsPath, streamsPath string
}

func (c *check) Declare(s *params.Set, registry schemes.Registry) {
	c.OneVideo.Declare(s, registry)
	c.claims.declare(s)
	flags.Peak(s, &c.peak)
	c.DeclareProxies(s)
	flags.Simulation(s, &c.measure)
	flags.Demand(s, &c.measure.Demand)
	flags.Batches(s, &c.measure)
	flags.Estimator(s, &c.measure)
	flags.Audit(s, &c.measure)
	flags.FalseAlarm(s, &c.falseAlarm)
	s.Bool(&c.offline, "offline", "compare the merging schemes with the best schedule that knows all arrivals in advance")
	s.Text(&c.versus, "versus", "", "also show each scheme's cost minus the cost of this one, simulated on the same arrivals")
	s.OutputFile(&c.replicationsPath, "replications-out", "write the result of every replication to this CSV file")
	s.OutputFile(&c.streamsPath, "streams-out", "write every stream of the first replication to this CSV file")
	s.Check(c.validate)
	s.Check(c.checkClaims)
	s.Check(c.checkStreamsOut)
	s.Check(func() error {
		unicast := slices.ContainsFunc(c.Sharing.Chosen(), func(s tuned.Scheme) bool { return s.Family() == schemes.FamilyUnicast })
		if !c.claims.given() && !c.measure.AsFormulasAssume() && !(unicast && c.measure.HasRuns() && c.measure.Arrivals.IsPoisson()) {
			s.Unused("without --predict, since no built-in prediction is for this demand", "tolerance")
		}
		return nil
	})
}

func (c *check) validate() error {
	chosen := c.Sharing.Chosen()
	switch {
	case c.versus != "" && !slices.ContainsFunc(chosen, func(s tuned.Scheme) bool { return s.Name == c.versus }):
		return fmt.Errorf("--versus %q is not among the schemes of this run; see --scheme", c.versus)
	case !c.offline:
	case !slices.ContainsFunc(chosen, func(s tuned.Scheme) bool { return s.Merging() }):
		return errors.New("--offline needs a merging scheme; see --scheme")
	case c.Sharing.Classes != nil || c.measure.Retention.Leaves() || !c.measure.Habits.Straight():
		return errors.New("--offline is for one proxy and viewers who play from start to end; " +
			"leave out --proxies, --proxy-classes, --retention, --resume, --seeks and --pauses")
	}
	return nil
}

package allocate

import (
	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/params"
	"streamsim/model"
	"streamsim/sim/arrival"
)

// corrections lists the changes to released numbers. A replication's key holds its plan, so
// those of a plan that has changed are redone even where the rest are kept.
func corrections() []commands.Correction {
	correct := func(reason string, touches func(*params.Set) bool) commands.Correction {
		return commands.Correction{Release: "0.2.0", Reason: reason, Touches: touches, KeepsReplications: true}
	}
	return []commands.Correction{
		// The saved p_j tables were made for viewers who stay, and their keys do not say so.
		{Release: "0.2.0", Reason: "plans assumed that viewers stay, even under --retention", Touches: func(s *params.Set) bool {
			retention, err := arrival.ParseRetention(s.Lookup("retention").String())
			return err == nil && retention.Leaves()
		}},
		correct("the p_j tables of a scheme that works in windows were biased", func(s *params.Set) bool {
			return !s.Given("curves") && !s.Given("ptable") && commands.MayTableWindows(s)
		}),
		correct("a short horizon biased the simulated costs", shortHorizon),
		correct("--formula printed did nothing for bpatch, nor --buffer for sbatch and the merging schemes", commands.IgnoredAFlag),
		commands.MisreadTables(),
		commands.BufferedDyadic(),
		{Release: "0.2.0", Reason: "rounding decided between events that fall together", Touches: commands.MayTie},
	}
}

// shortHorizon reports whether a replication spans so few video lengths that its windows matter.
func shortHorizon(s *params.Set) bool {
	const lengths = 10
	horizon, _ := model.ParseDuration(s.Lookup("horizon").String())
	length, _ := model.ParseDuration(s.Lookup("length").String())
	return s.Lookup("no-verify").String() != "true" && !s.Given("curves") && horizon < lengths*length
}

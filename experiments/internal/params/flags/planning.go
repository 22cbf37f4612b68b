package flags

import (
	"context"
	"errors"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/workload/input"
	"streamsim/model"
)

// CacheUsage is the help of --cache.
const CacheUsage = "size of the cache: a share of the catalogue, bytes (500GB) or playing time at the highest bitrate (20h)"

// Cache adds --cache.
func Cache(s *params.Set, c *plan.Cache, defaultText string) *params.Param {
	return s.Custom("cache", defaultText, CacheUsage, "size", func(text string) (err error) {
		*c, err = plan.ParseCache(text)
		return err
	})
}

// Rules adds --grain, --min-prefix, --buffer-charge and the search's limits.
func Rules(s *params.Set, r *plan.Rules) (grain, charge *params.Param) {
	grain = s.Duration(&r.Grain, "grain", "1m",
		"playing time of which every cached prefix is a multiple", params.Range{Min: "1ms", Max: "2d"})
	s.Duration(&r.MinPrefix, "min-prefix", "", "shortest prefix that every video gets (default: none, or one grain for segmented)",
		params.Parts())
	charge = params.Choice(s, &r.Charge, "buffer-charge", "",
		"which use of the buffers counts against the cache's size (default: peak with --buffer, else none)",
		plan.Peak, plan.Mean, plan.Free)
	s.Duration(&r.Search.Seconds, "time-limit", "",
		"stop each search for the optimum after this long, instead of after a fixed number of steps",
		params.Range{Min: "1ms", Max: "30d"})
	s.Custom("memory-limit", "", "memory for the search for the optimum (default: 400MB)", "size",
		params.Bounded(&r.Search.Bytes, model.ParseBytes, params.Range{Min: "1MB", Max: "25GB"}))
	return grain, charge
}

// Method adds --method.
func Method(s *params.Set, m *plan.Method) *params.Param {
	return params.Choice(s, m, "method", string(plan.AutoMethod), "how to find the optimal prefixes of proxies that share multicasts",
		plan.AutoMethod, plan.EqualMethod, plan.ExactMethod, plan.DescentMethod)
}

// UsualMergingScheme is the one that p_j tables are for, unless --scheme names another.
const UsualMergingScheme = "mmerge"

// Tables is the flags that say where a merging scheme's p_j tables come from.
type Tables struct {
	Path string // of --ptable
	kind curves.Tables
}

// Declare adds --tables, and --ptable with the given help.
func (t *Tables) Declare(s *params.Set, fileUsage string) {
	params.Choice(s, &t.kind, "tables", string(curves.AutoTables),
		"whether each video gets its own simulated p_j tables, or videos share them (auto: shared above 500 videos)",
		curves.AutoTables, curves.OwnTables, curves.SharedTables)
	s.File(&t.Path, "ptable", fileUsage)
}

// CheckSchemes refuses a file of tables, unless exactly one of the schemes can be its own.
func (t *Tables) CheckSchemes(chosen []tuned.Scheme) error {
	merging := slices.DeleteFunc(chosen, func(s tuned.Scheme) bool { return !s.Merging() })
	if t.Path != "" && len(merging) != 1 {
		return errors.New("--ptable holds the tables of one merging scheme, so --scheme must name exactly one, such as mmerge")
	}
	return nil
}

// MarkUnused warns of --tables if nothing is measured for the plans and, if they are not
// verified either, of those flags of the simulation that they do not depend on.
func (t *Tables) MarkUnused(s *params.Set, chosen []tuned.Scheme, o measure.Options, noVerify bool) {
	spec := curves.Spec{Options: o, Tables: t.kind}
	if t.Path != "" {
		spec.File = new(curves.File)
	}
	allFrom := func(origins ...curves.Origin) bool {
		return !slices.ContainsFunc(chosen, func(s tuned.Scheme) bool {
			return !slices.Contains(origins, spec.Origin(curves.Subject{Scheme: s}))
		})
	}
	const why = "with --no-verify, since these plans do not depend on it"
	if noVerify && allFrom(curves.FromFormula, curves.FromFile, curves.FromSharedTables) {
		s.Unused(why, append(OfSimulation(), "precision", "max-reps", "estimator")...)
	}
	if allFrom(curves.FromFormula, curves.FromFile) {
		s.Unused("here, since closed forms give the costs of these schemes and no p_j tables are needed", "tables")
		if noVerify {
			s.Unused(why, "seed")
		}
	}
}

// Spec reads any file of tables, and returns what plans are to be made from.
func (t *Tables) Spec(ctx context.Context, console input.Console, files *input.Options, o measure.Options) (curves.Spec, error) {
	spec := curves.Spec{Options: o, Tables: t.kind}
	if t.Path == "" {
		return spec, nil
	}
	tables, err := files.PTables(ctx, console, t.Path)
	spec.File = &curves.File{Path: t.Path, PTables: tables}
	return spec, err
}

package allocate

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/tuned"
	"streamsim/schemes"
)

// allocate holds the parameters, which a run does not change.
type allocate struct {
	library    flags.Videos
	renditions flags.Renditions
	sharing    flags.Schemes
	measure    measure.Options

	cache      plan.Cache
	plainCache int64 // a size in the unit of --curves; 0 if the cache is given otherwise
	policies   []plan.Policy
	rules      plan.Rules
	pjTables   flags.Tables

	curvesPath  string
	horizonFlag *params.Param
	noVerify    bool
	peak        bool
	versus      string
}

func (a *allocate) Declare(s *params.Set, registry schemes.Registry) {
	a.library.Declare(s, "100")
	a.renditions.Declare(s)
	s.Custom("cache", "10%", flags.CacheUsage+"; with --curves, a plain number", "size", a.parseCache)
	params.Choices(s, &a.policies, "policy", "", "one policy or a comma list (default: optimal, with the predicted costs of the others)",
		plan.Policies()...)
	flags.Rules(s, &a.rules)
	a.sharing.Declare(s, registry)
	a.declareProxies(s)
	a.pjTables.Declare(s, "read the p_j tables from this file, which simrun ptable wrote, instead of simulating them")
	s.File(&a.curvesPath, "curves", "allocate on your own cost curves, from a CSV file with the columns video,size,cost")
	s.Bool(&a.noVerify, "no-verify", "only predict the cost of each plan, and do not simulate it")
	s.Text(&a.versus, "versus", "", "also show each simulated cost minus the cost of this scheme, policy or scheme/policy")
	_, a.horizonFlag = flags.Simulation(s, &a.measure)
	flags.Demand(s, &a.measure.Demand)
	flags.Estimator(s, &a.measure)
	flags.Audit(s, &a.measure)
	flags.Peak(s, &a.peak)

	s.Replaces("curves", "videos", "theta", "length", "rate", "catalog", "bitrate", "ladder", "grain", "min-prefix", "buffer-charge",
		"scheme", "cs", "cp", "threshold", "buffer", "formula", "tables", "ptable", "versus",
		"precision", "estimator", "arrivals", "retention", "resume", "seeks", "pauses", "audit", "peak")
	s.Idles("curves", flags.OfSimulation()...)
	s.Replaces("no-verify", "versus", "arrivals", "audit", "peak")
	s.Check(func() error {
		if a.noVerify && a.measure.Estimator != measure.Gaps { // that one also measures the videos' own tables
			s.Unused("with --no-verify", "estimator")
		}
		return nil
	})
	s.Replaces("ptable", "tables")
	s.Check(a.checkCurves)
	s.Check(a.checkPTable)
	s.Check(a.checkVersus)
	s.Check(func() error {
		if a.curvesPath != "" {
			s.Unused("with --curves", "seed", "no-verify")
		}
		// For other viewers, the method also decides whether curves are measured.
		if !slices.Contains(a.chosenPolicies(), plan.Optimal) && a.measure.PlaysThrough() {
			s.Unused("without --policy optimal", "method")
		}
		a.pjTables.MarkUnused(s, a.schemes(), a.measure, a.noVerify)
		return nil
	})
}

func (a *allocate) parseCache(text string) (err error) {
	if plain, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64); err == nil && plain > 0 {
		a.cache, a.plainCache = plan.Cache{}, plain
		return nil
	}
	a.plainCache = 0
	a.cache, err = plan.ParseCache(text)
	if _, notPlain := params.ParseNumber(text); err != nil && notPlain == nil {
		return fmt.Errorf("%w (with --curves, a whole number under 2^63)", err)
	}
	return err
}

func (a *allocate) checkCurves() error {
	switch {
	case a.curvesPath == "" && a.plainCache > 0:
		return fmt.Errorf("--cache: %d has no unit; write a share such as 10%%, bytes such as 500GB, or a playing time such as 20h",
			a.plainCache)
	case a.curvesPath == "":
		return nil
	case a.cache.Bytes > 0 || a.cache.Seconds > 0:
		return errors.New("--cache: the sizes in --curves have no unit; write a whole number such as 5000, or a share such as 10%")
	case slices.Contains(a.policies, plan.Segmented):
		return errors.New("--policy segmented needs playing times and popularities, which --curves does not give")
	}
	return nil
}

func (a *allocate) checkPTable() error {
	if err := a.pjTables.CheckSchemes(a.schemes()); err != nil {
		return err
	}
	if a.pjTables.Path != "" && a.renditions.Ladder != nil {
		return errors.New("--ptable has a table for each video, and --ladder needs one for each rendition; leave one of them out")
	}
	return nil
}

func (a *allocate) checkVersus() error {
	if a.versus == "" {
		return nil
	}
	for _, scheme := range a.schemes() {
		for _, policy := range a.chosenPolicies() {
			if a.baseline(scheme.Name, policy) == scheme.Name+"/"+string(policy) {
				return nil
			}
		}
	}
	return fmt.Errorf("--versus %q is not a scheme, policy or scheme/policy of this run; see --scheme and --policy", a.versus)
}

// baseline returns the name of the plan that --versus holds a plan against.
func (a *allocate) baseline(scheme string, policy plan.Policy) string {
	switch {
	case strings.Contains(a.versus, "/"):
		return a.versus
	case slices.Contains(plan.Policies(), plan.Policy(a.versus)):
		return scheme + "/" + a.versus
	}
	return a.versus + "/" + string(policy)
}

// schemes returns those to plan for. A file of p_j tables does not say whose they
// are, so it is taken for mmerge's unless --scheme names another.
func (a *allocate) schemes() []tuned.Scheme {
	chosen := a.sharing.Chosen()
	if a.pjTables.Path != "" && !a.sharing.ByName() {
		return slices.DeleteFunc(chosen, func(s tuned.Scheme) bool { return s.Name != flags.UsualMergingScheme })
	}
	return chosen
}

func (a *allocate) chosenPolicies() []plan.Policy {
	if a.policies == nil {
		return []plan.Policy{plan.Optimal}
	}
	return a.policies
}

// shownPolicies returns those whose costs are shown, the leading one first.
func (a *allocate) shownPolicies() []plan.Policy {
	if a.policies == nil {
		return plan.Policies()
	}
	return a.policies
}

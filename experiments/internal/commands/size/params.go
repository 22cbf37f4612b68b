package size

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/plan"
	"streamsim/schemes"
)

const mostSizes = 100

type size struct {
	logs       []string
	prices     prices
	library    flags.Videos
	renditions flags.Renditions
	sizes      []plan.Cache
	audit      bool
	compared   flags.Comparison
	// The demand and the seed serve a log too. The rest is for a catalogue.
	measure  measure.Options
	tables   flags.Tables
	noVerify bool

	repsFlag, horizonFlag, arrivalsFlag *params.Param
}

func (z *size) Declare(s *params.Set, registry schemes.Registry) {
	s.Files(&z.logs, "log", "the request log: files, or a folder")
	z.prices.declare(s)
	z.library.Declare(s, "100")
	z.library.LengthFlag.Usage = "length of each video whose length no file gives; the default is not used for a log"
	z.renditions.Declare(s)
	z.renditions.BitrateFlag.Usage = "bitrate of every video, if the files give none (default: 4Mbps)"
	s.Custom("cache", "", "the sizes to try, as in 5%,500GB,20h (default: twenty sizes, from 0 to 100% of the videos)",
		params.TypeList, z.parseSizes)
	z.compared.Declare(s, registry)
	policy := z.compared.PolicyFlag
	policy.Usage = strings.Replace(policy.Usage, "optimal, and every", "optimal and, with a log, every", 1)
	z.compared.DeclareBin(s)
	s.Bool(&z.audit, "audit", "prove that every viewer of the log could play what it watched")

	z.tables.Declare(s, "take a merging scheme's p_j tables from this file of simrun ptable, instead of simulating them")
	z.repsFlag, z.horizonFlag = flags.Simulation(s, &z.measure)
	flags.Demand(s, &z.measure.Demand)
	z.arrivalsFlag = s.Lookup("arrivals")
	// Every size of every scheme is simulated, so each gets less than one plan does in allocate.
	z.repsFlag.Redefine("4", "number of replications for each size of a catalogue")
	z.horizonFlag.Redefine("1d", "simulated time of each replication")
	s.Bool(&z.noVerify, "no-verify", "do not simulate a catalogue's plans, which leaves out their 95th percentiles and checks")

	logOnly := append(flags.OfServers(), "train", "reallocate", "history", "chunk", "sample", "beta", "audit")
	first := len(s.All())
	flags.Log(s, &z.library.Files)
	for _, p := range s.All()[first:] {
		logOnly = append(logOnly, p.Name)
	}
	s.Check(func() error { return z.checkInput(s, logOnly) })
	s.Replaces("log", "videos", "theta", "rate", "arrivals", "tables", "ptable", "precision", "max-reps", "no-verify")
	s.Omits("log", append(flags.OfSimulation(), "length")...)
	s.Replaces("ptable", "tables", "ladder")
	s.Replaces("no-verify", "transit-price", "arrivals")
}

func (z *size) parseSizes(text string) error {
	items := strings.Split(text, ",")
	if len(items) > mostSizes {
		return fmt.Errorf("there are %d sizes, and the limit is %d", len(items), mostSizes)
	}
	z.sizes = make([]plan.Cache, len(items))
	for i, item := range items {
		var err error
		if z.sizes[i], err = plan.ParseCache(item); err != nil {
			return err
		}
	}
	return nil
}

// checkInput applies the rules that differ between a log and a catalogue.
func (z *size) checkInput(s *params.Set, logOnly []string) error {
	if z.logs != nil {
		s.Unused("on a log, which is replayed once", flags.OfSimulation()...)
		return nil
	}
	for _, name := range logOnly {
		if s.Given(name) {
			return fmt.Errorf("--%s needs a log", name)
		}
		s.Lookup(name).Omit()
	}
	if err := z.tables.CheckSchemes(z.compared.Sharing.Chosen()); err != nil {
		return err
	}
	if z.noVerify {
		s.Unused("with --no-verify, which simulates no percentile", "bin")
	}
	z.tables.MarkUnused(s, z.compared.Sharing.Chosen(), z.measure, z.noVerify)
	for _, policy := range z.compared.Named {
		if !slices.Contains(plan.Policies(), policy) {
			return errors.New("--policy " + string(policy) + " needs a log. You can make one from a catalogue with simrun generate")
		}
	}
	return nil
}

package replay

import (
	"errors"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/input"
	"streamsim/schemes"
)

type replay struct {
	params   *params.Set
	log      workload.Options
	cache    plan.Cache
	compared flags.Comparison
	audit    bool

	allocationPath, bandwidthPath string
	cacheFlag                     *params.Param
}

func (r *replay) Declare(s *params.Set, registry schemes.Registry) {
	r.params = s
	s.Files(&r.log.Logs, "log", "the request log: files, or a folder")
	s.Duration(&r.log.Length, "length", "", "length of each video for which neither the log nor the catalogue gives one", params.Lengths())
	s.Bitrate(&r.log.Bitrate, "bitrate", "", "bitrate of every video, if the files give none (without it, Mbit/s are shown for 4Mbps)",
		params.Bitrates())
	flags.Ladder(s, &r.log.Ladder)
	s.File(&r.log.Catalog, "catalog", "catalogue: a file with the length of each video, and perhaps its bitrate")
	flags.Retention(s, &r.log.Demand.Retention)
	flags.Habits(s, &r.log.Demand.Habits)

	r.cacheFlag = flags.Cache(s, &r.cache, "10%")
	r.cacheFlag.Usage += "; each edge has a cache of this size"
	r.compared.DeclarePrefix(s)
	r.compared.Declare(s, registry)
	s.Seed(&r.log.Seed)
	s.Bool(&r.audit, "audit", "prove that every viewer could play what it watched, from what was cached and sent")
	r.compared.DeclareBin(s)
	s.OutputFile(&r.allocationPath, "allocation-out", "write what every plan caches to this CSV file")
	s.OutputFile(&r.bandwidthPath, "bandwidth-out", "write the bandwidth over time to this CSV file")
	r.log.Files = new(input.Options)
	flags.Log(s, r.log.Files)
	flags.Catalog(s, r.log.Files)
	declareUnused(s)

	s.Replaces("prefix", "cache", "policy", "chunk", "sample", "reallocate", "history", "grain", "min-prefix",
		"buffer-charge", "time-limit", "memory-limit")
	s.Replaces("prefix", flags.OfServers()...)
	s.Check(func() error {
		if r.log.Logs == nil {
			return errors.New("the log is missing")
		}
		return nil
	})
}

// declareUnused accepts the flags of synthetic runs, and warns of them.
func declareUnused(s *params.Set) {
	var synthetic params.Set
	flags.Simulation(&synthetic, new(measure.Options))
	for _, name := range flags.OfSimulation() {
		p := synthetic.Lookup(name)
		s.Custom(name, "", "accepted as in other commands, and unused: a log is replayed once", p.Type, p.Set).Hidden = true
	}
	s.Unused("on a log, which is replayed once. To choose a part of it, give --since, --until or --train", flags.OfSimulation()...)
}

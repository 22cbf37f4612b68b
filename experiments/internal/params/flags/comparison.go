package flags

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/tuned"
	"streamsim/schemes/cache"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/playback/comparison"
	"streamsim/experiments/internal/playback/servers"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/schemes"
)

// Comparison is the flags that say which plans and caches a log is replayed through, and how.
type Comparison struct {
	Sharing Schemes
	Rules   plan.Rules
	Named   []plan.Policy // by --policy; nil without it
	Bin     float64

	// PolicyFlag is there for a command to word in its own way.
	PolicyFlag *params.Param

	prefix float64
	timing logplan.Timing
	chunk  float64
	stride int
	caches cache.Registry

	settings  servers.Settings
	keepQuery bool

	params                           *params.Set
	prefixFlag, grainFlag, chunkFlag *params.Param
}

// DeclarePrefix adds --prefix.
func (o *Comparison) DeclarePrefix(s *params.Set) {
	o.prefixFlag = s.Duration(&o.prefix, "prefix", "", "cache this start of every video, instead of --cache and --policy", params.Parts())
}

// Declare adds --policy, --chunk and --sample, and the flags of fitting and of schemes.
func (o *Comparison) Declare(s *params.Set, registry schemes.Registry) {
	o.params, o.caches = s, registry.Caches()
	policies := append(plan.Policies(), logplan.Measured)
	reserved := append(slices.Clone(policies), logplan.OnePrefix, comparison.NoCache)
	for _, policy := range o.caches.All() {
		policies = append(policies, plan.Policy(policy.Name))
	}
	for _, server := range servers.All() {
		if name := plan.Policy(server.Name); !slices.Contains(policies, name) {
			policies = append(policies, name)
		}
	}
	o.PolicyFlag = params.Choices(s, &o.Named, "policy", "", "one policy or a comma list (default: optimal, and every "+
		"cache that needs no second stream; the real servers only with a server's own log)", policies...)
	o.declareServers(s)
	o.chunkFlag = s.Duration(&o.chunk, "chunk", "6s", "playing time of a chunk, for caches of chunks; with a log of segments, "+
		"the default is theirs", params.Range{Min: "100ms", Max: "2d"})
	s.Int(&o.stride, "sample", "", "To save time, caches follow only one chunk or object in this many, and each result states "+
		"its error. With 1 they follow all (default: 1, unless that would take long)", 1, 1_000_000)
	declareTiming(s, &o.timing)
	grain, charge := Rules(s, &o.Rules)
	o.grainFlag = grain
	grain.Usage += "; with a log, the default is finer for videos under 20m"
	charge.Usage = strings.Replace(charge.Usage, "peak with --buffer, else none",
		"none, or with --buffer, mean for a log and peak for a catalogue", 1)
	s.Check(func() error {
		o.markUnused(s)
		return nil
	})
	o.Sharing.Declare(s, registry)
	o.Sharing.ManyProxies = true // only the log can tell
	o.Sharing.DeclareBeta(s)
	s.Check(func() error {
		for _, name := range reserved {
			if _, taken := o.caches.Lookup(string(name)); taken {
				return fmt.Errorf("a cache is registered as %q, which is the name of a plan; give it another", name)
			}
		}
		return nil
	})
}

// DeclareBin adds --bin.
func (o *Comparison) DeclareBin(s *params.Set) {
	s.Duration(&o.Bin, "bin", "5m", "bandwidth is averaged over bins this wide for its peak and 95th percentile",
		params.Range{Min: "10s", Max: "1d"})
}

// declareTiming adds --train, --reallocate and --history.
func declareTiming(s *params.Set, t *logplan.Timing) {
	train := s.Custom("train", "", "fit on this first part of the log's time, such as 50% or 7d, and score on the rest", "percent|time",
		func(text string) error { return parseTrain(text, t) })
	period := params.Range{Min: "1m", Max: "3650d"}
	reallocate := s.Duration(&t.Period, "reallocate", "", "plan again this often, and count the traffic that refills the cache", period)
	s.Duration(&t.History, "history", "", "how far back each re-allocation looks (default: as far as the first fit)", period)
	s.Check(func() error {
		t.TrainWords, t.PeriodWords = "--train "+train.String(), "--reallocate "+reallocate.String()
		if t.History > 0 && t.Period == 0 {
			return errors.New("--history has no effect without --reallocate")
		}
		return nil
	})
}

func parseTrain(text string, t *logplan.Timing) (err error) {
	var share, seconds float64
	if strings.Contains(text, "%") {
		share, err = model.ParseShare(text)
	} else {
		seconds, err = model.ParseDuration(text)
	}
	if err != nil || share >= 1 || share+seconds == 0 {
		return fmt.Errorf("%q is neither a share above 0%% and under 100%%, such as 50%%, nor a time such as 7d", text)
	}
	t.TrainShare, t.TrainSeconds = share, seconds
	return nil
}

func (o *Comparison) onePrefix() bool { return o.prefixFlag != nil && o.prefixFlag.Given() }

// policies returns the plans and the caches that take part. With standIns, each real server is replaced by a cache of chunks.
func (o *Comparison) policies(standIns bool) (plans []plan.Policy, caches []cache.Policy) {
	switch {
	case o.onePrefix():
		return []plan.Policy{logplan.OnePrefix}, nil
	case o.Named == nil:
		return []plan.Policy{plan.Optimal}, slices.DeleteFunc(o.caches.All(), cache.Policy.Shares)
	}
	for _, policy := range o.Named {
		if server, found := o.server(policy); found {
			if policy = plan.Policy(server.StandIn); !standIns {
				continue
			}
		}
		if onDemand, found := o.caches.Lookup(string(policy)); !found {
			plans = append(plans, policy)
		} else if !slices.ContainsFunc(caches, func(p cache.Policy) bool { return p.Name == onDemand.Name }) {
			caches = append(caches, onDemand)
		}
	}
	return plans, caches
}

// markUnused warns of the flags of plans where only caches take part, and the other way round.
func (o *Comparison) markUnused(s *params.Set) {
	plans, caches := o.policies(true)
	if !slices.ContainsFunc(caches, cache.Policy.Chunked) {
		s.Unused("here: it is for caches of chunks, such as lru-chunks, and --policy names none", "chunk", "sample")
	}
	if plans != nil {
		return
	}
	const why = "on caches that fill on demand: they have no plan, and serve every viewer by unicast"
	if o.timing.Trains() {
		s.Unused(why, "reallocate")
	}
	s.Unused(why+"; its file gets only a header", "allocation-out")
	s.Unused(why, "history", "threshold", "buffer", "buffer-charge", "formula", "beta",
		"grain", "min-prefix", "time-limit", "memory-limit")
	if slices.ContainsFunc(o.Sharing.Chosen(), func(s tuned.Scheme) bool { return s.Family() != schemes.FamilyUnicast }) {
		s.Unused(why, "scheme")
	}
}

// Config returns the configuration for a log, with the defaults that depend on that log.
func (o *Comparison) Config(log workload.Log, audit bool) (comparison.Config, error) {
	w, sharing := log.Workload, o.Sharing
	sharing.ManyProxies = len(w.Proxies) > 1
	c := comparison.Config{
		Schemes: sharing.Chosen(), Prices: sharing.Prices, ByName: o.Named != nil,
		Rules: o.Rules, Timing: o.timing, Prefix: o.prefix, Chunk: o.chunk, Stride: o.stride, Bin: o.Bin, Audit: audit,
	}
	c.Plans, c.Caches = o.policies(log.Trace == nil)
	c.CachesFirst = c.ByName && len(c.Caches) > 0 && (string(o.Named[0]) == c.Caches[0].Name || o.ServersFirst())
	if segment := model.FormatDuration(w.Segment); w.Segment >= 0.1 && !o.onePrefix() {
		if o.chunkFlag.Record(segment); !o.chunkFlag.Given() {
			c.Chunk, _ = model.ParseDuration(segment) // as it is recorded
		}
	}
	if !sharing.ManyProxies {
		if sharing.betaFlag.Given() && !sharing.AnyWide() {
			return c, model.BadInput("--beta prices a multicast to several edges, but the log has only one. See --proxy-column")
		}
		sharing.betaFlag.Omit()
	}
	if c.Rules.Charge == "" && c.Schemes[0].Buffer > 0 {
		// Most of a log's videos are seldom watched, so a buffer set aside for each
		// would fill the cache.
		c.Rules.Charge = plan.Mean
	}
	if !o.onePrefix() {
		grain := logplan.GrainFor(w.MedianLength)
		o.grainFlag.Record(model.FormatDuration(grain))
		if !o.grainFlag.Given() {
			c.Rules.Grain = grain
		}
	}
	return c, nil
}

package flags

import (
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/plan"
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
	grain = s.Duration(&r.Grain, "grain", "1m", "prefixes are multiples of this playing time", params.Range{Min: "1ms", Max: "2d"})
	s.Duration(&r.MinPrefix, "min-prefix", "", "cache at least this start of every video (default: none, or one grain for segmented)", params.Parts())
	charge = params.Choice(s, &r.Charge, "buffer-charge", "", "how much of the proxy's buffers counts against the cache (default: peak with --buffer, else none)",
		plan.Peak, plan.Mean, plan.Free)
	s.Duration(&r.Search.Seconds, "time-limit", "", "stop each search for the optimum after this long, instead of after a fixed number of steps",
		params.Range{Min: "1ms", Max: "30d"})
	s.Custom("memory-limit", "", "memory for the search for the optimum (default: 400MB)", "size",
		params.Bounded(&r.Search.Bytes, model.ParseBytes, params.Range{Min: "1MB", Max: "25GB"}))
	return grain, charge
}

// Tables adds --tables.
func Tables(s *params.Set, t *plan.Tables) *params.Param {
	return params.Choice(s, t, "tables", string(plan.AutoTables), "measured tables and curves: one for each video, or shared (auto: over 500 videos)",
		plan.AutoTables, plan.OwnTables, plan.SharedTables)
}

// Method adds --method.
func Method(s *params.Set, m *plan.Method) *params.Param {
	return params.Choice(s, m, "method", string(plan.AutoMethod), "how to find the optimal prefixes of proxies that share multicasts",
		plan.AutoMethod, plan.EqualMethod, plan.ExactMethod, plan.DescentMethod)
}

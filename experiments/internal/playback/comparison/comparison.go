// Package comparison sets plans and caches that fill on demand against each other on one log.
// A [Config], a log and some sizes of cache go in. [New] divides the log's time, [Comparison.Plan]
// fits the plans, [Comparison.Play] replays the log through each entry, and [Comparison.Score]
// gives its cost, hit ratio and bandwidth at one size.
package comparison

import (
	"context"
	"slices"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/playback"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/schemes"
	"streamsim/schemes/cache"
)

// NoCache is the policy of the baselines.
const NoCache plan.Policy = "no cache"

// Config says which plans and caches take part, and how they are scored.
type Config struct {
	Schemes []tuned.Scheme // of the plans
	Prices  model.Prices
	Plans   []plan.Policy
	Rules   plan.Rules
	Timing  logplan.Timing
	Prefix  float64 // of [logplan.OnePrefix]

	Caches []cache.Policy
	// ByName tells that the user chose the policies, and CachesFirst that a cache led the list.
	ByName, CachesFirst bool
	Chunk               float64
	Stride              int // caches follow one chunk in so many; 0 to choose by the log's size

	Bin   float64
	Audit bool
}

// Comparison is a log, the part of it that is scored, and the sizes to try.
type Comparison struct {
	Config
	playback.Scope
	Calendar logplan.Calendar
	// Sizes are those of each proxy's cache, in seconds at the highest bitrate, rising.
	Sizes []float64
	// Watched is the video that the scored viewers play, at the highest bitrate.
	Watched float64

	played float64 // seconds, in the whole log and at any bitrate
}

// Entry is one scheme under one policy, at every size.
type Entry struct {
	// Series has no schedules if the cache fills on demand. Its scheme is then unicast.
	logplan.Series
	OnDemand *cache.Policy
	// Traffic is by size, once played.
	Traffic []*playback.Traffic
}

// Online reports whether the entry is a cache that fills on demand, and that a proxy can run.
func (e *Entry) Online() bool { return e.OnDemand != nil && !e.OnDemand.Bound() }

// Usual reports whether the entry is LRU over chunks, which comes closest to the real servers.
func (e *Entry) Usual() bool { return e.Online() && e.OnDemand.LRU() && e.OnDemand.Chunked() }

// Hindsight reports whether the entry knows the future, so that no proxy can run it.
func (e *Entry) Hindsight() bool { return e.OnDemand != nil && e.OnDemand.Bound() }

// Bound reports whether no cache of chunks that serves by unicast has less origin traffic, at any of the sizes.
// An estimate from a sample proves no such thing.
func (e *Entry) Bound() bool { return e.Hindsight() && !e.sampled() }

func (e *Entry) sampled() bool {
	return slices.ContainsFunc(e.Traffic, func(t *playback.Traffic) bool { return t.Stride > 1 })
}

// Label returns the policy as tables name it.
func (e *Entry) Label() string {
	switch {
	case e.Bound():
		return string(e.Policy) + " (bound)"
	case e.Hindsight():
		return string(e.Policy) + " (hindsight)"
	}
	return string(e.Policy)
}

// Has reports whether the entry can run at a size.
func (e *Entry) Has(size int) bool { return e.OnDemand != nil || e.Schedules[size] != nil }

// New divides a log's time into what is fitted and what is scored.
func New(ctx context.Context, config Config, w *workload.Workload, sizes []float64) (*Comparison, error) {
	calendar, err := config.Timing.Calendar(ctx, w)
	if err != nil {
		return nil, err
	}
	scope := playback.Scope{Workload: w, Scored: calendar.Scored, BinWidth: config.Bin, ChunkLength: config.Chunk}
	c := &Comparison{Config: config, Scope: scope, Calendar: calendar, Sizes: sizes}
	if c.played, c.Watched, err = w.Watched(ctx, workload.Always()); err == nil && calendar.HeldOut {
		_, c.Watched, err = w.Watched(ctx, c.Scored)
	}
	return c, err
}

// Plan returns the entries, with their plans fitted. The policies of a scheme stand
// together, and the first policy that was named comes first. With predict, plans also
// say what Poisson arrivals would cost.
func (c *Comparison) Plan(ctx context.Context, runner replicate.Runner, predict bool) ([]Entry, error) {
	var planned, unplanned []Entry
	if c.Plans != nil {
		request := logplan.Request{
			Workload: c.Workload, Calendar: c.Calendar, Schemes: c.Schemes, Policies: c.Plans,
			Sizes: c.Sizes, Rules: c.Rules, Prefix: c.Prefix, Predict: predict,
		}
		playback.Announce(runner, "planning (see --grain)", request.Seconds())
		all, err := logplan.Fit(ctx, runner, request)
		if err != nil {
			return nil, err
		}
		for _, series := range all {
			planned = append(planned, Entry{Series: series})
		}
	}
	for _, policy := range c.Caches {
		unplanned = append(unplanned, Entry{
			Series: logplan.Series{Scheme: c.unicast(), Policy: plan.Policy(policy.Name)}, OnDemand: &policy,
		})
	}
	if c.CachesFirst {
		return slices.Concat(unplanned, planned), nil
	}
	return slices.Concat(planned, unplanned), nil
}

func (c *Comparison) unicast() tuned.Scheme {
	scheme, _ := schemes.Builtin().Lookup("unicast") // a caller's registry may lack it
	return tuned.New(scheme, c.Prices, false)
}

// Baselines returns each scheme of the entries with no cache and no buffer, at one size.
// The first is plain unicast, if that takes part.
func (c *Comparison) Baselines(ctx context.Context, entries []Entry) (baselines []Entry) {
	bare := []*logplan.Schedule{logplan.Bare(ctx, c.Workload, c.Calendar)}
	for _, e := range entries {
		if !slices.ContainsFunc(baselines, func(b Entry) bool { return b.Scheme.Name == e.Scheme.Name }) {
			e.Scheme.Buffer = 0
			at := len(baselines)
			if e.Scheme.Family() == schemes.FamilyUnicast {
				at = 0
			}
			baselines = slices.Insert(baselines, at, Entry{Series: logplan.Series{Scheme: e.Scheme, Policy: NoCache, Schedules: bare}})
		}
	}
	return baselines
}

// Set is what is played together.
type Set struct {
	// Entries are followed over time, and audited if the configuration says so. Of TotalsOnly,
	// only the totals are wanted.
	Entries, TotalsOnly []Entry
}

// Play returns the set with its traffic.
func (c *Comparison) Play(ctx context.Context, runner replicate.Runner, set Set) (Set, error) {
	batch := &playback.Batch{Scope: c.Scope}
	set.Entries, set.TotalsOnly = slices.Clone(set.Entries), slices.Clone(set.TotalsOnly)
	for i := range set.Entries {
		c.add(batch, &set.Entries[i], false)
	}
	for i := range set.TotalsOnly {
		c.add(batch, &set.TotalsOnly[i], true)
	}
	return set, batch.Play(ctx, runner)
}

func (c *Comparison) add(batch *playback.Batch, e *Entry, totalsOnly bool) {
	audit := c.Audit && !totalsOnly && e.Policy != NoCache
	e.Traffic = nil
	if e.OnDemand == nil {
		all := batch.AddPlanned(playback.Planned{Series: e.Series, Audit: audit, TotalsOnly: totalsOnly})
		for i := range all {
			e.Traffic = append(e.Traffic, &all[i])
		}
		return
	}
	for _, size := range c.Sizes {
		row := playback.OnDemand{Policy: *e.OnDemand, Size: size, Sample: c.sample(*e.OnDemand, size), Audit: audit}
		e.Traffic = append(e.Traffic, batch.AddOnDemand(row))
	}
}

// CostsAt returns what a cache that fills on demand costs at other sizes.
func (c *Comparison) CostsAt(ctx context.Context, runner replicate.Runner, e Entry, sizes []float64) ([]float64, error) {
	batch := &playback.Batch{Scope: c.Scope}
	var all []*playback.Traffic
	sample := c.sample(*e.OnDemand, c.Sizes[0]) // the entry's own, so that only the size differs
	for _, size := range sizes {
		all = append(all, batch.AddOnDemand(playback.OnDemand{Policy: *e.OnDemand, Size: size, Sample: sample}))
	}
	err := batch.Play(ctx, runner)
	costs := make([]float64, len(all))
	for i, traffic := range all {
		costs[i] = c.Cost(traffic)
	}
	return costs, err
}

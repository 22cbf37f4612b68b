package size

import (
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/playback/comparison"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload"
	"streamsim/results"
)

// sizeLog reads the log once. It returns the sizing of the real servers and then that of the viewings, if there are both.
func (z *size) sizeLog(ctx context.Context, env commands.Env) (all []sizing, _ error) {
	log, warnings, err := z.compared.Read(ctx, env.Console(), z.workload())
	if err != nil {
		return nil, err
	}
	defer log.LimitGarbage()()
	if log.Trace != nil {
		s, err := z.sizeServers(ctx, env, log)
		if all = append(all, s); err != nil {
			return nil, err
		}
	}
	if z.compared.ReplaysViewings(log) {
		s, err := z.sizeViewings(ctx, env, log)
		if all = append(all, s); err != nil {
			return nil, err
		}
	}
	all[0].warnings = append(warnings, all[0].warnings...)
	return all, nil
}

// sizeViewings replays them at every size.
func (z *size) sizeViewings(ctx context.Context, env commands.Env, log workload.Log) (none sizing, _ error) {
	w := log.Workload
	// Room for a few videos is seldom bought, and takes longest, since it is too small to sample.
	video := 1 / float64(len(w.Videos))
	least := max(min(50*video, 0.01), min(5*video, 0.05))
	config, err := z.compared.Config(log, z.audit)
	if err != nil {
		return none, err
	}
	for i, scheme := range config.Schemes {
		config.Schemes[i] = z.prices.tune(scheme)
	}
	c, err := comparison.New(ctx, config, w, z.capacities(w.Total, w.Bitrate(), least))
	if err != nil {
		return none, err
	}
	c.OriginOnly = true
	entries, err := c.Plan(ctx, env.Runner, false)
	if err != nil {
		return none, err
	}
	played, err := c.Play(ctx, env.Runner, comparison.Set{Entries: entries})
	if err != nil {
		return none, err
	}
	s := sizing{
		proxies: len(w.Proxies), assumption: workload.Assumption(w.TopBitrate), hindsight: !c.Calendar.HeldOut,
		warnings: c.Warnings(ctx, played), scoring: scoringNote(c.Scored),
	}
	if s.month, err = viewingsMonth(ctx, env, c); err != nil {
		return none, err
	}
	s.assumed = z.assumedOfLog(w)
	viewings := int64(0)
	for i := range played.Entries {
		e := &played.Entries[i]
		s.rows, viewings = append(s.rows, logResult(c, e)), e.Traffic[len(c.Sizes)-1].Requests
	}
	s.subject = fmt.Sprintf("%s over %s", prose.Plural(viewings, "viewing"), lasting(c.Scored.Length()))
	if w.Covered > 0 {
		s.subject += fmt.Sprintf(" (%.0f%% of the log's bytes)", 100*w.Covered)
	}
	if log.Trace == nil && isPartial(w.Covered) { // no real server's answer covers the rest
		s.demand = fmt.Sprintf("This is for the log's viewings alone, which are %.0f%% of its bytes.", 100*w.Covered)
	}
	if c.Caches == nil && s.hindsight {
		s.scoring = nil // the answer says what that means for a plan
	}
	s.notes = slices.Concat(z.logNotes(c, played.Entries), c.Notes(played))
	return s, nil
}

// isPartial reports whether viewings that cover some share of a server's log leave out enough to be told.
func isPartial(covered float64) bool { return covered > 0 && covered < 0.995 }

// assumedOfLog lists what the bytes of some viewings rest on that neither the log nor the user said.
func (z *size) assumedOfLog(w *workload.Workload) (assumed []string) {
	if w.TopBitrate == 0 {
		assumed = append(assumed, assumedBitrate())
	}
	if !w.Store.Layout().Watch {
		assumed = append(assumed, assumedStaying)
	}
	return assumed
}

func (z *size) workload() workload.Options {
	return workload.Options{
		Files: &z.library.Files, Logs: z.logs, Catalog: z.library.Path, Length: z.library.GivenLength(),
		Bitrate: z.renditions.Bitrate, Ladder: z.renditions.Ladder, Demand: z.measure.Demand, Seed: z.measure.Seed,
	}
}

func logResult(c *comparison.Comparison, e *comparison.Entry) result {
	w := c.Workload
	r := result{
		Scheme: e.Scheme.Name, Policy: e.Policy, Hindsight: e.Hindsight(), Bound: e.Bound(),
		Multicast: e.Scheme.NeedsMulticast(),
		family:    e.Scheme.Family(), label: e.Label(), online: e.Online(), Covered: w.Covered,
		usual: e.Usual(),
	}
	for i, size := range c.Sizes {
		if !e.Has(i) {
			r.cramped = true
			continue
		}
		score, held := c.Score(e, i), size
		if score.Buffers.Peak > 0 {
			held = max(size, score.Storage)
		}
		p := point{
			CacheBytes: w.Bytes(held), CacheShare: size / w.Total, BufferBytes: w.Bytes(held - size),
			Cost: score.Cost, ByteHitRatio: score.ByteHitRatio,
			ServerMbps: score.Server / c.Scored.Length() * w.Bitrate() / 1e6, P95Mbps: &score.ServerMbps.P95,
			WrittenSeconds: &score.Written, Sampling: e.Traffic[i].Sampling,
		}
		if e.Online() && !c.Calendar.HeldOut && score.Server > 0 && c.Scored.Length() < plan.Month {
			p.scaledFill = score.FirstFill / score.Server
		}
		r.Points = append(r.Points, p)
	}
	return r
}

// fillWarning tells where money for a month counts one cold start many times over.
func (s *sizing) fillWarning() []string {
	if leader := s.standings()[0]; leader.Best != nil && leader.Best.scaledFill > 0.1 {
		return []string{fmt.Sprintf("%s of the origin traffic of %s only fills the empty cache. Scaled to a month, that makes "+
			"the bill too high, and perhaps the size too small. Add --train 50%% to warm it",
			results.Percent(min(leader.Best.scaledFill, 1)), leader.Policy)}
	}
	return nil
}

// scoringNote says which part of a log is scored.
func scoringNote(scored workload.Span) []string {
	if scored.From == 0 {
		return []string{"The whole log is scored, so on-demand caches start empty. Add --train 50% to warm them first."}
	}
	return []string{fmt.Sprintf("The first %s of the log are the training period, and the other %s are scored.",
		lasting(scored.From), lasting(scored.Length()))}
}

func (z *size) logNotes(c *comparison.Comparison, entries []comparison.Entry) []string {
	w, notes := c.Workload, scoringNote(c.Scored)
	if !c.Calendar.HeldOut && c.Plans != nil {
		notes = append(notes, "Plans start full and are fitted to the very requests that they are scored on, which flatters them.")
	}
	if i := slices.IndexFunc(entries, func(e comparison.Entry) bool { return e.Online() }); i >= 0 {
		// Most of what a large cache misses in a short log is being asked for the first time.
		largest := c.Score(&entries[i], len(c.Sizes)-1)
		if first := largest.Server / c.Watched; c.Sizes[len(c.Sizes)-1] == w.Total && first > 0.02 && c.Scored.Length() < plan.Month {
			notes = append(notes, fmt.Sprintf("Even a cache that holds everything misses %.1f%% of the video watched, "+
				"because it is requested for the first time. Over a longer log, large caches would do better.", 100*first))
		}
	}
	if w.LeavesUnforeseen() && slices.ContainsFunc(entries, func(e comparison.Entry) bool { return e.Policy == plan.Optimal }) &&
		!slices.Contains(z.compared.Named, logplan.Measured) {
		notes = append(notes, "Viewers in this log leave early. The policy optimal does not plan for that, but --policy measured does.")
	}
	return notes
}

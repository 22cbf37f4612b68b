package replay

import (
	"context"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/playback"
	"streamsim/experiments/internal/playback/comparison"
	"streamsim/experiments/internal/workload"
)

// result is one row as it is presented. Its metrics are in metrics.go.
// Video is in seconds at the highest bitrate.
type result struct {
	comparison.Score
	logCounts
	entry   *comparison.Entry
	Scheme  string
	Policy  plan.Policy
	HeldOut bool
	scored  workload.Span
	server  *serverRow // nil unless the row is a real server's
	covered float64    // see [workload.Workload.Covered]

	NoCacheCost       float64
	Predicted, Fitted *float64
	// FixedPlanCost is that of never planning again, and EqualStorageCost that of the
	// best on-demand cache in Storage, where that is more than the cache.
	FixedPlanCost, EqualStorageCost *float64

	CacheSeconds  float64
	CacheUsed     *float64
	Reallocations int
	Allocation    []cached

	playback.Sampling

	Buffer *float64 // the mean; nil if nothing was buffered
	Audit  *measure.AuditResult
}

// cached is a video that the latest plan holds. It is a plain struct, since the JSON can have a million.
type cached struct {
	ID     string  `json:"id"`
	Title  string  `json:"title,omitempty"` // of a rendition
	Proxy  string  `json:"proxy,omitempty"`
	Prefix float64 `json:"prefix_seconds"`
}

func (r *result) name() string { return r.entry.Name() }

// shortName leaves out the scheme of an on-demand cache, which is always unicast, and the policy of no cache.
func (r *result) shortName() string {
	switch {
	case r.Policy == comparison.NoCache:
		return r.Scheme
	case r.planned():
		return r.name()
	}
	return r.entry.Label()
}

func (r *result) planned() bool { return r.entry.OnDemand == nil }

func (r *result) schedule() *logplan.Schedule { return r.entry.Schedules[0] }

// overfull reports whether buffers took a plan beyond its cache by more than a trifle.
func (r *result) overfull() bool {
	return r.planned() && r.Policy != logplan.OnePrefix && r.Storage > 1.01*r.CacheSeconds
}

// summary is all that the output is made from.
type summary struct {
	*comparison.Comparison
	logCounts
	rows []result // as the user asked for them
	// reference has no cache. It is plain unicast, if that took part.
	reference result
}

// logCounts holds the numbers of viewings and titles that the scored part and the first fit saw.
type logCounts struct {
	fitted, runs, titles, renditions, unseenTitles, unseenViewings int64
}

func countLog(ctx context.Context, w *workload.Workload, calendar logplan.Calendar) (c logCounts) {
	past, scored := calendar.Epochs[0].Past, calendar.Scored
	for title := range w.Titles() {
		var before, runs, viewings int64
		for _, video := range title {
			if video < w.Logged && ctx.Err() == nil {
				n := int64(w.Count(video, scored))
				before, runs, c.renditions = before+int64(w.Count(video, past)), runs+n, c.renditions+min(n, 1)
				c.fitted += int64(w.Store.CountViewings(video, past.From, past.End()))
				viewings += int64(w.Store.CountViewings(video, scored.From, scored.End()))
			}
		}
		if c.runs += runs; runs > 0 {
			if c.titles++; before == 0 {
				c.unseenTitles, c.unseenViewings = c.unseenTitles+1, c.unseenViewings+viewings
			}
		}
	}
	if !w.HasRenditions() {
		c.renditions = 0
	}
	if !w.Store.HasRuns() {
		c.runs = 0
	}
	return c
}

// summarise takes the set that [withBaselines] made, once it is played.
func summarise(ctx context.Context, c *comparison.Comparison, played comparison.Set) summary {
	s := summary{Comparison: c, logCounts: countLog(ctx, c.Workload, c.Calendar)}
	last := len(played.Entries) - 1
	others := slices.Concat(played.Entries[last:], played.TotalsOnly)
	costOf := func(scheme string, policy plan.Policy) *float64 {
		if i := slices.IndexFunc(others, func(e comparison.Entry) bool { return e.Scheme.Name == scheme && e.Policy == policy }); i >= 0 {
			return new(c.Cost(others[i].Traffic[0]))
		}
		return nil
	}
	for i := range played.Entries {
		r := s.result(&played.Entries[i])
		if r.NoCacheCost = *costOf(r.Scheme, comparison.NoCache); i == last {
			s.reference = r
			break
		}
		r.FixedPlanCost = costOf(r.Scheme, r.Policy)
		s.rows = append(s.rows, r)
	}
	return s
}

func (s *summary) result(e *comparison.Entry) result {
	r := result{
		Score: s.Score(e, 0), logCounts: s.logCounts, entry: e,
		Scheme: e.Scheme.Name, Policy: e.Policy, HeldOut: s.Calendar.HeldOut, CacheSeconds: s.Sizes[0],
		scored: s.Scored, covered: s.Workload.Covered, Sampling: e.Traffic[0].Sampling,
	}
	if e.Policy == comparison.NoCache {
		return r
	}
	if r.planned() {
		r = s.withPlan(r)
	}
	if e.Scheme.Buffer > 0 && e.Scheme.Buffered() {
		r.Buffer = new(r.Buffers.Mean)
	} else if r.Held > 0 {
		r.Buffer = new(r.Held / s.Scored.Length())
	}
	if s.Audit {
		r.Audit = measure.PassedAudit(r.Audited, r.ClientBuffer)
	}
	return r
}

func (s *summary) withPlan(r result) result {
	w, schedule := s.Workload, r.schedule()
	if r.CacheUsed, r.Reallocations = &schedule.Fullest, len(s.Calendar.Epochs)-1; !w.OwnRuns {
		r.Predicted = &schedule.Predicted
	}
	if r.Policy == logplan.Measured || w.OwnRuns && r.Policy != logplan.OnePrefix {
		r.Fitted = &schedule.Fitted
	}
	if r.Policy == logplan.OnePrefix {
		r.CacheSeconds = 0
		for i, video := range w.Videos {
			r.CacheSeconds += min(s.Prefix, video.Length) * w.Weights[i]
		}
		return r
	}
	for title := range w.Titles() {
		for _, number := range title {
			for i, video := w.FirstSite[number], &w.Videos[number]; i < w.FirstSite[number+1]; i++ {
				if prefix := schedule.Latest[i].Prefix; prefix > 0 {
					r.Allocation = append(r.Allocation, cached{video.ID, video.Title, w.Proxies[w.Sites[i].Proxy], prefix})
				}
			}
		}
	}
	return r
}

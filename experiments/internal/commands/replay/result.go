package replay

import (
	"context"
	"slices"
	"strconv"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/playback"
	"streamsim/experiments/internal/playback/comparison"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/results"
)

// result is one row's entry in the JSON. Video is in seconds at the highest bitrate.
type result struct {
	Scheme        string      `json:"scheme"`
	Policy        plan.Policy `json:"policy"`
	Bound         bool        `json:"bound,omitempty"`
	Requests      int64       `json:"requests"`
	Videos        int64       `json:"videos"`
	Runs          int64       `json:"runs,omitempty"`
	Renditions    int64       `json:"renditions,omitempty"`
	ServerSeconds float64     `json:"server_seconds"`
	ProxySeconds  float64     `json:"proxy_seconds"`
	Cost          float64     `json:"cost"`
	NoCacheCost   float64     `json:"no_cache_cost"`
	Predicted     *float64    `json:"predicted_cost,omitempty"`
	Fitted        *float64    `json:"fitted_cost,omitempty"`
	// FixedPlanCost is that of never planning again, and EqualStorageCost that of the
	// best on-line cache in StorageSeconds, where that is more than the cache.
	FixedPlanCost    *float64         `json:"fixed_plan_cost,omitempty"`
	EqualStorageCost *float64         `json:"equal_storage_cost,omitempty"`
	ByteHitRatio     float64          `json:"byte_hit_ratio"`
	Server           float64          `json:"server"`
	Proxy            float64          `json:"proxy"`
	ServerMbps       playback.Summary `json:"server_mbps"`
	ProxyMbps        playback.Summary `json:"proxy_mbps"`

	HeldOut        bool    `json:"held_out"`
	ScoredFrom     float64 `json:"scored_from_seconds"`
	ScoredSeconds  float64 `json:"scored_seconds"`
	UnseenVideos   int64   `json:"unseen_videos"`
	UnseenRequests int64   `json:"unseen_requests"`

	CacheSeconds   float64  `json:"cache_seconds"`
	CacheUsed      *float64 `json:"cache_used_seconds,omitempty"`
	StorageSeconds float64  `json:"storage_seconds"`
	FillSeconds    float64  `json:"first_fill_seconds"`
	WrittenSeconds float64  `json:"written_seconds"`
	RefillSeconds  float64  `json:"refill_seconds"`
	Reallocations  int      `json:"reallocations"`

	WholeChunkSeconds float64  `json:"whole_chunk_seconds,omitempty"`
	SampleStride      int      `json:"sample_stride,omitempty"`
	SampleError       *float64 `json:"sample_error,omitempty"`

	Buffer       *float64             `json:"buffer_seconds,omitempty"`
	BufferPeak   *float64             `json:"buffer_peak_seconds,omitempty"`
	ClientBuffer float64              `json:"client_buffer_seconds,omitempty"`
	Joins        *float64             `json:"joins_per_minute,omitempty"`
	Audit        *measure.AuditResult `json:"audit,omitempty"`
	Allocation   []cached             `json:"allocation,omitempty"`

	entry     *comparison.Entry
	multicast bool
}

// cached is a video that the latest plan holds.
type cached struct {
	ID     string  `json:"id"`
	Title  string  `json:"title,omitempty"` // of a rendition
	Proxy  string  `json:"proxy,omitempty"`
	Prefix float64 `json:"prefix_seconds"`
}

func (r *result) name() string { return r.entry.Name() }

func (r *result) planned() bool { return r.entry.OnDemand == nil }

func (r *result) schedule() *logplan.Schedule { return r.entry.Schedules[0] }

// overfull reports whether buffers took a plan beyond its cache by more than a trifle.
func (r *result) overfull() bool {
	return r.planned() && r.Policy != logplan.OnePrefix && r.StorageSeconds > 1.01*r.CacheSeconds
}

// summary is all that the output is made from.
type summary struct {
	*comparison.Comparison
	census
	rows []result // as the user asked for them
	// reference has no cache. It is plain unicast, if that took part.
	reference result
}

// census counts the viewings and titles that the scored part and the first fit saw.
type census struct {
	fitted, runs, titles, renditions, unseenTitles, unseenViewings int64
}

func takeCensus(ctx context.Context, w *workload.Workload, calendar logplan.Calendar) (c census) {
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

// summarise takes a played [withBaselines].
func summarise(ctx context.Context, c *comparison.Comparison, played comparison.Set) summary {
	s := summary{Comparison: c, census: takeCensus(ctx, c.Workload, c.Calendar)}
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
		if r.FixedPlanCost = costOf(r.Scheme, r.Policy); r.SampleStride > 0 && played.Check != nil {
			r.SampleError = &played.Check.Error
		}
		s.rows = append(s.rows, r)
	}
	return s
}

func (s *summary) result(e *comparison.Entry) result {
	score, seconds := s.Score(e, 0), s.Scored.Length()
	r := result{
		Scheme: e.Scheme.Name, Policy: e.Policy, Bound: e.Bound(), Requests: score.Requests, Videos: s.titles, Runs: s.runs, Renditions: s.renditions,
		ServerSeconds: score.Server, ProxySeconds: score.Proxy, Server: score.Server / seconds, Proxy: score.Proxy / seconds,
		Cost: score.Cost, ByteHitRatio: score.ByteHitRatio, ServerMbps: score.ServerMbps, ProxyMbps: score.ProxyMbps,
		HeldOut: s.Calendar.HeldOut, ScoredFrom: s.Scored.From, ScoredSeconds: seconds,
		UnseenVideos: s.unseenTitles, UnseenRequests: s.unseenViewings,
		CacheSeconds: s.Sizes[0], StorageSeconds: score.Storage, FillSeconds: score.FirstFill, WrittenSeconds: score.Written, RefillSeconds: score.Refill,
		WholeChunkSeconds: score.WholeChunks, ClientBuffer: score.ClientBuffer, entry: e, multicast: e.Scheme.NeedsMulticast(),
	}
	if e.Policy == comparison.NoCache {
		return r
	}
	if r.planned() {
		r = s.withPlan(r)
	} else if e.Strides[0] > 1 {
		r.SampleStride = e.Strides[0]
	}
	if e.Scheme.Buffer > 0 && e.Scheme.Buffered() {
		r.Buffer, r.BufferPeak = &score.Buffers.Mean, &score.Buffers.Peak
	} else if score.Held > 0 {
		r.Buffer, r.BufferPeak = new(score.Held/seconds), &score.Buffers.Peak
	}
	if e.Scheme.Form.Joins != nil {
		r.Joins = new(float64(score.Joins) / seconds * model.Minute)
	}
	if s.Audit {
		r.Audit = measure.PassedAudit(score.Audited, score.ClientBuffer)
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

func sheet(all []result) results.Sheet {
	number := func(get func(result) float64) func(result) results.Cell {
		return func(r result) results.Cell { return results.Float(get(r)) }
	}
	type field struct {
		name string
		cell func(result) results.Cell
	}
	fields := []field{
		{"scheme", func(r result) results.Cell { return results.Text(r.Scheme) }},
		{"policy", func(r result) results.Cell { return results.Text(string(r.Policy)) }},
		{"requests", func(r result) results.Cell { return results.Int(r.Requests) }},
		{"videos", func(r result) results.Cell { return results.Int(r.Videos) }},
		{"held_out", func(r result) results.Cell { return results.Text(strconv.FormatBool(r.HeldOut)) }},
		{"scored_seconds", number(func(r result) float64 { return r.ScoredSeconds })},
		{"cache_seconds", number(func(r result) float64 { return r.CacheSeconds })},
	}
	for i, q := range quantities(result{}) {
		fields = append(fields, field{q.name, func(r result) results.Cell { return results.Optional(quantities(r)[i].value) }})
	}
	s := results.Sheet{Rows: func(yield func([]results.Cell) bool) {
		for _, r := range all {
			var cells []results.Cell
			for _, f := range fields {
				cells = append(cells, f.cell(r))
			}
			if !yield(cells) {
				return
			}
		}
	}}
	for _, f := range fields {
		s.Header = append(s.Header, f.name)
	}
	return s
}

// quantity is one number of a result, for CSV and for studies.
type quantity struct {
	name, unit string
	value      *float64 // nil where it does not apply
}

func quantities(r result) []quantity {
	return []quantity{
		{"cost", "streams", &r.Cost}, {"no_cache_cost", "streams", &r.NoCacheCost},
		{"predicted_cost", "streams", r.Predicted}, {"fitted_cost", "streams", r.Fitted},
		{"server_seconds", "s", &r.ServerSeconds}, {"proxy_seconds", "s", &r.ProxySeconds}, {"refill_seconds", "s", &r.RefillSeconds},
		{"server_mean_mbps", "Mbit/s", &r.ServerMbps.Mean}, {"server_p95_mbps", "Mbit/s", &r.ServerMbps.P95}, {"server_peak_mbps", "Mbit/s", &r.ServerMbps.Peak},
		{"proxy_mean_mbps", "Mbit/s", &r.ProxyMbps.Mean}, {"proxy_p95_mbps", "Mbit/s", &r.ProxyMbps.P95}, {"proxy_peak_mbps", "Mbit/s", &r.ProxyMbps.Peak},
		{"buffer_seconds", "s", r.Buffer}, {"buffer_peak_seconds", "s", r.BufferPeak}, {"joins_per_minute", "1/min", r.Joins},
		{"byte_hit_ratio", "", &r.ByteHitRatio}, {"written_seconds", "s", &r.WrittenSeconds}, {"first_fill_seconds", "s", &r.FillSeconds},
		{"storage_seconds", "s", &r.StorageSeconds}, {"equal_storage_cost", "streams", r.EqualStorageCost}, {"fixed_plan_cost", "streams", r.FixedPlanCost},
	}
}

func measures(all []result) (list []results.Measure) {
	headline := []string{"cost", "no_cache_cost", "predicted_cost", "server_mean_mbps", "server_p95_mbps", "server_peak_mbps", "proxy_p95_mbps", "byte_hit_ratio"}
	for _, r := range all {
		for _, q := range quantities(r) {
			if q.value != nil && slices.Contains(headline, q.name) {
				list = append(list, results.Measure{Subject: r.name(), Name: q.name, Unit: q.unit, Estimate: results.Estimate{Mean: *q.value}})
			}
		}
	}
	return list
}

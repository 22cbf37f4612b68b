package allocate

import (
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/plan"
	"streamsim/model"
	"streamsim/results"
)

// promise is what every result says, whatever its curves came from.
type promise struct {
	Scheme      string      `json:"scheme"`
	Policy      plan.Policy `json:"policy"`
	Cost        float64     `json:"cost"`
	NoCacheCost float64     `json:"no_cache_cost"`
	LowerBound  float64     `json:"lower_bound"`
	Proved      bool        `json:"proved"`
}

func promiseOf(p *plan.Plan) promise {
	return promise{p.Scheme.Name, p.Policy, p.Cost, p.NoCacheCost, p.LowerBound, p.Proved}
}

// result is the JSON entry of one scheme under one policy. Sizes are in grains of
// the highest bitrate.
type result struct {
	promise
	Server   float64 `json:"server"`
	Proxy    float64 `json:"proxy"`
	ByteHits float64 `json:"byte_hit_ratio"`
	Capacity float64 `json:"cache_size"`
	Used     float64 `json:"cache_used"`
	// MeanBuffer is what the proxy's buffers are expected to hold, charged or not.
	MeanBuffer float64   `json:"promised_buffer_seconds,omitempty"`
	Unbuffered *float64  `json:"optimal_cost_without_buffer,omitempty"`
	Others     []promise `json:"other_policies,omitempty"`

	Simulated         *results.Estimate    `json:"simulated,omitempty"`
	Verdict           results.Verdict      `json:"verdict,omitempty"`
	SimulatedByteHits *results.Estimate    `json:"simulated_byte_hit_ratio,omitempty"`
	Requests          int64                `json:"requests,omitempty"`
	Replications      int                  `json:"replications,omitempty"`
	Difference        *results.Estimate    `json:"difference,omitempty"`
	Buffer            *results.Estimate    `json:"buffer_seconds,omitempty"`
	BufferPeak        *float64             `json:"buffer_peak_seconds,omitempty"`
	Audit             *measure.AuditResult `json:"audit,omitempty"`

	proxyResult
	Titles []titleResult `json:"titles,omitempty"`
	Videos []videoResult `json:"videos"`

	row *row
}

type videoResult struct {
	ID        string   `json:"id"`
	Size      float64  `json:"size"`
	Prefix    float64  `json:"prefix_seconds"`
	Threshold *float64 `json:"threshold_seconds,omitempty"`
	// RunThreshold is that of runs that do not start at 0, where there are any.
	RunThreshold *float64 `json:"run_threshold_seconds,omitempty"`
	Bytes        *float64 `json:"bytes,omitempty"`
	// With several classes of proxies, the numbers above are the mean proxy's. A million
	// videos have a million entries, so what is seldom there takes only a pointer.
	*ByClass
	*Rendition
}

// Rendition is what --ladder adds to a video's entry.
type Rendition struct {
	Title   string  `json:"title"`
	Bitrate float64 `json:"bitrate"`
}

// titleResult adds up the renditions of a title.
type titleResult struct {
	ID    string  `json:"id"`
	Size  float64 `json:"size"`
	Bytes float64 `json:"bytes"`
}

func (a *allocate) results(w workload, rows []row) []result {
	all := make([]result, len(rows))
	for i := range rows {
		r := &rows[i]
		all[i] = result{
			promise: promiseOf(&r.Plan), Others: r.others,
			Server: r.Load.Server, Proxy: r.Load.Proxy, ByteHits: r.ByteHitRatio(w.watched), Unbuffered: r.unbuffered,
			Capacity: r.Capacity / a.rules.Grain, Used: r.Used / a.rules.Grain, MeanBuffer: r.Buffer,
			Videos: a.videoResults(w.videos, r), row: r, proxyResult: a.proxyResult(r),
		}
		all[i].Titles = titleResults(all[i].Videos)
		if r.measured != nil {
			all[i] = a.withMeasured(all[i], rows, w.watched)
		}
	}
	return all
}

func (a *allocate) videoResults(videos model.Catalog, r *row) []videoResult {
	list := make([]videoResult, len(videos))
	for i, video := range videos {
		list[i] = videoResult{ID: video.ID, Size: r.Stored[i] / a.rules.Grain, Prefix: plan.MeanPrefix(r.Settings[i])}
		if r.Scheme.HasThreshold() {
			list[i].Threshold = &r.Settings[i].Threshold
		}
		if s := &r.Settings[i]; s.RunThreshold > 0 && !a.measure.Habits.Straight() && r.Scheme.SharesRuns() && len(r.Classes) < 2 {
			list[i].RunThreshold = &s.RunThreshold
		}
		list[i].addClasses(r.Scheme, r.Settings[i])
		if video.Bitrate > 0 {
			list[i].Bytes = new(list[i].Prefix * video.Bitrate / 8)
		}
		if video.Title != "" {
			list[i].Rendition = &Rendition{video.Title, video.Bitrate}
		}
	}
	return list
}

// titleResults takes renditions that stand together by title, as a ladder leaves them.
func titleResults(videos []videoResult) (titles []titleResult) {
	for _, v := range videos {
		if v.Rendition == nil {
			return nil
		}
		if titles == nil || titles[len(titles)-1].ID != v.Title {
			titles = append(titles, titleResult{ID: v.Title})
		}
		title := &titles[len(titles)-1]
		title.Size, title.Bytes = title.Size+v.Size, title.Bytes+*v.Bytes
	}
	return titles
}

// held returns the mean seconds in the proxy's buffers: simulated, or else promised.
func (r result) held() float64 {
	if r.Buffer != nil {
		return r.Buffer.Mean
	}
	return r.MeanBuffer
}

func (a *allocate) withMeasured(into result, rows []row, watched float64) result {
	r, confidence := into.row, a.measure.Confidence
	into.Simulated = new(r.measured.Cost.Estimate(confidence).Against(r.Cost))
	into.Requests, into.Replications, into.Verdict = r.measured.Requests, r.measured.Cost.Len(), r.verdict
	if watched > 0 {
		missed := r.measured.Server.Times(1 / watched).Estimate(confidence)
		into.SimulatedByteHits = new(results.Estimate{Mean: 1 - missed.Mean, HalfWidth: missed.HalfWidth}.Against(into.ByteHits))
	}
	baseline := a.baseline(r.Scheme.Name, r.Policy)
	if k := slices.IndexFunc(rows, func(other row) bool { return other.Name() == baseline }); k >= 0 && baseline != r.Name() {
		into.Difference = new(r.measured.Cost.Minus(rows[k].measured.Cost).Estimate(confidence).Against(r.Cost - rows[k].Cost))
	}
	if r.Scheme.Buffered() && r.Scheme.Buffer > 0 || r.measured.Buffer.Mean() > 0 {
		if into.Buffer = new(r.measured.Buffers.Estimate(confidence)); r.Scheme.Buffered() {
			*into.Buffer = into.Buffer.Against(r.Buffer)
		}
		if r.Scheme.Buffer > 0 {
			into.BufferPeak = new(r.measured.BufferPeak / float64(max(a.proxyCount(), 1)))
		}
	}
	if a.measure.Audit {
		into.Audit = measure.PassedAudit(r.measured.AuditedViewers, r.measured.ClientBuffer)
	}
	return into
}

func (p promise) name() string { return p.Scheme + "/" + string(p.Policy) }

func promiseHeader() []string {
	return []string{"scheme", "policy", "cost", "no_cache_cost", "lower_bound", "proved"}
}

func (p promise) cells() []results.Cell {
	proved := "false"
	if p.Proved {
		proved = "true"
	}
	return []results.Cell{results.Text(p.Scheme), results.Text(string(p.Policy)),
		results.Float(p.Cost), results.Float(p.NoCacheCost), results.Float(p.LowerBound), results.Text(proved)}
}

// column is a column of the sheet after the promise.
type column struct {
	header string
	cell   func(*result, *videoResult) results.Cell
}

// sheet has a row for each video of each result, which repeats the result's totals.
func sheet(all []result) results.Sheet {
	columns := append([]column{
		{"video", func(_ *result, v *videoResult) results.Cell { return results.Text(v.ID) }},
		{"size", func(_ *result, v *videoResult) results.Cell { return results.Float(v.Size) }},
		{"prefix_seconds", func(_ *result, v *videoResult) results.Cell { return results.Float(v.Prefix) }},
		{"threshold_seconds", func(_ *result, v *videoResult) results.Cell { return results.Optional(v.Threshold) }},
		{"bytes", func(_ *result, v *videoResult) results.Cell { return results.Optional(v.Bytes) }},
	}, proxyColumns(all)...)
	columns = append(columns,
		column{"byte_hit_ratio", func(r *result, _ *videoResult) results.Cell { return results.Float(r.ByteHits) }},
		column{"buffer_seconds", func(r *result, _ *videoResult) results.Cell { return results.Float(r.held()) }})
	if slices.ContainsFunc(all, func(r result) bool { return r.Videos[0].RunThreshold != nil }) {
		columns = append(columns, column{"run_threshold_seconds", func(_ *result, v *videoResult) results.Cell { return results.Optional(v.RunThreshold) }})
	}
	if all[0].Titles != nil {
		columns = append(columns,
			column{"title", func(_ *result, v *videoResult) results.Cell { return results.Text(v.Title) }},
			column{"bitrate", func(_ *result, v *videoResult) results.Cell { return results.Float(v.Bitrate) }})
	}
	header := append(promiseHeader(), "simulated", "simulated_half_width")
	for _, c := range columns {
		header = append(header, c.header)
	}
	return results.Sheet{Header: header, Rows: func(yield func([]results.Cell) bool) {
		for i := range all {
			r := &all[i]
			totals := slices.Grow(append(r.cells(), r.Simulated.Cells()[:2]...), len(columns))
			for k := range r.Videos {
				cells := totals
				for _, c := range columns {
					cells = append(cells, c.cell(r, &r.Videos[k]))
				}
				if !yield(cells) {
					return
				}
			}
		}
	}}
}

func (p promise) measures(unit string) []results.Measure {
	exact := func(name string, value float64) results.Measure {
		return results.Measure{Subject: p.name(), Name: name, Unit: unit, Estimate: results.Estimate{Mean: value}}
	}
	return []results.Measure{exact("cost", p.Cost), exact("no_cache_cost", p.NoCacheCost), exact("lower_bound", p.LowerBound)}
}

func measures(all []result) (list []results.Measure) {
	for _, r := range all {
		add := func(name string, estimate *results.Estimate) {
			if estimate != nil {
				list = append(list, results.Measure{Subject: r.name(), Name: name, Unit: "streams", Estimate: *estimate})
			}
		}
		add("simulated", r.Simulated)
		list = append(list, r.measures("streams")...)
		add("server", &results.Estimate{Mean: r.Server})
		add("proxy", &results.Estimate{Mean: r.Proxy})
		add("difference", r.Difference)
		list = append(list, results.Measure{Subject: r.name(), Name: "byte_hit_ratio", Estimate: results.Estimate{Mean: r.ByteHits}})
		if held := r.held(); held > 0 {
			list = append(list, results.Measure{Subject: r.name(), Name: "buffer_seconds", Unit: "s", Estimate: results.Estimate{Mean: held}})
		}
		list = append(list, r.measuresOf(r.name())...)
	}
	return list
}

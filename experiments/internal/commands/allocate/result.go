package allocate

import (
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/plan"
	"streamsim/model"
	"streamsim/results"
)

// prediction is what every result says, whatever its curves came from.
type prediction struct {
	Scheme                        string
	Policy                        plan.Policy
	Cost, NoCacheCost, LowerBound float64
	Proved                        bool
}

func predictionOf(p *plan.Plan) prediction {
	return prediction{p.Scheme.Name, p.Policy, p.Cost, p.NoCacheCost, p.LowerBound, p.Proved}
}

func (p prediction) name() string { return p.Scheme + "/" + string(p.Policy) }

// result is one scheme under one policy, as it is presented. Its metrics are in metrics.go.
type result struct {
	prediction
	row *row // nil for a policy that only stands beside another, and has no more than a prediction

	ByteHits       float64
	Capacity, Used float64  // in grains of the highest bitrate
	joinsPerMinute *float64 // predicted; nil for a scheme that has none
	Videos         []videoResult

	// These are nil without a simulation, and where they do not apply.
	Simulated, SimulatedByteHits, Difference, Buffer *results.Estimate
}

// videoResult is a plain struct, since the JSON can have a million.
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

func (a *allocate) results(w workload, rows []row) []*result {
	all := make([]*result, len(rows))
	for i := range rows {
		r := &rows[i]
		all[i] = &result{
			prediction: predictionOf(&r.Plan), row: r, ByteHits: r.ByteHitRatio(w.watched),
			Capacity: r.Capacity / a.rules.Grain, Used: r.Used / a.rules.Grain, Videos: a.videoResults(w.videos, r),
		}
		if joins := r.Joins(); joins != nil {
			all[i].joinsPerMinute = new(*joins * model.Minute)
		}
		if r.measured != nil {
			a.addEstimates(all[i], rows, w.watched)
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

func (r *result) planned() bool { return r.row != nil }

// held returns the mean seconds in the proxy's buffers: simulated, or else predicted.
func (r *result) held() float64 {
	if r.Buffer != nil {
		return r.Buffer.Mean
	}
	return r.row.Buffer
}

func (a *allocate) addEstimates(into *result, rows []row, watched float64) {
	r, confidence := into.row, a.measure.Confidence
	into.Simulated = new(r.measured.Cost.Estimate(confidence).Against(r.Cost))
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
	}
}

// bufferPeak is that of the mean proxy, for a scheme that was given a buffer.
func (a *allocate) bufferPeak(r *result) *float64 {
	if r.Buffer == nil || r.row.Scheme.Buffer == 0 {
		return nil
	}
	return new(r.row.measured.BufferPeak / float64(max(a.proxyCount(), 1)))
}

func (a *allocate) audit(r *result) *measure.AuditResult {
	if r.Simulated == nil || !a.measure.Audit {
		return nil
	}
	return measure.PassedAudit(r.row.measured.AuditedViewers, r.row.measured.ClientBuffer)
}

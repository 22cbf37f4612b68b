package fgs

import (
	"cmp"
	"slices"

	"streamsim/experiments/internal/measure/layered"
	"streamsim/model/fgs"
	"streamsim/results"
)

// result is an outcome as it is presented. Its metrics are in metrics.go.
type result struct {
	layered.Outcome
	backbone, cachedBytes float64
	// The estimates are nil without a simulation.
	simulatedShare, simulatedUtility *results.Estimate
	videos                           []videoResult
}

func (r result) simulated() bool { return r.simulatedShare != nil }

// videoResult is what the operator is to do with one video.
type videoResult struct {
	ID            string        `json:"id"`
	CachedSeconds float64       `json:"cached_seconds"` // of which anything is cached
	CachedBytes   float64       `json:"cached_bytes"`
	Cached        []pieceResult `json:"cached"`
	Rates         []float64     `json:"rates_bps"` // from the narrowest class up
}

type pieceResult struct {
	Segment int     `json:"segment"`         // from 1
	Class   int     `json:"class,omitempty"` // from 1, for a separate stream
	From    float64 `json:"from_seconds"`
	To      float64 `json:"to_seconds"`
	Bitrate float64 `json:"rate_bps"`
}

func (e *experiment) results(videos []fgs.Video, rows []layered.Outcome) []result {
	all := make([]result, len(rows))
	for i, r := range rows {
		out := result{
			Outcome: r, backbone: r.Plan.BackboneShare * total(videos, (*fgs.Video).Demand), videos: make([]videoResult, len(videos)),
		}
		for k, a := range r.Plan.Videos {
			out.videos[k] = describeVideo(&videos[k], a)
			out.cachedBytes += out.videos[k].CachedBytes
		}
		if !e.noVerify {
			out.simulatedShare = new(r.Measured.BackboneShare.Estimate(e.measure.Confidence).Against(r.Plan.BackboneShare))
			out.simulatedUtility = new(r.Measured.Utility.Estimate(e.measure.Confidence).Against(r.Plan.Utility))
		}
		all[i] = out
	}
	return all
}

func describeVideo(v *fgs.Video, a fgs.Assignment) videoResult {
	r := videoResult{ID: v.ID, CachedBytes: a.Stored() / 8, Rates: a.Rates, Cached: make([]pieceResult, len(a.Cached))}
	starts, longest := v.Starts(), make([]float64, len(v.Segments))
	for i, p := range a.Cached {
		r.Cached[i] = pieceResult{p.Segment + 1, p.Class - fgs.AllClasses, starts[p.Segment], starts[p.Segment] + p.Length, p.Bitrate}
		longest[p.Segment] = max(longest[p.Segment], p.Length)
	}
	for _, seconds := range longest {
		r.CachedSeconds += seconds
	}
	slices.SortStableFunc(r.Cached, func(p, q pieceResult) int { return cmp.Compare(p.Class, q.Class) })
	return r
}

package copacc

import (
	"iter"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/cooperative"
	"streamsim/model/copacc"
	"streamsim/results"
)

// result is a scenario as it is presented. Its metrics are in metrics.go.
type result struct {
	cooperative.Scenario
	confidence float64
	audit      *measure.AuditResult
	videos     []videoResult
}

func (e *experiment) result(r cooperative.Scenario) result {
	out := result{Scenario: r, confidence: e.simulation.Confidence, videos: videoResults(r, e.placement)}
	if m := r.Measured; m != nil && e.simulation.Audit {
		out.audit = measure.PassedAudit(m.Total(cooperative.ColAudited), m.Largest(cooperative.ColAuditedBuffer))
	}
	return out
}

func (r result) simulated() bool { return r.Measured != nil }

func (r result) judgement() results.Judgement {
	if !r.simulated() {
		return results.Judgement{}
	}
	return r.Measured.Judgement
}

func (r result) verdict() results.Verdict { return r.judgement().Verdict }

func (r result) judged() bool { return r.verdict() != "" }

// repairSaving returns nil unless the scenario was simulated both with and without repair.
func (r result) repairSaving() *results.Estimate {
	if !r.simulated() {
		return nil
	}
	return r.Measured.RepairSaving(r.confidence)
}

func (r result) splitProved() bool { return r.Plan.SplitBound == r.Plan.SplitCost }

func (r result) splitGap() float64 {
	if r.splitProved() {
		return 0
	}
	return 1 - r.Plan.SplitBound/r.Plan.SplitCost
}

func (r result) predictedPart(part int) float64 { return r.PartShares(r.Predicted)[part] }

// simulatedShare and simulatedPart return nil if there was no simulation.
func (r result) simulatedShare() *results.Estimate {
	if !r.simulated() {
		return nil
	}
	return r.against(r.Measured.Cost, r.CostShare())
}

func (r result) simulatedPart(part int) *results.Estimate {
	if !r.simulated() {
		return nil
	}
	return r.against(r.Measured.Parts[part], r.predictedPart(part))
}

func (r result) against(sample results.Sample, predicted float64) *results.Estimate {
	estimate := sample.Estimate(r.confidence)
	if r.Predictable() {
		estimate = estimate.Against(predicted)
	}
	return &estimate
}

// videoResult is how a video is cached. Proxies and clients count from 1.
type videoResult struct {
	ID             string        `json:"id"`
	Home           int           `json:"home_proxy,omitempty"` // only where proxies do not cooperate
	Prefix         float64       `json:"prefix_seconds"`
	PrefixOfSuffix float64       `json:"prefix_of_suffix_seconds"`
	Pieces         []pieceResult `json:"pieces,omitempty"`
}

type pieceResult struct {
	From   float64 `json:"from_seconds"`
	To     float64 `json:"to_seconds"`
	Proxy  int     `json:"proxy"`
	Client int     `json:"client,omitempty"`
}

func videoResults(r cooperative.Scenario, withPieces bool) (videos []videoResult) {
	for c := range r.CachedVideos() {
		prefix, cached := c.Ends()
		v := videoResult{ID: r.System.Videos[c.Video].ID, Prefix: prefix, PrefixOfSuffix: cached - prefix}
		if !r.Cooperation {
			v.Home = c.Home + 1
		}
		for _, piece := range c.Layout {
			if withPieces {
				v.Pieces = append(v.Pieces, pieceResult{piece.From, piece.To, piece.Proxy + 1, piece.Client - copacc.AtProxy})
			}
		}
		videos = append(videos, v)
	}
	return videos
}

// placedPiece is a cached piece, with the video and the setting that it belongs to.
type placedPiece struct {
	cooperative.Setting
	video string
	pieceResult
}

func (r result) pieces() iter.Seq[placedPiece] {
	return func(yield func(placedPiece) bool) {
		for _, v := range r.videos {
			for _, piece := range v.Pieces {
				if !yield(placedPiece{r.Setting, v.ID, piece}) {
					return
				}
			}
		}
	}
}

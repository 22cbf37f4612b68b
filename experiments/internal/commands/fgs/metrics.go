package fgs

import (
	"fmt"
	"iter"

	"streamsim/experiments/internal/metric"
	"streamsim/model/fgs"
	"streamsim/results"
)

// The groups of table columns.
const (
	backboneColumns metric.Group = "backbone"
	utilityColumns  metric.Group = "utility"
	verdictColumn   metric.Group = "verdict"
)

// Labels implements [metric.Labelled].
func (e *experiment) Labels() metric.Labels { return e.metrics().Labels() }

func (e *experiment) metrics() metric.Set[result] {
	sixDecimals := func(x float64) string { return fmt.Sprintf("%.6f", x) }
	verdict := func(r result) results.Verdict { return r.Verdict }
	return metric.List(
		metric.Text("policy", func(r result) fgs.Policy { return r.Policy }),
		metric.Number("backbone_bps", func(r result) float64 { return r.backbone }).NoCSV().
			In(backboneColumns).Header("predicted Mbit/s").Format(func(bps float64) string { return results.Number(bps / 1e6) }),
		metric.Number("backbone_share", func(r result) float64 { return r.Plan.BackboneShare }).Label("share of traffic on the backbone").
			MeasureBy(func(r result) *results.Estimate { return metric.SimulatedOr(r.simulatedShare, r.Plan.BackboneShare) }).
			Judged(verdict).In(backboneColumns).Header("predicted share").Format(sixDecimals),
		metric.Number("utility", func(r result) float64 { return r.Plan.Utility }).
			MeasureBy(func(r result) *results.Estimate { return metric.SimulatedOr(r.simulatedUtility, r.Plan.Utility) }).
			In(utilityColumns).Header("predicted utility").Format(sixDecimals),
		metric.Number("cached_bytes", func(r result) float64 { return r.cachedBytes }).NoCSV(),
		metric.Number("least_eta", func(r result) float64 { return r.LeastEta }),

		metric.Object("simulated",
			metric.Estimate("simulated_backbone_share", func(r result) *results.Estimate { return r.simulatedShare }).
				JSON("backbone_share").In(backboneColumns).Header("simulated share"),
			metric.Estimate("simulated_utility", func(r result) *results.Estimate { return r.simulatedUtility }).
				JSON("utility").In(utilityColumns).Header("simulated utility").Cell(simulatedUtility),
			metric.Count("requests", func(r result) int64 { return r.Measured.Requests }).NoCSV(),
			metric.Count("replications", func(r result) int { return r.Measured.BackboneShare.Len() }).NoCSV(),
		).When(result.simulated),
		metric.Text("verdict", verdict).OmitEmpty().In(verdictColumn),
		metric.Data("findings", func(r result) []results.Finding { return r.Findings }).OmitEmpty(),
		metric.Object("audit",
			metric.Bool("passed", func(result) bool { return true }), // one that fails is an error
			metric.Count("viewers", func(r result) int64 { return r.Measured.AuditedViewers }),
		).NoCSV().When(func(result) bool { return e.measure.Audit }),
		metric.Data("videos", func(r result) []videoResult { return r.videos }),
	)
}

func simulatedUtility(r result) string {
	if r.Measured.Requests == 0 {
		return "-"
	}
	return r.simulatedUtility.String()
}

// line is a row of the CSV: one video under one policy. A scalable video fills the
// columns of the segments, and separate streams fill those of the copies.
type line struct {
	*videoResult
	separate bool
	segments []pieceResult // what is cached of each
	copies   []float64     // the seconds cached of each class's stream
}

func (r result) lines(segments, classes int) iter.Seq[line] {
	return func(yield func(line) bool) {
		for k := range r.videos {
			l := line{videoResult: &r.videos[k], separate: r.Policy == fgs.Replicated}
			l.segments, l.copies = make([]pieceResult, segments), make([]float64, classes)
			for _, p := range l.Cached {
				if p.Class == 0 {
					l.segments[p.Segment-1] = p
				} else {
					l.copies[p.Class-1] += p.To - p.From
				}
			}
			if !yield(l) {
				return
			}
		}
	}
}

// lineMetrics follow a result's in the CSV.
func (e *experiment) lineMetrics() metric.Set[line] {
	var rates, segments, copies metric.Set[line]
	for i := range e.clients.classes {
		rates = append(rates, metric.Number(fmt.Sprintf("class_%d_bps", i+1), func(l line) float64 { return l.Rates[i] }))
		copies = append(copies, metric.Number(fmt.Sprintf("copy_%d_cached_seconds", i+1), func(l line) float64 { return l.copies[i] }))
	}
	for j := range e.retention.steps {
		name := fmt.Sprintf("segment_%d_cached", j+1)
		segments = append(segments,
			metric.Number(name+"_seconds", func(l line) float64 { return l.segments[j].To - l.segments[j].From }),
			metric.Number(name+"_bps", func(l line) float64 { return l.segments[j].Bitrate }))
	}
	return metric.List(
		metric.Text("video", func(l line) string { return l.ID }),
		metric.Number("cached_bytes", func(l line) float64 { return l.CachedBytes }),
		metric.Number("cached_seconds", func(l line) float64 { return l.CachedSeconds }),
		rates,
		segments.When(func(l line) bool { return !l.separate }),
		copies.When(func(l line) bool { return l.separate }),
	)
}

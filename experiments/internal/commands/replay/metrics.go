package replay

import (
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/playback/comparison"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

// The groups of table columns.
const (
	costColumns      metric.Group = "cost"
	bandwidthColumns metric.Group = "bandwidth"
	forecastColumns  metric.Group = "predictions"
	fillColumn       metric.Group = "fill"
	storageColumns   metric.Group = "storage"
	auditColumns     metric.Group = "audit"
)

// Labels implements [metric.Labelled].
func (*replay) Labels() metric.Labels { return metrics(true).Labels() }

func nameMetrics() metric.Set[result] {
	return metric.List(
		metric.Text("scheme", func(r result) string { return r.Scheme }),
		metric.Text("policy", func(r result) plan.Policy { return r.Policy }),
	)
}

// metrics declares a row. The CSV has the real servers' columns only where there are any.
func metrics(withServers bool) metric.Set[result] {
	ofServers := serverMetrics()
	if !withServers {
		ofServers = ofServers.NoCSV()
	}
	buffers := func(r result) bool { return r.Buffer != nil }
	mbps := func(link, statistic string, get func(result) float64) metric.Metric[result] {
		return metric.Number(link+"_"+statistic+"_mbps", get).JSON(link + "_mbps." + statistic).
			Unit("Mbit/s").In(bandwidthColumns).Format(comparison.FormatMbps)
	}
	return metric.List(
		nameMetrics(),
		metric.Count("requests", func(r result) int64 { return r.Requests }),
		metric.Count("videos", func(r result) int64 { return r.titles }),
		metric.Bool("held_out", func(r result) bool { return r.HeldOut }),
		metric.Number("scored_seconds", func(r result) float64 { return r.scored.Length() }),
		metric.Number("cache_seconds", func(r result) float64 { return r.CacheSeconds }),

		metric.Number("cost", func(r result) float64 { return r.Cost }).Unit("streams").Measure().
			In(costColumns).Header("cost ("+view.CostUnit+")"),
		metric.Number("no_cache_cost", func(r result) float64 { return r.NoCacheCost }).
			Label("cost with no cache").Unit("streams").Measure(),
		metric.Optional("predicted_cost", func(r result) *float64 { return r.Predicted }).
			Unit("streams").Measure().In(forecastColumns).Header("predicted"),
		metric.Optional("fitted_cost", func(r result) *float64 { return r.Fitted }),
		metric.Number("server_seconds", func(r result) float64 { return r.Server }),
		metric.Number("proxy_seconds", func(r result) float64 { return r.Proxy }),
		metric.Number("refill_seconds", func(r result) float64 { return r.Refill }),

		mbps("server", "mean", func(r result) float64 { return r.ServerMbps.Mean }).
			Label("mean origin traffic").Measure().Header("origin mean"),
		mbps("server", "p95", func(r result) float64 { return r.ServerMbps.P95 }).
			Label("95th percentile of origin traffic").Measure().Header("origin p95"),
		mbps("server", "peak", func(r result) float64 { return r.ServerMbps.Peak }).
			Label("peak origin traffic").Measure().Header("origin peak"),
		mbps("proxy", "mean", func(r result) float64 { return r.ProxyMbps.Mean }).Header("edge mean"),
		mbps("proxy", "p95", func(r result) float64 { return r.ProxyMbps.P95 }).
			Label("95th percentile of traffic to viewers").Measure().Header("edge p95"),
		mbps("proxy", "peak", func(r result) float64 { return r.ProxyMbps.Peak }).Header("edge peak"),

		metric.Optional("buffer_seconds", func(r result) *float64 { return r.Buffer }).
			In(storageColumns).Header("mean buffers").Format(model.FormatDuration),
		metric.Number("buffer_peak_seconds", func(r result) float64 { return r.Buffers.Peak }).When(buffers).
			In(storageColumns).Header("peak buffers").Format(model.FormatDuration),
		metric.Number("joins_per_minute", func(r result) float64 { return float64(r.Joins) / r.scored.Length() * model.Minute }).
			When(func(r result) bool { return r.entry.Scheme.Form.Joins != nil && r.Policy != comparison.NoCache }),
		metric.Number("byte_hit_ratio", func(r result) float64 { return r.ByteHitRatio }).
			Measure().In(costColumns).Format(results.Percent),
		metric.Number("written_seconds", func(r result) float64 { return r.Written }),
		metric.Number("first_fill_seconds", func(r result) float64 { return r.FirstFill }).
			Label("first fill").In(fillColumn).Format(model.FormatDuration),
		metric.Number("storage_seconds", func(r result) float64 { return r.Storage }).
			Label("storage").In(storageColumns).Cell(func(r result) string { return durationIf(buffers(r), r.Storage) }),
		metric.Optional("equal_storage_cost", func(r result) *float64 { return r.EqualStorageCost }),
		metric.Optional("fixed_plan_cost", func(r result) *float64 { return r.FixedPlanCost }).
			Label("first plan kept").In(forecastColumns),
		metric.Column("vs no cache", func(r result) string { return difference(r.Cost, r.NoCacheCost) }).In(forecastColumns),
		jsonMetrics().NoCSV(),
		ofServers,
	)
}

// jsonMetrics are those that the CSV lacks.
func jsonMetrics() metric.Set[result] {
	sampled, hindsight := func(r result) bool { return r.Stride > 1 }, func(r result) bool { return r.entry.Hindsight() }
	return metric.List(
		metric.Bool("bound", func(r result) bool { return r.entry.Bound() }).When(hindsight),
		metric.Number("server", func(r result) float64 { return r.Server / r.scored.Length() }),
		metric.Number("proxy", func(r result) float64 { return r.Proxy / r.scored.Length() }),
		metric.Count("runs", func(r result) int64 { return r.runs }).OmitEmpty(),
		metric.Count("renditions", func(r result) int64 { return r.renditions }).OmitEmpty(),
		metric.Number("scored_from_seconds", func(r result) float64 { return r.scored.From }),
		metric.Count("unseen_videos", func(r result) int64 { return r.unseenTitles }),
		metric.Count("unseen_requests", func(r result) int64 { return r.unseenViewings }),
		metric.Optional("cache_used_seconds", func(r result) *float64 { return r.CacheUsed }),
		metric.Count("reallocations", func(r result) int { return r.Reallocations }),
		metric.Number("whole_chunk_seconds", func(r result) float64 { return r.WholeChunks }).OmitEmpty(),
		metric.Count("sample_stride", func(r result) int { return r.Stride }).When(sampled),
		metric.Number("sample_error", func(r result) float64 { return r.Error }).When(sampled),
		metric.Data("audit", func(r result) *measure.AuditResult { return r.Audit }).When(func(r result) bool { return r.Audit != nil }).
			In(auditColumns).Cell(func(result) string { return "passed" }),
		metric.Number("client_buffer_seconds", func(r result) float64 { return r.ClientBuffer }).OmitEmpty().
			When(func(r result) bool { return r.Audit != nil || r.ClientBuffer > 0 }).
			Label("viewer's buffer").In(auditColumns).Format(model.FormatDuration),
		metric.Number("share_of_log_bytes", func(r result) float64 { return r.covered }).OmitEmpty(),
		metric.Data("allocation", func(r result) []cached { return r.Allocation }).OmitEmpty(),
		metric.Number("sample_p95_error", func(r result) float64 { return r.P95Error }).When(sampled),
		metric.Bool("hindsight", hindsight).OmitEmpty(),
	)
}

func durationIf(shown bool, seconds float64) string {
	if !shown {
		return ""
	}
	return model.FormatDuration(seconds)
}

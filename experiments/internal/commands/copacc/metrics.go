package copacc

import (
	"fmt"
	"math"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/cooperative"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

// The groups of table columns.
const (
	costColumns     metric.Group = "cost"
	verdictColumn   metric.Group = "verdict"
	serviceColumns  metric.Group = "service"
	messageColumns  metric.Group = "messages"
	transferColumns metric.Group = "transfers"
	clientColumns   metric.Group = "clients"
	repairColumns   metric.Group = "repair"
	savingColumn    metric.Group = "saving"
	auditColumn     metric.Group = "audit"
	pieceColumns    metric.Group = "pieces"
)

// Labels implements [metric.Labelled].
func (e *experiment) Labels() metric.Labels { return e.metrics().Labels() }

// metrics declares a result. Shares are of the cost of unicast with no cache.
func (e *experiment) metrics() metric.Set[result] {
	return metric.List(
		settingMetrics(),
		metric.Number("cost", func(r result) float64 { return r.System.Cost(r.Predicted) }),
		metric.Number("no_cache_cost", func(r result) float64 { return r.Baseline }),
		metric.Object("split",
			metric.Number("cost", func(r result) float64 { return r.Plan.SplitCost }).NoCSV(),
			metric.Number("lower_bound", func(r result) float64 { return r.Plan.SplitBound }).NoCSV(),
			metric.Number("gap", result.splitGap).CSV("split_gap"),
			metric.Bool("proved", result.splitProved).NoCSV()),
		metric.Text("verdict", result.verdict).OmitEmpty().When(result.simulated).In(verdictColumn),
		metric.Data("findings", func(r result) []results.Finding { return r.judgement().Findings }).OmitEmpty(),

		metric.Number("cost_share", result.CostShare).Label("share of the cost with no cache").
			MeasureBy(func(r result) *results.Estimate { return metric.SimulatedOr(r.simulatedShare(), r.CostShare()) }).
			Judged(result.verdict).In(costColumns).Header("predicted cost share"),
		simulatedShare("cost_share", "cost_share", result.simulatedShare).In(costColumns).Header("simulated cost share"),
		partMetrics(),
		metric.Object("simulated", serviceMetrics(), countMetrics().NoCSV()).When(result.simulated),
		metric.Data("videos", func(r result) []videoResult { return r.videos }),
		metric.Estimate("repair_saving", result.repairSaving).JSON("simulated.repair_saving").NoPrediction().
			Label("share of the cost saved by repair").Measure().When(func(r result) bool { return r.repairSaving() != nil }).
			In(savingColumn).Header("saved by repair (%)").Cell(func(r result) string { return plain(view.InPercent(*r.repairSaving())) }),
	)
}

func settingMetrics() metric.Set[result] {
	return metric.List(
		metric.Text("delivery", func(r result) string { return string(r.Delivery) }),
		metric.Bool("cooperation", func(r result) bool { return r.Cooperation }),
		metric.Number("cache", func(r result) float64 { return r.Cache }),
		metric.Number("proxy_share", func(r result) float64 { return r.ProxyShare }),
		metric.Number("failure", func(r result) float64 { return r.Failure }),
	)
}

// simulatedShare is what follows a predicted share in the CSV. The JSON has it under "simulated".
func simulatedShare(name, path string, get func(result) *results.Estimate) metric.Metric[result] {
	return metric.Estimate(name, get).JSON("simulated."+path).CSV(name+"_simulated", name+"_half_width")
}

// partMetrics are the parts of the cost: what each kind of link carries.
func partMetrics() (all metric.Set[result]) {
	for i, label := range [cooperative.Parts]string{
		cooperative.ColServer:     "server-to-proxy traffic",
		cooperative.ColPeer:       "client-to-proxy traffic",
		cooperative.ColInterProxy: "proxy-to-proxy traffic",
		cooperative.ColProxy:      "proxy-to-viewer traffic",
		cooperative.ColHandled:    "internal traffic",
		cooperative.ColRefetched:  "traffic fetched again",
	} {
		name := cooperative.PartName(i)
		path := "parts." + name
		all = append(all,
			metric.Number(name, func(r result) float64 { return r.predictedPart(i) }).JSON(path).Label(label).
				MeasureBy(func(r result) *results.Estimate { return metric.SimulatedOr(r.simulatedPart(i), r.predictedPart(i)) }),
			simulatedShare(name, path, func(r result) *results.Estimate { return r.simulatedPart(i) }))
	}
	return all
}

// serviceMetrics are the measures beside the cost.
func serviceMetrics() metric.Set[result] {
	mean := func(name string, sample func(*cooperative.Measurement) results.Sample) metric.Metric[result] {
		estimate := func(r result) *results.Estimate { return new(sample(r.Measured).Estimate(r.confidence)) }
		return metric.Estimate(name, estimate).NoPrediction().Measure().Cell(func(r result) string { return plain(*estimate(r)) })
	}
	return metric.List(
		// In all the proxies, at the highest bitrate.
		mean("buffer_seconds", func(m *cooperative.Measurement) results.Sample { return m.Buffer }).
			Label("video in buffers").Unit("s").In(serviceColumns).Header("buffered at all proxies").Format(model.FormatDuration),
		metric.Number("client_buffer_seconds", func(r result) float64 { return r.Measured.Largest(cooperative.ColClientBuffer) }).
			Label("client buffer").Unit("s").Measure().In(serviceColumns).Header("largest viewer buffer").Format(model.FormatDuration),
		metric.Number("client_buffer_seconds_half_width", func(result) float64 { return 0 }).NoJSON(), // a maximum has no interval
		mean("startup_seconds", func(m *cooperative.Measurement) results.Sample { return m.StartUp }).
			Label("start-up").Unit("s").In(serviceColumns).Header("mean start-up (s)"),
		mean("startup_p95_seconds", func(m *cooperative.Measurement) results.Sample { return m.StartUp95 }).
			Label("start-up 95th percentile").Unit("s").In(serviceColumns).Header("95th percentile (s)"),
		mean("stalls_per_viewer", func(m *cooperative.Measurement) results.Sample { return m.Stalls }).
			In(serviceColumns).Header("stalls per viewer"),
		mean("stall_seconds_per_viewer", func(m *cooperative.Measurement) results.Sample { return m.Stalled }).
			Unit("s").In(serviceColumns).Header("stalled per viewer (s)"),
		// The streams are the server's, and their cost is a part of cost_share.
		mean("repair_streams", func(m *cooperative.Measurement) results.Sample { return m.RepairStreams }).In(repairColumns),
		mean("repair_cost_share", func(m *cooperative.Measurement) results.Sample { return m.RepairCost }).
			In(repairColumns).Header("cost share of repair"),
	)
}

// countMetrics are totals over all replications, but for the organising of the caches, which is that of one.
func countMetrics() metric.Set[result] {
	total := func(name string, column int) metric.Metric[result] {
		return metric.Count(name, func(r result) int64 { return r.Measured.Total(column) })
	}
	perRequest := func(name string, column int) metric.Metric[result] {
		return total(name, column).Cell(func(r result) string {
			return fmt.Sprintf("%.2f", float64(r.Measured.Total(column))/float64(max(r.Measured.Total(cooperative.ColRequests), 1)))
		})
	}
	return metric.List(
		total("requests", cooperative.ColRequests),
		metric.Count("replications", func(r result) int { return r.Measured.Cost.Len() }),
		metric.Number("horizon_seconds", func(r result) float64 { return r.Measured.Horizon }),
		metric.Number("block_seconds", func(r result) float64 { return r.Measured.Protocol.Block }),
		metric.Count("elections", func(r result) int64 { return r.Measured.Organisation().Elections }),
		metric.Object("messages",
			metric.Count("election", func(r result) int64 { return r.Measured.Organisation().Election }),
			metric.Count("report", func(r result) int64 { return r.Measured.Organisation().Report }),
			metric.Count("placement", func(r result) int64 { return r.Measured.Organisation().Placement }),
			metric.Count("index", func(r result) int64 { return r.Measured.Organisation().Index }),
			perRequest("lookup", cooperative.ColLookups),
			perRequest("retrieval", cooperative.ColRetrievals),
			perRequest("notice", cooperative.ColNotices),
			perRequest("upkeep", cooperative.ColUpkeep),
		).In(messageColumns),
		metric.Object("client_transfers",
			total("verified", cooperative.ColVerifications),
			total("broken", cooperative.ColBroken).Label("broken off"),
			total("unanswered", cooperative.ColUnanswered),
			total("rejected", cooperative.ColRejected),
			total("forged_played", cooperative.ColForgedPlayed).Label("forged and played"),
		).In(transferColumns),
		metric.Object("clients",
			total("departed", cooperative.ColDeparted).Label("left"),
			total("struck_off", cooperative.ColStruckOff).Label("found missing"),
			total("shut_out", cooperative.ColShutOut).Label("banned for forging"),
			total("pieces_repaired", cooperative.ColRepaired),
		).In(clientColumns),
		metric.Data("audit", func(r result) *measure.AuditResult { return r.audit }).OmitEmpty().In(auditColumn).
			Cell(func(r result) string { return "passed: " + results.Count(r.audit.Viewers) + " viewers" }),
	)
}

// plain writes an estimate that never varied without trailing zeros.
func plain(e results.Estimate) string {
	if e.HalfWidth <= 1e-9*math.Abs(e.Mean) {
		return fmt.Sprintf("%.4g", e.Mean)
	}
	return e.String()
}

// pieceMetrics are the columns of --placement, in the CSV after the setting, and in a table.
func pieceMetrics() metric.Set[placedPiece] {
	seconds := func(x float64) string { return fmt.Sprintf("%.3fs", x) }
	label := func(x float64) string { return fmt.Sprintf("%.0f", x) } // with no separators, as it is no count
	return metric.List(
		metric.Text("video", func(p placedPiece) string { return p.video }),
		metric.Number("from_seconds", func(p placedPiece) float64 { return p.From }).Label("from").Format(seconds),
		metric.Number("to_seconds", func(p placedPiece) float64 { return p.To }).Label("to").Format(seconds),
		metric.Count("proxy", func(p placedPiece) int { return p.Proxy }).Format(label),
		metric.Count("client", func(p placedPiece) int { return p.Client }).Format(label).
			When(func(p placedPiece) bool { return p.Client > 0 }),
	).In(pieceColumns)
}

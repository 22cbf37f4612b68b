package copacc

import (
	"cmp"
	"fmt"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/metric"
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
	auditColumn     metric.Group = "audit"
	pieceColumns    metric.Group = "pieces"
)

// Labels implements [metric.Labelled].
func (e *experiment) Labels() metric.Labels { return e.metrics().Labels() }

// metrics declares a result. Shares are of the cost of unicast with no cache.
func (e *experiment) metrics() metric.Set[result] {
	header := "cost share"
	if !e.simulation.skip && e.simulation.protocol.Live() {
		header = "closed form"
	}
	return metric.List(
		settingMetrics(),
		metric.Number("cost", func(r result) float64 { return r.system.Cost(r.predicted) }),
		metric.Number("no_cache_cost", func(r result) float64 { return r.baseline }),
		metric.Object("split",
			metric.Number("cost", func(r result) float64 { return r.plan.SplitCost }).NoCSV(),
			metric.Number("lower_bound", func(r result) float64 { return r.plan.SplitBound }).NoCSV(),
			metric.Number("gap", result.splitGap).CSV("split_gap"),
			metric.Bool("proved", result.splitProved).NoCSV()),
		metric.Text("verdict", result.verdict).OmitEmpty().When(result.simulated).In(verdictColumn).
			Cell(func(r result) string { return cmp.Or(string(r.verdict()), "-") }),
		metric.Data("findings", func(r result) []results.Finding { return r.judgement().Findings }).OmitEmpty(),

		metric.Number("cost_share", result.costShare).Label("share of the cost with no cache").
			MeasureBy(func(r result) *results.Estimate { return metric.SimulatedOr(r.simulatedShare(), r.costShare()) }).
			Judged(result.verdict).In(costColumns).Header(header),
		simulatedShare("cost_share", "cost_share", result.simulatedShare).In(costColumns).Header("simulated"),
		partMetrics(),
		metric.Object("simulated", serviceMetrics(), countMetrics().NoCSV()).When(result.simulated),
		metric.Data("videos", func(r result) []videoResult { return r.videos }),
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

// costPart is a part of the cost: what one kind of link carries.
type costPart struct{ name, label string }

func costParts() [bandwidths]costPart {
	return [...]costPart{
		colServer:     {"server_to_proxy", "server-to-proxy traffic"},
		colPeer:       {"client_to_proxy", "client-to-proxy traffic"},
		colInterProxy: {"proxy_to_proxy", "proxy-to-proxy traffic"},
		colProxy:      {"proxy_to_viewer", "proxy-to-viewer traffic"},
		colHandled:    {"internal", "internal traffic"},
		colRefetched:  {"refetch", "traffic fetched again"},
	}
}

func partMetrics() (all metric.Set[result]) {
	for i, part := range costParts() {
		path := "parts." + part.name
		all = append(all,
			metric.Number(part.name, func(r result) float64 { return r.predictedPart(i) }).JSON(path).Label(part.label).
				MeasureBy(func(r result) *results.Estimate { return metric.SimulatedOr(r.simulatedPart(i), r.predictedPart(i)) }),
			simulatedShare(part.name, path, func(r result) *results.Estimate { return r.simulatedPart(i) }))
	}
	return all
}

// serviceMetrics are the measures beside the cost.
func serviceMetrics() metric.Set[result] {
	mean := func(name string, sample func(*measurement) results.Sample) metric.Metric[result] {
		estimate := func(r result) *results.Estimate { return new(sample(r.measured).Estimate(r.confidence)) }
		return metric.Estimate(name, estimate).NoPrediction().Measure().Cell(func(r result) string { return plain(*estimate(r)) })
	}
	return metric.List(
		// In all the proxies, at the highest bitrate.
		mean("buffer_seconds", func(m *measurement) results.Sample { return m.buffer }).
			Label("video in buffers").Unit("s").In(serviceColumns).Header("in all proxies").Format(model.FormatDuration),
		metric.Number("client_buffer_seconds", func(r result) float64 { return r.measured.totals.sums[colClientBuffer] }).
			Label("client buffer").Unit("s").Measure().In(serviceColumns).Header("most at a viewer").Format(model.FormatDuration),
		metric.Number("client_buffer_seconds_half_width", func(result) float64 { return 0 }).NoJSON(), // a maximum has no interval
		mean("startup_seconds", func(m *measurement) results.Sample { return m.startUp }).
			Label("start-up").Unit("s").In(serviceColumns),
		mean("startup_p95_seconds", func(m *measurement) results.Sample { return m.startUp95 }).
			Label("start-up 95th percentile").Unit("s").In(serviceColumns).Header("95th percentile"),
		mean("stalls_per_viewer", func(m *measurement) results.Sample { return m.stalls }).
			In(serviceColumns).Header("stalls a viewer"),
		mean("stall_seconds_per_viewer", func(m *measurement) results.Sample { return m.stalled }).
			Unit("s").In(serviceColumns).Header("stalled"),
		// The streams are the server's, and their cost is a part of cost_share.
		mean("repair_streams", func(m *measurement) results.Sample { return m.repairStreams }).In(repairColumns),
		mean("repair_cost_share", func(m *measurement) results.Sample { return m.repairCost }).
			In(repairColumns).Header("its cost share"),
	)
}

// countMetrics are totals over all replications, but for the organising of the caches, which is that of one.
func countMetrics() metric.Set[result] {
	total := func(name string, column int) metric.Metric[result] {
		return metric.Count(name, func(r result) int64 { return r.measured.total(column) })
	}
	perRequest := func(name string, column int) metric.Metric[result] {
		return total(name, column).Cell(func(r result) string {
			return fmt.Sprintf("%.2f", float64(r.measured.total(column))/float64(max(r.measured.total(colRequests), 1)))
		})
	}
	return metric.List(
		total("requests", colRequests),
		metric.Count("replications", func(r result) int { return r.measured.cost.Len() }),
		metric.Number("horizon_seconds", func(r result) float64 { return r.measured.horizon }),
		metric.Number("block_seconds", func(r result) float64 { return r.measured.protocol.Block }),
		metric.Count("elections", func(r result) int64 { return r.measured.organisation().Elections }),
		metric.Object("messages",
			metric.Count("election", func(r result) int64 { return r.measured.organisation().Election }),
			metric.Count("report", func(r result) int64 { return r.measured.organisation().Report }),
			metric.Count("placement", func(r result) int64 { return r.measured.organisation().Placement }),
			metric.Count("index", func(r result) int64 { return r.measured.organisation().Index }),
			perRequest("lookup", colLookups),
			perRequest("retrieval", colRetrievals),
			perRequest("notice", colNotices),
			perRequest("upkeep", colUpkeep),
		).In(messageColumns),
		metric.Object("client_transfers",
			total("verified", colVerifications),
			total("broken", colBroken).Label("broken off"),
			total("unanswered", colUnanswered),
			total("rejected", colRejected),
			total("forged_played", colForgedPlayed).Label("forged and played"),
		).In(transferColumns),
		metric.Object("clients",
			total("departed", colDeparted).Label("left"),
			total("struck_off", colStruckOff),
			total("shut_out", colShutOut),
			total("pieces_repaired", colRepaired),
		).In(clientColumns),
		metric.Data("audit", func(r result) *measure.AuditResult { return r.audit }).OmitEmpty().In(auditColumn).
			Cell(func(r result) string { return "passed: " + results.Count(r.audit.Viewers) + " viewers" }),
	)
}

// plain writes an estimate that never varied without trailing zeros.
func plain(e results.Estimate) string {
	if e.Relative() < 1e-9 {
		return fmt.Sprintf("%.4g", e.Mean)
	}
	return e.String()
}

// pieceMetrics are the columns of --placement, in the CSV after the setting, and in a table.
func pieceMetrics() metric.Set[placedPiece] {
	seconds := func(x float64) string { return fmt.Sprintf("%.3fs", x) }
	return metric.List(
		metric.Text("video", func(p placedPiece) string { return p.video }),
		metric.Number("from_seconds", func(p placedPiece) float64 { return p.From }).Label("from").Format(seconds),
		metric.Number("to_seconds", func(p placedPiece) float64 { return p.To }).Label("to").Format(seconds),
		metric.Count("proxy", func(p placedPiece) int { return p.Proxy }),
		metric.Count("client", func(p placedPiece) int { return p.Client }).When(func(p placedPiece) bool { return p.Client > 0 }),
	).In(pieceColumns)
}

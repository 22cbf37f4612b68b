package size

import (
	"cmp"
	"iter"
	"slices"

	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/playback/comparison"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/results"
)

// The groups of table columns.
const (
	sizeColumns    metric.Group = "size"
	trafficColumns metric.Group = "traffic"
	bytesColumn    metric.Group = "bytes"
	costColumn     metric.Group = "cost"
	billColumns    metric.Group = "bill"
	monthColumn    metric.Group = "month"
)

// Labels implements [metric.Labelled].
func (*size) Labels() metric.Labels { return pointMetrics(true, true).Labels() }

// data has a row of the CSV for each point, and the measures of each row's headline point.
func data(all []result) results.Output {
	var rows []*result
	for i := range all {
		rows = append(rows, &all[i])
	}
	points := pointMetrics(rows[0].Best != nil, slices.ContainsFunc(all, func(r result) bool { return r.Points[0].ServerBytes != nil }))
	metrics := rowMetrics(points)
	return results.Output{
		Results:  metrics.JSON(rows),
		Sheet:    metric.NestedSheet(metrics, rows, points, func(r *result) iter.Seq[line] { return slices.Values(r.lines()) }),
		Measures: points.Measures(headlines(rows), func(l line) string { return l.row.name() }),
	}
}

func rowMetrics(points metric.Set[line]) metric.Set[*result] {
	return metric.List(
		metric.Text("scheme", func(r *result) string { return r.Scheme }),
		metric.Text("policy", func(r *result) plan.Policy { return r.Policy }),
		metric.Bool("bound", func(r *result) bool { return r.Bound }).When(func(r *result) bool { return r.Hindsight }).NoCSV(),
		metric.Bool("multicast", func(r *result) bool { return r.Multicast }).OmitEmpty().NoCSV(),
		metric.Data("points", func(r *result) []any { return points.JSON(r.lines()) }),
		metric.Data("best", func(r *result) *any {
			if r.Best == nil {
				return nil
			}
			return &points.JSON([]line{{r, r.Best}})[0]
		}),
		metric.Data("exact", func(r *result) *bool { return r.Exact }).OmitEmpty(),
		metric.Optional("observed_byte_hit_ratio", func(r *result) *float64 { return r.Observed }).NoCSV(),
		metric.Optional("observed_cache_bytes", func(r *result) *float64 { return r.ObservedSize }).NoCSV(),
		metric.Number("share_of_log_bytes", func(r *result) float64 { return r.Covered }).OmitEmpty().NoCSV(),
		metric.Bool("hindsight", func(r *result) bool { return r.Hindsight }).OmitEmpty().NoCSV(),
	)
}

// pointMetrics has a study lead with the money or, without prices, with the cost.
func pointMetrics(priced, withServers bool) metric.Set[line] {
	ofServers := metric.List(
		metric.Optional("server_bytes", func(l line) *float64 { return l.ServerBytes }).
			Label("bytes from the origin").Unit("B").Measure().In(bytesColumn).Header("origin traffic").Format(model.FormatBytes),
		metric.Optional("proxy_bytes", func(l line) *float64 { return l.ProxyBytes }),
		metric.Of(func(l line) *point { return l.unshielded },
			metric.Optional("shield_bytes", func(p *point) *float64 { return p.ServerBytes }),
			metric.Number("edge_byte_hit_ratio", func(p *point) float64 { return p.ByteHitRatio })),
		metric.Optional("observed_byte_hit_ratio", func(l line) *float64 { return l.row.Observed }).NoJSON(),
	)
	if !withServers {
		ofServers = ofServers.NoCSV()
	}
	costRank := metric.First
	if priced {
		costRank = metric.InOrder
	}
	sampled := func(l line) bool { return l.Stride > 1 }
	billOf := func(l line) *bill { return l.bill }
	return metric.List(
		metric.Number("cache_bytes", func(l line) float64 { return l.CacheBytes }).
			Label("cache size").Unit("B").Measure().In(sizeColumns).Header("cache").Format(model.FormatBytes),
		metric.Number("cost", func(l line) float64 { return l.Cost }).Unit("streams").Measure().Ranked(costRank).In(costColumn).
			Header("cost ("+view.CostUnit+")").Cell(func(l line) string {
			if l.ServerBytes != nil { // a real server's streams are only its bytes at some bitrate
				return ""
			}
			return results.Number(l.Cost)
		}),
		metric.Of(billOf, metric.Number("monthly", func(b *bill) float64 { return b.Monthly }).
			Label("monthly bill").Measure().Ranked(metric.First).In(monthColumn).Header("total a month").Format(view.Money)),
		metric.Optional("server_p95_mbps", func(l line) *float64 { return l.P95Mbps }).
			Label("95th percentile of origin traffic").Unit("Mbit/s").MeasureBy(line.percentile),
		metric.Number("byte_hit_ratio", func(l line) float64 { return l.ByteHitRatio }).
			Measure().In(trafficColumns).Header("byte hit ratio").Format(results.Percent),
		metric.Number("cache_share", func(l line) float64 { return l.CacheShare }).
			In(sizeColumns).Header("share").Cell(func(l line) string { return share(l.point) }),
		metric.Number("buffer_bytes", func(l line) float64 { return l.BufferBytes }).OmitEmpty(),
		metric.Number("server_mean_mbps", func(l line) float64 { return l.ServerMbps }),
		metric.Optional("server_p95_half_width", func(l line) *float64 { return l.P95HalfWidth }),
		metric.Optional("written_seconds", func(l line) *float64 { return l.WrittenSeconds }),
		metric.Of(billOf,
			metric.Number("monthly_storage", func(b *bill) float64 { return b.Storage }).
				In(billColumns).Header("storage a month").Format(view.Money),
			metric.Number("monthly_transfer", func(b *bill) float64 { return b.Transfer }),
			metric.Number("monthly_transit", func(b *bill) float64 { return b.Transit }),
			metric.Column("traffic a month", func(b *bill) string { return view.Money(b.Transfer + b.Transit) }).In(billColumns)),
		metric.Count("sample_stride", func(l line) int { return l.Stride }).When(sampled).NoCSV(),
		metric.Bool("best", func(l line) bool { return l.point == l.row.Best }).NoJSON(),
		ofServers,
		metric.Number("month_mean_mbps", func(l line) float64 { return l.MonthMbps }),
		metric.Optional("month_p95_mbps", func(l line) *float64 { return l.MonthP95Mbps }).
			In(trafficColumns).Header("origin p95 (Mbit/s)").Format(comparison.FormatMbps),
		metric.Number("sample_error", func(l line) float64 { return l.Error }).When(sampled).NoCSV(),
		metric.Number("sample_p95_error", func(l line) float64 { return l.P95Error }).When(sampled).NoCSV(),
	)
}

func (l line) percentile() *results.Estimate {
	return &results.Estimate{Mean: *l.P95Mbps, HalfWidth: *cmp.Or(l.P95HalfWidth, new(0.0))}
}

package allocate

import (
	"iter"
	"slices"

	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/verify"
	"streamsim/results"
)

// The groups of table columns.
const (
	loadColumns      metric.Group = "load"
	hitColumn        metric.Group = "hits"
	multicastColumns metric.Group = "multicast"
	withoutColumn    metric.Group = "without a buffer"
	bufferColumns    metric.Group = "buffers"
	detailColumns    metric.Group = "details"
)

// Labels implements [metric.Labelled].
func (a *allocate) Labels() metric.Labels { return (&report{allocate: a}).metrics().Labels() }

// metrics declares a result, in the parts between which the CSV has a video's columns.
func (v *report) metrics() metric.Set[*result] {
	return metric.List(costMetrics(), v.proxyMetrics(), v.totalMetrics(), metric.Peaks(v.peak, peaksOf))
}

func peaksOf(r *result) *verify.Peaks {
	if r.row == nil || r.row.measured == nil {
		return nil
	}
	return r.row.measured.Peaks
}

// predictionMetrics takes the unit of the costs, which the curves of a file do not have.
func predictionMetrics(unit string) metric.Set[*prediction] {
	return metric.List(
		metric.Text("scheme", func(p *prediction) string { return p.Scheme }),
		metric.Text("policy", func(p *prediction) plan.Policy { return p.Policy }),
		metric.Number("cost", func(p *prediction) float64 { return p.Cost }).Unit(unit).Measure(),
		metric.Number("no_cache_cost", func(p *prediction) float64 { return p.NoCacheCost }).
			Label("cost with no cache").Unit(unit).Measure(),
		metric.Number("lower_bound", func(p *prediction) float64 { return p.LowerBound }).
			Label("lower bound on the cost").Unit(unit).Measure(),
		metric.Bool("proved", func(p *prediction) bool { return p.Proved }),
	)
}

func costMetrics() metric.Set[*result] {
	return metric.List(
		metric.Of(func(r *result) *prediction { return &r.prediction }, predictionMetrics("streams")),
		metric.Estimate("simulated", func(r *result) *results.Estimate { return r.Simulated }).NoPrediction().
			Label("simulated cost").Unit("streams").Measure().Ranked(metric.First),
		metric.Text("verdict", func(r *result) results.Verdict { return r.row.verdict }).OmitEmpty().NoCSV(),
	)
}

func (v *report) totalMetrics() metric.Set[*result] {
	unit, scale := " (streams)", 1.0
	if v.top > 0 {
		unit, scale = " (Mbit/s)", v.top/1e6
	}
	load := func(name string, get func(*result) float64) metric.Metric[*result] {
		return metric.Number(name, get).NoCSV().Label(name + " traffic").Unit("streams").Measure().
			In(loadColumns).Header(name + unit).Format(func(streams float64) string { return results.Number(scale * streams) })
	}
	return metric.List(
		load("server", func(r *result) float64 { return r.row.Load.Server }),
		load("proxy", func(r *result) float64 { return r.row.Load.Proxy }),
		metric.Estimate("difference", func(r *result) *results.Estimate { return r.Difference }).NoCSV().
			Label("paired difference in cost").Unit("streams").Measure().
			In(detailColumns).Header("minus "+v.versus).BesidePrediction("predicted"),
		metric.Number("byte_hit_ratio", func(r *result) float64 { return r.ByteHits }).Measure().
			In(hitColumn).Format(results.Percent),
		metric.Number("buffer_seconds", (*result).held).NoJSON().
			Label("video in buffers").Unit("s").MeasureWhen(func(r *result) bool { return r.held() > 0 }).
			In(bufferColumns).Header("mean in buffers").Format(v.storage),
		v.jsonMetrics().NoCSV(),
	).When((*result).planned)
}

// jsonMetrics are those that the CSV lacks, and that are no measures.
func (v *report) jsonMetrics() metric.Set[*result] {
	others := func(r *result) []any { return predictionMetrics("").JSON(r.row.others) }
	return metric.List(
		metric.Estimate("simulated_byte_hit_ratio", func(r *result) *results.Estimate { return r.SimulatedByteHits }),
		metric.Number("cache_size", func(r *result) float64 { return r.Capacity }),
		metric.Number("cache_used", func(r *result) float64 { return r.Used }),
		// The buffers are expected to hold this, whether or not it is charged to the cache.
		metric.Number("promised_buffer_seconds", func(r *result) float64 { return r.row.Buffer }).OmitEmpty(),
		metric.Estimate("buffer_seconds", func(r *result) *results.Estimate { return r.Buffer }),
		metric.Optional("buffer_peak_seconds", v.bufferPeak).Label("sum of the videos' peaks").In(bufferColumns).Format(v.storage),
		metric.Optional("optimal_cost_without_buffer", func(r *result) *float64 { return r.row.unbuffered }).
			In(withoutColumn).Header("cost without --buffer"),
		metric.List(
			metric.Count("requests", func(r *result) int64 { return r.row.measured.Requests }).OmitEmpty(),
			metric.Count("replications", func(r *result) int { return r.row.measured.Cost.Len() }),
		).When(func(r *result) bool { return r.Simulated != nil }),
		metric.Data("audit", v.audit).OmitEmpty(),
		metric.Data("other_policies", others).OmitEmpty(),
		metric.Data("titles", func(r *result) []titleResult { return titleResults(r.Videos) }).OmitEmpty(),
		metric.Data("videos", func(r *result) []videoResult { return r.Videos }),
	)
}

// line is a row of the CSV: one video of one result.
type line struct {
	result *result
	*videoResult
}

func (r *result) lines() iter.Seq[line] {
	return func(yield func(line) bool) {
		for k := range r.Videos {
			if !yield(line{r, &r.Videos[k]}) {
				return
			}
		}
	}
}

// sheet has a row for each video of each result, which repeats the result's totals.
func (v *report) sheet() results.Sheet {
	ofResult := func(metrics metric.Set[*result]) metric.Set[line] {
		return metric.Of(func(l line) *result { return l.result }, metrics)
	}
	columns := metric.List(
		metric.Text("video", func(l line) string { return l.ID }),
		metric.Number("size", func(l line) float64 { return l.Size }),
		metric.Number("prefix_seconds", func(l line) float64 { return l.Prefix }),
		metric.Optional("threshold_seconds", func(l line) *float64 { return l.Threshold }),
		metric.Optional("bytes", func(l line) *float64 { return l.Bytes }),
	)
	classes := 0
	for _, r := range v.all {
		classes = max(classes, len(r.row.Classes))
	}
	if classes > 0 {
		columns = metric.List(columns, ofResult(v.proxyMetrics()), classLineMetrics(classes))
	}
	columns = append(columns, ofResult(v.totalMetrics())...)
	if slices.ContainsFunc(v.all, func(r *result) bool { return r.Videos[0].RunThreshold != nil }) {
		columns = append(columns, metric.Optional("run_threshold_seconds", func(l line) *float64 { return l.RunThreshold }))
	}
	if !slices.ContainsFunc(v.all[0].Videos, func(video videoResult) bool { return video.Rendition == nil }) {
		columns = append(columns,
			metric.Text("title", func(l line) string { return l.Title }),
			metric.Number("bitrate", func(l line) float64 { return l.Bitrate }))
	}
	columns = append(columns, ofResult(metric.Peaks(v.peak, peaksOf))...)
	return metric.NestedSheet(costMetrics(), v.all, columns, (*result).lines)
}

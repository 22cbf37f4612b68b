package generate

import (
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/workload/synthetic"
)

// result says what was written.
type result struct {
	synthetic.Summary
	log, catalog string
}

func (r result) videosRequested() (n int) {
	for _, requested := range r.Requested {
		if requested {
			n++
		}
	}
	return n
}

// The groups of table columns.
const (
	logColumns   metric.Group = "log"
	videoColumns metric.Group = "videos"
)

// Labels implements [metric.Labelled].
func (*generator) Labels() metric.Labels { return metrics().Labels() }

func metrics() metric.Set[result] {
	return metric.List(
		metric.Text("log", func(r result) string { return r.log }),
		metric.Text("catalog", func(r result) string { return r.catalog }).OmitEmpty(),
		metric.Count("requests", func(r result) int64 { return r.Viewings }).Label("viewings").Measure().In(logColumns),
		metric.Count("videos", func(r result) int { return len(r.Requested) }).In(videoColumns).Header("videos in the catalogue"),
		metric.Count("videos_requested", result.videosRequested).Label("videos requested").In(videoColumns),
		metric.Number("last_request_seconds", func(r result) float64 { return r.Span }),
		metric.Count("runs", func(r result) int64 { return r.Runs }).In(logColumns).Header("stretches played"),
		metric.Count("rows", func(r result) int64 { return r.Rows }).In(logColumns),
	)
}

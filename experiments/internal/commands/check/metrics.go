package check

import (
	"fmt"
	"strings"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/verify"
	"streamsim/results"
)

// The groups of table columns.
const (
	costColumn     metric.Group = "cost"
	verdictColumns metric.Group = "verdict"
	loadColumns    metric.Group = "load"
	versusColumn   metric.Group = "versus"
	joinColumns    metric.Group = "joins"
	detailColumns  metric.Group = "details"
	offlineColumns metric.Group = "offline"
	boundColumn    metric.Group = "bound"
	runColumns     metric.Group = "runs"
)

// Labels implements [metric.Labelled].
func (c *check) Labels() metric.Labels { return c.metrics().Labels() }

func (c *check) metrics() metric.Set[result] {
	hasBuffer := func(r result) bool { return r.setting.Buffer > 0 }
	return metric.List(
		metric.Text("scheme", result.name),
		metric.Count("requests", func(r result) int64 { return r.measured.Requests }),
		metric.Count("replications", result.replications),
		metric.Optional("threshold_seconds", result.threshold),
		metric.Data("class_thresholds_seconds", result.classThresholds).OmitEmpty(),
		c.quantityMetric(costQuantity).In(costColumn).Header("simulated cost"),
		c.quantityMetric(serverQuantity).In(loadColumns).Header("server to proxy").BesidePrediction(c.predictedHeader()),
		c.quantityMetric(proxyQuantity).In(loadColumns).Header("proxy to viewers").BesidePrediction(c.predictedHeader()),
		metric.Text("verdict", func(r result) results.Verdict { return r.Verdict }).OmitEmpty().In(verdictColumns).Cell(verdictText),
		metric.Data("findings", func(r result) []results.Finding { return r.Findings }).OmitEmpty(),

		metric.Estimate("difference", func(r result) *results.Estimate { return r.difference }).
			Label("paired difference in cost").Unit("streams").Measure().
			In(versusColumn).Header("cost minus "+c.versus+"'s"),
		metric.Estimate("buffer_seconds", c.meanBuffer).
			Label("video in buffers").Unit("s").MeasureWhen(hasBuffer).Ranked(metric.Last).
			In(detailColumns).Header("mean proxy buffer (s)").BesidePrediction(c.predictedHeader()),
		metric.Number("buffer_peak_seconds", func(r result) float64 { return r.measured.BufferPeak }).When(hasBuffer).
			In(detailColumns).Header("peak buffer (s)"),
		metric.Data("audit", c.audit).OmitEmpty(),
		metric.Of(c.audit,
			metric.Number("largest_client_buffer_seconds", func(a *measure.AuditResult) float64 { return a.ClientBuffer }).NoJSON()),
		metric.Text("predicted_for", func(result) string { return "poisson" }).When(func(r result) bool { return r.otherDemand }),
		metric.Optional("predicted_half_width", c.tableNoise).NoCSV(),
		metric.Estimate("joins_per_minute", c.joinsPerMinute).
			Label("rate of multicast joins").Unit("1/min").Measure().
			In(joinColumns).Header("multicast joins a minute").BesidePrediction(c.predictedHeader()),
		metric.Object("bounds", metric.Of(func(r result) *bounds { return r.bounds }, boundMetrics())),
		metric.Optional("smallest_error_caught", c.detectable).Label("detectable error").In(verdictColumns).Format(errorShare),
		metric.Text("wrong_quantities", func(r result) string { return strings.Join(r.Named(results.Disagrees), "; ") }).NoJSON(),
		metric.Object("runs", runMetrics()).When(func(r result) bool { return r.runs != nil }),
		c.errorMetrics(),
		metric.Peaks(c.peak, peaksOf),
	)
}

func peaksOf(r result) *verify.Peaks { return r.peaks }

// quantityMetric gives a study the row's verdict with the cost or, first of all, those of the user's own predictions.
func (c *check) quantityMetric(q quantity) metric.Metric[result] {
	m := metric.Estimate(q.String(), func(r result) *results.Estimate { return r.estimate(q) }).
		Label(q.label()).Unit("streams").Measure()
	switch {
	case c.claims.has(q):
		return m.Ranked(metric.First).Judged(func(r result) results.Verdict { return r.finding(q).Verdict })
	case c.claims.inQuestion(q):
		return m.Judged(func(r result) results.Verdict { return r.finding(q).Verdict })
	case q == costQuantity && !c.claims.given():
		return m.Judged(func(r result) results.Verdict { return r.Verdict })
	}
	return m
}

// errorMetrics are the relative errors of the predictions in question.
func (c *check) errorMetrics() (s metric.Set[result]) {
	for q := range quantities {
		if c.claims.inQuestion(q) {
			off := func(r result) *results.Estimate { return r.estimate(q).PredictionError() }
			s = append(s, metric.Estimate(q.String()+"_relative_error", off).JSON("relative_error."+q.String()).NoPrediction().
				When(func(r result) bool { return r.finding(q).Verdict != "" }))
		}
	}
	return s
}

// detectable returns a row's detectable error: that of the user's predictions, if there are any.
func (c *check) detectable(r result) *float64 {
	if c.claims.given() {
		return c.claimed(r.Judgement).Caught()
	}
	return r.Caught()
}

func boundMetrics() metric.Set[*bounds] {
	return metric.List(
		metric.Number("ln_n_plus_1", func(b *bounds) float64 { return b.logarithmic }).Label("lower bound ln(N+1)").In(boundColumn),
		metric.Estimate("offline_optimum", func(b *bounds) *results.Estimate { return b.offline }).NoPrediction().
			Label("off-line optimum").In(offlineColumns),
		metric.Estimate("over_offline_optimum", func(b *bounds) *results.Estimate { return b.excess }).NoCSV().
			Label("excess over the off-line optimum").Unit("streams").Measure().In(offlineColumns).Header("excess"),
		metric.Column("share of the optimum", func(b *bounds) string { return shareOf(b.excess.Mean, b.offline.Mean) }).In(offlineColumns),
	)
}

func runMetrics() metric.Set[result] {
	return metric.List(
		metric.Number("unicast_server", func(r result) float64 { return r.runs.unicast }).Label("unicast").In(runColumns),
		metric.Column("share of unicast", func(r result) string { return shareOf(r.server.Mean, r.runs.unicast) }).In(runColumns),
		metric.Optional("least_server", func(r result) *float64 { return r.runs.least }).Label("lower bound").In(runColumns),
		metric.Column("times the bound", func(r result) string { return fmt.Sprintf("%.2f", r.server.Mean / *r.runs.least) }).
			When(func(r result) bool { return r.runs.least != nil && *r.runs.least != 0 }).In(runColumns),
		metric.Bool("shared", func(r result) bool { return r.runs.shared }).NoCSV(),
	)
}

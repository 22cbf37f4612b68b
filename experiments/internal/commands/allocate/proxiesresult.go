package allocate

import (
	"fmt"

	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/results"
)

// ByClass is what several classes of proxies add to a video's entry.
type ByClass struct {
	ClassPrefixes   []float64 `json:"class_prefixes_seconds,omitempty"`
	ClassThresholds []float64 `json:"class_thresholds_seconds,omitempty"`
}

// proxyMetrics are what a result over several proxies adds.
func (a *allocate) proxyMetrics() metric.Set[*result] {
	classMetrics := metric.List(
		metric.Count("proxies", func(c plan.ClassUse) int { return c.Count }),
		metric.Number("cache_size", func(c plan.ClassUse) float64 { return c.Capacity / a.rules.Grain }),
		metric.Number("cache_used", func(c plan.ClassUse) float64 { return c.Used / a.rules.Grain }),
	)
	return metric.List(
		metric.Data("classes", func(r *result) []any { return classMetrics.JSON(r.row.Classes) }).OmitEmpty(),
		metric.Optional("mpatch_cost", func(r *result) *float64 { return r.row.unicastCost }).NoCSV().Label("mpatch").In(multicastColumns),
		metric.Column("multicast saves", func(r *result) string { return saving(r.Cost, *r.row.unicastCost) }).In(multicastColumns),
		metric.Optional("critical_beta", func(r *result) *float64 { return r.row.criticalBeta }).
			Label("critical β").Measure().Ranked(metric.Last).In(multicastColumns).Format(criticalBetaText),
		metric.Text("method", func(r *result) plan.Method { return r.row.Method }).OmitEmpty().NoCSV().In(multicastColumns),
		metric.Optional("joins_per_minute", func(r *result) *float64 { return r.joinsPerMinute }).
			Label("rate of multicast joins").Unit("1/min").Measure().Ranked(metric.Last).In(multicastColumns).Header("joins a minute"),
		metric.Estimate("simulated_joins_per_minute", a.simulatedJoins).NoCSV().In(multicastColumns).Header("simulated"),
	)
}

func (a *allocate) simulatedJoins(r *result) *results.Estimate {
	if r.joinsPerMinute == nil || r.row.measured == nil {
		return nil
	}
	return new(r.row.measured.Joins.Times(model.Minute).Estimate(a.measure.Confidence).Against(*r.joinsPerMinute))
}

// addClasses lists a video's prefix, and any threshold of their own, for each class.
func (v *videoResult) addClasses(scheme tuned.Scheme, s model.Setting) {
	if s.Proxies == nil || len(s.Proxies.Classes) == 1 {
		return
	}
	v.ByClass = new(ByClass)
	for _, class := range s.Proxies.Classes {
		v.ClassPrefixes = append(v.ClassPrefixes, class.Prefix)
		if scheme.HasThreshold() && !scheme.Wide {
			v.Threshold, v.ClassThresholds = nil, append(v.ClassThresholds, class.Threshold)
		}
	}
}

// classLineMetrics are a video's prefix and threshold in each class, where there are several.
func classLineMetrics(classes int) (all metric.Set[line]) {
	for k := 0; k < classes && classes > 1; k++ {
		name := fmt.Sprintf("class_%d", k+1)
		all = append(all, metric.List(
			metric.Number(name+"_prefix_seconds", func(l line) float64 { return l.ClassPrefixes[k] }),
			metric.Optional(name+"_threshold_seconds", func(l line) *float64 {
				if l.ClassThresholds != nil {
					return &l.ClassThresholds[k]
				}
				return l.Threshold
			}),
		).When(func(l line) bool { return l.ByClass != nil && k < len(l.ClassPrefixes) })...)
	}
	return all
}

package allocate

import (
	"fmt"

	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/results"
)

// proxyResult is what a result over several proxies adds to the JSON.
type proxyResult struct {
	Classes        []classResult     `json:"classes,omitempty"`
	Method         plan.Method       `json:"method,omitempty"`
	CriticalBeta   *float64          `json:"critical_beta,omitempty"`
	UnicastCost    *float64          `json:"mpatch_cost,omitempty"`
	Joins          *float64          `json:"joins_per_minute,omitempty"`
	SimulatedJoins *results.Estimate `json:"simulated_joins_per_minute,omitempty"`
}

// ByClass is what several classes of proxies add to a video's entry.
type ByClass struct {
	ClassPrefixes   []float64 `json:"class_prefixes_seconds,omitempty"`
	ClassThresholds []float64 `json:"class_thresholds_seconds,omitempty"`
}

type classResult struct {
	Proxies  int     `json:"proxies"`
	Capacity float64 `json:"cache_size"`
	Used     float64 `json:"cache_used"`
}

func (a *allocate) proxyResult(r *row) proxyResult {
	p := proxyResult{Method: r.Method, CriticalBeta: r.criticalBeta, UnicastCost: r.unicastCost}
	for _, class := range r.Classes {
		p.Classes = append(p.Classes, classResult{class.Count, class.Capacity / a.rules.Grain, class.Used / a.rules.Grain})
	}
	if joins := r.Joins(); joins != nil {
		p.Joins = new(*joins * model.Minute)
		if r.measured != nil {
			p.SimulatedJoins = new(r.measured.Joins.Times(model.Minute).Estimate(a.measure.Confidence).Against(*p.Joins))
		}
	}
	return p
}

func (p proxyResult) measuresOf(subject string) (list []results.Measure) {
	if p.CriticalBeta != nil {
		list = append(list, results.Measure{Subject: subject, Name: "critical_beta", Estimate: results.Estimate{Mean: *p.CriticalBeta}})
	}
	if p.Joins != nil {
		list = append(list, results.Measure{Subject: subject, Name: "joins_per_minute", Unit: "1/min", Estimate: results.Estimate{Mean: *p.Joins}})
	}
	return list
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

// proxyColumns returns what a run over several proxies adds to the sheet.
func proxyColumns(all []result) []column {
	classes := 0
	for _, r := range all {
		classes = max(classes, len(r.Classes))
	}
	if classes == 0 {
		return nil
	}
	columns := []column{
		{"critical_beta", func(r *result, _ *videoResult) results.Cell { return results.Optional(r.CriticalBeta) }},
		{"joins_per_minute", func(r *result, _ *videoResult) results.Cell { return results.Optional(r.Joins) }},
	}
	for k := 0; k < classes && classes > 1; k++ {
		prefix := func(_ *result, v *videoResult) (cell results.Cell) {
			if v.ByClass != nil && k < len(v.ClassPrefixes) {
				return results.Float(v.ClassPrefixes[k])
			}
			return cell
		}
		threshold := func(_ *result, v *videoResult) (cell results.Cell) {
			switch {
			case v.ByClass == nil || k >= len(v.ClassPrefixes):
				return cell
			case v.ClassThresholds != nil:
				return results.Float(v.ClassThresholds[k])
			}
			return results.Optional(v.Threshold)
		}
		columns = append(columns, column{fmt.Sprintf("class_%d_prefix_seconds", k+1), prefix}, column{fmt.Sprintf("class_%d_threshold_seconds", k+1), threshold})
	}
	return columns
}

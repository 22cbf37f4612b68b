package check

import (
	"slices"
	"strings"

	"streamsim/experiments/internal/measure"
	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/results"
	"streamsim/schemes"
)

// result is one scheme's entry in the JSON.
type result struct {
	Scheme       string               `json:"scheme"`
	Requests     int64                `json:"requests"`
	Replications int                  `json:"replications"`
	Threshold    *float64             `json:"threshold_seconds,omitempty"`
	Cost         results.Estimate     `json:"cost"`
	Server       results.Estimate     `json:"server"`
	Proxy        results.Estimate     `json:"proxy"`
	Verdict      results.Verdict      `json:"verdict,omitempty"`
	Caught       *float64             `json:"smallest_error_caught,omitempty"`
	Findings     []results.Finding    `json:"findings,omitempty"`
	PredictedFor string               `json:"predicted_for,omitempty"` // "poisson" if the run had other demand
	TableNoise   *float64             `json:"predicted_half_width,omitempty"`
	Difference   *results.Estimate    `json:"difference,omitempty"`
	Buffer       *results.Estimate    `json:"buffer_seconds,omitempty"`
	BufferPeak   *float64             `json:"buffer_peak_seconds,omitempty"`
	Audit        *measure.AuditResult `json:"audit,omitempty"`
	Bounds       *bounds              `json:"bounds,omitempty"`
	Runs         *runs                `json:"runs,omitempty"`

	Joins           *results.Estimate `json:"joins_per_minute,omitempty"`
	ClassThresholds []float64         `json:"class_thresholds_seconds,omitempty"`
}

// bounds says how far a merging scheme is from the best possible. A merging scheme's
// proxy bandwidth is what the server's would be with no cache, whatever the prefix.
type bounds struct {
	Logarithmic float64           `json:"ln_n_plus_1"`
	Offline     *results.Estimate `json:"offline_optimum,omitempty"`
	Excess      *results.Estimate `json:"over_offline_optimum,omitempty"`
}

// runs sets the server's bandwidth between its extremes, where viewers resume, seek or pause.
type runs struct {
	Unicast float64  `json:"unicast_server"`
	Bound   *float64 `json:"least_server,omitempty"`
	// Shared is false if the runs that start past 0 went by unicast.
	Shared bool `json:"shared"`
}

func (r result) named(verdict results.Verdict) []string {
	return results.Judgement{Findings: r.Findings}.Named(verdict)
}

func (c *check) results(rows []row, judgements []results.Judgement) []result {
	versus := c.versusRow(rows)
	all := make([]result, len(rows))
	for i, r := range rows {
		all[i] = c.result(r)
		if j := judgements[i]; j.Verdict != "" {
			all[i].Verdict, all[i].Caught, all[i].Findings = j.Verdict, j.Caught(), j.Findings
		}
		if versus >= 0 && versus != i {
			d := difference(r, rows[versus])
			all[i].Difference = new(d.Measured.Estimate(c.measure.Confidence).Against(d.Predicted))
		}
	}
	return all
}

func (c *check) result(r row) result {
	confidence, m, form := c.measure.Confidence, r.measured, r.scheme.Form
	predicted, applies := c.prediction(r)
	out := result{
		Scheme:       r.scheme.Name,
		Requests:     m.Requests,
		Replications: m.Cost.Len(),
		Cost:         m.Cost.Estimate(confidence).Against(r.scheme.Prices.Cost(predicted)),
		Server:       m.Server.Estimate(confidence).Against(predicted.Server),
		Proxy:        m.Proxy.Estimate(confidence).Against(predicted.Proxy),
	}
	if !applies {
		out.PredictedFor = "poisson"
	}
	switch classes := r.setting.AllProxies().Classes; {
	case !r.scheme.HasThreshold():
	case len(classes) == 1 || r.scheme.Wide:
		out.Threshold = &r.setting.Threshold
	default:
		for _, class := range classes {
			out.ClassThresholds = append(out.ClassThresholds, class.Threshold)
		}
	}
	if !r.scheme.HasFormula() {
		out.TableNoise = new(r.predicted.Tables.Cost.Estimate(confidence).HalfWidth)
	}
	if r.scheme.Merging() {
		out.Bounds = c.bounds(r)
	}
	if form.Joins != nil {
		out.Joins = new(m.Joins.Times(model.Minute).Estimate(confidence).Against(form.Joins(r.setting) * model.Minute))
	}
	if r.buffers() {
		if out.Buffer = new(m.Buffer.Estimate(confidence)); r.scheme.Buffered() {
			out.Buffer.Predicted = new(form.MeanBuffer(r.setting))
		}
	}
	if r.setting.Buffer > 0 {
		out.BufferPeak = &m.BufferPeak
	}
	if c.measure.Audit {
		out.Audit = measure.PassedAudit(m.AuditedViewers, m.ClientBuffer)
	}
	if c.measure.HasRuns() {
		out.Runs = &runs{Unicast: c.measure.Viewers(r.setting.Length).Unicast(r.setting).Server, Shared: r.scheme.SharesRuns() && r.scheme.Family() != schemes.FamilyUnicast}
		if bound, holds := c.bound(r, true); holds {
			out.Runs.Bound = &bound
		}
	}
	return out
}

func (c *check) bounds(r row) *bounds {
	if c.Sharing.Classes != nil || !c.offline && !c.measure.AsFormulasAssume() {
		return nil
	}
	b := &bounds{Logarithmic: formula.MergingBound(r.setting)}
	if c.offline {
		b.Offline = new(r.optimum.Estimate(c.measure.Confidence))
		b.Excess = new(r.measured.PlainProxy.Minus(r.optimum).Estimate(c.measure.Confidence))
	}
	return b
}

func sheet(all []result) results.Sheet {
	rows := make([][]results.Cell, len(all))
	for i, r := range all {
		var clientBuffer results.Cell
		if r.Audit != nil {
			clientBuffer = results.Float(r.Audit.ClientBuffer)
		}
		bounds, runs := make([]results.Cell, 3), make([]results.Cell, 2)
		if b := r.Bounds; b != nil {
			bounds = append([]results.Cell{results.Float(b.Logarithmic)}, b.Offline.Cells()[:2]...)
		}
		if r.Runs != nil {
			runs = []results.Cell{results.Float(r.Runs.Unicast), results.Optional(r.Runs.Bound)}
		}
		rows[i] = slices.Concat(
			[]results.Cell{results.Text(r.Scheme), results.Int(r.Requests), results.Int(int64(r.Replications)), results.Optional(r.Threshold)},
			r.Cost.Cells(), r.Server.Cells(), r.Proxy.Cells(), []results.Cell{results.Text(string(r.Verdict))},
			r.Difference.Cells(), r.Buffer.Cells(), []results.Cell{results.Optional(r.BufferPeak), clientBuffer, results.Text(r.PredictedFor)},
			r.Joins.Cells(), bounds, []results.Cell{results.Optional(r.Caught), results.Text(strings.Join(r.named(results.Disagrees), "; "))}, runs)
	}
	return results.Sheet{Rows: slices.Values(rows), Header: slices.Concat([]string{"scheme", "requests", "replications", "threshold_seconds"},
		results.EstimateHeader("cost"), results.EstimateHeader("server"), results.EstimateHeader("proxy"),
		[]string{"verdict"}, results.EstimateHeader("difference"), results.EstimateHeader("buffer_seconds"),
		[]string{"buffer_peak_seconds", "largest_client_buffer_seconds", "predicted_for"}, results.EstimateHeader("joins_per_minute"),
		[]string{"ln_n_plus_1", "offline_optimum", "offline_optimum_half_width", "smallest_error_caught", "wrong_quantities", "unicast_server", "least_server"})}
}

func measures(all []result) []results.Measure {
	var list []results.Measure
	for _, r := range all {
		add := func(name, unit string, estimate *results.Estimate, verdict results.Verdict) {
			if estimate != nil {
				list = append(list, results.Measure{Subject: r.Scheme, Name: name, Unit: unit, Estimate: *estimate, Verdict: verdict})
			}
		}
		add("cost", "streams", &r.Cost, r.Verdict)
		add("server", "streams", &r.Server, "")
		add("proxy", "streams", &r.Proxy, "")
		add("difference", "streams", r.Difference, "")
		add("joins_per_minute", "1/min", r.Joins, "")
		if r.Bounds != nil {
			add("over_offline_optimum", "streams", r.Bounds.Excess, "")
		}
		if r.BufferPeak != nil {
			add("buffer_seconds", "s", r.Buffer, "")
		}
	}
	return list
}

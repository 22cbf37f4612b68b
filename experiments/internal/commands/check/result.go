package check

import (
	"streamsim/experiments/internal/measure"
	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/results"
	"streamsim/schemes"
)

// result is a row as it is presented. Its metrics are in metrics.go.
type result struct {
	row
	results.Judgement
	cost, server, proxy results.Estimate
	// otherDemand tells that the predictions are for Poisson arrivals, and the run had others.
	otherDemand bool
	difference  *results.Estimate // from the scheme of --versus
	bounds      *bounds
	runs        *runs
}

// bounds says how far a merging scheme is from the best possible. A merging scheme's
// proxy bandwidth is what the server's would be with no cache, whatever the prefix.
type bounds struct {
	logarithmic     float64
	offline, excess *results.Estimate // nil without --offline
}

// runs sets the server's bandwidth between its extremes, where viewers resume, seek or pause.
type runs struct {
	unicast float64
	least   *float64
	shared  bool // false if the runs that start past 0 went by unicast
}

func (c *check) results(rows []row, judgements []results.Judgement) []result {
	versus := c.versusRow(rows)
	all := make([]result, len(rows))
	for i, r := range rows {
		all[i] = c.result(r)
		if judgements[i].Verdict != "" {
			all[i].Judgement = judgements[i]
		}
		if versus >= 0 && versus != i {
			d := difference(r, rows[versus])
			all[i].difference = new(d.Measured.Estimate(c.measure.Confidence).Against(d.Predicted))
			if r.predicted.Missing || rows[versus].predicted.Missing {
				all[i].difference.Predicted = nil
			}
		}
	}
	return all
}

func (c *check) result(r row) result {
	confidence, m := c.measure.Confidence, r.measured
	predicted, applies := c.prediction(r)
	out := result{
		row:         r,
		cost:        m.Cost.Estimate(confidence).Against(r.scheme.Prices.Cost(predicted)),
		server:      m.Server.Estimate(confidence).Against(predicted.Server),
		proxy:       m.Proxy.Estimate(confidence).Against(predicted.Proxy),
		otherDemand: !applies,
	}
	if r.predicted.Missing {
		out.cost.Predicted, out.server.Predicted, out.proxy.Predicted = nil, nil, nil
	}
	if r.scheme.Merging() {
		out.bounds = c.bounds(r)
	}
	if c.measure.HasRuns() {
		out.runs = &runs{
			unicast: c.measure.Viewers(r.setting.Length).Unicast(r.setting).Server,
			shared:  r.scheme.SharesRuns() && r.scheme.Family() != schemes.FamilyUnicast,
		}
		if bound, holds := c.bound(r, true); holds {
			out.runs.least = &bound
		}
	}
	return out
}

func (c *check) bounds(r row) *bounds {
	if c.Sharing.Classes != nil || !c.offline && !c.measure.AsFormulasAssume() {
		return nil
	}
	b := &bounds{logarithmic: formula.MergingBound(r.setting)}
	if c.offline {
		b.offline = new(r.optimum.Estimate(c.measure.Confidence))
		b.excess = new(r.measured.PlainProxy.Minus(r.optimum).Estimate(c.measure.Confidence))
	}
	return b
}

func (r result) name() string { return r.scheme.Name }

func (r result) replications() int { return r.measured.Cost.Len() }

// threshold is nil if the scheme has none, or one for each class of proxies.
func (r result) threshold() *float64 {
	if !r.scheme.HasThreshold() || r.classThresholds() != nil {
		return nil
	}
	return &r.setting.Threshold
}

func (r result) classThresholds() (thresholds []float64) {
	if classes := r.setting.AllProxies().Classes; r.scheme.HasThreshold() && len(classes) > 1 && !r.scheme.Wide {
		for _, class := range classes {
			thresholds = append(thresholds, class.Threshold)
		}
	}
	return thresholds
}

// tableNoise is the half-width of a prediction that comes from a p_j table.
func (c *check) tableNoise(r result) *float64 {
	if r.scheme.HasFormula() || r.predicted.Missing {
		return nil
	}
	return new(r.predicted.Tables.Cost.Estimate(c.measure.Confidence).HalfWidth)
}

func (c *check) joinsPerMinute(r result) *results.Estimate {
	predict := r.scheme.Form.Joins
	if predict == nil {
		return nil
	}
	return new(r.measured.Joins.Times(model.Minute).Estimate(c.measure.Confidence).Against(predict(r.setting) * model.Minute))
}

func (c *check) meanBuffer(r result) *results.Estimate {
	if !r.buffers() {
		return nil
	}
	buffer := r.measured.Buffer.Estimate(c.measure.Confidence)
	if r.scheme.Buffered() {
		buffer = buffer.Against(r.scheme.Form.MeanBuffer(r.setting))
	}
	return &buffer
}

func (c *check) audit(r result) *measure.AuditResult {
	if !c.measure.Audit {
		return nil
	}
	return measure.PassedAudit(r.measured.AuditedViewers, r.measured.ClientBuffer)
}

package check

import (
	"slices"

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
			if own, theirs := r.claims[costQuantity], rows[versus].claims[costQuantity]; own != nil && theirs != nil {
				all[i].difference.Predicted = new(own.value - theirs.value)
			} else if r.predicted.Missing || rows[versus].predicted.Missing || all[i].cost.Predicted == nil {
				all[i].difference.Predicted = nil
			}
		}
	}
	return all
}

func (c *check) result(r row) result {
	predicted, applies := c.prediction(r)
	// Beside the user's predictions for this demand, those for another would only mislead.
	out := result{row: r, otherDemand: !applies && !c.claims.given()}
	for q := range quantities {
		estimate := out.estimate(q)
		if *estimate = q.sample(r.measured).Estimate(c.measure.Confidence); r.claims[q] != nil {
			estimate.Predicted = &r.claims[q].value
		} else if !r.predicted.Missing && (applies || out.otherDemand) {
			estimate.Predicted = new(q.of(r.scheme.Prices, predicted))
		}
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

func (r *result) estimate(q quantity) *results.Estimate {
	return [quantities]*results.Estimate{&r.cost, &r.server, &r.proxy}[q]
}

// finding returns the test of a quantity, which is empty if there was none.
func (r result) finding(q quantity) results.Finding {
	if i := slices.IndexFunc(r.Findings, func(f results.Finding) bool { return f.Name == q.String() }); i >= 0 {
		return r.Findings[i]
	}
	return results.Finding{}
}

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

// tableNoise is the half-width of a prediction that comes from a p_j table. An exact analysis in its place has 0.
func (c *check) tableNoise(r result) *float64 {
	if r.scheme.HasFormula() || r.predicted.Missing || r.cost.Predicted == nil {
		return nil
	}
	noise := r.predicted.Tables.Cost
	if own := r.claims[costQuantity]; own != nil {
		noise = noise.Times(own.slope)
	}
	return new(noise.Estimate(c.measure.Confidence).HalfWidth)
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

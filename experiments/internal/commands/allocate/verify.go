package allocate

import (
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/plan"
	"streamsim/model"
	"streamsim/results"
)

const (
	// falseAlarm is the chance, over all rows, of a warning about a true promise.
	falseAlarm = 0.001
	// curveError is how far a promise made from measured tables or curves may be off for
	// reasons that the verification's own noise does not show.
	curveError = 0.01
	// Buffers that hold this much more on average than was set aside get a warning.
	meanBufferError = 1.1
)

// verify simulates every plan, on random numbers that no table or curve has seen. It returns
// the rows with their measurements and verdicts, and what to warn of.
func (a *allocate) verify(ctx context.Context, env commands.Env, rows []row) (_ []row, warnings []string, _ error) {
	subjects := make([]costs.Subject, len(rows))
	for i := range rows {
		subjects[i] = rows[i].Subject()
	}
	measured, warnings, err := costs.Measure(ctx, env.Runner, a.measure, subjects...)
	if err != nil {
		return nil, nil, err
	}
	rows = slices.Clone(rows)
	var held []*row
	var trials []results.Trial
	for i := range rows {
		r := &rows[i]
		if r.measured = &measured[i]; a.promiseHolds(r) {
			held, trials = append(held, r), append(trials, a.trial(r))
		}
		warnings = append(warnings, a.overdraft(r)...)
	}
	for i, judgement := range results.Assess(trials, a.measure.Confidence, falseAlarm) {
		r := held[i]
		if r.verdict = judgement.Verdict; r.verdict != results.Disagrees {
			continue
		}
		name := judgement.Named(results.Disagrees)[0]
		c := trials[i].Comparisons[slices.IndexFunc(trials[i].Comparisons, func(c results.Comparison) bool { return c.Name == name })]
		if name == "server" || name == "proxy" {
			name += " load"
		}
		warnings = append(warnings, fmt.Sprintf("%s promised a %s of %s but delivered %s: %s",
			r.Name(), name, results.Number(c.Predicted), c.Measured.Estimate(a.measure.Confidence), a.suspect(r)))
	}
	return rows, warnings, nil
}

// overdraft warns of buffers that took more than the plan set aside for them. Runs that start
// anywhere can keep several streams of one video at once.
func (a *allocate) overdraft(r *row) []string {
	charged, used, when := r.Used-prefixStorage(r), a.buffers(r).Estimate(a.measure.Confidence), "on average"
	held := (used.Mean - used.HalfWidth) / meanBufferError
	if peak := r.measured.BufferPeak; r.charge == plan.Peak && a.proxyCount() < 2 && peak > held {
		held, used.Mean, when = peak, peak, "with each video's at its peak"
	}
	if r.charge == plan.Free || held <= charged+1e-6*r.Used {
		return nil
	}
	return []string{fmt.Sprintf("%s: its buffers held %s of video %s, and the plan set aside %s",
		r.Name(), model.FormatDuration(used.Mean), when, model.FormatDuration(max(charged, 0)))}
}

// promiseHolds reports whether a row was planned for the demand that it is simulated under.
func (a *allocate) promiseHolds(r *row) bool {
	return a.measure.AsFormulasAssume() || a.measure.Arrivals.IsPoisson() && r.fromCurves
}

// buffers returns what the mean proxy's buffers held.
func (a *allocate) buffers(r *row) results.Sample {
	return r.measured.Buffer.Times(1 / float64(max(a.proxyCount(), 1)))
}

// trial holds every promised quantity against its measurement.
func (a *allocate) trial(r *row) results.Trial {
	comparisons := r.measured.Comparisons(r.Scheme.Prices, r.Load)
	// A nearly full cache leaves so little that errors are better taken as shares of the load without it.
	comparisons[0].Scale, comparisons[1].Scale = max(r.Cost, r.NoCacheCost/10), max(r.Load.Server, r.NoCacheLoad.Server/10)
	for i := 0; i < len(comparisons) && r.fromCurves; i++ {
		// Tables measured with the same options are about as noisy as this run.
		c := &comparisons[i]
		c.Simulated, c.Slack = c.Measured, curveError*max(c.Predicted, c.Scale)
	}
	if r.Buffer > 0 && !r.fromCurves {
		comparisons = append(comparisons, results.Comparison{
			Name: "buffer", Measured: a.buffers(r), Predicted: r.Buffer, Quantum: r.measured.Quanta.Buffer, Scale: r.Buffer + prefixStorage(r),
		})
	}
	if joins := promisedJoins(r); joins != nil && !r.fromCurves {
		comparisons = append(comparisons, results.Comparison{Name: "rate of joins", Measured: r.measured.Joins, Predicted: *joins, Quantum: r.measured.Quanta.Joins})
	}
	return results.Trial{Comparisons: comparisons, Requests: r.measured.Requests}
}

// suspect returns the likeliest reason why a row did not deliver its promise.
func (a *allocate) suspect(r *row) string {
	switch {
	case a.readsTables(r.Scheme):
		return "is --ptable for this scheme, these videos and these viewers?"
	case r.Scheme.Printed.Load != nil && !r.fromCurves && a.params.Lookup("formula").String() == "printed":
		return "the published formula is wrong; see --formula"
	case r.fromCurves && !r.Scheme.Merging() && a.pjTables != plan.OwnTables:
		return "its curves were interpolated; --tables own measures each video's, and a longer --horizon makes them finer"
	}
	return "if --horizon spans only a few requests or lengths of each video, raise it"
}

package verify

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/model"
	"streamsim/results"
)

const (
	// falseAlarm is the chance, over all plans, of a warning about a true prediction.
	falseAlarm = 0.001
	// Buffers that hold this much more on average than was set aside get a warning.
	meanBufferError = 1.1
)

// Outcome is the simulation of a plan.
type Outcome struct {
	costs.Measurement
	// Buffers is what the mean proxy's buffers held.
	Buffers results.Sample
	// Verdict is empty if the plan was made for other demand than was simulated.
	Verdict results.Verdict
	// Warnings say how the plan fell short of its prediction.
	Warnings []string
	Peaks    *Peaks // nil unless they were asked for
}

// Applies reports whether a plan's prediction is for some demand.
func Applies(p *plan.Plan, d demand.Demand) bool {
	return d.AsFormulasAssume() || d.Arrivals.IsPoisson() && p.FromCurves()
}

// Plans simulates plans, on random numbers that no table or curve has seen, and judges their
// predictions. The spec is what they were made from. The warnings are about the simulation itself.
func Plans(ctx context.Context, runner replicate.Runner, spec curves.Spec, plans []*plan.Plan) (_ []Outcome, warnings []string, _ error) {
	return means(ctx, runner, spec, plans, falseAlarm)
}

// PlansWithPeaks is [Plans], and also measures the streams at one moment.
func PlansWithPeaks(ctx context.Context, runner replicate.Runner, spec curves.Spec, plans []*plan.Plan) ([]Outcome, []string, error) {
	subjects := subjectsOf(plans)
	alarmRate := ShareFalseAlarm(falseAlarm, spec.Options, subjects)
	outcomes, warnings, err := means(ctx, runner, spec, plans, alarmRate)
	if err != nil {
		return nil, nil, err
	}
	peaks, err := MeasurePeaks(ctx, runner, spec.Options, alarmRate, subjects...)
	for i, p := range peaks {
		o := &outcomes[i]
		o.Peaks = p
		judged := p.Judgement(results.Worst([]results.Finding{{Verdict: o.Verdict}}))
		if wrong := p.Judgement(results.Judgement{}).Named(results.Disagrees); wrong != nil {
			o.Warnings = append(o.Warnings, plans[i].Name()+" disagrees with the Poisson law in "+prose.Join(wrong))
		}
		if o.Verdict != "" {
			o.Verdict = judged.Verdict
		}
	}
	return outcomes, append(warnings, RoughPeaks(peaks, func(i int) string { return plans[i].Name() })...), err
}

func subjectsOf(plans []*plan.Plan) (subjects []costs.Subject) {
	for _, p := range plans {
		subjects = append(subjects, p.Subject())
	}
	return subjects
}

func means(
	ctx context.Context, runner replicate.Runner, spec curves.Spec, plans []*plan.Plan, alarmRate float64,
) ([]Outcome, []string, error) {
	o := spec.Options
	measured, warnings, err := costs.Measure(ctx, runner, o, subjectsOf(plans)...)
	if err != nil {
		return nil, nil, err
	}
	outcomes, trials := make([]Outcome, len(plans)), make([]results.Trial, len(plans))
	for i, p := range plans {
		outcomes[i] = Outcome{Measurement: measured[i], Buffers: meanProxysBuffers(p, measured[i])}
		outcomes[i].Warnings = overdraft(p, outcomes[i], o.Confidence)
		if Applies(p, o.Demand) {
			trials[i] = Trial(p, measured[i])
		}
	}
	for i, judgement := range runner.Assess(trials, o.Confidence, alarmRate) {
		if outcomes[i].Verdict = judgement.Verdict; judgement.Verdict != results.Disagrees {
			continue
		}
		wrong := slices.IndexFunc(judgement.Findings, func(f results.Finding) bool { return f.Verdict == results.Disagrees })
		c := trials[i].Comparisons[wrong]
		labels := map[string]string{"server": "server load", "proxy": "proxy load", "joins": "number of joins a minute"}
		units := map[string]string{"cost": "weighted streams", "server": "streams", "proxy": "streams", "buffer": "s of video"}
		name := cmp.Or(labels[c.Name], c.Name)
		outcomes[i].Warnings = append(outcomes[i].Warnings, fmt.Sprintf("%s: the predicted %s is %s, but the simulated one is %s. %s",
			plans[i].Name(), name, strings.TrimSpace(results.Number(c.Predicted)+" "+units[c.Name]), c.Measured.Estimate(o.Confidence),
			likeliestCause(plans[i], spec.Tables)))
	}
	return outcomes, warnings, nil
}

// Trial holds all that a plan predicts against a measurement of it.
func Trial(p *plan.Plan, m costs.Measurement) results.Trial {
	predicted := Prediction{
		Cost: p.Cost, Load: p.Load, FromCurves: p.FromCurves(),
		// A nearly full cache leaves so little that errors are better taken as shares of the load without it.
		costScale: max(p.Cost, p.NoCacheCost/10), serverScale: max(p.Load.Server, p.NoCacheLoad.Server/10),
	}
	if !p.FromCurves() {
		if predicted.Joins = p.Joins(); p.Buffer > 0 {
			predicted.Buffer, predicted.bufferScale = &p.Buffer, p.Buffer+p.PrefixStorage()
		}
	}
	m.Buffer = meanProxysBuffers(p, m)
	return results.Trial{Comparisons: predicted.Comparisons(m), Requests: m.Requests}
}

func meanProxysBuffers(p *plan.Plan, m costs.Measurement) results.Sample {
	return m.Buffer.Times(1 / float64(p.Proxies()))
}

// overdraft warns of buffers that took more than the plan set aside for them. Runs that start
// anywhere can keep several streams of one video at once.
func overdraft(p *plan.Plan, o Outcome, confidence float64) []string {
	charged, used, when := p.Used-p.PrefixStorage(), o.Buffers.Estimate(confidence), "on average"
	held := (used.Mean - used.HalfWidth) / meanBufferError
	if p.Charge == plan.Peak && p.Proxies() == 1 && o.BufferPeak > held {
		held, used.Mean, when = o.BufferPeak, o.BufferPeak, "with each video's at its peak"
	}
	if p.Charge == plan.Free || held <= charged+1e-6*p.Used {
		return nil
	}
	return []string{fmt.Sprintf("%s: its buffers held %s of video %s, and the plan set aside %s",
		p.Name(), model.FormatDuration(used.Mean), when, model.FormatDuration(max(charged, 0)))}
}

// likeliestCause says why a plan may have missed its prediction.
func likeliestCause(p *plan.Plan, tables curves.Tables) string {
	switch {
	case p.Origin == curves.FromFile:
		return "Is --ptable for this scheme, these videos and these viewers?"
	case p.Origin == curves.FromFormula && p.Scheme.Misprinted():
		return "The published formula is wrong (see --formula)"
	case p.Origin == curves.FromViewers && !p.Scheme.Merging() && tables != curves.OwnTables:
		return "Its curves were interpolated. Add --tables own to simulate each video's, or raise --reps"
	}
	return "If --horizon spans only a few requests or lengths of each video, raise it"
}

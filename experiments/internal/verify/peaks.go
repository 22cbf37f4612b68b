package verify

import (
	"context"
	"errors"
	"math"
	"slices"
	"sort"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/measure/peaks"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/prose"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

// peakTolerance is the error that a quantile's interval must rule out to agree, unless that is under one stream.
const peakTolerance = 0.05

// PeaksNote says how peaks are measured.
const PeaksNote = "Peaks are counted at all proxies together, in separate replications on other seeds."

// Quantile is a number of streams that a link exceeds for only a small share of the time.
type Quantile struct {
	Link, Name, Label string // such as server, p999 and 99.9%
	exceeded          float64
}

// Quantiles lists those that are measured.
func Quantiles() (all []Quantile) {
	for _, link := range []string{"server", "proxy"} {
		all = append(all, Quantile{link, "p95", "95%", 0.05}, Quantile{link, "p99", "99%", 0.01}, Quantile{link, "p999", "99.9%", 0.001})
	}
	return all
}

// Peaks is the streams that run at one moment.
type Peaks struct {
	// Estimates has one for each of [Quantiles]. They have predictions, and Findings has their
	// tests, only where the Poisson law holds.
	Estimates []results.Estimate
	Findings  []results.Finding
	// Rough names the quantiles of which the run saw too little, so that they may lie above their intervals.
	Rough []string
}

// RoughPeaks returns one warning for all subjects of which a run saw too few peaks, if there are any.
func RoughPeaks(all []*Peaks, name func(subject int) string) []string {
	var subjects, quantiles []string
	for i, p := range all {
		if p != nil && p.Rough != nil {
			subjects, quantiles = append(subjects, name(i)), append(quantiles, p.Rough...)
		}
	}
	if subjects == nil {
		return nil
	}
	slices.Sort(quantiles)
	return []string{"The run saw too few peaks of " + prose.Few(subjects) + ", so the true values may lie above the " +
		"confidence intervals of " + prose.And(slices.Compact(quantiles)) + ". Raise --reps."}
}

// Judgement returns one of means together with the findings about the peaks, if there are any.
func (p *Peaks) Judgement(means results.Judgement) results.Judgement {
	if p == nil || p.Findings == nil {
		return means
	}
	return results.Worst(slices.Concat(means.Findings, p.Findings))
}

// ShareFalseAlarm returns the false-alarm rate that means and peaks each get, of that of a whole run.
func ShareFalseAlarm(rate float64, o measure.Options, subjects []costs.Subject) float64 {
	if slices.ContainsFunc(subjects, func(s costs.Subject) bool { return peaksArePoisson(o, s) }) {
		return rate / 2
	}
	return rate
}

// peaksArePoisson reports whether the streams of a subject at one moment follow the Poisson law. They do
// if viewers arrive as a Poisson process and share nothing, and if every stream counts the same.
func peaksArePoisson(o measure.Options, subject costs.Subject) bool {
	return subject.Scheme.Family() == schemes.FamilyUnicast && o.Arrivals.IsPoisson() &&
		!slices.ContainsFunc(subject.Weights, func(w float64) bool { return w != 1 })
}

// MeasurePeaks measures the subjects' peaks. If the Poisson law holds wherever it is said to, the
// chance that any finding disagrees is at most falseAlarm. A run that was cut short may have none.
func MeasurePeaks(
	ctx context.Context, runner replicate.Runner, o measure.Options, falseAlarm float64, subjects ...costs.Subject,
) ([]*Peaks, error) {
	measured, err := peaks.Measure(ctx, runner, o, subjects...)
	all := make([]*Peaks, len(subjects))
	if errors.Is(err, replicate.ErrTooFew) {
		return all, nil
	} else if err != nil {
		return nil, err
	}
	judged := slices.DeleteFunc(slices.Clone(subjects), func(s costs.Subject) bool { return !peaksArePoisson(o, s) })
	strict := 1 - falseAlarm/float64(max(len(judged), 1)*len(Quantiles()))
	for i, subject := range subjects {
		all[i] = new(Peaks)
		var load model.Load
		longest := 0.0
		poisson := peaksArePoisson(o, subject)
		for k := 0; k < len(subject.Videos) && poisson && ctx.Err() == nil; k++ {
			load, longest = load.Plus(unicastLoad(o, subject.Scheme, subject.Videos[k])), max(longest, subject.Videos[k].Length)
		}
		for _, q := range Quantiles() {
			streams, mean := &measured[i].Server, load.Server
			if q.Link == "proxy" {
				streams, mean = &measured[i].Proxy, load.Proxy
			}
			estimate, bounded := streams.Quantile(q.exceeded, o.Confidence)
			if !bounded {
				all[i].Rough = append(all[i].Rough, q.Header())
			}
			if poisson {
				estimate = estimate.Against(poissonQuantile(mean, q.exceeded))
				wide, bounded := streams.Quantile(q.exceeded, strict)
				// In less than a video's length, a few replications may by chance all see one level.
				finding := q.judge(estimate, wide.HalfWidth, bounded && o.Horizon >= longest)
				if runner.Stopped() {
					finding = results.Finding{Name: finding.Name, Verdict: results.Inconclusive}
				}
				all[i].Findings = append(all[i].Findings, finding)
			}
			all[i].Estimates = append(all[i].Estimates, estimate)
		}
	}
	return all, ctx.Err()
}

func unicastLoad(o measure.Options, scheme schemes.Scheme, video model.Setting) model.Load {
	if o.PlaysThrough() && scheme.HasFormula() {
		return scheme.Form.Load(video)
	}
	return o.Viewers(video.Length).Unicast(video)
}

func poissonQuantile(mean, exceeded float64) float64 {
	if !(mean > 0 && mean < 1e15) {
		return 0
	}
	law := distuv.Poisson{Lambda: mean}
	return float64(sort.Search(int(mean+10*math.Sqrt(mean)+10), func(k int) bool { return law.Survival(float64(k)) <= exceeded }))
}

// Quantity names the quantile in a finding.
func (q Quantile) Quantity() string { return q.Link + " " + q.Name }

// Header names the quantile for people, as in "server p99.9".
func (q Quantile) Header() string { return q.Link + " p" + strings.TrimSuffix(q.Label, "%") }

// judge tests an estimate, given how far it may lie from a true prediction, and whether that is known.
func (q Quantile) judge(e results.Estimate, margin float64, known bool) results.Finding {
	finding, distance := results.Finding{Name: q.Quantity(), Verdict: results.Inconclusive}, math.Abs(e.Mean-*e.Predicted)
	if margin = max(margin, 1); known && *e.Predicted > 0 {
		finding.Caught = new((margin + distance) / *e.Predicted)
	}
	switch {
	case known && distance > margin:
		finding.Verdict = results.Disagrees
	case distance+e.HalfWidth <= max(peakTolerance*e.Mean, 1):
		finding.Verdict = results.Agrees
	}
	return finding
}

package results

import (
	"cmp"
	"math"
	"slices"
)

// Verdict says whether a measurement bears out a prediction.
type Verdict string

// The verdicts. The empty one means that nothing was predicted.
const (
	Agrees       Verdict = "agrees"
	Disagrees    Verdict = "disagrees"
	Inconclusive Verdict = "inconclusive"
)

const (
	// Below this many requests the counts are too skewed for a t-test.
	fewestRequests = 200
	// To agree, the interval must rule out an error of tolerance, and the test must
	// have been able to prove one of widestMargin.
	tolerance, widestMargin = 0.05, 0.25
	// With few replications the test passes almost anything, but a prediction this
	// many half-widths away cannot be called agreement.
	doubtfulHalfWidths = 2
	// Differences this small, relative to the value, are rounding.
	rounding = 1e-9
)

// Comparison is a measurement and the value predicted for it.
type Comparison struct {
	Measured  Sample
	Predicted float64
	// Simulated, if not empty, is the sample whose mean is the prediction. It
	// must be independent of Measured.
	Simulated Sample
	// Quantum is the most that one rare event, such as one more full stream, could
	// move the measured mean. A run that saw no such event shows no variance from
	// it, so the test allows for a few.
	Quantum float64

	// Name is the quantity's, for its [Finding].
	Name string
	// Slack is a difference that does not count, such as an approximation's known error.
	Slack float64
	// Scale is what errors are shares of, such as the total of which this is a minor
	// part. If it is 0, they are shares of the quantity itself.
	Scale float64
	// AtLeast makes the prediction a lower bound, which agrees unless it is broken.
	AtLeast bool
	// Tolerance, if not 0, is how far the prediction claims to be from the true value at most, as a
	// share of that value. It then agrees only if it is provably closer, and disagrees only if it is
	// provably further off.
	Tolerance float64
}

// Trial is the comparisons behind one verdict, the main quantity first.
type Trial struct {
	Comparisons []Comparison
	Requests    int64
}

// Finding is the outcome of one [Comparison].
type Finding struct {
	Name    string  `json:"quantity"`
	Verdict Verdict `json:"outcome"` // so that a search for a verdict finds only those of rows
	// Caught is the smallest relative error in the prediction that this run would have
	// called wrong, in either direction. It is nil if there is none, and for a bound.
	Caught *float64 `json:"smallest_error_caught,omitempty"`
}

// Judgement is a trial's verdict, which is the worst of its findings.
type Judgement struct {
	Verdict  Verdict
	Findings []Finding
}

// Worst returns the judgement that some findings make.
func Worst(findings []Finding) Judgement {
	j := Judgement{Findings: findings}
	for _, verdict := range []Verdict{Agrees, Inconclusive, Disagrees} {
		if slices.ContainsFunc(findings, func(f Finding) bool { return f.Verdict == verdict }) {
			j.Verdict = verdict
		}
	}
	return j
}

// Named returns the names of the quantities that have a verdict.
func (j Judgement) Named(verdict Verdict) (names []string) {
	for _, f := range j.Findings {
		if f.Verdict == verdict {
			names = append(names, f.Name)
		}
	}
	return names
}

// Caught returns the smallest relative error that would have been called wrong in
// whichever quantity it was, or nil if there is none.
func (j Judgement) Caught() (largest *float64) {
	for _, f := range j.Findings {
		if f.Caught == nil && f.Verdict == Inconclusive {
			return nil
		}
		if f.Caught != nil && (largest == nil || *f.Caught > *largest) {
			largest = f.Caught
		}
	}
	return largest
}

// Judge returns the verdicts of [Assess].
func Judge(trials []Trial, confidence, falseAlarm float64) []Verdict {
	verdicts := make([]Verdict, len(trials))
	for i, judgement := range Assess(trials, confidence, falseAlarm) {
		verdicts[i] = judgement.Verdict
	}
	return verdicts
}

// Assess tests every comparison of each trial. If all predictions are true, the chance
// that any disagrees is at most falseAlarm, which Bonferroni's rule divides among them.
// One that does not disagree is inconclusive, unless its interval at the given
// confidence (at least 95%) rules out an error of 5%. A prediction that is not finite
// never agrees.
func Assess(trials []Trial, confidence, falseAlarm float64) []Judgement {
	comparisons := 0
	for _, trial := range trials {
		comparisons += len(trial.Comparisons)
	}
	judgements := make([]Judgement, len(trials))
	for i, trial := range trials {
		judgements[i] = trial.assess(max(confidence, 0.95), 1-falseAlarm/float64(comparisons))
	}
	return judgements
}

func (t Trial) assess(confidence, testConfidence float64) (j Judgement) {
	// A difference of two large terms is 0 only up to their rounding.
	negligible := 0.0
	for _, c := range t.Comparisons {
		if size := math.Abs(c.Measured.Mean()); size < math.MaxFloat64 {
			negligible = max(negligible, 1e-3*rounding*size)
		}
	}
	for _, c := range t.Comparisons {
		finding := Finding{Name: c.Name, Verdict: Inconclusive}
		if t.Requests >= fewestRequests && c.Measured.Len() >= 2 {
			finding.Verdict, finding.Caught = c.test(confidence, testConfidence, negligible)
		}
		j.Findings = append(j.Findings, finding)
	}
	return Worst(j.Findings)
}

func (c Comparison) test(confidence, testConfidence, negligible float64) (_ Verdict, detectable *float64) {
	measured, predicted := math.Abs(c.Measured.Mean()), math.Abs(c.Predicted)
	distance, slack := math.Abs(c.Measured.Mean()-c.Predicted), c.Slack+rounding*predicted
	margin := c.margin(testConfidence) + slack
	share := func(amount float64) *float64 {
		if share := amount / cmp.Or(c.Scale, predicted); share < math.MaxFloat64 && !c.AtLeast {
			return &share
		}
		return nil
	}
	switch halfWidth := c.margin(confidence); {
	case !(distance < math.MaxFloat64):
		return Disagrees, nil
	case c.AtLeast && c.Predicted-c.Measured.Mean() > margin:
		return Disagrees, nil
	case c.AtLeast, c.Scale == 0 && max(measured, predicted) <= negligible:
		return Agrees, nil
	case c.Tolerance > 0:
		return c.testApproximation(margin)
	case distance > margin:
		return Disagrees, share(margin)
	case distance <= doubtfulHalfWidths*halfWidth+slack && margin <= widestMargin*cmp.Or(c.Scale, predicted) &&
		distance+halfWidth <= tolerance*cmp.Or(c.Scale, min(measured, predicted)):
		return Agrees, share(margin + distance)
	}
	return Inconclusive, share(margin + distance)
}

// testApproximation asks whether the claim holds for every true value within the margin, or for none.
func (c Comparison) testApproximation(margin float64) (_ Verdict, detectable *float64) {
	measured := c.Measured.Mean()
	low, high := max(measured-margin, 0), measured+margin
	// An error above the true value takes more to prove than one below it.
	if share := high/measured*(1+c.Tolerance) - 1; share < math.MaxFloat64 {
		detectable = &share
	}
	switch {
	case c.Predicted < (1-c.Tolerance)*low || c.Predicted > (1+c.Tolerance)*high:
		return Disagrees, detectable
	case c.Predicted >= (1-c.Tolerance)*high && c.Predicted <= (1+c.Tolerance)*low:
		return Agrees, detectable
	}
	return Inconclusive, detectable
}

// margin returns how far a measurement may lie from a true prediction. When both are
// noisy it takes the fewer degrees of freedom, since Welch's raise too many alarms
// this far out in the tail.
func (c Comparison) margin(confidence float64) float64 {
	freedom := c.Measured.freedom()
	if c.Simulated.Len() > 1 {
		freedom = min(freedom, c.Simulated.freedom())
	}
	noise := math.Hypot(c.Measured.standardError(), c.Simulated.standardError())
	return halfWidth(confidence, noise, freedom, max(c.Quantum, c.Measured.quantum))
}

package reproduce

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/results"
)

// falseAlarm is the chance that some simulation disagrees with a true curve. The runs of
// copacc, which judge themselves, have as much again between them.
const falseAlarm = 0.0005

// check is a simulation of a point on a curve.
type check struct {
	subject string
	// It has a trial, or else a verdict of its own and the gap between the two values.
	trial   results.Trial
	verdict results.Verdict
	gap     float64
}

// checked records a simulation that is still to be judged.
func (rp *reproduction) checked(subject string, trial results.Trial) {
	main := trial.Comparisons[0]
	rp.checks = append(rp.checks, check{subject: subject, trial: trial, gap: gap(main.Measured.Mean(), main.Predicted)})
}

// gap returns how far a simulated value is from its prediction, as a share of that.
func gap(simulated, predicted float64) float64 {
	if simulated == predicted {
		return 0
	}
	return math.Abs(simulated/predicted - 1)
}

// agreement is how well the simulations bear out the curves.
type agreement struct {
	gaps         []float64
	inconclusive int
	wrong        []string
}

func judge(chapters []chapter) (a agreement) {
	var checks []check
	var trials []results.Trial
	for _, c := range chapters {
		for _, check := range c.checks {
			check.subject = c.name + ": " + check.subject
			checks, trials = append(checks, check), append(trials, check.trial)
		}
	}
	for i, j := range results.Assess(trials, confidence, falseAlarm) {
		c := checks[i]
		switch a.gaps = append(a.gaps, c.gap); {
		case c.verdict == results.Disagrees:
			a.wrong = append(a.wrong, c.subject)
		case j.Verdict == results.Disagrees:
			a.wrong = append(a.wrong, fmt.Sprintf("%s (%s)", c.subject, strings.Join(j.Named(results.Disagrees), ", ")))
		case c.verdict == results.Inconclusive, j.Verdict == results.Inconclusive:
			a.inconclusive++
		}
	}
	return a
}

func (a agreement) String() string {
	return fmt.Sprintf("Streamsim's values are predictions, and %d simulations of %d replications test them. "+
		"Of these, %d agree, %d are inconclusive and %d disagree. "+
		"Half are within %.2f%% of their prediction, and the farthest is %.1f%% off.",
		len(a.gaps), replications, len(a.gaps)-a.inconclusive-len(a.wrong),
		a.inconclusive, len(a.wrong), 100*median(a.gaps), 100*slices.Max(a.gaps))
}

// failure names the first few simulations that disagree, if any do.
func (a agreement) failure() string {
	if a.wrong == nil {
		return ""
	}
	return fmt.Sprintf("streamsim's own predictions disagree with %s, such as %s",
		prose.Plural(len(a.wrong), "simulation"), strings.Join(a.wrong[:min(3, len(a.wrong))], "; "))
}

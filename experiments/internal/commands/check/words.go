package check

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/verify"
	"streamsim/experiments/internal/view"
	"streamsim/results"
	"streamsim/schemes"
)

// withQuantities lists the schemes of a verdict, each with the quantities that gave it.
func withQuantities(all []result, verdict results.Verdict) string {
	var parts []string
	for _, r := range all {
		if names := r.Named(verdict); r.Verdict == verdict && verdict == results.Inconclusive && len(names) == len(r.Findings) {
			parts = append(parts, r.name())
		} else if r.Verdict == verdict {
			parts = append(parts, fmt.Sprintf("%s (%s)", r.name(), prose.Join(names)))
		}
	}
	return prose.Join(parts)
}

func (c *check) answer(all []result) string {
	sentences := c.claimsAnswer(all)
	if sentences != nil {
		others := slices.Clone(all)
		for i := range others {
			others[i].Judgement = results.Worst(slices.DeleteFunc(slices.Clone(all[i].Findings), c.inQuestion))
		}
		if wrong := withQuantities(others, results.Disagrees); wrong != "" {
			sentences = append(sentences, "The simulation also contradicts what is built in for "+wrong+".")
		}
		return strings.Join(sentences, " ")
	}
	if wrong := withQuantities(all, results.Disagrees); wrong != "" {
		sentences = append(sentences, "The simulation contradicts the prediction for "+wrong+".")
	}
	if open := withQuantities(all, results.Inconclusive); open != "" {
		more := "--reps" // which, unlike the horizon, keeps saved work
		if c.measure.Batches > 0 {
			more = "--horizon"
		}
		sentences = append(sentences, "This run is too short or too unlucky to judge "+open+"; raise "+more+".")
	}
	agreed, detectable := slices.DeleteFunc(slices.Clone(all), func(r result) bool { return r.Verdict != results.Agrees }), 0.0
	for _, r := range agreed {
		detectable = max(detectable, *cmp.Or(r.Caught(), new(0.0)))
	}
	if len(agreed) > 0 {
		subject := fmt.Sprintf("The other %d schemes agree with their predictions", len(agreed))
		switch len(agreed) {
		case 1:
			subject = agreed[0].name() + " agrees with its prediction"
		case 2:
			subject = agreed[0].name() + " and " + agreed[1].name() + " agree with their predictions"
		case len(all):
			subject = fmt.Sprintf("All %d schemes agree with their predictions", len(all))
		}
		sentences = append(sentences,
			fmt.Sprintf("%s, and an error of %s in any quantity would have been caught.", subject, errorShare(detectable)))
	}
	if len(sentences) > 0 && c.measure.AsFormulasAssume() {
		return strings.Join(sentences, " ")
	}
	// Little or nothing is predicted of this demand, so the measurement is the answer.
	least := slices.MinFunc(all, func(a, b result) int { return cmp.Compare(a.cost.Mean, b.cost.Mean) })
	lead := fmt.Sprintf("With %s, %s costs %s", c.measure.Departure(), least.name(), least.cost)
	if len(all) > 1 {
		lead += ", the least measured"
	}
	if share := shareOfPrediction(least.cost); share != "" && least.otherDemand {
		lead += ": " + share + " of its cost for Poisson arrivals that play from start to end"
	}
	return strings.Join(append([]string{lead + "."}, sentences...), " ")
}

func (c *check) notes(rows []row, all []result) []string {
	requests, fewest := int64(0), all[0].replications()
	var chosen []schemes.Scheme
	for _, r := range rows {
		requests, fewest = requests+r.measured.Requests, min(fewest, r.measured.Cost.Len())
		chosen = append(chosen, r.scheme.Scheme)
	}
	notes := []string{
		c.measure.Intervals(fewest, requests),
		"server and proxy are the mean number of streams on each path; cost is cs·server + cp·proxy.",
	}
	note := func(applies bool, text string) {
		if applies && text != "" {
			notes = append(notes, text)
		}
	}
	note(slices.ContainsFunc(all, func(r result) bool { return r.Caught() != nil }) && !c.claims.given(), view.DetectableErrorNote)
	note(len(c.tests(all, true)) > 0, "The error is the prediction minus the simulated value, as a share of that value. "+
		"The detectable error is the smallest that this run would have called wrong.")
	note(c.peak, verify.PeaksNote)
	count := rows[0].setting.AllProxies().Count()
	note(count > 1 && slices.ContainsFunc(chosen, func(s schemes.Scheme) bool { return !s.Wide }),
		fmt.Sprintf("Each row is the total of all %d proxies; a one-proxy scheme runs at each on its own.", count))
	note(count > 1 && slices.ContainsFunc(chosen, func(s schemes.Scheme) bool { return s.Wide }), tuned.DescribeTree(c.Sharing.Tree, count))
	note(slices.ContainsFunc(all, func(r result) bool { return r.otherDemand }),
		fmt.Sprintf("Simulated with %s. %q is the prediction for "+
			"Poisson arrivals that play from start to end, at the same mean rate; it does not apply here, so there is no verdict on it.",
			c.measure.Departure(), c.predictedHeader()))
	note(true, c.measure.UnsharedRuns(chosen...))
	var tabled, solved []string
	for _, r := range rows {
		if r.tabled() {
			tabled = append(tabled, r.scheme.Name)
		} else if !r.scheme.HasFormula() {
			solved = append(solved, r.scheme.Name)
		}
	}
	note(tabled != nil && !c.claims.given(), "The prediction for "+prose.Join(tabled)+" comes from a p_j table that was simulated "+
		"on other seeds, so the simulator is only compared with itself there.")
	note(solved != nil && !c.claims.given(), "The prediction for "+prose.Join(solved)+" is an exact analysis, solved numerically.")
	note((tabled != nil || solved != nil) && c.measure.AsFormulasAssume(),
		"A merging scheme is also tested for a bias from its empty start, and against lower bounds.")
	if i := slices.IndexFunc(all, func(r result) bool { return r.bounds != nil }); i >= 0 && !c.offline {
		note(true, fmt.Sprintf(
			"With no cache, no scheme can use under ln(N+1) = %s streams; --offline finds the best schedule for these arrivals.",
			results.Number(all[i].bounds.logarithmic)))
	}
	note(slices.ContainsFunc(all, func(r result) bool { return slices.Contains(r.Named(results.Disagrees), verify.StartUp) }),
		verify.StartUp+" is the bias in the measured cost because each run starts empty; raise --warmup or --horizon.")
	return notes
}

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
	return strings.ReplaceAll(prose.And(parts), " p999", " p99.9")
}

func (c *check) answer(all []result) string {
	sentences := c.claimsAnswer(all)
	if sentences != nil {
		others := slices.Clone(all)
		for i := range others {
			others[i].Judgement = results.Worst(slices.DeleteFunc(slices.Clone(all[i].Findings), c.inQuestion))
		}
		if wrong := withQuantities(others, results.Disagrees); wrong != "" {
			sentences = append(sentences, "The simulation also contradicts the built-in prediction for "+wrong+".")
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
		sentences = append(sentences, "This run is too short or too noisy to judge "+open+". Raise "+more+".")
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
		where := "any predicted quantity"
		if len(agreed) < len(all) {
			where = "any quantity predicted there"
		}
		sentences = append(sentences,
			fmt.Sprintf("%s. An error of %s in %s would have been detected.", subject, errorShare(detectable), where))
	}
	if len(sentences) > 0 && c.measure.AsFormulasAssume() {
		return strings.Join(sentences, " ")
	}
	// Little or nothing is predicted of this demand, so the measurement is the answer.
	least := slices.MinFunc(all, func(a, b result) int { return cmp.Compare(a.cost.Mean, b.cost.Mean) })
	lead := fmt.Sprintf("With %s, %s costs %s %s", c.measure.Departure(), least.name(), least.cost, view.CostUnit)
	if len(all) > 1 {
		lead += ", the least of these schemes"
	}
	if share := shareOfPrediction(least.cost); share != "" && least.otherDemand {
		lead += ". That is " + share + " of its cost for Poisson arrivals and viewers who play from start to end"
	}
	return strings.Join(append([]string{lead + "."}, sentences...), " ")
}

// auditAnswer reports an audit, which has passed if there are results at all.
func (c *check) auditAnswer(all []result) string {
	if c.audit(all[0]) == nil {
		return ""
	}
	return " " + view.AuditPassed
}

// notes returns those that explain the table on the screen, and all of them.
func (c *check) notes(rows []row, all []result) (screen, notes []string) {
	requests, fewest := int64(0), all[0].replications()
	var chosen []schemes.Scheme
	var tabled, solved []string
	for _, r := range rows {
		requests, fewest = requests+r.measured.Requests, min(fewest, r.measured.Cost.Len())
		chosen = append(chosen, r.scheme.Scheme)
		if r.tabled() {
			tabled = append(tabled, r.scheme.Name)
		} else if !r.scheme.HasFormula() {
			solved = append(solved, r.scheme.Name)
		}
	}
	note := func(applies, onScreen bool, text string) {
		if applies && text != "" {
			notes = append(notes, text)
			if onScreen {
				screen = append(screen, text)
			}
		}
	}
	anyResult := func(holds func(result) bool) bool { return slices.ContainsFunc(all, holds) }
	subject, count, prices := c.subject(all), rows[0].setting.AllProxies().Count(), c.Sharing.Prices
	note(true, true, c.measure.Intervals(fewest, requests))
	note(true, subject == ofCosts || subject == ofClaims && c.claims.inQuestion(costQuantity),
		view.CostNote(view.ServerAndProxy(), prices.Server, prices.Proxy))
	note(subject == ofClaims, true, `The column "error" is the prediction minus the simulated value, as a share of that value.`)
	note(anyResult(func(r result) bool { return c.detectable(r) != nil }), subject <= ofClaims, view.DetectableErrorNote)
	note(anyResult(func(r result) bool { return slices.Contains(r.Named(results.Disagrees), verify.StartUp) }), true,
		fmt.Sprintf("The quantity %q is the bias in the simulated cost that comes from starting with no streams running. "+
			"Raise --warmup or --horizon to reduce it.", verify.StartUp))
	note(anyResult(func(r result) bool { return r.otherDemand }), subject == ofCosts,
		"The built-in predictions are for Poisson arrivals at the same mean rate, and viewers who play from start to end. "+
			"They do not apply to this demand, so they get no verdict.")
	note(tabled != nil && !c.claims.given(), c.measure.AsFormulasAssume() && subject <= ofClaims, "No formula is known for "+
		prose.And(tabled)+". The prediction there comes from stream lengths (a p_j table) that were simulated on other seeds, "+
		"so the simulator is only compared with itself.")
	note(count > 1 && slices.ContainsFunc(chosen, func(s schemes.Scheme) bool { return !s.Wide }), true,
		fmt.Sprintf("Each row is the total of all %d proxies. A scheme for one proxy runs at each of them independently.", count))
	note(count > 1 && slices.ContainsFunc(chosen, func(s schemes.Scheme) bool { return s.Wide }), true,
		tuned.DescribeTree(c.Sharing.Tree, count))
	note(true, true, c.measure.UnsharedRuns(chosen...))
	note(c.peak, subject == ofPeaks, verify.PeaksNote)
	note(anyResult(func(r result) bool { return thresholdText(r) != "" }), false,
		"The threshold is the time for which new viewers join the last full stream. After it, a request starts a new one.")
	note(solved != nil && !c.claims.given(), false, "The prediction for "+prose.And(solved)+" is an exact analysis, solved numerically.")
	note((tabled != nil || solved != nil) && c.measure.AsFormulasAssume(), false,
		"A merging scheme is also tested against lower bounds, and for a bias from starting with no streams running.")
	if i := slices.IndexFunc(all, func(r result) bool { return r.bounds != nil }); i >= 0 && !c.offline {
		note(true, false, fmt.Sprintf("With no cache, every scheme needs at least ln(N+1) = %s streams, where N is the number of "+
			"requests in one video's length. Add --offline to find the best schedule for these arrivals.",
			results.Number(all[i].bounds.logarithmic)))
	}
	return screen, notes
}

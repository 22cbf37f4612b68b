package fgs

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/measure/layered"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/view"
	"streamsim/model"
	"streamsim/model/fgs"
	"streamsim/results"
)

const longestID = 30 // characters

func (e *experiment) view(problem fgs.Problem, all []result) results.Output {
	metrics := e.metrics()
	output := metrics.Output(all, func(r result) string { return string(r.Policy) })
	segments, classes := len(e.retention.steps), len(e.clients.classes)
	output.Sheet = metric.NestedSheet(metrics, all, e.lineMetrics(), func(r result) iter.Seq[line] { return r.lines(segments, classes) })
	output.Answer, output.Tables = e.answer(problem, all), e.summaries(problem, all)
	output.Screen.Notes, output.Notes = e.screenNotes(problem, all), e.notes(problem, all)
	if shown := mostRequested(problem.Videos, e.show); len(shown) > 0 {
		output.Tables = append(output.Tables, cacheTable(all, shown), e.rateTable(all, shown))
	}
	var wrong []string
	for _, r := range all {
		if r.Verdict == results.Disagrees {
			wrong = append(wrong, fmt.Sprintf("%s (%s)", r.Policy, strings.Join(r.Named(results.Disagrees), ", ")))
		}
	}
	if wrong != nil {
		output.Failure = "the simulation disagrees with the prediction for " + strings.Join(wrong, ", ")
	}
	return output
}

func (e *experiment) answer(problem fgs.Problem, all []result) string {
	// Utility comes first, and the backbone decides among equals.
	ranked := slices.SortedStableFunc(slices.Values(all), func(a, b result) int {
		coarse := func(x float64) float64 { return math.Round(1e9 * x) }
		return cmp.Or(
			cmp.Compare(coarse(b.Plan.Utility), coarse(a.Plan.Utility)),
			cmp.Compare(coarse(a.Plan.BackboneShare), coarse(b.Plan.BackboneShare)))
	})
	best := ranked[0]
	text := fmt.Sprintf("With a %.4g%% cache, the policy %s serves every client at its full rate, and needs %s of the backbone traffic "+
		"that there is with no cache.", 100*problem.Cache, best.Policy, results.Percent(best.Plan.BackboneShare))
	if best.Plan.Utility < 1 {
		text = fmt.Sprintf("With a %.4g%% cache, the policy %s gives clients %s of their bandwidth on average, and needs %s of the "+
			"backbone traffic that there is with no cache.",
			100*problem.Cache, best.Policy, results.Percent(best.Plan.Utility), results.Percent(best.Plan.BackboneShare))
	}
	switch {
	case len(ranked) == 1:
	case ranked[1].Plan.Utility < 1:
		text += fmt.Sprintf(" The next best, %s, gives clients %s of their bandwidth.",
			ranked[1].Policy, results.Percent(ranked[1].Plan.Utility))
	default:
		text += fmt.Sprintf(" The next best, %s, needs %s.", ranked[1].Policy, results.Percent(ranked[1].Plan.BackboneShare))
	}
	some := func(v results.Verdict) bool {
		return slices.ContainsFunc(all, func(r result) bool { return r.Verdict == v })
	}
	switch {
	case e.noVerify:
		return text + " This is a prediction, since nothing was simulated."
	case some(results.Disagrees):
		return text + " But the simulation disagrees with a prediction."
	case some(results.Inconclusive):
		return text + " The simulation is too short to test every prediction, so raise --reps."
	}
	return text + " The simulation agrees with the predictions."
}

// summaries returns the tables of traffic and of utility. The one that the policies compete on comes first.
func (e *experiment) summaries(problem fgs.Problem, all []result) []results.Table {
	videos := "one video of " + model.FormatDuration(problem.Videos[0].Length())
	if len(problem.Videos) > 1 {
		videos = prose.Plural(len(problem.Videos), "video")
	}
	setting := fmt.Sprintf(" for %s, requests at %.4g/min and a cache of %s", videos, total(problem.Videos, requestRate)*model.Minute,
		model.FormatBytes(problem.Cache*total(problem.Videos, (*fgs.Video).Volume)/8))
	table := func(title string, group metric.Group) results.Table {
		t := view.Table(title, all, slices.Concat(
			[]view.Column[result]{view.Col("policy", func(r result) string { return string(r.Policy) })},
			e.metrics().Columns(group, verdictColumn),
			[]view.Column[result]{view.DetectableError(func(r result) results.Judgement { return r.Judgement }).When(result.simulated)})...)
		for _, r := range all {
			t.Cues = append(t.Cues, results.Cue{Verdict: r.Verdict})
		}
		return t
	}
	if e.eta < 1 {
		return []results.Table{
			table("Utility"+setting, utilityColumns), table(fmt.Sprintf("Backbone traffic, with a budget of %g", e.eta), backboneColumns),
		}
	}
	return []results.Table{table("Backbone traffic"+setting, backboneColumns), table("Utility, with no backbone budget", utilityColumns)}
}

// mostRequested returns the indices of at most n videos, the most requested first.
func mostRequested(videos []fgs.Video, n int) []int {
	return view.Ranking(len(videos), func(k int) float64 { return videos[k].Rate })[:min(n, len(videos))]
}

func cacheTable(all []result, shown []int) results.Table {
	t := results.Table{
		Title:  "What to cache",
		Header: []string{"policy", "video", "cached length", "cached size", "part", "kbit/s", "for class"},
	}
	for _, r := range all {
		for _, k := range shown {
			v := r.videos[k]
			lead := []string{
				string(r.Policy), prose.Shorten(v.ID, longestID), model.FormatDuration(v.CachedSeconds), model.FormatBytes(v.CachedBytes),
			}
			if len(v.Cached) == 0 {
				t.Rows = append(t.Rows, append(lead, "-", "-", "-"))
			}
			for _, p := range joined(v.Cached) {
				whom := "all"
				if p.Class > 0 {
					whom = strconv.Itoa(p.Class)
				}
				part := model.FormatDuration(p.From) + " to " + model.FormatDuration(p.To)
				t.Rows = append(t.Rows, append(lead, part, kilobits(p.Bitrate), whom))
				lead = make([]string, len(lead))
			}
		}
	}
	return t
}

// joined merges neighbouring pieces of one stream and rate.
func joined(pieces []pieceResult) []pieceResult {
	var runs []pieceResult
	for _, p := range pieces {
		if last := len(runs) - 1; last >= 0 && runs[last].To == p.From && runs[last].Class == p.Class && runs[last].Bitrate == p.Bitrate {
			runs[last].To = p.To
		} else {
			runs = append(runs, p)
		}
	}
	return runs
}

func (e *experiment) rateTable(all []result, shown []int) results.Table {
	t := results.Table{
		Title: "Rate at which each class is served, in kbit/s (the header has the class's bandwidth)", Header: []string{"policy", "video"},
	}
	for i, c := range e.clients.classes {
		t.Header = append(t.Header, fmt.Sprintf("class %d (%s)", i+1, kilobits(c.Bandwidth)))
	}
	for _, r := range all {
		for _, k := range shown {
			cells := []string{string(r.Policy), prose.Shorten(r.videos[k].ID, longestID)}
			for _, rate := range r.videos[k].Rates {
				cells = append(cells, kilobits(rate))
			}
			t.Rows = append(t.Rows, cells)
		}
	}
	return t
}

const utilityNote = "Utility is a client's rate as a share of its bandwidth, averaged over the clients."

func (e *experiment) screenNotes(problem fgs.Problem, all []result) []string {
	notes := []string{fmt.Sprintf("The backbone is the path from the server to the proxy. With no cache it carries %s Mbit/s, "+
		"which is a share of 1.", results.Number(total(problem.Videos, (*fgs.Video).Demand)/1e6))}
	if e.eta < 1 {
		notes = append(notes, utilityNote)
	}
	var policies []string
	for _, r := range all {
		if what := policyDoes(r.Policy); what != "" {
			policies = append(policies, string(r.Policy)+" "+what)
		}
	}
	if policies != nil {
		notes = append(notes, "The policy "+prose.And(policies)+".")
	}
	if slices.ContainsFunc(all, func(r result) bool {
		return slices.ContainsFunc(r.videos, func(v videoResult) bool { return !slices.IsSorted(v.Rates) })
	}) {
		notes = append(notes,
			"For the most utility, a class gets a lower rate than one with less bandwidth. Add --keep-order to forbid that.")
	}
	if e.noVerify {
		return notes
	}
	requests, audited, fewest := int64(0), int64(0), math.MaxInt
	for _, r := range all {
		requests, fewest = requests+r.Measured.Requests, min(fewest, r.Measured.BackboneShare.Len())
		audited += r.Measured.AuditedViewers
	}
	if e.measure.Audit {
		notes = append(notes, fmt.Sprintf(
			"The audit passed. Each of %s viewers got exactly its rate, with no gap and nothing fetched twice.",
			results.Count(audited)))
	}
	return append(notes, view.DetectableErrorNote, e.measure.Intervals(fewest, requests))
}

func policyDoes(policy fgs.Policy) string {
	return map[fgs.Policy]string{
		fgs.MaxLen:       "caches as much length as fits",
		fgs.MaxRate:      "caches the start at the top rate",
		fgs.Replicated:   "keeps a separate stream for each class",
		fgs.Baseline:     "gives every video the same space",
		layered.ByGrains: "is the paper's approximation of optimal",
	}[policy]
}

func (e *experiment) notes(problem fgs.Problem, all []result) []string {
	notes := e.screenNotes(problem, all)
	if e.eta == 1 {
		notes = slices.Insert(notes, 1, utilityNote)
	}
	if len(problem.Videos) > e.show {
		notes = append(notes, fmt.Sprintf(
			"The tables list the %s with the most requests. Raise --show for more, or use --format csv for all.",
			prose.Plural(e.show, "video")))
	}
	if slices.ContainsFunc(all, func(r result) bool { return r.Verdict == results.Inconclusive }) {
		notes = append(notes, "A row is inconclusive if it has too few requests, or too few that use the backbone or get a lower rate. "+
			"Raise --reps.")
	}
	return notes
}

func kilobits(bitrate float64) string {
	return strconv.FormatFloat(math.Round(bitrate/100)/10, 'f', -1, 64)
}

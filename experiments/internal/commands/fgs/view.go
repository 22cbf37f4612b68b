package fgs

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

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
	output.Answer, output.Tables, output.Notes = e.answer(problem, all), []results.Table{e.summary(problem, all)}, e.notes(problem, all)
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
		output.Failure = "the simulation disagrees with the plan for " + strings.Join(wrong, ", ")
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
	text := fmt.Sprintf("With a %.4g%% cache, %s serves every client in full on %s of the backbone traffic with no cache",
		100*problem.Cache, best.Policy, results.Percent(best.Plan.BackboneShare))
	if best.Plan.Utility < 1 {
		text = fmt.Sprintf(
			"With a %.4g%% cache and %s of the backbone traffic with no cache, %s gives clients %s of their bandwidth on average",
			100*problem.Cache, results.Percent(best.Plan.BackboneShare), best.Policy, results.Percent(best.Plan.Utility))
	}
	switch {
	case len(ranked) == 1:
	case ranked[1].Plan.Utility < 1:
		text += fmt.Sprintf("; next, %s gives them %s", ranked[1].Policy, results.Percent(ranked[1].Plan.Utility))
	default:
		text += fmt.Sprintf("; next, %s needs %s", ranked[1].Policy, results.Percent(ranked[1].Plan.BackboneShare))
	}
	some := func(v results.Verdict) bool {
		return slices.ContainsFunc(all, func(r result) bool { return r.Verdict == v })
	}
	switch {
	case e.noVerify:
		return text + ". Nothing was simulated."
	case some(results.Disagrees):
		return text + ". But the simulation disagrees with a plan."
	case some(results.Inconclusive):
		return text + ". The simulation is too short to confirm every plan."
	}
	return text + ". The simulation agrees."
}

func (e *experiment) summary(problem fgs.Problem, all []result) results.Table {
	videos, budget := "One video of "+model.FormatDuration(problem.Videos[0].Length()), "no backbone budget"
	if len(problem.Videos) > 1 {
		videos = results.Count(int64(len(problem.Videos))) + " videos"
	}
	if e.eta < 1 {
		budget = fmt.Sprintf("eta = %g", e.eta)
	}
	title := fmt.Sprintf("%s, requests at %.4g/min, cache %.4g%% (%s), %s", videos, total(problem.Videos, requestRate)*model.Minute,
		100*problem.Cache, model.FormatBytes(problem.Cache*total(problem.Videos, (*fgs.Video).Volume)/8), budget)
	t := view.Table(title, all, append(e.metrics().Columns(backboneColumns, utilityColumns),
		view.DetectableError(func(r result) results.Judgement { return r.Judgement }).When(result.simulated))...)
	for _, r := range all {
		t.Cues = append(t.Cues, results.Cue{Verdict: r.Verdict})
	}
	return t
}

// mostRequested returns the indices of at most n videos, the most requested first.
func mostRequested(videos []fgs.Video, n int) []int {
	return view.Ranking(len(videos), func(k int) float64 { return videos[k].Rate })[:min(n, len(videos))]
}

func cacheTable(all []result, shown []int) results.Table {
	t := results.Table{Title: "What to cache", Header: []string{"policy", "video", "length", "size", "part", "kbit/s", "for"}}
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
					whom = fmt.Sprintf("class %d", p.Class)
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
	t := results.Table{Title: "Streaming rate in kbit/s, by class and its bandwidth", Header: []string{"policy", "video"}}
	for i, c := range e.clients.classes {
		t.Header = append(t.Header, fmt.Sprintf("%d: %s", i+1, kilobits(c.Bandwidth)))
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

func (e *experiment) notes(problem fgs.Problem, all []result) []string {
	notes := []string{fmt.Sprintf("The backbone share is of the %s Mbit/s needed with no cache. "+
		"Utility is a client's streaming rate over its bandwidth, on average.",
		results.Number(total(problem.Videos, (*fgs.Video).Demand)/1e6))}
	if len(problem.Videos) > e.show {
		notes = append(notes,
			fmt.Sprintf("The tables list %d of the videos, the most requested; --show, --format csv and --format json give more.", e.show))
	}
	if slices.ContainsFunc(all, func(r result) bool {
		return slices.ContainsFunc(r.videos, func(v videoResult) bool { return !slices.IsSorted(v.Rates) })
	}) {
		notes = append(notes,
			"A wider class is served more slowly than a narrower one, which gives the most utility; --keep-order forbids it.")
	}
	if e.noVerify {
		return notes
	}
	requests, audited, fewest := int64(0), int64(0), math.MaxInt
	for _, r := range all {
		requests, fewest = requests+r.Measured.Requests, min(fewest, r.Measured.BackboneShare.Len())
		audited += r.Measured.AuditedViewers
	}
	notes = append(notes, e.measure.Intervals(fewest, requests), view.DetectableErrorNote)
	if e.measure.Audit {
		notes = append(notes, fmt.Sprintf("Audit passed: each of %s viewers got exactly its rate, with no gap and nothing fetched twice.",
			results.Count(audited)))
	}
	if slices.ContainsFunc(all, func(r result) bool { return r.Verdict == results.Inconclusive }) {
		notes = append(notes, "inconclusive: too few requests, or too few that fetch or are slowed, to tell; raise --reps.")
	}
	return notes
}

func kilobits(bitrate float64) string {
	return strconv.FormatFloat(math.Round(bitrate/100)/10, 'f', -1, 64)
}

package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/saved"
	"streamsim/results"
)

// answer says how far the study is, what its checks found, and the range of its main
// measure. A study of one cell has that cell's own answer.
func (r *Results) answer() string {
	done := r.count(saved.Done)
	if len(r.Cells) == 1 && r.outcomes[0].Answer != "" {
		return r.outcomes[0].Answer
	}
	text := "The study is complete."
	if done < len(r.Cells) {
		text = fmt.Sprintf("The study is incomplete, with results for %d of %s.", done, prose.Plural(len(r.Cells), "cell"))
	}
	if r.checksAnAnalysis() {
		if analysis := r.analysis(); analysis != "" {
			return sentences(analysis, text, r.verdicts())
		}
	}
	return sentences(text, r.verdicts(), r.extremes(), r.effort())
}

// sentences joins those that are not empty.
func sentences(all ...string) string {
	return strings.Join(slices.DeleteFunc(all, func(s string) bool { return s == "" }), " ")
}

func (r *Results) count(state saved.State) (n int) {
	for _, o := range r.outcomes {
		if o.State == state {
			n++
		}
	}
	return n
}

// verdicts counts them, or is empty if nothing was judged.
func (r *Results) verdicts() string {
	count := map[results.Verdict]int{}
	var wrong []int
	for _, o := range r.outcomes {
		for _, m := range o.Measures {
			count[m.Verdict]++
		}
		if o.Failure != "" {
			wrong = append(wrong, o.Number)
		}
	}
	agree, open := count[results.Agrees], count[results.Inconclusive]
	all := agree + open + count[results.Disagrees]
	tally := fmt.Sprintf("%s: %d agreeing, %d disagreeing and %d inconclusive", prose.Plural(all, "verdict"), agree, all-agree-open, open)
	switch {
	case wrong != nil && all > agree+open:
		return "A check disagrees in " + saved.Numbers(wrong) + " (" + tally + ")."
	case wrong != nil:
		return "A check disagrees in " + saved.Numbers(wrong) + "."
	case all == 0:
		return ""
	case agree == all:
		return "The simulation agrees with every prediction (" + prose.Plural(all, "verdict") + ")."
	}
	return "It has " + tally + "."
}

// place is a measure of one cell.
type place struct {
	results.Measure
	cell saved.Cell
}

// where names the subject and the swept values of a place.
func (r *Results) where(p place) string {
	parts := []string{p.Subject}
	for k, a := range r.Sweep {
		if value := saved.Shown(p.cell.Values[k]); value != p.Subject {
			parts = append(parts, a.Name+" "+value)
		}
	}
	return strings.Join(parts, ", ")
}

// extremes says where the first measure is lowest and highest.
func (r *Results) extremes() string {
	var all []place
	for _, o := range r.outcomes {
		for _, m := range readable(o.Measures) {
			if all == nil || m.Name == all[0].Name {
				all = append(all, place{m, o.Cell})
			}
		}
	}
	if all == nil {
		return ""
	}
	byMean := func(a, b place) int { return cmp.Compare(a.Mean, b.Mean) }
	low, high := slices.MinFunc(all, byMean), slices.MaxFunc(all, byMean)
	name := r.measureLabel(low.Name)
	amount := func(p place) string { return strings.TrimSpace(valueOf(p.Measure) + " " + p.Unit) }
	if low.Mean == high.Mean {
		return fmt.Sprintf("The %s is %s.", name, amount(low))
	}
	return fmt.Sprintf("The %s ranges from %s (%s) to %s (%s).", name, amount(low), r.where(low), amount(high), r.where(high))
}

package summary

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/view"
)

// notes explains all the tables.
func (r *Results) notes() []string {
	if len(r.Sweep) == 0 {
		return slices.Concat(r.shown()[0].Notes, r.versionNotes())
	}
	all, notes := quantitiesOf(r.shown()), []string{r.Size()}
	if note := r.intervalNote(all); note != "" {
		notes = append(notes, note)
	}
	return slices.Concat(notes, r.columnNotes(all), r.versionNotes())
}

func (r *Results) intervalNote(quantities []measured) string {
	if !slices.ContainsFunc(quantities, func(q measured) bool { return q.random }) {
		return ""
	}
	if level, err := params.ParseFraction(r.Value("confidence")); err == nil {
		return fmt.Sprintf("± marks a %.6g%% confidence interval.", 100*level)
	}
	return "± marks a confidence interval."
}

// columnNotes explains the columns whose headers do not.
func (r *Results) columnNotes(quantities []measured) (notes []string) {
	if slices.ContainsFunc(quantities, isJudged) && r.checksAnAnalysis() {
		notes = append(notes, `The column "error" is the predicted value minus the simulated one, as a share of the latter.`)
	}
	if slices.ContainsFunc(quantities, func(q measured) bool { return q.unit == view.CostUnit }) {
		notes = append(notes, r.costNote())
	}
	if versus := r.Value("versus"); versus != "" &&
		slices.ContainsFunc(quantities, func(q measured) bool { return q.name == pairedDifference }) {
		notes = append(notes, "The difference from "+versus+" is paired, since both are simulated on the same requests.")
	}
	if slices.ContainsFunc(quantities, func(q measured) bool { return q.name == monthlyBill }) {
		notes = append(notes, "The bill is that of the cheapest cache size, in the currency of your prices.")
	}
	return notes
}

// costNote gives the weights if all cells ran with the same ones.
func (r *Results) costNote() string {
	paths := view.ServerAndProxy()
	if r.Kind == "replay" || r.Kind == "size" {
		paths = view.OriginAndEdge()
	}
	type weights struct{ Cs, Cp float64 }
	var all []weights
	for _, o := range r.shown() {
		if w := new(weights); json.Unmarshal(o.Inputs, w) == nil {
			all = append(all, *w)
		}
	}
	if all = slices.Compact(all); len(all) == 1 && all[0] != (weights{}) {
		return view.CostNote(paths, all[0].Cs, all[0].Cp)
	}
	return fmt.Sprintf("Cost is in %s: cs times the mean number of streams %s, plus cp times the mean number %s.",
		view.CostUnit, paths.Upstream, paths.Downstream)
}

// versionNotes counts the cells that another version made than the one that last ran the study.
func (r *Results) versionNotes() (notes []string) {
	count := map[string]int{}
	for _, o := range r.outcomes {
		if o.State == saved.Done && o.Version != r.Version {
			count[o.Version]++
		}
	}
	for _, version := range slices.Sorted(maps.Keys(count)) {
		notes = append(notes, fmt.Sprintf("Version %s made %s, so the measures that later versions add are missing there.",
			version, prose.Plural(count[version], "cell")))
	}
	return notes
}

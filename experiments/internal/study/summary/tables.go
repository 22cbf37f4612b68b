package summary

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/view"
	"streamsim/results"
)

// measured is one name among the measures of a study.
type measured struct {
	name, unit        string
	predicted, judged bool
}

func (r *Results) sweptNames() []string {
	var names []string
	for _, a := range r.Sweep {
		names = append(names, a.Name)
	}
	return names
}

// quantities returns what was measured, in order of first appearance.
func (r *Results) quantities() []measured { return quantitiesOf(r.outcomes) }

func quantitiesOf(outcomes []saved.Outcome) (list []measured) {
	for _, o := range outcomes {
		for _, m := range readable(o.Measures) {
			i := slices.IndexFunc(list, func(q measured) bool { return q.name == m.Name })
			if i < 0 {
				i, list = len(list), append(list, measured{name: m.Name, unit: m.Unit})
			}
			list[i].predicted = list[i].predicted || m.Predicted != nil
			list[i].judged = list[i].judged || m.Verdict != ""
		}
	}
	return list
}

// tables returns a row for each subject of each cell, with some of the quantities.
// Without a sweep, the cell's own tables say more.
func (r *Results) tables(quantities []measured) []results.Table {
	if len(r.Sweep) == 0 {
		return r.shown()[0].Tables
	}
	main := slices.IndexFunc(quantities, func(q measured) bool { return q.predicted })
	t := results.Table{Header: slices.Concat([]string{"cell"}, r.sweptNames(), []string{subjectWord(r.Kind)})}
	type span struct{ from, to int }
	columns, analysis := map[string]span{}, r.checksAnAnalysis()
	for i, q := range quantities {
		from := len(t.Header)
		switch {
		case q.judged && analysis:
			t.Header = append(t.Header, r.measureLabel(q.name), "predicted", "error", "verdict")
		case q.judged:
			t.Header = append(t.Header, r.measureLabel(q.name), "predicted", "verdict")
		case i == main:
			t.Header = append(t.Header, r.measureLabel(q.name), "predicted")
		default:
			t.Header = append(t.Header, r.measureLabel(q.name))
		}
		columns[q.name] = span{from, len(t.Header)}
	}
	for _, o := range r.shown() {
		rows := map[string]int{}
		rowOf := func(subject string) int {
			if _, known := rows[subject]; !known {
				row := append(leadingFields(o.Cell), subject)
				row = append(row, slices.Repeat([]string{"-"}, len(t.Header)-len(row))...)
				rows[subject], t.Rows, t.Cues = len(t.Rows), append(t.Rows, row), append(t.Cues, results.Cue{})
			}
			return rows[subject]
		}
		if o.State != saved.Done && !o.Partial {
			rowOf("(" + string(o.State) + ")")
		}
		for _, m := range readable(o.Measures) {
			if at, shown := columns[m.Name]; shown {
				if o.Partial {
					m.Subject += " (interim)"
				}
				row := rowOf(m.Subject)
				fields := []string{m.String(), m.Prediction(), cmp.Or(string(m.Verdict), "-")}
				if analysis {
					fields = slices.Insert(fields, 2, cmp.Or(view.IfPresent(m.PredictionError(), view.SignedError), "-"))
				}
				copy(t.Rows[row][at.from:at.to], fields)
				if cue := &t.Cues[row]; cue.Verdict == "" || m.Verdict == results.Disagrees {
					cue.Verdict = m.Verdict
				}
			}
		}
	}
	if !slices.ContainsFunc(quantities, func(q measured) bool { return q.judged }) {
		t.Cues = nil
	}
	return []results.Table{t}
}

func (r *Results) notes(quantities []measured) []string {
	if len(r.Sweep) == 0 {
		return slices.Concat(r.shown()[0].Notes, r.versionNotes())
	}
	notes := []string{r.Size() + "."}
	if confidence := r.Value("confidence"); confidence != "" {
		notes[0] += " ± is the half-width of an interval at confidence " + confidence + "."
	}
	var units []string
	names := map[string][]string{}
	for _, q := range quantities {
		if names[q.unit] = append(names[q.unit], r.measureLabel(q.name)); q.unit != "" && len(names[q.unit]) == 1 {
			units = append(units, q.unit)
		}
	}
	for i, unit := range units {
		units[i] = strings.Join(names[unit], ", ") + " in " + unit
	}
	if units != nil {
		notes = append(notes, "Units: "+strings.Join(units, "; ")+".")
	}
	if more := len(quantitiesOf(r.shown())) - len(quantities); more > 0 {
		notes = append(notes, "The CSV, the JSON and the report have "+prose.Plural(more, "more measure")+".")
	}
	return append(notes, r.versionNotes()...)
}

// versionNotes names the cells that another version made than the one that last ran the study.
func (r *Results) versionNotes() (notes []string) {
	count := map[string]int{}
	for _, o := range r.outcomes {
		if o.State == saved.Done && o.Version != r.Version {
			count[o.Version]++
		}
	}
	for _, version := range slices.Sorted(maps.Keys(count)) {
		notes = append(notes, fmt.Sprintf("Kept from version %s, without what later ones add: %s.",
			version, prose.Plural(count[version], "cell")))
	}
	return notes
}

// leadingFields returns the cell's number and swept values, which start its rows.
func leadingFields(c saved.Cell) []string {
	fields := []string{fmt.Sprint(c.Number)}
	for _, value := range c.Values {
		fields = append(fields, saved.Shown(value))
	}
	return fields
}

package summary

import (
	"cmp"
	"fmt"
	"slices"

	"streamsim/experiments/internal/study/saved"
	"streamsim/experiments/internal/view"
	"streamsim/results"
)

// measured is one name among the measures of a study.
type measured struct {
	name, unit        string
	predicted, judged bool
	random            bool // some value of it has a confidence interval
}

const (
	pairedDifference = "difference" // the measure that the parameter versus adds
	monthlyBill      = "monthly"
)

func valueOf(m results.Measure) string {
	if m.Name == monthlyBill {
		return view.Money(m.Mean)
	}
	return m.String()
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
			list[i].random = list[i].random || m.HalfWidth > 0
		}
	}
	return list
}

// headline splits the quantities into those of the main table and the others. Where something is judged,
// the main table has that and any paired difference. Otherwise it has the first few, but for costs that are only for reference.
func (r *Results) headline() (main, others []measured) {
	const mostUnjudged = 3
	all := quantitiesOf(r.shown())
	anyJudged := slices.ContainsFunc(all, isJudged)
	for _, q := range all {
		// Beside a simulated cost, the plain one repeats its prediction.
		reference := q.name == "no_cache_cost" || q.name == "predicted_cost" || q.name == "cost" && all[0].name == "simulated"
		if q.judged || anyJudged && q.name == pairedDifference || !anyJudged && !reference && len(main) < mostUnjudged {
			main = append(main, q)
		} else {
			others = append(others, q)
		}
	}
	return main, others
}

func isJudged(q measured) bool { return q.judged }

// tables returns the main table, and then the other quantities a few at a time.
// Without a sweep, the cell's own tables say more.
func (r *Results) tables() []results.Table {
	const fitAScreen = 2
	if len(r.Sweep) == 0 {
		return r.shown()[0].Tables
	}
	main, others := r.headline()
	tables := []results.Table{r.table(main, r.seeksPrecision())}
	for some := range slices.Chunk(others, fitAScreen) {
		tables = append(tables, r.table(withoutPredictions(some), false))
	}
	return tables
}

func withoutPredictions(quantities []measured) []measured {
	quantities = slices.Clone(quantities)
	for i := range quantities {
		quantities[i].predicted = false
	}
	return quantities
}

// column is one of those that show a quantity.
type column struct {
	header, quantity string
	text             func(results.Measure) string
}

// columns gives a prediction to the first quantity that has one, and to all that are judged.
func (r *Results) columns(quantities []measured) (list []column) {
	first, analysis := slices.IndexFunc(quantities, func(q measured) bool { return q.predicted }), r.checksAnAnalysis()
	for i, q := range quantities {
		header := r.measureLabel(q.name)
		if versus := r.Value("versus"); q.name == pairedDifference && versus != "" {
			header = "cost minus " + versus + "'s"
		} else if q.unit != "" {
			header += " (" + q.unit + ")"
		}
		list = append(list, column{header, q.name, valueOf})
		if q.predicted && (q.judged || i == first) {
			list = append(list, column{"predicted", q.name, func(m results.Measure) string { return m.Prediction() }})
		}
		if q.judged && analysis {
			list = append(list, column{"error", q.name, func(m results.Measure) string {
				return view.IfPresent(m.PredictionError(), view.SignedError)
			}})
		}
		if q.judged {
			list = append(list, column{"verdict", q.name, func(m results.Measure) string { return string(m.Verdict) }})
		}
	}
	return list
}

// table has a row for each subject of each cell.
func (r *Results) table(quantities []measured, withReplications bool) results.Table {
	t := results.Table{Header: slices.Concat([]string{"cell"}, r.sweptNames(), []string{subjectWord(r.Kind)})}
	if withReplications {
		t.Header = append(t.Header, "replications")
	}
	first, columns := len(t.Header), r.columns(quantities)
	for _, c := range columns {
		t.Header = append(t.Header, c.header)
	}
	for _, o := range r.shown() {
		var counts replications
		if withReplications {
			counts = replicationsOf(o)
		}
		rows := map[string]int{}
		rowOf := func(subject string) int {
			if _, known := rows[subject]; !known {
				row := append(leadingFields(o.Cell), subject)
				if o.Partial {
					row[len(row)-1] += " (interim)"
				}
				if n := counts.of(subject); n > 0 {
					row = append(row, results.Count(n))
				}
				row = append(row, slices.Repeat([]string{"-"}, len(t.Header)-len(row))...)
				rows[subject], t.Rows, t.Cues = len(t.Rows), append(t.Rows, row), append(t.Cues, results.Cue{})
			}
			return rows[subject]
		}
		if o.State != saved.Done && !o.Partial {
			rowOf("(" + string(o.State) + ")")
		}
		for _, m := range readable(o.Measures) {
			for i, c := range columns {
				if c.quantity != m.Name {
					continue
				}
				row := rowOf(m.Subject)
				t.Rows[row][first+i] = cmp.Or(c.text(m), "-")
				if cue := &t.Cues[row]; cue.Verdict == "" || m.Verdict == results.Disagrees {
					cue.Verdict = m.Verdict
				}
			}
		}
	}
	if !slices.ContainsFunc(quantities, isJudged) {
		t.Cues = nil
	}
	return t
}

// leadingFields returns the cell's number and swept values, which start its rows.
func leadingFields(c saved.Cell) []string {
	fields := []string{fmt.Sprint(c.Number)}
	for _, value := range c.Values {
		fields = append(fields, saved.Shown(value))
	}
	return fields
}

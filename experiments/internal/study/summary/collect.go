// Package summary sets the cells of a study side by side, as text, CSV, JSON, plots and a page.
package summary

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/study/saved"
	"streamsim/model"
	"streamsim/results"
	"streamsim/results/store"
)

// mostNamed is how many cells a message lists. The report's files name them all.
const mostNamed = 20

// Results is what a result folder holds of one study.
type Results struct {
	*saved.Manifest
	folder   store.Folder
	outcomes []saved.Outcome
	interim  []saved.Outcome // those with interim results filled in, or nil
	labels   metric.Labels
}

// Read returns whatever a folder holds so far of the study's cells.
func Read(ctx context.Context, folder store.Folder, study saved.Design) (_ *Results, err error) {
	r := &Results{
		Manifest: study.Manifest, folder: folder, outcomes: make([]saved.Outcome, len(study.Cells)), labels: labelsOf(study.Experiment),
	}
	for i, c := range study.Cells {
		if r.outcomes[i], err = read(ctx, folder, study, c); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// read returns a cell as it was stored, and warns if it has been corrected since.
func read(ctx context.Context, folder store.Folder, study saved.Design, c saved.Cell) (saved.Outcome, error) {
	o, err := saved.ReadOutcome(ctx, folder, c)
	if err == nil && o.State == saved.Done {
		for _, fix := range study.CorrectionsSince(o.Version, c) {
			o.Warnings = append(o.Warnings, fmt.Sprintf(
				"this result is from version %s, and was corrected in %s, because %s. Run the study again to redo it",
				o.Version, fix.Release, fix.Reason))
		}
	}
	return o, err
}

// ReadCell returns what one cell's own command would have given, or else its interim result.
func ReadCell(ctx context.Context, folder store.Folder, m saved.Design, number int, estimate Estimator) (results.Output, error) {
	if number < 1 || number > len(m.Cells) {
		return results.Output{}, model.BadInput("--cell: %d is not from 1 to %d", number, len(m.Cells))
	}
	o, err := read(ctx, folder, m, m.Cells[number-1])
	if estimate.fill(&o); o.Partial {
		o.Failure = m.Label(o.Cell) + ": " + o.Why
	} else if err == nil && o.State != saved.Done {
		err = fmt.Errorf("%s: %s", m.Label(o.Cell), o.Why)
	}
	return o.Output(), err
}

// Output returns the whole study's results. Its Failure names the work that is
// missing and the checks that disagree.
func (r *Results) Output() results.Output {
	return results.Output{
		Version: r.Version, Inputs: r.inputs(), Results: r.jsonCells(), Partial: r.count(saved.Missing) > 0,
		Answer: r.lead(), Tables: r.tables(), Notes: r.notes(), Screen: r.screen(),
		Sheet: r.tidySheet(), Warnings: r.warnings(), Failure: strings.Join(abridge(r.problems(), mostNamed), "\n"),
	}
}

// inputs returns the study as JSON. As JSON is YAML, that is a study file too.
func (r *Results) inputs() json.RawMessage {
	var sweep []string // by hand, since its order matters
	for _, a := range r.Sweep {
		if !a.Listed {
			values, _ := json.Marshal(a.Values)
			sweep = append(sweep, fmt.Sprintf("%q:%s", a.Name, values))
		}
	}
	parameters := maps.Clone(r.Parameters)
	if seed := r.Value("seed"); seed != "" && slices.ContainsFunc(r.outcomes, hasSeed) {
		parameters["seed"] = seed
	}
	data, _ := json.Marshal(struct { // strings always marshal
		Title      string            `json:"title"`
		Kind       string            `json:"kind"`
		Parameters map[string]string `json:"parameters"`
		Points     []json.RawMessage `json:"points,omitempty"`
		Sweep      json.RawMessage   `json:"sweep"`
	}{r.Title, r.Kind, parameters, r.points(), json.RawMessage("{" + strings.Join(sweep, ",") + "}")})
	return data
}

// points returns the study's points as JSON objects.
func (r *Results) points() (points []json.RawMessage) {
	for i := 0; i < len(r.Cells) && r.HasPoints(); i += r.CellsOfAPoint() {
		var members []string // by hand, since their order is that of the columns
		add := func(name, value string) {
			if text, _ := json.Marshal(value); value != "" {
				members = append(members, fmt.Sprintf("%q:%s", name, text))
			}
		}
		for k, a := range r.Sweep {
			if a.Listed {
				add(a.Name, r.Cells[i].Values[k])
			}
		}
		for _, name := range slices.Sorted(maps.Keys(r.Cells[i].Predictions)) {
			add(name, r.Cells[i].Predictions[name])
		}
		points = append(points, json.RawMessage("{"+strings.Join(members, ",")+"}"))
	}
	return points
}

// hasSeed reports whether the run used a seed. Some, with nothing random, refuse one.
func hasSeed(o saved.Outcome) bool {
	var inputs struct{ Seed json.RawMessage }
	return json.Unmarshal(o.Inputs, &inputs) == nil && inputs.Seed != nil
}

type jsonCell struct {
	Cell     int               `json:"cell"`
	Values   map[string]string `json:"values"`
	State    saved.State       `json:"state"`
	Partial  bool              `json:"partial,omitempty"` // its results are interim
	Problem  string            `json:"problem,omitempty"`
	Version  string            `json:"version,omitempty"` // of the program that made it
	Answer   string            `json:"answer,omitempty"`
	Inputs   json.RawMessage   `json:"inputs,omitempty"`
	Results  json.RawMessage   `json:"results,omitempty"`
	Warnings []string          `json:"warnings,omitempty"`
}

func (r *Results) jsonCells() []jsonCell {
	var cells []jsonCell
	for _, o := range r.shown() {
		values := map[string]string{}
		for k, a := range r.Sweep {
			values[a.Name] = o.Values[k]
		}
		cells = append(cells, jsonCell{
			o.Number, values, o.State, o.Partial, o.Problem(), o.Version, o.Answer, o.Inputs, o.Results, o.Warnings,
		})
	}
	return cells
}

// problems returns a line that sums up what is wrong, and then each problem with its cells.
// Failures come before missing work, of which there may be a great deal.
func (r *Results) problems() []string {
	var wrong, absent byMessage
	unfinished, disagreeing := 0, 0
	for _, o := range r.shown() {
		if o.State == saved.Missing {
			absent.add(o.Problem(), o.Cell)
		} else if o.Problem() != "" {
			wrong.add(o.Problem(), o.Cell)
		}
		if o.State != saved.Done {
			unfinished++
		} else if o.Failure != "" {
			disagreeing++
		}
	}
	var summary []string
	if disagreeing > 0 {
		summary = append(summary, fmt.Sprintf("a check disagrees in %d of %s", disagreeing, prose.Plural(len(r.Cells), "cell")))
	}
	if unfinished > 0 {
		summary = append(summary, fmt.Sprintf("there is no result for %d of %s (simrun run tries those again)",
			unfinished, prose.Plural(len(r.Cells), "cell")))
	}
	if summary == nil {
		return nil
	}
	return slices.Concat([]string{strings.Join(summary, ", and ")}, wrong.lines(r.Manifest), absent.lines(r.Manifest))
}

// byMessage gathers the cells that give the same message, in order of first appearance.
type byMessage struct {
	messages []string
	cells    map[string][]saved.Cell
}

func (g *byMessage) add(message string, c saved.Cell) {
	if g.cells == nil {
		g.cells = map[string][]saved.Cell{}
	}
	if g.cells[message] = append(g.cells[message], c); len(g.cells[message]) == 1 {
		g.messages = append(g.messages, message)
	}
}

// lines gives each message once, after its cells. A few cells are named with their values, and more by number.
func (g *byMessage) lines(m *saved.Manifest) (lines []string) {
	const mostLabelled = 2
	for _, message := range g.messages {
		var labels []string
		var numbers []int
		for _, c := range g.cells[message] {
			labels, numbers = append(labels, m.Label(c)), append(numbers, c.Number)
		}
		if len(labels) > mostLabelled {
			labels = []string{saved.Numbers(numbers)}
		}
		lines = append(lines, prose.And(labels)+": "+message)
	}
	return lines
}

// warnings returns each warning once, with the cells that gave it.
func (r *Results) warnings() []string {
	var all byMessage
	for _, o := range r.shown() {
		for _, text := range o.Warnings {
			all.add(text, o.Cell)
		}
	}
	return abridge(all.lines(r.Manifest), mostNamed)
}

func abridge(lines []string, most int) []string {
	if len(lines) <= most+1 {
		return lines
	}
	return append(lines[:most:most], fmt.Sprintf("There are %d more, and the JSON has them all.", len(lines)-most))
}

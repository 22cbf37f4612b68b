package report

import (
	"bytes"
	"encoding/json"
	"slices"

	"streamsim/results"
)

// OfRun returns the page of a single run: its answer, tables and figures, and the
// inputs that repeat it.
func OfRun(title string, output results.Output) Page {
	answer := Section{
		Lead: output.Answer, Alerts: output.Warnings,
		Tables: output.Tables, Notes: output.Notes, Figures: output.Figures, TablesFirst: true,
	}
	if output.Failure != "" {
		answer.Alerts = slices.Concat([]string{output.Failure}, output.Warnings)
	}
	var inputs bytes.Buffer
	_ = json.Indent(&inputs, output.Inputs, "", "  ") // an output without inputs lists none
	sections := []Section{answer}
	if output.Reading != nil {
		sections = append(sections, Section{Heading: "How the files were read", Paragraphs: output.Reading})
	}
	sections = append(sections, Section{Heading: "The inputs that repeat this run", Folded: true, Listing: inputs.String()})
	return Page{Title: title, Subtitle: "streamsim " + output.Version, Sections: sections}
}

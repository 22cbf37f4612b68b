package summary

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/results"
	"streamsim/results/report"
)

// A browser slows down past these, and the CSV and JSON files hold everything.
const mostRowsShown, mostCellsShown, mostCellsDrawn = 2000, 200, 24

// mostRowsFirst is the longest table that stands before the figures, and does not bury them.
const mostRowsFirst = 30

// page has the answer, the results, and only then the study and each cell of it.
func (r *Results) page(groups []figureGroup, flat []string) report.Page {
	answer := report.Section{Lead: r.lead(), Alerts: slices.Concat(abridge(r.problems(), mostCellsShown), r.warnings())}
	main := report.Section{Heading: "Results", Notes: r.notes(), TablesFirst: true}
	page := report.Page{Title: r.Title, Subtitle: fmt.Sprintf("%s, run by streamsim %s", r.Extent(), r.Version)}
	if len(r.Sweep) == 0 {
		main.Tables, main.Figures = shorten(r.tables()), r.outcomes[0].Figures
		main.Notes = append(main.Notes, r.outcomes[0].Reading...)
		page.Sections = []report.Section{answer, main, r.inputsSection()}
		return page
	}
	main.Tables = shorten([]results.Table{r.table(quantitiesOf(r.shown()), r.seeksPrecision())})
	main.TablesFirst = len(main.Tables[0].Rows) <= mostRowsFirst
	if flat != nil {
		main.Notes = append(main.Notes, fmt.Sprintf("These measures have no figure, because the %s does not change them: %s.",
			r.abscissa().axis.Label, prose.And(flat)))
	}
	if len(groups) > 0 {
		main.Figures, groups = slices.Clone(groups[0].figures), groups[1:]
		main.Figures[0].Caption += legend(main.Figures[0])
	}
	if len(groups) > 0 && r.checksAnAnalysis() { // its errors
		main.Figures, groups = append(main.Figures, groups[0].figures...), groups[1:]
	}
	page.Sections = []report.Section{answer, main}
	if len(groups) > 0 {
		more := report.Section{Heading: "More figures"}
		for _, g := range groups {
			more.Figures = append(more.Figures, g.figures...)
		}
		page.Sections = append(page.Sections, more)
	}
	page.Sections = slices.Concat(page.Sections, r.cellSections(), []report.Section{r.inputsSection()})
	return page
}

// legend says what the markers and lines of a measure's figure are. See [curve.series].
func legend(f results.Figure) string {
	random, predicted := false, false
	for _, s := range f.Series {
		random = random || slices.ContainsFunc(s.Points, func(p results.Point) bool { return p.HalfWidth > 0 })
		predicted = predicted || s.Style != results.Markers && len(s.Points) > 0
	}
	switch {
	case !random:
		return "Each marker is the result of one cell."
	case predicted:
		return "Each marker is a simulated value with its confidence interval. The lines show the predicted values."
	}
	return "Each marker is a simulated value with its confidence interval."
}

func (r *Results) inputsSection() report.Section {
	section := report.Section{Heading: "The study", Listing: r.Source}
	if seed := r.Value("seed"); seed != "" {
		section.Notes = []string{"The seed is " + seed + "."}
	}
	for _, name := range slices.Sorted(maps.Keys(r.Files)) {
		section.Notes = append(section.Notes, "The input "+name+" has the SHA-256 checksum "+r.Files[name]+".")
	}
	return section
}

func (r *Results) cellSections() []report.Section {
	sections := []report.Section{{Heading: "Each cell"}}
	if len(r.outcomes) > mostCellsShown {
		sections[0].Paragraphs = []string{
			fmt.Sprintf("These are the first %d cells. To see another one, run simrun report with --cell and its number.", mostCellsShown),
		}
	}
	for i, o := range r.shown()[:min(len(r.shown()), mostCellsShown)] {
		section := report.Section{
			Heading: capital(r.Label(o.Cell)), Folded: true, TablesFirst: true,
			Tables: shorten(o.Tables), Notes: slices.Concat(o.Notes, o.Reading), Alerts: o.Warnings,
		}
		if o.Answer != "" {
			section.Paragraphs = []string{o.Answer}
		}
		if problem := o.Problem(); problem != "" {
			section.Heading += ": " + problem
		}
		if i < mostCellsDrawn {
			section.Figures = o.Figures
		}
		sections = append(sections, section)
	}
	return sections
}

func shorten(tables []results.Table) []results.Table {
	tables = slices.Clone(tables)
	for i, t := range tables {
		if len(t.Rows) > mostRowsShown {
			tables[i].Title = strings.TrimSpace(fmt.Sprintf("%s (the first %d of %d rows)", t.Title, mostRowsShown, len(t.Rows)))
			tables[i].Rows, tables[i].Cues = t.Rows[:mostRowsShown], t.Cues[:min(len(t.Cues), mostRowsShown)]
		}
	}
	return tables
}

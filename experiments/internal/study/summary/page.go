package summary

import (
	"fmt"
	"maps"
	"slices"
	"strings"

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
	all := quantitiesOf(r.shown())
	main := report.Section{Heading: "Results", Tables: shorten(r.tables(all)), Notes: r.notes(all), TablesFirst: true}
	page := report.Page{Title: r.Title, Subtitle: r.Size() + "; streamsim " + r.Version}
	if len(r.Sweep) == 0 {
		main.Figures = r.outcomes[0].Figures
		page.Sections = []report.Section{answer, main, r.inputsSection()}
		return page
	}
	main.TablesFirst = len(main.Tables[0].Rows) <= mostRowsFirst
	if flat != nil {
		main.Notes = append(main.Notes, fmt.Sprintf("Not drawn, as the %s does not change them: %s.",
			r.abscissa().axis.Label, strings.Join(flat, "; ")))
	}
	if len(groups) > 0 {
		main.Figures, groups = slices.Clone(groups[0].figures), groups[1:]
		main.Figures[0].Caption += "Markers are results, with their intervals. Lines join predictions, or results that have no interval."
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

func (r *Results) inputsSection() report.Section {
	section := report.Section{Heading: "The study", Listing: r.Source}
	if seed := r.Value("seed"); seed != "" {
		section.Notes = []string{"The seed is " + seed + "."}
	}
	for _, name := range slices.Sorted(maps.Keys(r.Files)) {
		section.Notes = append(section.Notes, name+" has the SHA-256 "+r.Files[name]+".")
	}
	return section
}

func (r *Results) cellSections() []report.Section {
	sections := []report.Section{{Heading: "Each cell"}}
	if len(r.outcomes) > mostCellsShown {
		sections[0].Paragraphs = []string{fmt.Sprintf("These are the first %d. simrun report --cell shows any other.", mostCellsShown)}
	}
	for i, o := range r.shown()[:min(len(r.shown()), mostCellsShown)] {
		section := report.Section{
			Heading: capital(r.Label(o.Cell)), Folded: true, TablesFirst: true,
			Tables: shorten(o.Tables), Notes: o.Notes, Alerts: o.Warnings,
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

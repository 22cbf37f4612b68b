package reproduce

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/view"
	"streamsim/results"
	"streamsim/results/report"
)

func present(chapters []chapter, simulated agreement, withFigures bool) results.Output {
	claims, metrics := allClaims(chapters), claimMetrics()
	output := results.Output{
		Results: metrics.JSON(claims), Sheet: metrics.Sheet(claims), Answer: answer(claims, simulated), Failure: simulated.failure(),
		Notes: slices.Concat(causes(claims), []string{rule, severalSettings, simulated.String()}),
		Screen: results.Screen{Table: summary(chapters), Notes: []string{
			"A claim is a number in a paper's text. " + rule, simulated.String(),
			"The report lists every claim beside its figure, and says why it differs if it does.",
		}},
	}
	for _, c := range chapters {
		output.Notes = append(output.Notes, c.heading+": "+c.setting)
		output.Tables = append(output.Tables, view.Table(c.heading, c.claims, metrics.Columns(claimColumns)...))
		for _, f := range c.figures {
			if withFigures {
				titled := f.Figure
				titled.Title = c.heading + ". " + f.Title
				output.Figures = append(output.Figures, titled)
			}
		}
	}
	return output
}

func answer(claims []*claim, simulated agreement) string {
	if simulated.wrong != nil {
		return tally(claims) + " But " + simulated.failure() + "."
	}
	return tally(claims) + " No simulation disagrees with streamsim's own predictions."
}

func allClaims(chapters []chapter) (claims []*claim) {
	for _, c := range chapters {
		claims = append(claims, c.claims...)
	}
	return claims
}

// pageTable is for the report, where text can wrap, and rows have colours and links.
func (c chapter) pageTable() results.Table {
	t := view.Table("", c.claims, claimMetrics().Columns(claimColumns, causeColumn)...)
	for _, claim := range c.claims {
		cue := results.Cue{Verdict: map[status]results.Verdict{reproduced: results.Agrees, differs: results.Disagrees}[claim.Status]}
		if i := slices.IndexFunc(c.figures, func(f *figure) bool { return f.name == claim.Figure }); i >= 0 {
			cue.Figure = c.figures[i].Title
		}
		t.Cues = append(t.Cues, cue)
	}
	return t
}

// causes gives each cause once, after the ids of its claims.
func causes(claims []*claim) (notes []string) {
	ids := map[string][]string{}
	for _, c := range claims {
		if ids[c.Cause] = append(ids[c.Cause], c.ID); c.Cause != "" && len(ids[c.Cause]) == 1 {
			notes = append(notes, c.Cause)
		}
	}
	for i, cause := range notes {
		notes[i] = "Cause of " + strings.Join(ids[cause], ", ") + ": " + cause
	}
	return notes
}

func count(claims []*claim, s status) (n int) {
	for _, c := range claims {
		if c.Status == s {
			n++
		}
	}
	return n
}

func tally(claims []*claim) string {
	return fmt.Sprintf("Of %d published claims, %d are reproduced, %d differ and %d are not comparable.",
		len(claims), count(claims, reproduced), count(claims, differs), count(claims, notComparable))
}

func summary(chapters []chapter) results.Table {
	counted := func(s status) view.Column[chapter] {
		return view.Col(string(s), func(c chapter) string { return strconv.Itoa(count(c.claims, s)) })
	}
	return view.Table("Number of claims in each paper", chapters, view.Col("paper", func(c chapter) string { return c.heading }),
		counted(reproduced), counted(differs), counted(notComparable))
}

func page(seed uint64, chapters []chapter, simulated agreement) report.Page {
	sections := []report.Section{{
		Heading: "Summary",
		Lead:    answer(allClaims(chapters), simulated),
		Paragraphs: []string{
			rule, severalSettings,
			"Lines are predictions. Points are simulations of the same plans, with 95% confidence intervals that are often " +
				"too small to see. " + simulated.String(),
		},
		Tables: []results.Table{summary(chapters)},
	}}
	for _, c := range chapters {
		var figures []results.Figure
		for _, f := range c.figures {
			figures = append(figures, f.Figure)
		}
		sections = append(sections,
			report.Section{Heading: c.heading, Paragraphs: []string{c.source + ".", c.setting}, Tables: []results.Table{c.pageTable()}},
			report.Section{Figures: figures})
	}
	subtitle := fmt.Sprintf("streamsim %s, seed %d", commands.Version(), seed)
	return report.Page{Title: "The papers, reproduced", Subtitle: subtitle, Sections: sections}
}

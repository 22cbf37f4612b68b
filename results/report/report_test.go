package report

import (
	"strings"
	"testing"

	"streamsim/results"
)

func render(t *testing.T, text string) string {
	list := []string{text}
	section := Section{
		Heading: text, Lead: text, Alerts: list, Paragraphs: list, Notes: list, Listing: text,
		Tables: []results.Table{{
			Title: text, Header: []string{text, "cost"}, Rows: [][]string{{text, "1.5 ± 0.1"}},
			Cues: []results.Cue{{Verdict: results.Disagrees, Figure: text}},
		}},
		Figures: []results.Figure{{
			Title: text, Caption: text, X: results.Axis{Label: text, Categories: list},
			Series: []results.Series{{Name: text, Style: results.Bars, Points: []results.Point{{Y: 1}}}},
		}},
	}
	folded := section
	folded.Folded = true
	var b strings.Builder
	if err := Write(&b, Page{Title: text, Subtitle: text, Sections: []Section{section, folded}}); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestTextStaysText(t *testing.T) {
	plain, marked := render(t, "QZ"), render(t, `"><i>QZ`)
	if strings.Contains(marked, "<i>") || strings.Count(marked, "&lt;i&gt;QZ") != strings.Count(plain, "QZ") {
		t.Errorf("markup got through:\n%s", marked)
	}
}

func TestPageStandsAlone(t *testing.T) {
	page := render(t, "name")
	for _, want := range []string{"<svg", "<details>", `<td class="number">1.5 ± 0.1</td>`, `<td class="short">name</td>`} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
	for _, outside := range []string{"src=", "<link", "<script", "url("} {
		if strings.Contains(page, outside) {
			t.Errorf("the page holds %s", outside)
		}
	}
}

func TestARowShowsItsVerdictAndLinksToItsFigure(t *testing.T) {
	page := render(t, "name")
	if !strings.Contains(page, `<tr class="disagrees"><td class="cue"><a href="#figure-1"`) || strings.Count(page, `id="figure-1"`) != 1 {
		t.Errorf("no link to exactly one figure:\n%s", page)
	}
}

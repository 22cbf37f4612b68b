// Package report writes text, tables and figures as one HTML page that needs no
// other file, no script and no network.
//
// A [Page] of sections goes in; [OfRun] makes one from a command's output. Each figure is
// drawn as SVG, and the page's template is filled with those, the tables and the text.
package report

import (
	_ "embed"
	"html/template"
	"io"
	"strconv"
	"strings"

	"streamsim/results"
	"streamsim/results/plot"
)

// Page is a whole report. All of its strings are plain text, never markup.
type Page struct {
	Title    string
	Subtitle string
	Sections []Section
}

// Section is a heading and what stands under it, in the order of the fields.
type Section struct {
	Heading string
	// Folded shows the heading alone until it is clicked, and leaves the
	// section out of the list of contents.
	Folded bool
	// Lead is the answer, in large type.
	Lead string
	// Alerts are what the reader must not miss, such as missing work.
	Alerts     []string
	Paragraphs []string
	Figures    []results.Figure
	Tables     []results.Table
	// TablesFirst moves the figures under the tables and their notes.
	TablesFirst bool
	// Notes are small print about the tables.
	Notes []string
	// Listing is shown as it is, in a fixed-width font.
	Listing string
}

//go:embed page.html
var pageTemplate string

// Write writes the page as HTML. The same page always gives the same bytes.
func Write(w io.Writer, page Page) error {
	t, err := template.New("page").Funcs(template.FuncMap{
		"svg": svg, "numeric": numericColumns, "cue": cue, "link": page.links(), "anchor": page.anchors(),
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return t.Execute(w, page)
}

// links returns a function that gives the id of the page's first figure of a title, or "".
func (page Page) links() func(title string) string {
	ids := map[string]string{}
	for _, s := range page.Sections {
		for _, f := range s.Figures {
			if f.Title != "" && ids[f.Title] == "" {
				ids[f.Title] = "figure-" + strconv.Itoa(len(ids)+1)
			}
		}
	}
	return func(title string) string { return ids[title] }
}

// anchors is links, but gives each id only once.
func (page Page) anchors() func(title string) string {
	link, used := page.links(), map[string]bool{}
	return func(title string) string {
		if used[title] {
			return ""
		}
		used[title] = true
		return link(title)
	}
}

func cue(t results.Table, row int) results.Cue {
	if row < len(t.Cues) {
		return t.Cues[row]
	}
	return results.Cue{}
}

// svg is the one place where markup passes unescaped. Package plot escapes labels.
func svg(f results.Figure) (template.HTML, error) {
	var b strings.Builder
	err := plot.WriteSVG(&b, f)
	return template.HTML(b.String()), err
}

func numericColumns(t results.Table) map[int]bool {
	numeric := map[int]bool{}
	for column := range t.Header {
		numeric[column] = t.Numeric(column)
	}
	return numeric
}

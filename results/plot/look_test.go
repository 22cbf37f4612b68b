package plot

import (
	"bytes"
	"image/png"
	"slices"
	"strings"
	"testing"

	"github.com/go-text/typesetting/fontscan"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/recorder"

	"streamsim/results"
)

func named(style results.Style, names ...string) (f results.Figure) {
	for _, name := range names {
		f.Series = append(f.Series, results.Series{Name: name, Style: style, Points: []results.Point{{Y: 1234.4}, {X: 1, Y: 0.25678}}})
	}
	return f
}

func TestASchemeHasOneColourEverywhere(t *testing.T) {
	alone := newChart(named(results.Line, "mmerge")).legend
	among := newChart(named(results.Line, "bound", "upatch", "MMerge, optimal", "mmerge/whole", "unicast/lru", "unicast")).legend
	if alone.lookOf("mmerge").colour != among.lookOf("MMerge, optimal").colour {
		t.Error("mmerge changes its colour with its company")
	}
	for i, a := range among.entries {
		for _, b := range among.entries[:i] {
			if a.look.colour == b.look.colour {
				t.Errorf("%s and %s have one colour", a.label, b.label)
			}
		}
	}
}

func TestAxesAndBarsExplainThemselves(t *testing.T) {
	bars := named(results.Bars, "optimal")
	bars.X.Categories, bars.Y = []string{"upatch", "mpatch"}, results.Axis{Label: "cost", Unit: "streams", Log: true}
	const evening = 1706724000 // 2024-01-31 18:00 UTC
	clock := results.Figure{
		X:      results.Axis{Label: "time", Clock: true},
		Series: []results.Series{{Style: results.Line, Points: []results.Point{{X: evening}, {X: evening + 12*3600}}}},
	}
	texts := slices.Concat(svgTexts(t, bars), svgTexts(t, clock))
	for _, want := range []string{"cost (streams, log scale)", "1234", "0.257", "time (UTC, from 31 Jan 2024)", "18:00", "1 Feb", "06:00"} {
		if !slices.Contains(texts, want) {
			t.Errorf("no %q among %q", want, texts)
		}
	}
}

func TestManyFiguresFormAGrid(t *testing.T) {
	var file bytes.Buffer
	if err := writePNG(&file, make([]results.Figure, 9)...); err != nil {
		t.Fatal(err)
	}
	if size, err := png.DecodeConfig(&file); err != nil || size.Width != 3*960 || size.Height > size.Width {
		t.Errorf("%d × %d, %v", size.Width, size.Height, err)
	}
}

// drawn returns the texts and the number of outlines by which a line is drawn.
func drawn(line string, fonts *fontscan.FontMap) (texts string, outlines int) {
	var c recorder.Canvas
	face := font.DefaultCache.Lookup(sans(labelSize), labelSize)
	outlined{&c, func() *fontscan.FontMap { return fonts }}.FillString(face, vg.Point{}, line)
	for _, action := range c.Actions {
		switch action := action.(type) {
		case *recorder.FillString:
			texts += action.String
		case *recorder.Fill:
			outlines++
		}
	}
	return texts, outlines
}

func TestOtherScriptsDoNotVanish(t *testing.T) {
	const japanese, arabic = "東京物語", "باب الحارة"
	if width := textWidth(japanese, 10); width < 40 {
		t.Errorf("four full-width characters get %v points", width)
	}
	long := strings.Repeat(japanese, 15)
	texts := svgTexts(t, results.Figure{Title: long, X: results.Axis{Label: arabic}})
	if !slices.Contains(texts, arabic) || !strings.Contains(strings.Join(strings.Fields(strings.Join(texts, "")), ""), long) {
		t.Errorf("the SVG holds %q", texts)
	}
	if texts, _ := drawn("a東", fontscan.NewFontMap(nil)); texts != "a6771" {
		t.Errorf("with no fonts, %q is drawn", texts)
	}
	if _, _, complete := shapeLine(japanese+arabic, machineFonts()()); !complete {
		t.Skip("this machine has no Japanese or no Arabic font")
	}
	fonts := machineFonts()()
	if texts, outlines := drawn(japanese, fonts); texts != "" || outlines != 4 {
		t.Errorf("%d outlines and the text %q", outlines, texts)
	}
	runs, _, _ := shapeLine("باب 2", fonts)
	if first := runs[0].Glyphs[0].TextIndex(); first != 4 {
		t.Errorf("a line that runs from right to left has its character %d at the left", first)
	}
}

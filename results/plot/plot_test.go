package plot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"pgregory.net/rapid"

	"streamsim/model"
	"streamsim/results"
)

func curve(n int, f func(x float64) float64) []results.Point {
	points := make([]results.Point, n)
	for i := range points {
		points[i] = results.Point{X: float64(i), Y: f(float64(i))}
	}
	return points
}

func everyStyle() results.Figure {
	f := results.Figure{Title: "λ ± β 🎬", X: results.Axis{Label: "prefix", Unit: "min"}, Y: results.Axis{Label: "cost", Log: true}}
	for _, style := range []results.Style{results.Line, results.Markers, results.Steps, results.Bars, results.Segments} {
		f.Series = append(f.Series, results.Series{Name: string(style), Style: style, Points: curve(9, math.Sqrt)})
	}
	return f
}

// svgTexts returns the text in the drawing, and fails unless that is well-formed XML.
func svgTexts(t rapid.TB, f results.Figure) (texts []string) {
	var buf bytes.Buffer
	if err := WriteSVG(&buf, f); err != nil {
		t.Fatal(err)
	}
	for d := xml.NewDecoder(&buf); ; {
		token, err := d.Token()
		if err == io.EOF {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			texts = append(texts, string(token))
		case xml.StartElement:
			for _, a := range token.Attr {
				if strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf") {
					t.Fatalf("%s has %s=%q", token.Name.Local, a.Name.Local, a.Value)
				}
			}
		}
	}
}

func TestSameFiguresGiveSameBytes(t *testing.T) {
	for ext, magic := range map[string]string{".svg": "<svg", ".PDF": "%PDF", ".png": "\x89PNG"} {
		path := filepath.Join(t.TempDir(), "plot"+ext)
		var files [2][]byte
		for i := range files {
			if err := Save(path, everyStyle(), results.Figure{}); err != nil {
				t.Fatal(err)
			}
			files[i], _ = os.ReadFile(path)
		}
		if !bytes.HasPrefix(files[0], []byte(magic)) || !bytes.Equal(files[0], files[1]) {
			t.Errorf("%s: wrong format, or two files differ", ext)
		}
		if magic == "%PDF" && bytes.Count(files[0], []byte("(D:19700101000000)")) != 2 {
			t.Error("the PDF holds the time")
		}
	}
}

func TestCheckPath(t *testing.T) {
	dir := t.TempDir()
	if err := CheckPath(filepath.Join(dir, "a.svg")); err != nil {
		t.Error(err)
	}
	for _, name := range []string{"a.jpg", "a", "absent/a.svg"} {
		if _, ok := errors.AsType[*model.InputError](CheckPath(filepath.Join(dir, name))); !ok {
			t.Errorf("%s is accepted", name)
		}
	}
}

func TestLabelsStayTextAndNamesShareAnEntry(t *testing.T) {
	const name = `</text><script>&"`
	texts := svgTexts(t, results.Figure{
		Title: "a\x00b\xff", X: results.Axis{Label: "prefix", Unit: "min"},
		Series: []results.Series{
			{Name: name, Style: results.Line, Points: curve(3, math.Sqrt)},
			{Name: name, Style: results.Markers, Points: curve(3, math.Sqrt)},
		},
	})
	for _, want := range []string{name, "a b?", "prefix (min)"} {
		if i := slices.Index(texts, want); i < 0 || slices.Contains(texts[i+1:], want) {
			t.Errorf("want %q exactly once in %q", want, texts)
		}
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 1 + 1e-15, 1e-299, 5e-324, 9e299, math.NaN(), math.Inf(1)}))
	axis := rapid.Custom(func(t *rapid.T) results.Axis {
		return results.Axis{
			Label: rapid.String().Draw(t, "label"), Log: rapid.Bool().Draw(t, "log"), FromZero: rapid.Bool().Draw(t, "zero"),
			Categories: rapid.SliceOfN(rapid.String(), 0, 1).Draw(t, "categories"),
		}
	})
	point := rapid.Custom(func(t *rapid.T) results.Point {
		return results.Point{X: number.Draw(t, "x"), Y: number.Draw(t, "y"), HalfWidth: number.Draw(t, "h")}
	})
	rapid.Check(t, func(t *rapid.T) {
		f := everyStyle()
		f.X, f.Y = axis.Draw(t, "x"), axis.Draw(t, "y")
		f.Series = f.Series[rapid.IntRange(0, len(f.Series)).Draw(t, "from"):]
		for i := range f.Series {
			f.Series[i].Points = rapid.SliceOfN(point, 0, 3).Draw(t, "points")
		}
		svgTexts(t, f)
	})
}

func TestManyPointsMakeASmallFile(t *testing.T) {
	for _, s := range everyStyle().Series {
		s.Points = curve(100_000, math.Sqrt)
		var buf bytes.Buffer
		if err := WriteSVG(&buf, results.Figure{Series: []results.Series{s}}); err != nil || buf.Len() > 500_000 {
			t.Errorf("%s: %d bytes, %v", s.Style, buf.Len(), err)
		}
	}
}

func TestThinningKeepsPeaks(t *testing.T) {
	line := []vg.Point{{X: 0, Y: 1}, {X: 0.1, Y: 9}, {X: 0.2, Y: 2}, {X: 0.3, Y: -4}, {X: 0.4, Y: 3}, {X: 5, Y: 0}}
	if got, want := thin(line), slices.Delete(slices.Clone(line), 2, 3); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		log    bool
		lo, hi float64
		want   string
	}{
		{false, 0, 0.7, "0 0.1 0.2 0.3 0.4 0.5 0.6 0.7"},
		{false, 1, 3, "1 2 3"},
		{true, 0.01, 100, "0.01 0.1 1 10 100"},
		{true, 10, 200, "10 20 50 100 200"},
	} {
		axis := results.Axis{Log: c.log}
		var e extent
		e.add(axis, c.lo)
		e.add(axis, c.hi)
		var labels string
		for _, tick := range newScale(axis, e).ticks {
			labels += " " + tick.Label
		}
		if got := strings.Join(strings.Fields(labels), " "); got != c.want {
			t.Errorf("%v to %v: got %s, want %s", c.lo, c.hi, got, c.want)
		}
	}
}

func TestAnEmptySeriesKeepsItsLookButHasNoEntry(t *testing.T) {
	full, gapped := everyStyle(), everyStyle()
	gapped.Series[0].Points = nil
	want, got := newChart(full).legend, newChart(gapped).legend
	for _, s := range gapped.Series[1:] {
		if !reflect.DeepEqual(got.lookOf(s.Name), want.lookOf(s.Name)) {
			t.Errorf("%s changes its look when another series is empty", s.Name)
		}
	}
	if slices.Contains(svgTexts(t, gapped), gapped.Series[0].Name) {
		t.Error("the empty series is in the legend")
	}
}

func TestLongTickLabelsLeaveRoomForAWiderFont(t *testing.T) {
	points := curve(7, func(x float64) float64 { return 1e5 * x })
	texts := svgTexts(t, results.Figure{Series: []results.Series{{Style: results.Line, Points: points}}})
	if !slices.Contains(texts, "600000  ") {
		t.Errorf("no padded label among %q", texts)
	}
}

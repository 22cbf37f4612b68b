package metric

import (
	"encoding/json"
	"iter"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/view"
	"streamsim/results"
)

type toy struct {
	name  string
	cost  *results.Estimate
	spare float64
	link  *link
	sizes []int
}

type link struct{ peak float64 }

const shown Group = "shown"

func toyMetrics() Set[toy] {
	return List(
		Text("scheme", func(r toy) string { return r.name }).In(shown),
		Estimate("cost", func(r toy) *results.Estimate { return r.cost }).Unit("streams").Measure().
			Judged(func(toy) results.Verdict { return results.Agrees }).In(shown).BesidePrediction("formula"),
		Object("link", Of(func(r toy) *link { return r.link },
			Number("link_peak", func(l *link) float64 { return l.peak }).JSON("peak").
				Label("highest load").Measure().Ranked(First).In(shown).Format(results.Percent))),
		Number("spare_room", func(r toy) float64 { return r.spare }).OmitEmpty().In(shown),
		Bool("busy", func(r toy) bool { return r.link.peak > 0.5 }).JSON("link.busy").NoCSV().
			When(func(r toy) bool { return r.link != nil }),
		Count("videos", func(r toy) int { return len(r.sizes) }).NoJSON(),
		Data("sizes", func(r toy) []int { return r.sizes }),
	)
}

func toys() []toy {
	return []toy{
		{name: "full", cost: new(results.Estimate{Mean: 2, HalfWidth: 0.5}.Against(2.25)), spare: 3, link: &link{0.75}, sizes: []int{7, 8}},
		{name: "=bare"},
	}
}

func toyName(r toy) string { return r.name }

func TestJSONKeepsTheOrderAndLeavesOutWhatDoesNotApply(t *testing.T) {
	list := toyMetrics().Output(toys(), toyName).Results
	text, err := json.Marshal(list)
	const want = `[{"scheme":"full","cost":{"mean":2,"half_width":0.5,"predicted":2.25},"link":{"peak":0.75,"busy":true},` +
		`"spare_room":3,"sizes":[7,8]},{"scheme":"=bare","sizes":null}]`
	if err != nil || string(text) != want {
		t.Errorf("got %s (%v)\nwant %s", text, err, want)
	}
	if back := Results[toy](list); !reflect.DeepEqual(back, toys()) {
		t.Errorf("the results came back as %+v", back)
	}
}

func TestEveryRowOfASheetHasEveryColumn(t *testing.T) {
	sizes := func(r toy) iter.Seq[int] { return slices.Values(r.sizes) }
	const header = "scheme,cost,cost_half_width,cost_predicted,link_peak,spare_room,videos"
	for want, sheet := range map[string]results.Sheet{
		header + "\nfull,2,0.5,2.25,0.75,3,2\n'=bare,,,,,0,0\n": toyMetrics().Sheet(toys()),
		header + ",size\nfull,2,0.5,2.25,0.75,3,2,7\nfull,2,0.5,2.25,0.75,3,2,8\n": NestedSheet(
			toyMetrics(), toys(), List(Count("size", func(size int) int { return size })), sizes),
	} {
		var text strings.Builder
		if err := sheet.Write(&text); err != nil || text.String() != want {
			t.Errorf("got\n%s(%v)\nwant\n%s", &text, err, want)
		}
	}
}

func TestMeasuresGoByRankAndHaveLabels(t *testing.T) {
	all := toys()
	want := []results.Measure{
		{Subject: "full", Name: "link_peak", Estimate: results.Estimate{Mean: 0.75}},
		{Subject: "full", Name: "cost", Unit: "streams", Estimate: *all[0].cost, Verdict: results.Agrees},
	}
	if got := toyMetrics().Measures(all, toyName); !slices.Equal(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	if got := toyMetrics().Labels(); !maps.Equal(got, Labels{"cost": "cost", "link_peak": "highest load"}) {
		t.Errorf("labels = %v", got)
	}
}

func TestAMeasureCanHaveAnotherValueThanTheField(t *testing.T) {
	set := List(Number("cost", func(r toy) float64 { return r.spare }).
		MeasureBy(func(r toy) *results.Estimate { return r.cost }).In(shown).Format(results.Percent))
	got := set.Measures(toys(), toyName)
	text, _ := json.Marshal(set.JSON(toys()))
	if len(got) != 1 || got[0].Mean != 2 || string(text) != `[{"cost":3},{"cost":0}]` {
		t.Errorf("measures %+v, and JSON %s", got, text)
	}
	if cell := set.Columns(shown)[0].Cell(toys()[0]); cell != "300.0%" {
		t.Errorf("the table has %s", cell)
	}
}

func TestColumnsAreHeadedByLabels(t *testing.T) {
	table := view.Table("", toys(), toyMetrics().Columns(shown)...)
	want := [][]string{
		{"scheme", "cost", "formula", "highest load", "spare room"},
		{"full", "2.00 ± 0.50", "2.25", "75.0%", "3.0000"},
		{"=bare", "-", "-", "-", "0"},
	}
	if got := append([][]string{table.Header}, table.Rows...); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

package results

import (
	"fmt"
	"strings"
	"testing"

	"github.com/clipperhouse/displaywidth"
	"pgregory.net/rapid"
)

func grid(rows, columns int, cell string) (t Table) {
	for column := range columns {
		t.Header = append(t.Header, fmt.Sprint("column", column))
	}
	for row := range rows {
		t.Rows = append(t.Rows, append([]string{fmt.Sprint("row", row)}, strings.Fields(strings.Repeat(cell+" ", columns-1))...))
	}
	return t
}

func TestAScreenShowsItsOwnTableAndNotes(t *testing.T) {
	output := Output{
		Answer: "The answer.", Tables: []Table{grid(2, 2, "detail")}, Notes: []string{"Small print."},
		Screen: Screen{Table: grid(2, 2, "main"), Notes: []string{"A legend."}},
	}
	for format, words := range map[Format][2][]string{
		FormatScreen: {{"The answer.", "main", "A legend.", "Add --details"}, {"│ detail", "Small print."}},
		FormatTable:  {{"The answer.", "detail", "Small print."}, {"main", "--details"}},
	} {
		got := written(t, output, format)
		for i, list := range words {
			for _, word := range list {
				if strings.Contains(got, word) != (i == 0) {
					t.Errorf("%s is wrong about %q:\n%s", format, word, got)
				}
			}
		}
	}
}

func TestAnOutputThatFitsIsShownWhole(t *testing.T) {
	output := Output{Answer: "The answer.", Tables: []Table{grid(5, 3, "1.5")}, Notes: []string{"A note."}}
	if got, want := written(t, output, FormatScreen), written(t, output, FormatTable); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestAScreenSaysWhatItCuts(t *testing.T) {
	// Four lines of frame, a blank one and the last sentence leave 24 for rows. A column takes 10 of 99.
	got := written(t, Output{Tables: []Table{grid(1200, 10, "1")}}, FormatScreen)
	if want := "The table shows 24 of 1,200 rows and 9 of 10 columns."; !strings.Contains(got, want) || !strings.Contains(got, "row23") {
		t.Errorf("want %q:\n%s", want, got)
	}
}

func TestAScreenFitsTogetherWithItsWarnings(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sentences := func(label string, most int) []string {
			return rapid.SliceOfN(rapid.SampledFrom([]string{"Short.", strings.Repeat("幅広 word ", 15)}), 0, most).Draw(t, label)
		}
		cell := rapid.SampledFrom([]string{"1", "1.25±0.01", strings.Repeat("幅", 70)}).Draw(t, "cell")
		output := Output{
			Answer:   strings.Join(sentences("answer", 3), " "),
			Tables:   []Table{grid(rapid.IntRange(0, 50).Draw(t, "rows"), rapid.IntRange(1, 12).Draw(t, "columns"), cell)},
			Notes:    sentences("notes", 20),
			Warnings: sentences("warnings", 12),
			Screen:   Screen{Taken: rapid.IntRange(0, 5).Draw(t, "taken")},
		}
		var text strings.Builder
		if err := output.Write(&text, FormatScreen); err != nil {
			t.Fatal(err)
		}
		for _, warning := range output.ScreenWarnings() {
			text.WriteString(Wrap("simrun: warning: "+warning) + "\n")
		}
		lines := output.Screen.Taken
		for line := range strings.Lines(text.String()) {
			if lines++; lines > 30 || displaywidth.String(strings.TrimSuffix(line, "\n")) > 100 {
				t.Fatalf("line %d does not fit:\n%s", lines, &text)
			}
		}
	})
}

func TestAWideTableBreaksItsHeadersBeforeItLosesAColumn(t *testing.T) {
	table := grid(2, 8, "1")
	for column := range table.Header {
		table.Header[column] = "byte hit ratio"
	}
	got := written(t, Output{Tables: []Table{table}}, FormatScreen)
	if strings.Count(got, " byte hit │") != 8 || strings.Count(got, " ratio ") != 8 || strings.Contains(got, "--details") {
		t.Errorf("got\n%s", got)
	}
}

func TestAScreenCountsTheWarningsThatDoNotFit(t *testing.T) {
	// The table keeps one row. With its frame, a blank line and the last sentence, that leaves 23 lines.
	output := Output{Tables: []Table{grid(9, 2, "1")}, Warnings: strings.Fields(strings.Repeat("Careful. ", 23))}
	if got := output.ScreenWarnings(); len(got) != 23 || got[22] != "Careful." {
		t.Errorf("23 warnings fit, but got %q", got)
	}
	output.Warnings = append(output.Warnings, "Careful.")
	if got := output.ScreenWarnings(); len(got) != 23 || !strings.Contains(got[22], "22 of 24 warnings") {
		t.Errorf("got %q", got)
	}
}

func TestAScreenLeavesRoomForEachLineOfAFailure(t *testing.T) {
	got := written(t, Output{Tables: []Table{grid(40, 2, "1")}, Failure: "two cells failed\ncell 1\ncell 2"}, FormatScreen)
	if lines := strings.Count(got, "\n"); lines != 27 {
		t.Errorf("%d lines, and three of the failure:\n%s", lines, got)
	}
}

func TestAShortenedCellKeepsItsEnd(t *testing.T) {
	got := written(t, Output{Tables: []Table{grid(1, 2, "Start"+strings.Repeat("-", 100)+"E07")}}, FormatScreen)
	if !strings.Contains(got, " Start----------…-------------E07 ") {
		t.Errorf("got\n%s", got)
	}
}

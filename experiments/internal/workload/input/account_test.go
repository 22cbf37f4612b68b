package input

import (
	"os"
	"strings"
	"testing"
)

func TestAnAccountNamesItsFilesOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"monday.csv": "time,video\n9,a\n0,b\n", "tuesday.csv": "time,video\n20,a\nsoon,b\n30,b\n40,b\n",
	} {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var told []Account
	o, console := Options{Format: Format{SkipBadRows: true}}, Console{Tell: func(a Account) { told = append(told, a) }}
	if _, err := o.Logs(t.Context(), console, []string{"monday.csv", "tuesday.csv"}, Known{Length: 60}); err != nil || len(told) != 1 {
		t.Fatalf("%v; told %q", err, told)
	}
	a, want := told[0], "monday.csv and 1 more: comma-separated, header on line 1; time = time (s), video = video. "+
		"Its 2 parts are read as one log. It has 5 requests for 2 videos over 40s. A length of 1m is assumed for 2 videos."
	if a.Brief != want {
		t.Errorf("the brief account is\n%s\nwant\n%s", a.Brief, want)
	}
	if !strings.Contains(a.Full, "now sorted by time") {
		t.Errorf("the full account lacks a detail:\n%s", a.Full)
	}
	if len(a.Warnings) != 1 || !strings.Contains(a.Warnings[0], "in tuesday.csv, line 3") {
		t.Errorf("the warnings are %q", a.Warnings)
	}
}

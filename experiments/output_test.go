package experiments

import (
	"errors"
	"strings"
	"testing"
	"text/template"

	"streamsim/schemes"
)

func TestAnOutputDoesNotFollowLaterParameters(t *testing.T) {
	for line, later := range map[string]string{
		"coverage scheme=upatch trials=2 reps=2 horizon=3h": "confidence=0.5",
		"check scheme=upatch buffer=1m reps=2 horizon=3h":   "confidence=0.5",
		"allocate scheme=upatch videos=3 reps=2 horizon=3h": "grain=7m",
		"fgs no-verify=true": "classes=200kbps,1Mbps",
	} {
		words := strings.Fields(line)
		e, err := New(words[0], schemes.Builtin())
		must(t, err)
		set := func(word string) {
			name, value, _ := strings.Cut(word, "=")
			must(t, e.Set(name, value))
		}
		for _, word := range words[1:] {
			set(word)
		}
		output, err := e.Run(t.Context(), Options{})
		var before, after strings.Builder
		must(t, errors.Join(err, output.Sheet.Write(&before)))
		set(later)
		if must(t, output.Sheet.Write(&after)); before.String() != after.String() {
			t.Errorf("%s gave\n%sand after %s\n%s", line, &before, later, &after)
		}
	}
}

func TestATemplateCanReadTheResults(t *testing.T) {
	output, err := try(schemes.Builtin(), "allocate scheme=unicast videos=1 rate=1/min no-verify=true")
	var text strings.Builder
	page := template.Must(template.New("").Parse("{{range .}}{{.Scheme}} {{.NoCacheCost}}{{end}}"))
	must(t, errors.Join(err, page.Execute(&text, output.Results)))
	if text.String() != "unicast 180" {
		t.Errorf("got %q", &text)
	}
}

package input

import (
	"strings"
	"testing"
)

// runsOf reads a log of videos of 600 s, and spells its runs.
func runsOf(t *testing.T, file string, o Options) string {
	t.Helper()
	log, err := o.Logs(t.Context(), Console{Stdin: strings.NewReader(file)}, []string{"-"}, Known{Length: 600})
	if err != nil {
		t.Fatal(err)
	}
	return spellRuns(log)
}

func TestPlayAtUpToDoubleSpeedIsNoSeek(t *testing.T) {
	const start = "time,session,video,event,position\n0,s,a,play,0\n"
	for rest, want := range map[string]string{
		"30,s,a,progress,60\n60,s,a,stop,120\n": "a@0:0+120",
		"30,s,a,progress,15\n60,s,a,stop,30\n":  "a@0:0+30",
		// No player covers 90 s in 30 s.
		"30,s,a,progress,30\n60,s,a,progress,120\n90,s,a,stop,150\n": "a@0:0+30 ~a@60:120+30",
	} {
		if got := runsOf(t, start+rest, Options{}); got != want {
			t.Errorf("%q is read as %s, want %s", rest, got, want)
		}
	}
}

func TestWhereMayWantAndRefuseValuesOfOneColumn(t *testing.T) {
	for _, where := range []string{"land=de land=fr land!=fr", "land!=fr land=de land=fr"} {
		var o Options
		o.LogOptions.Where = strings.Fields(where)
		if got := runsOf(t, "time,video,land\n0,a,de\n1,b,fr\n2,c,it\n", o); got != "a@0:0" {
			t.Errorf("%s keeps %s", where, got)
		}
	}
}

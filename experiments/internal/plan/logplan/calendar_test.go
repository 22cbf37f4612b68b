package logplan

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/input"
	"streamsim/model"
)

// load reads a log whose rows spaces separate. Its videos last 100 s.
func load(t *testing.T, log string) *workload.Workload {
	t.Helper()
	console := input.Console{Stdin: strings.NewReader(strings.ReplaceAll(log, " ", "\n"))}
	read, err := workload.Read(t.Context(), console, workload.Options{Files: new(input.Options), Logs: []string{"-"}, Length: 100},
		workload.Wanted{})
	if err != nil {
		t.Fatal(err)
	}
	return read.Workload
}

func TestCalendarsByHand(t *testing.T) {
	w := load(t, "time,video 0,a 50,a 100,a 130,a 450,a 1000,a")
	span := func(from, to float64) workload.Span { return workload.Span{From: from, To: to} }
	rest := func(from float64) workload.Span { return workload.Span{From: from, To: 1000, Last: true} }
	for timing, want := range map[Timing][]Epoch{
		{}:                  {{rest(0), rest(0)}},
		{TrainShare: 0.25}:  {{rest(250), span(0, 250)}},
		{TrainSeconds: 300}: {{rest(300), span(0, 300)}},
		// No plan follows a period without a request.
		{Period: 100}:                    {{span(100, 200), span(0, 100)}, {span(200, 500), span(100, 200)}, {rest(500), span(400, 500)}},
		{Period: 100, History: 250}:      {{span(100, 200), span(0, 100)}, {span(200, 500), span(0, 200)}, {rest(500), span(250, 500)}},
		{Period: 200, TrainSeconds: 450}: {{span(450, 650), span(0, 450)}, {rest(650), span(200, 650)}},
		{Period: 550, TrainSeconds: 450}: {{rest(450), span(0, 450)}},
	} {
		c, err := timing.Calendar(t.Context(), w)
		if err != nil || !reflect.DeepEqual(c.Epochs, want) || c.Scored != rest(want[0].From) || c.HeldOut != (timing != Timing{}) {
			t.Errorf("%+v gives %+v, %v; want the epochs %+v", timing, c, err, want)
		}
	}
}

func TestALogOfOneInstantLastsAsLongAsAVideo(t *testing.T) {
	if c, err := new(Timing).Calendar(t.Context(), load(t, "time,video 7,a 7,b")); err != nil || c.Scored.Length() != 100 {
		t.Errorf("%+v, %v", c, err)
	}
}

func TestCalendarsThatAreRefused(t *testing.T) {
	var log strings.Builder
	for second := range mostReallocations + 4 {
		fmt.Fprintf(&log, " %d,a", second)
	}
	w := load(t, "time,video"+log.String())
	for timing, want := range map[Timing]string{
		{TrainSeconds: w.End, TrainWords: "this training"}: "this training leaves nothing to score",
		{Period: model.Day, PeriodWords: "this period"}:    "this period leaves nothing to score",
		{TrainShare: 1e-12, TrainWords: "this training"}:   "this training leaves under a microsecond",
		{Period: 1, PeriodWords: "this period"}:            "this period would make over 10000 plans",
	} {
		_, err := timing.Calendar(t.Context(), w)
		if _, bad := errors.AsType[*model.InputError](err); !bad || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %q", timing, err, want)
		}
	}
}

package workload

import (
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/workload/input"
)

// Both videos last 100 s, and b has half of a's bitrate.
func TestWhatIsWatchedByHand(t *testing.T) {
	const log = `time,session,video,bitrate,proxy,start_position,watch
0,s,a,4Mbps,x,0,30
40,s,a,4Mbps,x,80,50
50,t,b,2Mbps,y,60,
90,u,a,4Mbps,y,10,5
`
	console := input.Console{Stdin: strings.NewReader(log)}
	read, err := Read(t.Context(), console, Options{Files: new(input.Options), Logs: []string{"-"}, Length: 100}, Wanted{})
	if err != nil {
		t.Fatal(err)
	}
	w := read.Workload
	if want := []Site{{0, 0}, {0, 1}, {1, 1}}; !slices.Equal(w.Sites, want) || w.Total != 150 {
		t.Fatalf("the sites are %v, and the videos take %v s", w.Sites, w.Total)
	}
	// The second run and the third stop at their video's end, after 20 s and 40 s. The second continues the first.
	for span, want := range map[Span]struct {
		seconds, weighted float64
		viewings          []int
	}{
		Always():                       {95, 75, []int{1, 1, 1}},
		{To: 40}:                       {30, 30, []int{1, 0, 0}},
		{From: 40, To: 90}:             {60, 40, []int{1, 0, 1}},
		{From: 50, To: 90, Last: true}: {45, 25, []int{0, 1, 1}},
	} {
		seconds, weighted, err := w.Watched(t.Context(), span)
		viewings := w.Counts(t.Context(), span)
		if err != nil || seconds != want.seconds || weighted != want.weighted || !slices.Equal(viewings, want.viewings) {
			t.Errorf("%+v: %v s, %v s weighted, and %v viewings, %v; want %v", span, seconds, weighted, viewings, err, want)
		}
	}
}

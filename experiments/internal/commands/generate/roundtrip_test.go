package generate

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/workload/input"
	"streamsim/sim"
)

// watching is what a log says of one video in one rendition.
type watching struct {
	starts  []float64 // of its viewings, in seconds since 1970
	runs    int
	seconds float64
	bitrate float64
}

// readBack writes a log and reads it as replay does.
func readBack(t *testing.T, flags string) (map[string]watching, result) {
	output, err := generate(t.Context(), t, commands.Env{}, "out=log catalog-out=videos.csv "+flags)
	if err != nil {
		t.Fatal(err)
	}
	catalog, err := input.ReadCatalog(t.Context(), input.File{Path: "videos.csv"}, input.Format{}, input.Units{}, input.CatalogColumns{})
	if err != nil {
		t.Fatal(err)
	}
	log, err := input.ReadLog(t.Context(), input.File{Path: "log"},
		input.Format{}, input.Units{}, input.LogOptions{}, input.Known{Catalog: catalog.Videos})
	if err != nil {
		t.Fatal(err)
	}
	runs, videos := make([]sim.Request, log.Requests.Len()), map[string]watching{}
	for _, r := range runs[:log.Requests.All().Fill(runs)] {
		video := log.Videos[r.Video]
		w := videos[video.ID]
		if w.runs, w.seconds, w.bitrate = w.runs+1, w.seconds+min(r.Watch, video.Length-r.From), video.Bitrate; !r.Continues {
			w.starts = append(w.starts, float64(log.Requests.Origin())/1e6+r.Time)
		}
		videos[video.ID] = w
	}
	return videos, metric.Results[result](output.Results)[0]
}

// The segment log and the log of runs are written from one seed. Nothing tells the reader a segment's length.
func TestSegmentLogsGiveTheViewingsBack(t *testing.T) {
	for _, c := range []struct{ segment, demand string }{
		{"6s", "length=10m"},
		{"4s", "length=5m,20m retention=10%:70%,100%:30% resume=30% seed=2"},
		{"2.5s", "length=8m seeks=2 pauses=2 resume=30% seed=3"},
		{"10s", "length=22m seeks=45% pauses=73%:3m retention=50%:40% ladder=800kbps:20%,1.5Mbps:50%,6Mbps:30% seed=4"},
	} {
		t.Run(c.segment, func(t *testing.T) {
			t.Chdir(t.TempDir())
			flags := "videos=12 requests=400 " + c.demand
			want, written := readBack(t, flags)
			got, _ := readBack(t, flags+" segment="+c.segment)
			viewings, runs, wantSeconds, gotSeconds := 0, 0, 0.0, 0.0
			for id, w := range want {
				viewings, runs = viewings+len(w.starts), runs+w.runs
				wantSeconds, gotSeconds = wantSeconds+w.seconds, gotSeconds+got[id].seconds
				if !slices.EqualFunc(got[id].starts, w.starts, func(a, b float64) bool { return math.Abs(a-b) <= 1 }) ||
					got[id].bitrate != cmp.Or(w.bitrate, 3e6) { // the segments' bytes show the bitrate that generate assumes
					t.Errorf("%s: got %+v, want %+v", id, got[id], w)
				}
			}
			if viewings != 400 || written.Viewings != 400 || int64(runs) != written.Runs || len(got) != len(want) ||
				strings.Contains(flags, "seeks") != (runs > viewings) {
				t.Errorf("read %d viewings in %d runs of %d and %d videos; wrote %+v", viewings, runs, len(want), len(got), written)
			}
			if t.Logf("watch time is off by %+.2f%%", 100*(gotSeconds/wantSeconds-1)); math.Abs(gotSeconds/wantSeconds-1) > 0.02 {
				t.Errorf("%v s were watched, want %v", gotSeconds, wantSeconds)
			}
		})
	}
}

func TestViewersSpreadOverTheLadder(t *testing.T) {
	t.Chdir(t.TempDir())
	videos, _ := readBack(t, "videos=1 requests=10000 ladder=1Mbps:20%,3Mbps:80% seeks=1")
	low, high := videos["v1@1Mbps"], videos["v1@3Mbps"]
	if math.Abs(float64(len(low.starts))-2000) > 4*40 || low.bitrate != 1e6 || high.bitrate != 3e6 ||
		len(low.starts)+len(high.starts) != 10000 {
		t.Errorf("%d viewings at %v and %d at %v", len(low.starts), low.bitrate, len(high.starts), high.bitrate)
	}
}

package ladder

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"streamsim/model"
	"streamsim/sim"
)

func TestSpreadAndGroup(t *testing.T) {
	l := Ladder{{7.5e5, 0.25}, {3e6, 0.75}}
	videos, err := l.Spread(model.Catalog{{ID: "a", Length: 60, Rate: 4}, {ID: "b", Length: 90, Rate: 8}})
	if want := (model.Video{ID: "b@750kbps", Title: "b", Length: 90, Bitrate: 7.5e5, Rate: 2}); err != nil ||
		videos[l.Video(1, 0)] != want {
		t.Fatalf("%v, %v; want %v third", videos, err, want)
	}
	slices.Reverse(videos)
	videos = append(videos, model.Video{ID: "c"}, model.Video{ID: "d"})
	if got, want := Titles(videos), [][]int{{1, 0}, {3, 2}, {4}, {5}}; !reflect.DeepEqual(got, want) {
		t.Errorf("titles %v, want %v", got, want)
	}
}

func TestViewersFollowTheShares(t *testing.T) {
	const viewers = 100_000
	l := Ladder{{1e6, 0.2}, {2e6, 0}, {3e6, 0.8}, {4e6, 0}}
	counts, next := make([]float64, len(l)), l.Viewers(sim.Seed{Base: 1})
	for range viewers {
		counts[next()]++
	}
	for k, rung := range l {
		if math.Abs(counts[k]-viewers*rung.Share) > 4*math.Sqrt(viewers*rung.Share*(1-rung.Share)) {
			t.Errorf("rung %d has %g viewers of %d, for a share of %g", k, counts[k], viewers, rung.Share)
		}
	}
	if got := l.Rung(1); got != 2 {
		t.Errorf("rounding chose rung %d, which nobody watches", got)
	}
}

package study

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
)

func TestAPaceLeavesOutTheSavedStart(t *testing.T) {
	var p progressRate
	at := time.Duration(0)
	// Half of the stage was saved, and the rest takes an hour.
	for p.observe(time.Microsecond, 0.01); !p.observe(at, 0.5+at.Hours()/2); {
		at += 10 * time.Millisecond
	}
	if left, known := p.left(); !known || math.Abs(left+at.Seconds()-3600) > 0.01 || at != shortestProbe {
		t.Errorf("after %v, %v seconds are left", at, left)
	}
	p.observe(at, 1)
	if _, known := p.left(); known {
		t.Error("a stage that has ended gives the pace of the next")
	}
}

func TestOnlyALongRunGetsAForecast(t *testing.T) {
	for share, want := range map[float64]string{0.001: "from 0\n", 0.9: ""} {
		b := newFixture(t, "")
		p := newProgress(b.request().Env)
		p.begin(1, func(from int) string { return fmt.Sprint("from ", from) })
		p.began = p.began.Add(-2 * earliestForecast)
		p.advance(share)
		if p.advance(share); b.said != want {
			t.Errorf("at %v it said %q", share, b.said)
		}
	}
}

func TestAPreviewForecastsAndWritesNothing(t *testing.T) {
	b := newFixture(t, strings.Replace(sweep, "2m", "3h", 1))
	output, err := b.request().Preview(t.Context())
	b.must(err)
	wantText(t, output.Failure, "cell 2 (prefix 3h): --prefix is longer")
	wantText(t, b.said, "The 2 cells to do will take roughly")
	if names, _ := b.folder().List("."); names != nil {
		t.Errorf("it wrote %v", names)
	}
	wantText(t, forecast{cells: 200, probed: 16, seconds: 19 * 3600}.String(), "200 cells to do will take roughly 19 hours")
}

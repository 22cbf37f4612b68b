package audit

import (
	"context"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"streamsim/model"
	"streamsim/sim"
)

// auditOfRun adds to a full stream of origin 0 a run that plays [20, 70) from time 50 on.
// Its origin is 30, so the stream is 30 ahead of it.
func auditOfRun(t *testing.T, serve func(p *patcher, now float64)) Report {
	auditor := New(PrefixCaches(model.Setting{Length: length, Prefix: prefix}))
	engine := sim.NewEngine(auditor.Observer())
	engine.Start(&patcher{Engine: engine, late: serve}, sim.Log([]sim.Request{{Watch: sim.Forever}, {Time: 50, From: 20, Watch: 50}}))
	if _, err := engine.Drain(context.Background()); err != nil {
		t.Fatal(err)
	}
	return auditor.Finish()
}

func (p *patcher) relay(origin, from, to float64) {
	p.Fetch(origin, from, to)
	p.Deliver(origin, from, to)
}

func TestARunIsOwedOnlyItsOwnPositions(t *testing.T) {
	got := auditOfRun(t, func(p *patcher, now float64) { p.tuneIn(now); p.relay(30, 20, 50) })
	if want := (Report{Viewers: 2, LargestBuffer: 30}); got != want {
		t.Errorf("report %+v, want %+v", got, want)
	}
}

func TestSabotageOfARunIsCaught(t *testing.T) {
	for name, c := range map[string]struct {
		serve func(p *patcher, now float64)
		want  string
	}{
		"served as if from the start": {honest, "does not have [20.000s, 50.000s)"},
		"a patch that starts late": {func(p *patcher, now float64) {
			p.tuneIn(now)
			p.relay(30, 20.001, 50)
		}, "does not have [20.000s, 20.001s)"},
		"a patch that stops short": {func(p *patcher, now float64) {
			p.tuneIn(now)
			p.relay(30, 20, 49.999)
		}, "does not have [49.999s, 50.000s)"},
		"its time taken for its end": {func(p *patcher, _ float64) { p.relay(30, 20, 50) }, "does not have [50.000s, 70.000s)"},
		"a stream that is behind":    {func(p *patcher, _ float64) { p.relay(31, 20, 69) }, "does not have [20.000s, 70.000s)"},
		"heard before the run began": {func(p *patcher, _ float64) { p.tuneIn(20) }, "does not have [20.000s, 50.000s)"},
		"a patch from the start":     {func(p *patcher, now float64) { p.tuneIn(now); p.relay(30, 0, 50) }, "starts in the past"},
		"the prefix taken to move": {func(p *patcher, _ float64) {
			p.Fetch(30, 30, 70)
			p.Deliver(30, 20, 70)
		}, "proxy 0 sends [20.000s, 30.000s)"},
		"two streams ahead and its own": {func(p *patcher, now float64) {
			p.tuneIn(now)
			p.relay(30, 20, 35)
			p.relay(15, 35, 50)
		}, "receives on 3 channels at 50.000s"},
	} {
		t.Run(name, func(t *testing.T) {
			if report := auditOfRun(t, c.serve); report.Violations == 0 || !strings.Contains(report.First, c.want) {
				t.Errorf("first violation %q, want one with %q", report.First, c.want)
			}
		})
	}
}

func TestCoverFindsTheFirstGap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var has [12]bool
		var c cover
		c.want(Span{0, float64(len(has))}, 1e-9)
		for range rapid.IntRange(0, 12).Draw(t, "spans") {
			from := rapid.IntRange(0, len(has)-1).Draw(t, "from")
			to := rapid.IntRange(from, len(has)).Draw(t, "to")
			c.add(Span{float64(from), float64(to)})
			for i := from; i < to; i++ {
				has[i] = true
			}
		}
		first := slices.Index(has[:], false)
		if c.whole() != (first < 0) {
			t.Fatalf("whole is %v for %v", c.whole(), has)
		}
		if first >= 0 {
			if want := (Span{float64(first), float64(first + slices.Index(append(has[first:], true), true))}); c.gap() != want {
				t.Fatalf("the gap is %v, want %v", c.gap(), want)
			}
		}
	})
}

func TestSortByTimeSortsAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		times := rapid.SliceOfN(rapid.Float64Range(0, 9), 0, 200).Draw(t, "times")
		var list []timed[int]
		for i, time := range times {
			list = append(list, timed[int]{time, i})
		}
		sortByTime(list)
		for i, want := range slices.Sorted(slices.Values(times)) {
			if list[i].time != want || times[list[i].value] != want {
				t.Fatalf("entry %d is %v, want the time %v", i, list[i], want)
			}
		}
	})
}

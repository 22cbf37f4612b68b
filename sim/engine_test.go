package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

type machineFunc func(Request)

func (f machineFunc) Request(r Request) { f(r) }

func TestTimersFireInOrderOfSettingAndBeforeRequests(t *testing.T) {
	e := NewEngine()
	var events []string
	note := func(name string) func() {
		return func() { events = append(events, fmt.Sprint(name, "@", e.Now())) }
	}
	moved, plain := e.NewTimer(note("moved")), e.NewTimer(note("plain"))
	stopped, late := e.NewTimer(note("stopped")), e.NewTimer(note("late"))
	moved.Set(1)
	plain.Set(5)
	stopped.Set(2)
	moved.Set(5)
	stopped.Stop()
	e.Start(machineFunc(func(Request) { note("request")(); late.Set(3) }), Log([]Request{{Time: 5}, {Time: 5}}))
	if _, err := e.Drain(context.Background()); err != nil {
		t.Fatal(err)
	}
	if want := []string{"plain@5", "moved@5", "request@5", "late@5", "request@5", "late@5"}; !slices.Equal(events, want) {
		t.Errorf("events %v, want %v", events, want)
	}
}

func TestTimersMatchASortedList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		type setting struct{ timer, at int }
		e := NewEngine()
		var fired, want []setting
		timers := make([]*Timer, 20)
		for i := range timers {
			timers[i] = e.NewTimer(func() { fired = append(fired, setting{i, int(e.Now())}) })
		}
		for range rapid.IntRange(0, 100).Draw(t, "changes") {
			change := setting{rapid.IntRange(0, len(timers)-1).Draw(t, "timer"), rapid.IntRange(-3, 9).Draw(t, "at")}
			want = slices.DeleteFunc(want, func(s setting) bool { return s.timer == change.timer })
			if change.at < 0 {
				timers[change.timer].Stop()
			} else {
				timers[change.timer].Set(float64(change.at))
				want = append(want, change)
			}
		}
		e.Finish()
		if slices.SortStableFunc(want, func(a, b setting) int { return cmp.Compare(a.at, b.at) }); !slices.Equal(fired, want) {
			t.Fatalf("fired %v, want %v", fired, want)
		}
	})
}

// fixedWindow opens a window of ten seconds for any request outside one.
type fixedWindow struct{ end float64 }

func (w *fixedWindow) Request(r Request) {
	if r.Time > w.end {
		w.end = r.Time + 10
	}
}
func (w *fixedWindow) WindowEnd(now float64) float64 { return max(now, w.end) }
func (w *fixedWindow) CloseWindow()                  { w.end = -1 }

func TestAdvanceRunsToTheEndOfAWindow(t *testing.T) {
	e := NewEngine()
	e.Start(&fixedWindow{-1}, Log([]Request{{Time: 18}, {Time: 28}, {Time: 29}}))
	for _, want := range []Usage{{Seconds: 28, Requests: 2}, {Seconds: 20, Requests: 1}} {
		if got, err := e.Advance(context.Background(), 20); err != nil || got != want {
			t.Errorf("usage %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestAdvanceStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	e := NewEngine()
	e.Start(machineFunc(func(Request) { cancel() }), Poisson(NewRand(Seed{}), 1))
	if _, err := e.Advance(ctx, 1e18); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v, want a cancellation", err)
	}
}

func TestMeterWeighsStreamsByLinkBandAndTariff(t *testing.T) {
	e := NewEngine()
	bins := make([]float64, 4)
	e.CountLengths(bins, 5)
	e.Send(&Stream{Link: ServerLink, From: 2, To: 10, Band: Band{0.25, 0.5}})
	e.Send(&Stream{Link: PeerLink, To: 10, Tariff: 3})
	e.Send(&Stream{Link: InterProxyLink, From: 10, To: 4})
	for _, length := range []float64{1, 5, 6, 11} {
		e.Send(&Stream{Link: ProxyLink, Multicast: true, To: length})
	}
	e.Keep(Hold{From: 1, To: 4, Delay: 2})
	got := e.Finish()
	if got.Sent.Server != 2 || got.Sent.Peer != 30 || got.Sent.InterProxy != 0 || got.Sent.Proxy != 23 || got.Held != 6 {
		t.Errorf("usage %+v", got)
	}
	if want := []float64{2, 6, 2, 17}; !slices.Equal(bins, want) {
		t.Errorf("bins %v, want %v", bins, want)
	}
}

// A plain sum that has reached 10¹⁰ requests' worth drops most of each new term's digits.
func TestMeterKeepsSmallTermsLateInALongRun(t *testing.T) {
	const sentSoFar, length, requests = 7.2e13, 0.1, 1_000_000
	e := NewEngine()
	e.meter.sent[ProxyLink].add(sentSoFar)
	e.Start(machineFunc(func(r Request) { e.Deliver(r.Time, 0, length) }), Log(make([]Request, requests)))
	usage, err := e.Drain(context.Background())
	if added := usage.Sent.Proxy - sentSoFar; err != nil || math.Abs(added-length*requests) > 0.02 {
		t.Errorf("added %v, %v; want %v", added, err, length*requests)
	}
}

func TestOccupancyAddsOverlappingHolds(t *testing.T) {
	o := Occupancy{Length: 100}
	for start := 0.0; start < 1e4; start += 50 {
		o.Keep(Hold{Origin: start, To: 10, Delay: 30})
	}
	// This one fills at 9950 s and holds 4 s, while the last of the others holds 10.
	o.Keep(Hold{Origin: 9930, From: 20, To: 60, Delay: 4})
	if got := o.Peak(); got != 14 {
		t.Errorf("peak %v, want 14", got)
	}
}

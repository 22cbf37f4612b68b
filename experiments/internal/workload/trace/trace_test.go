package trace

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"streamsim/experiments/internal/workload/input/access"
)

func get(micros int64, url string, bytes int64) *access.Request {
	r := &access.Request{Micros: micros, Status: 200, Bytes: bytes, Range: access.ParseRange(nil)}
	r.Host, r.Path, r.Query = access.SplitURL([]byte(url))
	return r
}

func build(t *testing.T, b *Builder, requests ...*access.Request) *Trace {
	for _, r := range requests {
		if err := b.Add(r); err != nil {
			t.Fatal(err)
		}
	}
	built, err := b.Finish(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return built
}

func TestRequestsComeBackInOrderOfTimeAndThenOfTheLog(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	requests := make([]*access.Request, 2*runLength+1000)
	for i := range requests {
		requests[i] = get(1000*(random.Int64N(50_000)-7), fmt.Sprint("/", i%100), int64(i+1))
	}
	built := build(t, NewBuilder(false, false), requests...)
	slices.SortStableFunc(requests, func(a, b *access.Request) int { return int(a.Micros - b.Micros) })
	for batch := range built.Batches(t.Context()) {
		for _, r := range batch {
			if want := requests[0]; 1000*(built.Origin+r.Millis) != want.Micros || built.Sent(&r) != want.Bytes {
				t.Fatalf("%+v, want %+v", r, want)
			}
			requests = requests[1:]
		}
	}
	if len(requests) > 0 {
		t.Errorf("%d requests are lost", len(requests))
	}
}

func TestWhatMakesAnObject(t *testing.T) {
	failed, head, ranged, elsewhere := get(0, "/c", 9), get(0, "/c", 9), get(0, "/d", 10), get(0, "/d", 5)
	failed.Status, head.Method, ranged.Status, ranged.Range = 404, access.Head, 206, access.ParseRange([]byte("bytes=990-999"))
	elsewhere.Edge = []byte("b")
	requests := []*access.Request{
		get(0, "/a?x=1", 1), get(0, "/a?x=2", 2), get(0, "http://h/b", 10), get(0, "http://h:80/b", 10), get(0, "http://i/b", 10),
		failed, head, ranged, elsewhere,
	}
	for _, c := range []struct {
		keepQuery, noHosts bool
		bytes, other       int64
	}{{false, false, 1022, 1023}, {true, false, 1023, 1022}, {false, true, 1012, 1013}} {
		got := build(t, NewBuilder(c.keepQuery, c.noHosts), requests...)
		if got.Bytes != c.bytes || got.OtherKey.Bytes != c.other || got.Len != 7 || got.Proxies != 2 {
			t.Errorf("%+v: %+v", c, got)
		}
	}
}

func TestTooManyObjectsAreSampledAndNoRequestIsLost(t *testing.T) {
	b := NewBuilder(false, false)
	b.own.mostEntries = 3000
	var requests []*access.Request
	for i := range 40_000 {
		requests = append(requests, get(int64(i), fmt.Sprint("/", i%20_000), 10))
	}
	built, sent := build(t, b, requests...), int64(0)
	for batch := range built.Batches(t.Context()) {
		for _, r := range batch {
			sent += built.Sent(&r)
		}
	}
	sample := built.Sample(t.Context(), built.Stride)
	if built.Stride != 8 || sent != 400_000 || math.Abs(float64(built.Bytes)/200_000-1) > 0.05 || sample.Len != 2*sample.Objects {
		t.Errorf("a stride of %d, %d bytes sent of %d, and %d requests for %d objects",
			built.Stride, sent, built.Bytes, sample.Len, sample.Objects)
	}
}

package sim

import (
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// halves fetches and delivers what each viewer watches, the second half of the
// delivery as a stream of its own.
type halves struct{ engine *Engine }

func (m halves) Request(r Request) {
	m.engine.Fetch(r.Time, r.Watch/4, r.Watch)
	m.engine.Deliver(r.Time, 0, r.Watch/2)
	m.engine.Send(&Stream{Origin: r.Time, From: r.Watch / 2, To: r.Watch, Link: ProxyLink, Band: Band{0, 0.5}})
}

func recordHalves(t *Timeline, weight float64, requests []Request, observers ...Observer) Usage {
	e := NewEngine(observers...)
	e.Record(t, weight)
	e.Start(halves{e}, Log(requests))
	usage, _ := e.Drain(context.Background())
	return usage
}

func TestTimelineByHand(t *testing.T) {
	timeline := NewTimeline(100, 8)
	// Fetches run over [112, 148) and, after a gap of 10¹² bins, for 6 s more.
	recordHalves(timeline, 0.5, []Request{{Time: 100, Watch: 48}, {Time: 100 + 8e12, Watch: 8}})
	want := []Level{{0, 1, 0}, {1, 1, 0.25}, {2, 4, 0.5}, {6, 1e12 - 6, 0}, {1e12, 1, 0.375}}
	if got := timeline.Levels(ServerLink); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := timeline.Levels(PeerLink); len(got) != 0 {
		t.Errorf("an unused link has the levels %v", got)
	}
}

func TestTimelineMatchesMeterAndBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var requests []Request
		now := 0.0
		for _, gap := range rapid.SliceOfN(rapid.Float64Range(0, 400), 1, 30).Draw(t, "gaps") {
			now += gap
			requests = append(requests, Request{Time: now, Watch: rapid.Float64Range(0, 900).Draw(t, "watch")})
		}
		width, weight := rapid.Float64Range(5, 300).Draw(t, "width"), rapid.Float64Range(0.01, 1).Draw(t, "weight")
		whole := NewTimeline(0, width)
		usage := recordHalves(whole, weight, requests)

		for link, metered := range map[Link]float64{ServerLink: usage.Sent.Server, ProxyLink: usage.Sent.Proxy} {
			integral := 0.0
			for _, level := range whole.Levels(link) {
				integral += level.Streams * float64(level.Bins) * width
			}
			if math.Abs(integral-weight*metered) > 1e-4 {
				t.Fatalf("link %d: the timeline holds %v s, the meter %v s", link, integral, weight*metered)
			}
		}
		for _, level := range whole.Levels(ServerLink) {
			for i := level.First; i < level.First+level.Bins; i++ {
				sent := 0.0
				for _, r := range requests {
					sent += max(min(r.Time+r.Watch, float64(i+1)*width)-max(r.Time+r.Watch/4, float64(i)*width), 0)
				}
				if want := weight * sent / width; math.Abs(level.Streams-want) > 1e-7 {
					t.Fatalf("bin %d holds %v streams, want %v", i, level.Streams, want)
				}
			}
		}

		// Neither the split among workers nor tracing changes a bit.
		split := rapid.IntRange(0, len(requests)).Draw(t, "split")
		merged, rest := NewTimeline(0, width), NewTimeline(0, width)
		recordHalves(merged, weight, requests[split:])
		recordHalves(rest, weight, requests[:split], Observer{Close: func(Stream) {}})
		merged.Merge(rest)
		for _, link := range []Link{ServerLink, ProxyLink} {
			if !slices.Equal(merged.Levels(link), whole.Levels(link)) {
				t.Fatalf("link %d: merged %v, whole %v", link, merged.Levels(link), whole.Levels(link))
			}
		}
	})
}

// relayed is a machine that sends each viewer an hour from the server.
type relayed struct{ engine *Engine }

func (m relayed) Request(r Request) {
	m.engine.Fetch(r.Time, 0, 3600)
	m.engine.Deliver(r.Time, 0, 3600)
}

// BenchmarkTimeline gives the time for a request of two streams with no timeline,
// with one, and with one on a traced engine.
func BenchmarkTimeline(b *testing.B) {
	for _, name := range []string{"none", "recorded", "traced"} {
		b.Run(name, func(b *testing.B) {
			e := NewEngine()
			if name == "traced" {
				e = NewEngine(Observer{Close: func(Stream) {}})
			}
			if name != "none" {
				e.Record(NewTimeline(0, 300), 1)
			}
			e.Start(relayed{e}, Poisson(NewRand(Seed{}), 100))
			if _, err := e.Advance(b.Context(), float64(b.N)/100); err != nil {
				b.Fatal(err)
			}
		})
	}
}

func TestALinkWhoseEndAloneIsKeptEndsInTheSameBin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		whole, short := NewTimeline(10, 5), NewTimeline(10, 5)
		short.KeepEndOnly(ProxyLink)
		for range rapid.IntRange(0, 20).Draw(t, "streams") {
			link, begin := rapid.SampledFrom([]Link{ServerLink, ProxyLink}).Draw(t, "link"), rapid.IntRange(0, 50).Draw(t, "begin")
			end := begin + rapid.IntRange(0, 30).Draw(t, "length")
			whole.add(link, float64(begin), float64(end), 1)
			short.add(link, float64(begin), float64(end), 1)
		}
		bins := func(levels []Level) (n int64) {
			for _, level := range levels {
				n += level.Bins
			}
			return n
		}
		if bins(short.Levels(ProxyLink)) != bins(whole.Levels(ProxyLink)) ||
			!slices.Equal(short.Levels(ServerLink), whole.Levels(ServerLink)) {
			t.Errorf("got %v, want the end of %v", short.Levels(ProxyLink), whole.Levels(ProxyLink))
		}
	})
}

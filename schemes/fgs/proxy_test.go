package fgs

import (
	"math"
	"slices"
	"testing"

	"streamsim/model/fgs"
	"streamsim/sim"
)

func TestProxyFiltersAndAssembles(t *testing.T) {
	video := fgs.Video{
		Base: 1, Classes: []fgs.Class{{Bandwidth: 2}, {Bandwidth: 8}},
		Segments: []fgs.Segment{{Length: 20, Audience: 1}, {Length: 80, Audience: 0.7}},
	}
	cached := []fgs.Piece{
		{Segment: 0, Class: fgs.AllClasses, Length: 20, Bitrate: 4},
		{Segment: 1, Class: fgs.AllClasses, Length: 30, Bitrate: 1},
	}
	var got [][5]float64
	engine := sim.NewEngine(sim.Observer{Close: func(s sim.Stream) {
		if s.Link == sim.ServerLink {
			got = append(got, [5]float64{s.Origin, s.From, s.To, 8 * s.Band.Low, 8 * s.Band.High})
		}
	}})
	engine.Start(NewProxy(engine, NewClients(&video), fgs.Assignment{Rates: []float64{2, 6}, Cached: cached}),
		sim.Log([]sim.Request{{Time: 1, Watch: 100, Video: 0}, {Time: 2, Watch: 20, Video: 1}}))
	usage, err := engine.Drain(t.Context())
	if want := [][5]float64{{1, 20, 50, 1, 2}, {1, 50, 100, 0, 2}, {2, 0, 20, 4, 6}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("fetched %v, want %v (%v)", got, want, err)
	}
	if 8*usage.Sent.Server != 30+100+40 || 8*usage.Sent.Proxy != 200+120 {
		t.Errorf("metered %+v", usage.Sent)
	}
}

func TestClientsFollowTheSharesAndAudiences(t *testing.T) {
	video := fgs.PaperVideo(fgs.PaperMix("s-narrow"))
	video.Segments = []fgs.Segment{{Length: 5, Audience: 0.3}, {Length: 9, Audience: 1}, {Length: 2}, {Length: 7, Audience: 0.6}}
	clients, requests := NewClients(&video), make([]sim.Request, 100_000)
	clients.Source(sim.Seed{Base: 1}).Fill(requests)
	check := func(what string, want float64, counts func(sim.Request) bool) {
		n := float64(len(requests))
		got := 1 - float64(len(slices.DeleteFunc(slices.Clone(requests), counts)))/n
		if math.Abs(got-want) > 4*math.Sqrt(want*(1-want)/n) {
			t.Errorf("%s of %g came out as %g", what, want, got)
		}
	}
	for i, c := range video.Classes {
		check("a share", c.Share, func(r sim.Request) bool { return clients.Class(r) == i })
	}
	for j, s := range video.Segments {
		check("an audience", s.Audience, func(r sim.Request) bool { return clients.Watches(r, j) })
	}
}

package copacc

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamsim/model"
)

var prices = model.Prices{Server: 10, InterProxy: 3, Proxy: 1, Peer: 1}

var deliveries = []Delivery{Unicast, SuffixMulticast, Multicast}

// equalSystem has 100 videos of two hours and prices of 10 : 3 : 1, with the cache
// share divided evenly between proxies and clients.
func equalSystem(proxies, clients int, share, zipf float64, delivery Delivery) System {
	s := System{
		Videos: model.ZipfCatalog(100, zipf, model.Video{Length: 7200, Rate: 50.0 / 60}),
		Prices: prices, Delivery: delivery, Cooperate: true,
	}
	half := share * 720000 / 2 / float64(proxies)
	for range proxies {
		p := Proxy{Space: SpaceOf(half), ServerTariff: 1, ViewerTariff: 1, ProxyTariffs: slices.Repeat([]float64{1}, proxies)}
		p.Clients = slices.Repeat([]Client{{SpaceOf(half / float64(clients)), 1}}, clients)
		for _, v := range s.Videos {
			p.Rates = append(p.Rates, v.Rate)
		}
		s.Proxies = append(s.Proxies, p)
	}
	return s
}

// tinySystem draws an unequal system whose sizes are a few whole seconds.
func tinySystem(t *rapid.T) System {
	number := func(name string, low, high int) float64 { return float64(rapid.IntRange(low, high).Draw(t, name)) }
	s := System{
		Delivery:      rapid.SampledFrom(deliveries).Draw(t, "delivery"),
		Cooperate:     rapid.Bool().Draw(t, "cooperate"),
		InternalPrice: number("internal", 0, 1),
	}
	s.Prices = model.Prices{Server: 5, InterProxy: number("between", 0, 2), Proxy: 1, Peer: number("peer", 0, 1)}
	for range int(number("videos", 1, 3)) {
		s.Videos = append(s.Videos, model.Video{Length: 2 * number("length", 1, 2), Bitrate: number("bitrate", 1, 2)})
	}
	s.Proxies = make([]Proxy, int(number("proxies", 1, 3)))
	for j := range s.Proxies {
		p := Proxy{Space: SpaceOf(number("space", 0, 2)), ServerTariff: number("server", 1, 4), ViewerTariff: number("viewer", 1, 2)}
		for range s.Videos {
			p.Rates = append(p.Rates, number("rate", 0, 9)/4)
		}
		for range s.Proxies {
			p.ProxyTariffs = append(p.ProxyTariffs, number("between", 1, 5))
		}
		for range int(number("clients", 0, 2)) {
			p.Clients = append(p.Clients, Client{SpaceOf(number("space", 0, 1)), number("upload", 1, 3)})
		}
		s.Proxies[j] = p
	}
	return s
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+math.Abs(b)) }

func TestPredictOnAHandWorkedLayout(t *testing.T) {
	// Proxy 0 has all the requests. It holds [0,10], proxy 1 holds [10,20], and
	// clients of proxy 0 and proxy 1 hold [20,30] and [30,40].
	layout := Layout{{0, 10, 0, AtProxy}, {10, 20, 1, AtProxy}, {20, 30, 0, 0}, {30, 40, 1, 0}}
	plan := Plan{Layouts: [][]Layout{{layout}, {layout}}}
	s := System{Videos: model.Catalog{{Length: 100}}, Prices: prices, InternalPrice: 0.5, Proxies: []Proxy{
		{Rates: []float64{1}, ServerTariff: 1, ViewerTariff: 1, ProxyTariffs: []float64{0, 1}, Clients: []Client{{Tariff: 1}}},
		{Rates: []float64{0}, ProxyTariffs: []float64{7, 0}, Clients: []Client{{Tariff: 2}}},
	}}
	halfGone := 0.5*60/41 + 0.25*70/31 + 0.25*80/21 // the rest starts at 40, 30 or 20
	for _, c := range []struct {
		delivery                                Delivery
		faults                                  Faults
		server, peer, between, viewer, internal float64 // costs
	}{
		{Unicast, Faults{}, 600, 30, 60, 100, 20},
		{SuffixMulticast, Faults{}, 600.0 / 41, 30, 60, 100, 20},
		{Multicast, Faults{}, 600.0 / 41, 30, 60, 40 + 60.0/41, 20},
		{Unicast, Faults{Failure: 0.5}, 700, 15, 45, 100, 15},
		{SuffixMulticast, Faults{Failure: 0.5}, 10 * (halfGone + 0.25*10), 15, 45, 100, 15},
		{SuffixMulticast, Faults{Failure: 1}, 800.0 / 21, 0, 30, 100, 10},
		{Unicast, Faults{Midstream: 1}, 700, 15, 45, 100, 15},
		{Unicast, Faults{Forgery: 1}, 800, 30, 30, 100, 10},
	} {
		s.Delivery = c.delivery
		got := s.Predict(plan, c.faults)
		if !near(10*got.Server, c.server) || !near(got.Peer, c.peer) || !near(3*got.InterProxy, c.between) ||
			!near(got.Proxy, c.viewer) || !near(0.5*got.Handled, c.internal) {
			t.Errorf("got %+v, want %+v", got, c)
		}
	}
}

// With one proxy and unicast, the cost is the formula of the paper's section 2.1.
func TestOneProxyCostsWhatThePaperSays(t *testing.T) {
	s := equalSystem(1, 10, 0.1, 0.729, Unicast)
	s.InternalPrice = 0.25
	plan, _ := s.Allocate(context.Background(), SpaceOf(600), Faults{})
	want := 0.0
	for i, v := range s.Videos {
		p, cached := plan.Layouts[0][i].Ends()
		want += v.Rate * (p + 2*(cached-p) + 11*(v.Length-cached) + 0.25*cached)
	}
	if got := s.Cost(s.Predict(plan, Faults{})); !near(got, want) || !near(plan.SplitCost, want) || got > 0.8*s.Baseline() {
		t.Errorf("predicted %v, planned %v, want %v", got, plan.SplitCost, want)
	}
}

func TestFailedClientsCostWhatNoClientsWould(t *testing.T) {
	for _, delivery := range deliveries {
		s := equalSystem(2, 20, 0.2, 0.729, delivery)
		s.Proxies[0].Space, s.Proxies[1].Space = 0, 0
		plan, _ := s.Allocate(context.Background(), SpaceOf(600), Faults{})
		if got := s.Cost(s.Predict(plan, Faults{Failure: 1})); !near(got, s.Baseline()) {
			t.Errorf("%s costs %v, want %v", delivery, got, s.Baseline())
		}
	}
}

// cheapestPlacement puts each second of each video's parts in every cache in turn,
// and prices the outcome with Predict alone.
func cheapestPlacement(s System, plan Plan, faults Faults) float64 {
	weights := s.Videos.Weights()
	layouts, room := make([]Layout, len(s.Videos)), map[[2]int]float64{}
	for j, p := range s.Proxies {
		room[[2]int{j, AtProxy}] = p.Space.Seconds()
		for k, client := range p.Clients {
			room[[2]int{j, k}] = client.Space.Seconds()
		}
	}
	var search func(video int, from float64) float64
	search = func(video int, from float64) float64 {
		if video == len(layouts) {
			return s.Cost(s.Predict(Plan{Layouts: slices.Repeat([][]Layout{layouts}, len(s.Proxies))}, faults))
		}
		prefix, cached := plan.Layouts[0][video].Ends()
		if from >= cached {
			return search(video+1, 0)
		}
		best, before := math.Inf(1), layouts[video]
		for at := range room {
			if room[at] > 0 && (at[1] == AtProxy) == (from < prefix) {
				room[at]--
				layouts[video] = append(before, Piece{from, from + 1/weights[video], at[0], at[1]})
				best = min(best, search(video, from+1/weights[video]))
				room[at]++
			}
		}
		layouts[video] = before
		return best
	}
	return search(0, 0)
}

func TestPlacementMatchesBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := tinySystem(t)
		s.Cooperate = true
		chance := rapid.SampledFrom([]float64{0, 0.5})
		faults := Faults{Midstream: chance.Draw(t, "midstream"), Forgery: chance.Draw(t, "forgery")}
		plan, _ := s.Allocate(context.Background(), SpaceOf(1), faults)
		if got, want := s.Cost(s.Predict(plan, faults)), cheapestPlacement(s, plan, faults); !near(got, want) {
			t.Fatalf("cost %v, want %v", got, want)
		}
	})
}

func TestPlansFitTheirCaches(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := tinySystem(t)
		plan, _ := s.Allocate(context.Background(), Space(rapid.IntRange(300, 3000).Draw(t, "grain")), Faults{})
		used := map[[2]int]float64{}
		for home, layouts := range plan.Layouts {
			if s.Cooperate && home > 0 {
				break
			}
			for i, weight := range s.Videos.Weights() {
				end, holders := 0.0, map[[2]int]bool{}
				for _, piece := range layouts[i] {
					at := [2]int{piece.Proxy, piece.Client}
					if piece.From != end || piece.To <= end || piece.To > s.Videos[i].Length ||
						holders[at] || !s.Cooperate && piece.Proxy != home {
						t.Fatalf("bad layout %v at proxy %d", layouts[i], home)
					}
					end, holders[at] = piece.To, true
					used[at] += weight * (piece.To - piece.From)
				}
			}
		}
		for at, seconds := range used {
			room := s.Proxies[at[0]].Space
			if at[1] != AtProxy {
				room = s.Proxies[at[0]].Clients[at[1]].Space
			}
			if SpaceOf(seconds) > room {
				t.Fatalf("cache %v holds %v s in %v", at, seconds, room)
			}
		}
		// Exact placement can only improve on the pooled prices that the split assumed.
		if cost := s.Cost(s.Predict(plan, Faults{})); cost > plan.SplitCost+1e-9 || plan.SplitBound != plan.SplitCost {
			t.Fatalf("cost %v of %+v", cost, plan)
		}
	})
}

func TestFullSizeSplitsAreProvedOptimal(t *testing.T) {
	for _, zipf := range []float64{0.729, 0} { // equal popularity makes nearly every option tie
		for _, delivery := range deliveries {
			s := equalSystem(4, 200, 0.2, zipf, delivery)
			plan, err := s.Allocate(context.Background(), SpaceOf(60), Faults{})
			if cost := s.Cost(s.Predict(plan, Faults{})); err != nil || plan.SplitBound != plan.SplitCost || !near(cost, plan.SplitCost) {
				t.Errorf("%s, exponent %v: cost %v, split %v, bound %v, %v", delivery, zipf, cost, plan.SplitCost, plan.SplitBound, err)
			}
		}
	}
}

// With clients of exactly one grain, the split's account of failures is exact.
func TestPlanningForFailuresPays(t *testing.T) {
	for _, failure := range []float64{0.3, 0.9, 1} {
		s, faults := equalSystem(2, 60, 0.2, 0.729, SuffixMulticast), Faults{Failure: failure, Midstream: 0.2, Forgery: 0.1}
		blind, _ := s.Allocate(context.Background(), SpaceOf(600), Faults{})
		wary, _ := s.Allocate(context.Background(), SpaceOf(600), faults)
		if cost := s.Cost(s.Predict(wary, faults)); !near(cost, wary.SplitCost) || cost >= s.Cost(s.Predict(blind, faults)) {
			t.Errorf("failure %v: cost %v, planned %v, unprepared %v", failure, cost, wary.SplitCost, s.Cost(s.Predict(blind, faults)))
		}
	}
}

func TestUselessGrainsAreRefused(t *testing.T) {
	for _, grain := range []Space{0, 1} {
		if _, err := equalSystem(4, 2, 0.2, 1, Unicast).Allocate(context.Background(), grain, Faults{}); !errors.Is(err, ErrGrainTooFine) {
			t.Errorf("grain %v: got %v", grain, err)
		}
	}
}

func BenchmarkAllocate(b *testing.B) {
	for _, size := range [][2]int{{4, 200}, {32, 313}} {
		for _, delivery := range deliveries {
			b.Run(fmt.Sprintf("%dx%d/%s", size[0], size[1], delivery), func(b *testing.B) {
				s := equalSystem(size[0], size[1], 0.2, 0.729, delivery)
				for b.Loop() {
					if _, err := s.Allocate(context.Background(), SpaceOf(60), Faults{}); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

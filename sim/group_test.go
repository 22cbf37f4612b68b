package sim

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamsim/model"
)

func TestGroupIsPricedMomentByMoment(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		position := rapid.IntRange(0, 12)
		g := Group{
			Tree:     model.Tree{Beta: rapid.SampledFrom([]float64{0, 0.4}).Draw(t, "beta")},
			Standing: rapid.IntRange(0, 2).Draw(t, "standing"),
		}
		for _, from := range slices.Sorted(slices.Values(rapid.SliceOfN(position, 0, 8).Draw(t, "joins"))) {
			g.Members = append(g.Members, Member{From: float64(from), To: float64(position.Draw(t, "leaves"))})
		}
		s := Stream{Multicast: true, From: float64(position.Draw(t, "from")), To: float64(position.Draw(t, "to"))}
		want, joined := 0.0, map[int]bool{}
		for p := s.From; p < s.To; p++ {
			size := g.Standing
			for i, m := range g.Members {
				if m.From <= p && p < m.To {
					size, joined[i] = size+1, true
				}
			}
			want += g.Tree.Unicasts(size)
		}
		if want == 0 {
			want = max(s.To-s.From, 0)
		}
		e := NewEngine()
		e.CloseGroup(&s, &g)
		if usage := e.Finish(); math.Abs(usage.Sent.Server-want) > 1e-9 || usage.Joins != int64(len(joined)) {
			t.Fatalf("metered %+v, want %v and %d joins", usage, want, len(joined))
		}
	})
}

func TestTimelineFollowsAGroupsSize(t *testing.T) {
	e, timeline := NewEngine(), NewTimeline(0, 10)
	e.Record(timeline, 1)
	e.CloseGroup(&Stream{Multicast: true, To: 40}, &Group{Tree: model.Tree{Beta: 1}, Members: []Member{{0, 0, 40}, {1, 10, 30}}})
	if got, want := timeline.Levels(ServerLink), []Level{{0, 1, 1}, {1, 2, 2}, {3, 1, 1}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSpreadFollowsTheRates(t *testing.T) {
	proxies := &model.Proxies{Classes: []model.ProxyClass{
		{Count: 2, Rate: 1}, {Count: 1}, {Count: 1, Rate: 7}, {Count: 3, Rate: 0.1}, {Count: 1, Rate: 3},
	}}
	requests := make([]Request, 200_000)
	Spread(Poisson(NewRand(Seed{}), proxies.Rate()), NewRand(Seed{Base: 1}), proxies).Fill(requests)
	counts := make([]float64, proxies.Count())
	for _, r := range requests {
		counts[r.Proxy]++
	}
	for _, class := range proxies.Classes {
		for range class.Count {
			if want := class.Rate / proxies.Rate() * float64(len(requests)); math.Abs(counts[0]-want) > 4*math.Sqrt(want) {
				t.Errorf("a proxy of rate %v got %v requests, want about %.0f", class.Rate, counts[0], want)
			}
			counts = counts[1:]
		}
	}
}

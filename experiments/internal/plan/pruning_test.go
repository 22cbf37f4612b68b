package plan

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/model"
	"streamsim/model/alloc"
	"streamsim/sim"
)

// mixedVideos have unlike lengths, bitrates and rates, in no order. Some are never watched.
func mixedVideos(seed uint64, n int, longest float64) model.Catalog {
	random, videos := sim.NewRand(sim.Seed{Base: seed}), make(model.Catalog, n)
	for i := range videos {
		videos[i] = model.Video{
			Length: 20 + math.Floor(longest*random.Float64()), Bitrate: 1e6 * float64(1+random.IntN(3)),
			Rate: math.Floor(20*math.Pow(random.Exp(), 3)) / 2000,
		}
	}
	return videos
}

// holdToKeptPoints compares plans made with and without all points in memory.
func holdToKeptPoints(t rapid.TB, p Problem, share float64) {
	ctx := context.Background()
	found, err := curves.Spec{}.Curves(ctx, replicate.Runner{}, p.CurvesSubject())
	kept, keptErr := p.costCurves(ctx, replicate.Runner{}, found.Loads, p.Scheme.Prices, true)
	few, fewErr := p.costCurves(ctx, replicate.Runner{}, found.Loads, p.Scheme.Prices, false)
	if err := errors.Join(err, keptErr, fewErr); err != nil {
		t.Fatal(err)
	}
	few.falling = found.Falling && p.Charged() == Free
	for _, policy := range Policies() {
		want, wantErr := kept.plan(ctx, Cache{Share: share}, policy)
		got, err := few.plan(ctx, Cache{Share: share}, policy)
		switch {
		case (err == nil) != (wantErr == nil):
			t.Fatalf("%s: %v, want %v", policy, err, wantErr)
		case got.Used > got.Capacity || got.LowerBound > want.Cost*(1+1e-11) || want.LowerBound > got.Cost*(1+1e-11),
			want.OptimumKnown && (!got.OptimumKnown || math.Abs(got.Cost-want.Cost) > 1e-11*want.Cost),
			policy != Optimal && !slices.Equal(prefixes(got), prefixes(want)):
			t.Fatalf("%s: cost %v, bound %v, known %v; want %v, %v, %v",
				policy, got.Cost, got.LowerBound, got.OptimumKnown, want.Cost, want.LowerBound, want.OptimumKnown)
		}
	}
}

func TestFewPointsGiveThePlansOfAll(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		scheme := rapid.SampledFrom([]string{"unicast", "sbatch", "upatch", "mpatch", "bpatch"}).Draw(t, "scheme")
		p := problem(scheme, mixedVideos(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(1, 25).Draw(t, "videos"), 900))
		p.MinPrefix = rapid.SampledFrom([]float64{0, 0, 5, 70}).Draw(t, "minimum")
		p.Scheme.Buffer = rapid.SampledFrom([]float64{0, 0, 20, 400}).Draw(t, "buffer")
		p.Charge = rapid.SampledFrom([]Charge{"", Mean}).Draw(t, "charge")
		holdToKeptPoints(t, p, rapid.OneOf(rapid.Just(1.0), rapid.Float64Range(0, 1)).Draw(t, "share"))
	})
}

// The sample is likely to miss the few long videos that decide the price.
func TestAMisleadingSampleStillGivesTheOptimum(t *testing.T) {
	p := problem("sbatch", model.ZipfCatalog(10_000, 0.7, model.Video{Length: 180, Rate: 5}))
	for _, i := range []int{4001, 7002} {
		p.Videos[i].Length, p.Videos[i].Rate = 2*model.Day, 1e-3
	}
	for _, share := range []float64{0.001, 0.05, 0.6} {
		holdToKeptPoints(t, p, share)
	}
}

func TestPruningKeepsWhatIsNearlyCheapestAtSomePrice(t *testing.T) {
	// The hull saves 5, 3 and 1 a unit; the point of size 4 is 0.5 above it at a price of 1.
	curve := alloc.Curve{
		{Size: 0, Cost: 20}, {Size: 1, Cost: 15}, {Size: 2, Cost: 12}, {Size: 3, Cost: 11}, {Size: 4, Cost: 10.5}, {Size: 5, Cost: 10.5},
	}
	for s, want := range map[pruningBound][]int32{
		{2, 2, 0}:                {0, 2},
		{2, 4, 0}:                {0, 1, 2},
		{2, 2, 1}:                {0, 1, 2, 3},
		{1, 1, 0.4}:              {0, 2, 3},
		{1, 1, 0.5}:              {0, 2, 3, 4},
		{0, 0.25, 0}:             {0, 4},
		{9, prohibitivePrice, 0}: {0},
	} {
		if got := s.pass(nil, curve); !slices.Equal(got, want) {
			t.Errorf("%v passes %v, want %v", s, got, want)
		}
	}
}

// The shares are 2.5, 1.9 and 0.6 grains.
func TestProportionalDownLeavesTheRestUnused(t *testing.T) {
	p := problem("upatch", model.Catalog{{Length: 600, Rate: 25}, {Length: 600, Rate: 19}, {Length: 600, Rate: 6}})
	plan := allocate(t, plannerOf(t, p, ""), Cache{Seconds: 300}, ProportionalDown)
	if want := p.Scheme.Prices.Cost(plan.Load); !slices.Equal(prefixes(plan), []float64{120, 60, 0}) ||
		math.Abs(plan.Cost-want) > 1e-9*want {
		t.Errorf("prefixes %v, cost %v, want %v", prefixes(plan), plan.Cost, want)
	}
}

func TestAnAcceptedGapIsKept(t *testing.T) {
	p := problem("mpatch", mixedVideos(1, 300, 3000))
	best := allocate(t, plannerOf(t, p, ""), Cache{Share: 0.1}, Optimal)
	for _, p.Search.Gap = range []float64{1e-3, 1e-11} {
		if got := allocate(t, plannerOf(t, p, ""), Cache{Share: 0.1}, Optimal); got.CutShort ||
			got.Cost > best.Cost*(1+p.Search.Gap) || got.LowerBound > best.Cost {
			t.Errorf("gap %g: cost %v and bound %v, for an optimum of %v", p.Search.Gap, got.Cost, got.LowerBound, best.Cost)
		}
	}
}

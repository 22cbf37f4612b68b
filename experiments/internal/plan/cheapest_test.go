package plan

import (
	"context"
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
)

// leastMoney tries every choice of prefixes for the videos from the i-th on.
func leastMoney(p *Problem, tariff Tariff, endsOnly bool, i int, stored, sent float64) float64 {
	if i == len(p.Videos) {
		return tariff.Storage*stored + tariff.Origin*sent
	}
	least, grid, weight := math.Inf(1), p.prefixGrid(p.Videos[i].Length), p.Videos.Weights()[i]
	charge := p.Charged()
	if charge == Free && p.Scheme.Buffered() {
		charge = Mean // the buffers are bought all the same
	}
	for step := range grid.steps {
		if !endsOnly || step == 0 || step == grid.steps-1 {
			s := p.Scheme.Setting(p.Videos[i], grid.prefix(step))
			least = min(least, leastMoney(p, tariff, endsOnly, i+1, stored+weight*p.stored(s, charge),
				sent+weight*p.Scheme.Form.Load(s).Server))
		}
	}
	return least
}

func TestCheapestSizeAgainstBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		scheme := rapid.SampledFrom([]string{"unicast", "sbatch", "upatch", "mpatch", "bpatch"}).Draw(t, "scheme")
		p := problem(scheme, mixedVideos(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(1, 4).Draw(t, "videos"), 400))
		p.MinPrefix = rapid.SampledFrom([]float64{0, 0, 30}).Draw(t, "minimum")
		p.Scheme.Buffer = rapid.SampledFrom([]float64{0, 0, 20}).Draw(t, "buffer")
		p.Charge = rapid.SampledFrom([]Charge{"", Peak, Mean, Free}).Draw(t, "charge")
		tariff := Tariff{
			rapid.SampledFrom([]float64{0, 1e-3, 4e-3, 0.02, 1}).Draw(t, "storage"),
			rapid.SampledFrom([]float64{1, 3, 0}).Draw(t, "origin"),
		}
		planner := plannerOf(t, p, "")
		for _, policy := range Policies() {
			separable := policy == Optimal || policy == Whole
			best, err := planner.Cheapest(context.Background(), policy, tariff)
			if err != nil {
				t.Fatal(err)
			}
			want := math.Inf(1)
			if separable {
				want = leastMoney(&p, tariff, policy == Whole, 0, 0, 0)
			}
			for seconds := 0.0; seconds < best.Catalog+p.Grain; seconds += p.Grain {
				if plan, err := planner.Plan(context.Background(), policy, Cache{Seconds: seconds}); !errors.Is(err, ErrTooSmall) {
					want = min(want, tariff.Of(&plan))
				}
			}
			if got := tariff.Of(&best.Plan); best.Exact != separable || math.Abs(got-want) > 1e-9*want+1e-12 {
				t.Fatalf("%s: %v at %v s (exact: %v), want %v", policy, got, best.Capacity, best.Exact, want)
			}
		}
	})
}

// Shares are rounded to grains, so money is jagged in the size. In these catalogues, ever finer grids
// end in a dip that is 1% to 5% above the deepest.
func TestTheCheapestSizeIsNoMereDip(t *testing.T) {
	for _, c := range []struct {
		seed    uint64
		policy  Policy
		storage float64
	}{{4, Proportional, 4e-3}, {34, Proportional, 4e-3}, {37, Proportional, 0.02}, {17, Segmented, 0.02}} {
		planner, tariff := plannerOf(t, problem("sbatch", mixedVideos(c.seed, 5, 1500)), ""), Tariff{c.storage, 1}
		best, err := planner.Cheapest(t.Context(), c.policy, tariff)
		want := math.Inf(1)
		for seconds := 0.0; seconds < best.Catalog+model.Minute; seconds += model.Minute {
			if plan, err := planner.Plan(t.Context(), c.policy, Cache{Seconds: seconds}); !errors.Is(err, ErrTooSmall) {
				want = min(want, tariff.Of(&plan))
			}
		}
		if got := tariff.Of(&best.Plan); err != nil || math.Abs(got/want-1) > 1e-9 {
			t.Errorf("%+v: %v at %v s (exact: %v), %v; want %v", c, got, best.Capacity, best.Exact, err, want)
		}
	}
}

// Under unicast a video pays for its place once a month's requests cost more than keeping it.
func TestMonthlyTariffByHand(t *testing.T) {
	const gigabyte = 1e9
	p := problem("unicast", model.Catalog{{Length: 1000, Bitrate: 8e6, Rate: 3 / Month}, {Length: 1000, Bitrate: 4e6, Rate: 1 / Month}})
	tariff := MonthlyTariff(0.02/gigabyte, 0.01/gigabyte, 8e6)
	best, err := plannerOf(t, p, "").Cheapest(t.Context(), Optimal, tariff)
	if got := tariff.Of(&best.Plan); err != nil || best.Capacity != 1000 || math.Abs(got-(0.02+0.005)) > 1e-12 {
		t.Errorf("%v for %v s, %v", got, best.Capacity, err)
	}
}

func shortRuns() measure.Options {
	options := measure.Defaults()
	options.Reps, options.Horizon = 4, 2*model.Day
	return options
}

// Unicast streams under way are a Poisson number. Averaged over a bin of b, its variance is λ(L − b/3).
func TestPercentileOfUnicast(t *testing.T) {
	p := problem("unicast", model.Catalog{{Length: 600, Rate: 0.4, Bitrate: 2e6}, {Length: 600, Rate: 0.2, Bitrate: 1e6}})
	plan := allocate(t, plannerOf(t, p, ""), Cache{}, Optimal)
	want := (0.4+0.2/2)*600 + 1.645*math.Sqrt((0.4+0.2/4)*(600-60/3))
	got, err := plan.Percentile(t.Context(), replicate.Runner{}, shortRuns(), 60)
	alone, _ := plan.Percentile(t.Context(), replicate.Runner{Workers: 1}, shortRuns(), 60)
	if err != nil || math.Abs(got.Mean-want) > 2 || got != alone {
		t.Errorf("%v and %v, %v; want %v", got, alone, err, want)
	}
}

func TestTransitIsNoDearerThanOnAGrid(t *testing.T) {
	planner, tariff, options := plannerOf(t, problem("upatch", paperVideos(10)), ""), Tariff{Storage: 1.0 / 600}, shortRuns()
	bill := func(p *Plan) (float64, error) {
		p95, err := p.Percentile(t.Context(), replicate.Runner{}, options, 300)
		return tariff.Of(p) + p95.Mean, err
	}
	best, err := planner.CheapestBy(t.Context(), Optimal, func(factor float64) Tariff { return Tariff{tariff.Storage, factor} }, bill)
	if err != nil {
		t.Fatal(err)
	}
	got, _ := bill(best)
	for share := 0.0; share < 1; share += 0.05 {
		plan := allocate(t, planner, Cache{Share: share}, Optimal)
		if other, err := bill(&plan); err != nil || got > other*1.003 {
			t.Errorf("%v at %v s, but %v at %v s; %v", got, best.Capacity, other, plan.Capacity, err)
		}
	}
}

package plan

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/costs"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/schemes"
)

func problem(name string, videos model.Catalog) Problem {
	scheme, _ := schemes.Builtin().Lookup(name)
	return Problem{Videos: videos, Scheme: tuned.New(scheme, model.Prices{Server: 1, Proxy: 0.5}, false), Rules: Rules{Grain: model.Minute}}
}

// paperVideos has the length, popularity and rate per video of the prefix-caching paper.
func paperVideos(n int) model.Catalog {
	return model.ZipfCatalog(n, 1-0.271, model.Video{Length: 120 * model.Minute, Rate: 0.3 * float64(n) / model.Minute})
}

func plannerFor(t rapid.TB, p Problem, spec curves.Spec) *Planner {
	t.Helper()
	planner, err := New(context.Background(), replicate.Runner{}, p, spec)
	if err != nil {
		t.Fatal(err)
	}
	return planner
}

func plannerOf(t rapid.TB, p Problem, tables curves.Tables) *Planner {
	t.Helper()
	return plannerFor(t, p, curves.Spec{Options: measure.Defaults(), Tables: tables})
}

func allocate(t rapid.TB, c *Planner, cache Cache, policy Policy) Plan {
	t.Helper()
	plan, err := c.Plan(context.Background(), policy, cache)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func prefixes(p Plan) (list []float64) {
	for _, s := range p.Settings {
		list = append(list, s.Prefix)
	}
	return list
}

// The values come from a separate program, with the plain table as its allocator.
func TestReferenceAllocations(t *testing.T) {
	merged := [4]float64{683, 644, 530, 460}
	for _, c := range []struct {
		scheme    string
		tables    curves.Tables
		costs     [4]float64
		tolerance float64
	}{
		{"sbatch", "", [4]float64{5400, 3642.5856, 2419.5440, 2126.1310}, 1e-7},
		{"upatch", "", [4]float64{2479.9192, 2391.1417, 2182.1784, 2061.1104}, 1e-7},
		{"mpatch", "", [4]float64{1019.8789, 934.2027, 738.3742, 626.7416}, 1e-7},
		{"mmerge", curves.OwnTables, merged, 0.005},
		{"mmerge", curves.SharedTables, merged, 0.005},
	} {
		planner := plannerOf(t, problem(c.scheme, paperVideos(100)), c.tables)
		for k, share := range []float64{0, 0.01, 0.1, 0.2} {
			plan := allocate(t, planner, Cache{Share: share}, Optimal)
			if math.Abs(plan.Cost/c.costs[k]-1) > c.tolerance || math.Abs(plan.NoCacheCost/c.costs[0]-1) > c.tolerance ||
				!plan.Proved || plan.Used != math.Round(share*100*7200) {
				t.Errorf("%s %s at %v: cost %v (no cache %v), proved %v, %v s used; want %v",
					c.scheme, c.tables, share, plan.Cost, plan.NoCacheCost, plan.Proved, plan.Used, c.costs[k])
			}
		}
	}
}

func TestPrefixGrid(t *testing.T) {
	for _, c := range []struct {
		rules  Rules
		length float64
		want   []float64
	}{
		{Rules{Grain: 60}, 150, []float64{0, 60, 120, 150}},
		{Rules{Grain: 60}, 120, []float64{0, 60, 120}},
		{Rules{Grain: 60}, 20, []float64{0, 20}},
		{Rules{Grain: 0.1}, 0.4, []float64{0, 0.1, 0.2, 0.3, 0.4}},
		{Rules{Grain: 60, MinPrefix: 10}, 150, []float64{10, 60, 120, 150}},
		{Rules{Grain: 60, MinPrefix: 60}, 150, []float64{60, 120, 150}},
		{Rules{Grain: 60, MinPrefix: 130}, 150, []float64{130, 150}},
		{Rules{Grain: 60, MinPrefix: 600}, 150, []float64{150}},
	} {
		var got []float64
		l := c.rules.prefixGrid(c.length)
		for step := range l.steps {
			got = append(got, l.prefix(step))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v on %v s: got %v, want %v", c.rules, c.length, got, c.want)
		}
	}
}

func TestPoliciesByHand(t *testing.T) {
	// 150 MB is 10 minutes of the first video, or 20 of the second.
	videos := model.Catalog{{Length: 600, Bitrate: 2e6, Rate: 0.03}, {Length: 1800, Bitrate: 1e6, Rate: 0.02}, {Length: 90, Bitrate: 1e6}}
	planner := plannerOf(t, problem("unicast", videos), "")
	for policy, want := range map[Policy][]float64{
		Optimal:      {600, 0, 0},
		Whole:        {600, 0, 0},
		Proportional: {300, 600, 0},  // equal claims, so 75 MB each
		Segmented:    {420, 300, 60}, // a minute each, then 6 and 4 more
	} {
		if got := prefixes(allocate(t, planner, Cache{Bytes: 150e6}, policy)); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", policy, got, want)
		}
	}
}

func TestPlansFitAndOptimalNeverLoses(t *testing.T) {
	video := rapid.Custom(func(t *rapid.T) model.Video {
		return model.Video{
			Length:  rapid.Float64Range(1, 900).Draw(t, "length"),
			Bitrate: rapid.OneOf(rapid.SampledFrom([]float64{1e6, 3e6}), rapid.Float64Range(1e3, 1e8)).Draw(t, "bitrate"),
			Rate:    float64(rapid.IntRange(0, 50).Draw(t, "rate")) / 300,
		}
	})
	var closed []string
	for _, scheme := range schemes.Builtin().All() {
		if !scheme.Merging() {
			closed = append(closed, scheme.Name)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		p := problem(rapid.SampledFrom(closed).Draw(t, "scheme"), rapid.SliceOfN(video, 1, 6).Draw(t, "videos"))
		p.Grain = rapid.SampledFrom([]float64{47.3, 60, 1000}).Draw(t, "grain")
		p.MinPrefix = rapid.SampledFrom([]float64{0, 0, 5, 70}).Draw(t, "minimum")
		p.Scheme.Buffer = rapid.SampledFrom([]float64{0, 0, 20, 400}).Draw(t, "buffer")
		p.Charge = rapid.SampledFrom([]Charge{"", Mean, Peak}).Draw(t, "charge")
		p.Search.Bytes = rapid.SampledFrom([]float64{0, 400}).Draw(t, "memory")
		share := rapid.OneOf(rapid.Just(1.0), rapid.Float64Range(0, 1)).Draw(t, "share")
		planner, best := plannerOf(t, p, ""), math.Inf(1)
		for _, policy := range Policies() {
			plan, err := planner.Plan(context.Background(), policy, Cache{Share: share})
			if errors.Is(err, ErrTooSmall) && share < 1 {
				continue
			} else if err != nil {
				t.Fatal(err)
			}
			bits, all, cost := 0.0, 0.0, 0.0
			for i, s := range plan.Settings {
				v := p.Videos[i]
				bits, all = bits+p.stored(s, p.Charged())*v.Bitrate, all+v.Length*v.Bitrate
				cost += plan.Weights[i] * p.Scheme.Prices.Cost(p.Scheme.Form.Load(s))
				if s.Prefix < min(p.MinPrefix, v.Length) || share == 1 && s.Prefix != v.Length ||
					policy == Whole && s.Prefix > p.MinPrefix && s.Prefix < v.Length {
					t.Fatalf("%s caches %v s of video %d", policy, s.Prefix, i)
				}
			}
			if policy == Optimal {
				best = plan.Cost
			}
			if bits > share*all+1e-11*all || math.Abs(cost-plan.Cost) > 1e-9*cost || plan.Cost < best*(1-1e-11) || plan.LowerBound > best {
				t.Fatalf("%s: %v of %v bits, cost %v (adds up to %v), bound %v; optimal costs %v",
					policy, bits, share*all, plan.Cost, cost, plan.LowerBound, best)
			}
		}
	})
}

func TestExactFitsSurviveRounding(t *testing.T) {
	videos := model.ZipfCatalog(100, 1, model.Video{Length: 100.1, Bitrate: 1e6 / 4, Rate: 1})
	planner := plannerOf(t, problem("unicast", videos), "")
	for percent := range 101 {
		for _, cache := range []Cache{{Share: float64(percent) / 100}, {Seconds: float64(percent) * 100.1}} {
			if got := allocate(t, planner, cache, Whole).Used / 100.1; math.Round(got) != float64(percent) {
				t.Errorf("%+v holds %v videos", cache, got)
			}
		}
	}
}

func TestReservedBufferCoversTheMeasuredPeak(t *testing.T) {
	for _, scheme := range schemes.Builtin().All() {
		if !scheme.Buffered() {
			continue
		}
		p := problem(scheme.Name, paperVideos(10))
		p.Scheme.Buffer = 3 * model.Minute
		plan := allocate(t, plannerOf(t, p, ""), Cache{Share: 0.05}, Optimal)
		options := measure.Defaults()
		options.Reps = 2
		measured, _, err := costs.Measure(t.Context(), replicate.Runner{}, options, plan.Subject())
		if err != nil {
			t.Fatal(err)
		}
		reserved := plan.Used
		for _, s := range plan.Settings {
			reserved -= s.Prefix
		}
		if peak := measured[0].BufferPeak; peak == 0 || peak > reserved+1e-6 || plan.Used > plan.Capacity {
			t.Errorf("%s: %v s reserved, peak %v s; %v of %v s used", scheme.Name, reserved, peak, plan.Used, plan.Capacity)
		}
	}
}

func TestCallersSourceNeedNotBeConvex(t *testing.T) {
	p := problem("upatch", model.Catalog{{Length: 180}, {Length: 180}})
	servers := [][]float64{{9, 9, 1, 1}, {9, 4, 3, 0}}
	given := func(_ context.Context, video int, settings []model.Setting, loads []model.Load) error {
		for k := range settings {
			loads[k].Server, settings[k].Threshold = servers[video][int(settings[k].Prefix/60)], 7
		}
		return nil
	}
	plan := allocate(t, plannerFor(t, p, curves.Spec{Given: given}), Cache{Seconds: 120}, Optimal)
	if !slices.Equal(prefixes(plan), []float64{120, 0}) || plan.Cost != 10 || plan.NoCacheCost != 18 || plan.Settings[0].Threshold != 7 {
		t.Errorf("got %+v", plan)
	}
}

func TestVideosWithoutDemandCostNothing(t *testing.T) {
	videos := model.Catalog{{Length: 600}, {Length: 600, Rate: 1e-3}}
	for _, scheme := range schemes.Builtin().All() {
		for _, tables := range []curves.Tables{curves.OwnTables, curves.SharedTables} {
			p := problem(scheme.Name, videos)
			p.Scheme.Prices.Proxy = 0
			plan := allocate(t, plannerOf(t, p, tables), Cache{Share: 0.5}, Optimal)
			if !slices.Equal(prefixes(plan), []float64{0, 600}) || plan.Cost != 0 || !(plan.NoCacheCost > 0.4 && plan.NoCacheCost < 0.61) {
				t.Errorf("%s, %s tables: prefixes %v, cost %v, no cache %v",
					scheme.Name, tables, prefixes(plan), plan.Cost, plan.NoCacheCost)
			}
		}
	}
}

func TestRefusalsNameTheirFlag(t *testing.T) {
	for flag, c := range map[string]struct {
		change func(*Problem)
		cache  Cache
		policy Policy
	}{
		"--bitrate":    {func(*Problem) {}, Cache{Bytes: 1e9}, Optimal},
		"--min-prefix": {func(p *Problem) { p.MinPrefix = 600 }, Cache{Share: 0.01}, Whole},
		"--buffer":     {func(p *Problem) { p.Scheme.Buffer = 600 }, Cache{Share: 0.01}, Optimal},
		"start-up":     {func(*Problem) {}, Cache{Share: 0.001}, Segmented},
		"--grain":      {func(p *Problem) { p.Grain = 1e-3 }, Cache{}, Optimal},
	} {
		p := problem("upatch", paperVideos(10))
		c.change(&p)
		planner, err := New(t.Context(), replicate.Runner{}, p, curves.Spec{})
		if err == nil {
			_, err = planner.Plan(t.Context(), c.policy, c.cache)
		}
		if _, ok := errors.AsType[*model.InputError](err); !ok || !strings.Contains(err.Error(), flag) {
			t.Errorf("%s: got %v", flag, err)
		}
	}
}

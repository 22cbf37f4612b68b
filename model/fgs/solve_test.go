package fgs

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"streamsim/model"
)

func paper(mix string, cache, eta float64) Problem {
	return Problem{Videos: []Video{PaperVideo(PaperMix(mix))}, Cache: cache, Eta: eta}
}

func zipf(p Problem, n int, exponent float64) Problem {
	like := p.Videos[0]
	p.Videos = nil
	for _, share := range model.Zipf(n, exponent) {
		like.Rate = share
		p.Videos = append(p.Videos, like)
	}
	return p
}

func mustSolve(t rapid.TB, p Problem, policy Policy) Plan {
	t.Helper()
	plan, err := Solve(context.Background(), p, policy)
	if err != nil {
		t.Fatal(err)
	}
	checkPlan(t, p, plan)
	return plan
}

func near(t rapid.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s = %.9f, want %.9f", what, got, want)
	}
}

// checkPlan checks every constraint of the problem.
func checkPlan(t rapid.TB, p Problem, plan Plan) {
	t.Helper()
	stored, volume := 0.0, 0.0
	for k, a := range plan.Videos {
		v := p.Videos[k]
		stored, volume = stored+a.Stored(), volume+v.Volume()
		below := v.Base
		for i, rate := range a.Rates {
			if !(rate >= below && rate <= v.Classes[i].Bandwidth) {
				t.Fatalf("video %d has rates %v", k, a.Rates)
			}
			if !p.AnyOrder {
				below = rate
			}
		}
		for _, piece := range a.Cached {
			if !(piece.Bitrate >= v.Base && piece.Bitrate <= v.Top() &&
				piece.Length > 0 && piece.Length <= v.Segments[piece.Segment].Length) ||
				piece.Class != AllClasses && piece.Bitrate != a.Rates[piece.Class] {
				t.Fatalf("video %d caches %+v", k, piece)
			}
		}
	}
	if !(stored/volume <= p.Cache+1e-10 && plan.BackboneShare <= p.Eta+1e-10) {
		t.Fatalf("plan takes cache %g of %g, backbone %g of %g", stored/volume, p.Cache, plan.BackboneShare, p.Eta)
	}
}

func TestReferenceBackboneShares(t *testing.T) {
	for _, c := range []struct {
		mix   string
		cache float64
		want  [4]float64
	}{
		{"uniform", 0.1, [4]float64{0.753820, 0.761290, 0.868421, 0.932088}},
		{"uniform", 0.3, [4]float64{0.448217, 0.464516, 0.644737, 0.796265}},
		{"s-narrow", 0.2, [4]float64{0.393888, 0.400000, 0.736842, 0.694397}},
	} {
		for i, policy := range []Policy{Optimal, MaxLen, MaxRate, Replicated} {
			plan := mustSolve(t, paper(c.mix, c.cache, 1), policy)
			near(t, c.mix+" "+string(policy), plan.BackboneShare, c.want[i], 5e-7)
			near(t, "utility", plan.Utility, 1, 0)
		}
	}
}

// The values in any order come from a separate program. Those in order, as the
// paper's equation 3 demands, come from the simplex.
func TestReferenceUtilities(t *testing.T) {
	for _, c := range []struct {
		problem           Problem
		inOrder, anyOrder float64
	}{
		{paper("uniform", 0.3, 0.15), 0.874661, 0.881523},
		{paper("s-narrow", 0.1, 0.05), 0.796538, 0.804951},
		{paper("uniform", 0.5, 0.25), 0.996875, 0.996875},
	} {
		near(t, "in order", mustSolve(t, c.problem, Optimal).Utility, c.inOrder, 6e-7)
		c.problem.AnyOrder = true
		near(t, "in any order", mustSolve(t, c.problem, Optimal).Utility, c.anyOrder, 6e-7)
	}
}

// The caption of the paper's figure 7 gives these to two figures.
func TestBaselineHasThePublishedUtilities(t *testing.T) {
	for mix, want := range map[string]float64{"uniform": 0.77, "s-narrow": 0.92, "s-wide": 0.56} {
		near(t, mix, mustSolve(t, zipf(paper(mix, 0.2, 0.1), 10, 1), Baseline).Utility, want, 0.005)
	}
}

// The three branches of the paper's equation 1, with a suffix cached in part.
func TestBackboneIsEquationOne(t *testing.T) {
	const lt, ls, lc, rt, rs, leave = 20.0, 80.0, 50.0, 5.0, 1.0, 0.3
	const l, ht, h = lt + ls, rt * lt, rt*lt + rs*(lc-lt)
	for b, want := range map[float64]float64{
		8: (1-leave)*(8*l-h) + leave*(8*lt-ht),
		3: (1 - leave) * (3*ls - rs*(lc-lt)),
		1: (1 - leave) * 1 * (l - lc),
	} {
		v := Video{Rate: 2, Base: 1, Classes: []Class{{8, 1}}, Segments: []Segment{{lt, 1}, {ls, 1 - leave}}}
		a := Assignment{[]float64{b}, []Piece{{0, AllClasses, lt, rt}, {1, AllClasses, lc - lt, rs}}}
		near(t, "backbone", v.backbone(a), 2*want, 1e-9)
	}
}

func TestLeastEtaIsTheEdge(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t, 4, 4)
		p.Cache /= 8
		for _, policy := range []Policy{Optimal, MaxLen, MaxRate, Replicated, Baseline} {
			least, err := LeastEta(p, policy)
			if err != nil {
				t.Fatal(err)
			}
			p.Eta = least
			mustSolve(t, p, policy)
			if p.Eta -= 1e-7; p.Eta < 0 {
				continue
			}
			_, err = Solve(t.Context(), p, policy)
			if budget, ok := errors.AsType[*BudgetError](err); !ok || budget.LeastEta != least {
				t.Fatalf("%s under %g: %v", policy, least, err)
			}
			words := strings.Fields(err.Error())
			p.Eta, _ = strconv.ParseFloat(words[len(words)-1], 64)
			near(t, "the eta in the message", p.Eta, least, 1e-5)
			mustSolve(t, p, policy)
		}
	})
}

func TestNoPolicyBeatsOptimal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t, 30, 6)
		for _, policy := range []Policy{MaxLen, MaxRate, Replicated, Baseline} {
			if other, err := Solve(t.Context(), p, policy); err == nil {
				checkPlan(t, p, other)
				if best := mustSolve(t, p, Optimal); other.Utility > best.Utility+1e-10 {
					t.Fatalf("%s reaches %g, optimal %g", policy, other.Utility, best.Utility)
				}
			}
		}
	})
}

// Copies of one video go through the solver for catalogues, and must each get what one gets alone.
func TestEqualVideosAreTreatedAlike(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t, 1, 6)
		least, _ := LeastEta(p, Optimal)
		p.Eta = max(p.Eta, least)
		alone := mustSolve(t, p, Optimal)
		for _, policy := range []Policy{Optimal, Baseline} {
			many := mustSolve(t, zipf(p, 7, 0), policy)
			near(t, "utility", many.Utility, alone.Utility, 1e-9)
			if !reflect.DeepEqual(many.Videos[0], many.Videos[6]) {
				t.Fatalf("%+v differs from %+v", many.Videos[0], many.Videos[6])
			}
		}
	})
}

func TestEvenSplitPassesOnWhatShortVideosLeave(t *testing.T) {
	var videos []Video
	for _, length := range []float64{50, 2, 40} {
		videos = append(videos, Video{Classes: []Class{{1, 1}}, Segments: []Segment{{length, 1}}})
	}
	near(t, "bits each", evenSplit(videos, 30), 14, 0)
}

func TestBadProblemsAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*Problem, *Video){
		"no videos":       func(p *Problem, _ *Video) { p.Videos = nil },
		"NaN cache":       func(p *Problem, _ *Video) { p.Cache = math.NaN() },
		"negative eta":    func(p *Problem, _ *Video) { p.Eta = -1 },
		"no requests":     func(_ *Problem, v *Video) { v.Rate = 0 },
		"infinite rate":   func(_ *Problem, v *Video) { v.Rate = math.Inf(1) },
		"base over class": func(_ *Problem, v *Video) { v.Base *= 2 },
		"no classes":      func(_ *Problem, v *Video) { v.Classes = nil },
		"shares":          func(_ *Problem, v *Video) { v.Classes[0].Share = 0.5 },
		"no segments":     func(_ *Problem, v *Video) { v.Segments = nil },
		"NaN audience":    func(_ *Problem, v *Video) { v.Segments[1].Audience = math.NaN() },
	} {
		p := paper("uniform", 0.1, 1)
		spoil(&p, &p.Videos[0])
		if _, err := Solve(t.Context(), p, Optimal); !errors.As(err, new(*model.InputError)) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if _, err := Solve(t.Context(), paper("uniform", 0.1, 1), "lru"); err == nil {
		t.Error("an unknown policy was accepted")
	}
}

func TestSolversStopWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := zipf(paper("uniform", 0.2, 0.1), 3, 1)
	_, exact := Solve(ctx, p, Optimal)
	_, grains := SolveByGrains(ctx, p, paperGrains())
	if !errors.Is(exact, context.Canceled) || !errors.Is(grains, context.Canceled) {
		t.Errorf("got %v and %v", exact, grains)
	}
}

// A fast path that always gave up would go unnoticed, since bisection takes over.
func TestFastPathInAnyOrderProvesItsAnswers(t *testing.T) {
	for _, p := range paperSweep() {
		if v := &p.Videos[0]; !v.solveInAnyOrder(&blank(p.Videos)[0], p.Cache*v.Volume(), p.Eta) {
			t.Errorf("gave up on %+v", p)
		}
	}
}

// paperSweep returns a grid like that of the paper's figure 5.
func paperSweep() (sweep []Problem) {
	for _, mix := range []string{"uniform", "s-narrow", "s-wide"} {
		for _, cache := range []float64{0.1, 0.3, 0.5} {
			for step := 1; step <= 10; step++ {
				sweep = append(sweep, paper(mix, cache, float64(step)/20))
			}
		}
	}
	return sweep
}

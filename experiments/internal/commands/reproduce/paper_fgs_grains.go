package reproduce

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"streamsim/model/fgs"
	"streamsim/results"
)

// grainCase is a problem that the paper's tables solve, with its exact utility.
type grainCase struct {
	fgsCase
	exact float64
}

// loss is the utility that some grains lose in a case.
type loss struct {
	grainCase
	lost float64
}

func (s scalable) grains() {
	const published = 0.008
	losses := map[bool][]loss{}
	for _, s := range s.interpretations() {
		losses[s.fewStay] = s.grainFigure()
	}
	leave, stay := s.claimBothWays("Utility lost to grains of 1/200, against 1/1000", below, published, "", "6", func(s scalable) float64 {
		// The paper's yardstick is grains of 1/1000. They are slow, and can only narrow
		// a gap, so they are tried just on the cases that may still have the widest.
		widest := 0.0
		for _, coarse := range losses[s.fewStay] {
			if coarse.lost > widest {
				widest = max(widest, coarse.lost-s.losses([]grainCase{coarse.grainCase}, 1000, 1000)[0].lost)
			}
		}
		return widest
	})
	for i, c := range []*claim{leave, stay} {
		all := losses[i > 0]
		within := len(slices.DeleteFunc(slices.Clone(all), func(l loss) bool { return !(l.lost < published) }))
		c.because(fmt.Sprintf("The paper does not list its cases, so this is the worst of streamsim's %d. "+
			"Of those, %d are within %g of the exact optimum.",
			len(all), within, published))
	}
}

// grainFigure returns what the paper's grains lose in each case that has a plan.
func (s scalable) grainFigure() []loss {
	var cases []grainCase
	for _, mix := range mixes() {
		for _, cache := range budgetCaches() {
			for _, budget := range steps(5, 50, 5) {
				c := fgsCase{mix: mix, policy: fgs.Optimal, cache: cache, budget: budget, fewStay: s.fewStay}
				cases = append(cases, grainCase{c, s.outcome(c).utility.predicted})
			}
		}
	}
	f := s.figure("6", "Figure 6: utility lost to the grains of the paper's algorithm",
		"Each line is the worst gap to the exact optimum, over the mixes and caches of figure 5 and budgets from 5% to 50%. "+
			"Cases with no plan in whole grains are left out. Two solvers are compared, so nothing is simulated.",
		results.Axis{Label: "grains in the backbone traffic with no cache", Log: true},
		results.Axis{Label: "largest loss of utility", Log: true})
	backbones := sweep{all: []float64{20, 40, 100, 200, 400}}
	for _, cacheGrains := range []float64{20, 50, 200} {
		f.add(backbones.curve(fmt.Sprintf("%g grains in the video", cacheGrains), func(backboneGrains float64) quantity {
			return quantity{predicted: s.losses(cases, cacheGrains, backboneGrains)[0].lost}
		}))
	}
	return slices.DeleteFunc(s.losses(cases, 200, 200), func(l loss) bool { return math.IsNaN(l.lost) })
}

// losses returns what so many grains lose in each case, the most first. It is NaN
// where they have no plan.
func (s scalable) losses(cases []grainCase, cacheGrains, backboneGrains float64) []loss {
	losses := make([]loss, len(cases))
	s.try(func() error {
		return s.runner.Each(s.ctx, len(cases), func(ctx context.Context, i int) error {
			losses[i] = loss{cases[i], math.NaN()}
			if math.IsNaN(cases[i].exact) {
				return nil
			}
			solved, err := fgs.SolveByGrains(ctx, cases[i].problem(), fgs.Grains{Cache: 1 / cacheGrains, Backbone: 1 / backboneGrains})
			if errors.Is(err, fgs.ErrCoarseGrains) {
				return nil
			}
			losses[i].lost = cases[i].exact - solved.Utility
			return err
		})
	})
	slices.SortStableFunc(losses, func(a, b loss) int { return cmp.Compare(b.lost, a.lost) })
	return losses
}

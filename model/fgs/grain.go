package fgs

import (
	"context"
	"errors"
	"math"
	"slices"

	"streamsim/model"
)

// Grains are the steps in which [SolveByGrains] hands out cache and backbone,
// as shares of the videos' total volume and total demand. The paper uses 1/200.
type Grains struct{ Cache, Backbone float64 }

// ErrCoarseGrains says that the problem has a solution, but none in whole grains.
var ErrCoarseGrains = errors.New("no plan in whole grains fits the budget: use finer grains")

// Limits on the work of SolveByGrains: some minutes, and about a gigabyte.
const maxGrainSteps, maxGrainEntries = 1e11, 1e8

// SolveByGrains solves MU-SV or MU-MV by the paper's dynamic programmes. Its
// utility approaches that of [Solve] with [Optimal] from below as the grains
// shrink. Every video must have two segments, the first watched by everyone.
func SolveByGrains(ctx context.Context, p Problem, g Grains) (Plan, error) {
	least, err := LeastEta(p, Optimal)
	if err != nil {
		return Plan{}, err
	}
	t, err := newVideoTable(p, g)
	if err != nil {
		return Plan{}, err
	}
	if p.Eta < least-rounding {
		return Plan{}, &BudgetError{least}
	}
	assignments, err := t.solve(ctx)
	if err != nil {
		return Plan{}, err
	}
	return score(p.Videos, assignments), nil
}

// A videoTable is the two-dimensional knapsack that divides grains among videos.
type videoTable struct {
	videos                    []Video
	cacheGrain, backboneGrain float64 // bits and bit/s
	total                     portion
	anyOrder                  bool
}

// A portion is a number of grains of each kind.
type portion struct{ cache, backbone int32 }

func newVideoTable(p Problem, g Grains) (*videoTable, error) {
	_, demand, err := p.totals()
	if err != nil {
		return nil, err
	}
	if !(g.Cache >= 1e-6 && g.Cache <= 1 && g.Backbone >= 1e-6 && g.Backbone <= 1) {
		return nil, model.BadInput("grains must be shares from 1e-6 to 1")
	}
	t := &videoTable{videos: p.Videos, anyOrder: p.AnyOrder, backboneGrain: g.Backbone * demand}
	for k := range p.Videos {
		v := &p.Videos[k]
		if len(v.Segments) != 2 || v.Segments[0].Audience != 1 {
			return nil, model.BadInput(
				"the grain algorithm needs a preview that everyone watches and one further segment, unlike video %q", v.ID)
		}
		t.cacheGrain += g.Cache * v.Volume()
	}
	t.total = portion{int32(min(p.Cache, 2)/g.Cache + grainRounding), int32(min(p.Eta, 2)/g.Backbone + grainRounding)}

	steps, entries, largest := 0.0, 0.0, 0.0
	cells := float64(t.total.cache+1) * float64(t.total.backbone+1)
	for k := range p.Videos {
		most := t.most(k)
		sizes, budgets := float64(most.cache+1), float64(most.backbone+1)
		classes := float64(len(p.Videos[k].Classes)) * budgets * budgets
		largest = max(largest, classes)
		if len(p.Videos) == 1 {
			steps += sizes * classes / 2
		} else {
			steps += sizes*sizes*classes/4 + cells*sizes*budgets/2
			entries += 3 * cells
		}
	}
	if entries += largest; steps > maxGrainSteps || entries > maxGrainEntries {
		return nil, model.BadInput(
			"these grains need about %.0e steps and %.0e table entries, and the limits are %.0e and %.0e: "+
				"use coarser grains or fewer videos",
			steps, entries, maxGrainSteps, maxGrainEntries)
	}
	return t, nil
}

// most returns the largest portion that video k has a use for.
func (t *videoTable) most(k int) portion {
	v := &t.videos[k]
	return portion{ // each segment and each class may round up
		min(t.total.cache, int32(v.Volume()/t.cacheGrain)+int32(len(v.Segments))),
		min(t.total.backbone, int32(v.Demand()/t.backboneGrain)+int32(len(v.Classes))),
	}
}

func (t *videoTable) solve(ctx context.Context) ([]Assignment, error) {
	portions := []portion{t.most(0)}
	if len(t.videos) > 1 {
		var err error
		if portions, err = t.divide(ctx); err != nil {
			return nil, err
		}
	}
	assignments := make([]Assignment, len(t.videos))
	for k, p := range portions {
		classes, best := newClassTable(&t.videos[k], t.anyOrder, t.backboneGrain, int(p.backbone)), math.Inf(-1)
		for _, s := range t.videos[k].splits(int(p.cache), t.cacheGrain) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			classes.fill(s)
			utility := classes.utility(int(p.backbone))
			if math.IsInf(utility, -1) || utility < best {
				continue
			}
			// Among equals, as at full utility, the least traffic wins: equation 2.
			a := classes.assignment(s, int(p.backbone))
			if utility > best || t.videos[k].backbone(a) < t.videos[k].backbone(assignments[k]) {
				best, assignments[k] = utility, a
			}
		}
		if math.IsInf(best, -1) {
			return nil, ErrCoarseGrains
		}
	}
	return assignments, nil
}

// An option is a portion for one video, and the utility a second that it gives.
type option struct {
	portion
	utility float64
}

// options solves MU-SV for every portion of video k, and returns those that
// beat the portions a grain smaller.
func (t *videoTable) options(ctx context.Context, k int) ([]option, error) {
	most := t.most(k)
	classes := newClassTable(&t.videos[k], t.anyOrder, t.backboneGrain, int(most.backbone))
	var options []option
	smaller := infeasible(classes.size)
	for h := range most.cache + 1 {
		row := infeasible(classes.size)
		for _, s := range t.videos[k].splits(int(h), t.cacheGrain) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			classes.fill(s)
			for j := range row {
				row[j] = max(row[j], classes.utility(j))
			}
		}
		for j, utility := range row {
			if utility > smaller[j] && (j == 0 || utility > row[j-1]) {
				options = append(options, option{portion{h, int32(j)}, utility})
			}
		}
		smaller = row
	}
	return options, nil
}

// divide returns each video's portion in the best division of the grains.
func (t *videoTable) divide(ctx context.Context) ([]portion, error) {
	width := int(t.total.backbone) + 1
	best := make([]float64, (int(t.total.cache)+1)*width) // by grains of cache, then of backbone
	chosen := make([][]portion, len(t.videos))
	for k := range t.videos {
		options, err := t.options(ctx, k)
		if err != nil {
			return nil, err
		}
		next := infeasible(len(best))
		chosen[k] = make([]portion, len(best))
		for _, o := range options {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			shift := int(o.cache)*width + int(o.backbone)
			for row := 0; row+shift < len(best); row += width {
				for j, rest := range best[row : row+width-int(o.backbone)] {
					if at := row + j + shift; rest+o.utility > next[at] {
						next[at], chosen[k][at] = rest+o.utility, o.portion
					}
				}
			}
		}
		best = next
	}
	at := len(best) - 1
	if math.IsInf(best[at], -1) {
		return nil, ErrCoarseGrains
	}
	for most := best[at]; at%width > 0 && best[at-1] >= most*(1-rounding); {
		at-- // backbone that adds no utility stays unused
	}
	portions := make([]portion, len(t.videos))
	for k := len(portions) - 1; k >= 0; k-- {
		portions[k] = chosen[k][at]
		at -= int(portions[k].cache)*width + int(portions[k].backbone)
	}
	return portions, nil
}

func infeasible(n int) []float64 { return slices.Repeat([]float64{math.Inf(-1)}, n) }

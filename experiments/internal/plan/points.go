package plan

import (
	"context"
	"slices"
	"sync"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/model"
	"streamsim/model/alloc"
)

// costCurves gives every video's cost at each prefix that it may have. It is safe for
// concurrent use.
type costCurves struct {
	problem Problem
	runner  replicate.Runner
	source  curves.Source
	prices  model.Prices // of the points' costs
	units   storageUnits
	weights []float64
	points  []alloc.Curve // a point for each step of the video's prefix grid; nil if not kept
	noCache model.Load
	falling bool // it is known that a longer prefix never costs more, which spares most points

	// Every plan needs the optimum, for its bound, so those of recent capacities are kept.
	mutex  sync.Mutex
	optima map[int64]alloc.Solution
}

func (p *Problem) costCurves(
	ctx context.Context, runner replicate.Runner, source curves.Source, prices model.Prices, keep bool,
) (*costCurves, error) {
	c := &costCurves{
		problem: *p, runner: runner, source: source, prices: prices, units: newStorageUnits(p.Videos), weights: p.Videos.Weights(),
	}
	if keep {
		c.points = make([]alloc.Curve, len(p.Videos))
	}
	unbuffered := p.Scheme
	unbuffered.Buffer = 0
	bare := make([]model.Load, len(p.Videos))
	err := c.eachVideo(ctx, func(q *query, i int) error {
		q.settings = append(q.settings[:0], unbuffered.Setting(p.Videos[i], 0))
		if keep {
			q.addAllPrefixes(i)
		}
		if err := q.ask(i); err != nil {
			return err
		}
		if bare[i] = q.loads[0]; keep {
			c.points[i] = slices.Clone(q.points[1:])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	c.noCache = c.total(bare)
	return c, nil
}

// query gets points from the curves, for one goroutine. What it returns holds until
// its next call.
type query struct {
	*costCurves
	ctx      context.Context
	settings []model.Setting
	loads    []model.Load
	points   alloc.Curve
	steps    []int32
	swept    struct {
		steps  []int32
		points alloc.Curve
	}
}

func (q *query) addAllPrefixes(video int) {
	p := &q.problem
	grid := p.prefixGrid(p.Videos[video].Length)
	for step := range grid.steps {
		q.settings = append(q.settings, p.Scheme.Setting(p.Videos[video], grid.prefix(step)))
	}
}

// ask has the source fill in the loads and points of the settings.
func (q *query) ask(video int) error {
	n := len(q.settings)
	q.loads, q.points = append(q.loads[:0], make([]model.Load, n)...), slices.Grow(q.points[:0], n)[:n]
	if err := q.source(q.ctx, video, q.settings, q.loads); err != nil {
		return err
	}
	charge, of, weight := q.problem.Charged(), q.problem.Videos[video], q.weights[video]
	for k := range q.settings {
		q.points[k] = alloc.Point{Size: q.units.size(of, q.problem.stored(q.settings[k], charge)), Cost: weight * q.prices.Cost(q.loads[k])}
	}
	return nil
}

// askAt is ask for some steps.
func (q *query) askAt(video int, steps ...int) error {
	p := &q.problem
	grid := p.prefixGrid(p.Videos[video].Length)
	q.settings = q.settings[:0]
	for _, step := range steps {
		q.settings = append(q.settings, p.Scheme.Setting(p.Videos[video], grid.prefix(step)))
	}
	return q.ask(video)
}

// curve returns all of a video's points.
func (q *query) curve(video int) (alloc.Curve, error) {
	if q.costCurves.points != nil {
		return q.costCurves.points[video], nil
	}
	q.settings = q.settings[:0]
	q.addAllPrefixes(video)
	err := q.ask(video)
	return q.points, err
}

// at returns a video's points at some steps.
func (q *query) at(video int, steps ...int) (alloc.Curve, error) {
	if q.costCurves.points == nil {
		err := q.askAt(video, steps...)
		return q.points, err
	}
	q.points = q.points[:0]
	for _, step := range steps {
		q.points = append(q.points, q.costCurves.points[video][step])
	}
	return q.points, nil
}

// lastStep returns the step at which a video is cached whole.
func (c *costCurves) lastStep(video int) int {
	return c.problem.prefixGrid(c.problem.Videos[video].Length).steps - 1
}

func (c *costCurves) eachVideo(ctx context.Context, do func(q *query, video int) error) error {
	return c.each(ctx, len(c.problem.Videos), do)
}

// each calls do for 0 to n−1 in parallel. They are dealt out like cards, since the
// popular videos, which a source may be slow on, come together.
func (c *costCurves) each(ctx context.Context, n int, do func(q *query, i int) error) error {
	hands, cards := min(n, 256), 1+n/(1<<14) // neighbours share lines of the CPU's cache
	return c.runner.Each(ctx, hands, func(ctx context.Context, hand int) error {
		q := &query{costCurves: c, ctx: ctx}
		for first := hand * cards; first < n; first += hands * cards {
			for i := first; i < min(first+cards, n) && ctx.Err() == nil; i++ {
				if err := do(q, i); err != nil {
					return err
				}
			}
		}
		return ctx.Err()
	})
}

// total adds up the videos' loads in streams of the highest bitrate.
func (c *costCurves) total(loads []model.Load) (sum model.Load) {
	for i, load := range loads {
		sum = sum.Plus(load.Times(c.weights[i]))
	}
	return sum
}

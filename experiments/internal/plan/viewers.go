package plan

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/model"
)

// No closed form holds for viewers who leave, resume, seek or pause. Their loads are
// measured for a few lengths and rates, the knots, and interpolated for each video.
const (
	lengthsPerDoubling, ratesPerDoubling = 2, 2
	// So few lengths each get knots of their own.
	mostOwnLengths = 4
	// The runs that all knots together simulate at each prefix, and the fewest of one.
	fewestRuns, mostRuns, fewestKnotRuns = 400_000, 3_000_000, 2000
	// With fewer requests than this in a video's length, hardly any share a stream.
	fewestPerLength = 0x1p-10
)

// Predict returns the source of loads under Poisson arrivals of the options' viewers, and
// what to warn of. For a [Problem.Measures] scheme it also makes the problem's buffers
// those that it measured.
func (p *Problem) Predict(ctx context.Context, runner replicate.Runner, options measure.Options, tables Tables) (_ Source, warnings []string, err error) {
	if !p.Measures(options.Demand) {
		return p.Poisson(ctx, runner, options, tables)
	}
	if err := p.checkSize(); err != nil {
		return nil, nil, err
	}
	options.Demand = steady(options.Demand)
	if p.Scheme.Merging() && p.Scheme.Buffer == 0 && !tables.Shared(len(p.Videos)) {
		return p.ownTables(ctx, runner, options)
	}
	grid := newGrid(p.Videos)
	grid.tuned = true
	if tables == OwnTables || tables != SharedTables && len(p.Videos) <= len(grid.weigh(p.Videos)) {
		if grid.own = true; len(p.Videos) > mostOwnKnots {
			return nil, nil, model.BadInput("--tables own measures the curves of at most %d videos under %s for these viewers; use --tables shared", mostOwnKnots, p.Scheme.Name)
		}
	}
	source, err := Knots{}.interpolate(ctx, runner, options, p, grid)
	return source, nil, err
}

// A knot takes 16 kB.
const mostOwnKnots = 10_000

// Measures reports whether loads must be measured for a demand's viewers.
func (p *Problem) Measures(demand demand.Demand) bool { return !steady(demand).AsFormulasAssume() }

// steady returns Poisson arrivals of the same viewers.
func steady(d demand.Demand) demand.Demand {
	return demand.Demand{Retention: d.Retention, Habits: d.Habits}
}

// ForViewers is [Problem.Predict] with shared tables, for a caller who plans many times for
// one scheme and one kind of viewers. It measures only the knots that are not yet known,
// and keeps the closed forms' thresholds, so that a plan is its prefixes alone. A Wide scheme,
// whose settings may have unequal proxies, keeps its closed form.
func (knots Knots) ForViewers(ctx context.Context, runner replicate.Runner, options measure.Options, p *Problem) (Source, error) {
	switch options.Demand = steady(options.Demand); {
	case p.Measures(options.Demand) && !p.Scheme.Wide:
		return knots.interpolate(ctx, runner, options, p, newGrid(p.Videos))
	case p.Scheme.Merging():
		return knots.Source(ctx, runner, options.Seed, p.Scheme.Scheme, p.Videos)
	}
	return p.ClosedForm(), nil
}

// Watched returns the mean number of streams being watched, at the highest bitrate.
func Watched(ctx context.Context, demand demand.Demand, videos model.Catalog) (streams float64, _ error) {
	played := map[float64]float64{} // by length
	for i, weight := range videos.Weights() {
		video := videos[i]
		seconds := video.Length
		if !steady(demand).AsFormulasAssume() {
			if seconds = played[video.Length]; seconds == 0 {
				if err := ctx.Err(); err != nil {
					return 0, err
				}
				seconds = demand.Watched(video.Length)
				played[video.Length] = seconds
			}
		}
		streams += weight * video.Rate * seconds
	}
	return streams, nil
}

// grid says which knots a video lies between.
type grid struct {
	ownLengths bool
	own        bool // each video is a knot
	tuned      bool // knots fit the thresholds to the viewers
}

func newGrid(videos model.Catalog) grid {
	var lengths []float64
	for _, video := range videos {
		if !slices.Contains(lengths, video.Length) {
			if lengths = append(lengths, video.Length); len(lengths) > mostOwnLengths {
				return grid{}
			}
		}
	}
	return grid{ownLengths: true}
}

// corner is a knot beside a video, and its share in the video's load.
type corner struct {
	spot
	share float64
}

// corners returns the knots around a video. Some may have no share.
func (g grid) corners(video model.Video) (corners [4]corner) {
	straddle := func(x, perDoubling float64, own bool) (at, shares [2]float64) {
		if own {
			return [2]float64{x, x}, [2]float64{1, 0}
		}
		steps := perDoubling * math.Log2(x)
		below := math.Floor(steps)
		return [2]float64{math.Exp2(below / perDoubling), math.Exp2((below + 1) / perDoubling)}, [2]float64{1 - (steps - below), steps - below}
	}
	lengths, byLength := straddle(video.Length, lengthsPerDoubling, g.own || g.ownLengths)
	requests, byRequests := straddle(max(video.Rate*video.Length, fewestPerLength), ratesPerDoubling, g.own)
	for k := range corners {
		corners[k] = corner{spot{length: lengths[k/2], perLength: requests[k%2]}, byLength[k/2] * byRequests[k%2]}
	}
	return corners
}

// weigh returns the knots that some videos need, each with about its share of their cost.
func (g grid) weigh(videos model.Catalog) map[spot]float64 {
	shares, total := map[spot]float64{}, 0.0
	for i, weight := range videos.Weights() {
		perLength := videos[i].Rate * videos[i].Length
		weight *= perLength / math.Sqrt(1+perLength) // as under patching
		for _, c := range g.corners(videos[i]) {
			if c.share > 0 && perLength > 0 {
				shares[c.spot], total = shares[c.spot]+c.share*weight, total+c.share*weight
			}
		}
	}
	for at := range shares {
		shares[at] /= total
	}
	return shares
}

// interpolate measures the knots that are missing, and returns the source that blends them.
func (knots Knots) interpolate(ctx context.Context, runner replicate.Runner, options measure.Options, p *Problem, g grid) (Source, error) {
	videos, scheme, proxies := p.Videos, p.Scheme, p.proxies
	// Viewers who all leave at once are sent nothing under any scheme.
	if points, _ := p.countPoints(); sharesNothing(scheme) && points <= mostExactPoints || len(videos) > 0 && options.Watched(videos[0].Length) == 0 {
		return func(_ context.Context, i int, settings []model.Setting, loads []model.Load) error {
			viewers := options.Viewers(videos[i].Length)
			for k, setting := range settings {
				loads[k] = viewers.Unicast(setting)
			}
			return nil
		}, nil
	}
	if err := knots.measureMissing(ctx, runner, options, p, g); err != nil {
		return nil, err
	}
	blend := func(video model.Video) (b blend) {
		for _, c := range g.corners(video) {
			if c.share > 0 && video.Rate > 0 {
				b.knots[b.n], b.shares[b.n] = knots[c.spot].viewed, c.share
				b.n++
			}
		}
		return b
	}
	if assumed := scheme.Form.MeanBuffer; assumed != nil {
		p.Scheme.Form.MeanBuffer = func(s model.Setting) float64 {
			if s.Buffer == 0 && scheme.Buffer > 0 {
				return assumed(s) // no knot was measured without the buffer
			}
			b := blend(model.Video{Length: s.Length, Rate: s.Rate})
			return b.held(s)
		}
	}
	return func(_ context.Context, i int, settings []model.Setting, loads []model.Load) error {
		b := blend(videos[i])
		stretch := b.stretch()
		for k, setting := range settings {
			settings[k], loads[k] = stretch.apply(&scheme, spread(&scheme, setting, proxies)), b.load(setting)
		}
		return nil
	}, nil
}

// Unicast's closed form takes microseconds, which beyond so many points is worth the knots.
const mostExactPoints = 100_000

// measureMissing gives each knot a part of the work by its share of the cost, which makes
// the error of the total least. The work follows that of the verification, within limits.
func (knots Knots) measureMissing(ctx context.Context, runner replicate.Runner, options measure.Options, p *Problem, g grid) error {
	runs := 0.0
	for _, video := range p.Videos {
		if err := options.Admit(video.Rate, video.Length); err != nil && !sharesNothing(p.Scheme) {
			return err
		}
		runs += video.Rate * options.RunsPerViewing(video.Length) * options.Horizon * float64(options.Reps) / 3
	}
	runs = min(max(runs, fewestRuns), mostRuns)
	shares := g.weigh(p.Videos)
	missing := slices.DeleteFunc(slices.Collect(maps.Keys(shares)), func(at spot) bool { return knots[at] != nil })
	// The busiest comes first, so that a refusal does too, and no worker is left with it at the end.
	slices.SortFunc(missing, func(a, b spot) int {
		return cmp.Or(cmp.Compare(b.perLength, a.perLength), cmp.Compare(b.length, a.length))
	})
	measured, jobs := make([]*viewed, len(missing)), make([]replicate.Job, len(missing))
	for k, at := range missing {
		survey := newSurvey(p.Scheme, options, at, max(runs*shares[at], fewestKnotRuns))
		survey.tuned, survey.proxies = g.tuned, p.proxies
		jobs[k] = replicate.Job{
			Name: p.Scheme.Name + "'s curves", Key: fmt.Sprint("curve", at), Requests: survey.work(), Effort: 6,
			Simulate: func(ctx context.Context, _ replicate.Unit) (_ []float64, err error) {
				measured[k], err = survey.measure(ctx)
				return nil, err
			},
			Collect: func([]float64) {},
		}
	}
	// Knots are quick to measure, so every shard of a study makes its own.
	runner.Journal = nil
	if _, err := runner.Run(ctx, replicate.Plan{Reps: 1}, jobs...); err != nil {
		return err
	}
	for k, at := range missing {
		knots[at] = &knot{viewed: measured[k]}
	}
	return nil
}

package curves

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/model"
)

// No closed form holds for viewers who leave, resume, seek or pause. Their loads are
// measured for a few lengths and rates, the grid points, and interpolated for each video.
const (
	lengthsPerDoubling, ratesPerDoubling = 2, 2
	// So few lengths each get grid points of their own.
	mostOwnLengths = 4
	// The runs that all grid points together simulate at each prefix, and the fewest of one.
	fewestRuns, mostRuns, fewestPointRuns = 400_000, 3_000_000, 2000
	// With fewer requests than this in a video's length, hardly any share a stream.
	fewestPerLength = 0x1p-10
)

// forViewers measures the grid points that are missing, and blends them for each video.
func (s Spec) forViewers(ctx context.Context, runner replicate.Runner, of Subject) (Curves, error) {
	videos, scheme := of.Videos, of.Scheme
	g, err := s.layoutFor(of)
	if err != nil {
		return Curves{}, err
	}
	// Viewers who all leave at once are sent nothing under any scheme.
	if sharesNothing(scheme) && of.Points <= mostExactPoints || len(videos) > 0 && s.Options.Watched(videos[0].Length) == 0 {
		return Curves{Loads: unicastFor(s.Options.Demand, videos)}, nil
	}
	grid := s.grid()
	if err := grid.measureMissing(ctx, runner, s.Options, of, g); err != nil {
		return Curves{}, err
	}
	c := Curves{Loads: func(_ context.Context, i int, settings []model.Setting, loads []model.Load) error {
		b := grid.blend(g, videos[i])
		scale := b.scale()
		for k, setting := range settings {
			settings[k], loads[k] = scale.apply(&scheme, spread(&scheme, setting, of.Proxies)), b.load(setting)
		}
		return nil
	}}
	if scheme.Buffered() {
		c.MeanBuffer = func(setting model.Setting) float64 {
			if setting.Buffer == 0 && scheme.Buffer > 0 {
				return scheme.Form.MeanBuffer(setting) // no grid point was measured without the buffer
			}
			b := grid.blend(g, s.cappedVideo(model.Video{Length: setting.Length, Rate: setting.Rate}))
			return b.held(setting)
		}
	}
	return c, nil
}

// layoutFor decides which grid points stand for the videos: a regular grid, or the videos themselves.
func (s Spec) layoutFor(of Subject) (layout, error) {
	g := newLayout(of.Videos)
	if s.Reuse != nil {
		return g, nil
	}
	g.tuned = true
	g.own = s.Tables == OwnTables || s.Tables != SharedTables && len(of.Videos) <= len(g.weigh(of.Videos))
	if g.own && len(of.Videos) > mostOwnPoints {
		return g, model.BadInput("--tables own simulates the curves of at most %d videos under %s for these viewers. Use --tables shared",
			mostOwnPoints, of.Scheme.Name)
	}
	return g, nil
}

// unicastFor is the closed form of unicast, which holds for any viewers.
func unicastFor(viewers demand.Demand, videos model.Catalog) Source {
	return func(ctx context.Context, i int, settings []model.Setting, loads []model.Load) error {
		return closedForm(viewers.Viewers(videos[i].Length).Unicast)(ctx, i, settings, loads)
	}
}

// spread divides a setting's requests among some equal proxies, unless that is 0.
func spread(scheme *tuned.Scheme, s model.Setting, proxies int) model.Setting {
	if proxies == 0 {
		return s
	}
	return scheme.Over(s.Length, []model.ProxyClass{{Count: proxies, Rate: s.Rate / float64(proxies), Prefix: s.Prefix}})
}

// A grid point takes 16 kB.
const mostOwnPoints = 10_000

// layout says which grid points a video lies between.
type layout struct {
	ownLengths bool
	own        bool // each video is a grid point
	tuned      bool // grid points fit the thresholds to the viewers
}

func newLayout(videos model.Catalog) layout {
	var lengths []float64
	for _, video := range videos {
		if !slices.Contains(lengths, video.Length) {
			if lengths = append(lengths, video.Length); len(lengths) > mostOwnLengths {
				return layout{}
			}
		}
	}
	return layout{ownLengths: true}
}

// corner is a grid point beside a video, and its share in the video's load.
type corner struct {
	coordinates
	share float64
}

// corners returns the grid points around a video. Some may have no share.
func (g layout) corners(video model.Video) (corners [4]corner) {
	straddle := func(x, perDoubling float64, own bool) (at, shares [2]float64) {
		if own {
			return [2]float64{x, x}, [2]float64{1, 0}
		}
		steps := perDoubling * math.Log2(x)
		below := math.Floor(steps)
		return [2]float64{math.Exp2(below / perDoubling), math.Exp2((below + 1) / perDoubling)},
			[2]float64{1 - (steps - below), steps - below}
	}
	lengths, byLength := straddle(video.Length, lengthsPerDoubling, g.own || g.ownLengths)
	requests, byRequests := straddle(max(video.Rate*video.Length, fewestPerLength), ratesPerDoubling, g.own)
	for k := range corners {
		corners[k] = corner{coordinates{length: lengths[k/2], perLength: requests[k%2]}, byLength[k/2] * byRequests[k%2]}
	}
	return corners
}

// weigh returns the grid points that some videos need, each with about its share of their cost.
func (g layout) weigh(videos model.Catalog) map[coordinates]float64 {
	shares, total := map[coordinates]float64{}, 0.0
	for i, weight := range videos.Weights() {
		perLength := videos[i].Rate * videos[i].Length
		weight *= perLength / math.Sqrt(1+perLength) // as under patching
		for _, c := range g.corners(videos[i]) {
			if c.share > 0 && perLength > 0 {
				shares[c.coordinates], total = shares[c.coordinates]+c.share*weight, total+c.share*weight
			}
		}
	}
	for at := range shares {
		shares[at] /= total
	}
	return shares
}

// Unicast's closed form takes microseconds for each prefix, so beyond this many it is quicker to interpolate.
const mostExactPoints = 100_000

// measureMissing gives each grid point a part of the work by its share of the cost, which makes
// the error of the total least. The work follows that of the verification, within limits.
func (grid Grid) measureMissing(ctx context.Context, runner replicate.Runner, options measure.Options, of Subject, g layout) error {
	runs := 0.0
	for _, video := range of.Videos {
		if err := options.Admit(video.Rate, video.Length); err != nil && !sharesNothing(of.Scheme) {
			return err
		}
		runs += video.Rate * options.RunsPerViewing(video.Length) * options.Horizon * float64(options.Reps) / 3
	}
	runs = min(max(runs, fewestRuns), mostRuns)
	shares := g.weigh(of.Videos)
	missing := slices.DeleteFunc(slices.Collect(maps.Keys(shares)), func(at coordinates) bool { return grid[at] != nil })
	// The busiest comes first, so that a refusal does too, and no worker is left with it at the end.
	slices.SortFunc(missing, func(a, b coordinates) int {
		return cmp.Or(cmp.Compare(b.perLength, a.perLength), cmp.Compare(b.length, a.length))
	})
	measured, jobs := make([]*viewerCurve, len(missing)), make([]replicate.Job, len(missing))
	for k, at := range missing {
		calibration := newCalibration(of.Scheme, options, at, max(runs*shares[at], fewestPointRuns))
		calibration.tuned, calibration.proxies = g.tuned, of.Proxies
		jobs[k] = replicate.Job{
			Name: of.Scheme.Name + "'s curves", Key: fmt.Sprint("curve", at), Requests: calibration.work(), Effort: 6,
			Simulate: func(ctx context.Context, _ replicate.Unit) (_ []float64, err error) {
				measured[k], err = calibration.measure(ctx)
				return nil, err
			},
			Collect: func([]float64) {},
		}
	}
	// Grid points are quick to measure, so every shard of a study makes its own.
	runner.Journal = nil
	if _, err := runner.Run(ctx, replicate.Plan{Reps: 1}, jobs...); err != nil {
		return err
	}
	for k, at := range missing {
		grid[at] = &gridPoint{viewers: measured[k]}
	}
	return nil
}

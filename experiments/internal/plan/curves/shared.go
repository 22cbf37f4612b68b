package curves

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/schemes"
	"streamsim/sim"
)

// A merging scheme has no time scale of its own, so with lengths counted in video
// lengths, its p_j table depends only on N = λL. Tables are measured at fixed
// values of N, the grid points, and a video's load is interpolated between two of them.
const (
	pointsPerDoubling = 3
	// Below this grid point, N = 2⁻¹⁰, hardly a stream merges, and the shape stays the same.
	lowestPoint = -10 * pointsPerDoubling
	// A grid point's video has this length, and so its table has this many bins.
	pointLength = 28_800
	// Each of a grid point's two replications runs for this many requests, and at least
	// this many video lengths.
	pointRequests, pointLengths = 100_000, 40
)

// gridPoint is a measured curve, divided by ln(1+N). That is close to the load at any N
// (see formula.MergingBound), so what is left to interpolate is nearly flat.
type gridPoint struct {
	server []float64 // at each bin's edge
	proxy  float64

	// Only [Shared] needs these: the streams a second that are longer than each edge, what one stream adds
	// to that, and the half-width of proxy.
	longer         []float64
	quantum, noise float64

	viewers *viewerCurve // replaces those for viewers who do not play straight through
}

// coordinates is where a grid point stands: at a step, or for a viewerCurve at a length and its requests.
type coordinates struct {
	step              int
	length, perLength float64
}

// place returns the grid point below a video, and how far it is towards the next.
func place(video model.Video) (below int, beyond float64) {
	at := max(pointsPerDoubling*math.Log2(video.Rate*video.Length), lowestPoint)
	return int(math.Floor(at)), at - math.Floor(at)
}

func perLengthAt(step int) float64 { return math.Exp2(float64(step) / pointsPerDoubling) }

// Grid keeps the shared tables of one scheme and seed, for a caller who plans many
// times. Make it empty.
type Grid map[coordinates]*gridPoint

// fill measures the grid points around some videos, and so many more below each, unless they are known.
func (grid Grid) fill(runner replicate.Runner, videos model.Catalog, more int, measure func(p *gridPoint, step int) error) error {
	var needed []int
	for _, video := range videos {
		if below, _ := place(video); video.Rate > 0 {
			for k := below - more; k <= below+1; k++ {
				if grid[coordinates{step: k}] == nil {
					grid[coordinates{step: k}], needed = new(gridPoint), append(needed, k)
				}
			}
		}
	}
	// The busiest comes first, so that a refusal or a notice of a long run does too.
	slices.Sort(needed)
	slices.Reverse(needed)
	var incomplete error
	for done, k := range needed {
		if err := measure(grid[coordinates{step: k}], k); errors.Is(err, replicate.ErrIncomplete) {
			incomplete = err // a shard must still do its share of the other points
		} else if err != nil {
			return err
		}
		if runner.Progress != nil {
			runner.Progress(float64(done+1) / float64(len(needed)))
		}
	}
	return incomplete
}

// sharedTables returns the loads of a subject's videos, from a grid that is measured just well enough for plans.
func (grid Grid) sharedTables(ctx context.Context, runner replicate.Runner, seed uint64, of Subject) (Source, error) {
	videos, options := of.Videos, measure.Defaults()
	options.Seed, options.Reps = seed, 2
	// Grid points are quick to measure, so every shard of a study makes its own.
	quiet := replicate.Runner{Workers: runner.Workers, Notify: runner.Notify}
	err := grid.fill(runner, videos, 0, func(p *gridPoint, k int) error {
		table, lengths, err := measurePoint(ctx, quiet, options, ptables.Binning{}, of.Scheme.Scheme, k, pointRequests)
		if err == nil { // dividing by the N that came, not the N that was due, removes most of the noise
			p.setCurve(table, math.Log1p(float64(table.Requests)/(float64(options.Reps)*lengths)))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return func(_ context.Context, i int, settings []model.Setting, loads []model.Load) error {
		video := videos[i]
		if video.Rate == 0 {
			clear(loads)
			return nil
		}
		below, beyond := place(video)
		low, high, scale := grid[coordinates{step: below}], grid[coordinates{step: below + 1}], math.Log1p(video.Rate*video.Length)
		curve := func(prefix float64) model.Load {
			at := prefix / video.Length * pointLength
			return model.Load{
				Server: scale * between(low.serverAt(at), high.serverAt(at), beyond),
				Proxy:  scale * between(low.proxy, high.proxy, beyond),
			}
		}
		for k, setting := range settings {
			loads[k] = formula.MergingLoad(setting, curve)
		}
		return nil
	}, nil
}

// measurePoint returns the table of a grid point, and how many video lengths a replication of so many requests took.
func measurePoint(
	ctx context.Context, runner replicate.Runner, o measure.Options, binning ptables.Binning, scheme schemes.Scheme,
	step int, requests float64,
) (table ptables.Table, lengths float64, err error) {
	perLength := perLengthAt(step)
	lengths = max(requests/perLength, pointLengths)
	// Grid points on separate streams have errors that cancel over a catalogue.
	o.Horizon, o.Seed = lengths*pointLength, sim.NewRand(sim.Seed{Base: o.Seed, Purpose: "shared table", Video: step}).Uint64()
	videos := model.Catalog{{ID: fmt.Sprintf("with N = %.4g", perLength), Length: pointLength, Rate: perLength / pointLength}}
	_, err = ptables.Each(ctx, runner, o, binning, scheme, videos, func(_ int, t ptables.Table) { table = t })
	return table, lengths, err
}

// setCurve keeps a table's loads, divided by a scale.
func (p *gridPoint) setCurve(table ptables.Table, scale float64) {
	curve := table.Lengths().Curve()
	p.proxy, p.server = curve(0).Proxy/scale, make([]float64, pointLength+1)
	for edge := range pointLength {
		p.server[edge] = curve(float64(edge)).Server / scale
	}
}

func (p *gridPoint) serverAt(at float64) float64 {
	edge := min(int(at), pointLength-1)
	return between(p.server[edge], p.server[edge+1], at-float64(edge))
}

func between(a, b, share float64) float64 { return a + share*(b-a) }

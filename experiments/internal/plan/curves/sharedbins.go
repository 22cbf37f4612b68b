package curves

import (
	"cmp"
	"context"
	"math"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
)

const (
	// A grid point's replications have this many requests where they must give intervals, and so are many.
	replicationRequests = 20_000
	// Grid points aim at this share of a target precision, which leaves the rest to interpolation.
	noiseShare = 0.5
)

// Shared makes any video's p_j table from a grid, with intervals that include the error of interpolation.
type Shared struct {
	// Points is how many tables were measured, and Replications the fewest that any had.
	Points, Replications int
	Requests             int64

	grid          Grid
	grain, normal float64
}

// MeasureShared measures the grid points around some videos. The options' demand must be the one that
// formulas assume, and their horizon and warm-up are not used.
func MeasureShared(
	ctx context.Context, runner replicate.Runner, o measure.Options, binning ptables.Binning, scheme schemes.Scheme, videos model.Catalog,
) (*Shared, error) {
	s := &Shared{grid: Grid{}, grain: cmp.Or(binning.Grain, 1), Replications: math.MaxInt}
	longest := 0.0
	for _, video := range videos {
		longest = max(longest, video.Length)
	}
	if longest > s.grain*pointLength {
		return nil, model.BadInput("--tables shared resolves 1/%d of a video, so one of %s needs a --grain of at least %gs",
			pointLength, model.FormatDuration(longest), math.Ceil(longest/pointLength))
	}
	o.Warmup, o.Precision = measure.AutoWarmup, noiseShare*o.Precision
	fine := ptables.Binning{BinPrecision: noiseShare * binning.BinPrecision, JudgedWidth: math.Floor(s.grain * pointLength / longest)}
	silent := runner
	silent.Progress, silent.Watch = nil, nil
	// A third point, below the two around a video, shows how much the curve between them bends.
	err := s.grid.fill(runner, videos, 1, func(p *gridPoint, k int) error {
		table, _, err := measurePoint(ctx, silent, o, fine, scheme, k, replicationRequests)
		if err == nil {
			if o.Estimator.Controls() > 0 {
				table.Quantum *= dispersion(table)
			}
			p.setBins(table, math.Log1p(perLengthAt(k)))
			s.Points, s.Replications, s.Requests = s.Points+1, min(s.Replications, table.Replications), s.Requests+table.Requests
			s.normal = table.Normal
		}
		return err
	})
	return s, err
}

// dispersion returns how many times more a table's bins vary than Poisson counts do, and at least 1.
// Fitting an estimator's slopes adds noise to the bins that its controls do not explain.
func dispersion(t ptables.Table) float64 {
	var variance, poisson float64
	for _, b := range t.Bins {
		if b.To < pointLength {
			variance, poisson = variance+b.Noise*b.Noise/(t.Normal*t.Normal), poisson+b.P*t.Quantum
		}
	}
	if poisson == 0 {
		return 1
	}
	return max(variance/poisson, 1)
}

// setBins is setCurve, and also keeps what a table's bins and intervals need.
func (p *gridPoint) setBins(table ptables.Table, scale float64) {
	p.setCurve(table, scale)
	p.noise, p.quantum, p.longer = table.Bandwidth.HalfWidth/scale, table.Quantum/scale, make([]float64, pointLength+1)
	for _, b := range table.Bins {
		p.longer[int(b.From)] = b.P / scale
	}
	for edge := pointLength - 1; edge >= 0; edge-- {
		p.longer[edge] += p.longer[edge+1]
	}
}

// tail is the streams that are longer than some length: how many a second, the most by which the
// width of a grid point's bins could make that wrong, and their load beyond that length.
type tail struct{ streams, doubt, server float64 }

func (p *gridPoint) tailAt(at float64) tail {
	edge := int(at)
	middle, beyond := min(max(edge, 1), pointLength-2), at-float64(edge)
	return tail{
		between(p.longer[edge], p.longer[edge+1], beyond),
		bend(p.longer[middle-1], p.longer[middle], p.longer[middle+1], beyond), p.serverAt(at),
	}
}

// bend bounds the error of a straight line between two values, at a share of the way, from three
// that are evenly spaced. It is twice the error that a parabola through them would show.
func bend(before, a, b, share float64) float64 { return share * (1 - share) * math.Abs(before-2*a+b) }

// neighbours is the grid points around a video, and the one below those.
type neighbours struct {
	points [3]*gridPoint
	beyond float64
	// scale turns a point's load into the video's. Under the lowest point, merges thin out in proportion
	// to N, and the share alone of the requests get a full stream for certain.
	scale, alone float64
}

func (s *Shared) around(video model.Video) (n neighbours) {
	below, beyond := place(video)
	for i := range n.points {
		n.points[i] = s.grid[coordinates{step: below - 1 + i}]
	}
	perLength, lowest := video.Rate*video.Length, perLengthAt(lowestPoint)
	thinned := min(perLength/lowest, 1)
	n.beyond, n.scale, n.alone = beyond, thinned*thinned*math.Log1p(max(perLength, lowest)), 1-thinned
	return n
}

// Summary returns a video's table without its bins.
func (s *Shared) Summary(video model.Video) ptables.Table {
	t := ptables.Table{Replications: s.Replications, Normal: s.normal}
	if video.Rate == 0 {
		return t
	}
	n := s.around(video)
	before, low, high := n.points[0], n.points[1], n.points[2]
	noise := math.Hypot((1-n.beyond)*low.noise, n.beyond*high.noise)
	t.Bandwidth = results.Estimate{
		Mean:      n.scale*between(low.proxy, high.proxy, n.beyond) + n.alone*video.Rate*video.Length,
		HalfWidth: n.scale * (noise + bend(before.proxy, low.proxy, high.proxy, n.beyond)),
	}
	return t
}

// Table returns a video's table. A bin's noise is that of Poisson counts, since bins of every
// width are cut from the same grid points.
func (s *Shared) Table(video model.Video) ptables.Table {
	t := s.Summary(video)
	if t.Bins = ptables.EmptyBins(video.Length, s.grain); video.Rate == 0 {
		return t
	}
	n, stretch := s.around(video), pointLength/video.Length
	low, high := n.scale*stretch*(1-n.beyond), n.scale*stretch*n.beyond // the weights of the two points' streams
	lowQuantum, highQuantum := low*n.points[1].quantum, high*n.points[2].quantum
	t.Quantum = max(lowQuantum, highQuantum)
	var from [3]tail
	for k, p := range n.points {
		from[k] = p.tailAt(0)
	}
	for i := range t.Bins {
		// The streams that play to the end are in a point's last bin, and stay together.
		bin, to := &t.Bins[i], [3]tail{}
		width := min(bin.To*stretch, pointLength-1) - bin.From*stretch
		var streams, doubt, excess [3]float64 // excess is the load beyond the bin's lower edge
		for k, p := range n.points {
			if i < len(t.Bins)-1 {
				to[k] = p.tailAt(min(bin.To*stretch, pointLength-1))
			}
			streams[k], doubt[k] = max(from[k].streams-to[k].streams, 0), from[k].doubt+to[k].doubt
			excess[k] = from[k].server - to[k].server - width*to[k].streams
		}
		bin.P = low*streams[1] + high*streams[2]
		bin.Noise = s.normal * math.Sqrt(low*streams[1]*lowQuantum+high*streams[2]*highQuantum)
		bin.Bias = (low+high)*bend(streams[0], streams[1], streams[2], n.beyond) + low*doubt[1] + high*doubt[2]
		seconds := (low*excess[1] + high*excess[2]) / stretch
		if i == len(t.Bins)-1 {
			bin.P, seconds = bin.P+n.alone*video.Rate, seconds+n.alone*video.Rate*(bin.To-bin.From)
		}
		if from = to; bin.P > 0 {
			bin.SetMean(bin.From + seconds/bin.P)
		}
	}
	return t
}

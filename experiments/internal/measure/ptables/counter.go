package ptables

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/schemes"
	"streamsim/sim"
)

// counter simulates the replications of a scheme's tables.
type counter struct {
	measure.Options
	Binning
	scheme schemes.Scheme
	// timed tells that a run may pass its horizon, so that its row ends with its time.
	timed bool
	// pool reuses the dense bins of finished replications. Making them anew for each
	// would keep the garbage collector, and its write barriers, at work all the time.
	pool sync.Pool
}

func newCounter(o measure.Options, scheme schemes.Scheme, like model.Video) *counter {
	windowed := measure.Windowed(scheme, model.Setting{Length: like.Length, Rate: like.Rate})
	c := &counter{Options: o, scheme: scheme, timed: o.HasRuns() || windowed}
	c.Audit = false
	return c
}

// listsEmptyBins is true of tables by position, so that they show the video's length.
func (c *counter) listsEmptyBins() bool { return c.Grain > 0 || c.HasRuns() }

// lengthBins returns how many bins of a width the meter sorts a video's streams into.
func (c *counter) lengthBins(length, width float64) int {
	if c.Grain > 0 {
		return BinCount(length, width)
	}
	return int(math.Ceil(length / width))
}

// count is one replication of a table.
type count struct {
	requests, seconds float64
	// bins has three numbers for each bin that is not empty: its index, its streams or
	// sends, and their seconds of video.
	bins []float64
	// weight is the time measured, as a share of the horizon.
	weight float64
	// controls are the estimator's control variates.
	controls []float64
}

// read takes a row apart. It has the requests, the bins, the time if it is timed, and any controls of the gaps.
func (c *counter) read(row []float64, rate float64) count {
	read := count{requests: row[0], seconds: c.Horizon, weight: 1}
	if c.Estimator == measure.Gaps {
		row, read.controls = row[:len(row)-measure.GapControls], row[len(row)-measure.GapControls:]
	}
	if last := len(row) - 1; c.timed {
		row, read.seconds, read.weight = row[:last], row[last], row[last]/c.Horizon
	}
	if read.bins = row[1:]; c.Estimator == measure.Controlled {
		read.controls = []float64{read.requests - rate*read.seconds}
	}
	return read
}

// lengths returns the streams of a count, not yet divided by its time.
func (c count) lengths(longest float64) model.LengthTable {
	table := make(model.LengthTable, 0, len(c.bins)/3)
	for bin := range slices.Chunk(c.bins, 3) {
		// Rounding must not make a stream longer than the video.
		table = append(table, model.LengthBin{P: bin[1], Mean: min(bin[2]/bin[1], longest)})
	}
	return table
}

func (c *counter) requests(video model.Video) float64 {
	return c.ExpectedRequests(true, model.Setting{Length: video.Length, Rate: video.Rate}) + measure.SetupRequests
}

// fewStreams is how many cost about as much to follow one by one as empty bins do to scan.
const fewStreams = 50

// job returns a job whose rows are for read. Its bins of lengths have a given width.
func (c *counter) job(video model.Video, index int, width float64) replicate.Job {
	setting := model.Setting{Length: video.Length, Rate: video.Rate}
	kind, count := "table", c.countDense
	switch {
	case c.HasRuns():
		kind, count = "positions", c.countPositions
	case c.ExpectedRequests(true, setting) < fewStreams:
		count = c.countFew
	}
	if c.timed {
		kind = "timed-" + kind
	}
	if c.Grain > 0 {
		kind = "grain-" + kind
	}
	if c.Estimator == measure.Gaps {
		kind = "gaps-" + kind
	}
	return replicate.Job{
		Name:     c.scheme.Name + ", video " + video.ID,
		Key:      tableKey(kind, c.scheme, index, setting, width, c.Horizon),
		Requests: c.requests(video),
		Effort:   c.Effort(c.scheme),
		Simulate: func(ctx context.Context, unit replicate.Unit) ([]float64, error) {
			seed := sim.Seed{Base: c.Seed, Purpose: "table", Replication: unit.Replication, Video: index}
			usage, row, err := count(ctx, setting, seed, width, unit.Progress)
			if err != nil {
				return nil, err
			}
			if row[0] = float64(usage.Requests); c.timed {
				return append(append(row, usage.Seconds), usage.Controls...), nil
			}
			// The clock's rounding can make the time differ from the horizon in its last digits.
			for i, scale := 1, c.Horizon/usage.Seconds; scale != 1 && i < len(row); i += 3 {
				row[i+1], row[i+2] = scale*row[i+1], scale*row[i+2]
			}
			return append(row, usage.Controls...), nil
		},
	}
}

// countDense has the meter sort the streams into bins. Like its siblings, it returns a
// row whose first number is left free.
func (c *counter) countDense(
	ctx context.Context, setting model.Setting, seed sim.Seed, width float64, progress func(int64),
) (measure.Usage, []float64, error) {
	r, err := c.Start(ctx, c.scheme, setting, seed, sim.Observer{Progress: progress})
	if err != nil {
		return measure.Usage{}, nil, err
	}
	bins, _ := c.pool.Get().(*[]float64)
	if bins == nil {
		bins = new([]float64)
	}
	defer c.pool.Put(bins)
	n := 2 * c.lengthBins(setting.Length, width)
	*bins = slices.Grow((*bins)[:0], n)[:n]
	clear(*bins)
	r.CountLengths(*bins, width)
	// The meter counts each stream as 1, so the bins are kept in units of the weight in force.
	unit := 1.0
	rescale := func(weight float64) {
		if weight != unit {
			floats.Scale(unit/weight, *bins)
		}
		unit = weight
	}
	usage, err := r.Measure(ctx, c.Horizon, rescale)
	rescale(1)
	return usage, sparseRow(*bins), err
}

// sparseRow lists the bins that have streams. It adds up whether each has, as 0 or 1,
// instead of branching on what cannot be predicted.
func sparseRow(bins []float64) []float64 {
	filled := func(i int) int { return int(-math.Float64bits(bins[i]) >> 63) }
	size := 1
	for i := 0; i < len(bins); i += 2 {
		size += 3 * filled(i)
	}
	row := make([]float64, size, size+1)
	for i, n := 0, 1; n < size; i += 2 {
		row[n], row[n+1], row[n+2] = float64(i/2), bins[i], bins[i+1]
		n += 3 * filled(i)
	}
	return row
}

// countFew gives the row of countDense, in a time that does not depend on the number of bins.
func (c *counter) countFew(
	ctx context.Context, setting model.Setting, seed sim.Seed, width float64, _ func(int64),
) (measure.Usage, []float64, error) {
	type stream struct{ length, weight float64 }
	var streams []stream
	weight := 1.0
	r, err := c.Start(ctx, c.scheme, setting, seed, sim.Observer{Close: func(s sim.Stream) {
		if s.Multicast && s.Link == sim.ProxyLink && s.To > s.From {
			streams = append(streams, stream{s.To - s.From, weight})
		}
	}})
	if err != nil {
		return measure.Usage{}, nil, err
	}
	streams = streams[:0] // those of the warm-up
	usage, err := r.Measure(ctx, c.Horizon, func(next float64) { weight = next })
	bin := func(length float64) float64 {
		return min(math.Ceil(length*(1/width)), float64(c.lengthBins(setting.Length, width))) - 1
	}
	slices.SortStableFunc(streams, func(a, b stream) int { return cmp.Compare(bin(a.length), bin(b.length)) })
	row := make([]float64, 1, 2+3*len(streams))
	for i, s := range streams {
		if i == 0 || bin(s.length) != row[len(row)-3] {
			row = append(row, bin(s.length), 0, 0)
		}
		row[len(row)-2] += s.weight
		row[len(row)-1] += s.weight * s.length
	}
	return usage, row, err
}

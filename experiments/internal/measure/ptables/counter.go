package ptables

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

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
}

func (c *counter) read(row []float64) count {
	if !c.timed {
		return count{row[0], c.Horizon, row[1:], 1}
	}
	last := len(row) - 1
	return count{row[0], row[last], row[1:last], row[last] / c.Horizon}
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
				return append(row, usage.Seconds), nil
			}
			// The clock's rounding can make the time differ from the horizon in its last digits.
			for i, scale := 1, c.Horizon/usage.Seconds; scale != 1 && i < len(row); i += 3 {
				row[i+1], row[i+2] = scale*row[i+1], scale*row[i+2]
			}
			return row, nil
		},
	}
}

// countDense has the meter sort the streams into bins. Like its siblings, it returns a
// row whose first number is left free.
func (c *counter) countDense(
	ctx context.Context, setting model.Setting, seed sim.Seed, width float64, progress func(int64),
) (sim.Usage, []float64, error) {
	r, err := c.Start(ctx, c.scheme, setting, seed, sim.Observer{Progress: progress})
	if err != nil {
		return sim.Usage{}, nil, err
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
	usage, err := r.Advance(ctx, c.Horizon)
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
) (sim.Usage, []float64, error) {
	var lengths []float64
	r, err := c.Start(ctx, c.scheme, setting, seed, sim.Observer{Close: func(s sim.Stream) {
		if s.Multicast && s.Link == sim.ProxyLink && s.To > s.From {
			lengths = append(lengths, s.To-s.From)
		}
	}})
	if err != nil {
		return sim.Usage{}, nil, err
	}
	lengths = lengths[:0] // those of the warm-up
	usage, err := r.Advance(ctx, c.Horizon)
	bin := func(length float64) float64 {
		return min(math.Ceil(length*(1/width)), float64(c.lengthBins(setting.Length, width))) - 1
	}
	slices.SortStableFunc(lengths, func(a, b float64) int { return cmp.Compare(bin(a), bin(b)) })
	row := make([]float64, 1, 2+3*len(lengths))
	for i, length := range lengths {
		if i == 0 || bin(length) != row[len(row)-3] {
			row = append(row, bin(length), 0, 0)
		}
		row[len(row)-2]++
		row[len(row)-1] += length
	}
	return usage, row, err
}

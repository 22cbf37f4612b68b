package ptable

import (
	"fmt"
	"math"
	"os"
	"testing"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/sim/arrival"
)

// trial is a way to make one video's table, which is repeated on many seeds.
type trial struct {
	scheme            string
	length, perLength float64
	grain             float64
	seeds             int
	change            func(*measure.Options)
}

func (c trial) options(seed int) measure.Options {
	o := measure.Defaults()
	if o.Seed, o.Horizon = uint64(seed), 75*c.length; c.change != nil {
		c.change(&o)
	}
	return o
}

func (c trial) video() model.Video {
	return model.Video{Length: c.length, Rate: c.perLength / c.length}
}

func (c trial) own(t *testing.T, o measure.Options) (table ptables.Table) {
	scheme, _ := schemes.Builtin().Lookup(c.scheme)
	_, err := ptables.Each(t.Context(), replicate.Runner{}, o, ptables.Binning{Grain: c.grain}, scheme, model.Catalog{c.video()},
		func(_ int, measured ptables.Table) { table = measured })
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// truth returns the table of a run so many times as long, on a seed of its own.
func (c trial) truth(t *testing.T, times float64) ptables.Table {
	o := c.options(1 << 30)
	o.Horizon, o.Reps, o.Estimator = o.Horizon*times*float64(o.Reps)/20, 20, measure.Plain
	return c.own(t, o)
}

// bands are the upper ends of the stretches in which coverage is counted, as shares of the video.
var bands = [...]float64{1.0 / 120, 1.0 / 12, 0.25, 7.0 / 12, 1 - 1e-9, 1}

// tally counts the intervals that held the truth: in each band, and last those of the bandwidth.
type tally [len(bands) + 1]struct{ held, all float64 }

func (y *tally) count(band int, low, truth, high float64) {
	if y[band].all++; low <= truth && truth <= high {
		y[band].held++
	}
}

// add counts the rows that a user would get.
func (y *tally) add(c trial, table, truth ptables.Table) {
	p := map[float64]float64{}
	for _, b := range truth.Bins {
		p[b.To] = b.P
	}
	row := func(to, low, high float64) {
		band := 0
		for to > bands[band]*c.length {
			band++
		}
		y.count(band, low, p[to], high)
	}
	rows := videoTable{}.withRows(table, c.grain)
	for _, b := range rows.Bins {
		row(float64(b.J), b.P-b.HalfWidth, b.P+b.HalfWidth)
	}
	for _, b := range rows.Positions {
		row(b.To, b.Sends-b.HalfWidth, b.Sends+b.HalfWidth)
	}
	for _, b := range rows.Ranges {
		row(b.To, b.Low, b.High)
	}
	e := table.Bandwidth
	y.count(len(bands), e.Mean-e.HalfWidth, truth.Bandwidth.Mean, e.Mean+e.HalfWidth)
}

// least returns the lowest coverage among the bands that have enough intervals to tell it.
func (y *tally) least() float64 {
	least := 1.0
	for _, band := range y {
		if band.all >= 900 {
			least = min(least, band.held/band.all)
		}
	}
	return least
}

func (y *tally) String() (text string) {
	for _, band := range y {
		text += fmt.Sprintf(" %.1f%% of %.0f;", 100*band.held/max(band.all, 1), band.all)
	}
	return text
}

func (c trial) wantCoverage(t *testing.T, times float64) {
	var y tally
	truth := c.truth(t, times)
	for seed := range c.seeds {
		y.add(c, c.own(t, c.options(seed)), truth)
	}
	if t.Log(&y); y.least() < 0.93 {
		t.Error("that is under 93%")
	}
}

func brief(o *measure.Options) { o.Reps, o.Horizon = 10, o.Horizon/5 }

func gaps(o *measure.Options) { o.Estimator = measure.Gaps }

func briefGaps(o *measure.Options) { brief(o); gaps(o) }

func TestBinsCover(t *testing.T) {
	for name, c := range map[string]trial{
		"seconds":   {"mmerge", 600, 20, 0, 40, brief},
		"grain":     {"mmerge", 600, 20, 5, 60, brief},
		"gaps":      {"mmerge", 600, 20, 5, 60, briefGaps},
		"positions": {"mmerge", 600, 0.02, 7, 100, func(o *measure.Options) { brief(o); o.Habits.Resume = 0.5 }},
	} {
		t.Run(name, func(t *testing.T) { c.wantCoverage(t, 100) })
	}
}

func TestStudentsIntervalsAloneWouldNotCover(t *testing.T) {
	c := trial{"mmerge", 600, 20, 1, 20, brief}
	var y tally
	truth := c.truth(t, 50)
	for seed := range c.seeds {
		table := c.own(t, c.options(seed))
		table.Quantum = 0
		y.add(c, table, truth)
	}
	if y.least() > 0.8 {
		t.Errorf("they cover%v", &y)
	}
}

func TestTheGapsMakeTheBinsAsPreciseAsTheBandwidth(t *testing.T) {
	for _, grain := range []float64{0, 60} {
		c := trial{"mmerge", 7200, 1, grain, 1, nil}
		plain := c.own(t, c.options(1))
		c.change = gaps
		table := c.own(t, c.options(1))
		sum := table.Lengths().Curve()(0).Proxy
		if table.Bandwidth.HalfWidth > plain.Bandwidth.HalfWidth/3 || math.Abs(sum-table.Bandwidth.Mean) > 1e-12 {
			t.Errorf("%v from bins that add up to %v, and plain %v", table.Bandwidth, sum, plain.Bandwidth)
		}
		// The error of the server's load, over some seeds, tells that each bin was corrected.
		truth := c.truth(t, 300).Lengths().Curve()(3600).Server
		var squares [2]float64
		for seed := range 20 {
			for i, change := range []func(*measure.Options){nil, gaps} {
				c.change = change
				squares[i] += math.Pow(c.own(t, c.options(seed)).Lengths().Curve()(3600).Server-truth, 2)
			}
		}
		if squares[1] > squares[0]/4 {
			t.Errorf("the squared errors are %v", squares)
		}
	}
}

// With few replications, many of the bins that had one stream get an intercept under 0.
func TestTheGapsDoNotFavourRareBins(t *testing.T) {
	c := trial{"mmerge", 4000, 30, 0, 200, briefGaps}
	var server results.Sample
	for seed := range c.seeds {
		server.Add(c.own(t, c.options(seed)).Lengths().Curve()(c.length / 4).Server)
	}
	got, truth := server.Estimate(0.999), c.truth(t, 500).Lengths().Curve()(c.length/4).Server
	if t.Log(got, truth); math.Abs(got.Mean-truth) > got.HalfWidth {
		t.Errorf("the server's load is %v, and should be %v", got, truth)
	}
}

func needLong(t *testing.T) {
	if os.Getenv("STREAMSIM_LONG") == "" {
		t.Skip("a long run; set STREAMSIM_LONG=1")
	}
}

// TestBinsCoverInEveryBand gives the figures in docs/background/statistics.md.
func TestBinsCoverInEveryBand(t *testing.T) {
	needLong(t)
	bursty, err := arrival.ParseProcess("bursty")
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]trial{
		"seconds":         {"mmerge", 7200, 120, 0, 100, nil},
		"minutes":         {"mmerge", 7200, 120, 60, 1000, nil},
		"quiet":           {"mmerge", 7200, 0.1, 60, 1000, nil},
		"short":           {"mmerge", 7200, 120, 60, 1000, func(o *measure.Options) { o.Reps, o.Horizon = 2, 20*model.Hour }},
		"dyadic":          {"dyadic", 7200, 120, 60, 1000, brief},
		"gaps":            {"mmerge", 7200, 10, 60, 1000, gaps},
		"gaps, seconds":   {"mmerge", 7200, 1, 0, 200, gaps},
		"gaps, dyadic":    {"dyadic", 7200, 120, 60, 1000, briefGaps},
		"gaps, positions": {"mmerge", 7200, 10, 60, 1000, func(o *measure.Options) { briefGaps(o); o.Habits.Resume = 0.5 }},
		"bursty":          {"mmerge", 7200, 30, 60, 1000, func(o *measure.Options) { brief(o); o.Arrivals = bursty }},
		"positions":       {"mmerge", 7200, 1, 60, 1000, func(o *measure.Options) { brief(o); o.Habits.Resume = 0.5 }},
	} {
		t.Run(name, func(t *testing.T) { c.wantCoverage(t, 400) })
	}
}

func (c trial) shared(t *testing.T, seed int) ptables.Table {
	scheme, _ := schemes.Builtin().Lookup(c.scheme)
	shared, err := curves.MeasureShared(t.Context(), replicate.Runner{}, c.options(seed), ptables.Binning{Grain: c.grain},
		scheme, model.Catalog{c.video()})
	if err != nil {
		t.Fatal(err)
	}
	return shared.Table(c.video())
}

// truthOf returns the video's own table from so many requests.
func (c trial) truthOf(t *testing.T, requests float64) ptables.Table {
	o := c.options(0)
	return c.truth(t, requests/(c.video().Rate*o.Horizon*float64(o.Reps)))
}

func (c trial) wantSharedCoverage(t *testing.T, requests float64) {
	var y tally
	truth := c.truthOf(t, requests)
	for seed := range c.seeds {
		y.add(c, c.shared(t, seed), truth)
	}
	if t.Log(&y); y.least() < 0.93 {
		t.Error("that is under 93%")
	}
}

// midway returns an N half-way between two grid points, where interpolation is at its worst.
func midway(step float64) float64 { return math.Exp2((step + 0.5) / 3) }

func reps(n int) func(*measure.Options) { return func(o *measure.Options) { o.Reps = n } }

func TestSharedBinsCover(t *testing.T) {
	trial{"mmerge", 700, midway(12), 1.3, 6, reps(3)}.wantSharedCoverage(t, 3e6)
}

// Nearly all streams of a busy video are in its first bin, which so grows faster than interpolation assumes.
func TestSharedBinsAllowForInterpolation(t *testing.T) {
	c := trial{"mmerge", 7200, midway(27), 1800, 1, nil}
	table, truth := c.shared(t, 1), c.truthOf(t, 4e6).Bins[0].P
	first := table.Bins[0]
	if low, high := table.Interval(first); truth < low || truth > high {
		t.Errorf("%v is not between %v and %v", truth, low, high)
	}
	first.Bias = 0
	if low, _ := table.Interval(first); truth >= low {
		t.Errorf("noise alone reaches down to %v, and so this does not test the allowance for %v", low, truth)
	}
}

func TestSharedBinsAddUp(t *testing.T) {
	for _, perLength := range []float64{0, 1e-7, 5e-4, 3} {
		c := trial{"mmerge", 7000.1, perLength, 70, 1, reps(2)}
		table := c.shared(t, 1)
		streams, bandwidth := 0.0, 0.0
		for _, b := range table.Bins {
			streams, bandwidth = streams+b.P, bandwidth+b.P*b.Mean
		}
		if rate := c.video().Rate; !(math.Abs(streams-rate) <= 0.02*rate && math.Abs(bandwidth-table.Bandwidth.Mean) <= 1e-5*bandwidth) {
			t.Errorf("N = %v: %v streams a second of %v, and a bandwidth of %v of %v", perLength, streams, rate, bandwidth, table.Bandwidth)
		}
	}
}

// TestSharedBinsCoverAtEveryN gives the figures in docs/background/statistics.md.
func TestSharedBinsCoverAtEveryN(t *testing.T) {
	needLong(t)
	for _, scheme := range []string{"mmerge", "dyadic"} {
		for _, step := range []float64{-36, -1, 20, 33} {
			t.Run(fmt.Sprintf("%s/N=%.3g", scheme, midway(step)), func(t *testing.T) {
				trial{scheme, 7000, midway(step), 30, 20, nil}.wantSharedCoverage(t, 1e8)
			})
		}
	}
	// Beside a grid point there is hardly any allowance for interpolation to hide behind.
	for name, c := range map[string]trial{
		"mmerge": {"mmerge", 7200, 65, 120, 100, reps(5)},
		"dyadic": {"dyadic", 7200, 65, 120, 100, reps(5)},
		"gaps":   {"mmerge", 7200, 65, 120, 100, func(o *measure.Options) { gaps(o); o.Reps = 10 }},
	} {
		t.Run("beside a point/"+name, func(t *testing.T) { c.wantSharedCoverage(t, 5e7) })
	}
	// Only so many seeds tell the coverage of the first bin, the last, and the bandwidth.
	t.Run("many seeds", func(t *testing.T) { trial{"mmerge", 7200, midway(20), 60, 1000, reps(3)}.wantSharedCoverage(t, 1e8) })
}

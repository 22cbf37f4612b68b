package ptables

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/schemes"
	"streamsim/sim"
)

func builtin(name string) schemes.Scheme {
	scheme, _ := schemes.Builtin().Lookup(name)
	return scheme
}

func TestFewStreamsAreCountedAsManyAre(t *testing.T) {
	o, setting := measure.Defaults(), model.Setting{Length: 99.5, Rate: 0.05}
	o.Horizon = 5000
	for _, name := range []string{"mmerge", "dyadic"} {
		c := newCounter(o, builtin(name), model.Video{Length: setting.Length})
		_, dense, _ := c.countDense(t.Context(), setting, sim.Seed{}, 1, nil)
		if _, few, _ := c.countFew(t.Context(), setting, sim.Seed{}, 1, nil); len(dense) < 100 || !slices.Equal(few, dense) {
			t.Errorf("%s: %v one by one, and %v by the meter", name, few, dense)
		}
	}
}

func TestEveryWayOfCountingWeighsStreamsAsTheMeterDoes(t *testing.T) {
	o, setting := measure.Defaults(), model.Setting{Length: 99.5, Rate: 0.05}
	o.Horizon, o.Estimator = 5000, measure.Gaps
	c := newCounter(o, builtin("mmerge"), model.Video{Length: setting.Length})
	type way func(context.Context, model.Setting, sim.Seed, float64, func(int64)) (measure.Usage, []float64, error)
	for i, count := range []way{c.countDense, c.countFew, c.countPositions} {
		usage, row, _ := count(t.Context(), setting, sim.Seed{}, 1, nil)
		seconds := 0.0
		for bin := range slices.Chunk(row[1:], 3) {
			seconds += bin[2]
		}
		if !(math.Abs(seconds/usage.Sent.Proxy-1) < 1e-12) {
			t.Errorf("way %d has %v seconds of video, and the meter %v", i, seconds, usage.Sent.Proxy)
		}
	}
}

func TestSparseSumsByHand(t *testing.T) {
	o := measure.Defaults()
	o.Horizon = 10
	var sums tableSums
	sums.add(count{3, 10, []float64{4, 2, 9, 8, 1, 9}, 1, nil})
	sums.add(count{0, 10, nil, 1, nil})
	sums.add(count{6, 20, []float64{0, 1, 0.5, 4, 4, 18, 6, 1, 7}, 2, nil})
	got := sums.table(&counter{Options: o}, model.Video{Length: 9})
	// Bin 5 had 2, 0 and 4 streams in 10, 10 and 20 seconds. Its residuals are 0.5, −1.5 and 1.
	if bin := got.Bins[1]; math.Abs(bin.Noise-4.30265*math.Sqrt(3.5/2/3)/(40.0/3)) > 1e-5 {
		t.Errorf("bin %+v", bin)
	}
	lengths := got.Lengths()
	for i := range lengths {
		lengths[i].HalfWidth = 0
	}
	want := model.LengthTable{{J: 1, P: 0.025, Mean: 0.5}, {J: 5, P: 0.15, Mean: 4.5}, {J: 7, P: 0.025, Mean: 7}, {J: 9, P: 0.025, Mean: 9}}
	if !reflect.DeepEqual(lengths, want) || math.Abs(got.Bandwidth.Mean-43.5/40) > 1e-12 {
		t.Errorf("table %+v with a bandwidth of %v", lengths, got.Bandwidth.Mean)
	}
}

func TestTablesThatCannotFitAreRefused(t *testing.T) {
	o := measure.Defaults()
	videos := model.ZipfCatalog(20_000, 0, model.Video{Length: 7200, Rate: 1000})
	_, err := Each(t.Context(), replicate.Runner{}, o, Binning{}, builtin("mmerge"), videos, nil)
	if _, bad := errors.AsType[*model.InputError](err); !bad || !strings.Contains(err.Error(), "the limit is 2 GB") {
		t.Errorf("error %v", err)
	}
}

func TestSumsAreTheSameSparseOrDense(t *testing.T) {
	random, o := rand.New(rand.NewPCG(1, 2)), measure.Defaults()
	var sums tableSums
	want := map[int]float64{}
	for range 60 { // they start sparse, and are dense by the end
		var bins []float64
		for index := random.IntN(400); index < 1000; index += 1 + random.IntN(400) {
			bins, want[index+1] = append(bins, float64(index), 1, float64(index+1)), want[index+1]+1
		}
		sums.add(count{0, o.Horizon, bins, 1, nil})
	}
	dense, got := len(sums.bins) > len(want), sums.table(&counter{Options: o}, model.Video{Length: 1000}).Lengths()
	if !dense || len(got) != len(want) || !slices.IsSortedFunc(got, func(a, b model.LengthBin) int { return a.J - b.J }) {
		t.Fatalf("%d bins, want %d in order; dense: %t", len(got), len(want), dense)
	}
	for _, bin := range got {
		if bin.P != want[bin.J]/60/o.Horizon {
			t.Errorf("bin %+v, want %v streams", bin, want[bin.J])
		}
	}
}

// BenchmarkQuietTables measures the tables of a large catalogue, in which few videos
// see many requests, and the memory that they keep.
func BenchmarkQuietTables(b *testing.B) {
	o, videos := measure.Defaults(), model.ZipfCatalog(100_000, 0.729, model.Video{Length: 7200, Rate: 0.5})
	o.Reps, o.Horizon = 2, 5*model.Hour
	for b.Loop() {
		tables := make([]Table, len(videos))
		_, err := Each(b.Context(), replicate.Runner{}, o, Binning{}, builtin("mmerge"), videos, func(i int, t Table) { tables[i] = t })
		if err != nil {
			b.Fatal(err)
		}
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		b.ReportMetric(float64(memory.HeapAlloc)/1e6, "MB-kept")
		runtime.KeepAlive(tables)
	}
}

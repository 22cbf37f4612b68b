package alloc

import (
	"context"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

// checkSolution fails unless s fits, adds up, and brackets the optimum.
func checkSolution(t rapid.TB, curves []Curve, capacity int64, s Solution, optimum float64) {
	t.Helper()
	left, cost := capacity, 0.0
	for i, curve := range curves {
		if left -= curve[s.Choice[i]].Size; left < 0 {
			t.Fatalf("%+v exceeds the capacity %d", s, capacity)
		}
		cost += curve[s.Choice[i]].Cost
	}
	margin := 1e-10 * (1 + math.Abs(optimum))
	if s.Size != capacity-left || math.Abs(s.Cost-cost) > margin {
		t.Fatalf("%+v adds up to size %d and cost %v", s, capacity-left, cost)
	}
	if s.LowerBound > optimum+margin || s.Cost < optimum-margin || s.Proved && s.Cost > optimum+margin {
		t.Fatalf("got cost %v, bound %v, proved %v; the optimum is %v", s.Cost, s.LowerBound, s.Proved, optimum)
	}
}

func drawCurves(t *rapid.T, videos, points int, size *rapid.Generator[int64]) []Curve {
	// Whole costs tie often; sevenths do too, but for rounding; the last kind
	// falls almost in step with size, which is the hard case.
	kind := rapid.IntRange(0, 2).Draw(t, "kind")
	point := rapid.Custom(func(t *rapid.T) Point {
		p := Point{size.Draw(t, "size"), float64(rapid.IntRange(-5, 40).Draw(t, "cost"))}
		switch kind {
		case 1:
			p.Cost /= 7
		case 2:
			p.Cost = p.Cost/100 - float64(p.Size%1000)
		}
		return p
	})
	curve := rapid.Map(rapid.SliceOfN(point, 1, points), func(p []Point) Curve { return p })
	return rapid.SliceOfN(curve, videos/2, videos).Draw(t, "curves")
}

// solveAndCheck solves with the default limits, then with crippling ones.
func solveAndCheck(t *rapid.T, curves []Curve, capacity int64, optimum float64) {
	s, err := Optimal(context.Background(), curves, capacity, Limits{})
	if math.IsInf(optimum, 1) {
		if _, ok := errors.AsType[*InfeasibleError](err); !ok {
			t.Fatalf("nothing fits, but got %+v, %v", s, err)
		}
		return
	}
	if err != nil || !s.Proved {
		t.Fatalf("got %+v, %v", s, err)
	}
	checkSolution(t, curves, capacity, s, optimum)
	for _, limits := range []Limits{{States: 1}, {States: 3}, {Work: rapid.Int64Range(1, 2000).Draw(t, "work")}} {
		if s, err = Optimal(context.Background(), curves, capacity, limits); err != nil {
			t.Fatal(err)
		}
		checkSolution(t, curves, capacity, s, optimum)
	}
}

func TestOptimalMatchesBruteForce(t *testing.T) {
	for name, unit := range map[string]int64{"small": 1, "common divisor": 6, "huge": math.MaxInt64 / 61} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			size := rapid.Custom(func(t *rapid.T) int64 {
				return unit*rapid.Int64Range(0, 20).Draw(t, "units") + rapid.Int64Range(0, unit/1e17).Draw(t, "odd")
			})
			curves := drawCurves(t, 6, 5, size)
			capacity := unit*rapid.Int64Range(0, 60).Draw(t, "capacity") + rapid.Int64Range(0, unit-1).Draw(t, "odd")
			solveAndCheck(t, curves, capacity, bruteForce(curves, capacity))
		}))
	}
}

func TestOptimalMatchesThePlainTable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		curves := drawCurves(t, 40, 10, rapid.Int64Range(0, 200))
		capacity := rapid.Int64Range(0, 1500).Draw(t, "spare")
		for _, curve := range curves {
			capacity += curve[curve.smallest()].Size
		}
		solveAndCheck(t, curves, capacity, plainTable(curves, capacity))
	})
}

// hardCurves is a knapsack whose savings are the sizes plus a constant, with
// sizes of the given magnitude.
func hardCurves(videos int, magnitude float64) (curves []Curve, capacity int64) {
	for i := range videos {
		_, scatter := math.Modf(math.Sqrt(float64(i)+0.5) * 1000)
		size := 1 + int64(scatter*magnitude)
		curves = append(curves, Curve{{0, float64(size) + magnitude/10}, {size, 0}})
		capacity += size / 2
	}
	return curves, capacity
}

func TestLongSearchKeepsItsTraceback(t *testing.T) {
	curves, capacity := hardCurves(120, 3000)
	s, err := Optimal(t.Context(), curves, capacity, Limits{})
	if err != nil || !s.Proved {
		t.Fatalf("got %+v, %v", s, err)
	}
	checkSolution(t, curves, capacity, s, plainTable(curves, capacity))
}

func TestHardInstanceStopsWithItsGap(t *testing.T) {
	curves, capacity := hardCurves(300, 1e12)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for name, stop := range map[string]struct {
		ctx    context.Context
		limits Limits
	}{
		"work":    {t.Context(), Limits{Work: 1e6}},
		"memory":  {t.Context(), Limits{States: 500}},
		"context": {ended, Limits{Work: math.MaxInt64}},
	} {
		s, err := Optimal(stop.ctx, curves, capacity, stop.limits)
		if gap := 1 - s.LowerBound/s.Cost; err != nil || s.Proved || s.Size > capacity || gap <= 0 || gap > 0.01 {
			t.Errorf("%s: proved %v, size %d of %d, gap %v, error %v", name, s.Proved, s.Size, capacity, gap, err)
		}
		if again, _ := Optimal(stop.ctx, curves, capacity, stop.limits); !reflect.DeepEqual(s, again) {
			t.Errorf("%s: a second run differs", name)
		}
	}
}

func TestWholeCostsAreExactBesideALargeConstant(t *testing.T) {
	curves := []Curve{{{0, 1e15}}, {{0, 7}, {3, 0}}, {{0, 4}, {2, 0}}, {{0, 4}, {2, 0}}}
	if s, err := Optimal(t.Context(), curves, 4, Limits{}); err != nil || s.Cost != 1e15+7 {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestBadCurvesAreRefused(t *testing.T) {
	for _, curve := range []Curve{{}, {{-1, 0}}, {{0, math.NaN()}}, {{0, math.Inf(1)}}, {{0, -1e300}}} {
		if _, err := Optimal(t.Context(), []Curve{curve}, 10, Limits{}); err == nil {
			t.Errorf("%v was accepted", curve)
		}
	}
}

func TestPublishedOptima(t *testing.T) {
	const folder = "../../../shared/data/curves"
	if _, err := os.Stat(folder); err != nil {
		t.Skip("the public knapsack instances are not beside the repository:", err)
	}
	rows := func(name string) [][]string {
		file, err := os.Open(filepath.Join(folder, name))
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		all, err := csv.NewReader(file).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		return all[1:]
	}
	point := func(row []string) Point {
		size, sizeErr := strconv.ParseInt(row[1], 10, 64)
		cost, costErr := strconv.ParseFloat(row[2], 64)
		if err := errors.Join(sizeErr, costErr); err != nil {
			t.Fatal(err)
		}
		return Point{size, cost}
	}
	for _, instance := range rows("optima.csv") {
		var curves []Curve
		video := ""
		for _, row := range rows(instance[0]) {
			if row[0] != video {
				video, curves = row[0], append(curves, nil)
			}
			curves[len(curves)-1] = append(curves[len(curves)-1], point(row))
		}
		want := point(instance)
		s, err := Optimal(t.Context(), curves, want.Size, Limits{})
		if err != nil || !s.Proved {
			t.Fatalf("%s: proved %v, error %v", instance[0], s.Proved, err)
		}
		checkSolution(t, curves, want.Size, s, want.Cost)
	}
}

func TestPriceIsTheSavingOfTheVideoThatFitsInPart(t *testing.T) {
	// The videos save 3, 2 and 1 for each unit of cache, and fill it in that order, up to 2, 5 and 9.
	curves := []Curve{{{0, 10}, {2, 4}}, {{0, 9}, {3, 3}}, {{0, 8}, {4, 4}}}
	for capacity, want := range map[int64]float64{4: 2, 7: 1, 10: 0} {
		if s, err := Optimal(context.Background(), curves, capacity, Limits{}); err != nil || s.Price != want {
			t.Errorf("a cache of %d: the price is %v, want %v (%v)", capacity, s.Price, want, err)
		}
	}
}

package ptables

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestAPoissonCountGetsItsExactInterval(t *testing.T) {
	const quantum = 0.25
	table := Table{Quantum: quantum, Normal: 1.959964}
	// Garwood's limits, from tables of χ².
	for streams, want := range map[float64][2]float64{0: {0, 3.689}, 1: {0.025, 5.572}, 5: {1.623, 11.668}, 100: {81.364, 121.627}} {
		low, high := table.Interval(Bin{P: quantum * streams, Noise: table.Normal * quantum * math.Sqrt(streams)})
		if math.Abs(low/quantum-want[0]) > 0.025 || math.Abs(high/quantum-want[1]) > 0.025 {
			t.Errorf("%v streams: from %v to %v, want %v", streams, low/quantum, high/quantum, want)
		}
	}
}

func TestACountThatHappensNotToVaryIsStillCovered(t *testing.T) {
	table := Table{Quantum: 1, Normal: 1.959964}
	for mean := 0.01; mean < trustedStreams; mean *= 1.1 {
		covered := 0.0
		for streams := range 100 {
			if low, high := table.Interval(Bin{P: float64(streams)}); low <= mean && mean <= high {
				covered += distuv.Poisson{Lambda: mean}.Prob(float64(streams))
			}
		}
		if covered < 0.94 {
			t.Errorf("a mean of %v is covered %v of the time", mean, covered)
		}
	}
}

func TestOnlyBinsThatAreMinorInBothWaysAreExempt(t *testing.T) {
	table := Table{Bins: []Bin{
		{P: 100, Mean: 0.1, Noise: 1}, // many streams, and little bandwidth
		{P: 1, Mean: 2, Noise: 0.9},
		{Mean: 500},
		{P: 1, Mean: 1000, Noise: 0.2}, // the reverse
	}}
	minor := table.Minor()
	for i, want := range []bool{false, true, true, false} {
		if minor(table.Bins[i]) != want {
			t.Errorf("bin %d: want %t", i, want)
		}
	}
	if got := table.WorstBin(); got != 0.2 {
		t.Errorf("the worst bin is known to %v", got)
	}
}

func TestRoundingMakesNoBin(t *testing.T) {
	for length := 1; length < 1000; length++ {
		if bins := EmptyBins(float64(11*length)/10, 1.1); len(bins) != length || bins[length-1].To != float64(11*length)/10 {
			t.Fatalf("%d grains have %d bins", length, len(bins))
		}
	}
}

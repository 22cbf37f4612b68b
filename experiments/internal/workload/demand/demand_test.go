package demand_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/sim"
)

func demandOf(t *testing.T, line string) (d demand.Demand) {
	var set params.Set
	flags.Demand(&set, &d)
	for flag := range strings.FieldsSeq(line) {
		name, value, _ := strings.Cut(flag, "=")
		if err := set.Assign(name, value); err != nil {
			t.Fatal(err)
		}
	}
	return d
}

func TestViewersPlayWhatTheClosedFormSays(t *testing.T) {
	const length, prefix, batches, viewings = 600, 150, 20, 1500
	for _, flags := range []string{
		"resume=100%", "resume=30% pauses=3", "seeks=2", "resume=60% seeks=45%", "retention=1m:70%,1m:50%,20m:0%",
		"resume=50% retention=10%:60%,100%:30%,100%:0%", "resume=40% seeks=4 retention=1m:70%,8m:20%",
		"seeks=2/min pauses=1 retention=50%:10%",
	} {
		demand := demandOf(t, flags)
		var all, uncached [batches]float64
		for i := range batches {
			seed, runs := sim.Seed{Replication: i}, make([]sim.Request, 256)
			first := make([]sim.Request, viewings)
			demand.Viewings(seed, 1, length).Fill(first)
			source := demand.Runs(sim.Log(first), seed, length)
			for n := source.Fill(runs); n > 0; n = source.Fill(runs) {
				for _, r := range runs[:n] {
					all[i] += (r.End(length) - r.From) / viewings
					uncached[i] += max(0, r.End(length)-max(r.From, prefix)) / viewings
				}
			}
		}
		for from, played := range map[float64][]float64{0: all[:], prefix: uncached[:]} {
			mean, spread := stat.MeanStdDev(played, nil)
			if want := demand.Viewers(length).Played(length, from); math.Abs(mean-want) > 4*spread/math.Sqrt(batches) {
				t.Errorf("%s: %.2f s played from %v on, predicted %.2f", flags, mean, from, want)
			}
		}
	}
}

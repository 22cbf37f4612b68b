package arrival

import (
	"math"
	"slices"
	"testing"

	"streamsim/sim"
)

func restless() Habits {
	seeks, _ := ParseFrequency("2")
	pauses, _ := ParseFrequency("3/min")
	return Habits{Resume: 0.3, Seeks: seeks, Pauses: pauses, PauseLength: 5}
}

// allRuns reads a finite source in batches of a size.
func allRuns(source *Runs, size int) (runs []sim.Request, viewings []int64) {
	batch := make([]sim.Request, size)
	for n := source.Fill(batch); n > 0; n = source.Fill(batch) {
		for i, r := range batch[:n] {
			runs, viewings = append(runs, r), append(viewings, source.Viewing(i))
		}
	}
	return runs, viewings
}

func TestRunsMakeUpTheirViewings(t *testing.T) {
	const length = 60
	log := make([]sim.Request, 5000)
	for i := range log {
		log[i] = sim.Request{Time: float64(i), Watch: []float64{sim.Forever, 20}[i%2], Proxy: int32(i % 7)}
	}
	runs, viewings := allRuns(restless().Apply(sim.Log(log), sim.Seed{}, length), 256)
	if again, _ := allRuns(restless().Apply(sim.Log(log), sim.Seed{}, length), 1); !slices.Equal(runs, again) {
		t.Error("the runs depend on the size of the batches")
	}
	last, played := map[int64]sim.Request{}, map[int64]float64{}
	var resumes, seeks, pauses, paused, total float64
	for i, r := range runs {
		before, seen := last[viewings[i]]
		asked, gap := log[viewings[i]], r.Time-(before.Time+before.Watch)
		switch {
		case i > 0 && r.Time < runs[i-1].Time, r.Continues != seen, r.Proxy != asked.Proxy, !seen && r.Time != asked.Time,
			seen && (gap < 0 || gap > 0 && r.From != before.End(length)):
			t.Fatalf("run %d is %+v, after %+v of the viewing %+v", i, r, before, asked)
		case !seen && r.From > 0:
			resumes++
		case seen && gap == 0:
			seeks++
		case seen:
			pauses, paused = pauses+1, paused+gap
		}
		last[viewings[i]] = r
		played[viewings[i]] += r.End(length) - r.From
		total += r.End(length) - r.From
	}
	for i, asked := range log {
		if r := last[int64(i)]; played[int64(i)] > asked.Watch+1e-9 || r.End(length) < length && played[int64(i)] < asked.Watch-1e-9 {
			t.Fatalf("viewing %+v plays %v, and ends with %+v", asked, played[int64(i)], r)
		}
	}
	for name, ratio := range map[string]float64{
		"resumes": resumes / (0.3 * 5000), "seeks": seeks / (total * 2 / length),
		"pauses": pauses / (total * 3 / 60), "time paused": paused / (5 * pauses),
	} {
		if math.Abs(ratio-1) > 0.06 {
			t.Errorf("%s: %.3f of what was asked for", name, ratio)
		}
	}
}

func TestRunsAllocateNothingOnceUnderWay(t *testing.T) {
	source, batch := restless().Apply(sim.Poisson(sim.NewRand(sim.Seed{}), 1), sim.Seed{}, 60), make([]sim.Request, 20_000)
	if allocations := testing.AllocsPerRun(5, func() { source.Fill(batch) }); allocations > 0 || len(source.later) > 200 {
		t.Errorf("%v allocations, and %d viewings held", allocations, len(source.later))
	}
}

func TestParseFrequency(t *testing.T) {
	for text, want := range map[string]float64{"2": 0.02, "36/h": 0.01, "50%": math.Ln2 / 100, "0": 0, "0%": 0} {
		if f, err := ParseFrequency(text); err != nil || math.Abs(f.Rate(100)-want) > 1e-15 || (want == 0) != (f == Frequency{}) {
			t.Errorf("%s gives %v a second, %v; want %v", text, f.Rate(100), err, want)
		}
	}
	for _, text := range []string{"", "-1", "NaN", "Inf", "1001", "100%", "150%", "2/s", "-1/h", "2m", "often"} {
		if _, err := ParseFrequency(text); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

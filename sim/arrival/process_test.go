package arrival

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"streamsim/model"
	"streamsim/sim"
)

func process(t testing.TB, text string) Process {
	t.Helper()
	p, err := ParseProcess(text)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func take(source sim.Source, n int) []sim.Request {
	batch := make([]sim.Request, n)
	return batch[:source.Fill(batch)]
}

// counts returns the number of requests in [from, to) in each of many replications.
func counts(p Process, rate, from, to float64, replications int) []float64 {
	all := make([]float64, replications)
	for i := range all {
		source, next := p.Source(sim.Seed{Base: 1, Replication: i}, rate), make([]sim.Request, 1)
		for source.Fill(next); next[0].Time < to; source.Fill(next) {
			if next[0].Time >= from {
				all[i]++
			}
		}
	}
	return all
}

func checkMean(t *testing.T, what string, sample []float64, want float64) {
	t.Helper()
	mean, deviation := stat.MeanStdDev(sample, nil)
	margin := 4 * deviation / math.Sqrt(float64(len(sample)))
	if math.Abs(mean-want) > margin+1e-9 || margin > 0.1*want {
		t.Errorf("%s: mean %.5g ± %.2g, want %.5g", what, mean, margin, want)
	}
}

func TestEveryProcessHasTheAskedRateFromTheStart(t *testing.T) {
	for _, text := range []string{
		"poisson", "even", "bursty", "bursty:ratio=100,share=5%,burst=1h", "heavy", "heavy:shape=3",
		"daily", "daily:swing=100%,period=2h", "flash", "flash:ratio=1", "flash:decay=2d",
	} {
		for _, window := range [][2]float64{{0, 450}, {3000, 4500}} {
			sample := counts(process(t, text), 0.01, window[0], window[1], 20000)
			checkMean(t, text, sample, 0.01*(window[1]-window[0]))
		}
	}
}

// The variance of a two-state modulated count over a time T is its mean plus
// 2·p(1−p)·(r₁−r₀)²·(T − (1 − e^(−kT))/k)/k, k being the sum of the switching rates.
func TestBurstyCountsHaveTheVarianceOfTheirChain(t *testing.T) {
	const rate, span, p, k = 0.019, 1800.0, 0.1, 1/600.0 + 1/5400.0
	sample := counts(process(t, "bursty"), rate, 0, span, 20000)
	for i, n := range sample {
		sample[i] = (n - rate*span) * (n - rate*span)
	}
	checkMean(t, "variance", sample, rate*span+2*p*(1-p)*0.09*0.09*(span+math.Expm1(-k*span)/k)/k)
}

func TestHeavyGapsHaveAParetoTail(t *testing.T) {
	requests := take(process(t, "heavy").Source(sim.Seed{}, 1), 400000)
	long := make([]float64, len(requests)-1)
	for i := range long {
		if requests[i+1].Time-requests[i].Time > 12 {
			long[i] = 1
		}
	}
	checkMean(t, "gaps over 12 means", long, 1.0/125) // (1 + 12/0.5)^−1.5
}

func TestEvenGapsAreExact(t *testing.T) {
	rate, _ := model.ParseRate("0.1/min")
	requests := take(process(t, "even").Source(sim.Seed{Base: 3}, rate), 100000)
	for i, r := range requests[1:] {
		if r.Time != requests[i].Time+600 {
			t.Fatalf("request %d comes %v after the one before", i+1, r.Time-requests[i].Time)
		}
	}
}

func TestPeaksComeWhenTheyAreAskedFor(t *testing.T) {
	const rate, hour = 0.002, model.Hour
	wave := 0.8 * 24 * hour / math.Pi * math.Sin(math.Pi/12) // the cosine's integral over two hours round its peak
	checkMean(t, "daily peak", counts(process(t, "daily:at=21h"), rate, 20*hour, 22*hour, 1000), rate*(2*hour+wave))
	checkMean(t, "daily trough", counts(process(t, "daily:at=21h"), rate, 8*hour, 10*hour, 1000), rate*(2*hour-wave))
	base := rate / (1 + 49*20.0/1440)
	checkMean(t, "before a flash", counts(process(t, "flash:at=3h"), rate, 2*hour, 3*hour, 1000), base*hour)
	checkMean(t, "in the next flash", counts(process(t, "flash:at=3h"), rate, 27*hour, 27*hour+1200, 1000), base*1200*(1+49*(1-1/math.E)))
}

func TestVideosShareTheDayButNotTheirFlashes(t *testing.T) {
	busiestHour := func(text string, video int) int {
		var hours [24]int
		for _, r := range take(process(t, text).Source(sim.Seed{Base: 1, Video: video}, 0.1), 86400) {
			hours[int(r.Time/model.Hour)%24]++
		}
		return slices.Index(hours[:], slices.Max(hours[:]))
	}
	for text, together := range map[string]bool{"daily": true, "flash": false} {
		first, near := busiestHour(text, 0), true
		for video := 1; video < 6; video++ {
			near = near && (busiestHour(text, video)-first+25)%24 <= 2
		}
		if near != together {
			t.Errorf("%s: videos peak together: %v", text, near)
		}
	}
}

func TestTimesAscendWhateverTheParametersAndBatches(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		k := rapid.SampledFrom(kinds()[1:]).Draw(rt, "kind")
		var settings []string
		for _, p := range k.law.parameters() {
			if value := rapid.SampledFrom([]string{p.least, p.most, p.standard}).Draw(rt, p.name); value != "" {
				settings = append(settings, p.name+"="+value)
			}
		}
		p := process(t, strings.TrimSuffix(k.name+":"+strings.Join(settings, ","), ":"))
		rate, seed := math.Pow(10, rapid.Float64Range(-11, 6).Draw(rt, "rate")), sim.Seed{Base: rapid.Uint64().Draw(rt, "seed")}
		whole, pieces := take(p.Source(seed, rate), 60), p.Source(seed, rate)
		if !slices.Equal(whole, append(take(pieces, 7), take(pieces, 53)...)) {
			rt.Fatal("the times depend on the batches")
		}
		last := 0.0
		for _, r := range whole {
			if !(r.Time >= last) || math.IsInf(r.Time, 0) {
				rt.Fatalf("%v follows %v", r.Time, last)
			}
			last = r.Time
		}
	})
}

func TestMistakesInAProcessAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                      "not one of poisson, even",
		"pareto":                "not one of",
		"even:gap=1s":           "no parameters",
		"bursty:size=3":         "ratio, share, burst",
		"bursty:burst=10":       "burst: \"10\" is not a time",
		"bursty:ratio=NaN":      "out of range",
		"heavy:shape=1":         "from 1.1 to 100",
		"daily:swing=120%":      "out of range",
		"flash:ratio=2,ratio=3": "twice",
		"flash:period=0":        "out of range",
	} {
		if _, err := ParseProcess(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func BenchmarkProcess(b *testing.B) {
	for _, k := range kinds() {
		b.Run(k.name, func(b *testing.B) {
			source, batch := process(b, k.name).Source(sim.Seed{}, 1), make([]sim.Request, 256)
			for n := 0; n < b.N; n += len(batch) {
				source.Fill(batch)
			}
		})
	}
}

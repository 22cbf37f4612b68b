package cache

import (
	"math"
	"slices"
	"testing"

	"streamsim/sim"
)

func TestStrideFor(t *testing.T) {
	for _, test := range []struct {
		name        string
		videos      int
		share, runs float64
		want        int
	}{
		{"all chunks fit the budget", 1000, 0.1, 5e4, 1},
		{"the budget decides", 1000, 0.1, 1e7, 225},
		{"a run takes a step in any case", 10_000, 0.1, 1e9, 450},
		{"a small cache needs a denser sample", 1000, 0.04, 1e7, 120},
		{"but only so dense", 1000, 0.001, 1e7, 75},
		{"memory decides", 200_000, 0.1, 100, 5},
		{"no titles", 0, 0.1, 100, 1},
	} {
		config := workload{titles: slices.Repeat([]Title{{2700, 1}}, test.videos)}.config(test.share, 6)
		if got := config.StrideFor(test.runs, 2700*test.runs, 2.5e7); got != test.want {
			t.Errorf("%s: a stride of %d, want %d", test.name, got, test.want)
		}
	}
}

func checkSamplingError(t *testing.T, w workload, config Config, stride int) {
	for _, policy := range Builtin().All() {
		if !policy.Chunked() {
			continue
		}
		config.Stride = 1
		all, _ := replay(policy, config, w.runs)
		config.Stride = stride
		sample, _ := replay(policy, config, w.runs)
		server, proxy := sample.Server/all.Server-1, sample.Proxy/all.Proxy-1
		t.Logf("%s, stride %d, %.0f s: server %+.2f%%", policy.Name, stride, config.Size, 100*server)
		if math.Abs(server) > 0.01 || math.Abs(proxy) > 0.01 {
			t.Errorf("%s is off by over 1%%; proxy %+.2f%%", policy.Name, 100*proxy)
		}
	}
}

func TestSamplingIsWithinOnePercent(t *testing.T) {
	w, random := zipf(1000, 10_000), sim.NewRand(sim.Seed{Base: 1})
	for i := range w.runs {
		w.runs[i].Watch = 3000 * random.Exp()
		w.runs[i].From = max(0, 9000*random.Float64()-6300)
	}
	checkSamplingError(t, w, w.config(0.1, 90), 10)
}

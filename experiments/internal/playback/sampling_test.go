package playback

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/workload"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/experiments/internal/workload/synthetic"
	"streamsim/model"
	"streamsim/schemes/cache"
	"streamsim/sim"
	"streamsim/sim/arrival"
)

func oneOf[T any](random *sim.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// unlikeLog draws a log's kind, and then the log: few videos or many, flash crowds, viewers who leave early or
// jump about, mixed lengths and bitrates, several proxies, and a training period.
func unlikeLog(t *testing.T, random *sim.Rand, viewings int64) (_ Scope, kind string) {
	videos, rate := make(model.Catalog, oneOf(random, 2, 10, 100, 300, 1000, 1000)), oneOf(random, 1., 10, 100)
	skew, sum := oneOf(random, 0.5, 0.73, 1.1), 0.0
	for i := range videos {
		videos[i] = model.Video{ID: fmt.Sprint(i), Rate: math.Pow(float64(i+1), -skew)}
		sum += videos[i].Rate
	}
	for i := range videos {
		videos[i].Rate *= rate / model.Minute / sum
	}
	lengths, bitrates := oneOf(random, []float64{2700}, []float64{200, 1320, 2700, 5400}), oneOf(random, nil, []float64{1e6, 3e6, 16e6})
	config := synthetic.Config{
		Videos: videos, Seed: random.Uint64(), Requests: viewings, Describe: true, Proxies: oneOf(random, 0, 0, 0, 3),
	}
	synthetic.DrawVideos(videos, lengths, bitrates, config.Seed)
	if bitrates == nil && random.IntN(3) == 0 {
		config.Ladder = ladder.Ladder{{Bitrate: 1e6, Share: 0.3}, {Bitrate: 6e6, Share: 0.7}}
	}
	arrivals := oneOf(random, "poisson", "daily", "bursty", "flash:ratio=500,decay=3m,period=6h", "flash:ratio=100,decay=1m,period=1h")
	retention, seeks := oneOf(random, "", "", "1m:70%,30m:40%", "1%:10%,100%:2%"), oneOf(random, "", "", "2")
	var errs [3]error
	if config.Demand.Arrivals, errs[0] = arrival.ParseProcess(arrivals); retention != "" {
		config.Demand.Retention, errs[1] = arrival.ParseRetention(retention)
	}
	if seeks != "" {
		config.Demand.Habits.Seeks, errs[2] = arrival.ParseFrequency(seeks)
	}
	log, err := synthetic.New(config)
	if errs != [3]error{} || err != nil {
		t.Fatal(errs, err)
	}
	var text strings.Builder
	if _, err := log.Write(t.Context(), &text, func(float64) {}); err != nil {
		t.Fatal(err)
	}
	s := scopeOf(t, text.String(), workload.Options{})
	s.BinWidth, s.ChunkLength, s.Scored.From = 300, 60, oneOf(random, 0, min(s.Workload.End, float64(viewings)/rate*model.Minute)/2)
	return s, fmt.Sprintf("%d videos %v %v %v, %v/min %s, retention %q, seeks %q, %d proxies, from %.0f s",
		len(videos), lengths, bitrates, config.Ladder, rate, arrivals, retention, seeks, config.Proxies, s.Scored.From)
}

// trial is a sampled cache beside the same one in full. Errors are shares of the sample's figure.
type trial struct {
	policy      string
	stated      Sampling
	off, p95Off float64
}

// trials replays each of some logs at two sizes, under every policy, in full and with up to three samples.
func trials(t *testing.T, seed uint64, logs int, viewings int64) (all []trial) {
	for number := range logs {
		random := sim.NewRand(sim.Seed{Base: seed + uint64(number), Purpose: "unlike logs"})
		scope, kind := unlikeLog(t, random, viewings)
		samples := []Sample{{Stride: oneOf(random, 3, 5, 8)}, {Stride: oneOf(random, 12, 23, 1000)}, {1000, oneOf(random, 2, 4), 0}}
		shares := []float64{oneOf(random, 0.01, 0.03, 0.07), oneOf(random, 0.15, 0.3, 0.6, 0.85, 1)}
		type pair struct {
			OnDemand
			full, sampled *Traffic
		}
		var pairs []pair
		batch := Batch{Scope: scope}
		for _, policy := range slices.DeleteFunc(cache.Builtin().All(), func(p cache.Policy) bool { return !p.Chunked() }) {
			for _, share := range shares {
				c := OnDemand{Policy: policy, Size: share * scope.Workload.Total}
				full := batch.AddOnDemand(c)
				for _, c.Sample = range samples {
					if c.Thinning == 0 || !policy.Shares() && len(scope.Workload.Videos) > 100 {
						pairs = append(pairs, pair{c, full, batch.AddOnDemand(c)})
					}
				}
			}
		}
		if err := batch.Play(t.Context(), replicate.Runner{}); err != nil {
			t.Fatal(err)
		}
		for _, p := range pairs {
			full, sampled := scope.reading(p.full), scope.reading(p.sampled)
			off := func(full, sampled float64) float64 { return math.Abs(full-sampled) / max(sampled, 1e-9*full, 1e-300) }
			all = append(all, trial{p.Policy.Name, p.sampled.Sampling, off(full.Traffic, sampled.Traffic), off(full.P95, sampled.P95)})
			if hits := 1 - p.sampled.Server/p.full.Proxy; !p.Policy.Shares() && (hits < -1e-9 || !near(p.sampled.Proxy, p.full.Proxy)) {
				t.Errorf("%s: %s has a byte hit ratio of %v, and sends %v s of %v s",
					kind, p.Policy.Name, hits, p.sampled.Proxy, p.full.Proxy)
			}
		}
	}
	return all
}

// coverage returns the share of some trials whose traffic, and whose 95th percentile, is within a share of the stated error.
func coverage(trials []trial, share float64) (traffic, p95 float64) {
	for _, r := range trials {
		if r.off <= share*r.stated.Error {
			traffic++
		}
		if r.p95Off <= share*r.stated.P95Error {
			p95++
		}
	}
	return traffic / float64(len(trials)), p95 / float64(len(trials))
}

// The rule was worked out on logs of other seeds (from 5000 on). Do not fit it to these.
func TestTheStatedErrorCoversTheTrueOne(t *testing.T) {
	logs, viewings, long := 8, int64(1500), os.Getenv("STREAMSIM_LONG") != ""
	if long {
		logs, viewings = 100, 4000
	}
	all := trials(t, 77000, logs, viewings)
	// A sample that says that it tells nothing is never wrong, and so does not count.
	told := slices.DeleteFunc(slices.Clone(all), func(r trial) bool { return r.stated.P95Error == 1 })
	if len(told) < len(all)/4 {
		t.Errorf("only %d of %d samples state an error under 100%%", len(told), len(all))
	}
	groups := map[string][]trial{"all policies": told}
	for _, r := range told {
		if long {
			groups[r.policy] = append(groups[r.policy], r)
		}
	}
	for name, group := range groups {
		traffic, p95 := coverage(group, 1)
		t.Logf("%s: %d of %d trials, which cover %.3f of the totals and %.3f of the percentiles", name, len(group), len(all), traffic, p95)
		if traffic < 0.95 || p95 < 0.95 {
			t.Errorf("%s: the stated error covers too few", name)
		}
	}
	if traffic, p95 := coverage(told, 1./8); traffic >= 0.95 || p95 >= 0.95 {
		t.Errorf("even an eighth of the stated error covers %.3f and %.3f", traffic, p95)
	}
}

// The subsamples have a mean of 103 and a deviation of 2, and the 95th percentiles are all right.
func TestTheErrorByHand(t *testing.T) {
	e := Evidence{
		Sample: Reading{100, 10}, Subsamples: [Subsamples]Reading{{106, 10}, {102, 10}, {102, 10}, {102, 10}},
		Thinning: 4, NoCache: Reading{200, 20}, Unit: 0.5, Held: 16, Skew: -0.01,
	}
	want := (3.182*2/2 + 3/(2-1.0) + 1 + 3*0.5) / 100
	if got := e.Sampling(5); !near(got.Error, want) || got.P95Error != got.Error || !got.Misleads ||
		!strings.Contains(got.Caveat("x"), "by 8.7%") {
		t.Errorf("%+v, want %v", got, want)
	}
	// Now their percentiles are 20% too high, to which come the skew and three misses.
	for i := range e.Subsamples {
		e.Subsamples[i].P95 = 12
	}
	if got := e.Sampling(5); !near(got.P95Error, (2+0.1+3*0.05)/10) || !near(got.Error, want) {
		t.Errorf("with percentiles that are off: %+v", got)
	}
	if got := (Sampling{Stride: 5, Error: 0.05, P95Error: 0.25}).P95Caveat("x"); !strings.Contains(got, "by 25.0%") {
		t.Errorf("the caveat on the percentile is %q", got)
	}
	if e.Held = 15; e.Sampling(5).Error != 1 {
		t.Errorf("a cache of few blocks states %+v", e.Sampling(5))
	}
}

// These viewers leave before any chunk that a sample would follow.
func TestNoCacheIsExactWhateverTheSample(t *testing.T) {
	batch := Batch{Scope: scopeOf(t, "time,video,watch_seconds 0,a,3 1,b,4 50,a,2", workload.Options{})}
	batch.ChunkLength = 1
	var rows []*Traffic
	for _, policy := range slices.DeleteFunc(cache.Builtin().All(), cache.Policy.Shares) {
		rows = append(rows, batch.AddOnDemand(OnDemand{Policy: policy, Sample: Sample{Stride: 100}}))
	}
	if err := batch.Play(t.Context(), replicate.Runner{}); err != nil {
		t.Fatal(err)
	}
	for _, row := range rows {
		if row.Server != 9 || row.Proxy != 9 || row.Sampling != (Sampling{Stride: 1}) {
			t.Errorf("%+v, %+v", row.Totals, row.Sampling)
		}
	}
}

package size

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/commands/replay"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/metric"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/sim"
)

// attempt runs a command with flags written as "name=value name=value", and a log if one is given.
func attempt(tb testing.TB, kind commands.Kind, workers int, log, flags string) (results.Output, error) {
	instance := kind.Instance(schemes.Builtin())
	if log != "" {
		flags += " log=-"
	}
	for flag := range strings.FieldsSeq(flags) {
		name, value, _ := strings.Cut(flag, "=")
		if err := instance.Params.Assign(name, value); err != nil {
			return results.Output{}, err
		}
	}
	return instance.Run(tb.Context(),
		commands.Env{Runner: replicate.Runner{Workers: workers}, Stdin: strings.NewReader(log), Figures: true})
}

func run(tb testing.TB, log, flags string) (results.Output, []*result) {
	tb.Helper()
	output, err := attempt(tb, Kind(), 1, log, flags)
	if err != nil {
		tb.Fatalf("%s: %v", flags, err)
	}
	return output, metric.Results[*result](output.Results)
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+math.Abs(b)) }

// skewedLog has Poisson arrivals, half a second apart on average, for videos of falling popularity.
func skewedLog(requests, videos int) string {
	var log strings.Builder
	log.WriteString("time,video\n")
	random, now := sim.NewRand(sim.Seed{}), 0.0
	for range requests {
		now += random.Exp() / 2
		fmt.Fprintf(&log, "%.3f,v%d\n", now, int(math.Pow(random.Float64(), 3.7)*float64(videos)))
	}
	return log.String()
}

func TestMoneyByHand(t *testing.T) {
	// Each video is 1 GB, and the log is a thirtieth of a month.
	const log = "time,video\n0,a\n20000,a\n40000,a\n86400,b\n"
	output, all := run(t, log, "length=1000s bitrate=8Mbps policy=optimal,lru scheme=unicast cache=0,1GB,100% storage-price=40/GB "+
		"transfer-price=1/GB")
	for i, want := range [][]float64{{120, 40 + 30, 80}, {120, 40 + 60, 80 + 60}} {
		for k, p := range all[i].Points {
			if p.CacheBytes != float64(k)*1e9 || !near(p.Monthly, want[k]) {
				t.Errorf("%s: %v bytes cost %v, want %v", all[i].name(), p.CacheBytes, p.Monthly, want[k])
			}
		}
		if all[i].Best != &all[i].Points[1] {
			t.Errorf("%s: the best is %+v", all[i].name(), all[i].Best)
		}
	}
	if len(output.Warnings) != 1 || !strings.Contains(output.Warnings[0], "50.0% of the origin traffic of lru") {
		t.Errorf("the warnings are %q", output.Warnings)
	}
	// The plan has seen the log, so it does not lead.
	want := "The cheapest is a cache of 1GB (50% of the videos) under lru: it costs 100.00 a month, against 120.00 with no cache."
	if !strings.HasPrefix(output.Answer, want) || !strings.Contains(output.Answer, "Under unicast/optimal, a plan scored") {
		t.Errorf("the answer is %q", output.Answer)
	}
}

func TestEachProxyPaysForItsStorageAndAllForTransit(t *testing.T) {
	_, all := run(t, "time,video,proxy\n0,a,x\n0,b,y\n600,b,y\n",
		"length=10m bitrate=8Mbps policy=lru cache=0,100% storage-price=1000/TB transit-price=500/Gbps")
	if none, full := all[0].Points[0], all[0].Points[1]; !near(none.Monthly, 0.5*16) || !near(full.Storage, 2*1.2) ||
		!near(full.Transit, 0.5*16) {
		t.Errorf("%+v and %+v", none.bill, full.bill)
	}
}

func TestEverySizeIsWhatReplayGives(t *testing.T) {
	plain := skewedLog(800, 30)
	resuming := strings.Replace(strings.ReplaceAll(strings.ReplaceAll(plain, "0\n", "0,45\r"), "\n", ",0\n"), "video,0", "video,from", 1)
	for more, log := range map[string]string{
		"": plain, "train=30%": plain,
		"train=30% reallocate=2m start-column=from audit=true": strings.ReplaceAll(resuming, "\r", "\n"),
	} {
		flags := "length=2m chunk=20s bin=10s scheme=sbatch,mpatch policy=optimal,measured,lru,s3fifo " + more
		_, all := run(t, log, flags+" cache=0,5%,10%,12%,60%")
		for k, share := range map[int]string{1: "5%", 3: "12%"} {
			output, err := attempt(t, replay.Kind(), 1, log, flags+" cache="+share)
			if err != nil {
				t.Fatal(err)
			}
			for _, r := range all {
				for name, got := range map[string]float64{
					"cost": r.Points[k].Cost, "server_p95_mbps": *r.Points[k].P95Mbps,
					"byte_hit_ratio": r.Points[k].ByteHitRatio,
				} {
					i := slices.IndexFunc(output.Measures, func(m results.Measure) bool { return m.Subject == r.name() && m.Name == name })
					if want := output.Measures[i].Mean; math.Abs(got-want) > 1e-6*want {
						t.Errorf("%s, %s at %s: %s is %v, and %v in replay", more, r.name(), share, name, got, want)
					}
				}
			}
		}
	}
}

// Under unicast a video pays for its place once a month's requests cost more than keeping it.
func TestACataloguesCheapestSizeIsExact(t *testing.T) {
	const videos, perMonth, threshold = 137, 30 * 24 * 10.0, 20.0
	_, all := run(t, "", fmt.Sprintf("videos=%d theta=0 rate=10/h length=1000s bitrate=8Mbps scheme=unicast no-verify=true "+
		"storage-price=%v/GB transfer-price=1/GB", videos, threshold))
	harmonic, bytes, money := 0.0, 0.0, 0.0
	for i := 1.0; i <= videos; i++ {
		harmonic += 1 / i
	}
	for i := 1.0; i <= videos; i++ {
		requests := perMonth / harmonic / i
		if money += min(requests, threshold); requests > threshold {
			bytes += 1e9
		}
	}
	r := all[0]
	if !near(r.Best.CacheBytes, bytes) || !near(r.Best.Monthly, money) || !*r.Exact || len(r.Points) != 21 {
		t.Errorf("the best of %d points is %v bytes for %v, want %v for %v", len(r.Points), r.Best.CacheBytes, r.Best.Monthly, bytes, money)
	}
}

func TestBuffersAreBoughtToo(t *testing.T) {
	for log, flags := range map[string]string{
		"": "videos=5 no-verify=true", skewedLog(1000, 5): "length=10m policy=optimal"} {
		_, all := run(t, log, flags+" scheme=bpatch cache=10% storage-price=1/GB transfer-price=0.0001/GB")
		p := all[0].at(0.1)
		if p.BufferBytes <= 0 || !near(p.Storage, p.CacheBytes/1e9) {
			t.Errorf("%s: %+v", flags, p)
		}
	}
}

func TestMoreStorageDoesNotWinTheAnswer(t *testing.T) {
	const flags = "no-verify=true cache=10% scheme=bpatch"
	output, all := run(t, "", flags+",upatch")
	if all[0].Points[0].Cost >= all[1].Points[0].Cost || !strings.Contains(output.Answer, "under upatch/optimal") {
		t.Errorf("bpatch costs %v and upatch %v; the answer is %q", all[0].Points[0].Cost, all[1].Points[0].Cost, output.Answer)
	}
	if output, _ = run(t, "", flags); !strings.Contains(output.Answer, "36GB (10% of the videos) and 34.86GB of buffers") {
		t.Errorf("the answer is %q", output.Answer)
	}
}

func TestWorkersDoNotChangeAByte(t *testing.T) {
	for log, flags := range map[string]string{"": "videos=5 rate=1/min horizon=5h transit-price=1/Mbps",
		skewedLog(2000, 50): "length=2m chunk=30s train=50% transfer-price=1/TB",
	} {
		var texts [2]bytes.Buffer
		for i, workers := range []int{1, 5} {
			output, err := attempt(t, Kind(), workers, log, flags+" scheme=upatch storage-price=1/GB")
			if err != nil || output.Write(&texts[i], results.FormatJSON) != nil || len(output.Figures) != 2 {
				t.Fatalf("%s: %v", flags, err)
			}
		}
		if !bytes.Equal(texts[0].Bytes(), texts[1].Bytes()) {
			t.Errorf("%s: one worker and five give different JSON", flags)
		}
	}
}

func TestThereAreTwentySizes(t *testing.T) {
	for _, least := range []float64{0, 0.004, 0.05} {
		if sizes := new(size).capacities(1000, 1, least); len(sizes) != 20 || sizes[0] != 0 || sizes[1] < 1000*least || sizes[19] != 1000 {
			t.Errorf("from %v: %v", least, sizes)
		}
	}
}

func TestPrices(t *testing.T) {
	for text, want := range map[string]float64{"0.02/GB": 2e-11, "$20 / TB": 2e-11, "5/100GB": 5e-11, "0": 0} {
		if got, err := parsePrice(text, "", model.ParseBytes); err != nil || math.Abs(got-want) > 1e-20 {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "0.02", "-1/GB", "NaN/GB", "Inf/GB", "1/Mbps", "1/0GB", "/GB", "1e300/GB"} {
		if got, err := parsePrice(text, "", model.ParseBytes); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

// BenchmarkTwentySizes holds size against one replay of the same log, on one core.
func BenchmarkTwentySizes(b *testing.B) {
	log := skewedLog(1_000_000, 10_000)
	for _, flags := range []string{"", "scheme=upatch policy=optimal", "policy=lru", "policy=s3fifo"} {
		for _, kind := range []commands.Kind{replay.Kind(), Kind()} {
			b.Run(kind.Name+" "+flags, func(b *testing.B) {
				for b.Loop() {
					if _, err := attempt(b, kind, 1, log, "length=45m train=50% "+flags); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

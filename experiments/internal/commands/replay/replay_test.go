package replay

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/metric"
	"streamsim/experiments/internal/playback"
	"streamsim/model"
	"streamsim/results"
	"streamsim/schemes"
	"streamsim/sim"
)

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// attempt replays a log with flags written as "name=value name=value".
func attempt(registry schemes.Registry, workers int, log, flags string, more ...string) (results.Output, error) {
	instance := Kind().Instance(registry)
	for _, flag := range append(strings.Fields("log=- "+flags), more...) {
		name, value, _ := strings.Cut(flag, "=")
		if err := instance.Params.Assign(name, value); err != nil {
			return results.Output{}, err
		}
	}
	return instance.Run(context.Background(), commands.Env{Runner: replicate.Runner{Workers: workers}, Stdin: strings.NewReader(log)})
}

func run(t failer, log, flags string, more ...string) []result {
	t.Helper()
	output, err := attempt(schemes.Builtin(), 1, log, flags, more...)
	if err != nil {
		t.Fatalf("%s: %v", flags, err)
	}
	return metric.Results[result](output.Results)
}

// rows makes a log from a header and rows that spaces separate.
func rows(text string) string { return strings.Join(strings.Fields(text), "\n") + "\n" }

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-6*(1+math.Abs(b)) }

func TestByHand(t *testing.T) {
	const (
		three = "time,video 0,a 5,a 30,a"
		// a is asked for first, and then only b.
		drift = "time,video 0,a 1,a 2,a 1000,b 1200,b 1400,b 1980,a 2000,b 2500,b"
		sites = "time,video,proxy 0,a,x 20,a,y"
	)
	for _, test := range []struct {
		name, log, flags string
		server, proxy    float64
	}{
		{"unicast", three, "scheme=unicast prefix=10s", 270, 300},
		{"two share a suffix", three, "scheme=sbatch prefix=10s", 180, 300},
		{"a patch of 20 s", three, "scheme=upatch prefix=10s threshold=40s", 110, 300},
		{"a buffer shortens it", three, "scheme=upatch prefix=10s threshold=40s buffer=15s", 95, 300},
		{"patches of 5 and 30 s", three, "scheme=mpatch prefix=10s threshold=40s", 110, 135},
		{"a prefix past the end", three, "scheme=mmerge prefix=1h", 0, 135},
		{"requests that all come at once", "time,video 7,a 7,a", "scheme=sbatch prefix=10s", 90, 200},
		{"the suffix stops with its last listener", "time,video,watch 0,a,30 5,a,50", "scheme=sbatch prefix=10s", 45, 85},
		{"bitrates weigh", "time,video,bitrate_mbps 0,a,4 9,b,1", "scheme=unicast prefix=0", 125, 125},
		{"the busier video is cached", "time,video 0,a 200,b 400,b", "scheme=unicast cache=50% policy=optimal", 100, 300},
		{"an unseen video is not, even with room", "time,video 0,a 600,a 700,b 1000,b",
			"scheme=unicast cache=100% policy=optimal train=50%", 200, 300},
		{"but its viewers share", "time,video 0,a 990,b 1000,b", "scheme=bpatch cache=0 policy=optimal train=50%", 110, 200},
		{"measured curves know what is watched", "time,video,watch 0,a,5 200,a,5 400,a,5 600,b,100",
			"scheme=unicast cache=50% policy=measured", 5, 115},
		{"Poisson curves do not", "time,video,watch 0,a,5 200,a,5 400,a,5 600,b,100", "scheme=unicast cache=50% policy=optimal", 100, 115},
		{"lru starts empty", "time,video 0,a 200,a 400,b", "cache=50% policy=lru", 200, 300},
		{"training warms it", "time,video 0,a 200,a 400,b", "cache=50% policy=lru train=150s", 100, 200},
		{"and its viewers play on", "time,video 0,a 40,a 400,b", "cache=50% policy=lru-chunks chunk=10s train=30s", 100, 200},
		{"for a plan to share with too", "time,video 0,a 40,a 400,b", "scheme=upatch prefix=10s threshold=60s train=30s", 30 + 90, 200},
		{"a last chunk costs what is watched", "time,video,watch 0,a,13 400,b,1", "cache=0 policy=lru-chunks chunk=10s", 14, 14},
		{"a stale plan", drift, "scheme=unicast cache=50% policy=optimal train=1000s", 500, 600},
		// Three misses, the refill of b, and the 80 s of a that are evicted under its viewer.
		{"a fresh one", drift, "scheme=unicast cache=50% policy=optimal reallocate=1000s", 480, 600},
		{"proxies share nothing", sites, "scheme=mpatch prefix=10s threshold=40s", 180, 200},
		{"or the server's multicast", sites, "scheme=mmpatch prefix=10s threshold=40s beta=0.75", 1.5*90 + 10, 200},
		{"each has its own lru", sites, "cache=100% policy=lru", 200, 200},
		{"and its own plan", "time,video,proxy 0,a,x 200,a,x 400,b,y 600,b,y 800,a,y", "scheme=unicast cache=50% policy=optimal", 100, 500},
	} {
		all := run(t, rows(test.log), "length=100s "+test.flags)
		if r := all[0]; len(all) != 1 || !near(r.Server, test.server) || !near(r.Proxy, test.proxy) {
			t.Errorf("%s: %d results, server %v s and proxy %v s; want one, %v and %v",
				test.name, len(all), r.Server, r.Proxy, test.server, test.proxy)
		}
	}
}

func TestFiguresOfOneResult(t *testing.T) {
	r := run(t, rows("time,video 0,a 300,a 300,b 600,a"), "length=300s bitrate=2Mbps scheme=unicast prefix=150s")[0]
	// The proxy's three bins hold 1, 2 and 1 streams, and the server's half as many.
	if want := (playback.Summary{Mean: 8.0 / 3, P95: 4, Peak: 4}); r.ProxyMbps != want || r.ServerMbps.Peak != 2 {
		t.Errorf("bandwidth %+v and %+v", r.ServerMbps, r.ProxyMbps)
	}
	if r.Requests != 4 || r.titles != 2 || r.Cost != 2 || r.NoCacheCost != 3 || !near(*r.Predicted, 2) || r.HeldOut ||
		r.CacheSeconds != 300 {
		t.Errorf("result %+v", r)
	}
}

func TestResultsStartWithWhatWasAskedFor(t *testing.T) {
	for flags, want := range map[string]string{
		"scheme=upatch": "upatch/optimal unicast/lru unicast/lru-chunks unicast/s3fifo unicast/next-viewer " +
			"unicast/belady",
		"scheme=mpatch,sbatch prefix=1s":          "mpatch/prefix sbatch/prefix",
		"scheme=sbatch policy=lru,measured,whole": "unicast/lru sbatch/measured sbatch/whole",
	} {
		var names []string
		for _, r := range run(t, rows("time,video 0,a 500,b"), "length=100s "+flags) {
			names = append(names, r.name())
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%s gives %s, want %s", flags, got, want)
		}
	}
}

func drawLog(t *rapid.T) string {
	log, now := "time,video,length,watch,bitrate_mbps,proxy,from\n0,0,40,40,1,0,0\n", 0
	proxies := rapid.IntRange(1, 3).Draw(t, "proxies")
	latest := rapid.SampledFrom([]int{0, 60}).Draw(t, "latest start") // past the end of some videos
	for range rapid.IntRange(5, 60).Draw(t, "requests") {
		now += rapid.IntRange(0, 25).Draw(t, "gap")
		video := rapid.IntRange(0, 4).Draw(t, "video")
		log += fmt.Sprintf("%d,%d,%d,%d,%d,%d,%d\n", now, video, 40+17*video, rapid.IntRange(0, 150).Draw(t, "watch"), 1+video%3,
			rapid.IntRange(0, proxies-1).Draw(t, "proxy"), rapid.IntRange(0, latest).Draw(t, "from"))
	}
	return log + fmt.Sprintf("%d,0,40,40,1,0,0\n", now+130)
}

// TestRandomLogs leaves merging schemes to one fixed log, since their tables take long.
func TestRandomLogs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		flags := fmt.Sprintf("start-column=from audit=true bin=10s grain=10s cache=%d%% scheme=%s policy=%s,lru,lru-chunks %s",
			rapid.IntRange(0, 100).Draw(t, "cache"),
			rapid.SampledFrom([]string{"unicast", "sbatch", "upatch", "mpatch", "bpatch", "mmpatch", "mmpatch-dynamic"}).Draw(t, "scheme"),
			rapid.SampledFrom([]string{"optimal", "whole", "proportional", "measured"}).Draw(t, "policy"),
			rapid.SampledFrom([]string{"", "train=40%", "reallocate=1m", "train=10s reallocate=1m history=1m"}).Draw(t, "fit"))
		all := run(t, drawLog(t), flags)
		for _, r := range all {
			if r.CacheUsed != nil && *r.CacheUsed > r.CacheSeconds*(1+1e-9) {
				t.Fatalf("%s holds %v s in a cache of %v s", r.name(), *r.CacheUsed, r.CacheSeconds)
			}
			if runs := max(r.runs, r.Requests); r.Requests != all[1].Requests ||
				r.planned() && (r.Audit.Viewers < runs || !r.HeldOut && r.Audit.Viewers != runs) {
				t.Fatalf("%s served %d requests in %d runs, and lru %d; audit %+v", r.name(), r.Requests, runs, all[1].Requests, r.Audit)
			}
			for link, metered := range map[sim.Link]float64{sim.ServerLink: r.Server, sim.ProxyLink: r.Proxy} {
				integral := 0.0
				for _, level := range r.entry.Traffic[0].Levels(link) {
					integral += 10 * level.Streams * float64(level.Bins)
				}
				// Viewers from before the scored part are in the timeline alone.
				if integral < metered-1e-4 || !r.HeldOut && integral > metered+1e-4 {
					t.Fatalf("%s, link %d: the timeline holds %v s, the meter %v s", r.name(), link, integral, metered)
				}
			}
			if r.Policy == "measured" && !r.HeldOut && !r.entry.Scheme.Wide && !near(*r.Fitted, r.Cost) {
				t.Fatalf("%s: curves measured on the scored data promised %v, and it cost %v", r.name(), *r.Fitted, r.Cost)
			}
		}
	})
}

// A unicast viewer takes a second of video from the cache if that was cached when it
// came and ever since. All else comes from the server, as does every refill.
func TestReallocationAgainstBruteForce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "allocation.csv")
	rapid.Check(t, func(t *rapid.T) {
		log := "time,video\n0,0\n"
		type request struct{ time, video int }
		var scored []request
		now := 60
		for range rapid.IntRange(2, 80).Draw(t, "requests") {
			now += rapid.IntRange(1, 15).Draw(t, "gap")
			q := request{now, now/150%3 + rapid.IntRange(0, 1).Draw(t, "video")}
			log, scored = log+fmt.Sprintf("%d,%d\n", q.time, q.video), append(scored, q)
		}
		const length = 140
		r := run(t, log, "length=140s scheme=unicast policy=optimal cache=170s grain=10s reallocate=1m", "allocation-out="+path)[0]

		written, _ := os.ReadFile(path)
		prefixes := [4][]int{} // of each video, at each second
		want := 0
		for i := range prefixes {
			prefixes[i] = make([]int, now+length)
		}
		for _, line := range strings.Fields(string(written))[1:] {
			var from, video, prefix int
			var rate float64
			if _, err := fmt.Sscanf(line, "unicast,optimal,%d,,%d,140,%g,%d", &from, &video, &rate, &prefix); err != nil {
				t.Fatalf("%s: %v", line, err)
			}
			if from > 60 {
				want += max(prefix-prefixes[video][from], 0)
			}
			for second := from; second < now+length; second++ {
				prefixes[video][second] = prefix
			}
		}
		for second := range now {
			if held := prefixes[0][second] + prefixes[1][second] + prefixes[2][second] + prefixes[3][second]; held > 170 {
				t.Fatalf("%d s are cached at %d s", held, second)
			}
		}
		for _, q := range scored {
			kept := length
			for position := range length {
				if kept = min(kept, prefixes[q.video][q.time+position]); position >= kept {
					want++
				}
			}
		}
		if !near(r.Server, float64(want)) {
			t.Fatalf("the server sent %v s, want %d s", r.Server, want)
		}
	})
}

// poissonLog has some videos of 600 s, the i-th at 1/i of the first's rate.
func poissonLog(videos int, rate, seconds float64) string {
	var log strings.Builder
	log.WriteString("time,video,length\n")
	for video := range videos {
		random := sim.NewRand(sim.Seed{Video: video})
		for now := 0.0; now < seconds; now += random.Exp() * float64(video+1) / rate {
			fmt.Fprintf(&log, "%.3f,v%d,600\n", now, video)
		}
	}
	return log.String()
}

// Viewers who start in the last tenth gain nothing from a prefix short of it.
func TestPlansFollowALogsOwnPositions(t *testing.T) {
	log := "time,video,from\n"
	for i := range 40 {
		log += fmt.Sprintf("%d,late,90\n%d,late,90\n%d,early,0\n", 200*i, 200*i+3, 200*i+50)
	}
	for _, r := range run(t, log,
		"length=100s start-column=from cache=50s scheme=unicast,upatch,mmerge policy=optimal,measured audit=true") {
		if len(r.Allocation) != 1 || r.Allocation[0] != (cached{ID: "early", Prefix: 50}) || r.Predicted != nil ||
			!near(*r.Fitted, r.Cost) {
			t.Errorf("%s caches %+v, and costs %v for a promise of %v", r.name(), r.Allocation, r.Cost, *r.Fitted)
		}
	}
}

func TestASchemeThatSendsRunsByUnicastSaysSo(t *testing.T) {
	output, _ := outputOf(t, rows("time,video,proxy,from 0,a,x,0 20,a,y,50"),
		"length=100s start-column=from scheme=mmpatch,mpatch prefix=10s")
	if !mentions(output.Notes, "Under mmpatch, only viewers who play from the video's start share") {
		t.Errorf("the notes are %q", output.Notes)
	}
}

func TestPoissonLogMeetsItsPredictionAndItsMeasuredCurves(t *testing.T) {
	for _, r := range run(t, poissonLog(3, 0.02, 1e6), "cache=20% scheme=sbatch,mpatch,bpatch,mmerge policy=optimal,measured") {
		if math.Abs(r.Cost / *r.Predicted - 1) > 0.02 {
			t.Errorf("%s cost %v, and %v was predicted", r.name(), r.Cost, *r.Predicted)
		}
		if r.Fitted != nil && !near(*r.Fitted, r.Cost) {
			t.Errorf("%s cost %v, and its curves promised %v", r.name(), r.Cost, *r.Fitted)
		}
	}
}

func TestWorkersDoNotChangeAByte(t *testing.T) {
	var outputs [2]bytes.Buffer
	for i, workers := range []int{1, 5} {
		output, err := attempt(schemes.Builtin(), workers, poissonLog(150, 0.05, 2e4),
			"scheme=upatch buffer=1m retention=1m:50% reallocate=1h")
		if err != nil {
			t.Fatal(err)
		}
		if err := output.Write(&outputs[i], results.FormatJSON); err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(outputs[0].Bytes(), outputs[1].Bytes()) {
		t.Error("one worker and five give different JSON")
	}
}

func TestEveryPolicyMeetsTheSameLeavers(t *testing.T) {
	all := run(t, poissonLog(5, 0.05, 1e4), "scheme=unicast retention=50%:0% train=30%")
	watched := all[0].Proxy / float64(all[0].Requests)
	if math.Abs(watched-150) > 10 || !near(all[1].Proxy, all[0].Proxy) || !near(all[2].Proxy, all[0].Proxy) {
		t.Errorf("a viewer watched %v s; proxies sent %v, %v and %v s", watched, all[0].Proxy, all[1].Proxy, all[2].Proxy)
	}
}

func TestIdleGapsAreSkipped(t *testing.T) {
	// Three thousand years are 1.6 billion periods, and 10 billion bins.
	all := run(t, rows("time,video 0,a 70,a 100000000000,b 100000000070,b"),
		"time-unit=s length=100s scheme=upatch cache=50% reallocate=1m bin=10s")
	if r := all[0]; r.Reallocations != 2 || r.Requests != 3 || r.ProxyMbps.P95 != 0 ||
		r.ProxyMbps.Peak != 12 { // a patched viewer has two streams
		t.Errorf("result %+v", r)
	}
}

// miser delivers the whole video and fetches none of it.
type miser struct {
	engine *sim.Engine
	length float64
}

func (m miser) Request(r sim.Request) { m.engine.Deliver(r.Time, 0, m.length) }

func TestAuditCatchesASchemeThatCheats(t *testing.T) {
	cheat, _ := schemes.Builtin().Lookup("unicast")
	cheat.Name, cheat.New = "miser", func(e *sim.Engine, s model.Setting) sim.Machine { return miser{e, s.Length} }
	registry, _ := schemes.Builtin().With(cheat)
	_, err := attempt(registry, 1, rows("time,video 0,a 500,a"), "length=100s prefix=10s scheme=miser audit=true")
	if err == nil || !strings.Contains(err.Error(), `audit failed for miser/prefix (video "a"`) {
		t.Errorf("got %v", err)
	}
}

func TestPublicLogs(t *testing.T) {
	for name, test := range map[string]struct {
		flags    string
		requests int64
	}{
		"svod_starts.csv": {"length=45m proxy-column=country_code scheme=upatch policy=optimal,lru", 50080},
		"kuairand.csv.gz": {"scheme=mpatch policy=optimal,lru-chunks grain=10s", 228329},
	} {
		log, err := os.ReadFile(filepath.Join("..", "..", "..", "..", "..", "shared", "data", "logs", name))
		if err != nil {
			t.Skipf("the outside data set %s is not on this machine", name)
		}
		for _, r := range run(t, string(log), "cache=2% audit=true "+test.flags) {
			if r.Requests != test.requests || r.Cost >= r.NoCacheCost {
				t.Errorf("%s, %s: %d requests cost %v, and %v with no cache", name, r.name(), r.Requests, r.Cost, r.NoCacheCost)
			}
		}
	}
}

// BenchmarkReplay reads two million unsorted rows, plans, and replays them with and
// without the cache, on one core.
func BenchmarkReplay(b *testing.B) {
	log := poissonLog(1000, 0.5, 5.4e5)
	for _, flags := range []string{"scheme=upatch policy=optimal", "scheme=mmerge policy=optimal", "policy=lru"} {
		b.Run(flags, func(b *testing.B) {
			requests := int64(0)
			for b.Loop() {
				requests += run(b, log, flags)[0].Requests
			}
			b.ReportMetric(float64(requests)/b.Elapsed().Seconds(), "rows/s")
		})
	}
}

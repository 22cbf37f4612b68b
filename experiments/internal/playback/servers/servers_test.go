package servers

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/trace"
)

// row is a line of a made-up log.
type row struct {
	second    float64
	url, edge string
	bytes     int64
	of        int64 // the object's size, if this is a range of it
	cache     access.CacheStatus
}

func (r row) request() *access.Request {
	q := &access.Request{
		Micros: int64(r.second * 1e6), Status: 200, Bytes: r.bytes, Edge: []byte(r.edge), Cache: r.cache,
		Range: access.Range{From: access.Unknown, To: access.Unknown, Size: access.Unknown},
	}
	if q.Host, q.Path, q.Query = access.SplitURL([]byte(r.url)); r.of > 0 {
		q.Status, q.Range = 206, access.Range{To: r.bytes, Size: r.of}
	}
	return q
}

func compare(t testing.TB, config Config, rows []row) *Comparison {
	b := trace.NewBuilder(false, false)
	for _, r := range rows {
		if err := b.Add(r.request()); err != nil {
			t.Fatal(err)
		}
	}
	built, err := b.Finish(context.Background())
	if err != nil {
		t.Fatal(err)
	}
	config.Bin = 10
	c, err := New(context.Background(), config, built)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// letters makes a request of 100 bytes a second, for each letter's object. A capital asks for a range
// of 10 bytes, a dot is a second of silence, and a slash changes to another proxy.
func letters(text string) (rows []row) {
	edge := ""
	for i, letter := range text {
		switch name := strings.ToLower(string(letter)); {
		case letter == '/':
			edge += "x"
		case name != string(letter):
			rows = append(rows, row{second: float64(i), url: "/" + name, edge: edge, bytes: 10, of: 100})
		case letter != '.':
			rows = append(rows, row{second: float64(i), url: "/" + name, edge: edge, bytes: 100})
		}
	}
	return rows
}

func TestHandWorkedLogs(t *testing.T) {
	lru, fifo := Server{block: 1}, Server{block: 1, fifo: true, passesRanges: true}
	for _, c := range []struct {
		log             string
		server          Server
		settings        Settings
		size            float64
		fetched, origin float64
	}{
		{"abacab", lru, Settings{}, 200, 400, 400},  // c evicts b
		{"abacab", fifo, Settings{}, 200, 500, 500}, // c evicts a, and a evicts b
		{"abab", Server{block: 64}, Settings{}, 255, 400, 400},
		{"abab", Server{block: 1, overhead: 28}, Settings{}, 256, 200, 200},
		{"aa", lru, Settings{}, 99, 200, 200},
		{"aaaa", lru, Settings{MinUses: 3}, 100, 300, 300},
		{"aabcda", lru, Settings{MinUses: 2}, 100, 500, 500}, // b, c and d take no room
		{"a.a..a", lru, Settings{Inactive: 2}, 100, 200, 200},
		{"AAa", lru, Settings{}, 100, 100, 100},
		{"AAaA", fifo, Settings{}, 100, 120, 120},
		{"AA", lru, Settings{}, 0, 20, 20},
		{"ab/ab/b", lru, Settings{Shield: 200}, 200, 500, 200},
		{"ab/ab/b", lru, Settings{Shield: 100}, 200, 500, 400},
		{"AA", lru, Settings{Shield: 100}, 0, 20, 100},
	} {
		log := compare(t, Config{Settings: c.settings}, letters(c.log))
		curve, err := log.Curve(t.Context(), replicate.Runner{}, c.server, []float64{c.size})
		if err != nil || curve[0].Fetched.Bytes != c.fetched || curve[0].Origin.Bytes != c.origin {
			t.Errorf("%+v: %+v, %v", c, curve, err)
		}
	}
}

func TestPeaksComeFromTheLoggedTimes(t *testing.T) {
	c := compare(t, Config{}, []row{{second: 25, url: "/b", bytes: 5e6}, {url: "/a", bytes: 1e6}, {second: 29.9, url: "/a", bytes: 1e6}})
	origin := c.replay(t.Context(), c.Trace, All()[0], Settings{}, 1e9).Origin
	if c.Viewers.Mbps.Peak != 4.8 || origin.Mbps.Peak != 4 || math.Abs(origin.Mbps.Mean-1.6) > 1e-12 {
		t.Errorf("to viewers %+v, from the origin %+v", c.Viewers, origin)
	}
}

// randomRows has objects of unlike sizes, skewed popularity, three proxies, and times out of order.
func randomRows(seed uint64, n, objects int) []row {
	random, rows := rand.New(rand.NewPCG(seed, 1)), make([]row, n)
	for i := range rows {
		object := int(float64(objects) * math.Pow(random.Float64(), 3))
		rows[i] = row{
			second: float64(i/3 + random.IntN(20)), url: fmt.Sprint("/", object), edge: fmt.Sprint(random.IntN(3)),
			bytes: int64(1000 + object*7919%20000), cache: access.CacheStatus(min(random.IntN(40), 3)%3 + 1),
		}
		if random.IntN(10) == 0 {
			rows[i].bytes, rows[i].of = 10, rows[i].bytes
		}
	}
	return rows
}

// plainLRU is the oracle: a list of names for each proxy, searched from end to end.
func plainLRU(rows []row, server Server, inactive, size float64) (fetched float64) {
	rows = slices.Clone(rows)
	slices.SortStableFunc(rows, func(a, b row) int { return int(a.second - b.second) })
	held := map[string][]row{}
	for _, r := range rows {
		whole, list := max(r.bytes, r.of), held[r.edge]
		if r.cache == access.Bypass || float64(server.footprint(whole)) > size {
			fetched += float64(r.bytes)
			continue
		}
		list = slices.DeleteFunc(list, func(h row) bool { return inactive > 0 && r.second-h.second > inactive })
		if i := slices.IndexFunc(list, func(h row) bool { return h.url == r.url }); i >= 0 {
			list = slices.Delete(list, i, i+1)
		} else {
			fetched += float64(whole)
		}
		list = slices.Insert(list, 0, r)
		for i, used := 0, int64(0); i < len(list); i++ {
			if used += server.footprint(max(list[i].bytes, list[i].of)); float64(used) > size {
				list = list[:i]
			}
		}
		held[r.edge] = list
	}
	return fetched
}

func TestOnePassEqualsSeparateReplaysAndAPlainLRU(t *testing.T) {
	server, sizes := Server{overhead: 300, block: 4096}, []float64{0, 9000, 3e4, 1e5, 4e5, 1e6, 1e8}
	for seed := range uint64(12) {
		rows, config := randomRows(seed, 3000, 200), Config{Settings: Settings{Inactive: float64(seed % 3 * 50)}}
		if seed >= 9 {
			config.Timing.TrainShare = 0.4
		}
		c := compare(t, config, rows)
		curve, _ := c.Curve(t.Context(), replicate.Runner{}, server, sizes)
		if !inOnePass(c.Trace, server, c.Settings, sizes[2]) || inOnePass(c.Trace, server, c.Settings, sizes[1]) {
			t.Fatal("the sizes do not try both ways")
		}
		for i, size := range sizes {
			alone := c.replay(t.Context(), c.Trace, server, c.Settings, size)
			if alone.Held, alone.Stride = curve[i].Held, 1; !reflect.DeepEqual(curve[i], alone) {
				t.Errorf("seed %d, size %v: %+v in the curve, and %+v alone", seed, size, curve[i], alone)
			}
			if want := plainLRU(rows, server, c.Inactive, size); !c.HeldOut && curve[i].Origin.Bytes != want {
				t.Errorf("seed %d, size %v: %v bytes, want %v", seed, size, curve[i].Origin.Bytes, want)
			}
		}
	}
}

func TestASampleIsClose(t *testing.T) {
	rows := randomRows(1, 200_000, 150_000)
	whole, sampled := compare(t, Config{}, rows), compare(t, Config{Stride: 5}, rows)
	sizes := []float64{1e8, 3e8}
	for _, server := range All() {
		want, _ := whole.Curve(t.Context(), replicate.Runner{}, server, sizes)
		got, _ := sampled.Curve(t.Context(), replicate.Runner{}, server, sizes)
		for i := range sizes {
			if off := got[i].Origin.Bytes/want[i].Origin.Bytes - 1; math.Abs(off) > 0.02 || off == 0 {
				t.Errorf("%s at %v: a sample is %.2f%% off", server.Name, sizes[i], 100*off)
			}
		}
	}
}

func TestTheStatedErrorCoversTheTrueOne(t *testing.T) {
	logs, told, covered, coveredByAnEighth := uint64(6), 0.0, 0.0, 0.0
	if os.Getenv("STREAMSIM_LONG") != "" {
		logs = 60
	}
	for seed := range logs {
		rows := randomRows(77000+seed, 20_000, []int{2000, 10_000, 50_000}[seed%3])
		settings := []Settings{{}, {MinUses: 2}, {Shield: 2e7}, {Inactive: 500}}[seed%4]
		whole := compare(t, Config{Settings: settings}, rows)
		sampled := compare(t, Config{Settings: settings, Stride: 2 << (seed % 5)}, rows)
		sizes := []float64{5e6, 2e7, 1e8}
		for _, server := range All() {
			want, _ := whole.Curve(t.Context(), replicate.Runner{}, server, sizes)
			got, _ := sampled.Curve(t.Context(), replicate.Runner{}, server, sizes)
			for i, g := range got {
				if g.P95Error == 1 {
					continue // it says that it tells nothing
				}
				// The worse of the two errors counts, as a share of the stated one.
				full := want[i].Origin
				off := max(math.Abs(full.Bytes/g.Origin.Bytes-1)/g.Error, math.Abs(full.Mbps.P95/g.Origin.Mbps.P95-1)/g.P95Error)
				if told++; off <= 1 {
					covered++
				}
				if off <= 1./8 {
					coveredByAnEighth++
				}
			}
		}
	}
	t.Logf("of %v trials, the stated errors cover %v, and an eighth of them %v", told, covered, coveredByAnEighth)
	if told < 3*float64(logs) || covered < 0.95*told || coveredByAnEighth >= 0.95*told {
		t.Error("there are too few trials, the stated errors cover too few, or they are far too large")
	}
}

func TestTheSizeThatGivesTheObservedRatio(t *testing.T) {
	rows := letters("abcabcabc")
	for i := range rows {
		if rows[i].cache = access.Hit; i < 3 {
			rows[i].cache = access.Miss
		}
	}
	c, server := compare(t, Config{}, rows), Server{block: 1}
	if size := c.SizeObserved(t.Context(), server); *c.Observed != 6.0/9 || size == nil || *size != 300 {
		t.Errorf("a ratio of %v at %v", *c.Observed, size)
	}
	rows[0].cache = access.Hit // the real cache was warm
	if size := compare(t, Config{}, rows).SizeObserved(t.Context(), server); size != nil {
		t.Errorf("an empty cache of %v bytes has a first request hit", *size)
	}
}

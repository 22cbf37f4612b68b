package cache

import (
	"cmp"
	"compress/gzip"
	"encoding/csv"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"streamsim/sim"
)

// workload is some titles and the runs that ask for them.
type workload struct {
	titles []Title
	runs   []sim.Request
}

// config returns a cache of a share of all titles.
func (w workload) config(share, chunk float64) Config {
	c := Config{Titles: w.titles, Chunk: chunk}
	for _, t := range w.titles {
		c.Size += share * t.Length * t.Weight
	}
	return c
}

func (w workload) middle() float64 { return w.runs[len(w.runs)-1].Time / 2 }

// readLog reads a real log, which is not part of the repository.
func readLog(t testing.TB, name string, parse func(row []string) (id string, length float64, r sim.Request)) (w workload) {
	file, err := os.Open("../../../shared/data/logs/" + name)
	if err != nil {
		t.Skipf("the real logs are not here: %v", err)
	}
	defer file.Close()
	var text io.Reader = file
	if strings.HasSuffix(name, ".gz") {
		if text, err = gzip.NewReader(file); err != nil {
			t.Fatal(err)
		}
	}
	rows, err := csv.NewReader(text).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	videos := map[string]int32{}
	for _, row := range rows[1:] {
		id, length, r := parse(row)
		if length == 0 {
			continue
		}
		if _, known := videos[id]; !known {
			videos[id], w.titles = int32(len(w.titles)), append(w.titles, Title{length, 1})
		}
		r.Video = videos[id]
		w.runs = append(w.runs, r)
	}
	slices.SortStableFunc(w.runs, func(a, b sim.Request) int { return cmp.Compare(a.Time, b.Time) })
	for i := range slices.Backward(w.runs) {
		w.runs[i].Time -= w.runs[0].Time
	}
	return w
}

func longVideos(t testing.TB) workload {
	return readLog(t, "svod_starts.csv", func(row []string) (string, float64, sim.Request) {
		at, err := time.Parse(time.DateTime, row[0]+" "+row[1])
		if err != nil {
			t.Fatal(err)
		}
		return row[2], 2700, sim.Request{Time: float64(at.Unix()), Watch: sim.Forever}
	})
}

func shortVideos(t testing.TB) workload {
	seconds := func(milliseconds string) float64 {
		n, err := strconv.ParseFloat(milliseconds, 64)
		if err != nil {
			t.Fatal(err)
		}
		return n / 1000
	}
	return readLog(t, "kuairand.csv.gz", func(row []string) (string, float64, sim.Request) {
		return row[0], seconds(row[3]), sim.Request{Time: seconds(row[1]), Watch: seconds(row[2])}
	})
}

func long(t *testing.T) {
	if os.Getenv("STREAMSIM_LONG") == "" {
		t.Skip("set STREAMSIM_LONG=1 to run this")
	}
}

// The counts are libCacheSim's. Its Belady stores every miss, which costs a few more.
func TestCountsOnLongVideosAreLibCacheSims(t *testing.T) {
	w := longVideos(t)
	for i, chunks := range []float64{2378, 9512, 47560} {
		if i != 1 && os.Getenv("STREAMSIM_LONG") == "" {
			continue
		}
		for _, want := range []struct {
			name         string
			counts       [3]float64
			under, above float64
		}{
			{"lru-chunks", [3]float64{2026936, 1853103, 1441101}, 0, 0},
			{"s3fifo", [3]float64{1861224, 1679618, 1319205}, 0, 0},
			{"belady", [3]float64{1650445, 1360249, 903749}, 0.0001, 0},
		} {
			sent, _ := replay(builtin(want.name), Config{Titles: w.titles, Size: 60 * chunks, Chunk: 60}, w.runs)
			if off := sent.Server/60/want.counts[i] - 1; off < -want.under || off > want.above {
				t.Errorf("%s with room for %v chunks fetched %v, and libCacheSim %v", want.name, chunks, sent.Server/60, want.counts[i])
			}
		}
	}
}

func TestNextViewerLeadsOnRealLogs(t *testing.T) {
	long(t)
	for chunk, w := range map[float64]workload{60: longVideos(t), 2: shortVideos(t)} {
		for _, share := range []float64{0.005, 0.02, 0.1} {
			config, fetched := w.config(share, chunk), map[string]float64{}
			config.ScoreFrom, config.Audit = w.middle(), share == 0.005
			for _, policy := range Builtin().All() {
				_, report := replay(policy, config, w.runs)
				if fetched[policy.Name] = math.Round(1000*report.Sent.Server/report.Sent.Proxy) / 10; report.Audit.Violations > 0 {
					t.Errorf("%s: %s", policy.Name, report.Audit.First)
				}
			}
			t.Logf("chunks of %v s, a cache of %v: %v", chunk, share, fetched)
			ours := fetched["next-viewer"]
			if ours > 0.98*min(fetched["s3fifo"], fetched["lru"], fetched["lru-chunks"]) || ours < fetched["belady"] {
				t.Error("next-viewer is not between the bound and the others")
			}
			if chunk == 60 && share == 0.005 && fetched["next-viewer-ahead"] > fetched["belady"] {
				t.Error("sharing does not beat the bound for unicast")
			}
		}
	}
}

func TestSamplingOnRealLogs(t *testing.T) {
	long(t)
	w := longVideos(t)
	checkSamplingError(t, w, w.config(0.02, 45), 60)
	w = shortVideos(t)
	checkSamplingError(t, w, w.config(0.02, 6), 5)
}

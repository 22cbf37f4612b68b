package experiments_test

import (
	"os"
	"path/filepath"
	"testing"

	"streamsim/experiments"
	"streamsim/schemes"
	"streamsim/schemes/cache"
)

// firstCome keeps the chunks that came first for ever.
type firstCome struct{}

func (firstCome) Hit(int32, float64)      {}
func (firstCome) Evict(a cache.Ask) int32 { return a.Chunk }
func (firstCome) Insert(cache.Ask)        {}

func TestReplayRunsACacheFromAnotherPackage(t *testing.T) {
	registry, err := schemes.Builtin().WithCache(cache.Policy{Name: "first-come", New: func(cache.Room) cache.Evictor {
		return firstCome{}
	}})
	if err != nil {
		t.Fatal(err)
	}
	log := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(log, []byte("time,video\n0,a\n100,b\n200,a\n300,b\n400,a\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	replay, err := experiments.New("replay", registry)
	if err != nil {
		t.Fatal(err)
	}
	flags := [][2]string{{"log", log}, {"length", "1m"}, {"cache", "50%"}, {"policy", "first-come,lru-chunks"}, {"audit", "true"}}
	for _, flag := range flags {
		if err := replay.Set(flag[0], flag[1]); err != nil {
			t.Fatal(err)
		}
	}
	output, err := replay.Run(t.Context(), experiments.Options{})
	if err != nil {
		t.Fatal(err)
	}
	rows, err := experiments.ReplayResults(output)
	if err != nil || len(rows) != 2 {
		t.Fatalf("%d results, %v", len(rows), err)
	}
	for _, row := range rows {
		if want := map[string]float64{"first-come": 180, "lru-chunks": 300}[row.Policy]; row.ServerSeconds != want {
			t.Errorf("%s fetched %v s, want %v s", row.Policy, row.ServerSeconds, want)
		}
	}
}

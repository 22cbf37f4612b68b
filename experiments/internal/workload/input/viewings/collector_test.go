package viewings

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

// However the rows fall into batches, the runs are the same, and few pieces are held.
func TestBatchesChangeNothing(t *testing.T) {
	const viewers, segments = 50, 400
	var rows []Row
	var want []Run
	random := rand.New(rand.NewPCG(3, 4))
	for viewer := range int64(viewers) {
		who, start := random.Uint64(), viewer*97*second
		for n := range int64(segments) {
			paused := n / (segments / 2) * 100 * second
			rows = append(rows, Row{Viewer: who, Micros: start + max(n/4*4-2, 0)*6*second + paused, From: n, To: n})
		}
		want = append(want, Run{Micros: start, Watch: 1200},
			Run{Micros: start + (198*6+100)*second, From: 1200, Watch: 1200, Continues: true})
	}
	byTime := func(a, b Run) int { return cmp.Compare(a.Micros, b.Micros) }
	slices.SortFunc(want, byTime)
	slices.SortStableFunc(rows, func(a, b Row) int { return cmp.Compare(a.Micros, b.Micros) })
	rotated := slices.Collect(slices.Chunk(rows, 3001))
	slices.Reverse(rotated)
	shuffled := slices.Clone(rows)
	random.Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	for name, rows := range map[string][]Row{"in order": rows, "newest file first": slices.Concat(rotated...), "shuffled": shuffled} {
		c := NewCollector(Options{Gap: 1800})
		if c.batchRows = 1000; name == "shuffled" {
			c.options.Segment = 6 // no batch shows the pace
		}
		for _, row := range rows {
			c.Add(row)
		}
		c.Flush()
		if held := len(slices.Concat(c.closed[:]...)); held > len(rows)/20 {
			t.Errorf("%s: %d pieces are held for %d runs", name, held, len(want))
		}
		tracks := []Track{{Numbered: true}}
		usual, err := c.Settle(tracks)
		var got []Run
		_, _ = c.Runs(t.Context(), tracks, func(run Run) { got = append(got, run) })
		if slices.SortFunc(got, byTime); err != nil || usual.Seconds != 6 || !slices.Equal(got, want) {
			t.Errorf("%s: segments of %v s in %d runs, want %d; %v", name, usual, len(got), len(want), err)
		}
	}
}

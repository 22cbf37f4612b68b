package requests

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamsim/sim"
)

func drain(source sim.Source) (all []sim.Request) {
	batch := make([]sim.Request, 7)
	for n := source.Fill(batch); n > 0; n = source.Fill(batch) {
		all = append(all, batch[:n]...)
	}
	return all
}

// plainly is what the store should hold, worked out with a stable sort.
func plainly(rows []Row, dropRepeats bool) (all []sim.Request, repeats int) {
	rows = slices.Clone(rows)
	slices.SortStableFunc(rows, func(a, b Row) int { return cmp.Compare(a.Micros, b.Micros) })
	last := map[uint32]Row{}
	for _, row := range rows {
		if previous, seen := last[row.Video]; seen && previous == row {
			if repeats++; dropRepeats {
				continue
			}
		}
		last[row.Video] = row
		r := sim.Request{Time: float64(row.Micros-rows[0].Micros) / 1e6, Watch: float64(row.Watch) / 1e3, Video: int32(row.Video),
			Proxy: int32(row.Proxy), From: float64(row.Start.Millis()) / 1e3, Continues: row.Start.Continues()}
		if row.Watch == ToTheEnd {
			r.Watch = sim.Forever
		}
		all = append(all, r)
	}
	return all, repeats
}

func TestStoreAgreesWithAStableSort(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		layout := Layout{Watch: rapid.Bool().Draw(t, "watch"), Proxy: rapid.Bool().Draw(t, "proxy"), Start: rapid.Bool().Draw(t, "start")}
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		step := rapid.SampledFrom([]int64{1, 1e3, 1e6, 1<<48 - 1}).Draw(t, "step")
		spread := rapid.Int64Range(1, 4000).Draw(t, "spread")
		b := NewBuilder(layout)
		b.runRows = rapid.SampledFrom([]int{1, 5, 300, runRows}).Draw(t, "run")
		rows := make([]Row, rapid.SampledFrom([]int{1, 2, 40, 3000}).Draw(t, "rows"))
		for i := range rows {
			rows[i] = Row{Micros: (random.Int64N(spread) - spread/2) * step, Video: random.Uint32N(3), Watch: ToTheEnd}
			if layout.Watch {
				rows[i].Watch = []uint32{0, 1, 90000, ToTheEnd - 1, ToTheEnd}[random.IntN(5)]
			}
			if layout.Proxy {
				rows[i].Proxy = random.Uint32N(2) * 70000
			}
			if layout.Start {
				rows[i].Start = StartAt([]uint32{0, 1500, MaxFrom}[random.IntN(3)], random.IntN(2) == 0)
			}
			b.Add(rows[i])
		}
		drop := rapid.Bool().Draw(t, "drop")
		store, err := b.Finish(context.Background(), drop)
		want, repeats := plainly(rows, drop)
		if err != nil || !slices.Equal(drain(store.All()), want) || store.Len() != len(want) ||
			store.Repeats() != repeats || store.Span() != want[len(want)-1].Time {
			t.Fatalf("the log in time order differs (%v)", err)
		}
		for range 10 {
			bounds := []float64{
				-1, math.Inf(1), want[random.IntN(len(want))].Time, want[random.IntN(len(want))].Time, random.Float64() * store.Span(),
			}
			from, to, video := bounds[random.IntN(5)], bounds[random.IntN(5)], want[random.IntN(len(want))].Video
			inRange := slices.DeleteFunc(slices.Clone(want), func(r sim.Request) bool {
				return r.Video != video || r.Time < from || r.Time >= to
			})
			cursor := store.Video(int(video), from, to)
			if !slices.Equal(drain(&cursor), inRange) || store.Count(int(video), from, to) != len(inRange) {
				t.Fatalf("video %d from %v to %v differs", video, from, to)
			}
		}
	})
}

func TestRunsThatContinueAreNotViewings(t *testing.T) {
	rows := []Row{
		{Micros: 0, Watch: 5000, Start: StartAt(60000, false)},
		{Micros: 5e6, Watch: 5000, Start: StartAt(0, true)},
		{Micros: 7e6, Watch: ToTheEnd},
		{Micros: 9e6, Video: 1, Watch: 1000, Start: StartAt(4000, true)},
	}
	b := NewBuilder(Layout{Watch: true, Start: true})
	for _, row := range slices.Backward(rows) {
		b.Add(row)
	}
	store, err := b.Finish(t.Context(), false)
	if err != nil {
		t.Fatal(err)
	}
	got := []int{store.Len(), store.Viewings(), store.CountViewings(0, 0, 8), store.CountViewings(0, 1, 6), store.CountViewings(1, 0, 10)}
	if want := []int{4, 2, 2, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("counted %v, want %v", got, want)
	}
	if got := slices.Collect(store.Rows()); !slices.Equal(got, rows) {
		t.Errorf("the rows came back as %v", got)
	}
}

// synthetic returns a store of a month's requests for 10,000 videos, timed to
// the millisecond, with watch times and proxies.
func synthetic(tb testing.TB, rows int, shuffled bool) *Store {
	const month = 30 * 86400e3
	random := rand.New(rand.NewPCG(1, 2))
	b := NewBuilder(Layout{Watch: true, Proxy: true})
	for i := range rows {
		millis := int64(float64(i) / float64(rows) * month)
		if shuffled {
			millis = random.Int64N(month)
		}
		u := random.Float64()
		b.Add(Row{Micros: millis * 1e3, Video: uint32(u * u * u * 1e4), Watch: random.Uint32N(2700e3), Proxy: random.Uint32N(8)})
	}
	store, err := b.Finish(tb.Context(), false)
	if err != nil {
		tb.Fatal(err)
	}
	return store
}

func bytesPerRequest(s *Store) float64 {
	return float64(s.arena.last) * (blockBytes + 4) / float64(s.Len())
}

// Without the reuse of blocks, the runs and the sorted log would need 23 bytes together.
func TestSortingNeedsNoSecondCopy(t *testing.T) {
	if size := bytesPerRequest(synthetic(t, 1_500_000, true)); size > 12 {
		t.Errorf("a request takes %.1f bytes at the peak", size)
	}
}

func BenchmarkBuild(b *testing.B) {
	const rows = 10_000_000
	for _, order := range []string{"sorted", "shuffled"} {
		b.Run(order, func(b *testing.B) {
			var store *Store
			for b.Loop() {
				store = synthetic(b, rows, order == "shuffled")
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/rows, "ns/request")
			b.ReportMetric(bytesPerRequest(store), "B/request")
		})
	}
}

func BenchmarkRead(b *testing.B) {
	store, batch := synthetic(b, 10_000_000, false), make([]sim.Request, 256)
	exhaust := func(source sim.Source) {
		for source.Fill(batch) > 0 {
		}
	}
	run := func(name string, read func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				read()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*store.Len()), "ns/request")
		})
	}
	run("in-time-order", func() { exhaust(store.All()) })
	run("by-video", func() {
		for video := range store.videos {
			cursor := store.Video(video, 0, math.Inf(1))
			exhaust(&cursor)
		}
	})
}

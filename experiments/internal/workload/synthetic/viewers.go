package synthetic

import (
	"container/heap"
	"context"
	"math"

	"streamsim/sim"
	"streamsim/sim/arrival"
)

// expected returns the mean of a sum over all viewings, given its mean for one of a length.
func (c Config) expected(each func(length float64) float64) (sum float64) {
	for _, v := range c.Videos {
		sum += v.Rate * c.Horizon * each(v.Length)
	}
	return sum
}

// run is a run of play, and which viewing of its video it belongs to.
type run struct {
	sim.Request
	viewing int64
}

// draw returns a uniform number that is the same for all runs of a viewing, and so
// needs no memory of them. Its steps are those of SplitMix64.
func (r *run) draw(key uint64) float64 {
	x := key
	for _, part := range [...]uint64{uint64(r.Video), uint64(r.viewing)} {
		x += (part + 1) * 0x9e3779b97f4a7c15
		x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
		x = (x ^ x>>27) * 0x94d049bb133111eb
		x ^= x >> 31
	}
	return float64(x>>11) / (1 << 53)
}

// key returns what sets apart the draws for one purpose.
func (c Config) key(purpose string) uint64 {
	return math.Float64bits(sim.NewRand(sim.Seed{Base: c.Seed, Purpose: purpose}).Float64())
}

// runs returns all runs in order of time. A viewing that has begun is played to its end.
func (c Config) runs(ctx context.Context) *merger {
	end, left := c.Horizon, int64(math.MaxInt64)
	if c.Requests > 0 {
		end, left = 100*longestSpan, c.Requests // heavy-tailed gaps can outlast the calendar
	}
	seed := func(video int) sim.Seed { return sim.Seed{Base: c.Seed, Purpose: "log", Video: video} }
	viewings := func(video int) sim.Source {
		return c.Demand.Viewings(seed(video), c.Videos[video].Rate, c.Videos[video].Length)
	}
	starts := newMerger(ctx, len(c.Videos), viewings, end, left)
	if c.Demand.Habits.Straight() {
		return starts
	}
	// A first pass counts each video's viewings, so that its source can end after them.
	counts := make([]int64, len(c.Videos))
	for batch := starts.next(); len(batch) > 0 && ctx.Err() == nil; batch = starts.next() {
		for _, r := range batch {
			counts[r.Video]++
		}
	}
	return newMerger(ctx, len(c.Videos), func(video int) sim.Source {
		return c.Demand.Runs(&firstOf{viewings(video), counts[video]}, seed(video), c.Videos[video].Length)
	}, math.Inf(1), math.MaxInt64)
}

// firstOf gives so many of a source's requests.
type firstOf struct {
	source sim.Source
	left   int64
}

func (f *firstOf) Fill(batch []sim.Request) int {
	if f.left == 0 {
		return 0
	}
	n := f.source.Fill(batch[:min(int64(len(batch)), f.left)])
	f.left -= int64(n)
	return n
}

// merger interleaves the runs of many videos, each from its own source, up to a time and a number.
type merger struct {
	sources []sim.Source
	queue   queue
	end     float64
	left    int64
	batch   []run
	one     [1]sim.Request
}

// queue is a heap of each video's next run.
type queue []run

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].Time < q[j].Time }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (queue) Push(any)             { panic("a source that has ended stays in the queue, so it keeps its size") }
func (queue) Pop() any             { panic("a source that has ended stays in the queue, so it keeps its size") }

func newMerger(ctx context.Context, videos int, source func(video int) sim.Source, end float64, left int64) *merger {
	m := &merger{sources: make([]sim.Source, videos), end: end, left: left, batch: make([]run, 0, 4096)}
	for i := 0; i < videos && ctx.Err() == nil; i++ {
		m.sources[i] = source(i)
		if first := m.after(int32(i), -1); !math.IsInf(first.Time, 1) {
			m.queue = append(m.queue, first)
		}
	}
	heap.Init(&m.queue)
	return m
}

// after returns a video's next run, given the viewing of the one before. Its time is infinite if there is none.
func (m *merger) after(video int32, viewing int64) run {
	source := m.sources[video]
	if source.Fill(m.one[:]) == 0 {
		return run{Request: sim.Request{Time: math.Inf(1)}}
	}
	next := run{m.one[0], viewing + 1}
	if runs, cut := source.(*arrival.Runs); cut {
		next.viewing = runs.Viewing(0)
	}
	next.Video = video
	return next
}

// next returns some more runs, or none if there are no more.
func (m *merger) next() []run {
	for m.batch = m.batch[:0]; len(m.batch) < cap(m.batch) && m.left > 0 && len(m.queue) > 0 && m.queue[0].Time < m.end; m.left-- {
		first := m.queue[0]
		m.batch, m.queue[0] = append(m.batch, first), m.after(first.Video, first.viewing)
		heap.Fix(&m.queue, 0)
	}
	return m.batch
}

package cache

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamsim/sim"
)

// decision is a request for a chunk, and all that the cache held and had sent ahead after it.
type decision struct {
	time  float64
	run   int64
	chunk int32
	held  string
	ahead []int64
}

// spy lists the decisions of a chunk cache.
type spy struct {
	chunkServer
	cache     *chunkCache
	decisions []decision
}

func (s *spy) serve(p *player, now float64, chunk, part span) {
	ahead, shares := s.chunkServer.(*nextViewerAhead)
	if shares {
		ahead.listeners = nil
	}
	s.chunkServer.serve(p, now, chunk, part)
	d := decision{time: now, run: p.number, chunk: p.first + p.next}
	for _, fill := range s.cache.fill {
		d.held += []string{"-", "#", "#"}[fill]
	}
	if shares {
		for _, listener := range ahead.listeners {
			d.ahead = append(d.ahead, listener.number)
		}
	}
	s.decisions = append(s.decisions, d)
}

// decisionsBefore replays runs, after tamper has had its way with the cache.
func decisionsBefore(time float64, name string, config Config, runs []sim.Request, tamper func(*chunkCache)) []decision {
	s, policy := new(spy), tampered(name, tamper)
	start := policy.machine
	policy.machine = func(p *proxy) sim.Machine {
		s.cache = start(p).(*chunkCache)
		s.chunkServer, s.cache.server = s.cache.server, s
		return s.cache
	}
	replay(policy, config, runs)
	return slices.DeleteFunc(s.decisions, func(d decision) bool { return d.time >= time })
}

// tampered returns a built-in cache of chunks with a change.
func tampered(name string, tamper func(*chunkCache)) Policy {
	return Policy{machine: func(p *proxy) sim.Machine {
		policy := builtin(name)
		if policy.machine == nil {
			policy.machine = func(p *proxy) sim.Machine { return newChunkCache(p, policy.New) }
		}
		c := policy.machine(p).(*chunkCache)
		tamper(c)
		return c
	}}
}

// futureMatters changes all that comes after a time: the later runs, and when those under way end.
func futureMatters(seed uint64, name string, stride int, tamper func(*chunkCache)) bool {
	random, w := sim.NewRand(sim.Seed{Base: seed}), workload{titles: []Title{{60, 1}, {60, 0.5}, {45, 1}, {31, 1}}}
	draw := func(time float64) sim.Request {
		return sim.Request{
			Time: time, Video: int32(random.IntN(4)),
			From: float64(max(0, random.IntN(90)-60)), Watch: 0.5 + 80*random.Float64(),
		}
	}
	for now := 0.0; len(w.runs) < 120; now += float64(random.IntN(8)) {
		w.runs = append(w.runs, draw(now))
	}
	present, other := w.runs[30+random.IntN(60)].Time+0.5, slices.Clone(w.runs)
	for i, r := range other {
		if r.Time > present {
			other[i] = draw(present + 2*(r.Time-present))
		} else if r.Time+r.Watch > present {
			other[i].Watch = present - r.Time + 0.01 + 30*random.Float64()
		}
	}
	config := w.config(0.2, 3)
	config.Stride = stride
	ours := decisionsBefore(present, name, config, w.runs, tamper)
	theirs := decisionsBefore(present, name, config, other, tamper)
	return !slices.EqualFunc(ours, theirs, func(a, b decision) bool {
		return a.time == b.time && a.run == b.run && a.chunk == b.chunk && a.held == b.held && slices.Equal(a.ahead, b.ahead)
	})
}

func TestNoDecisionDependsOnTheFuture(t *testing.T) {
	for _, name := range []string{"next-viewer", "next-viewer-ahead", "s3fifo"} {
		for seed := range uint64(60) {
			if stride := 1 + 2*int(seed%3); futureMatters(seed, name, stride, func(*chunkCache) {}) {
				t.Errorf("%s, stride %d, seed %d: a decision moved with the future", name, stride, seed)
			}
		}
	}
}

// peeker learns where a viewer will leave as soon as it arrives.
type peeker struct{ *nextViewer }

func (n peeker) arrive(p *player, now float64) {
	n.nextViewer.arrive(p, now)
	n.videos[p.video].retention.count(span{0, p.run.to / p.Length})
}

func TestAPeekAtTheWatchTimeIsNoticed(t *testing.T) {
	if !futureMatters(1, "next-viewer", 1, func(c *chunkCache) { c.tracker = peeker{c.evictor.(*nextViewer)} }) {
		t.Error("no decision moved")
	}
}

func TestNextViewerByHand(t *testing.T) {
	titles := []Title{{100, 1}, {100, 1}}
	stays := func(time float64, video int32) sim.Request {
		return sim.Request{Time: time, Video: video, Watch: sim.Forever}
	}
	// The second viewer of video 0 is two chunks behind the first, and video 1 passes by.
	runs := []sim.Request{stays(0, 0), stays(15, 0), stays(16, 1)}
	for _, test := range []struct {
		name                 string
		size, server, buffer float64
	}{
		{"lru-chunks", 20, 290, 0},
		{"next-viewer", 20, 200, 0},
		{"next-viewer", 0, 300, 0},
		// The second viewer fetches the two chunks that went by, and gets the rest 15 s early.
		{"next-viewer-ahead", 0, 220, 15},
	} {
		sent, report := replay(builtin(test.name), Config{Titles: titles, Size: test.size, Chunk: 10}, runs)
		if sent.Server != test.server || sent.Proxy != 300 || report.ClientBuffer != test.buffer {
			t.Errorf("%+v: sent %+v, with a buffer of %v s", test, sent, report.ClientBuffer)
		}
	}
}

func TestNextViewerLearnsWhereViewersLeave(t *testing.T) {
	// Viewers of the long video come twice as often, and all but one in ten leave after its
	// first chunk. That chunk and the short video are the best use of three chunks of room.
	config := Config{Titles: []Title{{100, 1}, {20, 1}}, Size: 30, Chunk: 10, ScoreFrom: 150_000}
	var runs []sim.Request
	for i := range 300 {
		r := sim.Request{Time: 1000 * float64(i), Watch: 10}
		if i%3 == 0 {
			r.Video, r.Watch = 1, sim.Forever
		} else if i%15 == 1 {
			r.Watch = sim.Forever
		}
		runs = append(runs, r)
	}
	if _, report := replay(builtin("next-viewer"), config, runs); report.Sent.Server != 10*90 || report.Written != 0 {
		t.Errorf("want 900 s fetched and nothing written, got %+v", report)
	}
}

func TestRetentionFindsTheChanceToGetOn(t *testing.T) {
	r := newRetention()
	for range 1000 {
		r.count(span{0, 0.25})
		r.count(span{0, 1})
		r.count(span{0.5, 1})
	}
	prefetched, late := r.curve[pointNear(0.1)], r.curve[pointNear(0.9)]
	got := []float64{prefetched.covered, prefetched.start, late.covered, late.start, late.survival / prefetched.survival}
	want := []float64{2.0 / 3, 0, 2.0 / 3, 0.25, 0.5}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 0.002 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPopularityFindsSteadyRates(t *testing.T) {
	w, p := zipf(100, 3*runsPerReset), newPopularity(100).newOutlook()
	for _, r := range w.runs {
		p.count(r.Video, r.Time)
	}
	for _, video := range []int32{0, 3, 20} {
		want := 2 * math.Log(101) / math.Log(float64(video+2)/float64(video+1))
		if got := p.gap(video, p.lastRun); math.Abs(got/want-1) > 0.2 {
			t.Errorf("video %d: a gap of %.1f s, want about %.1f s", video, got, want)
		}
	}
}

func TestRanksKeepTheOrderOfTimes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		seconds := rapid.Float64Range(shortestRanked, 1e10).Draw(t, "seconds")
		if r := rankOf(seconds); r.seconds() > seconds || (r+1).seconds() <= seconds || r < rankOf(0) || r > rankOf(math.Inf(1)) {
			t.Fatalf("%v s has rank %d, which starts at %v s", seconds, r, r.seconds())
		}
	})
}

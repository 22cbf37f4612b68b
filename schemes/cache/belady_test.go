package cache

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamsim/sim"
)

// ask is a request for a chunk, as a set of seconds of video. A second of weight 2 counts as two.
type ask struct {
	time    float64
	seconds []int
	scored  bool
}

// secondsAsked returns the requests for chunks in order of time. All lengths, positions and weights must be whole.
func secondsAsked(config Config, runs []sim.Request) (timed []ask) {
	for _, r := range runs {
		first, weight := 0, int(config.Titles[r.Video].Weight)
		for _, title := range config.Titles[:r.Video] {
			first += int(title.Length * title.Weight)
		}
		for at := r.From; at < min(r.From+r.Watch, config.Titles[r.Video].Length); at++ {
			if at == r.From || math.Mod(at, config.Chunk) == 0 {
				timed = append(timed, ask{time: r.Time + at - r.From, scored: r.Time >= config.ScoreFrom})
			}
			last := &timed[len(timed)-1]
			for layer := range weight {
				last.seconds = append(last.seconds, first+weight*int(at)+layer)
			}
		}
	}
	slices.SortFunc(timed, func(a, b ask) int { return cmp.Compare(a.time, b.time) })
	return timed
}

// drawWholeSeconds gives each run its own fraction of a second, so that no two ask at once.
func drawWholeSeconds(t *rapid.T, length, size, runs int) (Config, []sim.Request) {
	draw := func(least, most int, label string) float64 {
		return float64(rapid.IntRange(least, most).Draw(t, label))
	}
	config := Config{Size: draw(0, size, "size"), Chunk: draw(1, 4, "chunk")}
	config.Titles = []Title{{draw(1, length, "length"), 1}, {draw(1, length, "length"), 1}}
	requests, now := make([]sim.Request, runs), 0.0
	for i := range requests {
		now += draw(0, length, "gap") + 1.0/128
		requests[i] = sim.Request{
			Time: now, Video: int32(draw(0, 1, "video")),
			From: max(0, draw(-length, length, "from")), Watch: draw(1, 2*length, "watch"),
		}
	}
	return config, requests
}

func TestBeladyAgainstEveryChoice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		config, runs := drawWholeSeconds(t, 4, 5, 10)
		config.ScoreFrom, config.Audit = runs[max(0, rapid.IntRange(-3, len(runs)-1).Draw(t, "trained"))].Time-1.0/128, true
		if config.Titles[1].Length <= 2 {
			config.Titles[1].Weight = float64(rapid.IntRange(1, 2).Draw(t, "weight"))
		}
		least := map[uint]int{0: 0} // fetched for the scored runs, for each set of seconds that the cache may hold
		for _, a := range secondsAsked(config, runs) {
			asked, next := uint(0), map[uint]int{}
			for _, second := range a.seconds {
				asked |= 1 << second
			}
			for held, fetched := range least {
				if a.scored {
					fetched += bits.OnesCount(asked &^ held)
				}
				for kept, more := held|asked, true; more; kept, more = (kept-1)&(held|asked), kept != 0 {
					if known, found := next[kept]; bits.OnesCount(kept) <= int(config.Size) && (!found || fetched < known) {
						next[kept] = fetched
					}
				}
			}
			least = next
		}
		_, got := replay(builtin("belady"), config, runs)
		if math.Abs(got.Sent.Server-float64(least[0])) > 1e-9 || got.Audit.Violations > 0 {
			t.Fatalf("fetched %v s, and the best choices %v s; audit: %q", got.Sent.Server, least[0], got.Audit.First)
		}
	})
}

// There is room for one video. Over the whole log it is as good to keep a for its second viewer as to keep b, but
// only the last viewer is scored. The two earlier viewers of a share one fetch in the bandwidth, as they would alone.
func TestBeladyKeepsWhatTheScoredViewersNeed(t *testing.T) {
	const a, b = 0, 1
	var runs []sim.Request
	for i, video := range []int32{b, a, a, b} {
		runs = append(runs, sim.Request{Time: 100 * float64(i), Video: video, Watch: sim.Forever})
	}
	metered, report := replay(builtin("belady"), Config{Titles: []Title{{10, 1}, {10, 1}}, Size: 10, Chunk: 5, ScoreFrom: 250}, runs)
	if report.Sent.Server != 0 || metered.Server != 20 {
		t.Errorf("fetched %v s for the scored viewer, and %v s for all", report.Sent.Server, metered.Server)
	}
}

// These runs are enough for moments to be renumbered many times.
func TestBeladyAgainstItsRuleWithLookAhead(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		config, runs := drawWholeSeconds(t, 20, 25, 100)
		asks := secondsAsked(config, runs)
		var held []int
		var nextUse [40]int
		want := 0.0
		for i, now := range asks {
			for _, second := range now.seconds {
				if !slices.Contains(held, second) {
					want, held = want+1, append(held, second)
				}
				nextUse[second] = len(asks)
				if later := slices.IndexFunc(asks[i+1:], func(a ask) bool { return slices.Contains(a.seconds, second) }); later >= 0 {
					nextUse[second] = i + 1 + later
				}
			}
			slices.SortFunc(held, func(a, b int) int { return nextUse[a] - nextUse[b] })
			held = held[:min(len(held), int(config.Size))]
		}
		config.Audit = true
		if got, report := replay(builtin("belady"), config, runs); math.Abs(got.Server-want) > 1e-9 || report.Audit.Violations > 0 {
			t.Fatalf("fetched %v s, want %v s; audit: %q", got.Server, want, report.Audit.First)
		}
	})
}

func TestBeladyRemembersNoMoreOfALongerLog(t *testing.T) {
	w := zipf(20, 5000)
	e := sim.NewEngine()
	c := builtin("belady").Start(e, w.config(0.1, 270))
	e.Start(c, sim.Log(w.runs))
	if _, err := e.Drain(t.Context()); err != nil {
		t.Fatal(err)
	}
	if b := c.machine.(*belady); len(b.accesses) > b.chunks || cap(b.freeSpace.room) > 5*b.chunks {
		t.Errorf("%d accesses and %d moments for %d chunks", len(b.accesses), cap(b.freeSpace.room), b.chunks)
	}
}

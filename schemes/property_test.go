package schemes

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/sim"
)

// drawRequests uses a coarse grid of times, so that ties of every kind are common.
func drawRequests(t *rapid.T, length float64, leavers bool) []sim.Request {
	step := rapid.SampledFrom([]float64{1, 0.1, math.Sqrt2, 7}).Draw(t, "step")
	tick := rapid.SampledFrom([]int{0, 1_000_000}).Draw(t, "start")
	requests := make([]sim.Request, rapid.IntRange(1, 60).Draw(t, "requests"))
	for i := range requests {
		tick += rapid.IntRange(0, 9).Draw(t, "gap")
		requests[i] = sim.Request{Time: float64(tick) * step, Watch: sim.Forever}
		if leavers && rapid.IntRange(0, 4).Draw(t, "stays") < 4 {
			requests[i].Watch = float64(rapid.IntRange(0, int(length)+5).Draw(t, "watch"))
		}
	}
	return requests
}

func drawSetting(t *rapid.T, scheme Scheme) model.Setting {
	s := model.Setting{Length: float64(rapid.IntRange(1, 60).Draw(t, "length"))}
	part := rapid.OneOf(
		rapid.SampledFrom([]float64{0, s.Length, 0.3}),
		rapid.Map(rapid.IntRange(0, int(s.Length)), func(n int) float64 { return float64(n) }),
	)
	s.Prefix, s.Threshold = part.Draw(t, "prefix"), part.Draw(t, "threshold")
	s.RunThreshold = part.Draw(t, "for runs")
	if scheme.Form.FitThreshold != nil {
		s.Threshold = scheme.Form.FitThreshold(s)
	}
	if scheme.Buffered() && rapid.Bool().Draw(t, "buffered") {
		s.Buffer = min(part.Draw(t, "buffer"), s.Length-s.Prefix)
	}
	return s
}

func TestEverySchemePassesTheAudit(t *testing.T) {
	for _, scheme := range Builtin().All() {
		t.Run(scheme.Name, rapid.MakeCheck(func(t *rapid.T) {
			s := drawSetting(t, scheme)
			playAudited(t, scheme.Name, s, drawRequests(t, s.Length, rapid.Bool().Draw(t, "leavers")))
		}))
	}
}

func TestNoSchemeBeatsTheOfflineOptimum(t *testing.T) {
	for _, scheme := range Builtin().All() {
		t.Run(scheme.Name, rapid.MakeCheck(func(t *rapid.T) {
			s := drawSetting(t, scheme)
			s.Prefix, s.Buffer = 0, 0
			requests := drawRequests(t, s.Length, false)
			optimum := formula.OfflineMerging{Length: s.Length}
			for _, r := range requests {
				optimum.Add(r.Time)
			}
			if sent := play(t, scheme.Name, s, requests).Sent.Server; sent < optimum.Cost()-1e-6 {
				t.Fatalf("sends %v, under the optimum of %v", sent, optimum.Cost())
			}
		}))
	}
}

// closestTarget follows the definition word for word, with no regard for speed.
func closestTarget(length float64, requests []sim.Request) (sent float64) {
	type stream struct{ start, end float64 }
	var running []stream
	aim := func(i int, now float64) {
		running[i].end = running[i].start + length
		if i > 0 {
			running[i].end = min(running[i].end, now+(running[i].start-running[i-1].start))
		}
	}
	for _, r := range append(slices.Clone(requests), sim.Request{Time: math.Inf(1)}) {
		for {
			i := -1
			for j, s := range running {
				if s.end <= r.Time && (i < 0 || s.end <= running[i].end) {
					i = j
				}
			}
			if i < 0 {
				break
			}
			ended := running[i]
			sent += ended.end - ended.start
			running = slices.Delete(running, i, i+1)
			for j := max(i-1, 0); ended.end < ended.start+length && j <= min(i, len(running)-1); j++ {
				aim(j, ended.end)
			}
		}
		running = append(running, stream{start: r.Time})
		aim(len(running)-1, r.Time)
	}
	return sent
}

func TestMMergeIsClosestTarget(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		length := float64(rapid.IntRange(1, 300).Draw(t, "length"))
		requests := drawRequests(t, length, false)
		for i := range requests {
			requests[i].Time = math.Round(requests[i].Time*8) / 8 // keeps the plain version's sums exact
		}
		got, want := play(t, "mmerge", model.Setting{Length: length}, requests).Sent.Proxy, closestTarget(length, requests)
		if math.Abs(got-want) > 1e-6 {
			t.Fatalf("sends %v, the plain version %v", got, want)
		}
	})
}

// ERMT's forecast is right if its streams form a merge tree with nothing wasted:
// each is 2z − x − p long, for its start x, its parent's p and its last viewer's z.
// One that never merges is a full stream, or has one as its parent.
func TestERMTReachesEveryTargetThatItPicks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		length := float64(rapid.IntRange(1, 300).Draw(t, "length"))
		requests := drawRequests(t, length, false)
		last, sent, parents := make([]float64, len(requests)), make([]float64, len(requests)), map[int]int{}
		partyOf, viewer := map[uint64]int{}, 0
		play(t, "ermt", model.Setting{Length: length}, requests, sim.Observer{
			Request: func(number int, r sim.Request) { viewer, last[number] = number, r.Time },
			Open:    func(_ float64, s sim.Stream) { partyOf[s.ID] = viewer },
			Close:   func(s sim.Stream) { sent[partyOf[s.ID]] = s.To },
			Join:    func(party, into int) { parents[party], last[into] = into, max(last[into], last[party]) },
		})
		isFull := func(i int) bool { return sent[i] > length-1e-6 }
		for i, r := range requests {
			parent, merged := parents[i]
			explained := !merged && isFull(i)
			for p := range i {
				if merged && p == parent || !merged && isFull(p) {
					explained = explained || math.Abs(2*last[i]-r.Time-requests[p].Time-sent[i]) < 1e-6
				}
			}
			if !explained {
				t.Fatalf("stream %d sends %v, which is not what any parent needs", i, sent[i])
			}
		}
	})
}

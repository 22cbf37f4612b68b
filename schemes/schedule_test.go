package schemes

import (
	"context"
	"math"
	"testing"

	"streamsim/model"
	"streamsim/sim"
	"streamsim/sim/audit"
)

// failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func staying(times ...float64) []sim.Request {
	requests := make([]sim.Request, len(times))
	for i, time := range times {
		requests[i] = sim.Request{Time: time, Watch: sim.Forever}
	}
	return requests
}

func play(t failer, name string, s model.Setting, requests []sim.Request, observers ...sim.Observer) sim.Usage {
	t.Helper()
	scheme, _ := Builtin().Lookup(name)
	engine := sim.NewEngine(observers...)
	engine.Start(scheme.Machine(engine, s), sim.Log(requests))
	usage, err := engine.Drain(context.Background())
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return usage
}

// playAudited also makes sure that the audit sees the run that is normally made.
func playAudited(t failer, name string, s model.Setting, requests []sim.Request) (sim.Usage, audit.Report) {
	t.Helper()
	auditor := audit.New(audit.PrefixCaches(s))
	usage := play(t, name, s, requests, auditor.Observer())
	report := auditor.Finish()
	if report.Violations > 0 || report.Unheard > 0 || report.Viewers != int64(len(requests)) {
		t.Fatalf("%s with %+v on %v: audit: %+v", name, s, requests, report)
	}
	if plain := play(t, name, s, requests); plain != usage {
		t.Fatalf("%s sends %+v, but %+v when audited", name, plain, usage)
	}
	return usage, report
}

func TestSchedulesWorkedByHand(t *testing.T) {
	const stays = sim.Forever
	for _, c := range []struct {
		why, scheme               string
		prefix, threshold, buffer float64
		requests                  []sim.Request
		server, proxy, buffered   float64
	}{
		{"nothing shared", "unicast", 10, 0, 0, staying(0, 0, 5), 270, 300, 0},
		{"the window's end joins, later does not", "sbatch", 10, 0, 0, staying(0, 4, 10, 10.5), 180, 400, 10},
		{"decimal times at the window's end", "sbatch", 0.6, 0, 0, staying(0.7, 1.3), 99.4, 200, 0.6},
		{"simultaneous with no prefix", "sbatch", 0, 0, 0, staying(3, 3, 4), 200, 300, 0},
		{"patches of 5 and 20", "upatch", 10, 20, 0, staying(0, 8, 15, 30, 31), 90 + 5 + 20 + 90, 500, 30},
		{"the buffer takes 8 off each patch", "upatch", 10, 20, 8, staying(0, 15, 30), 90 + 12, 300, 30},
		{"a late viewer takes the prefix too", "mpatch", 10, 20, 0, staying(0, 8, 20, 21), 90 + 10 + 90, 100 + 8 + 20 + 100, 20},
		{"one patch for a slot", "bpatch", 10, 20, 0, staying(1, 10, 12, 19, 30, 31), 90 + 10 + 20 + 90, 600, 30},
		{"a merge ends before a request of its time", "mmerge", 0, 0, 0, staying(0, 10, 20), 130, 130, 20},
		// 14 merges into 10 at 18, so 10 starts over and runs to 28.
		{"the target aims again", "mmerge", 5, 0, 0, staying(0, 10, 14), 95 + 13, 100 + 18 + 4, 14},
		// 10 merges at 20, so 17 starts over with 0 and runs to 37.
		{"the follower aims again", "mmerge", 0, 0, 0, staying(0, 10, 17), 130, 130, 17},
		{"the follower keeps the end of the video", "mmerge", 0, 0, 0, staying(0, 70), 170, 170, 30},
		// 17 would catch 10 at 24, too late, so it goes straight for 0.
		{"an unreachable target is passed over", "ermt", 0, 0, 0, staying(0, 10, 17), 127, 127, 17},
		{"a full stream need not be caught", "ermt", 0, 0, 0, staying(0, 70), 170, 170, 30},
		// 17 cannot catch 13.5, but that will extend 10 to 27, so it can catch 10 at 24.
		{"a planned merge brings a target in reach", "ermt", 0, 0, 0, staying(0, 10, 13.5, 17), 100 + 24 + 3.5 + 7, 134.5, 17},
		// 15 takes (15, 25] and 24 is its child; 26 is the root's, and 51 a new root.
		{"halved intervals", "dyadic", 0, 0, 0, staying(0, 15, 24, 26, 51), 100 + 33 + 9 + 26 + 100, 268, 26},

		{"the suffix stops with its last viewer", "sbatch", 10, 0, 0,
			[]sim.Request{{Time: 0, Watch: 30}, {Time: 5, Watch: 40}}, 35, 30 + 45, 5},
		{"a stopped stream cannot be joined", "mpatch", 0, 50, 0, []sim.Request{{Time: 0, Watch: 10}, {Time: 10, Watch: 5}}, 15, 15, 0},
		{"a later viewer keeps the stream running", "mpatch", 0, 50, 0,
			[]sim.Request{{Time: 0, Watch: 12}, {Time: 10, Watch: stays}}, 110, 110, 10},
		{"so does one who aims at it", "mmerge", 0, 0, 0, []sim.Request{{Time: 0, Watch: 12}, {Time: 10, Watch: stays}}, 110, 110, 10},
		{"both stop when all have left", "mmerge", 0, 0, 0, []sim.Request{{Time: 0, Watch: 12}, {Time: 10, Watch: 4}}, 18, 18, 4},
	} {
		t.Run(c.scheme+"/"+c.why, func(t *testing.T) {
			setting := model.Setting{Length: 100, Prefix: c.prefix, Threshold: c.threshold, Buffer: c.buffer}
			usage, report := playAudited(t, c.scheme, setting, c.requests)
			if math.Abs(usage.Sent.Server-c.server)+math.Abs(usage.Sent.Proxy-c.proxy)+math.Abs(report.LargestBuffer-c.buffered) > 1e-9 {
				t.Errorf("server %v, proxy %v, client buffer %v; want %v, %v, %v",
					usage.Sent.Server, usage.Sent.Proxy, report.LargestBuffer, c.server, c.proxy, c.buffered)
			}
		})
	}
}

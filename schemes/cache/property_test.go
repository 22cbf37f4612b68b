package cache

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamsim/sim"
)

// drawRuns draws a cache, and runs from anywhere that often coincide.
func drawRuns(t *rapid.T) (Config, []sim.Request) {
	unit := rapid.SampledFrom([]float64{1, 0.1, 1.0 / 3}).Draw(t, "unit")
	draw := func(least, most int, label string) float64 {
		return unit * float64(rapid.IntRange(least, most).Draw(t, label))
	}
	config := Config{Size: draw(0, 100, "size"), Chunk: draw(1, 12, "chunk"), Audit: true}
	for range rapid.IntRange(1, 4).Draw(t, "videos") {
		config.Titles = append(config.Titles, Title{draw(1, 60, "length"), float64(rapid.IntRange(1, 3).Draw(t, "weight")) / 3})
	}
	runs, now := make([]sim.Request, rapid.IntRange(1, 60).Draw(t, "runs")), 0.0
	for i := range runs {
		now += draw(0, 15, "gap")
		runs[i] = sim.Request{
			Time: now, Video: int32(rapid.IntRange(0, len(config.Titles)-1).Draw(t, "video")),
			From: max(0, draw(-40, 40, "from")), Watch: draw(0, 90, "watch"),
		}
	}
	return config, runs
}

func TestEveryPolicyPassesTheAuditAndRespectsTheBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		config, runs := drawRuns(t)
		config.Stride, config.FetchWhole = max(1, rapid.IntRange(-4, 6).Draw(t, "stride")), rapid.IntRange(0, 3).Draw(t, "whole") == 3
		if rapid.Bool().Draw(t, "trains") {
			config.ScoreFrom = runs[len(runs)/2].Time
		}
		_, bound := replay(builtin("belady"), config, runs)
		for _, policy := range Builtin().All() {
			sent, report := replay(policy, config, runs)
			if report.Audit.Violations > 0 {
				t.Fatalf("%s: %s", policy.Name, report.Audit.First)
			}
			sameRequests := policy.Chunked() || config.Stride == 1 && !config.FetchWhole
			if sameRequests && !policy.Shares() && report.Sent.Server < bound.Sent.Server-0.01 {
				t.Fatalf("%s fetched %v s, under the bound of %v s", policy.Name, report.Sent.Server, bound.Sent.Server)
			}
			if config.ScoreFrom > 0 {
				continue // the meter counts the training too
			}
			if report.Written > sent.Server+0.01 || report.FirstFill > config.Size+1e-9 {
				t.Fatalf("%s fetched %v s, and reports %+v", policy.Name, sent.Server, report)
			}
			if math.Abs(report.Sent.Server-sent.Server)+math.Abs(report.Sent.Proxy-sent.Proxy) > 1e-6 {
				t.Fatalf("%s reports %+v, and the meter %+v", policy.Name, report.Sent, sent)
			}
			if config.Stride == 1 && math.Abs(report.ClientBuffer-report.Audit.LargestBuffer) > 1e-3 {
				t.Fatalf("%s reports a buffer of %v s, and the audit %v s", policy.Name, report.ClientBuffer, report.Audit.LargestBuffer)
			}
		}
	})
}

func TestWithNoRoomUnicastFetchesWhatIsWatched(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		config, runs := drawRuns(t)
		config.Size, config.ScoreFrom = 0, runs[len(runs)/2].Time
		config.Stride = rapid.IntRange(1, 6).Draw(t, "stride")
		scored := 0.0
		for _, r := range runs {
			if title := config.Titles[r.Video]; r.Time >= config.ScoreFrom {
				scored += max(0, min(r.Watch, title.Length-r.From)) * title.Weight
			}
		}
		for _, policy := range Builtin().All() {
			_, report := replay(policy, config, runs)
			full := config
			full.Stride = 1
			if _, all := replay(policy, full, runs); !policy.Shares() && math.Abs(report.WholeChunks-all.WholeChunks) > 1e-6 {
				t.Fatalf("%s: whole chunks of %v s, and %v s in full", policy.Name, report.WholeChunks, all.WholeChunks)
			}
			if !policy.Shares() && math.Abs(report.Sent.Server-scored)+math.Abs(report.Sent.Proxy-scored)+report.Written > 1e-6 {
				t.Fatalf("%s: %v s were watched, and it reports %+v", policy.Name, scored, report)
			}
		}
	})
}

func TestJoinedCachesDoWhatEachDoesAlone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		config, runs := drawRuns(t)
		config.Audit, config.Stride = false, rapid.IntRange(1, 20).Draw(t, "stride")
		config.Phase = rapid.Float64Range(0, 1).Draw(t, "phase")
		config.ScoreFrom = runs[rapid.IntRange(0, len(runs)-1).Draw(t, "trained")].Time
		e := sim.NewEngine()
		lead := Lead(e, config)
		type member struct {
			Policy
			size   float64
			engine *sim.Engine
			cache  *Cache
		}
		var members []member
		for _, policy := range Builtin().All() {
			for _, size := range []float64{1 + config.Size/3, 1 + config.Size} {
				if own := sim.NewEngine(); policy.Chunked() && !policy.Shares() {
					members = append(members, member{policy, size, own, policy.Join(lead, own, size)})
				}
			}
		}
		e.Start(lead, sim.Log(runs))
		if _, err := e.Drain(t.Context()); err != nil {
			t.Fatal(err)
		}
		for _, m := range members {
			config.Size = m.size
			metered, want := replay(m.Policy, config, runs)
			got := m.cache.Report()
			if math.Abs(got.Sent.Server-want.Sent.Server)+math.Abs(got.Sent.Proxy-want.Sent.Proxy)+math.Abs(got.Written-want.Written)+
				math.Abs(got.FirstFill-want.FirstFill)+math.Abs(m.engine.Finish().Sent.Server-metered.Server) > 1e-6 {
				t.Fatalf("%s at %v: %+v joined, and %+v alone", m.Name, m.size, got, want)
			}
		}
	})
}

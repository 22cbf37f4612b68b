package schemes

import (
	"context"
	"math"
	"testing"

	"pgregory.net/rapid"

	"streamsim/model"
	"streamsim/model/formula"
	"streamsim/sim"
	"streamsim/sim/audit"
)

// unannounced hides what a source knows, so that the machine changes in mid-run.
type unannounced struct{ sim.Source }

// announced makes the machine for runs serve every request.
type announced struct{ sim.Source }

func (announced) HasRuns() bool { return true }

// drawRuns puts positions on the grid of times, so that origins often tie.
func drawRuns(t *rapid.T, length float64) []sim.Request {
	runs := drawRequests(t, length, rapid.Bool().Draw(t, "leavers"))
	for i := range runs {
		if rapid.IntRange(0, 2).Draw(t, "resumes") > 0 {
			runs[i].From = float64(rapid.IntRange(0, int(length)+2).Draw(t, "from"))
		}
	}
	return runs
}

// playFrom measures a source in some parts, and then drains it.
func playFrom(t failer, scheme Scheme, s model.Setting, source sim.Source, parts []float64, observers ...sim.Observer) (total sim.Usage) {
	t.Helper()
	engine := sim.NewEngine(observers...)
	engine.Start(scheme.Machine(engine, s), source)
	add := func(u sim.Usage, err error) {
		if err != nil {
			t.Fatalf("%v", err)
		}
		total.Sent, total.Held, total.Requests = total.Sent.Plus(u.Sent), total.Held+u.Held, total.Requests+u.Requests
	}
	for _, seconds := range parts {
		add(engine.Advance(context.Background(), seconds))
	}
	add(engine.Drain(context.Background()))
	return total
}

func alike(a, b sim.Usage, tolerance float64) bool {
	return math.Abs(a.Sent.Server-b.Sent.Server)+math.Abs(a.Sent.Proxy-b.Sent.Proxy)+math.Abs(a.Held-b.Held)/100 <= tolerance
}

func forEachScheme(t *testing.T, property func(*rapid.T, Scheme)) {
	for _, scheme := range Builtin().All() {
		t.Run(scheme.Name, rapid.MakeCheck(func(t *rapid.T) { property(t, scheme) }))
	}
}

func TestEveryRunIsPlayable(t *testing.T) {
	forEachScheme(t, func(t *rapid.T, scheme Scheme) {
		s := drawSetting(t, scheme)
		runs := drawRuns(t, s.Length)
		parts := rapid.SliceOfN(rapid.SampledFrom([]float64{0.5, 3, 11, 40}), 0, 8).Draw(t, "parts")
		source := func() sim.Source { return sim.Log(runs) }
		if rapid.Bool().Draw(t, "unannounced") {
			source = func() sim.Source { return unannounced{sim.Log(runs)} }
		}
		auditor := audit.New(audit.PrefixCaches(s))
		usage := playFrom(t, scheme, s, source(), parts, auditor.Observer())
		if report := auditor.Finish(); report.Violations > 0 || report.Unheard > 0 || report.Viewers != int64(len(runs)) {
			t.Fatalf("%+v on %v: audit: %+v", s, runs, report)
		}
		if plain := playFrom(t, scheme, s, source(), parts); !alike(plain, usage, 1e-9) {
			t.Fatalf("sends %+v, but %+v when audited", plain, usage)
		}
	})
}

func TestRulesForRunsAreThePlainOnesFromTheStart(t *testing.T) {
	forEachScheme(t, func(t *rapid.T, scheme Scheme) {
		s := drawSetting(t, scheme)
		requests := drawRequests(t, s.Length, rapid.Bool().Draw(t, "leavers"))
		plain, general := playFrom(t, scheme, s, sim.Log(requests), nil), playFrom(t, scheme, s, announced{sim.Log(requests)}, nil)
		if !alike(plain, general, 1e-4) {
			t.Fatalf("%+v on %v: %+v, but %+v by the rule for runs", s, requests, plain, general)
		}
	})
}

func TestTheUnitOfTimeDecidesNoTie(t *testing.T) {
	forEachScheme(t, func(t *rapid.T, scheme Scheme) {
		s := drawSetting(t, scheme)
		runs := drawRequests(t, s.Length, rapid.Bool().Draw(t, "leavers"))
		if rapid.Bool().Draw(t, "resume") {
			runs = drawRuns(t, s.Length)
		}
		unit := rapid.SampledFrom([]float64{1.0 / 600, 1.0 / 7, 0.1, 60, math.Pi}).Draw(t, "unit")
		want := playFrom(t, scheme, s, sim.Log(runs), nil)
		scaled := make([]sim.Request, len(runs))
		for i, r := range runs {
			scaled[i] = sim.Request{Time: r.Time * unit, From: r.From * unit, Watch: min(r.Watch*unit, sim.Forever)}
		}
		got := playFrom(t, scheme, model.Setting{
			Length: s.Length * unit, Prefix: s.Prefix * unit, Threshold: s.Threshold * unit,
			Buffer: s.Buffer * unit, RunThreshold: s.RunThreshold * unit,
		}, sim.Log(scaled), nil)
		if got.Sent, got.Held = got.Sent.Times(1/unit), got.Held/unit/unit; !alike(got, want, 1e-4) {
			t.Fatalf("%+v on %v: %+v, but %+v in the other unit", s, runs, want, got)
		}
	})
}

func TestMergingStreamsDoNotDependOnThePrefix(t *testing.T) {
	for _, name := range []string{"mmerge", "ermt", "dyadic"} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			prefix, beyond := float64(rapid.IntRange(0, 50).Draw(t, "prefix")), 0.0
			runs := drawRuns(t, 50)
			uncached := play(t, name, model.Setting{Length: 50}, runs, sim.Observer{Close: func(s sim.Stream) {
				if s.Link == sim.ProxyLink {
					beyond += max(0, s.To-max(s.From, prefix))
				}
			}})
			want := sim.Usage{Sent: model.Load{Server: beyond, Proxy: uncached.Sent.Proxy}}
			if got := play(t, name, model.Setting{Length: 50, Prefix: prefix}, runs); !alike(got, want, 1e-6) {
				t.Fatalf("sends %+v, want %+v", got.Sent, want.Sent)
			}
		}))
	}
}

// runsOf takes pairs of a time and a position, for runs that go on to the end.
func runsOf(pairs ...float64) (runs []sim.Request) {
	for i := 0; i < len(pairs); i += 2 {
		runs = append(runs, sim.Request{Time: pairs[i], From: pairs[i+1], Watch: sim.Forever})
	}
	return runs
}

func TestRunsWorkedByHand(t *testing.T) {
	for _, c := range []struct {
		why, scheme               string
		prefix, threshold, buffer float64
		runs                      []sim.Request
		server, proxy, held       float64
	}{
		{"the prefix serves what it covers", "unicast", 10, 0, 0, runsOf(0, 4, 0, 30), 90 + 70, 96 + 70, 0},
		{"a suffix that has not started", "sbatch", 10, 0, 0, runsOf(0, 6, 4, 2, 5, 0), 90 + 90, 94 + 98 + 100, 0},
		{"nothing to wait with", "sbatch", 10, 0, 0, runsOf(0, 0, 30, 29), 90 + 71, 171, 0},
		{"the buffer lengthens the window", "sbatch", 10, 0, 5, staying(0, 15, 16), 90 + 90, 300, 2 * 5 * 15},
		// At 50 the first stream is 15 ahead of position 35, and at 51 it is 21 ahead of 30.
		{"the nearest shared stream, not a patch", "upatch", 10, 20, 0, runsOf(0, 0, 50, 35, 51, 30), 90 + 15 + 70, 100 + 65 + 70, 0},
		{"only the uncached gap counts", "upatch", 10, 20, 0, runsOf(0, 25, 5, 0), 75 + 20, 75 + 100, 0},
		{"an earlier window's stream", "mpatch", 10, 20, 0, runsOf(0, 0, 50, 0, 60, 55), 90 + 90 + 5, 205, 0},
		{"a stream behind is of no use", "mpatch", 0, 20, 0, runsOf(0, 40, 1, 45), 60 + 55, 115, 0},
		{"a patch out of the buffer", "mpatch", 10, 20, 5, runsOf(0, 0, 18, 12), 90 + 3, 106, 5 * 20},
		// The origins 12 and 13 lie in the slot (10, 20], and 8 does not.
		{"the slot's patch, or its own", "bpatch", 10, 20, 0, runsOf(1, 0, 12, 0, 15, 2, 16, 8), 90 + 10 + 6, 100 + 100 + 98 + 92, 10 * 3},
		{"the nearest ahead in the video", "mmerge", 0, 0, 0, runsOf(0, 50, 1, 10, 2, 45), 50 + 41 + 7, 98, 0},
		// The run from 35 comes between two that are merging, and leaves them to it.
		{"merging streams are not disturbed", "mmerge", 0, 0, 0, runsOf(0, 40, 0, 30, 1, 35), 60 + 10 + 6, 76, 0},
		{"fed beyond the prefix only", "mmerge", 10, 0, 0, runsOf(0, 14, 1, 5), 86 + 5, 86 + 10, 0},
		{"one fill for a video's length", "mmerge", 10, 0, 20, staying(0, 40, 101), 20 + 70 + 10 + 20 + 70, 240, 2 * 20 * 100},
		// The run from 21 would catch the second at 17, which merges at 10.
		{"an unreachable target is passed over", "ermt", 0, 0, 0, runsOf(0, 40, 0, 30, 4, 21), 60 + 10 + 23, 93, 0},
		// Origins -40, -25 and -16: the second takes (-25, -15], and runs until 16 + 24 for the third.
		{"halved intervals of origins", "dyadic", 0, 0, 0, runsOf(0, 40, 0, 25, 10, 26), 60 + 34 + 9, 103, 0},
	} {
		t.Run(c.scheme+"/"+c.why, func(t *testing.T) {
			setting := model.Setting{Length: 100, Prefix: c.prefix, Threshold: c.threshold, Buffer: c.buffer}
			got, _ := playAudited(t, c.scheme, setting, c.runs)
			if !alike(got, sim.Usage{Sent: model.Load{Server: c.server, Proxy: c.proxy}, Held: c.held}, 1e-9) {
				t.Errorf("server %v, proxy %v, held %v; want %v, %v, %v",
					got.Sent.Server, got.Sent.Proxy, got.Held, c.server, c.proxy, c.held)
			}
		})
	}
}

// released is a machine as another module could write it before there were runs.
type released struct{ sim.Windowed }

func TestAMachineThatKnowsNoRunsGetsThoseFromTheStart(t *testing.T) {
	scheme := Scheme{Name: "released", New: func(e *sim.Engine, s model.Setting) sim.Machine {
		return released{newSBatch(e, s).(sim.Windowed)}
	}}
	if scheme.SharesRuns() {
		t.Error("it is said to share runs")
	}
	for _, builtin := range Builtin().All() {
		if builtin.SharesRuns() == builtin.Wide {
			t.Errorf("SharesRuns of %s is %v", builtin.Name, builtin.SharesRuns())
		}
	}
	runs := runsOf(0, 0, 2, 1, 5, 0, 6, 50)
	runs[3].Continues = true
	proxies := &model.Proxies{Classes: []model.ProxyClass{{Count: 2, Prefix: 10}}}
	for _, s := range []model.Setting{{Length: 100, Prefix: 10}, {Length: 100, Prefix: 10, Proxies: proxies}} {
		for _, source := range []sim.Source{sim.Log(runs), unannounced{sim.Log(runs)}} {
			auditor := audit.New(audit.PrefixCaches(s))
			got := playFrom(t, scheme, s, source, nil, auditor.Observer())
			report := auditor.Finish()
			if got.Sent != (model.Load{Server: 90 + 90 + 50, Proxy: 349}) || got.Requests != 3 || report.Violations > 0 {
				t.Errorf("%+v, audit %+v", got, report)
			}
		}
	}
}

func TestMergingViewersWhoResumeComeNearTheReference(t *testing.T) {
	const mmergeAt120 = 11.33 // from a separate program, ±1%
	for _, name := range []string{"mmerge", "ermt", "dyadic", "mpatch"} {
		scheme, _ := Builtin().Lookup(name)
		engine, s := warmEngine(t, scheme, 120, 1)
		usage, _ := engine.Advance(context.Background(), 300*s.Length)
		s.Prefix = 0 // the proxy sends the same with no cache
		got, bound := usage.Bandwidth().Proxy, formula.Viewers{Resume: 1}.Bound(s)
		if got < bound || got > 2.3*bound || name == "mmerge" && got > 1.05*mmergeAt120 {
			t.Errorf("%s needs %.2f streams; the bound is %.2f", name, got, bound)
		}
	}
}

func TestAMergingSchemesBufferIsALongerPrefixPlusItsRefills(t *testing.T) {
	for _, name := range []string{"mmerge", "ermt", "dyadic"} {
		scheme, _ := Builtin().Lookup(name)
		measure := func(s model.Setting) sim.Usage {
			engine := sim.NewEngine()
			engine.Start(scheme.Machine(engine, s), sim.Poisson(sim.NewRand(sim.Seed{}), s.Rate))
			usage, _ := engine.Advance(context.Background(), 2000*s.Length)
			return usage
		}
		s := model.Setting{Length: 100, Prefix: 10, Buffer: 30, Rate: 0.05}
		got := measure(s)
		want := formula.MergingLoad(s, func(prefix float64) model.Load {
			return measure(model.Setting{Length: s.Length, Prefix: prefix, Rate: s.Rate}).Bandwidth()
		})
		held := got.Held / got.Seconds
		if math.Abs(got.Bandwidth().Server/want.Server-1) > 0.01 || math.Abs(held/scheme.Form.MeanBuffer(s)-1) > 0.02 {
			t.Errorf("%s: %+v and %v held, want %+v and %v", name, got.Bandwidth(), held, want, scheme.Form.MeanBuffer(s))
		}
	}
}

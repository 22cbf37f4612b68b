package audit

import (
	"context"
	"strings"
	"testing"

	"streamsim/model"
	"streamsim/sim"
)

const length, prefix = 100, 10

// patcher is a small multicast patching scheme with room for sabotage. Its first
// viewer starts the full stream, and every later one is patched.
type patcher struct {
	*sim.Engine
	full sim.Stream
	late func(p *patcher, now float64)
}

func (p *patcher) Request(r sim.Request) {
	if p.Viewer() == 0 {
		p.full = sim.Stream{Link: sim.ProxyLink, Multicast: true, To: length}
		p.Send(&p.full)
		p.Fetch(0, prefix, length)
		p.tuneIn(r.Time)
		return
	}
	p.late(p, r.Time)
}

func (p *patcher) tuneIn(since float64) { p.Listen(p.Viewer(), &p.full, since, sim.Forever) }

func (p *patcher) patch(origin, to float64) {
	p.Fetch(origin, prefix, to)
	p.Deliver(origin, 0, to)
}

func honest(p *patcher, now float64) {
	p.tuneIn(now)
	p.patch(now, now)
}

func auditOf(t *testing.T, watch float64, late func(p *patcher, now float64)) Report {
	auditor := New(PrefixCaches(model.Setting{Length: length, Prefix: prefix}))
	engine := sim.NewEngine(auditor.Observer())
	engine.Start(&patcher{Engine: engine, late: late}, sim.Log([]sim.Request{{Watch: watch}, {Time: 30, Watch: watch}}))
	if _, err := engine.Drain(context.Background()); err != nil {
		t.Fatal(err)
	}
	return auditor.Finish()
}

func TestHonestSchedulesPass(t *testing.T) {
	if got, want := auditOf(t, sim.Forever, honest), (Report{Viewers: 2, LargestBuffer: 30}); got != want {
		t.Errorf("report %+v, want %+v", got, want)
	}
	buffered := auditOf(t, sim.Forever, func(p *patcher, now float64) {
		p.tuneIn(now)
		p.Keep(sim.Hold{From: prefix, To: now, Delay: now})
		p.Deliver(now, 0, now)
	})
	if buffered.Violations > 0 {
		t.Errorf("a patch from the buffer fails: %s", buffered.First)
	}
}

func TestOnlyWhatWasWatchedIsOwedAndTheRestIsUnheard(t *testing.T) {
	got := auditOf(t, 20, func(p *patcher, now float64) { p.patch(now, 20) })
	if want := (Report{Viewers: 2, Unheard: 80}); got != want {
		t.Errorf("report %+v, want %+v", got, want)
	}
}

func TestSabotageIsCaught(t *testing.T) {
	for name, c := range map[string]struct {
		late func(p *patcher, now float64)
		want string
	}{
		"a patch a millisecond short": {func(p *patcher, now float64) {
			p.tuneIn(now)
			p.patch(now, now-0.001)
		}, "does not have [29.999s, 30.000s)"},
		"a late patch": {func(p *patcher, now float64) {
			p.tuneIn(now)
			p.patch(now+1, now)
		}, "does not have [0.000s, 30.000s)"},
		"never tuning in":           {func(p *patcher, now float64) { p.patch(now, now) }, "does not have [30.000s, 100.000s)"},
		"listening before arriving": {func(p *patcher, _ float64) { p.tuneIn(0) }, "does not have [0.000s, 30.000s)"},
		"a third channel": {func(p *patcher, now float64) {
			honest(p, now)
			p.Deliver(now, 0, 5)
		}, "receives on 3 channels at 30.000s"},
		"a patch that was not fetched": {func(p *patcher, now float64) {
			p.tuneIn(now)
			p.Deliver(now, 0, now)
		}, "proxy 0 sends [10.000s, 30.000s)"},
		"a fetch that comes late": {func(p *patcher, now float64) {
			p.tuneIn(now)
			p.Fetch(now+1, prefix, now)
			p.Deliver(now, 0, now)
		}, "proxy 0 sends [10.000s, 30.000s)"},
		"a fetch by another proxy": {func(p *patcher, now float64) {
			p.tuneIn(now)
			p.Send(&sim.Stream{Link: sim.ServerLink, Receiver: 1, Origin: now, From: prefix, To: now})
			p.Deliver(now, 0, now)
		}, "proxy 0 sends [10.000s, 30.000s)"},
		"a buffer emptied too soon": {func(p *patcher, now float64) {
			p.tuneIn(now)
			p.Keep(sim.Hold{From: prefix, To: now, Delay: now - 1})
			p.Deliver(now, 0, now)
		}, "proxy 0 sends [10.000s, 30.000s)"},
		"a buffer of what never came": {func(p *patcher, now float64) {
			honest(p, now)
			p.Keep(sim.Hold{Origin: 5, From: prefix, To: now, Delay: now})
		}, "proxy 0 buffers [10.000s, 30.000s)"},
		"a buffer that serves another proxy": {func(p *patcher, now float64) {
			p.tuneIn(now)
			p.Keep(sim.Hold{From: prefix, To: now, Delay: now})
			p.Deliver(now, 0, now)
			p.Send(&sim.Stream{Link: sim.InterProxyLink, Receiver: 1, Origin: now, From: prefix, To: 20})
		}, "proxy 0 sends [10.000s, 20.000s)"},
		"two proxies that feed each other": {func(p *patcher, now float64) {
			p.tuneIn(now)
			p.Send(&sim.Stream{Link: sim.InterProxyLink, Sender: 1, Origin: now, From: prefix, To: now})
			p.Send(&sim.Stream{Link: sim.InterProxyLink, Receiver: 1, Origin: now, From: prefix, To: now})
			p.Deliver(now, 0, now)
		}, "proxy 1 sends [10.000s, 30.000s)"},
		"a peer with an empty cache": {func(p *patcher, now float64) {
			honest(p, now)
			p.Send(&sim.Stream{Link: sim.PeerLink, Origin: now, To: 5})
		}, "peer 0 sends [0.000s, 5.000s)"},
		"another proxy's viewer": {func(p *patcher, now float64) {
			p.tuneIn(now)
			p.Send(&sim.Stream{Link: sim.ProxyLink, Sender: 1, Receiver: 1, Origin: now, To: prefix})
		}, "receives from proxy 1"},
		"a stream from the past": {func(p *patcher, now float64) { honest(p, now); p.Fetch(now-5, 0, 1) }, "starts in the past"},
		"a stream past the end":  {func(p *patcher, now float64) { honest(p, now); p.Fetch(now, 0, length+1) }, "outside the video"},
		"a stream kept from the meter": {func(p *patcher, now float64) {
			honest(p, now)
			p.Open(&sim.Stream{Origin: now, To: 1})
		}, "never closed"},
	} {
		t.Run(name, func(t *testing.T) {
			if report := auditOf(t, sim.Forever, c.late); report.Violations == 0 || !strings.Contains(report.First, c.want) {
				t.Errorf("first violation %q, want one with %q", report.First, c.want)
			}
		})
	}
}

type cachedUnicast struct{ *sim.Engine }

func (m cachedUnicast) Request(r sim.Request) { m.Deliver(r.Time, 0, length) }

func TestMemoryDoesNotGrowWithTime(t *testing.T) {
	auditor := New(PrefixCaches(model.Setting{Length: length, Prefix: length}))
	engine := sim.NewEngine(auditor.Observer())
	engine.Start(cachedUnicast{engine}, sim.Poisson(sim.NewRand(sim.Seed{}), 1))
	usage, err := engine.Advance(context.Background(), 500*length)
	held := auditor.viewers.next - auditor.viewers.first + len(auditor.spare) + len(auditor.streams.records) + len(auditor.unchecked)
	if err != nil || held > 12*length {
		t.Errorf("%d records held after %d requests, %v", held, usage.Requests, err)
	}
	if report := auditor.Finish(); report != (Report{Viewers: usage.Requests}) {
		t.Errorf("report %+v after %d requests", report, usage.Requests)
	}
}

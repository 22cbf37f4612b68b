package copacc

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"streamsim/model"
	"streamsim/model/copacc"
	"streamsim/sim"
	"streamsim/sim/audit"
)

// outcome is what an audited run gave. Counts are of the first video.
type outcome struct {
	sim.Usage
	Counts
	Upkeep
	setup    Setup
	startUps []float64
	report   audit.Report
}

// run serves requests for 1,000 s under a protocol. meddle gets the first video's machine.
func (s scene) run(p Protocol, requests []sim.Request, meddle func(*Machine)) (o outcome) {
	d, _ := p.Deploy(context.Background(), s.system, s.plan, sim.Seed{}, 0)
	engine, auditor := sim.NewEngine(), p.NewAuditor(s.system, s.plan)
	var first *Machine
	prepare := func(video int, m *Machine) {
		if m.Observe(auditor, func(delay float64) { o.startUps = append(o.startUps, delay) }); video == 0 {
			first = m
		}
	}
	if p.Live() {
		engine.Start(d.NewCluster(engine, s.peers, sim.Seed{}, prepare), sim.Log(requests))
	} else {
		prepare(0, d.NewMachine(engine, 0, s.peers))
		engine.Start(first, sim.Log(requests))
	}
	if meddle != nil {
		meddle(first)
	}
	o.Usage, _ = engine.Advance(context.Background(), 1000)
	if o.Counts, o.report = first.Counts(), auditor.Report(); p.Live() {
		o.Upkeep, o.setup = first.cluster.Upkeep(), first.cluster.Setup()
	}
	return o
}

// slow has messages of a second, and blocks of two. The index is there after 7 s. The
// scene's video is indexed at proxy 0.
var slow = Protocol{Block: 2, Delay: 1, Timeout: 5}

// roomy returns the scene with clients that have room for a piece, and as many more as are given.
func roomy(faults copacc.Faults, spare ...copacc.Client) scene {
	s := newScene(copacc.SuffixMulticast, faults)
	for j := range s.system.Proxies {
		s.system.Proxies[j].Rates, s.system.Proxies[j].Clients = []float64{10}, []copacc.Client{{Space: 10_000, Tariff: 1}}
	}
	s.system.Prices.Server, s.system.Proxies[0].Clients = 1, append(s.system.Proxies[0].Clients, spare...)
	s.peers = NewPeers(s.system, faults, sim.Seed{})
	return s
}

func TestTheProxyHoldsOneBlockAndTheViewerTheRest(t *testing.T) {
	got := roomy(copacc.Faults{}).run(Protocol{Block: 2}, atProxy0(0, 25), nil)
	// Each viewer's 20 s from clients wait 2 s. The second gets the rest 25 s early.
	if got.Held != 2*20*2 || got.ClientBuffer != 25 || got.report.LargestBuffer != 25 || got.startUps != nil || got.Stalls != 0 {
		t.Errorf("%+v", got)
	}
}

func TestAVideoThatStartsAtAClientStartsABlockLate(t *testing.T) {
	s := roomy(copacc.Faults{Forgery: 1})
	layout := copacc.Layout{{To: 10}}
	s.plan.Layouts = [][]copacc.Layout{{layout}, {layout}}
	got := s.run(Protocol{Block: 2}, atProxy0(0), nil)
	if !slices.Equal(got.startUps, []float64{2}) || got.Stalls != 0 || got.report.Violations > 0 {
		t.Errorf("%+v", got)
	}
}

func TestThereIsNoIndexBeforeTheElection(t *testing.T) {
	got := roomy(copacc.Faults{}).run(slow, atProxy0(0, 100), nil)
	// The first viewer gets everything from the server, which takes one more round trip.
	if got.Sent != (model.Load{Server: 100 + 60, Proxy: 200, InterProxy: 20, Peer: 20}) ||
		!slices.Equal(got.startUps, []float64{4, 2}) || got.Stalls != 0 {
		t.Errorf("%+v", got)
	}
}

func TestASilentClientCostsATimeOutUntilItIsStruckOff(t *testing.T) {
	for margin, stalled := range map[float64]float64{0: 5, 4: 1, 5: 0} {
		s, p := roomy(copacc.Faults{}), slow
		s.peers.byProxy[0][0].gone, p.Margin = true, margin
		// Its piece is due 2 s early. The server's comes 5 s and a round trip after that.
		got := s.run(p, atProxy0(100, 200), nil)
		if got.Stalled != stalled || got.Unanswered != 1 || got.StruckOff != 1 || got.Sent.Server != 2*70 || got.report.Violations > 0 {
			t.Errorf("margin %v: %+v", margin, got)
		}
	}
}

func TestAForgerIsShutOutAfterOneBlock(t *testing.T) {
	s := roomy(copacc.Faults{})
	s.peers.byProxy[1][0].forges = true
	got := s.run(slow, atProxy0(100, 200), nil)
	// It sends a block, and a second more until it is told to stop. The notice and the
	// server take 3 s. The second viewer's head ends before its piece.
	if got.ShutOut != 1 || got.Rejected != 1 || got.Sent.Peer != 10+3+10 ||
		got.Stalled != 3 || got.Sent.Server != 2*70 || got.report.Violations > 0 {
		t.Errorf("%+v", got)
	}
}

func TestLostPiecesArePlacedAgain(t *testing.T) {
	p := slow
	p.Repair = true
	for name, c := range map[string]struct {
		spare        []copacc.Client
		gone         int // the proxy whose client it is
		copied, peer float64
	}{
		"on an idle client":            {[]copacc.Client{{Space: 10_000, Tariff: 1}}, 0, 10, 10 + 20},
		"in place of a lesser piece":   {[]copacc.Client{{Space: 9_000, Tariff: 1}}, 0, 10, 10 + 10},
		"but not in place of a better": {nil, 1, 0, 10 + 10},
	} {
		s := roomy(copacc.Faults{}, c.spare...)
		s.peers.byProxy[c.gone][0].gone = true
		got := s.run(p, atProxy0(100, 300), nil)
		if got.RepairServer != c.copied || got.RepairProxy != c.copied || got.Sent.Proxy != 200+c.copied ||
			got.Sent.Peer != c.peer || got.report.Violations > 0 {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestARepairIsWeighedAgainstItsCopiesByHand(t *testing.T) {
	s := roomy(copacc.Faults{}, copacc.Client{Space: 10_000, Tariff: 1})
	s.system.Delivery, s.system.Prices = copacc.Unicast, model.Prices{Server: 1, Proxy: 0.5}
	for _, away := range []float64{0.01, 100} {
		d, _ := Protocol{Stay: 400, Away: away, Repair: true}.Deploy(context.Background(), s.system, s.plan, sim.Seed{}, 0)
		c := d.NewCluster(sim.NewEngine(), s.peers, sim.Seed{}, func(int, *Machine) {})
		lost, idle, other := &c.clients[0], &c.clients[1], &c.clients[2]
		set := lost.own
		lost.repairer.evict(set)
		// Each piece lasts 10 s and is asked for 20 times a second, so it saves 200 streams. A copy costs 15.
		ending := 1/400.0 + 1/away + 1/payBackTime
		onIdle := trusted*200/ending*math.Exp(-10*ending) - 15
		onOther := onIdle - 200/ending - (15+200*10)*math.Exp(10/400.0)
		if away < 1 {
			onOther = onIdle // once the copy does not pay, nothing more is counted
		}
		for host, want := range map[*client]float64{idle: onIdle, other: onOther} {
			if got := lost.repairer.gain(set, host); math.Abs(got-want) > 1e-6 || (got > 0) != (host == idle && away > 1) {
				t.Errorf("away for %v s, on client %d: gains %v, want %v", away, host.number, got, want)
			}
		}
	}
}

func TestAClientThatReturnsGetsTheLostPieceThatSavesMost(t *testing.T) {
	p := slow
	p.Repair = true
	var machine *Machine
	// All three clients are marked as down at 50 s, and only the one that held nothing comes back.
	got := roomy(copacc.Faults{}, copacc.Client{Space: 10_000, Tariff: 1}).run(p, atProxy0(300), func(m *Machine) {
		c := m.cluster
		spare := &c.clients[1]
		machine = m
		after(c.engine, 50, func() {
			c.markDown(spare)
			c.markDown(&c.clients[0])
			c.markDown(&c.clients[2])
		})
		after(c.engine, 100, func() { c.rejoin(spare) })
	})
	// With [20,30] there, the cached head ends at 30 s. With [30,40] it would end at 40 s, and have a hole.
	if got.Repaired != 1 || got.Sent.Peer != 10 || machine.Window(0) != 30 || got.report.Violations > 0 {
		t.Errorf("%+v", got)
	}
}

func TestARejectedPieceIsFetchedAgainAtTheHomeProxysTariff(t *testing.T) {
	s := roomy(copacc.Faults{})
	s.system.Proxies[0].ServerTariff, s.system.Proxies[1].ServerTariff = 3, 5
	s.peers.byProxy[1][0].forges = true
	// The server sends the forger's 10 s, and the rest of 60 s.
	if got := s.run(Protocol{Block: 2}, atProxy0(0), nil); got.Refetched != 3*10 || got.Sent.Server != 3*(10+60) {
		t.Errorf("%+v", got)
	}
}

func TestRepairWaitsForACoordinator(t *testing.T) {
	p := Protocol{Block: 2, Delay: 1, Timeout: 100, Repair: true}
	// The loss is reported at about 325 s, and the second viewer needs the piece at 370 s.
	for failsAt, peer := range map[float64]float64{2000: 10 + 20, 300: 10 + 10} {
		s := roomy(copacc.Faults{}, copacc.Client{Space: 10_000, Tariff: 1})
		s.peers.byProxy[0][0].gone = true
		got := s.run(p, atProxy0(100, 350), func(m *Machine) { m.cluster.FailCoordinators(failsAt) })
		if got.Sent.Peer != peer || got.Repaired != 1 || (got.setup.Elections == 2) != (failsAt < 1000) {
			t.Errorf("failing at %v: %+v", failsAt, got)
		}
	}
}

func TestClientsAreThereForTheirShareOfTheTime(t *testing.T) {
	s := roomy(copacc.Faults{}, slices.Repeat([]copacc.Client{{Space: 1, Tariff: 1}}, 998)...)
	var cluster *Cluster
	got := s.run(Protocol{Stay: 300, Away: 100}, nil, func(m *Machine) { cluster = m.cluster })
	here := 0
	for i := range cluster.clients {
		if cluster.present(&cluster.clients[i]) {
			here++
		}
	}
	if here < 700 || here > 800 || math.Abs(float64(got.Departed)-2500) > 150 {
		t.Errorf("%d of 1,000 are there, after %d departures", here, got.Departed)
	}
}

func TestTheAuditCatchesSabotagedProtocols(t *testing.T) {
	for name, c := range map[string]struct {
		faults   copacc.Faults
		sabotage func(*Machine)
		want     string
	}{
		"does not fetch ahead":     {copacc.Faults{}, func(m *Machine) { m.protocol.Block = 0 }, "before it was verified"},
		"fetches too little ahead": {copacc.Faults{}, func(m *Machine) { m.protocol.Block = 1.99 }, "before it was verified"},
		"accepts two forged blocks": {
			copacc.Faults{Forgery: 1}, func(m *Machine) { m.homes[0].sources[2].forged = 24 }, "before it was verified",
		},
		"passes a broken block":      {copacc.Faults{Midstream: 1}, func(m *Machine) { m.protocol.Timeout = 0 }, "before it was verified"},
		"foresees a forgery":         {copacc.Faults{Forgery: 1}, func(m *Machine) { m.protocol.Block = 0 }, "cannot have been asked"},
		"foresees a silence":         {copacc.Faults{Failure: 1}, func(m *Machine) { m.protocol.Timeout = 4.9 }, "cannot have been asked"},
		"answers before it is asked": {copacc.Faults{}, func(m *Machine) { m.protocol.Delay = 0 }, "too soon"},
		"uses a client that is gone": {
			copacc.Faults{Failure: 1}, func(m *Machine) { m.homes[0].sources[2].client.leaves = math.Inf(1) }, "being there",
		},
		"uses the wrong client": {copacc.Faults{}, func(m *Machine) { m.homes[0].sources[2].number = 1 }, "without having it"},
		"asks the wrong proxy":  {copacc.Faults{}, func(m *Machine) { m.homes[0].sources[1].Proxy = 0 }, "without having it"},
		"skips some video":      {copacc.Faults{}, func(m *Machine) { m.homes[0].sources[1].From = 15 }, "never gets"},
		"relays out of a hidden buffer": {copacc.Faults{}, func(m *Machine) {
			after(m.engine, 110, func() { m.homes[0].batch.rest.Origin += 5 })
		}, "metered buffer"},
		"keeps a window open": {copacc.Faults{}, func(m *Machine) {
			after(m.engine, 110, func() { m.homes[0].batch.closes = 1000 })
		}, "too soon"},
	} {
		requests := atProxy0(100, 120, 200)
		if got := roomy(c.faults).run(slow, requests, nil).report; got.Violations > 0 || got.Viewers != 3 {
			t.Errorf("%s: without sabotage, %+v", name, got)
		}
		if got := roomy(c.faults).run(slow, requests, c.sabotage).report; !strings.Contains(got.First, c.want) {
			t.Errorf("a machine that %s: %+v", name, got)
		}
	}
}

func TestTheAuditChecksWhatIsReportedOfAViewer(t *testing.T) {
	stream := func(origin, from, to float64) sim.Stream { return sim.Stream{Origin: origin, From: from, To: to} }
	stalled := []sim.Stream{stream(1, 0, 20), stream(4, 20, 40), stream(-6, 40, 100)}
	for want, c := range map[string]struct {
		received                []sim.Stream
		startUp, origin, buffer float64
	}{
		"":             {stalled, 1, 4, 10},
		"starts after": {stalled, 0, 4, 10},
		"waits":        {stalled, 1, 1, 10},
		"buffers":      {stalled, 1, 4, 7},
		"3 channels":   {[]sim.Stream{stream(0, 0, 30), stream(-20, 30, 60), stream(-45, 60, 100)}, 0, 0, 40},
	} {
		s := roomy(copacc.Faults{})
		a := Protocol{}.NewAuditor(s.system, s.plan)
		a.played(&viewerLog{received: c.received}, c.startUp, c.origin, c.buffer)
		if !strings.Contains(a.report.First, want) || (want == "") != (a.report.Violations == 0) {
			t.Errorf("%q: %+v", want, a.report)
		}
	}
}

func TestEveryProtocolPassesTheAudit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, requests := randomScene(t)
		pick := func(name string, values ...float64) float64 { return rapid.SampledFrom(values).Draw(t, name) }
		p := Protocol{Block: pick("block", 0.1, 1, 30), Margin: pick("margin", 0, 0.7)}
		if rapid.IntRange(0, 3).Draw(t, "live") > 0 {
			p.Delay, p.Timeout, p.Repair = pick("delay", 0, 0.05, 1), pick("timeout", 0.3, 4), rapid.Bool().Draw(t, "repair")
			p.Stay, p.Away = pick("stay", 0, 3, 40), pick("away", 1, 20)
			for i := range requests {
				requests[i].Video = rapid.Int32Range(0, 1).Draw(t, "video")
			}
		}
		failsAt := pick("coordinator fails", 0, 30)
		got := s.run(p, requests, func(m *Machine) {
			if p.Live() {
				m.cluster.FailCoordinators(failsAt)
			}
		})
		if got.report.Violations > 0 || got.report.Viewers != int64(len(requests)) || got.ForgedPlayed > 0 || !p.Live() && got.Stalls > 0 {
			t.Fatalf("%+v: %+v", p, got)
		}
	})
}

// An audit follows every piece. Without one, neighbours go as one.
func TestAnAuditChangesNothingOnTheMeter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, requests := randomScene(t)
		s.peers.midstream = 0
		p := Protocol{Block: rapid.SampledFrom([]float64{0.1, 1.2}).Draw(t, "block"), Margin: 3}
		numbers := func(o outcome) []float64 {
			return []float64{o.Sent.Server, o.Sent.Peer, o.Sent.InterProxy, o.Sent.Proxy, o.Handled, o.ClientBuffer,
				float64(o.Retrievals), float64(o.Verifications), float64(o.Notices), float64(len(o.startUps)), o.Held}
		}
		audited, plain := numbers(s.run(p, requests, nil)), numbers(s.run(p, requests, func(m *Machine) { m.auditor = nil }))
		if !slices.EqualFunc(audited, plain, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Fatalf("%v with the audit, and %v without", audited, plain)
		}
	})
}

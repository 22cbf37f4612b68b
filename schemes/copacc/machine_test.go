package copacc

import (
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"streamsim/model"
	"streamsim/model/copacc"
	"streamsim/sim"
	"streamsim/sim/audit"
)

var deliveries = []copacc.Delivery{copacc.Unicast, copacc.SuffixMulticast, copacc.Multicast}

// scene is one video of 100 s on two proxies. Proxy 0 holds [0,10], proxy 1 holds
// [10,20], and a client of each holds [20,30] and [30,40].
type scene struct {
	system copacc.System
	plan   copacc.Plan
	peers  *Peers
}

func newScene(delivery copacc.Delivery, faults copacc.Faults) scene {
	proxy := copacc.Proxy{ServerTariff: 1, ViewerTariff: 1, ProxyTariffs: []float64{1, 1}, Clients: []copacc.Client{{Tariff: 1}}}
	system := copacc.System{
		Videos: model.Catalog{{ID: "a", Length: 100}}, Proxies: []copacc.Proxy{proxy, proxy},
		Delivery: delivery, Cooperate: true,
	}
	var layout copacc.Layout
	for k, client := range []int{copacc.AtProxy, copacc.AtProxy, 0, 0} {
		layout = append(layout, copacc.Piece{From: float64(10 * k), To: float64(10*k + 10), Proxy: k % 2, Client: client})
	}
	return scene{system, copacc.Plan{Layouts: [][]copacc.Layout{{layout}, {layout}}}, NewPeers(system, faults, sim.Seed{})}
}

// play serves requests under the audit that knows no scheme, after sabotage has had the machine.
func (s scene) play(requests []sim.Request, sabotage func(*Machine)) (sim.Usage, Counts, audit.Report) {
	auditor := audit.New(s.peers.Witness(s.system, s.plan, 0))
	engine := sim.NewEngine(auditor.Observer())
	machine := Deploy(s.system, s.plan, sim.Seed{}, 0).NewMachine(engine, 0, s.peers)
	if sabotage != nil {
		sabotage(machine)
	}
	engine.Start(machine, sim.Log(requests))
	usage, _ := engine.Drain(context.Background())
	return usage, machine.Counts(), auditor.Finish()
}

// atProxy0 returns requests at the given times.
func atProxy0(times ...float64) []sim.Request {
	var requests []sim.Request
	for _, time := range times {
		requests = append(requests, sim.Request{Time: time, Watch: sim.Forever})
	}
	return requests
}

func TestHandWorkedSchedules(t *testing.T) {
	for name, c := range map[string]struct {
		delivery copacc.Delivery
		clients  [2]peer
		want     model.Load
	}{
		"unicast":                    {copacc.Unicast, [2]peer{}, model.Load{Server: 180, Proxy: 300, InterProxy: 60, Peer: 60}},
		"a window includes its end":  {copacc.SuffixMulticast, [2]peer{}, model.Load{Server: 120, Proxy: 300, InterProxy: 60, Peer: 60}},
		"the viewers share the rest": {copacc.Multicast, [2]peer{}, model.Load{Server: 120, Proxy: 240, InterProxy: 60, Peer: 60}},
		"a hole is filled by unicast": {
			copacc.SuffixMulticast, [2]peer{{gone: true}, {}}, model.Load{Server: 150, Proxy: 300, InterProxy: 60, Peer: 30},
		},
		"a lost last piece is batched": {
			copacc.SuffixMulticast, [2]peer{{}, {gone: true}}, model.Load{Server: 140, Proxy: 300, InterProxy: 30, Peer: 30},
		},
		"a forgery stops at its proxy": {
			copacc.SuffixMulticast, [2]peer{{}, {forges: true}}, model.Load{Server: 150, Proxy: 300, InterProxy: 30, Peer: 60},
		},
		"only the prefix makes a batch": {
			copacc.Multicast, [2]peer{{gone: true}, {gone: true}}, model.Load{Server: 160, Proxy: 220, InterProxy: 30},
		},
	} {
		s := newScene(c.delivery, copacc.Faults{})
		for j, client := range c.clients {
			client.number = j
			s.peers.byProxy[j][0] = client
		}
		if got, _, report := s.play(atProxy0(0, 40, 41), nil); got.Sent != c.want || got.Held != 0 ||
			report.Violations > 0 || report.Viewers != 3 {
			t.Errorf("%s: %+v, want %+v; audit %+v", name, got, c.want, report)
		}
		if got := s.run(Protocol{Block: 2}, atProxy0(0, 40, 41), nil); got.Sent != c.want ||
			got.report.Violations > 0 || got.report.Viewers != 3 {
			t.Errorf("%s, in blocks: %+v, want %+v", name, got, c.want)
		}
	}
}

func TestMessagesOfOneRequestAtEachProxy(t *testing.T) {
	s := newScene(copacc.Unicast, copacc.Faults{})
	s.peers.byProxy[1][0].forges = true
	_, got, _ := s.play([]sim.Request{{Watch: sim.Forever}, {Watch: sim.Forever, Proxy: 1}}, nil)
	// One of the two homes is not the directory. Each asks the other proxy for two
	// pieces, and two clients are asked. Only proxy 0 has to be told of the forgery.
	want := Counts{Lookups: 2, Retrievals: 8, Notices: 1, Verifications: 4, Rejected: 2, Handled: 60, Refetched: 20}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestTheServerTakesOverInMidStream(t *testing.T) {
	usage, counts, report := newScene(copacc.Unicast, copacc.Faults{Midstream: 1}).play(atProxy0(0), nil)
	sent := usage.Sent
	if counts.Broken != 2 || sent.Peer <= 0 || sent.Peer >= 20 || float32(sent.Server+sent.Peer) != 80 || report.Violations > 0 {
		t.Errorf("sent %+v with %+v; audit %+v", usage.Sent, counts, report)
	}
}

func TestForgeriesReachViewersOnlyIfVerificationIsSabotaged(t *testing.T) {
	s := newScene(copacc.SuffixMulticast, copacc.Faults{Forgery: 1})
	if _, counts, report := s.play(atProxy0(0, 5), nil); counts.Rejected != 4 || counts.ForgedPlayed != 0 || report.Violations != 0 {
		t.Errorf("with verification: %+v, %+v", counts, report)
	}
	_, counts, report := s.play(atProxy0(0, 5), func(m *Machine) { m.homes[0].sources[2].forged, m.homes[0].sources[3].forged = 30, 40 })
	if counts.ForgedPlayed != 4 || report.Violations == 0 {
		t.Errorf("without it: %+v, %+v", counts, report)
	}
}

func TestTheAuditCatchesSabotagedMachines(t *testing.T) {
	for name, sabotage := range map[string]func(*Machine){
		"uses a client that is gone": func(m *Machine) { m.homes[0].sources[2].gone = false },
		"asks the wrong proxy":       func(m *Machine) { m.homes[0].sources[1].Proxy = 0 },
		"skips a piece":              func(m *Machine) { m.homes[0].sources[3].From = 35 },
		"keeps a window open":        func(m *Machine) { m.Resume(0, 0); m.homes[0].batch.closes = 60 },
		"ignores a break at 35 s":    func(m *Machine) { m.peers.stops[transfer{1, 0}] = []float64{35} },
	} {
		for _, delivery := range deliveries[1:] {
			s := newScene(delivery, copacc.Faults{})
			s.peers.byProxy[0][0].gone = true
			if _, _, report := s.play(atProxy0(0, 50), sabotage); report.Violations == 0 {
				t.Errorf("%s passes although it %s", delivery, name)
			}
		}
	}
}

// randomScene returns a small planned system with faulty clients, and requests for its first video.
func randomScene(t *rapid.T) (scene, []sim.Request) {
	system := copacc.System{
		Videos:    model.Catalog{{ID: "a", Length: 20}, {ID: "b", Length: 7.5}},
		Prices:    model.Prices{Server: 100, InterProxy: 1, Proxy: 1, Peer: 1},
		Delivery:  rapid.SampledFrom(deliveries).Draw(t, "delivery"),
		Cooperate: rapid.Bool().Draw(t, "cooperate"),
		Proxies:   make([]copacc.Proxy, rapid.IntRange(1, 3).Draw(t, "proxies")),
	}
	space := func(most int64) copacc.Space { return copacc.Space(500 * rapid.Int64Range(0, most).Draw(t, "space")) }
	for j := range system.Proxies {
		system.Proxies[j] = copacc.Proxy{Space: space(20), Rates: []float64{0.2, 0.1},
			ServerTariff: 1, ViewerTariff: 1, ProxyTariffs: []float64{1, 2, 3},
			Clients: []copacc.Client{{Space: space(8), Tariff: 1}, {Space: space(8), Tariff: 2}, {Space: space(8), Tariff: 1}}}
	}
	plan, _ := system.Allocate(context.Background(), 1000, copacc.Faults{})
	chance := rapid.SampledFrom([]float64{0, 0.4, 1})
	faults := copacc.Faults{Failure: chance.Draw(t, "failure"), Midstream: chance.Draw(t, "midstream"), Forgery: chance.Draw(t, "forgery")}
	// Whole seconds make simultaneous requests, and requests at a window's end, common.
	times := rapid.SliceOfN(rapid.IntRange(0, 150), 1, 60).Draw(t, "times")
	slices.Sort(times)
	var requests []sim.Request
	for _, time := range times {
		home := rapid.Int32Range(0, int32(len(system.Proxies)-1)).Draw(t, "home")
		requests = append(requests, sim.Request{Time: float64(time), Watch: sim.Forever, Proxy: home})
	}
	return scene{system, plan, NewPeers(system, faults, sim.Seed{Base: rapid.Uint64().Draw(t, "seed")})}, requests
}

func TestEveryDeliveryPassesTheAudit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, requests := randomScene(t)
		_, counts, report := s.play(requests, nil)
		if report.Violations > 0 || report.Viewers != int64(len(requests)) ||
			counts.ForgedPlayed > 0 || math.Abs(counts.ClientBuffer-report.LargestBuffer) > 1e-6 {
			t.Fatalf("%+v, %+v", report, counts)
		}
	})
}

// BenchmarkRequest serves a video in four pieces, two of them at another proxy.
func BenchmarkRequest(b *testing.B) {
	s, engine := newScene(copacc.SuffixMulticast, copacc.Faults{}), sim.NewEngine()
	d, _ := Protocol{Block: 1}.Deploy(b.Context(), s.system, s.plan, sim.Seed{}, 0)
	engine.Start(d.NewMachine(engine, 0, s.peers), sim.Poisson(sim.NewRand(sim.Seed{}), 1))
	b.ReportAllocs()
	b.ResetTimer()
	if _, err := engine.Advance(context.Background(), float64(b.N)); err != nil {
		b.Fatal(err)
	}
}

package cooperative

import (
	"maps"
	"math"
	"slices"

	"streamsim/model"
	"streamsim/model/copacc"
	"streamsim/results"
	scheme "streamsim/schemes/copacc"
	"streamsim/sim"
)

// The numbers of one replication, in the order in which journals keep them.
const (
	// Mean bandwidths, which are the parts of a cost.
	ColServer = iota
	ColPeer
	ColInterProxy
	ColProxy
	ColHandled
	ColRefetched

	// Other means.
	ColRepairServer
	ColRepairProxy
	ColBuffer
	ColStartUp95

	// Sums.
	ColRequests
	ColStartUp
	ColStalls
	ColStalled
	ColLookups
	ColRetrievals
	ColNotices
	ColVerifications
	ColRejected
	ColBroken
	ColUnanswered
	ColForgedPlayed
	ColAudited
	ColUpkeep
	ColDeparted
	ColStruckOff
	ColShutOut
	ColRepaired
	ColElections
	ColElection
	ColReport
	ColPlacement
	ColIndex

	// The largest values.
	ColClientBuffer
	ColAuditedBuffer
	columns

	Parts = ColRefetched + 1
)

// PartName names one of the [Parts] of a cost.
func PartName(part int) string {
	return [Parts]string{
		ColServer: "server_to_proxy", ColPeer: "client_to_proxy", ColInterProxy: "proxy_to_proxy", ColProxy: "proxy_to_viewer",
		ColHandled: "internal", ColRefetched: "refetch",
	}[part]
}

// tally adds up one replication.
type tally struct {
	sums     [columns]float64
	startUps map[float64]float64 // how many viewers waited so many milliseconds
}

func newTally() *tally { return &tally{startUps: map[float64]float64{}} }

func (t *tally) add(terms [columns]float64) {
	for column, x := range terms {
		if column < ColClientBuffer {
			t.sums[column] += x
		} else {
			t.sums[column] = max(t.sums[column], x)
		}
	}
}

// addUsage, addCounts and addCluster take a scale that turns seconds of video into bandwidth.
func (t *tally) addUsage(scale float64, usage sim.Usage) {
	sent := usage.Sent.Times(scale)
	t.add([columns]float64{
		ColServer: sent.Server, ColPeer: sent.Peer, ColInterProxy: sent.InterProxy, ColProxy: sent.Proxy,
		ColBuffer: scale * usage.Held, ColRequests: float64(usage.Requests),
	})
}

func (t *tally) addCounts(scale float64, c scheme.Counts) {
	t.add([columns]float64{
		ColHandled: scale * c.Handled, ColRefetched: scale * c.Refetched, ColStalls: float64(c.Stalls), ColStalled: c.Stalled,
		ColLookups: float64(c.Lookups), ColRetrievals: float64(c.Retrievals), ColNotices: float64(c.Notices),
		ColVerifications: float64(c.Verifications), ColRejected: float64(c.Rejected), ColBroken: float64(c.Broken),
		ColUnanswered: float64(c.Unanswered), ColForgedPlayed: float64(c.ForgedPlayed), ColClientBuffer: c.ClientBuffer,
	})
}

func (t *tally) addCluster(scale float64, u scheme.Upkeep, s scheme.Setup) {
	t.add([columns]float64{
		ColRepairServer: scale * u.RepairServer, ColRepairProxy: scale * u.RepairProxy, ColUpkeep: float64(u.Messages),
		ColDeparted: float64(u.Departed), ColStruckOff: float64(u.StruckOff),
		ColShutOut: float64(u.ShutOut), ColRepaired: float64(u.Repaired),
		ColElections: float64(s.Elections), ColElection: float64(s.Election), ColReport: float64(s.Report),
		ColPlacement: float64(s.Placement), ColIndex: float64(s.Index),
	})
}

// started counts a viewer who had to wait for the start.
func (t *tally) started(delay float64) {
	t.sums[ColStartUp] += delay
	t.startUps[math.Round(1000*delay)]++
}

// row returns the numbers, with the longest wait of the 95% of viewers who waited least.
func (t *tally) row() []float64 {
	longer := 0.0
	for _, wait := range slices.Backward(slices.Sorted(maps.Keys(t.startUps))) {
		if longer += t.startUps[wait]; 20*longer > t.sums[ColRequests] {
			t.sums[ColStartUp95] = wait / 1000
			break
		}
	}
	return t.sums[:]
}

// Measurement is what a scenario's replications gave. Costs are shares of the baseline.
type Measurement struct {
	Horizon, Warmup float64
	settled         bool // the warm-up was long enough for a cluster
	draws           int  // of the clients' states, in each replication
	Protocol        scheme.Protocol
	setup           scheme.Setup

	Cost                                results.Sample
	Parts                               [Parts]results.Sample
	Buffer, RepairStreams, RepairCost   results.Sample
	StartUp, StartUp95, Stalls, Stalled results.Sample // for a viewer
	totals                              tally
	unrepaired                          *Measurement // the same replications without repair

	Judgement  results.Judgement // empty for a run that the closed forms do not describe
	RareStates bool              // too few clients failed, forged or did neither for a verdict
}

// PartShares returns the cost of each bandwidth of some traffic, over the baseline.
func (r Scenario) PartShares(t copacc.Traffic) [Parts]float64 {
	prices := r.System.Prices
	shares := [...]float64{
		ColServer: prices.Server * t.Server, ColPeer: prices.Peer * t.Peer, ColInterProxy: prices.InterProxy * t.InterProxy,
		ColProxy: prices.Proxy * t.Proxy, ColHandled: r.System.InternalPrice * t.Handled, ColRefetched: prices.Server * t.Refetched,
	}
	for i := range shares {
		shares[i] /= r.Baseline
	}
	return shares
}

func (m *Measurement) collect(r Scenario, sums []float64) {
	traffic := copacc.Traffic{
		Load:    model.Load{Server: sums[ColServer], Peer: sums[ColPeer], InterProxy: sums[ColInterProxy], Proxy: sums[ColProxy]},
		Handled: sums[ColHandled], Refetched: sums[ColRefetched],
	}
	m.Cost.Add(r.System.Cost(traffic) / r.Baseline)
	for i, share := range r.PartShares(traffic) {
		m.Parts[i].Add(share)
	}
	m.Buffer.Add(sums[ColBuffer])
	m.RepairStreams.Add(sums[ColRepairServer])
	m.RepairCost.Add(r.System.Prices.Cost(model.Load{Server: sums[ColRepairServer], Proxy: sums[ColRepairProxy]}) / r.Baseline)
	if viewers := sums[ColRequests]; viewers > 0 {
		m.StartUp.AddRatio(sums[ColStartUp], viewers)
		m.StartUp95.Add(sums[ColStartUp95])
		m.Stalls.AddRatio(sums[ColStalls], viewers)
		m.Stalled.AddRatio(sums[ColStalled], viewers)
	}
	m.totals.add([columns]float64(sums))
}

// RepairSaving returns the share of the cost that repair saved, or nil where nothing could be repaired.
func (m *Measurement) RepairSaving(confidence float64) *results.Estimate {
	if m.unrepaired == nil || m.unrepaired.Cost.Mean() == 0 {
		return nil
	}
	without := m.unrepaired.Cost
	return new(without.Minus(m.Cost).Times(1 / without.Mean()).Estimate(confidence))
}

// Total returns a count over all the replications.
func (m *Measurement) Total(column int) int64 { return int64(m.totals.sums[column]) }

// Largest returns the most that [ColClientBuffer] or [ColAuditedBuffer] came to in any replication.
func (m *Measurement) Largest(column int) float64 { return m.totals.sums[column] }

// Organisation returns the messages that organised the caches, in a replication.
func (m *Measurement) Organisation() scheme.Setup {
	if !m.Protocol.Live() {
		return m.setup
	}
	each := func(column int) int64 { return int64(math.Round(m.totals.sums[column] / float64(m.Cost.Len()))) }
	return scheme.Setup{Elections: each(ColElections), Election: each(ColElection),
		Report: each(ColReport), Placement: each(ColPlacement), Index: each(ColIndex)}
}

package cooperative

import (
	"math"
	"slices"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/model/copacc"
	"streamsim/results"
)

const (
	// fewestInState is how many clients must be expected to be in each possible state,
	// over all replications, before their mean is regular enough for a t-test.
	fewestInState = 50
	// The errors of a part that is under this share of the cost are taken as shares of the cost.
	minorPart = 0.1
)

// judge tests the total cost, and that of each kind of link, against the closed forms.
func (s Simulation) judge(runner replicate.Runner, scenarios []Scenario) {
	trials := make([]results.Trial, len(scenarios))
	for i, r := range scenarios {
		if !r.Predictable() {
			continue
		}
		trials[i].Comparisons = r.comparisons()
		// The replications may well have missed a client's state that the closed form averages
		// in. A trial of no requests is inconclusive.
		m := r.Measured
		if m.RareStates = r.rarestState()*float64(m.draws*m.Cost.Len()) < fewestInState; !m.RareStates {
			trials[i].Requests = m.Total(ColRequests)
		}
	}
	for i, j := range runner.Assess(trials, s.Confidence, s.FalseAlarm) {
		scenarios[i].Measured.Judgement = j
	}
}

// Predictable reports whether the closed forms describe the simulation. They know of no
// client that leaves, is found out or is shut out, nor of a cluster that is starting up.
func (r Scenario) Predictable() bool {
	m := r.Measured
	if !m.Protocol.Live() {
		return true
	}
	return m.settled && m.Protocol.Stay == 0 && r.Faults.Failure == 0 && r.Faults.Forgery == 0
}

func (r Scenario) comparisons() []results.Comparison {
	m, cost, quantum := r.Measured, r.CostShare(), r.oneMoreRequest()
	all := []results.Comparison{{Name: "cost_share", Measured: m.Cost, Predicted: cost, Quantum: r.System.Cost(quantum) / r.Baseline}}
	quanta := r.PartShares(quantum)
	for part, share := range r.PartShares(r.Predicted) {
		c := results.Comparison{Name: PartName(part), Measured: m.Parts[part], Predicted: share, Quantum: quanta[part]}
		if share < minorPart*cost {
			c.Scale = cost
		}
		if share > 0 || c.Measured.Mean() > 0 {
			all = append(all, c)
		}
	}
	return all
}

// oneMoreRequest returns the most that one request could add to the measured traffic on
// each kind of link. A busy video can have the same number of batches in every
// replication, which then show no variance at all.
func (r Scenario) oneMoreRequest() copacc.Traffic {
	var dearest, most model.Load
	for _, proxy := range r.System.Proxies {
		dearest.Server, dearest.Proxy = max(dearest.Server, proxy.ServerTariff), max(dearest.Proxy, proxy.ViewerTariff)
		dearest.InterProxy = max(dearest.InterProxy, slices.Max(proxy.ProxyTariffs))
		for _, client := range proxy.Clients {
			dearest.Peer = max(dearest.Peer, client.Tariff)
		}
	}
	for c := range r.CachedVideos() {
		prefix, cached := c.Ends()
		length, fetchedFrom := r.System.Videos[c.Video].Length, prefix
		if r.Faults == (copacc.Faults{}) {
			fetchedFrom = cached
		}
		if c.rate > 0 {
			most.Server, most.Proxy = max(most.Server, c.weight*(length-fetchedFrom)), max(most.Proxy, c.weight*length)
			most.Peer, most.InterProxy = max(most.Peer, c.weight*(cached-prefix)), max(most.InterProxy, c.weight*cached)
		}
	}
	most = most.Times(1 / (r.Measured.Horizon * float64(r.Measured.Cost.Len())))
	return copacc.Traffic{
		Load: model.Load{Server: most.Server * dearest.Server, Proxy: most.Proxy * dearest.Proxy,
			Peer: most.Peer * dearest.Peer, InterProxy: most.InterProxy * dearest.InterProxy},
		Handled: most.InterProxy, Refetched: most.Peer * dearest.Server,
	}
}

// effectiveClients counts the clients that serve, by Kish's effective number, since
// those that hold popular pieces matter most.
func (r Scenario) effectiveClients() float64 {
	served := make([][]float64, len(r.System.Proxies))
	for j, proxy := range r.System.Proxies {
		served[j] = make([]float64, len(proxy.Clients))
	}
	for c := range r.CachedVideos() {
		for _, piece := range c.Layout {
			if piece.Client != copacc.AtProxy {
				served[piece.Proxy][piece.Client] += c.rate * (piece.To - piece.From)
			}
		}
	}
	var sum, squares float64
	for _, clients := range served {
		for _, load := range clients {
			sum, squares = sum+load, squares+load*load
		}
	}
	if squares == 0 {
		return 0
	}
	return sum * sum / squares
}

// rarestState returns how many clients are expected, in one draw, to be in the least
// likely of the possible states: gone, forging or serving well. It is +Inf where
// nothing is left to chance.
func (r Scenario) rarestState() float64 {
	alive, clients, rarest := 1-r.Faults.Failure, r.effectiveClients(), math.Inf(1)
	for _, chance := range []float64{r.Faults.Failure, alive * r.Faults.Forgery, alive * (1 - r.Faults.Forgery)} {
		if clients > 0 && chance > 0 && chance < 1 {
			rarest = min(rarest, chance*clients)
		}
	}
	return rarest
}

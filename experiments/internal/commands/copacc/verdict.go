package copacc

import (
	"math"
	"slices"

	"streamsim/model"
	"streamsim/model/copacc"
	"streamsim/results"
)

const (
	// fewestFates is how many clients must be expected to meet each possible fate,
	// over all replications, before their mean is regular enough for a t-test.
	fewestFates = 50
	// The errors of a part that is under this share of the cost are taken as shares of the cost.
	minorPart = 0.1
)

// judgement is empty for a run that the closed forms do not describe.
type judgement struct {
	results.Judgement
	rareFates bool
}

// judge tests the total cost, and that of each kind of link, against the closed forms.
func (s simulation) judge(rows []row) []judgement {
	trials, judgements := make([]results.Trial, len(rows)), make([]judgement, len(rows))
	for i, r := range rows {
		if !s.predicts(r) {
			continue
		}
		trials[i].Comparisons = r.comparisons()
		// The replications may well have missed a fate that the closed form averages
		// in. A trial of no requests is inconclusive.
		m := r.measured
		if judgements[i].rareFates = r.rarestFate()*float64(m.draws*m.cost.Len()) < fewestFates; !judgements[i].rareFates {
			trials[i].Requests = m.total(colRequests)
		}
	}
	for i, j := range results.Assess(trials, s.Confidence, s.falseAlarm) {
		judgements[i].Judgement = j
	}
	return judgements
}

// predicts reports whether the closed forms describe a row's simulation. They know of no
// client that leaves, is found out or is shut out, nor of a cluster that is starting up.
func (s simulation) predicts(r row) bool {
	if !s.protocol.Live() {
		return true
	}
	return r.measured.settled && s.protocol.Stay == 0 && r.faults.Failure == 0 && r.faults.Forgery == 0
}

func (r row) comparisons() []results.Comparison {
	m, cost, quantum := r.measured, r.costShare(), r.oneMoreRequest()
	all := []results.Comparison{{Name: "cost_share", Measured: m.cost, Predicted: cost, Quantum: r.system.Cost(quantum) / r.baseline}}
	quanta := r.partShares(quantum)
	for part, share := range r.partShares(r.predicted) {
		c := results.Comparison{Name: costParts()[part].name, Measured: m.parts[part], Predicted: share, Quantum: quanta[part]}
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
func (r row) oneMoreRequest() copacc.Traffic {
	var dearest, most model.Load
	for _, proxy := range r.system.Proxies {
		dearest.Server, dearest.Proxy = max(dearest.Server, proxy.ServerTariff), max(dearest.Proxy, proxy.ViewerTariff)
		dearest.InterProxy = max(dearest.InterProxy, slices.Max(proxy.ProxyTariffs))
		for _, client := range proxy.Clients {
			dearest.Peer = max(dearest.Peer, client.Tariff)
		}
	}
	for c := range r.cachedVideos() {
		prefix, cached := c.Ends()
		length, fetchedFrom := r.system.Videos[c.video].Length, prefix
		if r.faults == (copacc.Faults{}) {
			fetchedFrom = cached
		}
		if c.rate > 0 {
			most.Server, most.Proxy = max(most.Server, c.weight*(length-fetchedFrom)), max(most.Proxy, c.weight*length)
			most.Peer, most.InterProxy = max(most.Peer, c.weight*(cached-prefix)), max(most.InterProxy, c.weight*cached)
		}
	}
	most = most.Times(1 / (r.measured.horizon * float64(r.measured.cost.Len())))
	return copacc.Traffic{
		Load:    model.Load{Server: most.Server * dearest.Server, Proxy: most.Proxy * dearest.Proxy, Peer: most.Peer * dearest.Peer, InterProxy: most.InterProxy * dearest.InterProxy},
		Handled: most.InterProxy, Refetched: most.Peer * dearest.Server,
	}
}

// effectiveClients counts the clients that serve, by Kish's effective number, since
// those that hold popular pieces matter most.
func (r row) effectiveClients() float64 {
	served := make([][]float64, len(r.system.Proxies))
	for j, proxy := range r.system.Proxies {
		served[j] = make([]float64, len(proxy.Clients))
	}
	for c := range r.cachedVideos() {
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

// rarestFate returns how many clients are expected, in one draw, to meet the least
// likely of the possible fates: gone, forging or serving well. It is +Inf where
// nothing is left to chance.
func (r row) rarestFate() float64 {
	alive, clients, rarest := 1-r.faults.Failure, r.effectiveClients(), math.Inf(1)
	for _, chance := range []float64{r.faults.Failure, alive * r.faults.Forgery, alive * (1 - r.faults.Forgery)} {
		if clients > 0 && chance > 0 && chance < 1 {
			rarest = min(rarest, chance*clients)
		}
	}
	return rarest
}

package cooperative

import (
	"math"
	"testing"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/model/copacc"
	"streamsim/results"
)

// oneClient plans and simulates a multicast of one video, with a fifth of it cached at one proxy and its one client.
func oneClient(t *testing.T, at Setting, o measure.Options) Scenario {
	t.Helper()
	at.Delivery, at.Cooperation, at.Cache = copacc.Multicast, true, 0.2
	config := Config{
		Videos:  model.Catalog{{ID: "1", Length: 2 * model.Hour, Rate: 50 / model.Minute}},
		Network: Network{Proxies: 1, Clients: 1, Prices: model.Prices{Server: 1, InterProxy: 0.3, Proxy: 0.1, Peer: 0.1}},
		Grain:   model.Minute,
	}
	planned, err := config.Plan(t.Context(), at)
	if err != nil {
		t.Fatal(err)
	}
	measured, _, err := Simulation{Options: o, CoordinatorFailures: 1, FalseAlarm: 0.001}.Run(t.Context(), replicate.Runner{}, planned)
	if err != nil {
		t.Fatal(err)
	}
	return measured[0]
}

func TestFailuresTooRareToBeSeenAreInconclusive(t *testing.T) {
	o := measure.Defaults()
	o.Horizon = 16 * model.Hour
	r := oneClient(t, Setting{Failure: 0.001}, o)
	if m := r.Measured; m.Judgement.Verdict != results.Inconclusive || !m.RareStates {
		t.Errorf("%s: %v against %v", m.Judgement.Verdict, m.Cost.Mean(), r.CostShare())
	}
}

// Batches of a busy video come every 24 minutes, like clockwork. Counted from an
// empty start, 10 minutes would always hold one, and 30 minutes two.
func TestShortHorizonsAreUnbiased(t *testing.T) {
	for _, minutes := range []float64{10, 30} {
		o := measure.Defaults()
		o.Reps, o.Horizon = 2000, minutes*model.Minute
		r := oneClient(t, Setting{ProxyShare: 0.5}, o)
		server, predicted := r.Measured.Parts[ColServer].Estimate(0.999), r.PartShares(r.Predicted)[ColServer]
		if math.Abs(server.Mean-predicted) > server.HalfWidth || server.Relative() > 0.1 {
			t.Errorf("%v minutes: %v against %v", minutes, server, predicted)
		}
	}
}

func TestThe95thPercentileOfStartUp(t *testing.T) {
	for slow, want := range map[int]float64{0: 0, 1: 0, 5: 0, 6: 1, 8: 3} {
		sums := newTally()
		sums.sums[ColRequests] = 100
		for i := range slow {
			sums.started(float64(i + 1))
		}
		if got := sums.row()[ColStartUp95]; got != want {
			t.Errorf("%d of 100 wait: %v, want %v", slow, got, want)
		}
	}
}

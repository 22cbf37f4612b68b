package cooperative

import (
	"context"
	"math"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	scheme "streamsim/schemes/copacc"
	"streamsim/sim"
)

// Where the protocols take time, every transfer is an event, and all the videos share an engine.
const (
	liveSlowdown, liveShortens = 20, 4
	MostLiveClients            = 100_000
	mostLiveViewers            = 3e6
)

// LiveFlags are those that make a [scheme.Protocol.Live], for messages.
const LiveFlags = "--delay, --timeout, --churn or --repair"

// settlingTime is how long a cluster takes to be organised, and then to have viewers at
// every point of its longest video. They find out which clients are missing, and it takes as
// long again for those who came before that to finish.
func (t simulator) settlingTime() float64 {
	organised := float64(2*len(t.System.Proxies)+8) * t.Protocol.Delay
	lengths := 1.0
	if t.Protocol.Stay > 0 || t.Faults.Failure+t.Faults.Forgery > 0 {
		lengths = 2
	}
	return model.Minute * math.Ceil((organised+lengths*(t.longest+t.Protocol.Timeout)+t.Protocol.Block)/model.Minute)
}

// underWay is how many viewers the engine has to keep in mind at once.
func (t simulator) underWay() float64 {
	return t.inCached + t.requests*(8*t.Protocol.Delay+t.Protocol.Block+t.Protocol.Timeout)
}

// events is how many a cluster has in a second.
func (t simulator) events() float64 {
	if t.Protocol.Stay == 0 {
		return t.transfers
	}
	// Each leaving and each return sets off some messages.
	clients := len(t.System.Proxies) * len(t.System.Proxies[0].Clients)
	return t.transfers + 8*float64(clients)/(t.Protocol.Stay+t.Protocol.Away)
}

// replicateLive simulates the whole cluster. A stream counts when it is asked for.
func (t simulator) replicateLive(ctx context.Context, unit replicate.Unit) ([]float64, error) {
	seed := sim.Seed{Base: t.Seed, Purpose: "copacc/cluster", Replication: unit.Replication}
	engine, auditor := sim.NewEngine(sim.Observer{Progress: unit.Progress}), t.newAuditor()
	var machines []*scheme.Machine
	past := sim.NewRand(seed.For("past"))
	cluster := t.deployment.NewCluster(engine, scheme.NewPeers(t.System, t.Faults, seed), seed, func(video int, m *scheme.Machine) {
		if machines = append(machines, m); ctx.Err() == nil {
			m.Observe(auditor, nil)
			resumeBatches(m, t.System, video, past)
		}
	})
	failures := sim.NewRand(seed.For("coordinator"))
	for range t.CoordinatorFailures {
		cluster.FailCoordinators(t.Warmup + t.Horizon*failures.Float64())
	}
	engine.Start(cluster, t.newDemand(ctx, seed, 0, len(machines)))
	if err := t.advance(ctx, engine, t.Warmup, newTally()); err != nil {
		return nil, err
	}
	sums := newTally()
	cluster.Upkeep()
	for _, m := range machines {
		m.Counts()
		m.Observe(auditor, sums.started)
	}
	if err := t.advance(ctx, engine, t.Horizon, sums); err != nil {
		return nil, err
	}
	for video, weight := range t.System.Videos.Weights() {
		sums.addCounts(weight/t.Horizon, machines[video].Counts())
	}
	sums.addCluster(1/t.Horizon, cluster.Upkeep(), cluster.Setup())
	err := t.closeAudit(auditor, sums, unit)
	return sums.row(), err
}

// advance runs in slices, since timers alone never make the engine poll the context.
func (t simulator) advance(ctx context.Context, engine *sim.Engine, seconds float64, sums *tally) error {
	slices := max(1, math.Ceil(seconds*t.events()/transfersPerPoll))
	for range int64(slices) {
		usage, err := engine.Advance(ctx, seconds/slices)
		if err != nil || ctx.Err() != nil {
			return ctx.Err()
		}
		sums.addUsage(1/t.Horizon, usage)
	}
	return nil
}

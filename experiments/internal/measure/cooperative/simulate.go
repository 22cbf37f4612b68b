package cooperative

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/model/copacc"
	"streamsim/results"
	scheme "streamsim/schemes/copacc"
	"streamsim/sim"
)

const (
	// The automatic horizon gives a replication about this many transfers of pieces.
	autoTransfers                = 1e6
	shortestAuto, longestAuto    = 30 * model.Minute, 150 * model.Hour
	auditSlowdown, auditShortens = 12, 8
	// Later than this, float64 times get too coarse for a piece of a millisecond.
	mostSimulated = 10_000 * model.Day
	// A replication draws the clients' states (failed, forging or sound) up to this many times,
	// and divides its horizon among the draws. One unlucky draw can cost much, and the mean of
	// several is both steadier and nearer to normal.
	mostDraws = 16
	// Starting a video takes about as long as videoSetup transfers, and all the draws
	// of a replication may take mostSetup.
	videoSetup, mostSetup = 300, 3e6
	// Every block is hashed before a run. The automatic block is long enough for autoBlocks.
	usualBlock, autoBlocks, mostBlocks = 1.0, 1e6, 1e8
)

// Simulation is how scenarios are simulated and judged.
type Simulation struct {
	measure.Options                     // its Horizon is 0 for automatic
	Protocol            scheme.Protocol // its Block is 0 for automatic
	CoordinatorFailures int
	FalseAlarm          float64 // the chance, over all scenarios, that a true prediction is called wrong
}

// Run returns the scenarios with their measurements and verdicts.
func (s Simulation) Run(
	ctx context.Context, runner replicate.Runner, planned ...Scenario,
) (scenarios []Scenario, warnings []string, err error) {
	scenarios, jobs := slices.Clone(planned), make([][]replicate.Job, len(planned))
	err = runner.Each(ctx, len(scenarios), func(ctx context.Context, i int) error {
		t, err := s.newSimulator(ctx, planned[i])
		if err == nil {
			scenarios[i].Measured = &Measurement{
				Horizon: t.Horizon, Warmup: t.Warmup, settled: t.Warmup >= t.settlingTime(),
				draws: t.draws, Protocol: t.Protocol, setup: t.deployment.Setup(),
			}
			jobs[i], err = t.jobs(ctx, scenarios[i].Measured)
		}
		return err
	})
	if err == nil {
		warnings, err = runner.Run(ctx, s.Plan, slices.Concat(jobs...)...)
	}
	if err != nil {
		return nil, nil, err
	}
	s.judge(runner, scenarios)
	return scenarios, warnings, ctx.Err()
}

// simulator simulates one scenario. Its horizon, warm-up and block are those in force.
type simulator struct {
	Simulation
	Scenario
	workload
	deployment *scheme.Deployment
	draws      int
}

// workload is how much a scenario gives the simulation to do.
type workload struct {
	// transfers are per second, and count the viewer's stream and the rest as two.
	requests, transfers float64
	mostPieces          int     // of one video
	atClients           float64 // seconds of video
	inCached            float64 // viewers who are playing cached video
	longest             float64
	fingerprint         string
}

// RequestRate returns the requests a second at all the proxies.
func (r Scenario) RequestRate() float64 { return r.workload().requests }

func (r Scenario) workload() (w workload) {
	numbers := []float64{r.Cache, r.ProxyShare, r.Failure}
	for c := range r.CachedVideos() {
		prefix, cached := c.Ends()
		length := r.System.Videos[c.Video].Length
		w.requests, w.transfers, w.inCached = w.requests+c.rate, w.transfers+c.rate*float64(len(c.Layout)+2), w.inCached+c.rate*cached
		w.mostPieces, w.atClients, w.longest = max(w.mostPieces, len(c.Layout)), w.atClients+cached-prefix, max(w.longest, length)
		numbers = append(numbers, c.rate, length, prefix, cached)
	}
	w.fingerprint = replicate.Fingerprint(numbers)
	return w
}

func (s Simulation) newSimulator(ctx context.Context, r Scenario) (t simulator, err error) {
	t = simulator{Simulation: s, Scenario: r, workload: r.workload(), draws: 1}
	if t.Protocol.Block == 0 {
		t.Protocol.Block = max(usualBlock, math.Ceil(t.atClients/autoBlocks))
	}
	if t.Horizon == 0 {
		t.Horizon = t.autoHorizon()
	}
	switch live := t.Protocol.Live(); {
	case live && t.Warmup == measure.AutoWarmup:
		t.Warmup = t.settlingTime()
	case !live && !math.IsInf(r.rarestState(), 1):
		t.draws = int(min(mostDraws, math.Ceil(mostSetup/t.setupWork())))
	}
	t.Warmup = max(t.Warmup, 0) // machines of their own need none: see resumeBatches
	switch {
	case t.Horizon+t.Warmup > mostSimulated:
		return t, model.BadInput("--horizon and --warmup add up to over %s, so use more --reps instead",
			model.FormatDuration(mostSimulated))
	case t.atClients/t.Protocol.Block > mostBlocks:
		return t, model.BadInput("--block cuts the clients' video into %.3g blocks, but the limit is %.0g",
			t.atClients/t.Protocol.Block, mostBlocks)
	case t.Protocol.Live() && t.underWay() > mostLiveViewers:
		return t, model.BadInput("--rate gives %.3g viewers who play cached video at once, but with %s the limit is %.0g",
			t.underWay(), LiveFlags, mostLiveViewers)
	}
	t.deployment, err = t.deploy(ctx)
	return t, err
}

func (t simulator) deploy(ctx context.Context) (*scheme.Deployment, error) {
	return t.Protocol.Deploy(ctx, t.System, t.Scenario.Plan, sim.Seed{Base: t.Seed, Purpose: "copacc"}, t.CoordinatorFailures)
}

func (t simulator) autoHorizon() float64 {
	horizon := max(autoTransfers/t.transfers, shortestAuto)
	if t.Protocol.Live() {
		horizon = max(horizon/liveShortens, shortestAuto)
	} else if t.Audit {
		horizon /= auditShortens
	}
	return model.Minute * math.Ceil(min(horizon, longestAuto)/model.Minute)
}

// setupWork is the time that it takes to start all the videos, in transfers.
func (t simulator) setupWork() float64 {
	return float64(len(t.System.Videos) * (videoSetup + warmupBatches*len(t.System.Proxies)))
}

// jobs returns the scenario's job. Where there is something to repair, a second job meets the same requests
// and absences without repair, since the coordinator can only estimate what a copy will save.
func (t simulator) jobs(ctx context.Context, into *Measurement) (_ []replicate.Job, err error) {
	job := t.job(into)
	if !t.Protocol.Repair || t.Protocol.Stay == 0 && t.Faults == (copacc.Faults{}) {
		return []replicate.Job{job}, nil
	}
	t.Protocol.Repair, t.Audit = false, false
	t.Protocol.Timeout = max(t.Protocol.Timeout, math.SmallestNonzeroFloat64) // so that it stays live
	t.deployment, err = t.deploy(ctx)
	into.unrepaired = new(Measurement)
	return []replicate.Job{job, {
		Name: job.Name + " without repair", Key: job.Key + "-unrepaired", Requests: job.Requests, Effort: job.Effort,
		Simulate: t.replicateLive, Collect: func(sums []float64) { into.unrepaired.collect(t.Scenario, sums) },
	}}, err
}

func (t simulator) job(into *Measurement) replicate.Job {
	simulated := t.Horizon + float64(t.draws)*t.Warmup
	job := replicate.Job{
		Name:     t.Variant(),
		Key:      fmt.Sprintf("copacc-blocks-%s-%t-%s", t.Delivery, t.Cooperation, t.fingerprint),
		Requests: max(1, t.requests*simulated),
		Simulate: t.replicate,
		Collect:  func(sums []float64) { into.collect(t.Scenario, sums) },
		Quantity: "cost_share",
		Estimate: func() results.Estimate { return into.Cost.Estimate(t.Confidence) },
		Relative: func() float64 { return into.Cost.Estimate(t.Confidence).Relative() },
	}
	steps := t.transfers
	if t.Protocol.Live() {
		job.Simulate, steps = t.replicateLive, liveSlowdown*t.events()
	}
	if t.Audit {
		steps += auditSlowdown * t.transfers
	}
	job.Effort = (steps*simulated + float64(t.draws)*t.setupWork()) / job.Requests
	return job
}

func (t simulator) replicate(ctx context.Context, unit replicate.Unit) ([]float64, error) {
	sums := newTally()
	for draw := range t.draws {
		seed := sim.Seed{Base: t.Seed, Purpose: "copacc", Replication: unit.Replication}
		if err := t.addDraw(ctx, sums, seed.For(strconv.Itoa(draw)), unit); err != nil {
			return nil, err
		}
	}
	return sums.row(), nil
}

// addDraw simulates every video against one draw of the clients' states.
func (t simulator) addDraw(ctx context.Context, sums *tally, seed sim.Seed, unit replicate.Unit) error {
	peers, auditor := scheme.NewPeers(t.System, t.Faults, seed), t.newAuditor()
	started := sums.started
	for video, weight := range t.System.Videos.Weights() {
		seed.Video = video
		engine := sim.NewEngine(sim.Observer{Progress: unit.Progress})
		machine := t.deployment.NewMachine(engine, video, peers)
		machine.Observe(auditor, nil)
		resumeBatches(machine, t.System, video, sim.NewRand(seed.For("past")))
		engine.Start(machine, t.newDemand(ctx, seed, video, video+1))
		if _, err := engine.Advance(ctx, t.Warmup); err != nil {
			return err
		}
		machine.Counts()
		machine.Observe(auditor, started)
		// Every stream counts, whole, with the request that caused it, so the end of
		// the horizon cuts nothing short.
		usage, err := engine.Advance(ctx, t.Horizon/float64(t.draws))
		if err != nil || ctx.Err() != nil {
			return ctx.Err()
		}
		sums.addUsage(weight/t.Horizon, usage)
		sums.addCounts(weight/t.Horizon, machine.Counts())
	}
	return t.closeAudit(auditor, sums, unit)
}

// newAuditor returns nil without --audit.
func (t simulator) newAuditor() *scheme.Auditor {
	if !t.Audit {
		return nil
	}
	return t.Protocol.NewAuditor(t.System, t.Plan)
}

func (t simulator) closeAudit(auditor *scheme.Auditor, sums *tally, unit replicate.Unit) error {
	if auditor == nil {
		return nil
	}
	report := auditor.Report()
	if report.Violations > 0 {
		return measure.AuditError(report, t.Variant(), fmt.Sprintf("replication %d", unit.Replication+1))
	}
	sums.sums[ColAudited] += float64(report.Viewers)
	sums.sums[ColAuditedBuffer] = max(sums.sums[ColAuditedBuffer], report.LargestBuffer)
	return nil
}

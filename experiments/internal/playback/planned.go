package playback

import (
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/sim"
	"streamsim/sim/audit"
)

// Rough times on one core, for progress and for a notice of a long run.
const secondsPerPlayedRequest, secondsPerAuditedRequest = 100e-9, 1e-6

// A row's videos are divided into this many tasks. It does not depend on the workers, so
// neither does the order of any sum. Among several sizes, a task has at least so many
// requests, since its timelines must be added to each size that it stands for.
const mostTasks, requestsPerTask = 64, 100_000

// Planned is a scheme's plans, for caches of several sizes.
type Planned struct {
	logplan.Series
	Audit bool
	// TotalsOnly saves the work of following the bandwidth over time.
	TotalsOnly bool
}

// AddPlanned returns the traffic of each schedule, which Play fills in. A video that
// neighbouring schedules treat alike is played once for them all.
func (p *Batch) AddPlanned(planned Planned) []Traffic {
	w, schedules := p.Workload, planned.Schedules
	buffered := !planned.TotalsOnly && planned.Scheme.Buffered()
	all := make([]Traffic, len(schedules))
	for i := range all {
		all[i] = p.newTraffic(!planned.TotalsOnly, buffered)
	}
	each := secondsPerPlayedRequest
	if planned.Audit {
		each = secondsPerAuditedRequest
	}
	for _, alike := range groupAlike(w, schedules) {
		player := &planPlayer{Scope: &p.Scope, Planned: &planned, schedule: schedules[alike.from], refetches: refetchesOf}
		tasks := mostTasks
		if len(schedules) > 1 {
			tasks = min(tasks, 1+alike.requests/requestsPerTask)
		}
		for first := range min(tasks, len(alike.videos)) {
			play := func(ctx context.Context, progress func(float64)) (_ Traffic, err error) {
				defer progress(1)
				part := p.newTraffic(!planned.TotalsOnly, buffered)
				for i := first; i < len(alike.videos) && err == nil; i += tasks {
					err = player.playVideo(ctx, int(alike.videos[i]), &part)
				}
				return part, err
			}
			p.plans = append(p.plans, task{each * float64(alike.requests) / float64(tasks), play, all[alike.from:alike.to]})
		}
	}
	return all
}

// group is the videos that a range of schedules treat alike, and its neighbours otherwise.
type group struct {
	from, to int
	videos   []int32
	requests int
}

func groupAlike(w *workload.Workload, schedules []*logplan.Schedule) []group {
	n := len(schedules)
	groups := make([]group, n*n)
	for video := range w.Videos {
		requests := w.Count(video, workload.Always())
		for from, to := 0, 1; from < n; from, to = to, to+1 {
			if schedules[from] == nil {
				continue
			}
			for to < n && schedules[to] != nil && schedules[to].SameFor(w, schedules[from], video) {
				to++
			}
			g := &groups[from*n+to-1]
			*g = group{from, to, append(g.videos, int32(video)), g.requests + requests}
		}
	}
	return slices.DeleteFunc(groups, func(g group) bool { return g.videos == nil })
}

// planPlayer replays videos under one schedule.
type planPlayer struct {
	*Scope
	*Planned
	schedule  *logplan.Schedule
	refetches func(interval) refetches // which a test replaces, to see the audit fail
}

// interval is a time in which a video's prefixes stay the same. Its viewers share no stream
// with those of another.
type interval struct {
	workload.Span
	video   int
	length  float64
	hasRuns bool
	held    []logplan.Holding
	fills   []fill           // that began it or came before, in order of time
	later   []logplan.Change // from its end on
}

// fill is a prefix's growth, which is fetched at play speed.
type fill struct {
	at       float64
	rank     int
	from, to float64
}

func (p *planPlayer) playVideo(ctx context.Context, video int, into *Traffic) error {
	w := p.Workload
	e := interval{
		Span: p.Scored, video: video, length: w.Videos[video].Length, hasRuns: w.Store.HasRuns(),
		held: workload.OfVideo(w, p.schedule.First, video), later: p.schedule.Changes[video],
	}
	var filling *fillAudit
	if e.later != nil {
		if e.held = slices.Clone(e.held); p.Audit {
			filling = newFillAudit(e.held, e.later)
		}
	}
	for {
		if e.Last = len(e.later) == 0; !e.Last {
			e.To = e.later[0].At
		}
		if err := p.playScored(ctx, e, filling, into); err != nil || e.Last {
			return err
		}
		filler := into.newEngine(w.Weights[video], filling.fillObserver()...)
		for e.From = e.To; len(e.later) > 0 && e.later[0].At == e.From; e.later = e.later[1:] {
			c := e.later[0]
			if before := e.held[c.Rank].Prefix; c.Prefix > before {
				// A fill at play speed is just in time for a viewer who starts at once, from 0.
				filler.Send(&sim.Stream{Link: sim.ServerLink, Receiver: c.Rank, Origin: c.At, From: before, To: c.Prefix})
				e.fills = append(e.fills, fill{c.At, c.Rank, before, c.Prefix})
			}
			e.held[c.Rank] = c.Holding
		}
		filled := filler.Finish().Sent.Server * w.Weights[video]
		into.add(Totals{Server: filled, Refill: filled, Written: filled})
	}
}

// playScored plays a plan interval. The first also has the earlier viewers who still play, and
// counts what its own add to the traffic that those would have had alone.
func (p *planPlayer) playScored(ctx context.Context, e interval, filling *fillAudit, into *Traffic) error {
	var earlier Totals
	if before := e; e.From == p.Scored.From && e.From > 0 {
		before.Span = workload.Span{From: e.From - e.length, To: e.From}
		var err error
		if earlier, err = p.playInterval(ctx, before, false, nil, new(Traffic)); err != nil {
			return err
		}
		e.From = before.From
	}
	all, err := p.playInterval(ctx, e, p.Audit, filling, into)
	into.add(all.less(earlier))
	return err
}

// playInterval adds to the timelines of a traffic, and returns the totals.
func (p *planPlayer) playInterval(
	ctx context.Context, e interval, audits bool, filling *fillAudit, timed *Traffic,
) (totals Totals, _ error) {
	w := p.Workload
	source := w.Ranked(e.video, e.Span)
	if source == nil {
		return totals, nil
	}
	setting, weight := logplan.Setting(w, &p.Scheme, e.video, e.held), w.Weights[e.video]
	var observers []sim.Observer
	var refetcher *sim.Engine
	if refetches := p.refetches(e); refetches.any() {
		refetcher = timed.newEngine(weight, filling.refetchObserver()...)
		observers = append(observers, refetches.observer(refetcher))
	}
	if timed.buffers != nil {
		observers = append(observers, timed.bufferObserver(weight))
	}
	var auditor *audit.Auditor
	if audits {
		auditor = audit.New(audit.PrefixCaches(setting))
		observers = slices.Concat(observers, filling.sendObserver(), []sim.Observer{auditor.Observer()})
	}
	engine := timed.newEngine(weight, observers...)
	engine.Start(p.Scheme.Machine(engine, setting), source)
	usage, err := engine.Drain(ctx)
	if err != nil {
		return totals, err
	}
	totals.count(usage, weight)
	if refetcher != nil {
		again := refetcher.Finish().Sent.Server * weight
		totals.add(Totals{Server: again, Refill: again})
	}
	if auditor == nil {
		return totals, ctx.Err()
	}
	report := auditor.Finish()
	if filling.check(e, &report); report.Violations > 0 {
		return totals, measure.AuditError(report, p.Name(), fmt.Sprintf("video %q, prefix %s",
			w.Videos[e.video].ID, model.FormatDuration(setting.Prefix)))
	}
	totals.add(Totals{Audited: report.Viewers, ClientBuffer: report.LargestBuffer})
	return totals, ctx.Err()
}

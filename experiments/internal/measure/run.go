package measure

import (
	"context"
	"fmt"

	"streamsim/model"
	"streamsim/schemes"
	"streamsim/sim"
	"streamsim/sim/audit"
)

// Run is one video in one replication, warmed up and ready to be measured.
type Run struct {
	*sim.Engine
	scheme    schemes.Scheme
	auditor   *audit.Auditor
	Occupancy sim.Occupancy
	gaps      *gaps // only under the Gaps estimator
}

// Start begins a run, and simulates its warm-up.
func (o *Options) Start(
	ctx context.Context, scheme schemes.Scheme, setting model.Setting, seed sim.Seed, observer sim.Observer,
) (*Run, error) {
	r := &Run{scheme: scheme, Occupancy: sim.Occupancy{Length: setting.Length, Lag: scheme.HoldLag(setting)}}
	if o.HasRuns() { // a stream that later runs extend reports its hold when it ends
		r.Occupancy.Lag += setting.Length
	}
	observers := []sim.Observer{observer}
	if setting.Buffer > 0 {
		observers[0].Keep = r.Occupancy.Keep
	}
	if o.Audit {
		r.auditor = audit.New(audit.PrefixCaches(setting))
		observers = append(observers, r.auditor.Observer())
	}
	if o.Estimator == Gaps {
		r.gaps = o.newGaps(ctx, scheme, setting, seed)
	}
	r.Engine = sim.NewEngine(observers...)
	r.Start(scheme.Machine(r.Engine, setting), o.Source(seed, setting))
	if warmup := o.WarmupFor(scheme.Merging(), setting); warmup > 0 {
		if scheme.Merging() && setting.Buffer > 0 && o.Warmup == AutoWarmup {
			// A busy video refills the buffer like a clock, and so never forgets when it began.
			warmup += sim.NewRand(seed.For("phase")).Float64() * (setting.Length + min(1/setting.Rate, setting.Length))
		}
		if _, err := r.Advance(ctx, warmup); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// Audit completes the audit, if there is one.
func (r *Run) Audit(seed sim.Seed) (audit.Report, error) {
	if r.auditor == nil {
		return audit.Report{}, nil
	}
	r.Finish()
	report := r.auditor.Finish()
	if report.Violations > 0 {
		return report, AuditError(report, r.scheme.Name, fmt.Sprintf("video %d, replication %d", seed.Video+1, seed.Replication+1))
	}
	return report, nil
}

// Effort is the time for a request, relative to a batching scheme's.
func (o *Options) Effort(scheme schemes.Scheme) float64 {
	effort := 1.0
	if scheme.Merging() {
		effort = 6
	}
	if o.Audit {
		effort *= 50
	}
	return effort
}

// AppendSetting lists what a journal must know of a setting.
func AppendSetting(numbers []float64, s model.Setting) []float64 {
	return appendProxies(append(numbers, s.Length, s.Prefix, s.Rate, s.Threshold, s.Buffer), s.Proxies)
}

// Windowed reports whether a run of the scheme goes past its horizon, to the end of a window.
// It asks the scheme's own machine, since the wrappers of Scheme.Machine all claim to.
func Windowed(scheme schemes.Scheme, setting model.Setting) bool {
	_, is := scheme.New(sim.NewEngine(), setting).(sim.Windowed)
	return is
}

// appendProxies lists what a journal must know of a setting's proxies.
func appendProxies(numbers []float64, proxies *model.Proxies) []float64 {
	if proxies == nil {
		return numbers
	}
	for _, class := range proxies.Classes {
		numbers = append(numbers, float64(class.Count), class.Rate, class.Prefix, class.Threshold, class.Buffer)
	}
	return append(numbers, proxies.Tree.Beta)
}

// Positions makes one warmed-up run on the calling goroutine. With the usage it returns the
// seconds of video that the server sent in each of some equal stretches of the video, if
// bins is not 0. Where a scheme's streams do not depend on the prefix, a run with no cache
// thus gives the server's load at every prefix.
func (o *Options) Positions(
	ctx context.Context, scheme schemes.Scheme, setting model.Setting, seed sim.Seed, bins int, progress func(int64),
) (usage sim.Usage, sent []float64, err error) {
	unaudited := *o
	unaudited.Audit = false
	if err := unaudited.Check(setting); err != nil {
		return usage, nil, err
	}
	r, err := unaudited.Start(ctx, scheme, setting, seed, sim.Observer{Progress: progress})
	if err != nil {
		return usage, nil, err
	}
	if bins > 0 {
		r.CountPositions(setting.Length, bins)
	}
	if usage, err = r.Advance(ctx, o.Horizon); err == nil && bins > 0 {
		sent = r.SentByPosition(sim.ServerLink)
	}
	return usage, sent, err
}

package measure

import (
	"context"

	"streamsim/model"
	"streamsim/schemes"
	"streamsim/sim"
)

// For returns the options with which to measure a scheme at a setting. A machine that has a formula
// and no family gets a warm-up if it shares streams without windows, as a merging one does.
func (o Options) For(ctx context.Context, scheme schemes.Scheme, setting model.Setting) Options {
	if scheme.Family() == "" && !scheme.Merging() && o.Warmup == AutoWarmup && o.WarmupFor(false, setting) == 0 {
		if !scheme.Wide {
			setting = setting.AllProxies().Classes[0].Alone(setting.Length)
		}
		o.unsettled = !Windowed(scheme, setting) && shares(ctx, scheme, setting)
	}
	return o
}

// WarmsUpAFormula reports whether a scheme that has a formula is warmed up because of what its machine is.
func (o *Options) WarmsUpAFormula(scheme schemes.Scheme) bool {
	return o.unsettled || scheme.Merging() && scheme.HasFormula()
}

// shares reports whether two viewers who come close together are sent less than twice what one is.
func shares(ctx context.Context, scheme schemes.Scheme, setting model.Setting) bool {
	sent := func(requests ...sim.Request) model.Load {
		engine := sim.NewEngine()
		engine.Start(scheme.New(engine, setting), sim.Log(requests))
		usage, _ := engine.Drain(ctx) // the run itself will find that it is cancelled
		return usage.Sent
	}
	first := sim.Request{Time: setting.Length, Watch: sim.Forever}
	second := sim.Request{Time: setting.Length * (1 + 0x1p-16), Watch: sim.Forever}
	one, both := sent(first), sent(first, second)
	return both.Server+both.Proxy < 2*(one.Server+one.Proxy)*(1-1e-9)
}

// opening leaves out the requests before a time.
type opening struct {
	source sim.Source
	at     float64
}

func (o *opening) Fill(batch []sim.Request) int {
	for {
		n, early := o.source.Fill(batch), 0
		for early < n && batch[early].Time < o.at {
			early++
		}
		if early == 0 {
			return n
		} else if early < n {
			return copy(batch, batch[early:n])
		}
	}
}

func (o *opening) Continuous() bool { return sim.IsContinuous(o.source) }

func (*opening) HasRuns() bool { return false } // viewings are cut into runs later

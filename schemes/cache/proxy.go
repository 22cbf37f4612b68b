package cache

import (
	"streamsim/model"
	"streamsim/schemes/cache/internal/cacheaudit"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// ticksPerSecond makes sizes whole numbers, so that no rounding builds up over
// millions of evictions.
const ticksPerSecond = 1 << 16

// ticks returns the size of the video up to a position.
func (t Title) ticks(position float64) int64 { return int64(position * t.Weight * ticksPerSecond) }

// span is a part of a video, in seconds from its start.
type span struct{ from, to float64 }

func (s span) length() float64 { return s.to - s.from }

func (s span) empty() bool { return s.to <= s.from }

func (s span) within(other span) span {
	return span{fast.Max(s.from, other.from), fast.Min(s.to, other.to)}
}

// proxy is what every policy has: room, links and accounts.
type proxy struct {
	Config
	engine                *sim.Engine
	size, free, leastFree int64
	report                Report
	lead                  *players // whose requests it serves; nil if it has players of its own
	hidesTraining         bool     // the engine is told by another what the training's runs fetch

	auditor *cacheaudit.Auditor // nil without an audit
	metered model.Load          // in the training too
	sampled bool
}

func newProxy(e *sim.Engine, config Config) *proxy {
	// The margin lets videos fit whose sizes add up to the cache's but for rounding.
	size := int64(fast.Min(config.Size*ticksPerSecond*(1+1e-12), 1<<62))
	return &proxy{Config: config, engine: e, size: size, free: size, leastFree: size}
}

// watched returns what a run plays.
func (p *proxy) watched(r sim.Request) span {
	return span{r.From, fast.Min(p.Titles[r.Video].Length, r.From+r.Watch)}
}

// take uses up free room.
func (p *proxy) take(ticks int64) {
	p.free -= ticks
	p.leastFree = min(p.leastFree, p.free)
}

// flow is how video goes to one run.
type flow struct {
	origin      float64 // when position 0 is due to play
	video       int32
	scoreWeight float64 // of a second in the report: the title's weight, or 0 in the training
}

func (p *proxy) flowOf(r sim.Request) flow {
	f := flow{origin: r.Time - r.From, video: r.Video}
	if r.Time >= p.ScoreFrom {
		f.scoreWeight = p.Titles[r.Video].Weight
	}
	return f
}

func (p *proxy) send(link sim.Link, f flow, s span) {
	if s.empty() {
		return
	}
	weight := p.Titles[f.video].Weight
	if !p.hidesTraining || f.scoreWeight > 0 || link != sim.ServerLink {
		p.engine.Send(&sim.Stream{Origin: f.origin, From: s.from, To: s.to, Link: link, Band: sim.Band{High: weight}})
	}
	if link == sim.ServerLink {
		p.report.Sent.Server += s.length() * f.scoreWeight
		p.metered.Server += s.length() * weight
	} else {
		p.report.Sent.Proxy += s.length() * f.scoreWeight
		p.metered.Proxy += s.length() * weight
	}
}

func (p *proxy) finish() Report {
	p.report.FirstFill = fast.Min(p.Size, float64(p.size-p.leastFree)/ticksPerSecond)
	if p.lead != nil {
		p.report.Sent.Proxy = p.lead.report.Sent.Proxy
	}
	if p.auditor != nil {
		p.finishAudit()
	}
	return p.report
}

package cache

import (
	"math"
	"sort"

	"streamsim/schemes/cache/internal/cacheaudit"
)

func (s span) audited() cacheaudit.Span { return cacheaudit.Span{From: s.from, To: s.to} }

func (f flow) audited(s span) cacheaudit.Stream {
	return cacheaudit.Stream{Video: f.video, Origin: f.origin, Span: s.audited()}
}

// startAudit makes the auditor, if one is asked for. The layouts are nil for a cache without chunks.
func (p *proxy) startAudit(layouts []layout, offline bool) {
	if !p.Audit {
		return
	}
	system := cacheaudit.System{Videos: len(p.Titles), Size: p.Size, Grain: 1.0 / ticksPerSecond, Offline: offline}
	system.Weight = func(video int32, position float64) float64 {
		if layouts == nil || layouts[video].block == 0 {
			return p.Titles[video].Weight
		}
		c := &layouts[video]
		return c.Weight * c.block / c.span(min(c.after(position), c.count-1)).length()
	}
	if layouts != nil {
		system.Chunk = p.Chunk
		p.sampled = p.Stride > 1
	}
	p.auditor = cacheaudit.New(system)
}

func (p *proxy) finishAudit() {
	if p.sampled {
		p.metered.Proxy = math.NaN()
	}
	p.report.Audit = p.auditor.Finish(p.metered.Server, p.metered.Proxy)
}

func (m *players) auditLeaving(p *player) {
	followed := []cacheaudit.Span{p.run.audited()}
	if p.block > 0 {
		followed = followed[:0]
		for i := range p.count {
			followed = append(followed, p.span(i).audited())
		}
	}
	m.auditor.Leave(p.number, followed)
}

func (m *players) auditEviction(chunk int32) {
	video := sort.Search(len(m.layouts), func(i int) bool { return m.layouts[i].first > chunk }) - 1
	c := &m.layouts[video]
	m.auditor.Evict(int32(video), c.span(chunk-c.first).audited())
}

func (m *players) auditSending(p *player, part span) { m.auditor.Send(p.number, p.audited(part)) }

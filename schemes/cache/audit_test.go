package cache

import (
	"math"
	"strings"
	"testing"

	"streamsim/sim"
)

// serving is a chunkServer made of a function.
type serving func(p *player, now float64, chunk, part span)

func (s serving) serve(p *player, now float64, chunk, part span) { s(p, now, chunk, part) }

// before makes a cache do something before it serves each request.
func before(name string, sabotage func(c *chunkCache, p *player)) Policy {
	return tampered(name, func(c *chunkCache) {
		honest := c.server
		c.server = serving(func(p *player, now float64, chunk, part span) {
			sabotage(c, p)
			honest.serve(p, now, chunk, part)
		})
	})
}

// requesting is a machine made of a function.
type requesting func(sim.Request)

func (f requesting) Request(r sim.Request) { f(r) }

func beforeLRU(sabotage func(m *lru, video int32)) Policy {
	return Policy{machine: func(p *proxy) sim.Machine {
		m := newLRU(p).(*lru)
		return requesting(func(r sim.Request) {
			sabotage(m, r.Video)
			m.Request(r)
		})
	}}
}

func TestAuditCatchesSabotage(t *testing.T) {
	w := zipf(5, 60)
	for i := range w.runs {
		w.runs[i].Time *= 100
		w.runs[i].From = float64(i % 4 / 3 * 1500)
	}
	for _, test := range []struct {
		name, want string
		policy     Policy
	}{
		{"a miss counts as a hit", "neither held nor being fetched", before("next-viewer", func(c *chunkCache, p *player) {
			if p.next == 7 && c.fill[p.first+7] == absent {
				c.fill[p.first+7] = filled
				c.evictor.Insert(Ask{Chunk: p.first + 7, Video: p.video})
			}
		})},
		{"a chunk too many", "has room for", tampered("s3fifo", func(c *chunkCache) { c.free += 60 * ticksPerSecond })},
		{"a chunk is skipped", "by its play time", before("next-viewer-ahead", func(_ *chunkCache, p *player) { p.prefetched.add(30) })},
		{"a third channel", "channels", before("next-viewer-ahead", func(c *chunkCache, p *player) {
			for _, s := range c.evictor.(*nextViewer).videos[p.video].active {
				s.player.prefetched.busyUntil = 0
			}
		})},
		{"misses are not metered", "the meter was told", before("lru-chunks", func(_ *chunkCache, p *player) { p.missed = span{} })},
		{"the bound has more room", "has room for", Policy{machine: func(p *proxy) sim.Machine {
			b := newBelady(p).(*belady)
			b.freeSpace.room[0] += ticksPerSecond
			return b
		}}},
		{"the bound keeps what never came", "without having been fetched", Policy{machine: func(p *proxy) sim.Machine {
			b := newBelady(p).(*belady)
			b.accesses[3] = lastAccess{span: b.layouts[0].span(3), moment: b.freeSpace.add(0)}
			return b
		}}},
		{"whole videos overflow", "has room for", beforeLRU(func(m *lru, _ int32) { m.free = 1 << 40 })},
		{"a video being watched goes", "still to be sent", beforeLRU(func(m *lru, _ int32) {
			for video := range m.entries {
				if entry := &m.entries[video]; entry.watched {
					entry.until = 0
					entry.timer.Stop()
					m.unpin(int32(video))
				}
			}
		})},
		{"a viewer overtakes a fetch", "neither held nor being fetched", beforeLRU(func(m *lru, video int32) {
			for i := range m.entries[video].parts {
				m.entries[video].parts[i].origin = math.Inf(-1)
			}
		})},
	} {
		config := w.config(0.2, 60)
		config.Audit = true
		if _, report := replay(test.policy, config, w.runs); !strings.Contains(report.Audit.First, test.want) {
			t.Errorf("%s: the audit says %q, want %q", test.name, report.Audit.First, test.want)
		}
	}
}

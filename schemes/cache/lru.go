package cache

import (
	"math"
	"slices"

	"streamsim/schemes/cache/internal/cacheaudit"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// lru caches videos as they are played, and makes room by evicting whole videos, first
// the one whose last viewer left longest ago.
//
// A fetch runs at play speed and stops when its viewer leaves. The cache keeps what
// came, and a viewer who watches other parts fetches only those. Viewers who come
// behind a fetch follow it through the cache. A video that is being watched cannot be
// evicted. When such videos leave no room, a new one passes through unstored.
type lru struct {
	*proxy
	entries   []lruEntry
	idle      lruList // the cached videos that nobody watches
	idleTicks int64
	missing   []span // of the run being served
}

type lruEntry struct {
	parts   []lruPart // stored or on their way: apart, and in order
	ticks   int64
	watched bool
	until   float64 // when its last viewer leaves
	timer   *sim.Timer
}

// lruPart has its position p from the time origin+p on.
type lruPart struct {
	span
	origin float64
}

func newLRU(p *proxy) sim.Machine {
	p.startAudit(nil, false)
	return &lru{proxy: p, entries: make([]lruEntry, len(p.Titles)), idle: newLRUList(len(p.Titles))}
}

func (m *lru) Request(r sim.Request) {
	entry, run, f := &m.entries[r.Video], m.watched(r), m.flowOf(r)
	if run.empty() {
		return
	}
	if m.auditor != nil {
		m.auditor.At(r.Time)
	}
	if len(entry.parts) > 0 && !entry.watched {
		m.idle.remove(r.Video)
		m.idleTicks -= entry.ticks
	}
	m.fetch(f, run)
	if len(m.missing) > 0 {
		m.store(f, r.Time)
	}
	m.send(sim.ProxyLink, f, run)
	if m.auditor != nil {
		m.auditor.Arrive(0, f.audited(run))
		m.auditor.Send(0, f.audited(run))
		m.auditor.Leave(0, []cacheaudit.Span{run.audited()})
	}
	if len(entry.parts) > 0 {
		m.pin(r.Video, r.Time+run.length())
	}
}

// fetch gets what the cache will not have in time, and lists in m.missing what it will
// not have at all.
func (m *lru) fetch(f flow, run span) {
	m.missing = m.missing[:0]
	for _, part := range m.entries[f.video].parts {
		common := part.within(run)
		if common.empty() {
			continue
		}
		if run.from < common.from {
			m.missing = append(m.missing, span{run.from, common.from})
		}
		if run.from = common.to; part.origin > f.origin {
			m.fetchPart(f, common)
		}
	}
	if !run.empty() {
		m.missing = append(m.missing, run)
	}
	for _, s := range m.missing {
		m.fetchPart(f, s)
	}
}

func (m *lru) fetchPart(f flow, s span) {
	m.send(sim.ServerLink, f, s)
	if m.auditor != nil {
		m.auditor.Fetch(f.audited(s))
	}
}

// store keeps m.missing, if there is room for all of it.
func (m *lru) store(f flow, now float64) {
	title, entry, ticks := m.Titles[f.video], &m.entries[f.video], int64(0)
	for _, s := range m.missing {
		ticks += title.ticks(s.to) - title.ticks(s.from)
	}
	if !m.reserve(ticks) {
		return
	}
	entry.ticks += ticks
	for _, s := range m.missing {
		at := len(entry.parts)
		for at > 0 && entry.parts[at-1].from > s.from {
			at--
		}
		entry.parts = slices.Insert(entry.parts, at, lruPart{s, f.origin})
		m.report.Written += s.length() * f.scoreWeight
		if m.auditor != nil {
			m.auditor.Store(f.audited(s))
		}
	}
	entry.joinArrived(now)
}

// joinArrived keeps the list short, by joining neighbours whose fetches are over.
func (e *lruEntry) joinArrived(now float64) {
	joined := e.parts[:0]
	for _, part := range e.parts {
		if part.origin+part.to <= now {
			part.origin = math.Inf(-1)
		}
		if last := len(joined) - 1; last >= 0 && joined[last].to == part.from && joined[last].origin == part.origin {
			joined[last].to = part.to
		} else {
			joined = append(joined, part)
		}
	}
	e.parts = joined
}

// reserve takes room in the cache. It evicts nothing unless that frees enough.
func (m *lru) reserve(ticks int64) bool {
	if ticks > m.free+m.idleTicks {
		return false
	}
	for m.free < ticks {
		video := m.idle.oldest()
		m.idle.remove(video)
		entry := &m.entries[video]
		m.free, m.idleTicks = m.free+entry.ticks, m.idleTicks-entry.ticks
		entry.parts, entry.ticks = entry.parts[:0], 0
		if m.auditor != nil {
			m.auditor.Evict(video, cacheaudit.Span{To: m.Titles[video].Length})
		}
	}
	m.take(ticks)
	return true
}

// pin keeps a video from being evicted before a time.
func (m *lru) pin(video int32, until float64) {
	entry := &m.entries[video]
	entry.until = fast.Max(entry.until, until)
	if entry.watched {
		return // its timer looks again when it fires, which spares the heap
	}
	if entry.timer == nil {
		entry.timer = m.engine.NewTimer(func() { m.unpin(video) })
	}
	entry.watched = true
	entry.timer.Set(entry.until)
}

func (m *lru) unpin(video int32) {
	entry := &m.entries[video]
	if entry.until > m.engine.Now() {
		entry.timer.Set(entry.until)
		return
	}
	entry.watched = false
	m.idle.push(video)
	m.idleTicks += entry.ticks
}

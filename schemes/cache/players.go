package cache

import (
	"math"

	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// players is the machine of every chunked policy. It works as the players of HLS or DASH
// do: each asks for a chunk when it is due to play, until its viewer leaves. Its work
// grows with the chunks that are played, not only with the runs.
type players struct {
	*proxy
	layouts []layout
	chunks  int
	server  chunkServer
	joined  []*players // the caches that serve these players too; see [Lead]
	tracker tracker    // nil unless the policy follows viewers

	served    *player // the one being served
	eventList eventList
	timer     *sim.Timer
	waking    bool // the timer is set
	started   int64
	spare     []*player
}

// chunkServer serves players from the cache, and calls [players.fetch] for what is not there.
type chunkServer interface {
	// serve gives a player a part of its next chunk.
	serve(p *player, now float64, chunk, part span)
}

// tracker is told of runs as a proxy would see them: it learns that one is over only
// when its next request fails to come.
type tracker interface {
	arrive(p *player, now float64)
	// leave gives the end of the last chunk that the player asked for.
	leave(p *player, reached float64)
}

// player is one run.
type player struct {
	*layout
	flow
	next       int32  // the followed chunk to ask for
	upcoming   span   // where that lies
	run        span   // its end is the future, and no policy may look at it
	missed     span   // the latest misses in a row, not yet sent
	missedBy   []span // the same for each joined cache; empty if the title has one followed chunk
	over       bool   // its next event only tells the tracker so
	number     int64
	prefetched prefetched
}

func newPlayers(p *proxy) *players {
	if p.lead != nil {
		return &players{proxy: p, layouts: p.lead.layouts, chunks: p.lead.chunks}
	}
	m := &players{proxy: p, eventList: newEventList(p.Chunk * float64(max(p.Stride, 1)))}
	m.layouts, m.chunks = p.layouts()
	m.timer = p.engine.NewTimer(m.wake)
	return m
}

func (m *players) Request(r sim.Request) {
	m.catchUp(r.Time)
	run := m.watched(r)
	if run.empty() {
		return
	}
	p := m.newPlayer()
	*p = player{
		layout: &m.layouts[r.Video], flow: m.flowOf(r), run: run, number: m.started,
		prefetched: prefetched{chunks: p.prefetched.chunks[:0]}, missedBy: p.missedBy[:0],
	}
	if m.joined != nil && p.count > 1 {
		p.missedBy = append(p.missedBy, make([]span, len(m.joined))...)
	}
	m.started++
	if m.auditor != nil {
		m.auditor.At(r.Time)
		m.auditor.Arrive(p.number, p.audited(run))
	}
	if r.From > 0 || p.block > 0 {
		p.next = p.after(r.From)
	}
	if m.tracker != nil {
		m.tracker.arrive(p, r.Time)
	}
	if p.upcoming = p.span(p.next); p.next < p.count && p.upcoming.from <= r.From {
		m.play(p, r.Time)
	} else {
		m.schedule(p, false)
	}
	if !m.waking {
		m.wake()
	}
}

func (m *players) newPlayer() (p *player) {
	last := len(m.spare) - 1
	if last < 0 {
		return new(player)
	}
	p, m.spare = m.spare[last], m.spare[:last]
	return p
}

// wake keeps the players going while no request comes.
func (m *players) wake() {
	now := m.engine.Now()
	m.catchUp(now)
	due := m.eventList.due()
	if m.waking = !math.IsInf(due, 1); m.waking {
		m.timer.Set(fast.Max(due, now+m.Chunk))
	}
}

// catchUp serves the chunks that are due up to and including a time.
func (m *players) catchUp(now float64) {
	for {
		var t event
		switch regular := &m.eventList.regular; {
		case m.eventList.otherIsDue(now):
			t = m.eventList.popOther()
		case regular.len > 0 && regular.first().due <= now:
			t = regular.pop()
		default:
			return
		}
		if t.player.over {
			m.finish(t.player)
		} else {
			m.play(t.player, t.due)
		}
	}
}

// play serves a player's next chunk.
func (m *players) play(p *player, now float64) {
	if m.auditor != nil {
		m.auditor.At(now)
	}
	chunk := p.upcoming
	m.served = p
	m.server.serve(p, now, chunk, chunk.within(p.run))
	p.next++
	if p.block > 0 || chunk.from < p.run.from || chunk.to >= p.run.to*roundingMargin {
		m.schedule(p, p.block == 0 && chunk.from >= p.run.from)
		return
	}
	// What schedule would do, for all but the ends of a run.
	p.upcoming = span{chunk.to, fast.Min(float64(p.next+1)*p.chunk, p.Length)}
	m.eventList.regular.push(event{p.origin + chunk.to, p})
}

// schedule gives a player its next event, which is regular if it is one chunk from now.
func (m *players) schedule(p *player, regular bool) {
	if p.upcoming.from = p.Length; p.next < p.count {
		p.upcoming = p.span(p.next)
	}
	at := p.upcoming.from
	if p.over = at >= p.run.to*roundingMargin; p.over {
		if at = p.reached(); m.tracker == nil || p.block == 0 && p.next == p.count {
			m.finish(p)
			return
		}
	}
	if regular {
		m.eventList.regular.push(event{p.origin + at, p})
	} else {
		m.eventList.pushOther(event{p.origin + at, p})
	}
}

// reached returns the end of the run's last chunk, followed or not.
func (p *player) reached() float64 {
	return fast.Min(p.Length, math.Ceil(p.run.to*roundingMargin/p.chunk)*p.chunk)
}

func (m *players) finish(p *player) {
	m.sendMissed(p)
	for i, missed := range p.missedBy {
		m.joined[i].sendMissedOf(p, missed)
	}
	m.sendOwn(p)
	if m.auditor != nil {
		m.auditLeaving(p)
	}
	if m.tracker != nil {
		m.tracker.leave(p, p.reached())
	}
	m.spare = append(m.spare, p)
}

// fetch gets a part of a player's next chunk from the server. Misses in a row go out as
// one stream, once they are over.
func (m *players) fetch(p *player, chunk, part span) {
	if part.empty() {
		return
	}
	if m.auditor != nil {
		m.auditor.Fetch(p.audited(part))
	}
	part = p.standsFor(p.next, chunk, part)
	if part.from != p.missed.to {
		m.sendMissed(p)
		p.missed.from = part.from
	}
	p.missed.to = part.to
}

// deliver gives a player the part of its next chunk that it plays. That is metered when the
// run is over.
func (m *players) deliver(p *player, part span) {
	if m.auditor != nil {
		m.auditSending(p, part)
	}
}

func (m *players) sendMissed(p *player) { m.sendMissedOf(p, p.missed) }

func (m *players) sendMissedOf(p *player, missed span) {
	if !missed.empty() {
		// A whole chunk or a block may start before the run does, but its stream cannot.
		f := p.flow
		f.origin += fast.Max(0, p.run.from-missed.from)
		m.send(sim.ServerLink, f, missed)
	}
}

// scoredSize returns what a part of a player's next chunk adds to the scored video.
func (p *player) scoredSize(chunk, part span) float64 {
	return p.standsFor(p.next, chunk, part).length() * p.scoreWeight
}

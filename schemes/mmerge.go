package schemes

import (
	"math"

	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// mmerge is Closest Target merging (Eager, Vernon and Zahorjan). Every request starts
// a multicast, whose viewers also listen to the closest earlier one that is running.
// Once they have all that lies between the two, their own stream stops and they
// become the target's viewers.
type mmerge struct {
	relays
	// running is oldest first, so each stream's target is just before it. The first
	// entry is no stream: it is a target too old to be caught, which never stops.
	running []merging
	timer   *sim.Timer
	// leavers says that some viewer has left early, or will. Until then no stream
	// can lose its listeners.
	leavers bool
}

type merging struct {
	relay
	end   float64 // when its viewers will have caught up, or the video is over
	leave float64 // when the last of them goes

	// Of this stream and those before it, the one to stop first, and when. Nearly
	// all changes are among the youngest streams, so this spares a look at the rest.
	first     int
	firstStop float64
}

func newMMerge(e *sim.Engine, s model.Setting) sim.Machine {
	m := &mmerge{relays: newRelays(e, s), running: make([]merging, 1, 8)}
	m.running[0] = merging{relay: relay{start: math.Inf(-1)}, firstStop: math.Inf(1)}
	m.timer = e.NewTimer(m.stopFirst)
	return m
}

func (m *mmerge) Request(r sim.Request) { m.PlayFromStart(r.Time, r.Watch, r.Proxy) }

func (m *mmerge) PlayFromStart(now, watch float64, proxy int32) {
	if watch < m.length {
		m.leavers = true
	}
	n := len(m.running)
	s := grow(&m.running)
	target := &m.running[n-1]
	m.open(&s.relay, now, 0, proxy)
	s.leave = now + watch
	m.aim(s, target, now)
	early := m.engine.Early(1)
	s.follow(target, n, s.end, early)
	if m.leavers {
		m.allowForLeavers(n - 1)
	}
	m.timer.Set(s.firstStop * early)
}

// ForRuns hands the streams to a machine in which a new one can start ahead of others.
func (m *mmerge) ForRuns() sim.Machine {
	m.timer.Stop()
	runs := newPursuit(m.relays, (*pursuit).closest)
	for i, s := range m.running[1:] {
		*grow(&runs.running) = pursuer{relay: s.relay, plan: plan{s.end, min(i, 1)}, leave: s.leave}
	}
	runs.leavers, runs.reach = m.leavers, 1
	runs.schedule()
	return runs
}

// aim makes a stream's viewers start over with a target.
func (m *mmerge) aim(s, target *merging, now float64) {
	s.end = fast.Min(now+(s.start-target.start), s.start+m.length)
}

// stopFirst stops the stream that is due.
func (m *mmerge) stopFirst() {
	running, early := m.running, m.engine.Early(1)
	last := len(running) - 1
	i, now := running[last].first, fast.Max(running[last].firstStop, m.engine.Now())
	s, target := &running[i], &running[i-1]
	late := m.engine.Late(now)
	playedOut := late >= s.start+m.length
	merges := i > 1 && !playedOut && s.leave > late
	if m.engine.Traced() {
		m.writeSchedules(i, now, merges)
	}
	stopped := s.relay
	if merges {
		m.aim(target, &running[i-2], now) // its new viewers lack what the old ones buffered
		target.follow(&running[i-2], i-1, target.end, early)
		if m.leavers {
			target.leave = fast.Max(target.leave, s.leave)
		}
	}
	for j := i; j < last; j++ {
		to, from := &running[j], &running[j+1]
		to.relay, to.end, to.leave = from.relay, from.end, from.leave
		// The follower has lost its target, unless that left it the rest of the video.
		if j == i && !playedOut {
			m.aim(to, target, now)
		}
		to.follow(&running[j-1], j, to.end, early)
	}
	m.running = m.running[:last]
	if m.leavers {
		m.allowForLeavers(i - 2)
	}
	m.timer.Set(running[last-1].firstStop * early)
	m.close(&stopped, now) // last, where it overlaps the wait for the next event
}

// follow brings first up to date for stream i, given the stream before it.
func (s *merging) follow(before *merging, i int, stop, early float64) {
	s.first, s.firstStop = earlier(before.first, before.firstStop, i, stop, early)
}

// allowForLeavers makes each stream from i on stop before its end, if its viewers and
// those who aim at it will all have left.
func (m *mmerge) allowForLeavers(i int) {
	for i = max(i, 1); i < len(m.running); i++ {
		s := &m.running[i]
		heard := s.leave
		if i+1 < len(m.running) {
			heard = fast.Max(heard, m.running[i+1].leave)
		}
		s.follow(&m.running[i-1], i, fast.Min(s.end, heard), m.engine.Early(1))
	}
}

// writeSchedules records what has been listened to, for every party whose channels
// change when stream i stops.
func (m *mmerge) writeSchedules(i int, now float64, merges bool) {
	for j := max(i-1, 1); j <= min(i+1, len(m.running)-1); j++ {
		var target *relay
		if j > 1 {
			target = &m.running[j-1].relay
		}
		m.writeSchedule(&m.running[j].relay, target, now)
	}
	if merges {
		m.engine.Join(m.running[i].traced.party, m.running[i-1].traced.party)
	}
}

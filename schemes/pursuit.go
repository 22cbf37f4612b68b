package schemes

import (
	"math"
	"slices"

	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// pursuit is merging in which each stream names its target. It runs ermt, and mmerge
// once a new stream can start ahead of others. A stream's start is its origin: when it
// was, or would have been, at position 0.
type pursuit struct {
	relays
	choose     targetRule
	running    []pursuer // by start
	first      int       // the one to stop first
	stop       float64   // and when
	timer      *sim.Timer
	leavers    bool // as in mmerge
	reach      int  // no stream's target is more places ahead
	insertions uint
	// choices counts those of a target. One of ermt's forecasts holds only if it was made
	// for the latest, which spares clearing them all each time.
	choices uint64
	// These are room to work in, with an entry for each running stream.
	forecasts []forecast
	heard     []float64
}

// targetRule returns the plan of stream i if its viewers aim at a given time.
type targetRule func(m *pursuit, i int, aimed float64) plan

// pursuer is kept small, since half of the list moves whenever one starts or stops.
type pursuer struct {
	relay
	plan
	from  float64 // its first position
	leave float64 // when the last of its viewers goes
}

// plan is what a stream will do if nothing disturbs it.
type plan struct {
	end float64
	// ahead is how many places before it its target is, or noTarget. Unlike the target's
	// own place, that seldom changes when another stream starts or stops.
	ahead int
}

const noTarget = 0

// A time under this share of another is far from any chain of ties with it.
const clearlyBefore = 1 - 0x1p-30

// recountEvery is how many insertions pass before reach, which otherwise only grows, is counted again.
const recountEvery = 32

func newPursuit(p relays, choose targetRule) *pursuit {
	m := &pursuit{relays: p, choose: choose, stop: math.Inf(1)}
	m.timer = p.engine.NewTimer(m.stopFirst)
	return m
}

func newERMT(e *sim.Engine, s model.Setting) sim.Machine {
	return newPursuit(newRelays(e, s), (*pursuit).earliestReachable)
}

func (m *pursuit) ForRuns() sim.Machine { return m }

func (m *pursuit) Request(r sim.Request) {
	if r.From < m.length {
		place, origin := m.makeRoom(r.Time, r.From)
		m.begin(place, origin, r.Time, r.From, r.Watch, r.Proxy)
	}
}

func (m *pursuit) PlayFromStart(now, watch float64, proxy int32) {
	grow(&m.running)
	m.begin(len(m.running)-1, now, now, 0, watch, proxy)
}

// begin starts the stream for which there is room at place i.
func (m *pursuit) begin(i int, origin, now, from, watch float64, proxy int32) {
	if from+watch < m.length {
		m.leavers = true
	}
	s := &m.running[i]
	s.from, s.leave = from, now+watch
	m.open(&s.relay, origin, from, proxy)
	if i == 0 {
		s.plan = plan{origin + m.length, noTarget}
	} else {
		m.aim(i, now)
	}
	// Of streams that tie, the one furthest behind stops first.
	early := m.engine.Early(s.end)
	mayTie := s.end >= m.stop*clearlyBefore
	if m.leavers || mayTie && early <= m.stop && i < m.first && len(m.running) > 1 {
		m.schedule()
	} else if early <= m.stop {
		m.first, m.stop = i, s.end
		m.timer.Set(early)
	}
}

// makeRoom returns the place and the origin of a stream that starts now at a position.
// The streams behind it keep their targets.
func (m *pursuit) makeRoom(now, position float64) (place int, origin float64) {
	origin = now - position
	tied := origin + tieWidth(m.engine, now, m.length)
	grow(&m.running)
	running := m.running
	for place = len(running) - 1; place > 0 && running[place-1].start > tied; {
		place--
	}
	copy(running[place+1:], running[place:])
	if m.insertions++; m.insertions%recountEvery == 0 {
		m.reach = 0
		for i := range running {
			m.reach = max(m.reach, running[i].ahead)
		}
	}
	behind, reach := running[place+1:min(place+1+m.reach, len(running))], m.reach
	for k := range behind {
		s := &behind[k]
		s.ahead += atLeast(s.ahead, k+1)
		reach = max(reach, s.ahead)
	}
	m.reach = reach
	if m.first >= place {
		m.first++
	}
	if place > 0 {
		origin = fast.Max(origin, running[place-1].start)
	}
	return place, origin
}

// aim makes the viewers of stream i start over with the best target.
func (m *pursuit) aim(i int, now float64) {
	m.choices++
	p := m.choose(m, i, now)
	m.running[i].plan, m.reach = p, max(m.reach, p.ahead)
}

// closest is mmerge's rule: the target is the nearest stream ahead, reachable or not.
func (m *pursuit) closest(i int, aimed float64) plan {
	start := m.running[i].start
	if i == 0 {
		return plan{start + m.length, noTarget}
	}
	return plan{fast.Min(aimed+(start-m.running[i-1].start), start+m.length), 1}
}

// schedule sets the timer for the first stream to stop: of several that tie, the youngest.
// Times are compared by their bits, which the compiler does without a branch.
func (m *pursuit) schedule() {
	running, tied := m.running, math.Float64bits(m.engine.Late(1))-math.Float64bits(1)
	first, limit := 0, math.Float64bits(math.Inf(1))+tied // the latest time that ties with first's
	if m.leavers {
		for i, heard := range m.heardUntil() {
			if bits := min(math.Float64bits(running[i].end), math.Float64bits(heard)); bits <= limit {
				first, limit = i, bits+tied
			}
		}
	} else {
		for i := range running {
			if bits := math.Float64bits(running[i].end); bits <= limit {
				first, limit = i, bits+tied
			}
		}
	}
	m.first, m.stop = first, math.Float64frombits(limit-tied)
	m.timer.Set(m.engine.Early(m.stop))
}

// heardUntil returns when each stream's viewers, and those who aim at it, will all have left.
func (m *pursuit) heardUntil() []float64 {
	m.heard = slices.Grow(m.heard[:0], len(m.running))[:len(m.running)]
	heard := m.heard
	for i := range heard {
		s := &m.running[i]
		heard[i] = s.leave
		heard[i-s.ahead] = max(heard[i-s.ahead], s.leave)
	}
	return heard
}

func (m *pursuit) stopFirst() {
	now, i := fast.Max(m.stop, m.engine.Now()), m.first
	s, late := &m.running[i], m.engine.Late(now)
	playedOut := late >= s.start+m.length
	merges := s.ahead != noTarget && !playedOut && s.leave > late
	if m.engine.Traced() {
		m.writeSchedules(i, now, merges)
	}
	m.startAt(s.from)
	m.close(&s.relay, now)
	if merges {
		target := &m.running[i-s.ahead]
		target.leave = fast.Max(target.leave, s.leave)
		m.aim(i-s.ahead, now) // its new viewers lack what the old ones buffered
	}
	m.remove(i)
	behind := m.running[i:min(i+m.reach, len(m.running))]
	for k := range behind {
		switch s := &behind[k]; {
		case s.ahead != k+1:
			s.ahead -= atLeast(s.ahead, k+1)
		case playedOut:
			s.ahead = noTarget // it has the rest of the video
		default:
			m.aim(i+k, now)
		}
	}
	m.schedule()
}

// remove takes stream i off the list. Where all start at 0, it is nearly always among the last.
func (m *pursuit) remove(i int) {
	const worthACall = 4
	rest := m.running[i:]
	if len(rest) > worthACall {
		copy(rest, rest[1:])
	} else {
		for k := 1; k < len(rest); k++ {
			rest[k-1] = rest[k]
		}
	}
	m.running = m.running[:len(m.running)-1]
}

// writeSchedules records what has been listened to, for every party whose channels
// change when stream i stops.
func (m *pursuit) writeSchedules(i int, now float64, merges bool) {
	stopped := &m.running[i]
	for j := range m.running {
		if s := &m.running[j]; j == i || j == i-stopped.ahead || j-s.ahead == i {
			var target *relay
			if s.ahead != noTarget {
				target = &m.running[j-s.ahead].relay
			}
			m.writeSchedule(&s.relay, target, now)
		}
	}
	if merges {
		m.engine.Join(stopped.traced.party, m.running[i-stopped.ahead].traced.party)
	}
}

package schemes

import (
	"math"

	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// pursuit is merging in which each stream names its target. It runs ermt, and mmerge
// once a new stream can start ahead of others. A stream's start is its origin: when it
// was, or would have been, at position 0.
type pursuit struct {
	relays
	choose  targetRule
	running []pursuer // by start
	first   int       // the one to stop first
	stop    float64   // and when
	timer   *sim.Timer
	leavers bool // as in mmerge
	// forecasts counts ermt's choices of a target. A stream's forecast holds only if it
	// was made for the latest, which spares clearing them all each time.
	forecasts uint64
}

// targetRule returns the plan of stream i if its viewers aim at a given time.
type targetRule func(m *pursuit, i int, aimed float64) plan

type pursuer struct {
	course
	heard float64 // when its viewers, and those who aim at it, will all have left

	// The latest merge into this stream that is foreseen, and what it would do then.
	madeFor  uint64
	merge    float64
	forecast plan
	stale    bool
}

// course is what a stream takes along when it changes its place in the list.
type course struct {
	relay
	plan
	from  float64 // its first position
	leave float64 // when the last of its viewers goes
}

// plan is what a stream will do if nothing disturbs it.
type plan struct {
	end    float64
	target int // its place among the running streams, or noTarget
}

const noTarget = -1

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
	if early := m.engine.Early(s.end); m.leavers || early <= m.stop && i < m.first && len(m.running) > 1 {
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
	for j := place + 1; j < len(running); j++ {
		running[j].target += atLeast(running[j].target, place)
	}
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
	m.forecasts++
	m.running[i].plan = m.choose(m, i, now)
}

// closest is mmerge's rule: the target is the nearest stream ahead, reachable or not.
func (m *pursuit) closest(i int, aimed float64) plan {
	start := m.running[i].start
	if i == 0 {
		return plan{start + m.length, noTarget}
	}
	return plan{fast.Min(aimed+(start-m.running[i-1].start), start+m.length), i - 1}
}

// schedule sets the timer for the first stream to stop: of several that tie, the youngest.
// Times are compared by their bits, which the compiler does without a branch.
func (m *pursuit) schedule() {
	running := m.running
	first, stop := 0, math.Float64bits(math.Inf(1))
	tied := math.Float64bits(m.engine.Late(1)) - math.Float64bits(1)
	if m.leavers {
		m.allowForLeavers()
		for i := range running {
			if bits := min(math.Float64bits(running[i].end), math.Float64bits(running[i].heard)); bits <= stop+tied {
				first, stop = i, bits
			}
		}
	} else {
		for i := range running {
			if bits := math.Float64bits(running[i].end); bits <= stop+tied {
				first, stop = i, bits
			}
		}
	}
	m.first, m.stop = first, math.Float64frombits(stop)
	m.timer.Set(m.engine.Early(m.stop))
}

// allowForLeavers brings every stream's heard up to date.
func (m *pursuit) allowForLeavers() {
	for i := range m.running {
		s := &m.running[i]
		if s.heard = s.leave; s.target != noTarget {
			target := &m.running[s.target]
			target.heard = max(target.heard, s.leave)
		}
	}
}

func (m *pursuit) stopFirst() {
	now, i := fast.Max(m.stop, m.engine.Now()), m.first
	s, late := &m.running[i], m.engine.Late(now)
	playedOut := late >= s.start+m.length
	merges := s.target != noTarget && !playedOut && s.leave > late
	if m.engine.Traced() {
		m.writeSchedules(i, now, merges)
	}
	m.startAt(s.from)
	m.close(&s.relay, now)
	if merges {
		target := &m.running[s.target]
		target.leave = fast.Max(target.leave, s.leave)
		m.aim(s.target, now) // its new viewers lack what the old ones buffered
	}
	last := len(m.running) - 1
	for j := i; j < last; j++ {
		to := &m.running[j]
		to.course = m.running[j+1].course
		switch {
		case to.target != i:
			to.target -= atLeast(to.target, i)
		case playedOut:
			to.target = noTarget // it has the rest of the video
		default:
			m.aim(j, now)
		}
	}
	m.running = m.running[:last]
	m.schedule()
}

// writeSchedules records what has been listened to, for every party whose channels
// change when stream i stops.
func (m *pursuit) writeSchedules(i int, now float64, merges bool) {
	stopped := &m.running[i]
	for j := range m.running {
		if s := &m.running[j]; j == i || j == stopped.target || s.target == i {
			var target *relay
			if s.target != noTarget {
				target = &m.running[s.target].relay
			}
			m.writeSchedule(&s.relay, target, now)
		}
	}
	if merges {
		m.engine.Join(stopped.traced.party, m.running[stopped.target].traced.party)
	}
}

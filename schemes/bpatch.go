package schemes

import (
	"math"

	"streamsim/model"
	"streamsim/schemes/internal/fast"
	"streamsim/sim"
)

// bpatch is batch patching. Time is cut into slots as long as the prefix. The
// viewers of a slot play the prefix at once, and share what the server starts at
// the slot's end: a full suffix or, within the threshold of the last one, a patch.
// The proxy buffers a patch until each viewer's prefix is over, which keeps the
// viewer within two channels.
type bpatch struct {
	window
	slot
}

// slot is the current slot, and its patch if it has one.
type slot struct {
	slotEnd    float64
	slotStart  float64
	sharedFrom float64 // the position of the suffix at the slot's end
	patch      sim.Stream
	isPatched  bool
	latest     float64 // the latest origin of its viewers
}

func newBPatch(e *sim.Engine, s model.Setting) sim.Machine {
	if s.Prefix == 0 {
		return newUPatch(e, s) // the limit of ever shorter slots
	}
	return &bpatch{
		newWindow(e, s, s.Prefix+s.Threshold),
		slot{slotEnd: -1, patch: sim.Stream{Link: sim.ServerLink, From: s.Prefix + s.Buffer}},
	}
}

func (m *bpatch) Request(r sim.Request) { m.PlayFromStart(r.Time, r.Watch, r.Proxy) }

func (m *bpatch) PlayFromStart(now, watch float64, proxy int32) {
	// Viewers who left may have stopped the suffix in mid-slot. One that has played
	// to the end still serves the slot: its viewers need only the patch.
	stopped := m.suffix.To < m.Length && m.engine.Late(now)-m.suffix.Origin >= m.suffix.To &&
		m.engine.Late(m.suffix.Origin+m.suffix.To) < m.suffix.Origin+m.Length
	if now > m.slotEnd || stopped {
		m.enterSlot(now, proxy, stopped)
	}
	m.latest = now
	m.patch.Extend(fast.Min(m.sharedFrom, now-m.slotStart+watch))
	m.engine.Deliver(now, 0, fast.Min(m.sharedFrom, watch))
	m.engine.Deliver(m.suffix.Origin, m.sharedFrom, m.join(now, watch))
}

func (m *bpatch) enterSlot(time float64, proxy int32, stopped bool) {
	m.closePatch(m.engine)
	end := endOfSlot(m.engine, time, m.Prefix)
	m.begin(m.engine, end, m.Prefix)
	// Half a slot of slack keeps rounding from deciding.
	if !m.isOpen || stopped || m.slotStart-m.suffix.Origin > m.Threshold+m.Prefix/2 {
		m.window.CloseWindow()
		m.open(m.slotStart, proxy)
		m.sharedFrom = m.Prefix
		return
	}
	m.sharedFrom = fast.Min(end-m.suffix.Origin, m.Length)
	m.openPatch(m.engine, int(proxy))
}

func (s *slot) begin(e *sim.Engine, end, width float64) {
	s.slotStart, s.slotEnd, s.latest = end-width, e.Late(end+end*0x1p-52), end-width
}

func (s *slot) openPatch(e *sim.Engine, proxy int) {
	s.isPatched, s.patch.Origin, s.patch.To, s.patch.Receiver = true, s.slotStart, 0, proxy
	e.Open(&s.patch)
}

// endOfSlot puts a time at the edge of two slots in the earlier one.
func endOfSlot(e *sim.Engine, time, width float64) float64 {
	return math.Ceil(e.Early(time/width*(1-0x1p-51))) * width
}

func (s *slot) closePatch(e *sim.Engine) {
	if p := &s.patch; s.isPatched {
		s.isPatched = false
		e.Close(p)
		e.Keep(sim.Hold{Proxy: p.Receiver, Origin: p.Origin, From: p.From, To: p.To, Delay: s.latest - p.Origin})
	}
}

// WindowEnd is always a slot's end, since the slots keep time even when idle.
func (m *bpatch) WindowEnd(now float64) float64 {
	return max(now, endOfSlot(m.engine, max(now, min(m.window.WindowEnd(now), m.suffix.Origin+m.span-m.Prefix/2)), m.Prefix))
}

func (m *bpatch) CloseWindow() {
	m.closePatch(m.engine)
	m.window.CloseWindow()
	m.slotEnd = -1
}

func (m *bpatch) ForRuns() sim.Machine {
	runs := &bpatchRuns{slot: m.slot, patching: m.patching(shortFetch, nil)}
	if len(runs.list) > 0 {
		runs.pinned = runs.list[0]
	}
	return runs
}

// bpatchRuns is bpatch for runs from any position. A run whose origin lies in the
// current slot is one of its viewers. Any other cannot wait for the slot's end, and
// is patched on its own, as in upatch. The stream that the slot shares is pinned.
type bpatchRuns struct {
	*patching
	slot
}

func (m *bpatchRuns) Request(r sim.Request) {
	m.arrive(&r)
	origin, end := r.Origin(), endOfSlot(m.engine, r.Time, m.Prefix)
	if r.From > 0 && origin <= end-m.Prefix+m.slack {
		if r.Time > m.slotEnd {
			m.closePatch(m.engine)
			m.pinned = nil
		}
		m.serve(&r)
		return
	}
	if s := m.pinned; r.Time > m.slotEnd || s == nil || !m.playsOut(s) && !m.running(s) {
		m.enterSlot(end)
	}
	m.latest = fast.Max(m.latest, origin)
	m.patch.Extend(fast.Min(m.sharedFrom, r.Time-m.slotStart+r.Watch))
	m.engine.Deliver(origin, r.From, fast.Min(m.sharedFrom, r.End(m.Length)))
	m.engine.Deliver(m.pinned.origin, m.sharedFrom, m.extend(m.pinned, r.Watch))
}

func (m *bpatchRuns) enterSlot(end float64) {
	m.closePatch(m.engine)
	m.begin(m.engine, end, m.Prefix)
	s, place := m.ahead(m.slotStart)
	if s == nil || m.slotStart-s.origin > m.Threshold+m.slack {
		m.pinned, m.sharedFrom = m.start(place, m.slotStart, m.now-m.slotStart), m.Prefix
		return
	}
	m.pinned, m.sharedFrom, m.patch.From = s, fast.Min(end-s.origin, m.Length), s.kept
	m.openPatch(m.engine, m.proxy)
}

func (m *bpatchRuns) WindowEnd(now float64) float64 {
	return max(now, endOfSlot(m.engine, now, m.Prefix))
}

func (m *bpatchRuns) CloseWindow() {
	m.closePatch(m.engine)
	m.patching.CloseWindow()
	m.slotEnd = -1
}

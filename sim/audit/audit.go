// Package audit checks that the schedule behind a cost could really play. It
// knows no scheme: it sees only streams, reception schedules and caches.
//
// It proves that every run had every second that it played by its play time,
// on at most two channels at once; that no proxy or peer sent what it had not
// cached, buffered or was receiving at that moment; and that every stream was
// opened before it started, and metered.
//
// A [System] and the engine's events go in, through [Auditor.Observer], and a [Report] comes
// out. The auditor records streams and schedules as they come. Once a viewer's schedule can no
// longer change, it checks the viewer (viewer.go), then the senders (sender.go), and forgets
// both. [LayerAuditor] is the audit of scalable video.
package audit

import (
	"fmt"
	"math"

	"streamsim/model"
	"streamsim/sim"
)

// System is what the audit is told about a run of one video.
type System struct {
	Length float64
	// Cached returns what a proxy has in its cache.
	Cached func(proxy int) []Span
	// PeerHad returns what the peer that sends s had, for as long as s ran. It
	// may be nil when there are no peers.
	PeerHad func(s sim.Stream) []Span
}

// PrefixCaches returns the system in which each proxy caches the prefix that a
// setting gives it. If the setting lists no proxies, any proxy caches its Prefix.
func PrefixCaches(s model.Setting) System {
	if s.Proxies == nil {
		prefix := []Span{{0, s.Prefix}}
		return System{Length: s.Length, Cached: func(int) []Span { return prefix }}
	}
	var cached [][]Span
	for _, class := range s.Proxies.Classes {
		prefix := []Span{{0, class.Prefix}}
		for range class.Count {
			cached = append(cached, prefix)
		}
	}
	return System{Length: s.Length, Cached: func(proxy int) []Span { return cached[proxy] }}
}

// Report is what an audit found.
type Report struct {
	Viewers       int64   // the runs that were checked
	LargestBuffer float64 // seconds of video that a viewer held unplayed
	Unheard       float64 // seconds that proxies sent after a stream's last listener left
	Violations    int64
	First         string // the first violation, in words
}

func (r *Report) violate(format string, args ...any) {
	if r.Violations++; r.Violations == 1 {
		r.First = fmt.Sprintf(format, args...)
	}
}

// Auditor follows one run. It checks and forgets viewers and streams as time
// passes, so its memory depends on the requests in a few video lengths only.
type Auditor struct {
	system System
	report Report

	viewers   ring[*viewer] // not yet checked, by number
	streams   ring[stream]  // by ID, until nothing can depend on them
	firstOpen int           // all streams before it are closed
	unchecked []int         // closed streams whose senders are still to be checked
	inbound   []timed[int]  // closed streams to proxies, by origin
	holds     []timed[hold] // by origin
	feed      int           // the place in inbound where the last search ended
	sweepAt   float64
	tolerance float64

	have cover
	scratch
}

type stream struct {
	sim.Stream
	closed     bool
	heardUntil float64
	group      *group // of a multicast from the server
}

// New returns an auditor for one run of a system.
func New(system System) *Auditor {
	// The engine numbers its streams from 1.
	return &Auditor{system: system, streams: ring[stream]{first: 1, next: 1}, firstOpen: 1, tolerance: 1e-9 * system.Length}
}

// Observer returns what to give to [sim.NewEngine].
func (a *Auditor) Observer() sim.Observer {
	// Method values would copy each request and stream once more.
	return sim.Observer{
		Request: func(_ int, r sim.Request) { a.request(&r) },
		Open:    func(now float64, s sim.Stream) { a.open(now, &s) },
		Close:   func(s sim.Stream) { a.close(&s) },
		Reach:   a.reach, Listen: a.listen, Join: a.join, Keep: a.keep,
	}
}

// Finish checks all that is left. Call it after [sim.Engine.Finish].
func (a *Auditor) Finish() Report {
	for s := range a.stillOpen {
		a.report.violate("a stream of origin %.3fs was never closed, so never metered", s.Origin)
	}
	a.checkBefore(math.Inf(1))
	return a.report
}

func (a *Auditor) request(r *sim.Request) {
	// Times are float64, so late in a long run they are coarser. The tolerance
	// is a few times what counts as a tie, and at least a nanosecond for each second of video.
	a.tolerance = 1e-9*a.system.Length + 256*0x1p-52*r.Time
	if r.Time >= a.sweepAt {
		a.sweep(r.Time)
	}
	a.addViewer(r)
}

func (a *Auditor) open(now float64, s *sim.Stream) {
	if s.Origin+s.From < now-a.tolerance {
		a.report.violate("a stream opened at %.3fs starts in the past, at %.3fs", now, s.Origin+s.From)
	}
	record := a.streams.push()
	record.Stream = *s
	record.closed, record.heardUntil, record.group = false, math.Inf(-1), nil
}

// stream returns the stream of an ID, or nil if it was never opened or is long over.
func (a *Auditor) stream(id uint64) *stream {
	if !a.streams.has(int(id)) {
		return nil
	}
	return a.streams.at(int(id))
}

func (a *Auditor) close(s *sim.Stream) {
	record := a.stream(s.ID)
	if record == nil || record.closed || record.Origin != s.Origin || record.From != s.From {
		a.report.violate("the stream of origin %.3fs that was closed is not one that was open", s.Origin)
		return
	}
	record.Stream = *s
	record.closed = true
	if s.To > s.From && (s.From < 0 || s.To > a.system.Length+a.tolerance) || math.IsNaN(s.Origin+s.From+s.To) {
		a.report.violate("a stream sends %s, which is outside the video", Span{s.From, s.To})
	}
	if !(s.To > s.From) || math.IsNaN(s.Origin) {
		return
	}
	number := int(s.ID)
	if s.Link != sim.ServerLink {
		a.unchecked = append(a.unchecked, number)
	}
	if s.Link != sim.ProxyLink {
		a.inbound = append(a.inbound, timed[int]{s.Origin, number})
	} else if !s.Multicast {
		if v := a.viewer(s.Receiver); v != nil {
			v.unicasts = append(v.unicasts, reception{number, math.Inf(-1), math.Inf(1)})
		}
	}
}

// sweep checks what can no longer change. A viewer's schedule is settled once it
// has had time to finish and no stream that it could have heard is still open.
func (a *Auditor) sweep(now float64) {
	settled := now
	for s := range a.stillOpen {
		settled = min(settled, s.Origin)
	}
	a.checkBefore(settled - a.system.Length - a.tolerance)
	a.sweepAt = now + a.system.Length
}

func (a *Auditor) stillOpen(yield func(*stream) bool) {
	from := max(a.firstOpen, a.streams.first)
	a.firstOpen = a.streams.next
	for number := from; number < a.streams.next; number++ {
		if s := a.streams.at(number); !s.closed {
			if a.firstOpen = min(a.firstOpen, number); !yield(s) {
				return
			}
		}
	}
}

// checkBefore checks the viewers who came, and the streams whose origin lies,
// before a time, and forgets what nothing later can depend on.
func (a *Auditor) checkBefore(limit float64) {
	for viewers := &a.viewers; viewers.first < viewers.next; viewers.first++ {
		v := *viewers.at(viewers.first)
		if v.Time >= limit {
			break
		}
		a.checkViewer(viewers.first, v)
		a.release(v)
	}
	a.checkSenders(limit)

	stale := limit - a.system.Length - 2*a.tolerance
	for streams := &a.streams; streams.first < streams.next; streams.first++ {
		s := streams.at(streams.first)
		if s.Origin >= stale {
			break
		}
		if unheard := s.Origin + s.To - greater(s.heardUntil, s.Origin+s.From); s.Link == sim.ProxyLink && unheard > a.tolerance {
			a.report.Unheard += unheard
		}
	}
}

// Package cacheaudit is the audit of a cache that fills on demand. It knows no policy, and keeps
// its own account of what the cache holds.
//
// It proves that nothing was sent or stored that was not held or being fetched; that the
// cache never held more than its size; that every run had all that it played by its play
// time, on at most two channels; and that the meter was told of it all.
//
// A [System] goes in, then every arrival, fetch, store, eviction, delivery and departure, in
// order of time. Each is checked as it comes, and a run as a whole when it leaves.
// [Auditor.Finish] compares the totals with the meter's, and returns the report.
package cacheaudit

import (
	"fmt"
	"math"

	"streamsim/sim/audit"
)

// Span is a part of a video.
type Span = audit.Span

// Stream sends position p of its span at the time Origin+p.
type Stream struct {
	Video  int32
	Origin float64
	Span
}

// System is what the audit is told about a cache.
type System struct {
	Videos int
	Size   float64
	// Weight returns the room that a second of a video takes at a position.
	Weight func(video int32, position float64) float64
	// Chunk is the time that a chunk takes to pass. One counts as held from when its fetch
	// starts, and as sent once it has started out. It is 0 for a cache without chunks.
	Chunk float64
	// Grain is how much the cache may round the size of each thing that it holds.
	Grain float64
	// Offline tells that the cache decides afterwards what it kept. It reports by
	// [Auditor.Kept], and never stores or evicts.
	Offline bool
}

// Auditor follows one cache. All calls come in order of time.
type Auditor struct {
	system System
	report audit.Report
	now    float64

	videos  []video
	passing []Stream // the fetches that began now
	used    float64
	history history

	runs          map[int64]*run
	fetched, sent float64
}

type video struct {
	held      extents
	readUntil float64
}

// New returns the auditor of an empty cache.
func New(system System) *Auditor {
	return &Auditor{system: system, videos: make([]video, system.Videos), runs: map[int64]*run{}}
}

func (a *Auditor) violate(format string, args ...any) {
	if a.report.Violations++; a.report.Violations == 1 {
		a.report.First = fmt.Sprintf("at %.3fs, ", a.now) + fmt.Sprintf(format, args...)
	}
}

// tolerance is a few steps of a float64 time, and at least a microsecond.
func (a *Auditor) tolerance() float64 { return 1e-6 + 16*0x1p-52*a.now }

func (a *Auditor) size(video int32, s Span) float64 {
	return (s.To - s.From) * a.system.Weight(video, (s.From+s.To)/2)
}

// At moves the clock on.
func (a *Auditor) At(now float64) {
	if now < a.now-a.tolerance() {
		a.violate("time goes back to %.3fs", now)
	}
	if now > a.now {
		a.now, a.passing = now, a.passing[:0]
	}
}

// Fetch notes a stream from the server.
func (a *Auditor) Fetch(s Stream) {
	a.checkStart(s)
	a.passing = append(a.passing, s)
	a.fetched += a.size(s.Video, s.Span)
}

func (a *Auditor) checkStart(s Stream) {
	if start := s.Origin + s.From; start < a.now-a.system.Chunk-a.tolerance() {
		a.violate("a stream of video %d starts in the past, at %.3fs", s.Video, start)
	}
}

// Store notes that the cache keeps what a fetch brings.
func (a *Auditor) Store(s Stream) {
	if missing, _ := a.lacking(s, nil); missing.To > missing.From {
		a.violate("%s of video %d is stored without being fetched", missing, s.Video)
	}
	v := &a.videos[s.Video]
	a.drop(s.Video, s.Span)
	v.held.put(extent{s.Span, s.Origin, 0})
	a.used += a.size(s.Video, s.Span) - a.system.Grain
	a.checkRoom(a.used)
}

func (a *Auditor) checkRoom(used float64) {
	if used > a.system.Size*(1+1e-9)+1e-6 {
		a.violate("the cache has held %.3fs, and has room for %.3fs", used, a.system.Size)
	}
}

// Evict notes that the cache no longer holds any of a span.
func (a *Auditor) Evict(video int32, s Span) {
	if a.videos[video].readUntil-a.system.Chunk > a.now+a.tolerance() {
		a.violate("video %d is evicted while it is still to be sent", video)
	}
	a.drop(video, s)
}

func (a *Auditor) drop(video int32, s Span) {
	held := &a.videos[video].held
	count := len(*held)
	for _, p := range held.overlapping(s) {
		a.used -= a.size(video, common(p.Span, s))
	}
	held.remove(s)
	a.used += float64(count-len(*held)) * a.system.Grain
}

// lacking returns the first part of a stream that is neither being fetched at the same
// moment nor held in time, and whether it needs what is held.
func (a *Auditor) lacking(s Stream, held extents) (missing Span, reads bool) {
	tolerance := a.tolerance()
	for s.To > s.From+tolerance {
		reach := s.From
		for _, f := range a.passing {
			if f.Video == s.Video && math.Abs(f.Origin-s.Origin) <= tolerance && f.From <= s.From+tolerance {
				reach = max(reach, f.To)
			}
		}
		for _, p := range held.overlapping(Span{From: s.From, To: s.From + tolerance}) {
			if p.since <= s.Origin+a.system.Chunk+tolerance && p.To > reach {
				reach, reads = p.To, true
			}
		}
		if reach == s.From {
			return s.Span, reads
		}
		s.From = reach
	}
	return Span{}, reads
}

// Finish checks what is left, and the totals on the meter. Those of the proxy's path are
// NaN if only a sample was followed.
func (a *Auditor) Finish(server, proxy float64) audit.Report {
	if len(a.runs) > 0 {
		a.violate("%d runs never ended", len(a.runs))
	}
	if a.system.Offline {
		a.checkRoom(a.history.peak())
	}
	for _, link := range []struct {
		sender        string
		sent, metered float64
	}{{"server", a.fetched, server}, {"proxy", a.sent, proxy}} {
		if math.Abs(link.sent-link.metered) > 1e-6*(1+link.sent) {
			a.violate("the %s has sent %.3fs, and the meter was told of %.3fs", link.sender, link.sent, link.metered)
		}
	}
	return a.report
}

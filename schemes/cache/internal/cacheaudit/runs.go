package cacheaudit

import (
	"cmp"
	"slices"
)

// maxChannels is how many streams a viewer can receive at once.
const maxChannels = 2

// run is what a viewer plays, as the stream that would just serve it, and what it got.
type run struct {
	Stream
	got []Stream
}

// Arrive notes the start of a run.
func (a *Auditor) Arrive(number int64, plays Stream) { a.runs[number] = &run{Stream: plays} }

// Send notes a stream to a run. It stops when the viewer leaves.
func (a *Auditor) Send(number int64, s Stream) {
	v, r := &a.videos[s.Video], a.runs[number]
	if r == nil || r.Video != s.Video {
		a.violate("video %d is sent to run %d, which is not playing it", s.Video, number)
		return
	}
	a.checkStart(s)
	held := v.held
	if a.system.Offline {
		held = nil
	}
	missing, reads := a.lacking(s, held)
	if missing.To > missing.From {
		a.violate("%s of video %d is sent, and its start is neither held nor being fetched", missing, s.Video)
	}
	if reads {
		v.readUntil = max(v.readUntil, s.Origin+s.To)
	}
	if a.system.Offline {
		a.pass(s)
	}
	s.From, s.To = max(s.From, r.Origin+r.From-s.Origin-a.tolerance()), min(s.To, r.Origin+r.To-s.Origin)
	if s.To <= s.From {
		return
	}
	a.sent += a.size(s.Video, s.Span)
	for i := len(r.got) - 1; i >= max(0, len(r.got)-maxChannels); i-- {
		if r.got[i].Origin == s.Origin && r.got[i].To == s.From {
			r.got[i].To = s.To
			return
		}
	}
	r.got = append(r.got, s)
}

// Leave checks a run that is over. Of what it played, only the spans followed are required.
func (a *Auditor) Leave(number int64, followed []Span) {
	r, tolerance := a.runs[number], a.tolerance()
	delete(a.runs, number)
	a.report.Viewers++

	slices.SortFunc(r.got, func(a, b Stream) int { return cmp.Compare(a.From, b.From) })
	next, reach := 0, 0.0
	for _, want := range followed {
		want = common(want, r.Span)
		for reach = max(reach, want.From); next < len(r.got) && r.got[next].From <= reach+tolerance; next++ {
			if r.got[next].Origin <= r.Origin+tolerance {
				reach = max(reach, r.got[next].To)
			}
		}
		if reach < want.To-tolerance {
			a.violate("run %d does not have position %.3fs of video %d by its play time", number, reach, r.Video)
			break
		}
	}
	a.checkReception(number, r)
}

// checkReception counts a run's channels, and measures what it held unplayed.
func (a *Auditor) checkReception(number int64, r *run) {
	type step struct {
		time              float64
		channels, filling int
	}
	steps, tolerance := make([]step, 0, 4*len(r.got)), a.tolerance()
	for _, s := range r.got {
		// Trimmed, so that changing channel is not taken for using both.
		if s.To-s.From > 2*tolerance {
			steps = append(steps, step{s.Origin + s.From + tolerance, 1, 1}, step{s.Origin + s.To - tolerance, -1, -1},
				step{r.Origin + s.From + tolerance, 0, -1}, step{r.Origin + s.To - tolerance, 0, 1})
		}
	}
	slices.SortFunc(steps, func(a, b step) int { return cmp.Compare(a.time, b.time) })
	var now step
	buffer := 0.0
	for _, s := range steps {
		buffer += float64(now.filling) * (s.time - now.time)
		if now = (step{s.time, now.channels + s.channels, now.filling + s.filling}); now.channels > maxChannels {
			a.violate("run %d receives on %d channels at %.3fs", number, now.channels, now.time)
			return
		}
		if buffer > tolerance {
			a.report.LargestBuffer = max(a.report.LargestBuffer, buffer)
		}
	}
}

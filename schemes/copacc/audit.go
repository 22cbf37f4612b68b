package copacc

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"streamsim/model/copacc"
	"streamsim/sim"
	"streamsim/sim/audit"
)

// Auditor checks the streams and holds that go on the meter against the plan, the
// protocol's times and the clients' real fates. It goes by nothing that the proxies
// looked up or verified. It proves that:
//   - a client sent only a piece that it had, and only while it was there;
//   - no proxy passed on a forged byte, or any byte of a block that it could not yet have verified;
//   - no replacement started before the fault could be known, and the server be asked;
//   - a proxy sent only what it had cached or was receiving, or else held in a metered buffer;
//   - each viewer got the whole video on two channels, with the start-up delay, stalls and
//     buffer that were reported for it.
type Auditor struct {
	system   copacc.System
	plan     copacc.Plan
	protocol Protocol
	weights  []float64
	peers    *Peers
	cluster  *Cluster
	report   audit.Report

	batches map[place]*sharedRest
	copies  map[int][]heldCopy // of the clients whose planned pieces were replaced
	supply                     // for the piece that is being retrieved
}

type place struct{ video, proxy int }

// sharedRest is the streams of a proxy's latest batch.
type sharedRest struct{ fetched, multicast sim.Stream }

// viewerLog is what one viewer was sent.
type viewerLog struct {
	video, proxy int
	came         float64
	received     []sim.Stream
}

// NewAuditor returns an auditor for one run. Give it to [Machine.Observe].
func (p Protocol) NewAuditor(system copacc.System, plan copacc.Plan) *Auditor {
	return &Auditor{
		system: system, plan: plan, protocol: p, weights: system.Videos.Weights(),
		batches: map[place]*sharedRest{}, copies: map[int][]heldCopy{},
	}
}

// Report returns what was found so far. It counts the viewers whose streams are all known.
func (a *Auditor) Report() audit.Report { return a.report }

func (a *Auditor) violate(format string, args ...any) {
	if a.report.Violations++; a.report.Violations == 1 {
		a.report.First = fmt.Sprintf(format, args...)
	}
}

// slack is the rounding in a viewer's times, which are coarser late in a long run.
func (a *Auditor) slack(v *viewerLog) float64 {
	return 4*instant + 16*0x1p-52*(math.Abs(v.came)+a.system.Videos[v.video].Length)
}

// sent checks a stream that is for a viewer or, if that is nil, for a batch.
func (a *Auditor) sent(video int, v *viewerLog, s sim.Stream) {
	if v == nil {
		a.sentToBatch(video, s)
		return
	}
	a.askedFor(v, s)
	switch s.Link {
	case sim.PeerLink:
		a.uploaded(v, s)
	case sim.ServerLink:
		a.fetched(v, s)
	case sim.InterProxyLink:
		a.relayed(v, s)
		a.receive(v, s)
	default:
		a.relayed(v, s)
		a.watched(v, s)
	}
}

func (a *Auditor) askedFor(v *viewerLog, s sim.Stream) {
	if s.To > s.From && s.Origin+s.From < v.came+a.protocol.trip()-a.slack(v) {
		a.violate("a stream starts at %.3fs, too soon for a request at %.3fs", s.Origin+s.From, v.came)
	}
}

func (a *Auditor) sentToBatch(video int, s sim.Stream) {
	if s.Link == sim.ServerLink {
		a.batches[place{video, s.Receiver}] = &sharedRest{fetched: s}
	} else if b := a.batches[place{video, s.Sender}]; b != nil &&
		s.Origin == b.fetched.Origin && s.From >= b.fetched.From && s.To <= b.fetched.To {
		b.multicast = s
	} else {
		a.violate("proxy %d multicasts %s without receiving it", s.Sender, span(s))
	}
}

// tuned has a viewer listen to its proxy's latest multicast.
func (a *Auditor) tuned(v *viewerLog) {
	if b := a.batches[place{v.video, v.proxy}]; b != nil {
		s := b.multicast
		s.From = max(s.From, v.came+a.protocol.trip()-s.Origin)
		a.watched(v, s)
	}
}

func (a *Auditor) watched(v *viewerLog, s sim.Stream) {
	a.askedFor(v, s)
	last := len(v.received) - 1
	switch {
	case s.To <= s.From:
	case s.Sender != v.proxy:
		a.violate("a viewer at proxy %d receives from proxy %d", v.proxy, s.Sender)
	case last >= 0 && v.received[last].Origin == s.Origin && v.received[last].To == s.From:
		v.received[last].To = s.To
	default:
		v.received = append(v.received, s)
	}
}

// played plays a viewer's streams back, and compares that with what the machine reports:
// the start-up delay, the origin after all stalls, and the buffer.
func (a *Auditor) played(v *viewerLog, startUp, lastOrigin, buffer float64) {
	a.report.Viewers++
	slack := a.slack(v)
	slices.SortStableFunc(v.received, func(p, q sim.Stream) int { return cmp.Compare(p.From, q.From) })
	position, origin, held := 0.0, v.came+startUp, 0.0
	for i, s := range v.received {
		if s.From > position+slack {
			break
		}
		if i == 0 && s.Origin > origin+slack {
			a.violate("the viewer who came at %.3fs starts after %.3fs, and not %.3fs", v.came, s.Origin-v.came, startUp)
		}
		position, origin = max(position, s.To), max(origin, s.Origin)
		held = max(held, min(origin-s.Origin, s.To-s.From))
		channels := 0
		for _, other := range v.received {
			if start := s.Origin + s.From + slack; other.Origin+other.From <= start && start < other.Origin+other.To {
				channels++
			}
		}
		if channels > 2 {
			a.violate("the viewer who came at %.3fs receives on %d channels at %.3fs", v.came, channels, s.Origin+s.From)
		}
	}
	switch {
	case position < a.system.Videos[v.video].Length-slack:
		a.violate("the viewer who came at %.3fs never gets position %.3fs", v.came, position)
	case math.Abs(origin-lastOrigin) > slack:
		a.violate("the viewer who came at %.3fs waits %.3fs in all, and not %.3fs", v.came, origin-v.came, lastOrigin-v.came)
	case math.Abs(held-buffer) > slack:
		a.violate("the viewer who came at %.3fs buffers %.3fs, and not %.3fs", v.came, held, buffer)
	}
	a.report.LargestBuffer = max(a.report.LargestBuffer, held)
}

func span(s sim.Stream) audit.Span { return audit.Span{From: s.From, To: s.To} }

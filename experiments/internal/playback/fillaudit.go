package playback

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"streamsim/experiments/internal/plan/logplan"
	"streamsim/sim"
	"streamsim/sim/audit"
)

// fillAudit audits one video's re-allocations. The delivery audit takes a prefix for
// granted; this proves that what a proxy sent from it had been fetched and not evicted
// since, or was fetched again at that moment. It believes only the metered streams and
// the schedule. A nil fillAudit does nothing.
type fillAudit struct {
	changes []logplan.Change // not yet applied to stored
	stored  []sim.Stream     // what each fill brought, as far as it is still there
	again   map[relay][]audit.Span
	sent    []sim.Stream
}

// relay is a proxy and an origin: what it receives with that origin, it can pass on.
type relay struct {
	proxy  int
	origin float64
}

func newFillAudit(first []logplan.Holding, changes []logplan.Change) *fillAudit {
	a := &fillAudit{changes: changes, again: map[relay][]audit.Span{}}
	for rank, h := range first {
		a.stored = append(a.stored, sim.Stream{Receiver: rank, Origin: math.Inf(-1), To: h.Prefix})
	}
	return a
}

func (a *fillAudit) observe(close func(sim.Stream)) []sim.Observer {
	if a == nil {
		return nil
	}
	return []sim.Observer{{Close: func(s sim.Stream) {
		if s.To > s.From {
			close(s)
		}
	}}}
}

func (a *fillAudit) fillObserver() []sim.Observer {
	return a.observe(func(s sim.Stream) { a.stored = append(a.stored, s) })
}

func (a *fillAudit) refetchObserver() []sim.Observer {
	return a.observe(func(s sim.Stream) {
		key := relay{s.Receiver, s.Origin}
		a.again[key] = append(a.again[key], audit.Span{From: s.From, To: s.To})
	})
}

func (a *fillAudit) sendObserver() []sim.Observer {
	return a.observe(func(s sim.Stream) {
		if s.Link == sim.ProxyLink {
			a.sent = append(a.sent, s)
		}
	})
}

// check audits the streams of a plan interval, and adds what it finds to a report.
func (a *fillAudit) check(e interval, report *audit.Report) {
	if a == nil {
		return
	}
	for ; len(a.changes) > 0 && a.changes[0].At <= e.From; a.changes = a.changes[1:] {
		for i := range a.stored {
			if c, s := a.changes[0], &a.stored[i]; c.Rank == s.Receiver && c.At > s.Origin {
				s.To = min(s.To, c.Prefix)
			}
		}
	}
	a.stored = slices.DeleteFunc(a.stored, func(s sim.Stream) bool { return s.To <= s.From })
	tolerance := 1e-9*e.length + 16*0x1p-52*e.To
	for _, s := range a.sent {
		covered := s.From
		for _, have := range a.had(s, tolerance) {
			if have.From <= covered+tolerance {
				covered = max(covered, have.To)
			}
		}
		if covered < min(s.To, e.held[s.Sender].Prefix)-tolerance {
			if report.Violations++; report.Violations == 1 {
				report.First = fmt.Sprintf("proxy %d sends position %.3fs at %.3fs from a part of its prefix that is evicted "+
					"or not yet fetched", s.Sender, covered, s.Origin+covered)
			}
		}
	}
	a.sent = a.sent[:0]
	clear(a.again)
}

// had returns the positions that a stream's sender had as each went out, by their starts.
func (a *fillAudit) had(s sim.Stream, tolerance float64) []audit.Span {
	spans := slices.Clone(a.again[relay{s.Sender, s.Origin}])
	for _, fill := range a.stored {
		if fill.Receiver != s.Sender || fill.Origin > s.Origin+tolerance {
			continue
		}
		for _, c := range a.changes {
			// A change finds the stream at some position. Past that, only the new prefix is left.
			reached := c.At - s.Origin
			if reached >= fill.To {
				break
			}
			if c.Rank == s.Sender {
				fill.To = min(fill.To, max(reached, c.Prefix))
			}
		}
		spans = append(spans, audit.Span{From: fill.From, To: fill.To})
	}
	slices.SortFunc(spans, func(a, b audit.Span) int { return cmp.Compare(a.From, b.From) })
	return spans
}

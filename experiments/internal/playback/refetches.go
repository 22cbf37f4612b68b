package playback

import (
	"math"
	"slices"
	"sort"

	"streamsim/experiments/internal/plan/logplan"
	"streamsim/sim"
)

// refetches is where a prefix is not there for a plan interval's viewers, who count on all of it:
// a later plan evicts a part, or its fill has not come that far.
type refetches struct {
	held      []logplan.Holding
	evictions []logplan.Change
	fills     []fill // under way when the interval begins
}

func refetchesOf(e interval) refetches {
	r := refetches{held: e.held}
	for _, c := range e.later {
		if c.At >= e.To+e.length {
			break
		}
		if c.Prefix < e.held[c.Rank].Prefix {
			r.evictions = append(r.evictions, c)
		}
	}
	if e.hasRuns { // viewers who start from 0 stay behind every fill
		recent := e.fills[sort.Search(len(e.fills), func(i int) bool { return e.fills[i].at+e.length > e.From }):]
		r.fills = slices.DeleteFunc(slices.Clone(recent), func(g fill) bool { return g.at+g.to <= e.From })
	}
	return r
}

func (r refetches) any() bool { return len(r.evictions)+len(r.fills) > 0 }

// observer fetches again, on another engine, whatever a proxy sends from its prefix
// without having it. Evictions take effect at once, because the room goes to other videos.
func (r refetches) observer(refetcher *sim.Engine) sim.Observer {
	return sim.Observer{Close: func(s sim.Stream) {
		if s.Link != sim.ProxyLink {
			return
		}
		gone := math.Inf(1)
		for _, c := range r.evictions {
			if c.Rank == s.Sender {
				gone = min(gone, max(c.Prefix, c.At-s.Origin))
			}
		}
		for _, g := range r.fills {
			if g.rank == s.Sender && g.at > s.Origin {
				gone = min(gone, g.from)
			}
		}
		refetcher.Send(&sim.Stream{
			Link: sim.ServerLink, Receiver: s.Sender, Origin: s.Origin, From: max(s.From, gone), To: min(s.To, r.held[s.Sender].Prefix),
		})
	}}
}

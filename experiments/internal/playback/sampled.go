package playback

import (
	"context"
	"math"
	"slices"

	"streamsim/experiments/internal/workload"
	"streamsim/schemes/cache"
	"streamsim/sim"
)

// Joined caches are in memory together, so a pass has only as many as have this many blocks in all.
const mostJoinedBlocks = 4e6

// Each subsample is this many times thinner than its sample, so that together they take half as long.
const subsampleThinning = 2 * Subsamples

// sampledRow is a cache whose traffic is an estimate, and what its error is worked out from.
type sampledRow struct {
	OnDemand
	traffic *Traffic
	played  Traffic
	audited Totals
	// overWatched is the share by which the followed chunks overstate what the viewers of their videos play.
	overWatched float64
	subsamples  [Subsamples]Reading
	grain, thin Grain // of the sample, and of a subsample
}

// addSamples adds the passes that the sampled caches need, in which those with the same sample are joined.
// It returns the streams to viewers, which are the same for all that share no fetch and need no sample.
func (p *Batch) addSamples() (viewers *Traffic) {
	for rest := slices.Clone(p.sampled); len(rest) > 0; {
		first, grain := rest[0], p.GrainOf(rest[0].Sample)
		var rows []*sampledRow
		rest = slices.DeleteFunc(rest, func(r *sampledRow) bool {
			fits := r.Sample == first.Sample && float64(len(rows))*grain.Blocks < mostJoinedBlocks
			if r != first && (!fits || r.Policy.Shares() || first.Policy.Shares()) {
				return false
			}
			r.grain, rows = grain, append(rows, r)
			return true
		})
		p.addSample(rows)
	}
	into := []Traffic{p.newTraffic(true, false)}
	if p.sampled != nil {
		p.caches = append(p.caches, task{secondsPerPlayedRequest * float64(p.Workload.Store.Len()), p.playViewers, into})
	}
	return &into[0]
}

func (p *Batch) addSample(rows []*sampledRow) {
	q := pass{Sample: rows[0].Sample, joined: !rows[0].Policy.Shares()}
	for _, r := range rows {
		q.caches = append(q.caches, OnDemand{Policy: r.Policy, Size: r.Size})
		if r.Audit {
			p.addReader(pass{Sample: r.Sample, caches: []OnDemand{r.OnDemand}}, func(all []Traffic) { r.audited = all[0].Totals })
		}
	}
	// A sampled cache that keeps nothing fetches what the sample takes the viewers to play.
	whole := q
	keepsNothing, _ := cache.Builtin().Lookup("lru-chunks")
	probe := pass{Sample: q.Sample, caches: []OnDemand{{Policy: keepsNothing}}, joined: true}
	noteWatched := func(t Traffic) {
		for _, r := range rows {
			r.overWatched = (t.Server - t.Proxy) / max(t.Proxy, math.SmallestNonzeroFloat64)
		}
	}
	if q.joined {
		whole.caches = slices.Concat(q.caches, probe.caches)
	} else {
		p.addReader(probe, func(all []Traffic) { noteWatched(all[0]) })
	}
	p.addReader(whole, func(all []Traffic) {
		for i, r := range rows {
			r.played = all[i]
		}
		if q.joined {
			noteWatched(all[len(rows)])
		}
	})
	q.Thinning = subsampleThinning * max(q.Thinning, 1)
	thin := p.GrainOf(q.Sample)
	for k := range Subsamples {
		// The first offset is irrational, so that no subsample's chunks line up with the sample's.
		q.offset = (float64(k) + math.Sqrt2 - 1) / Subsamples
		p.addReader(q, func(all []Traffic) {
			for i, r := range rows {
				r.subsamples[k] = p.reading(&all[i])
			}
		})
	}
	for _, r := range rows {
		r.thin = thin
	}
}

// addReader adds a pass whose traffic goes to no row as it is.
func (p *Batch) addReader(q pass, read func([]Traffic)) {
	p.addPass(q, nil, func(all []Traffic) (none Traffic) {
		read(all)
		return none
	})
}

func (s *Scope) reading(t *Traffic) Reading { return Reading{t.Server, s.Mbps(t, sim.ServerLink).P95} }

// playViewers sends each viewer what it plays.
func (s *Scope) playViewers(ctx context.Context, progress func(float64)) (Traffic, error) {
	defer progress(1)
	w, t := s.Workload, Traffic{timeline: sim.NewTimeline(s.Scored.From, s.BinWidth)}
	for video := 0; video < w.Logged && ctx.Err() == nil; video++ {
		e, length := t.newEngine(w.Weights[video]), w.Videos[video].Length
		workload.Each(w.Requests(video, workload.Span{From: s.Scored.From - length, To: s.Scored.To, Last: s.Scored.Last}),
			func(q sim.Request) {
				e.Send(&sim.Stream{Link: sim.ProxyLink, Origin: q.Origin(), From: q.From, To: q.End(length)})
			})
	}
	var err error
	_, t.Proxy, err = w.Watched(ctx, s.Scored)
	return t, err
}

// conclude fills in a sampled cache's traffic and its error, once all has been played.
func (p *Batch) conclude(r *sampledRow, viewers *Traffic) {
	t, watched := r.traffic, viewers.Proxy
	*t = r.played
	t.Audited, t.ClientBuffer = r.audited.Audited, max(t.ClientBuffer, r.audited.ClientBuffer)
	t.FirstFill = min(t.FirstFill, r.Size*float64(len(p.Workload.Proxies)))
	if !r.Policy.Shares() {
		t.mergeTimelines(viewers)
		// The followed chunks may be watched more than the others, but no cache fetches what nobody plays.
		t.Server, t.Proxy = min(t.Server, watched), watched
		t.Written = min(t.Written, t.Server)
	}
	evidence := Evidence{
		Sample: p.reading(t), Subsamples: r.subsamples, Thinning: r.grain.PerViewing / r.thin.PerViewing,
		Unit: r.grain.Block, Held: r.Size / r.grain.Block, Skew: r.overWatched,
		NoCache: Reading{watched, p.Mbps(viewers, sim.ProxyLink).P95},
	}
	if r.Size == 0 || r.Size >= p.Workload.Total {
		evidence.Held = math.Inf(1) // with no room, or room for all, it does not matter how large a block is
	}
	t.Sampling = evidence.Sampling(r.stride())
}

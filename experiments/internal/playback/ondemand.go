package playback

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/workload"
	"streamsim/schemes/cache"
	"streamsim/sim"
)

const (
	// On one core, roughly: for a cache with its own players, and for one that joins others.
	secondsPerChunk, secondsPerJoinedChunk = 80e-9, 60e-9
	// The engine looks at its context only every so many batches.
	chunksPerBatch = 1e4
)

// OnDemand is a cache at each proxy that fills as viewers ask.
type OnDemand struct {
	Policy cache.Policy
	Size   float64
	Sample
	Audit bool
}

// AddOnDemand returns the traffic of a cache, which Play fills in. What comes before
// the scored span warms it.
func (p *Batch) AddOnDemand(c OnDemand) *Traffic {
	into := []Traffic{p.newTraffic(true, false)}
	into[0].Stride = 1
	if c.Sampled() {
		p.sampled = append(p.sampled, &sampledRow{OnDemand: c, traffic: &into[0]})
		return &into[0]
	}
	p.addPass(pass{Sample: c.Sample, caches: []OnDemand{c}}, into, func(all []Traffic) Traffic { return all[0] })
	return &into[0]
}

// Sampled reports whether the cache's traffic is an estimate.
func (c OnDemand) Sampled() bool {
	return c.Stride > 1 && c.Policy.Chunked() && (c.Size > 0 || c.Policy.Shares())
}

// pass is one reading of the log, for one cache at each proxy or for several that are joined.
type pass struct {
	Sample
	caches []OnDemand
	joined bool
}

// addPass makes a task of a pass. Done takes the traffic of its caches, and returns what to add to some rows.
func (p *Batch) addPass(q pass, into []Traffic, done func([]Traffic) Traffic) {
	seconds := secondsPerPlayedRequest + secondsPerChunk*p.chunksPerRun(q)
	if q.joined {
		seconds += secondsPerJoinedChunk * p.chunksPerRun(q) * float64(len(q.caches))
	}
	play := func(ctx context.Context, progress func(float64)) (Traffic, error) {
		all, err := p.playOnDemand(ctx, q, progress)
		if err != nil {
			return Traffic{}, err
		}
		return done(all), nil
	}
	p.caches = append(p.caches, task{seconds * float64(p.Workload.Store.Len()), play, into})
}

func (s *Scope) chunksPerRun(q pass) float64 {
	if !q.caches[0].Policy.Chunked() {
		return 0
	}
	return s.Workload.MedianLength / s.ChunkLength / float64(q.stride())
}

// playOnDemand returns the traffic of each cache of a pass. That of joined caches has no streams to viewers
// over time.
func (s *Scope) playOnDemand(ctx context.Context, q pass, progress func(float64)) ([]Traffic, error) {
	w, all := s.Workload, make([]Traffic, len(q.caches))
	source := &followedSource{
		Source: w.Store.All(), workload: w, numbers: make([]int32, len(w.Sites)), from: s.Scored.From, progress: progress,
		batch: 1 + int(min(chunksPerBatch/s.chunksPerRun(q), math.MaxInt16)),
	}
	engines := make([]*sim.Engine, len(all))
	for i := range all {
		all[i] = s.newTraffic(true, false)
		engines[i] = all[i].newEngine(1)
	}
	e := engines[0]
	if q.joined {
		e = sim.NewEngine()
	}
	machines, caches := make(byProxy, len(w.Proxies)), make([][]*cache.Cache, len(w.Proxies))
	for proxy := range machines {
		first := q.caches[0]
		titles, scale := s.follow(ctx, q.Sample, proxy, source.numbers)
		config := cache.Config{
			Titles: titles, Size: first.Size * scale, Chunk: s.ChunkLength,
			Stride: q.stride(), Phase: q.offset, ScoreFrom: s.Scored.From, Audit: first.Audit,
		}
		if !q.joined {
			machines[proxy] = first.Policy.Start(e, config)
			caches[proxy] = machines[proxy : proxy+1]
			continue
		}
		machines[proxy] = cache.Lead(e, config)
		for i, c := range q.caches {
			caches[proxy] = append(caches[proxy], c.Policy.Join(machines[proxy], engines[i], c.Size*scale))
		}
	}
	e.Start(machines, source)
	// The last viewers play on in steps, so that Ctrl-C is heard meanwhile.
	const steps = 100
	_, err := e.Advance(ctx, w.Store.Span())
	for step := 0; step < steps && err == nil; step++ {
		_, err = e.Advance(ctx, 2*w.MedianLength/steps)
		err = cmp.Or(err, ctx.Err())
	}
	if err != nil {
		return nil, err
	}
	e.Finish()
	for i := range all {
		all[i].Requests = source.scored
		for proxy := range caches {
			r := caches[proxy][i].Report()
			if r.Audit.Violations > 0 {
				return nil, measure.AuditError(r.Audit, q.caches[i].Policy.Name, fmt.Sprintf("the cache of proxy %d", proxy))
			}
			all[i].add(Totals{
				Server: r.Sent.Server, Proxy: r.Sent.Proxy, Written: r.Written, FirstFill: r.FirstFill, WholeChunks: r.WholeChunks,
				Audited: r.Audit.Viewers, ClientBuffer: max(r.ClientBuffer, r.Audit.LargestBuffer),
			})
		}
	}
	return all, ctx.Err()
}

// byProxy is the machines of all proxies.
type byProxy []*cache.Cache

func (m byProxy) Request(q sim.Request) { m[q.Proxy].Request(q) }

// followedSource gives the requests for the videos that a sample follows, a few at a time, with the numbers
// that those have at their proxies. It counts all viewings from a time on.
type followedSource struct {
	sim.Source
	workload *workload.Workload
	numbers  []int32 // by site
	batch    int
	from     float64
	scored   int64
	progress func(share float64)
	unsaid   int // requests
}

func (t *followedSource) Fill(batch []sim.Request) (kept int) {
	const requestsPerReport = 1 << 12
	w := t.workload
	for read := -1; kept == 0 && read != 0; {
		read = t.Source.Fill(batch[:min(len(batch), t.batch)])
		for i := range batch[:read] {
			q := &batch[i]
			if q.Time >= t.from && !q.Continues {
				t.scored++
			}
			site := int(q.Video)
			if len(w.Proxies) > 1 {
				site = w.FirstSite[q.Video] + w.Rank(q)
			}
			if q.Video = t.numbers[site]; q.Video == unfollowed {
				continue
			}
			if kept != i {
				batch[kept] = *q
			}
			kept++
		}
		if t.unsaid += read; t.unsaid >= requestsPerReport || read == 0 {
			t.progress(float64(t.unsaid) / float64(w.Store.Len()))
			t.unsaid = 0
		}
	}
	return kept
}

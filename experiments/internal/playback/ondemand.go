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
	secondsPerChunk = 80e-9 // on one core, roughly
	// The engine looks at its context only every so many batches.
	chunksPerBatch = 1e4
)

// OnDemand is a cache at each proxy that fills as viewers ask.
type OnDemand struct {
	Policy cache.Policy
	// Config is every proxy's. Its titles and the start of scoring are filled in.
	Config cache.Config
	// Only, if not 0, plays just so many requests from the log's start, and scores them all.
	Only int
}

// AddOnDemand returns the traffic of a cache, which Play fills in. What comes before
// the scored span warms it.
func (p *Batch) AddOnDemand(c OnDemand) *Traffic {
	into := []Traffic{p.newTraffic(true, false)}
	seconds := secondsPerPlayedRequest + secondsPerChunk*p.chunksPerRun(c)
	play := func(ctx context.Context, progress func(float64)) (Traffic, error) {
		return p.playOnDemand(ctx, c, progress)
	}
	p.caches = append(p.caches, task{seconds * float64(cmp.Or(c.Only, p.Workload.Store.Len())), play, into})
	return &into[0]
}

func (s *Scope) chunksPerRun(c OnDemand) float64 {
	if !c.Policy.Chunked() {
		return 0
	}
	return s.Workload.MedianLength / c.Config.Chunk / float64(max(c.Config.Stride, 1))
}

// Titles returns the videos that a proxy may be asked for, as its cache numbers them.
func Titles(w *workload.Workload, proxy int) []cache.Title {
	titles := make([]cache.Title, len(w.AtProxy[proxy]))
	for number, i := range w.AtProxy[proxy] {
		video := w.Sites[i].Video
		titles[number] = cache.Title{Length: w.Videos[video].Length, Weight: w.Weights[video]}
	}
	return titles
}

func (s *Scope) playOnDemand(ctx context.Context, c OnDemand, progress func(float64)) (Traffic, error) {
	w, traffic := s.Workload, s.newTraffic(true, false)
	count, from := w.Store.Len(), s.Scored.From
	if c.Only > 0 {
		count, from = c.Only, 0
	}
	e := traffic.newEngine(1, sim.Observer{Progress: func(requests int64) { progress(float64(requests) / float64(count)) }})
	all := &caches{workload: w, numbers: make([]int32, len(w.Sites))}
	for proxy, sites := range w.AtProxy {
		for number, i := range sites {
			all.numbers[i] = int32(number)
		}
		c.Config.Titles, c.Config.ScoreFrom = Titles(w, proxy), from
		all.machines = append(all.machines, c.Policy.Start(e, c.Config))
	}
	source := &limitedSource{
		Source: w.Store.All(), batch: 1 + int(min(chunksPerBatch/s.chunksPerRun(c), math.MaxInt16)), left: count, from: from,
	}
	if len(all.machines) == 1 {
		e.Start(all.machines[0], source) // its sites are the videos
	} else {
		e.Start(all, source)
	}
	// The last viewers play on in steps, so that Ctrl-C is heard meanwhile.
	const steps = 100
	_, err := e.Advance(ctx, w.Store.Span())
	for step := 0; step < steps && err == nil; step++ {
		_, err = e.Advance(ctx, 2*w.MedianLength/steps)
		err = cmp.Or(err, ctx.Err())
	}
	if err != nil {
		return traffic, err
	}
	e.Finish()
	traffic.Requests = source.scored
	for proxy, machine := range all.machines {
		r := machine.Report()
		if r.Audit.Violations > 0 {
			return traffic, measure.AuditError(r.Audit, c.Policy.Name, fmt.Sprintf("the cache of proxy %d", proxy))
		}
		traffic.add(Totals{
			Server: r.Sent.Server, Proxy: r.Sent.Proxy, Written: r.Written, FirstFill: r.FirstFill, WholeChunks: r.WholeChunks,
			Audited: r.Audit.Viewers, ClientBuffer: max(r.ClientBuffer, r.Audit.LargestBuffer),
		})
	}
	return traffic, ctx.Err()
}

// caches is the machines of all proxies, each of which numbers its own videos.
type caches struct {
	workload *workload.Workload
	machines []*cache.Cache
	numbers  []int32 // of each site's video at its proxy
}

func (c *caches) Request(q sim.Request) {
	q.Video = c.numbers[c.workload.FirstSite[q.Video]+c.workload.Rank(&q)]
	c.machines[q.Proxy].Request(q)
}

// limitedSource gives some requests, a few at a time, and counts the viewings from a time on.
type limitedSource struct {
	sim.Source
	batch, left int
	from        float64
	scored      int64
}

func (t *limitedSource) Fill(batch []sim.Request) int {
	n := t.Source.Fill(batch[:min(len(batch), t.batch, t.left)])
	t.left -= n
	for i := range batch[:n] {
		if batch[i].Time >= t.from && !batch[i].Continues {
			t.scored++
		}
	}
	return n
}

package logplan

import (
	"context"
	"math"
	"sync"

	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/sim"
)

// A site with fewer requests is replayed again each time, which saves the memory.
const fewestWorthKeeping = 32

// replays takes each site's loads from a replay of its own requests in a stretch of
// the log, watch times and positions included.
type replays struct {
	*fitter
	past workload.Span
	// coarse replays only prefixes of 0, 1, 2, 4… grains, and joins them by straight lines.
	coarse bool
	kept   sync.Map // of *siteReplay by site, since every size of cache asks again
}

type siteReplay struct {
	mutex sync.Mutex
	loads map[model.Setting]model.Load
	curve func(prefix float64) model.Load // of a merging scheme
}

func (r *replays) source(videos model.Catalog, sites []int) curves.Source {
	return func(ctx context.Context, k int, settings []model.Setting, loads []model.Load) (err error) {
		site, known := r.w.Sites[sites[k]], &siteReplay{}
		if r.w.Count(int(site.Video), r.past) >= fewestWorthKeeping {
			kept, _ := r.kept.LoadOrStore(sites[k], known)
			known = kept.(*siteReplay)
		}
		known.mutex.Lock()
		defer known.mutex.Unlock()
		arrivals := sync.OnceValue(func() []sim.Request { return r.arrivals(site) })
		at := func(setting model.Setting) (load model.Load) {
			if err == nil {
				load, err = r.load(ctx, known, arrivals, setting)
			}
			return load
		}
		for i, setting := range settings {
			below, above := r.bracket(setting)
			if below == setting.Prefix {
				loads[i] = at(setting)
				continue
			}
			share := (setting.Prefix - below) / (above - below)
			loads[i] = at(r.scheme.Setting(videos[k], below)).Times(1 - share).Plus(at(r.scheme.Setting(videos[k], above)).Times(share))
		}
		return err
	}
}

// onePass reports whether one replay gives a site's whole curve.
func (r *replays) onePass() bool { return r.scheme.Merging() && r.scheme.Buffer == 0 }

// bracket returns the prefixes that are replayed on either side of a setting's.
func (r *replays) bracket(s model.Setting) (below, above float64) {
	if !r.coarse || r.onePass() || s.Prefix <= r.Rules.Grain || s.Prefix == s.Length {
		return s.Prefix, s.Prefix
	}
	for below = r.Rules.Grain; 2*below <= s.Prefix; {
		below *= 2
	}
	return below, min(2*below, s.Length)
}

func (r *replays) arrivals(site workload.Site) (arrivals []sim.Request) {
	workload.Each(r.w.Requests(int(site.Video), r.past), func(q sim.Request) {
		if q.Proxy == site.Proxy {
			q.Proxy = 0
			arrivals = append(arrivals, q)
		}
	})
	return arrivals
}

func (r *replays) load(
	ctx context.Context, known *siteReplay, arrivals func() []sim.Request, setting model.Setting,
) (_ model.Load, err error) {
	if r.onePass() {
		if known.curve == nil {
			if known.curve, err = r.mergingCurve(ctx, arrivals(), setting.Length); err != nil {
				return model.Load{}, err
			}
		}
		return known.curve(setting.Prefix), nil
	}
	if load, found := known.loads[setting]; found || arrivals() == nil {
		return load, nil
	}
	e := sim.NewEngine()
	e.Start(r.scheme.Machine(e, setting), sim.Log(arrivals()))
	usage, err := e.Drain(ctx)
	if known.loads == nil {
		known.loads = map[model.Setting]model.Load{}
	}
	known.loads[setting] = usage.Sent.Times(1 / r.past.Length())
	return known.loads[setting], err
}

// mergingCurve gets a merging scheme's whole curve from one run, since its streams do not
// depend on the prefix. A stream of positions a to b costs what one from 0 to b does, less
// one from 0 to a. The curve is exact at every grain.
func (r *replays) mergingCurve(ctx context.Context, arrivals []sim.Request, length float64) (func(prefix float64) model.Load, error) {
	grain := r.Rules.Grain
	ends := make([]float64, 2*int(math.Ceil(length/grain)))
	var starts []float64
	var e *sim.Engine
	if r.w.Store.HasRuns() {
		starts = make([]float64, len(ends))
		count := func(bins []float64, position float64) {
			if i := min(2*int(math.Ceil(position/grain)), len(bins)) - 2; i >= 0 {
				bins[i], bins[i+1] = bins[i]+1, bins[i+1]+position
			}
		}
		e = sim.NewEngine(sim.Observer{Close: func(s sim.Stream) {
			if s.Link == sim.ProxyLink && s.To > s.From {
				count(starts, s.From)
				count(ends, s.To)
			}
		}})
	} else {
		e = sim.NewEngine()
		e.CountLengths(ends, grain)
	}
	e.Start(r.scheme.Machine(e, model.Setting{Length: length}), sim.Log(arrivals))
	_, err := e.Drain(ctx)
	toEnds, toStarts := r.table(ends).Curve(), r.table(starts).Curve()
	return func(prefix float64) model.Load {
		load := toEnds(prefix).Plus(toStarts(prefix).Times(-1))
		load.Server = max(load.Server, 0) // against rounding
		return load
	}, err
}

// table turns bins of streams and their seconds into a p_j table.
func (r *replays) table(bins []float64) (table model.LengthTable) {
	for i := 0; i < len(bins); i += 2 {
		if streams, seconds := bins[i], bins[i+1]; streams > 0 {
			table = append(table, model.LengthBin{P: streams / r.past.Length(), Mean: seconds / streams})
		}
	}
	return table
}

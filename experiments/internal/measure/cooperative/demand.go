package cooperative

import (
	"context"
	"slices"

	"streamsim/model/copacc"
	scheme "streamsim/schemes/copacc"
	"streamsim/sim"
)

const (
	// Batches that a proxy has been through when a run starts, give or take one.
	warmupBatches = 32
	// The work between two polls of the context, in transfers.
	transfersPerPoll = 100_000
)

// resumeBatches starts each proxy as a long run would have left it, by playing
// out the requests that opened its past batches. A busy video's batches come almost
// like clockwork and would remember a fixed starting time for ever, so the past
// begins at a random phase. That makes a horizon of any length unbiased, which
// matters because a large network can afford only a batch or two.
func resumeBatches(machine *scheme.Machine, system copacc.System, video int, random *sim.Rand) {
	for j, proxy := range system.Proxies {
		window, rate := machine.Window(j), proxy.Rates[video]
		if window == 0 || rate == 0 {
			continue
		}
		opened := -(warmupBatches + random.Float64()) * (window + 1/rate)
		for opened+window < 0 {
			opened += window + random.Exp()/rate
		}
		if opened < 0 {
			machine.Resume(j, opened)
		}
	}
}

// demand is the Poisson requests for some videos at all the proxies together. It ends
// when its context does: the engine alone would poll it too seldom for requests that can
// each gather thousands of pieces.
type demand struct {
	ctx        context.Context
	arrivals   sim.Source
	mostAtOnce int
	proxies    int
	cumulative []float64 // of the rates, by video and then proxy
	random     *sim.Rand
}

// newDemand is for the videos from first to just before end. Its requests count them from 0.
func (t simulator) newDemand(ctx context.Context, seed sim.Seed, first, end int) sim.Source {
	d := &demand{ctx: ctx, mostAtOnce: 1 + transfersPerPoll/(1+t.mostPieces),
		proxies: len(t.System.Proxies), random: sim.NewRand(seed.For("homes"))}
	total := 0.0
	for video := first; video < end; video++ {
		for _, proxy := range t.System.Proxies {
			total += proxy.Rates[video]
			d.cumulative = append(d.cumulative, total)
		}
	}
	d.arrivals = sim.Poisson(sim.NewRand(seed), total)
	return d
}

func (d *demand) HasRuns() bool { return false }

func (d *demand) Fill(batch []sim.Request) int {
	if d.ctx.Err() != nil {
		return 0
	}
	n, total := d.arrivals.Fill(batch[:min(len(batch), d.mostAtOnce)]), d.cumulative[len(d.cumulative)-1]
	for i := range n {
		at, _ := slices.BinarySearch(d.cumulative, total*(1-d.random.Float64()))
		if batch[i].Proxy = int32(at); at >= d.proxies {
			batch[i].Video, batch[i].Proxy = int32(at/d.proxies), int32(at%d.proxies)
		}
	}
	return n
}

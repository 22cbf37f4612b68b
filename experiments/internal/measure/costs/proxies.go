package costs

import (
	"context"
	"slices"
	"strconv"

	"streamsim/experiments/internal/measure"
	"streamsim/model"
	"streamsim/schemes"
	"streamsim/sim"
)

// separate reports whether each proxy gets a run of its own, which can end with its
// own window. Proxies that share nothing and see Poisson arrivals are independent.
func (o options) separate(scheme schemes.Scheme, setting model.Setting) bool {
	return setting.Proxies != nil && !scheme.Wide && o.Arrivals.IsPoisson() && setting.Proxies.Count() > 1
}

// mostStoodFor returns the most proxies of a setting that one simulated proxy stands for.
func (o options) mostStoodFor(setting model.Setting) (most float64) {
	for _, class := range setting.Proxies.Classes {
		most = max(most, float64(class.Count)/float64(o.Sampled(class.Count)))
	}
	return most
}

// work returns the requests that measuring a video is expected to take, with set-up.
func (o options) work(scheme schemes.Scheme, setting model.Setting) (requests float64) {
	if !o.separate(scheme, setting) {
		return o.ExpectedRequests(scheme.Merging(), setting) + measure.SetupRequests
	}
	for _, class := range setting.Proxies.Classes {
		requests += float64(o.Sampled(class.Count)) * o.work(scheme, class.Alone(setting.Length))
	}
	return requests
}

// addProxies simulates a video at each of its proxies, and adds their numbers to a row.
func (o options) addProxies(ctx context.Context, row []float64, subject Subject, seed sim.Seed, progress func(int64)) error {
	setting, width := subject.Videos[seed.Video], o.columns()
	one, pooled, proxy := make([]float64, len(row)), make([]float64, len(row)), 0
	for _, class := range setting.Proxies.Classes {
		// The proxies of a class pool their time, for a ratio of sums.
		seconds := make([]float64, len(row)/width)
		clear(pooled)
		for range o.Sampled(class.Count) {
			clear(one)
			proxy++
			own := seed.For("proxy " + strconv.Itoa(proxy))
			if err := o.atProxy(proxy-1).addRun(ctx, one, subject, class.Alone(setting.Length), true, own, progress); err != nil {
				return err
			}
			o.combine(pooled, one)
			for batch := range seconds {
				seconds[batch] += one[batch*width+colExtent]
			}
		}
		for i, batch := range slices.Collect(slices.Chunk(pooled, width)) {
			batch[colExtent] = 1
			for column := range batch {
				if column == colServer || column == colProxy || column == colHeld || column >= colControls {
					batch[column] *= float64(class.Count) / seconds[i]
				}
			}
		}
		pooled[colBufferPeak] *= float64(class.Count) / float64(o.Sampled(class.Count))
		o.combine(row, pooled)
	}
	return nil
}

package costs

import (
	"math"
	"testing"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/model"
	"streamsim/schemes"
)

func builtin(name string) schemes.Scheme {
	scheme, _ := schemes.Builtin().Lookup(name)
	return scheme
}

func TestPositionsGiveTheLoadAtEveryPrefix(t *testing.T) {
	o, video := measure.Defaults(), model.Video{Length: 1200, Rate: 0.05}
	o.Horizon, o.Reps, o.Habits.Resume = 20*model.Hour, 10, 0.5
	for _, name := range []string{"mmerge", "dyadic"} {
		var table ptables.Table
		keep := func(_ int, measured ptables.Table) { table = measured }
		_, err := ptables.Each(t.Context(), replicate.Runner{}, o, ptables.Binning{}, builtin(name), model.Catalog{video}, keep)
		if err != nil {
			t.Fatal(err)
		}
		for _, prefix := range []float64{0, 45, 600, 1200} {
			subject := Subject{Scheme: builtin(name), Videos: []model.Setting{{Length: video.Length, Rate: video.Rate, Prefix: prefix}}}
			measured, _, _ := Measure(t.Context(), replicate.Runner{}, o, subject)
			load, server, proxy := table.Positions().Curve()(prefix), measured[0].Server.Mean(), measured[0].Proxy.Mean()
			if math.Abs(load.Server-server) > 0.025*server || math.Abs(load.Proxy-proxy) > 0.025*proxy {
				t.Errorf("%s with %vs cached: the table gives %+v, and a simulation %v and %v", name, prefix, load, server, proxy)
			}
		}
	}
}

// BenchmarkPrecision measures upatch's cost to ±0.1% with each estimator.
func BenchmarkPrecision(b *testing.B) {
	subject := Subject{Scheme: builtin("upatch"), Prices: model.Prices{Server: 1, Proxy: 0.5},
		Videos: []model.Setting{{Length: 7200, Prefix: 600, Rate: 1.0 / 60, Threshold: 448}}}
	for _, estimator := range []measure.Estimator{measure.Plain, measure.Controlled} {
		b.Run(string(estimator), func(b *testing.B) {
			o := measure.Defaults()
			o.Reps, o.Precision, o.Estimator = 10, 0.001, estimator
			for b.Loop() {
				measured, _, err := Measure(b.Context(), replicate.Runner{}, o, subject)
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(float64(measured[0].Requests), "requests")
			}
		})
	}
}

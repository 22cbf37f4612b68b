package costs

import (
	"fmt"
	"math"
	"os"
	"testing"

	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/measure/ptables"
	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
	"streamsim/results"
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

// twoHours is a video of 120m with N requests in its length, under a scheme's best threshold.
func twoHours(name string, perLength, prefix float64) Subject {
	scheme := tuned.New(builtin(name), model.Prices{Server: 1, Proxy: 0.5}, false)
	setting := scheme.Setting(model.Video{Length: 7200, Rate: perLength / 7200}, prefix)
	return Subject{Scheme: scheme.Scheme, Prices: scheme.Prices, Videos: []model.Setting{setting}}
}

// gain returns how many times smaller an estimator makes the variance of the cost.
func gain(t *testing.T, subject Subject, reps int, estimator measure.Estimator) float64 {
	var estimates []results.Estimate
	for _, estimator := range []measure.Estimator{measure.Plain, estimator} {
		o := measure.Defaults()
		o.Reps, o.Estimator = reps, estimator
		measured, _, err := Measure(t.Context(), replicate.Runner{}, o, subject)
		if err != nil {
			t.Fatal(err)
		}
		estimates = append(estimates, measured[0].Cost.Estimate(0.95))
	}
	if plain, other := estimates[0], estimates[1]; math.Abs(plain.Mean-other.Mean) > 2*plain.HalfWidth {
		t.Errorf("%s gives %v, and plain %v", estimator, other, plain)
	}
	return math.Pow(estimates[0].HalfWidth/estimates[1].HalfWidth, 2)
}

func TestGapsCutTheVariance(t *testing.T) {
	for _, c := range []struct {
		scheme           string
		perLength, least float64
	}{{"mmerge", 1, 45}, {"mmerge", 10, 12}, {"mpatch", 30, 50}} {
		if got := gain(t, twoHours(c.scheme, c.perLength, 0), 500, measure.Gaps); got < c.least {
			t.Errorf("%s at N = %v: %.1f times", c.scheme, c.perLength, got)
		}
	}
}

// TestGainsOfTheEstimators gives the figures in docs/background/statistics.md.
func TestGainsOfTheEstimators(t *testing.T) {
	if os.Getenv("STREAMSIM_LONG") == "" {
		t.Skip("a long run; set STREAMSIM_LONG=1")
	}
	for _, c := range []struct {
		perLength, least float64 // of mmerge with no prefix
		reps             int
	}{{1, 45, 20_000}, {10, 16, 20_000}, {120, 6, 5000}, {1000, 2.8, 500}} {
		for _, scheme := range []string{"mmerge", "dyadic", "mpatch"} {
			for _, prefix := range []float64{0, 600} {
				subject := twoHours(scheme, c.perLength, prefix)
				gaps := gain(t, subject, c.reps, measure.Gaps)
				t.Logf("%s, N = %v, %vs cached: controlled %.3g, gaps %.3g",
					scheme, c.perLength, prefix, gain(t, subject, c.reps, measure.Controlled), gaps)
				if scheme == "mmerge" && prefix == 0 && gaps < c.least {
					t.Errorf("that is under %v", c.least)
				}
			}
		}
	}
}

// BenchmarkPrecision measures the seconds that each estimator takes to a given precision of the cost, with 10m cached.
func BenchmarkPrecision(b *testing.B) {
	for _, c := range []struct {
		scheme               string
		perLength, precision float64
	}{
		{"upatch", 120, 2e-4}, {"mpatch", 120, 2e-4},
		{"mmerge", 1, 1e-3}, {"mmerge", 10, 5e-4}, {"mmerge", 120, 2e-4}, {"mmerge", 1000, 2e-4},
	} {
		for _, estimator := range []measure.Estimator{measure.Plain, measure.Controlled, measure.Gaps} {
			b.Run(fmt.Sprintf("%s/N=%v/%v/%s", c.scheme, c.perLength, c.precision, estimator), func(b *testing.B) {
				o := measure.Defaults()
				o.Precision, o.MaxReps, o.Estimator = c.precision, 1e6, estimator
				requests := 0.0
				for b.Loop() {
					o.Seed++ // the last round overshoots by chance
					measured, _, err := Measure(b.Context(), replicate.Runner{Workers: 1}, o, twoHours(c.scheme, c.perLength, 600))
					if err != nil {
						b.Fatal(err)
					}
					requests += float64(measured[0].Requests)
				}
				b.ReportMetric(requests/float64(b.N), "requests")
			})
		}
	}
}

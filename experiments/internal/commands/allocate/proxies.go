package allocate

import (
	"context"
	"errors"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/measure"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/workload/demand"
	"streamsim/model"
)

// sampledProxies keeps a verification about as long as that of one proxy. So many
// proxies share the default horizon, and stand for a class that shares no streams.
const sampledProxies = 10

// network is the proxies of a run. It has no classes without --proxies.
type network struct {
	classes []plan.Class
	caches  []plan.Cache
}

func (a *allocate) declareProxies(s *params.Set) {
	a.sharing.DeclareProxies(s, "cache", "5%", func(text string) error {
		_, err := plan.ParseCache(text)
		return err
	})
	method := flags.Method(s, &a.method)
	s.Replaces("curves", "proxies", "proxy-classes", "beta", "method")
	s.Replaces("proxy-classes", "ptable")
	s.Check(func() error {
		if !a.sharing.ManyProxies || !slices.ContainsFunc(a.schemes(), func(s tuned.Scheme) bool { return s.Wide }) {
			if method.Omit(); method.Given() {
				return errors.New("--method is for mmpatch and mmpatch-dynamic, with --proxies or --proxy-classes")
			}
		}
		if horizon := s.Lookup("horizon"); a.proxyCount() > 1 && !horizon.Given() {
			horizon.Redefine(model.FormatDuration(150*model.Hour/float64(min(a.proxyCount(), sampledProxies))), horizon.Usage)
		}
		a.measure.MostProxies = sampledProxies
		return nil
	})
}

func (a *allocate) proxyCount() (count int) {
	for _, class := range a.sharing.Classes {
		count += class.Count
	}
	return count
}

// placeProxies gives each class its rates and cache, and refuses what cannot be
// planned. It also returns the videos with the rates of the mean proxy.
func (a *allocate) placeProxies(videos model.Catalog) (n network, _ model.Catalog, _ error) {
	total, mean := 0.0, 0.0
	for _, video := range videos {
		total += video.Rate
	}
	for _, given := range a.sharing.Classes {
		class, cache, scale := plan.Class{Count: given.Count}, a.cache, 1.0
		if given.Rate > 0 && total > 0 {
			scale = given.Rate / total
		}
		for _, video := range videos {
			class.Rates = append(class.Rates, scale*video.Rate)
		}
		if given.Own != "" {
			cache, _ = plan.ParseCache(given.Own) // the flag has checked it
			if cache.Check(videos) != nil {
				return n, nil, model.BadInput("--proxy-classes: the cache %s is in bytes, but the videos' bitrates are unknown; give --bitrate", given.Own)
			}
		}
		n.classes, n.caches, mean = append(n.classes, class), append(n.caches, cache), mean+scale*float64(given.Count)
	}
	if n.classes == nil {
		return n, videos, nil
	}
	videos = slices.Clone(videos)
	for i := range videos {
		videos[i].Rate *= mean / float64(a.proxyCount())
	}
	return n, videos, (&plan.Problem{Videos: videos, Rules: a.rules}).CheckOver(n.classes, n.caches, a.method)
}

// optionsOf gives a class's tables as many requests as its verification has.
func optionsOf(class plan.Class, options measure.Options) measure.Options {
	options.Horizon *= float64(min(class.Count, sampledProxies))
	return options
}

// measuresCurves reports whether a problem is planned from curves measured for the viewers.
// Unequal prefixes under a Wide scheme have too many combinations for that.
func (a *allocate) measuresCurves(w workload, problem plan.Problem, demand demand.Demand) bool {
	equal := len(w.classes) <= 1 && a.method != plan.ExactMethod && a.method != plan.DescentMethod
	return problem.Measures(demand) && (equal || !problem.Scheme.Wide)
}

// withCriticalBetas holds each optimal plan that shares multicasts against MPatch's for the
// same viewers. The critical β itself is always for those who play straight through.
func (a *allocate) withCriticalBetas(ctx context.Context, env commands.Env, w workload, rows []row) (_ []row, err error) {
	var straight, alike *float64
	rows = slices.Clone(rows)
	for i := range rows {
		r := &rows[i]
		if !r.Scheme.Wide || r.Policy != plan.Optimal || a.proxyCount() < 2 {
			continue
		}
		problem := plan.Problem{Videos: w.videos, Scheme: a.sharing.Named("mpatch"), Rules: a.rules}
		if problem.Scheme.Buffer = 0; straight == nil {
			straight, err = a.optimum(ctx, env, w, problem, a.measure.Poisson())
			if alike = straight; err == nil && r.fromCurves {
				alike, err = a.optimum(ctx, env, w, problem, a.measure)
			}
			if err != nil {
				return nil, err
			}
		}
		problem.Scheme = r.Scheme
		beta, err := problem.CriticalBeta(ctx, env.Runner, w.classes, w.caches, *straight)
		if err != nil {
			return nil, err
		}
		r.criticalBeta, r.unicastCost = &beta, alike
	}
	return rows, nil
}

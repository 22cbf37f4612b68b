package allocate

import (
	"context"
	"errors"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/params"
	"streamsim/experiments/internal/params/flags"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/tuned"
	"streamsim/model"
)

// sampledProxies keeps a verification about as long as that of one proxy. So many
// proxies share the default horizon, and stand for a class that shares no streams.
const sampledProxies = 10

func (a *allocate) declareProxies(s *params.Set) {
	a.sharing.DeclareProxies(s, "cache", "5%", func(text string) error {
		_, err := plan.ParseCache(text)
		return err
	})
	method := flags.Method(s, &a.rules.Method)
	s.Replaces("curves", "proxies", "proxy-classes", "beta", "method")
	s.Replaces("proxy-classes", "ptable")
	s.Check(func() error {
		if !a.sharing.ManyProxies || !slices.ContainsFunc(a.schemes(), func(s tuned.Scheme) bool { return s.Wide }) {
			if method.Omit(); method.Given() {
				return errors.New("--method is for mmpatch and mmpatch-dynamic, with --proxies or --proxy-classes")
			}
		}
		if a.proxyCount() > 1 {
			horizon := model.FormatDuration(150 * model.Hour / float64(min(a.proxyCount(), sampledProxies)))
			a.horizonFlag.Record(horizon)
			if !a.horizonFlag.Given() {
				a.measure.Horizon, _ = model.ParseDuration(horizon) // rounded as it is recorded
			}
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
// planned. It gives the videos the rates of the mean proxy.
func (a *allocate) placeProxies(w workload) (workload, error) {
	if a.sharing.Classes == nil {
		w.caches = []plan.Cache{a.cache}
		return w, nil
	}
	total, mean := 0.0, 0.0
	for _, video := range w.videos {
		total += video.Rate
	}
	for _, given := range a.sharing.Classes {
		class, cache, scale := plan.Class{Count: given.Count}, a.cache, 1.0
		if given.Rate > 0 && total > 0 {
			scale = given.Rate / total
		}
		for _, video := range w.videos {
			class.Rates = append(class.Rates, scale*video.Rate)
		}
		if given.Own != "" {
			cache, _ = plan.ParseCache(given.Own) // the flag has checked it
			if cache.Check(w.videos) != nil {
				return w, model.BadInput("--proxy-classes: the cache %s is in bytes, but the videos' bitrates are unknown; "+
					"give --bitrate", given.Own)
			}
		}
		w.classes, w.caches, mean = append(w.classes, class), append(w.caches, cache), mean+scale*float64(given.Count)
	}
	w.videos = slices.Clone(w.videos)
	for i := range w.videos {
		w.videos[i].Rate *= mean / float64(a.proxyCount())
	}
	problem := a.problem(w, tuned.Scheme{})
	return w, problem.Check(w.caches...)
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
		problem := a.problem(w, a.sharing.Named("mpatch"))
		if problem.Scheme.Buffer = 0; straight == nil {
			playThrough := w
			playThrough.spec.Options = a.measure.Poisson()
			straight, err = optimum(ctx, env, playThrough, problem)
			if alike = straight; err == nil && r.FromCurves() {
				alike, err = optimum(ctx, env, w, problem)
			}
			if err != nil {
				return nil, err
			}
		}
		problem.Scheme = r.Scheme
		beta, err := problem.CriticalBeta(ctx, env.Runner, *straight, w.caches...)
		if err != nil {
			return nil, err
		}
		r.criticalBeta, r.unicastCost = &beta, alike
	}
	return rows, nil
}

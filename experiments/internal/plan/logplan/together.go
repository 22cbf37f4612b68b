package logplan

import (
	"context"
	"slices"

	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/workload"
)

// mostPairsTogether keeps a joint search, over every video at every proxy, under a minute.
const mostPairsTogether = 200_000

// plansTogether reports whether the proxies are planned in one search, because they
// share the server's multicasts. That search knows only closed forms, and not the
// price of a refill, so in other cases each proxy plans as if it were alone.
func (f *fitter) plansTogether(policy plan.Policy) bool {
	proxies := len(f.w.Proxies)
	return f.scheme.Wide && proxies > 1 && proxies <= plan.MaxClasses && proxies*len(f.w.Videos) <= mostPairsTogether &&
		f.Calendar.Period == 0 && policy != Measured && !f.w.OwnRuns
}

func (f *fitter) fillTogether(ctx context.Context, policy plan.Policy, drafts []*draft) error {
	w, rates := f.w, drafts[0].holdings
	problem := plan.Problem{Scheme: f.scheme, Rules: f.Rules}
	var numbers []int
	for number, video := range w.Videos {
		if f.startsUnasked(policy, number) || slices.ContainsFunc(workload.OfVideo(w, rates, number), Holding.isAskedFor) {
			problem.Videos, numbers = append(problem.Videos, video), append(numbers, number)
		}
	}
	classes := make([]plan.Class, len(w.Proxies))
	for proxy := range classes {
		classes[proxy] = plan.Class{Count: 1, Rates: make([]float64, len(numbers))}
	}
	for k, number := range numbers {
		for i := w.FirstSite[number]; i < w.FirstSite[number+1]; i++ {
			classes[w.Sites[i].Proxy].Rates[k] = rates[i].Rate
		}
	}
	problem.Classes = classes
	planner, err := plan.New(ctx, f.runner, problem, curves.Spec{})
	if err != nil {
		return err
	}
	for _, d := range drafts {
		cache, unit := f.cacheFor(problem.Videos, d.size)
		planned, err := planner.Plan(ctx, policy, slices.Repeat([]plan.Cache{cache}, len(classes))...)
		if err != nil {
			if err := d.refuse(err); err != nil {
				return err
			}
			continue
		}
		for k, number := range numbers {
			for i := w.FirstSite[number]; i < w.FirstSite[number+1]; i++ {
				d.holdings[i].Prefix = planned.Settings[k].Proxies.Classes[w.Sites[i].Proxy].Prefix
			}
		}
		d.fitted = planned.Cost * unit
	}
	return nil
}

package logplan

import (
	"context"
	"fmt"
	"slices"

	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/workload"
)

// mostPairsTogether keeps a joint search, over every video at every proxy, under a minute.
const mostPairsTogether = 200_000

// WhyAlone says why each proxy is planned as if it were alone, though the proxies share the
// server's multicasts, or returns "". The search over all of them at once knows only closed forms,
// and not the price of a refill.
func WhyAlone(w *workload.Workload, c Calendar, policy plan.Policy) string {
	switch proxies := len(w.Proxies); {
	case c.Period > 0:
		return "with --reallocate"
	case policy == Measured:
		return "under --policy measured"
	case w.OwnRuns:
		return "for a log that says where viewers start and seek"
	case proxies > plan.MaxClasses || proxies*len(w.Videos) > mostPairsTogether:
		return fmt.Sprintf("beyond %d edges, or %d pairs of a video and an edge", plan.MaxClasses, mostPairsTogether)
	}
	return ""
}

// plansTogether reports whether the proxies are planned in one search.
func (f *fitter) plansTogether(policy plan.Policy) bool {
	return f.scheme.Wide && len(f.w.Proxies) > 1 && WhyAlone(f.w, f.Calendar, policy) == ""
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
		d.add(&planned, unit)
	}
	return nil
}

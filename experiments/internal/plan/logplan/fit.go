// Package logplan fits plans to a request log. A log, a [Calendar], and some schemes, policies
// and sizes of cache go in. [Fit] estimates each video's rate from one part of the log, has
// package plan divide each proxy's cache, and does so again for each later part; out comes a
// [Schedule] of what every proxy holds over time.
package logplan

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/plan"
	"streamsim/experiments/internal/plan/curves"
	"streamsim/experiments/internal/tuned"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
)

// The policies that a log adds to those of package plan.
const (
	Measured  plan.Policy = "measured" // optimal, on cost curves from the log's own arrivals
	OnePrefix plan.Policy = "prefix"   // the same start of every video
)

const (
	// A plan this near the optimum is far within the noise of any rate from a log.
	negligibleGap = 1e-4
	// Among many sizes, plans of more videos stop there, since proofs would take most of the time.
	mostVideosProved = 1000
)

// Request asks for a plan for every scheme, policy and size.
type Request struct {
	Workload *workload.Workload
	Calendar Calendar
	Schemes  []tuned.Scheme
	Policies []plan.Policy
	// Sizes are those of each proxy's cache, in seconds at the highest bitrate, rising.
	Sizes  []float64
	Rules  plan.Rules
	Prefix float64 // of OnePrefix
	// Predict asks for [Schedule.Predicted].
	Predict bool
}

// Series is one scheme's plans under one policy.
type Series struct {
	Scheme tuned.Scheme
	Policy plan.Policy
	// Schedules has one for each size, or nil where that cannot hold what the rules
	// demand. It is an error if the largest cannot.
	Schedules []*Schedule
}

// Name returns the scheme and the policy, as in "upatch/optimal".
func (s *Series) Name() string { return s.Scheme.Name + "/" + string(s.Policy) }

// GrainFor returns a round grain, from 1 s to a minute, that cuts a video into at least 20.
func GrainFor(length float64) float64 {
	const grainsPerVideo = 20
	for _, grain := range []float64{60, 30, 10, 5, 2} {
		if grain*grainsPerVideo <= length {
			return grain
		}
	}
	return 1
}

// Bare returns the schedule of no cache at all, with the rates of the first fit.
func Bare(ctx context.Context, w *workload.Workload, c Calendar) *Schedule {
	past := c.Epochs[0].Past
	return &Schedule{First: ratesOf(w.Counts(ctx, past), past)}
}

// Fit returns a series for each scheme and, within that, for each policy.
func Fit(ctx context.Context, runner replicate.Runner, r Request) ([]Series, error) {
	var all []Series
	quiet := replicate.Runner{Workers: runner.Workers, Notify: runner.Notify}
	fitters := make([]*fitter, len(r.Schemes))
	for i, scheme := range r.Schemes {
		fitters[i] = &fitter{Request: &r, w: r.Workload, scheme: scheme, grid: curves.Grid{}, runner: quiet}
		for _, policy := range r.Policies {
			schedules := make([]*Schedule, len(r.Sizes))
			for size := range schedules {
				schedules[size] = new(Schedule)
			}
			all = append(all, Series{scheme, policy, schedules})
		}
	}
	progress := runner.NewStage(float64(len(r.Calendar.Epochs) * len(all)))
	defer progress.Finish()
	for _, e := range r.Calendar.Epochs {
		counts := r.Workload.Counts(ctx, e.Past)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if slices.Max(counts) == 0 {
			continue // an empty history changes nothing, and predicts no traffic
		}
		rates := ratesOf(counts, e.Past)
		for i := range all {
			if err := fitters[i/len(r.Policies)].fitEpoch(ctx, &all[i], e, rates); err != nil {
				return nil, err
			}
			progress.Add(1)
		}
	}
	return all, nil
}

// Seconds returns roughly how long Fit takes on one core.
func (r *Request) Seconds() (seconds float64) {
	const secondsPerPoint, secondsPerRequest = 100e-9, 15e-9
	w, epochs := r.Workload, r.Calendar.Epochs
	if slices.Contains(r.Policies, OnePrefix) {
		return 0
	}
	points, replayed := 0.0, 0.0 // of all curves; requests behind the measured ones
	for _, s := range w.Sites {
		points += w.Videos[s.Video].Length / r.Rules.Grain
	}
	for _, e := range epochs {
		replayed += float64(w.Store.Len()) * e.Past.Length() / r.Calendar.Scored.To
	}
	for _, scheme := range r.Schemes {
		seconds += points * float64(len(r.Policies)*(1+(len(epochs)-1)*len(r.Sizes))) * secondsPerPoint
		if slices.Contains(r.Policies, Measured) && !scheme.Merging() {
			seconds += replayed * w.MedianLength / r.Rules.Grain * secondsPerRequest
		}
	}
	return seconds
}

func ratesOf(counts []int, past workload.Span) []Holding {
	holdings := make([]Holding, len(counts))
	for i, count := range counts {
		holdings[i].Rate = float64(count) / past.Length()
	}
	return holdings
}

// fitter plans for one scheme, and keeps the tables that it has measured.
type fitter struct {
	*Request
	w      *workload.Workload
	scheme tuned.Scheme
	grid   curves.Grid
	runner replicate.Runner
}

// draft is a plan in the making, for one size of cache.
type draft struct {
	size     float64
	held     []Holding // under the plan before, if any
	holdings []Holding
	fitted   float64
	cutShort bool
	tooSmall error
}

func (f *fitter) fitEpoch(ctx context.Context, series *Series, e Epoch, rates []Holding) error {
	var drafts []*draft
	var places []int
	for i, schedule := range series.Schedules {
		if schedule != nil {
			drafts = append(drafts, &draft{size: f.Sizes[i], held: schedule.Latest, holdings: slices.Clone(rates)})
			places = append(places, i)
		}
	}
	if err := f.fill(ctx, series.Policy, e.Past, drafts); err != nil {
		return err
	}
	share := e.Length() / f.Calendar.Scored.Length()
	for k, d := range drafts {
		if d.tooSmall != nil {
			if series.Schedules[places[k]] = nil; k == len(drafts)-1 {
				return fmt.Errorf("%s: %w", series.Name(), d.tooSmall)
			}
			continue
		}
		schedule := series.Schedules[places[k]]
		if f.Predict {
			predicted, err := f.predict(ctx, e.Past, d.holdings)
			if err != nil {
				return err
			}
			schedule.Predicted += share * predicted
		}
		schedule.Fitted += share * d.fitted
		schedule.CutShort = schedule.CutShort || d.cutShort
		schedule.adopt(f.w, e.From, d.holdings)
	}
	return nil
}

// fill writes the prefixes of some drafts.
func (f *fitter) fill(ctx context.Context, policy plan.Policy, past workload.Span, drafts []*draft) error {
	switch {
	case policy == OnePrefix:
		for _, d := range drafts {
			for i, site := range f.w.Sites {
				d.holdings[i].Prefix = min(f.Prefix, f.w.Videos[site.Video].Length)
			}
		}
		return nil
	case f.plansTogether(policy):
		return f.fillTogether(ctx, policy, drafts)
	}
	for proxy := range f.w.Proxies {
		if err := f.fillProxy(ctx, policy, proxy, past, drafts); err != nil {
			return err
		}
	}
	return nil
}

// fillProxy makes one set of curves for all the drafts of a first plan. Later, each
// has its own, since a refill's price depends on what is held.
func (f *fitter) fillProxy(ctx context.Context, policy plan.Policy, proxy int, past workload.Span, drafts []*draft) error {
	together := 1
	if drafts[0].held == nil {
		together = len(drafts)
	}
	replayed := &replays{fitter: f, past: past, coarse: policy != Measured}
	for drafts := range slices.Chunk(drafts, together) {
		problem := plan.Problem{Scheme: f.scheme, Rules: f.Rules}
		var sites []int
		if problem.Videos, sites = f.known(policy, proxy, past, drafts[0]); sites == nil {
			continue
		}
		if len(f.Sizes) > 1 && len(sites) > mostVideosProved {
			problem.Search.Gap = negligibleGap
		}
		spec := f.poisson(past)
		if policy == Measured || f.w.OwnRuns { // no formula knows where a log's own viewers start and seek
			spec.Given = replayed.source(problem.Videos, sites)
		}
		if held := drafts[0].held; held != nil {
			// Fetching what is not held yet is spread over the time for which the rates are
			// trusted. Without that price, noise would churn the cache.
			trusted := max(f.Calendar.Period, past.Length())
			spec.Surcharge = func(video int, prefix float64) float64 { return max(prefix-held[sites[video]].Prefix, 0) / trusted }
		}
		planner, err := plan.New(ctx, f.runner, problem, spec)
		if err != nil {
			return err
		}
		err = f.runner.Each(ctx, len(drafts), func(ctx context.Context, k int) error {
			d := drafts[k]
			cache, unit := f.cacheFor(problem.Videos, d.size)
			planned, err := planner.Plan(ctx, allocator(policy), cache)
			if err != nil {
				return d.refuse(err)
			}
			for k, i := range sites {
				d.holdings[i].Prefix = planned.Settings[k].Prefix
			}
			d.add(&planned, unit)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// allocator returns the policy of package plan that divides the cache.
func allocator(policy plan.Policy) plan.Policy {
	if policy == Measured {
		return plan.Optimal
	}
	return policy
}

// add counts a plan of some proxies, whose costs are in a unit of its own.
func (d *draft) add(planned *plan.Plan, unit float64) {
	d.fitted += planned.Cost * unit
	d.cutShort = d.cutShort || planned.CutShort && planned.Cost > planned.LowerBound*(1+negligibleGap)
}

// refuse keeps the error of a cache that is too small, and returns any other.
func (d *draft) refuse(err error) error {
	if errors.Is(err, plan.ErrTooSmall) {
		d.tooSmall = err
		return nil
	}
	return err
}

// known returns the videos that a proxy can plan for, with their rates and sites:
// those it was asked for, those it holds, and those of the catalogue. That a video
// will be asked for later is not known.
func (f *fitter) known(policy plan.Policy, proxy int, past workload.Span, d *draft) (videos model.Catalog, sites []int) {
	for _, i := range f.w.AtProxy[proxy] {
		number := f.w.Sites[i].Video
		video := f.w.Videos[number]
		if video.Rate = d.holdings[i].Rate; video.Rate == 0 && d.held != nil && d.held[i].Prefix > 0 {
			video.Rate = 0.5 / past.Length() // so that it stays until its room is needed
		}
		if video.Rate > 0 || f.startsUnasked(policy, int(number)) {
			videos, sites = append(videos, video), append(sites, i)
		}
	}
	return videos, sites
}

// startsUnasked reports whether a policy caches a video's start before anyone asks for it.
func (f *fitter) startsUnasked(policy plan.Policy, video int) bool {
	return f.w.Listed[video] && (policy == plan.Segmented || f.Rules.MinPrefix > 0)
}

// cacheFor returns a proxy's cache as a plan for some of the videos measures it, and
// the weight of their highest bitrate, which is that plan's unit.
func (f *fitter) cacheFor(videos model.Catalog, capacity float64) (cache plan.Cache, unit float64) {
	unit, size := 1.0, 0.0
	if f.w.TopBitrate > 0 {
		unit = videos.TopBitrate() / f.w.TopBitrate
	}
	for i, weight := range videos.Weights() {
		size += unit * weight * videos[i].Length
	}
	if size <= capacity*(1+1e-12) {
		return plan.Cache{Share: 1}, unit
	}
	return plan.Cache{Seconds: capacity / unit}, unit
}

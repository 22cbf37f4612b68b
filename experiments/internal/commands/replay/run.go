// Package replay plans a cache from a request log, and sends the log's real arrivals
// through each scheme, beside no cache and beside caches that fill on demand.
package replay

import (
	"context"
	"slices"

	"streamsim/experiments/internal/commands"
	"streamsim/experiments/internal/plan/logplan"
	"streamsim/experiments/internal/playback/comparison"
	"streamsim/experiments/internal/workload"
	"streamsim/results"
)

// Kind returns the replay experiment.
func Kind() commands.Kind {
	return commands.Kind{Name: "replay", New: func() commands.Experiment { return new(replay) }, Corrections: corrections()}
}

func (r *replay) Run(ctx context.Context, env commands.Env) (none results.Output, _ error) {
	log, warnings, err := r.compared.Read(ctx, env.Console(), r.log)
	if err != nil {
		return none, err
	}
	defer log.LimitGarbage()()
	var s summary
	var actual *served
	var output results.Output
	if r.compared.ReplaysViewings(log) {
		if s, output, err = r.replayViewings(ctx, env, log); err != nil {
			return none, err
		}
	}
	rows := s.rows
	if log.Trace != nil {
		if actual, err = r.serve(ctx, env, log, s.titles); err != nil {
			return none, err
		}
		// The real servers lead for people. Programs find the other rows where they always were.
		if rows = slices.Concat(s.rows, actual.rows); r.compared.ServersFirst() {
			rows = slices.Concat(actual.rows, s.rows)
		}
		if output.Answer = actual.answer(); s.rows != nil {
			output.Answer += " " + s.savings(actual.Shield > 0)
		}
		output.Screen = actual.screen()
		output.Tables, output.Notes = slices.Insert(output.Tables, 0, actual.table()), append(actual.notes(), output.Notes...)
		if warnings = append(warnings, actual.Warnings(actual.results)...); r.cacheFlag.Given() {
			warnings = append(warnings, actual.Mismatch(actual.results)...)
		}
		if env.Figures {
			output.Figures = append(actual.figures(), output.Figures...)
		}
	}
	if err := r.export(ctx, s, actual); err != nil {
		return none, err
	}
	data := metrics(actual != nil).Output(rows, func(r result) string { return r.name() })
	output.Results, output.Sheet, output.Measures = data.Results, data.Sheet, data.Measures
	output.Warnings = append(warnings, output.Warnings...)
	return output, ctx.Err()
}

// replayViewings plays the plans and the caches of chunks, and returns what people are shown of them.
func (r *replay) replayViewings(ctx context.Context, env commands.Env, log workload.Log) (s summary, shown results.Output, _ error) {
	w := log.Workload
	if err := r.cache.Check(w.Videos); err != nil {
		return s, shown, err
	}
	config, err := r.compared.Config(log, r.audit)
	if err != nil {
		return s, shown, err
	}
	c, err := comparison.New(ctx, config, w, []float64{r.cache.SecondsOf(w.Total, w.Bitrate())})
	if err != nil {
		return s, shown, err
	}
	entries, err := c.Plan(ctx, env.Runner, !w.OwnRuns)
	if err != nil {
		return s, shown, err
	}
	played, err := c.Play(ctx, env.Runner, withBaselines(ctx, c, entries))
	if err != nil {
		return s, shown, err
	}
	s = summarise(ctx, c, played)
	if s.rows, err = withEqualStorage(ctx, env, c, s.rows); err != nil {
		return s, shown, err
	}
	shown.Answer, shown.Tables, shown.Notes = s.answer(), s.tables(ctx), slices.Concat(s.notes(), c.Notes(played))
	shown.Screen = s.screen()
	shown.Warnings = slices.Concat(c.Warnings(ctx, played), s.warnings())
	if env.Figures {
		shown.Figures = s.figures()
	}
	return s, shown, nil
}

// withBaselines adds what the entries are held against: each scheme with no cache, of which
// the first is shown in full, and each plan as it would be if never made again.
func withBaselines(ctx context.Context, c *comparison.Comparison, entries []comparison.Entry) comparison.Set {
	baselines := c.Baselines(ctx, entries)
	l := comparison.Set{Entries: slices.Concat(entries, baselines[:1]), TotalsOnly: baselines[1:]}
	for _, e := range entries {
		if e.OnDemand == nil && len(c.Calendar.Epochs) > 1 {
			e.Schedules = []*logplan.Schedule{e.Schedules[0].Unchanged()}
			l.TotalsOnly = append(l.TotalsOnly, e)
		}
	}
	return l
}

// withEqualStorage gives each plan that held more than the cache, in its buffers, what
// the best on-demand cache costs with as much storage.
func withEqualStorage(ctx context.Context, env commands.Env, c *comparison.Comparison, rows []result) ([]result, error) {
	rival := bestOnline(rows)
	if rival == nil {
		return rows, nil
	}
	// On a large log, buffers that nobody asked for are worth another run only if their plan leads.
	const largeLog = 1_000_000
	plain, multicast := bestPlans(rows)
	var overfull []int
	var sizes []float64
	for i, r := range rows {
		if r.overfull() && (c.Workload.Store.Len() < largeLog || r.entry.Scheme.Buffer > 0 || &rows[i] == plain || &rows[i] == multicast) {
			overfull, sizes = append(overfull, i), append(sizes, r.Storage)
		}
	}
	if sizes == nil {
		return rows, nil
	}
	costs, err := c.CostsAt(ctx, env.Runner, *rival.entry, sizes)
	rows = slices.Clone(rows)
	for k, i := range overfull {
		rows[i].EqualStorageCost = &costs[k]
	}
	return rows, err
}

package titles

import (
	"math"

	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/viewings"
)

// AddRow takes a run that is one row of the log.
func (l *List) AddRow(row requests.Row) error {
	if watch, start := row.Watch != requests.ToTheEnd, row.Start != 0; watch && !l.layout.Watch || start && !l.layout.Start {
		if err := l.widen(requests.Layout{Watch: watch, Start: start}); err != nil {
			return err
		}
	}
	l.builder.Add(row)
	return nil
}

// AddRun takes a run that was put together from several rows. If measured is set, the video is at least as long as its end.
func (l *List) AddRun(run viewings.Run, measured bool) error {
	l.joined = true
	row := requests.Row{Micros: run.Micros, Video: run.Video, Proxy: run.Proxy, Watch: requests.ToTheEnd,
		Start: requests.StartAt(uint32(min(math.Round(run.From*1e3), requests.MaxFrom)), run.Continues)}
	if facts := l.FactsOf(run.Video); !math.IsInf(run.Watch, 1) {
		if row.Watch = uint32(math.Round(min(run.Watch, columns.MaxLength) * 1e3)); measured {
			facts.Watched = max(facts.Watched, min(run.From+run.Watch, columns.MaxLength))
		}
	}
	if l.options.NoWatch {
		if row.Watch = requests.ToTheEnd; run.Continues {
			return nil
		}
	}
	return l.AddRow(row)
}

// widen makes room for more parts of a request.
func (l *List) widen(more requests.Layout) error {
	wider := requests.Layout{Watch: l.layout.Watch || more.Watch, Proxy: l.layout.Proxy || more.Proxy, Start: l.layout.Start || more.Start}
	if l.builder == nil {
		l.builder, l.layout = requests.NewBuilder(wider), wider
	}
	if wider == l.layout {
		return nil
	}
	return l.rewrite(wider, func(*requests.Row) bool { return true })
}

// rewrite passes every run, in order of time, through a function that may change it or leave it out.
func (l *List) rewrite(layout requests.Layout, keep func(*requests.Row) bool) error {
	store, err := l.builder.Finish(l.ctx, false)
	watched := l.layout.Watch
	if l.builder, l.layout = requests.NewBuilder(layout), layout; err != nil {
		return err
	}
	n := 0
	for row := range store.Rows() {
		if row.Micros += store.Origin(); !watched {
			row.Watch = requests.ToTheEnd
		}
		if keep(&row) {
			l.builder.Add(row)
		}
		if n++; n%(1<<16) == 0 && l.ctx.Err() != nil {
			break
		}
	}
	return l.ctx.Err()
}

// sortRuns returns the store, and for each of its videos the number that it had while
// the log was read. Those differ where some were no videos after all, or were never played.
func (l *List) sortRuns() (store *requests.Store, used []uint32, err error) {
	if l.joined || len(l.variants) > 0 || l.Sparse {
		numbers := make([]uint32, len(l.List)) // from 1
		err = l.rewrite(l.layout, func(row *requests.Row) bool {
			if numbers[row.Video] == 0 {
				used = append(used, row.Video)
				numbers[row.Video] = uint32(len(used))
			}
			row.Video = numbers[row.Video] - 1
			return true
		})
	} else {
		used = make([]uint32, len(l.List))
		for i := range used {
			used[i] = uint32(i)
		}
	}
	if err != nil {
		return nil, nil, err
	}
	store, err = l.builder.Finish(l.ctx, l.options.DropRepeats)
	return store, used, err
}

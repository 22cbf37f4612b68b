package workload

import (
	"context"
	"math"
	"slices"

	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/model"
	"streamsim/sim"
)

// mostDrawnRuns keeps a log with drawn seeks and pauses within a few gigabytes.
const mostDrawnRuns = 5e8

// drawViewers replaces the store by one whose viewers leave, move about and choose a
// rendition as the options say. Drawing once lets every policy, in any order of
// reading, meet the same viewers.
func (w *Workload) drawViewers(ctx context.Context, o Options) error {
	leaves, habits := o.Demand.Retention.Leaves(), o.Demand.Habits
	if !leaves && habits.Straight() && o.Ladder == nil {
		return nil
	}
	if err := w.admit(o); err != nil {
		return err
	}
	spread, err := o.Ladder.Spread(w.Videos)
	if err != nil {
		return err
	}
	layout := w.Store.Layout()
	layout.Watch, layout.Start = layout.Watch || leaves || habits.Interrupts(), layout.Start || !habits.Straight()
	builder := requests.NewBuilder(layout)

	// The store numbers only the renditions that are asked for.
	var asked []int
	numbers := slices.Repeat([]int{-1}, len(spread))
	number := func(place int) uint32 {
		if numbers[place] < 0 {
			numbers[place], asked = len(asked), append(asked, place)
		}
		return uint32(numbers[place])
	}
	for title := range w.Logged {
		err := w.drawRuns(ctx, o, title, func(q sim.Request, rung int) {
			row := requests.Row{
				Micros: w.Store.Origin() + int64(math.Round(q.Time*1e6)), Video: number(o.Ladder.Video(title, rung)),
				Proxy: uint32(q.Proxy), Watch: requests.ToTheEnd, Start: requests.StartAt(uint32(math.Round(q.From*1e3)), q.Continues),
			}
			if q.Watch*1e3 < requests.ToTheEnd-1 {
				row.Watch = uint32(math.Round(q.Watch * 1e3))
			}
			builder.Add(row)
		})
		if err != nil {
			return err
		}
	}
	w.Logged = len(asked)
	videos, listed := make(model.Catalog, len(spread)), make([]bool, len(spread))
	for place, video := range spread {
		i := number(place)
		videos[i], listed[i] = video, w.Listed[place/max(len(o.Ladder), 1)]
	}
	w.Videos, w.Listed = videos, listed
	w.Store, err = builder.Finish(ctx, false)
	return err
}

// admit refuses to draw what the log says itself, or more than fits in memory.
func (w *Workload) admit(o Options) error {
	runs := 0.0
	for video := range w.Logged {
		runs += float64(w.Count(video, Always())) * o.Demand.RunsPerViewing(w.Videos[video].Length)
	}
	switch {
	case o.Demand.Retention.Leaves() && w.Store.Layout().Watch:
		return model.BadInput("--retention would replace the log's own watch times; give --watch-column none to let it")
	case !o.Demand.Habits.Straight() && w.OwnRuns:
		return model.BadInput("--resume, --seeks and --pauses would replace the log's own positions; leave them out")
	case o.Ladder != nil && w.HasRenditions():
		return model.BadInput("--ladder would replace the log's own renditions; leave it out")
	case o.Demand.Habits.Interrupts() && runs > mostDrawnRuns:
		return model.BadInput("--seeks and --pauses would cut the log into %.2g stretches of play, but the limit is %.0g",
			runs, mostDrawnRuns)
	}
	return nil
}

// drawRuns gives each run of a title's viewers, with the rung of its viewing.
func (w *Workload) drawRuns(ctx context.Context, o Options, title int, run func(q sim.Request, rung int)) error {
	seed, length := sim.Seed{Base: o.Seed, Purpose: "replay", Video: title}, w.Videos[title].Length
	runs := o.Demand.Habits.Apply(o.Demand.Retention.Apply(w.Requests(title, Always()), seed, length), seed, length)
	var rungs []uint8 // of the viewings so far
	var nextRung func() int
	if o.Ladder != nil {
		nextRung = o.Ladder.Viewers(seed)
	}
	batch := make([]sim.Request, 32)
	for n := runs.Fill(batch); n > 0 && ctx.Err() == nil; n = runs.Fill(batch) {
		for i, q := range batch[:n] {
			if nextRung == nil {
				run(q, 0)
				continue
			}
			if runs.Viewing(i) == int64(len(rungs)) {
				rungs = append(rungs, uint8(nextRung()))
			}
			run(q, int(rungs[runs.Viewing(i)]))
		}
	}
	return ctx.Err()
}

// Package playback sends a log's viewers through caches. A log, and some plans and caches that fill
// on demand, go into a [Batch]. [Batch.Play] divides the work among the workers, runs the schemes'
// machines on the log's own requests, and adds the fills and refetches that a change of plan causes;
// out comes the [Traffic] of each, in total and over time.
package playback

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"streamsim/experiments/internal/measure/replicate"
	"streamsim/experiments/internal/workload"
	"streamsim/model"
)

// Scope is what all that is played has in common.
//
// Viewers who came before the scored span play on into it. They count in the bandwidth
// over time, and those who are scored can share with them, but they are not in the totals.
type Scope struct {
	Workload    *workload.Workload
	Scored      workload.Span
	BinWidth    float64 // width of the timelines' bins
	ChunkLength float64 // for caches of chunks
	OriginOnly  bool    // nobody will ask for the bandwidth to the viewers over time
}

// task is a part of the work, which adds to the traffic of one or more rows.
type task struct {
	seconds float64 // on one core, roughly
	play    func(ctx context.Context, progress func(share float64)) (Traffic, error)
	into    []Traffic
}

// Batch is what to play, gathered so that all of it shares the workers.
type Batch struct {
	Scope
	caches, plans []task // caches, which couple their videos, and groups of planned videos
	sampled       []*sampledRow
}

// Play fills in the traffic of all that was added. No sum depends on the workers.
func (p *Batch) Play(ctx context.Context, runner replicate.Runner) error {
	viewers := p.addSamples()
	// The long ones first. Among equals, later caches in the registry do more for each chunk.
	slices.Reverse(p.caches)
	slices.SortStableFunc(p.caches, func(a, b task) int { return cmp.Compare(b.seconds, a.seconds) })
	tasks, seconds := slices.Concat(p.caches, p.plans), 0.0
	for _, t := range tasks {
		seconds += t.seconds
	}
	Announce(runner, "the replay", seconds)
	progress := runner.NewStage(seconds)
	defer progress.Finish()
	totals := make([]Totals, len(tasks))
	var merging sync.Mutex
	err := runner.Each(ctx, len(tasks), func(ctx context.Context, i int) error {
		part, err := tasks[i].play(ctx, func(share float64) { progress.Add(share * tasks[i].seconds) })
		if err != nil {
			return err
		}
		totals[i] = part.Totals
		merging.Lock()
		defer merging.Unlock()
		for k := range tasks[i].into {
			tasks[i].into[k].mergeTimelines(&part)
		}
		return nil
	})
	for i, t := range tasks {
		for k := range t.into {
			t.into[k].add(totals[i])
		}
	}
	if err != nil {
		return err
	}
	for _, row := range p.sampled {
		p.conclude(row, viewers)
	}
	return nil
}

// Announce says so if some work, in seconds of one core, will take long.
func Announce(runner replicate.Runner, work string, seconds float64) {
	if seconds > 5*model.Minute {
		runner.Say(fmt.Sprintf("%s will take roughly %.0f minutes of one core; Ctrl-C stops it", work, seconds/model.Minute))
	}
}

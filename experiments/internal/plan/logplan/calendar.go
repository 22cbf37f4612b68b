package logplan

import (
	"cmp"
	"context"
	"math"

	"streamsim/experiments/internal/workload"
	"streamsim/model"
	"streamsim/sim"
)

const mostReallocations = 10_000

// Timing says when plans are made, and how far back they look.
type Timing struct {
	// The first plan is fitted to a share of the log, or to its first seconds. With neither,
	// and no Period, it is fitted to the whole log.
	TrainShare, TrainSeconds float64
	Period, History          float64 // 0 where not given
	// TrainWords and PeriodWords are how the user asked for those, for messages.
	TrainWords, PeriodWords string
}

// Trains reports whether a first part of the log was set aside by its share or its length.
func (t *Timing) Trains() bool { return t.TrainShare+t.TrainSeconds > 0 }

// Calendar says what is fitted to which part of the log, and what is scored.
type Calendar struct {
	Scored  workload.Span
	HeldOut bool // no plan has seen a request that it is scored on
	Epochs  []Epoch
	// Period is the time between plans, or 0, and History what each later one is fitted to.
	Period, History float64
}

// Epoch is the time for which one plan holds, and what it is fitted to.
type Epoch struct {
	workload.Span
	Past workload.Span
}

// Calendar lays the timing over a log.
func (t *Timing) Calendar(ctx context.Context, w *workload.Workload) (Calendar, error) {
	end := w.End
	split, err := t.Split(end)
	if err != nil {
		return Calendar{}, err
	}
	if split == 0 {
		// Requests that all come at once are taken as those of one video's length.
		whole := workload.Span{To: cmp.Or(end, w.MedianLength), Last: true}
		return Calendar{Scored: whole, Epochs: []Epoch{{whole, whole}}}, nil
	}
	c := Calendar{
		Scored: workload.Span{From: split, To: end, Last: true}, HeldOut: true, Period: t.Period, History: cmp.Or(t.History, split),
	}
	c.Epochs = []Epoch{{c.Scored, workload.Span{To: split}}}
	if t.Period == 0 {
		return c, nil
	}

	// A plan is made at the end of each period that had a request. An idle one
	// brings nothing new, so a gap in the log costs no time.
	next, all, batch := split, w.Store.All(), make([]sim.Request, 256)
	for n := all.Fill(batch); n > 0 && ctx.Err() == nil; n = all.Fill(batch) {
		for _, q := range batch[:n] {
			if q.Time < next {
				continue
			}
			if next = split + (math.Floor((q.Time-split)/t.Period)+1)*t.Period; next <= q.Time { // by rounding
				next += t.Period
			}
			if next < end {
				last := &c.Epochs[len(c.Epochs)-1]
				last.To, last.Last = next, false
				c.Epochs = append(c.Epochs, Epoch{
					workload.Span{From: next, To: end, Last: true}, workload.Span{From: max(0, next-c.History), To: next},
				})
			}
		}
		if len(c.Epochs) > mostReallocations+1 {
			return c, model.BadInput("%s would make over %d plans, which is the limit; raise it", t.PeriodWords, mostReallocations)
		}
	}
	return c, ctx.Err()
}

// Split returns the time from which a log that spans some seconds is scored.
func (t *Timing) Split(end float64) (float64, error) {
	split, asked := t.TrainShare*end+t.TrainSeconds, t.TrainWords
	if !t.Trains() {
		split, asked = t.Period, t.PeriodWords
	}
	switch {
	case !t.Trains() && t.Period == 0:
		return 0, nil
	case split >= end:
		return 0, model.BadInput("%s leaves nothing to score: the log spans %s", asked, model.FormatDuration(end))
	case split < 1e-6:
		return 0, model.BadInput("%s leaves under a microsecond to fit on", asked)
	}
	return split, nil
}

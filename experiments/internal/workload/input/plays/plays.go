// Package plays reads the logs whose rows are viewings, runs of them, or a player's events. Each
// [schema.Play] goes in, and runs of play come out into a [titles.List].
package plays

import (
	"cmp"
	"context"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/leftout"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/schema"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/experiments/internal/workload/input/titles"
	"streamsim/experiments/internal/workload/input/viewings"
)

// Reader takes the plays of a log.
type Reader struct {
	list      *titles.List
	leftOut   *leftout.Tally
	pattern   *media.Pattern
	collector *viewings.Collector
	joined    int    // rows that it was given
	noun      string // what they are
}

// NewReader returns a reader that keeps the plays whose video matches a pattern, if there is one. Its group
// named title, or else its first, is the id. Gap is the seconds of silence that end a viewing.
func NewReader(pattern *media.Pattern, gap float64, list *titles.List, leftOut *leftout.Tally) *Reader {
	return &Reader{list: list, leftOut: leftOut, pattern: pattern, collector: viewings.NewCollector(viewings.Options{Gap: gap})}
}

var kinds = [...]viewings.Kind{
	schema.NoEvent: viewings.Played, schema.Start: viewings.Play, schema.Resume: viewings.Resume, schema.Beat: viewings.Beat,
	schema.Seek: viewings.Seek, schema.Pause: viewings.Pause, schema.Stop: viewings.Stop,
}

// Add takes a play, and may change it.
func (r *Reader) Add(play *schema.Play) error {
	stated, show := &play.Stated, uint32(0)
	if r.pattern != nil {
		match, matches := r.pattern.Match(stated.Video)
		if !matches {
			r.leftOut.Add(leftout.Unmatched, nil)
			return nil
		}
		if match.Title != nil {
			stated.Video = match.Title
		}
		if len(match.Rendition) > 0 {
			stated.Rendition = match.Rendition
		}
	}
	if play.Show != nil {
		show = r.list.Qualifier(play.Show)
	}
	run := requests.Row{Micros: play.Micros}
	title, err := r.list.Identify(stated, show, play.Edge, &run)
	if err != nil {
		return err
	} else if !play.Joined {
		return r.list.AddRow(run)
	}
	row := viewings.Row{Kind: kinds[play.Event], Viewer: play.Player, Session: play.Session, Micros: run.Micros,
		From: int64(run.Start.Millis()), To: viewings.Unknown, Track: title, Video: run.Video, Proxy: run.Proxy}
	switch r.noun = "event"; {
	case play.Event == schema.NoEvent:
		if r.noun = "row"; stated.Watched {
			row.To = row.From + int64(run.Watch)
		}
	case stated.Placed:
		row.To = row.From
	default:
		row.From = viewings.Unknown
	}
	r.joined++
	r.collector.Add(row)
	return nil
}

// Finish adds the runs of the rows that had to be put together.
func (r *Reader) Finish(ctx context.Context) (err error) {
	if r.joined == 0 {
		return nil
	}
	r.collector.Flush()
	counts, playErr := r.collector.Runs(ctx, nil, func(run viewings.Run) {
		if err == nil {
			err = r.list.AddRun(run, true)
		}
	})
	r.leftOut.Rows[leftout.OtherEvent] += counts.Idle
	r.list.Detailf(table.Runs, "The viewings were put together from %s (--viewings-out writes them).", prose.Plural(r.joined, r.noun))
	return cmp.Or(playErr, err)
}

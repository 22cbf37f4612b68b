package synthetic

import (
	"cmp"
	"context"
	"io"

	"streamsim/model"
)

const (
	// Origin is when every log starts, in milliseconds since 1970: 2024-01-01, a Monday, at midnight.
	Origin = 1704067200_000
	// ProfileBins is the number of bins of time whose viewings are counted.
	ProfileBins = 240
)

// logFormat spells runs as the rows of a log.
type logFormat interface {
	expectedRows() float64
	rowBytes() int // roughly
	header() string
	// add takes runs in order of time, and finish writes the rows that are still to come.
	add(out *rowWriter, r *run)
	finish(out *rowWriter)
}

// rowWriter collects rows, and writes them in large blocks.
type rowWriter struct {
	ctx  context.Context
	to   io.Writer
	text []byte
	rows int64
	err  error
}

func (w *rowWriter) endRow() {
	w.text, w.rows = append(w.text, '\n'), w.rows+1
	if len(w.text) >= 1<<18 {
		w.flush()
	}
}

func (w *rowWriter) flush() {
	if w.err == nil {
		_, err := w.to.Write(w.text)
		w.err = cmp.Or(err, w.ctx.Err())
	}
	w.text = w.text[:0]
}

// Summary is what was written.
type Summary struct {
	Viewings, Runs, Rows int64
	Span                 float64 // to the last viewing's start
	Requested            []bool
	Horizon              float64            // the time that Profile covers
	Profile              [ProfileBins]int64 // viewings that started in each bin
}

func (s *Summary) count(r *run) {
	if s.Runs++; r.Continues {
		return
	}
	s.Viewings, s.Span, s.Requested[r.Video] = s.Viewings+1, r.Time, true
	if bin := r.Time / s.Horizon * ProfileBins; bin < ProfileBins {
		s.Profile[int(bin)]++
	}
}

// Write writes the log. It tells progress, which may be nil, what share is done.
func (l Log) Write(ctx context.Context, to io.Writer, progress func(share float64)) (Summary, error) {
	if progress == nil {
		progress = func(float64) {}
	}
	defer progress(1)
	c, format := l.config, l.format
	counted := Summary{Requested: make([]bool, len(c.Videos)), Horizon: c.Horizon}
	out := &rowWriter{ctx: ctx, to: to, text: []byte(format.header())}
	runs := c.runs(ctx)
	for batch := runs.next(); len(batch) > 0 && out.err == nil; batch = runs.next() {
		for i := range batch {
			format.add(out, &batch[i])
			counted.count(&batch[i])
		}
		progress(min(counted.Span/c.Horizon, 0.999))
	}
	format.finish(out)
	switch out.flush(); {
	case out.err != nil:
		return Summary{}, out.err
	case counted.Viewings < c.Requests:
		return Summary{}, model.BadInput("after %d requests the next is over 1000 years away; raise --rate", counted.Viewings)
	case counted.Viewings == 0:
		return Summary{}, model.BadInput("no request falls within --horizon; raise it or --rate")
	}
	counted.Rows = out.rows
	return counted, nil
}

package input

import (
	"fmt"
	"math"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/experiments/internal/workload/input/viewings"
	"streamsim/model"
)

// sift returns why a row is left out whatever its time and video, or kept.
func (l *logReader) sift(cells [][]byte) (reason, error) {
	for i := range l.conditions {
		if !l.conditions[i].holds(cells) {
			return notWhere, nil
		}
	}
	if l.events.column != absent && !l.events.read(cells) {
		return otherEvent, nil
	}
	return l.http.sift(cells)
}

// match applies --video-pattern to a row's video.
func (l *logReader) match(text []byte) (id []byte, grouped, matches bool) {
	pattern := l.log.pattern
	if pattern.NumSubexp() == 0 {
		return text, false, pattern.Match(text)
	}
	if match := pattern.FindSubmatch(text); match != nil {
		return match[1], true, true
	}
	return nil, false, false
}

func (l *logReader) row(cells [][]byte) (err error) {
	b := l.log
	if l.sifts {
		if why, err := l.sift(cells); err != nil {
			return err
		} else if why == otherEvent {
			b.tally.leaveOut(why, cells[l.events.column])
			return nil
		} else if why != kept {
			b.tally.leftOut[why]++
			return nil
		}
	}
	var row requests.Row
	if row.Micros, err = l.time.micros(cells); err != nil {
		return err
	}
	if row.Micros < l.since || row.Micros >= l.until {
		b.tally.leftOut[outside]++
		return nil
	}
	if l.http.path != absent {
		return l.request(cells, row.Micros)
	}
	id := cells[l.video]
	if b.pattern != nil {
		var matches bool
		if id, _, matches = l.match(id); !matches {
			b.tally.leftOut[unmatched]++
			return nil
		}
	}
	if l.events.grouped && l.events.kind != viewings.Play && cell.Missing(id) { // as at the end of a session
		b.tally.leftOut[otherEvent]++
		return nil
	}
	title, err := l.identify(cells, id, &row)
	if err != nil {
		return err
	}
	switch {
	case l.plain:
		b.runs.builder.Add(row)
		return nil
	case l.events.grouped:
		return l.event(cells, title, row)
	}
	return l.run(cells, title, row)
}

// identify fills in a row's video, proxy and watch time, and returns its title.
func (l *logReader) identify(cells [][]byte, id []byte, row *requests.Row) (title uint32, err error) {
	b := l.log
	var seen rowFacts
	if l.described {
		if row.Watch, seen, err = l.facts(cells); err != nil {
			return 0, err
		}
	} else {
		row.Watch = requests.ToTheEnd
	}
	if l.starts.column != absent {
		if row.Start, err = l.start(cells); err != nil {
			return 0, err
		}
		if seen.watched > 0 {
			seen.watched += float64(row.Start.Millis()) / 1e3
		}
	}
	if l.proxy != absent && len(id) > 0 { // so that a bad row leaves no proxy behind
		if row.Proxy, err = l.proxyOf(cells); err != nil {
			return 0, err
		}
	}
	if title, err = b.videos.number(id); err != nil {
		return 0, err
	}
	if row.Video = title; !l.plain {
		title = b.videos.qualified(title, l.qualifier(cells))
		if row.Video = title; l.rendition != absent && !cell.Missing(cells[l.rendition]) {
			row.Video = b.videos.inRendition(title, cells[l.rendition])
		}
	}
	if l.described {
		b.videos.factsOf(row.Video).merge(seen)
		b.tally.countWatch(l.watches.column != absent && !l.events.grouped, row.Watch, seen)
	}
	b.tally.countTime(row.Micros, l.Line())
	return title, nil
}

func (l *logReader) proxyOf(cells [][]byte) (uint32, error) {
	if l.proxy == absent {
		return 0, nil
	}
	proxy, err := l.log.proxies.number(cells[l.proxy])
	if err != nil {
		return 0, fmt.Errorf("%w; --proxy-column none ignores the column", err)
	}
	return proxy, nil
}

// qualifier numbers what tells a row's video from others of its name: its host or its show.
func (l *logReader) qualifier(cells [][]byte) uint32 {
	if l.shows == nil {
		return l.http.hostNumber
	}
	l.scratch = l.scratch[:0]
	for _, column := range l.shows {
		if !cell.Missing(cells[column]) {
			l.scratch = append(append(l.scratch, cells[column]...), " / "...)
		}
	}
	if len(l.scratch) == 0 {
		l.scratch = append(l.scratch, ' ') // a film is not the episode of its name
	}
	return l.log.videos.qualifiers.number(l.scratch)
}

// run takes a row that is a run of play.
func (l *logReader) run(cells [][]byte, title uint32, row requests.Row) error {
	if !l.viewers.joinsRuns {
		return l.log.runs.add(l.log.ctx, row)
	}
	from := int64(row.Start.Millis())
	run := viewings.Row{
		Kind: viewings.Played, Micros: row.Micros, From: from, To: viewings.Unknown, Track: title, Video: row.Video, Proxy: row.Proxy,
	}
	if row.Watch != requests.ToTheEnd {
		run.To = from + int64(row.Watch)
	}
	if run.Viewer, run.Session = l.viewers.of(cells, nil); !run.Session {
		return l.log.runs.add(l.log.ctx, row)
	}
	l.log.collect(run)
	return nil
}

// facts reads a row's watch time, in milliseconds, and what it tells of its video.
func (l *logReader) facts(cells [][]byte) (watch uint32, seen rowFacts, err error) {
	if seen.length, err = l.length(l.lengths, cells); err != nil {
		return 0, seen, err
	}
	if seen.bitrate, err = l.bitrate(l.rates, cells); err != nil {
		return 0, seen, err
	}
	column := l.watches.column
	if column == absent || cell.Missing(cells[column]) {
		return requests.ToTheEnd, seen, nil
	}
	if seen.watched, err = l.numbers.Duration(cells[column], l.watches.unit); err == nil && seen.watched > maxLength {
		err = fmt.Errorf("the watch time %s is over the limit of %s (see --watch-unit)",
			cell.Quote(cells[column]), model.FormatDuration(maxLength))
	}
	if err != nil {
		return 0, seen, table.In(column, err)
	}
	return uint32(seen.watched*1e3 + 0.5), seen, nil
}

// start reads where a row starts to play; a missing position is the video's start.
func (l *logReader) start(cells [][]byte) (requests.Start, error) {
	seconds, text := 0.0, cells[l.starts.column]
	if !cell.Missing(text) {
		var err error
		if seconds, err = l.numbers.Duration(text, l.starts.unit); err == nil && seconds*1e3 > requests.MaxFrom {
			err = fmt.Errorf("the position %s is over the limit of 24 days (see --start-unit)", cell.Quote(text))
		}
		if err != nil {
			return 0, table.In(l.starts.column, err)
		}
	}
	continues := false
	if l.continues != absent {
		switch string(cells[l.continues]) {
		case "1", "true", "TRUE", "True", "yes":
			continues = true
		case "", "0", "false", "FALSE", "False", "no":
		default:
			return 0, table.In(l.continues, fmt.Errorf("%s is not 0 or 1", cell.Quote(cells[l.continues])))
		}
	}
	return requests.StartAt(uint32(math.Round(seconds*1e3)), continues), nil
}

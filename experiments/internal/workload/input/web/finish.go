package web

import (
	"cmp"
	"math"
	"slices"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/leftout"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/experiments/internal/workload/input/titles"
	"streamsim/experiments/internal/workload/input/viewings"
	"streamsim/model"
)

// Finish adds the runs of all requests, and says what they were made of.
func (w *Reader) Finish() error {
	if err := w.release(); err != nil {
		return w.list.Errorf("%w", err)
	}
	w.collector.Flush()
	w.tracks.numbers, w.window = nil, window{}
	tracks := w.mergeSeries()
	most := make([]viewings.Amount, len(tracks))
	for i, t := range tracks {
		own, all := w.collector.Most(uint32(i)), &most[t.Series]
		all.Rows, all.Bytes = max(all.Rows, own.Rows), max(all.Bytes, own.Bytes)
	}
	w.findParts(tracks, most)
	if w.findTitles(tracks); w.ctx.Err() != nil {
		return w.ctx.Err()
	}
	shown := slices.IndexFunc(tracks, func(t viewings.Track) bool { return (t.Numbered || t.Parts) && !t.Companion })
	if w.options.Segment > 0 && shown < 0 {
		w.list.Warnf("--segment has no effect, since no path is that of a segment")
	}
	if len(tracks) == 0 {
		return nil
	}
	w.doubtFiles(tracks)
	w.list.MatchCatalog()
	for i := range tracks {
		if t, series := &tracks[i], &w.tracks.list[tracks[i].Series]; !t.Numbered && !t.Companion && series.kind >= media.File {
			t.File = w.fileOf(series, t.Video, t.Parts, most[t.Series].Bytes)
		}
	}
	usual, err := w.collector.Settle(tracks)
	if err != nil {
		return w.list.Errorf("%s is a segment, but %w; give a segment's playing time, as in --segment 6s", w.example(shown, ""), err)
	}
	if shown >= 0 {
		w.segment = usual.Seconds
		w.reportSegments(tracks, shown, usual)
	}
	if err := w.playJournal(tracks); err != nil {
		return err
	}
	return w.playCollected(tracks)
}

// doubtFiles warns of addresses that count as videos by their size alone, where most of the log's video shows what it is.
func (w *Reader) doubtFiles(tracks []viewings.Track) {
	var sure, doubted viewings.Amount
	shown := 0
	for i := range tracks {
		if series := &w.tracks.list[tracks[i].Series]; series.isVideo {
			add(&sure, w.tracks.list[i].sent)
		} else if series.kind == media.File {
			add(&doubted, w.tracks.list[i].sent)
			shown = i
		}
	}
	if doubted.Rows > 0 && doubted.Bytes < sure.Bytes {
		w.list.Warnf("took %s for video by size alone, such as %q. If that is wrong, give a --video-pattern "+
			"that only the videos match", prose.Plural(doubted.Rows, "row"), w.example(shown, ""))
	}
}

// example returns a path of a track, with no token in it.
func (w *Reader) example(track int, title string) string {
	if track < len(w.tracks.examples) {
		return media.Redact(w.tracks.examples[track], title)
	}
	return media.Redact(w.tracks.list[track].Template, title)
}

// measure takes the bytes that were sent for some seconds of a video.
func (w *Reader) measure(video uint32, bytes int64, watch, length float64) {
	if math.IsInf(watch, 1) {
		watch = length
	}
	if bytes > 0 && watch > 0 {
		facts := w.list.FactsOf(video)
		facts.SentBits, facts.SentSeconds = facts.SentBits+8*float64(bytes), facts.SentSeconds+watch
	}
}

// playJournal adds the requests that are each a viewing, which lasts as long as its bytes do.
func (w *Reader) playJournal(tracks []viewings.Track) error {
	standIns, rows := false, 0
	for e := range w.journal.drain() {
		number := e.run.Video
		t, kind, one := &tracks[number], w.tracks.list[tracks[number].Series].kind, viewings.Amount{Rows: 1, Bytes: e.bytes}
		watch, stated := t.File.Watch(e.bytes), e.run.Watch != requests.ToTheEnd || e.run.Start != 0
		switch rows++; {
		case rows%(1<<16) == 0 && w.ctx.Err() != nil:
			return w.ctx.Err()
		case kind < media.File && !w.standsIn(kind) || t.Companion:
			w.leaveOutAll(reasonFor(kind), one, func() string { return w.tracks.list[number].Template })
			continue
		case kind < media.File:
			standIns = standIns || w.options.Pattern == nil
		case stated || w.list.HasWatchTimes():
		case t.File.IsProbe(watch):
			w.leaveOutAll(leftout.Probed, one, nil)
			w.list.Sparse = true
			continue
		default:
			if w.measure(t.Video, e.bytes, watch, t.File.Seconds); !math.IsInf(watch, 1) && !w.list.NoWatch() {
				e.run.Watch = uint32(watch*1e3 + 0.5)
			}
		}
		if e.run.Video = t.Video; stated && e.run.Watch != requests.ToTheEnd {
			w.list.Reach(t.Video, float64(e.run.Watch)/1e3, e.run.Start)
		}
		if err := w.list.AddRow(e.run); err != nil {
			return err
		}
	}
	if standIns {
		w.list.Notef(table.Assumed, "Requests for playlists, pages or sound count as viewings where their video has no others "+
			"(see --video-pattern).")
	}
	if w.anonymous > 0 {
		w.list.Warnf("no column says who asked, so each of %s counts as a viewing (see --session-column)",
			prose.Plural(w.anonymous, "byte range"))
	}
	return nil
}

// playCollected adds the viewings that are made of several requests.
func (w *Reader) playCollected(tracks []viewings.Track) (err error) {
	var parts []string
	for kind, noun := range [...]string{
		viewings.Segment: "segment", viewings.Part: "unnumbered segment", viewings.Range: "byte range", viewings.Whole: "whole file",
	} {
		if rows := w.collected[kind]; rows > 0 {
			parts = append(parts, prose.Plural(rows, noun))
		}
	}
	if parts == nil {
		return nil
	}
	counts, playErr := w.collector.Runs(w.ctx, tracks, func(run viewings.Run) {
		facts := *w.list.FactsOf(run.Video)
		w.measure(run.Video, run.Bytes, run.Watch, cmp.Or(w.list.Entry(run.Video).Length, facts.Length, w.options.Length))
		if err == nil {
			err = w.list.AddRun(run, facts.Segmented)
		}
	})
	w.leaveOutAll(leftout.Side, counts.Companions, func() string {
		return w.example(slices.IndexFunc(tracks, func(t viewings.Track) bool { return t.Companion }), "")
	})
	w.leaveOutAll(leftout.Retried, counts.Repeats, nil)
	w.leaveOutAll(leftout.Probed, counts.Probes, nil)
	w.leaveOutAll(leftout.Stray, counts.Strays, nil)
	w.list.Detailf(table.Runs, "The viewings were put together from %s (--viewings-out writes them).", prose.And(parts))
	if counts.Paced > 0 {
		w.list.Notef(table.Assumed, "The log lacks the ranges sent, so the watch time of %s is the span of the requests.",
			prose.Plural(counts.Paced, "viewing"))
	}
	if counts.Strays.Rows > 0 {
		w.list.Warnf("left out %s that would have set a video's length, at over 12 hours beyond all else that was played of it",
			prose.Plural(counts.Strays.Rows, "row"))
	}
	return cmp.Or(playErr, err)
}

// reportSegments says how the track that is shown was read, and how sure the length of a segment is.
func (w *Reader) reportSegments(tracks []viewings.Track, shown int, usual viewings.Pace) {
	const fewGaps = 10
	title, rendition := w.list.TitleOf(tracks[shown].Video)
	example := "The path " + w.example(shown, w.list.List[title]+rendition) + " is a segment of the video " + w.list.List[title]
	if rendition != "" {
		example += ", in the rendition " + rendition
	}
	w.list.Notef(table.Assumed, "Videos have names like %s.", prose.Shorten(w.list.List[title], 40))
	w.list.Detailf(table.Assumed, "%s. If that is wrong, give --video-pattern.", example)
	others, live, timed, unplaced := map[uint32]bool{}, map[uint32]bool{}, false, false
	for i, t := range tracks {
		if t.Companion || !t.Numbered && (!t.Parts || t.File.Sure) || t.Seconds == 0 {
			continue
		}
		if timed, unplaced = true, unplaced || t.Parts && w.tracks.list[i].reach == 0; t.Seconds != usual.Seconds {
			others[t.Title] = true
		}
		if t.Live {
			live[t.Title] = true
		}
	}
	seconds := model.FormatDuration(usual.Seconds)
	const advice = "Every watch time depends on it, so give the playlist's value with --segment"
	switch {
	case !timed:
	case usual.Filling:
		w.list.Warnf("a segment seems to last %s, or longer if players were only filling their buffers. %s", seconds, advice)
	case usual.Gaps > 0 && usual.Gaps < fewGaps:
		w.list.Warnf("a segment's length of %s rests on only %s between requests. %s", seconds, prose.Plural(usual.Gaps, "gap"), advice)
	case w.options.Segment > 0:
	case usual.Gaps == 0:
		w.list.Notef(table.Assumed, "A segment lasts %s, as the players' CMCD says.", seconds)
	default:
		w.list.Notef(table.Assumed, "A segment seems to last %s.", seconds)
		w.list.Detailf(table.Assumed, "That length is inferred from the pace of requests, and --segment sets it.")
	}
	if w.options.Segment == 0 && len(others) > 0 {
		w.list.Notef(table.Assumed, "Segments have another length in %s.", prose.Plural(len(others), "video"))
	}
	another := func(t viewings.Track) bool { return !t.Companion && t.Title != title }
	if w.tracks.list[shown].kind == media.Segment && tracks[shown].Parts && w.options.Pattern == nil &&
		w.layout.Outside(w.list.List[title]) > 1 && !slices.ContainsFunc(tracks, another) {
		w.list.Warnf("there are playlists of several videos, but no segment's path names its video. To take each playlist " +
			`for a viewing, give --video-pattern '\.(?:m3u8|mpd)$' with --length or --catalog`)
	}
	if unplaced {
		w.list.Notef(table.Assumed, "Some segments have no known position, so their viewings play from the start.")
	}
	if len(live) > 0 {
		w.list.Warnf("the segments of %s are numbered like a live stream's, so positions count from the earliest one seen",
			prose.Plural(len(live), "video"))
	}
}

// Check says how many bytes the log's requests sent, how many its viewings account for, and what the rest was.
// It notes their share, and the length of a segment, in the log.
func (w *Reader) Check(log *titles.Log) {
	if log.Segment = w.segment; len(w.tracks.list) == 0 {
		return
	} else if w.sent == 0 {
		w.list.Notef(table.Bytes, "The log does not say how many bytes were sent, so the viewings cannot be checked.")
		return
	}
	sent, played := float64(w.sent), log.Bytes(w.options.Bitrate)
	log.CoveredShare = played / sent
	w.list.Notef(table.Bytes, "The viewings account for %s (%.1f%%) of the log's %s.",
		model.FormatBytes(math.Round(played)), 100*played/sent, model.FormatBytes(sent))
	unexplained := sent - played - float64(w.leftOut.AllBytes())
	if unexplained > 0.005*sent {
		w.list.Notef(table.LeftOut, "Another %s is more video than the lengths and bitrates allow.",
			model.FormatBytes(math.Round(unexplained)))
	}
	if w.unsized > 0 {
		w.list.Notef(table.LeftOut, "The bytes of %s are unknown.", prose.Plural(w.unsized, "row"))
	}
	const uncovered = "over 10% of the log's bytes are in no viewing"
	switch {
	case math.Abs(played-sent) <= 0.1*sent:
	case math.Abs(unexplained) > 0.1*sent:
		w.list.Warnf("the viewings' bytes differ from the log's by over 10%%, so their lengths or bitrates are not " +
			"those of what was sent (see --length, --catalog and --bitrate)")
	case float64(w.leftOut.Bytes[leftout.NotVideo]) > 0.05*sent:
		w.list.Warnf("%s. If some are video after all, give a --video-pattern that spells out their extension", uncovered)
	default:
		w.list.Warnf("%s, so plans and policies miss them", uncovered)
	}
}

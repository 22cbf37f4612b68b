package input

import (
	"math"
	"strconv"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/viewings"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
)

// reason is why a row is left out.
type reason uint8

const (
	kept reason = iota
	notWhere
	failed
	notGET
	otherEvent
	outside
	unmatched
	playlistRow
	initRow
	sideRow
	notVideo
	reasons
)

// String completes "left out 3 rows".
func (r reason) String() string {
	return [...]string{"", "not matching --where", "with a status other than 2xx",
		"with a method other than GET", "with an event that does not start or end play",
		"outside --since and --until", "not matching --video-pattern", "for playlists",
		"for init segments", "for sound or subtitles alone", "for other things than video"}[r]
}

func reasonFor(kind media.Kind) reason {
	switch kind {
	case media.Playlist:
		return playlistRow
	case media.Init:
		return initRow
	case media.Side, media.Sound:
		return sideRow
	}
	return notVideo
}

// tally counts what is worth telling about a log's rows.
type tally struct {
	file        *string // that is being read
	first, last lineTime
	unsorted    bool
	finest      int // the first of clockSteps that divides every time
	forms       cell.Form
	inDays      bool // times were a spreadsheet's
	events      bool // some table has a column of them

	leftOut                        [reasons]int
	examples                       [reasons]string
	unwatched, overlong, watchless int // watch time 0; over the length; missing
	listed                         int // titles in the catalogue
	viewings                       viewings.Counts
}

type lineTime struct {
	micros int64
	line   int
	file   *string
}

// leaveOut counts a row, with an example where its kind is a guess.
func (t *tally) leaveOut(why reason, text []byte) {
	if t.leftOut[why]++; t.examples[why] == "" && why != playlistRow && why != initRow && len(text) > 0 {
		t.examples[why] = cell.Quote(text)
	}
}

// clockSteps are the resolutions that are told apart, in microseconds.
var clockSteps = [...]int64{60e6, 1e6, 1e3, 1}

func (t *tally) resolution() float64 { return float64(clockSteps[t.finest]) / 1e6 }

func (t *tally) countTime(micros int64, line int) {
	for t.finest == 0 && micros%60e6 != 0 || t.finest == 1 && micros%1e6 != 0 || t.finest == 2 && micros%1e3 != 0 {
		t.finest++
	}
	if micros < t.first.micros {
		t.first = lineTime{micros, line, t.file}
	}
	if micros >= t.last.micros {
		t.last = lineTime{micros, line, t.file}
	} else {
		t.unsorted = true
	}
}

func (t *tally) countWatch(hasColumn bool, watch uint32, row rowFacts) {
	switch {
	case !hasColumn:
	case watch == requests.ToTheEnd:
		t.watchless++
	case watch == 0:
		t.unwatched++
	case row.length > 0 && row.watched > row.length:
		t.overlong++
	}
}

func (b *logBuilder) reportLeftOut(runs int) error {
	t := &b.tally
	t.leftOut[sideRow] += t.viewings.Companions
	t.leftOut[otherEvent] += t.viewings.Idle
	var parts []string
	for why := range reasons {
		if part := prose.Plural(t.leftOut[why], "row") + " " + why.String(); t.examples[why] != "" {
			parts = append(parts, part+", such as "+t.examples[why])
		} else if t.leftOut[why] > 0 {
			parts = append(parts, part)
		}
	}
	if t.viewings.Repeats > 0 {
		parts = append(parts, prose.Plural(t.viewings.Repeats, "row")+" for segments that were retried or only probed")
	}
	switch text := strings.Join(parts, "; "); {
	case runs == 0 && t.leftOut[notVideo]+t.leftOut[sideRow] > 0:
		return b.Errorf("no requests are left, after leaving out %s; --video-pattern . takes every path for a video", text)
	case runs == 0:
		return b.Errorf("no requests are left, after leaving out %s", text)
	case text != "":
		b.Notef("left out %s", text)
	}
	return nil
}

// reportViewings says what viewings were made of.
func (b *logBuilder) reportViewings() {
	var parts []string
	for kind, noun := range [...]string{viewings.Segment: "segment", viewings.Range: "byte range",
		viewings.Whole: "whole file", viewings.Played: "run", viewings.Play: "event"} {
		if rows := b.runs.collected[kind]; rows > 0 {
			parts = append(parts, prose.Plural(rows, noun))
		}
	}
	if parts != nil {
		b.Notef("put viewings together from %s (--viewings-out writes them)", strings.Join(parts, ", "))
	}
	if paced := b.tally.viewings.Paced; paced > 0 {
		b.Notef("the log does not say which bytes were sent, so the watch time of %s is the span of their requests; "+
			"any others play to the end", prose.Plural(paced, "viewing"))
	}
	if b.web.anonymous > 0 {
		b.Notef("warning: no column says who asked, so each of %s counts as a viewing; see --session-column",
			prose.Plural(b.web.anonymous, "byte range"))
	}
	if shared := len(b.videos.shared); shared > 0 && b.web.paths {
		b.Notef("several hosts have %s, each taken for a video of its own; --host-column none joins them", prose.Plural(shared, "path"))
	}
	for _, kind := range b.web.standIns {
		if b.web.standsIn(kind) {
			b.Notef("requests for playlists, pages or sound count as viewings, for want of any for their video; " +
				"--video-pattern picks out the right ones")
			break
		}
	}
}

// report says what the log holds, and what was decided about its oddities.
func (b *logBuilder) report(log *Log) {
	b.reportViewings()
	store, t := log.Requests, b.tally
	summary := prose.Plural(store.Len(), "request") + " for "
	if b.runs.collector != nil || store.Viewings() < store.Len() {
		if summary = prose.Plural(store.Viewings(), "viewing"); store.Viewings() < store.Len() {
			summary += ", in " + prose.Plural(store.Len(), "run") + ","
		}
		summary += " of "
	}
	if log.Videos[0].Title == "" {
		summary += prose.Plural(len(log.Videos), "video")
	} else {
		summary += prose.Plural(len(ladder.Titles(log.Videos)), "title") + " in " + prose.Plural(len(log.Videos), "rendition")
	}
	if log.Proxies != nil {
		summary += " at " + prose.Plural(len(log.Proxies), "proxy")
	}
	summary += " over " + model.FormatDuration(store.Span())
	if year1980 := int64(315532800e6); t.first.micros > year1980 && !t.inDays {
		summary += " from " + formatTime(t.first.micros)
		if b.tally.forms&(cell.Zoned|cell.Count) != 0 {
			summary += " UTC"
		}
	}
	if t.unsorted && b.runs.collector == nil {
		summary += ", now sorted by time"
	}
	b.Notef("%s", summary)

	repeats := "kept as simultaneous requests (--drop-repeats leaves them out)"
	repeated := store.Repeats()
	if b.runs.collector != nil && !b.options.DropRepeats {
		repeated = 0 // they are known to be different viewers
	}
	if b.options.DropRepeats {
		repeats = "left out"
	}
	for _, oddity := range []struct {
		rows int
		text string
	}{
		{repeated, "like the one before for the same video, time included: " + repeats},
		{t.overlong, "with a watch time over the length: played once, to the end"},
		{t.unwatched, "with a watch time of 0: kept as viewers who leave at once"},
		{t.watchless, "with no watch time: played to the end"},
	} {
		if oddity.rows > 0 {
			b.Notef("%s %s", prose.Plural(oddity.rows, "row"), oddity.text)
		}
	}
	b.warnOfTimeForms()
	b.warnOfStrays(log)
}

func (b *logBuilder) warnOfTimeForms() {
	seen := b.tally.forms
	for _, warning := range []struct {
		applies bool
		text    string
	}{
		{seen&cell.Rounded != 0, "some times are written like 1.65E+12, so a spreadsheet may have rounded them"},
		{seen&cell.Zoned != 0 && seen&cell.Local != 0, "some times have a zone and some have none; those were taken as UTC"},
		{seen == cell.DateOnly, "the times are dates only, so each day's requests all arrive at midnight (see --time DATE+TIME)"},
		{seen&cell.ClockOnly != 0, "times with no date were taken as times of one day (see --time DATE+TIME)"},
	} {
		if warning.applies {
			b.Notef("warning: %s", warning.text)
		}
	}
}

// warnOfStrays looks for a few times so far from the rest that they, and not
// the demand, set the span and with it every rate.
func (b *logBuilder) warnOfStrays(log *Log) {
	store := log.Requests
	if store.Len() < 5 {
		return
	}
	from, to := store.Bulk()
	margin := max(to-from, model.Minute)
	if store.Len() < 100 {
		margin *= 10 // a handful of requests is uneven by chance
	}
	if from <= margin && store.Span() <= to+margin {
		return
	}
	strays := store.Len()
	for video := range log.Videos {
		strays -= store.Count(video, from-margin, math.Nextafter(to+margin, math.Inf(1)))
	}
	example, flag := b.tally.first, "--since"
	if from <= margin {
		example, flag = b.tally.last, "--until"
	}
	place := "line " + strconv.Itoa(example.line)
	if *example.file != b.Name() {
		place = *example.file + ", " + place
	}
	b.Notef("warning: with %s far from the rest (%s: %s), the span is %s and not about %s, which lowers every rate; see %s",
		prose.Plural(strays, "time"), place, formatTime(example.micros),
		model.FormatDuration(store.Span()), model.FormatDuration(to-from), flag)
}

package titles

import (
	"math"
	"strconv"
	"time"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
	"streamsim/results"
)

// tally counts what is worth telling about the rows that were kept.
type tally struct {
	first, last                    lineTime
	unsorted                       bool
	finest                         int // the first of clockSteps that divides every time
	unwatched, overlong, watchless int // watch time 0; over the length; missing
}

type lineTime struct {
	micros int64
	line   int
	file   *string
}

// clockSteps are the resolutions that are told apart, in microseconds.
var clockSteps = [...]int64{60e6, 1e6, 1e3, 1}

func (t *tally) resolution() float64 { return float64(clockSteps[t.finest]) / 1e6 }

// CountTime takes the time of the current row, which is of a video.
func (l *List) CountTime(micros int64) {
	t := &l.tally
	for t.finest == 0 && micros%60e6 != 0 || t.finest == 1 && micros%1e6 != 0 || t.finest == 2 && micros%1e3 != 0 {
		t.finest++
	}
	if micros < t.first.micros {
		t.first = lineTime{micros, l.part.Line(), l.partName}
	}
	if micros >= t.last.micros {
		t.last = lineTime{micros, l.part.Line(), l.partName}
	} else {
		t.unsorted = true
	}
}

// Report says what the log holds, and what was decided about its oddities.
func (l *List) Report(log *Log, dated, utc bool) {
	if shared := len(l.shared); shared > 0 && l.Paths {
		l.Notef(table.Assumed, "Several hosts have %s in common, taken as different videos (--host-column none joins them).",
			prose.Plural(shared, "path"))
	}
	store, t := log.Requests, l.tally
	summary := prose.Plural(store.Len(), "request") + " for "
	if l.joined || store.Viewings() < store.Len() {
		summary = prose.Plural(store.Viewings(), "viewing") + " of "
	}
	if log.Videos[0].Title == "" {
		summary += prose.Plural(len(log.Videos), "video")
	} else {
		summary += prose.Plural(len(ladder.Titles(log.Videos)), "video") + " in " + prose.Plural(len(log.Videos), "rendition")
	}
	if log.Proxies != nil {
		summary += " at " + prose.Plural(len(log.Proxies), "edge")
	}
	summary += " over " + model.FormatDuration(store.Span())
	if year1980 := int64(315532800e6); t.first.micros > year1980 && dated {
		summary += " from " + formatTime(t.first.micros)
		if utc {
			summary += " UTC"
		}
	}
	l.Notef(table.Counts, "It has %s.", summary)
	if store.Viewings() < store.Len() {
		l.Detailf(table.Runs, "The viewings consist of %s stretches of play, each with no seek, pause or change of rendition.",
			results.Count(int64(store.Len())))
	}
	if t.unsorted && !l.joined {
		l.Detailf(table.Counts, "The rows were out of order, and are now sorted by time.")
	}
	repeats := prose.Plural(store.Repeats(), "repeated row")
	switch {
	case store.Repeats() == 0:
	case l.options.DropRepeats:
		l.Notef(table.LeftOut, "--drop-repeats removed %s.", repeats)
	case !l.joined: // or else they are known to be different viewers
		l.Notef(table.Assumed, "It includes %s (see --drop-repeats).", repeats)
		l.Detailf(table.Assumed, "A repeated row is like the one before for the same video, time included. It counts as another viewer.")
	}
	for _, oddity := range []struct {
		rows int
		text string
	}{
		{t.overlong, "The watch time is over the length in %s, so it is cut to that."},
		{t.unwatched, "The watch time is 0 in %s, so those viewers leave at once."},
		{t.watchless, "The watch time is missing in %s, so those viewers watch to the end."},
	} {
		// Most logs have a few such rows. A large share suggests a wrong column or unit.
		if rows := prose.Plural(oddity.rows, "row"); 10*oddity.rows > store.Len() {
			l.Notef(table.Assumed, oddity.text, rows)
		} else if oddity.rows > 0 {
			l.Detailf(table.Assumed, oddity.text, rows)
		}
	}
	l.warnOfStrays(log)
}

// warnOfStrays looks for a few times so far from the rest that they, and not
// the demand, set the span and with it every rate.
func (l *List) warnOfStrays(log *Log) {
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
	example, flag := l.tally.first, "--since"
	if from <= margin {
		example, flag = l.tally.last, "--until"
	}
	place := "line " + strconv.Itoa(example.line)
	if *example.file != l.Name() {
		place = *example.file + ", " + place
	}
	l.Warnf("with %s far from the rest (%s: %s), the span is %s and not about %s, which lowers every rate (see %s)",
		prose.Plural(strays, "time"), place, formatTime(example.micros),
		model.FormatDuration(store.Span()), model.FormatDuration(to-from), flag)
}

// formatTime writes a time of a log for people.
func formatTime(micros int64) string { return time.UnixMicro(micros).UTC().Format(time.DateTime) }

// Package leftout counts the rows that the stages of a log's reader leave out, so that the user is told once.
package leftout

import (
	"cmp"
	"slices"
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/table"
	"streamsim/model"
)

// Reason is why a row is left out.
type Reason uint8

// The reasons, in the order in which they are told.
const (
	Kept Reason = iota
	NotWhere
	Internal
	Failed
	NotGET
	OtherEvent
	Outside
	Unmatched
	Playlist
	Init
	Side
	NotVideo
	Retried
	Probed
	Stray
	reasons
)

// phrases complete "left out 3 rows".
var phrases = [reasons]string{
	NotWhere:   "not matching --where",
	Internal:   "that the CDN sent to itself",
	Failed:     "with a status other than 2xx",
	NotGET:     "with a method other than GET",
	OtherEvent: "with an event that does not start or end play",
	Outside:    "outside --since and --until",
	Unmatched:  "not matching --video-pattern",
	Playlist:   "for playlists",
	Init:       "for init segments",
	Side:       "for sound or subtitles",
	NotVideo:   "for files other than video",
	Retried:    "for retried or probed segments",
	Probed:     "that only looked at a file",
	Stray:      "for segments far beyond the rest of their video",
}

// Tally counts rows by reason.
type Tally struct {
	Rows     [reasons]int
	Bytes    [reasons]int64 // that they sent, if they are requests
	examples [reasons]string
}

// Add counts a row. Give an example where the reason is a guess.
func (t *Tally) Add(why Reason, example []byte) {
	if t.Rows[why]++; t.examples[why] == "" && why != Playlist && why != Init && len(example) > 0 {
		t.examples[why] = cell.Quote(example)
	}
}

// AllBytes returns the bytes of all reasons.
func (t *Tally) AllBytes() (sum int64) {
	for _, bytes := range t.Bytes {
		sum += bytes
	}
	return sum
}

// Report tells the user of the reasons that weigh most, by rows and by bytes, and in detail of all.
// The subject is what lacks the rows, with its verb, as in "The counts leave".
func (t *Tally) Report(file table.File, subject string) {
	const mostReasons = 3
	var found []Reason
	rows, bytes := 0, t.AllBytes()
	for why := range reasons {
		if t.Rows[why] > 0 {
			found, rows = append(found, why), rows+t.Rows[why]
		}
	}
	weight := func(why Reason) float64 {
		return float64(t.Rows[why])/float64(rows) + float64(t.Bytes[why])/float64(max(bytes, 1))
	}
	slices.SortStableFunc(found, func(a, b Reason) int { return cmp.Compare(weight(b), weight(a)) })
	var parts []string
	for i, why := range found {
		if i == mostReasons-1 && len(found) > mostReasons {
			parts = append(parts, prose.Plural(rows, "other row")+inBrackets(bytes))
			break
		}
		parts = append(parts, t.describe(why))
		rows, bytes = rows-t.Rows[why], bytes-t.Bytes[why]
	}
	if parts != nil {
		file.Notef(table.LeftOut, "%s out %s.", subject, prose.And(parts))
	}
	for i, why := range found {
		if t.examples[why] != "" {
			file.Detailf(table.LeftOut, "An example of the %s is %s.", t.describe(why), t.examples[why])
		} else if i >= mostReasons-1 && len(found) > mostReasons {
			file.Detailf(table.LeftOut, "The other rows include %s.", t.describe(why))
		}
	}
	if t.Rows[Internal] > 0 {
		file.Detailf(table.LeftOut, "To keep the rows that the CDN sent to itself, give --where with the column that marks them.")
	}
}

func (t *Tally) describe(why Reason) string {
	return prose.Plural(t.Rows[why], "row") + " " + phrases[why] + inBrackets(t.Bytes[why])
}

func inBrackets(bytes int64) string {
	if bytes == 0 {
		return ""
	}
	return " (" + model.FormatBytes(float64(bytes)) + ")"
}

// String completes "left out", or is empty if nothing was.
func (t *Tally) String() string {
	var parts []string
	for why, rows := range t.Rows {
		if part := prose.Plural(rows, "row") + " " + phrases[why]; t.examples[why] != "" {
			parts = append(parts, part+", such as "+t.examples[why])
		} else if rows > 0 {
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, "; ")
}

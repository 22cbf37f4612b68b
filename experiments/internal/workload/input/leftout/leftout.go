// Package leftout counts the rows that the stages of a log's reader leave out, so that the user is told once.
package leftout

import (
	"strings"

	"streamsim/experiments/internal/prose"
	"streamsim/experiments/internal/workload/input/cell"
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
	Internal:   "that the CDN sent to itself (--where with the column that marks them keeps them)",
	Failed:     "with a status other than 2xx",
	NotGET:     "with a method other than GET",
	OtherEvent: "with an event that does not start or end play",
	Outside:    "outside --since and --until",
	Unmatched:  "not matching --video-pattern",
	Playlist:   "for playlists",
	Init:       "for init segments",
	Side:       "for sound or subtitles alone",
	NotVideo:   "for other things than video",
	Retried:    "for segments that were retried or only probed",
	Probed:     "that only looked at a file",
	Stray:      "for segments far beyond the rest of their title",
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

// BytesByReason says how many bytes each reason has, if any.
func (t *Tally) BytesByReason() (parts []string) {
	for why, bytes := range t.Bytes {
		if bytes > 0 {
			parts = append(parts, model.FormatBytes(float64(bytes))+" "+phrases[why])
		}
	}
	return parts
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

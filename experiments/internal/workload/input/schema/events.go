package schema

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
)

// Event is what a player or a streaming server says that a viewer did.
type Event uint8

// The events.
const (
	NoEvent Event = iota // the row is a whole run of play, or its event does nothing to play
	Start
	Resume // like Start, but never of a second viewing
	Beat   // still there
	Seek
	Pause
	Stop
)

// eventOf reads an event's name in any style. In an address, as xAPI's verbs are, the last part counts.
func eventOf(text []byte) Event {
	name := strings.Join(columns.Words(string(text[bytes.LastIndexAny(text, "/#")+1:])), "")
	for _, subject := range []string{"edx", "on", "video", "media", "player", "playback", "content", "stream", "session", "view"} {
		if rest := strings.TrimSuffix(strings.TrimPrefix(name, subject), subject); rest != "" {
			name = rest
		}
	}
	switch name {
	case "play", "played", "start", "started", "begin", "playstart", "view", "watch":
		return Start
	case "resume", "resumed", "unpause", "unpaused", "playing", "firstframe":
		return Resume
	case "heartbeat", "beat", "progress", "timeupdate", "ping", "keepalive", "tick", "pulse", "firstquartile", "midpoint", "thirdquartile",
		"bitratechange", "qualitychange", "renditionchange", "bitratechanged", "qualitychanged":
		return Beat
	case "seek", "seeked", "seekend", "seekcompleted", "scrub", "skip", "jump":
		return Seek
	case "pause", "paused":
		return Pause
	case "stop", "stopped", "end", "ended", "complete", "completed", "finish", "terminated",
		"finished", "exit", "exited", "close", "abandon", "quit", "destroy", "playend", "playdone":
		return Stop
	}
	return NoEvent
}

func (e Event) plays() bool { return e >= Start && e <= Beat }

// eventCache remembers the events of the names that it has met.
type eventCache map[string]Event

func (c eventCache) of(text []byte) Event {
	const mostRemembered = 1000
	event, known := c[string(text)]
	if !known {
		if event = eventOf(text); len(c) < mostRemembered {
			c[string(text)] = event
		}
	}
	return event
}

// eventColumn is the column of events.
type eventColumn struct {
	column  int
	grouped bool // events are put together by viewer; otherwise each start is a viewing
	// doubted is named like a column of events, but its first rows were all starts, or had none.
	doubted   int
	allStarts bool
}

const eventNames = "xevent event eventtype eventname eventaction playerevent action"

// findEvents looks for a column of events. One that holds only starts, or none, changes nothing.
func (s *Schema) findEvents() (err error) {
	e, cache := &s.events, eventCache{}
	plays := func(c int) bool {
		return s.witness("play", c, func(v []byte) bool { return cache.of(v).plays() }) != nil
	}
	mixed := func(c int) bool {
		return plays(c) && s.witness("no start", c, func(v []byte) bool { return cache.of(v) != Start }) != nil
	}
	names := eventNames + " type state"
	if s.http.method != absent || s.http.requestLine {
		names = eventNames
	}
	e.doubted = absent
	e.column, err = s.Chosen(columns.Role{Label: "event", Flag: "--event-column", Given: s.options.Event}, names, mixed)
	if e.column == absent && s.options.Event == "" {
		if e.column, err = s.eventsByContent(); e.column == absent {
			e.doubted = s.Pick(eventNames, nil)
			e.allStarts = e.doubted != absent && plays(e.doubted)
		}
	}
	// Rows that name no video are a server's own events, even on a day when nobody played anything.
	if e.doubted != absent && !e.allStarts && s.lacksVideos() {
		e.column, e.doubted = e.doubted, absent
	}
	if e.doubted != absent && !e.allStarts && s.http.method == absent && !s.http.requestLine && s.distinct(e.doubted) > 1 &&
		s.options.Where == nil && !strings.EqualFold(s.options.Video, s.Columns[e.doubted]) {
		s.warnOnce("no value of column %s, such as %s, is known to start play, so every row counts as a viewing; "+
			"--where %s=VALUE keeps the starts alone", s.Columns[e.doubted], cell.Quote(s.Sample(e.doubted, evidenceRows)[0]),
			s.Columns[e.doubted])
	}
	if e.column != absent {
		s.http.method = absent // players post their events
	}
	return err
}

func (s *Schema) lacksVideos() bool {
	video, rows := s.Pick(sureNames, nil), len(s.Rows(evidenceRows))
	return video != absent && 2*len(s.Sample(video, evidenceRows)) < rows
}

// viewing is what a viewer's events for one video have in common.
type viewing struct {
	viewer uint64
	video  string
}

// eventsByContent finds a column of any name in which viewers start, and then pause or stop.
// One that says how each viewing ended has the same words, but no start before its ends.
func (s *Schema) eventsByContent() (int, error) {
	viewers, _ := s.findViewers() // an error comes again when they are settled
	video := s.Pick(sureNames, nil)
	for _, column := range s.Matching(func(c int) bool { return c != video && s.holdsEvents(c) }) {
		playing, ends, follow, cache := map[viewing]int{}, 0, 0, eventCache{}
		for _, cells := range s.Rows(columns.SampleRows) {
			viewer, _ := viewers.player(cells)
			key := viewing{viewer, string(given(cells, video))}
			if event := cache.of(cells[column]); event.plays() {
				playing[key]++
			} else if event >= Pause {
				if ends++; playing[key] > 0 {
					follow++
				}
				if event == Stop && playing[key] > 0 {
					playing[key]--
				}
			}
		}
		if 4*follow > 3*ends && !viewers.known() {
			return absent, s.Errorf("column %s may hold a player's events; give --event-column %s if it does, "+
				"or --event-column none if each row is a viewing", s.Columns[column], columns.AsArgument(s.Columns[column]))
		} else if 4*follow > 3*ends {
			return column, nil
		}
	}
	return absent, nil
}

// holdsEvents reports whether a third of a column's first values are events. Players report much else besides.
func (s *Schema) holdsEvents(column int) bool {
	values, cache := s.Sample(column, 30), eventCache{}
	all := len(values)
	return 3*len(slices.DeleteFunc(values, func(v []byte) bool { return v[0]-'0' <= 9 || cache.of(v) == NoEvent })) > all
}

// repeatsEvents reports whether a column names the events a second time, as edX's "name" does.
func (s *Schema) repeatsEvents(column int) bool {
	return s.events.column != absent && s.holdsEvents(column)
}

func (s *Schema) findPosition(role columns.Role) (int, error) {
	const names = "position playhead playheadposition playheadtime playbackposition videoposition currenttime videotime viewoffset"
	role.Names = []string{names + " offset pos xspos"}
	column, err := s.Guess(role)
	if nested := s.Pick(names, s.IsFree); column == absent && err == nil && nested != absent {
		return s.Take(role, []int{nested})
	}
	return column, err
}

// doubtEvents warns if rows that state their watch times are read as events, though none of those ends a run.
func (s *Schema) doubtEvents() {
	e, watch := &s.events, s.stated.watches.Column
	if e.grouped && watch != absent && s.options.Event == "" &&
		s.witness("end", e.column, func(v []byte) bool { return eventOf(v) > Resume }) == nil {
		s.warnOnce("column %s is not used, since column %s seems to hold a player's events; "+
			"give --event-column none if each row is a viewing", s.Columns[watch], s.Columns[e.column])
	}
}

// doubtPlays warns if rows that each count as a whole viewing come as a player's heartbeats do, whatever they are called.
func (s *Schema) doubtPlays() {
	const few, soon = 10, 60e6
	if s.events.column != absent || s.Positioned() || !s.viewers.known() || s.options.Where != nil || s.options.Event != "" {
		return
	}
	heard, rows, repeats := map[viewing]int64{}, 0, 0
	for micros, cells := range s.timedRows() {
		viewer, _ := s.viewers.player(cells)
		key := viewing{viewer, string(cells[s.Video])}
		if before, met := heard[key]; met && viewer != 0 && max(micros-before, before-micros) <= soon {
			repeats++
		}
		heard[key], rows = micros, rows+1
	}
	if repeats >= few && 2*repeats > rows {
		s.warnOnce("every row counts as a viewing, but most come within a minute of another for the same viewer and video; " +
			"if they are a player's events, --where COLUMN=VALUE keeps the starts alone")
	}
}

// checkDoubted stops at a row that shows a column to hold events after all.
func (s *Schema) checkDoubted(text []byte, event Event) error {
	if s.events.allStarts && event != Start && !cell.Missing(text) || !s.events.allStarts && event.plays() {
		name := s.Columns[s.events.doubted]
		return cell.AmbiguousError(fmt.Sprintf("the event %s is unlike all those before it; give --event-column %s if rows are "+
			"a player's events, or --event-column none if each row is a viewing", cell.Quote(text), columns.AsArgument(name)))
	}
	return nil
}

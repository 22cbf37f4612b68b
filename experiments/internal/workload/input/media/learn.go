package media

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/cespare/xxhash/v2"

	"streamsim/experiments/internal/workload/input/access"
)

const (
	// soon is the longest that a player is taken to wait between two segments, in microseconds.
	soon = 60e6
	// LargestSegment is the most bytes that a segment is taken to have.
	LargestSegment = 32 << 20
)

// example is a request of the shape that is being learned.
type example struct {
	*access.Request
	guess
	fields []span
}

// Learn finds how the shapes among some requests count their segments. A request's Viewer is 0 if nothing tells who made it.
func (m *Naming) Learn(window []access.Request) {
	const enough, mostTries = 200, 8
	if m.rules == nil {
		m.rules = map[shape]*rule{}
	}
	byShape := map[shape][]example{}
	for i := range window {
		r := &window[i]
		if g := m.kindOf(r); mayBeVideo(g.kind) {
			s := shapeOf(r.Path, g)
			if m.rules[s] == nil && len(m.rules) < mostShapes {
				m.rules[s] = &rule{}
			}
			if how := m.rules[s]; how != nil && !how.settled {
				byShape[s] = append(byShape[s], example{r, g, cutFields(nil, r.Path, g.stem)})
			}
		}
	}
	for s, rows := range byShape {
		slices.SortStableFunc(rows, func(a, b example) int { return cmp.Compare(a.Micros, b.Micros) })
		how, shown := m.findRule(rows)
		how.keys, how.tries = how.findKeys(rows), m.rules[s].tries+1
		how.settled = shown || len(rows) >= enough || how.tries == mostTries
		*m.rules[s] = how
	}
	m.lastRule = nil
}

// counting is how well a number counts up in the requests of each viewer.
type counting struct {
	steps, byOne int // rows that have the next number; those where that is one more
	score        int // the steps, with more for each that follows another
	byBytes      int // rows whose number has grown by the bytes of the one before
}

// measure follows a number through the rows that one viewer makes with one template.
func measure(rows []example, read func(text []byte, e *example) ([]byte, int64)) (c counting) {
	const header = 2000
	type state struct{ number, step, micros, bytes int64 }
	last, text := map[uint64]state{}, []byte(nil)
	for i := range rows {
		e, now := &rows[i], state{micros: rows[i].Micros, bytes: rows[i].Bytes}
		if text, now.number = read(text[:0], e); now.number == access.Unknown {
			continue
		}
		key := xxhash.Sum64(text) ^ e.Viewer
		before, met := last[key]
		if met && now.number == before.number {
			continue
		}
		if met && now.micros-before.micros < soon && now.number > before.number {
			now.step = now.number - before.number
			steady := 3*now.step >= 2*before.step && 2*now.step <= 3*before.step
			if steady || now.step == 1 {
				c.steps, c.score = c.steps+1, c.score+1
			}
			if steady {
				c.score += 2
			}
			if now.step == 1 {
				c.byOne++
			}
			if now.step > header && now.step <= before.bytes && now.step >= before.bytes-header {
				c.byBytes++
			}
		}
		last[key] = now
	}
	return c
}

func (how *rule) measure(rows []example) counting {
	return measure(rows, func(text []byte, e *example) ([]byte, int64) { return how.template(text, e.Request, e.fields) })
}

// most reports whether over half of the rows pass a test.
func most(rows []example, holds func(e example) bool) bool {
	n := 0
	for _, e := range rows {
		if holds(e) {
			n++
		}
	}
	return 2*n > len(rows)
}

// changes returns the fields in which viewers keep asking for new values that pass a test, and
// the number of rows in which a viewer asks for an address that it has just had.
func changes(rows []example, counts func(e example, field span) bool) (changing []bool, repeats int) {
	type asked struct {
		viewer, text uint64
		field        int
	}
	heard, fresh, following := map[asked]int64{}, make([]int, len(rows[0].fields)), 0
	for _, e := range rows {
		again := func(field int, text []byte) bool {
			key := asked{e.Viewer, xxhash.Sum64(text), field}
			before, met := heard[key]
			heard[key] = e.Micros
			return met && e.Micros-before < soon
		}
		follows := again(-1, nil)
		if again(-2, e.Path) {
			repeats++
		} else if follows {
			following++
		}
		for i, field := range e.fields[:min(len(fresh), len(e.fields))] {
			if counts(e, field) && !again(i, field.of(e.Path)) && follows {
				fresh[i]++
			}
		}
	}
	e := rows[0]
	for i, n := range fresh {
		if value(e.fields[i].of(e.Path)) >= 0 {
			n *= 3 // sound and subtitles repeat the picture's numbers
		}
		if 3*n > 2*following && 3*n > len(rows) && e.Viewer != 0 {
			changing = append(append(changing, make([]bool, i-len(changing))...), true)
		}
	}
	return changing, repeats
}

func opaqueField(e example, field span) bool { return isOpaque(string(field.of(e.Path))) }

// madeUpField is also true of a number in a name, which may be a segment's duration or its last byte.
func madeUpField(e example, field span) bool {
	return field.from >= e.stem.from && value(field.of(e.Path)) >= 0 || opaqueField(e, field)
}

// bestCounter tries every number in the path and the query.
func bestCounter(rows []example, masked []bool, inQuery bool) (best rule, count counting) {
	const mostTried = 24
	var counters []counter
	for i := len(rows[0].fields); i > 0 && !inQuery; i-- {
		counters = append(counters, counter{field: i}, counter{field: i, first: true})
	}
	for _, e := range rows {
		for key := range parameters(e.Query) {
			if c := (counter{key: string(key)}); inQuery && len(counters) < mostTried && !slices.Contains(counters, c) {
				counters = append(counters, c)
			}
		}
	}
	for _, c := range counters[:min(len(counters), mostTried)] {
		how := rule{kind: Segment, counter: c, masked: masked}
		if found := how.measure(rows); found.score+found.byOne+4*found.byBytes > count.score+count.byOne+4*count.byBytes {
			best, count = how, found
		}
	}
	return best, count
}

// findRule reads a shape as its names suggest, unless its requests show better. It reports whether they showed anything.
func (m *Naming) findRule(rows []example) (_ rule, shown bool) {
	named := measure(rows, func(text []byte, e *example) ([]byte, int64) {
		return append(append(text, e.Path[:e.number.from]...), e.Path[e.number.to:]...), value(e.number.of(e.Path))
	})
	if named.byOne > len(rows)*3/4 && named.score > 2*len(rows) {
		return rule{}, true
	}
	var (
		segments        = most(rows, func(e example) bool { return e.kind == Segment || kindOfValue(e.Path) == Segment })
		partial         = most(rows, func(e example) bool { return e.Status == 206 })
		masked, repeats = changes(rows, madeUpField)
		onePath         = 2*repeats > len(rows)
		how, count      = bestCounter(rows, masked, false)
	)
	if onePath {
		// Few names that seem to count up are renditions, unless they are segments that are fetched in slices.
		sliced := 4*count.steps >= len(rows)-repeats && segments && count.score >= 16
		switch inQuery, found := bestCounter(rows, nil, true); {
		case 2*found.byBytes > repeats:
			return rule{kind: File, counter: inQuery.counter}, true
		case partial && !sliced:
			return rule{kind: File}, true
		case !partial && found.score > count.score:
			how, count, repeats = inQuery, found, 0
		}
	}
	// Other files than segments must be of a segment's size, and fetched in turn by someone.
	sized := most(rows, func(e example) bool {
		return e.Viewer != 0 && e.Bytes < LargestSegment && (e.kind == File || e.Bytes > 20e3 && (m.adaptive || e.Bytes > 200e3))
	})
	counts := segments && count.steps > 0 && 4*count.steps >= len(rows)-repeats ||
		sized && count.steps >= 2 && 2*count.steps > len(rows)-repeats && (m.adaptive || 2*count.byOne > count.steps)
	switch {
	case 2*count.byBytes > len(rows) && how.counter.key == "" && (segments || sized): // named by their bytes
		return rule{kind: Segment, masked: masked}, true
	case counts && count.byOne == 0 && how.isClock(rows):
		return rule{kind: Segment, masked: digitFields(rows[0])}, true
	case counts && count.score > 2*named.score:
		return how, true
	case named.steps > 0:
	default:
		if hashes, _ := changes(rows, opaqueField); hashes != nil && (segments || sized && m.adaptive) {
			return rule{kind: Segment, masked: masked}, true
		} else if !m.adaptive && most(rows, isRecording) {
			return rule{kind: File}, false
		}
	}
	return rule{}, false
}

// isRecording is true of a transport stream that may be a whole video.
func isRecording(e example) bool {
	return e.kind == Segment && bytes.HasSuffix(e.Path, []byte("ts")) && !startsLikeSegment(e.stem.of(e.Path)) &&
		(e.Bytes >= LargestSegment || e.Bytes <= 0 && e.Viewer == 0)
}

// isClock reports whether a counter is the seconds of a time of day, as in 09/00/06 or 20250304T090006, which start again each minute.
func (how *rule) isClock(rows []example) bool {
	return how.counter.field > 1 && !slices.ContainsFunc(rows, func(e example) bool {
		digits := e.fields[how.counter.field-1].digits(e.Path, how.counter.first)
		before, width := e.fields[how.counter.field-2].of(e.Path), digits.to-digits.from
		afterMinutes := width == 2 && len(before) == 2 && value(before) >= 0
		afterDate := width == 14 || width == 6 && digits.from > 8 && value(e.Path[digits.from-9:digits.from-1]) > 0
		return !afterMinutes && !afterDate || value(digits.of(e.Path))%100 >= 60
	})
}

// digitFields returns the fields at a path's end that hold a date and a time.
func digitFields(e example) []bool {
	masked := make([]bool, len(e.fields))
	for i, field := range slices.Backward(e.fields) {
		text := field.of(e.Path)
		if field.from < e.stem.from && (value(text) < 0 || len(text) != 2 && len(text) != 4) {
			break
		}
		masked[i] = len(text) > 1 && isDigit(text[0]) && isDigit(text[len(text)-1])
	}
	return masked
}

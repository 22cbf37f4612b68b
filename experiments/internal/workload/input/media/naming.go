package media

import (
	"bytes"
	"slices"

	"streamsim/experiments/internal/workload/input/access"
)

// mostShapes bounds the shapes that are learned. Any further ones go by their names.
const mostShapes = 4096

// Naming is what a log has shown of its addresses.
type Naming struct {
	rules     map[shape]*rule
	lastShape shape
	lastRule  *rule
	fields    []span

	adaptive bool // a playlist or an init segment was asked for
	// numbered holds the playlists that end in a digit, without their extension.
	// ffmpeg puts the number straight after that name: ep1.m3u8 lists ep10.ts, ep11.ts, ….
	numbered map[string]bool
}

// shape is what the addresses of one layout have in common. They have the same number of fields.
type shape struct {
	extension      [4]byte
	folders, words uint16
}

// rule says how the addresses of a shape differ from what their names suggest.
type rule struct {
	kind    Kind    // Segment or File, if the requests have shown it
	counter counter // of a Segment, or where a File's query gives the first byte
	masked  []bool  // the fields that change with every segment
	keys    []string
	tries   int // windows that were too small to settle it
	settled bool
}

// counter is where a number stands: in a parameter, or in a field of the path.
type counter struct {
	key   string
	field int  // from 1
	first bool // the field's first digits, not its last
}

// Name is a request that has been read.
type Name struct {
	Kind   Kind
	Number int64 // a segment's, or the tick at which it starts; Unknown if its name has none
	Offset int64 // the first byte of a file, if the query gives it; else Unknown
	Unsure bool  // its shape has yet to be learned
}

func shapeOf(path []byte, g guess) (s shape) {
	copy(s.extension[:], path[min(g.stem.to+1, len(path)):])
	for _, c := range g.stem.of(path) {
		if !isDigit(c) && !isLetter(c) {
			s.words++
		}
	}
	s.folders = uint16(bytes.Count(path, []byte("/")))
	return s
}

// cutFields appends a path's folders, and then the words of its name.
func cutFields(fields []span, path []byte, stem span) []span {
	from := 0
	for i, c := range path[:stem.to] {
		if c == '/' || i >= stem.from && !isDigit(c) && !isLetter(c) {
			fields, from = append(fields, span{from, i}), i+1
		}
	}
	return append(fields, span{from, stem.to})
}

// digits finds the first or the last digits in a part of a text.
func (s span) digits(text []byte, first bool) span {
	var found span
	for i := s.from; i < s.to && !(first && found.to > 0); i++ {
		if isDigit(text[i]) {
			found = span{i, digitsEnd(text[:s.to], i)}
			i = found.to
		}
	}
	return found
}

// parameter returns the number with which a parameter's value begins.
func parameter(query []byte, wanted string) int64 {
	for key, text := range parameters(query) {
		if string(key) == wanted {
			return value(text[:digitsEnd(text, 0)])
		}
	}
	return access.Unknown
}

// kindOf classifies a request by its name and its content type.
func (m *Naming) kindOf(r *access.Request) guess {
	g := m.guess(r.Path, r.Bytes)
	if len(r.ContentType) > 0 {
		g.kind = byContentType(g.kind, r.ContentType)
	}
	return g
}

func mayBeVideo(kind Kind) bool { return kind <= Download || kind >= File }

// Read classifies a request, and appends its template to a text. That names its track: it is the path,
// with # for a segment's number and * for what else changes with it, and any parameters that choose the video.
func (m *Naming) Read(text []byte, r *access.Request) ([]byte, Name) {
	g := m.kindOf(r)
	name, how := Name{Kind: g.kind, Number: access.Unknown, Offset: access.Unknown}, &rule{}
	if g.kind == Playlist || g.kind == Init {
		m.sawAdaptive(r.Path, g)
	} else if mayBeVideo(g.kind) {
		if s := shapeOf(r.Path, g); s != m.lastShape || m.lastRule == nil {
			m.lastShape, m.lastRule = s, m.rules[s]
		}
		if m.lastRule != nil {
			how = m.lastRule
		}
		name.Unsure = !how.settled && (m.lastRule != nil || len(m.rules) < mostShapes)
	}
	switch {
	case how.kind == File && (g.kind == Segment || how.counter.key != ""):
		name.Kind, name.Offset, text = File, parameter(r.Query, how.counter.key), append(text, r.Path...)
	case how.kind == Segment:
		m.fields = cutFields(m.fields[:0], r.Path, g.stem)
		text, name.Number = how.template(text, r, m.fields)
		if name.Number != access.Unknown || how.counter == (counter{}) {
			name.Kind = Segment
		} else if g.kind == Segment {
			name.Kind = File
		}
	case g.kind == Segment:
		text = append(append(append(text, r.Path[:g.number.from]...), '#'), r.Path[g.number.to:]...)
		name.Number = value(g.number.of(r.Path))
	default:
		text = append(text, r.Path...)
	}
	if script := g.kind <= Download || g.stem.to == len(r.Path) && g.kind == File; len(r.Query) > 0 && (script || how.keys != nil) {
		mark := byte('?')
		for key, value := range parameters(r.Query) {
			if slices.Contains(how.keys, string(key)) || script && namesVideo(key, value) {
				text, mark = append(append(append(append(text, mark), key...), '='), value...), '&'
				if kind := kindOfValue(value); name.Kind == Other && kind != Other {
					name.Kind = min(kind, File)
				}
			}
		}
	}
	return text, name
}

func (m *Naming) sawAdaptive(path []byte, g guess) {
	m.adaptive = true
	if stem := path[:g.stem.to]; g.kind == Playlist && len(stem) > 0 && isDigit(stem[len(stem)-1]) &&
		!m.numbered[string(stem)] && len(m.numbered) < mostPlaylists {
		if m.numbered == nil {
			m.numbered = map[string]bool{}
		}
		m.numbered[string(stem)] = true
	}
}

// template appends a segment's path as a rule has it, and returns its number.
func (how *rule) template(text []byte, r *access.Request, fields []span) (_ []byte, number int64) {
	done := 0
	if number = access.Unknown; how.counter.key != "" {
		number = parameter(r.Query, how.counter.key)
	}
	for i, field := range fields {
		if i+1 == how.counter.field {
			if digits := field.digits(r.Path, how.counter.first); digits.to > 0 {
				text, done, number = append(append(text, r.Path[done:digits.from]...), '#'), digits.to, value(digits.of(r.Path))
			}
		} else if i < len(how.masked) && how.masked[i] {
			text, done = append(append(text, r.Path[done:field.from]...), '*'), field.to
		}
	}
	return append(text, r.Path[done:]...), number
}

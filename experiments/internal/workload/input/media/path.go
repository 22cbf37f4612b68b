// Package media reads the addresses that players ask for. URLs go in, and what each one names comes out:
//
//  1. [SplitURL] parts the host, the path and the query.
//  2. [Naming.Read] finds the kind of thing that a path names, and a segment's number. [Hints] reads the query.
//  3. Once all paths are known, [Layout.Tracks] finds the title and the rendition that each is of.
package media

import (
	"bytes"
	"slices"
	"strings"
)

// Kind is what a path names.
type Kind uint8

// The kinds of path.
const (
	Other    Kind = iota // a page, a call of an API, or a video that does not say so
	Asset                // a picture, a script, a key and the like
	Playlist             // of HLS, DASH or Smooth Streaming
	Init                 // the header of a track of segments
	Side                 // subtitles, or a segment of sound alone
	Sound                // a whole file of sound
	File                 // a whole file of video
	Segment
)

// Naming is what a log has shown of its paths, where a name alone can mean two things.
type Naming struct {
	NumberedMP4 bool // a/12.mp4 is a segment, not the twelfth video
	WholeTS     bool // a/12.ts is a recording, not a segment

	// numbered holds the playlists that end in a digit, without their extension.
	// ffmpeg puts the number straight after that name: ep1.m3u8 lists ep10.ts, ep11.ts, ….
	numbered map[string]bool
}

// Name is a path that has been read.
type Name struct {
	Kind     Kind
	Number   int64 // a segment's, or the tick at which it starts
	from, to int   // where the number is written
}

// Template appends a segment's path with # for its number, which names its track.
func (n Name) Template(text, path []byte) []byte {
	return append(append(append(text, path[:n.from]...), '#'), path[n.to:]...)
}

// Read classifies a path that has no query.
func (m *Naming) Read(path []byte) Name {
	start := bytes.LastIndexByte(path, '/') + 1
	dot := start + bytes.LastIndexByte(path[start:], '.')
	if dot < start || len(path)-dot > len(".webmanifest") {
		return smooth(path, start)
	}
	var lower [12]byte
	for i, c := range path[dot+1:] {
		lower[i] = c | 0x20
	}
	stem := path[start:dot]
	switch string(lower[:len(path)-dot-1]) {
	case "ts", "m2ts":
		if m.WholeTS && !startsLikeSegment(stem) {
			return Name{Kind: File}
		}
		return m.segment(path, start, dot)
	case "m4s", "cmfv", "dash", "fmp4", "f4f":
		return m.segment(path, start, dot)
	case "mp4", "m4v", "webm":
		if m.NumberedMP4 || startsLikeSegment(stem) {
			return m.segment(path, start, dot)
		}
		return unnumbered(path, start, dot)
	case "mkv", "mov", "avi", "flv", "f4v", "wmv", "mpg", "mpeg", "ogv", "3gp", "asf", "ismv":
		return Name{Kind: File}
	case "m3u8", "m3u", "mpd", "f4m":
		if len(stem) > 0 && isDigit(stem[len(stem)-1]) && !m.numbered[string(path[:dot])] && len(m.numbered) < mostPlaylists {
			if m.numbered == nil {
				m.numbered = map[string]bool{}
			}
			m.numbered[string(path[:dot])] = true
		}
		return Name{Kind: Playlist}
	case "m4i", "cmfi", "init":
		return Name{Kind: Init}
	case "aac", "ac3", "ec3", "cmfa", "cmft", "vtt", "webvtt", "srt", "ttml", "dfxp", "ass":
		return Name{Kind: Side}
	case "mp3", "m4a", "ogg", "opus", "flac", "wav", "weba", "isma":
		return Name{Kind: Sound}
	case "jpg", "jpeg", "png", "gif", "webp", "avif", "svg", "ico", "bif",
		"css", "js", "mjs", "map", "wasm", "woff", "woff2", "ttf", "otf", "eot",
		"json", "xml", "txt", "key", "webmanifest":
		return Name{Kind: Asset}
	}
	return Name{Kind: Other}
}

// smooth reads Smooth Streaming's …/Manifest and …/Fragments(video=120000000).
func smooth(path []byte, start int) Name {
	switch name := path[start:]; {
	case bytes.HasPrefix(name, []byte("Manifest")):
		return Name{Kind: Playlist}
	case bytes.HasPrefix(name, []byte("Fragments(")):
		from := start + bytes.IndexByte(name, '=') + 1
		if to := digitsEnd(path, from); to > from {
			return numbered(path, from, to)
		}
		return Name{Kind: Init}
	}
	return Name{Kind: Other}
}

func isDigit(c byte) bool  { return c-'0' <= 9 }
func isLetter(c byte) bool { return c|0x20-'a' < 26 }

func digitsEnd(text []byte, i int) int {
	for i < len(text) && isDigit(text[i]) {
		i++
	}
	return i
}

func startsLikeSegment(stem []byte) bool {
	word := 0
	for word < len(stem) && isLetter(stem[word]) {
		word++
	}
	switch string(stem[:word]) {
	case "seg", "segment", "chunk", "frag", "fragment", "fileSequence":
		return true
	}
	return false
}

// segment finds the number in a name: the last one that is no part of a word
// such as 720p, 1280x720 or v1.
func (m *Naming) segment(path []byte, start, dot int) Name {
	if isInit(path[start:dot]) {
		return Name{Kind: Init}
	}
	if akamai := start + len("segment"); bytes.HasPrefix(path[start:dot], []byte("segment")) && isDigit(path[akamai]) { // segment12_1_av.ts
		return numbered(path, akamai, digitsEnd(path, akamai))
	}
	for to := dot; to > start; {
		from := to
		for from > start && isDigit(path[from-1]) {
			from--
		}
		if from == to {
			to--
			continue
		}
		lettered := from-2 >= start && isLetter(path[from-1]) && !isLetter(path[from-2]) // as in -v1 and 0x720
		if to < dot && isLetter(path[to]) ||
			lettered && (strings.IndexByte("vafx", path[from-1]) >= 0 && bytes.ContainsAny(path[start:from], "0123456789")) {
			to = from
			continue
		}
		for split := to - 1; split > from && len(m.numbered) > 0; split-- {
			if (path[split] != '0' || split == to-1) && m.numbered[string(path[:split])] {
				return numbered(path, split, to)
			}
		}
		return numbered(path, from, to)
	}
	return unnumbered(path, start, dot)
}

func numbered(path []byte, from, to int) Name {
	if to-from > 18 {
		return Name{Kind: File}
	}
	name := Name{Kind: Segment, from: from, to: to}
	for _, digit := range path[from:to] {
		name.Number = name.Number*10 + int64(digit-'0')
	}
	return name
}

func unnumbered(path []byte, start, dot int) Name {
	switch stem := path[start:dot]; {
	case isInit(stem):
		return Name{Kind: Init}
	case bytes.Contains(stem, []byte("udio")) && isSide(tokens(string(stem))):
		return Name{Kind: Sound}
	}
	return Name{Kind: File}
}

// isInit is true of init.mp4, init-stream0.m4s and a_720pinit.mp4, and not of init_scripts_001.ts.
func isInit(stem []byte) bool {
	if !bytes.Contains(stem, []byte("init")) {
		return false
	}
	parts := tokens(string(stem))
	at := slices.IndexFunc(parts, func(part string) bool { return initWord.MatchString(part) })
	return at >= 0 && all(parts[at+1:], isTechnical)
}

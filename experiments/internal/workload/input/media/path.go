// Package media reads the addresses that players ask for. Requests go in, and what each one names comes out.
// Words such as "audio" or "720p" are hints, which count only where the requests show nothing better.
//
//  1. [Naming.Read] finds the kind of thing that a request names, its track and a segment's number.
//     [Naming.Learn] has found, from a sample, which part of such an address counts up. [Hints] reads the query.
//  2. Once all tracks are known, [Layout.DropTokens] takes out the parts that differ for each viewer.
//  3. [Layout.ByName] guesses the title and the rendition of each track, and [Layout.JoinRenditions] corrects that by how viewers moved.
package media

import (
	"bytes"
	"slices"
	"strings"

	"streamsim/experiments/internal/workload/input/access"
)

// Kind is what a request names.
type Kind uint8

// The kinds of request.
const (
	Other    Kind = iota // a page, a call of an API, or a video that does not say so
	Download             // a file of a type that is not known as video
	Asset                // a picture, a script, a key and the like
	Playlist             // of HLS, DASH or Smooth Streaming
	Init                 // the header of a track of segments
	Side                 // subtitles, or a segment of sound alone
	Sound                // a whole file of sound
	File                 // a whole file of video
	Segment
)

// span is a part of a text. The zero value is none.
type span struct{ from, to int }

func (s span) of(text []byte) []byte { return text[s.from:s.to] }

// guess is what a path seems to be by its name alone.
type guess struct {
	kind   Kind
	number span // of a segment
	stem   span // the name without its extension
}

// guess classifies a path that has no query, for which some bytes were sent.
func (m *Naming) guess(path []byte, sent int64) guess {
	start := bytes.LastIndexByte(path, '/') + 1
	dot := start + bytes.LastIndexByte(path[start:], '.')
	if dot < start || len(path)-dot > len(".webmanifest") {
		return smooth(path, start)
	}
	g := guess{kind: kindOfExtension(path[dot+1:]), stem: span{start, dot}}
	switch stem := g.stem.of(path); {
	case g.kind < File:
	case sent < 1e6 && isInit(stem):
		g.kind = Init
	case g.kind == Segment || startsLikeSegment(stem) && mayBeFragment(path[dot+1:]):
		if g.kind, g.number = Segment, m.lastNumber(path, start, dot); g.number.to == 0 {
			g.kind = File
		}
	}
	if stem := g.stem.of(path); g.kind == File && bytes.Contains(stem, []byte("udio")) && isSide(tokens(string(stem))) {
		g.kind = Sound
	}
	return g
}

func mayBeFragment(extension []byte) bool {
	return slices.ContainsFunc([]string{"mp4", "m4v", "webm"}, func(e string) bool { return strings.EqualFold(e, string(extension)) })
}

func kindOfExtension(extension []byte) Kind {
	var lower [12]byte
	for i := range copy(lower[:], extension) {
		lower[i] |= 0x20
	}
	switch string(lower[:min(len(extension), len(lower))]) {
	case "ts", "m2ts", "m4s", "cmfv", "dash", "fmp4", "f4f":
		return Segment
	case "mp4", "m4v", "webm", "mkv", "mov", "avi", "flv", "f4v", "wmv", "mpg", "mpeg", "ogv", "3gp", "asf", "ismv",
		"mxf", "vob", "mts", "divx", "rm", "rmvb", "3g2", "qt":
		return File
	case "m3u8", "m3u", "mpd", "f4m":
		return Playlist
	case "m4i", "cmfi", "init":
		return Init
	case "aac", "ac3", "ec3", "cmfa", "cmft", "vtt", "webvtt", "srt", "ttml", "dfxp", "ass":
		return Side
	case "mp3", "m4a", "ogg", "opus", "flac", "wav", "weba", "isma":
		return Sound
	case "jpg", "jpeg", "png", "gif", "webp", "avif", "svg", "ico", "bif",
		"css", "js", "mjs", "map", "wasm", "woff", "woff2", "ttf", "otf", "eot",
		"json", "xml", "txt", "key", "webmanifest":
		return Asset
	case "php", "asp", "aspx", "ashx", "axd", "jsp", "cgi", "fcgi", "cfm", "do", "action", "pl", "py", "view":
		return Other // a script, which may send anything
	}
	if len(extension) > len("torrent") || !slices.ContainsFunc(extension, isLetter) {
		return Other // a name with a point in it
	}
	return Download
}

// IsFragmented reports whether a file's extension is that of segments, which a playlist can list as its ranges.
func IsFragmented(file string) bool {
	return kindOfValue([]byte(file)) == Segment && !strings.HasSuffix(file, "ts")
}

// byContentType corrects a kind by what the server said it sent. Segments are often sent under any type.
func byContentType(kind Kind, mime []byte) Kind {
	has := func(part string) bool { return bytes.Contains(mime, []byte(part)) }
	switch unnamed := kind <= Download; {
	case len(mime) < len("a/b") || has("octet-stream"):
	case has("pegurl") || has("pegURL") || has("dash+xml"):
		return Playlist
	case has("audio/") && kind == Segment:
		return Side
	case has("audio/") && (unnamed || kind == File):
		return Sound
	case (has("video/") || has("/mp4")) && unnamed:
		return File
	case has("/") && unnamed, has("text/html") && kind == File:
		return Download
	}
	return kind
}

// smooth reads Smooth Streaming's …/Manifest and …/Fragments(video=120000000).
func smooth(path []byte, start int) guess {
	g := guess{stem: span{start, len(path)}}
	switch name := path[start:]; {
	case bytes.HasPrefix(name, []byte("Manifest")) || bytes.HasPrefix(name, []byte("manifest(")):
		g.kind = Playlist
	case bytes.HasPrefix(name, []byte("Fragments(")):
		from := start + bytes.IndexByte(name, '=') + 1
		if g.kind = Init; digitsEnd(path, from) > from {
			g.kind, g.number = Segment, span{from, digitsEnd(path, from)}
		}
	}
	return g
}

// value reads digits, or returns Unknown if there are none or too many.
func value(digits []byte) (n int64) {
	if len(digits) == 0 || len(digits) > 18 || digitsEnd(digits, 0) < len(digits) {
		return access.Unknown
	}
	for _, digit := range digits {
		n = n*10 + int64(digit-'0')
	}
	return n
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

// lastNumber finds the last number in a name that is no part of a word such as 720p, 1280x720 or v1.
func (m *Naming) lastNumber(path []byte, start, dot int) span {
	if akamai := start + len("segment"); bytes.HasPrefix(path[start:dot], []byte("segment")) && isDigit(path[akamai]) { // segment12_1_av.ts
		return span{akamai, digitsEnd(path, akamai)}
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
				return span{split, to}
			}
		}
		return span{from, to}
	}
	return span{}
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

package media

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func pattern(alternatives string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(` + alternatives + `)$`)
}

// The words of which packagers make paths.
var (
	// sizeWord names a rendition wherever it stands.
	sizeWord = pattern(
		`\d{3,4}p\d{0,2}|\d{3,4}x\d{3,4}p?|\d{2,5}(k|kbps|kbit|kb)|\d{1,3}(\.\d+)?(mbps|mbit)|\d{5,8}bps|b\d{5,8}|[48]k|` +
			`(qualitylevels?|bitrate|rendition|variant|profile|gear)\d+|rid[pav]\d\w*`)
	// gradeWord does so at the end of a title.
	gradeWord = pattern(`low|lo|mid|med|medium|high|hi|sd|hd|fhd|uhd|h26[45]|hevc|avc1?|hvc1|hev1|vp0?9|av0?1|av|\d{2}fps`)
	// countedWord is a rendition in some paths and a title in others.
	countedWord = pattern(
		`(v|a|f|r|q|l|rep|stream|video|audio|media|level|layer|quality|track|hls|index)?\d+|und|mp4a|aac|ac3|ec3|opus|stereo`)
	// fillerWord says nothing of either.
	fillerWord = pattern(
		`seg|segments?|chunks?|chunklist|frag|fragments?|filesequence|file|sequence|data|media|index|stream|video|main|` +
			`master|manifest|playlist|prog|out|output|hls|dash|cmaf|ts|fmp4|mpd|rep|track|rendition|variant|level|layer|` +
			`quality|qualitylevels|bitrate|profile|w\d{5,}|ctvideo|cfm4s|cs|cn`)
	// rungName, with a number after it, is a rendition.
	rungName = pattern(`rep|track|rendition|variant|level|layer|quality|qualitylevels|bitrate|profile`)
	// shelfWord is a folder that holds many titles.
	shelfWord = pattern(
		`v|vod|videos?|media|hls|dash|cmaf|content|contents|assets?|streams?|streaming|movies?|films?|titles?|files?|static|` +
			`uploads?|clips?|episodes?|library|out|output|live|cdn|public|data|segments`)

	formatWord   = pattern(`hls|dash|cmaf`)
	initWord     = pattern(`init\d*|initiali[sz]ation|.*(\d|\dp|\dk|video|audio)init|cinit`)
	sideWord     = pattern(`audio\d*|ctaudio|aac\d*|mp4a|ac3|ec3|subs?|subtitles?|captions?|textstream|iframes?|trickplay|thumbnails?`)
	languageWord = pattern(`[a-z]{2,3}|english|spanish|french|german|default`)
	videoTrack   = pattern(`v\d+|video\d*`)
	audioTrack   = pattern(`a\d+`)
	bitrateWord  = regexp.MustCompile(
		`(?i)(?:^|[^a-z0-9])(?:b?(\d{6,8})(?:bps)?|(\d{3,5}|\d\d)(?:k|kbps|kbit|kb)|(\d{1,3}(?:\.\d+)?) ?(?:m|mbps|mbit))(?:$|[^a-z0-9])`)
	uuid = regexp.MustCompile(`[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}`)
	// signature is a folder that only carries a viewer's permission.
	signature = regexp.MustCompile(`(?i)(token|hmac|hdntl|hdnts|sig|signature|exp|expires)(=|%3d)`)
)

const tokenBreaks = "-_.=, ()#/*"

// token is a word of a name. A point between figures stays within a bitrate.
var token = regexp.MustCompile(`\d+\.\d+[Mm](?:bps|bit)|[^-_.=, ()#/*]+`)

func tokens(name string) []string {
	if strings.Contains(name, ".") {
		return token.FindAllString(name, -1)
	}
	return strings.FieldsFunc(name, func(c rune) bool { return strings.ContainsRune(tokenBreaks, c) })
}

func all(parts []string, holds func(string) bool) bool {
	return !slices.ContainsFunc(parts, func(part string) bool { return !holds(part) })
}

// isPlain is true of a word that cannot be a title.
func isPlain(word string) bool {
	return fillerWord.MatchString(word) || sizeWord.MatchString(word) || gradeWord.MatchString(word)
}

// isTechnical is true of a word that need not be one.
func isTechnical(word string) bool {
	return isPlain(word) || countedWord.MatchString(word) || sideWord.MatchString(word)
}

func isSignature(folder string) bool {
	return strings.ContainsAny(folder, "=%") && signature.MatchString(folder)
}

// isOpaque reports whether a text has a part that a machine made up: a hash, a UUID or a long number.
func isOpaque(text string) bool {
	length, digits, changes := 0, 0, 0
	for i := range len(text) + 1 {
		if i == len(text) || !isDigit(text[i]) && !isLetter(text[i]) {
			if length >= 8 && (digits >= 9 || changes >= 3 && 5*changes >= length && !strings.HasPrefix(text[i-length:], "rid")) {
				return true
			}
			length, digits, changes = 0, 0, 0
			continue
		}
		if length > 0 && (isDigit(text[i]) != isDigit(text[i-1]) || text[i-1] >= 'a' && text[i] <= 'Z') {
			changes++
		}
		if length++; isDigit(text[i]) {
			digits++
		}
	}
	return strings.Count(text, "-") >= 4 && uuid.MatchString(text)
}

// hasTitle reports whether a part of a path has a word that may be a title's.
func hasTitle(text string) bool {
	return !all(tokens(text), func(word string) bool {
		return isTechnical(word) || shelfWord.MatchString(word) || kindOfExtension([]byte(word)) >= Playlist
	})
}

// mayBeSide spares most paths the patterns. It has a part of every sideWord and audioTrack.
func mayBeSide(path string) bool {
	for _, part := range [...]string{"audio", "aac", "mp4a", "c3", "sub", "caption", "text", "iframe", "trick", "thumb"} {
		if strings.Contains(path, part) {
			return true
		}
	}
	for i := 1; i < len(path); i++ {
		if path[i-1] == 'a' && isDigit(path[i]) {
			return true
		}
	}
	return false
}

// isSide reports whether words end by naming a track of sound or subtitles, as in
// audio/en/seg and seg-a1, and not as in audio/mixing/seg or seg-v1-a1.
func isSide(parts []string) bool {
	for i, part := range slices.Backward(parts) {
		switch {
		case videoTrack.MatchString(part) && (part != "video" || i+1 < len(parts) && Bitrate(parts[i+1]) > 0) ||
			sizeWord.MatchString(part) && strings.ContainsAny(part, "px") && !strings.Contains(part, "bps"):
			return false
		case sideWord.MatchString(part):
			return !slices.ContainsFunc(parts[max(i-2, 0):i], func(before string) bool {
				return part != "audio" && gradeWord.MatchString(before)
			}) // h264_aac
		case audioTrack.MatchString(part) && i > 0 && i == len(parts)-1 && fillerWord.MatchString(parts[i-1]):
			return true
		case !isTechnical(part) && !languageWord.MatchString(part):
			return false
		}
	}
	return false
}

// Bitrate returns the bit/s that a rendition's name states, or 0.
func Bitrate(rendition string) float64 {
	if match := bitrateWord.FindStringSubmatch(rendition); match != nil {
		for i, unit := range []float64{1, 1e3, 1e6} {
			if x, err := strconv.ParseFloat(match[i+1], 64); err == nil {
				return x * unit
			}
		}
	}
	return 0
}

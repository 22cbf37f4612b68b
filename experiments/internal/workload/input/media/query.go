package media

import (
	"bytes"
	"iter"
	"strconv"
)

// Hints is what a player says of a request, in its query or as Common Media Client
// Data (CTA-5004). Its texts are valid until the next Read.
type Hints struct {
	Session []byte
	Kind    Kind    // Other if it is not said
	Seconds float64 // of the segment
	Bitrate float64

	decoded []byte
}

// Read takes the hints from a query, in place of those before.
func (h *Hints) Read(query []byte) {
	*h = Hints{decoded: h.decoded[:0]}
	for len(query) > 0 {
		var pair []byte
		pair, query, _ = bytes.Cut(query, []byte("&"))
		switch key, value, _ := bytes.Cut(pair, []byte("=")); string(key) {
		case "CMCD":
			h.ReadCMCD(value)
		case "session", "session_id", "sessionid", "sessionId", "sid", "PlaySessionId", "playSessionId":
			if h.Session == nil {
				h.Session = value
			}
		}
	}
}

// ReadCMCD adds the hints in a list of CMCD's keys and values. CloudFront encodes it twice.
func (h *Hints) ReadCMCD(list []byte) {
	start := len(h.decoded)
	h.decoded = append(h.decoded, list...)
	list = unescape(unescape(h.decoded[start:]))
	for len(list) > 0 {
		var pair []byte
		pair, list, _ = bytes.Cut(list, []byte(","))
		key, value, _ := bytes.Cut(pair, []byte("="))
		switch value = bytes.Trim(value, `"()`); string(key) {
		case "sid":
			h.Session = value
		case "d":
			h.Seconds = count(value) / 1e3
		case "br":
			h.Bitrate = count(value) * 1e3
		case "ot":
			switch string(value) {
			case "m":
				h.Kind = Playlist
			case "i":
				h.Kind = Init
			case "a", "c", "tt":
				h.Kind = Side
			case "k":
				h.Kind = Asset
			}
		}
	}
}

// count reads a number of at most seven digits before any point, or returns 0.
func count(text []byte) (x float64) {
	if end := digitsEnd(text, 0); end <= 7 {
		for _, digit := range text[:end] {
			x = x*10 + float64(digit-'0')
		}
	}
	return x
}

// unescape undoes percent-encoding in place.
func unescape(text []byte) []byte {
	out := text[:0]
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == '%' && i+2 < len(text) {
			if code, err := strconv.ParseUint(string(text[i+1:i+3]), 16, 8); err == nil {
				c, i = byte(code), i+2
			}
		}
		out = append(out, c)
	}
	return out
}

// parameters yields the keys and values of a query, but for CMCD.
func parameters(query []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for pair := range bytes.SplitSeq(query, []byte("&")) {
			if key, value, _ := bytes.Cut(pair, []byte("=")); len(key) > 0 && string(key) != "CMCD" && !yield(key, value) {
				return
			}
		}
	}
}

// namesVideo reports whether a parameter looks as if it says which video a script is to send.
func namesVideo(key, value []byte) bool {
	switch string(key) {
	case "v", "id", "vid", "video", "video_id", "videoId", "file", "path":
		return true
	}
	return kindOfValue(value) >= File
}

// kindOfValue classifies a file that a parameter names.
func kindOfValue(value []byte) Kind {
	if dot := bytes.LastIndexByte(value, '.'); dot > 0 {
		return kindOfExtension(value[dot+1:])
	}
	return Other
}

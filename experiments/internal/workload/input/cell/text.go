package cell

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// Text returns a cell as text, without surrounding space and with accents
// composed, so that an id matches itself in a file from another system. Bytes
// that are not UTF-8 are read as Windows-1252.
func Text(raw []byte) string {
	if !utf8.Valid(raw) {
		raw = repaired(raw)
	}
	return norm.NFC.String(strings.TrimFunc(string(raw), func(r rune) bool {
		return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b'
	}))
}

// PlainSpaces makes texts that look alike equal: pasting from a page or a
// document leaves no-break spaces and invisible marks in some copies of a name.
func PlainSpaces(text string) string {
	return strings.Map(func(r rune) rune {
		switch r {
		case '\u00a0', '\u2002', '\u2003', '\u2007', '\u2009', '\u200a', '\u202f':
			return ' '
		case '\u00ad', '\u200b', '\u200e', '\u200f', '\u2060', '\ufeff':
			return -1
		}
		return r
	}, text)
}

func repaired(raw []byte) (text []byte) {
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if size == 1 {
			r = charmap.Windows1252.DecodeByte(raw[0])
		}
		text, raw = utf8.AppendRune(text, r), raw[size:]
	}
	return text
}

// Quote returns a cell for use in a message, cut short if it is long.
func Quote(raw []byte) string {
	const most = 60
	if text := []rune(Text(raw)); len(text) > most {
		return strconv.Quote(string(text[:most]) + "…")
	}
	return strconv.Quote(Text(raw))
}

// IsSheetError reports whether text is what a spreadsheet has in place of a formula's result.
func IsSheetError(text string) bool {
	switch text {
	case "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!", "#FIELD!",
		"#BLOCKED!", "#CONNECT!", "#BUSY!", "#UNKNOWN!", "#GETTING_DATA", Uncalculated:
		return true
	}
	return false
}

// Uncalculated stands for a formula that was saved without its result, where a blank could pass for no value.
const Uncalculated = "#UNCALCULATED!"

// Missing reports whether a cell is empty or holds a usual word for no value.
func Missing(raw []byte) bool {
	switch string(raw) {
	case "", "-", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None", `\N`:
		return true
	}
	return false
}

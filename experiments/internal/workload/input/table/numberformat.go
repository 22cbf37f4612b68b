package table

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// numberFormat is what a workbook's style says of a number. All but a plain number count days.
type numberFormat uint8

const (
	plainNumber numberFormat = iota
	dateFormat               // shows no time of day
	clockFormat              // shows one, with or without a date
	elapsedFormat
)

func (b *workbook) readStyles(part string) error {
	custom := map[int]numberFormat{}
	return b.walk(part, largestIndex, func(e *element) error {
		id, _ := strconv.Atoi(e.attribute("numFmtId")) // the default is 0, General
		if e.is("numFmts", "numFmt") {
			custom[id] = parseNumberFormat(e.attribute("formatCode"))
		} else if e.is("cellXfs", "xf") {
			format, found := custom[id]
			if !found {
				format = builtInFormat(id)
			}
			b.styles = append(b.styles, format)
		}
		return nil
	})
}

// builtInFormat follows ECMA-376, part 1, 18.8.30, with its East Asian (27 to 36, 50 to 58) and Thai (71 to 81) formats.
func builtInFormat(id int) numberFormat {
	switch id {
	case 14, 15, 16, 17, 27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 57, 58, 71, 72, 73, 74, 81:
		return dateFormat
	case 18, 19, 20, 21, 22, 32, 33, 34, 35, 45, 47, 55, 56, 75, 76, 77, 78, 80:
		return clockFormat
	case 46, 79:
		return elapsedFormat
	}
	return plainNumber
}

// formatToken matches what is read as one in a format code: a literal, a padding, a part in brackets, or a character.
var formatToken = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general|.`)

// parseNumberFormat reads a format code (18.8.31). The first of its sections that shows a value decides.
func parseNumberFormat(code string) (format numberFormat) {
	for _, token := range formatToken.FindAllString(strings.ToLower(code), -1) {
		switch {
		case token == ";" && format != plainNumber:
			return format
		case token == "general", format == plainNumber && strings.Contains("0#?", token):
			return plainNumber
		case len(token) > 2 && token[0] == '[' && strings.Trim(token, "[hms]") == "":
			format = elapsedFormat
		case token == "h", token == "s", token == "[$-f400]", token == "[$-x-systime]":
			format = max(format, clockFormat)
		case token == "y", token == "m", token == "d": // m is minutes only beside hours or seconds
			format = max(format, dateFormat)
		}
	}
	return format
}

// spell writes a number in full. Days become a time, or a length of time if they are few or are shown as elapsed.
func (f numberFormat) spell(raw string, from1904 bool) string {
	const longestDuration, lastDay = 31, 2958465
	days, err := strconv.ParseFloat(raw, 64)
	if f == plainNumber || err != nil || !(days >= 0 && days <= lastDay) {
		if err == nil && strings.ContainsAny(raw, ".eE") { // some programs store the id 100 as 100.0 or 1E2
			return strconv.FormatFloat(days, 'f', -1, 64)
		}
		return raw
	}
	millis := int64(math.Round(days * 86400e3))
	if f == elapsedFormat || f == clockFormat && days < longestDuration {
		return string(appendClock(nil, millis))
	}
	dayZero, layout := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC), "2006-01-02 15:04:05.000"
	if from1904 {
		dayZero = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	if f == dateFormat && millis%86400e3 == 0 {
		layout = time.DateOnly
	}
	return time.UnixMilli(dayZero.UnixMilli() + millis).UTC().Format(layout)
}

func appendClock(text []byte, millis int64) []byte {
	return fmt.Appendf(text, "%02d:%02d:%02d.%03d", millis/3600e3, millis/60e3%60, millis/1e3%60, millis%1e3)
}

package cell

import (
	"bytes"
	"fmt"
	"strings"
)

// stamp collects the parts of a spelled-out time, in whatever order they come.
type stamp struct {
	numbers, widths [3]int // the date's numeric parts
	count           int
	month           int  // from a name
	dotted          bool // 31.01.2024, which no country writes month first

	hour, minute, second, micros int
	zoneMinutes                  int
	hasClock, hasZone, hasOffset bool
}

// spelled reads a date, a time of day, or both.
func (t *Times) spelled(text []byte) (int64, error) {
	var s stamp
	const example = "a time such as 2024-01-31 20:01:11 or 1706731271"
	if !s.scan(text) || s.hour > 24 || s.minute > 59 || s.second > 60 || s.hour == 24 && s.minute+s.second > 0 {
		return 0, notA(example, text)
	}
	day, form := int64(0), ClockOnly
	if s.count > 0 || s.month > 0 || !s.hasClock {
		var ok bool
		if day, ok = s.namedDay(); !ok && (s.count != 3 || s.month > 0) {
			return 0, notA(example, text)
		}
		if !ok {
			var err error
			if day, err = t.numericDay(&s, text); err != nil {
				return 0, err
			}
		}
		switch form = Local; {
		case !s.hasClock:
			form = DateOnly
		case s.hasZone:
			form = Zoned
		}
	}
	t.Seen |= form
	return (day*86400+int64(s.hour*3600+(s.minute-s.zoneMinutes)*60+s.second))*1e6 + int64(s.micros), nil
}

// namedDay reads a date whose month is a word.
func (s *stamp) namedDay() (int64, bool) {
	if s.month == 0 || s.count != 2 {
		return 0, false
	}
	if s.widths[0] == 4 {
		return civilDay(s.numbers[0], s.month, s.numbers[1])
	}
	return civilDay(s.year(1), s.month, s.numbers[0])
}

// numericDay reads a date of three numbers, and learns their order from it if it can.
func (t *Times) numericDay(s *stamp, text []byte) (int64, error) {
	order := t.Order
	switch {
	case s.widths[0] == 4:
		order = YearFirst
	case order == "" && s.dotted && s.widths[2] == 4:
		order, t.Order = DayFirst, DayFirst
	case order == "":
		dayFirst, isDayFirst := s.dayIn(DayFirst)
		monthFirst, isMonthFirst := s.dayIn(MonthFirst)
		_, isYearFirst := s.dayIn(YearFirst)
		switch {
		case isYearFirst && !s.dotted:
			return 0, AmbiguousError(Quote(text) + " may have the year first or last; give --date-order dmy, mdy or ymd")
		case isDayFirst && isMonthFirst && dayFirst == monthFirst:
			return dayFirst, nil
		case isDayFirst && isMonthFirst:
			return 0, AmbiguousError(Quote(text) + " may have the day or the month first; give --date-order dmy or --date-order mdy")
		case isDayFirst:
			order, t.Order = DayFirst, DayFirst
		case isMonthFirst:
			order, t.Order = MonthFirst, MonthFirst
		default:
			return 0, notA("a date", text)
		}
	}
	day, ok := s.dayIn(order)
	if !ok {
		return 0, fmt.Errorf("%s is not a date in the order %s (see --date-order)", Quote(text), order)
	}
	return day, nil
}

func (s *stamp) dayIn(order DateOrder) (int64, bool) {
	switch order {
	case DayFirst:
		return civilDay(s.year(2), s.numbers[1], s.numbers[0])
	case MonthFirst:
		return civilDay(s.year(2), s.numbers[0], s.numbers[1])
	}
	return civilDay(s.year(0), s.numbers[1], s.numbers[2])
}

// year reads the i-th number as a year, two digits as POSIX does; -1 if it is none.
func (s *stamp) year(i int) int {
	switch n := s.numbers[i]; {
	case s.widths[i] == 4:
		return n
	case s.widths[i] != 2:
		return -1
	case n < 69:
		return 2000 + n
	default:
		return 1900 + n
	}
}

func (s *stamp) scan(text []byte) bool {
	for ok := true; len(text) > 0; {
		switch c := text[0]; {
		case c-'0' <= 9:
			text, ok = s.number(text)
		case isLetter(c):
			text, ok = s.word(text)
		case (c == '+' || c == '-') && s.hasClock && !s.hasOffset && len(text) > 1 && text[1]-'0' <= 9:
			text, ok = s.offset(text)
		case c == '(' && s.hasOffset: // JavaScript adds the zone's name
			return text[len(text)-1] == ')'
		case strings.IndexByte(" -/.,:_[]", c) >= 0:
			s.dotted = s.dotted || c == '.' && s.count == 1
			text = text[1:]
		default: // date formatters put no-break spaces before AM and PM
			rest := bytes.TrimLeft(text, "\u00a0\u202f年月日")
			text, ok = rest, len(rest) < len(text)
		}
		if !ok {
			return false
		}
	}
	return true
}

func isLetter(c byte) bool { return c|0x20-'a' < 26 }

// cutDigits reads leading digits. The value is meaningful for up to 18 of them.
func cutDigits(text []byte) (value, width int, rest []byte) {
	for width < len(text) && text[width]-'0' <= 9 {
		value = value*10 + int(text[width]-'0')
		width++
	}
	return value, width, text[width:]
}

// number takes the number that text starts with, or the clock that it begins.
func (s *stamp) number(text []byte) ([]byte, bool) {
	value, width, rest := cutDigits(text)
	dated := s.count == 3 || s.count == 2 && s.month > 0
	switch {
	case s.count == 0 && (width == 8 || width == 12 || width == 14): // 20240131, 20240131200111
		s.numbers, s.widths, s.count = [3]int{pair(text)*100 + pair(text[2:]), pair(text[4:]), pair(text[6:])}, [3]int{4, 2, 2}, 3
		return text[8:], true
	case s.hasClock:
	case width <= 2 && len(rest) > 1 && (rest[0] == ':' || rest[0] == '.' && dated):
		return s.clock(value, rest)
	case dated && (width == 4 || width == 6): // 2001, 200111
		s.hasClock, s.hour, s.minute = true, pair(text), pair(text[2:])
		if width == 6 {
			s.second = pair(text[4:])
			rest = s.fraction(rest)
		}
		return rest, true
	}
	if s.count == 3 || width > 4 {
		return nil, false
	}
	s.numbers[s.count], s.widths[s.count] = value, width
	s.count++
	return rest, true
}

// clock takes the minutes and any seconds after an hour; text starts at their separator.
func (s *stamp) clock(hour int, text []byte) ([]byte, bool) {
	s.hasClock, s.hour = true, hour
	minute, width, rest := cutDigits(text[1:])
	if s.minute = minute; width != 2 {
		return nil, false
	}
	if len(rest) == 0 || rest[0] != text[0] {
		return rest, true
	}
	s.second, width, rest = cutDigits(rest[1:])
	return s.fraction(rest), width == 2
}

func (s *stamp) fraction(text []byte) []byte {
	if len(text) > 1 && (text[0] == '.' || text[0] == ',') && text[1]-'0' <= 9 {
		s.micros, text = cutFraction(text[1:])
	}
	return text
}

// offset takes +01, +0100 or +01:00.
func (s *stamp) offset(text []byte) ([]byte, bool) {
	hours, width, rest := cutDigits(text[1:])
	minutes := 0
	switch {
	case width == 4:
		hours, minutes = hours/100, hours%100
	case len(rest) > 2 && rest[0] == ':':
		minutes, rest = pair(rest[1:]), rest[3:]
	}
	s.hasZone, s.hasOffset, s.zoneMinutes = true, true, signOf(text[0])*(hours*60+minutes)
	return rest, width <= 4 && hours <= 14 && minutes <= 59
}

// word takes a month, a weekday, a zone, AM or PM.
func (s *stamp) word(text []byte) ([]byte, bool) {
	var lower [12]byte
	n := 0
	for ; len(text) > 0 && n < len(lower) && (isLetter(text[0]) || n == 1 && text[0] == '.'); text = text[1:] {
		if text[0] != '.' { // as in p.m.
			lower[n] = text[0] | 0x20
			n++
		}
	}
	word := string(lower[:n])
	switch word {
	case "t", "at", "st", "nd", "rd", "th", "of":
		return text, true
	case "am", "pm":
		ok := s.hasClock && s.hour <= 12
		if s.hour %= 12; word == "pm" {
			s.hour += 12
		}
		return text, ok
	}
	if month := indexByPrefix(word, "january", "february", "march", "april", "may", "june",
		"july", "august", "september", "october", "november", "december"); month > 0 {
		first := s.month == 0
		s.month = month
		return text, first
	}
	if indexByPrefix(word, "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday") > 0 || s.hasOffset && n <= 5 {
		return text, true // a zone's name after its offset adds nothing
	}
	hours, known := zoneHours(word)
	s.hasZone, s.zoneMinutes = true, hours*60
	return text, known
}

// indexByPrefix returns the place, from 1, of the name that word spells or abbreviates.
func indexByPrefix(word string, names ...string) int {
	for i, name := range names {
		if len(word) >= 3 && strings.HasPrefix(name, word) {
			return i + 1
		}
	}
	return 0
}

// zoneHours knows the abbreviations in wide use that name one zone only; CST,
// IST and BST are not among them.
func zoneHours(word string) (int, bool) {
	switch word {
	case "z", "utc", "gmt", "wet":
		return 0, true
	case "cet", "west":
		return 1, true
	case "cest", "eet":
		return 2, true
	case "eest", "msk":
		return 3, true
	case "jst", "kst":
		return 9, true
	case "edt":
		return -4, true
	case "est":
		return -5, true
	case "mdt":
		return -6, true
	case "mst", "pdt":
		return -7, true
	case "pst":
		return -8, true
	}
	return 0, false
}

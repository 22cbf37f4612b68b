package cell

import (
	"bytes"
	"fmt"
	"math"
)

// maxMicros bounds times on both sides of 1970 by about 9,000 years.
const maxMicros = 1 << 58

// DateOrder says how a date such as 01/02/2024 is read.
type DateOrder string

// The orders of a date's parts. A four-digit year in front needs none.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
	YearFirst  DateOrder = "ymd"
)

// Form is a set of ways in which times were written.
type Form uint8

// The forms of a time.
const (
	Count     Form = 1 << iota // a plain number
	Rounded                    // a count that a spreadsheet has cut to a few digits
	Zoned                      // a date and time with a zone
	Local                      // a date and time without one, taken as UTC
	DateOnly                   // taken as midnight
	ClockOnly                  // taken as the time since midnight
)

// Times reads the times of one column, in microseconds since 1970.
type Times struct {
	Numbers *Numbers
	Unit    float64   // seconds in a plain number; 0 if digits alone are a date, as in 20240131
	Order   DateOrder // empty until a date has shown it
	Seen    Form

	lastDate   [10]byte // the last ISO date read, which the next row mostly shares
	lastDay    int64
	lastStamp  [26]byte // likewise for an access log
	lastMinute int64
}

// IsTime reports whether text is a date, a time of day or both, and which.
func IsTime(text []byte) (Form, bool) {
	for _, order := range [...]DateOrder{DayFirst, MonthFirst, YearFirst} {
		probe := Times{Order: order}
		if _, err := probe.spelled(text); err == nil {
			return probe.Seen, true
		}
	}
	return 0, false
}

// Micros reads one time.
func (t *Times) Micros(text []byte) (int64, error) {
	if micros, ok := t.iso(text); ok {
		return micros, nil
	}
	if len(text) == len(t.lastStamp) {
		if micros, ok := t.accessLog(text); ok {
			return micros, nil
		}
	}
	if t.Unit == 0 {
		return t.spelled(text)
	}
	digits, scale, plain := t.Numbers.plain(text)
	if !plain && len(text) == 19 && t.Unit == 1e-9 { // nanoseconds since 1970 have one digit too many
		if digits, scale, plain = t.Numbers.plain(text[:18]); plain && scale == 1 && text[18]-'0' <= 9 {
			t.Seen |= Count
			return (digits + 50) / 100, nil
		}
		plain = false
	}
	var whole, fraction float64
	switch {
	case plain && scale == 1:
		whole = float64(digits)
	case plain && t.Unit == 1 && scale <= 1e6 && digits < 1<<53 && digits < (maxMicros>>20)*scale:
		// Seconds with a fraction need no rounding.
		t.Seen |= Count
		return digits * int64(1e6/float64(scale)), nil
	case plain:
		whole, fraction = float64(digits/scale), float64(digits%scale)/float64(scale)
	case !bytes.ContainsAny(text, ":/") && IsNumber(text):
		x, err := t.Numbers.Float(text)
		if err != nil {
			return 0, err
		}
		if mantissa := bytes.IndexAny(text, "eE"); mantissa > 0 && mantissa < 10 && x >= 1e9 {
			t.Seen |= Rounded
		}
		whole, fraction = math.Modf(x)
	default:
		return t.spelled(text)
	}
	perUnit := t.Unit * 1e6
	if math.Abs(whole*perUnit) > maxMicros {
		return 0, fmt.Errorf("the time %s is thousands of years away (see --time-unit)", Quote(text))
	}
	t.Seen |= Count
	if perUnit < 1 {
		return int64(math.Round((whole + fraction) * perUnit)), nil
	}
	return int64(whole)*int64(perUnit+0.5) + int64(math.Floor(fraction*perUnit+0.5)), nil
}

// iso is the fast path for 2024-01-31T20:01:11, with or without a fraction
// and Z or ±hh:mm. It declines everything else.
func (t *Times) iso(text []byte) (int64, bool) {
	if len(text) < 19 || text[4] != '-' || text[7] != '-' || text[10] != 'T' && text[10] != ' ' || text[13] != ':' || text[16] != ':' {
		return 0, false
	}
	if [10]byte(text) != t.lastDate {
		century, year := pair(text), pair(text[2:])
		day, ok := civilDay(century*100+year, pair(text[5:]), pair(text[8:]))
		if !ok || century > 99 || year > 99 {
			return 0, false
		}
		t.lastDate, t.lastDay = [10]byte(text), day
	}
	hour, minute, second := pair(text[11:]), pair(text[14:]), pair(text[17:])
	if hour > 23 || minute > 59 || second > 59 {
		return 0, false
	}
	micros, rest := 0, text[19:]
	if len(rest) > 1 && rest[0] == '.' && rest[1]-'0' <= 9 {
		micros, rest = cutFraction(rest[1:])
	}
	switch {
	case len(rest) == 0:
		t.Seen |= Local
	case len(rest) == 1 && rest[0] == 'Z':
		t.Seen |= Zoned
	case len(rest) == 6 && (rest[0] == '+' || rest[0] == '-') && rest[3] == ':' && pair(rest[1:]) <= 14 && pair(rest[4:]) <= 59:
		t.Seen |= Zoned
		minute -= signOf(rest[0]) * (pair(rest[1:])*60 + pair(rest[4:]))
	default:
		return 0, false
	}
	return (t.lastDay*86400+int64(hour*3600+minute*60+second))*1e6 + int64(micros), true
}

// accessLog is the fast path for 31/Jan/2024:20:01:11 -0700, in the minute of the
// last such time that was spelled out in full.
func (t *Times) accessLog(text []byte) (int64, bool) {
	const clock, zone = len("31/Jan/2024:20:01:"), len("31/Jan/2024:20:01:11")
	if text[2] != '/' || !isLetter(text[3]) || text[clock-1] != ':' || text[zone] != ' ' || pair(text[clock:]) > 59 {
		return 0, false
	}
	seconds := int64(pair(text[clock:])) * 1e6
	if string(text[:clock]) != string(t.lastStamp[:clock]) || string(text[zone:]) != string(t.lastStamp[zone:]) {
		micros, err := t.spelled(text)
		if err != nil {
			return 0, false
		}
		t.lastStamp, t.lastMinute = [26]byte(text), micros-seconds
	}
	return t.lastMinute + seconds, true
}

// pair reads two digits, or returns a number too large for any part of a time.
func pair(text []byte) int {
	if text[0]-'0' > 9 || text[1]-'0' > 9 {
		return 1000
	}
	return int(text[0]-'0')*10 + int(text[1]-'0')
}

func signOf(c byte) int {
	if c == '-' {
		return -1
	}
	return 1
}

// cutFraction reads the digits after a decimal mark as microseconds.
func cutFraction(text []byte) (micros int, rest []byte) {
	for worth := 100000; len(text) > 0 && text[0]-'0' <= 9; text, worth = text[1:], worth/10 {
		micros += int(text[0]-'0') * worth
	}
	return micros, text
}

// civilDay returns the days from 1970 to a date, and whether the date exists.
func civilDay(year, month, day int) (int64, bool) {
	if year < 0 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31 {
		return 0, false
	}
	// Days before each month, in a year that is no leap year. This is several times faster than time.Date.
	before := [...]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365}
	first, next := before[month-1], before[month]
	if year%4 == 0 && (year%100 != 0 || year%400 == 0) {
		first, next = first+min(max(month-2, 0), 1), next+min(month-1, 1)
	}
	const before1970 = 719528
	leapYears := (year+3)/4 - (year+99)/100 + (year+399)/400 // from the year 0 up to this one
	return int64(365*year + leapYears + first + day - 1 - before1970), first+day <= next
}

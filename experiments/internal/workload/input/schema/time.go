package schema

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/experiments/internal/workload/input/table"
)

const (
	timeNames = "time timestamp ts t datetime starttime start startedat started requesttime requestedat " +
		"eventtime eventtimestamp arrival arrivaltime epoch unixtime epochtime timelocal timeiso8601 timeofday"
	dateNames = "date dt day createdat when"
)

// Spreadsheets count days from 1899-12-30. These fall in 1995 and 2050.
const firstSerialDay, lastSerialDay = 34700, 54800

// timeColumns reads a row's time from one column, or from a date and a time of day.
type timeColumns struct {
	first, second int
	times         cell.Times
	clockDigits   int // 6 where the time of day is a number, hhmmss, which may have lost its leading zeros
	joined        []byte
}

func (t *timeColumns) text(cells [][]byte) []byte {
	if t.second == absent {
		return cells[t.first]
	}
	date := cells[t.first]
	if n := len(date) - len(" 00:00:00"); n > 0 && string(date[n+1:]) == "00:00:00" { // a date kept in a date-and-time type
		date = date[:n]
	}
	if len(date) == 5 {
		if day, err := strconv.Atoi(string(date)); err == nil && day >= firstSerialDay && day <= lastSerialDay {
			date = time.Date(1899, 12, 30+day, 0, 0, 0, 0, time.UTC).AppendFormat(t.joined[:0], time.DateOnly)
		}
	}
	clock := cells[t.second]
	t.joined = append(append(t.joined[:0], date...), ' ')
	t.joined = append(append(t.joined, "000000"[:max(t.clockDigits-len(clock), 0)]...), clock...)
	return t.joined
}

func (t *timeColumns) micros(cells [][]byte) (int64, error) {
	if t.second != absent {
		for _, column := range [...]int{t.first, t.second} {
			if len(cells[column]) == 0 {
				return 0, table.In(column, errors.New("the cell is empty"))
			}
		}
	}
	micros, err := t.times.Micros(t.text(cells))
	return micros, table.In(t.first, err)
}

// namedTime takes the one or two columns that --time names.
func (s *Schema) namedTime(role columns.Role) (t timeColumns, err error) {
	first, second, two := strings.Cut(role.Given, "+")
	if slices.Contains(s.Columns, role.Given) {
		first, two = role.Given, false
	}
	t.second = absent
	if t.first, err = s.TakeNamed(role, strings.TrimSpace(first)); err == nil && two {
		t.second, err = s.TakeNamed(role, strings.TrimSpace(second))
	}
	if err == nil && t.first != absent && t.second != absent && s.timeForm(t.first) == cell.ClockOnly {
		t.first, t.second = t.second, t.first
	}
	return t, err
}

// wholeTime are the forms that give a moment by themselves.
const wholeTime = cell.Zoned | cell.Local | cell.Count

// guessLogTime knows that servers log several times, and a latency with a name like one.
func (s *Schema) guessLogTime(role columns.Role) (timeColumns, error) {
	// A shipper's @timestamp may be when it read the row.
	late := func(c int) bool {
		return s.Columns[c] == "@timestamp" && len(s.Free(func(own int) bool {
			return columns.HasWord(timeNames, s.LastStems[own]) && s.timeForm(own)&(cell.Zoned|cell.Count) != 0 && s.lead(c, own) > 2
		})) > 0
	}
	role.Fits = func(c int) bool { return !late(c) }
	t, err := s.guessTime(role)
	if err == nil && t.first != absent && (!s.http.isWeb() || t.second != absent || s.timeForm(t.first) != 0) {
		return t, err
	}
	whole := s.Matching(func(c int) bool { return (s.IsFree(c) || c == t.first) && s.timeForm(c)&wholeTime != 0 && !late(c) })
	column := s.Pick("edgestarttimestamp start reqtime requestcreationtime msec timestamp timeiso8601 "+
		"timelocal time ts requesttime datetime", func(c int) bool { return slices.Contains(whole, c) })
	agree := len(whole) > 0 && !slices.ContainsFunc(whole, func(c int) bool { return math.Abs(s.lead(c, whole[0])) > 1 })
	if column == absent && agree {
		column = whole[0]
	}
	if column == absent || !s.http.isWeb() && !agree {
		return t, err
	}
	delete(s.Taken, t.first)
	s.Taken[column] = role
	return timeColumns{first: column, second: absent}, nil
}

// lead returns the seconds by which one column's times are after another's, where they differ most in the first rows.
func (s *Schema) lead(column, other int) (most float64) {
	read := func(c int) *cell.Times {
		return &cell.Times{Numbers: &cell.Numbers{Mark: '.'}, Unit: epochUnit(s.Typical(c)), Order: cell.DayFirst}
	}
	these, those := read(column), read(other)
	for _, cells := range s.Rows(evidenceRows) {
		this, thisErr := these.Micros(cells[column])
		that, thatErr := those.Micros(cells[other])
		if lead := float64(this-that) / 1e6; thisErr == nil && thatErr == nil && math.Abs(lead) > math.Abs(most) {
			most = lead
		}
	}
	return most
}

// guessTime takes the time by its name or else by its content, with the date
// beside it if it is only a time of day.
func (s *Schema) guessTime(role columns.Role) (t timeColumns, err error) {
	holding := func(forms cell.Form) []int {
		return s.Free(func(c int) bool { return s.timeForm(c)&forms != 0 && role.Fits(c) })
	}
	t.second = absent
	if t.first, err = s.Guess(role); err != nil {
		return t, err
	}
	for _, forms := range []cell.Form{cell.Zoned | cell.Local, cell.ClockOnly, cell.Count} {
		if t.first == absent && err == nil {
			t.first, err = s.Take(role, holding(forms))
		}
	}
	if err != nil || t.first == absent {
		return t, err
	}
	role.Flag += " DATE+TIME"
	switch s.timeForm(t.first) {
	case cell.ClockOnly:
		dates := s.Free(func(c int) bool { return columns.HasStem(dateNames, s.Columns[c]) })
		if len(dates) == 0 {
			dates = holding(cell.DateOnly)
		}
		if role.Label = "date"; len(dates) > 0 {
			t.second = t.first
			t.first, err = s.Take(role, dates)
		}
	case cell.DateOnly:
		t.second, err = s.Take(role, holding(cell.ClockOnly))
	case 0:
		if dates := s.Free(func(c int) bool { return columns.HasStem("date dt day", s.Columns[c]) }); len(dates) > 0 &&
			s.Typical(t.first) < 240000 {
			err = s.Errorf(
				"column %s may or may not count from the date in column %s; give --time %[3]s, or --time %[4]s if it holds hhmmss",
				s.Columns[t.first], s.Columns[dates[0]], columns.AsArgument(s.Columns[t.first]),
				columns.AsArgument(s.Columns[dates[0]]+"+"+s.Columns[t.first]))
		}
	}
	return t, err
}

// timeForm returns the form that most of a column's first values have, or 0.
// A number is a time only if it has the size of a count since 1970.
func (s *Schema) timeForm(column int) cell.Form {
	values := s.Sample(column, 21)
	counts := map[cell.Form]int{}
	for _, text := range values {
		form, _ := cell.IsTime(text)
		if x, err := new(cell.Numbers).Float(text); err == nil {
			form = 0
			if since1970 := x * epochUnit(x); since1970 > 6e8 && since1970 < 4e9 {
				form = cell.Count
			}
		}
		if counts[form]++; 2*counts[form] > len(values) {
			return form
		}
	}
	return 0
}

// epochUnit returns the unit in which a count since 1970 falls in our age.
// Anything under 10¹¹ is seconds: that is the year 5138, or 1973 in ms.
func epochUnit(count float64) float64 {
	switch {
	case count >= 1e17:
		return 1e-9
	case count >= 1e14:
		return 1e-6
	case count >= 1e11:
		return 1e-3
	}
	return 1
}

// settleTime finds the unit of plain numbers and the order of dates.
func (s *Schema) settleTime(t *timeColumns) error {
	options := s.options
	t.times = cell.Times{Numbers: &s.Numbers, Order: cell.DateOrder(options.DateOrder)}
	title, detail := s.Title(t.first), ""
	if t.second != absent {
		title += "+" + s.Title(t.second)
		if numbers := s.PlainNumbers(t.second); s.Mostly(isCount)(t.second) && len(numbers) > 0 && slices.Max(numbers) > 2400 {
			t.clockDigits = 6
		}
	} else {
		var err error
		if t.times.Unit, detail, err = s.timeUnit(t.first, options.TimeUnit); err != nil {
			return err
		}
	}
	for cells := range s.Head() {
		probe := t.times
		_, err := probe.Micros(t.text(cells))
		if t.times.Order = probe.Order; probe.Order != "" || err == nil && !hasShortDate(t.text(cells)) {
			break
		}
	}
	if first := s.Sample(t.first, 1); t.times.Order == "" && len(first) > 0 && hasShortDate(first[0]) {
		t.times.Order = orderIn(s.witness("order", t.first, func(value []byte) bool { return orderIn(value) != "" }))
	}
	switch t.times.Order {
	case cell.DayFirst:
		detail = "day first"
	case cell.MonthFirst:
		detail = "month first"
	}
	if detail != "" {
		title += " (" + detail + ")"
	}
	s.Meaning = append(s.Meaning, "time = "+title)
	return nil
}

// orderIn returns the order of day and month that a date shows, if it shows one.
func orderIn(date []byte) cell.DateOrder {
	var probe cell.Times
	_, _ = probe.Micros(date) // a bad date is reported when its row is read
	return probe.Order
}

// hasShortDate reports whether a time starts with a day or a month in figures.
func hasShortDate(text []byte) bool {
	rest := strings.TrimLeft(string(text), "0123456789")
	return len(text)-len(rest) <= 2 && len(rest) > 1 && strings.Count(rest, rest[:1]) >= 2 &&
		strings.Contains("/-", rest[:1]) && rest[1]-'0' <= 9
}

// timeUnit returns the seconds in a plain number of a time column, and the word
// for it; 0 if its digits spell dates.
func (s *Schema) timeUnit(column int, given string) (float64, string, error) {
	typical := s.Typical(column)
	unit, word := cell.TimeUnit(given), given
	if unit != 0 {
		return unit, word, nil
	}
	// nginx's $msec is in seconds, to the millisecond.
	if unit, word = s.HeaderUnit(column, cell.TimeUnit); unit != 0 && word != "day" && (s.LastStems[column] != "msec" || typical < 6e8) {
		if unit != epochUnit(typical) && s.timeForm(column) == cell.Count && s.allWithin(column, 0.99*typical, 1.01*typical) {
			return 0, "", s.Errorf("column %s is named as %s, but its numbers, around %.0f, "+
				"look like another unit counted from 1970; give --time-unit s, ms, us or ns", s.Columns[column], word, typical)
		}
		return unit, word, nil
	}
	notDate := func(text []byte) bool { _, ok := cell.IsTime(text); return !ok }
	dated := strings.Contains(columns.Stem(s.Columns[column]), "date") || columns.HasStem(dateNames, s.Columns[column])
	switch {
	case typical == 0:
		return 1, "", nil
	case (typical > 1.99e13 && typical < 2.1e13 || typical > 1.99e11 && typical < 2.1e11 || typical > 1.99e7 && typical < 2.1e7) &&
		!slices.ContainsFunc(s.Sample(column, 100), notDate) && (dated || typical > 1e11):
		return 0, "yyyymmddhhmmss", nil
	case s.serialDays(column, typical, dated):
		return 0, "", s.Errorf("column %s holds numbers around %.0f, which may be seconds or a spreadsheet's count of days; "+
			"give --time-unit s or --time-unit d", s.Columns[column], typical)
	}
	unit = epochUnit(typical)
	return unit, map[float64]string{1: "s", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns"}[unit], nil
}

// serialDays reports whether a column looks like a spreadsheet's dates:
// close together, in their range, and either with fractions or named as dates.
func (s *Schema) serialDays(column int, typical float64, dated bool) bool {
	return s.allWithin(column, max(firstSerialDay, typical-1500), min(lastSerialDay, typical+1500)) &&
		(dated || slices.ContainsFunc(s.PlainNumbers(column), func(x float64) bool { return x != math.Trunc(x) }))
}

func (s *Schema) allWithin(column int, low, high float64) bool {
	return !slices.ContainsFunc(s.PlainNumbers(column), func(x float64) bool { return x < low || x > high })
}

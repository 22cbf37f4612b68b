package input

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"streamsim/experiments/internal/workload/input/cell"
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
	t.joined = append(append(append(t.joined[:0], date...), ' '), cells[t.second]...)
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
func (r *reader) namedTime(role role) (t timeColumns, err error) {
	first, second, two := strings.Cut(role.given, "+")
	if slices.Contains(r.Columns, role.given) {
		first, two = role.given, false
	}
	t.second = absent
	if t.first, err = r.named(role, strings.TrimSpace(first)); err == nil && two {
		t.second, err = r.named(role, strings.TrimSpace(second))
	}
	if err == nil && t.first != absent && t.second != absent && r.timeForm(t.first) == cell.ClockOnly {
		t.first, t.second = t.second, t.first
	}
	return t, err
}

// guessTime takes the time by its name or else by its content, with the date
// beside it if it is only a time of day.
func (r *reader) guessTime(role role) (t timeColumns, err error) {
	holding := func(forms cell.Form) []int {
		return r.free(func(c int) bool { return r.timeForm(c)&forms != 0 })
	}
	t.second = absent
	if t.first, err = r.guess(role); err != nil {
		return t, err
	}
	for _, forms := range []cell.Form{cell.Zoned | cell.Local, cell.ClockOnly, cell.Count} {
		if t.first == absent && err == nil {
			t.first, err = r.take(role, holding(forms))
		}
	}
	if err != nil || t.first == absent {
		return t, err
	}
	role.flag += " DATE+TIME"
	switch r.timeForm(t.first) {
	case cell.ClockOnly:
		dates := r.free(func(c int) bool { return hasStem(dateNames, r.Columns[c]) })
		if len(dates) == 0 {
			dates = holding(cell.DateOnly)
		}
		if role.label = "date"; len(dates) > 0 {
			t.second = t.first
			t.first, err = r.take(role, dates)
		}
	case cell.DateOnly:
		t.second, err = r.take(role, holding(cell.ClockOnly))
	case 0:
		if dates := r.free(func(c int) bool { return hasStem("date dt day", r.Columns[c]) }); len(dates) > 0 &&
			r.typical(t.first) < 240000 {
			err = r.Errorf(
				"column %s may or may not count from the date in column %s; give --time %[3]s, or --time %[4]s if it holds hhmmss",
				r.Columns[t.first], r.Columns[dates[0]], asArgument(r.Columns[t.first]),
				asArgument(r.Columns[dates[0]]+"+"+r.Columns[t.first]))
		}
	}
	return t, err
}

// timeForm returns the form that most of a column's first values have, or 0.
// A number is a time only if it has the size of a count since 1970.
func (r *reader) timeForm(column int) cell.Form {
	values := r.sample(column, 21)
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
func (r *reader) settleTime(t *timeColumns, options LogOptions) error {
	t.times = cell.Times{Numbers: &r.numbers, Order: cell.DateOrder(options.DateOrder)}
	title, detail := r.title(t.first), ""
	if t.second != absent {
		title += "+" + r.title(t.second)
	} else {
		var err error
		if t.times.Unit, detail, err = r.timeUnit(t.first, options.TimeUnit); err != nil {
			return err
		}
	}
	for cells := range r.Head() {
		probe := t.times
		_, err := probe.Micros(t.text(cells))
		if t.times.Order = probe.Order; probe.Order != "" || err == nil && !hasShortDate(t.text(cells)) {
			break
		}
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
	r.meaning = append(r.meaning, "time = "+title)
	return nil
}

// hasShortDate reports whether a time starts with a day or a month in figures.
func hasShortDate(text []byte) bool {
	rest := strings.TrimLeft(string(text), "0123456789")
	return len(text)-len(rest) <= 2 && len(rest) > 1 && strings.Count(rest, rest[:1]) >= 2 &&
		strings.Contains("/-", rest[:1]) && rest[1]-'0' <= 9
}

// timeUnit returns the seconds in a plain number of a time column, and the word
// for it; 0 if its digits spell dates.
func (r *reader) timeUnit(column int, given string) (float64, string, error) {
	typical := r.typical(column)
	unit, word := cell.TimeUnit(given), given
	if unit != 0 {
		return unit, word, nil
	}
	if unit, word = r.headerUnit(column, cell.TimeUnit); unit != 0 && word != "day" {
		if unit != epochUnit(typical) && r.timeForm(column) == cell.Count && r.allWithin(column, 0.99*typical, 1.01*typical) {
			return 0, "", r.Errorf("column %s is named as %s, but its numbers, around %.0f, "+
				"look like another unit counted from 1970; give --time-unit s, ms, us or ns", r.Columns[column], word, typical)
		}
		return unit, word, nil
	}
	notDate := func(text []byte) bool { _, ok := cell.IsTime(text); return !ok }
	dated := strings.Contains(stem(r.Columns[column]), "date") || hasStem(dateNames, r.Columns[column])
	switch {
	case typical == 0:
		return 1, "", nil
	case (typical > 1.99e13 && typical < 2.1e13 || typical > 1.99e11 && typical < 2.1e11 || typical > 1.99e7 && typical < 2.1e7) &&
		!slices.ContainsFunc(r.sample(column, 100), notDate) && (dated || typical > 1e11):
		return 0, "yyyymmddhhmmss", nil
	case r.serialDays(column, typical, dated):
		return 0, "", r.Errorf("column %s holds numbers around %.0f, which may be seconds or a spreadsheet's count of days; "+
			"give --time-unit s or --time-unit d", r.Columns[column], typical)
	}
	unit = epochUnit(typical)
	return unit, map[float64]string{1: "s", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns"}[unit], nil
}

// serialDays reports whether a column looks like a spreadsheet's dates:
// close together, in their range, and either with fractions or named as dates.
func (r *reader) serialDays(column int, typical float64, dated bool) bool {
	return r.allWithin(column, max(firstSerialDay, typical-1500), min(lastSerialDay, typical+1500)) &&
		(dated || slices.ContainsFunc(r.plainNumbers(column), func(x float64) bool { return x != math.Trunc(x) }))
}

func (r *reader) allWithin(column int, low, high float64) bool {
	return !slices.ContainsFunc(r.plainNumbers(column), func(x float64) bool { return x < low || x > high })
}

// formatTime writes a time of a log for people.
func formatTime(micros int64) string {
	return time.UnixMicro(micros).UTC().Format(time.DateTime)
}

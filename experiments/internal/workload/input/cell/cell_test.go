package cell

import (
	"errors"
	"math"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func isAmbiguous(err error) bool {
	_, ambiguous := errors.AsType[AmbiguousError](err)
	return ambiguous
}

func TestNumbersWithOneReading(t *testing.T) {
	for text, want := range map[string]float64{
		"12": 12, "-3.5": -3.5, "−3,5": -3.5, "+7": 7, "４５．５": 45.5, ".5": 0.5, "5.": 5,
		"0,125": 0.125, "1234.567": 1234.567, "1,5E+3": 1500, "1.234e-7": 1.234e-7,
		"1,234,567": 1234567, "1.234.567,5": 1234567.5, "1 234,5": 1234.5,
		"1\u00a0234": 1234, "1\xa0234": 1234, "1'234.5": 1234.5, "12,34,567": 1234567,
	} {
		if got, err := new(Numbers).Float([]byte(text)); err != nil || got != want {
			t.Errorf("%q read as %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "-", ".", "NaN", "Inf", "1e999", "0x10", "1_000", "1,23,4", "1.2.3", "1 2", "12abc", "1e", ",,"} {
		if got, err := new(Numbers).Float([]byte(text)); err == nil || isAmbiguous(err) {
			t.Errorf("%q read as %v, %v", text, got, err)
		}
	}
}

func TestThreeDecimalsNeedTheMark(t *testing.T) {
	var n Numbers
	if _, err := n.Float([]byte("1.234")); !isAmbiguous(err) {
		t.Errorf("with no mark known: %v", err)
	}
	n.Observe([]byte("0,5"))
	if got, _ := n.Float([]byte("1.234")); got != 1234 {
		t.Errorf("with a decimal comma: %v", got)
	}
	if got, err := n.Float([]byte("1.5")); err == nil {
		t.Errorf("1.5 among decimal commas read as %v", got)
	}
}

func TestFloatsComeBackBitForBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.OneOf(rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64), rapid.Float64Range(0, 1e4)).Draw(t, "x")
		text := strconv.FormatFloat(x, rapid.SampledFrom([]byte("gfe")).Draw(t, "format"), -1, 64)
		if got, err := (&Numbers{Mark: '.'}).Float([]byte(text)); err != nil || math.Float64bits(got) != math.Float64bits(x) {
			t.Fatalf("%s read as %v, %v", text, got, err)
		}
	})
}

func TestDurations(t *testing.T) {
	for text, want := range map[string]float64{
		"9500": 9.5, "1:23:45": 5025, "16:55": 1015, "90:00": 5400, "0:00:01,5": 1.5, "26:00:00": 93600,
		"PT16M55S": 1015, "pt1h": 3600, "P1DT0.5S": 86400.5, "45m": 2700,
		"1h 30min": 5400, "90 minutes": 5400, "1,5 h": 5400, "0 days 00:19:24": 1164,
	} {
		if got, err := new(Numbers).Duration([]byte(text), 1e-3); err != nil || got != want {
			t.Errorf("%q read as %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "-5", "1:75", "1:2:3:4", "1.5:30", "P1M", "PT", "5 parsecs", "1h30", "h", ":", "1h -5m"} {
		if got, err := new(Numbers).Duration([]byte(text), 1); err == nil {
			t.Errorf("%q read as %v", text, got)
		}
	}
}

func TestBitrates(t *testing.T) {
	for text, want := range map[string]float64{
		"800": 8e5, "4Mbps": 4e6, "4,5 Mbit/s": 4.5e6, "2500k": 2.5e6, "4 MB/s": -1, "fast": -1, "-3": -1,
	} {
		if got, err := new(Numbers).Bitrate([]byte(text), 1e3); (err != nil) != (want < 0) || err == nil && got != want {
			t.Errorf("%q read as %v, %v", text, got, err)
		}
	}
}

func TestSpellingsOfATime(t *testing.T) {
	want := time.Date(2024, 1, 31, 20, 1, 11, 0, time.UTC).UnixMicro()
	for _, text := range []string{
		"1706731271", "1706731271.000", "1,706,731,271", "1.706731271E+09",
		"2024-01-31T20:01:11Z", "2024-01-31 20:01:11", "2024-01-31T21:31:11+01:30",
		"2024-01-31 15:01:11.000 -0500", "2024-02-01T05:01:11+09",
		"2024-01-31 21:01:11 +0100 CET", "2024-01-31 20:01:11 UTC", "20240131T200111Z",
		"20240131 200111", "2024/1/31 20:01:11", "2024年1月31日 20:01:11",
		"31/01/2024 20:01:11", "1/31/2024 8:01:11 PM", "1/31/24, 8:01:11\u202fp.m.",
		"31.01.2024 20.01.11", "31-Jan-24 20:01:11", "31/Jan/2024:13:01:11 -0700",
		"Wed, 31 Jan 2024 20:01:11 GMT", "January 31st, 2024 at 12:01:11 pm PST",
		"Wed Jan 31 20:01:11 2024", "Wed Jan 31 2024 21:01:11 GMT+0100 (Central European Standard Time)",
	} {
		times := Times{Numbers: new(Numbers), Unit: 1}
		if got, err := times.Micros([]byte(text)); err != nil || got != want {
			t.Errorf("%q read as %v, %v", text, time.UnixMicro(got).UTC(), err)
		}
	}
	for _, text := range []string{"", "soon", "2023-02-29 10:00:00", "2024-13-01", "2024-01-31 25:00:00", "2024-01-31 10:61",
		"2024-01-31 13:00 PM", "2024-01-31 10:00 IST", "31/31/2024", "Jan 31 20:01:11", "1e300", "2024-01-31T10:00:00+99:00"} {
		times := Times{Numbers: new(Numbers), Unit: 1}
		if got, err := times.Micros([]byte(text)); err == nil {
			t.Errorf("%q read as %v", text, time.UnixMicro(got).UTC())
		}
	}
}

func TestDayAndMonthAreNeverGuessed(t *testing.T) {
	for order, month := range map[DateOrder]time.Month{DayFirst: time.February, MonthFirst: time.January, "": 0} {
		times := Times{Order: order}
		got, err := times.Micros([]byte("01/02/2024 10:00"))
		if isAmbiguous(err) != (month == 0) || err == nil && time.UnixMicro(got).UTC().Month() != month {
			t.Errorf("order %q: %v, %v", order, time.UnixMicro(got).UTC(), err)
		}
	}
}

func TestAShortYearIsNeverGuessed(t *testing.T) {
	if got, err := new(Times).Micros([]byte("24-01-31 10:00")); !isAmbiguous(err) {
		t.Errorf("read as %v, %v", time.UnixMicro(got).UTC(), err)
	}
}

func TestTimesAgreeWithTheStandardLibrary(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		micros := rapid.Int64Range(1e15, 4e15).Draw(t, "time")
		moment := time.UnixMicro(micros).In(time.FixedZone("", 900*rapid.IntRange(-48, 56).Draw(t, "zone")))
		for text, unit := range map[string]float64{
			moment.Format(time.RFC3339Nano):                              1,
			moment.Format("Mon, 2 January 2006 3:04:05.999999 PM -0700"): 1,
			strconv.FormatInt(micros/1e6, 10) + moment.Format(".000000"): 1,
			strconv.FormatInt(micros, 10):                                1e-6,
			strconv.FormatInt(micros*1000, 10):                           1e-9,
		} {
			times := Times{Numbers: &Numbers{Mark: '.'}, Unit: unit}
			if got, err := times.Micros([]byte(text)); err != nil || got != micros {
				t.Fatalf("%q read as %d, %v; want %d", text, got, err, micros)
			}
		}
	})
}

func FuzzCell(f *testing.F) {
	for _, seed := range []string{"1.234,5", "PT16M55S", "1:23:45", "4 Mbps",
		"2024-01-31T20:01:11.5+01:00", "31/Jan/2024:13:01:11 -0700", "1/2/24 8:01 pm", "20240131200111"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		number, _ := new(Numbers).Float(text)
		length, _ := new(Numbers).Duration(text, 1)
		if math.IsNaN(number) || math.IsInf(number, 0) || !(length >= 0) {
			t.Errorf("read as the number %v and the length %v", number, length)
		}
		times := Times{Numbers: new(Numbers), Unit: 1e-3}
		if micros, err := times.Micros(text); err == nil && (micros < -maxMicros || micros > maxMicros+1e6) {
			t.Errorf("read as the time %d", micros)
		}
		if fast, ok := new(Times).iso(text); ok {
			if slow, err := new(Times).spelled(text); err != nil || slow != fast {
				t.Errorf("the fast path gives %d, the general one %d, %v", fast, slow, err)
			}
		}
	})
}

func TestCivilDaysAgreeWithTheStandardLibrary(t *testing.T) {
	for _, year := range []int{0, 1, 4, 100, 400, 1900, 1969, 1970, 2000, 2023, 2024, 2100, 9999} {
		for n := range 12 * 31 {
			month, day := 1+n/31, 1+n%31
			want := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
			if got, exists := civilDay(year, month, day); exists != (want.Day() == day) || exists && got*86400 != want.Unix() {
				t.Errorf("%d-%d-%d is day %d, %v", year, month, day, got, exists)
			}
		}
	}
}

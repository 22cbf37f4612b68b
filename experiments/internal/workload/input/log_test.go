package input

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"streamsim/experiments/internal/params"
	"streamsim/model"
	"streamsim/sim"
)

// invocation is a command line with a file on its standard input.
type invocation struct {
	Options
	env  Console
	file string
	said []string
}

func (s *invocation) Log(ctx context.Context, console Console, path string, known Known) (*Log, error) {
	return s.Logs(ctx, console, []string{path}, known)
}

// These are set by flags_test.go, since a test in this package cannot import one that imports it.
var (
	DeclareFlags   func(*params.Set, *Options)
	DeclareMixFlag func(*params.Set, *Options, func(cell string) error)
)

func declared() (*invocation, *params.Set) {
	s, set := new(invocation), new(params.Set)
	DeclareFlags(set, &s.Options)
	return s, set
}

// assign takes flags as in "time=a+b skip-bad-rows=true".
func assign(t testing.TB, set *params.Set, flags string) {
	for _, flag := range strings.Fields(flags) {
		name, value, _ := strings.Cut(flag, "=")
		if err := setFlag(set, name, value); err != nil {
			t.Fatal(err)
		}
	}
}

func given(t testing.TB, file, flags string) *invocation {
	s, set := declared()
	assign(t, set, flags)
	s.file = file
	s.env.Stdin, s.env.Tell = strings.NewReader(file), func(a Account) {
		s.said = append(s.said, a.Full)
		for _, warning := range a.Warnings {
			s.said = append(s.said, "warning: "+warning)
		}
	}
	return s
}

func (s *invocation) wantSaid(t *testing.T, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if said := strings.Join(s.said, "\n"); !strings.Contains(said, want) {
			t.Errorf("did not say %q, but:\n%s", want, said)
		}
	}
}

// wantBadInput also checks that every flag that the error suggests exists.
func wantBadInput(t *testing.T, err error, want string) {
	t.Helper()
	if _, bad := errors.AsType[*model.InputError](err); !bad || !strings.Contains(err.Error(), want) {
		t.Fatalf("got %v, want an input error with %q", err, want)
	}
	_, set := declared()
	for _, word := range strings.FieldsFunc(err.Error(), func(c rune) bool { return strings.ContainsRune(" (),;:", c) }) {
		if name, isFlag := strings.CutPrefix(word, "--"); isFlag && set.Lookup(name) == nil && name != "length" && name != "catalog" {
			t.Errorf("%v: there is no flag %s", err, word)
		}
	}
}

// spell writes a log as "video@time", with "/watch" and ">proxy" where it has them.
func spell(log *Log) string {
	batch := make([]sim.Request, log.Requests.Len())
	var parts []string
	for _, r := range batch[:log.Requests.All().Fill(batch)] {
		part := fmt.Sprintf("%s@%v", log.Videos[r.Video].ID, r.Time)
		if r.Watch != sim.Forever {
			part += fmt.Sprintf("/%v", r.Watch)
		}
		if log.Proxies != nil {
			part += ">" + log.Proxies[r.Proxy]
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, " ")
}

func encoded(codec encoding.Encoding, text string) string {
	text, _ = codec.NewEncoder().String(text)
	return text
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func zstandard(text string) string {
	w, _ := zstd.NewWriter(nil)
	return string(w.EncodeAll([]byte(text), nil))
}

const plainLog = "time,video\n1706731271,café\n1706731361,007\n1706731272.5,7\n"

// sameLogs are plainLog as other tools and people would write it.
func sameLogs() map[string]struct{ file, flags, said string } {
	return map[string]struct{ file, flags, said string }{
		"plain":             {plainLog, "", "comma-separated, header on line 1; time = time (s), video = video"},
		"gzip":              {gzipped(plainLog[:20]) + gzipped(plainLog[20:]), "", "gzip"},
		"zstd":              {zstandard(plainLog), "", "zstd"},
		"byte-order mark":   {"\ufeff" + plainLog, "", "3 videos over 90s from 2024-01-31 20:01:11 UTC.\nThe rows were out of order"},
		"UTF-16":            {gzipped(encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), plainLog)), "", "UTF-16"},
		"unmarked UTF-16":   {encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plainLog), "", "UTF-16"},
		"Windows-1252":      {encoded(charmap.Windows1252, plainLog), "", "line 2 is not UTF-8 and was read as Windows-1252"},
		"fenced":            {"```csv\n" + plainLog + "```\n", "", "header on line 2"},
		"Mac Roman":         {encoded(charmap.Macintosh, plainLog), "encoding=macintosh", "macintosh"},
		"decomposed accent": {strings.Replace(plainLog, "é", "e\u0301", 1), "", ""},
		"CRLF":              {strings.ReplaceAll(plainLog, "\n", "\r\n") + "\x1a", "", ""},
		"CR":                {strings.ReplaceAll(plainLog, "\n", "\r"), "", ""},
		"semicolons": {"sep=;\nTIME;Video ID;\n1.706.731.271;café;\n;;\n1.706.731.361;007;\n1.706.731.272,5;7;",
			"", "decimal comma"},
		"aligned": {"  time          video\n  1706731271    café\n\n  1706731361 \t007\n  1706731272.5  \"7\"  \n",
			"", "space-separated"},
		"title and comments": {"Starts, January\n\n# it's \"raw\nts\tvideoId\n1706731271\tcafé\n" +
			"#1706731272\tx\n1706731361\t007\n# \"a\n1706731272.5\t\"7\"\n", "", "1 line of heading"},
		"unknown names": {"Export\nZeit;Film-Nr\n31.01.2024 20:01:11;café\n31.01.2024 20:02:41;007\n31.01.2024 20:01:12,5;7\n",
			"", "time = Zeit (day first), video = Film-Nr"},
		"no header":        {"café,1706731271000\n007,1706731361000\n7,1706731272500\n", "", "time = column 2 (ms), video = column 1"},
		"numbered columns": {"a,café,10\nb,007,100\nc,7,11.5\n", "time=3 video=2", "no header"},
		"commented header": {"# time video\n0 café\n90 007\n1.5 7\n", "", "header on line 1"},
		"joined files":     {"time,video\n0,café\n\ufefftime,video\n90,007\n1.5,7\n", "", ""},
		"microseconds":     {"time,video\n1706731271000000,café\n1706731361000000,007\n1706731272500000,7\n", "", "(µs)"},
		"unit in header":   {"Time (ms),video\n0,café\n90000,007\n1500,7\n", "", "(ms)"},
		"zones": {"when,title\n2024-01-31T20:01:11Z,café\n2024-01-31T21:02:41+01:00,007\n2024-01-31T15:01:12.5-05:00,7\n",
			"", ""},
		"date and time": {"time,video,day\n23:59:00,café,1/12/2024\n00:00:30,007,1/13/2024\n23:59:01.5,7,1/12/2024\n",
			"", "time = day+time (month first)"},
		"spreadsheet days": {"date,time,video\n45322,23:59:00,café\n45323,00:00:30,007\n45322,23:59:01.5,7\n",
			"", "from 2024-01-31 23:59:00"},
		"date order given": {"d,c,video\n01/02/2024,23:59:00,café\n02/02/2024,00:00:30,007\n01/02/2024,23:59:01.5,7\n",
			"time=D+C date-order=dmy", "day first"},
		"quoted line break": {"time,note,video\n0,\"a,\n\"\"b\"\"\",café\n90,,\"007\"\n1.5,5\" tape,7\n", "", ""},
		"JSON Lines": {`{"ts":0,"video":{"id":"caf\u00e9"},"tags":["}",{"ts":9}]}` + "\n\n" +
			`{"video": {"id": "007"}, "ts": 90, "x": null}` + "\n" + `{"ts":"1.5","video":{"id":7}}`,
			"", "JSON Lines; time = ts (s), video = video.id"},
		"W3C log": {"#Version: 1.0\n#Fields: date time cs-uri-stem\n2024-01-31\t20:01:11\tcafé\n" +
			"2024-01-31\t20:02:41\t007\n2024-01-31\t20:01:12.5\t7\n", "", "time = date+time"},
		"range": {plainLog + "0,stray\n1706731362,late\n", "since=2024-01-31 until=1706731362", "leave out 2 rows"},
		"bad rows": {plainLog + "soon,x\n5\n1706731271,\n", "skip-bad-rows=true",
			"skipped 3 bad rows of 6; the first is line 5, column time"},
		"repeats": {plainLog + "1706731271,café\n", "drop-repeats=true", "removed 1 repeated row"},
	}
}

func TestOneLogInManyShapes(t *testing.T) {
	for name, c := range sameLogs() {
		t.Run(name, func(t *testing.T) {
			s := given(t, c.file, c.flags)
			log, err := s.Log(t.Context(), s.env, "-", Known{Length: 60})
			if err != nil {
				t.Fatal(err)
			}
			if got := spell(log); got != "café@0 7@1.5 007@90" {
				t.Errorf("read as %s; said %q", got, s.said)
			}
			s.wantSaid(t, c.said)
		})
	}
}

const accessLog = `192.0.2.1 - frank [31/Jan/2024:13:01:11 -0700] "GET /v/a/index.m3u8?token=1 HTTP/1.1" 200 2326
192.0.2.1 - - [31/Jan/2024:13:01:12 -0700] "GET /v/a/0.ts HTTP/1.1" 206 9 "-" "Player \"2\" (x; y)"
192.0.2.2 - - [31/Jan/2024:13:01:13 -0700] "GET /v/gone/index.m3u8 HTTP/1.1" 404 0
192.0.2.2 - - [31/Jan/2024:13:01:14 -0700] "-" 400 0
cdn.example:80 192.0.2.3 - - [31/Jan/2024:20:01:21 +0000] "GET /v/b/index.m3u8 HTTP/2.0" 200 - "-" "-"
`

func TestWhatALogIsTakenToMean(t *testing.T) {
	catalog := model.Catalog{{ID: "a", Length: 100, Bitrate: 2e6}, {ID: "unused", Length: 5, Bitrate: 1e6}}
	for name, c := range map[string]struct {
		file, flags      string
		known            Known
		requests, videos string
		said             []string
	}{
		"access log": {accessLog, `video-pattern=^/v/(\w+)/index`, Known{Length: 60}, "a@0 b@10", "[{a 60 0 0.1} {b 60 0 0.1}]",
			[]string{"access log", "2 rows with a status other than 2xx", "1 row not matching"}},
		"all columns": {"time,video,length,watch_min,bitrate_kbps,proxy\n" +
			"0,a,1:00,0.5,800,east\n4,b,PT2M,,4Mbps,west\n4,a,60,2,800,west\n", "", Known{},
			"a@0/30>east b@4>west a@4/120>west", "[{a 60 800000 0.5} {b 120 4e+06 0.25}]",
			[]string{"over the length in 1 row", "missing in 1 row", "2 edges"}},
		"zero lengths": {"time,video,duration_ms,play_time_ms\n0,a,9000,0\n1,b,0,4000\n1,b,0,7000\n1,c,0,0\n", "", Known{},
			"a@0/0 b@1/4 b@1/7 c@1/0", "[{a 9 0 1} {b 7 0 2} {c 9 0 1}]", []string{
				"furthest point watched", "median length, 9s", "is 0 in 2 rows",
			}},
		"one length for all": {"time,video,length\n0,a,9\n1,b,8\n", "", Known{Length: 60},
			"a@0 b@1", "[{a 60 0 1} {b 60 0 1}]", []string{"1m is assumed for 2 videos"}},
		"catalogue": {"time,video\n0,a\n1,b\n", "", Known{Catalog: catalog, Length: 60}, "a@0 b@1",
			"[{a 100 2e+06 1} {b 60 2e+06 1}]", []string{"lists 1 of its 2", "2 Mbit/s, is assumed for 1 video"}},
		"one instant": {"time,video\n5,a\n5,a\n", "", Known{Length: 60}, "a@0 a@0", "[{a 60 0 0}]", []string{"includes 1 repeated row"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := given(t, c.file, c.flags)
			log, err := s.Log(t.Context(), s.env, "-", c.known)
			if err != nil {
				t.Fatal(err)
			}
			if spell(log) != c.requests || listed(log.Videos) != c.videos {
				t.Errorf("read as %s of %v", spell(log), log.Videos)
			}
			s.wantSaid(t, c.said...)
		})
	}
}

func steadyLog(rows int) string {
	var text strings.Builder
	text.WriteString("time,video\n")
	for i := range rows {
		fmt.Fprintf(&text, "%d,v%d\n", 1706731271+i, i*i%101)
	}
	return text.String()
}

func TestWarnings(t *testing.T) {
	packed := gzipped(steadyLog(20000))
	for want, c := range map[string]struct{ file, flags string }{
		"": {steadyLog(500), ""},
		"2 times far from the rest (line 502: 1970-01-01 00:00:00)": {steadyLog(500) + "0,a\n0,b\n", ""},
		"see --until":                    {steadyLog(10) + "4102444800,a\n", ""},
		"dates only":                     {"date,video\n2024-01-31,a\n2024-02-01,a\n", ""},
		"times of one day":               {"date,time,video\n2024-01-31,10:00,a\n", "time=time"},
		"some have none":                 {"time,video\n2024-01-31T10:00Z,a\n2024-01-31T10:00,a\n", ""},
		"a spreadsheet may have rounded": {"time,video\n1.70673E+12,a\n", ""},
		"the rest is lost":               {packed[:len(packed)/2], "skip-bad-rows=true"},
	} {
		s := given(t, c.file, c.flags)
		if _, err := s.Log(t.Context(), s.env, "-", Known{Length: 60}); err != nil {
			t.Fatal(err)
		}
		if s.wantSaid(t, want); strings.Contains(strings.Join(s.said, ""), "warning") != (want != "") {
			t.Errorf("expecting %q, said %q", want, s.said)
		}
	}
}

func TestMistakesInALogAreNamed(t *testing.T) {
	const lengths = "time,video,length\n"
	packed, squeezed := gzipped(steadyLog(20000)), zstandard(steadyLog(50))
	for _, c := range []struct{ file, flags, want string }{
		{"", "", "is empty"},
		{lengths, "", "no rows"},
		{"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "", "not a text file"},
		{"PK\x03\x04 and so on", "", "cut off or damaged (zip"},
		{"[\n  {\"time\": 1, \"video\": 2, \"length\": 3},\n {\"ti", "", "record 2: the file is cut off"},
		{"time,video\n1,a\n", "", "--length 45m"},
		{lengths + "1,a,5\nsoon,a,5\n", "", "line 3, column time: \"soon\" is not a time"},
		{lengths + "1,\"a\nb\",5\n2,a\n", "", "line 4: the row has 2 cells"},
		{lengths + "1,a,5\n2,a,b,5\n", "", "line 3: the row has 4 cells"},
		{lengths + "1,a,5\n2,\"a,5\n3,a,5\n", "", "line 3: a quote is never closed"},
		{lengths + "1,,5\n", "", "line 2, column video: the video is missing"},
		{lengths + "1,a,-5\n", "", "line 2, column length"},
		{lengths + "1,a,0\n", "", "every length"},
		{lengths + "1,a,2700000\n", "", "--length-unit ms"},
		{lengths + "x,a,5\n", "skip-bad-rows=true", "every row is bad"},
		{lengths + "01/02/2024 10:00,a,5\n", "skip-bad-rows=true", "--date-order dmy"},
		{lengths + "13/02/2024 10:00,a,5\n02/13/2024 10:00,a,5\n", "",
			"line 3, column time: \"02/13/2024 10:00\" is not a date in the order dmy"},
		{lengths + "45322.8341,a,5\n", "", "--time-unit d"},
		{lengths + "1,a,5\n", "video=title", "no column \"title\"; the columns are \"time\", \"video\", \"length\""},
		{lengths + "1,a,5\n", "time=1 video=1", "already the time"},
		{lengths + "1,a,5\n", "since=2", "no requests are left"},
		{lengths + "1,a,5\n", "until=noon", "--until"},
		{"time_ms,video,length\n1706731271,a,5\n", "", "is named as ms"},
		{"time;video;length\n1;a;1.234\n", "", "--decimal comma"},
		{"start,timestamp,video\n1,2,a\n", "", "\"start\", \"timestamp\"; name its column with --time"},
		{"time,user,show,length\n1,u,a,5\n", "", "name its column with --video"},
		{"time,video,duration\n1,a,5\n2,a,500\n", "", "--watch-column duration"},
		{"time,video,length_ms,watch\n1,a,5000,300\n", "", "--watch-unit"},
		{"time,video,length,bitrate\n1,a,5,800\n", "", "--bitrate-unit"},
		{`{"time":1,"video":"a","length":5}` + "\n" + `{"time":2,"vid`, "", "line 2: the line is not one JSON object"},
		{packed[:len(packed)/2], "length-column=none", "cut off or damaged"},
		{packed[:len(packed)-3], "length-column=none", "line 20002: the file is cut off"},
		{squeezed[:len(squeezed)-9], "length-column=none", "cut off or damaged"},
	} {
		t.Run(c.want, func(t *testing.T) {
			s, known := given(t, c.file, c.flags), Known{}
			if c.flags == "length-column=none" {
				known.Length = 60
			}
			_, err := s.Log(t.Context(), s.env, "-", known)
			wantBadInput(t, err, c.want)
		})
	}
}

func BenchmarkReadLog(b *testing.B) {
	const rows = 4_000_000
	start := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		name, header string
		shuffled     bool
		row          func(at time.Time, video int) string
	}{
		{"seconds", "time,video\n", false, func(at time.Time, v int) string {
			return fmt.Sprintf("%.3f,v%d", float64(at.UnixMilli())/1e3, v)
		}},
		{"iso-shuffled", "time,video\n", true, func(at time.Time, v int) string {
			return fmt.Sprintf("%s,v%d", at.Format(time.RFC3339Nano), v)
		}},
		{"shuffled+length+watch", "time,video,length,watch\n", true, func(at time.Time, v int) string {
			return fmt.Sprintf("%s,v%d,%d,%.1f", at.Format(time.RFC3339Nano), v, 600+v%4800, float64(at.UnixMilli()%600e3)/1e3)
		}},
		{"date+time", "dt,time,video\n", false, func(at time.Time, v int) string {
			return fmt.Sprintf("%s,%d", at.Format("2006-01-02,15:04:05"), v)
		}},
		{"day-first", "time;video\n", false, func(at time.Time, v int) string {
			return fmt.Sprintf("%s;%d", at.Format("02.01.2006 15:04:05"), v)
		}},
		{"watch+proxy", "time_ms,video,watch_ms,proxy\n", false, func(at time.Time, v int) string {
			return fmt.Sprintf("%d,v%d,%d,p%d", at.UnixMilli(), v, at.UnixMilli()%2700e3, v%8)
		}},
		{"json", "", false, func(at time.Time, v int) string { return fmt.Sprintf(`{"time":%d,"video":"v%d"}`, at.UnixMilli(), v) }},
		{"access-log", "", false, func(at time.Time, v int) string {
			return fmt.Sprintf(`192.0.2.1 - - [%s] "GET /%d.mp4 HTTP/1.1" 200 512`, at.Format("02/Jan/2006:15:04:05 -0700"), v)
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			random, text := rand.New(rand.NewPCG(1, 2)), []byte(c.header)
			for i := range rows {
				if c.shuffled {
					i = random.IntN(rows)
				}
				u := random.Float64()
				text = append(append(text, c.row(start.Add(time.Duration(i)*123*time.Millisecond), int(u*u*u*1e4))...), '\n')
			}
			path := filepath.Join(b.TempDir(), "log")
			if err := os.WriteFile(path, text, 0o600); err != nil {
				b.Fatal(err)
			}
			known := Known{Length: 2700}
			if strings.Contains(c.header, "length") {
				known.Length = 0
			}
			for b.Loop() {
				if _, err := ReadLog(b.Context(), File{Path: path}, Format{}, Units{}, LogOptions{}, known); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N)*rows/1e6/b.Elapsed().Seconds(), "Mrows/s")
		})
	}
}

func setFlag(set *params.Set, name, value string) error {
	if p := set.Lookup(name); p != nil && p.Several() {
		return p.Add(value)
	}
	return set.Assign(name, value)
}

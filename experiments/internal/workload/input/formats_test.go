package input

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"streamsim/experiments/internal/workload/input/access"
)

// twoViewers is what every file of inLayout holds.
const twoViewers = "v/a@0:0+32 v/a@1:0+32"

func wantTwoViewers(t *testing.T, s *invocation) {
	t.Helper()
	log, err := s.Log(t.Context(), s.env, "-", Known{})
	if err != nil {
		t.Fatalf("%v; said %q", err, s.said)
	}
	if got := strings.ReplaceAll(spellRuns(log), "/v/", "v/"); got != twoViewers || log.Requests.Origin() != 1714564800e6 {
		t.Errorf("read as %s from %d; said %q", got, log.Requests.Origin(), s.said)
	}
}

// wrappers put a line as collectors of logs do. Their own times are not the line's.
func wrappers() map[string]func(line string) string {
	const at = "2024-06-01T00:00:00.123456789Z"
	before := func(prefix string) func(string) string { return func(line string) string { return prefix + line } }
	within := func(object string) func(string) string {
		return func(line string) string {
			quoted, _ := json.Marshal(line + "\n")
			return fmt.Sprintf(object, quoted)
		}
	}
	return map[string]func(string) string{
		"Kubernetes":      before(at + " stdout F "),
		"kubectl":         before("[pod/web-0/nginx] " + at + " "),
		"Compose":         before("web-1  | "),
		"docker logs -t":  before(at + " "),
		"syslog":          before("Jun  1 00:00:00 edge1 nginx[71]: "),
		"rsyslog":         before(at + " edge1 nginx: "),
		"RFC 5424":        before("<190>1 " + at + " edge1 nginx 71 - - "),
		"structured data": before("<190>1 " + at + ` edge1 nginx 71 - [origin@1 zone="a b"] `),
		"Docker":          within(`{"log":%s,"stream":"stdout","time":"` + at + `"}`),
		"Filebeat":        within(`{"@timestamp":"` + at + `","log":{"file":{"path":"/var/log/a.log"}},"message":%s,"host":{"name":"e"}}`),
		"CloudWatch":      within(`{"logGroup":"web","logEvents":[{"id":"1","timestamp":1717200000000,"message":%s}]}`),
		"Splunk": func(line string) string {
			return at + `,"` + strings.ReplaceAll(line, `"`, `""`) + `"`
		},
		"shipped from Kubernetes": func(line string) string { return within(`{"file":"/a.log","message":%s}`)(at + " stdout F " + line) },
	}
}

func wrapped(name, file string) string {
	lines := strings.Split(strings.TrimSuffix(file, "\n"), "\n")
	for i := range lines {
		lines[i] = wrappers()[name](lines[i])
	}
	if name == "Splunk" {
		lines = slices.Insert(lines, 0, "_time,_raw")
	}
	return strings.Join(lines, "\n") + "\n"
}

func TestWrappersComeOffEveryFormat(t *testing.T) {
	const banner = "/docker-entrypoint.sh: Configuration complete\n2024/05/01 11:00:00 [notice] 1#1: start worker processes\n"
	for wrapper := range wrappers() {
		for _, format := range []string{"nginx behind one", "nginx JSON", "Envoy", "LTSV", "time first", "Classic ELB"} {
			t.Run(wrapper+"/"+format, func(t *testing.T) {
				wantTwoViewers(t, given(t, wrapped(wrapper, inLayout(banner, layouts()[format].row)), ""))
			})
		}
	}
}

func TestAWrappedLineKeepsItsNumber(t *testing.T) {
	for _, wrapper := range []string{"Docker", "Kubernetes"} {
		s := given(t, wrapped(wrapper, inLayout("\n", layouts()["nginx behind one"].row)+"192.0.2.1 - - [01/May\n"), "")
		_, err := s.Log(t.Context(), s.env, "-", Known{})
		wantBadInput(t, err, "line 21: the line is not in the common")
	}
}

// logFormats are values of --log-format, each with a line that nginx would write by it.
func logFormats() map[string]string {
	return map[string]string{
		"combined": `{ip} - - [{clf}] "{method} {path} HTTP/1.1" {status} 512 "-" "a \"b\" c"`,
		`$msec~$remote_addr~$request_method~$scheme://$host$request_uri~$status`: "" +
			`{unix}.000~{ip}~{method}~https://a.example{path}~{status}`,
		`$time_local $request $status ${bytes_sent}B $remote_addr`:                 `{clf} {method} {path} HTTP/1.1 {status} 512B {ip}`,
		`$time_iso8601\t$remote_addr\t$request_method\t$uri$is_args$args\t$status`: "{iso}\t{ip}\t{method}\t{path}?t={s}\t{status}",
		`$http_x_forwarded_for $upstream_addr $upstream_status $request_time $time_iso8601 "$request" $status $http_user_agent`: "" +
			`{ip}, 10.0.0.9 10.0.0.1:80, 10.0.0.2:80 : 10.0.0.3:80 502, 502 : 200 0.{s} {iso} "{method} {path} HTTP/1.1" {status} ` + agent,
		"log_format main '$remote_addr [$time_local] ' # who\n  '\"$request\" $status';": "" +
			`{ip} [{clf}] "{method} {path} HTTP/1.1" {status}`,
		`escape=json '{"a":"$remote_addr","b":"$msec",' '"c":"$request","d":$status}'`: "" +
			`{"a":"{ip}","b":"{unix}.000","c":"{method} {path} HTTP/1.1","d":{status}}`,
		`escape=none '$remote_addr $remote_user $msec "$request" $status $http_range'`: "" +
			`{ip}  {unix}.000 "{method} {path} HTTP/1.1" {status} `,
	}
}

func TestLogFormatSaysHowLinesAreLaidOut(t *testing.T) {
	for format, row := range logFormats() {
		for _, wrapper := range []string{"", "Docker", "syslog"} {
			t.Run(wrapper+format, func(t *testing.T) {
				file := inLayout("", row)
				if wrapper != "" {
					file = wrapped(wrapper, file)
				}
				s := given(t, file, "")
				s.LogOptions.Layout = format
				wantTwoViewers(t, s)
				s.wantSaid(t, "as --log-format says")
			})
		}
	}
}

func TestMistakesInALogFormatAreNamed(t *testing.T) {
	for format, want := range map[string]string{
		`%h %l %u %t "%r" %>s %b`:                          "give nginx's variables",
		`$remote_addr$status $request`:                     "between $remote_addr and the next",
		`$remote_addr - - [$time_local] $status $request`:  `HTTP/1.1" is no $status`,
		`$remote_addr <$time_local> "$request"`:            `no " <" follows $remote_addr`,
		`$remote_addr - - [$when] "$request" $rest`:        "",
		`$remote_addr - - [$time_local] "$a" $status $b`:   "",
		`$remote_addr - - [$time_local] "$request" $bytes`: "is no $bytes",
	} {
		s := given(t, inLayout("", layouts()["nginx behind one"].row), "")
		s.LogOptions.Layout = format
		if _, err := s.Log(t.Context(), s.env, "-", Known{}); want != "" {
			wantBadInput(t, err, want)
		} else if err != nil { // variables of any name are known by their values
			t.Errorf("%s: %v", format, err)
		}
	}
}

// spelledRequests is a sink that writes down what it is given.
type spelledRequests []string

func (*spelledRequests) Begin(access.Part) (bool, error) { return true, nil }

func (s *spelledRequests) Add(r *access.Request) error {
	*s = append(*s, fmt.Sprintf("%d %s %d %s|%s|%s %d %dB %v cache=%d %s %s%s", r.Micros/1e6%60,
		r.Client, r.Method, r.Host, r.Path, r.Query, r.Status, r.Bytes, r.Range, r.Cache, r.ContentType, r.Edge, r.CMCD))
	return nil
}

func TestPlainRequestsNeedNoVideos(t *testing.T) {
	const when = `[01/May/2024:12:00:07 +0000]`
	for file, want := range map[string]string{
		`192.0.2.1 - - ` + when + ` "GET /a.pdf?x=1 HTTP/1.1" 206 500 "-" "White/1" "bytes 100-599/900" cs=HIT` + "\n" +
			`192.0.2.2 - - ` + when + ` "HEAD /b HTTP/1.1" 404 - "-" "-" "-" cs=-`: "" +
			"7 192.0.2.1 0 |/a.pdf|x=1 206 500B {100 600 900} cache=1  ; " +
			"7 192.0.2.2 1 |/b| 404 -1B {-1 -1 -1} cache=0  ",
		"1714564807.000 9 192.0.2.1 TCP_REFRESH_MODIFIED/200 512 GET http://a.example/a - HIER_NONE/- video/mp4": "" +
			"7 192.0.2.1 0 a.example|/a| 200 512B {-1 -1 -1} cache=2 video/mp4 ",
		"#Fields: date time x-edge-location sc-bytes c-ip cs-method cs(Host) cs-uri-stem sc-status cs-uri-query x-edge-result-type " +
			"sc-range-start sc-range-end cmcd-object-duration cmcd-session-id\n" +
			"2024-05-01\t12:00:07\tFRA2\t80\t192.0.2.1\tGET\ta.example\t/a\t206\tq\tRefreshHit\t0\t9\t4000\ts": "" +
			"7 192.0.2.1 0 a.example|/a|q 206 80B {0 10 -1} cache=1  FRA2d=4000,sid=s",
		`{"ts":1714564807,"http":{"request":{"method":"POST","bytes":7},"response":{"status_code":201,"bytes":"1.5E+06"}},` +
			`"url":{"path":"/a","query":"q"},"peer":"[2001:db8::1]:443","result":"PASS"}`: "" +
			"7 [2001:db8::1] 2 |/a|q 201 1500000B {-1 -1 -1} cache=3  ",
		// The largest numbers are times, which differ for one URL.
		when + ` 192.0.2.1 900001 70000 200 "GET /a HTTP/1.1" MISS` + "\n" + when +
			` 192.0.2.1 300000 70000 200 "GET /a HTTP/1.1" HIT` + "\n" +
			when + ` 192.0.2.1 500000 90 200 "GET /b HTTP/1.1" HIT`: "7 192.0.2.1 0 |/a| 200 70000B {-1 -1 -1} cache=2  ; " +
			"7 192.0.2.1 0 |/a| 200 70000B {-1 -1 -1} cache=1  ; 7 192.0.2.1 0 |/b| 200 90B {-1 -1 -1} cache=1  ",
	} {
		var got spelledRequests
		s := given(t, file, "")
		_, err := s.TappedLogs(t.Context(), s.env, []string{"-"}, Known{}, &Tap{Sink: &got, Alone: true})
		if err != nil || strings.Join(got, "; ") != want {
			t.Errorf("%s\nis read as %q, %v\nwant        %q; said %q", file, strings.Join(got, "; "), err, want, s.said)
		}
	}
	s := given(t, plainLog, "")
	tap := &Tap{Sink: new(spelledRequests), Alone: true}
	if log, err := s.TappedLogs(t.Context(), s.env, []string{"-"}, Known{Length: 60}, tap); log == nil || tap.Whole || !tap.Declined {
		t.Errorf("a log of viewings gives %v, %v, and the tap %+v", log, err, tap)
	}
}

func TestColumnsAreKnownByTheirValues(t *testing.T) {
	for name, c := range map[string]viewingCase{
		"constant name":      {"time,name,url\n0,app,/a.mp4\n1,app,/b.mp4\n", "", "/a.mp4@0:0 /b.mp4@1:0", ""},
		"constant id":        {"time,video_id,title\n0,0,A\n1,0,B\n", "", "A@0:0 B@1:0", ""},
		"one video":          {"time,video,name\n0,a,Ann\n1,a,Bob\n", "", "a@0:0 a@1:0", ""},
		"site's title":       {"time,title,url\n0,My site,/a.mp4\n1,My site,/b.mp4\n", "", "/a.mp4@0:0 /b.mp4@1:0", ""},
		"files of one video": {"time,video,url\n0,dune,/dune/sd.mp4\n1,dune,/dune/hd.mp4\n", "", "dune@0:0 dune@1:0", ""},
		"no better column": {"time,name,ref\n0,app,a\n1,app,b\n", "", "app@0:0 app@1:0",
			"warning: column name is the same in every row"},
		"unknown events":       {"time,video,event\n0,a,los\n1,a,halt\n", "", "a@0:0 a@1:0", `such as "los"`},
		"pages of one video":   {"time,video_id,url\n0,7,/a.html\n1,7,/b.html\n", "", "7@0:0 7@1:0", ""},
		"titles are no events": {"time,user,title\n0,u,Play\n5,u,Stop\n", "", "Play@0:0 Stop@5:0", ""},
		"ends of other videos": {"time,user,video,status\n0,u,a,started\n9,u,b,completed\n", "", "a@0:0 b@9:0", ""},
		"watched when": {"watch_time,title\n2024-05-01 10:00:00,a\n2024-05-01 10:00:09,b\n", "", "a@0:0 b@9:0",
			"time = watch_time"},
		"one file": {"time,path,referer,status\n0,/a.mp4,http://x/1.html,200\n1,/a.mp4,http://x/2.html,200\n", "",
			"/a.mp4@0:0 /a.mp4@1:0", ""},
		"shipper's path": {"time,path,target,status\n0,/data/in,/a.mp4,200\n1,/data/in,/b.mp4,200\n", "", "/a.mp4@0:0 /b.mp4@1:0", ""},
		"nested id": {`{"t":0,"path":"/collect","data":{"videoId":"a"}}` + "\n" +
			`{"t":1,"path":"/collect","data":{"videoId":"b"}}`, "", "a@0:0 b@1:0", ""},
		"a name that is no video's": {`{"t":0,"name":"x","data":{"videoId":"a"}}` + "\n" + `{"t":1,"name":"y","data":{"videoId":"a"}}` +
			"\n" + `{"t":2,"name":"z","data":{"videoId":"b"}}`, "", "a@0:0 a@1:0 b@2:0", ""},
		"one session for all": {"time,user,session,video,event\n0,u,0,a,play\n1,v,0,a,play\n2,w,0,a,play\n5,u,0,a,stop\n", "",
			"a@0:0+5 a@1:0 a@2:0", ""},
		"tokens and no viewers": {"time,url\n0,/9f2c41d07ab35e68/a.mp4\n1,/0b7e55c3d91a42f6/a.mp4\n2,/7c1d9e04b2a6f358/a.mp4\n", "",
			"/9f2c41d07ab35e68/a.mp4@0:0 /0b7e55c3d91a42f6/a.mp4@1:0 /7c1d9e04b2a6f358/a.mp4@2:0", `a name such as "/…/a.mp4"`},
		"statuses with no method": {"time,url,result\n0,/a.mp4,200\n1,/b.mp4,404\n", "", "/a.mp4@0:0", "status = result"},
		"times that agree": {"timestamp,datetime,video\n1714564800,2024-05-01T12:00:00Z,a\n1714564809,2024-05-01T12:00:09Z,b\n",
			"", "a@0:0 b@9:0", ""},
		"hosts are clients": {"host,time,url,status\n192.0.2.1,0,/a.mp4,200\n192.0.2.2,1,/a.mp4,200\n", "",
			"/a.mp4@0:0 /a.mp4@1:0", "viewer = host"},
		"hosts are sites": {"host,time,url,status\na.example,0,/a.mp4,200\nb.example,1,/a.mp4,200\n", "",
			"a.example/a.mp4@0:0 b.example/a.mp4@1:0", ""},
		"events of any name": {
			"time,user,video,what\n0,u,a,Video Started\n9,u,a,Video Paused\n20,u,a,Video Resumed\n30,u,a,Video Completed\n",
			"", "a@0:0+9 ~a@20:9+10", "event = what"},
		"outcomes are no events": {"time,user,video,outcome\n0,u,a,completed\n9,v,a,started\n20,w,b,completed\n", "",
			"a@0:0 a@9:0 b@20:0", ""},
		"events named twice": {
			`{"time":0,"name":"play_video","event_type":"play_video","user":"u","event":{"id":"a","currentTime":5}}` + "\n" +
				`{"time":9,"name":"stop_video","event_type":"stop_video","user":"u","event":{"id":"a","currentTime":14}}`, "",
			"a@0:5+9", ""},
		"Fastly's shield": {"time,url,status,fastly_is_edge\n0,/a.mp4,200,true\n0,/a.mp4,200,false\n", "", "/a.mp4@0:0",
			"1 row that the CDN sent"},
		"a Worker":         {"time,url,status,ParentRayID\n0,/a.mp4,200,00\n1,/b.mp4,200,8f1a\n", "", "/a.mp4@0:0", ""},
		"the shield alone": {"time,url,status,is_shield\n0,/a.mp4,200,0\n1,/b.mp4,200,1\n", "where=is_shield=1", "/b.mp4@0:0", ""},
		"sent to a shield": {"time,url,status,sentToOriginShield\n0,/a.mp4,200,true\n", "", "/a.mp4@0:0", ""},
		"a long watch": {"time,video,watch_time\n2024-05-01 18:09:00,a,01:09:30\n2024-05-01 19:00:00,b,00:15:00\n", "",
			"a@0:0+4170 b@3060:0+900", ""},
	} {
		t.Run(name, func(t *testing.T) {
			s := given(t, c.file, c.flags)
			log, err := s.Log(t.Context(), s.env, "-", Known{Length: 6000})
			if err != nil {
				t.Fatal(err)
			}
			if s.wantSaid(t, c.said); spellRuns(log) != c.want {
				t.Errorf("read as %s, want %s; said %q", spellRuns(log), c.want, s.said)
			}
		})
	}
}

func TestWhatOneFileShowsHoldsForTheOthers(t *testing.T) {
	const events = "time,session,video,event\n"
	for name, c := range map[string]struct{ first, second, want string }{
		"no play":    {events + "0,s,a,load\n1,s,b,error\n", events + "5,t,a,play\n9,t,a,stop\n", "a@0:0+4"},
		"only plays": {events + "0,s,a,play\n", events + "9,s,a,stop\n", "a@0:0+9"},
		"date order": {"time,video\n01/02/2024 00:00,a\n", "time,video\n13/02/2024 00:00,a\n", "a@0:0 a@1.0368e+06:0"},
		"decimals":   {"time;video;watch\n0;a;1,250\n", "time;video;watch\n1;a;2,5\n", "a@0:0+1.25 a@1:0+2.5"},
		"one video":  {"time,name,url\n0,a,/x\n1,a,/y\n", "time,name,url\n2,b,/x\n", "a@0:0 a@1:0 b@2:0"},
	} {
		for _, files := range [][2]string{{c.first, c.second}, {c.second, c.first}} {
			folder := t.TempDir()
			paths := []string{filepath.Join(folder, "1"), filepath.Join(folder, "2"), filepath.Join(folder, "both")}
			for i, text := range []string{files[0], gzipped(files[1]), tarred("1", files[0], "2", files[1])} {
				if err := os.WriteFile(paths[i], []byte(text), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			for _, paths := range [][]string{paths[:2], paths[2:]} {
				s := given(t, "", "")
				if log, err := s.Logs(t.Context(), s.env, paths, Known{Length: 600}); err != nil {
					t.Errorf("%s: %v", name, err)
				} else if spellRuns(log) != c.want {
					t.Errorf("%s is read as %s, want %s", name, spellRuns(log), c.want)
				}
			}
		}
	}
}

// Rows are parsed ahead of their turn, by parsers that cannot know what the rows before them will show.
func TestALateDecimalMarkHoldsForTheRowsAfterIt(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	file := "time;video;watch\n" + strings.Repeat("0;a;1\n", 6000) + "1;b;2,5\n" + strings.Repeat("2;a;1\n", 900)
	s := given(t, file+"3;c;1.234\n", "")
	log, err := s.Log(t.Context(), s.env, "-", Known{Length: 6000})
	if err != nil || !strings.HasSuffix(spell(log), "a@2/1 c@3/1234") {
		t.Errorf("got %v", err)
	}
	s = given(t, file+"3;c;1.5\n", "")
	_, err = s.Log(t.Context(), s.env, "-", Known{Length: 6000})
	wantBadInput(t, err, "line 6903, column watch: \"1.5\" is not a number with ',' as the decimal mark")
}

func TestADayWithNoPlayHasNoViewings(t *testing.T) {
	s := given(t, "", "")
	_, err := s.Log(t.Context(), s.env, "testdata/logs/g1-wowza-quiet-day/access.log.2025-03-04", Known{Length: 600})
	wantBadInput(t, err, "no requests are left, after leaving out 6 rows with an event")
}

func TestDoubtfulAnswersGetWarnings(t *testing.T) {
	rows := func(header, row string, last string) string {
		for i := range 12 {
			header += strings.ReplaceAll(row, "#", fmt.Sprint(10+i)) + "\n"
		}
		return header + last
	}
	const lonely, long, events = "videos have one viewer each", "a single row sets the length of 1 video", "time,session,video,event\n"
	for _, c := range []struct{ file, want string }{
		{rows("time,video,watch\n", "#,a-#,60", ""), lonely},
		{rows(events, "#,s#,a-#,play\n#.5,s#,a-#,stop", ""), lonely},
		{rows("time,video,watch\n", "#,a,6#", "30,a,9000"), long},
		{rows("time,video,watch\n", "#,a,6#", "30,b,90000"), long},
		{rows("time,video,length\n", "#,a,60\n#,b,60\n#,c,60", "30,a,9000"), long},
		{rows(events, "#,s#,a,play\n#.5,s#,a,stop", "9,x,a,play\n9000,x,a,stop"), long},
		{rows("time,video,watch\n", "#,a,6#", "30,a,900"), ""},
		{rows("time,video,length,watch\n", "#,a,9000,6#", "30,a,9000,9000"), ""},
	} {
		s := given(t, c.file, "")
		if _, err := s.Log(t.Context(), s.env, "-", Known{}); err != nil {
			t.Fatal(err)
		}
		if s.wantSaid(t, c.want); strings.Contains(strings.Join(s.said, ""), "warning") != (c.want != "") {
			t.Errorf("expecting %q, said %q", c.want, s.said)
		}
	}
}

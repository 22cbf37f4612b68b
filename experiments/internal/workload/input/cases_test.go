package input

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// The files in testdata/cases are made up, each in the layout of a real producer.
func sample(t testing.TB, name string) string {
	text, err := os.ReadFile(filepath.Join("testdata", "cases", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestLogsOfRealProducers(t *testing.T) {
	for name, c := range map[string]struct {
		flags          string
		videos         int
		minutes, first float64 // the span; the first viewing's watch time in seconds, or 0
		said           string
	}{
		"status.log":         {"", 3, 55, 0, "24 rows with a status other than 2xx"},
		"segments.log":       {"", 3, 55, 60, "12 rows for playlists"},
		"ranges.log":         {"", 3, 55, 200, "120 byte ranges"},
		"fields-change.log":  {"", 3, 55, 0, "2 parts"},
		"server-events.log":  {"", 3, 55, 199, "video = x-sname"},
		"player-events.csv":  {"", 3, 55, 50, "48 events"},
		"same-title.jsonl":   {"", 3, 55, 200, "video = rating_key"},
		"pipes.log":          {"", 3, 55, 0, "Bunny"},
		"load-balancer.log":  {"", 3, 55, 0, "Application Load Balancer"},
		"req-path.jsonl":     {"", 3, 55, 0, "video = reqPath"},
		"leading-nuls.log":   {"", 3, 55, 0, "zero bytes"},
		"latency.jsonl":      {"", 3, 55, 0, "video = request.uri"},
		"two-hosts.log":      {"", 2, 55, 0, "--host-column none"},
		"hash-header.csv":    {"", 3, 55, 0, "header on line 1"},
		"tabs-no-header.tsv": {"video=3", 4, 165, 0, "tab-separated"},
	} {
		t.Run(name, func(t *testing.T) {
			s := given(t, sample(t, name), c.flags)
			log, err := s.Log(t.Context(), s.env, "-", Known{Length: 600})
			if err != nil {
				t.Fatal(err)
			}
			_, watch, _ := strings.Cut(strings.Fields(spellRuns(log))[0], "+")
			if log.Requests.Len() != 12 || len(log.Videos) != c.videos ||
				log.Requests.Span() != 60*c.minutes || watch != strings.TrimPrefix(fmt.Sprint(c.first), "0") {
				t.Errorf("read as %s", spellRuns(log))
			}
			s.wantSaid(t, c.said)
		})
	}
}

func TestTablesOfRealProducers(t *testing.T) {
	for _, c := range []struct{ file, want string }{
		{sample(t, "tabs-catalogue.tsv"), "[{abc 252 0 1075} {def 169 0 228} {ghi 95 0 356} {jkl 120 0 50}]"},
		{"id\tlength\tviews\trelated\na\t5\t1\tb\tc\nb\t6\t2\nc\t7\t3\ta\tb\td\n", "[{a 5 0 1} {b 6 0 2} {c 7 0 3}]"},
		{sample(t, "total-first.csv"), "[{a 600 0 1000} {b 900 0 500} {c 300 0 100}]"},
		{"Content,Video title,Duration,Views\nTotal,,,9\na,A,60,5\nb,B,70,3\n", "[{a 60 0 5} {b 70 0 3}]"},
		{sample(t, "no-lengths.csv"), "[{aaa111 30 0 1000} {bbb222 30 0 500} {ccc333 30 0 100}]"},
		{sample(t, "daily-totals.csv"), "[{a 30 0 20000} {b 30 0 80} {c 30 0 4}]"},
	} {
		s := given(t, c.file, "")
		if catalog, err := s.CatalogFor(t.Context(), s.env, "-", 30); err != nil || listed(catalog.Videos) != c.want {
			t.Errorf("read as %s, want %s; %v", listed(catalog.Videos), c.want, err)
		}
	}
	s := given(t, sample(t, "no-break-space.csv"), "")
	if curves, err := s.Curves(t.Context(), s.env, "-"); err != nil ||
		!slices.Equal(curves.Videos, []string{"Blue River", "Night Train", "Old Harbour"}) {
		t.Errorf("read as %q, %v", curves.Videos, err)
	}
}

const agent = `Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko)`

// layouts are rows as each producer's manual describes them, after any header.
func layouts() map[string]struct{ header, row string } {
	return map[string]struct{ header, row string }{
		"nginx":               {"", `{ip} - - [{clf}] "{method} {path}?t={s} HTTP/2.0" {status} 512 "-" "` + agent + `"`},
		"nginx behind one":    {"", `10.0.0.1 - - [{clf}] "{method} {path} HTTP/1.1" {status} 512 "-" "` + agent + `" "{ip}, 10.0.0.9"`},
		"nginx with its host": {"", `{ip} - - [{iso}] a.example "{method} {path} HTTP/1.1" {status} 512 "-" "x" rt=0.{s}`},
		"nginx JSON": {"",
			`{"time_local":"{clf}","remote_addr":"{ip}","request":"{method} {path} HTTP/1.1","status":"{status}",` +
				`"request_time":"0.0{s}","http_user_agent":"x"}`},
		"Traefik": {"", `{ip} - - [{clf}] "{method} {path} HTTP/1.1" {status} 512 "-" "-" 7 "web@docker" "http://10.0.0.2:80" 3ms`},
		"Traefik JSON": {"",
			`{"ClientAddr":"{ip}:5{s}","ClientHost":"{ip}","DownstreamStatus":{status},"Duration":1{s}000,"OriginStatus":0,` +
				`"RequestHost":"a.example","RequestMethod":"{method}","RequestPath":"{path}?t={s}","StartLocal":"{iso}",` +
				`"StartUTC":"{iso}","level":"info","time":"{iso}"}`},
		"Fastly classic": {"", `<134>{iso} cache-fra1 logs[62959]: {ip} - - [{clf}] "{method} {path} HTTP/1.1" {status} 512`},
		"Fastly JSON": {"",
			`<134>{iso} cache-fra1 logs[62959]: {"timestamp":"2024-05-01T12:00:{s}+0000","client_ip":"{ip}",` +
				`"host":"a.example","url":"{path}?t={s}","request_method":"{method}","request_user_agent":"x",` +
				`"response_state":"HIT","response_status":{status},"response_body_size":512}`},
		"Caddy": {`{"level":"info","ts":1714564700.1,"msg":"serving initial configuration"}` + "\n",
			`{"level":"info","ts":{unix}.0,"request":{"remote_ip":"{ip}","remote_port":"5{s}","client_ip":"{ip}",` +
				`"method":"{method}","host":"a.example","uri":"{path}?t={s}","headers":{"User-Agent":["x"]}},"user_id":"",` +
				`"duration":0.{s},"size":512,"status":{status}}`},
		"Cloudflare": {"",
			`{"ClientIP":"{ip}","ClientRequestHost":"a.example","ClientRequestMethod":"{method}",` +
				`"ClientRequestURI":"{path}?t={s}","EdgeEndTimestamp":{unix}900000000,"EdgeResponseBytes":512,` +
				`"EdgeResponseStatus":{status},"EdgeStartTimestamp":{unix}000000000,"RayID":"{s}"}`},
		"Akamai": {"",
			`1 123456 1239f2{s} {unix} 4995 {ip} {status} HTTPS a.example {method} ` +
				`{bare} 443 5000 video/mp2t Mozilla/5.0%20(Windows;%20x64)`},
		"CloudFront": {"#Version: 1.0\n#Fields: date time c-ip cs-method cs(Host) cs-uri-stem sc-status cs(User-Agent) " +
			"cs-uri-query time-taken\n", "2024-05-01\t12:00:{s}\t{ip}\t{method}\td1.cloudfront.net\t{path}\t{status}\tx%20y\tt={s}\t0.001"},
		"CloudFront live": {"", "{unix}.000\t{ip}\t0.001\t{status}\t512\t{method}\thttps\ta.example\t{path}?t={s}\t40\tFRA2"},
		"IIS": {"#Software: Microsoft Internet Information Services 10.0\r\n" +
			"#Fields: date time s-ip cs-method cs-uri-stem cs-uri-query s-port cs-username c-ip cs(User-Agent) sc-status " +
			"sc-substatus sc-win32-status time-taken\r\n",
			"2024-05-01 12:00:{s} 10.0.0.1 {method} {path} - 80 - {ip} Mozilla/5.0+(Windows+NT+10.0;+x64) {status} 0 0 15\r"},
		"Squid": {"",
			`{unix}.000    112 {ip} TCP_MISS/{status} 512 {method} http://a.example{path}? - HIER_DIRECT/198.51.100.1 video/mp2t`},
		"ALB": {"",
			`h2 {iso} app/lb/1 {ip}:5{s} 10.0.0.1:80 0.001 0.102 0.000 {status} - 225 512 ` +
				`"{method} https://a.example:443{path}?t={s} HTTP/2.0" ` +
				`"` + agent + `" - - arn:x "Root=1" "a.example" "-" 0 {iso} "forward" "-" "-"`},
		"Classic ELB": {"",
			`{iso} lb {ip}:5{s} 10.0.0.1:80 0.001 0.102 0.000 {status} 200 0 512 "{method} http://a.example:80{path} HTTP/1.1" "` +
				agent + `" - -`},
		"S3": {"",
			`79a59df9 films [{clf}] {ip} - 3E57{s} REST.{method}.OBJECT {bare} "{method} {path}?X-Amz-Date={s} HTTP/1.1" ` +
				`{status} - 512 512 7 6 "-" "` + agent + `" - s9lz= SigV4`},
		"HAProxy": {"", `May  1 12:00:{s} lb haproxy[6]: {ip}:5{s} [01/May/2024:12:00:{s}.000] web~ films/s1 0/0/1/7/8 {status} 512 ` +
			`- - ---- 5/4/0/1/0 0/0 {a.example|Player 1} "{method} {path} HTTP/1.1"`},
		"Envoy": {"", `[{iso}] "{method} {path} HTTP/2" {status} - 0 512 7 6 "{ip}" "` + agent + `" "id{s}" "a.example" "10.0.0.2:80"`},
		"Istio": {"", `[{iso}] "{method} {path} HTTP/2" {status} - via_upstream - "-" 0 512 7 6 "{ip}" "` + agent +
			`" "id{s}" "a.example" "10.0.0.2:80" outbound|80||films 10.0.0.1:4{s} 10.0.0.2:80 10.0.0.3:0 - default`},
		"status first":     {"", `{clf} {status} 0.0{s} "{method} {path} HTTP/1.1" {ip}, 10.0.0.9 "` + agent + `"`},
		"time first":       {"", `{iso} edge1 {ip} "{method} {path} HTTP/1.1" {status} 512 rt=0.{s} ua="a b"`},
		"unquoted request": {"", `{unix}.000 {ip} {method} {path} HTTP/1.1 {status} 512 ` + agent},
		"between pipes":    {"", `{iso}|{ip}|{method} {path} HTTP/1.1|{status}|512|` + agent},
		"between tabs":     {"", "[{clf}]\t{ip}\t\"{method} {path} HTTP/1.1\"\t{status}\t512"},
		"LTSV":             {"", "host:{ip}\ttime:[{clf}]\tmethod:{method}\turi:{path}\tstatus:{status}\tsize:512\treqtime:0.{s}"},
		"logfmt":           {"", `time={iso} at=info method={method} path="{path}?t={s}" fwd="{ip}" msg="a b" status={status} bytes=512`},
		"foreign names":    {"Zeit;Kunde;Art;Adresse;Antwort\n", "{iso};{ip};{method};{path};{status}"},
		"Google": {"", `{"httpRequest":{"requestMethod":"{method}","requestUrl":"https://a.example{path}","status":{status},` +
			`"responseSize":"512","remoteIp":"{ip}","serverIp":"10.0.0.1"},"timestamp":"{iso}","receiveTimestamp":"2024-05-01T13:00:00Z"}`},
		"logger's name": {"", `{"name":"cdn","pid":7,"req":{"method":"{method}","url":"{path}","remoteAddress":"{ip}"},` +
			`"res":{"statusCode":{status}},"time":"{iso}"}`},
		"shipped late": {
			"", `{"@timestamp":"2024-05-02T00:00:00Z","@version":"1","host":"web{s}.example.com","file":"/logs/a{status}.log",` +
				`"timestamp":"{clf}","clientip":"{ip}","verb":"{method}","request":"{path}","response":"{status}"}`},
		"Heroku": {
			"", `{iso} heroku[router]: at=info method={method} path="{path}" fwd="{ip}" dyno=web.1 status={status} bytes=512`},
		"Traffic Server": {"", `{unix}.000 chi={ip} url=http://a.example{path} cqhm={method} pssc={status} ttms={s} crc=TCP_HIT`},
		"Fluentd":        {"", "{iso}\tweb\t" + `{"remote":"{ip}","method":"{method}","path":"{path}","code":"{status}","size":"512"}`},
		"Vector": {"", `{"file":"/var/log/a.log","host":"e{s}.example.com","client":"{ip}","request":"{method} {path} HTTP/1.1",` +
			`"status":{status},"timestamp":"{iso}"}`},
		"CSV in Kubernetes":   {"", "2024-06-01T00:00:00Z stdout F {iso},{ip},{method},{path},{status}"},
		"spaces and a header": {"time ipv4 method url status\n", "{iso} {ip} {method} {path} {status}"},
		"CSV": {"timestamp,ip,method,url,status,duration\n",
			`{iso},{ip},{method},https://a.example{path}?t={s},{status},0.{s}`},
	}
}

// inLayout writes two viewers of one title, among requests that sent nothing.
func inLayout(header, row string) string {
	write := func(second int, ip, method, path, status string) {
		s := fmt.Sprintf("%02d", second)
		header += strings.NewReplacer("{s}", s, "{ip}", ip, "{method}", method, "{path}",
			path, "{bare}", path[1:], "{status}", strings.TrimLeft(status[:2], "0")+status[2:],
			"{clf}", "01/May/2024:14:00:"+s+" +0200", "{iso}", "2024-05-01T12:00:"+s+"Z", "{unix}", "17145648"+s).Replace(row) + "\n"
	}
	for n := range 8 {
		write(4*n, "192.0.2.1", "GET", fmt.Sprintf("/v/a/%d.ts", n), "200")
		write(4*n+1, "192.0.2.2", "GET", fmt.Sprintf("/v/a/%d.ts", n), "200")
	}
	write(40, "192.0.2.3", "HEAD", "/v/b/0.ts", "200")
	write(41, "192.0.2.3", "GET", "/v/c/0.ts", "404")
	write(42, "192.0.2.3", "GET", "/v/d/0.ts", "000")
	return header
}

func TestOneLogFromEveryProducer(t *testing.T) {
	for name, layout := range layouts() {
		t.Run(name, func(t *testing.T) {
			file := inLayout(layout.header, layout.row)
			if name == "Squid" || name == "nginx" {
				file = regexp.MustCompile(`([ /])0 512`).ReplaceAllString(file, "${1}000 512")
			}
			s := given(t, file, "")
			log, err := s.Log(t.Context(), s.env, "-", Known{})
			if err != nil {
				t.Fatal(err)
			}
			if got := strings.ReplaceAll(spellRuns(log), "/v/", "v/"); got != "v/a@0:0+32 v/a@1:0+32" ||
				log.Requests.Origin() != 1714564800e6 {
				t.Errorf("read as %s; said %q", got, s.said)
			}
			s.wantSaid(t, "with a status other than 2xx", "1 row with a method other than GET")
		})
	}
}

// Whichever alternative of an error's advice is followed, the file is then read, or gets other advice.
func TestFollowingAdviceWorks(t *testing.T) {
	advice := regexp.MustCompile(`(--[a-z-]+) ('[^']*'|[^ ,;)]+)`)
	for _, c := range []struct{ file, want string }{
		{sample(t, "watch-only.csv"), "may be the time watched"},
		{strings.Replace(sample(t, "watch-only.csv"), "Duration", "Duration (hh:mm:ss)", 1), "'Duration (hh:mm:ss)'"},
		{sample(t, "latency.jsonl"), "gives no lengths"},
		{"ts,uri,duration\n1,/a.mp4,0.3\n2,/a.mp4,0.9\n", "may be a response time"},
		{sample(t, "daily-totals.csv"), "simrun allocate --catalog"},
		{accessRows(paced("x", "/v/a/seg%d.ts", 0, 0, 9, 9)), "--segment 6s"},
		{accessRows([]fetch{{0, "x", "/a.json", ""}}), "--video-pattern"},
		{"time,video,length\n01/02/2024 10:00,a,5\n", "--date-order"},
		{"time,video,length\n45322.8341,a,5\n", "--time-unit"},
		{"time_ms,video,length\n1706731271,a,5\n", "--time-unit"},
		{"time;video;length\n1;a;1.234\n", "--decimal"},
		{"time,video,length\n1,a,2000000\n", "--length-unit"},
		{"time,video,length\n1,a,0\n", "--length"},
		{"time,video,length_ms,watch,start_position\n1,a,5000,300,2\n", "--watch-unit"},
		{"time,video,length,bitrate\n1,a,5,800\n", "--bitrate-unit"},
		{"time,video,length,proxy\n1,a,5,\n", "--proxy-column none"},
		{"Start Time,day,video,length\n120000,2024-05-01,a,5\n", "'Start Time'"},
	} {
		var follow func(flags [][2]string, known Known)
		follow = func(flags [][2]string, known Known) {
			s, set := declared()
			s.env.Stdin = strings.NewReader(c.file)
			for _, flag := range flags {
				if err := set.Assign(flag[0], flag[1]); err != nil {
					t.Fatal(err)
				}
			}
			_, err := s.Log(t.Context(), s.env, "-", known)
			if flags == nil && known.Length == 0 {
				wantBadInput(t, err, c.want)
			} else if err == nil {
				return
			}
			followed := false
			for _, match := range advice.FindAllStringSubmatch(err.Error(), -1) {
				flag := [2]string{match[1][2:], strings.Trim(match[2], "'")}
				switch {
				case strings.HasPrefix(flag[0], "catalog") || flag[0] == "skip-bad-rows" || flag[1] == "or":
					// Another command's flag, or no value follows.
					continue
				case slices.Contains(flags, flag) || flag[0] == "length" && known.Length > 0:
					t.Fatalf("%v was advised again after %v: %v", flag, flags, err)
				case flag[0] == "length" && !strings.Contains(err.Error(), "allocate"):
					follow(flags, Known{Length: 2700})
				case flag[0] != "length":
					follow(append(slices.Clone(flags), flag), known)
				}
				followed = true
			}
			if !followed {
				t.Errorf("after %v there is no advice: %v", flags, err)
			}
		}
		follow(nil, Known{})
	}
}

func TestAHeaderIsNotTakenFromABadRow(t *testing.T) {
	for file, want := range map[string]string{
		"soon,a\n1706731271,a\n1706731272,b\n":               "line 1",
		"Zeit,Film\nNULL,NULL\n1706731271,a\n1706731272,b\n": "line 2, column Zeit",
	} {
		s := given(t, file, "")
		_, err := s.Log(t.Context(), s.env, "-", Known{Length: 60})
		wantBadInput(t, err, want)
	}
}

func TestSeparatorsInsideUserAgents(t *testing.T) {
	for _, separator := range []string{"|", "\t"} {
		s := given(t, strings.ReplaceAll("1706731271|a|"+agent+"\n1706731272|b|"+agent+"\n", "|", separator), "video=2")
		if log, err := s.Log(t.Context(), s.env, "-", Known{Length: 60}); err != nil || spell(log) != "a@0 b@1" {
			t.Errorf("%q: %v; said %q", separator, err, s.said)
		}
	}
}

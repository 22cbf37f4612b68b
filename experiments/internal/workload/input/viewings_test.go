package input

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"streamsim/sim"
)

// fetch is a row of an access log.
type fetch struct {
	at           float64
	client, path string
	tail         string // from the status on
}

func accessRows(parts ...[]fetch) string {
	rows := slices.Concat(parts...)
	slices.SortStableFunc(rows, func(a, b fetch) int { return int(1e3*a.at) - int(1e3*b.at) })
	var text strings.Builder
	for _, r := range rows {
		if r.tail == "" {
			r.tail = `200 900000 "-" "Player/1"`
		}
		fmt.Fprintf(&text, "%s - - [%s] \"GET %s HTTP/1.1\" %s\n",
			r.client, time.Unix(1714564800+int64(r.at), 0).UTC().Format("02/Jan/2006:15:04:05 -0700"), r.path, r.tail)
	}
	return text.String()
}

// paced fetches segments of 6 s, a number of them ahead of play.
func paced(client, path string, at float64, first, last, ahead int) (rows []fetch) {
	for n := first; n <= last; n++ {
		rows = append(rows, fetch{at: at + 6*float64(max(n-first-ahead, 0)), client: client, path: fmt.Sprintf(path, n)})
	}
	return rows
}

func each(rows []fetch, change func(i int, row *fetch)) []fetch {
	for i := range rows {
		change(i, &rows[i])
	}
	return rows
}

// spellRuns writes "video@time:from+watch", with ~ before a run that continues a viewing.
func spellRuns(log *Log) string {
	batch := make([]sim.Request, log.Requests.Len())
	var parts []string
	for _, r := range batch[:log.Requests.All().Fill(batch)] {
		part := fmt.Sprintf("%s@%v:%v", log.Videos[r.Video].ID, r.Time, r.From)
		if r.Watch != sim.Forever {
			part += fmt.Sprintf("+%v", r.Watch)
		}
		if r.Continues {
			part = "~" + part
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, " ")
}

type viewingCase struct{ file, flags, want, said string }

func (c viewingCase) check(t *testing.T) {
	s := given(t, c.file, c.flags)
	log, err := s.Log(t.Context(), s.env, "-", Known{Length: 600})
	if err != nil {
		t.Fatal(err)
	}
	got, want := strings.Fields(spellRuns(log)), strings.Fields(c.want)
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("read as %s\nwant    %s\nsaid %s", spellRuns(log), c.want, strings.Join(s.said, "\n"))
	}
	s.wantSaid(t, c.said)
}

func segmentCases() map[string]viewingCase {
	const a, low, high = "/v/a/seg%d.ts", "/v/a/360p/seg%d.ts", "/v/a/720p/seg%d.ts"
	small := func(_ int, row *fetch) { row.tail = `200 90000 "-" "Player/1"` }
	ticks := func(i int, row *fetch) { row.path = fmt.Sprintf("/v/a/video-%d.m4s", (i+5)*540000+i%2*3000) }
	return map[string]viewingCase{
		"steady": {accessRows(paced("x", a, 0, 0, 9, 0)), "", "/v/a@0:0+60", "a segment's length of 6s"},
		"from 1": {accessRows(paced("x", a, 0, 1, 10, 3), paced("y", a, 7, 11, 20, 3)),
			"", "/v/a@0:0+60 /v/a@7:60+60", "/v/a/seg1.ts is a segment of the video /v/a"},
		"given length": {accessRows(paced("x", a, 0, 0, 9, 9)), "segment=4s", "/v/a@0:0+40", ""},
		"bursts": {accessRows(each(paced("x", a, 0, 0, 29, 0), func(i int, row *fetch) {
			row.at = float64(i/5*30 + i%5)
		})), "", "/v/a@0:0+180", "seems to last 6s"},
		"seek": {accessRows(paced("x", a, 0, 0, 9, 2), paced("x", a, 60, 50, 59, 2), paced("x", a, 120, 5, 9, 2)),
			"", "/v/a@0:0+60 ~/v/a@60:300+60 ~/v/a@120:30+30", "consist of 3 stretches"},
		"pause": {accessRows(paced("x", a, 0, 0, 9, 2), paced("x", a, 400, 10, 19, 0)),
			"", "/v/a@0:0+60 ~/v/a@400:60+60", ""},
		"next day": {accessRows(paced("x", a, 0, 0, 9, 2), paced("x", a, 9e4, 10, 19, 0)),
			"", "/v/a@0:0+60 /v/a@90000:60+60", ""},
		"shorter gap": {accessRows(paced("x", a, 0, 0, 9, 2), paced("x", a, 400, 10, 19, 0)),
			"viewing-gap=5m", "/v/a@0:0+60 /v/a@400:60+60", ""},
		"retries": {accessRows(paced("x", a, 0, 0, 9, 0), paced("x", a, 1, 0, 0, 0), paced("x", a, 19, 3, 5, 0),
			paced("x", a, 47, 7, 7, 0)), "", "/v/a@0:0+60", "5 rows for retried or probed segments"},
		"shared address": {accessRows(paced("x", a, 0, 0, 19, 3), paced("x", a, 10, 0, 9, 3), paced("x", a, 40, 50, 59, 3)),
			"", "/v/a@0:0+120 /v/a@10:0+60 /v/a@40:300+60", "seems to last 6s"},
		"sessions": {accessRows(paced("x", a+"?CMCD=d%%3D4000%%2Csid%%3D%%22p%%22", 0, 0, 4, 4),
			paced("x", a+"?CMCD=sid%%3D%%22q%%22", 0, 0, 4, 4), paced("y", a+"?CMCD=sid%%3D%%22q%%22", 9, 5, 9, 4)),
			"", "/v/a@0:0+20 /v/a@0:0+40", "CMCD says"},
		"probe": {accessRows(paced("x", low, 0, 0, 2, 2), paced("x", high, 0, 0, 2, 2), paced("x", high, 1, 20, 29, 0)),
			"", "/v/a@0:120+60", ""},
		"renditions": {accessRows(paced("x", low, 0, 0, 4, 2), paced("x", high, 18, 5, 14, 0)),
			"", "/v/a@360p@0:0+30 ~/v/a@720p@30:30+60", "1 video in 2 renditions"},
		"finding a rendition": {accessRows(paced("x", low, 0, 0, 0, 0), paced("x", high, 0, 1, 1, 0), paced("x", low, 1, 2, 9, 0)),
			"", "/v/a@360p@0:0+6 ~/v/a@720p@6:6+6 ~/v/a@360p@12:12+48", ""},
		"no renditions": {accessRows(paced("x", low, 0, 0, 4, 2), paced("x", high, 18, 5, 14, 0)),
			"rendition-column=none", "/v/a@0:0+90", ""},
		"named sound": {accessRows(paced("x", high, 0, 0, 9, 0), paced("x", "/v/a/audio/en/seg%d.m4s", 0, 0, 9, 0),
			[]fetch{{0, "x", "/v/a/init.mp4", ""}}), "", "/v/a@0:0+60", "10 rows for sound or subtitles (9MB) and 1 row for init segments"},
		"unnamed sound": {accessRows(each(paced("x", "/v/a/chunk-stream0-%d.m4s", 0, 1, 10, 0), small),
			paced("x", "/v/a/chunk-stream1-%d.m4s", 1, 1, 10, 0)), "", "/v/a@0:0+60", "10 rows for sound"},
		"ticks":        {accessRows(each(paced("x", a, 0, 0, 9, 0), ticks)), "", "/v/a@0:30+60", ""},
		"numbered mp4": {accessRows(paced("x", "/v/a/%d.mp4", 0, 0, 9, 0)), "", "/v/a@0:0+60", ""},
		"live": {accessRows(paced("x", a, 0, 900000, 900009, 0), paced("y", a, 12, 900002, 900009, 0)),
			"", "/v/a@0:0+60 /v/a@12:12+48", "like a live stream's"},
		"two paces": {accessRows(paced("x", a, 0, 0, 39, 0), paced("y", a, 1, 0, 39, 0),
			each(paced("x", "/v/b/%d.ts", 0, 0, 19, 0), func(i int, row *fetch) { row.at = float64(2 + 10*i) })), "",
			"/v/a@0:0+240 /v/a@1:0+240 /v/b@2:0+200", "another length in 1 video"},
		"filling a buffer": {accessRows(paced("x", a, 0, 0, 39, 0), each(paced("x", "/v/b/%d.ts", 0, 0, 11, 0),
			func(i int, row *fetch) { row.at = float64(1 + 2*i) })), "", "/v/a@0:0+240 /v/b@1:0+72", ""},
		"pattern for titles": {accessRows(paced("x", low, 0, 0, 9, 0), []fetch{{0, "x", "/v/a/master.m3u8", ""}}),
			`video-pattern=^/v/(\w+)/`, "a@0:0+60", ""},
		"pattern for starts": {accessRows(paced("x", a, 0, 0, 9, 0), paced("x", a, 9, 0, 9, 0)),
			`video-pattern=^/v/(\w+)/seg0\.ts`, "a@0:0 a@9:0", ""},
		"playlists alone": {accessRows([]fetch{{0, "x", "/v/a.m3u8", ""}, {5, "x", "/v/a.m3u8", ""}}),
			"", "/v/a.m3u8@0:0 /v/a.m3u8@5:0", "where their video has no others"},
		"pages": {accessRows([]fetch{
			{0, "x", "/about", `200 900`}, {1, "x", "/a.css", ""}, {2, "x", "/a.mp4?t=1", ""}, {3, "x", "/a.mp4?t=2", ""},
		}), "", "/a.mp4@0:0 /a.mp4@1:0", "2 rows for files other than video"},
		"script": {accessRows([]fetch{{0, "x", "/play.php?t=1&id=7", ""}, {1, "x", "/play.php?id=8", ""}}),
			"", "/play.php?id=7@0:0 /play.php?id=8@1:0", ""},
	}
}

func otherViewingCases() map[string]viewingCase {
	part := func(at float64, client string, from, sent int) fetch {
		return fetch{at, client, "/a.mp4", fmt.Sprintf(`206 %d "-" "Player/1" "bytes %d-599999999/600000000"`, sent, from)}
	}
	const mb, events, placed = 1_000_000, "time,session,video,event\n", "time,session,video,event,position\n"
	blind := func(_ int, row *fetch) { row.path, row.tail = "/a.mp4", "206 900" }
	return map[string]viewingCase{
		"ranges": {accessRows([]fetch{part(0, "x", 0, mb/10), part(0, "x", 599*mb, mb), part(1, "x", mb/10, 59900000),
			part(50, "x", 300*mb, 30*mb), part(60, "x", 330*mb, 30*mb), part(70, "x", 0, 30*mb)}), "",
			"/a.mp4@0:0+60 ~/a.mp4@50:300+60 /a.mp4@70:0+30", "6 byte ranges"},
		"blind ranges": {accessRows(each(paced("x", "%d", 0, 0, 9, 0), blind), each(paced("y", "%d", 9, 0, 2, 2), blind),
			[]fetch{{9, "y", "/a.mp4", "200 900"}, {20, "y", "/a.mp4", "200 900"}}), "",
			"/a.mp4@0:0+60 /a.mp4@9:0 /a.mp4@20:0", "lacks the ranges sent"},
		"events": {events + "0,s,a,play\n30,s,a,heartbeat\n50,s,a,pause\n60,s,a,heartbeat\n90,s,a,play\n" +
			"95,s,a,buffering\n100,s,a,ended\n101,s,a,heartbeat\n", "", "a@0:0+50 ~a@90:50+10", "3 rows with an event"},
		"silent player": {events + "0,s,a,VideoStart\n1,t,a,VideoStart\n1,t,a,playing\n5000,s,a,video_end\n5000,u,b,stop\n",
			"", "a@0:0+5000 a@1:0", ""},
		"positions": {placed + "0,s,a,play,100\n10,s,a,progress,110\n15,s,a,seek,300\n25,s,a,progress,310\n" +
			"35,s,a,progress,20\n45,s,a,stop,30\n", "", "a@0:100+15 ~a@15:300+10 ~a@35:20+10", ""},
		"seek in pause": {placed + "0,s,a,play,0\n10,s,a,pause,10\n15,s,a,seek,300\n25,s,a,play,\n45,s,a,stop,320\n",
			"", "a@0:0+10 ~a@25:300+20", ""},
		"switch": {"time,session,video,event,rendition\n0,s,a,play,sd\n10,s,a,heartbeat,hd\n30,s,a,stop,\n",
			"", "a@sd@0:0+10 ~a@hd@10:10+20", ""},
		"by user":      {"time,user,video,action\n0,u,a,play\n100,u,a,play\n130,u,a,stop\n", "", "a@0:0 a@100:0+30", ""},
		"no viewer":    {"time,video,event\n0,a,play\n1,a,play\n9,a,stop\n", "", "a@0:0 a@1:0", ""},
		"only plays":   {events + "0,s,a,play\n1,s,a,play\n", "", "a@0:0 a@1:0", ""},
		"start column": {"time,video,offset,watch\n0,a,1:00,5\n9,a,,7\n", "start-column=offset", "a@0:60+5 a@9:0+7", "position = offset"},
		"runs": {"time,session,video,start_position,watch\n0,s,a,0,5\n9,s,a,80,7\n10,t,a,3,1\n",
			"", "a@0:0+5 ~a@9:80+7 a@10:3+1", ""},
		"shows": {"time,show,title\n0,X,Pilot\n1,Y,Pilot\n2,X,Finale\n3,,Pilot\n",
			"", "X / Pilot@0:0 Y / Pilot@1:0 Finale@2:0 Pilot@3:0", ""},
		"where": {"time,video,land,app\n0,a,de,tv\n1,b,fr,tv\n2,c,it,tv\n3,d,de,bot\n",
			"where=land=de where=land=fr where=app!=bot", "a@0:0 b@1:0", "2 rows not matching --where"},
		"spreadsheet": {"time,url,status\n0,/a.mp4,2.00E+02\n1,/b.mp4,404.0\n", "", "/a.mp4@0:0", ""},
		"where host": {"time,url,status\n0,https://a.example:443/x.mp4,200\n1,https://b.example/y.mp4,200\n",
			"where=host=a.example", "/x.mp4@0:0", ""},
	}
}

func TestRowsBecomeViewings(t *testing.T) {
	for _, cases := range []map[string]viewingCase{segmentCases(), otherViewingCases()} {
		for name, c := range cases {
			t.Run(name, c.check)
		}
	}
}

func TestWithoutLengthsTheFurthestPositionCounts(t *testing.T) {
	s := given(t, segmentCases()["renditions"].file, "")
	log, err := s.Log(t.Context(), s.env, "-", Known{})
	if err != nil || len(log.Videos) != 2 || log.Videos[0].Length != 90 ||
		log.Videos[0].Title != "/v/a" || log.Videos[0].Bitrate != 900000*8/6 {
		t.Errorf("read as %+v, %v", log, err)
	}
}

func TestViewingsOutReadsBackTheSame(t *testing.T) {
	for _, file := range []string{segmentCases()["renditions"].file, segmentCases()["seek"].file,
		otherViewingCases()["silent player"].file, "time,video\n5,a\n7.25,=b\n"} {
		out := t.TempDir() + "/viewings.csv"
		s, again := given(t, file, "viewings-out="+out), given(t, "", "")
		first, err := s.Log(t.Context(), s.env, "-", Known{Length: 6000})
		if err != nil {
			t.Fatal(err)
		}
		second, err := again.Log(t.Context(), again.env, out, Known{})
		if err != nil || spellRuns(second) != spellRuns(first) ||
			!slices.Equal(second.Videos, first.Videos) || second.Requests.Origin() != first.Requests.Origin() {
			t.Errorf("%s of %v came back as %+v, %v", spellRuns(first), first.Videos, second, err)
		}
	}
}

// Many viewers behind few addresses, with jitter, retries and a separate track of sound.
func TestACrowdComesBackInAnyOrder(t *testing.T) {
	random, segments := rand.New(rand.NewPCG(1, 2)), 0
	var rows []fetch
	for viewer := range 200 {
		client, title, count, at := fmt.Sprint("192.0.2.", viewer%5), random.IntN(3), 3+random.IntN(60), float64(5*viewer)
		segments += count
		for _, track := range []string{"720p", "audio"} {
			for _, row := range paced(client, fmt.Sprintf("/v/t%d/%s/%%d.m4s", title, track), at, 0, count-1, random.IntN(5)) {
				row.at += random.Float64()
				if rows = append(rows, row); random.IntN(20) == 0 {
					row.at += 3 * random.Float64()
					rows = append(rows, row)
				}
			}
		}
	}
	lines := strings.SplitAfter(accessRows(rows), "\n")
	var inOrder string
	for range 2 {
		s := given(t, strings.Join(lines, ""), "")
		log, err := s.Log(t.Context(), s.env, "-", Known{})
		if err != nil {
			t.Fatal(err)
		}
		watched := 0
		for row := range log.Requests.Rows() {
			watched += int(row.Watch) / 6000
		}
		if log.Requests.Viewings() != 200 || len(log.Videos) != 3 ||
			max(watched-segments, segments-watched) > segments/100 || inOrder != "" && spellRuns(log) != inOrder {
			t.Errorf("%d viewings of %d segments, want 200 of %d; said %q", log.Requests.Viewings(), watched, segments, s.said)
		}
		inOrder = spellRuns(log)
		random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	}
}

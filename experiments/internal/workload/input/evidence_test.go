package input

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
	"streamsim/sim"
)

// The logs in testdata/browsers were recorded from hls.js, dash.js, Shaka Player and Chromium's own player. The clip
// has 360 s in segments of 4 s, three renditions and separate sound. The bytes are the sum of each log's rows for the picture.
func TestRecordedBrowsers(t *testing.T) {
	for name, c := range map[string]struct {
		viewings, titles int
		bytes, segment   float64
		said             string
	}{
		"one-rendition.log":        {1, 1, 1.042e6, 4, "account for 1.042MB (92.0%) of the log's 1.133MB"},
		"cmcd-br.log":              {1, 1, 5.18e6, 4, "The bytes sent set the bitrate"},
		"dashjs-short.log":         {1, 1, 1.606e6, 4, ""},
		"hlsjs-short.log":          {1, 1, 3.954e6, 4, "rests on only 4 gaps"},
		"hlsjs-switch.log":         {1, 1, 3.719e6, 0, "or longer if players were only filling their buffers"},
		"hlsjs-downswitch.log":     {1, 1, 4.087e6, 4, "consist of 3 stretches"},
		"shaka-probes.log":         {1, 1, 1.042e6, 4, "2 rows for retried or probed segments"}, // without those
		"seek-overlap.log":         {1, 1, 2.79e6, 4, "consist of 3 stretches"},
		"single-file.log":          {5, 1, 5.43e6, 0, "1 video in 3 renditions"},
		"single-file-ranges.jsonl": {5, 1, 5.43e6, 0, "warning: over 10% of the log's bytes are in no viewing"},
		"mp4.log":                  {3, 1, 36e6, 0, ""},
		"varnish-16MiB.log":        {32, 4, 96.76e6, 0, "of the log's 106.7MB"},
	} {
		t.Run(name, func(t *testing.T) {
			s, known := given(t, "", ""), Known{}
			if strings.HasPrefix(name, "single") || name == "mp4.log" {
				catalog, err := s.Catalog(t.Context(), s.env, "testdata/browsers/catalog.csv")
				if known.Catalog = catalog.Videos; err != nil {
					t.Fatal(err)
				}
			}
			log, err := s.Log(t.Context(), s.env, filepath.Join("testdata", "browsers", name+".gz"), known)
			if err != nil {
				t.Fatal(err)
			}
			if log.Requests.Viewings() != c.viewings || len(ladder.Titles(log.Videos)) != c.titles ||
				math.Abs(log.Bytes(0)/c.bytes-1) > 0.02 || c.segment > 0 && log.Segment != c.segment {
				t.Errorf("%.0f bytes in segments of %v s: %s", log.Bytes(0), log.Segment, spellRuns(log))
			}
			s.wantSaid(t, c.said)
			runs := make([]sim.Request, log.Requests.Len())
			log.Requests.All().Fill(runs)
			for i := 1; i < len(runs) && c.viewings == 1; i++ {
				if runs[i].Time < runs[i-1].Time+runs[i-1].Watch-6 {
					t.Errorf("one viewer's runs play at once: %s", spellRuns(log))
				}
			}
		})
	}
}

func TestOneFarSegmentSetsNoLength(t *testing.T) {
	s := given(t, "", "")
	log, err := s.Log(t.Context(), s.env, "testdata/cases/far-segment.log.gz", Known{})
	if err != nil || log.Requests.Viewings() != 10 || log.Videos[0].Length != 120 {
		t.Fatalf("read as %+v, %v", log, err)
	}
	s.wantSaid(t, "warning: left out 1 row that would have set a video's length")
}

// sending makes rows send some bytes.
func sending(bytes int, rows []fetch) []fetch {
	return each(rows, func(_ int, row *fetch) { row.tail = fmt.Sprintf(`200 %d "-" "Player/1"`, bytes) })
}

func TestEvidenceOutranksNames(t *testing.T) {
	whole := func(at float64, client, path string, bytes int) []fetch {
		return sending(bytes, []fetch{{at, client, path, ""}})
	}
	uneven := func(salt int, rows []fetch) []fetch {
		return each(rows, func(i int, row *fetch) { row.tail = fmt.Sprintf(`200 %d "-" "Player/1"`, 900000+(i+salt)*20000) })
	}
	const one, two = "9f2c41d07ab35e68", "0b7e55c3d91a42f6"
	for name, c := range map[string]viewingCase{
		"a file that one viewer leaves": {accessRows(whole(0, "x", "/a.mp4", 60e6), whole(9, "y", "/a.mp4", 15e6),
			whole(20, "z", "/a.mp4", 900)),
			"", "/a.mp4@0:0 /a.mp4@9:0+150", "1 row that only looked at a file"},
		"everyone to the end": {accessRows(whole(0, "x", "/a.mp4", 60e6), whole(9, "y", "/a.mp4", 15e6)),
			"watch-column=none", "/a.mp4@0:0 /a.mp4@9:0", ""},
		"a token before a file": {accessRows(whole(0, "x", "/"+one+"/harbour.mp4", 60e6), whole(9, "y", "/"+two+"/harbour.mp4", 60e6)),
			"", "/harbour.mp4@0:0 /harbour.mp4@9:0", ""},
		"a token before a numbered file": {accessRows(whole(0, "x", "/"+one+"/film-12.mp4", 60e6),
			whole(9, "y", "/"+two+"/film-12.mp4", 60e6)), "", "/film-12.mp4@0:0 /film-12.mp4@9:0", ""},
		"files of one name and two sizes": {accessRows(whole(0, "x", "/"+one+"/source.mp4", 60e6),
			whole(9, "y", "/"+two+"/source.mp4", 70e6)),
			"", "/" + one + "/source.mp4@0:0 /" + two + "/source.mp4@9:0", ""},
		"a session by its sizes": {accessRows(uneven(0, paced("x", "/v/"+one+"/%d.ts", 0, 0, 9, 2)),
			uneven(0, paced("y", "/v/"+two+"/%d.ts", 9, 0, 9, 2))),
			"", "/v@0:0+60 /v@9:0+60", ""},
		"titles by their sizes": {accessRows(uneven(0, paced("x", "/v/"+one+"/%d.ts", 0, 0, 9, 2)),
			uneven(1, paced("y", "/v/"+two+"/%d.ts", 9, 0, 9, 2))),
			"", "/v/" + one + "@0:0+60 /v/" + two + "@9:0+60", ""},
		"one title shows the renditions of another": {accessRows(
			paced("x", "/v/a/klein/%d.ts", 0, 0, 4, 2), paced("x", "/v/a/gross/%d.ts", 18, 5, 9, 0),
			paced("y", "/v/b/klein/%d.ts", 1, 0, 9, 2), paced("z", "/v/b/gross/%d.ts", 2, 0, 9, 2)),
			"", "/v/a@klein@0:0+30 ~/v/a@gross@30:30+30 /v/b@klein@1:0+60 /v/b@gross@2:0+60", ""},
		"a hash for each title and rendition": {accessRows(
			paced("x", "/c/1a2b3c4d/%d.ts", 0, 0, 4, 2), paced("x", "/c/2a2b3c4d/%d.ts", 18, 5, 9, 0),
			paced("y", "/c/3a2b3c4d/%d.ts", 1, 0, 4, 2), paced("y", "/c/4a2b3c4d/%d.ts", 19, 5, 9, 0),
			paced("z", "/c/1a2b3c4d/%d.ts", 2, 0, 9, 2)),
			"", "/c/1a2b3c4d@1a2b3c4d@0:0+30 ~/c/1a2b3c4d@2a2b3c4d@30:30+30 /c/3a2b3c4d@3a2b3c4d@1:0+30 " +
				"~/c/3a2b3c4d@4a2b3c4d@31:30+30 /c/1a2b3c4d@1a2b3c4d@2:0+60", ""},
		"the next episode is no rendition": {accessRows(paced("x", "/v/a/%d.ts", 0, 0, 9, 2), paced("x", "/v/b/%d.ts", 48, 0, 9, 2)),
			"", "/v/a@0:0+60 /v/b@48:0+60", ""},
		"a low start is no sound": {accessRows(sending(1e5, paced("x", "/v/a/360p/%d.ts", 0, 0, 2, 2)),
			paced("x", "/v/a/720p/%d.ts", 1, 3, 12, 0)),
			"", "/v/a@360p@0:0+18 ~/v/a@720p@18:18+60", ""},
		"a small picture beside its sound": {accessRows(sending(5e4, paced("x", "/v/a/video/%d.m4s", 0, 0, 9, 2)),
			sending(1e5, paced("x", "/v/a/audio/%d.m4s", 0, 0, 4, 2))), "", "/v/a@0:0+60", "5 rows for sound"},
		"a token in a title's folder": {accessRows(paced("x", "/v/dune_"+one+"/%d.ts", 0, 0, 9, 2),
			paced("y", "/v/dune_"+two+"/%d.ts", 1, 0, 9, 2), paced("z", "/v/reef_7c1d9e04b2a6f358/%d.ts;jsessionid=1", 2, 0, 9, 2)),
			"", "/v/dune@0:0+60 /v/dune@1:0+60 /v/reef@2:0+60", ""},
		"a token as a folder's parameter": {accessRows(paced("x", "/v/dune;token=1/%d.ts", 0, 0, 9, 2),
			paced("y", "/v/dune;token=2/%d.ts", 1, 0, 9, 2), paced("z", "/v/reef~exp=3~hmac=4/%d.ts", 2, 0, 9, 2)),
			"", "/v/dune@0:0+60 /v/dune@1:0+60 /v/reef@2:0+60", ""},
		"a token after titles with one viewer": {accessRows(paced("x", "/v/dune/"+one+"/%d.ts", 0, 0, 9, 2),
			paced("y", "/v/reef/"+two+"/%d.ts", 1, 0, 9, 2)), "", "/v/dune@0:0+60 /v/reef@1:0+60", ""},
		"a signature and its time": {accessRows(whole(0, "x", "/"+one+"/66322ec0/harbour.mp4", 60e6),
			whole(9, "y", "/"+two+"/66322ec9/harbour.mp4", 60e6)), "", "/harbour.mp4@0:0 /harbour.mp4@9:0", ""},
		"viewers' names": {accessRows(paced("w", "/ann/dune/%d.ts", 0, 0, 9, 2), paced("x", "/bo/dune/%d.ts", 1, 0, 9, 2),
			paced("y", "/cy/reef/%d.ts", 2, 0, 9, 2), paced("z", "/di/reef/%d.ts", 3, 0, 9, 2)),
			"", "/dune@0:0+60 /dune@1:0+60 /reef@2:0+60 /reef@3:0+60", ""},
		"levels with playlists of their own": {accessRows(paced("x", "/c/level_1/%d.ts", 0, 0, 9, 2),
			whole(0, "x", "/c/level_1/a.m3u8", 90),
			paced("y", "/c/level_2/%d.ts", 1, 0, 9, 2), whole(1, "y", "/c/level_2/a.m3u8", 90)),
			"", "/c/level_1@0:0+60 /c/level_2@1:0+60", ""},
		"segments named by their bytes": {accessRows(each(paced("x", "%d", 0, 0, 9, 2), func(i int, row *fetch) {
			row.path = fmt.Sprintf("/v/a/%d-%d.ts", 900000*i, 900000*i+899999)
		})), "", "/v/a@0:0+60", ""},
		"named groups": {accessRows(paced("x", "/k/q-a/%d/x.jpg", 0, 0, 4, 2), paced("x", "/k/r-a/%d/x.jpg", 18, 5, 9, 0)),
			`video-pattern=^/k/(?P<rendition>\w)-(?P<title>\w+)/(?P<number>\d+)/`, "a@q@0:0+30 ~a@r@30:30+30", ""},
	} {
		t.Run(name, c.check)
	}
}

// Each error or warning advises a flag. With that flag the log is read rightly, and nothing is advised again.
func TestAdviceOnRequestsGivesTheRightAnswer(t *testing.T) {
	const a = "/v/a/seg%d.ts"
	var sessions []fetch
	for i := range 4 {
		sessions = append(sessions, paced(fmt.Sprint("x", i), fmt.Sprintf("/v/a0/f3a9c7e1b5d%d/%%d.ts", i), float64(i), 0, 9, 2)...)
	}
	table := "time,url,status,who\n"
	for i := range 10 {
		table += fmt.Sprintf("%d,/a.mp4,206,x\n", 6*i)
	}
	hashed := each(append(paced("x", "%d", 0, 0, 9, 2), paced("y", "%d", 1, 0, 9, 2)...), func(i int, row *fetch) {
		row.path = fmt.Sprintf("/c/%x.ts", uint64(i+1)*0x9e3779b97f4a7c15)
	})
	film := []fetch{{0, "x", "/a.mp4", `200 60000000 "-" "-"`}}
	tenMinutes, listed := Known{Length: 600}, Known{Catalog: model.Catalog{{ID: "a", Length: 600}}}
	for _, c := range []struct {
		file          string
		known, then   Known
		advice, flags string
		want          string
	}{
		{file: accessRows(paced("x", a, 0, 0, 9, 9)), advice: "--segment 6s", flags: "segment=6s", want: "/v/a@0:0+60"},
		{file: accessRows(each(paced("x", a, 0, 0, 9, 0), func(i int, row *fetch) { row.at = float64(i) })),
			advice: "filling their buffers", flags: "segment=6s", want: "/v/a@0:0+60"},
		{file: accessRows(paced("x", a, 0, 0, 4, 1)), advice: "rests on only", flags: "segment=4s", want: "/v/a@0:0+20"},
		{file: accessRows(paced("x", "/v/a/seg%d.jpg", 0, 0, 19, 2)),
			advice: `--video-pattern '(?P<number>\d+)\.\w+$'`, flags: `video-pattern=(?P<number>\d+)\.\w+$`, want: "/v/a@0:0+120"},
		{file: accessRows(paced("x", "/v/a/seg%d.aac", 0, 0, 19, 2)),
			advice: `--video-pattern '(?P<number>\d+)\.\w+$'`, flags: `video-pattern=(?P<number>\d+)\.\w+$`, want: "/v/a@0:0+120"},
		{file: accessRows([]fetch{{0, "x", "/a.gif", ""}}), known: tenMinutes, then: tenMinutes,
			advice: "--video-pattern . ", flags: "video-pattern=.", want: "/a.gif@0:0"},
		{file: accessRows(film, []fetch{{5, "y", "/b.enc", `200 60000000 "-" "-"`}, {6, "y", "/c.pdf", ""}}),
			known: tenMinutes, then: tenMinutes,
			advice: "spells out their extension", flags: `video-pattern=\.(?:mp4|enc)$`, want: "/a.mp4@0:0 /b.enc@5:0"},
		{file: accessRows(film, []fetch{{5, "y", "/export", `200 3000000 "-" "-"`}}), known: tenMinutes, then: tenMinutes,
			advice: "for video by size alone", flags: `video-pattern=\.mp4$`, want: "/a.mp4@0:0"},
		{file: "time,user,video,what\n0,u,a,los\n" + strings.Repeat("30,u,a,puls\n", 10), known: tenMinutes, then: tenMinutes,
			advice: "--where COLUMN=VALUE keeps the starts", flags: "where=what=los", want: "a@0:0"},
		{file: "time,user,video,type,watch_time\n0,u,a,play,5\n1,v,a,resume,7\n", known: tenMinutes, then: tenMinutes,
			advice: "--event-column none", flags: "event-column=none", want: "a@0:0+5 a@1:0+7"},
		{file: accessRows(sessions), advice: "have one viewer each", flags: `video-pattern=^/v/(?P<title>\w+)/`,
			want: "a0@0:0+60 a0@1:0+60 a0@2:0+60 a0@3:0+60"},
		{file: accessRows(hashed, []fetch{{0, "x", "/v/a.m3u8", ""}, {1, "y", "/v/b.m3u8", ""}}), known: tenMinutes, then: tenMinutes,
			advice: `--video-pattern '\.(?:m3u8|mpd)$'`, flags: `video-pattern=\.(?:m3u8|mpd)$`, want: "/v/a.m3u8@0:0 /v/b.m3u8@1:0"},
		{file: table, known: tenMinutes, then: tenMinutes, advice: "--session-column", flags: "session-column=who", want: "/a.mp4@0:0+60"},
		{file: accessRows(film), then: tenMinutes, advice: "--length 45m", want: "/a.mp4@0:0"},
		{file: accessRows(film, []fetch{{5, "y", "/b.mp4", ""}}), known: listed, then: Known{Catalog: listed.Catalog, Length: 60},
			advice: "is not in the catalogue; give a length", want: "a@0:0 /b.mp4@5:0"},
		{file: accessRows(paced("x", "/v/a/hd-cut/%d.ts", 0, 0, 19, 2)), known: listed, then: listed,
			advice: "none of its videos", flags: `video-pattern=^/v/(\w+)/`, want: "a@0:0+120"},
		{file: accessRows(paced("x", a, 0, 0, 19, 2)), known: Known{Length: 30}, then: Known{Length: 120},
			advice: "differ from the log's by over 10%", want: "/v/a@0:0+120"},
	} {
		advised := func(flags string, known Known) (*Log, bool, error) {
			s := given(t, c.file, flags)
			log, err := s.Log(t.Context(), s.env, "-", known)
			return log, strings.Contains(fmt.Sprint(s.said, err), c.advice), err
		}
		if _, said, err := advised("", c.known); !said {
			t.Errorf("%q was not advised; %v", c.advice, err)
		}
		if log, again, err := advised(c.flags, c.then); err != nil || again {
			t.Errorf("after %q: %v; advised again: %v", c.advice, err, again)
		} else if got := spellRuns(log); got != c.want {
			t.Errorf("after %q it is read as %s, want %s", c.advice, got, c.want)
		}
	}
}

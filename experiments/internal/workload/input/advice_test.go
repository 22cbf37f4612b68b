package input

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"streamsim/model"
)

// spellAll writes each run, and then each video's length and bitrate.
func spellAll(log *Log) string {
	text := spellRuns(log) + " of"
	for _, v := range log.Videos {
		text += fmt.Sprintf(" %vs", v.Length)
		if v.Bitrate > 0 {
			text += fmt.Sprintf("/%v", v.Bitrate)
		}
	}
	return text
}

// Each error names the flag that is then given, and the answer is the one that the file was written to mean.
func TestAdviceLeadsToTheRightAnswer(t *testing.T) {
	const lengths = "time,video,length\n"
	unmarked := encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "time,video,length,note\n0,a,5,"+strings.Repeat("語", 300))
	cutOff := gzipped(lengths+"0,a,5\n") + "\x1f\x8b"
	for _, c := range []struct{ file, says, flags, want string }{
		{"time,video\n0,a\n", "--length 45m", "length", "a@0:0 of 2700s"},
		{"time,video,mins\n0,a,2\n", "a --length-column", "length-column=mins", "a@0:0 of 120s"},
		{lengths + "0,a,0\n", "as in --length 45m", "length", "a@0:0 of 2700s"},
		{"time,user,show,length\n0,u,a,5\n", "its column with --video", "video=show", "a@0:0 of 5s"},
		{"start,timestamp,video,length\n0,7,a,5\n3,7,b,5\n", "its column with --time", "time=start", "a@0:0 b@3:0 of 5s 5s"},
		{"wann,video,length\n0,a,5\n", "its column with --time", "time=wann", "a@0:0 of 5s"},
		{"time,video,length,watch,played\n0,a,5,2,1\n", "its column with --watch-column", "watch-column=watch", "a@0:0+2 of 5s"},
		{"time,video,duration\n0,a,5\n2,a,500\n", "--watch-column duration", "watch-column=duration", "a@0:0+5 a@2:0+500 of 500s"},
		{"time,video,duration\n0,a,5\n2,a,500\n", "--length-column duration", "length-column=duration", "a@0:0 a@2:0 of 500s"},
		{"ts,video,duration\n0,a,0.3\n", "(--length 45m)", "length", "a@0:0 of 2700s"},
		{"ts,video,duration\n0,a,3\n", "--length-column duration", "length-column=duration", "a@0:0 of 3s"},
		{"time,title,watch_time,seen\n2024-05-01 18:09:00,a,18:09:00,0:02:00\n", "--watch-column seen", "watch-column=seen",
			"a@0:0+120 of 120s"},
		{"time,title,watch_time,length\n2024-05-01 01:09:07,a,02:09:07,60\n", "--watch-column none", "watch-column=none", "a@0:0 of 60s"},
		{"date,play_time,title,length\n2024-05-01,10:00:07,a,5\n2024-05-01,11:00:07,a,5\n",
			"--time date+play_time", "time=date+play_time", "a@0:0 a@3600:0 of 5s"},
		{"time,url,length\n0,/a.mp4,90000000\n", "--length-column none", "length-column=none length", "/a.mp4@0:0 of 2700s"},
		{"date,video,length,views\n2024-05-01,a,5,7\n", "--count-column none", "count-column=none", "a@0:0 of 5s"},
		{"time,video,length,what\n0,a,60,play\n9,a,60,stop\n", "--event-column what", "event-column=what", "a@0:0 of 60s"},
		{"time,video,length,what\n0,a,60,started\n9,a,60,completed\n", "--event-column none", "event-column=none", "a@0:0 a@9:0 of 60s"},
		{lengths + "01/02/2024 00:00,a,5\n02/02/2024 00:00,a,5\n", "--date-order dmy", "date-order=dmy", "a@0:0 a@86400:0 of 5s"},
		{lengths + "01/02/2024 00:00,a,5\n01/03/2024 00:00,a,5\n", "--date-order mdy", "date-order=mdy", "a@0:0 a@86400:0 of 5s"},
		{lengths + "24/01/02 00:00,a,5\n24/01/03 00:00,a,5\n", "or ymd", "date-order=ymd", "a@0:0 a@86400:0 of 5s"},
		{lengths + "45322.25,a,5\n45322.5,a,5\n", "--time-unit d", "time-unit=d", "a@0:0 a@21600:0 of 5s"},
		{lengths + "45322.25,a,5\n45322.5,a,5\n", "--time-unit s", "time-unit=s", "a@0:0 a@0.25:0 of 5s"},
		{"time_ms,video,length\n1706731271,a,5\n1706731273,a,5\n", "--time-unit s", "time-unit=s", "a@0:0 a@2:0 of 5s"},
		{"time_h,video,length\n9000000000000,a,5\n9000000001000,a,5\n", "see --time-unit", "time-unit=ms", "a@0:0 a@1:0 of 5s"},
		{"start,day,video,length\n120000,2024-05-01,a,5\n120100,2024-05-01,a,5\n", "--time day+start", "time=day+start",
			"a@0:0 a@60:0 of 5s"},
		{"start,day,video,length\n1500,2024-05-01,a,5\n93000,2024-05-01,a,5\n", "--time day+start", "time=day+start",
			"a@0:0 a@33300:0 of 5s"},
		{"start,day,video,length\n120000,2024-05-01,a,5\n120100,2024-05-01,a,5\n", "--time start", "time=start", "a@0:0 a@100:0 of 5s"},
		{"time;video;length\n0;a;1.234\n", "--decimal comma", "decimal=comma", "a@0:0 of 1234s"},
		{"time;video;length\n0;a;1.234\n", "--decimal point", "decimal=point", "a@0:0 of 1.234s"},
		{lengths + "0,a,2000000\n", "--length-unit ms", "length-unit=ms", "a@0:0 of 2000s"},
		{"time,video,length_s\n0,a,3000000\n", "see --length-unit", "length-unit=ms", "a@0:0 of 3000s"},
		{"time,video,length_ms,watch\n0,a,5000,300\n", "--watch-unit ms", "watch-unit=ms", "a@0:0+0.3 of 5s"},
		{"time,video,watch_s\n0,a,3000000\n", "see --watch-unit", "watch-unit=ms", "a@0:0+3000 of 3000s"},
		{"time,video,length_ms,start_position\n0,a,5000,2\n", "--start-unit s", "start-unit=s", "a@0:2 of 5s"},
		{"time,video,length,start_position_s\n0,a,5000,3000000\n", "see --start-unit", "start-unit=ms", "a@0:3000 of 5000s"},
		{"time,video,length,bitrate\n0,a,5,800\n", "--bitrate-unit kbps", "bitrate-unit=kbps", "a@0:0 of 5s/800000"},
		{"time,video,length,bitrate_mbps\n0,a,5,4000000\n", "see --bitrate-unit", "bitrate-unit=bps", "a@0:0 of 5s/4e+06"},
		{"time,video,length,proxy\n0,a,5,\n", "--proxy-column none", "proxy-column=none", "a@0:0 of 5s"},
		{lengths + "0,a,5\nsoon,b,5\n2,a,5\n", "--skip-bad-rows", "skip-bad-rows=true", "a@0:0 a@2:0 of 5s"},
		{cutOff, "--skip-bad-rows", "skip-bad-rows=true", "a@0:0 of 5s"},
		{unmarked, "--encoding", "encoding=utf-16le", "a@0:0 of 5s"},
		{"time,url,status,is_shield\n0,/a.mp4,200,1\n", "--where with the column", "where=is_shield=1 length", "/a.mp4@0:0 of 2700s"},
	} {
		t.Run(c.says, func(t *testing.T) {
			s, known := given(t, c.file, ""), Known{}
			_, err := s.Log(t.Context(), s.env, "-", known)
			wantBadInput(t, err, c.says)
			flags, lengthGiven := strings.CutSuffix(c.flags, "length")
			if lengthGiven {
				known.Length = 45 * model.Minute
			}
			s = given(t, c.file, flags)
			if log, err := s.Log(t.Context(), s.env, "-", known); err != nil {
				t.Error(err)
			} else if spellAll(log) != c.want {
				t.Errorf("with %s it is read as %s, want %s", c.flags, spellAll(log), c.want)
			}
		})
	}
}

// What comes after the first 8 MB cannot have been looked at beforehand.
func TestAdviceOnEventsThatBeginLate(t *testing.T) {
	padding := strings.Repeat("x", 1<<10)
	for _, early := range []string{"load", "play"} {
		file := "time,session,video,event,note\n" + strings.Repeat("0,r,b,"+early+","+padding+"\n", 8300) + "1,s,a,play,\n5,s,a,stop,\n"
		s := given(t, file, "")
		_, err := s.Log(t.Context(), s.env, "-", Known{Length: 60})
		wantBadInput(t, err, "--event-column event")
		s = given(t, file, "event-column=event")
		want := map[string]string{"load": "a@0:0+4", "play": "b@0:0 a@1:0+4"}[early]
		if log, err := s.Log(t.Context(), s.env, "-", Known{Length: 60}); err != nil || spellRuns(log) != want {
			t.Errorf("after %s: got %+v, %v, want %s", early, log, err, want)
		}
	}
}

func TestAdviceOnLinesOfAnUnknownLayout(t *testing.T) {
	file := strings.Replace(inLayout("", `{iso} east/ {ip} "{method} {path} HTTP/1.1" {status}`), "east", "far west", 3)
	s := given(t, file, "")
	_, err := s.Log(t.Context(), s.env, "-", Known{})
	wantBadInput(t, err, "see --log-format")
	s = given(t, file, "")
	s.LogOptions.Layout = `$time_iso8601 $region/ $remote_addr "$request" $status`
	wantTwoViewers(t, s)
}

func TestAdviceOnPartsThatDiffer(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{"1": "time,video,proxy\n0,a,east\n", "2": "time,video\n1,a\n"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s := given(t, "", "")
	_, err := s.Log(t.Context(), s.env, folder, Known{Length: 5})
	wantBadInput(t, err, "--proxy-column none")
	s = given(t, "", "proxy-column=none")
	if log, err := s.Log(t.Context(), s.env, folder, Known{Length: 5}); err != nil || spell(log) != "a@0 a@1" {
		t.Errorf("got %+v, %v", log, err)
	}
}

func TestAdviceOnMatchingACatalogue(t *testing.T) {
	known := Known{Catalog: model.Catalog{{ID: "7", Length: 100}}}
	for _, c := range []struct {
		file, says, flags string
		length            float64
		want              string
	}{
		{"time,title,ref\n0,A,7\n", "see --video", "video=ref", 0, "7@0:0 of 100s"},
		{"time,video\n0,film-7\n", "--video-pattern", `video-pattern=(\d+)`, 0, "7@0:0 of 100s"},
		{"time,video\n0,7\n1,8\n", "--length 45m", "", 2700, "7@0:0 8@1:0 of 100s 2700s"},
	} {
		s := given(t, c.file, "")
		_, err := s.Log(t.Context(), s.env, "-", known)
		wantBadInput(t, err, c.says)
		s = given(t, c.file, c.flags)
		if log, err := s.Log(t.Context(), s.env, "-", Known{Catalog: known.Catalog, Length: c.length}); err != nil ||
			spellAll(log) != c.want {
			t.Errorf("with %s: got %+v, %v, want %s", c.flags, log, err, c.want)
		}
	}
}

func TestAdviceOnCatalogues(t *testing.T) {
	for _, c := range []struct {
		file, says, flags string
		length            float64
		want              string
	}{
		{"id,views\na,3\n", "--length 45m", "", 2700, "[{a 2700 0 3}]"},
		{"id,mins\na,3\n", "--catalog-length", "catalog-length=mins", 0, "[{a 180 0 0}]"},
		{"ref,owner,length\na,u,5\n", "--catalog-id", "catalog-id=ref", 0, "[{a 5 0 0}]"},
		{"a,5,400000\n", "--catalog-weight 3", "catalog-weight=3", 0, "[{a 5 0 400000}]"},
		{"a,5,400000\n", "--catalog-bitrate 3", "catalog-bitrate=3", 0, "[{a 5 400000 0}]"},
		{"a,5,400000\n", "--catalog-weight none", "catalog-weight=none", 0, "[{a 5 0 0}]"},
		{"id,length,bitrate\na,5,\n", "--catalog-bitrate none", "catalog-bitrate=none", 0, "[{a 5 0 0}]"},
		{"id,length,views\na,5,0\n", "--catalog-weight none", "catalog-weight=none", 0, "[{a 5 0 0}]"},
	} {
		s := given(t, c.file, "")
		_, err := s.Catalog(t.Context(), s.env, "-")
		wantBadInput(t, err, c.says)
		s = given(t, c.file, c.flags)
		if catalog, err := s.CatalogFor(t.Context(), s.env, "-", c.length); err != nil || listed(catalog.Videos) != c.want {
			t.Errorf("with %s: got %s, %v, want %s", c.flags, listed(catalog.Videos), err, c.want)
		}
	}
}

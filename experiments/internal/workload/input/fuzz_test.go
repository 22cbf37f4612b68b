package input

import (
	"errors"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"streamsim/experiments/internal/workload/input/columns"
	"streamsim/model"
	"streamsim/sim"
)

// fuzzReader checks that a reader either gives an input error or returns
// something that passes its own check.
func fuzzReader(f *testing.F, read func(*testing.T, *invocation) error, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed), false)
	}
	f.Fuzz(func(t *testing.T, file []byte, skip bool) {
		err := read(t, given(t, string(file), "skip-bad-rows="+strconv.FormatBool(skip)))
		if _, bad := errors.AsType[*model.InputError](err); err != nil && !bad {
			t.Errorf("%v is not an input error", err)
		}
	})
}

func checkVideos(t *testing.T, videos model.Catalog) {
	ids := map[string]bool{"": true}
	for _, v := range videos {
		if ids[v.ID] || !(v.Length > 0 && v.Length <= columns.MaxLength) || !(v.Rate >= 0) ||
			math.IsInf(v.Rate, 0) || (v.Bitrate > 0) != (videos[0].Bitrate > 0) {
			t.Errorf("read the video %+v", v)
		}
		ids[v.ID] = true
	}
}

func FuzzLog(f *testing.F) {
	seeds := []string{accessLog, "time,video,length,watch,bitrate_kbps,proxy\n0,a,1:00,5,800,east\n4,b,0,,,west\n"}
	for _, c := range sameLogs() {
		seeds = append(seeds, c.file)
	}
	for _, layout := range layouts() {
		seeds = append(seeds, inLayout(layout.header, layout.row))
	}
	for _, cases := range []map[string]viewingCase{segmentCases(), otherViewingCases()} {
		for _, c := range cases {
			seeds = append(seeds, c.file)
		}
	}
	seeds = append(seeds, sample(f, "fields-change.log"), sample(f, "pipes.log"), sample(f, "server-events.log")[:1200])
	fuzzLogs(f, seeds)
}

func FuzzWrappers(f *testing.F) {
	var seeds []string
	for name := range wrappers() {
		seeds = append(seeds, wrapped(name, accessLog))
	}
	fuzzLogs(f, seeds)
}

func FuzzContainers(f *testing.F) {
	var seeds []string
	for _, c := range packedLogs() {
		seeds = append(seeds, c.file)
	}
	fuzzLogs(f, seeds)
}

func fuzzLogs(f *testing.F, seeds []string) {
	fuzzReader(f, func(t *testing.T, s *invocation) error {
		known := Known{}
		if !strings.Contains(s.file, "length") {
			known.Length = 60
		}
		log, err := s.Log(t.Context(), s.env, "-", known)
		if err != nil {
			return err
		}
		checkVideos(t, log.Videos)
		batch, last := make([]sim.Request, log.Requests.Len()), 0.0
		for _, r := range batch[:log.Requests.All().Fill(batch)] {
			if !(r.Time >= last && r.Watch >= 0 && r.From >= 0) ||
				int(r.Video) >= len(log.Videos) || int(r.Proxy) >= max(1, len(log.Proxies)) {
				t.Errorf("read the request %+v", r)
			}
			last = r.Time
		}
		return nil
	}, seeds...)
}

func FuzzCatalog(f *testing.F) {
	fuzzReader(f, func(t *testing.T, s *invocation) error {
		catalog, err := s.Catalog(t.Context(), s.env, "-")
		if err == nil {
			checkVideos(t, catalog.Demand(1, true, 1))
		}
		return err
	}, "title,duration,views\n\"a, b\",1164,47\n#1,PT5M,3%\nTotal,1464,50\n",
		"id;length_min;bitrate;rate\na;1,5;4Mbps;3/min\n", "a 5\nb 6\n", `{"id":"a","length":"1:00"}`)
}

func FuzzCurves(f *testing.F) {
	fuzzReader(f, func(t *testing.T, s *invocation) error {
		curves, err := s.Curves(t.Context(), s.env, "-")
		for i := range curves.Videos {
			for _, p := range curves.Points[i] {
				if p.Size < 0 || !(math.Abs(p.Cost) <= columns.MaxAmount) {
					t.Errorf("read the point %+v", p)
				}
			}
		}
		return err
	}, "video,size,cost\na,0,1.5\na,1200,-2e3\n", "# video size cost\na 0 1\n", "a;1.200;0,5;\r\n")
}

func FuzzPTables(f *testing.F) {
	fixture, err := os.ReadFile("testdata/ptable_v1.csv")
	if err != nil {
		f.Fatal(err)
	}
	fuzzReader(f, func(t *testing.T, s *invocation) error {
		tables, err := s.PTables(t.Context(), s.env, "-")
		var loads []model.Load
		for _, table := range tables.Tables {
			loads = append(loads, table.Curve()(1))
		}
		for _, table := range tables.Positions {
			loads = append(loads, table.Curve()(1))
		}
		for _, load := range loads {
			if !(load.Server >= 0) || math.IsInf(load.Proxy, 0) {
				t.Errorf("the table gives the load %+v", load)
			}
		}
		return err
	}, string(fixture), positionTable, rangeTable)
}

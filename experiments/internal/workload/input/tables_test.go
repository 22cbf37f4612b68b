package input

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"streamsim/model"
)

func TestCatalogues(t *testing.T) {
	for _, c := range []struct {
		file, flags, want, said string
		weighting               Weighting
	}{
		{"title,duration,views\n\"Love, actually\",1164,\"1,200\"\n#1 hit,977,\"3,000,000\"\n# a comment\n",
			"", "[{Love, actually 1164 0 1200} {#1 hit 977 0 3e+06}]", "1 row starting with #", Shares},
		{"title,length,views\na,5,1\nb,6,2\nTotal,11,3\n", "", "[{a 5 0 1} {b 6 0 2}]", "left out the last row", Shares},
		{"title,length\nDune,5\nDune,6\nDune,7\nTotal,9\n", "",
			"[{Dune 5 0 0} {Dune (2) 6 0 0} {Dune (3) 7 0 0} {Total 9 0 0}]", "share a name (1 name in all)", Unweighted},
		{"Title;ID;Runtime (min);Bitrate [Mbit/s];Rate per hour\nx;007;1,5;4,5;1800\n",
			"", "[{007 90 4.5e+06 0.5}]", "requests per hour", Rates},
		{"id,length,bitrate,rate\na,1:23:45,4000000,30/min\nb,PT16M55S,800kbps,2/s\n",
			"", "[{a 5025 4e+06 0.5} {b 1015 800000 2}]", "request rates", Rates},
		{"id\tlength\tshare\n\"Woza\" live\t5\t25%\n", "", `[{"Woza" live 5 0 0.25}]`, "relative", Shares},
		{"id,length\nn\xe9e à,5\n", "", "[{née à 5 0 0}]", "not UTF-8", Unweighted},
		{"a 5\nb 6\n", "", "[{a 5 0 0} {b 6 0 0}]", "no header", Unweighted},
		{"Part 1,5,70\nPart 2,6,80\n", "catalog-weight=3 length-unit=min",
			"[{Part 1 300 0 70} {Part 2 360 0 80}]", "weight = column 3", Shares},
		{`{"id":"a","duration_ms":5000,"viewCount":3}`, "", "[{a 5 0 3}]", "JSON Lines", Shares},
	} {
		s := given(t, c.file, c.flags)
		catalog, err := s.Catalog(t.Context(), s.env, "-")
		if got := listed(catalog.Videos); err != nil || got != c.want || catalog.Weighting != c.weighting {
			t.Errorf("%q read as %s with weighting %d, %v", c.file, got, catalog.Weighting, err)
		}
		s.wantSaid(t, c.said)
	}
}

func TestDemand(t *testing.T) {
	videos := model.Catalog{{Rate: 1}, {Rate: 3}}
	for _, c := range []struct {
		weighting Weighting
		rescale   bool
		want      [2]float64
	}{
		{Unweighted, false, [2]float64{8, 4}}, {Shares, false, [2]float64{3, 9}},
		{Rates, false, [2]float64{1, 3}}, {Rates, true, [2]float64{3, 9}},
	} {
		got := Catalog{Videos: videos, Weighting: c.weighting}.Demand(12, c.rescale, 1)
		if [2]float64{got[0].Rate, got[1].Rate} != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestCurves(t *testing.T) {
	for _, file := range []string{
		"video,size,cost\na,0,1.125\nb,0,7\na,1200,-2\n",
		"Cost;Video;Size\n1,125;a;0\n7,0;b;0\n-2;a;1.200\n",
		"video,size,cost\na,0,1.125\nb,0,7\na,1200,-2\nTotal,1200,6.125\n",
		"a 0 1.125\nb 0 7.0\na 1.2e3 -2\n",
	} {
		s := given(t, file, "")
		if curves, err := s.Curves(t.Context(), s.env, "-"); err != nil || fmt.Sprint(curves) != "{[a b] [[{0 1.125} {1200 -2}] [{0 7}]]}" {
			t.Errorf("%q read as %v, %v", file, curves, err)
		}
	}
}

func TestVersion1PTableStaysReadable(t *testing.T) {
	got, err := ReadPTables(t.Context(), File{Path: "testdata/ptable_v1.csv"}, Format{})
	want := PTables{Videos: []string{"=1+1, the film", "#2"}, Tables: []model.LengthTable{
		{{J: 1, P: 1.0 / 3600, HalfWidth: 1.2345678901234567e-05, Mean: 0.49999999999999994}, {J: 7200, P: 1.125, Mean: 7200}},
		{{J: 3, P: 5e-324, HalfWidth: 0.1, Mean: 2.0000000000000004}},
	}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("read as %v, %v", got, err)
	}
}

const positionTable = "video,from_seconds,to_seconds,sends,half_width\na,7.5,60,0.30000000000000004,0\na,0,1,2,1e-3\n"

func TestVersion2PTable(t *testing.T) {
	s := given(t, positionTable, "")
	got, err := s.PTables(t.Context(), s.env, "-")
	want := PTables{
		Videos:    []string{"a"},
		Positions: []model.PositionTable{{{To: 1, Sends: 2, HalfWidth: 1e-3}, {From: 7.5, To: 60, Sends: 0.30000000000000004}}},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("read as %v, %v", got, err)
	}
}

func TestVersion3PTableStaysReadable(t *testing.T) {
	got, err := ReadPTables(t.Context(), File{Path: "testdata/ptable_v3.csv"}, Format{})
	want := PTables{Videos: []string{"=1+1, the film", "#2"}, Grain: 60, Tables: []model.LengthTable{
		{{J: 60, P: 1.0 / 3600, Mean: 29.999999999999996}, {J: 151, P: 1.125, HalfWidth: 0.375, Mean: 150.5}}, {},
	}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("read as %v, %v", got, err)
	}
}

const rangeTable = "video,from_seconds,to_seconds,p,low,high,mean_seconds\na,0,60,1,0.5,2,30\n"

func TestMixesAreReadForVideosAlone(t *testing.T) {
	s, set := declared()
	var mixes []string
	DeclareMixFlag(set, &s.Options, func(cell string) error {
		mixes = append(mixes, cell)
		return nil
	})
	s.env.Stdin = strings.NewReader("id,length,mix\nTotal,11,x\na,5,s-wide\nb,6,\n")
	if _, err := s.Catalog(t.Context(), s.env, "-"); err != nil || !reflect.DeepEqual(mixes, []string{"s-wide", ""}) {
		t.Errorf("read %q, %v", mixes, err)
	}
}

func TestMistakesInTablesAreNamed(t *testing.T) {
	const bins = "video,j,p,half_width,mean_seconds\n"
	for _, c := range []struct{ kind, file, want string }{
		{"catalogue", "id,views\na,5\n", "--catalog-length"},
		{"catalogue", "id,length\na,5\na,6\n", "line 3, column id: the video \"a\" is already on line 2"},
		{"catalogue", "id,length\na,0\n", "line 2, column length"},
		{"catalogue", "id,length\na,5\nb,6\nc,1e9\n", "over the limit"},
		{"catalogue", "id,length,views\na,5,-1\n", "line 2, column views"},
		{"catalogue", "id,length,views\na,5,0\n", "every weight"},
		{"catalogue", "id,length,views\na,5,\"1,234\"\n", "--decimal point"},
		{"catalogue", "id,length,views,plays\na,5,1,2\n", "--catalog-weight"},
		{"catalogue", "id,length,bitrate\na,5,4Mbps\nb,5,\n", "line 3, column bitrate"},
		{"catalogue", "id,length,rate\na,5,1/s\nb,5,2\n", "not a rate such as"},
		{"catalogue", "a,5,800\n", "--catalog-bitrate 3"},
		{"curves", "video,size,price\na,1,2\n", "found no cost"},
		{"curves", "video,size,cost\na,1.5,2\n", "line 2, column size"},
		{"curves", "video,size,cost\na,1,NaN\n", "line 2, column cost"},
		{"curves", "a,1,2\na,x\na,2,1\n", "line 2"},
		{"ptable", positionTable + "a,50,70,1,0\n", "two rows for the position 50"},
		{"ptable", positionTable + "b,5,5,1,0\n", "line 4, column to_seconds"},
		{"ptable", rangeTable + "a,50,70,1,0,2,60\n", "two rows for lengths just over 50 s"},
		{"ptable", rangeTable + "a,60,120,3,0,2,90\n", "line 3, column p"},
		{"ptable", rangeTable + "a,60,120,1,0,2,30\n", "not between 60 and 120 seconds"},
		{"ptable", "video,from_seconds,to_seconds,p,mean_seconds\na,0,1,1,1\n", "found no low"},
		{"ptable", "video,j,p\na,1,1\n", "found no half_width"},
		{"ptable", bins + "a,1,-1,0,1\n", "line 2, column p"},
		{"ptable", bins + "a,1,1,0,5\n", "not between 0 and 1 seconds"},
		{"ptable", bins + "a,1,1,0,1\na,1,1,0,1\n", "two rows for j = 1"},
	} {
		t.Run(c.want, func(t *testing.T) {
			s := given(t, c.file, "")
			var err error
			switch c.kind {
			case "catalogue":
				_, err = s.Catalog(t.Context(), s.env, "-")
			case "curves":
				_, err = s.Curves(t.Context(), s.env, "-")
			default:
				_, err = s.PTables(t.Context(), s.env, "-")
			}
			wantBadInput(t, err, c.want)
		})
	}
}

func TestFlagsWithoutTheirFileAreRefused(t *testing.T) {
	for flags, want := range map[string]string{
		"decimal=comma": "none is given", "catalog-id=a log=x": "without --catalog", "log=- catalog=-": "only one",
	} {
		_, set := declared()
		set.File(new(string), "log", "")
		set.File(new(string), "catalog", "")
		assign(t, set, flags)
		if err := set.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", flags, err)
		}
	}
}

// listed writes each video's id, length, bitrate and rate.
func listed(videos model.Catalog) string {
	var parts []string
	for _, v := range videos {
		parts = append(parts, fmt.Sprintf("{%s %v %v %v}", v.ID, v.Length, v.Bitrate, v.Rate))
	}
	return fmt.Sprint(parts)
}

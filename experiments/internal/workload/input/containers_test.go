package input

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/ulikunitz/xz"
	"github.com/xuri/excelize/v2"
)

// tarred and zipped take names and contents in turn.
func tarred(files ...string) string {
	var packed bytes.Buffer
	w := tar.NewWriter(&packed)
	for file := range slices.Chunk(files, 2) {
		_ = w.WriteHeader(&tar.Header{Name: file[0], Size: int64(len(file[1])), Mode: 0o600})
		_, _ = w.Write([]byte(file[1]))
	}
	_ = w.Close()
	return packed.String()
}

func zipped(files ...string) string {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for file := range slices.Chunk(files, 2) {
		member, _ := w.Create(file[0])
		_, _ = member.Write([]byte(file[1]))
	}
	_ = w.Close()
	return packed.String()
}

func xzipped(text string) string {
	var packed bytes.Buffer
	w, _ := xz.WriterConfig{DictCap: 4096}.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

// longWindow is a zstd frame of one raw block that asks for a window of 2 GB, as zstd --long=31 does on a pipe.
func longWindow(text string) string {
	header := len(text)<<3 | 1
	return "\x28\xb5\x2f\xfd\x00\xa8" + string([]byte{byte(header), byte(header >> 8), 0}) + text
}

var plainStart = time.Unix(1706731271, 0).UTC()

func inParquet() string {
	type video struct {
		ID string `parquet:"id"`
	}
	type row struct {
		Time  time.Time `parquet:"time,timestamp(millisecond)"`
		Tags  []string  `parquet:"tags,list"`
		Video video     `parquet:"video"`
		Note  *string   `parquet:"note,optional"`
	}
	var file bytes.Buffer
	_ = parquet.Write(&file, []row{
		{plainStart, []string{"x", "y"}, video{"café"}, new("a \"b\",\nc")},
		{plainStart.Add(90 * time.Second), nil, video{"007"}, nil},
		{plainStart.Add(1500 * time.Millisecond), nil, video{"7"}, nil},
	}, parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(2))
	return file.String()
}

// inWorkbook has a cover sheet, and times that are shown to the minute.
func inWorkbook() string {
	book := excelize.NewFile()
	_ = book.SetSheetRow("Sheet1", "A1", &[]string{"Report", "January"})
	_, _ = book.NewSheet("Plays")
	_ = book.SetSheetRow("Plays", "A2", &[]string{"time", "video", "note"})
	for i, row := range [][]any{
		{plainStart, "café"}, {plainStart.Add(90 * time.Second), "007", "x"}, {plainStart.Add(1500 * time.Millisecond), 7},
	} {
		_ = book.SetSheetRow("Plays", "A"+string(rune('3'+i)), &row)
	}
	file, _ := book.WriteToBuffer()
	return file.String()
}

// packedLogs are plainLog in containers.
func packedLogs() map[string]struct{ file, said string } {
	const first, rest = "time,video\n1706731271,café\n", "video;ts\n007;1706731361000\n7;1706731272500\n"
	const records = `{"ts": 0, "video": "café"},` + "\n  {\n" + `"ts": 90, "video": "007", "tags": [{"a": 1}]}, {"ts": 1.5, "video": 7}`
	return map[string]struct{ file, said string }{
		"xz":          {xzipped(plainLog), "xz"},
		"padded gzip": {gzipped(plainLog) + strings.Repeat("\x00", 700), "gzip"},
		"tar.gz": {gzipped(tarred("logs/a.log", first, "logs/._a.log", "\x00\x05",
			"logs/empty", "", "logs/b.log.gz", gzipped(rest))), "standard input/logs/b.log.gz: gzip"},
		"zip": {zipped("b.csv", rest, "a.csv", first, "README", "Plays of January.\nAsk for more.\nIt is free.\n"),
			"passed over 1 file"},
		"zip in tar":    {tarred("a.zip", zipped("a.csv", first), "b.csv", rest), "2 parts"},
		"Parquet":       {inParquet(), "Parquet; time = time, video = video.id"},
		"workbook":      {inWorkbook(), `sheet "Plays" of 2, header on row 2`},
		"JSON array":    {"[\n" + records + "\n]\n", "JSON;"},
		"JSON answer":   {`{"response": {"codes": [1], "data": [` + records + `], "links": [{"ts": 5}]}}`, "JSON;"},
		"indented JSON": {"{\n" + `"ts": 0, "video": "café"}` + "\n" + `{"ts": 90, "video": "007"} {"ts": 1.5, "video": 7}`, "JSON;"},
	}
}

func TestOneLogInManyContainers(t *testing.T) {
	for name, c := range packedLogs() {
		t.Run(name, func(t *testing.T) {
			s, path := given(t, c.file, ""), filepath.Join(t.TempDir(), "log")
			if err := os.WriteFile(path, []byte(c.file), 0o600); err != nil {
				t.Fatal(err)
			}
			for _, path := range []string{"-", path} {
				if log, err := s.Log(t.Context(), s.env, path, Known{Length: 60}); err != nil || spell(log) != "café@0 7@1.5 007@90" {
					t.Fatalf("%v; said %q", err, s.said)
				}
			}
			if s.wantSaid(t, c.said); name == "padded gzip" || name == "zip in tar" { // what is cut off is padding
				return
			}
			s = given(t, c.file[:len(c.file)*3/5], "")
			if log, err := s.Log(t.Context(), s.env, "-", Known{Length: 60}); err == nil {
				t.Errorf("a part of the file was read as %s", spell(log))
			}
		})
	}
}

// This is apart from the others, since the decoder sets the whole window aside.
func TestTheLongestWindowOfZstd(t *testing.T) {
	needPrograms(t)
	s := given(t, longWindow(plainLog), "")
	if log, err := s.Log(t.Context(), s.env, "-", Known{Length: 60}); err != nil || spell(log) != "café@0 7@1.5 007@90" {
		t.Errorf("%v; said %q", err, s.said)
	}
}

func TestAViewingSpansRotatedFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	rows := strings.SplitAfter(accessRows(paced("x", "/v/a/seg%d.ts", 0, 0, 29, 2)), "\n")
	_ = os.MkdirAll("logs/old", 0o700)
	for name, text := range map[string]string{
		"logs/access.log": strings.Join(rows[20:], ""), "logs/access.log.1": "",
		"logs/old/access.log.2.gz": gzipped(strings.Join(rows[:20], "")),
		"logs/error.log":           "2024/05/01 12:00:00 [notice] 1#1: start worker processes\n", "logs/.lock": "\x00\x00\x01",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, paths := range [][]string{{"logs"}, {"logs/access.log", "logs/old", "./logs/access.log", "logs/access.log.1"}} {
		s := given(t, "", "")
		if log, err := s.Logs(t.Context(), s.env, paths, Known{}); err != nil || spellRuns(log) != "/v/a@0:0+180" {
			t.Errorf("%v: %v; said %q", paths, err, s.said)
		}
	}
	s := given(t, "", "")
	_, err := s.Logs(t.Context(), s.env, []string{"logs/access.log", "logs/error.log"}, Known{})
	wantBadInput(t, err, "logs/error.log")
}

func TestACatalogueIsOneTable(t *testing.T) {
	const videos = "id,length\na,5\n"
	s := given(t, zipped("videos.csv", videos), "")
	if catalog, err := s.Catalog(t.Context(), s.env, "-"); err != nil || listed(catalog.Videos) != "[{a 5 0 0}]" {
		t.Errorf("read as %v, %v", catalog, err)
	}
	s = given(t, zipped("a.csv", videos, "b.csv", videos), "")
	_, err := s.Catalog(t.Context(), s.env, "-")
	wantBadInput(t, err, "several tables")
}

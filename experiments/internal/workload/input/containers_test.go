package input

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"hash/crc32"
	"html"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/ulikunitz/xz"
	"github.com/xuri/excelize/v2"

	"streamsim/experiments/internal/workload/input/table"
	"streamsim/model"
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
	w, _ := xz.WriterConfig{DictCap: 4096, BlockSize: 32}.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

// zippedWith has one file, whose bytes are already packed by the given method.
func zippedWith(method, flags uint16, packed, text string) string {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	member, _ := w.CreateRaw(&zip.FileHeader{Name: "a.csv", Method: method, Flags: flags, CRC32: crc32.ChecksumIEEE([]byte(text)),
		CompressedSize64: uint64(len(packed)), UncompressedSize64: uint64(len(text))})
	_, _ = member.Write([]byte(packed))
	_ = w.Close()
	return file.String()
}

func zstdPacked(text string) string {
	w, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))
	return string(w.EncodeAll([]byte(text), nil))
}

// withSheet is a workbook with the given rows and shared texts. Its style 1 has the given format.
func withSheet(rows, shared, format string) string {
	return zipped("xl/workbook.xml", `<workbook><sheets><sheet name="S" id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/S.xml"/>`+
			`<Relationship Type="x/styles" Target="styles.xml"/><Relationship Type="x/sharedStrings" Target="t.xml"/></Relationships>`,
		"xl/styles.xml", `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="`+html.EscapeString(format)+`"/></numFmts>`+
			`<cellXfs><xf/><xf numFmtId="164"/><xf numFmtId="46"/><xf numFmtId="31"/></cellXfs></styleSheet>`,
		"xl/t.xml", "<sst>"+shared+"</sst>", "xl/s.xml", "<worksheet><sheetData>"+sheetHeader+rows+"</sheetData></worksheet>")
}

const sheetHeader = `<row><c t="str"><v>time</v></c><c t="str"><v>video</v></c></row>`

func withCell(c, format string) string {
	return withSheet("<row><c><v>0</v></c>"+c+"</row>", "<si><r><t>a</t></r><r><t>_x0062_</t></r><rPh><t>c</t></rPh></si>", format)
}

func fixture(t testing.TB, name string) string { return sample(t, "../files/"+name) }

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
			"logs/empty", "", "logs/b.log.gz", gzipped(rest))), "In logs/b.log.gz: gzip"},
		"zip": {zipped("b.csv", rest, "a.csv", first, "README", "Plays of January.\nAsk for more.\nIt is free.\n"),
			"skipped 1 file"},
		"zstd":          {"\x5f\x2a\x4d\x18\x00\x00\x00\x00" + zstdPacked(plainLog), "zstd"},
		"xz in zip":     {zippedWith(95, 0, xzipped(plainLog), plainLog), "a.csv"},
		"zstd in zip":   {zippedWith(93, 0, zstdPacked(plainLog), plainLog), "a.csv"},
		"joined tars":   {tarred("a.csv", first) + tarred("b.csv", rest), "2 parts"},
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
			if s.wantSaid(t, c.said); name == "padded gzip" { // what is cut off is padding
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

func TestFilesOfOtherPrograms(t *testing.T) {
	for name, c := range map[string]struct {
		requests int
		video    string
		length   float64
	}{
		"decstatus.parquet": {20, "", 60}, "decid.parquet": {40, "100", 60},
		"uuid.parquet": {40, "12345678-90ab-cdef-1234-567890abcde0", 60},
		"len3.xlsx":    {40, "", 600}, "id_dash.xlsx": {40, "12345", 600},
		"pipe.zip": {100, "", 60}, "bz.zip": {100, "", 60}, "d192.xz": {100, "", 60}, "bcj.xz": {100, "", 60},
	} {
		s, known := given(t, fixture(t, name), ""), Known{}
		if c.length == 60 {
			known.Length = 60
		}
		log, err := s.Log(t.Context(), s.env, "-", known)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if v := log.Videos[0]; log.Requests.Len() != c.requests || v.Length != c.length || c.video != "" && v.ID != c.video {
			t.Errorf("%s: %d requests, the first for %+v", name, log.Requests.Len(), v)
		}
	}
}

func TestRefusalsGiveTheTrueReason(t *testing.T) {
	const damage = "cut off or damaged"
	long, run := strings.Repeat("a", 1<<20+1), "<r><t>"+strings.Repeat("a", 600e3)+"</t></r>"
	for name, c := range map[string]struct{ file, reason string }{
		"xz cut at a block": {fixture(t, "cut-at-block.xz"), damage},
		"cut sheet":         {fixture(t, "cutxml.xlsx"), damage},
		"broken sheet":      {fixture(t, "badxml.xlsx"), damage},
		"missing text":      {withCell(`<c t="s"><v>1</v></c>`, ""), damage},
		"far cell":          {withCell(`<c r="ZZZZ2"><v>1</v></c>`, ""), damage},
		"#N/A":              {fixture(t, "na.xlsx"), "row 2, column video: the video is #N/A"},
		"#REF!":             {withSheet(`<row r="9"><c><v>0</v></c><c t="e"><v>#REF!</v></c></row>`, "", ""), "row 9, column video"},
		"bare formula":      {withCell("<c><f>A1</f><v/></c>", ""), "#UNCALCULATED!"},
		"long cell":         {withCell(`<c t="str"><v>`+long+"</v></c>", ""), "limit of 1 MB"},
		"long runs":         {withCell(`<c t="inlineStr"><is>`+run+run+"</is></c>", ""), "limit of 1 MB"},
		"long shared text":  {withSheet("", "<si>"+run+run+"</si>", ""), "limit of 1 MB"},
		"Deflate64":         {zippedWith(9, 0, "x", "x"), "Deflate64"},
		"password":          {zippedWith(8, 1, "x", "x"), "has a password"},
		"zstd dictionary":   {"\x28\xb5\x2f\xfd\x01\x00\x07\x09\x00\x00x", "zstd dictionary"},
		"zstd window":       {"\x28\xb5\x2f\xfd\x00\xb0\x09\x00\x00x", "window is over the limit"},
	} {
		t.Run(name, func(t *testing.T) {
			s := given(t, c.file, "")
			_, err := s.Log(t.Context(), s.env, "-", Known{Length: 60})
			if wantBadInput(t, err, c.reason); c.reason != damage && strings.Contains(err.Error(), damage) {
				t.Errorf("a whole file is called damaged: %v", err)
			}
		})
	}
}

func TestEveryCutIsAnError(t *testing.T) {
	for name, c := range map[string]struct {
		file string
		step int
	}{
		"gzip": {gzipped(plainLog), 1}, "zstd": {zstdPacked(plainLog), 1}, "xz": {xzipped(plainLog), 1},
		"bzip2": {fixture(t, "log.bz2"), 1}, "zip": {zipped("a.csv", plainLog), 7}, "Parquet": {inParquet(), 97},
		"tar": {tarred("a.csv", plainLog, "b.csv", plainLog), 128},
	} {
		for size := len(c.file); size > 0; size -= c.step {
			s := given(t, c.file[:size], "")
			if _, err := s.Log(t.Context(), s.env, "-", Known{Length: 60}); (err == nil) != (size == len(c.file)) {
				t.Errorf("%s, %d of %d bytes: %v", name, size, len(c.file), err)
			}
		}
	}
}

// lastCell returns the second cell of a table's last row.
func lastCell(ctx context.Context, file string, known func(string) bool) (text string, err error) {
	rows, err := table.Open(ctx, File{Path: "-", Stdin: strings.NewReader(file)}, table.Options{Known: known})
	if err != nil {
		return "", err
	}
	defer rows.Close()
	err = rows.Each(func(cells [][]byte) error { text = string(cells[1]); return nil })
	return text, err
}

func wantCell(t *testing.T, name, file, want string) {
	t.Helper()
	got, err := lastCell(t.Context(), file, func(name string) bool { return name == "time" || name == "video" })
	if err != nil || got != want {
		t.Errorf("%s: got %q, %v; want %q", name, got, err, want)
	}
}

func TestCellsOfAWorkbook(t *testing.T) {
	for _, c := range []struct {
		value, want string
		formats     []string
	}{
		{"0.0625", "01:30:00.000", []string{"[mm]", "[S]", "[h]:mm", "mm:ss.0", `m"m "s"s"`, "h AM/PM", "[Red]hmm", `[=0]"-";[m]`}},
		{"40.5", "972:00:00.000", []string{"[h]:mm:ss", "[ss].00"}},
		{"45322", "2024-01-31", []string{"yyyymmdd", "d.m.yy", "mmmm", "dddd", `[$-411]yyyy"年"m"月";@`}},
		{"45322.75", "2024-01-31 18:00:00.000", []string{"yyyy", "hh:mm", "[$-F800]dddd, mmmm dd"}},
		{"12", "12", []string{"General", "00-000", `00\:00`, "0/0", "# ?/?", `0 "days"`}},
		{"12", "12", []string{`\d0`, "[Red]0", "0.0E+00", "@", "_s0", "[$USD]0"}},
		{"1.0E2", "100", []string{""}},
	} {
		for _, format := range c.formats {
			wantCell(t, format, withCell(`<c s="1"><v>`+c.value+"</v></c>", format), c.want)
		}
	}
	for c, want := range map[string]string{
		`<c s="2"><v>1.5</v></c>`: "36:00:00.000", `<c s="3"><v>45322</v></c>`: "2024-01-31",
		`<c t="s"><v>0</v></c>`: "ab", `<c t="inlineStr"><is><t>007</t></is></c>`: "007",
		`<c t="d"><v>2024-01-31</v></c>`: "2024-01-31", `<c s="2" t="str"><f>A1</f><v>5</v></c>`: "5",
	} {
		wantCell(t, c, withCell(c, ""), want)
	}
}

type halfFloat struct{ parquet.Type }

func (halfFloat) LogicalType() *format.LogicalType {
	return &format.LogicalType{Value: new(format.Float16Type)}
}

func TestLogicalTypesOfParquet(t *testing.T) {
	fixed := func(raw string) parquet.Value { return parquet.FixedLenByteArrayValue([]byte(raw)) }
	for want, c := range map[string]struct {
		kind  parquet.Node
		value parquet.Value
	}{
		"404":                 {parquet.Decimal(2, 9, parquet.Int32Type), parquet.Int32Value(40400)},
		"0":                   {parquet.Decimal(2, 9, parquet.Int32Type), parquet.Int32Value(0)},
		"0.005":               {parquet.Decimal(4, 18, parquet.Int64Type), parquet.Int64Value(50)},
		"-2.56":               {parquet.Decimal(2, 4, parquet.FixedLenByteArrayType(2)), fixed("\xff\x00")},
		"24:00:01.000":        {parquet.IntervalNode(), fixed("\x00\x00\x00\x00\x01\x00\x00\x00\xe8\x03\x00\x00")},
		"P1M0DT0S":            {parquet.IntervalNode(), fixed("\x01" + strings.Repeat("\x00", 11))},
		"-600":                {parquet.Leaf(halfFloat{parquet.FixedLenByteArrayType(2)}), fixed("\xb0\xe0")},
		"4294967295":          {parquet.Uint(32), parquet.Int32Value(-1)},
		"1970-01-01T00:00:01": {parquet.TimestampAdjusted(parquet.Millisecond, false), parquet.Int64Value(1000)},

		"30313233-3435-3637-3839-616263646566": {parquet.UUID(), fixed("0123456789abcdef")},
	} {
		var file bytes.Buffer
		w := parquet.NewWriter(&file, parquet.NewSchema("", parquet.Group{"a": parquet.Int(32), "b": c.kind}))
		_, err := w.WriteRows([]parquet.Row{{parquet.Int32Value(1).Level(0, 0, 0), c.value.Level(0, 0, 1)}})
		if err := errors.Join(err, w.Close()); err != nil {
			t.Fatal(err)
		}
		wantCell(t, c.kind.Type().String(), file.String(), want)
	}
}

// The search for a header is cancelled at its first cell, and must not go on to the last row of a long sheet.
func TestAWorkbookStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	file := withSheet(strings.Repeat("<row/>", 1e4)+`<row><c t="str"><v>last</v></c></row>`, "", "")
	_, err := lastCell(ctx, file, func(name string) bool {
		if cancel(); name == "last" {
			t.Error("the sheet was read to its end")
		}
		return false
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func FuzzXZ(f *testing.F)    { fuzzLogs(f, []string{xzipped(plainLog), fixture(f, "bcj.xz")}) }
func FuzzGzip(f *testing.F)  { fuzzLogs(f, []string{gzipped(plainLog)}) }
func FuzzZstd(f *testing.F)  { fuzzLogs(f, []string{zstdPacked(plainLog)}) }
func FuzzBzip2(f *testing.F) { fuzzLogs(f, []string{fixture(f, "log.bz2")}) }
func FuzzTar(f *testing.F)   { fuzzLogs(f, []string{tarred("a.csv", plainLog)}) }
func FuzzZip(f *testing.F)   { fuzzLogs(f, []string{fixture(f, "pipe.zip"), fixture(f, "bz.zip")}) }

func FuzzParquet(f *testing.F) {
	fuzzLogs(f, []string{inParquet(), fixture(f, "decstatus.parquet"), fixture(f, "uuid.parquet")})
}

// FuzzWorkbook changes the XML, which zip's checksums shield from a change to the file's bytes.
func FuzzWorkbook(f *testing.F) {
	f.Add(`<row r="3"><c r="A3" s="1"><v>0.5</v></c><c t="s"><v>0</v></c></row>`, "<si><t>a_x000D_</t></si>", `[h]:mm;"-"`)
	f.Fuzz(func(t *testing.T, rows, shared, format string) {
		s := given(t, withSheet(rows, shared, format), "")
		if log, err := s.Log(t.Context(), s.env, "-", Known{Length: 60}); err == nil {
			checkVideos(t, log.Videos)
		} else if _, bad := errors.AsType[*model.InputError](err); !bad {
			t.Errorf("%v is not an input error", err)
		}
	})
}

package table

import (
	"io"
	"testing"
)

// fuzzSplitter checks that a splitter gives rows of one width, if it has one, and that its scanner uses up the text.
func fuzzSplitter(f *testing.F, syntax func() splitter, width int, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, uint8(len(prefixes)))
	}
	f.Fuzz(func(t *testing.T, text string, prefix uint8) {
		s := scanner{data: []byte(text), end: io.EOF, syntax: syntax()}
		if int(prefix) < len(prefixes) {
			s.prefixes = prefixes[prefix:][:1]
		}
		for r, rows := new(record), 0; ; rows++ {
			more, err := s.next(r)
			if !more {
				break
			}
			if rows > len(text) || err == nil && width > 0 && len(r.cells) != 0 && len(r.cells) != width {
				t.Fatalf("row %d is %q", rows, r.cells)
			}
		}
		if len(s.data) > 0 {
			t.Errorf("%q is left over", s.data)
		}
	})
}

const commonLine = `192.0.2.1 - - [01/May/2024:14:00:00 +0200] "GET /a.ts?b HTTP/1.1" 200 512 "-" "a \"b\"" "bytes 0-1/2"` + "\n"

func FuzzDelimited(f *testing.F) {
	fuzzSplitter(f, func() splitter { return newDelimited(',') }, 0, "a,\"b\n\"\"\",c\r\n1, 2 ,3")
}

func FuzzAccessLog(f *testing.F) {
	fuzzSplitter(f, func() splitter { return accessLog{} }, len(accessLogColumns()), commonLine, "May  1 12:00:00 a b: c.d "+commonLine)
}

func FuzzWords(f *testing.F) {
	fuzzSplitter(f, func() splitter { return requestWords{4, 9} }, 9, commonLine, `a, b c="d e" 01/May/2024:14:00:00 +0200 - GET / 1 2 3`)
}

func FuzzW3C(f *testing.F) {
	fuzzSplitter(f, func() splitter { return w3cRows{3} }, 0, "a\tb\tc\nd \"e f\" g\n")
}

func FuzzJSONLines(f *testing.F) {
	fuzzSplitter(f, func() splitter { return &jsonLines{keys{columns: map[string]int{}, learning: true}} }, 0,
		`{"a":{"b":["c"],"d":null},"e":"{\"f\":\n1}","g":"\u00e9"}`)
}

func FuzzLabelled(f *testing.F) {
	fuzzSplitter(f, func() splitter { return &labelled{keys{columns: map[string]int{}, learning: true}, '='} }, 0, `a=b c="d e" f=`)
}

func FuzzLayout(f *testing.F) {
	for _, p := range producers {
		f.Add(p.layout, commonLine)
	}
	f.Add(`log_format a '$host$uri ' "$upstream_addr $time_local $request";`, "a/b c, d : e 01/May/2024:14:00:00 +0200 GET / HTTP/1.1")
	f.Add("combined", commonLine)
	f.Fuzz(func(t *testing.T, format, line string) {
		if l, err := ParseLayout(format); err == nil {
			var r record
			size, err := l.split([]byte(line), true, &r)
			if err == nil && (size > len(line) || len(r.cells) != 0 && len(r.cells) != len(l.fields)) {
				t.Errorf("%d bytes give %q", size, r.cells)
			}
		}
	})
}

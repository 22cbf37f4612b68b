package table

import (
	"bytes"
	"io"
	"regexp"
	"slices"
	"strings"

	"streamsim/experiments/internal/workload/input/cell"
)

// prefix is what a collector of logs puts before each line. It reaches to the count-th end.
type prefix struct {
	name  string
	marks *regexp.Regexp
	end   string
	count int
}

const isoTime = `\d{4}-\d\d-\d\dT\S+`

var prefixes = []prefix{
	{"Kubernetes", regexp.MustCompile(`^` + isoTime + ` std(out|err) [FP]\b`), " ", 3},
	{"kubectl", regexp.MustCompile(`^\[pod/\S+\] `), "] ", 1},
	{"Docker Compose", regexp.MustCompile(`^[a-zA-Z][\w.-]* +\| `), "| ", 1},
	{"syslog", regexp.MustCompile(`^(\d+ )?<\d+>1( \S+){5} \[[^]]+@`), "] ", 1}, // RFC 5424, with structured data
	{"syslog", regexp.MustCompile(`^<\d+>1( \S+){5} - `), " ", 7},
	{"syslog", regexp.MustCompile(`^(<\d+>)?(\w{3} +\d+ [\d:.]+|` + isoTime + `) (\S+ )?\S+: |^[^",;\t#{]*: \{`), ": ", 1},
	{"Fluentd", regexp.MustCompile(`^` + isoTime + `\t\S+\t\{`), "\t", 2},
	{"times", regexp.MustCompile(`^(1\d{9}\.\d+|` + isoTime + `) `), " ", 1}, // as from docker logs -t
}

// prefixSize measures the prefixes of the line that data starts with. A line may lack them.
func prefixSize(data []byte, prefixes []prefix) (size int) {
	line, _, _ := cutLine(data[:min(len(data), 1024)], true)
	for _, p := range prefixes {
		rest := line[size:]
		for i := range p.count {
			before, after, found := bytes.Cut(rest, []byte(p.end))
			if !found && i+1 == p.count && len(rest) > 0 && bytes.HasSuffix(rest, []byte(strings.TrimSpace(p.end))) && p.count > 1 {
				after = nil // nothing follows
			} else if !found || p.end == ": " && bytes.IndexByte(before, '"') >= 0 {
				return size
			}
			rest = after
		}
		size = len(line) - len(rest)
	}
	return size
}

// firstLines returns the first lines that are neither blank nor comments, without their prefixes.
func (t *Table) firstLines() (lines [][]byte) {
	data := t.scanner.data[:min(len(t.scanner.data), maxRowBytes)]
	for len(data) > 0 && len(lines) < sniffRows {
		data = bytes.TrimLeft(data[prefixSize(data, t.scanner.prefixes):], "\x00")
		line, size, _ := cutLine(data, true)
		if data = data[size:]; len(bytes.TrimSpace(line)) > 0 && !isComment(line) {
			lines = append(lines, line)
		}
	}
	return lines
}

// sniffPrefixed looks for a format under as many prefixes as will come off, then under fewer:
// a time in front may be the format's own. Lines that have no time get that of their prefix.
func (t *Table) sniffPrefixed(recognised func() bool) bool {
	const deepest, looked = 2, 20
	lines, outer := t.firstLines(), t.scanner.prefixes
	lines = lines[:min(len(lines), looked)]
	i := slices.IndexFunc(prefixes, func(p prefix) bool { return 2*countFunc(lines, p.marks.Match) > len(lines) })
	if i < 0 || len(outer) == deepest {
		return recognised()
	}
	before := *t
	t.scanner.prefixes = append(slices.Clip(outer), prefixes[i])
	t.traits = append(slices.Clip(t.traits), "prefixes of "+prefixes[i].name+" taken off")
	found := t.sniffPrefixed(recognised)
	if found && t.hasTimes() {
		return true
	}
	inner := *t
	if *t = before; recognised() {
		return true
	} else if !found || outer != nil || !inner.serverLines || !isTime(firstWord(lines[0])) {
		return false
	}
	*t = inner
	t.scanner.stamped, t.Columns = true, append(slices.Clip(t.Columns), "logged_at")
	return true
}

func firstWord(line []byte) []byte { return line[:max(bytes.IndexAny(line, " \t"), 0)] }

// isMessage reports whether a line is one that a server prints among its requests: a script's
// "name: text", or an entry of its error log, which has a level such as [warn] or [core:error].
func isMessage(line []byte) bool {
	if name, text := cutWord(line); bytes.HasSuffix(name, []byte(":")) && len(text) > 0 && (text[0]|0x20-'a' < 26 || text[0] == '/') {
		return true
	}
	line, _, _ = bytes.Cut(line, []byte(`"`))
	for before := range bytes.SplitAfterSeq(line, []byte("]")) {
		switch string(before[bytes.LastIndexAny(before, "[:")+1:]) {
		case "debug]", "info]", "notice]", "warn]", "warning]", "error]", "crit]", "alert]", "emerg]", "NOTICE]", "WARNING]", "ALERT]":
			return true
		}
	}
	return false
}

// wrappedColumn returns the column in which Docker or a shipper keeps the lines of another log, or -1.
// If the shipper has taken the lines apart, too, its own columns will do.
func (t *Table) wrappedColumn() int {
	const looked = 60 // a server's start-up messages are fewer
	rows := t.firstRows(looked)
	for column, name := range t.Columns {
		// JSON within JSON is often just a part of its row, as an event's details are.
		names := []string{"log", "message", "msg", "_raw", "textpayload", "line", "body"}
		carrier := slices.Contains(names, strings.ToLower(name[strings.LastIndexAny(name, ".@")+1:]))
		isLong := func(cells [][]byte) bool { return len(cells[column]) > 40 }
		holdsGET := func(cells [][]byte) bool { return bytes.Contains(cells[column], []byte("GET")) }
		isParsed := func(cells [][]byte) bool {
			line := cells[column]
			return isLong(cells) && line[0] != '{' && slices.ContainsFunc(cells, func(c []byte) bool {
				return len(c) > 1 && len(c) < len(line) && c[0] == '/' && bytes.Contains(line, c)
			})
		}
		long := countFunc(rows, isLong)
		if 2*long <= len(rows) || !carrier && !slices.ContainsFunc(rows, holdsGET) || 2*countFunc(rows, isParsed) > long {
			continue
		}
		var text []byte
		for _, cells := range rows {
			text = append(append(text, cells[column]...), '\n')
		}
		inner := &Table{source: t.source, scanner: scanner{data: text, end: io.EOF}}
		if inner.sniffPrefixed(func() bool { return inner.sniffServer() || carrier && inner.sniffJSONLines("") }) && inner.hasTimes() {
			return column
		}
	}
	return -1
}

// hasTimes reports whether any of the table's first rows has a time in it.
func (t *Table) hasTimes() bool {
	return slices.ContainsFunc(t.firstRows(sniffRows), func(cells [][]byte) bool { return slices.ContainsFunc(cells, isTime) })
}

func (t *Table) firstRows(most int) (rows [][][]byte) {
	for cells := range t.Head() {
		if rows = append(rows, Clone(cells)); len(rows) == most {
			break
		}
	}
	return rows
}

func isTime(c []byte) bool {
	_, spelled := cell.IsTime(c)
	return spelled || len(c) >= 10 && c[0] == '1' && isDigits(c[:10])
}

// unwrap makes t the table whose lines are in one of its columns. Each line keeps its number.
func (t *Table) unwrap(column int) {
	outer, width := t.scanner, len(t.Columns)
	t.traits = append(t.traits, "lines taken from "+t.Columns[column])
	t.Columns, t.Named, t.ragged, t.serverLines = nil, false, false, false
	t.scanner = newScanner(t.background(func(to io.Writer) (err error) {
		var text []byte
		for r, written := new(record), 0; err == nil; written++ {
			more, bad := outer.next(r)
			if !more {
				break
			}
			for text = text[:0]; written < r.line-1; written++ {
				text = append(text, '\n')
			}
			line := bytes.TrimRight(r.raw, "\r\n") // a bad row stays one
			if bad == nil && len(r.cells) >= width {
				line = r.cells[column]
			}
			_, err = to.Write(append(append(text, line...), '\n'))
		}
		if err == nil && outer.end != io.EOF {
			return outer.end
		}
		return err
	}))
}

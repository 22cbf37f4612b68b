package table

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
)

// requestWords splits a server's lines in a layout that nobody has named: words, among them a request.
// What each one means is left to be seen from its values.
type requestWords struct {
	request, width int // the request's place among the words, and their usual number
}

var errOtherWords = errors.New("the line is not laid out like the others (see --log-format)")

func (w requestWords) split(data []byte, final bool, r *record) (int, error) {
	line, size, err := cutLine(data, final)
	if r.cells = splitWords(r.cells, line, true); err != nil || len(r.cells) == 0 {
		return size, err
	}
	// What a scanner sends may be no request, but it stands in the place of one.
	if at := requestAmong(r.cells); at != w.request && (at >= 0 || len(r.cells) != w.width) || 2*len(r.cells) <= w.request+w.width {
		return 0, errOtherWords
	}
	for len(r.cells) < w.width {
		r.cells = append(r.cells, nil)
	}
	r.cells = r.cells[:w.width]
	return size, nil
}

// requestAmong returns the place of a request line, or of a method before a URL; -1 if there is none.
func requestAmong(words [][]byte) int {
	for i, word := range words {
		method, target := CutRequestLine(word)
		if len(target) == 0 && i+1 < len(words) {
			target = words[i+1]
		}
		if IsMethod(method) && bytes.ContainsAny(target, "/*") {
			return i
		}
	}
	return -1
}

func (t *Table) sniffWords() bool {
	var syntax requestWords
	counts := map[requestWords]int{}
	for i, line := range t.firstLines() {
		words := splitWords(nil, line, true)
		header := i == 0 && !slices.ContainsFunc(words, startsWithDigit) && !isMessage(line)
		if header || bytes.IndexByte(line, '\t') >= 0 {
			return false // it is delimited text
		}
		if these := (requestWords{requestAmong(words), len(words)}); these.request >= 0 && these.width >= 3 {
			if counts[these]++; counts[these] > counts[syntax] {
				syntax = these
			}
		}
	}
	if len(counts) == 0 || !t.adoptLines("a server's log in no known layout (see --log-format)", syntax, make([]string, syntax.width)) {
		return false
	}
	for i := range t.Columns {
		t.Columns[i], t.Named = strconv.Itoa(i+1), false
	}
	return true
}

// splitWords cuts a line at runs of spaces, except within quotes. In a server's
// line, brackets, a list of addresses, a time with its zone and a="b c" are one word too.
func splitWords(cells [][]byte, line []byte, server bool) [][]byte {
	for line = bytes.TrimLeft(line, " \t"); len(line) > 0; line = bytes.TrimLeft(line, " \t") {
		end := 0
		if line[0] == '"' {
			end = closingQuote(line)
		} else if server && line[0] == '[' {
			if end = bytes.IndexByte(line, ']') + 1; end < len(line) && line[end] != ' ' {
				end = 0
			}
		}
		if end > 0 {
			cells, line = append(cells, line[1:end-1]), line[end:]
			continue
		}
		for end = wordEnd(line, 0); server && end < len(line); {
			if open := bytes.Index(line[:end], []byte(`="`)) + 1; open > 0 {
				end = max(end, open+closingQuote(line[open:]))
				break
			}
			next := wordEnd(line, end+1)
			if zone := next-end == 6 && end >= 19 && line[end-3] == ':' && isDigits(line[end+2:next]) &&
				(line[end+1] == '+' || line[end+1] == '-'); !zone && line[end-1] != ',' {
				break
			}
			end = next
		}
		cells, line = append(cells, line[:end]), line[end:]
	}
	return cells
}

func wordEnd(line []byte, from int) int {
	if n := bytes.IndexByte(line[from:], ' '); n >= 0 {
		return from + n
	}
	return len(line)
}

// closingQuote measures the quoted word that text starts with; 0 if it is unclosed. Not every server escapes the quotes within.
func closingQuote(text []byte) int {
	for end := 1; ; {
		n := bytes.IndexByte(text[end:], '"')
		if n < 0 {
			return 0
		}
		if end += n + 1; end == len(text) || text[end] == ' ' && !isEscaped(text, end-1) {
			return end
		}
	}
}

func isEscaped(text []byte, i int) bool {
	return (i-len(bytes.TrimRight(text[:i], `\`)))%2 == 1
}

func splitAt(cells [][]byte, line []byte, separator byte) [][]byte {
	for {
		end := bytes.IndexByte(line, separator)
		if end < 0 {
			return append(cells, line)
		}
		cells, line = append(cells, line[:end]), line[end+1:]
	}
}

// labelled splits lines in which each value follows its name: LTSV, with colons and tabs, or logfmt, with a=b.
type labelled struct {
	keys
	mark byte
}

var errNotLabelled = errors.New("the line is not made of names and their values")

func (l *labelled) split(data []byte, final bool, r *record) (int, error) {
	line, size, err := cutLine(data, final)
	if err != nil || len(bytes.TrimSpace(line)) == 0 {
		return size, err
	}
	if l.mark == ':' {
		r.words = splitAt(r.words[:0], bytes.TrimSpace(line), '\t')
	} else {
		r.words = splitWords(r.words[:0], line, true)
	}
	l.begin(r)
	for _, word := range r.words {
		at := bytes.IndexByte(word, l.mark)
		if len(r.words) < 2 || at < 1 || !isLabel(word[:at]) {
			return 0, errNotLabelled
		}
		l.set(r, word[:at], unquoted(word[at+1:]))
	}
	return size, nil
}

func isLabel(name []byte) bool {
	return name[0]-'0' > 9 && !slices.ContainsFunc(name, func(c byte) bool { return c < '-' || c == '/' })
}

func (t *Table) sniffLabelled() bool {
	ltsv, logfmt := &labelled{mark: ':'}, &labelled{mark: '='}
	return t.adoptKeys("LTSV", ltsv, &ltsv.keys) || t.adoptKeys("logfmt", logfmt, &logfmt.keys)
}

func isDigits(c []byte) bool {
	for _, digit := range c {
		if digit-'0' > 9 {
			return false
		}
	}
	return len(c) > 0
}

// IsMethod reports whether a cell is a method of HTTP.
func IsMethod(c []byte) bool {
	switch string(c) {
	case "GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS", "PATCH", "CONNECT", "PURGE":
		return true
	}
	return false
}

// IsStatus reports whether a cell is a status of HTTP, or the 0 or -1 that servers log
// when the client left before any answer.
func IsStatus(c []byte) bool {
	return len(c) == 3 && c[0] <= '6' && isDigits(c) || string(c) == "0" || string(c) == "-1"
}

package table

import (
	"bytes"
	"fmt"
	"strings"
)

// producer is a server whose log has no header, and cells in a fixed order. Its
// columns are named so that a log's reader knows them; cells beyond them, which
// producers add over time, are passed over.
type producer struct {
	name      string
	separator byte // a space stands for runs of them, with cells in quotes or brackets
	columns   string
	least     int // cells that every row has
	marks     func(cells [][]byte) bool
}

// producers follow their makers' manuals: "Access logs for your Application Load
// Balancer" and its Classic twin, "Amazon S3 server access log format", Squid's
// "logformat squid", and bunny.net's "Log Format".
var producers = []producer{
	{"AWS Application Load Balancer log", ' ',
		"type time elb client target_address request_processing_time target_processing_time response_processing_time status " +
			"target_status_code received_bytes sent_bytes request user_agent ssl_cipher ssl_protocol target_group_arn trace_id domain_name",
		14, func(c [][]byte) bool { return isISOTime(c[1]) && isRequestLine(c[12]) }},
	{"AWS Classic Load Balancer log", ' ',
		"time elb client backend request_processing_time backend_processing_time response_processing_time " +
			"status backend_status_code received_bytes sent_bytes request user_agent",
		12, func(c [][]byte) bool { return isISOTime(c[0]) && isRequestLine(c[11]) }},
	{"Amazon S3 access log", ' ',
		"bucket_owner bucket time remote_ip requester request_id operation key request status " +
			"error_code bytes_sent object_size total_time turn_around_time referer user_agent",
		17, func(c [][]byte) bool { return isAccessTime(c[2]) && bytes.IndexByte(c[6], '.') > 0 }},
	{"Squid log", ' ',
		"time elapsed client status bytes method url user hierarchy content_type",
		10, func(c [][]byte) bool {
			return isEpoch(c[0]) && len(c[3]) > 4 && c[3][len(c[3])-4] == '/' && isDigits(c[3][len(c[3])-3:])
		}},
	{"Bunny log", '|',
		"cache_status status time bytes_sent pull_zone remote_ip referer url edge user_agent request_id country",
		12, func(c [][]byte) bool {
			return len(c[1]) <= 3 && isDigits(c[1]) && isEpoch(c[2]) && bytes.Contains(c[7], []byte("://"))
		}},
}

func isISOTime(c []byte) bool     { return len(c) >= 19 && c[4] == '-' && c[10] == 'T' }
func isAccessTime(c []byte) bool  { return len(c) >= 20 && c[2] == '/' && c[6] == '/' }
func isRequestLine(c []byte) bool { return bytes.IndexByte(c, ' ') > 0 }
func isEpoch(c []byte) bool       { return len(c) >= 10 && isDigits(c[:9]) }

func isDigits(c []byte) bool {
	for _, digit := range c {
		if digit-'0' > 9 {
			return false
		}
	}
	return len(c) > 0
}

// producerRows splits a producer's lines.
type producerRows struct {
	producer
	width int
}

func (p *producerRows) split(data []byte, final bool, r *record) (int, error) {
	line, size, err := cutLine(data, final)
	if line = bytes.TrimSpace(line); err != nil || len(line) == 0 {
		return size, err
	}
	if p.separator == ' ' {
		r.cells = splitWords(r.cells, line, true)
	} else {
		r.cells = splitAt(r.cells, line, p.separator)
	}
	if len(r.cells) < p.least || !p.marks(r.cells) {
		return 0, fmt.Errorf("the line is not one of this %s", p.name)
	}
	for len(r.cells) < p.width {
		r.cells = append(r.cells, nil)
	}
	r.cells = r.cells[:p.width]
	return size, nil
}

func (t *Table) sniffProducer() bool {
	for _, p := range producers {
		columns := strings.Fields(p.columns)
		if syntax := (&producerRows{p, len(columns)}); t.mostlyParses(syntax) && !t.startsWithHeader(syntax) {
			t.scanner.syntax, t.Columns, t.Named, t.PointByDefault = syntax, columns, true, true
			t.traits = append(t.traits, p.name)
			return true
		}
	}
	return false
}

// startsWithHeader reports whether someone has put names above a producer's rows.
func (t *Table) startsWithHeader(syntax *producerRows) bool {
	line, _, _ := cutLine(t.scanner.data, true)
	return bytes.Count(line, []byte{syntax.separator}) >= syntax.least-1 && !isComment(line) && !bytes.ContainsAny(line, "0123456789")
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

// splitWords cuts a line at runs of spaces, except within quotes, and brackets if asked.
func splitWords(cells [][]byte, line []byte, brackets bool) [][]byte {
	for len(line) > 0 {
		end := 0
		switch {
		case line[0] == ' ' || line[0] == '\t':
			line = line[1:]
			continue
		case line[0] == '"':
			if end = bytes.Index(line[1:], []byte(`" `)) + 2; end == 1 && line[len(line)-1] == '"' {
				end = len(line)
			}
		case line[0] == '[' && brackets:
			end = bytes.Index(line, []byte("] ")) + 1
		}
		if end >= 2 {
			cells, line = append(cells, line[1:end-1]), line[end:]
			continue
		}
		var word []byte
		word, line, _ = bytes.Cut(line, []byte(" "))
		cells = append(cells, word)
	}
	return cells
}

// IsMethod reports whether a cell is a method of HTTP.
func IsMethod(c []byte) bool {
	switch string(c) {
	case "GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS", "PATCH", "CONNECT", "PURGE":
		return true
	}
	return false
}

// IsStatus reports whether a cell is a status of HTTP, or the 0 that servers log
// when the client left before any answer.
func IsStatus(c []byte) bool {
	return isDigits(c) && (len(c) == 3 && c[0] <= '6' || string(c) == "0")
}

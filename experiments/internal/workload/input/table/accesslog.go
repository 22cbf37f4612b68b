package table

import (
	"bytes"
	"errors"
)

// accessLog splits the common and combined formats of Apache and nginx, which
// Traefik, Fastly and Varnish write too:
//
//	client - user [10/Oct/2000:13:55:36 -0700] "GET /a.mp4?x=1 HTTP/1.1" 200 2326 "referrer" "agent"
//
// A syslog prefix or a virtual host in front, and further fields before the request or behind, are allowed.
// Among those, a forwarded address and a byte range are known by their looks.
//
// It is no [Layout], since it takes so many variants, and most large logs are of this kind.
type accessLog struct {
	strict bool // the bytes must be in their place
}

func accessLogColumns() []string {
	return []string{
		"client", "time", "path", "target", "status", "method", "bytes", "referrer", "user_agent", "host", "forwarded", "range", "rest",
	}
}

var errNotAccessLog = errors.New("the line is not in the common or combined log format")

func (a accessLog) split(data []byte, final bool, r *record) (int, error) {
	line, size, err := cutLine(data, final)
	if line = bytes.TrimSpace(line); err != nil || len(line) == 0 {
		return size, err
	}
	who, when, rest := cutBracketed(line)
	var named []byte
	if open := bytes.IndexByte(rest, '"'); open > 0 && len(when) >= len("2006-01-02T15:04:05") {
		named, _ = cutWord(rest)
		rest = rest[open:]
	}
	request, rest, quoted := cutQuoted(rest)
	status, rest := cutWord(rest)
	if !quoted || !IsStatus(status) && string(status) != "-" {
		return 0, errNotAccessLog
	}
	sent, rest := cutWord(rest)
	if a.strict && !isDigits(sent) && string(sent) != "-" {
		return 0, errNotAccessLog
	}
	referrer, rest, _ := cutQuoted(rest)
	agent, rest, _ := cutQuoted(rest)
	method, target := CutRequestLine(request)
	path := target
	if query := bytes.IndexByte(target, '?'); query >= 0 {
		path = target[:query]
	}
	host, client := hostAndClient(who)
	if host == nil && len(named) > 0 && named[0]-'a' < 26 && bytes.IndexByte(named, '.') > 0 {
		host = named
	}
	var forwarded, span []byte
	if len(rest) > 0 {
		if first, _, _ := cutQuoted(rest); len(first) > 2 && (first[0]-'0' <= 9 || first[0] == 'f') &&
			bytes.Count(first, []byte("."))+bytes.Count(first, []byte(":")) >= 3 {
			forwarded = first
		}
		if at := bytes.Index(rest, []byte("bytes")); at >= 0 && at+6 < len(rest) && rest[at+6]-'0' <= 9 {
			span = rest[at : len(rest)-len(bytes.TrimLeft(rest[at+6:], "0123456789-/"))]
			if bytes.IndexByte(span, '-') < 0 {
				span = nil
			}
		}
	}
	r.cells = append(r.cells, client, when, path, target, status, method, sent, referrer, agent, host, forwarded, span, rest)
	return size, nil
}

// CutRequestLine splits "GET /a.mp4 HTTP/1.1".
func CutRequestLine(request []byte) (method, target []byte) {
	method, target = cutWord(request)
	if n := len(target) - len(" HTTP/1.1"); n >= 0 && string(target[n:n+6]) == " HTTP/" {
		return method, target[:n]
	}
	target, _, _ = bytes.Cut(target, []byte(" HTTP/"))
	return method, target
}

// hostAndClient reads "[prefix: ][host ]client ident user", where the client may be a list of addresses.
func hostAndClient(who []byte) (host, client []byte) {
	client, rest := cutWord(who)
	if len(rest) == 0 || rest[0] == '-' {
		return nil, client
	}
	if prefix := bytes.LastIndex(who, []byte(": ")); prefix >= 0 && who[max(prefix-1, 0)] != ':' {
		client, rest = cutWord(who[prefix+2:])
	}
	if second, _ := cutWord(rest); bytes.Count(rest, []byte(" ")) >= 2 &&
		bytes.ContainsAny(second, ".:") && !bytes.HasSuffix(client, []byte(",")) {
		return client, second
	}
	return nil, client
}

func cutWord(text []byte) (word, rest []byte) {
	for i, c := range text {
		if c == ' ' {
			return text[:i], text[i+1:]
		}
	}
	return text, nil
}

// cutBracketed cuts a line round its first " [" and the "] " after it. It looks for the brackets, since spaces are everywhere.
func cutBracketed(line []byte) (before, inside, after []byte) {
	open := 0
	for open == 0 || line[open-1] != ' ' {
		n := bytes.IndexByte(line[open+1:], '[')
		if n < 0 {
			return line, nil, nil
		}
		open += n + 1
	}
	end := open + bytes.IndexByte(line[open:], ']')
	if end < open || end+1 == len(line) || line[end+1] != ' ' {
		return line, nil, nil
	}
	return line[:open-1], line[open+1 : end], line[end+2:]
}

// cutQuoted takes the string in quotes that text starts with, if it does, and a space after it.
func cutQuoted(text []byte) (inside, rest []byte, ok bool) {
	if len(text) == 0 || text[0] != '"' {
		return nil, text, false
	}
	end := quotedSize(text)
	if end == 0 {
		return nil, text, false
	}
	return text[1 : end-1], text[min(end+1, len(text)):], true
}

// quotedSize measures a string in quotes with backslash escapes; 0 if it is unclosed.
func quotedSize(text []byte) int {
	for end := 1; ; end++ {
		n := bytes.IndexByte(text[end:], '"')
		if n < 0 {
			return 0
		}
		if end += n; text[end-1] != '\\' || !isEscaped(text, end) {
			return end + 1
		}
	}
}

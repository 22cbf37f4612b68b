package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// producers are the servers whose logs have no header, and cells in a fixed order. Their columns are named so
// that a log's reader knows them. Cells beyond them, which producers add over time, are passed over.
//
// They follow their makers' manuals: "Access logs for your Application Load Balancer" and its Classic twin,
// "Amazon S3 server access log format", Squid's "logformat squid", bunny.net's "Log Format", HAProxy's
// "HTTP log format" and Envoy's "Default Format String".
var producers = []struct {
	name, layout string
	optional     int // cells at the end that a row may lack
}{
	{"AWS Application Load Balancer log", "$type $time $elb $client $target_address $request_processing_time " +
		"$target_processing_time $response_processing_time $status $target_status_code $received_bytes $sent_bytes " +
		`"$request" $user_agent $ssl_cipher $ssl_protocol $target_group_arn $trace_id $domain_name `, 5},
	{"AWS Classic Load Balancer log", "$time $elb $client $backend $request_processing_time $backend_processing_time " +
		`$response_processing_time $status $backend_status_code $received_bytes $sent_bytes "$request" $user_agent `, 1},
	{"Amazon S3 access log", "$bucket_owner $bucket [$time] $remote_ip $requester $request_id $operation $key $request $status " +
		"$error_code $bytes_sent $object_size $total_time $turn_around_time $referer $user_agent ", 0},
	{"Squid log", "$time $elapsed $client $cache_status/$status $bytes $method $url $user $hierarchy $content_type ", 0},
	{"Bunny log", "$cache_status|$status|$time|$bytes_sent|$pull_zone|$remote_ip|$referer|$url|$edge|$user_agent|$request_id|$country|", 0},
	{"HAProxy log", "$client [$time] $frontend $backend/$server $tr/$tw/$tc/$tu/$ta $status $bytes " +
		`$request_cookie $response_cookie $termination $connections $queues "$request"`, 0},
	{"Envoy log", `[$time] "$request" $status $flags $received_bytes $sent_bytes $duration $upstream_time ` +
		`"$forwarded" "$user_agent" "$request_id" "$authority" "$upstream_host"`, 0},
}

// Layout splits lines as a log_format of nginx writes them.
type Layout struct {
	start    []byte // the text before the first variable
	fields   []field
	optional int  // fields at the end that a line may lack
	padded   bool // a space stands for any number of them; otherwise a value between two is empty
}

// field is a variable, and the text between it and the next.
type field struct {
	name  string
	after []byte
	holds func(value []byte) bool // if set, a value other than "-" must pass it
	list  bool                    // its value may be "a, b : c", as when several upstreams were tried
}

var (
	variable = regexp.MustCompile(`\$(?:\{(\w+)\}|(\w+))`)
	// directive is what stands before the strings where a format is copied from nginx.conf.
	directive    = regexp.MustCompile(`^\s*(log_format\s+\S+\s+)?(escape=\w+\s+)?`)
	configString = regexp.MustCompile(`^\s*(?:#.*|;|'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)")\s*`)
)

const combined = `$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent"`

// ParseLayout reads a log_format of nginx: its string, the whole directive, or the name "combined".
func ParseLayout(format string) (*Layout, error) {
	if format == "combined" {
		format = combined
	}
	format = strings.NewReplacer(`\t`, "\t", `\"`, `"`, `\'`, `'`, `\\`, `\`,
		"$uri$is_args$args", "$request_uri", "$uri$is_args$query_string", "$request_uri").Replace(joinedStrings(format))
	places := variable.FindAllStringSubmatchIndex(format, -1)
	if len(places) < 2 {
		return nil, errors.New("give nginx's variables, at least a time and a request, as in '" + combined + "', in single quotes")
	}
	l := &Layout{start: []byte(strings.TrimLeft(format[:places[0][0]], " "))}
	for i, at := range places {
		name, end := strings.Trim(format[at[0]:at[1]], "${}"), len(format)
		if i+1 < len(places) {
			end = places[i+1][0]
		}
		if end == at[1] && i+1 < len(places) && !strings.HasSuffix(strings.TrimSuffix(format[end:places[i+1][1]], "}"), "uri") {
			return nil, fmt.Errorf("nothing stands between $%s and the next variable to show where it ends; write them as one", name)
		}
		l.fields = append(l.fields, field{name, []byte(format[at[1]:end]), testOf(name),
			strings.HasPrefix(name, "upstream_") || strings.Contains(name, "forwarded")})
	}
	if last := l.fields[len(l.fields)-1]; len(last.after) == 0 && (last.list || strings.Contains(last.name, "http_")) {
		l.optional = 1 // an empty header leaves a space at the line's end, which a wrapper trims
	}
	return l, nil
}

// joinedStrings returns the strings of a directive as one, and any other text as it is.
func joinedStrings(format string) string {
	rest, joined := format[len(directive.FindString(format)):], ""
	bare := len(rest) == len(strings.TrimLeft(format, " "))
	if bare && !strings.HasPrefix(rest, "'") {
		return format
	}
	for rest != "" {
		match := configString.FindStringSubmatch(rest)
		if match == nil {
			return joined + rest
		}
		rest, joined = rest[len(match[0]):], joined+match[1]+match[2]
	}
	return joined
}

// testOf returns what shows that a line is in step with its layout.
func testOf(name string) func([]byte) bool {
	switch name {
	case "status":
		return IsStatus
	case "bytes", "bytes_sent", "body_bytes_sent", "sent_bytes", "received_bytes":
		return func(c []byte) bool { return isDigits(bytes.TrimPrefix(c, []byte("+"))) }
	case "time", "time_local", "time_iso8601", "msec":
		return func(c []byte) bool { return len(c) >= 10 && isDigits(c[:2]) && bytes.IndexByte(c, '"') < 0 }
	case "url":
		return func(c []byte) bool { return bytes.ContainsAny(c, ":/") }
	case "forwarded":
		return func(c []byte) bool { return c[0]-'0' <= 9 || bytes.Count(c, []byte(":")) > 1 }
	}
	return nil
}

func (l *Layout) columns() (names []string) {
	for _, f := range l.fields {
		names = append(names, f.name)
	}
	return names
}

func (l *Layout) split(data []byte, final bool, r *record) (int, error) {
	line, size, err := cutLine(data, final)
	if line = bytes.TrimLeft(line, " "); err != nil || len(line) == 0 {
		return size, err
	}
	rest, found := bytes.CutPrefix(line, l.start)
	if !found {
		return 0, fmt.Errorf("the line does not start with %q, as its format does", l.start)
	}
	for i := range l.fields {
		f := &l.fields[i]
		end, value := f.measure(rest, i+1 == len(l.fields))
		switch {
		case end >= 0:
			if rest = rest[end+len(f.after):]; l.padded && bytes.HasSuffix(f.after, []byte(" ")) {
				rest = bytes.TrimLeft(rest, " ")
			}
		case i+1 >= len(l.fields)-l.optional && bytes.HasSuffix(rest, bytes.TrimRight(f.after, " |")): // no more cells follow
			value, rest = unquoted(bytes.TrimSuffix(rest, bytes.TrimRight(f.after, " |"))), nil
		default:
			return 0, misfit{f, nil}
		}
		if f.holds != nil && len(value) > 0 && string(value) != "-" && !f.holds(value) {
			return 0, misfit{f, bytes.Clone(value)}
		}
		r.cells = append(r.cells, value)
	}
	return size, nil
}

// misfit is a line's first field that has no end, or has a wrong value. Most are never put into words: they rule a format out.
type misfit struct {
	field *field
	value []byte
}

func (m misfit) Error() string {
	if m.value == nil {
		return fmt.Sprintf("the line does not fit its format: no %q follows $%s", m.field.after, m.field.name)
	}
	return fmt.Sprintf("the line does not fit its format: %.40q is no $%s", m.value, m.field.name)
}

// measure finds the value that text starts with, and where it ends, or -1.
func (f *field) measure(text []byte, last bool) (end int, value []byte) {
	spaced := len(f.after) > 0 && f.after[0] == ' '
	switch {
	case len(f.after) == 0 && last:
		return len(text), text
	case len(f.after) == 0: // a path follows
		end = slices.Index(text, '/')
		return end, text[:max(end, 0)]
	case spaced && len(text) > 0 && text[0] == '"':
		end = closingQuote(text)
	case spaced && f.name == "time_local":
		end = min(len(text), len("31/Jan/2024:20:01:11 -0700"))
	case spaced && f.name == "request":
		end = bytes.Index(text, []byte(" HTTP/")) + 1
	}
	for {
		n := bytes.Index(text[end:], f.after)
		if n < 0 {
			return -1, nil
		}
		end += n
		listed := f.list && spaced && end > 0 && (text[end-1] == ',' || text[end-1] == ':' || bytes.HasPrefix(text[end:], []byte(" : ")))
		if !listed && (f.after[0] != '"' || !isEscaped(text, end)) {
			return end, unquoted(text[:end])
		}
		end++
	}
}

func unquoted(text []byte) []byte {
	if len(text) >= 2 && text[0] == '"' && text[len(text)-1] == '"' {
		return text[1 : len(text)-1]
	}
	return text
}

package input

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/media"
	"streamsim/experiments/internal/workload/input/table"
)

// The names that servers give to the parts of a request, the likeliest first. Each
// line has the W3C's, nginx's and plain ones; Akamai's; Cloudflare's; then Fastly's,
// Traefik's and others'. Caddy's are the last parts of its nested keys.
const (
	methodNames = "csmethod method requestmethod reqmethod clientrequestmethod httpmethod verb"
	statusNames = "scstatus xstatus status statuscode edgeresponsestatus responsestatus " +
		"downstreamstatus httpstatus httpstatuscode responsecode responsestatuscode elbstatuscode code"
	urlNames = "csuristem path requesturi uri url reqpath clientrequesturi " +
		"clientrequestpath requestpath requesturl csuri urlpath file filename request requestline"
	queryNames = "csuriquery query querystring args target requesturi querystr clientrequesturi"
	hostNames  = "cshost host httphost vhost servername reqhost clientrequesthost requesthost bucket"
	bytesNames = "scbytes bodybytessent bytessent sentbytes bytes " +
		"edgeresponsebytes responsebodysize downstreamcontentsize responsesize size"
	rangeNames = "senthttpcontentrange contentrange sccontentrange scrangestart range httprange csrange requestrange"
)

// httpColumns are the parts of a request, in whatever format they were logged.
type httpColumns struct {
	method, status, path, query, host int
	sent, span, spanEnd, size, mime   int
	cmcd                              []int

	requestLine bool // the path's column holds "GET /a.mp4 HTTP/1.1"
	namesVideo  bool // the path is the video; otherwise another column is
	keepsQuery  bool // it is part of the video's id
	ignoresHost bool
	onlyFiles   bool // the first rows have whole files, and no segments

	// Of the current row.
	partial    bool
	lastHost   []byte
	hostNumber uint32
	hints      media.Hints
}

func (h *httpColumns) isWeb() bool { return h.method != absent || h.status != absent || h.requestLine }

// mostly reports whether over half of a column's first values pass a test.
func (r *reader) mostly(holds func(value []byte) bool) func(column int) bool {
	return func(column int) bool {
		values := r.sample(column, 100)
		return 2*len(slices.DeleteFunc(slices.Clone(values), holds)) < len(values)
	}
}

// statusOf drops what Squid puts before a status, and what IIS and spreadsheets put after it.
func statusOf(text []byte) []byte {
	if len(text) > 3 {
		text = text[bytes.LastIndexByte(text, '/')+1:]
	}
	if len(text) > 3 && (text[3] == '.' || text[3] == ' ') {
		text = text[:3]
	}
	if len(text) > 3 && (text[1] == '.' || text[1]|0x20 == 'e') {
		if x, err := strconv.ParseFloat(string(text), 64); err == nil {
			return strconv.AppendFloat(nil, x, 'f', -1, 64)
		}
	}
	return text
}

// findHTTP looks for the columns that make a table a log of requests.
func (l *logReader) findHTTP() {
	h := &l.http
	isRequestLine := l.mostly(func(text []byte) bool {
		method, target := table.CutRequestLine(text)
		return table.IsMethod(method) && len(target) > 0
	})
	h.method = l.pick(methodNames, l.mostly(func(text []byte) bool { return table.IsMethod(bytes.ToUpper(text)) }))
	// Zeros alone are no sign, since 0 is success to other programs; and a code may be of anything.
	h.status = l.pick(statusNames, func(c int) bool {
		return l.mostly(func(text []byte) bool { return table.IsStatus(statusOf(text)) })(c) &&
			slices.ContainsFunc(l.sample(c, 100), func(text []byte) bool {
				status := statusOf(text)
				return len(status) == 3 && (l.stems[c] != "code" || hasWord("200 206 404", string(status)))
			})
	})
	h.path = l.pick(urlNames, func(c int) bool { return len(l.sample(c, 1)) > 0 && (l.stems[c] != "request" || isRequestLine(c)) })
	h.requestLine = h.path != absent && isRequestLine(h.path)
}

// settleHTTP decides whether the paths are read, and what they mean.
func (l *logReader) settleHTTP() (err error) {
	h, b := &l.http, l.log
	if l.video != h.path && l.mostly(looksLikePath)(l.video) && (h.path == absent || b.options.Video != "") {
		h.path, h.requestLine, h.keepsQuery = l.video, false, l.stems[l.video] == "target"
	}
	if h.path == absent || l.events.column != absent {
		h.path = absent
		l.explainHTTP()
		return nil
	}
	h.namesVideo = h.path == l.video
	other := func(c int) bool { _, taken := l.taken[c]; return !taken && c != h.path }
	numeric := func(c int) bool { return other(c) && len(l.sample(c, 1)) > 0 && l.mostly(cell.IsNumber)(c) }
	h.query = l.pick(queryNames, other)
	h.mime = l.pick("sccontenttype contenttype rspcontenttype edgeresponsecontenttype senthttpcontenttype", other)
	h.sent, h.size = l.pick(bytesNames, numeric), l.pick("objectsize objsize filesize", other)
	h.span, h.spanEnd = l.pick(rangeNames, other), l.pick("scrangeend", other)
	h.cmcd = l.matching(func(c int) bool {
		return hasWord("cmcd cmcdsession cmcdobject httpcmcdsession httpcmcdobject", l.lastStems[c])
	})
	h.ignoresHost = b.options.Host == "none" || b.pattern != nil || !h.namesVideo
	h.host, err = l.chosen(role{label: "host", flag: "--host-column", given: b.options.Host}, hostNames, func(c int) bool {
		return other(c) && (len(l.sample(c, 1)) == 0 || l.stems[c] == "bucket" ||
			l.mostly(func(host []byte) bool { return bytes.IndexByte(host, '.') > 0 })(c))
	})
	if err != nil {
		return err
	}
	if !l.sniffPaths() {
		h.path = absent
	}
	l.explainHTTP()
	return nil
}

func looksLikePath(text []byte) bool {
	return text[0] == '/' || bytes.Contains(text, []byte("://")) || new(media.Naming).Read(text).Kind == media.Segment
}

func (l *logReader) explainHTTP() {
	for _, part := range []struct {
		label  string
		column int
	}{{"method", l.http.method}, {"status", l.http.status}} {
		if part.column != absent && l.Columns[part.column] != part.label {
			l.meaning = append(l.meaning, part.label+" = "+l.title(part.column))
		}
	}
	if l.http.path != absent && !l.http.namesVideo {
		l.meaning = append(l.meaning, "path = "+l.title(l.http.path))
	}
	if l.http.path != absent && (l.log.web.segments || l.log.web.ranges) {
		l.explainViewers()
	}
}

// sift leaves out the requests that sent no video. It notes whether a part of a file was sent.
func (h *httpColumns) sift(cells [][]byte) (reason, error) {
	if h.status != absent {
		status := statusOf(cells[h.status])
		if !table.IsStatus(status) && !cell.Missing(status) {
			return kept, table.In(h.status, fmt.Errorf("%s is not an HTTP status", cell.Quote(cells[h.status])))
		}
		if len(status) != 3 || status[0] != '2' {
			return failed, nil
		}
		h.partial = string(status) == "206"
	}
	if h.method != absent && string(cells[h.method]) != "GET" && string(cells[h.method]) != "get" {
		return notGET, nil
	}
	return kept, nil
}

// address returns the parts of a row's request. It is false for a request line with another method than GET.
func (h *httpColumns) address(cells [][]byte) (url, host, path, query []byte, isGET bool) {
	url, isGET = cells[h.path], true
	if h.requestLine {
		var method []byte
		method, url = table.CutRequestLine(url)
		isGET = string(method) == "GET"
	}
	host, path, query = media.SplitURL(url)
	if host == nil && h.host != absent && !cell.Missing(cells[h.host]) {
		host = cells[h.host]
	}
	if query == nil && h.query != absent {
		if query = cells[h.query]; len(query) > 0 && (query[0] == '/' || query[0] == '?' || bytes.HasPrefix(query, []byte("http"))) {
			_, _, query = media.SplitURL(query)
		}
	}
	return url, host, path, query, isGET
}

// count reads a column of bytes; 0 if there is none.
func count(cells [][]byte, column int) (n int64) {
	if column == absent || len(cells[column]) > 15 {
		return 0
	}
	for _, digit := range cells[column] {
		if digit-'0' > 9 {
			break
		}
		n = n*10 + int64(digit-'0')
	}
	return n
}

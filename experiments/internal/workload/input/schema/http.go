package schema

import (
	"bytes"
	"slices"
	"strings"

	"streamsim/experiments/internal/workload/input/cell"
	"streamsim/experiments/internal/workload/input/columns"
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
	queryNames = "csuriquery query querystring args target requesturi querystr clientrequesturi urloriginal request"
	hostNames  = "cshost host httphost vhost servername reqhost clientrequesthost requesthost bucket authority urldomain"
	bytesNames = "scbytes bodybytessent bytessent sentbytes bytes " +
		"edgeresponsebytes responsebodysize downstreamcontentsize responsebytes responsesize size"
	rangeNames = "senthttpcontentrange contentrange sccontentrange scrangestart range httprange csrange requestrange"
	typeNames  = "sccontenttype contenttype rspcontenttype edgeresponsecontenttype senthttpcontenttype"
	cacheNames = "upstreamcachestatus cachestatus cachecachestatus xedgeresulttype responsestate fastlyinfostate xcache cachehit cache"
)

// cmcdKeys are the columns in which CloudFront logs single keys of CMCD.
var cmcdKeys = map[string]string{
	"cmcdobjectduration": "d=", "cmcdobjecttype": "ot=", "cmcdsessionid": "sid=", "cmcdencodedbitrate": "br=", "cmcdcontentid": "cid=",
}

// httpColumns are the parts of a request, in whatever format they were logged.
type httpColumns struct {
	method, status, path, query, host      int
	sent, span, spanEnd, size, mime, cache int
	cmcd                                   []int

	requestLine bool // the path's column holds "GET /a.mp4 HTTP/1.1"
	keepsQuery  bool // it is part of the video's id
	cacheAmong  bool // the cache's word is one of several in its cell
	marksHits   bool // the cache's cell is empty for a miss, as Google Cloud CDN's is
}

func (h *httpColumns) isWeb() bool { return h.method != absent || h.status != absent || h.requestLine }

// isStatusColumn knows that zeros alone are no sign, since 0 is success to other programs, and that a code may be of anything.
func (s *Schema) isStatusColumn(column int) bool {
	return s.Mostly(func(text []byte) bool { return table.IsStatus(statusOf(text)) })(column) &&
		slices.ContainsFunc(s.Sample(column, evidenceRows), func(text []byte) bool {
			status := statusOf(text)
			return len(status) == 3 && (s.Stems[column] != "code" || columns.HasWord("200 206 404", string(status)))
		})
}

// holdsRequestLines passes over the "- - -" that is logged for a connection with no request.
func (s *Schema) holdsRequestLines(column int) bool {
	return s.Mostly(func(text []byte) bool { return text[0] == '-' || isRequestLine(text) })(column) &&
		slices.ContainsFunc(s.Sample(column, evidenceRows), isRequestLine)
}

func (s *Schema) distinctPaths(column int) int {
	return countDistinct(s.Sample(column, evidenceRows), pathOf)
}

// findHTTP looks for the columns that make a table a log of requests.
func (s *Schema) findHTTP() {
	h := &s.http
	h.sent, h.span, h.mime, h.cache = absent, absent, absent, absent
	h.path = s.findURL()
	if h.requestLine = h.path != absent && s.holdsRequestLines(h.path); h.path != absent || !s.Named {
		s.nameByContent()
	}
	h.method, h.status = s.Pick(methodNames, s.Mostly(isMethod)), s.Pick(statusNames, s.isStatusColumn)
}

// findURL takes the column with the likeliest name, unless another has far more paths: a shipper's "path"
// is that of the log which it read. With no such name, URLs count beside a method or a status.
func (s *Schema) findURL() int {
	best := s.Pick(urlNames, func(c int) bool { return len(s.Sample(c, 1)) > 0 && (s.Stems[c] != "request" || s.holdsURLs(c)) })
	answered := len(s.Matching(s.Mostly(isMethod))) > 0 || s.Pick(statusNames, s.isStatusColumn) != absent
	most, doubted := 0, best == absent
	if best != absent {
		most, doubted = 4*s.distinctPaths(best)-1, !s.Mostly(namesFile)(best) && !s.holdsRequestLines(best)
		if doubted && (s.distinctPaths(best) == 1 || s.Mostly(namesLog)(best)) {
			most = 0
		}
	}
	for _, c := range s.Matching(func(c int) bool { return doubted && c != best && s.holdsURLs(c) }) {
		name := strings.ToLower(s.Columns[c])
		hinted := columns.HasWord(urlNames, s.Stems[c]) || columns.HasWord(urlNames, s.LastStems[c])
		files := s.Mostly(namesFile)(c)
		switch paths := s.distinctPaths(c); {
		case strings.Contains(name, "refer"), paths <= most:
		case s.holdsRequestLines(c):
			return c
		case best == absent && answered, files && (hinted || answered), hinted && paths > 1:
			if best, most = c, paths; files {
				return c
			}
		}
	}
	return best
}

func (s *Schema) holdsURLs(column int) bool {
	return s.Mostly(isURL)(column) || s.holdsRequestLines(column)
}

// settleHTTP finds the other parts of a request, if the rows may be requests.
func (s *Schema) settleHTTP() (err error) {
	h := &s.http
	isPath := func(text []byte) bool {
		return isURL(text) || bytes.HasSuffix(text, []byte(".ts")) || bytes.HasSuffix(text, []byte(".m4s"))
	}
	if s.Video != h.path && s.Mostly(isPath)(s.Video) && (h.path == absent || s.options.Video != "") {
		h.path, h.requestLine, h.keepsQuery = s.Video, false, s.Stems[s.Video] == "target"
	}
	if h.path == absent || s.events.column != absent {
		h.path = absent
		return nil
	}
	other := func(c int) bool { return s.IsFree(c) && c != h.path }
	sent := func(c int) bool {
		words := columns.Words(s.Columns[c])
		return other(c) && s.Mostly(cell.IsNumber)(c) && (!slices.Contains(words, "request") || slices.Contains(words, "response"))
	}
	h.query = s.Pick(queryNames, func(c int) bool { return other(c) && (s.LastStems[c] != "request" || s.holdsURLs(c)) })
	h.mime = s.Pick(typeNames, other)
	h.sent, h.size = s.Pick(bytesNames, sent), s.Pick("objectsize objsize filesize", other)
	h.span, h.spanEnd = s.Pick(rangeNames, other), s.Pick("scrangeend", other)
	if h.cache = s.Pick(cacheNames, other); h.cache == absent {
		h.cache = s.Pick("rest", func(c int) bool { return slices.ContainsFunc(s.Sample(c, evidenceRows), hasCacheStatus) })
	}
	h.cacheAmong = h.cache != absent && s.Stems[h.cache] == "rest"
	h.marksHits = h.cache != absent && s.LastStems[h.cache] == "cachehit"
	h.cmcd = s.Matching(func(c int) bool {
		return columns.HasWord("cmcd cmcdsession cmcdobject httpcmcdsession httpcmcdobject", s.LastStems[c]) ||
			cmcdKeys[s.LastStems[c]] != ""
	})
	// A shipper's "host" is the machine on which it read the log.
	shipped := slices.Contains(s.Columns, "@version") || len(s.Matching(func(c int) bool { return other(c) && s.Mostly(namesLog)(c) })) > 0
	h.host, err = s.Chosen(columns.Role{Label: "host", Flag: "--host-column", Given: s.options.Host}, hostNames, func(c int) bool {
		return other(c) && c != s.viewers.client && !(shipped && s.Columns[c] == "host") && (len(s.Sample(c, 1)) == 0 ||
			s.Stems[c] == "bucket" || s.Mostly(func(host []byte) bool { return bytes.IndexByte(host, '.') > 0 })(c))
	})
	return err
}

// Description says how the table was understood, if it is read as requests or if it is not.
func (s *Schema) Description(asRequests bool) string {
	meaning, h := slices.Clone(s.Meaning), &s.http
	add := func(label string, column int) {
		if column != absent && s.Columns[column] != label {
			meaning = append(meaning, label+" = "+s.Title(column))
		}
	}
	add("method", h.method)
	add("status", h.status)
	if asRequests && h.path != s.Video {
		meaning = append(meaning, "path = "+s.Title(h.path))
	}
	if asRequests {
		add("bytes", h.sent)
	}
	if asRequests || s.events.grouped || s.joinsRuns() {
		meaning = append(meaning, s.describeViewers()...)
	}
	return s.Table.Description(meaning)
}

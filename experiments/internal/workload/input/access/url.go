package access

import "bytes"

// SplitURL cuts an address, which may be a path alone, into its host, path and query.
func SplitURL(url []byte) (host, path, query []byte) {
	path = url
	if at := bytes.IndexByte(url, '?'); at >= 0 {
		path, query = url[:at], url[at+1:]
	}
	if len(path) == 0 || path[0] == '/' {
		return nil, path, query
	}
	if at := bytes.Index(path[:min(len(path), len("https://"))], []byte("://")); at > 0 {
		host, path = path[at+3:], path[len(path):]
		if slash := bytes.IndexByte(host, '/'); slash >= 0 {
			host, path = host[:slash], host[slash:]
		}
	}
	return host, path, query
}

// BareHost drops a host's port. It serves for a client's address too.
func BareHost(host []byte) []byte {
	colon := bytes.LastIndexByte(host, ':')
	if colon > 0 && (host[colon-1] == ']' || bytes.IndexByte(host, ':') == colon) {
		return host[:colon]
	}
	return host
}

// ParseRange reads "bytes=0-499", "bytes 0-499/1234", "0-499" or "0".
func ParseRange(text []byte) Range {
	text = bytes.TrimLeft(text, "bytes= ")
	next := func(before string) (n int64) {
		rest, found := bytes.CutPrefix(text, []byte(before))
		if !found {
			return Unknown
		}
		digits := 0
		for ; digits < len(rest) && rest[digits]-'0' <= 9; digits++ {
			n = n*10 + int64(rest[digits]-'0')
		}
		if text = rest[digits:]; digits == 0 || digits > 15 {
			return Unknown
		}
		return n
	}
	from, last, size := next(""), next("-"), next("/")
	if from < 0 || last < from {
		return Range{from, Unknown, size}
	}
	return Range{from, last + 1, size}
}

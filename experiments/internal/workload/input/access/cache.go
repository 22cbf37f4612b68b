package access

import "bytes"

// CacheStatus is what the server's own cache did with a request.
type CacheStatus uint8

// The statuses, by where the body came from.
const (
	NotSaid CacheStatus = iota
	Hit                 // from the cache, even if it was stale or the origin was asked whether it had changed
	Miss                // from the origin or a parent cache
	Bypass              // from the origin, and the cache was not meant to keep it
)

// cacheWords are tried in order, so that TCP_REFRESH_MISS is no refresh and UNCACHEABLE is not cached. They
// are from the manuals of nginx, Varnish, Squid, Traffic Server, CloudFront, Cloudflare, Fastly and Azure Front Door.
var cacheWords = []struct {
	word   string
	status CacheStatus
}{
	{"unmodified", Hit}, {"modified", Miss}, {"hitpass", Bypass}, {"hit-for-pass", Bypass}, {"miss", Miss}, {"hit", Hit},
	{"pass", Bypass}, {"pipe", Bypass}, {"dynamic", Bypass}, {"nocache", Bypass}, {"nostore", Bypass}, {"uncacheable", Bypass},
	{"expired", Miss}, {"stale", Hit}, {"updating", Hit}, {"revalidated", Hit},
}

// ParseCacheStatus reads a producer's word for what its cache did. In a list such as Fastly's
// "MISS, HIT", the last is the cache nearest to the viewer.
func ParseCacheStatus(text []byte) CacheStatus {
	switch string(text) {
	case "", "-":
		return NotSaid
	case "HIT", "hit", "Hit", "1", "true":
		return Hit
	case "MISS", "miss", "Miss", "0", "false":
		return Miss
	}
	var buffer [40]byte
	lower := buffer[:copy(buffer[:], text[bytes.LastIndexByte(text, ',')+1:])]
	for i, c := range lower {
		if c-'A' < 26 {
			lower[i] = c | 0x20
		}
	}
	for _, known := range cacheWords {
		if bytes.Contains(lower, []byte(known.word)) {
			return known.status
		}
	}
	return NotSaid
}

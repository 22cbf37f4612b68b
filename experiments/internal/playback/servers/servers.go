// Package servers predicts what real caching proxies would do with a log's own requests. A [trace.Trace]
// and a [Config] go in. Each [Server] is a description of one mechanism: a queue of objects that takes room
// by a rule of its own. [Comparison.Curve] replays the log through it; out comes its [Traffic] at each size.
package servers

import "slices"

// Server describes the cache of a real proxy.
type Server struct {
	Name string
	// StandIn is the cache of chunks that comes closest, for a log that has no requests.
	StandIn string

	// fifo tells that objects leave in the order in which they came. Otherwise the least recently used one does.
	fifo bool
	// An object takes its bytes and an overhead, rounded up to whole blocks.
	overhead, block int64
	// fragment, if not 0, is the size of the pieces in which a larger object is stored. Each is rounded up by itself.
	fragment int64
	// Of the cache's size, a share holds its directory, and some more bytes cannot be read.
	directory, unreadable float64
	// passesRanges tells that a miss of a byte range fetches just that range, and stores nothing.
	// Otherwise it fetches and stores the whole object.
	passesRanges bool
}

// All returns the servers. Each overhead is a round figure that allows for a usual key and HTTP headers.
func All() []Server {
	return []Server{
		// nginx 1.22, ngx_http_file_cache.c: every request moves its object to the head of one queue, whose tail the cache
		// manager deletes. A file has a header of 336 bytes, the key and the answer, and counts in the file system's blocks.
		// ngx_http_proxy_module.c drops the Range header from a request whose answer it may store.
		{Name: "nginx", StandIn: "lru-chunks", overhead: 600, block: 4096},
		// Varnish, storage_lru.c, storage_simple.c and storage_malloc.c: the limit counts the bytes asked of malloc, for the
		// body and for a record with the headers. What malloc itself wastes, and the index, come on top of the limit.
		{Name: "varnish", StandIn: "lru-chunks", overhead: 400, block: 1},
		// Traffic Server 9.2, iocore/cache: a stripe is written in a circle, and a hit moves nothing. It begins with two
		// copies of a directory, which has 10 bytes for every 8,000 (Cache.cc), and the 4 MiB ahead of the last write are
		// not read (dir_agg_valid). A file's sectors are the file system's blocks (Store.cc). The RAM cache only has copies
		// of what the directory lists, so it saves the origin nothing. proxy.config.http.cache.range.write is off.
		// The headers of both request and answer are stored, and take 2,300 bytes even when they are few.
		{
			Name: "trafficserver", StandIn: "lru-chunks", fifo: true, passesRanges: true,
			overhead: 3000, block: 4096, fragment: 1 << 20, directory: 2 * 10.0 / 8000, unreadable: 4 << 20,
		},
	}
}

// Lookup returns the server of a name.
func Lookup(name string) (Server, bool) {
	all := All()
	if i := slices.IndexFunc(all, func(s Server) bool { return s.Name == name }); i >= 0 {
		return all[i], true
	}
	return Server{}, false
}

// footprint returns the room that an object takes.
func (s *Server) footprint(size int64) int64 {
	if s.fragment == 0 {
		return roundUp(size+s.overhead, s.block)
	}
	return s.fragmented(size)
}

// fragmented follows Traffic Server's CacheWrite.cc. Each fragment has a header of its own,
// and an object that needs several keeps its HTTP headers in one more.
func (s *Server) fragmented(size int64) int64 {
	const header = 72
	// A directory entry counts up to 64 blocks, so a larger fragment has blocks eight times as large (P_CacheDir.h).
	stored := func(bytes int64) int64 {
		block := s.block
		for bytes+header > 64*block {
			block *= 8
		}
		return roundUp(bytes+header, block)
	}
	payload := s.fragment - header
	if size <= payload {
		return stored(size + s.overhead)
	}
	full := (size - 1) / payload
	return full*s.fragment + stored(size-full*payload) + stored(s.overhead)
}

// roundUp takes a block that is a power of two.
func roundUp(bytes, block int64) int64 { return (bytes + block - 1) &^ (block - 1) }

// room returns how much of a cache of some size is for objects.
func (s *Server) room(size float64) float64 { return max(size*(1-s.directory)-s.unreadable, 0) }

// Settings is how the servers are configured.
type Settings struct {
	// Inactive, if not 0, is the seconds without a request after which an object is dropped.
	Inactive float64
	// MinUses is the request on which an object is stored; 0 means the first.
	MinUses int
	// Shield, if not 0, is the bytes of one more cache, between all proxies and the origin.
	Shield float64
}

// expired reports whether an object that was last asked for in one second of the log is gone in another.
func (s *Settings) expired(last, now uint32) bool {
	return s.Inactive > 0 && float64(now-last) > s.Inactive
}

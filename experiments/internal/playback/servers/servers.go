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
	// passesRanges tells that a miss of a byte range fetches just that range, and stores nothing.
	// Otherwise it fetches and stores the whole object.
	passesRanges bool
}

// All returns the servers.
func All() []Server {
	return []Server{
		{Name: "nginx", StandIn: "lru-chunks", overhead: 600, block: 4096},
		{Name: "varnish", StandIn: "lru-chunks", overhead: 400, block: 1},
		{Name: "trafficserver", StandIn: "lru-chunks", fifo: true, overhead: 4096, block: 512, passesRanges: true},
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
	return (size + s.overhead + s.block - 1) &^ (s.block - 1) // a block is a power of two
}

// room returns how much of a cache of some size is for objects.
func (s *Server) room(size float64) float64 { return size }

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

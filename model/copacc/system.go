// Package copacc models cooperating proxies whose clients also cache video, after
// Ip, Liu and Lui, "COPACC: A Cooperative Proxy-Client Caching System for
// On-Demand Media Streaming".
//
// Each video has a prefix at the proxies, a prefix-of-suffix at the clients, and
// a rest at the server. [System.Allocate] decides their sizes and places, and
// [System.Predict] gives the traffic that follows. docs/background/fgs-and-copacc.md
// derives both.
//
// A [System] goes in, and a [Plan] comes out. Allocate lists the ways to split each video
// (options.go), picks one for each within the proxies' and the clients' pooled space (package
// split), and assigns the pieces to single caches at least cost (place.go, package transport).
package copacc

import (
	"math"

	"streamsim/model"
)

// Delivery is how the uncached rest of a video is sent. Cached pieces always go
// by unicast.
type Delivery string

// The deliveries.
const (
	// Unicast fetches the rest anew for each request.
	Unicast Delivery = "unicast"
	// SuffixMulticast fetches it once for all the requests that reach a proxy
	// while the first of them plays the cached part.
	SuffixMulticast Delivery = "suffix-multicast"
	// Multicast also sends it once from the proxy to all those viewers.
	Multicast Delivery = "multicast"
)

// Space is an amount of cache, in milliseconds of video at the catalogue's
// highest bitrate. It is a whole number so that pieces fill caches exactly.
type Space int64

// SpaceOf returns the space that seconds of video at the highest bitrate take.
func SpaceOf(seconds float64) Space { return Space(math.Round(seconds * 1000)) }

// Seconds returns how much video at the highest bitrate fits in s.
func (s Space) Seconds() float64 { return float64(s) / 1000 }

// System is a server, a cluster of proxies with their clients, and the way they
// work. A single link's price is that of its kind times its tariff. Tariffs must
// be positive, and no other number may be negative.
type System struct {
	Videos        model.Catalog // their rates are not used: see [Proxy.Rates]
	Proxies       []Proxy
	Prices        model.Prices
	InternalPrice float64 // of handling cached video in a proxy
	Delivery      Delivery
	Cooperate     bool // without it, a proxy uses only its own and its clients' caches
}

// Proxy is a proxy, its links and its clients.
type Proxy struct {
	Space        Space
	Rates        []float64 // requests a second for each video
	ServerTariff float64   // from the server
	ProxyTariffs []float64 // from each proxy; its own entry is not used
	ViewerTariff float64   // to its viewers
	Clients      []Client
}

// Client is a cache at a viewer's premises.
type Client struct {
	Space  Space
	Tariff float64 // to its proxy
}

// Faults are the probabilities that clients misbehave, all independent.
type Faults struct {
	Failure   float64 // a client is gone for the whole run
	Midstream float64 // a transfer from a client breaks off, at a uniformly random point
	Forgery   float64 // a client forges all that it serves
}

// delivered returns the mean share of a piece that its client sends when it is
// wanted, and the share that is also sound.
func (f Faults) delivered() (sent, useful float64) {
	sent = (1 - f.Failure) * (1 - f.Midstream/2)
	return sent, sent * (1 - f.Forgery)
}

// AtProxy is the [Piece.Client] of a piece that the proxy holds itself.
const AtProxy = -1

// Piece is a stretch of a video and the cache that holds it.
type Piece struct {
	From, To      float64 // seconds into the video
	Proxy, Client int     // indices
}

// Layout is the cached part of one video: pieces that follow one another from
// its start, those at proxies first, no two in the same cache.
type Layout []Piece

// Ends returns where the prefix and the prefix-of-suffix end, in seconds.
func (l Layout) Ends() (prefix, cached float64) {
	for _, piece := range l {
		if cached = piece.To; piece.Client == AtProxy {
			prefix = piece.To
		}
	}
	return prefix, cached
}

// Plan says where everything is cached.
type Plan struct {
	// Layouts is indexed by home proxy, then video. Proxies that cooperate share theirs.
	Layouts [][]Layout
	// SplitCost is the cost that the choice of prefix and prefix-of-suffix sizes
	// minimised, with the caches pooled at their mean prices and sizes. No sizes in whole
	// grains get below SplitBound; the two are equal when the choice is proved optimal.
	SplitCost, SplitBound float64
}

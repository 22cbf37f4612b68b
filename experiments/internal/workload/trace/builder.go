package trace

import (
	"context"
	"errors"
	"maps"
	"math"

	"github.com/cespare/xxhash/v2"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/requests"
)

const (
	// mostEntries is how many objects at proxies are followed. Of more, a sample is, so that memory stays bounded.
	mostEntries = 4_000_000
	// The trace with the other key only answers one question, for which a sample will do.
	mostOtherEntries, mostOtherRequests = 200_000, 2_000_000
	queryless, querylessStride          = 200_000, 32
	batchRequests                       = 512
	// From so many requests on, each of which takes about so many bytes with its share of the objects, garbage is limited.
	largeLog, requestBytes = 1 << 24, 12
	// MostProxies is how many a log may name.
	MostProxies = math.MaxUint16
	// mostBytes is far above any object, and keeps sums from overflowing.
	mostBytes = 1 << 40
)

// Builder is the [access.Sink] that makes a trace.
type Builder struct {
	keepQuery, noHosts bool
	own, other         numbering
	proxies            map[string]uint16
	hasQueries, cached bool
	unplaced           int64

	lastName  string // of the proxy that was numbered last
	lastProxy uint16
	waiting   []keyed
	taken     int64  // requests, in whole batches
	restore   func() // the collector's pace, once the log is large
}

// keyed is a request with the hashes of its two keys.
type keyed struct {
	Request
	own, other uint64
	size       int64
	proxy      uint16
}

// NewBuilder returns an empty one. An object's key is its host and path, and perhaps its query.
func NewBuilder(keepQuery, noHosts bool) *Builder {
	return &Builder{
		keepQuery: keepQuery, noHosts: noHosts, proxies: map[string]uint16{},
		own: newNumbering(mostEntries, 0), other: newNumbering(mostOtherEntries, mostOtherRequests),
	}
}

// Begin declines a part that does not give the bytes of its requests.
func (b *Builder) Begin(part access.Part) (wanted bool, err error) {
	b.keepQuery = b.keepQuery || part.KeepQuery
	return part.Fields.Has(access.HasBytes), nil
}

// Add keeps a request that was served.
func (b *Builder) Add(r *access.Request) error {
	if !r.Served() || r.Bytes <= 0 {
		return nil
	}
	proxy, err := b.proxy(r.Edge)
	if err != nil {
		return err
	}
	size := r.Bytes
	// A server that ignores a range answers 200, and sends all.
	ranged := r.Status == 206 || r.Status == access.Unknown && r.Range.From != access.Unknown
	switch {
	case ranged && r.Range.Size > 0:
		size = r.Range.Size
	case ranged && r.Range.From != access.Unknown:
		size += r.Range.From
	case ranged:
		b.unplaced += r.Bytes
	}
	if max(size, r.Bytes) > mostBytes {
		return errors.New("its object is over 1 TB, which is the limit")
	}
	path := xxhash.Sum64(r.Path)
	if len(r.Host) > 0 && !b.noHosts {
		path = mix(path, xxhash.Sum64(access.BareHost(r.Host)))
	}
	own, other := path, path
	if len(r.Query) > 0 {
		if b.hasQueries, other = true, mix(path, xxhash.Sum64(r.Query)); b.keepQuery {
			own, other = other, own
		}
	}
	b.cached = b.cached || r.Cache == access.Hit || r.Cache == access.Miss
	request := Request{Millis: r.Micros / 1000, Cache: r.Cache, Ranged: ranged, excess: r.Bytes}
	if b.waiting = append(b.waiting, keyed{request, own, other, size, proxy}); len(b.waiting) == batchRequests {
		b.number()
	}
	return nil
}

func (b *Builder) proxy(name []byte) (uint16, error) {
	if len(b.proxies) > 0 && string(name) == b.lastName {
		return b.lastProxy, nil
	}
	proxy, known := b.proxies[string(name)]
	if !known {
		if len(b.proxies) == MostProxies {
			return 0, errors.New("the log names over 65,535 edges, which is the limit; see --proxy-column")
		}
		proxy, b.lastName = uint16(len(b.proxies)), string(name)
		b.proxies[b.lastName], b.lastProxy = proxy, proxy
	}
	return proxy, nil
}

// number takes the waiting requests. In a loop of their own, several can wait for memory at once.
func (b *Builder) number() {
	for _, k := range b.waiting {
		b.own.add(k.own, k.proxy, k.size, k.Request)
	}
	for _, k := range b.waiting {
		b.other.add(k.other, k.proxy, k.size, k.Request)
	}
	// A log that has shown no query for so long will hardly need the other key.
	for !b.hasQueries && b.own.requests > queryless && b.other.stride < querylessStride {
		b.other.thin()
	}
	b.waiting = b.waiting[:0]
	if b.taken += batchRequests; b.taken%largeLog == 0 {
		if restore := requests.LimitGarbage(b.taken * requestBytes); b.restore == nil {
			b.restore = restore
		}
	}
}

// Close gives the garbage collector back its usual pace.
func (b *Builder) Close() {
	if b.restore != nil {
		b.restore()
	}
}

// mix joins two hashes into one.
func mix(a, b uint64) uint64 {
	x := (a ^ b>>32 ^ b<<32) * 0x9e3779b97f4a7c15
	return x ^ x>>29 + b
}

// Finish returns the trace, or nil if no request was kept.
func (b *Builder) Finish(ctx context.Context) (*Trace, error) {
	b.number()
	t, err := b.finish(ctx, &b.own)
	if err != nil || t.Len == 0 {
		return nil, err
	}
	if t.KeepQuery, t.UnplacedBytes = b.keepQuery, b.unplaced; b.hasQueries {
		t.OtherKey, err = b.finish(ctx, &b.other)
	}
	return t, err
}

func (b *Builder) finish(ctx context.Context, n *numbering) (*Trace, error) {
	t := &Trace{Entries: n.entries, Objects: n.objects, Proxies: len(b.proxies), Stride: n.stride, Cached: b.cached}
	n.byKey, n.objectByKey = nil, nil
	sizes := make([]int64, t.Objects)
	for _, e := range t.Entries[Unfollowed+1:] {
		sizes[e.Object] = max(sizes[e.Object], e.Size)
	}
	for i := Unfollowed + 1; i < len(t.Entries); i++ {
		e := &t.Entries[i]
		e.Size = sizes[e.Object]
		t.Largest = max(t.Largest, e.Size)
	}
	for _, e := range t.Entries[Unfollowed+1:] {
		if t.Follows(&e) {
			t.Bytes, sizes[e.Object] = t.Bytes+int64(t.Stride)*sizes[e.Object], 0
		}
	}
	return t, n.sorter.merge(ctx, t)
}

// numbering gives each object at each proxy an entry, and halves the sample whenever there are too many.
type numbering struct {
	mostEntries int
	// mostRequests, if not 0, bounds those too. The requests for objects that are not followed are then dropped.
	mostRequests int

	stride, objects, requests int
	entries                   []Entry
	byKey                     map[uint64]uint32
	objectByKey               map[uint64]uint32 // of the objects that were first seen at another proxy than 0
	sorter                    sorter
}

func newNumbering(mostEntries, mostRequests int) numbering {
	return numbering{
		mostEntries: mostEntries, mostRequests: mostRequests, stride: 1,
		entries: []Entry{Unfollowed: {}}, byKey: map[uint64]uint32{}, objectByKey: map[uint64]uint32{},
	}
}

// add takes a request whose excess is all of its bytes.
func (n *numbering) add(key uint64, proxy uint16, size int64, r Request) {
	rank := uint16(key >> 48)
	if int(rank)*n.stride >= ranks {
		if n.mostRequests == 0 {
			n.sorter.add(r)
		}
		return
	}
	// The low bits tell the proxies apart, and leave the rank alone.
	entry, known := n.byKey[key^uint64(proxy)]
	if !known {
		entry = uint32(len(n.entries))
		n.entries = append(n.entries, Entry{first: r.excess, Object: n.object(key, proxy), Proxy: proxy, rank: rank})
		n.byKey[key^uint64(proxy)] = entry
	}
	e := &n.entries[entry]
	e.Size, r.Entry, r.excess = max(e.Size, size), entry, r.excess-e.first
	n.sorter.add(r)
	n.requests++
	if (len(n.byKey) > n.mostEntries || n.mostRequests > 0 && n.requests > n.mostRequests) && n.stride < ranks {
		n.thin()
	}
}

// thin halves the sample.
func (n *numbering) thin() {
	n.stride, n.requests = 2*n.stride, n.requests/2
	dropped := func(key uint64, _ uint32) bool { return int(key>>48)*n.stride >= ranks }
	maps.DeleteFunc(n.byKey, dropped)
	maps.DeleteFunc(n.objectByKey, dropped)
}

// object returns the number of an object that has no entry yet at a proxy.
func (n *numbering) object(key uint64, proxy uint16) uint32 {
	if entry, known := n.byKey[key]; known {
		return n.entries[entry].Object
	}
	object, known := n.objectByKey[key]
	if !known {
		if object, n.objects = uint32(n.objects), n.objects+1; proxy > 0 {
			n.objectByKey[key] = object
		}
	}
	return object
}

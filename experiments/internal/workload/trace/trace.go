// Package trace holds a server's log as a cache sees it. Plain requests go in, through a [Builder]. It keeps
// the GETs that succeeded, numbers their URLs, and sorts them by time; out comes a [Trace] of about six
// bytes a request, which knows nothing of video.
package trace

import (
	"context"
	"encoding/binary"
	"iter"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/requests"
)

// ranks is the number of values that decide which objects a sample has.
const ranks = 1 << 16

// Unfollowed is the entry of the requests for objects that a sampled trace leaves out.
const Unfollowed = 0

// Request is a GET that succeeded.
type Request struct {
	Millis int64 // since the first
	Entry  uint32
	Cache  access.CacheStatus
	Ranged bool  // it asked for a part of its object
	excess int64 // bytes sent, less the entry's first
}

// Entry is an object at one proxy.
type Entry struct {
	// Size is the most that the log shows of the object.
	Size   int64
	first  int64
	Object uint32 // the same at every proxy
	Proxy  uint16
	rank   uint16
}

// Trace is a log's requests in order of time. It never changes once built.
type Trace struct {
	Entries          []Entry
	Objects, Proxies int
	Len              int
	Origin, Span     int64 // in milliseconds: the first request's time, and the last one's after it
	// Stride is 1, or how many objects each entry stands for.
	Stride int
	// Bytes is the size of all objects together, each counted once, and Largest that of one.
	Bytes, Largest int64
	// Cached tells that some request hit or missed, so that there was a cache for the others to bypass.
	Cached bool
	// UnplacedBytes were sent in ranges of which the log gives neither the place nor the object's size.
	UnplacedBytes int64

	// OtherKey is a sample of the same log with the query in the key if this one is without, and the other
	// way round. It is nil if no URL has a query.
	OtherKey  *Trace
	KeepQuery bool

	packed packed
	weight float64 // if not 0, the bytes of all entries for each byte of those in a sample
}

// LimitGarbage makes the collector run sooner beside a large trace, until restore is called.
func (t *Trace) LimitGarbage() (restore func()) {
	return requests.LimitGarbage(int64(t.Len) * requestBytes)
}

// Sent returns the bytes that the log gives for a request.
func (t *Trace) Sent(r *Request) int64 { return t.Entries[r.Entry].first + r.excess }

// Follows reports whether an entry is in the trace's sample. Others may be left from before it was thinned.
func (t *Trace) Follows(e *Entry) bool { return int(e.rank)*t.Stride < ranks }

// Bypasses reports whether the log says that a request was not to be cached.
func (t *Trace) Bypasses(r *Request) bool { return r.Cache == access.Bypass && t.Cached }

// Batches yields the requests in order. It reuses its slice, and stops early if the context ends.
func (t *Trace) Batches(ctx context.Context) iter.Seq[[]Request] {
	return func(yield func([]Request) bool) {
		var batch []Request
		for _, page := range t.packed.pages {
			if batch = unpack(batch[:0], page); ctx.Err() != nil || !yield(batch) {
				return
			}
		}
	}
}

// Sample returns the requests for about one object in so many, chosen by a hash of the key. A cache of that
// much less room then behaves much as the whole one does (Waldspurger and others, "Efficient MRC
// Construction with SHARDS"). The stride must be at least the trace's own.
func (t *Trace) Sample(ctx context.Context, stride int) *Trace {
	if stride == 1 {
		return t
	}
	return t.sample(ctx, stride, func(e *Entry) bool { return int(e.rank)*stride < ranks })
}

// Part returns one of several thinner samples, which have no object in common and together have all of this one's.
func (t *Trace) Part(ctx context.Context, part, of int) *Trace {
	return t.sample(ctx, t.Stride*of, func(e *Entry) bool { return int(e.rank)%of == part && t.Follows(e) })
}

func (t *Trace) sample(ctx context.Context, stride int, follows func(*Entry) bool) *Trace {
	s := &Trace{
		Entries: []Entry{Unfollowed: {}}, Proxies: t.Proxies, Origin: t.Origin, Span: t.Span, Stride: stride,
		Cached: t.Cached, Largest: t.Largest, Bytes: t.Bytes,
	}
	// These give each entry its number in the sample, and each object one more than its number.
	entries, objects := make([]uint32, len(t.Entries)), make([]uint32, t.Objects)
	var allBytes, keptBytes float64
	for i, e := range t.Entries {
		if t.Follows(&e) {
			allBytes += float64(e.Size)
		}
		if i == Unfollowed || !follows(&e) {
			continue
		}
		keptBytes += float64(e.Size)
		if objects[e.Object] == 0 {
			s.Objects++
			objects[e.Object] = uint32(s.Objects)
		}
		e.Object, entries[i] = objects[e.Object]-1, uint32(len(s.Entries))
		s.Entries = append(s.Entries, e)
	}
	if keptBytes > 0 {
		s.weight = t.Scale() * allBytes / keptBytes
	}
	for batch := range t.Batches(ctx) {
		for _, r := range batch {
			if r.Entry = entries[r.Entry]; r.Entry != Unfollowed {
				s.packed.add(r)
				s.Len++
			}
		}
	}
	return s
}

// Scale returns how many bytes each one of a sample stands for. That is about its stride,
// corrected for the share of the bytes that chance gave the sample, where that is known.
func (t *Trace) Scale() float64 {
	if t.weight > 0 {
		return t.weight
	}
	return ranks / float64((ranks+t.Stride-1)/t.Stride)
}

const (
	pageBytes = 8 << 10
	// mostRequestBytes is the room that a request may need in a page.
	mostRequestBytes = 3 * binary.MaxVarintLen64
	// A request's entry and cache status lie above these two bits. Without an entry, all fit in one byte.
	entryBit, rangedBit = 1, 2
)

// packed is requests in order of time, in pages that can each be read alone.
type packed struct {
	pages [][]byte
	last  int64    // the time of the last request in the last page
	spare [][]byte // pages to use again
}

func (p *packed) add(r Request) {
	if len(p.pages) == 0 || len(p.pages[len(p.pages)-1]) > pageBytes-mostRequestBytes {
		var page []byte
		if n := len(p.spare); n > 0 {
			page, p.spare = p.spare[n-1][:0], p.spare[:n-1]
		} else {
			page = make([]byte, 0, pageBytes)
		}
		p.pages, p.last = append(p.pages, page), 0
	}
	page := &p.pages[len(p.pages)-1]
	tagged := r.Entry<<4 | uint32(r.Cache)<<2
	if r.Ranged {
		tagged |= rangedBit
	}
	if *page = binary.AppendVarint(*page, r.Millis-p.last); r.Entry == Unfollowed {
		*page = append(*page, byte(tagged))
	} else {
		*page = binary.LittleEndian.AppendUint32(*page, tagged|entryBit)
	}
	*page, p.last = binary.AppendVarint(*page, r.excess), r.Millis
}

func unpack(batch []Request, page []byte) []Request {
	signed := func() (x int64) {
		n := 1
		if first := page[0]; first < 0x80 { // as most are
			x = int64(first>>1) ^ -int64(first&1)
		} else {
			x, n = binary.Varint(page)
		}
		page = page[n:]
		return x
	}
	for millis := int64(0); len(page) > 0; {
		millis += signed()
		tagged, width := uint32(page[0]), 1
		if tagged&entryBit != 0 {
			tagged, width = binary.LittleEndian.Uint32(page), 4
		}
		page = page[width:]
		batch = append(batch, Request{millis, tagged >> 4, access.CacheStatus(tagged >> 2 & 3), tagged&rangedBit != 0, signed()})
	}
	return batch
}

package web

import (
	"encoding/binary"
	"iter"
	"math"
	"slices"

	"streamsim/experiments/internal/workload/input/access"
	"streamsim/experiments/internal/workload/input/requests"
	"streamsim/experiments/internal/workload/input/viewings"
)

// window holds requests, in their order, with copies of the texts that are read later.
type window struct {
	requests []access.Request
	fetches  []fetch
	texts    []byte
}

func (w *window) add(r *access.Request, f *fetch) {
	if len(w.requests) == cap(w.requests) { // in few steps, which leaves little garbage
		more := min(15*len(w.requests)+32, max(windowRows-len(w.requests), len(w.requests)))
		w.requests, w.fetches = slices.Grow(w.requests, more), slices.Grow(w.fetches, more)
	}
	held := *r
	for _, text := range [...]*[]byte{&held.URL, &held.Path, &held.Query, &held.ContentType, &held.Stated.Video, &held.Stated.Rendition} {
		if *text != nil {
			w.texts = append(w.texts, *text...)
			*text = w.texts[len(w.texts)-len(*text) : len(w.texts) : len(w.texts)]
		}
	}
	w.requests, w.fetches = append(w.requests, held), append(w.fetches, *f)
}

func (w *window) clear() { w.requests, w.fetches, w.texts = w.requests[:0], w.fetches[:0], w.texts[:0] }

// journal holds the requests that are each a viewing, in about six bytes each, until their files' titles and sizes are known.
type journal struct {
	pages  [][]byte
	micros int64   // of the last
	sent   []int64 // by each track's last, since most send the same
}

// entry is a request in a journal. The Video of its run is its track.
type entry struct {
	run   requests.Row
	bytes int64
}

func (j *journal) add(row viewings.Row, stated *access.Stated) {
	const pageBytes, longest = 1 << 16, 5 * binary.MaxVarintLen64
	if len(j.pages) == 0 || len(j.pages[len(j.pages)-1]) > pageBytes-longest {
		j.pages = append(j.pages, make([]byte, 0, pageBytes))
	}
	// Few logs have watch times or positions, so one number holds both, and is 0 without.
	more := uint64(requests.StartAt(uint32(math.Round(stated.Start*1e3)), stated.Continues)) << 32
	if stated.Watched {
		more |= uint64(stated.Watch*1e3+0.5) + 1
	}
	if missing := int(row.Track) + 1 - len(j.sent); missing > 0 {
		j.sent = append(j.sent, make([]int64, missing)...)
	}
	page := binary.AppendVarint(j.pages[len(j.pages)-1], row.Micros-j.micros)
	for _, n := range [...]uint64{uint64(row.Track), uint64(row.Proxy), uint64(row.Bytes ^ j.sent[row.Track]), more} {
		page = binary.AppendUvarint(page, n)
	}
	j.pages[len(j.pages)-1], j.micros, j.sent[row.Track] = page, row.Micros, row.Bytes
}

// drain yields the entries in their order, and frees them as it goes.
func (j *journal) drain() iter.Seq[entry] {
	return func(yield func(entry) bool) {
		micros, sent := int64(0), make([]int64, len(j.sent))
		for i, page := range j.pages {
			next := func() uint64 {
				n, width := binary.Uvarint(page)
				page = page[width:]
				return n
			}
			for j.pages[i] = nil; len(page) > 0; {
				step, width := binary.Varint(page)
				micros, page = micros+step, page[width:]
				track, proxy, bytes, more := next(), next(), next(), next()
				sent[track] ^= int64(bytes)
				run := requests.Row{Micros: micros, Video: uint32(track), Proxy: uint32(proxy), Start: requests.Start(more >> 32)}
				if run.Watch = uint32(more) - 1; !yield(entry{run, sent[track]}) { // none becomes ToTheEnd
					return
				}
			}
		}
	}
}

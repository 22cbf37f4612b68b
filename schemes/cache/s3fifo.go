package cache

// s3fifo is S3-FIFO (Yang et al., SOSP 2023), with libCacheSim's defaults. A new chunk
// is on trial in a small queue. With two hits there it moves on to the main queue, where
// each hit buys it another round. Otherwise it is evicted and remembered as a ghost, and
// goes straight to the main queue if it is asked for meanwhile.
//
// As in the paper, the small queue has no limit of its own, so it takes all of an empty
// cache. It gives up its room only as the main queue grows to its share.
type s3fifo struct {
	small, main s3queue
	ghosts      lruList
	ghostSizes  []int64 // by chunk, plus 1; 0 for one that is no ghost
	ghostRoom   int64   // left
	hits        []uint8 // by chunk
	returning   int32   // the ghost for which room is being made
	size        int64   // of the cache
	unit        int64   // the size that all chunks so far have had, or 1 if they differ
	mainShare   int64
}

type s3queue struct {
	queue[s3entry]
	used int64
}

type s3entry struct {
	chunk int32
	size  int64
}

const (
	s3HitsToStay = 2
	s3MostRounds = 3
)

func newS3FIFO(room Room) Evictor {
	return &s3fifo{
		ghosts: newLRUList(room.Chunks), ghostSizes: make([]int64, room.Chunks), ghostRoom: room.Size - room.Size/10,
		hits: make([]uint8, room.Chunks), returning: -1, size: room.Size,
	}
}

func (q *s3queue) add(e s3entry) {
	q.push(e)
	q.used += e.size
}

func (q *s3queue) next() s3entry {
	e := q.pop()
	q.used -= e.size
	return e
}

func (s *s3fifo) Hit(chunk int32, _ float64) { s.hits[chunk] = min(s.hits[chunk]+1, s3MostRounds) }

func (s *s3fifo) Evict(a Ask) int32 {
	if s.forget(a.Chunk) {
		s.returning = a.Chunk
	}
	if s.main.used <= s.mainShare {
		for s.small.len > 0 {
			e := s.small.next()
			if s.hits[e.chunk] < s3HitsToStay {
				s.remember(e)
				return e.chunk
			}
			s.hits[e.chunk] = 0
			s.main.add(e)
		}
	}
	for {
		e := s.main.next()
		if s.hits[e.chunk] == 0 {
			return e.chunk
		}
		s.hits[e.chunk]--
		s.main.add(e)
	}
}

func (s *s3fifo) Insert(a Ask) {
	into := &s.small
	if s.returning == a.Chunk || s.forget(a.Chunk) {
		into = &s.main
	}
	into.add(s3entry{a.Chunk, a.Size})
	s.hits[a.Chunk], s.returning = 0, -1
	if s.unit == 0 {
		s.divide(max(a.Size, 1))
	} else if s.unit != a.Size && s.unit != 1 {
		s.divide(1)
	}
}

// divide leaves the small queue a tenth of the cache, rounded down to whole units. So equal
// chunks are counted, as libCacheSim counts objects, and unequal ones are measured.
func (s *s3fifo) divide(unit int64) {
	s.unit, s.mainShare = unit, s.size-s.size/unit/10*unit
}

func (s *s3fifo) remember(e s3entry) {
	s.ghosts.push(e.chunk)
	s.ghostSizes[e.chunk] = e.size + 1
	for s.ghostRoom -= e.size; s.ghostRoom < 0; {
		s.forget(s.ghosts.oldest())
	}
}

// forget reports whether a chunk was a ghost.
func (s *s3fifo) forget(chunk int32) bool {
	size := s.ghostSizes[chunk] - 1
	if size < 0 {
		return false
	}
	s.ghosts.remove(chunk)
	s.ghostSizes[chunk], s.ghostRoom = 0, s.ghostRoom+size
	return true
}

package cache

// chunkLRU evicts the chunk that was asked for longest ago, as most HTTP caches do.
type chunkLRU struct{ order lruList }

func newChunkLRU(room Room) Evictor { return &chunkLRU{newLRUList(room.Chunks)} }

func (l *chunkLRU) Hit(chunk int32, _ float64) {
	l.order.remove(chunk)
	l.order.push(chunk)
}

func (l *chunkLRU) Evict(Ask) int32 {
	oldest := l.order.oldest()
	l.order.remove(oldest)
	return oldest
}

func (l *chunkLRU) Insert(a Ask) { l.order.push(a.Chunk) }

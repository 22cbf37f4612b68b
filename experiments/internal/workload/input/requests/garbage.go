package requests

import (
	"os"
	"runtime/debug"
)

// garbageAllowance is the garbage, in bytes, that may gather beside a large store.
const garbageAllowance = 128 << 20

// LimitGarbage makes the collector run sooner until restore is called. By
// default it lets garbage grow as large as the live heap, which would double
// the memory of a large log for no gain, since the store costs nothing to scan.
// A small store, or a GOGC that the user has set, changes nothing.
func (s *Store) LimitGarbage() (restore func()) {
	return LimitGarbage(int64(len(s.arena.slabs)) * slabBlocks * blockBytes)
}

// LimitGarbage is [Store.LimitGarbage] for some bytes of any other log.
func LimitGarbage(size int64) (restore func()) {
	if size <= garbageAllowance || os.Getenv("GOGC") != "" {
		return func() {}
	}
	previous := debug.SetGCPercent(int(max(10, 100*garbageAllowance/size)))
	return func() { debug.SetGCPercent(previous) }
}

package cache

import (
	"testing"

	"streamsim/sim"
)

func TestRegistryRefusesWhatCannotBeChosenOrRun(t *testing.T) {
	for _, p := range []Policy{
		{Name: "", New: newChunkLRU},
		{Name: "a,b", New: newChunkLRU},
		{Name: "s3fifo", New: newChunkLRU},
		{Name: "empty"},
	} {
		if _, err := Builtin().With(p); err == nil {
			t.Errorf("%q was accepted", p.Name)
		}
	}
}

type wrongVictim struct{ Evictor }

func (wrongVictim) Evict(Ask) int32 { return 5 }

func TestAnEvictorCannotFreeRoomThatIsNotTaken(t *testing.T) {
	defer func() {
		if got := recover(); got != "cache: the policy evicts chunk 5, which is not in the cache" {
			t.Errorf("got %v", got)
		}
	}()
	policy := Policy{New: func(room Room) Evictor { return wrongVictim{newChunkLRU(room)} }}
	replay(policy, Config{Titles: []Title{{100, 1}}, Size: 10, Chunk: 10}, []sim.Request{{Watch: 20}})
}

package cache

import (
	"math/rand/v2"
	"slices"
	"testing"

	"streamsim/sim"
)

// s3fifoFetches replays requests for videos of one chunk each, and returns the seconds fetched.
func s3fifoFetches(size int, lengths, videos []int) int {
	config := Config{Size: float64(size), Chunk: 10}
	for _, length := range lengths {
		config.Titles = append(config.Titles, Title{float64(length), 1})
	}
	var runs []sim.Request
	for i, video := range videos {
		runs = append(runs, sim.Request{Time: float64(10 * i), Video: int32(video), Watch: sim.Forever})
	}
	sent, _ := replay(builtin("s3fifo"), config, runs)
	return int(sent.Server)
}

func TestS3FIFOByHand(t *testing.T) {
	first := func(n int) (videos []int) {
		for video := range n {
			videos = append(videos, video)
		}
		return videos
	}
	for _, test := range []struct {
		name         string
		room, misses int
		videos       []int
	}{
		// 0 to 9 are all on trial. So 10 evicts 0, and 11 evicts 1, whose one hit is too few.
		{"an empty cache fills its small queue", 10, 13, append(first(10), 1, 10, 11, 1)},
		// 10 evicts 0, which returns to the main queue and evicts 1. There it outlasts 2 to 9, 10 and 11.
		{"a ghost returns to the main queue", 10, 22, append(first(11), 0, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 0)},
		// 0 to 9 have two hits each, so 11 moves them to the main queue and evicts 10. Ten chunks of
		// eleven are not above its share, so 12 evicts 11, and 0 is still there.
		{"the small queue's tenth is rounded down", 11, 13, slices.Concat(first(10), first(10), first(13), []int{0})},
	} {
		if got := s3fifoFetches(test.room, slices.Repeat([]int{1}, 21), test.videos); got != test.misses {
			t.Errorf("%s: %d misses, want %d", test.name, got, test.misses)
		}
	}
}

// Of two chunks in the main queue, the older goes unless it has more rounds left. It counts hits in two bits.
func TestS3FIFOCountsUpToThreeHits(t *testing.T) {
	for _, test := range []struct {
		hits    [2]int
		evicted int32
	}{{[2]int{2, 2}, 0}, {[2]int{3, 2}, 1}, {[2]int{4, 3}, 0}} {
		evictor := newS3FIFO(Room{Chunks: 3, Size: 2})
		for chunk, hits := range test.hits {
			evictor.(*s3fifo).returning = int32(chunk) // as a ghost, to the main queue
			evictor.Insert(Ask{Chunk: int32(chunk), Size: 1})
			for range hits {
				evictor.Hit(int32(chunk), 0)
			}
		}
		if got := evictor.Evict(Ask{Chunk: 2, Size: 1}); got != test.evicted {
			t.Errorf("after %v hits chunk %d goes, want %d", test.hits, got, test.evicted)
		}
	}
}

// plainS3FIFO is the rule written out with lists, in whole numbers. It returns the size of all misses.
func plainS3FIFO(size int, lengths, videos []int) (fetched int) {
	var small, main, ghosts []int
	hits := map[int]int{}
	used := func(queue []int) (sum int) {
		for _, video := range queue {
			sum += lengths[video]
		}
		return sum
	}
	evictFromSmall := func() {
		for len(small) > 0 {
			oldest := small[0]
			if small = small[1:]; hits[oldest] < 2 {
				for ghosts = append(ghosts, oldest); 10*used(ghosts) > 9*size; {
					ghosts = ghosts[1:]
				}
				return
			}
			main, hits[oldest] = append(main, oldest), 0
		}
	}
	evictFromMain := func() {
		for ; hits[main[0]] > 0; main = append(main[1:], main[0]) {
			hits[main[0]] = min(hits[main[0]], 3) - 1
		}
		main = main[1:]
	}
	for _, video := range videos {
		if slices.Contains(small, video) || slices.Contains(main, video) {
			hits[video]++
			continue
		}
		into := &small
		if at := slices.Index(ghosts, video); at >= 0 {
			into, ghosts = &main, slices.Delete(ghosts, at, at+1)
		}
		for used(small)+used(main)+lengths[video] > size {
			if used(main) > size-size/10 || len(small) == 0 {
				evictFromMain()
			} else {
				evictFromSmall()
			}
		}
		*into, hits[video], fetched = append(*into, video), 0, fetched+lengths[video]
	}
	return fetched
}

func TestS3FIFOEqualsThePlainRuleOnRandomLogs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		size, lengths, videos := 5+random.IntN(60), slices.Repeat([]int{1}, 150), make([]int, 1000)
		if trial%2 == 1 { // Unequal chunks are not rounded, so the oracle needs a whole tenth.
			size *= 10
			for i := range lengths {
				lengths[i] = 1 + random.IntN(10)
			}
		}
		for i := range videos {
			videos[i] = random.IntN(1 + random.IntN(len(lengths)))
		}
		if got, want := s3fifoFetches(size, lengths, videos), plainS3FIFO(size, lengths, videos); got != want {
			t.Fatalf("trial %d, a cache of %d: fetched %d, and the plain rule %d", trial, size, got, want)
		}
	}
}

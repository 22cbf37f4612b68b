package cache

import (
	"testing"

	"streamsim/sim"
)

func TestRunsAndPartsOfChunksByHand(t *testing.T) {
	run := func(time, from, watch float64) sim.Request { return sim.Request{Time: time, From: from, Watch: watch} }
	for _, test := range []struct {
		name, policy           string
		runs                   []sim.Request
		server, written, whole float64
	}{
		{"a fetch stops with its viewer", "lru-chunks", []sim.Request{run(0, 0, 13)}, 13, 13, 20},
		{"a later viewer fetches the rest", "s3fifo",
			[]sim.Request{run(0, 0, 13), run(100, 0, 12), run(200, 0, 20), run(300, 0, 20)}, 20, 20, 20},
		{"or both ends", "next-viewer", []sim.Request{run(0, 14, 2), run(100, 10, 10), run(200, 10, 10)}, 10, 10, 10},
		{"a part that ends at the held one is kept", "lru-chunks",
			[]sim.Request{run(0, 14, 2), run(100, 10, 4), run(200, 10, 6)}, 6, 6, 10},
		{"and one that starts at its end", "lru-chunks", []sim.Request{run(0, 14, 2), run(100, 16, 3), run(200, 14, 5)}, 5, 5, 10},
		{"a part that does not touch passes", "lru-chunks", []sim.Request{run(0, 0, 2), run(100, 6, 2), run(200, 6, 2)}, 6, 2, 10},
		{"whole videos fill their gaps", "lru",
			[]sim.Request{run(0, 20, 10), run(100, 50, 10), run(200, 0, 70), run(300, 5, 60)}, 70, 70, 0},
		{"a viewer ahead of a fetch cannot wait for it", "lru",
			[]sim.Request{run(0, 0, 100), run(10, 50, 20), run(11, 5, 90)}, 120, 100, 0},
	} {
		_, got := replay(builtin(test.policy), Config{Titles: []Title{{100, 1}}, Size: 100, Chunk: 10}, test.runs)
		if got.Sent.Server != test.server || got.Written != test.written || got.WholeChunks != test.whole {
			t.Errorf("%s: got %+v", test.name, got)
		}
	}
}

func TestTrainingViewersPlayOnAndAreNotScored(t *testing.T) {
	config := Config{Titles: []Title{{100, 1}, {30, 0.5}}, Size: 200, Chunk: 10, ScoreFrom: 5}
	runs := []sim.Request{
		{Watch: sim.Forever},
		{Time: 5, Watch: sim.Forever},
		{Time: 5, Video: 1, Watch: sim.Forever},
		{Time: 50, Video: 1, Watch: sim.Forever},
	}
	for _, name := range []string{"lru", "lru-chunks", "s3fifo", "next-viewer"} {
		sent, got := replay(builtin(name), config, runs)
		if sent.Server != 115 || got.Sent.Server != 15 || got.Sent.Proxy != 130 || got.Written != 15 || got.FirstFill != 115 {
			t.Errorf("%s: the meter has %+v, and the report %+v", name, sent, got)
		}
	}
}

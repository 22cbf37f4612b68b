package comparison

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"streamsim/sim"
)

// busyLog has overlapping viewings of ten videos, each of 100 chunks.
func busyLog(requests int) string {
	var log strings.Builder
	random, now := sim.NewRand(sim.Seed{}), 0.0
	for range requests {
		fmt.Fprintf(&log, " %.3f,v%d", now, min(random.IntN(10), random.IntN(10)))
		now += 15 * random.Exp()
	}
	return "time,video" + log.String()
}

// A video of 100 chunks keeps six in the sample up to a stride of 16. The check takes a thinner
// sample as long as that holds, and a denser one beyond.
func TestTheCheckPlaysAnotherSample(t *testing.T) {
	log := busyLog(150)
	play := func(stride int) (*Comparison, Set) {
		config := configOf("lru-chunks")
		config.Stride = stride
		return compare(t, config, log, 200)
	}
	for stride, other := range map[int]int{2: 4, 8: 16, 9: 4, 50: 25} {
		c, set := play(stride)
		_, second := play(other)
		a, b := set.Entries[0].Traffic[0].Server, second.Entries[0].Traffic[0].Server
		want := SampleCheck{"lru-chunks", stride, stride, stride, other, 0, math.Abs(a-b) / max(a, b)}
		if set.Check == nil || *set.Check != want || a == b {
			t.Fatalf("the check is %#v, want %#v", set.Check, want)
		}
		if warned := len(c.Warnings(t.Context(), set)) > 0; warned != (want.Error > 0.01) {
			t.Errorf("an error of %v is warned of: %t", want.Error, warned)
		}
	}
	if _, set := play(1); set.Check != nil {
		t.Errorf("a full replay has the check %v", set.Check)
	}
}

func TestTheCheckTakesTheLastPolicyAtItsSmallestSize(t *testing.T) {
	config, log := configOf("next-viewer", "lru-chunks", "lru"), busyLog(150)
	config.Stride = 4
	_, all := compare(t, config, log, 0, 200, 600)
	config.Caches = config.Caches[:1]
	if _, alone := compare(t, config, log, 200); *all.Check != *alone.Check || !slices.Equal(all.Entries[2].Strides, []int{1, 1, 1}) {
		t.Errorf("the check is %#v, want %#v; whole videos have the strides %v", all.Check, alone.Check, all.Entries[2].Strides)
	}
}

// The log has 100 runs of a million chunks each. A budget of five million gives 1 in 20, and six sizes share three budgets.
func TestStridesByHand(t *testing.T) {
	c, _ := compare(t, configOf("lru"), busyLog(100), 200)
	c.Chunk = 1e-4
	for _, test := range []struct {
		policy             string
		byName             bool
		sizes, given, want int
	}{
		{"s3fifo", false, 1, 0, 20}, {"s3fifo", false, 3, 0, 20}, {"s3fifo", true, 6, 0, 40}, {"s3fifo", false, 6, 7, 7},
		{"s3fifo", true, 1, 0, 1}, {"lru-chunks", false, 1, 0, 1}, {"lru", false, 6, 7, 1},
	} {
		policy, _ := c.Registry.Lookup(test.policy)
		c.ByName, c.Sizes, c.Stride = test.byName, make([]float64, test.sizes), test.given
		if got := c.stride(policy, 200); got != test.want {
			t.Errorf("%+v: a stride of %d", test, got)
		}
	}
}

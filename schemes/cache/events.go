package cache

import (
	"math"

	"streamsim/schemes/internal/fast"
)

// eventList tells which player is due next. Most wait exactly one chunk between requests, so
// they keep their order, and a queue does the work of a timer for each. The others, who
// start within a chunk or skip those that are not followed, wait in a heap.
type eventList struct {
	regular queue[event]
	others  []event
	later   calendar
}

// calendar keeps the later events of many players out of the heap, which would outgrow the
// CPU's cache. They lie unsorted in a ring of buckets, as in a calendar queue, and join the heap
// a bucket at a time. The heap's first event is always before all of them.
type calendar struct {
	perSecond float64 // buckets
	buckets   [][]event
	next      int64 // the first that has not joined the heap
	count     int
	touched   float64 // kept so that the reads behind it are
}

const largeHeap, buckets = 256, 2048

// newEventList takes the usual wait between a player's events.
func newEventList(wait float64) eventList {
	return eventList{later: calendar{perSecond: buckets / 2 / wait}}
}

func (c *calendar) bucketOf(t event) int64 { return int64(t.due * c.perSecond) }

type event struct {
	due    float64
	player *player
}

func (t event) before(other event) bool {
	return t.due < other.due || t.due == other.due && t.player.number < other.player.number
}

// due returns the time of the next event, or +Inf.
func (t *eventList) due() float64 {
	due := math.Inf(1)
	if t.regular.len > 0 {
		due = t.regular.first().due
	}
	if len(t.others) > 0 {
		due = fast.Min(due, t.others[0].due)
	}
	return due
}

// otherIsDue reports whether the next event is in the heap, and due by a time.
func (t *eventList) otherIsDue(by float64) bool {
	return len(t.others) > 0 && t.others[0].due <= by && (t.regular.len == 0 || t.others[0].due < t.regular.items[t.regular.head].due)
}

func (t *eventList) pushOther(added event) {
	if c := &t.later; len(t.others)+c.count >= largeHeap {
		if c.count == 0 {
			c.next = c.bucketOf(t.others[0]) + 1
		}
		if bucket := c.bucketOf(added); bucket >= c.next && bucket < c.next+buckets {
			if c.buckets == nil {
				c.buckets = make([][]event, buckets)
			}
			c.buckets[bucket%buckets] = append(c.buckets[bucket%buckets], added)
			c.count++
			return
		}
	}
	t.pushHeap(added)
}

func (t *eventList) pushHeap(added event) {
	t.others = append(t.others, added)
	t.rise(len(t.others)-1, added)
}

// popOther moves the gap down to a leaf and fills it from there, which takes half the
// comparisons of sifting down.
func (t *eventList) popOther() event {
	first, last := t.others[0], t.others[len(t.others)-1]
	heap := t.others[:len(t.others)-1]
	gap := 0
	for child := 1; child < len(heap); gap, child = child, 2*child+1 {
		if child+1 < len(heap) {
			child += earlier(heap[child], heap[child+1])
		}
		heap[gap] = heap[child]
	}
	t.rise(gap, last)
	t.others = heap
	for c := &t.later; c.count > 0 && (len(t.others) == 0 || c.bucketOf(t.others[0]) >= c.next); c.next++ {
		bucket := &c.buckets[c.next%buckets]
		// Reading each player first lets the cache misses overlap.
		for _, due := range *bucket {
			c.touched += due.player.run.to + due.player.origin
			c.touched += float64(due.player.number)
		}
		for _, due := range *bucket {
			t.pushHeap(due)
		}
		c.count, *bucket = c.count-len(*bucket), (*bucket)[:0]
	}
	return first
}

// earlier returns 0 for the first event or 1 for the second, with no branch to mispredict.
func earlier(first, second event) (which int) {
	a, b := math.Float64bits(first.due), math.Float64bits(second.due) // times are not negative
	if a == b {
		a, b = uint64(first.player.number), uint64(second.player.number)
	}
	if b < a {
		which = 1
	}
	return which
}

func (t *eventList) rise(gap int, added event) {
	for ; gap > 0 && added.before(t.others[(gap-1)/2]); gap = (gap - 1) / 2 {
		t.others[gap] = t.others[(gap-1)/2]
	}
	t.others[gap] = added
}

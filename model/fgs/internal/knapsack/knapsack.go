// Package knapsack solves the fractional knapsack problem in linear expected
// time, by selection instead of sorting.
//
// Items and a capacity go in. [Fill] partitions the items around one worth after another,
// and returns the cut-off: which worth is taken whole, in part or not at all.
package knapsack

// Item is something that can be taken in any part.
type Item struct {
	Worth float64 // gain per unit of size
	Size  float64
}

// Cut describes a solution: items worth more than Worth are taken whole, and
// those worth exactly that all give the same Part, so equals are treated alike.
type Cut struct{ Worth, Part float64 }

// Taken returns the part that is taken of an item of the given worth.
func (c Cut) Taken(worth float64) float64 {
	switch {
	case worth > c.Worth:
		return 1
	case worth == c.Worth:
		return c.Part
	}
	return 0
}

// Fill returns the best use of room, and reorders items. It leaves out items
// that are worth nothing. Where all the others fit, the cut is zero.
func Fill(items []Item, room float64) Cut {
	var cut Cut
	room = max(room, 0)
	for step := uint32(1 << 31); len(items) > 0; step += 0x9E3779B9 {
		// Golden-ratio steps keep the pivot out of tune with patterns in the input.
		pivot := items[uint64(step)*uint64(len(items))>>32].Worth
		above, equal := 0.0, 0.0
		left, right := 0, len(items)
		for i := 0; i < right; {
			switch item := items[i]; {
			case item.Worth > pivot:
				above += item.Size
				items[i], items[left] = items[left], item
				left++
				i++
			case item.Worth < pivot:
				right--
				items[i], items[right] = items[right], item
			default:
				equal += item.Size
				i++
			}
		}
		switch {
		case above > room:
			cut, items = Cut{Worth: pivot}, items[:left]
		case pivot == 0:
			return cut
		case above+equal > room:
			return Cut{pivot, min(1, (room-above)/equal)}
		default:
			room, items = room-(above+equal), items[right:]
		}
	}
	return cut
}

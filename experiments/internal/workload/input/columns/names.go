package columns

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"streamsim/experiments/internal/workload/demand"
	"streamsim/experiments/internal/workload/input/table"
)

// Limits on distinct names. Passing one mostly means that the wrong column was chosen.
const (
	MaxVideos  = demand.MaxVideos
	MaxProxies = 100_000
)

// Names numbers the distinct texts of a column in order of first appearance.
type Names struct {
	reader       *Reader
	column, most int
	List         []string
	numbers      map[string]uint32 // by text, and by any other spelling met
	short        shortNames        // the same for spellings under 8 bytes, as most ids are
}

// NewNames prepares for at most so many names.
func NewNames(r *Reader, column, most int) *Names {
	return &Names{reader: r, column: column, most: most, numbers: map[string]uint32{}, short: shortNames{slots: make([]shortName, 16)}}
}

// ReadFrom goes on in another table.
func (n *Names) ReadFrom(r *Reader, column int) { n.reader, n.column = r, column }

// Add numbers a name that is no cell's.
func (n *Names) Add(name string) uint32 {
	number, known := n.numbers[name]
	if !known {
		number = uint32(len(n.List))
		n.List, n.numbers[name] = append(n.List, name), number
	}
	return number
}

// Number numbers a cell. It spares short spellings the comparison with a string elsewhere in
// memory, which is a cache miss in every row.
func (n *Names) Number(raw []byte) (uint32, error) {
	if len(raw) >= 8 || cap(raw) < 8 {
		return n.lookUp(raw)
	}
	key := binary.LittleEndian.Uint64(raw[:8])&(1<<(8*len(raw))-1) | uint64(len(raw))<<56
	if slot := n.short.find(key); slot.key != 0 {
		return slot.number, nil
	}
	number, err := n.lookUp(raw)
	if err == nil {
		n.short.add(shortName{key, number})
	}
	return number, err
}

func (n *Names) lookUp(raw []byte) (uint32, error) {
	if number, known := n.numbers[string(raw)]; known {
		return number, nil
	}
	name, err := n.reader.ID(n.column, raw)
	if err != nil {
		return 0, err
	}
	if _, known := n.numbers[name]; !known && len(n.List) >= n.most {
		return 0, table.In(n.column,
			table.LimitError(fmt.Sprintf("there are over %d distinct values; is this the right column for the %s?",
				n.most, n.reader.Taken[n.column].Label)))
	}
	number := n.Add(name)
	if name != string(raw) {
		n.numbers[string(raw)] = number
	}
	return number, nil
}

// shortNames is a hash table with open addressing. It is written by hand because a
// map's lookup was a quarter of the time that a plain log takes to read.
type shortNames struct {
	slots []shortName // a power of two of them, at most half in use
	used  int
}

type shortName struct {
	key    uint64 // never 0, since it holds the length
	number uint32
}

// Find returns the slot that has a key, or the empty one where it belongs.
func (s *shortNames) find(key uint64) *shortName {
	for i := key * 0x9e3779b97f4a7c15 >> bits.LeadingZeros64(uint64(len(s.slots)-1)); ; i = (i + 1) & uint64(len(s.slots)-1) {
		if slot := &s.slots[i]; slot.key == key || slot.key == 0 {
			return slot
		}
	}
}

func (s *shortNames) add(name shortName) {
	if s.used++; 2*s.used > len(s.slots) {
		old := s.slots
		s.slots = make([]shortName, 2*len(old))
		for _, kept := range old {
			if kept.key != 0 {
				*s.find(kept.key) = kept
			}
		}
	}
	*s.find(name.key) = name
}

package plot

import (
	"image/color"
	"slices"
	"strings"
	"unicode"
)

// ownColour returns the colour that a scheme or a cache has in every figure, for a
// name such as "upatch", "upatch, hourly" or "unicast/lru". A cache outranks the scheme
// that it serves by. A name that is not listed takes a colour that the figure leaves free.
func ownColour(name string) (rgb uint32, has bool) {
	caches := map[string]uint32{
		"lru": 0xb8a038, "lru-chunks": 0x7a6a00, "s3fifo": 0x00a6a6, "next-viewer": 0xd6204e,
		"next-viewer-ahead": 0x7d1230, "belady": 0x8c8c8c, "nginx": 0x2e8b2e, "varnish": 0x1f5fbf, "trafficserver": 0xb0502a,
	}
	schemes := map[string]uint32{
		"unicast": 0x000000, "sbatch": 0xe69f00, "upatch": 0x0072b2, "mpatch": 0xd55e00, "mmerge": 0x009e73,
		"bpatch": 0x56b4e9, "mmpatch": 0x7b3fa0, "mmpatch-dynamic": 0x332288, "ermt": 0xcc79a7, "dyadic": 0x8c5a2b,
		"suffix-multicast": 0x4a5fc1, "multicast": 0x6a9a00,
	}
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return r != '-' && !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	for _, family := range []map[string]uint32{caches, schemes} {
		for _, word := range words[:min(len(words), 2)] {
			if rgb, has = family[word]; has {
				return rgb, true
			}
		}
	}
	return 0, false
}

// assignColours returns a colour for each name. Names that share their own colour
// get ever paler shades of it.
func assignColours(names []string) []color.Color {
	// Okabe and Ito's palette for colour-blind readers, without its yellow,
	// which is lost on white.
	free := []uint32{0x0072b2, 0xd55e00, 0x009e73, 0x000000, 0xcc79a7, 0xe69f00, 0x56b4e9}
	sharers := map[uint32]int{}
	for _, name := range names {
		if rgb, has := ownColour(name); has {
			sharers[rgb]++
		}
	}
	if len(sharers) > 0 { // then no other series may look like a scheme
		spare := []uint32{0x555555, 0x88b000, 0xff40c0, 0x004d40, 0x9090ff}
		free = slices.DeleteFunc(spare, func(rgb uint32) bool { return sharers[rgb] > 0 })
	}
	colours, seen, assigned := make([]color.Color, len(names)), map[uint32]int{}, 0
	for i, name := range names {
		if rgb, has := ownColour(name); has {
			colours[i] = shade(rgb, seen[rgb], sharers[rgb])
			seen[rgb]++
		} else {
			colours[i] = shade(free[assigned%len(free)], 0, 1)
			assigned++
		}
	}
	return colours
}

// shade returns the i-th of n ever paler shades of a colour, of which the first is the colour itself.
func shade(rgb uint32, i, n int) color.Color {
	white := 0.0
	if n > 1 {
		white = min(0.35, 0.7/float64(n-1)) * float64(i)
	}
	mix := func(part uint32) uint8 { return uint8(float64(part&0xff)*(1-white) + 255*white) }
	return color.RGBA{R: mix(rgb >> 16), G: mix(rgb >> 8), B: mix(rgb), A: 255}
}

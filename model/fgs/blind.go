package fgs

import "slices"

// evenSplit returns the bits that each video gets when the cache is divided
// evenly, and what a video cannot use goes to the others.
func evenSplit(videos []Video, cache float64) float64 {
	volumes := make([]float64, len(videos))
	for k := range videos {
		volumes[k] = videos[k].Volume()
	}
	slices.Sort(volumes)
	for len(volumes) > 1 && volumes[0] < cache/float64(len(volumes)) {
		cache, volumes = cache-volumes[0], volumes[1:]
	}
	return cache / float64(len(volumes))
}

// fillBlindly caches by MaxLen or MaxRate, which do not look at the clients.
func fillBlindly(videos []Video, policy Policy, cache float64, assignments []Assignment) {
	bits := evenSplit(videos, cache)
	for k := range videos {
		v, a := &videos[k], &assignments[k]
		bitrate := v.Top()
		if policy == MaxLen {
			bitrate = min(bitrate, max(v.Base, bits/v.Length()))
		}
		left := bits
		for j, s := range v.Segments {
			if left > bits*rounding {
				a.Cached = v.appendPiece(a.Cached, j, AllClasses, min(bitrate, left/s.Length), bitrate)
				left -= bitrate * s.Length
			}
		}
	}
}

// raiseOverFixedCache spends a budget, in backbone bit/s beyond what the base
// layer takes, on the best rates. Each video is cached at a single bitrate.
func raiseOverFixedCache(p Problem, assignments []Assignment, budget float64) {
	var m raiseKnapsack
	for k := range p.Videos {
		v := &p.Videos[k]
		watched := v.watched()
		held, missing := 0.0, watched // the cached bitrate, and the watched seconds that lack it
		for _, piece := range assignments[k].Cached {
			held, missing = piece.Bitrate, missing-piece.Length*v.Segments[piece.Segment].Audience
		}
		if missing < watched*rounding {
			missing = 0
		}
		readers, gain := 0.0, 0.0
		for i := len(v.Classes) - 1; i >= 0; i-- {
			low, high, to := v.floor(i), v.Classes[i].Bandwidth, len(v.Classes)
			if p.AnyOrder { // each class rises alone
				low, to, readers, gain = v.Base, i+1, 0, 0
			}
			readers, gain = readers+v.requests(i), gain+v.gain(i)
			edge := min(high, max(low, held))
			m.offer(raise{k, i, to, edge - low, gain, readers * missing})
			m.offer(raise{k, i, to, high - edge, gain, readers * watched})
		}
	}
	m.takeBest(p.Videos, assignments, budget)
}

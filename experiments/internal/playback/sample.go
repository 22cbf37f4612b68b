package playback

import (
	"cmp"
	"context"
	"math"
	"slices"

	"streamsim/experiments/internal/workload"
	"streamsim/schemes/cache"
)

// Sample says which chunks a cache follows. Each video is divided into equal blocks, and one chunk stands
// for its block, in the cache and on the meter.
type Sample struct {
	Stride int // the most chunks in a block; 0 or 1 follows all
	// Thinning, if above 1, makes the sample so many times thinner. A video then has longer blocks or, if it has
	// too few for that, is followed only by chance and stands for some that are not.
	Thinning int
	offset   float64 // from 0 to 1; samples that differ in it follow other chunks and videos
}

const unfollowed = -1

func (m Sample) stride() int { return max(m.Stride, 1) * max(m.Thinning, 1) }

// blocks returns how many a video has if it is followed, and the chance of that.
func (m Sample) blocks(chunks float64) (blocks, chance float64) {
	unthinned := math.Ceil(chunks / float64(max(m.Stride, 1)))
	return math.Ceil(chunks / float64(m.stride())), min(max(unthinned, 1)/float64(max(m.Thinning, 1)), 1)
}

// Titles returns the videos that a proxy may be asked for.
func Titles(w *workload.Workload, proxy int) []cache.Title {
	titles := make([]cache.Title, len(w.AtProxy[proxy]))
	for number, i := range w.AtProxy[proxy] {
		video := w.Sites[i].Video
		titles[number] = cache.Title{Length: w.Videos[video].Length, Weight: w.Weights[video]}
	}
	return titles
}

// follow returns the videos that a sample follows at a proxy, each weighted for those that it stands for, and
// numbers their sites. It takes them at even steps through the videos in order of popularity, so that the
// sample has hot and cold ones in the log's own proportions. Chance makes them weigh a little more or less than all
// videos do. Their cache's room must be multiplied by scale, so that it holds the same share of them.
func (s *Scope) follow(ctx context.Context, m Sample, proxy int, numbers []int32) (followed []cache.Title, scale float64) {
	titles, sites := Titles(s.Workload, proxy), s.Workload.AtProxy[proxy]
	if scale = 1; m.Thinning > 1 {
		var all, kept float64
		counts, order := s.Workload.Counts(ctx, workload.Always()), make([]int, len(sites))
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(counts[sites[b]], counts[sites[a]]) })
		_, due := math.Modf(0.5 + m.offset + float64(proxy)*(math.Phi-1))
		for _, i := range order {
			_, chance := m.blocks(math.Ceil(titles[i].Length / s.ChunkLength))
			all += titles[i].Length * titles[i].Weight
			if due += chance; due < 1 {
				numbers[sites[i]] = unfollowed
				continue
			}
			due--
			titles[i].Weight /= chance
			kept += titles[i].Length * titles[i].Weight
		}
		if kept > 0 {
			scale = kept / all
		}
	}
	for i, site := range sites {
		if numbers[site] != unfollowed {
			numbers[site], followed = int32(len(followed)), append(followed, titles[i])
		}
	}
	return followed, scale
}

// Grain is how finely a sample cuts the videos.
type Grain struct {
	Blocks float64 // that it follows, at all proxies together
	// Block is the size of one: the mean over the bytes that are asked for, at the proxy where that is largest.
	// A cache's size over this is the number of blocks that it holds.
	Block float64
	// PerViewing is the blocks that it follows for the mean viewing, if that plays its whole video.
	PerViewing float64
}

// GrainOf returns a sample's grain.
func (s *Scope) GrainOf(m Sample) (g Grain) {
	w := s.Workload
	counts := w.Counts(context.Background(), workload.Always()) // the workload has these at hand
	for proxy, sites := range w.AtProxy {
		asked, sized := 0.0, 0.0
		for i, title := range Titles(w, proxy) {
			blocks, chance := m.blocks(math.Ceil(title.Length / s.ChunkLength))
			if size, count := title.Length*title.Weight, float64(counts[sites[i]]); blocks > 0 {
				asked, sized = asked+count*size, sized+count*size*size/blocks/chance
				g.Blocks, g.PerViewing = g.Blocks+blocks*chance, g.PerViewing+count*blocks*chance
			}
		}
		if asked > 0 {
			g.Block = max(g.Block, sized/asked)
		}
	}
	g.PerViewing /= float64(w.Store.Viewings())
	return g
}

// Package joint divides several caches at once, where a video's cost depends on what
// all of them hold of it. The problem is that of Wang, Sen, Adler and Towsley, "Using
// Multicast for Streaming Videos across Wide Area Networks", section III. It is
// NP-hard in the strong sense: [Exact] solves small cases, and [Descend] any.
//
// A [Problem] goes in, and a [Solution] comes out: for each video and cache, an index into
// the video's grid of sizes, called a rung. Exact drops the choices that a smaller one beats,
// fills a table over the room in every cache, and traces the best choice back. Descend starts
// from a solution that fits, and solves one knapsack after another until a round gains little.
package joint

import "context"

// Problem is some videos and the caches that share their cost.
type Problem struct {
	// Sizes lists, for each video, the amounts of it that a cache may hold, in rising
	// order. An index into that list is a rung.
	Sizes [][]int64
	// Capacities must each hold the first rung of every video.
	Capacities []int64
	// Cost returns the cost of a video as a function of its rung in each cache. Calls
	// for different videos may run at the same time.
	Cost func(video int) func(rungs []int) float64
	// Each calls do for 0 to n−1, in parallel if it likes, up to the first error. It
	// must not be nil.
	Each func(ctx context.Context, n int, do func(ctx context.Context, i int) error) error
}

// Solution is a rung for each video in each cache.
type Solution struct {
	Rungs [][]int // by video, then by cache
	Cost  float64 // of all videos
}

// Package cache holds the caches that fill as viewers ask, with no plan: one policy to
// a file, and the registry through which commands find them. A new policy is an
// [Evictor].
//
// A [Policy], a [Config] and requests go in. Streams on the engine and a [Report] come out.
// Under a chunked policy, each title is cut into chunks, or a sample of them (layout.go,
// sampling.go). A player for each run asks for each chunk when it is due (players.go,
// events.go). The cache serves a hit, or fetches the chunk and lets the evictor make room for
// it (chunks.go). The proxy meters what was sent (proxy.go) and, if asked, tells the audit.
// Several caches can serve the same players, in one pass over the log (lead.go).
package cache

import (
	"streamsim/model"
	"streamsim/sim"
	"streamsim/sim/audit"
)

// Title is what a cache knows of a video. Each rendition is a title of its own.
type Title struct {
	Length float64
	Weight float64 // its bitrate, as a share of the one that the meter counts as 1
}

// Config describes one proxy's cache.
type Config struct {
	Titles []Title // by [sim.Request.Video]
	Size   float64 // seconds of video of weight 1
	// Chunk is a chunk's playing time. A chunked policy needs it above 0.
	Chunk float64
	// FetchWhole makes a miss fetch all of its chunk, and not only what is watched.
	FetchWhole bool
	// Stride, if above 1, follows only one in so many chunks of each video, which
	// stands for the others in the cache and on the meter. See [Config.StrideFor]. A cache
	// with no room needs no sample, and is exact unless its policy shares fetches.
	Stride int
	// Phase, from 0 to 1, moves each followed chunk on by that share of its stride, for another sample.
	Phase float64
	// ScoreFrom is when the training ends. Runs that start earlier play to their end and
	// reach the engine like any other, but do not count in the [Report].
	ScoreFrom float64
	// Audit asks for [Report.Audit].
	Audit bool
}

// Report is what a cache did for the scored runs. Video is in seconds of weight 1.
type Report struct {
	Sent    model.Load
	Written float64 // to the cache
	// FirstFill is the most that the cache held: what it wrote into empty room, in the
	// training or later.
	FirstFill float64
	// WholeChunks is the size of the chunks that missed: the server's traffic under
	// [Config.FetchWhole]. It is 0 for a bound.
	WholeChunks float64
	// ClientBuffer is the most playing time that a viewer held unplayed.
	ClientBuffer float64
	Audit        audit.Report
}

// Cache is a [sim.Machine] that serves many videos. It may send a stream after the
// stream has run, so the meter is right only once the engine has finished.
type Cache struct {
	machine sim.Machine
	proxy   *proxy
}

// Start returns an empty cache on an engine.
func (p Policy) Start(e *sim.Engine, config Config) *Cache {
	on := newProxy(e, config)
	if config.Size == 0 && config.Stride > 1 && !config.FetchWhole && p.Chunked() && !p.shares {
		return &Cache{noRoom{newLRU(on), on, !p.bound}, on}
	}
	return p.start(on)
}

func (p Policy) start(on *proxy) *Cache {
	if p.machine != nil {
		return &Cache{p.machine(on), on}
	}
	return &Cache{newChunkCache(on, p.New), on}
}

// Request serves a run.
func (c *Cache) Request(r sim.Request) { c.machine.Request(r) }

// Report returns what the cache did. Call it once the engine has finished.
func (c *Cache) Report() Report { return c.proxy.finish() }

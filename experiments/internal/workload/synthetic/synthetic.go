// Package synthetic writes request logs of simulated viewers.
//
// A [Config] goes in, and the text of a log and a [Summary] of it come out, in three steps:
//
//  1. Each video's viewings are drawn from a random stream of its own, and cut into runs of play.
//  2. The runs of all videos are merged in order of time.
//  3. A format spells each run: as a row of CSV, or as a player's requests for segments in nginx's log.
package synthetic

import (
	"streamsim/experiments/internal/workload/demand"
	"streamsim/experiments/internal/workload/ladder"
	"streamsim/model"
	"streamsim/sim"
)

// longestSpan limits the time that a log is expected to cover.
const longestSpan = 3650 * model.Day

// Config describes a log.
type Config struct {
	Videos  model.Catalog
	Demand  demand.Demand
	Ladder  ladder.Ladder
	Proxies int // 0 for no such column
	Seed    uint64
	// Requests is the number of viewings, or 0 for all that start within Horizon.
	Requests int64
	Horizon  float64
	// Segment is the playing time of a segment, or 0 for a row for each run.
	Segment float64
	// Describe puts the videos' lengths and bitrates in the rows, for a log that has no catalogue.
	Describe bool
}

// Log is a log that is ready to be written, once.
type Log struct {
	config Config // with Requests, its Horizon is the time that they are expected to take
	format logFormat
}

// New checks that a log is not too long, and that its viewers are not too many to follow at once.
func New(c Config) (Log, error) {
	rate, longest := 0.0, 0.0
	for _, v := range c.Videos {
		rate, longest = rate+v.Rate, max(longest, v.Length)
	}
	if c.Requests > 0 {
		c.Horizon = float64(c.Requests) / rate
	}
	if c.Horizon > longestSpan {
		return Log{}, model.BadInput("--requests would take %s at this --rate; the limit is %s",
			model.FormatDuration(c.Horizon), model.FormatDuration(longestSpan))
	}
	span := min(longest, c.Horizon)
	if underWay := rate * span; c.Segment > 0 && underWay > mostPlayers {
		return Log{}, model.BadInput("--segment can follow %.0g viewers at once, and --rate gives %.3g", mostPlayers, underWay)
	}
	if err := c.Demand.Admit(rate, span); err != nil {
		return Log{}, err
	}
	if c.Segment > 0 {
		return Log{c, newSegmentRows(c)}, nil
	}
	return Log{c, newRunRows(c)}, nil
}

// ExpectedSize returns about how large the log will be.
func (l Log) ExpectedSize() (rows, bytes float64) {
	rows = l.format.expectedRows()
	return rows, rows * float64(l.format.rowBytes())
}

// DrawVideos names made-up videos, and gives each one of the lengths and, if there are any, one of the bitrates.
func DrawVideos(videos model.Catalog, lengths, bitrates []float64, seed uint64) {
	forLength := sim.NewRand(sim.Seed{Base: seed, Purpose: "lengths"})
	forBitrate := sim.NewRand(sim.Seed{Base: seed, Purpose: "bitrates"})
	for i := range videos {
		videos[i].ID = "v" + videos[i].ID
		videos[i].Length = lengths[forLength.IntN(len(lengths))]
		if bitrates != nil {
			videos[i].Bitrate = bitrates[forBitrate.IntN(len(bitrates))]
		}
	}
}

package servers

import (
	"math"

	"streamsim/experiments/internal/playback"
	"streamsim/experiments/internal/workload/trace"
	"streamsim/sim"
)

// Flow is what a link carried in the scored part of a log.
type Flow struct {
	Bytes float64
	Mbps  playback.Summary
	// Levels has the Mbit/s of each bin that had any. A request's bytes all count at its logged time.
	Levels []sim.Level
}

// Traffic is what a server does at one size.
type Traffic struct {
	// Fetched is what the proxies fetch, and Origin what the origin sends. They differ only with a shield.
	Fetched, Origin   Flow
	Written           float64 // bytes, to the proxies' caches
	Held              float64 // bytes in all of them, at the most that their size and what was written allow
	playback.Sampling         // of Origin
}

// meter adds up bytes that come in order of time.
type meter struct {
	scale, binMillis float64
	bins             int64
	from             int64 // the trace's time at which the scored part begins
	bin, binEnd      int64
	latest           int64 // a time in the current bin
	inBin, total     int64
	levels           []sim.Level
}

func (c *Comparison) newMeter(t *trace.Trace) *meter {
	// A sample of the log may begin later than the log does.
	from := int64(math.Ceil(1000*c.Scored.From)) + c.Trace.Origin - t.Origin
	return &meter{scale: t.Scale(), binMillis: 1000 * c.Bin, bins: c.Bins(), from: from, binEnd: from, latest: from - 1}
}

func (m *meter) add(millis, bytes int64) {
	if millis >= m.binEnd {
		m.closeBin()
		m.bin, m.latest = int64(float64(millis-m.from)/m.binMillis), millis
		m.binEnd = m.from + int64(math.Ceil(float64(m.bin+1)*m.binMillis))
	}
	if millis >= m.from {
		m.inBin += bytes
	}
}

func (m *meter) closeBin() {
	if m.inBin > 0 {
		m.levels = append(m.levels, sim.Level{First: m.bin, Bins: 1, Streams: m.scale * float64(m.inBin) * 8 / 1000 / m.binMillis})
	}
	m.total, m.inBin = m.total+m.inBin, 0
}

func (m *meter) flow() Flow {
	m.closeBin()
	return Flow{m.scale * float64(m.total), playback.Summarise(m.levels, m.bins, 1), m.levels}
}

package comparison

import (
	"fmt"

	"streamsim/experiments/internal/playback"
	"streamsim/model"
	"streamsim/results"
	"streamsim/sim"
)

// Score sums up an entry at one size. Video is in seconds at the highest bitrate.
type Score struct {
	playback.Totals
	Cost, ByteHitRatio    float64
	ServerMbps, ProxyMbps playback.Summary
	Buffers               playback.Summary // of all proxies together
	// Storage is what one proxy needs. For a plan, that is the fullest cache and its share of the
	// buffers' peak. For a cache that fills on demand, it is what the mean proxy came to hold.
	Storage float64
}

// Cost returns the cost of some traffic, in mean streams.
func (c *Comparison) Cost(t *playback.Traffic) float64 {
	return c.Prices.Cost(model.Load{Server: t.Server, Proxy: t.Proxy}) / c.Scored.Length()
}

// Score sums up an entry that has been played.
func (c *Comparison) Score(e *Entry, size int) Score {
	t, proxies := e.Traffic[size], float64(len(c.Workload.Proxies))
	s := Score{
		Totals: t.Totals, Cost: c.Cost(t), ServerMbps: c.Mbps(t, sim.ServerLink), ProxyMbps: c.Mbps(t, sim.ProxyLink),
		Buffers: c.Buffers(t),
	}
	if saved := 1 - t.Server/c.Watched; c.Watched > 0 && (saved > 1e-12 || saved < -1e-12) {
		s.ByteHitRatio = saved
	}
	if s.Storage = t.FirstFill / proxies; e.OnDemand == nil {
		schedule := e.Schedules[size]
		s.FirstFill, s.Storage = schedule.FirstFill(c.Workload), schedule.Fullest+s.Buffers.Peak/proxies
	}
	return s
}

// FormatMbps writes a bandwidth for a table or a legend.
func FormatMbps(x float64) string {
	if x >= 100 {
		return results.Count(int64(x + 0.5))
	}
	return fmt.Sprintf("%.2f", x)
}

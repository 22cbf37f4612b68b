package ptables

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"streamsim/experiments/internal/measure"
	"streamsim/model"
	"streamsim/sim"
)

// positionBins returns the number of bins in a video's table of positions, and the seconds that
// they span. How often a position is sent changes over the gap between requests, so without a grain
// a bin is about half of that, within limits. A multiple of 120 puts the edges on round shares of the video.
func (c *counter) positionBins(length, rate float64) (bins int, span float64) {
	if c.Grain > 0 {
		bins = BinCount(length, c.Grain)
		return bins, float64(bins) * c.Grain
	}
	return 120 * int(min(max(math.Ceil(rate*length/60), 1), 60)), length
}

// countPositions is countDense for streams that start anywhere: it gives how often each
// bin's positions were sent.
func (c *counter) countPositions(
	ctx context.Context, setting model.Setting, seed sim.Seed, _ float64, progress func(int64),
) (measure.Usage, []float64, error) {
	r, err := c.Start(ctx, c.scheme, setting, seed, sim.Observer{Progress: progress})
	if err != nil {
		return measure.Usage{}, nil, err
	}
	bins, span := c.positionBins(setting.Length, setting.Rate)
	r.CountPositions(span, bins)
	sent, weight := make([]float64, bins), 1.0
	reweigh := func(next float64) {
		floats.AddScaled(sent, weight, r.SentByPosition(sim.ServerLink))
		r.CountPositions(span, bins)
		weight = next
	}
	usage, err := r.Measure(ctx, c.Horizon, reweigh)
	reweigh(0)
	row := make([]float64, 1, 2+3*bins)
	for i, seconds := range sent {
		sends := seconds * float64(bins) / span
		if i == bins-1 && span > setting.Length { // the video ends inside this bin
			sends = seconds / (setting.Length - float64(i)*c.Grain)
		}
		if seconds > 0 {
			row = append(row, float64(i), sends, seconds)
		}
	}
	return usage, row, err
}

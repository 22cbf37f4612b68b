package ptables

import (
	"context"
	"math"

	"streamsim/model"
	"streamsim/sim"
)

// positionBins returns the number of bins in a video's table of positions. How often a
// position is sent changes over the gap between requests, so a bin is about half of that,
// within limits. A multiple of 120 puts the edges on round shares of the video.
func positionBins(video model.Video) int {
	return 120 * int(min(max(math.Ceil(video.Rate*video.Length/60), 1), 60))
}

// countPositions is countDense for streams that start anywhere: it gives how often each
// bin's positions were sent.
func (c *counter) countPositions(
	ctx context.Context, setting model.Setting, seed sim.Seed, _ float64, progress func(int64),
) (sim.Usage, []float64, error) {
	bins := positionBins(model.Video{Length: setting.Length, Rate: setting.Rate})
	usage, sent, err := c.Positions(ctx, c.scheme, setting, seed, bins, progress)
	row := make([]float64, 1, 2+3*bins)
	for i, seconds := range sent {
		if seconds > 0 {
			row = append(row, float64(i), seconds*float64(bins)/setting.Length, seconds)
		}
	}
	return usage, row, err
}

package curves

import (
	"math"

	"streamsim/model"
)

// blend is the grid points around a video. It has none if nobody asks for the video.
type blend struct {
	points [4]*viewerCurve
	shares [4]float64
	n      int
}

func (grid Grid) blend(g layout, video model.Video) (b blend) {
	for _, c := range g.corners(video) {
		if c.share > 0 && video.Rate > 0 {
			b.points[b.n], b.shares[b.n] = grid[c.coordinates].viewers, c.share
			b.n++
		}
	}
	return b
}

func (b *blend) scale() (mean thresholdScale) {
	for k, v := range b.points[:b.n] {
		for step, factor := range v.scale.fromStart {
			mean.fromStart[step] += b.shares[k] * factor
		}
		mean.runs += b.shares[k] * v.scale.runs
	}
	return mean
}

// stepOf returns the step of a curve below a setting's prefix, and how far it is to the next.
func stepOf(s model.Setting) (below int, beyond float64) {
	at := math.Sqrt(s.Prefix/s.Length) * curveSteps
	below = min(int(at), curveSteps-1)
	return below, at - float64(below)
}

func (b *blend) load(s model.Setting) model.Load {
	var logs model.Load
	var lifted float64
	step, beyond := stepOf(s)
	for k, v := range b.points[:b.n] {
		own := v.bare
		if s.Prefix > 0 || s.Buffer > 0 {
			own = model.Load{
				Server: between(v.server[step], v.server[step+1], beyond), Proxy: between(v.proxy[step], v.proxy[step+1], beyond),
			}
		}
		logs, lifted = logs.Plus(own.Times(b.shares[k])), lifted+b.shares[k]*v.lifted
	}
	perLength := s.Rate * s.Length
	lifted = math.Exp(lifted)
	return model.Load{
		Server: max(math.Exp(logs.Server)-lifted, 0) * perLength * (1 - s.Prefix/s.Length),
		Proxy:  max(math.Exp(logs.Proxy)-lifted, 0) * perLength,
	}
}

func (b *blend) held(s model.Setting) (seconds float64) {
	if s.Prefix >= s.Length {
		return 0
	}
	step, beyond := stepOf(s)
	for k, v := range b.points[:b.n] {
		seconds += b.shares[k] * between(v.held[step], v.held[step+1], beyond)
	}
	return seconds * s.Length * min(s.Rate*s.Length, 1)
}

package generate

import (
	"streamsim/experiments/internal/workload/synthetic"
	"streamsim/model"
	"streamsim/results"
)

func rateFigure(counted synthetic.Summary, arrivals string) results.Figure {
	width := counted.Horizon / synthetic.ProfileBins
	rate := results.Series{Name: arrivals, Style: results.Steps}
	for bin, viewings := range counted.Profile {
		if start := float64(bin) * width; start <= counted.Span {
			rate.Points = append(rate.Points, results.Point{X: synthetic.Origin/1e3 + start, Y: float64(viewings) / width * model.Minute})
		}
	}
	return results.Figure{
		Title:  "Requests over time",
		X:      results.Axis{Label: "time", Clock: true},
		Y:      results.Axis{Label: "requests", Unit: "per minute", FromZero: true},
		Series: []results.Series{rate},
	}
}

package ptable

import (
	"fmt"
	"math"
	"slices"

	"streamsim/model"
	"streamsim/results"
)

// bars is how many steps a figure has, since the table's own bins are mostly noise.
const bars = 60

// figure shows the first, a middle and the last video.
func (r result) figure() results.Figure {
	figure, steps := results.Figure{
		Title:   r.title(),
		Caption: "Most streams merge soon. The step at the right is those that play to the end of the video.",
		X:       results.Axis{Label: "stream length j", Unit: "min", FromZero: true},
		Y:       results.Axis{Label: "p_j", Unit: "streams/s for each second of length", Log: true},
	}, videoTable.lengthSteps
	if r.byPosition() {
		figure, steps = results.Figure{
			Title:   r.title(),
			Caption: "With no cache. A cached prefix saves the server the area to the left of its end.",
			X:       results.Axis{Label: "position in the video", Unit: "min", FromZero: true},
			Y:       results.Axis{Label: "times sent", Unit: "1/min", Log: len(r.videos) > 1, FromZero: true},
		}, videoTable.positionSteps
	}
	for _, i := range slices.Compact([]int{0, len(r.videos) / 8, len(r.videos) - 1}) {
		video := r.videos[i]
		points := steps(video)
		points[len(points)-1].Y = points[len(points)-2].Y
		figure.Series = append(figure.Series, results.Series{
			Name: fmt.Sprintf("video %s (N = %.4g)", video.ID, video.Rate*video.Length), Style: results.Steps, Points: points,
		})
	}
	return figure
}

func (v videoTable) lengthSteps() []results.Point {
	seconds := int(math.Ceil(v.Length))
	width := (seconds + bars - 1) / bars
	points := make([]results.Point, (seconds+width-1)/width+1)
	for k := range points {
		points[k].X = float64(min(k*width, seconds)) / model.Minute
	}
	for _, b := range v.Bins {
		k := (b.J - 1) / width
		points[k].Y += b.P / float64(min(width, seconds-k*width))
	}
	return points
}

func (v videoTable) positionSteps() (points []results.Point) {
	for bins := range slices.Chunk(v.Positions, max(len(v.Positions)/bars, 1)) {
		point := results.Point{X: bins[0].From / model.Minute}
		for _, b := range bins {
			point.Y += b.Sends * model.Minute / float64(len(bins))
		}
		points = append(points, point)
	}
	return append(points, results.Point{X: v.Length / model.Minute})
}
